"""The statistics, on functions that need no solver.

FRACDASH_THOROUGH=1 measures the coverage with 500 samples too, which takes some minutes.
"""

import os

import numpy as np
import pytest
from scipy import stats

from fracdash.analysis.ranks import fewest_samples, partial_rank_correlations, tied_within
from tests.analysis.regressions import by_regression

FUNCTIONS = {
    "ratio": (3, lambda u: (1 + u[:, 0]) / (1 + u[:, 1])),
    "one dominates": (3, lambda u: (1 + 5 * u[:, 0]) / (1 + 0.05 * u[:, 1])),
    "mostly ties": (3, lambda u: np.maximum((0.8 + u[:, 0]) / (1 + u[:, 1]), 1)),
    "sum": (6, lambda u: u @ [1, 0.5, 0.2, 0.1, 0.03, 0]),
    "three strains": (12, lambda u: np.max((1 + u[:, :3]) / (2 + u[:, 3:6] + u[:, 6:7]), axis=1)),
}


def sampled(function, count, size, seed=0):
    inputs = stats.qmc.LatinHypercube(count, rng=seed).random(size)
    return inputs, partial_rank_correlations(inputs, function(inputs), seed)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_correlations_are_those_of_the_residuals_of_rank_regressions(name):
    count, function = FUNCTIONS[name]
    inputs, found = sampled(function, count, 200)
    assert found.values == pytest.approx(by_regression(inputs, function(inputs)), abs=1e-10)
    assert ((found.lows >= -1) & (found.lows < found.values) & (found.values < found.highs)).all()
    assert found.monotone.all()


def test_where_the_grain_is_slight_the_intervals_are_those_of_scipy_s_bootstrap():
    count, function = 4, FUNCTIONS["mostly ties"][1]
    inputs, found = sampled(function, count, 400)

    def fisher(rows):
        return np.arctanh(by_regression(inputs[rows], function(inputs[rows])))

    theirs = stats.bootstrap(
        [np.arange(400)], fisher, n_resamples=400, method="basic", vectorized=False, rng=1
    )
    reaches = np.abs(np.arctanh([found.lows, found.highs]) - np.arctanh(found.values))
    # Each side knows a standard error to about 4%.
    assert reaches == pytest.approx(np.tile(1.96 * theirs.standard_error, (2, 1)), rel=0.15)


def coverage(name, size, repeats):
    """For each parameter, how often its interval holds the correlation of very many samples.

    Also how often any parameter without an effect is called clear, and how often any is said to turn.
    """
    count, function = FUNCTIONS[name]
    many = np.random.default_rng(0).random((200_000, count))
    truth, found = (
        by_regression(many, function(many)),
        [sampled(function, count, size, k)[1] for k in range(repeats)],
    )
    held = np.mean([(each.lows <= truth) & (truth <= each.highs) for each in found], axis=0)
    false_alarms = np.mean([each.clear[np.abs(truth) < 0.01].any() for each in found])
    return held, false_alarms, np.mean([not each.monotone.all() for each in found])


@pytest.mark.slow
@pytest.mark.parametrize("is_fewest", [True, False] if os.environ.get("FRACDASH_THOROUGH") else [True])
@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_intervals_cover(name, is_fewest):
    held, false_alarms, turns = coverage(name, fewest_samples(FUNCTIONS[name][0]) if is_fewest else 500, 100)
    # Three standard errors of a share of 95% in 100 repeats come to 6.5%.
    assert held.min() >= 0.885
    assert held.mean() >= 0.93
    assert max(false_alarms, turns) <= 0.1


def test_an_interval_reaches_past_the_pull_of_coarse_ranks():
    count, function = FUNCTIONS["one dominates"]
    many = np.random.default_rng(0).random((100_000, count))
    truth, found = by_regression(many, function(many))[1], sampled(function, count, 200)[1]
    assert found.lows[1] < truth < found.values[1] - 0.1


@pytest.mark.parametrize(
    "shape", [lambda x: (x - 0.5) ** 2, lambda x: -np.abs(x - 0.7), lambda x: np.sin(12 * x)]
)
def test_a_rise_and_a_fall_are_seen_beside_a_steady_trend(shape):
    _, found = sampled(lambda u: shape(u[:, 0]) + 0.3 * u[:, 1], 3, 300)
    assert found.monotone.tolist() == [False, True, True]


def test_ties_within_the_errors_do_not_chain():
    values = np.arange(9.0)[::-1]
    assert tied_within(values, np.ones(9)).tolist() == [6, 6, 6, 3, 3, 3, 0, 0, 0]
    assert tied_within(values, np.zeros(9)).tolist() == values.tolist()
