import math

import numpy as np
import pytest
from scipy.optimize import brentq

from fracdash import analyze, solve
from tests.support import BISTABLE, BRUSSELATOR, LOW_BETA, delayed_decay, equations_model, treatment


def test_tb():
    report = analyze("tb", alpha=0.8)
    free, endemic = report.equilibria
    assert report.r0 == pytest.approx(18.651529, abs=5e-7)
    assert report.strain_r0 == pytest.approx({"s": 5.914461, "m": 18.651529, "x": 18.651529}, abs=5e-7)
    assert (free.kind, free.stable, endemic.kind, endemic.stable, endemic.attracts) == (
        "disease-free",
        False,
        "endemic",
        True,
        True,
    )
    assert endemic.state == pytest.approx([337.34745, 0, 0, 2339.74968, 0, 0, 5054.24064, 64.87057], abs=5e-6)
    expected = [-0.17510, -0.41424, -1.02734, -1.42061, -1.60025, -2.47401, -2.64985, -9.18573]
    assert endemic.eigenvalues == pytest.approx(expected, abs=5e-6)
    assert endemic.critical_delay is None


def test_tb_below_threshold():
    (free,) = analyze("tb", values=LOW_BETA).equilibria
    assert free.stable
    assert free.eigenvalues == pytest.approx(
        [-0.36752, -0.36752, -0.38, -0.38, -1.22148, -1.22148, -1.2268, -2.0882], abs=5e-5
    )


def test_bistable_tb_shows_unstable_and_coexisting_equilibria():
    report = analyze("tb", values=BISTABLE)
    found = {(round(e.state[6], 3), e.stable) for e in report.equilibria}
    assert report.r0 == pytest.approx(0.593836, abs=5e-7)
    assert {(0, True), (5986.056, True), (35.057, False)} <= found
    assert any(e.state[5] > 1 and e.state[6] > 1 for e in report.equilibria)


def test_salmonella_loses_its_stability_to_the_power():
    assert analyze("salmonella", 1).equilibria[0].eigenvalues == pytest.approx(
        [-0.0011, -0.0111, -0.0325, -0.1887], abs=5e-5
    )
    free = analyze("salmonella", 0.8).equilibria[0]
    assert (free.stable, free.eigenvalues[0]) == (False, pytest.approx(0.073014, abs=5e-7))


def test_awareness():
    report = analyze("awareness", 1)
    assert report.r0 == pytest.approx(0.5 / 0.432)
    assert report.equilibria[1].state[:3] == pytest.approx([0.20406, 0.01356, 0.00136], abs=5e-6)
    assert report.equilibria[1].eigenvalues == pytest.approx(
        [-0.0156 + 0.03523j, -0.0156 - 0.03523j, -0.0204], abs=5e-5
    )


def test_sir_ends_on_a_line_of_equilibria_at_its_final_size():
    report = analyze("sir")
    start, end = report.equilibria
    final = brentq(lambda s: math.log(s / 760) + report.r0 * (1 - s / 763), 1, 200)
    assert report.r0 == pytest.approx(1.7 / 0.45)
    assert (start.stable, start.isolated) == (False, False)
    assert (end.stable, end.stability, end.attracts) == (None, "line of equilibria", True)
    assert end.state[0] == pytest.approx(final, rel=1e-5)


def test_a_conserved_total_does_not_hide_stability():
    endemic = analyze("seir").equilibria[1]
    assert (endemic.stable, endemic.isolated, endemic.state[0]) == (True, True, pytest.approx(10_000 / 3))


def test_a_zero_eigenvalue_is_named():
    (only,) = analyze(equations_model({"y": "-y^2"}, {"y": 1})).equilibria
    assert (only.stable, only.stability) == (None, "zero eigenvalue")


def test_a_forced_model_has_no_equilibrium_and_an_unmarked_one_no_r0():
    report = analyze(equations_model({"y": "sin(t) - y"}, {"y": 1}))
    assert (report.r0, report.equilibria) == (None, ())
    assert "forced" in report.outlook


def test_r0_of_equations_whose_terms_do_not_pair():
    model = equations_model(
        {"S": "10 - 0.1*S - 0.02*S*I", "E": "0.02*S*I - k*E", "I": "sigma*E - 0.5*I"},
        {"S": 50, "E": 0, "I": 1},
        {"k": 0.4, "sigma": 0.3},
        'infected = ["E", "I"]',
    )
    assert analyze(model).r0 == pytest.approx(0.02 * 100 * 0.3 / (0.4 * 0.5))


def test_r0_is_infinite_where_no_one_recovers():
    assert analyze("sir", values={"gamma": 0}).r0 == math.inf


def test_critical_order_by_formula_and_by_simulation():
    limit = analyze(BRUSSELATOR).equilibria[0].critical_order
    assert limit == pytest.approx(2 / 3)
    for alpha, stable in ((limit - 0.01, True), (limit + 0.01, False)):
        swing = np.ptp(solve(BRUSSELATOR, "reference", alpha, 0.5, 600).y[0, -100:])
        assert analyze(BRUSSELATOR, alpha).equilibria[0].stable is stable
        assert swing < 1e-3 if stable else swing > 0.1


@pytest.mark.parametrize(
    ("alpha", "a", "b", "expected"),
    [
        (0.97, 0, -3.5, 0.4446949634),
        (0.8, -1, -2, 1.4956091955),
        (0.5, 0, -1, 0.75 * math.pi),
        (1, 0, -1, math.pi / 2),
    ],
)
def test_critical_delay_by_formula_and_by_simulation(alpha, a, b, expected):
    model = delayed_decay(a, b)
    assert analyze(model, alpha).equilibria[0].critical_delay == pytest.approx(expected, abs=1e-10)
    for factor in (0.9999, 1.0001):
        assert analyze(model, alpha, expected * factor).equilibria[0].stable is (factor < 1)
    for factor in (0.98, 1.02):
        y = solve(model, "reference", alpha, expected / 10, 200 * expected, expected * factor).y[0]
        assert (np.ptp(y[-200:]) < np.ptp(y[800:1000])) == (factor < 1)


@pytest.mark.parametrize(("alpha", "expected"), [(1, 0.085273), (0.95, 0.089547), (0.8, 0.102774)])
def test_delay_destabilises_treated_tb_though_its_eigenvalues_do_not_move(alpha, expected):
    before, after = (
        analyze("tb", alpha, expected * f, "all", treatment(15)).equilibria[0] for f in (0.99, 1.01)
    )
    assert before.critical_delay == pytest.approx(expected, abs=5e-7)
    assert (before.stable, after.stable) == (True, False)
    assert after.eigenvalues.real.max() < 0


@pytest.mark.parametrize("alpha", [1, 0.4, 0.05])
def test_a_weak_lag_never_destabilises_and_a_long_strong_one_does(alpha):
    weak = analyze(delayed_decay(-2, -1.9, 500), alpha).equilibria[0]
    assert (weak.stable, weak.critical_delay) == (True, None)
    assert analyze(delayed_decay(-1, -30, 500), alpha).equilibria[0].stable is False


def test_critical_delay_where_the_delay_also_sets_a_rate():
    model = equations_model(
        {"y": "-exp(-0.1*tau)*y(t - tau)"}, {"y": "{ value = 1, signed = true }"}, {"tau": 1}
    )
    expected = brentq(lambda tau: tau * math.exp(-0.1 * tau) - math.pi / 2, 1, 3)
    assert analyze(model).equilibria[0].critical_delay == pytest.approx(expected, rel=1e-6)
