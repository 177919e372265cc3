"""The compiled comparisons, against NumPy."""

import numpy as np
import pytest

from fracdash.analysis.comparing import first_of_each, largest_gap, widest_swing

STATES = np.random.default_rng(0).normal(size=(9, 3))
SCALES, COUNTED = np.array([0.1, 2.0, 1e-3]), np.array([True, True, False])


@pytest.mark.parametrize("others", [STATES[0], STATES[::-1]])
def test_the_largest_gap_to_one_state_or_to_as_many(others):
    gaps = np.abs(STATES - others) / np.maximum(SCALES, np.abs(others))
    assert largest_gap(STATES.ravel(), others.ravel(), SCALES, COUNTED) == pytest.approx(gaps[:, :2].max())


def test_a_gap_to_nan_is_nan():
    assert np.isnan(largest_gap(np.array([np.nan, 5.0, 0.0]), STATES[0], SCALES, COUNTED))


def test_a_state_is_dropped_only_for_one_that_is_kept():
    states = np.array([[0, 0, 0], [0.08, 0, 7], [0.16, 0, 0], [0.16, 1, 0]])
    assert first_of_each(states, 0.0, SCALES, COUNTED).tolist() == [True, False, True, False]


def test_the_widest_swing_is_that_of_one_column():
    assert widest_swing(STATES, SCALES) == pytest.approx(
        (2 * np.ptp(STATES[:, 1]), 2 * np.abs(np.diff(STATES[:, 1])).sum())
    )
