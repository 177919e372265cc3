"""From the best point of a search to estimates, their intervals, and what to beware of."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import stdtrit

from fracdash.arrays import Floats
from fracdash.errors import quoted
from fracdash.fitting.objective import FINAL_TOLERANCE, Objective, Series, compare
from fracdash.fitting.remarks import normalisation_caution, operator_notes
from fracdash.fitting.search import MAX_ITERATIONS, Search, best_of, unsolvable
from fracdash.fitting.unknowns import is_order, public_name
from fracdash.models.problem import Problem

ENTANGLED = 0.99  # the correlation past which two estimates are not told apart
_DIFFERENCE = 1e-4
_UNSEEN = 3e-8  # a slope this far below the largest is the noise of differenced solutions


@dataclass(frozen=True)
class Estimate:
    """`low` and `high` are the 95% interval, cut at the bounds."""

    value: float
    low: float
    high: float
    standard_error: float
    on_bound: bool


@dataclass(frozen=True, eq=False)
class Curve:
    """A series, with the model's value and the residual at each datum, and a line to draw through them."""

    series: Series
    fitted: Floats
    residuals: Floats
    line_times: Floats
    line_values: Floats


@dataclass(frozen=True, eq=False)
class Fit:
    """`values` holds what was free. `problem` is the model at the estimates; `solve` and `analyze` take it.

    `rss` sums the squares of the chosen residuals, so for Poisson residuals it is the deviance.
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


def aicc(objective: Objective, rss: float, unknowns: int, dispersion: float = 1.0) -> float:
    """Up to a constant of the data. An estimated variance or dispersion counts as one more unknown."""
    n, is_poisson = objective.count, objective.kind == "poisson"
    k = unknowns + (not is_poisson or dispersion > 1)
    misfit = rss / dispersion if is_poisson else n * math.log(max(rss, resolution(objective)) / n)
    return misfit + 2 * k + 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else math.inf


def dispersion_of(objective: Objective, rss: float, unknowns: int) -> float:
    """Counts that scatter more than Poisson's would reward any extra unknown. With this, AICc is QAICc."""
    return max(1.0, rss / (objective.count - unknowns))


def resolution(objective: Objective) -> float:
    """The sum of squares that the solver's own error could cause. Differences below it mean nothing."""
    off = [compare(objective.kind, s.values, s.values * (1 + 1e-6)) for s in objective.series]
    return float(sum(each @ each for each in off)) or 1e-300


def conclude(search: Search) -> Fit:
    objective, best = search.objective, best_of(search.descents)
    point, position = best.point, search.warp(best.point)
    for bound in (search.low, search.high):  # the search stays strictly inside, so it only nears a bound
        point = np.where(np.abs(search.warp(bound) - position) < 1e-4, bound, point)
    on_bound = (point == search.low) | (point == search.high)
    residuals = objective.residuals(point, FINAL_TOLERANCE)
    if not residuals @ residuals <= best.rss * (1 + 1e-4):
        point, residuals = best.point, objective.residuals(best.point, FINAL_TOLERANCE)
    rss, freedom = float(residuals @ residuals), objective.count - len(point)
    if not math.isfinite(rss):
        raise unsolvable()
    variance = max(rss / freedom, 1.0 if objective.kind == "poisson" else 0.0)
    spread = _inverse_information(search, point, residuals)
    errors = np.sqrt(variance * np.diag(spread))
    reach = stdtrit(freedom, 0.975) * errors
    lows, highs = np.maximum(point - reach, search.low), np.minimum(point + reach, search.high)
    names = [public_name(objective.problem.model, unknown.name) for unknown in objective.unknowns]
    columns = (column.tolist() for column in (point, lows, highs, errors, on_bound))
    estimates = {name: Estimate(*row) for name, *row in zip(names, *columns, strict=True)}
    warnings = [*_doubts(objective, estimates, spread), *_cautions(search, variance)]
    notes = [
        *objective.data.notes,
        *dict.fromkeys(note for series in objective.series for note in series.notes),
    ]
    if any(series.kind == "new" for series in objective.series) and objective.data.times[0] == 0:
        notes.append("New cases at time 0 are left out, since their interval lies before the start.")
    problem = objective.problem_at(point)
    notes += operator_notes(objective, problem)
    return Fit(
        {name: estimate.value for name, estimate in estimates.items()},
        rss,
        aicc(objective, rss, len(point)),
        objective.count,
        estimates,
        tuple(warnings),
        tuple(notes),
        problem,
        curves_at(objective, point),
    )


def _inverse_information(search: Search, point: Floats, residuals: Floats) -> Floats:
    """(JᵀJ)⁻¹. A direction that the data do not see gets a vast variance, where a pseudo-inverse gives 0."""
    scales = np.hypot(point, 50 * search.knees)
    scales[[is_order(unknown.name) for unknown in search.objective.unknowns]] = 1.0
    slopes = np.zeros((len(residuals), len(point)))
    for k, step in enumerate(_DIFFERENCE * np.diag(np.hypot(point, search.knees))):
        ends = []
        for end in (np.maximum(point - step, search.low), np.minimum(point + step, search.high)):
            found = search.objective.residuals(end, FINAL_TOLERANCE)
            ends.append((end[k], found) if np.isfinite(found).all() else (point[k], residuals))
        (left, below), (right, above) = ends
        if right > left:
            slopes[:, k] = (above - below) / (right - left) * scales[k]
    _, strengths, directions = np.linalg.svd(slopes, full_matrices=False)
    largest = strengths[0] or 1e-30
    is_seen = strengths > _UNSEEN * largest
    # In an unseen direction, a small component is only the noise of the differences.
    directions = np.where(is_seen[:, None] | (np.abs(directions) > 1e-3), directions, 0.0)
    spread = directions.T / np.where(is_seen, strengths, 1e-30 * largest) * scales[:, None]
    return spread @ spread.T


def _doubts(objective: Objective, estimates: dict[str, Estimate], spread: Floats) -> list[str]:
    names, sizes = list(estimates), np.sqrt(np.maximum(np.diag(spread), 1e-300))
    correlations = np.triu(spread / sizes / sizes[:, None], 1)
    pairs = np.argwhere(np.abs(correlations) > ENTANGLED)
    doubts = [
        f"The data cannot tell {names[i]} from {names[j]} (correlation {correlations[i, j]:.3f}). "
        "Fix one of them, or observe more."
        for i, j in pairs[:4]
    ]
    for k, (unknown, (name, found)) in enumerate(zip(objective.unknowns, estimates.items(), strict=True)):
        if found.on_bound:
            is_natural = found.value == 0 or (is_order(unknown.name) and found.value > 0.999)
            mend = "" if is_natural else " Widen it if that makes sense."
            doubts.append(
                f"{name} sits on its bound, {found.value:g}, so its interval is only a guide.{mend}"
            )
        elif found.standard_error > abs(found.value) and k not in pairs[:4]:
            doubts.append(f"The data say little about {name}: its standard error exceeds its value.")
    return doubts


def _cautions(search: Search, variance: float) -> list[str]:
    objective, best, cautions = search.objective, best_of(search.descents), []
    if best.iterations >= MAX_ITERATIONS:
        cautions.append("The search stopped before it had settled. Start it from these estimates.")
    near = sum(descent.rss <= 1.001 * best.rss + resolution(objective) for descent in search.descents)
    if near == 1 < search.total:
        cautions.append(f"Only one of {search.total} starts reached this fit. More starts may find a better.")
    if objective.kind == "poisson" and variance > 2:
        cautions.append(
            f"The variance is {variance:.3g} times Poisson's, and the intervals are widened to match."
        )
    cautions += normalisation_caution(objective)
    for series in objective.series:
        if series.kind == "total":
            cautions.append(
                f"{quoted(series.column)} is a running total, whose errors are not independent, "
                "so the intervals are too narrow. Fit new cases if you have them."
            )
        if series.values.min() < 0 and not objective.problem.signed.any():
            cautions.append(
                f"{quoted(series.column)} goes down to {series.values.min():g}. Is that a gap's mark?"
            )
    return cautions


def curves_at(objective: Objective, point: Floats) -> tuple[Curve, ...]:
    times = np.linspace(0, objective.times[-1], 400)
    fitted = objective.fitted(point, FINAL_TOLERANCE)
    lines = objective.predict(objective.problem_at(point), times, FINAL_TOLERANCE)
    if fitted is None or lines is None:
        raise unsolvable()
    return tuple(
        Curve(
            series,
            values,
            compare(objective.kind, series.values, values),
            *((series.times, values) if series.kind == "new" else (times, line)),
        )
        for series, values, line in zip(objective.series, fitted, lines, strict=True)
    )
