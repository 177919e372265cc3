"""Which columns of a table hold its time."""

import math
import re
from collections.abc import Callable, Sequence
from itertools import pairwise, permutations
from typing import Any

from fracdash.errors import InputError
from fracdash.tables.dates import CLOCK
from fracdash.tables.numbering import are_seasons, restart_of
from fracdash.tables.periods import are_glued
from fracdash.tables.split_dates import SPLITS
from fracdash.tables.table import Table
from fracdash.tables.words import (
    DAYS_IN,
    begins_like_time,
    counted,
    is_plainly_time,
    named_unit,
    short_unit,
    time_words,
    words_of,
)

ROW_NUMBER = "(row number)"

_RANGES = {"year": (1000, 2999), "quarter": (1, 4), "month": (1, 12), "week": (0, 53), "day": (1, 31)}
_ONSET = re.compile("onset|sympt|sintom|erkrank", re.IGNORECASE)
_NOT_EVENT = re.compile("birth|born|dob|nasc|nacim|geburt|naissance|updated|published", re.IGNORECASE)
_MOST_NAMED = 8  # columns named like a time that are compared with one another
_AGE = {"age", "alter", "edad", "idade"}
_NOT_TIME = _AGE | {"id", "fips", "rank", "dose", "patient", "case", "cases"}
_SMALL_WHOLE = re.compile(r"[0-9]{1,4}")


def time_columns(table: Table, time: Any) -> tuple[str, ...]:
    """The columns that `time` names, as a list or parted by commas; none for the row number."""
    if not time:
        if (likely := likely_time_columns(table)) is None:
            mend = f"Name the column of times, or choose “{ROW_NUMBER}” if the rows are evenly spaced."
            raise InputError("time", "No column looks like time.", mend)
        return likely
    if time == ROW_NUMBER:
        return ()
    if isinstance(time, list | tuple):
        return tuple(table.find(name, "time") for name in time)
    try:
        return (table.find(time, "time"),)
    except InputError:
        if "," not in str(time):
            raise
        return tuple(table.find(name, "time") for name in str(time).split(","))


def likely_time_columns(table: Table) -> tuple[str, ...] | None:
    """The best of the `time_candidates`, or else the row number if there is one series. None if neither."""
    if candidates := time_candidates(table):
        return candidates[0]
    is_one_series = sum(table.kind(name) == "numbers" for name in table.names) <= 1
    return () if is_one_series and not _has_labelled_rows(table) else None


def _has_labelled_rows(table: Table) -> bool:
    """Rows that each have a text of their own are places or the like, or times in a form that is unknown."""
    texts = (list(table.texts(name)) for name in table.names if table.kind(name) == "text")
    return any(all(column) and len(set(column)) == len(column) > 1 for column in texts)


def time_candidates(table: Table) -> list[tuple[str, ...]]:
    """All that look like time, the likeliest first: dates, then split dates, then numbers."""
    dated = [name for name in table.names if table.kind(name) == "dates"]
    dated.sort(key=lambda name: not _ONSET.search(name))
    found = [*(_with_clock(table, name) for name in dated), *_split_dates(table)]
    found += [(name,) for name in _counting_columns(table)]

    def doubts(names: tuple[str, ...]) -> tuple[bool, ...]:
        """One that never changes, the day of publication or a season will not do while another does."""
        is_constant = all(len(table.sample(name)) < 2 for name in names)
        return is_constant, bool(_NOT_EVENT.search(names[0])), are_seasons(table.sample(names[0]))

    return sorted(found, key=doubts)


def _mostly(test: Callable[[str], Any], texts: Sequence[str]) -> bool:
    return sum(bool(test(text)) for text in texts) > len(texts) / 2


def _with_clock(table: Table, name: str) -> tuple[str, ...]:
    following = table.names[table.names.index(name) + 1 :][:1]
    is_clock = any(time_words(each) and _mostly(CLOCK.fullmatch, table.sample(each)) for each in following)
    return (name, *following) if is_clock and ":" not in table.sample(name)[0] else (name,)


def _values(table: Table, name: str) -> list[float]:
    """Of the sample, roughly: enough to see how the column runs."""
    texts = (label[1] if (label := counted(text)) else text for text in table.sample(name))
    return [
        float(text.replace(",", ".")) for text in texts if re.fullmatch(r"-?\d+([.,]\d+)?([eE]\S\d+)?", text)
    ]


def _split_dates(table: Table) -> list[tuple[str, ...]]:
    parts: dict[str, str] = {}
    for name in [*filter(is_plainly_time, table.names), *filter(short_unit, table.names)]:
        # The day of the week is no part of a date.
        if (unit := named_unit(name)) in _RANGES and time_words(name)[:2] != ["day", "week"]:
            low, high = _RANGES[unit]
            values = _values(table, name)
            inside = sum(low <= value <= high and value.is_integer() for value in values)
            if values and inside >= 0.9 * len(values):  # a code for "unknown" is reported later, by its line
                parts.setdefault(unit, name)
    return [tuple(parts[unit] for unit in split) for split in SPLITS if set(split) <= parts.keys()]


def _counting_columns(table: Table) -> list[str]:
    """Numbers are time by their name, or by running as only time and row numbers do."""
    numeric = [name for name in table.names if table.kind(name) == "numbers"]
    labelled = [
        name for name in table.names if table.kind(name) == "text" and _mostly(counted, table.sample(name))
    ]
    named = [name for name in table.names if name in labelled or (name in numeric and is_plainly_time(name))]
    if any(_cycles_within(table, *pair) for pair in permutations(named[:_MOST_NAMED], 2)):
        return []  # neither is the time by itself
    named.sort(key=lambda name: -len(table.sample(name)))  # the finest
    hinted = [name for name in numeric if time_words(name) or short_unit(name)]
    for name in (name for name in hinted if _AGE.isdisjoint(words_of(name))):
        runs = _runs(table, name) or restart_of(_values(table, name))
        if _is_even(table, name) or are_glued(name, table.sample(name)) or (begins_like_time(name) and runs):
            named.append(name)
    if len(numeric) > 1 and _NOT_TIME.isdisjoint(words_of(first := numeric[0])):
        if first in ("x", "X", "column 1"):
            named += [first] if _runs(table, first) and not _has_labelled_rows(table) else []
        elif _is_even(table, first) or (short_unit(first) and restart_of(_values(table, first))):
            named.append(first)
    return list(dict.fromkeys(named))


def _cycles_within(table: Table, name: str, coarser: str) -> bool:
    """As the day of the week does beside the week."""
    length = DAYS_IN.get(named_unit(coarser) or "", 0)
    if named_unit(name) != "day" or length <= 1:
        return False
    rows = zip(table.texts(name), table.texts(coarser), strict=True)
    pairs = sorted(
        {(int(a), int(b)) for a, b in rows if _SMALL_WHOLE.fullmatch(a) and _SMALL_WHOLE.fullmatch(b)}
    )
    is_within = all(day <= math.ceil(length) for day, _ in pairs)
    return is_within and any(later[1] < earlier[1] for earlier, later in pairwise(pairs))


def _steps(table: Table, name: str) -> list[float]:
    return [later - earlier for earlier, later in pairwise(_values(table, name))]


def _runs(table: Table, name: str) -> bool:
    steps = _steps(table, name)
    return bool(steps) and (min(steps) > 0 or max(steps) < 0)


def _is_even(table: Table, name: str) -> bool:
    steps = _steps(table, name)
    return _runs(table, name) and max(steps) - min(steps) <= 1e-3 * abs(steps[0])
