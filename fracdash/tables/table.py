"""Finding the table among a file's cells, and reading its columns."""

import os
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fracdash.arrays import Floats
from fracdash.errors import InputError, quoted, suggest
from fracdash.tables.dates import DATE_ORDERS, looks_like_date, read_dates
from fracdash.tables.delimited import read_delimited
from fracdash.tables.grid import MAX_BYTES, Grid, Row, is_value, tidy, too_large
from fracdash.tables.numbers import DECIMAL_MARKS, Cell, is_missing, is_number, read_numbers
from fracdash.tables.workbook import read_workbook

TableSource = bytes | str | os.PathLike[str]

_SAMPLE_ROWS = 300
_SUMMARY = re.compile(r"(grand |sub)?(totale?s?|sum|summe|gesamt|insgesamt|mean|average|all)\b", re.I)
_REMARK = re.compile(r"#(?![A-Z/0]+[!?]$)")  # but not a spreadsheet's error, such as #DIV/0!
_UNIT = re.compile(r"[(\[].*[)\]]|[-=:+ ]*")


@dataclass(frozen=True, eq=False)
class Table:
    """Cells stay text until their column is asked for, so a fault in an unused column stops nothing.

    `notes` say how the file was read, and what of it was left out.
    """

    names: tuple[str, ...]
    rows: list[Row] = field(repr=False)
    notes: tuple[str, ...] = ()
    decimal: str | None = None
    dates: str | None = None

    def find(self, name: Any, field: str = "data") -> str:
        """The column of that name, in any case, or of that number from 1."""
        wanted = unicodedata.normalize("NFC", tidy(str(name)))
        if wanted in self.names:
            return wanted
        alike = [known for known in self.names if known.casefold() == wanted.casefold()]
        alike = alike or [known for place, known in enumerate(self.names, 1) if str(place) == wanted]
        if len(alike) != 1:
            raise InputError(field, f"The table has no column {quoted(name)}.", suggest(name, self.names))
        return alike[0]

    def cells(self, name: str) -> list[Cell]:
        place = self.names.index(self.find(name))
        return [(row.line, row.cells[place]) for row in self.rows]

    def kind(self, name: str) -> str:
        """What most of a column holds: dates, numbers or text."""
        filled = [text for _, text in self.cells(name) if not is_missing(text)][:50]
        if filled and sum(map(looks_like_date, filled)) > len(filled) / 2:
            return "dates"
        return "numbers" if sum(map(is_number, filled)) > len(filled) / 2 else "text"

    def numbers(self, name: str) -> Floats:
        """NaN where a value is missing."""
        return np.array(read_numbers(name, self.cells(name), self.decimal))

    def days(self, name: str) -> Floats:
        """A column of dates, as days since the start of the year 1."""
        return np.array(read_dates(name, self.cells(name), self.dates))


def read_table(
    source: TableSource,
    *,
    decimal: str | None = None,
    dates: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Table:
    """The table in a file, given by its path or its bytes.

    `decimal` (point or comma) and `dates` (dmy, mdy or ymd) settle what a column leaves open.
    """
    for name, given, choices in (("decimal", decimal, DECIMAL_MARKS), ("dates", dates, DATE_ORDERS)):
        if given is not None and given not in choices:
            raise InputError(name, f"{quoted(given)} is not a choice here.", suggest(given, choices))
    content = source if isinstance(source, bytes) else _read_file(source)
    if len(content) > MAX_BYTES:
        raise too_large(f"{MAX_BYTES // 10**6} MB")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        cause = "This is an old xls workbook, or one locked by a password."
        raise InputError("data", cause, "Save it as plain xlsx or as CSV.")
    is_zip = content.startswith(b"PK\x03\x04")
    grid = read_workbook(content, sheet, decimal) if is_zip else read_delimited(content, encoding)
    return Table(*_lay_out(grid), decimal, dates)


def _read_file(path: Any) -> bytes:
    try:
        with open(os.fspath(path), "rb") as file:
            return file.read(MAX_BYTES + 1)
    except (OSError, TypeError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "it is not a path"
        raise InputError("data", f"{quoted(path)} cannot be read: {reason}.", "Check the path.") from None


def _lay_out(grid: Grid) -> tuple[tuple[str, ...], list[Row], tuple[str, ...]]:
    first, last = _extent(grid.rows)
    body = grid.rows[first : last + 1]
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    header = _header(grid.rows[:first], usual, grid.spaced)
    body = [row for row in body if not _is_remark(row) and (header is None or row.cells != header.cells)]
    width = max(len(header.cells), usual) if header else max(len(row.cells) for row in body)
    for row in body:
        if len(row.cells) > width or (grid.spaced and 1 < len(row.cells) < width > 2):
            cause = f"Line {row.line} has {len(row.cells)} cells, and the table has {width} columns."
            raise InputError("data", cause, "Quote a cell that holds the separator, and mark a gap with NA.")
    notes = [f"Read as {grid.form}."]
    if header is None:
        notes.append("There is no header, so the columns are numbered.")
    elif len(header.cells) < usual:
        notes.append(
            f"The header names only {len(header.cells)} of {usual} columns: check that they line up."
        )
    used = {row.line for row in (*body, header) if row}
    if skipped := [str(row.line) for row in grid.rows if row.line not in used]:
        listed = ", ".join(skipped if len(skipped) < 5 else [*skipped[:2], "…", skipped[-1]])
        notes.append(f"Left out as titles, notes or totals: line{'s' * (len(skipped) > 1)} {listed}.")
    rows = [Row(line, cells + [""] * (width - len(cells))) for line, cells in body]
    return _names(header.cells if header else [], width), rows, tuple(notes)


def _is_remark(row: Row) -> bool:
    return bool(_REMARK.match(row.cells[0])) and not is_missing(row.cells[0])


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _full_columns(rows: list[Row]) -> list[int]:
    """The places of the columns that are nearly full of numbers or dates."""
    valued = [[k for k, cell in enumerate(row.cells) if is_value(cell)] for row in rows[:_SAMPLE_ROWS]]
    several = [places for places in valued if len(places) > 1]  # a title or a note seldom has two
    counts = Counter(place for places in (several if len(several) > 1 else valued) for place in places)
    return sorted(place for place, count in counts.items() if count >= 0.6 * max(counts.values()))


def _extent(rows: list[Row]) -> tuple[int, int]:
    """The first and last rows of data: those that clearly are, and then those that adjoin them."""
    full = _full_columns(rows)

    def cells_of(row: Row) -> list[str]:
        return [row.cells[place] if place < len(row.cells) else "" for place in full]

    def is_clear(row: Row) -> bool:
        cells = cells_of(row)
        # A header such as "week, 2019, 2020" and a row of totals have values too, but begin with a word.
        is_labelled = not cells or not (is_value(cells[0]) or is_missing(cells[0]))
        return not is_labelled and not _is_remark(row) and sum(map(is_value, cells)) >= min(len(full), 2)

    def adjoins(k: int, neighbour: int, under_header: bool = False) -> bool:
        """A row with gaps or one bad cell is kept, so that it is reported and does not pass for a note."""
        row, cells = rows[k], cells_of(rows[k])
        if abs(row.line - rows[neighbour].line) > 1 or _is_remark(row) or not any(map(is_value, cells)):
            return False
        if all(is_value(cell) or is_missing(cell) for cell in cells):
            return True
        is_labelled = _SUMMARY.match(row.cells[0]) or not (under_header or _has_digit(cells[0]))
        return k > 0 and len(row.cells) == len(rows[neighbour].cells) and not is_labelled

    def is_under_header(k: int) -> bool:
        above = rows[k - 1]
        return k > 0 and above.line == rows[k].line - 1 and len(above.cells) == len(rows[k].cells)

    first = next((k for k, row in enumerate(rows) if is_clear(row)), None)
    if first is None:
        raise InputError("data", "No rows of numbers were found.", "Give a table with a row for each time.")
    last = next(k for k in reversed(range(len(rows))) if is_clear(rows[k]))
    while last + 1 < len(rows) and adjoins(last + 1, last):
        last += 1
    while first > 0 and adjoins(first - 1, first, is_under_header(first - 1)):
        first -= 1
    return first, last


def _header(above: list[Row], width: int, spaced: bool) -> Row | None:
    """The nearest row above the data that names columns, past any row of units or rule."""
    for line, cells in reversed(above[-5:]):
        cells = cells[1:] if spaced and cells[0] == "#" else cells
        filled = [cell for cell in cells if cell]
        if all(_UNIT.fullmatch(cell) for cell in filled) or (len(filled) < 2 < width):
            continue
        if len(cells) == width or (len(cells) > 1 and not spaced):
            return Row(line, cells)
    return None


def _names(header: list[str], width: int) -> tuple[str, ...]:
    names: list[str] = []
    for place, cell in enumerate(header + [""] * (width - len(header)), 1):
        name = unicodedata.normalize("NFC", cell.removeprefix("#").strip())[:200] or f"column {place}"
        while name in names:
            name = f"{name} ({place})"
        names.append(name)
    return tuple(names)
