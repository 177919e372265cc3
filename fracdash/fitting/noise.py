"""What one series' residuals say of its errors: whether they are uneven in size, or correlated.

Each pattern is weighed by its restricted likelihood (REML), which allows for what the fit has absorbed.
"""

import math
from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky_banded, orth, solve_banded

from fracdash.arrays import Flags, Floats

FEWEST_TO_TEST = 8  # degrees of freedom. With fewer, no pattern can be told from chance.
_BEYOND_CHANCE = 3.84  # twice the gain in log likelihood that chance gives about one time in twenty
_POWERS = [power / 4 for power in range(-8, 9) if power]  # 1 is Poisson's, and 2 a constant relative error
_FLOORS = (1e-3, 1e-2, 1e-1)  # shares of the curve's peak, below which the error stops shrinking
_SLOW_SHARES = (1.0, 0.95, 0.8, 0.5, 0.2)
_SHORTEST_SPAN, _SPANS = 0.5, 9  # in rows; the longest is half the series
_KEPT_SIZINGS = 6  # the likeliest, to be tried with every correlation


class Pattern(NamedTuple):
    """The variance is in proportion to (level + floor)^power, where the curve's peak has level 1.

    The `slow` share of it is alike in rows k apart by `decay`^k, and the rest is each row's own.
    """

    power: float = 0.0
    floor: float = 1.0
    decay: float = 0.0
    slow: float = 1.0

    def sizes(self, levels: Floats) -> Floats:
        return (levels + self.floor) ** (self.power / 2)

    def whitened(self, columns: Floats) -> tuple[Floats, float]:
        """With the correlation taken out, and the log of its determinant. Differencing makes it banded."""
        if self.decay == 0:
            return columns, 0.0
        decay, own = self.decay, 1 - self.slow
        bands = np.outer(
            [self.slow * (1 - decay**2) + own * (1 + decay**2), -own * decay], np.ones(len(columns))
        )
        bands[0, 0] = 1.0
        factor = cholesky_banded(bands, lower=True, check_finite=False)
        differenced = np.vstack([columns[:1], columns[1:] - decay * columns[:-1]])
        return solve_banded((1, 0), factor, differenced, check_finite=False), 2 * np.log(factor[0]).sum()

    def covariance(self, columns: Floats) -> Floats:
        """Of the sums of errors of size 1 that these columns weigh."""
        plain = columns.T @ columns
        if self.decay == 0:
            return plain
        bands = np.outer([1.0, -self.decay], np.ones(len(columns)))
        from_earlier = columns.T @ solve_banded((1, 0), bands, columns, check_finite=False)
        return self.slow * (from_earlier + from_earlier.T - plain) + (1 - self.slow) * plain


class _Trial(NamedTuple):
    score: float  # twice the log likelihood
    variance: float
    pattern: Pattern


class Noise:
    """`directions` are this series' rows of the orthonormal ones in which the fit can move.

    Only the `telling` rows are weighed. `correlation_evidence` is twice the gain in log likelihood.
    """

    def __init__(self, residuals: Floats, directions: Floats, fitted: Floats, telling: Flags) -> None:
        self._directions, self._peak = directions, float(np.abs(fitted).max()) or 1.0
        self._levels, self._telling = np.abs(fitted) / self._peak, telling
        absorbed = orth(directions[telling], 1e-6) if telling.any() else directions[telling]
        self._columns = np.column_stack([absorbed, residuals[telling]])
        self.freedom = int(telling.sum()) - absorbed.shape[1]
        self.is_uneven, self.correlation_evidence = False, 0.0
        self._trials = self._likely_trials() if self.freedom > 0 else []

    @property
    def is_correlated(self) -> bool:
        return self.correlation_evidence > _BEYOND_CHANCE

    @property
    def likeliest(self) -> _Trial:
        return self._trials[0]

    def _likely_trials(self) -> list[_Trial]:
        even = self._tried([Pattern()])
        if self.freedom < FEWEST_TO_TEST:
            return even
        sized = self._tried(self._sizings(Pattern()))
        self.is_uneven = sized[0].score - even[0].score > _BEYOND_CHANCE
        apart = sized if self.is_uneven else even
        alike = self._tried(self._correlations(apart[0].pattern))
        self.correlation_evidence = alike[0].score - apart[0].score
        if not self.is_correlated:
            return apart
        # A long run of large residuals looks uneven too, so the sizes are weighed anew.
        slow = alike[0].pattern
        sized, even = self._tried(self._sizings(slow)), self._tried(self._correlations(Pattern()))
        self.is_uneven = sized[0].score - even[0].score > _BEYOND_CHANCE
        if not self.is_uneven:
            return even
        return self._tried(p for trial in sized[:_KEPT_SIZINGS] for p in self._correlations(trial.pattern))

    def _sizings(self, pattern: Pattern) -> list[Pattern]:
        return [pattern._replace(power=power, floor=floor) for power, floor in product(_POWERS, _FLOORS)]

    def _correlations(self, pattern: Pattern) -> list[Pattern]:
        decays = np.exp(-1 / np.geomspace(_SHORTEST_SPAN, len(self._columns) / 2, _SPANS))
        return [pattern._replace(decay=decay, slow=slow) for decay, slow in product(decays, _SLOW_SHARES)]

    def _tried(self, patterns: Iterable[Pattern]) -> list[_Trial]:
        """The likeliest first."""
        trials = []
        for pattern in patterns:
            sizes = pattern.sizes(self._levels[self._telling])
            columns, log_determinant = pattern.whitened(self._columns / sizes[:, None])
            squares = np.maximum(np.diag(np.linalg.qr(columns, mode="r")) ** 2, 1e-300)
            costs = 2 * np.log(sizes).sum() + log_determinant + np.log(squares[:-1]).sum()
            variance = squares[-1] / self.freedom
            trials.append(_Trial(-costs - self.freedom * math.log(variance), variance, pattern))
        return sorted(trials, reverse=True)

    def standardised(self, columns: Floats) -> Floats:
        """The telling rows, mixed so that their errors are independent and of size 1."""
        _, variance, pattern = self.likeliest
        sizes = math.sqrt(variance) * pattern.sizes(self._levels[self._telling])
        return pattern.whitened(columns[self._telling] / sizes[:, None])[0]

    def variance_of(self, weights: Floats) -> tuple[Floats, Floats]:
        """Of this series' part in each row's weighted sum of the directions; and its relative variance."""
        variances = []
        for trial in self._trials:
            sized = self._directions * trial.pattern.sizes(self._levels)[:, None]
            variances.append(
                trial.variance * ((weights @ trial.pattern.covariance(sized)) * weights).sum(axis=1)
            )
        return self._averaged(variances)

    def variance_at(self, fitted: Floats) -> tuple[Floats, Floats]:
        """Likewise, of a new datum's residual where the curve has these values."""
        levels = np.abs(fitted) / self._peak
        return self._averaged([trial.variance * trial.pattern.sizes(levels) ** 2 for trial in self._trials])

    def _averaged(self, variances: list[Floats]) -> tuple[Floats, Floats]:
        """Doubt about the pattern adds to the doubt about the size."""
        likelihoods = np.exp([(trial.score - self.likeliest.score) / 2 for trial in self._trials])
        logs = np.log(np.maximum(variances, 1e-300))
        mean = np.average(logs, 0, likelihoods)
        return np.exp(mean), np.average((logs - mean) ** 2, 0, likelihoods) + 2 / self.freedom
