"""Scenario files, links and exports."""

import csv
import io
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fracdash import InputError, analyze, judge, load_model, parse_model, solve
from fracdash.service import Scenario
from fracdash.service.exports import file_name, latex_table, python_script, verdict_rows
from fracdash.service.setting import Pin, Setting
from fracdash.service.spreadsheets import as_csv, runs_csv
from tests.servers import ROOT

DATA = Path(__file__).parent.parent / "data"
LINK = (DATA / "link-v1.txt").read_text()
NASTY = """=1+1 ../\\input{x} $%_ ''' \"\"\" <script> β"""


@pytest.mark.parametrize(
    "read",
    [
        lambda: Setting.from_json((DATA / "scenario-v1.json").read_text(encoding="utf-8")),
        lambda: Setting.from_token(LINK),
    ],
)
def test_version_one_opens_whole(read):
    setting = read()
    scenario, view = setting.scenario, setting.view
    assert (scenario.model.name, scenario.alpha, scenario.h, scenario.t_end, scenario.power) == (
        "SIR with two delays",
        0.9,
        0.25,
        120,
        "rates",
    )
    assert (dict(scenario.values), scenario.methods) == ({"τ": 3, "β": 0.7, "I": 0.02}, ("nsfd", "pcm"))
    assert (view.plot, view.shown, view.second, view.log, view.overlay, view.overlaid) == (
        "pair",
        "I",
        "S",
        True,
        "alpha",
        (1, 0.8),
    )
    assert setting.pins == (("TB, treated", Scenario("tb", values={"t2x": 15})),)
    assert Setting.from_token(setting.to_token()) == Setting.from_json(setting.to_json()) == setting


def test_version_two_opens_whole():
    setting = Setting.from_json((DATA / "scenario-v2.json").read_text(encoding="utf-8"))
    assert setting == Setting.from_token((DATA / "link-v2.txt").read_text())
    problem = setting.scenario.problem
    assert (problem.operator, problem.each_order) == ("caputo-fabrizio", {"S": 0.8, "I": 0.7, "R": 0.8})
    assert problem.operators.local_weights[1] == pytest.approx(0.3 * 1.3 / 2)
    assert setting.pins == (("Untied", Scenario("tb", orders={"S": 0.9})),)
    assert Setting.from_token(setting.to_token()) == setting


def test_version_three_opens_whole():
    setting = Setting.from_json((DATA / "scenario-v3.json").read_text(encoding="utf-8"))
    assert setting == Setting.from_token((DATA / "link-v3.txt").read_text())
    assert dict(setting.scenario.problem.schedules) == {"gamma": ((2, 0.45), (5, 1.5), (5, 1), (12.5, 1))}
    assert setting.pins == (("Lockdown", Scenario("sir", schedules="t beta; 3 0.5; 9 0.5")),)
    assert setting.version == replace(setting, scenario=Scenario("sir")).version == 3


def test_the_cache_and_the_exports_know_a_table(service):
    plain = Scenario("sir", methods=["pcm"])
    tabled = plain.replace(schedules={"gamma": [(0, 1), (9, 1)]})
    runs = [service.run(scenario, "pcm") for scenario in (plain, tabled)]
    assert np.array_equal(runs[1].y, solve(tabled.problem, "pcm").y)
    assert runs[1]["I"].max() < runs[0]["I"].max() / 2
    names = {}
    exec(python_script(service, Setting.of(tabled)), names)
    assert np.array_equal(names["runs"]["pcm"].y, runs[1].y)
    assert "gamma by a table" in latex_table(tabled, [["h"]])


@pytest.mark.parametrize(
    "new", [{"operator": "atangana-baleanu"}, {"orders": {"S": 1}}, {"normalisation": 1}]
)
def test_only_what_version_one_would_misread_is_written_as_version_two(new):
    plain, other = Setting.of(Scenario("sir")), Scenario("sir", **new)
    settings = (plain, Setting.of(other), replace(plain, pins=(Pin("", other),)))
    assert [json.loads(setting.to_json())["version"] for setting in settings] == [1, 2, 2]
    assert not new.keys() & plain.to_dict()["scenario"].keys()


def test_a_model_files_own_operator_can_be_set_aside():
    own = Scenario(DATA / "model-with-operators.toml")
    assert (own.operator, own.problem.each_order) == (
        "atangana-baleanu",
        {"S": 0.9, "I": 0.9, "V": 0.8, "W": 0.8},
    )
    plain = Setting.of(own.replace(operator="caputo", orders={}, normalisation=""))
    assert Setting.from_token(plain.to_token()).scenario.problem.operators.common.form == (0, 1, 0.9)


def test_the_cache_tells_operators_and_orders_apart(service):
    changes = [{}, {"operator": "caputo-fabrizio"}, {"orders": {"I": 0.7}}]
    for change in [*changes, {"operator": "caputo-fabrizio", "normalisation": 2}]:
        scenario = Scenario("sir", alpha=0.8, **change)
        for _ in range(2):
            assert np.array_equal(service.run(scenario, "nsfd").y, solve("sir", alpha=0.8, **change).y)
            assert service.reference(scenario)(np.zeros(1)).tolist() == [[760, 3, 0]]


@pytest.mark.parametrize(
    "link", [LINK[:-9], LINK[:40] + LINK[41:], LINK[:99] + "AAAA" + LINK[103:], "#v1.", "#nonsense", "#v1.é"]
)
def test_a_damaged_link_is_refused(link):
    with pytest.raises(InputError, match="damaged"):
        Setting.from_token(link)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("{\n,", "Line 2"),
        ("[]", "not a fracdash scenario"),
        ('{"version": "2", "scenario": {}}', "without quotes"),
        ('{"version": 4, "scenario": {}}', "newer fracdash"),
    ],
)
def test_a_wrong_file_is_refused(text, complaint):
    with pytest.raises(InputError, match=complaint):
        Setting.from_json(text)


@pytest.fixture
def nasty():
    source = (
        load_model("sir").source.replace('"SIR"', json.dumps(NASTY)).replace('"Mickens"', json.dumps(NASTY))
    )
    return Scenario(parse_model(source), alpha=0.9, values={"beta": 2}, methods=["pcm", "mickens", "rk4"])


def test_labels_stay_text_in_names_cells_and_tex(service, nasty):
    rows = verdict_rows(service, nasty)
    assert file_name(nasty.model.name, "data.csv") == "1-1-input-x-script-data.csv"
    assert next(csv.reader(io.StringIO(as_csv(rows)))) == ["h", "PCM", f"'{NASTY}"]
    tex = latex_table(nasty, rows)
    assert r"../\textbackslash{}input\{x\} \$\%\_" in tex
    assert tex.isascii()
    assert r"100 & Divergent & Convergent \\" in tex


def test_the_script_reproduces_the_run(service, nasty, tmp_path):
    (tmp_path / "script.py").write_text(python_script(service, Setting.of(nasty)), encoding="utf-8")
    command = [sys.executable, "-c", f"import runpy; runpy.run_path({str(tmp_path / 'script.py')!r})"]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    run = service.run(nasty, "mickens")
    assert repr(run.y[1, -1].item()) in printed
    assert repr(judge(run).error) in printed


def test_csv_has_every_digit_and_leaves_a_failed_run_short():
    runs = [solve("tb", method, 0.8, 1) for method in ("sfd", "nsfd")]
    head, *rows = csv.reader(io.StringIO(runs_csv(runs)))
    assert (head[1], head[9], rows[-1][1]) == ("S (sfd)", "S (nsfd)", "")
    assert np.array_equal(np.array([row[9:] for row in rows], dtype=float).T, runs[1].y)


def test_a_model_file_of_the_first_release_opens_whole():
    model = load_model(DATA / "model-v1.toml")
    assert (model.names, model.infected, model.defaults.power) == (
        ("S", "Ic", "Is", "R"),
        ("Ic", "Is"),
        "all",
    )
    assert model.schemes
    assert analyze(model).r0 == pytest.approx(0.444455, abs=5e-7)
