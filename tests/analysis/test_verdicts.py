import math

import numpy as np
import pytest

from fracdash import analyze, judge, parse_model, solve
from fracdash.analysis.verdict import convergence_of
from tests.support import (
    BISTABLE,
    BRUSSELATOR,
    LOW_BETA,
    case_id,
    cases,
    delayed_decay,
    equations_model,
    relative_gap,
    treatment,
)


@pytest.mark.parametrize("case", cases("verdicts"), ids=case_id)
def test_expected_verdict(case):
    run = solve(
        case["model"],
        case["method"],
        case["alpha"],
        case["h"],
        case["t_end"],
        power=case["power"],
        values=case["set"],
    )
    verdict = judge(run)
    assert verdict.converges is case["converges"]
    assert verdict.positive is case.get("positive", verdict.positive)
    assert convergence_of(run.problem, run.method, run.h, run.t_end).converges is case["converges"]


@pytest.mark.parametrize(
    ("model", "alpha", "values"),
    [("tb", 0.8, {}), ("tb", 0.8, LOW_BETA), ("tb", 0.5, LOW_BETA), ("salmonella", 1, {})],
)
def test_either_side_of_sfds_critical_step_in_a_window_too_short_to_show_it(model, alpha, values):
    (rest,) = (e for e in analyze(model, alpha, values=values).equilibria if e.attracts)
    limit = 2 / np.abs(rest.eigenvalues).max() ** (1 / alpha)
    below, above = (
        judge(solve(model, "sfd", alpha, limit * factor, 3 * limit, values=values))
        for factor in (0.998, 1.002)
    )
    assert below.critical_step == pytest.approx(limit, rel=1e-6)
    assert (below.converges, above.converges) == (True, False)
    assert math.isfinite(above.error)


@pytest.mark.parametrize(
    ("method", "alpha"),
    [*((m, a) for m in ("sfd", "gem-memory", "pcm", "nsfd") for a in (1, 0.7)), ("gem", 1), ("rk4", 1)],
)
@pytest.mark.parametrize(("a", "b", "tau"), [(-1, -2, 0.3), (-0.5, -1, 1.3)])
def test_critical_steps_with_delay_by_simulation(method, alpha, a, b, tau):
    model = delayed_decay(a, b, tau)
    limit = judge(solve(model, method, alpha, 0.01, 1)).critical_step
    below, above = (solve(model, method, alpha, limit * factor, 40_000 * limit) for factor in (0.99, 1.01))
    assert np.abs(below.y[0, -50:]).max() < 0.01
    assert above.status == "blow-up" or np.abs(above.y[0, -50:]).max() > 100


@pytest.mark.parametrize(
    ("method", "alpha"),
    [("nsfd-1", 1), ("nsfd-1", 0.8), ("pcm", 1), ("pcm", 0.8), ("rk4", 1), ("gem-memory", 0.8)],
)
def test_critical_steps_of_tb_by_simulation(method, alpha):
    report = analyze("tb")
    rest = report.equilibria[1].state
    start = {} if method == "pcm" else dict(zip(report.names, rest + 1e-3, strict=True))
    limit = judge(solve("tb", method, alpha, 0.01, 1, values=start)).critical_step
    for factor in (0.99, 1.01):
        run = solve("tb", method, alpha, limit * factor, 200_000 * limit, values=start)
        assert (run.status == "ok" and relative_gap(run.y[:, -50:].T, rest) < 1e-4) == (factor < 1)


@pytest.mark.parametrize(("alpha", "h"), [(1, 0.22), (1, 0.3), (0.8, 0.121), (0.8, 0.2)])
def test_pcm_converges_past_its_linear_limit_where_its_prediction_finds_another_rest(alpha, h):
    endemic = analyze("tb").equilibria[1]
    assert h**alpha * np.abs(endemic.eigenvalues).max() > math.gamma(alpha + 2)
    assert relative_gap(solve("tb", "pcm", alpha, h, 200_000 * h).y[:, -1], endemic.state) < 1e-4
    assert judge(solve("tb", "pcm", alpha, h)).converges


def test_gem_with_a_delay_is_unstable_at_small_steps_because_its_clock_runs_away():
    model = delayed_decay(-1, -2, 0.3)
    assert solve(model, "gem", 0.7, 1e-4, 200).status == "blow-up"
    assert judge(solve(model, "gem", 0.7, 1e-4, 1)).critical_step == 0


@pytest.mark.parametrize("alpha", [1, 0.8, 0.3])
@pytest.mark.parametrize("h", [0.001, 1, 100])
@pytest.mark.parametrize("model", ["tb", "salmonella", "awareness", "sir", "seir"])
def test_nsfd_converges_at_every_step(model, h, alpha):
    verdict = judge(solve(model, "nsfd", alpha, h, 10))
    assert (verdict.converges, verdict.positive, verdict.consistent) == (True, True, True)


def test_stable_is_not_accurate():
    run = solve("salmonella", "nsfd-paper", 1, 10, 1000)
    verdict = judge(run)
    assert (verdict.converges, verdict.consistent) == (True, True)
    assert verdict.error == pytest.approx(
        relative_gap(run.y, solve("salmonella", "reference", 1, 10, 1000).y)
    )
    assert not judge(solve("tb", "nsfd", 0.8, 1)).accurate


def test_a_scheme_without_memory_is_said_to_solve_another_equation():
    verdict = judge(solve("awareness", "gem", 0.8, 0.1, 50))
    assert verdict.converges
    assert "another equation" in verdict.accuracy


def test_each_reason_for_divergence():
    assert judge(solve("awareness", "pcm", 1, 1, 50)).reason.startswith("It blows up at t ≈ 19")
    assert judge(solve("tb", "nsfd-1", 1, 20, 100)).cause == "unstable"
    assert judge(solve("tb", "implicit-euler", 1, 1, 100)).cause == "wrong-state"
    assert judge(solve("sir", "implicit-euler", 1, 1, 20)).cause == "unsolved"


def test_a_spurious_fixed_point_is_a_wrong_state():
    run = solve(equations_model({"y": "y*(1 - y)"}, {"y": 0.5}), "rk4", 1, 3, 3000)
    assert abs(run.y[0, -1] - run.y[0, -2]) < 1e-12 < 0.01 < abs(run.y[0, -1] - 1)
    assert judge(run).cause == "wrong-state"


def test_a_scheme_that_loses_a_conserved_total_is_divergent():
    scheme = '\n[schemes.leaky]\nstart = "none"\nequations = { a = "b - new(a)", b = "new(a) - b" }'
    model = parse_model(equations_model({"a": "b - a", "b": "a - b"}, {"a": 1, "b": 0}).source + scheme)
    assert judge(solve(model, "leaky", 1, 0.1, 5)).converges
    assert judge(solve(model, "leaky", 0.8, 0.1, 5)).cause == "wrong-state"


@pytest.mark.parametrize(("start", "infected"), [({}, 0), ({"Ix": 3000}, 5986.056)])
def test_bistable_tb_is_judged_at_the_equilibrium_that_attracts_this_start(start, infected):
    (rest,) = (e for e in analyze("tb", values=BISTABLE | start).equilibria if e.attracts)
    assert rest.state[6] == pytest.approx(infected, abs=1e-3)
    assert judge(solve("tb", "nsfd", 1, 0.01, 1, values=BISTABLE | start)).converges


def test_a_step_that_jumps_the_watershed_settles_on_the_wrong_state():
    model = equations_model({"y": "y*(y - 1)*(2 - y)"}, {"y": 3})
    assert solve(model, "sfd", 1, 0.4, 100).y[0, -1] == pytest.approx(0, abs=1e-9)
    assert judge(solve(model, "sfd", 1, 0.4, 1)).cause == "wrong-state"


@pytest.mark.parametrize(
    ("model", "behaviour"),
    [
        (BRUSSELATOR, "keeps oscillating"),
        (equations_model({"y": "1 + sin(3*t) - 2*y"}, {"y": 1}), "is forced"),
        (equations_model({"y": "0.3*y"}, {"y": 1}), "grows without bound"),
    ],
)
def test_a_model_that_does_not_settle_is_judged_over_the_window(model, behaviour):
    fine, coarse = (judge(solve(model, "sfd", 1, h, 20)) for h in (0.001, 1.5))
    assert behaviour in fine.reason
    assert (fine.converges, coarse.converges, fine.critical_step) == (True, False, None)


def test_the_model_is_blamed_where_it_goes_negative_itself():
    verdict = judge(solve("tb", "pcm", 1, 0.001, 2, tau=0.05, values=treatment(15)))
    assert (verdict.converges, verdict.positive, verdict.model_positive) == (True, False, False)
    assert "model is to blame" in verdict.positivity
