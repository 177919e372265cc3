import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from fracdash import InputError, optimal_control, parse_model, solve
from fracdash.control import search
from tests.support import cases

PUSHED = "D x = u; u = 0; x(0) = 5"
STAGED = "F = (1 - u)*S; D S = -F; D E = F - F(t - 5); u = 0; S(0) = 1; E(0) = 5"
SIR = ("sir", {"gamma": (0.45, 1.5)}, "I + 100*(gamma - 0.45)^2", 20)
EPIDEMIC = parse_model(
    """
    S -> I: beta*(1 - u)*S*I/N
    I -> R: gamma*I
    S -> R: v*S
    N = S + I + R
    beta = 0.5, gamma = 0.1, u = 0, v = 0
    S(0) = 1e6, I(0) = 10, R(0) = 0
    """,
    infected=["I"],
)


@pytest.mark.parametrize("case", cases("schedules"), ids=lambda case: str(case["least_cost"]))
def test_the_expected_least_costs(case):
    model = case["model"] if isinstance(case["model"], str) else case["model"]["source"]
    best = optimal_control(model, case["controls"], case["cost"], t_end=case["t_end"], alpha=case["alpha"])
    assert best.converged
    assert best.cost == pytest.approx(case["least_cost"], rel=case["tolerance"])
    for name, value in case["controls_halfway"].items():
        assert np.interp(case["t_end"] / 2, best.t, best.controls[name]) == pytest.approx(value, rel=0.01)


@pytest.mark.parametrize(
    ("operator", "local", "weight", "order"),
    [("caputo", 0, 1, 0.6), ("caputo-fabrizio", 0.4, 0.6, 1), ("atangana-baleanu", 0.4, 0.6, 0.6)],
)
def test_each_operator_against_the_exact_optimum(operator, local, weight, order):
    """With x = 5 + a u + b I^γ u, the cost x + u²/2 is least at u = −a − b (T − t)^γ/Γ(γ + 1)."""
    best = optimal_control(PUSHED, {"u": (-5, 5)}, "x + u^2/2", 2, 0.6, operator=operator, normalisation=1)
    c = weight / math.gamma(order + 1)
    squares = (
        2 * local**2
        + 2 * local * c * 2 ** (order + 1) / (order + 1)
        + c**2 * 2 ** (2 * order + 1) / (2 * order + 1)
    )
    assert best.cost == pytest.approx(10 - squares / 2, rel=5e-5)
    inner = slice(20, -20)
    assert best.controls["u"][inner] == pytest.approx(-local - c * (2 - best.t[inner]) ** order, abs=0.01)


def test_a_delay_against_the_exact_optimum():
    """y(T) = ∫ x(t − 1) dt, so u matters only up to T − 1, and is −(T − 1 − t) until then."""
    model = "D x = u; D y = x(t - tau); u = 0; tau = 1; x(0) = 5; y(0) = 0"
    best = optimal_control(model, {"u": (-5, 5)}, "u^2/2", 3, terminal_cost="y")
    assert best.cost == pytest.approx(15 - 2**3 / 6, rel=5e-5)
    assert best.controls["u"] == pytest.approx(-np.maximum(2 - best.t, 0), abs=0.02)


def test_a_linear_cost_switches_between_the_bounds():
    """The cost is 10 + ∫ (3/2 − t) u, so u is at its lower bound until t = 3/2, and then at its upper one."""
    best = optimal_control(PUSHED, {"u": (-1, 1)}, "x - u/2", 2)
    assert best.cost == pytest.approx(10 - (1.5**2 + 0.5**2) / 2, rel=5e-5)
    assert set(best.controls["u"][best.t < 1.45]) == {-1}
    assert set(best.controls["u"][best.t > 1.55]) == {1}


def test_the_reported_figures_are_those_of_an_independent_run():
    best = optimal_control(*SIR)

    def rates(t, y, gamma):
        infections, g = 1.7 * y[0] * y[1] / 763, gamma(t)
        return [-infections, infections - g * y[1], y[1] + 100 * (g - 0.45) ** 2]

    for strategy in (best, best.constant, best.untreated):
        gamma = lambda t, s=strategy: np.interp(t, s.t, s.controls["gamma"])  # noqa: E731
        s, i, cost = solve_ivp(rates, (0, 20), [760, 3, 0], args=[gamma], rtol=1e-10, max_step=0.05).y[:, -1]
        assert strategy.cost == pytest.approx(cost, rel=1e-5)
        assert strategy.cases == {"I": pytest.approx(760 - s, rel=1e-5)}
        assert strategy.run["I"][-1] == pytest.approx(i, rel=1e-4)
    assert best.cases_averted == {
        "I": pytest.approx(best.run["S"][-1] - best.untreated.run["S"][-1], rel=1e-5)
    }
    assert best.cost < best.constant.cost < best.untreated.cost
    again = solve("sir", "reference", h=best.run.h, schedules=best.schedules)
    assert again.y == pytest.approx(best.run.y)
    assert optimal_control(best.run.problem, *SIR[1:]).untreated.cost == best.untreated.cost


def test_a_better_basin_than_that_of_the_best_constant_is_found():
    """From the best constant the cost falls only to 30. Hard treatment from the start does far better."""
    best = optimal_control("sir", {"gamma": (0.1, 2)}, "log(I) + gamma^2", 20)
    assert best.constant.cost > 30
    assert best.cost < -40
    assert "may be local" in best.remarks[0]


def test_the_default_cost_and_its_weights():
    usual, dear = (optimal_control("sir", ["gamma"], weights=w) for w in (None, {"gamma": 10}))
    mean = np.trapezoid(usual.untreated.run["I"], usual.t) / 20
    assert usual.formula == f"I + {mean / (2 - 0.45) ** 2:.3g}*(gamma - 0.45)^2"
    assert usual.controls["gamma"].min() >= 0.45
    assert dear.controls["gamma"].mean() < usual.controls["gamma"].mean()


def test_each_subset_is_its_own_problem():
    """The cost x + u²/2 + v²/2 of D x = u + 2v falls by T³/6 times the square of each used gain."""
    model = "D x = u + 2*v; u = 0; v = 0; x(0) = 9"
    best = optimal_control(model, {"u": (-9, 9), "v": (-9, 9)}, "x + (u(t)^2 + v^2)/2", 1)
    with ThreadPoolExecutor(2) as executor:
        found = best.subsets(executor)
    expected = {("u", "v"): 9 - 5 / 6, ("v",): 9 - 4 / 6, ("u",): 9 - 1 / 6, (): 9}
    assert list(found.costs) == list(expected)
    assert found.costs == pytest.approx(expected, rel=5e-5)


def test_a_control_may_prevent_a_blow_up():
    best = optimal_control("D x = x^2 - u*x; u = 0; x(0) = 1", {"u": (0, 3)}, "x^2 + u^2", 5)
    assert best.converged
    assert math.isnan(best.untreated.cost)
    assert (best.untreated.run.status, best.run.status) == ("blow-up", "ok")


def test_a_jump_in_the_cost_is_not_called_converged():
    best = optimal_control(EPIDEMIC, {"u": (0, 0.9)}, "u^2 + step(I - 50000)", 100)
    assert not best.converged
    assert "no gradient sees" in best.remarks[0]


@pytest.mark.parametrize(("horizon", "within"), [(4, 1e-4), (8, 1e-3)])
def test_an_untreated_cost_that_is_vast_does_not_loosen_the_search(horizon, within):
    """By Riccati's equation, whose solution tends to 1 + √2."""
    best = optimal_control("D x = x + u; u = 0; x(0) = 1", {"u": (-5, 5)}, "(x^2 + u^2)/2", horizon)
    riccati = solve_ivp(lambda _, p: 1 + 2 * p - p**2, (0, horizon), [0], rtol=1e-10).y[0, -1]
    assert best.cost == pytest.approx(riccati / 2, rel=within)


def test_a_search_that_stalls_at_a_steep_penalty_says_so():
    """Holding I at the limit costs under half of what the best constant does."""
    best = optimal_control(EPIDEMIC, {"u": (0, 0.9)}, "u^2 + 1e6*max(I - 50000, 0)^2", 200)
    assert best.cost < best.constant.cost / 2 or "smaller weight" in best.remarks[0]


def test_a_share_stops_at_1_unless_told_otherwise_and_then_is_remarked_on():
    usual, wide = (
        optimal_control(EPIDEMIC, {"u": ends}, "I + 1e-3 u²", 10, values={"u": 0.5})
        for ends in (None, (0, 2))
    )
    assert (usual.controls["u"].max(), usual.remarks[1:]) == (1, [])
    assert "run backward" in wide.remarks[1]


def test_a_search_that_runs_out_says_so(monkeypatch):
    monkeypatch.setattr(search, "_MOST_ITERATIONS", 1)
    best = optimal_control(EPIDEMIC, {"v": (0, 0.05)}, "I + 1e6*v", 100)
    assert not best.converged
    assert "not converged" in repr(best)


def test_a_pulse_that_the_grid_misses_is_not_called_converged():
    best = optimal_control(
        "D x = u + 1e4*step(t - 0.3001)*step(0.3002 - t); u = 0; x(0) = 0", {"u": (-9, 9)}, "x^2 + u^2", 1
    )
    assert not best.converged
    assert "the reference gives" in best.remarks[0]


def test_what_would_mislead_is_remarked_on():
    best = optimal_control("D x = u - 1; u = 5; x(0) = 1", {"u": (0, 1)}, "x + u^2", 3)
    assert [("goes negative" in r, "outside its bounds" in r) for r in best.remarks[1:]] == [(1, 0), (0, 1)]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"controls": {}}, "Nothing is chosen"),
        ({"controls": {"gama": None}}, "Did you mean gamma"),
        ({"controls": {"I": (0, 1)}}, "no parameter"),
        ({"controls": {"gamma": 1}}, "not a pair"),
        ({"controls": {"gamma": (2, 1)}}, "not below its upper"),
        ({"controls": {"gamma": (-1, 1)}}, "cannot be negative"),
        ({"controls": {"gamma": (0, math.inf)}}, "not a finite number"),
        ({"model": "tb", "controls": ["tau"]}, "sets a delay"),
        ({"model": STAGED, "controls": ["u"], "cost": "E"}, "part of F, which is taken at an earlier time"),
        ({"schedules": {"beta": [(t, 1) for t in range(1999)]}}, "too little room"),
        ({"cost": "A*I + γ^2"}, "write its number"),
        ({"terminal_cost": "I(20)"}, "its value at the horizon"),
        ({"cost": "J + gamma^2"}, "is not declared"),
        ({"cost": "__import__('os')"}, "cannot appear"),
        ({"cost": "beta"}, "no compartment and no control"),
        ({"cost": "t"}, "no compartment and no control"),
        ({"cost": "I(t + 1)"}, "lag that cannot be followed"),
        ({"cost": "log(-I)"}, "have a value"),
        ({"cost": "I", "weights": {"gamma": 1}}, "belong to the default cost"),
        ({"weights": {"beta": 1}}, "not a control"),
        ({"weights": {"gamma": -1}}, "0 or more"),
        ({"terminal_cost": "I +"}, "terminal_cost: "),
        ({"t_end": 0}, "must be positive"),
        ({"model": PUSHED, "controls": ["u"]}, "marked infected"),
    ],
)
def test_bad_input_names_its_cause(arguments, words):
    with pytest.raises(InputError, match=words):
        optimal_control(**{"model": "sir", "controls": ["gamma"]} | arguments)
