"""Intervals, bands, forecasts and negative binomial errors, against SciPy and against simulation."""

import json

import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.optimize import brentq, minimize, minimize_scalar
from scipy.stats import nbinom
from scipy.stats import t as student

from fracdash import InputError
from fracdash.fitting.entry import pose_fit
from fracdash.fitting.estimates import interval_search, optimum_of
from fracdash.fitting.noise import Pattern
from fracdash.fitting.search import Search
from tests.fitting.outbreak import DAYS, START, counted, course, fit
from tests.fitting.tables import table

# Before the peak the data give little more than the rate of growth, so linear intervals are poor.
EARLY = DAYS[:17]
RISING = course(days=EARLY)["I"] + np.random.default_rng(3).normal(0, 3, len(EARLY))


def squares(beta, gamma):
    return np.sum((course(beta, gamma, EARLY)["I"] - RISING) ** 2)


def test_profile_intervals_end_where_a_direct_search_puts_them():
    found = fit(RISING, "I", {"beta": (0, 5), "gamma": (0, 5)}, intervals="profile")
    freedom = len(EARLY) - 2
    level = found.rss * (1 + student.ppf(0.975, freedom) ** 2 / freedom)

    def least(rates_of):  # over the rate of growth
        return minimize_scalar(lambda growth: squares(*rates_of(growth)), bounds=(0.2, 0.3)).fun - level

    heights = {
        "beta": lambda beta: least(lambda growth: (beta, beta - growth)),
        "gamma": lambda gamma: least(lambda growth: (gamma + growth, gamma)),
        "r0": lambda r0: least(lambda growth: (growth * r0 / (r0 - 1), growth / (r0 - 1))),
    }
    for name, estimate in (found.estimates | {"r0": found.r0}).items():
        assert estimate.method == "profile"
        for end in (estimate.low, estimate.high):
            expected = brentq(heights[name], estimate.value, estimate.value + 1.1 * (end - estimate.value))
            assert end - estimate.value == pytest.approx(expected - estimate.value, rel=0.02)


def test_r0_has_no_upper_end_where_the_data_allow_no_recovery():
    found = fit(course(days=EARLY)["I"] + np.random.default_rng(3).normal(0, 8, len(EARLY)), "I")
    assert (found.estimates["gamma"].low, found.r0.high) == (0, np.inf)
    assert 1 < found.r0.low < 2


def test_a_profile_is_followed_only_where_the_linear_interval_is_poor():
    assert fit(RISING, "I").r0.method == "profile"
    assert fit(RISING, "I", intervals="linear").r0.method == "linear"
    assert fit(counted(course()["I"]), "I").r0.method == "linear"


def test_intervals_traced_in_the_shortest_turns_are_those_of_one_turn():
    search = Search(pose_fit("sir", table(EARLY, x=RISING), {"I": "x"}, "beta,gamma", values=START))
    search.advance()
    best, kept, found = optimum_of(search), [], None
    while not found:
        turn = interval_search(best)
        turn.take_up(kept)
        found, kept = turn.within(0), json.loads(json.dumps(turn.to_plain()))
    whole = interval_search(best).whole()
    assert (found.r0.low, found.r0.high) == pytest.approx((whole.r0.low, whole.r0.high), rel=0.01)


def test_an_interval_that_a_bound_cuts_says_so():
    found = fit(RISING, "I", {"beta": (0, 5)}, values=START | {"gamma": 0.25}).estimates["beta"]
    bound = (found.value + found.high) / 2
    cut = fit(RISING, "I", {"beta": (0, bound)}, values=START | {"beta": 0.4, "gamma": 0.25})
    assert cut.estimates["beta"].high == bound
    assert any("interval of beta is cut" in warning for warning in cut.warnings)


def overdispersed(seed, size=5):
    return np.random.default_rng(seed).negative_binomial(size, size / (size + course()["new"]))


def test_independent_negative_binomial_errors_get_the_standard_errors_of_fishers_information():
    agree = []
    for seed in range(12):
        found = fit(overdispersed(seed), "new(I)", residuals="negative-binomial", intervals="linear")
        rates, (curve,) = np.array(list(found.values.values())), found.curves
        ends = [(course(*rates + step)["new"], course(*rates - step)["new"]) for step in 1e-5 * np.eye(2)]
        slopes = np.array([(above - below)[1:] / 2e-5 for above, below in ends])
        information = slopes / (curve.fitted + curve.fitted**2 / curve.size) @ slopes.T
        scatter = max(1, curve.residuals @ curve.residuals / (found.points - 2))
        expected = np.sqrt(scatter * np.diag(np.linalg.inv(information)))
        agree.append(
            [e.standard_error for e in found.estimates.values()] == pytest.approx(expected, rel=1e-2)
        )
    assert sum(agree) >= 9  # chance shows a pattern in about one series of ten


def test_negative_binomial_errors_maximise_the_likelihood():
    counts = overdispersed(1)

    def misfit(logs):
        beta, gamma, size = np.exp(logs)
        return -nbinom.logpmf(counts[1:], size, size / (size + course(beta, gamma)["new"][1:])).sum()

    best = np.exp(minimize(misfit, np.log([0.5, 0.25, 5]), method="Nelder-Mead", tol=1e-6).x)
    found = fit(counts, "new(I)", residuals="negative-binomial")
    assert [*found.values.values(), found.curves[0].size] == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize("residuals", ["plain", "poisson"])
@pytest.mark.slow
def test_the_band_the_forecast_and_r0_cover_the_truth_as_often_as_they_should(residuals):
    means, in_band, in_forecast, in_r0 = course()["new"], [], [], []
    for seed in range(60):
        found = fit(counted(means, seed), "new(I)", residuals=residuals, hold_out=20, intervals="linear")
        (curve,) = found.curves
        in_band.append((curve.line_low <= means[1:]) & (means[1:] <= curve.line_high))
        in_forecast.append(curve.forecast.inside / 20)
        in_r0.append(found.r0.low <= 2 <= found.r0.high)
    assert 0.9 <= np.mean(in_band) <= 0.99
    assert 0.9 <= np.mean(in_forecast) <= 0.99
    assert np.mean(in_r0) >= 0.88  # 95% less 2.5 standard errors


def test_rows_that_are_held_out_do_not_touch_the_fit():
    cases = counted(course()["new"])
    surge = np.where(DAYS > 50, 10 * cases, cases)
    found = fit(surge, "new(I)", hold_out=10)
    assert found.values == pytest.approx(fit(cases[:51], "new(I)").values, rel=1e-6)
    forecast = found.curves[0].forecast
    assert forecast.observed.tolist() == surge[51:].tolist()
    assert forecast.predicted == pytest.approx(course(**found.values)["new"][51:], rel=1e-4)
    assert any("forecast of “x” fails" in warning for warning in found.warnings)
    with pytest.raises(InputError, match="hold_out: No value"):
        fit(cases, "new(I)", hold_out=61)


@pytest.mark.slow
def test_correlated_errors_widen_the_intervals_to_match():
    means, covered = course()["I"], []
    mixing = np.linalg.cholesky(toeplitz(0.8 ** np.arange(len(DAYS))))
    for seed in range(40):
        found = fit(means + 30 * mixing @ np.random.default_rng(seed).normal(size=len(DAYS)), "I")
        covered.append(found.estimates["beta"].low <= 0.5 <= found.estimates["beta"].high)
    assert np.mean(covered) >= 0.85  # intervals for independent errors cover about half
    assert any("correlated" in warning for warning in found.warnings)


def test_the_banded_algebra_of_a_correlation_agrees_with_its_matrix():
    pattern, columns = Pattern(decay=0.7, slow=0.6), np.random.default_rng(0).normal(size=(12, 3))
    matrix = 0.6 * toeplitz(0.7 ** np.arange(12)) + 0.4 * np.eye(12)
    whitened, log_determinant = pattern.whitened(columns)
    np.testing.assert_allclose(whitened.T @ whitened, columns.T @ np.linalg.solve(matrix, columns))
    np.testing.assert_allclose(log_determinant, np.linalg.slogdet(matrix)[1])
    np.testing.assert_allclose(pattern.covariance(columns), columns.T @ matrix @ columns)
