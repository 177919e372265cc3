"""How much better one fit is than another: AICc, and what is left of it once the errors are allowed for."""

import math

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit

from fracdash.fitting.descent import Descent, Space
from fracdash.fitting.nearness import nowhere_near
from fracdash.fitting.objective import Objective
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

    def overstatement(self, worse_rss: float) -> float:
        """By how much AICc overstates the lead over a worse fit, where errors are uneven or correlated.

        What remains is the lead that would be just as significant with independent, equal errors.
        """
        best, objective, rss = self._best, self._best.objective, self._rss
        if not best.noises or not rss < worse_rss < math.inf:
            return 0.0
        (variance,), (freedom,) = best.scatter(best.weights(np.eye(len(best.point))[[self._order]]))
        chance = max(stdtr(freedom, -math.sqrt((worse_rss - rss) / variance)), 1e-200)
        if objective.kind in OF_COUNTS:
            remaining = ndtri(chance) ** 2
        else:
            remaining = objective.count * math.log1p(stdtrit(best.freedom, chance) ** 2 / best.freedom)
        lead = _misfit(objective, worse_rss, self._dispersion) - _misfit(objective, rss, self._dispersion)
        return max(lead - float(remaining), 0.0)
