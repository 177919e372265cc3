import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fracdash import InputError, Model, analyze, judge, load_model, parse_model, solve
from fracdash.importing.reading import read
from fracdash.models.draft import Draft, draft_of
from fracdash.models.loading import BUILTIN_NAMES, templates
from tests.servers import ROOT
from tests.support import equations_model, relative_gap

ROWS = {
    name: {"value": value}
    for name, value in {"S": "760", "I": "3", "β": "1.7", "γ": "0.45", "N": "763"}.items()
}
SI = "D S = -β*S*I/N\nD I = β*S*I/N - γ*I"


def model_of(draft):
    return read(draft).model()


@pytest.mark.parametrize(
    ("changes", "field", "complaint"),
    [
        ({"text": "D S = 0\n\nD I = β (S"}, "text", "Line 3: .*brackets"),
        ({"text": "D S = 0\nD I = S/N I"}, "text", "Line 2: .*division"),
        ({"text": "D S = 0\nI is infected\n+ S"}, "text", "Line 3: .*fits nowhere"),
        ({"text": "D S = 0\nI -> S: 1"}, "text", "Line 2: .*mixed"),
        ({"text": "D S = 0\nD S = 1"}, "text", "Line 2: S is given twice"),
        ({"text": "D S = u(t)"}, "text", "Line 1: .*function of the time"),
        ({"text": "S -> I: 1\nI -> S: Ii"}, "rows", "no value for Ii"),
        ({"text": ""}, "text", "no equation"),
        ({"rows": ROWS | {"γ": {"value": "0,4"}}}, "rows", "γ, value: .*comma"),
        ({"rows": ROWS | {"γ": {"value": "1", "min": "3", "max": "2"}}}, "rows", "γ: .*min"),
        ({"t_end": "-1"}, "t_end", "positive"),
        ({"schemes": "D S = 0\nD I = new(S) new(I)"}, "schemes", "Line 2: It is not linear"),
        ({"schemes": "phi = h S\nD S = 0\nD I = 0"}, "schemes", "Line 1: .*compartment"),
        ({"schemes": "D S = 0"}, "schemes", "no entry for I"),
    ],
)
def test_an_error_names_its_line_and_cause(changes, field, complaint):
    with pytest.raises(InputError, match=complaint) as caught:
        model_of(Draft(**{"text": SI, "rows": ROWS, **changes}))
    assert caught.value.field == field


@pytest.mark.parametrize(
    ("old", "new"),
    [("I -> R: gamma", "I -> R: gama"), ("S + I + R", "S + J"), ("-beta * new(S)", "-beta * nw(S)")],
)
def test_an_error_in_a_file_names_its_line(old, new):
    source = load_model("sir").source.replace(old, new)
    with pytest.raises(InputError) as caught:
        parse_model(source)
    assert new in source.splitlines()[caught.value.line - 1]


@pytest.mark.parametrize(
    ("schemes", "flaw"),
    [
        ("phi = 1 - exp(-h)\nD S = −β new(S) I/N\nD I = β new(S) I/N − γ new(I)", None),
        ("D S = −β new(S) I/N\nD I = β new(S) I/N", "right side for I is not the model's"),
        ("phi(I) = 2h\nD S = −β new(S) I/N\nD I = β new(S) I/N − γ I", "tends to 2 for I"),
    ],
)
def test_a_scheme_of_ones_own_is_checked_and_runs(schemes, flaw):
    run = solve(model_of(Draft(text=SI, rows=ROWS, schemes=schemes)), "own", h=0.001, t_end=20)
    verdict = judge(run)
    assert (verdict.error < 0.005) == verdict.consistent == (flaw is None)
    assert (flaw or "") in verdict.accuracy


@pytest.mark.parametrize(
    "model", [*map(load_model, BUILTIN_NAMES), *templates().values()], ids=lambda model: model.name
)
def test_a_copy_in_the_editor_is_the_same_model(model):
    copy = model_of(draft_of(model.source))
    for part in (
        "name",
        "compartments",
        "parameters",
        "remainders",
        "infected",
        "strains",
        "defaults",
        "schemes",
    ):
        assert getattr(copy, part) == getattr(model, part)
    assert all(
        np.array_equal(solve(copy, m, 0.9).y, solve(model, m, 0.9).y) for m in ("nsfd", *model.schemes)
    )


@pytest.mark.parametrize("name", templates())
def test_every_template_is_solved_judged_and_analysed(name):
    model = templates()[name]
    verdict = judge(solve(model, "nsfd", 0.95, model.defaults.h / 20))
    assert (verdict.converges, verdict.positive, verdict.accurate) == (True, True, True)
    assert analyze(model).equilibria


def test_two_delays_of_which_one_is_zero():
    model = templates()["delays"]
    assert relative_gap(solve(model, "reference").y, solve(model, "reference", values={"σ": 1e-9}).y) < 1e-6
    assert (
        relative_gap(solve(model, "reference", values={"σ": 3}).y, solve(model, "rk45", values={"σ": 3}).y)
        < 1e-5
    )


def test_sixty_compartments():
    stages = [f"E{k}" for k in range(57)]
    chain = [f"{a} -> {b}: 20 {a}" for a, b in zip(stages, [*stages[1:], "I"], strict=True)]
    text = "\n".join(
        [
            "S -> E0: 0.9 S I/N",
            *chain,
            "I -> R: 0.3 I",
            "R -> S: 0.05 R",
            f"N = S + I + R + {' + '.join(stages)}",
        ]
    )
    model = model_of(
        Draft(
            text=text,
            rows={"S": {"value": "990"}, "I": {"value": "10", "infected": True}}
            | {s: {"value": "0", "infected": s != "R"} for s in (*stages, "R")},
        )
    )
    report = analyze(model, 0.9)
    assert (len(model.names), report.r0, report.equilibria[1].stable) == (60, pytest.approx(3), True)
    assert judge(solve(model, "nsfd", 0.9, 1, 50)).converges


@pytest.mark.parametrize(
    ("build", "complaint"),
    [
        (
            lambda: equations_model({f"y{k}": "1" for k in range(121)}, {f"y{k}": 0 for k in range(121)}),
            "limit is 120",
        ),
        (lambda: equations_model({"y": "(" * 300 + "y" + ")" * 300}, {"y": 0}), "nested too deeply"),
        (
            lambda: model_of(
                Draft(
                    text="D y = d30\ny(0) = 1\nd0 = y\n"
                    + "".join(f"d{k + 1} = d{k}(t - {k}.5) d{k}(t - 1/{k + 3})\n" for k in range(30))
                )
            ),
            "operations",
        ),
        (lambda: model_of(Draft(text="D y = " + "y + " * 60_000)), "characters long"),
    ],
)
def test_past_the_limits_a_model_is_refused(build, complaint):
    with pytest.raises(InputError, match=complaint):
        build()


PIECES = [
    "D S = ",
    "D I = ",
    "N = ",
    "S -> I: ",
    "-> S: ",
    "\n",
    "\n",
    *"SIβγt()+-*/^2 ,.#'=",
    "exp",
    "new",
    "(t - 1)",
    "phi = ",
    "scheme a",
]
TYPED = st.lists(st.sampled_from(PIECES), max_size=14).map("".join)


def outcome(build):
    try:
        return build()
    except InputError as error:
        return error


@settings(max_examples=700)
@given(TYPED, TYPED | st.just(""), st.text(max_size=6))
def test_any_draft_is_a_model_or_a_refusal(text, schemes, label):
    rows = ROWS | {"S": {"value": "1", "label": label}}
    assert isinstance(
        outcome(lambda: model_of(Draft(label, text=f"D S = {text}", schemes=schemes, rows=rows))),
        Model | InputError,
    )


@settings(max_examples=500)
@given(
    st.sampled_from(["sir", "awareness"]),
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 4), st.sampled_from([*PIECES, '"', "[", "{", "", "9e99"])),
        max_size=3,
    ),
)
def test_any_damaged_file_is_solved_or_refused(name, edits):
    source = load_model(name).source
    for where, length, insert in edits:
        cut = int(where * len(source))
        source = source[:cut] + insert + source[cut + length :]
    result = outcome(lambda: solve(parse_model(source), h=0.5, t_end=2))
    assert isinstance(result, InputError) or np.isfinite(result.y).all()


def test_the_editor_keeps_and_takes_operators_groups_and_a_history():
    model = load_model(ROOT / "tests/data/model-with-operators.toml")
    assert np.array_equal(solve(model_of(draft_of(model.source))).y, solve(model).y)
    lines = ["history I = 2 I(0) exp(t)", "operator Caputo Fabrizio", "group all = S I", "order all = 0.7"]
    typed = model_of(Draft(text="\n".join([f"{SI} - I(t - 1)", *lines]), rows=ROWS))
    problem = solve(typed).problem
    assert (problem.operator, problem.each_order) == ("caputo-fabrizio", {"S": 0.7, "I": 0.7})
    assert problem.history_at("I", np.array([-1.0])) == pytest.approx(6 / np.e)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("order I = 7", "too large"),
        ("order Q = 0.5", "no compartment or group"),
        ("order I = half", "number"),
        ("operator riemann", "no operator"),
        ("normalisation 2/(", "not a complete expression"),
        ("group S = I", "declared in"),
        ("group both = S, Q", "not known"),
        ("history I = S", "depends on the compartment S"),
        ("history Q = 1", "not known"),
    ],
)
def test_a_wrong_setting_is_named_on_its_line(line, words):
    with pytest.raises(InputError, match=f"Line 3: .*{words}"):
        model_of(Draft(text=f"{SI}\n{line}", rows=ROWS))
