"""Calls in SciPy's manner, and wrong keywords, are told how to write them."""

import inspect
import textwrap

import pytest

import fracdash
from fracdash import InputError, solve
from fracdash.service import Scenario
from tests.library.public import CALLS


def decay(t, y, k):
    return [-k * y[0]]


def advice(call, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        call(*arguments, **keywords)
    return str(caught.value)


def test_a_function_gets_the_same_message_wherever_it_is_tried():
    message = advice(solve, decay)
    tries = [advice(call, decay) for name, call in CALLS.items() if name != "SolverService"]
    tries += [
        advice(solve, decay, (0, 10), [1], t_eval=[0, 1], args=(2,)),
        advice(solve, fun=decay, t_span=(0, 10), y0=[1]),
        advice(solve, 0.8, decay, 0, 10),
        advice(solve, model={"y": lambda t, y: -y}),
        advice(solve, [decay, decay]),
        advice(fracdash.fit, decay, [0, 1], [1, 0.5], p0=[1]),
        advice(Scenario, decay, (0, 10), [1]),
        advice(Scenario.from_dict, {"model": {"source": decay}}),
    ]
    assert set(tries) == {message}


def test_both_ways_that_the_message_shows_work():
    _, code, other = advice(solve, decay).split("\n\n")
    names = {"fracdash": fracdash}
    exec(textwrap.dedent(code), names)
    assert (names["run"].status, names["run"].names) == ("ok", ("S", "I"))

    def logistic(t, y, r):
        (x,) = y
        return [r * x * (1 - x)]

    assert "import_model(inspect.getsource(f), values=" in other
    model = fracdash.import_model(inspect.getsource(logistic), values={"r": 2, "x": 0.5})
    assert solve(model, "sfd", h=0.1)["x"][1] == pytest.approx(0.55)


def test_the_rate_that_the_message_shows_works():
    example = advice(solve, "sir", values={"beta": lambda t: t}).partition("as in ")[2]
    run = solve(f"D y = b\n{example}\nbeta = 2, y(0) = 0", h=0.5, t_end=1)
    assert run["b"] == pytest.approx([2.6, 1.4, 2.6])


@pytest.mark.parametrize(
    ("keywords", "mend"),
    [
        ({"beta": 2}, 'values={"beta": …}'),
        ({"alfa": 0.8}, "help("),
        ({"operater": "caputo"}, "Did you mean operator?"),
        ({"alpha": lambda t: 0.8}, "alpha: It cannot be a Python function"),
    ],
)
def test_a_wrong_keyword_is_named(keywords, mend):
    for call, *arguments in ((solve,), (Scenario,), (fracdash.elasticities,), (fracdash.sweep, "h", [1])):
        assert mend in advice(call, "sir", *arguments, **keywords)


def test_scipy_s_other_arguments_are_translated():
    assert "t_end=10" in advice(solve, "sir", (0, 10), [760, 3, 0])
    assert "DataFrame" in advice(fracdash.fit, "sir", [3, 8, 26], {"I": "cases"}, ["beta"])
    assert "reference" in advice(solve, "sir", rtol=1e-8)
    with pytest.raises(TypeError, match="t_end=10"):
        solve("sir", t_span=(0, 10))


def test_a_result_or_the_infected_in_the_wrong_place_is_shown_its_own():
    with pytest.raises(fracdash.InputError, match=r"A Run is not a model. Pass its \.problem"):
        fracdash.analyze(fracdash.solve("sir"))
    with pytest.raises(fracdash.InputError, match=r"parse_model\(text, infected="):
        fracdash.analyze("D I = -I, I(0) = 1", infected=["I"])
