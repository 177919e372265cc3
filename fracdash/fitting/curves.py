"""The fitted curves, their bands, and their forecast of the rows that were held out."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fracdash.arrays import Floats
from fracdash.display.shown import Tabular
from fracdash.display.summary import Listing, Summary, facts
from fracdash.errors import InputError
from fracdash.fitting.objective import FINAL_TOLERANCE, Objective
from fracdash.fitting.predictor import Reading
from fracdash.fitting.residuals import OF_COUNTS
from fracdash.fitting.search import unsolvable
from fracdash.fitting.series import Series
from fracdash.fitting.totals import are_whole
from fracdash.fitting.uncertainty import Uncertainty

_LINE_POINTS = 400


@dataclass(frozen=True, eq=False)
class Forecast(Tabular):
    """The rows held out. Each should lie from `low` to `high` 95 times in 100, its own error included.

    `error` is the mean absolute error, and `naive_error` that of repeating the last value fitted.
    """

    times: Floats
    observed: Floats
    predicted: Floats
    low: Floats
    high: Floats
    inside: int
    error: float
    naive_error: float

    def _listing(self) -> Listing:
        columns = self.times, self.observed, self.predicted, self.low, self.high
        return Listing(("t", "observed", "predicted", "low", "high"), columns, is_series=True)

    def _summary(self) -> Summary:
        headline = f"Forecast that holds {self.inside} of {len(self.times)} values"
        errors = facts({"Mean error": self.error, "That of repeating the last value": self.naive_error})
        return Summary(headline, [self._listing(), errors])


@dataclass(frozen=True, eq=False)
class Curve(Tabular):
    """A series, with the model's value and the residual at each datum, and a line to draw through them.

    The true line lies from `line_low` to `line_high` with 95% confidence, at each time by itself. `size` is
    that of negative binomial errors, and else infinite.
    """

    series: Series
    fitted: Floats
    residuals: Floats
    line_times: Floats
    line_values: Floats
    line_low: Floats
    line_high: Floats
    size: float = math.inf
    forecast: Forecast | None = None

    def _listing(self) -> Listing:
        columns = self.series.times, self.series.values, self.fitted, self.residuals
        return Listing(("t", "observed", "fitted", "residual"), columns, is_series=True)

    def _summary(self) -> Summary:
        return Summary(f"Curve of {self.series.observes} through {self.series.column}", [self._listing()])


def curves_at(objective: Objective, point: Floats) -> tuple[Curve, ...]:
    """With bands of no width, and no forecast."""
    readings = _line_readings(objective)
    if (fitted := objective.fitted(point, FINAL_TOLERANCE)) is None:
        raise unsolvable()
    if (lines := objective.fitted(point, FINAL_TOLERANCE, readings)) is None:
        if not objective.handling.hold_out:
            raise unsolvable()
        raise InputError(
            "hold_out", "The fitted model cannot be solved up to the last row.", "Hold out fewer."
        )
    parts = zip(objective.series, fitted, objective.gauges(fitted), readings, lines, strict=True)
    return tuple(
        Curve(series, values, gauge.residuals(series.values, values), at.times, line, line, line, gauge.size)
        for series, values, gauge, at, line in parts
    )


def _line_readings(objective: Objective) -> list[Reading]:
    """Every row that is held out has its place on the line."""
    last = max([objective.horizon, *(later.times[-1] for later in objective.held_out if len(later.times))])
    readings = []
    for series, later in zip(objective.series, objective.held_out, strict=True):
        if series.spans_intervals:
            since, times = np.append(series.since, later.since), np.append(series.times, later.times)
        else:
            since = times = np.union1d(np.linspace(0, last, _LINE_POINTS), later.times)
        readings.append(Reading(series.kind, since, times))
    return readings


def banded_curves(best: Uncertainty, ends: list[Floats]) -> tuple[Curve, ...]:
    """The band is the linear one, widened to hold the curves at the `ends` of profile intervals."""
    objective, curves = best.objective, curves_at(best.objective, best.point)
    readings, centre = _line_readings(objective), np.concatenate([curve.line_values for curve in curves])

    def lines(point: Floats) -> Floats:
        found = objective.fitted(point, FINAL_TOLERANCE, readings)
        return np.concatenate(found) if found else np.full(len(centre), np.nan)

    reach = best.reach(best.weights(best.slopes_of(lines), seen_only=True))
    edges = np.array([centre - reach, centre + reach, *map(lines, ends)])
    places = np.cumsum([len(curve.line_times) for curve in curves])[:-1]
    lows, highs = (np.split(edge(edges, axis=0), places) for edge in (np.nanmin, np.nanmax))
    banded = [
        replace(curve, line_low=np.maximum(low, _floor(objective, curve)), line_high=high)
        for curve, low, high in zip(curves, lows, highs, strict=True)
    ]
    return tuple(replace(curve, forecast=_forecast(best, index, curve)) for index, curve in enumerate(banded))


def _floor(objective: Objective, curve: Curve) -> Floats:
    """Under each point of the line. An amount cannot be negative, though a linear band may be."""
    round_off = FINAL_TOLERANCE * np.abs(curve.line_values).max()
    is_amount = not objective.problem.signed.any() and curve.line_values.min() >= -round_off
    return np.minimum(curve.line_values, 0 if is_amount else -np.inf)


def _forecast(best: Uncertainty, index: int, curve: Curve) -> Forecast | None:
    objective, gauge = best.objective, best.gauges[index]
    later = objective.held_out[index]
    if not len(later.times):
        return None
    rows = np.searchsorted(curve.line_times, later.times)
    predicted, edges = curve.line_values[rows], []
    for side, band in ((-1, curve.line_low[rows]), (1, curve.line_high[rows])):
        # The curve's doubt and the datum's own error are independent, so their reaches add in squares.
        level = np.maximum(band, predicted) if side > 0 else predicted
        own = gauge.datum_at(level, side * best.scatter_of_new_data(index, level).reach) - level
        edges.append(predicted + side * np.hypot(band - predicted, own))
    low, high = edges
    if curve.series.values.min() >= 0:
        low = np.maximum(low, _floor(objective, curve)[rows])
    if objective.kind in OF_COUNTS and are_whole(curve.series.values):
        low, high = np.round(low), np.round(high)
    inside = int(((low <= later.values) & (later.values <= high)).sum())
    error, naive = (
        float(np.abs(later.values - guess).mean()) for guess in (predicted, curve.series.values[-1])
    )
    return Forecast(later.times, later.values, predicted, low, high, inside, error, naive)
