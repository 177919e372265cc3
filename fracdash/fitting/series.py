"""From a column of the table to the values that are fitted, and those that are held out."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fracdash.arrays import Flags, Floats, Ints
from fracdash.display.shown import Tabular
from fracdash.display.summary import Listing, Summary
from fracdash.errors import InputError, joined, quoted, suggest, whole_number
from fracdash.fitting.observables import Observable
from fracdash.fitting.predictor import DIRECTIONS, Reading
from fracdash.fitting.residuals import RESIDUALS
from fracdash.fitting.totals import has_small_turns, running_direction, strays
from fracdash.models.problem import Problem
from fracdash.tables.selection import MAX_TIMES, Column, Selection

TOTALS = ("levels", "increments")
CORRECTIONS = ("keep", "omit")
_NAMED_PLACES = 4  # in one sentence
_SKIPPING = 1.5  # times the usual interval. Months differ by less, and one row left out makes it twice.


@dataclass(frozen=True)
class Handling:
    """How the columns are fitted. `hold_out` counts the last rows, which are forecast instead."""

    residuals: str = "plain"
    totals: str = "levels"
    corrections: str = "keep"
    hold_out: int = 0

    @classmethod
    def checked(cls, residuals: str, totals: str, corrections: str, hold_out: Any) -> "Handling":
        for field, given, choices, meaning in (
            ("residuals", residuals, RESIDUALS, "a kind of residual"),
            ("totals", totals, TOTALS, "a way to fit a running total"),
            ("corrections", corrections, CORRECTIONS, "a way to treat corrections"),
        ):
            if given not in choices:
                raise InputError(field, f"{quoted(given)} is not {meaning}.", suggest(given, choices))
        return cls(residuals, totals, corrections, whole_number("hold_out", hold_out, 0, MAX_TIMES))


@dataclass(frozen=True, eq=False)
class Series(Tabular):
    """One column's values. `kind` is level, new or total; or rise or fall, for a running total's increments.

    New cases and increments are those after `since` and up to `times`.
    """

    observes: str
    column: str
    kind: str
    times: Floats
    values: Floats
    since: Floats
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    is_running_total: bool = False

    @property
    def reading(self) -> Reading:
        return Reading(self.kind, self.since, self.times)

    @property
    def spans_intervals(self) -> bool:
        return self.kind == "new" or self.kind in DIRECTIONS

    def within(self, kept: Flags) -> "Series":
        return replace(self, times=self.times[kept], values=self.values[kept], since=self.since[kept])

    def _listing(self) -> Listing:
        return Listing(("t", self.column), (self.times, self.values), is_series=True)

    def _summary(self) -> Summary:
        headline = f"Series {self.column}, which observes {self.observes}"
        return Summary(headline, [self._listing()], [*self.warnings, *self.notes])


def fitted_and_held_out(
    problem: Problem, data: Selection, observable: Observable, name: str, handling: Handling
) -> tuple[Series, Series]:
    column = data.column(name)
    since, times = (data.since, data.until) if observable.kind == "new" else (data.times, data.times)
    kept = ~np.isnan(column.values) & (since >= 0)
    series = Series(observable.text, column.name, observable.kind, times, column.values, since, column.notes)
    series, rows = series.within(kept), np.flatnonzero(kept)
    if np.abs(series.values).max(initial=0) > 1e30:
        raise InputError("observe", f"{quoted(column.name)} has a value above 1e30.", "Rescale it.")
    if direction := running_direction(problem.model, observable, series.times, series.values):
        series, rows = _as_running_total(series, rows, column, direction, handling)
    elif series.kind == "new":
        series = replace(series, warnings=_on_skipped_times(series, rows, column))
    series, rows = _with_corrections(problem, series, rows, column, handling)
    is_fitted = rows < len(data.times) - handling.hold_out
    if not is_fitted.any():
        if len(rows):
            raise InputError(
                "hold_out", f"No value of {quoted(column.name)} is left to fit.", "Hold out fewer."
            )
        cause = f"{quoted(column.name)} has no values in the rows kept."
        raise InputError("observe", cause, "Choose other rows.")
    if handling.residuals != "plain" and not series.values[is_fitted].any():
        cause = f"{quoted(column.name)} has only zeros."
        raise InputError("residuals", cause, "Use plain residuals, or correct the column.")
    return series.within(is_fitted), series.within(~is_fitted)


def _as_running_total(
    series: Series, rows: Ints, column: Column, direction: str, handling: Handling
) -> tuple[Series, Ints]:
    name, is_stray = quoted(series.column), strays(series.values)
    sound = series.within(~is_stray)
    steps = DIRECTIONS[direction] * np.diff(sound.values)
    # Only plain residuals can compare a step back, and leaving many out would overstate the rise.
    can_step = steps.any() and (handling.residuals == "plain" or has_small_turns(steps))
    if handling.totals == "increments" and can_step:
        notes = [
            f"{name} is taken as a running total, and fitted by its {direction} from each row to the next."
        ]
        if is_stray.any():
            notes.append(f"{name} is far out of line at {_places(series, rows, column, is_stray)}, left out.")
        times, since = sound.times[1:], sound.times[:-1]
        stepped = Series(
            series.observes, series.column, direction, times, steps, since, (*series.notes, *notes)
        )
        return stepped, rows[~is_stray][1:]
    if can_step:
        mend = "Set totals to increments."
    elif steps.any():
        mend = "It steps back too much for these residuals to fit its increments: use plain ones."
    else:
        mend = "It never changes, so it has no increments to fit."
    warning = (
        f"{name} {'is' if series.kind == 'total' else 'looks like'} a running total, whose errors are not "
        f"independent. Fitted as it stands, it gives poorer estimates and intervals that may be too narrow. "
        + mend
    )
    return replace(series, warnings=(warning,), is_running_total=True), rows


def _on_skipped_times(series: Series, rows: Ints, column: Column) -> tuple[str, ...]:
    """After a weekend with no rows, Monday's count may be of three days or of one. No table says which."""
    spans = series.times - series.since
    if not len(spans) or not (is_long := spans > _SKIPPING * np.median(spans)).any():
        return ()
    return (
        f"Times are skipped before {_places(series, rows, column, is_long)} in {quoted(series.column)}. "
        "Such a count is taken as all cases since the row before. If it is of its own day alone, add the "
        "skipped rows, with a blank or 0.",
    )


def _places(series: Series, rows: Ints, column: Column, flagged: Flags) -> str:
    """Such as "line 5 (-3) and line 9 (-1)"."""
    found = zip(series.values[flagged][:_NAMED_PLACES], rows[flagged], strict=False)
    places = [f"{column.place(int(row))} ({value:g})" for value, row in found]
    more = int(flagged.sum()) - len(places)
    return joined([*places, *([f"{more} more"] if more else [])])


def _with_corrections(
    problem: Problem, series: Series, rows: Ints, column: Column, handling: Handling
) -> tuple[Series, Ints]:
    """A negative count, or a step back in a running total, usually takes back cases of an earlier row."""
    is_negative, is_stepped = series.values < 0, series.kind in DIRECTIONS
    if not is_negative.any():
        return series, rows
    places = _places(series, rows, column, is_negative)
    finding = f"{quoted(column.name)} {'steps back' if is_stepped else 'is negative'} at {places}"
    if handling.corrections == "omit" or (is_stepped and handling.residuals != "plain"):
        note = f"{finding}. Such corrections are left out."
        return replace(series.within(~is_negative), notes=(*series.notes, note)), rows[~is_negative]
    if handling.residuals != "plain":
        raise InputError("residuals", f"{finding}.", "Set corrections to omit, or use plain residuals.")
    if problem.signed.any():
        return series, rows
    warning = f"{finding}. If that is a correction or a gap's mark, set corrections to omit."
    return replace(series, warnings=(*series.warnings, warning)), rows
