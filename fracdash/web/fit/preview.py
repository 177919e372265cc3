"""How the table was read, for checking by eye."""

import math
from collections.abc import Iterable, Sequence

import htpy as h

from fracdash.errors import InputError
from fracdash.tables.dates import as_text, looks_like_date, part_of_year, range_ends
from fracdash.tables.selection import Column, Selection
from fracdash.tables.series import LongSource, label_columns
from fracdash.tables.table import Table
from fracdash.web import widgets
from fracdash.web.fit.extract import Extract

HEAD_ROWS, TAIL_ROWS, SHOWN_COLUMNS = 5, 2, 16

Shown = tuple[h.Node, list[str]]  # a column's head and its cells


def preview(table: Table, selection: Selection | None, extract: Extract | None, unit: str) -> h.Node:
    """The first and last rows as they were understood; with a `selection`, those of the rows kept.

    Values that are not simply a column's, being counts, sums or a wide table's row, are shown as they are
    fitted, above the table that they come from.
    """
    observed = list(extract.columns.values()) if extract else []
    notes = [*(selection or table).notes, *(note for column in observed for note in column.notes)]
    source = selection.source if selection else None
    if selection and isinstance(source, LongSource) and len(source.rows) == source.length:
        kept = source.rows.tolist()
        notes.append(f"{len(kept):,} of {len(table.rows):,} rows are kept.")
        return [widgets.hint(" ".join(notes)), _rows(table, kept, observed, [_times(selection, unit)])]
    whole = _rows(table, range(len(table.rows)), [], [])
    if not selection:
        return [widgets.hint(" ".join(notes)), whole]
    return [widgets.hint(" ".join(notes)), _series(selection, observed, unit), h.h3["From these rows"], whole]


def _ends(count: int) -> list[int]:
    return [k for k in range(count) if k < HEAD_ROWS or k >= count - TAIL_ROWS]


def _grid(columns: Sequence[Shown], count: int) -> h.Node:
    rows = [list(row) for row in zip(*(cells for _, cells in columns), strict=True)]
    if count > len(rows):
        rows.insert(HEAD_ROWS, ["⋮"] * len(columns))
    return widgets.table([head for head, _ in columns], rows, "numbers compact")


def _times(selection: Selection, unit: str) -> Shown:
    head = [h.i["t"], h.small[f"{unit.removesuffix('s')}s"]]
    return head, [f"{selection.times[k]:.6g}" for k in _ends(len(selection.times))]


def _numbers(values: Iterable[float]) -> list[str]:
    return ["missing" if math.isnan(value) else f"{value:.12g}" for value in values]


def _series(selection: Selection, observed: Sequence[Column], unit: str) -> h.Node:
    line, places = selection.timeline, _ends(len(selection.times))
    when = "Time" if line.ends is None else "Period from"
    columns = [(when, [line.written(line.starts[k]) for k in places]), _times(selection, unit)]
    columns += [(column.name, _numbers(column.values[places])) for column in observed]
    return _grid(columns, len(selection.times))


def _rows(table: Table, kept: Sequence[int], observed: Sequence[Column], first: list[Shown]) -> h.Node:
    shown = [kept[k] for k in _ends(len(kept))]
    if table.across:
        times = [table.names[place] for place in table.across.times]
        names = [*label_columns(table)[:SHOWN_COLUMNS], *(times[k] for k in _ends(len(times)))]
    else:
        names = list(dict.fromkeys([*table.names[:SHOWN_COLUMNS], *(column.name for column in observed)]))
    lines: Shown = "Line", [str(table.rows[row].line) for row in shown]
    grid = _grid([lines, *first, *(_understood(table, name, shown) for name in names)], len(kept))
    is_cut = len(names) < len(table.names)
    return [
        grid,
        widgets.hint(f"{len(names)} of {len(table.names):,} columns are shown.") if is_cut else None,
    ]


def _understood(table: Table, name: str, rows: list[int]) -> Shown:
    """Periods stay as written, since their calendar is the selection's to settle."""
    kind, cells = table.kind(name), [text[:40] for _, text in table.part(name, rows).wanted]
    if any(looks_like_date(text) and (part_of_year(text) or range_ends(text)) for text in cells):
        kind = "periods"
    elif table.is_wide:
        kind = "as written"
    elif kind != "text":
        try:
            values = (table.days(name, rows) if kind == "dates" else table.numbers(name, rows)).tolist()
        except InputError:
            kind = "unclear, shown as written"
        else:
            dates = ("missing" if math.isnan(value) else as_text(value) for value in values)
            cells = list(dates) if kind == "dates" else _numbers(values)
    return [name, h.small[kind]], cells
