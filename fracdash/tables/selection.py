"""Which rows of a table are fitted, and at which of the model's times they lie."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracdash.arrays import Floats, Ints
from fracdash.errors import InputError, finite_number, quoted, suggest
from fracdash.tables.dates import as_text, read_dates
from fracdash.tables.table import Table

MAX_TIMES = 5000
DAYS_IN = {"hour": 1 / 24, "day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
ROW_NUMBER = "(row number)"

_TIME_NAME = re.compile(r"t|(time|date|datum|day|week|month|year|tag|woche|jahr|fecha|jour)s?\b.*", re.I)


@dataclass(frozen=True, eq=False)
class Column:
    """A value for each time, NaN for a gap. `place(k)` finds value k for the user, such as "line 5"."""

    name: str
    values: Floats
    place: Callable[[int], str]
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Selection:
    """Row `rows[k]` of the table lies at `times[k]`, in the model's unit and in rising order.

    A count of new cases in that row is of those after `since[k]` and up to `until[k]`.
    """

    table: Table
    rows: Ints
    times: Floats
    since: Floats
    until: Floats
    notes: tuple[str, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return self.table.names

    def column(self, name: str) -> Column:
        name = self.table.find(name, "observe")
        values = self.table.numbers(name)[self.rows]
        return Column(name, values, lambda k: f"line {self.table.rows[self.rows[k]].line}")


def likely_time_column(table: Table) -> str:
    """The first column of dates, or else the first named like a time, or else the first of numbers."""
    dated = [name for name in table.names if table.kind(name) == "dates"]
    numeric = [name for name in table.names if table.kind(name) == "numbers"]
    named = [name for name in numeric if _TIME_NAME.fullmatch(name)]
    return next(iter(dated + named + (numeric if len(numeric) > 1 else [])), ROW_NUMBER)


def select(
    table: Table,
    model_unit: str,
    time: str | None = None,
    *,
    where: Mapping[str, Any] | None = None,
    start: Any = None,
    end: Any = None,
    origin: Any = None,
    time_unit: str | None = None,
) -> Selection:
    """`start`, `end` and `origin` are written like the time column. `time_unit` is that column's unit."""
    column = time or likely_time_column(table)
    column = column if column == ROW_NUMBER else table.find(column, "time")
    rows = _matching_rows(table, where or {})
    is_dated = column != ROW_NUMBER and table.kind(column) == "dates"
    if column == ROW_NUMBER:
        given = np.arange(1.0, len(rows) + 1)
    else:
        given = (table.days(column) if is_dated else table.numbers(column))[rows]

    def moment(field: str, value: Any, default: float) -> float:
        if value is None:
            return default
        return _date(field, value, table.dates) if is_dated else finite_number(field, value)

    def written(value: float) -> str:
        return as_text(value) if is_dated else f"{value:.10g}"

    untimed = int(np.isnan(given).sum())
    if untimed == len(given):
        raise InputError("time", f"{quoted(column)} holds no times.", "Choose another column.")
    kept = np.flatnonzero((given >= moment("start", start, -np.inf)) & (given <= moment("end", end, np.inf)))
    if not len(kept):
        span = f"{written(np.nanmin(given))} to {written(np.nanmax(given))}"
        raise InputError("start", "No row lies in this range of time.", f"The table runs from {span}.")
    kept = kept[np.argsort(given[kept], kind="stable")]
    rows, given = rows[kept], given[kept]
    for k in np.flatnonzero(np.diff(given) == 0)[:1]:
        lines = f"{table.rows[rows[k]].line} and {table.rows[rows[k + 1]].line}"
        cause = f"Lines {lines} have the same time, {written(given[k])}."
        raise InputError(
            "where", cause, "Keep one series by a column's value, or choose another time column."
        )
    if len(rows) > MAX_TIMES:
        raise InputError("start", f"More than {MAX_TIMES:,} rows are kept.", "Narrow the range of time.")
    zero = moment("origin", origin, given[0])
    if zero > given[0]:
        cause = f"Time 0 lies after the first row kept, {written(given[0])}."
        raise InputError("origin", cause, "Make it earlier, or start the range there.")
    factor, conversion = _conversion("day" if is_dated else time_unit, model_unit, is_dated)
    note = f"Time 0 is {written(zero)} in {quoted(column)}, {conversion}."
    note += f" Rows left out for having no time: {untimed}." if untimed else ""
    times = (given - zero) * factor
    # The first row's interval is taken to be as long as the second's. It is of use only after time 0.
    since = np.append(2 * times[0] - times[1] if len(times) > 1 else -1.0, times[:-1])
    # Round-off must not decide whether it starts at 0, and so holds the cases of a jump there.
    since[0] = 0.0 if abs(since[0]) < 1e-9 * times[-1] else since[0]
    return Selection(table, rows, times, since, times, (*table.notes, note))


def _matching_rows(table: Table, where: Mapping[str, Any]) -> Ints:
    kept = np.ones(len(table.rows), dtype=bool)
    for name, value in where.items():
        texts = [text for _, text in table.cells(table.find(name, "where"))]
        kept &= [text.casefold() == str(value).strip().casefold() for text in texts]
        if not kept.any():
            cause = f"No row kept has {quoted(value)} in {quoted(name)}."
            raise InputError("where", cause, suggest(value, list(dict.fromkeys(texts))[:2000]))
    return np.flatnonzero(kept)


def _date(field: str, value: Any, order: str | None) -> float:
    try:
        (days,) = read_dates(field, [(1, str(value).strip())], order)
    except InputError:
        days = np.nan
    if np.isnan(days):
        raise InputError(field, f"{quoted(value)} is not a clear date.", "Write it like 2020-03-04.")
    return days


def _conversion(unit: str | None, model_unit: str, is_dated: bool) -> tuple[float, str]:
    target = model_unit.lower().removesuffix("s")
    if unit is None:
        return 1.0, f"whose numbers are taken as {target}s"
    source = str(unit).lower().removesuffix("s")
    if source not in DAYS_IN:
        raise InputError("time_unit", f"{quoted(unit)} is not a unit of time.", suggest(unit, DAYS_IN))
    if target not in DAYS_IN:
        cause = f"{source.capitalize()}s cannot be turned into the model's unit, {quoted(model_unit)}."
        raise InputError("time", cause, f"Set time_unit in the model file to one of: {', '.join(DAYS_IN)}.")
    what = "dates" if is_dated else f"{source}s"
    return DAYS_IN[source] / DAYS_IN[target], f"whose {what} are counted in {target}s"
