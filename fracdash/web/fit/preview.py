"""How the table was read, for checking by eye."""

import math

import htpy as h

from fracdash.errors import InputError
from fracdash.tables.dates import as_text
from fracdash.tables.selection import Selection
from fracdash.tables.table import Table
from fracdash.web import widgets
from fracdash.web.fit.extract import Extract

HEAD_ROWS, TAIL_ROWS, SHOWN_COLUMNS = 5, 2, 16


def preview(table: Table, selection: Selection | None, extract: Extract | None, unit: str) -> h.Node:
    """The first and last rows as they were understood; with a `selection`, those of the rows kept."""
    kept = selection.rows.tolist() if selection else list(range(len(table.rows)))
    used = [column.name for column in extract.columns.values()] if extract else []
    names = list(dict.fromkeys([*table.names[:SHOWN_COLUMNS], *used]))
    is_cut = len(kept) > HEAD_ROWS + TAIL_ROWS
    places = [*range(HEAD_ROWS), *range(-TAIL_ROWS, 0)] if is_cut else list(range(len(kept)))
    shown = [kept[place] for place in places]
    head: list[h.Node] = ["Line"]
    columns = [[str(table.rows[row].line) for row in shown]]
    if selection:
        head.append([h.i["t"], h.small[f"{unit.removesuffix('s')}s"]])
        columns.append([f"{time:.6g}" for time in selection.times[places]])
    for name in names:
        kind, cells = _understood(table, name, shown)
        head.append([name, h.small[kind]])
        columns.append(cells)
    rows = [list(row) for row in zip(*columns, strict=True)]
    if is_cut:
        rows.insert(HEAD_ROWS, ["⋮"] * len(head))
    notes = [
        *(selection if selection else table).notes,
        f"{len(kept):,} of {len(table.rows):,} rows are kept.",
    ]
    notes += (
        [f"{len(names)} of {len(table.names)} columns are shown."] if len(names) < len(table.names) else []
    )
    return [widgets.hint(" ".join(notes)), widgets.table(head, rows, "numbers compact")]


def _understood(table: Table, name: str, rows: list[int]) -> tuple[str, list[str]]:
    kind, place = table.kind(name), table.names.index(name)
    if kind != "text":
        try:
            values = (table.days(name) if kind == "dates" else table.numbers(name))[rows].tolist()
        except InputError:
            kind = "unclear, shown as written"
        else:
            write = as_text if kind == "dates" else "{:.12g}".format
            return kind, ["missing" if math.isnan(value) else write(value) for value in values]
    return kind, [table.rows[row].cells[place][:40] for row in rows]
