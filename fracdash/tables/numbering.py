"""Times that are numbers: days, weeks or years, also where they start again with a new year."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fracdash.arrays import Floats
from fracdash.errors import InputError, quoted
from fracdash.tables.dates import days_of
from fracdash.tables.numbers import read_numbers
from fracdash.tables.readings import Cells
from fracdash.tables.timeline import Conventions, Timeline
from fracdash.tables.words import counted, named_unit, time_words

PARTS_IN_YEAR = {"week": 52, "month": 12, "quarter": 4}

_CALENDAR_YEARS = (1500, 2100)  # numbers that all lie between these, with no other unit, are years
_UNIX_SECONDS = (3e8, 4e9)  # from 1979 to 2096
_YEAR_POINT_PART = re.compile(r"(?:19|20)\d\d[.,]\d\d?")
_DAY_POINT_MONTH = re.compile(r"[0-3]?\d[.,][0-3]?\d\.?")
_SEASON = re.compile(r"([12]\d{3}) ?[-/–] ?(\d\d|[12]\d{3})")  # 2019/20


class Restart(NamedTuple):
    """Of numbers that run like 40 … 52, 1 … 20."""

    first: float
    highest: float
    last: float


def number_timeline(cells: Cells, sample: Sequence[str], conventions: Conventions) -> Timeline:
    labels = [label[0] for label in map(counted, sample) if label]
    unit = labels[0] if labels else conventions.unit or named_unit(cells.name)
    _check_no_dates(cells, sample, unit)
    values = read_counts(cells, labels[0] if labels else None, conventions.decimal)
    known = values[~np.isnan(values)]

    def lie_within(low: float, high: float) -> bool:
        return bool(len(known)) and low <= known.min() and known.max() <= high

    if unit in (None, "year") and lie_within(*_CALENDAR_YEARS):
        return Timeline(values, None if (known % 1).any() else values + 1, unit="year")
    for name, per_second in (("seconds", 1), ("milliseconds", 1000)) if unit is None else ():
        if lie_within(*(per_second * seconds for seconds in _UNIX_SECONDS)):
            days = days_of(date(1970, 1, 1)) + values / (86_400 * per_second)
            return Timeline(days, is_dated=True, unit="day", notes=(f"The times are {name} since 1970.",))
    if unit and (restart := restart_of(known.tolist())):
        return _across_new_year(cells.name, values, unit, restart)
    if unit and conventions.has_seasons and 1 in known and ends_a_year(unit, known.max()):
        cause = f"The table has seasons, and its order does not show with which {unit} one begins."
        raise InputError("time", cause, "Keep one season, with its rows in the order of time.")
    return Timeline(values, unit=unit)


def _check_no_dates(cells: Cells, sample: Sequence[str], unit: str | None) -> None:
    """28.01 and 2019.52 pass for numbers, but are in no order as such."""
    if unit in PARTS_IN_YEAR:
        form, meaning, mend = _YEAR_POINT_PART, f"a year and its {unit}", "2019-12"
    elif unit is None and "date" in time_words(cells.name):
        form, meaning, mend = _DAY_POINT_MONTH, "a date without its year", "2020-03-04"
    else:
        return
    if sample and all(map(form.fullmatch, sample)):
        cause = f"{quoted(cells.name)} has {quoted(sample[0])}, which may be {meaning}."
        raise InputError("time", cause, f"Write it like {mend}, or set the unit of time if it is a number.")


def read_counts(cells: Cells, unit: str | None, decimal: str | None) -> Floats:
    """A label in this unit, such as "Week 3", is read as its number."""
    if unit:
        texts = {text for _, text in cells.wanted}
        digits = {text: label[1] for text in texts if (label := counted(text)) and label[0] == unit}
        cells = cells.rewritten(lambda text: digits.get(text, text))
    return np.array(read_numbers(cells, decimal))


def are_seasons(texts: Sequence[str]) -> bool:
    """One such as 2010-11 may be a month, so two are needed."""
    found = [_SEASON.fullmatch(text) for text in texts]
    return len(found) > 1 and all(each and (int(each[1]) + 1 - int(each[2])) % 100 == 0 for each in found)


def season_timeline(cells: Cells) -> Timeline:
    first_years = cells.rewritten(lambda text: text[:4] if _SEASON.fullmatch(text) else text)
    years = np.array(read_numbers(first_years, None))
    return Timeline(years, years + 1, unit="year", notes=("A season goes by its first year.",))


def restart_of(values: Iterable[float]) -> Restart | None:
    """The rows may run either way. None if the numbers never start again, or are in no order."""
    order = list(dict.fromkeys(values))
    for run in (order, order[::-1]):
        falls = [(earlier, later) for earlier, later in pairwise(run) if later < earlier]
        if len(run) > 2 and len(falls) == 1 and run[-1] < run[0]:
            (highest, lowest), largest_step = falls[0], max(b - a for a, b in pairwise(run))
            if lowest >= 1 and highest - lowest > 2 * largest_step:
                return Restart(run[0], highest, run[-1])
    return None


def ends_a_year(unit: str, number: float) -> bool:
    """Its last few weeks may be missing from a table."""
    length = PARTS_IN_YEAR.get(unit, 0)
    return 0.9 * length <= number <= length + (unit == "week")


def _across_new_year(name: str, values: Floats, unit: str, restart: Restart) -> Timeline:
    first, highest, last = restart
    if unit == "day" and (28 <= highest <= 31 or highest in (365, 366)):
        cause = f"The days in {quoted(name)} start again after {highest:g}."
        raise InputError("time", cause, "Name the columns of year, month and day together, or give dates.")
    if not ends_a_year(unit, highest):
        return Timeline(values, unit=unit)  # the rows are only out of order
    length = max(PARTS_IN_YEAR[unit], highest)

    def unwrap(number: float) -> float:
        return number + length * (number < (first + last) / 2)

    note = f"The {unit}s start again after {highest:g}, so those up to {last:g} are taken as the next year's."
    return Timeline(np.array(list(map(unwrap, values))), unit=unit, notes=(note,), unwrap=unwrap)
