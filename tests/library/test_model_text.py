"""The editor's own syntax, wherever a model is taken."""

import inspect
import json

import numpy as np
import pytest

import fracdash
from fracdash import InputError
from fracdash.cli import main
from fracdash.fitting.example import BOARDING_SCHOOL
from fracdash.models.loading import templates
from fracdash.service import Scenario
from tests.library.public import FUNCTIONS

START = "N = S + I + R\nbeta = 1.7, gamma = 0.45\nS(0) = 760, I(0) = 3, R(0) = 0\n"
FLOWS = "S -> I: beta S I/N\nI -> R: gamma I\n" + START
EQUATIONS = "#variant.json\ndS/dt = −beta S I/N\nD I(t) = beta S I/N\n − gamma I\nR' = gamma I\n" + START
ONE_LINE = "S' = -beta*S*I/N; I' = beta*S*I/N - gamma*I; R' = gamma*I; " + START.strip().replace("\n", "; ")


@pytest.mark.parametrize("text", [FLOWS, EQUATIONS, ONE_LINE])
def test_every_way_in_gives_the_built_in_s_solution(text, tmp_path, capsys):
    path, expected = tmp_path / "model.txt", fracdash.solve("sir", "pcm").y
    path.write_text(text, encoding="utf-16")
    posted = Scenario.from_dict({"model": {"source": text}})
    models = [text, path, str(path), fracdash.parse_model(text), fracdash.load_model(text)]
    for model in (*models, Scenario(text).problem, Scenario.from_dict(posted.to_dict()).problem):
        assert fracdash.solve(model, "pcm", t_end=20).y == pytest.approx(expected)
    for given in (text, str(path)):
        assert main(["solve", given, "--method", "pcm", "--t-end", "20", "--format", "json"]) == 0
        assert np.array(json.loads(capsys.readouterr().out)["y"]) == pytest.approx(expected)


def test_every_function_that_takes_a_model_reads_its_text():
    for function in FUNCTIONS.values():
        first, *rest = inspect.signature(function).parameters.values()
        if first.name == "model":
            others = {"name": "h", "points": [1], "observe": {}, "free": []}
            arguments = [others.get(each.name) for each in rest if each.default is each.empty]
            with pytest.raises(InputError, match="Line 6: “ordr"):
                function(FLOWS + "ordr 0.9", *arguments)


def test_values_and_the_infected_may_be_given_beside_the_text(tmp_path, capsys):
    bare = FLOWS.replace("beta = 1.7, gamma = 0.45", "gamma = 0.45 per day")
    with pytest.raises(InputError, match="no value for beta"):
        fracdash.solve(bare)
    assert np.array_equal(fracdash.solve(bare, values={"beta": 1.7}).y, fracdash.solve(FLOWS).y)
    assert fracdash.analyze(fracdash.parse_model(FLOWS, infected=["I"])).r0 == pytest.approx(1.7 / 0.45)
    assert "infected" in str(fracdash.analyze(FLOWS))
    assert main(["analyze", bare, "--set", "beta=0.9", "--infected", "I", "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)["r0"] == pytest.approx(2)
    (data := tmp_path / "school.csv").write_bytes(BOARDING_SCHOOL)
    fitting = ["--observe", "p*I=in_bed", "--free", "beta", "--set", "beta=1,p=1", "--starts", "1"]
    assert main(["fit", bare, str(data), *fitting, "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)["values"]["beta"] == pytest.approx(1.7, abs=0.05)
    with pytest.raises(InputError, match="marks its own"):
        fracdash.load_model("sir", infected=["R"])


def test_settings_and_functions_are_read():
    model = fracdash.parse_model(
        "D^0.7 y = -f(y)\nf(x) = 2 x\ny(0) = 1\noperator caputo-fabrizio", name="Decay"
    )
    assert (model.name, model.defaults.alpha, model.defaults.operator) == ("Decay", 0.7, "caputo-fabrizio")
    assert fracdash.solve(model, "sfd", 1, 0.1)["y"][1] == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("R -> S 0.1 R", "has no effect"),
        ("alpha = 0.8", "order 0.9"),
        ("t_end = 30", "when you solve"),
        ("operator = caputo-fabrizio", "without the equals sign"),
        ("M = S + I; ordr 0.5", "“ordr 0.5” has no effect"),
        ("R -> S: 0.1 R +", "not a complete expression"),
        ("gamma = 2", "more than one value"),
    ],
)
def test_a_line_that_would_be_passed_over_is_refused(line, complaint):
    with pytest.raises(InputError, match=complaint) as caught:
        fracdash.parse_model(FLOWS + line)
    assert (caught.value.field, caught.value.line) == ("model", 6)


def test_words_after_an_equation_are_not_dropped():
    with pytest.raises(InputError, match="“when” has no value"):
        fracdash.parse_model("D y = -y when awake\ny(0) = 1")


def test_a_slip_is_told_at_the_user_s_line(capsys):
    with pytest.warns(fracdash.SlipWarning, match="Line 6: gama has a value") as told:
        fracdash.solve(FLOWS + "gama = 1")
    assert told[0].filename == __file__
    assert main(["solve", FLOWS + "gama = 1"]) == 0
    assert capsys.readouterr().err.startswith("fracdash: Line 6: gama has a value")


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("flows = [\n  S -> I: b*S*I,\n]\n[initial]\nS = 1\nI = 0", 2),
        ("initial.S = 1\n[equations]\nD S = -S", 3),
        ("initial = { S = 1 }\nS' = -S", 2),
        ("name = SIR\ninfected = I", 1),
    ],
)
def test_a_faulty_model_file_keeps_its_error(text, line):
    with pytest.raises(InputError, match=f"not valid TOML.*line {line}"):
        fracdash.load_model(text)


def test_a_model_file_that_quotes_the_editor_s_syntax_is_a_model_file():
    source = 'description = """\nD X = r X\n"""\ninitial.Y = 1\nequations.Y = "-Y"'
    assert fracdash.parse_model(source).names == ("Y",)
    assert all(fracdash.load_model(model.source) == model for model in templates().values())


@pytest.mark.parametrize("name", ["sirr", "runs/beta=0.5/model.toml", "C:\\models\\sir.txt", "sir\n", ""])
def test_a_mistyped_name_or_path_is_not_taken_for_text(name):
    with pytest.raises(InputError, match="neither a built-in model nor a file"):
        fracdash.solve(name)


def test_nothing_from_the_network_opens_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("model.txt", "y' = -y"):
        (tmp_path / name).write_text(FLOWS)
        assert fracdash.load_model(name).names == ("S", "I", "R")
        for model in (name, {"source": name}):
            with pytest.raises(InputError):
                Scenario.from_dict({"model": model})
        with pytest.raises(InputError):
            fracdash.parse_model(name)


@pytest.mark.parametrize("read", [fracdash.solve, fracdash.import_model])
def test_a_value_without_a_name_is_refused_and_a_missing_one_is_shown(read):
    with pytest.raises(InputError, match=r"has no .*“”"):
        read("D y = -k*y", values={"": 1, "k": 1, "y": 1})
    with pytest.raises(InputError, match="as in k = 1"):
        read("D y = -k*y", values={"y": 1})
