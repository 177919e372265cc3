"""Models of the kinds that researchers bring, each against a closed form or a plain long run."""

import json
import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from fracdash import InputError, analyze, characteristic_roots, judge, least_treatment, parse_model, solve
from tests.support import equations_model, relative_gap


def flows_model(flows, initial, infected=("I",), parameters=""):
    values = "\n".join(f"{name} = {value}" for name, value in initial.items())
    head = f"flows = {json.dumps(flows)}\ninfected = {json.dumps(infected)}"
    return parse_model(f"{head}\n[initial]\n{values}\n[parameters]\n{parameters}")


def slow_births(mu):
    return flows_model(
        [f"-> S: {mu}", "S -> I: 0.6*S*I", f"I ->: {0.2 + mu}*I", f"S ->: {mu}*S"], {"S": 0.999, "I": 0.001}
    )


def test_a_second_wave_out_of_a_deep_trough():
    mu = 1e-4
    run = solve(slow_births(mu), "reference", 1, 5, 2 / mu)

    def in_logs(_, y):
        return [mu - 0.6 * y[0] * math.exp(y[1]) - mu * y[0], 0.6 * y[0] - 0.2 - mu]

    s, log_i = solve_ivp(
        in_logs, (0, run.t[-1]), [0.999, math.log(0.001)], "DOP853", run.t, rtol=1e-12, atol=1e-12, max_step=5
    ).y
    assert log_i.min() < math.log(1e-80)
    assert relative_gap(run.y, np.array([s, np.exp(log_i)])) < 1e-5


def test_the_reference_ends_at_a_trough_too_deep_to_follow():
    assert solve(slow_births(2e-5), "reference", 1, 100, 1e5).status == "unsolved"
    assert solve("sir", "reference", 1, 100, 1e5).status == "ok"


@pytest.mark.parametrize("mu", [1e-3, 1e-4, 2e-5])
def test_slow_births_still_lead_to_the_endemic_state(mu):
    model = slow_births(mu)
    assert [e.attracts for e in analyze(model).equilibria] == [False, True]
    assert judge(solve(model, "nsfd", 1, 5, 50)).converges
    assert not judge(solve(model, "sfd", 1, 20, 20)).converges


@pytest.mark.parametrize(
    ("loss", "gain"),
    [
        ("S*I/(1 + k*I)", "I*S/(I*k + 1)"),
        ("S*I/(S + I + R)", "S*I/(R + I + S)"),
        ("S*I*exp(-k*I)", "exp(-I*k)*I*S"),
        ("S*I^3", "I*I*S*I"),
    ],
)
def test_terms_pair_however_they_are_spelled(loss, gain):
    model = equations_model(
        {"S": f"-{loss}", "I": f"{gain} - I/4", "R": "I/4"}, {"S": 9, "I": 1, "R": 0}, {"k": 0.1}
    )
    assert solve(model, "nsfd", 1, 2, 40).y.sum(axis=0) == pytest.approx(10, rel=1e-12)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (
            flows_model(
                [
                    "-> S: 0.01",
                    "S -> E: 0.6*S*I",
                    "E -> I: 0.6*exp(-0.01*tau)*S(t - tau)*I(t - tau)",
                    "I ->: 0.21*I",
                    "E ->: 0.01*E",
                    "S ->: 0.01*S",
                ],
                {"S": 0.9, "E": 0.05, "I": 0.01},
                ["E", "I"],
                "tau = 5",
            ),
            0.6 * math.exp(-0.05) / 0.21,
        ),
        (
            flows_model(["-> S: 0.3*S*(1 - S/1000)", "S -> I: 0.001*S*I", "I ->: 0.5*I"], {"S": 300, "I": 1}),
            2,
        ),
        (
            equations_model(
                {"E": "0.6*(1 - E - I)*I - k*E", "I": "s*E - k*I"},
                {"E": 0, "I": 0.01},
                {"k": 0.21, "s": 0.2},
                'infected = ["E", "I"]',
            ),
            0.12 / 0.21**2,
        ),
    ],
    ids=["a latent stage of fixed length", "logistic hosts", "susceptibles left out"],
)
def test_r0(model, expected):
    assert analyze(model).r0 == pytest.approx(expected)


def test_an_unmarked_source_of_infection_is_pointed_out():
    model = flows_model(
        ["-> S: 0.1", "S -> I: S*I/9", "I -> R: I/5", "R -> I: R/2", "S ->: S/10", "R ->: R/50"],
        {"S": 1, "I": 0.1, "R": 0},
    )
    assert "infections that R can cause" in analyze(model).outlook
    assert "leaves out" not in analyze("tb").outlook


def test_after_an_intervention_ends_the_long_run_is_judged():
    model = equations_model(
        {"I": "0.6*(1 - 0.05*step(t - 10)*step(30 - t))*(1 - I)*I - 0.2*I"},
        {"I": 0.01},
        head='infected = ["I"]',
    )
    verdict = judge(solve(model, "sfd", 1, 5.2, 50))
    assert (verdict.converges, verdict.critical_step) == (False, pytest.approx(5))
    assert judge(solve(model, "nsfd", 1, 3, 50)).converges
    assert analyze(model).r0 == pytest.approx(3)


def test_a_late_switch_decides_where_the_model_ends():
    model = equations_model({"y": "1 + step(t - 900) - y"}, {"y": 1})
    assert [(e.state[0], e.attracts) for e in analyze(model).equilibria] == [(pytest.approx(2), True)]
    assert judge(solve(model, "sfd", 0.9, 0.1, 5)).converges


@pytest.mark.parametrize("alpha", [0.9, 0.7])
@pytest.mark.parametrize("population", [1e5, 1e6, 1e7])
def test_fractional_sir_in_a_large_population_ends_at_the_threshold(alpha, population):
    values = {"S": population, "I": 1}
    (end,) = (e for e in analyze("sir", alpha, values=values).equilibria if e.attracts)
    assert end.state[0] == pytest.approx(population * 0.45 / 1.7, rel=1e-3)
    assert judge(solve("sir", "nsfd", alpha, 0.5, 100, values=values)).converges
    assert not judge(solve("sir", "sfd", alpha, 20, 100, values=values)).converges


def test_a_neutral_scheme_is_not_judged_by_round_off():
    model = equations_model({"y": "y*(1 - y(t - 1))"}, {"y": 0.9})
    verdicts = [judge(solve(model, "sfd", 1, h, 10)) for h in (1.01, 1.05, 1.1, 1.13, 1.3)]
    assert [(v.converges, v.critical_step) for v in verdicts] == [(False, pytest.approx(1, rel=1e-6))] * 5


def test_nsfd_says_so_where_it_cannot_follow_a_model_below_zero():
    verdict = judge(solve(equations_model({"x": "y", "y": "-x"}, {"x": 1, "y": 0}), "nsfd", 1, 0.001, 7))
    assert not verdict.consistent
    assert "signed" in verdict.accuracy


def test_thresholds_that_are_none():
    closed = flows_model(
        ["S -> I: 0.6*S*I", "I -> R: 0.2*I", "S -> V: v*S"],
        {"S": 0.99, "I": 0.01, "R": 0, "V": 0},
        parameters="v = 0.01",
    )
    assert least_treatment(closed, "v").value is None
    assert "reaches 1 at 0.45" in least_treatment("sir", "beta").reason


@pytest.mark.parametrize("state", [[1, 2], [500, 100, 0], [0, 0, 0], None, "x", [np.nan] * 3])
def test_roots_need_an_equilibrium(state):
    with pytest.raises(InputError, match="state"):
        characteristic_roots("sir", state)
