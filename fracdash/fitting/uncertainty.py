"""How errors in the data pass into the estimates, with the model taken as linear around its best point."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, stdtrit

from fracdash.arrays import Flags, Floats
from fracdash.fitting.descent import Space
from fracdash.fitting.noise import Noise
from fracdash.fitting.objective import FINAL_TOLERANCE, Objective
from fracdash.fitting.residuals import OF_COUNTS
from fracdash.fitting.search import unsolvable
from fracdash.fitting.totals import are_whole
from fracdash.fitting.unknowns import is_order

CONFIDENCE = 0.95
_DIFFERENCE = 1e-4
_UNSEEN = 3e-8  # a slope this far below the largest is the noise of differenced solutions
_STRAY = 1e-3  # and so is a component this small in an unseen direction
_EXACT = 100  # times the objective's resolution: up to here, residuals are the solver's and not the data's
_LEAST_TELLING = 0.9  # of the rows. With fewer, the sum of squares understates the errors.
_FEWEST_FOR_A_SIZE = 2  # degrees of freedom, for a series to have a variance of its own


class Scatter(NamedTuple):
    """The variance that independent, equal errors would need for the same effect, with its freedom."""

    variance: Floats
    freedom: Floats

    @property
    def reach(self) -> Floats:
        """Half the interval of a quantity whose variance that is."""
        return stdtrit(self.freedom, (1 + CONFIDENCE) / 2) * np.sqrt(self.variance)


class Uncertainty:
    """A quantity's error is a weighted sum of the data's errors along orthonormal directions, one for each
    unknown. `noises` is empty where those errors look independent and equal.
    """

    def __init__(self, objective: Objective, space: Space, point: Floats) -> None:
        self.objective, self.space, self.point = objective, space, point
        if (fitted := objective.fitted(point, FINAL_TOLERANCE)) is None:
            raise unsolvable()
        self.fitted, self.gauges = fitted, objective.gauges(fitted)
        everything = objective.compared(fitted, self.gauges)
        self.rss, self.residuals = float(everything @ everything), everything[: objective.count]
        self.freedom = objective.count - len(point)
        self.is_exact = self.rss < _EXACT * objective.resolution
        self._least_variance = 1.0 if objective.kind in OF_COUNTS else 0.0
        self.variance = max(float(self.residuals @ self.residuals) / self.freedom, self._least_variance)
        slopes = self.slopes_of(lambda at: objective.expected(at, FINAL_TOLERANCE, self.gauges))
        self._scales = np.hypot(point, 50 * space.knees)
        self._scales[[is_order(unknown.name) for unknown in objective.unknowns]] = 1.0
        directions, strengths, self._axes = np.linalg.svd(slopes * self._scales, False)
        largest = strengths[0] or 1e-30
        self._is_seen = strengths > _UNSEEN * largest
        # A direction that the data do not see gets a vast variance, where a pseudo-inverse gives 0.
        self._strengths = np.where(self._is_seen, strengths, 1e-30 * largest)
        self.noises = [] if self.is_exact else self._noises(directions)

    def slopes_of(self, function: Callable[[Floats], Floats]) -> Floats:
        """A column for each unknown, by central differences where both sides have room and a value."""
        point, space, columns = self.point, self.space, []
        for k, step in enumerate(_DIFFERENCE * np.diag(space.stride(point))):
            ends = []
            for end in (np.maximum(point - step, space.low), np.minimum(point + step, space.high)):
                found = function(end)
                ends.append((end[k], found) if np.isfinite(found).all() else (point[k], function(point)))
            (left, below), (right, above) = ends
            columns.append((above - below) / (right - left or math.inf))
        return np.column_stack(columns)

    def weights(self, slopes: Floats, seen_only: bool = False) -> Floats:
        """For each row of a quantity's slopes, the weights of the directions in its error."""
        parts = (slopes * self._scales) @ self._axes.T
        is_stray = seen_only | (np.abs(parts) <= _STRAY * np.linalg.norm(parts, axis=1, keepdims=True))
        return np.where(self._is_seen | ~is_stray, parts, 0.0) / self._strengths

    def scatter(self, weights: Floats) -> Scatter:
        if not self.noises:
            return self._plain_scatter(len(weights))
        lengths = np.linalg.norm(weights, axis=1, keepdims=True)
        units = np.where(lengths > 0, weights / np.maximum(lengths, 1e-300), len(self.point) ** -0.5)
        parts, doubts = np.stack([noise.variance_of(units) for noise in self.noises], axis=1)
        variance = parts.sum(axis=0)
        # Satterthwaite's degrees of freedom.
        return self._scatter(variance, ((parts / variance) ** 2 * doubts).sum(axis=0))

    def scatter_of_new_data(self, index: int, fitted: Floats) -> Scatter:
        """Of the residuals of further rows in this series, where the curve has these values."""
        if not self.noises:
            return self._plain_scatter(len(fitted))
        return self._scatter(*self.noises[index].variance_at(fitted))

    def _plain_scatter(self, count: int) -> Scatter:
        return Scatter(np.full(count, self.variance), np.full(count, float(self.freedom)))

    def _scatter(self, variance: Floats, doubt: Floats) -> Scatter:
        return Scatter(np.maximum(variance, self._least_variance), np.maximum(2 / doubt, 1.0))

    def reach(self, weights: Floats) -> Floats:
        """Half the linear interval of each quantity."""
        return np.linalg.norm(weights, axis=1) * self.scatter(weights).reach

    def by_series(self, rows: Floats) -> list[Floats]:
        ends = np.cumsum([len(each.values) for each in self.objective.series])
        return np.split(rows, ends)[:-1]

    def _noises(self, directions: Floats) -> list[Noise]:
        series = self.objective.series
        telling = [_telling(each.values, fitted) for each, fitted in zip(series, self.fitted, strict=True)]
        parts = self.by_series(self.residuals), self.by_series(directions), self.fitted, telling
        noises = [Noise(*each) for each in zip(*parts, strict=True)]
        if min(noise.freedom for noise in noises) < _FEWEST_FOR_A_SIZE:
            return []
        has_pattern = any(noise.is_uneven or noise.is_correlated for noise in noises)
        is_diluted = np.concatenate(telling).mean() < _LEAST_TELLING
        return noises if has_pattern or is_diluted or _differ(noises) else []


def _telling(observed: Floats, fitted: Floats) -> Flags:
    """The rows that say something of the errors.

    Counts of 0 or 1 where less than one case is expected do not, nor does a row that gave the initial value.
    """
    is_faint = are_whole(observed) & (np.abs(fitted) < 1) & (np.abs(observed) <= 1)
    return ~is_faint & ~np.isclose(observed, fitted, rtol=1e-12, atol=0)


def _differ(noises: list[Noise]) -> bool:
    """Bartlett's test of equal variances."""
    if len(noises) == 1:
        return False
    freedoms = np.array([noise.freedom for noise in noises])
    variances = np.array([noise.likeliest.variance for noise in noises])
    statistic = freedoms @ np.log(np.average(variances, weights=freedoms) / variances)
    return bool(statistic > chdtri(len(noises) - 1, 1 - CONFIDENCE))
