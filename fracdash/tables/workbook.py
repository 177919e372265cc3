"""Tables saved as xlsx workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from fracdash.errors import InputError, quoted, suggest
from fracdash.tables.grid import MAX_COLUMNS, MAX_ROWS, MAX_UNPACKED_BYTES, Grid, gather_rows, too_large


def read_workbook(content: bytes, sheet: str | None, decimal: str | None) -> Grid:
    """The named sheet, or else the first that holds two rows of several cells."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # zipfile never yields more than an entry declares, so the declared sizes can be trusted.
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise too_large(f"{MAX_UNPACKED_BYTES // 10**6} MB when unpacked")
        from openpyxl import load_workbook

        with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles that it drops
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            return _choose_sheet({each.title: each for each in book.worksheets}, sheet, decimal)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can raise nearly anything from the XML below
        cause = "This is not an xlsx workbook, or it is damaged."
        raise InputError("data", cause, "Save the table again, as xlsx or CSV.") from error


def _choose_sheet(sheets: dict[str, Any], wanted: str | None, decimal: str | None) -> Grid:
    if wanted and wanted not in sheets:
        raise InputError("sheet", f"The workbook has no sheet {quoted(wanted)}.", suggest(wanted, sheets))
    grids = []
    for title in [wanted] if wanted else sheets:
        others = ", ".join(quoted(other) for other in list(sheets)[:10] if other != title)
        form = f"sheet {quoted(title)} of a workbook" + (f" that also has {others}" if others else "")
        grids.append(Grid(gather_rows(_lines(sheets[title], decimal)), form))
        if sum(len(row.cells) > 1 for row in grids[-1].rows) > 1:
            return grids[-1]
    return max(grids, key=lambda grid: len(grid.rows))


def _lines(sheet: Any, decimal: str | None) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # some writers declare them wrongly
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if line > 2 * MAX_ROWS:
            raise too_large(f"{MAX_ROWS:,} rows")
        yield line, [_as_text(value, decimal) for value in values[: MAX_COLUMNS + 1]]


def _as_text(value: Any, decimal: str | None) -> str:
    if isinstance(value, float):
        # A fourth decimal keeps a true 1.336 from looking like 1336.
        text = re.sub(r"^(-?[1-9]\d{0,2}\.\d{3})$", r"\g<1>0", repr(value)).removesuffix(".0")
        return text.replace(".", ",") if decimal == "comma" else text
    return "" if value is None else str(value).removesuffix(" 00:00:00")
