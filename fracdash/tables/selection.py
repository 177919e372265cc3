"""Which rows of a table are fitted, and at which of the model's times they lie."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fracdash.arrays import Floats, Ints
from fracdash.collector import collector_paused
from fracdash.errors import InputError, joined, quoted, suggest
from fracdash.tables.calendars import WEEKS, likely_weeks
from fracdash.tables.counting import COUNTS, divide
from fracdash.tables.numbers import is_missing
from fracdash.tables.readings import Cells
from fracdash.tables.series import (
    MOST_SUGGESTIONS,
    Column,
    CountedSource,
    LongSource,
    Source,
    WideSource,
    difference,
    folded,
)
from fracdash.tables.table import Table, check_choice
from fracdash.tables.time_columns import time_candidates, time_columns
from fracdash.tables.time_reading import read_timeline
from fracdash.tables.timeline import Conventions, Timeline
from fracdash.tables.words import DAYS_IN, is_plainly_time

__all__ = ["MAX_TIMES", "Column", "Selection", "select"]

MAX_TIMES = 5000

_SEASON = re.compile(r"^(?:flu.)?(?:season|saison|temporada|stagione)$", re.IGNORECASE)
_UNKNOWN = ("unknown", "unk", "not known", "unbekannt", "inconnu", "desconocido")  # in a line list
_LENGTHS = DAYS_IN | {"quarter": DAYS_IN["year"] / 4}


@dataclass(frozen=True, eq=False)
class Selection:
    """Value k of each column lies at `times[k]`, in the model's unit and in rising order.

    A count of new cases there is of those after `since[k]` and up to `until[k]`. `timeline` has the same
    times in the table's own terms.
    """

    source: Source
    timeline: Timeline
    times: Floats
    since: Floats
    until: Floats
    notes: tuple[str, ...]

    @property
    def names(self) -> tuple[str, ...]:
        """What `column` takes. For a wide table these are the labels of its rows."""
        return self.source.names

    def column(self, name: str) -> Column:
        return self.source.column(name)


class _Gathered(NamedTuple):
    """The times that remain, one for each value, and where the values come from."""

    source: Source
    line: Timeline
    notes: tuple[str, ...] = ()


@collector_paused()
def select(
    table: Table,
    model_unit: str,
    time: Any = None,
    *,
    where: Mapping[str, Any] | None = None,
    start: Any = None,
    end: Any = None,
    origin: Any = None,
    time_unit: str | None = None,
    weeks: str | None = None,
    count: str | None = None,
    sum_repeats: bool = False,
) -> Selection:
    """`time` names one column or several, such as "YEAR,WEEK", and `time_unit` is the unit of its numbers.

    `start`, `end` and `origin` are written like the times. `weeks` is the calendar, iso or cdc. `count` takes
    each row as one case and counts them by day, week or month. `sum_repeats` adds up the rows of one time,
    or of one label in a wide table.
    """
    check_choice("weeks", weeks, WEEKS)
    check_choice("count", count, COUNTS)
    rows = _matching_rows(table, where or {})
    columns, called = _time_cells(table, rows, time, count)
    if columns:
        line = read_timeline(columns, _conventions(table, weeks, time_unit))
    else:
        line = Timeline(np.arange(1.0, len(rows) + 1))
    line = _with_unit(line, time_unit, model_unit)
    factor, conversion = _conversion(line, model_unit)
    low = -np.inf if start is None else line.span("start", start)[0]
    high = np.inf if end is None else line.span("end", end)[1]
    kept = _in_range(line, called, low, high)
    if table.across:
        found = _from_columns(table, rows, line, kept, sum_repeats)
    elif count:
        unit_days = _LENGTHS.get(line.unit or _singular(model_unit), 1.0)
        found = _counted(table, rows[kept], line, kept, count, unit_days, (low, high), sum_repeats)
    else:
        found = _from_rows(table, rows[kept], line, kept, sum_repeats)
    first = found.line.starts[0]
    if len(found.line.starts) > MAX_TIMES:
        cause = f"More than {MAX_TIMES:,} times are kept, from {line.written(first)} on."
        raise InputError("start", cause, "Narrow the range of time.")
    zero = first if origin is None else line.span("origin", origin)[0]
    if zero > first:
        cause = f"Time 0 lies after the first row kept, {line.written(first)}."
        raise InputError("origin", cause, "Make it earlier, or start the range there.")
    note = f"Time 0 is {line.written(zero)} in {called}, {conversion}."
    if untimed := int(np.isnan(line.starts).sum()):
        note += f" Rows left out for having no time: {untimed}."
    times, since, until = (each * factor for each in _intervals(found.line, zero, is_counted=bool(count)))
    return Selection(
        found.source, found.line, times, since, until, (*table.notes, *line.notes, *found.notes, note)
    )


def _conventions(table: Table, weeks: str | None, time_unit: str | None) -> Conventions:
    unit = None if time_unit is None else _singular(time_unit)
    has_seasons = any(map(_SEASON.search, table.names))
    return Conventions(table.decimal, table.dates, weeks, unit, likely_weeks(table.names), has_seasons)


def _matching_rows(table: Table, where: Mapping[str, Any]) -> Ints:
    kept = np.arange(len(table.rows))
    for name, value in where.items():
        texts = [text for _, text in table.part(table.find(name, "where"), kept.tolist()).wanted]
        distinct, wanted = dict.fromkeys(texts), folded(value)
        matching = {text for text in distinct if folded(text) == wanted}
        if not matching:
            cause = f"No row kept has {quoted(value)} in {quoted(name)}."
            raise InputError("where", cause, suggest(value, list(distinct)[:MOST_SUGGESTIONS]))
        kept = kept[[text in matching for text in texts]]
    return kept


def _time_cells(table: Table, rows: Ints, time: Any, count: str | None) -> tuple[list[Cells], str]:
    """The cells that hold the times, and what the notes call them."""
    if not table.across:
        names = time_columns(table, time)
        if count and not names:
            raise InputError(
                "time", "Rows cannot be counted by their own number.", "Name the column of dates."
            )
        called = joined([quoted(name) for name in names]) if names else "the row numbers"
        columns = [table.part(name, rows.tolist()) for name in names]
        if count:
            columns = [c.rewritten(lambda text: "" if text.lower() in _UNKNOWN else text) for c in columns]
        return columns, called
    for field, given in (("time", time), ("count", count)):
        if given:
            cause = "In this table time runs across the columns, and each row is a series."
            raise InputError(field, cause, f"Leave {field} out, or set the layout to long.")
    name = (
        table.names[0] if is_plainly_time(table.names[0]) and min(table.across.times) == 1 else "the header"
    )
    return [Cells(name, [(table.across.line, text) for text in table.across.times.values()])], "the header"


def _in_range(line: Timeline, called: str, low: float, high: float) -> Ints:
    """The places of the times from `low` and before `high`, in the order of time."""
    given = line.starts
    if np.isnan(given).all():
        raise InputError("time", f"There are no times in {called}.", "Choose another column.")
    kept = np.flatnonzero((given >= low) & (given < high))
    if not len(kept):
        span = f"{line.written(np.nanmin(given))} to {line.written(np.nanmax(given))}"
        raise InputError("start", "No row lies in this range of time.", f"The table runs from {span}.")
    return kept[np.argsort(given[kept], kind="stable")]


def _from_rows(table: Table, rows: Ints, line: Timeline, kept: Ints, may_sum: bool) -> _Gathered:
    given = line.starts[kept]
    _, firsts, slots, repeats = np.unique(given, return_index=True, return_inverse=True, return_counts=True)
    source, notes = LongSource(table, rows, slots, len(firsts)), []
    if repeats.max() > 1:
        if not may_sum:
            k = firsts[np.argmax(repeats > 1)]
            one, other = table.rows[rows[k]], table.rows[rows[k + 1]]
            cause = f"Lines {one.line} and {other.line} have the same time, {line.written(given[k])}."
            mend = (
                "Keep one series by a column's value, sum the repeats, or count the rows if each is a case."
            )
            if not line.is_dated and len(time_candidates(table)) > 1:
                mend += " If the time is in several columns, name them together, as in YEAR,WEEK."
            raise InputError("where", cause + difference(table, one, other), mend)
        fewest = f"{repeats.min():,} to " if repeats.min() < repeats.max() else ""
        notes.append(f"Each value is the sum of the {fewest}{repeats.max():,} rows of its time.")
    return _Gathered(source, line.at(kept[firsts]), tuple(notes))


def _from_columns(table: Table, rows: Ints, line: Timeline, kept: Ints, may_sum: bool) -> _Gathered:
    places = np.array(list(table.across.times if table.across else ()))[kept]
    for k in np.flatnonzero(np.diff(line.starts[kept]) == 0)[:1]:
        cause = f"Columns {places[k] + 1} and {places[k + 1] + 1} have the same time."
        raise InputError("data", cause, "Keep one column for each time.")

    def is_filled(k: int) -> bool:
        return table.blanks == "zero" or any(not is_missing(table.rows[row].cells[places[k]]) for row in rows)

    # A file may have columns for years long before its first value, which must not become time 0.
    first = next(filter(is_filled, range(len(kept))), 0)
    past = next(filter(is_filled, reversed(range(len(kept)))), len(kept) - 1) + 1
    return _Gathered(WideSource(table, rows, places[first:past].tolist(), may_sum), line.at(kept[first:past]))


def _counted(
    table: Table,
    rows: Ints,
    line: Timeline,
    kept: Ints,
    count: str,
    unit_days: float,
    limits: tuple[float, float],
    may_sum: bool,
) -> _Gathered:
    given = line.starts[kept]
    edges, note = divide(line, given, count, unit_days, MAX_TIMES)
    slots = np.searchsorted(edges, given, "right") - 1
    if line.is_dated:  # a period that the range cuts is as long as what is left of it
        edges = np.clip(edges, *limits)
    if count != "day":
        note += f" The first and the last {count} may be incomplete."
    source = CountedSource(LongSource(table, rows, slots, len(edges) - 1), may_sum)
    return _Gathered(source, replace(line, starts=edges[:-1], ends=edges[1:]), (note,))


def _intervals(line: Timeline, zero: float, is_counted: bool) -> tuple[Floats, Floats, Floats]:
    """The times, and where the interval of each begins and ends, from time 0."""
    times = line.starts - zero
    if line.ends is None:
        # The first row's interval is taken to be as long as the second's. It is of use only after time 0.
        since = np.append(2 * times[0] - times[1] if len(times) > 1 else -1.0, times[:-1])
        # Round-off must not decide whether it starts at 0, and so holds the cases of a jump there.
        since[0] = 0.0 if abs(since[0]) < 1e-9 * times[-1] else since[0]
        return times, since, times
    ends = line.ends - zero
    if is_counted:
        return ends, times, ends
    # As with dates, a row's cases come before its time: the first period ends at the first row's.
    first_length = line.ends[0] - line.starts[0]
    return times, times - first_length, ends - first_length


def _singular(unit: Any) -> str:
    return str(unit).lower().removesuffix("s")


def _with_unit(line: Timeline, given: str | None, model_unit: str) -> Timeline:
    """A unit that was only inferred gives way to the user's, and to a model whose own is unknown."""
    if line.is_dated:
        return line
    if given is None:
        return line if _singular(model_unit) in DAYS_IN else replace(line, unit=None)
    if _singular(given) not in DAYS_IN:
        raise InputError("time_unit", f"{quoted(given)} is not a unit of time.", suggest(given, DAYS_IN))
    return line if line.unit == _singular(given) else replace(line, unit=_singular(given), ends=None)


def _conversion(line: Timeline, model_unit: str) -> tuple[float, str]:
    target = _singular(model_unit)
    if line.unit is None:
        return 1.0, f"whose numbers are taken as {target}s"
    if target not in DAYS_IN:
        cause = f"{line.unit.capitalize()}s cannot be turned into the model's unit, {quoted(model_unit)}."
        mend = f"Set time_unit in the model file to one of: {', '.join(DAYS_IN)}."
        raise InputError("time", cause, f"{mend} Or give a rate its unit, as in gamma = 0.2 per day.")
    what = "dates" if line.is_dated else "numbers" if line.unit == target else f"{line.unit}s"
    return _LENGTHS[line.unit] / DAYS_IN[target], f"whose {what} are counted in {target}s"
