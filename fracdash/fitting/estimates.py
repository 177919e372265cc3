"""From the best point of a search to the result of a fit."""

from dataclasses import dataclass, field

import numpy as np

from fracdash.display.shown import Tabular
from fracdash.display.summary import Listing, Summary
from fracdash.fitting.cautions import forecast_in_words, notes_on, warnings_on
from fracdash.fitting.curves import Curve, banded_curves
from fracdash.fitting.descent import best_of
from fracdash.fitting.evidence import aicc
from fracdash.fitting.intervals import Estimate, Intervals, IntervalSearch
from fracdash.fitting.nearness import nowhere_near
from fracdash.fitting.objective import FINAL_TOLERANCE
from fracdash.fitting.remarks import derivative_in_words
from fracdash.fitting.search import Search
from fracdash.fitting.shares import without_shares
from fracdash.fitting.uncertainty import Uncertainty
from fracdash.fitting.unknowns import public_name
from fracdash.models.problem import Problem

_AT_A_BOUND = 1e-4  # in position. The search stays strictly inside, so it only nears a bound.


@dataclass(frozen=True, eq=False)
class Fit(Tabular):
    """`values` holds what was free. `problem` is the model at the estimates; `solve` and `analyze` take it.

    `rss` sums the squares of the chosen residuals, so for Poisson residuals it is the deviance. `r0` is None
    where the model has no R0, or no finite one at the estimates.
    """

    values: dict[str, float]
    rss: float
    aicc: float
    points: int
    estimates: dict[str, Estimate]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    problem: Problem = field(repr=False)
    curves: tuple[Curve, ...] = field(repr=False)
    r0: Estimate | None = None

    def _listing(self) -> Listing:
        estimates = [*self.estimates.items(), *([("R0", self.r0)] if self.r0 else [])]
        rows = ([name, e.value, e.low, e.high, e.standard_error, e.method] for name, e in estimates)
        return Listing.of_rows(("name", "value", "low", "high", "standard_error", "method"), rows)

    def _summary(self) -> Summary:
        values = ", ".join(f"{name} = {value:.4g}" for name, value in self.values.items())
        warned = f" (warnings: {len(self.warnings)})" if self.warnings else ""
        quality = (
            f"The intervals are at 95%. The misfit is {self.rss:.6g} over {self.points} values, "
            f"{derivative_in_words(self.problem, 'α =', 4)}, and AICc is {self.aicc:.2f}."
        )
        forecasts = (forecast_in_words(c.series.column, c.forecast) for c in self.curves if c.forecast)
        notes = [*(f"Warning: {warning}" for warning in self.warnings), quality, *forecasts, *self.notes]
        return Summary(f"Fit of {self.problem.model.name}{warned}: {values}", [self._listing()], notes)


def optimum_of(search: Search) -> Uncertainty:
    objective, space, best = search.objective, search.space, best_of(search.descents)
    point = best.point
    for bound in (space.low, space.high):
        for k in np.flatnonzero(np.abs(space.warp(bound) - space.warp(best.point)) < _AT_A_BOUND):
            moved = np.where(np.arange(len(point)) == k, bound, point)
            residuals = objective.residuals(moved, FINAL_TOLERANCE)
            if residuals @ residuals <= best.rss * (1 + 1e-4) + objective.resolution:
                point = moved
    return Uncertainty(objective, space, point)


def interval_search(best: Uncertainty, method: str = "auto") -> IntervalSearch:
    """A curve that is nowhere near the data has no profile worth following."""
    return IntervalSearch(best, "linear" if nowhere_near(best.objective, best.fitted) else method)


def conclude(search: Search, best: Uncertainty, intervals: Intervals) -> Fit:
    objective = search.objective
    names = [public_name(objective.problem.model, unknown.name) for unknown in objective.unknowns]
    estimates = dict(zip(names, intervals.estimates, strict=True))
    curves = banded_curves(best, intervals.ends)
    return Fit(
        {name: estimate.value for name, estimate in estimates.items()},
        best.rss,
        aicc(objective, best.rss, len(names)),
        objective.count,
        estimates,
        tuple(warnings_on(search, best, estimates, intervals, curves)),
        (*objective.data.notes, *notes_on(best, intervals, curves)),
        without_shares(objective.problem_at(best.point)),
        curves,
        intervals.r0,
    )
