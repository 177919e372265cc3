"""Finding the table among a file's cells: its header, its rows, and the titles and notes around it."""

import re
import unicodedata
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from fracdash.errors import InputError
from fracdash.tables.dates import looks_like_date
from fracdash.tables.grid import Grid, Row, is_value
from fracdash.tables.numbers import is_missing, is_number
from fracdash.tables.words import counted, is_plainly_time

_SAMPLE_ROWS, _SAMPLE_COLUMNS = 300, 200
_SUMMARY = re.compile(r"(grand |sub)?(totale?s?|sum|summe|gesamt|insgesamt|mean|average|all)\b", re.I)
_REMARK = re.compile(r"#(?![A-Z/0]+[!?]$)")  # but not a spreadsheet's error, such as #DIV/0!
_UNIT = re.compile(r"[(\[].*[)\]]|[-=:+ ]*")


class Layout(NamedTuple):
    names: tuple[str, ...]
    rows: list[Row]
    notes: tuple[str, ...]


def lay_out(grid: Grid) -> Layout:
    """For a table with a row for each time."""
    first, last = _extent(grid)
    body = grid.rows[first : last + 1]
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    header = _header(grid, grid.rows[:first], body, usual)
    body = [row for row in body if not is_remark(row) and (header is None or row.cells != header.cells)]
    if len(body) > 1 and _SUMMARY.match(body[-1].cells[0]) and counted(body[-2].cells[0]):
        body.pop()  # the total under labels such as "Week 52"
    if header is None:
        return framed(grid, None, body, "There is no header, so the columns are numbered.")
    if header.written < usual and any('"' in cell for cell in header.cells):
        raise InputError("data", f"Line {header.line} has a stray quotation mark.", "Correct that line.")
    if _has_row_names(grid, header, body):
        note = "The header is one name short, so the first column holds row names, as R writes them."
        return framed(grid, Row(header.line, ["", *header.cells]), body, note)
    grid, header = _with_upper_names(grid, header)
    widest = max((len(row.cells) for row in body if row.written <= header.written), default=0)
    if len(header.cells) >= usual or widest:
        return framed(grid, _padded(header, widest), body)
    note = f"The header names only {len(header.cells)} of {usual} columns: check that they line up."
    return framed(grid, _padded(header, usual), body, note)


def _padded(header: Row, width: int) -> Row:
    return header._replace(cells=header.cells + [""] * (width - len(header.cells)))


def _with_upper_names(grid: Grid, header: Row) -> tuple[Grid, Row]:
    """A header of two lines has the names of its first columns in the upper, which the grid then loses."""
    upper = next((row for row in grid.rows[:_SAMPLE_ROWS] if row.line == header.line - 1), None)
    blanks = next(place for place, cell in enumerate(header.cells) if cell)
    if upper is None or not any(upper.cells[:blanks]) or not any(upper.cells[blanks:]):
        return grid, header
    rest = replace(grid, rows=[row for row in grid.rows if row is not upper])
    return rest, header._replace(cells=upper.cells[:blanks] + header.cells[blanks:])


def framed(grid: Grid, header: Row | None, body: list[Row], *remarks: str) -> Layout:
    """The rows filled out to the header's width, with notes on what was left out of the grid."""
    if not body:
        raise _no_rows(grid)
    width = len(header.cells) if header else max(len(row.cells) for row in body)
    for line, cells, _ in body:
        if len(cells) > width or (grid.spaced and 1 < len(cells) < width > 2):
            cause = f"Line {line} has {len(cells)} cells, and the table has {width} columns."
            raise InputError("data", cause, "Quote a cell that holds the separator, and mark a gap with NA.")
        cells += [""] * (width - len(cells))
    notes = [f"Read as {grid.form}.", *remarks]
    used = {row.line for row in (*body, header) if row}
    if skipped := [str(row.line) for row in grid.rows if row.line not in used]:
        listed = ", ".join(skipped if len(skipped) < 5 else [*skipped[:2], "…", skipped[-1]])
        notes.append(f"Left out as titles, notes or totals: line{'s' * (len(skipped) > 1)} {listed}.")
    return Layout(_names(header.cells if header else [], width), body, tuple(notes))


def _no_rows(grid: Grid) -> InputError:
    cause = f"No rows of numbers were found in {grid.form}."
    return InputError("data", cause, "Give a table with a row for each time, or name its sheet.")


def _has_row_names(grid: Grid, header: Row, body: list[Row]) -> bool:
    """R leaves the first column without a name. Other writers may leave the last one so."""
    if not grid.lines or any(len(row.cells) > len(header.cells) + 1 for row in body):
        return False
    written = grid.lines[header.line - 1].strip(" \n")
    is_short = sum(len(row.cells) > len(header.cells) for row in body) > len(body) / 2
    if not is_short or written.endswith(tuple(",;\t|")) or len({row.cells[0] for row in body}) < len(body):
        return False
    if grid.lines[body[0].line - 1].startswith('"') and written.startswith('"'):
        return True
    first, second = ([row.cells[k] for row in body[:_SAMPLE_ROWS] if len(row.cells) > 1] for k in (0, 1))
    counts_rows = first == [str(k + 1) for k in range(len(first))]
    if is_plainly_time(header.cells[0]):  # the name belongs above the column that looks like time
        steps = {int(text) - k for k, text in enumerate(second) if text.isdecimal() and len(text) < 10}
        is_time = all(map(looks_like_date, second)) or (all(map(is_number, second)) and len(steps) == 1)
        return counts_rows and is_time
    return counts_rows or any(map(is_plainly_time, header.cells))


def is_remark(row: Row) -> bool:
    return bool(_REMARK.match(row.cells[0])) and not is_missing(row.cells[0])


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _full_columns(rows: list[Row]) -> list[int]:
    """The places of the columns that are nearly full of numbers or dates."""
    sample = (row.cells[:_SAMPLE_COLUMNS] for row in rows[:_SAMPLE_ROWS])
    valued = [[k for k, cell in enumerate(cells) if is_value(cell)] for cells in sample]
    several = [places for places in valued if len(places) > 1]  # a title or a note seldom has two
    counts = Counter(place for places in (several if len(several) > 1 else valued) for place in places)
    return sorted(place for place, count in counts.items() if count >= 0.6 * max(counts.values()))


def _extent(grid: Grid) -> tuple[int, int]:
    """The first and last rows of data: those that clearly are, and then those that adjoin them."""
    rows, full = grid.rows, _full_columns(grid.rows)

    def cells_of(row: Row) -> list[str]:
        return [row.cells[place] if place < len(row.cells) else "" for place in full]

    def is_clear(row: Row) -> bool:
        cells = cells_of(row)
        # A header such as "week, 2019, 2020" and a row of totals have values too, but begin with a word.
        is_labelled = not cells or not (is_value(cells[0]) or is_missing(cells[0]))
        return not is_labelled and not is_remark(row) and sum(map(is_value, cells)) >= min(len(full), 2)

    def adjoins(k: int, neighbour: int, under_header: bool = False) -> bool:
        """A row with gaps or one bad cell is kept, so that it is reported and does not pass for a note."""
        row, cells = rows[k], cells_of(rows[k])
        if abs(row.line - rows[neighbour].line) > 1 or is_remark(row) or not any(map(is_value, cells)):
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
        raise _no_rows(grid)
    last = next(k for k in reversed(range(len(rows))) if is_clear(rows[k]))
    while last + 1 < len(rows) and adjoins(last + 1, last):
        last += 1
    while first > 0 and adjoins(first - 1, first, is_under_header(first - 1)):
        first -= 1
    return first, last


def _header(grid: Grid, above: list[Row], body: list[Row], width: int) -> Row | None:
    """The nearest row above the data that names columns, past any row of units or rule."""
    for line, cells, written in reversed(above[-5:]):
        cells = cells[1:] if grid.spaced and cells[0] == "#" else cells
        filled = [cell for cell in cells if cell]
        if all(_UNIT.fullmatch(cell) for cell in filled) or (len(filled) < 2 < width):
            continue
        if len(cells) == width or (len(cells) > 1 and not grid.spaced):
            return Row(line, cells, written)
        if len(cells) == width - 1 and _has_row_names(grid, Row(line, cells), body):
            return Row(line, cells, written)
    return None


def _names(header: list[str], width: int) -> tuple[str, ...]:
    names: dict[str, None] = {}
    for place, cell in enumerate(header + [""] * (width - len(header)), 1):
        name = unicodedata.normalize("NFC", cell.removeprefix("#").strip())[:200] or f"column {place}"
        while name in names:
            name = f"{name} ({place})"
        names[name] = None
    return tuple(names)
