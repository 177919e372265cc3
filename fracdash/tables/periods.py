"""Times that are periods: ranges of dates, and the numbered weeks, months and quarters of a year."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fracdash.errors import InputError
from fracdash.tables.calendars import WEEKS, YearPart, period_of, settle_weeks
from fracdash.tables.dates import part_of_year, range_ends, read_dates
from fracdash.tables.numbering import PARTS_IN_YEAR
from fracdash.tables.numbers import is_missing
from fracdash.tables.readings import Cells
from fracdash.tables.timeline import Conventions, Timeline
from fracdash.tables.words import named_unit, time_words

_GLUED = re.compile(r"^((?:19|20)\d\d)([0-5]\d)$")  # 202013
_SHORT_DATE = re.compile(r"\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])")  # 200130


def range_timeline(cells: Cells, order: str | None) -> Timeline:
    known = {text: ("", "") if is_missing(text) else range_ends(text) for text in cells.distinct()}
    halves = []
    for line, text in cells.wanted:
        if not (ends := known[text]):
            cause = f"{cells.at(line, text)}, which is not a range of dates like the others."
            raise InputError("data", cause, "Write it like 2021-01-04/2021-01-10.")
        halves += [(line, end) for end in ends]
    days = np.array(read_dates(replace(cells, wanted=halves), order))
    starts, lasts = days[::2], days[1::2]
    for k in np.flatnonzero(lasts < starts)[:1].tolist():
        raise InputError("data", f"{cells.at(*cells.wanted[k])}, which ends before it starts.", "Correct it.")
    # The last day belongs to its period, unless the next one starts on it.
    is_shared = np.isin(lasts[lasts > starts], starts).sum() > np.isin(lasts + 1, starts).sum()
    note = "Each row is a period, and goes by its first day."
    return Timeline(starts, lasts + (not is_shared), is_dated=True, unit="day", notes=(note,))


def are_glued(name: str, sample: Sequence[str]) -> bool:
    """Whether these are years with a week or a month, such as 202013. As numbers they jump at a new year."""
    return named_unit(name) in (None, "week", "month") and bool(sample) and all(map(_GLUED.match, sample))


def _parts_of(text: str) -> tuple[str, int, int] | None:
    return part_of_year(_GLUED.sub(r"\1-\2", text))


def numbered_timeline(cells: Cells, conventions: Conventions) -> Timeline:
    """For texts such as 2014-W12, 2014Q1, 2014-03 and 201412."""
    known = {text: _parts_of(text) for text in cells.distinct()}
    unit = next(found[0] for found in known.values() if found)
    for line, text in cells.wanted:
        if found[0] != unit if (found := known[text]) else not is_missing(text):
            cause = f"{cells.at(line, text)}, which is not a period like the others."
            raise InputError("data", cause, "Write all the periods alike.")
    parts = [(line, found[1:] if (found := known[text]) else None) for line, text in cells.wanted]
    if unit:
        return period_timeline(unit, parts, replace(conventions, likely_weeks="iso"))  # W is ISO's mark
    unit = named_unit(cells.name) or ""
    if unit not in PARTS_IN_YEAR:
        if "date" in time_words(cells.name) and all(map(_SHORT_DATE.fullmatch, known)):
            cause = f"{cells.at(*cells.wanted[0])}, which may be a date, or a year and its week or month."
            raise InputError("time", cause, "Write it like 2020-01-30, or name the column week or month.")
        numbers = {found[2] for text in {*cells.whole(), *known} if (found := _parts_of(text))}
        # One number above 12 may be a slip, and is then reported.
        unit = "week" if conventions.weeks or sum(number > 12 for number in numbers) > 1 else "month"
    return period_timeline(unit, parts, conventions)


def period_timeline(
    unit: str, parts: Sequence[tuple[int, YearPart | None]], conventions: Conventions
) -> Timeline:
    """`parts` has each row's line, and its year with the number of its week, month or quarter."""
    lines: dict[YearPart, int] = {}
    for line, part in parts:
        if part:
            lines.setdefault(part, line)
    weeks, note = conventions.weeks, f"Each row is a {unit}."
    if unit == "week":
        choices = [weeks] if weeks else sorted(WEEKS, key=lambda each: each != conventions.likely_weeks)
        weeks = settle_weeks(lines, choices)
        note = f"Weeks are {'' if conventions.weeks else 'taken to be '}{WEEKS[weeks]}."
    spans = {}
    for (year, number), line in lines.items():
        if (span := period_of(unit, year, number, weeks or "iso")) is None:
            raise InputError(
                "data", f"Line {line} has {unit} {number} of {year}, which does not exist.", "Correct it."
            )
        spans[year, number] = span
    starts, ends = np.array([spans[part] if part else (math.nan,) * 2 for _, part in parts]).T
    return Timeline(starts, ends, is_dated=True, unit="day", period=unit, weeks=weeks, notes=(note,))
