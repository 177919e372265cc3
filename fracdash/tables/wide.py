"""Tables whose time runs across the columns, with a row for each series."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from fracdash.errors import InputError
from fracdash.tables.dates import looks_like_date
from fracdash.tables.grid import Grid, Row, is_value
from fracdash.tables.layout import Layout, framed, is_remark
from fracdash.tables.numbering import are_seasons
from fracdash.tables.numbers import is_missing, is_number
from fracdash.tables.words import counted, is_plainly_time

LAYOUTS = ("long", "wide")

_HEAD_ROWS = 40  # within which the header is sought
_SAMPLE_ROWS = 30
_FEWEST_TIMES = 3
# Such as the World Bank's "2000 [YR2000]", and "X2000" as R renames it.
_YEAR = re.compile(r"(?:[XYF]|YR|year)?[ _]?((?:1[6-9]|20)\d\d)(?: \[YR\d{4}\])?", re.IGNORECASE)
_RENAMED_DATE = re.compile(r"X(\d{1,4})\.(\d\d?)\.(\d{1,4})")


class Across(NamedTuple):
    """The times in the header on `line`, each by the place of its column."""

    line: int
    times: dict[int, str]


def lay_out_wide(grid: Grid, is_forced: bool) -> tuple[Layout, Across] | None:
    """None if the table does not look wide."""
    for k, header in enumerate(grid.rows[:_HEAD_ROWS]):
        times = _times_in(header.cells, is_forced)
        above, below = grid.rows[:k], grid.rows[k + 1 :]
        if times and (is_forced or _heads_wide_table(header, times, above, below[:_SAMPLE_ROWS])):
            if _is_one_short(header, times, below):
                header = Row(header.line, ["", *header.cells])
                times = {place + 1: text for place, text in times.items()}
            layout = framed(grid, header, _body(header, times, below), "Time runs across the columns.")
            return layout, Across(header.line, times)
    if is_forced:
        raise InputError("layout", "No row near the top holds times.", "Let the layout be long.")
    return None


def _as_time(text: str) -> str | None:
    if year := _YEAR.fullmatch(text):
        return year[1]
    if renamed := _RENAMED_DATE.fullmatch(text):
        return "/".join(renamed.groups())
    return text if looks_like_date(text) or counted(text) else None


def _times_in(cells: list[str], is_forced: bool) -> dict[int, str]:
    """Plain numbers count as times only on request, or after a name such as "day"."""
    takes_numbers = is_forced or is_plainly_time(next(filter(None, cells)))
    found = (_as_time(text) or (text if takes_numbers and is_number(text) else None) for text in cells)
    times = {place: text for place, text in enumerate(found) if text}
    return times if len(times) >= (2 if is_forced else _FEWEST_TIMES) else {}


def _column(rows: Sequence[Row], place: int) -> list[str]:
    return [row.cells[place] for row in rows if place < len(row.cells) and not is_missing(row.cells[place])]


def _mostly(flags: list[bool]) -> bool:
    return sum(flags) > len(flags) / 2


def _heads_wide_table(header: Row, times: dict[int, str], above: list[Row], below: list[Row]) -> bool:
    beside = [place for place in range(len(header.cells)) if place not in times]
    if any(is_value(header.cells[place]) for place in beside):
        return False
    # A row of a line list has several dates too, but so have the rows under it.
    under = [text for place in list(times)[-_SAMPLE_ROWS:] for text in _column(below, place)]
    if under and not _mostly([is_number(text) and not looks_like_date(text) for text in under]):
        return False
    if all(map(is_number, times.values())):
        if not _run_like_times(list(times.values()), has_header=any(_is_full(row, header) for row in above)):
            return False
    elif any(map(is_number, times.values())):
        return False
    return bool(below) and not _has_time_column(header, [p for p in beside if p < min(times)], below, times)


def _is_full(row: Row, like: Row) -> bool:
    return sum(map(bool, row.cells)) >= sum(map(bool, like.cells))


def _run_like_times(texts: list[str], has_header: bool) -> bool:
    """Counts near 2000 must not pass for years. Under what may be a header, only even steps will do."""
    try:
        steps = {round(later - earlier, 9) for earlier, later in pairwise(map(float, texts))}
    except ValueError:
        return False
    if has_header:
        return steps in ({1}, {-1}, {5})
    return min(steps) > 0 or max(steps) < 0 or all(map(_YEAR.fullmatch, texts))


def _has_time_column(header: Row, leading: list[int], below: list[Row], times: dict[int, str]) -> bool:
    """As in "week, 2019, 2020, 2021", where each column is a series of its own."""
    if all(map(looks_like_date, times.values())) and not are_seasons(list(times.values())):
        return False
    for place in leading:
        texts = _column(below, place)
        if len(set(texts)) < 2:
            continue
        is_named = is_plainly_time(header.cells[place])
        if _mostly([is_value(text) for text in texts]) and (is_named or len(leading) == 1):
            return True
        if _mostly([looks_like_date(text) or bool(counted(text)) for text in texts]) and (
            is_named or not place
        ):
            return True
    return False


def _is_one_short(header: Row, times: dict[int, str], below: list[Row]) -> bool:
    """R writes no name above the labels of the rows."""
    sample = below[:_SAMPLE_ROWS]
    is_longer = _mostly([len(row.cells) == len(header.cells) + 1 for row in sample])
    return is_longer and not _mostly([is_number(text) for text in _column(sample, min(times))])


def _body(header: Row, times: dict[int, str], below: list[Row]) -> list[Row]:
    """Up to any header of other times. A row with no value is kept if it has several labels."""
    first = min(times)
    body: list[Row] = []
    for row in below:
        if row.cells == header.cells or is_remark(row):
            continue
        if _begins_another_table(header, row, first):
            break
        adjoins = row.line == (body[-1] if body else header).line + 1
        if len(row.cells) > max(first, 1) or (adjoins and sum(map(bool, row.cells)) > 1):
            body.append(row)
    return body


def _begins_another_table(header: Row, row: Row, first: int) -> bool:
    is_headed_alike = first > 0 and row.cells[:first] == header.cells[:first]
    return len(row.cells) > first and is_headed_alike and _as_time(row.cells[first]) is not None
