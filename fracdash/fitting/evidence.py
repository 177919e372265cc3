"""How much better one fit is than another: AICc, and what is left of it once the errors are allowed for."""

import math
from functools import cached_property

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit

from fracdash.arrays import Flags, Floats
from fracdash.fitting.descent import Descent, Space, slopes_at
from fracdash.fitting.nearness import nowhere_near
from fracdash.fitting.objective import SEARCH_TOLERANCE, Objective
from fracdash.fitting.residuals import NEGATIVE_BINOMIAL, OF_COUNTS
from fracdash.fitting.uncertainty import Uncertainty

# Differences of AICc: under the first, two models are about as good; past the second, one is clearly better.
SLIGHT, CLEAR = 2, 10


def aicc(objective: Objective, rss: float, unknowns: int, dispersion: float = 1.0) -> float:
    """Up to a constant of the data. An estimated variance, dispersion or size counts as one more unknown."""
    n = objective.count
    extra = {"poisson": int(dispersion > 1), NEGATIVE_BINOMIAL: len(objective.series)}.get(objective.kind, 1)
    k = unknowns + extra
    return (
        _misfit(objective, rss, dispersion) + 2 * k + 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else math.inf
    )


def _misfit(objective: Objective, rss: float, dispersion: float) -> float:
    if objective.kind in OF_COUNTS:
        return rss / dispersion
    return objective.count * math.log(max(rss, objective.resolution) / objective.count)


def dispersion_of(objective: Objective, rss: float, unknowns: int) -> float:
    """Counts that scatter more than Poisson's would reward any extra unknown. With this, AICc is QAICc."""
    return max(1.0, rss / (objective.count - unknowns)) if objective.kind == "poisson" else 1.0


class Evidence:
    """What the best fit's residuals say of its lead over others. Unknown number `order` is put to the test.

    `missed` is a sentence if the curve is nowhere near the data. `objection` is a clause if no lead counts.
    """

    def __init__(
        self, objective: Objective, space: Space, best: Descent, order: int, dispersion: float
    ) -> None:
        self._best = Uncertainty(objective, space, best.point)
        self._rss, self._order, self._dispersion = best.rss, order, dispersion
        self.missed = nowhere_near(objective, self._best.fitted)
        self.is_correlated = any(noise.is_correlated for noise in self._best.noises)
        pattern = "correlation" if self.is_correlated else "uneven size"
        self.allowance = f"once the {pattern} of the residuals is allowed for"
        self.objection = ""
        if any(series.is_running_total for series in objective.series) and not self._best.is_exact:
            self.objection = "a running total overstates such evidence unless it is fitted by its increments"

    def overstatement(self, rival: Objective, worse: Descent, moved: Flags) -> float:
        """By how much AICc overstates the lead over a worse fit, where errors are uneven or correlated.

        The lead must stand two tests: as it is, against the errors that bear on the order; and with each row
        weighed by its error. What remains is the lead that would be as significant as the weaker of them
        with independent, equal errors. `moved` flags the unknowns that were free in the worse fit.
        """
        best, objective, rss = self._best, self._best.objective, self._rss
        if not best.noises or not rss < worse.rss < math.inf:
            return 0.0
        (variance,), (freedom,) = best.scatter(best.weights(np.eye(len(best.point))[[self._order]]))
        weighed_lead = self._weighed_misfit(rival, worse.point, moved) - self._least_weighed_misfit
        chance = max(
            stdtr(freedom, -math.sqrt((worse.rss - rss) / variance)),
            stdtr(sum(noise.freedom for noise in best.noises), -math.sqrt(max(weighed_lead, 0))),
            1e-200,
        )
        if objective.kind in OF_COUNTS:
            remaining = ndtri(chance) ** 2
        else:
            remaining = objective.count * math.log1p(stdtrit(best.freedom, chance) ** 2 / best.freedom)
        lead = _misfit(objective, worse.rss, self._dispersion) - _misfit(objective, rss, self._dispersion)
        return max(lead - float(remaining), 0.0)

    @cached_property
    def _least_weighed_misfit(self) -> float:
        best = self._best
        return self._weighed_misfit(best.objective, best.point, np.ones(len(best.point), dtype=bool))

    def _weighed_misfit(self, objective: Objective, point: Floats, moved: Flags) -> float:
        """The least sum of standardised squares near a point, by one step of generalised least squares."""
        from scipy.optimize import lsq_linear  # slow to import

        best, space = self._best, self._best.space

        def expected(at: Floats) -> Floats:
            return objective.expected(at, SEARCH_TOLERANCE, best.gauges)

        residuals = objective.compared(objective.fitted(point, SEARCH_TOLERANCE), best.gauges)
        slopes = slopes_at(expected, space, point, expected(point), moved)
        columns = np.column_stack([slopes, residuals[: objective.count]])
        parts = zip(best.noises, best.by_series(columns), strict=True)
        columns = np.vstack([noise.standardised(part) for noise, part in parts])
        slopes, residuals = columns[:, :-1], columns[:, -1]
        if not moved.any():
            return float(residuals @ residuals)
        low, high = (((bound - point) / space.stride(point))[moved] for bound in (space.low, space.high))
        return float(2 * lsq_linear(slopes, -residuals, (low, high), "bvls").cost)
