import csv
import json

import numpy as np
import pytest

import fracdash
from fracdash import solve
from fracdash.cli import main
from fracdash.service import Scenario
from fracdash.service.setting import Setting


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("FRACDASH_CACHE_DIR", str(tmp_path))

    def command(line, code=0):
        try:
            assert main(line.split()) == code
        except SystemExit as exit:
            if exit.code != code:
                raise
        printed = capsys.readouterr()
        return printed.err if code else printed.out

    return command


def test_solve_in_each_format(run):
    line = "solve tb --method pcm --alpha 0.8 --h 0.05 --t-end 2 --tau 0.3 --power all"
    line += " --set beta_s=3 --set S=4000"
    expected = solve("tb", "pcm", 0.8, 0.05, 2, 0.3, "all", {"beta_s": 3, "S": 4000})
    head, *rows = csv.reader(run(f"{line} --format csv").splitlines())
    assert head == ["t", *expected.names]
    assert np.array_equal(np.array(rows, dtype=float)[:, 1:].T, expected.y)
    assert np.array_equal(json.loads(run(f"{line} --format json"))["y"], expected.y)
    assert f"{expected.y[0, -1]:.6g}" in run(line)


def test_the_servers_limit_does_not_bind_the_command_line(run, monkeypatch):
    monkeypatch.setenv("FRACDASH_MAX_STEPS", "10")
    assert "of 400001 times" in run("solve sir --h 0.00005")
    assert "claims agree" in run("papers awareness")


def test_control_in_each_format(run, tmp_path):
    line = "control sir --alpha 0.8 --control gamma=:1.5 --cost I+100*(gamma-0.45)^2"
    found = json.loads(run(f"{line} --subsets --format json"))
    assert found["cost"] == pytest.approx(1203, rel=1e-4)
    assert [row["controls"] for row in found["subsets"]] == [["gamma"], []]
    assert f"{found['constant']['cost']:.6g}" in run(line)
    (tmp_path / "best.csv").write_text(run(f"{line} --format csv"))
    again = run(f"solve sir --alpha 0.8 --method reference --schedules {tmp_path / 'best.csv'} --format json")
    assert json.loads(again)["y"][1][-1] == pytest.approx(found["y"][1][-1])
    assert "Nothing is chosen" in run("control dx/dt=-k*x;k=1;x(0)=1", 2)


def test_compare(run):
    line = "compare tb --alpha 0.8 --h 1 --method nsfd,sfd --method rk4"
    found = json.loads(run(f"{line} --format json"))
    assert {method: verdict["converges"] for method, verdict in found["verdicts"].items()} == {
        "nsfd": True,
        "sfd": False,
    }
    assert list(found["not_applicable"]) == ["rk4"]
    assert "It blows up at t ≈ 4." in run(line)


def test_analyze_threshold_and_map(run):
    assert json.loads(run("analyze awareness --format json"))["equilibria"][1]["eigenvalues"][
        0
    ] == pytest.approx([-0.0156, 0.03523], abs=1e-5)
    assert "R0 = 18.6515" in run("analyze tb")
    assert "10.4227" in run("threshold tb")
    assert run("map sir --x beta:1:2:2 --y gamma:0.5:1:2 --of r0 --format csv").split() == [
        "beta,gamma,r0",
        "1.0,0.5,2.0",
        "2.0,0.5,4.0",
        "1.0,1.0,1.0",
        "2.0,1.0,2.0",
    ]


def test_papers(run):
    claims = json.loads(run("papers salmonella --format json"))
    assert [claim["agrees"] for claim in claims[:2]] == [True, False]
    assert Setting.from_token(claims[1]["link"]).scenario.alpha == 0.8


def test_a_scenario_file_or_a_link_stands_for_a_model(run, tmp_path):
    setting = Setting.of(Scenario("sir", alpha=0.9, values={"beta": 0.9}))
    (tmp_path / "saved.json").write_text(setting.to_json(), encoding="utf-16")
    assert "R0 = 2\n" in run(f"analyze {tmp_path / 'saved.json'}")
    assert "R0 = 1\n" in run(f"analyze http://localhost/#{setting.to_token()} --set gamma=0.9")


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("solve tbb", "Did you mean tb"),
        ("solve tb --alpha 0", "too small"),
        ("solve tb --set beta_s", "NAME=VALUE"),
        ("solve tb --set beta_s=0,5", "decimal point"),
        ("solve tb --method rk4 --alpha 0.5", "α = 1"),
        ("analyze missing.json", "cannot be read"),
        ("serve --port 99999", "Cannot listen"),
        ("slove tb", "invalid choice"),
    ],
)
def test_bad_input_exits_with_2_and_a_message(run, line, complaint):
    assert complaint in run(line, 2)


@pytest.mark.parametrize(
    "command", ["", "serve", "solve", "compare", "analyze", "threshold", "map", "papers"]
)
def test_help(run, command):
    assert run(f"{command} --help").startswith(f"usage: fracdash {command}".strip())


def test_operators_and_orders(run):
    flags = "sir --alpha 0.8 --operator atangana-baleanu --normalisation 1 --orders S=0.9,I=0.7"
    expected = solve(
        "sir", alpha=0.8, operator="atangana-baleanu", normalisation=1, orders={"S": 0.9, "I": 0.7}
    )
    found = json.loads(run(f"solve {flags} --format json"))
    assert (found["y"], found["just_after_0"]) == (expected.y.tolist(), expected.just_after_0.tolist())
    assert "do not conserve the population" in run(f"analyze {flags}")
    assert "GEM is written for the Caputo derivative" in run(f"compare {flags}")
    assert "has no equals sign" in run("solve sir --orders 0.9", 2)


def test_the_version_is_the_package_s(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"fracdash {fracdash.__version__}\n"
