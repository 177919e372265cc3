"""Where weeks, months and quarters begin and end, as days since the start of the year 1."""

import re
from collections.abc import Iterable, Mapping
from datetime import date
from itertools import pairwise

from fracdash.errors import InputError
from fracdash.tables.dates import date_of, days_of

WEEKS = {"iso": "ISO's, from Monday", "cdc": "the CDC's, from Sunday"}
MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
YEARS = range(1000, 3000)  # those of four digits that a table can mean

Span = tuple[float, float]  # the first instant, and the first that is past it
YearPart = tuple[int, int]


_AMERICAN = re.compile(r"mmwr|cdc|epi.?w|\bili|nrevss|specimens", re.IGNORECASE)


def likely_weeks(names: Iterable[str]) -> str:
    """The calendar that the names of a table's columns hint at."""
    return "cdc" if any(map(_AMERICAN.search, names)) else "iso"


def week_start(days: float, weeks: str) -> float:
    """Day 0 was a Monday."""
    return days // 1 - (days // 1 + (weeks == "cdc")) % 7


def period_of(unit: str, year: int, part: int, weeks: str = "iso") -> Span | None:
    """None if the year has no such part."""
    if year not in YEARS or part < 1:
        return None
    if unit == "week":
        # In both calendars, week 1 is the one that holds 4 January.
        first, past = (week_start(days_of(date(each, 1, 4)), weeks) for each in (year, year + 1))
        start = first + 7 * (part - 1)
        return (start, start + 7) if start < past else None
    before, length = (part - 1) * MONTHS_IN[unit], MONTHS_IN[unit]
    return (_month_start(year, before), _month_start(year, before + length)) if before < 12 else None


def period_around(unit: str, days: float, weeks: str) -> Span:
    """The day, week or month that holds an instant."""
    if unit == "month":
        day = date_of(days)
        return _month_start(day.year, day.month - 1), _month_start(day.year, day.month)
    return (days // 1, days // 1 + 1) if unit == "day" else (start := week_start(days, weeks), start + 7)


def _month_start(year: int, months_before: int) -> float:
    return days_of(date(year + months_before // 12, months_before % 12 + 1, 1))


def settle_weeks(lines: Mapping[YearPart, int], choices: list[str]) -> str:
    """The first of the calendars that has all these weeks and leaves the fewest out between them.

    The two differ in which years have a week 53, so a table that crosses such a year shows its own.
    """
    ordered = sorted(lines)
    gaps: dict[str, list[float]] = {}
    for weeks in choices:
        spans = [period_of("week", *week, weeks) for week in ordered]
        if all(spans):
            gaps[weeks] = [later[0] - earlier[1] for earlier, later in pairwise(filter(None, spans))]
    if not gaps:
        raise _no_such_week(lines, choices)
    best = max(gaps, key=lambda weeks: gaps[weeks].count(0))
    for other in gaps.values():
        if other != gaps[best] and other.count(0) == gaps[best].count(0):
            cause = "The time between these weeks differs between ISO's calendar and the CDC's."
            raise InputError("weeks", cause, "Say which the table uses: iso or cdc.")
    return best


def _no_such_week(lines: Mapping[YearPart, int], choices: list[str]) -> InputError:
    for week in lines:
        if not any(period_of("week", *week, weeks) for weeks in WEEKS):
            cause = f"Line {lines[week]} has week {week[1]} of {week[0]}, which neither ISO nor the CDC has."
            return InputError("time", cause, "Correct it, or take the time from a column of dates.")
    week = next(week for week in lines if not period_of("week", *week, choices[0]))
    cause = f"Line {lines[week]} has week {week[1]} of {week[0]}, but weeks are {WEEKS[choices[0]]}."
    return InputError("weeks", cause, "Choose the other calendar, or correct the week.")
