"""The fit against things that share no code with it: closed forms, SciPy's solvers and another method."""

import json

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import curve_fit, minimize
from scipy.special import rgamma
from scipy.stats import poisson
from scipy.stats import t as student

import fracdash
from fracdash.fitting.descent import best_of
from fracdash.fitting.entry import pose_fit
from fracdash.fitting.example import BOARDING_SCHOOL
from fracdash.fitting.search import Search
from tests.fitting.tables import SCHOOL, table

IN_BED = fracdash.read_table(BOARDING_SCHOOL).numbers("in_bed")
DECAY = fracdash.parse_model(
    'name = "Decay"\nflows = ["A -> B: k * m * A"]\n[initial]\nA = 100\nB = 0\n'
    "[parameters]\nk = { value = 0.3, min = 0, max = 3 }\nm = { value = 1, min = 0, max = 3 }\nidle = 1\n"
)


def sir(times, beta, gamma):
    def rates(_, y):
        return [-beta * y[0] * y[1] / 763, beta * y[0] * y[1] / 763 - gamma * y[1]]

    return solve_ivp(rates, (0, times[-1]), [760, 3], "DOP853", times, rtol=1e-11, atol=1e-11).y


def decay(times, alpha, k=0.5):
    """100 E_α(−k t^α), by the series of the Mittag-Leffler function."""
    powers = np.arange(120)
    return 100 * (-k * times[:, None] ** alpha) ** powers @ rgamma(alpha * powers + 1)


def test_the_boarding_school_agrees_with_scipy():
    found = fracdash.fit(*SCHOOL, ["beta", "gamma"], values={"beta": 4, "gamma": 0.05})
    assert found.values == pytest.approx({"beta": 1.6998, "gamma": 0.44687}, abs=1e-5)
    assert found.rss == pytest.approx(3874.4, abs=0.05)
    assert found.warnings == ()
    best, covariance = curve_fit(lambda t, *p: sir(t, *p)[1], np.arange(14.0), IN_BED, [1.5, 0.5])
    highs = best + student.ppf(0.975, 12) * np.sqrt(np.diag(covariance))
    assert [each.high for each in found.estimates.values()] == pytest.approx(highs, rel=1e-4)


def test_memory_does_not_help_the_boarding_school():
    profile = fracdash.memory_profile(*SCHOOL, "beta,gamma")
    assert profile.alphas[:3] == (1, 0.95, 0.9)
    assert profile.rss[:3] == pytest.approx([3874.4, 6751, 11917], rel=1e-4)
    assert profile.helps is False
    assert profile.ordinary.aicc == pytest.approx(14 * np.log(3874.36 / 14) + 6 + 24 / 10, abs=1e-3)


@pytest.mark.parametrize(
    ("residuals", "loss"),
    [
        ("log", lambda model: np.sum(np.log(IN_BED / model) ** 2)),
        ("poisson", lambda model: -poisson.logpmf(IN_BED, model).sum()),
    ],
)
def test_other_residuals_minimise_their_own_loss(residuals, loss):
    best = minimize(lambda p: loss(sir(np.arange(14.0), *p)[1]), [1.7, 0.5], method="Nelder-Mead", tol=1e-6)
    found = fracdash.fit(*SCHOOL, "beta,gamma", residuals=residuals)
    assert list(found.values.values()) == pytest.approx(best.x, rel=1e-4)


@pytest.mark.parametrize("observed", ["new(I)", "new(beta * S * I / N)", "total(I)", "100 * I / N"])
def test_each_kind_of_observation_recovers_the_truth_at_uneven_times_with_a_gap(observed):
    times = np.array([0, 1, 2, 4, 5, 6, 9, 10, 14.0])
    susceptible, infectious = sir(times, 1.2, 0.3)
    new = np.append(999, -np.diff(susceptible))  # the first has no interval, so it must be left out
    values = {"total(I)": 763 - susceptible, "100 * I / N": infectious / 7.63}.get(observed, new)
    values[4] = np.nan
    found = fracdash.fit("sir", table(times, x=values), {observed: "x"}, "beta,gamma", starts=2)
    assert found.values == pytest.approx({"beta": 1.2, "gamma": 0.3}, rel=1e-5)


def test_order_and_initial_value_come_from_two_columns_and_cases_are_counted_at_that_order():
    times = np.linspace(0, 6, 13)
    left = 0.7 * decay(times, 0.6)
    data = table(times, left=left, gone=70 - left)
    found = fracdash.fit(DECAY, data, {"A": "left", "total(B)": "gone"}, ["k", "A", "α"], starts=2)
    assert found.values == pytest.approx({"k": 0.5, "A": 70, "alpha": 0.6}, rel=1e-5)


def test_a_delay_is_recovered():
    model = fracdash.parse_model(
        'name = "Lag"\n[initial]\nx = 1\n[equations]\nx = "-0.3 * x(t - tau)"\n'
        "[parameters]\ntau = { value = 0.2, min = 0, max = 3 }"
    )
    times = np.linspace(0, 2.6, 12)
    by_steps = 1 - 0.3 * times + 0.045 * np.maximum(times - 1.3, 0) ** 2
    found = fracdash.fit(model, table(times, x=by_steps), {"x": "x"}, "tau")
    assert found.values["tau"] == pytest.approx(1.3, rel=1e-4)


@pytest.mark.slow
def test_the_interval_of_the_order_covers_it_as_often_as_it_should():
    times, random = np.linspace(0.25, 8, 24), np.random.default_rng(1)
    samples = decay(times, 0.8) + random.normal(0, 1.5, (200, len(times)))
    orders = [
        fracdash.fit(DECAY, table(times, x=x), {"A": "x"}, "k,alpha", origin=0, starts=1).estimates["alpha"]
        for x in samples
    ]
    assert np.mean([each.value for each in orders]) == pytest.approx(0.8, abs=0.005)
    assert 182 <= sum(each.low <= 0.8 <= each.high for each in orders) <= 197  # 99% of Binomial(200, 0.95)


def test_memory_is_found_in_an_outbreak_that_has_it():
    run = fracdash.solve("sir", method="pcm", alpha=0.8, h=0.005, t_end=20)
    noisy = run.y[1, ::200] + np.random.default_rng(0).normal(0, 5, 21)
    profile = fracdash.memory_profile("sir", table(run.t[::200], x=noisy), {"I": "x"}, "beta,gamma", starts=2)
    assert profile.helps
    assert profile.fractional.alpha == pytest.approx(0.8, abs=0.03)


@pytest.mark.parametrize(
    ("free", "warning"),
    [
        ("k,m", "cannot tell k from m"),
        ("k,idle", "say little about idle"),
        ({"k": (0, 0.4)}, "k sits on its bound, 0.4"),
    ],
)
def test_warnings(free, warning):
    times = np.arange(8.0)
    noisy = decay(times, 1) + np.random.default_rng(0).normal(0, 1, 8)
    (given,) = fracdash.fit(DECAY, table(times, x=noisy), {"A": "x"}, free).warnings
    assert warning in given


def test_a_search_in_the_shortest_turns_ends_where_a_whole_one_does():
    objective = pose_fit(*SCHOOL, "beta,gamma", values={"beta": 3})
    written, turns = None, 0
    while True:
        search = Search(objective, 2)
        search.take_up(json.loads(json.dumps(written)))
        search.advance(0)
        written, turns = search.to_plain(), turns + 1
        if search.done == search.total:
            break
    assert turns > 4
    assert best_of(search.descents).point == pytest.approx([1.6998, 0.44687], abs=1e-5)


@pytest.mark.parametrize(
    "written",
    [7, "text", {"a": 1}, [[1]], [[[9, 9], 1, 0, True]], [[[1], 1, 0, True]], [[[1, 1], "nan", 0, True]]],
)
def test_a_damaged_search_starts_afresh(written):
    search = Search(pose_fit(*SCHOOL, "beta,gamma"))
    search.take_up(written)
    assert search.descents == []


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"observe": {"I": "inbed"}}, "observe: .* Did you mean in_bed"),
        ({"observe": {"__import__('os')": "in_bed"}}, "observe: .* cannot appear"),
        ({"observe": {"new(S)": "in_bed"}}, "Nothing flows into S"),
        ({"observe": {"log(-I)": "in_bed"}}, "none of the starts"),
        ({"free": "betta"}, "free: .* Did you mean beta"),
        ({"free": []}, "free: 0 values"),
        ({"free": {"beta": (2, 1)}}, "beta: .* no room"),
        ({"free": {"alpha": (0.5, 2)}}, "alpha: .* too large"),
        ({"end": "1978-01-23"}, "too few values"),
        ({"start": "1980-01-01"}, "runs from 1978-01-22 to 1978-02-04"),
        ({"origin": "1978-01-25"}, "origin: "),
        ({"residuals": "cubic"}, "residuals: "),
        ({"starts": 0}, "starts: "),
        ({"data": "absent.csv"}, "data: .* cannot be read"),
    ],
)
def test_bad_input_names_its_field(changes, complaint):
    arguments = {"data": BOARDING_SCHOOL, "observe": {"I": "in_bed"}, "free": "beta,gamma"} | changes
    with pytest.raises(fracdash.InputError, match=complaint):
        fracdash.fit("sir", **arguments)
