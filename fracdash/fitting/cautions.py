"""What to beware of in a fit, in words."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy.special import bdtr

from fracdash.errors import joined, quoted
from fracdash.fitting.curves import Curve, Forecast
from fracdash.fitting.descent import MAX_ITERATIONS, best_of
from fracdash.fitting.intervals import Estimate, Intervals
from fracdash.fitting.nearness import nowhere_near
from fracdash.fitting.remarks import normalisation_caution, operator_notes
from fracdash.fitting.residuals import NEGATIVE_BINOMIAL
from fracdash.fitting.search import Search
from fracdash.fitting.shares import misplaced_shares, without_shares
from fracdash.fitting.uncertainty import CONFIDENCE, Uncertainty
from fracdash.fitting.unknowns import is_order

ENTANGLED = 0.99  # the correlation past which two estimates are not told apart
_PLAINLY_CORRELATED = 6.63  # twice the gain in log likelihood that chance gives under one time in a hundred
_TOO_RARE = 0.01  # a forecast has failed if chance would miss so many rows less often than this


def warnings_on(
    search: Search,
    best: Uncertainty,
    estimates: Mapping[str, Estimate],
    intervals: Intervals,
    curves: Sequence[Curve],
) -> Iterator[str]:
    objective = best.objective
    if missed := nowhere_near(objective, best.fitted):
        # All else follows from this, and advice on bounds or intervals would lead astray.
        yield (
            f"{missed} Do not use these estimates. Check what is observed, the unit of time, the size of the "
            "population, the initial values and the bounds."
        )
    else:
        yield from _doubts(best, estimates)
        yield from _on_the_search(search, best, intervals)
        yield from _on_the_errors(best, curves)
    yield from normalisation_caution(objective)
    for series, observable in zip(objective.series, objective.predict.observables, strict=True):
        yield from series.warnings
        yield from misplaced_shares(objective.problem, observable)


def _doubts(best: Uncertainty, estimates: Mapping[str, Estimate]) -> Iterator[str]:
    names, weights = list(estimates), best.weights(np.eye(len(estimates)))
    units = weights / np.maximum(np.linalg.norm(weights, axis=1, keepdims=True), 1e-300)
    correlations = np.triu(units @ units.T, 1)
    pairs = np.argwhere(np.abs(correlations) > ENTANGLED)[:4]
    for i, j in pairs:
        yield (
            f"The data cannot tell {names[i]} from {names[j]} (correlation {correlations[i, j]:.3f}). "
            "Fix one of them, or observe more."
        )
    own_values = without_shares(best.objective.problem).model.default_values
    for k, (unknown, (name, found)) in enumerate(
        zip(best.objective.unknowns, estimates.items(), strict=True)
    ):
        is_fraction = is_order(unknown.name) or unknown.name not in own_values
        chosen = [b for b in (unknown.low, unknown.high) if b != 0 and not (is_fraction and 0.999 < b <= 1)]
        if found.on_bound:
            mend = " Widen it if that makes sense." if found.value in chosen else ""
            yield f"{name} sits on its bound, {found.value:g}, so its interval is only a guide.{mend}"
        elif k in pairs:
            continue
        elif found.standard_error > abs(found.value):
            yield f"The data say little about {name}: its standard error exceeds its value."
        elif reached := [f"{end:g}" for end in (found.low, found.high) if end in chosen]:
            yield f"The interval of {name} is cut by its bounds at {joined(reached)}: the data allow more."


def _on_the_search(search: Search, best: Uncertainty, intervals: Intervals) -> Iterator[str]:
    least, resolution = best_of(search.descents), search.objective.resolution
    if least.iterations >= MAX_ITERATIONS:
        yield "The search stopped before it had settled. Start it from these estimates."
    near = sum(descent.rss <= 1.001 * least.rss + resolution for descent in search.descents)
    if intervals.least_rss < best.rss - best.variance:
        yield "A better fit turned up along an interval, so this one is not the best. Use more starts."
    elif near == 1 < search.total:
        yield f"Only one of {search.total} starts reached this fit. More starts may find a better."


def _on_the_errors(best: Uncertainty, curves: Sequence[Curve]) -> Iterator[str]:
    if best.objective.kind == "poisson" and best.variance > 2:
        yield (
            f"The variance is {best.variance:.3g} times Poisson's, and the intervals are widened to match. "
            "Negative binomial residuals may suit these counts better."
        )
    for series, noise in zip(best.objective.series, best.noises, strict=False):
        if noise.correlation_evidence > _PLAINLY_CORRELATED and not series.is_running_total:
            yield (
                f"The residuals of {quoted(series.column)} are correlated from row to row: the data are "
                "smoothed, or the model lacks something. The intervals allow for that, but only roughly."
            )
    for curve in curves:
        if (forecast := curve.forecast) and bdtr(
            forecast.inside, len(forecast.times), CONFIDENCE
        ) < _TOO_RARE:
            yield f"The forecast of {quoted(curve.series.column)} fails: do not extrapolate this fit."


def notes_on(best: Uncertainty, intervals: Intervals, curves: Sequence[Curve]) -> Iterator[str]:
    """On the fit. Those on how the table was read are the selection's."""
    objective = best.objective
    yield from dict.fromkeys(note for series in objective.series for note in series.notes)
    if any(series.kind == "new" for series in objective.series) and objective.data.since[0] < 0:
        yield "New cases at time 0 are left out, since their interval lies before the start."
    yield from operator_notes(objective, objective.problem_at(best.point))
    for series, noise in zip(objective.series, best.noises, strict=False):
        subject = f"The residuals of {quoted(series.column)}"
        if noise.is_uneven:
            trend = "grow" if noise.likeliest.pattern.power > 0 else "shrink"
            yield f"{subject} {trend} with the curve. The intervals allow for that."
        if noise.is_correlated and noise.correlation_evidence <= _PLAINLY_CORRELATED:
            yield f"{subject} may be correlated. The intervals allow for that."
    for curve in curves if objective.kind == NEGATIVE_BINOMIAL else ():
        name, size = quoted(curve.series.column), curve.size
        if size > 100 * curve.fitted.max():
            yield f"{name} scatters no more than Poisson counts do."
        else:
            yield f"{name} has the variance μ + μ²/{size:.3g} where its mean is μ."
    if intervals.r0 and intervals.r0.low == intervals.r0.high and not best.is_exact:
        yield "R0 depends on none of the free values, so the data say nothing of it."


def forecast_in_words(column: str, forecast: Forecast) -> str:
    return (
        f"The 95% forecast of {quoted(column)} holds {forecast.inside} of {len(forecast.times)} values. "
        f"It is off by {_amount(forecast.error)} on average; "
        f"repeating the last value would be off by {_amount(forecast.naive_error)}."
    )


def _amount(value: float) -> str:
    return f"{value:,.0f}" if 100 <= value < 1e12 else f"{value:.3g}"
