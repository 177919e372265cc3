"""Times that are split over several columns, such as a year and a week."""

import math
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import pairwise

import numpy as np

from fracdash.arrays import Floats
from fracdash.errors import InputError, joined, quoted
from fracdash.tables.calendars import YearPart
from fracdash.tables.dates import days_of, read_dates, time_of_day
from fracdash.tables.numbering import ends_a_year, read_counts, restart_of
from fracdash.tables.numbers import is_missing
from fracdash.tables.periods import period_timeline
from fracdash.tables.readings import Cells
from fracdash.tables.timeline import Conventions, Timeline
from fracdash.tables.words import named_unit

SPLITS = (("year", "month", "day"), ("year", "week"), ("year", "month"), ("year", "quarter"))  # finest first

_MEND = "Name a year with its week, month or quarter; a year, month and day; or a date and a time of day."


def split_timeline(columns: Sequence[Cells], conventions: Conventions) -> Timeline:
    if len(columns) == 2 and any(time_of_day(text) is not None for text in columns[1].distinct()):
        return _with_clock(columns[0], columns[1], conventions.order)
    split, columns = _in_order(columns)
    pairs = zip(columns, split, strict=True)
    values = np.array([read_counts(column, unit, conventions.decimal) for column, unit in pairs])
    for column, numbers in zip(columns, values, strict=True):
        for k in np.flatnonzero((numbers % 1 > 0) | (np.abs(numbers) > 9999))[:1].tolist():
            raise InputError("time", f"{column.at(*column.wanted[k])}, which is no part of a date.", _MEND)
    _fill_merged(values)
    whole = np.nan_to_num(values).astype(int).T.tolist()
    rows = zip(columns[0].wanted, np.isnan(values).any(0).tolist(), whole, strict=True)
    parts = [(line, None if is_gap else tuple(numbers)) for (line, _), is_gap, numbers in rows]
    if len(split) == 3:
        return Timeline(np.array([_day(line, part) for line, part in parts]), is_dated=True, unit="day")
    _check_years(columns, split[1], (part for _, part in parts if part))
    return period_timeline(split[1], parts, conventions)


def _fill_merged(parts: Floats) -> None:
    """A spreadsheet's merged cell gives its year or month only in the first of its rows.

    Then no two rows in a row name the same one. Otherwise a blank is a gap.
    """
    for numbers in parts[:-1]:
        is_given = ~np.isnan(numbers)
        if is_given[0] and np.diff(numbers[is_given]).all():
            numbers[:] = numbers[is_given][np.cumsum(is_given) - 1]


def _in_order(columns: Sequence[Cells]) -> tuple[Sequence[str], Sequence[Cells]]:
    """The parts of the date and their columns: by the names, or else by the usual order."""
    units = [named_unit(column.name) for column in columns]
    splits = [split for split in SPLITS if len(split) == len(units)]
    for split in splits:
        if set(split) == set(units):
            return split, [columns[units.index(unit)] for unit in split]
    fitting = [split for split in splits if all(unit in (None, split[k]) for k, unit in enumerate(units))]
    if len(fitting) != 1:
        names = joined([quoted(column.name) for column in columns])
        raise InputError("time", f"By their names, {names} do not make a date.", _MEND)
    return fitting[0], columns


def _day(line: int, parts: Sequence[int] | None) -> float:
    try:
        return days_of(date(*parts)) if parts else math.nan
    except ValueError:
        cause = f"Line {line} has the date {'-'.join(map(str, parts or ()))}, which does not exist."
        raise InputError("data", cause, "Correct it.") from None


def _with_clock(days: Cells, clocks: Cells, order: str | None) -> Timeline:
    fractions = []
    for line, text in clocks.wanted:
        if (fraction := math.nan if is_missing(text) else time_of_day(text)) is None:
            raise InputError(
                "data", f"{clocks.at(line, text)}, which is not a time of day.", "Write it like 18:30."
            )
        fractions.append(fraction)
    return Timeline(np.array(read_dates(days, order)) + fractions, is_dated=True, unit="day")


def _check_years(columns: Sequence[Cells], unit: str, parts: Iterable[YearPart]) -> None:
    """The year must be the calendar's, not a season's, and the weeks or months must start again with it."""
    years, counts = (quoted(column.name) for column in columns)
    order = list(dict.fromkeys(parts))
    by_year: dict[int, list[int]] = {}
    for year, number in order:
        by_year.setdefault(year, []).append(number)
    for year, numbers in by_year.items():
        if (restart := restart_of(numbers)) and ends_a_year(unit, restart.highest):
            cause = f"Within {year} in {years}, the {unit}s start again after {restart.highest:g}."
            raise InputError(
                "time", cause, f"If that is a season, keep one and take the time from {counts} alone."
            )
    changes = [later[1] - earlier[1] for earlier, later in pairwise(order) if later[0] == earlier[0] + 1]
    if set(changes) == {1} and len({number for _, number in order}) == len(order):
        cause = f"The {unit}s in {counts} count on when the year changes."
        raise InputError("time", cause, f"Take the time from {counts} alone.")
