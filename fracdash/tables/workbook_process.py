"""A script that reads a workbook from standard input, and prints one sheet's cells as JSON.

It runs in a process of its own, with a limit on memory: the reader sets aside room for a sheet's whole
rectangle, which a tiny file can make gigabytes, and it ends the process when there is none. To start quickly,
this file imports nothing of fracdash.
"""

import contextlib
import io
import json
import sys
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum

MAX_MEMORY = 1_500_000_000  # bytes; some three times what a sheet at the limit of cells needs


def _read(content: bytes, wanted: str | None, max_cells: int, max_characters: int) -> dict[str, Any]:
    """The named sheet, or else the first that holds two rows of several cells, or else the longest."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    titles = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted and wanted not in titles:
        return {"fault": "sheet", "titles": titles}
    longest: dict[str, Any] = {"title": titles[0], "rows": []}
    for title in [wanted] if wanted else titles:
        sheet = book.get_sheet_by_name(title)
        last_row, last_column = sheet.end or (0, 0)
        if (last_row + 1) * (last_column + 1) > max_cells:
            return {"fault": "size"}
        lines = enumerate(sheet.to_python(skip_empty_area=False), 1)
        rows = [(line, cells) for line, cells in lines if cells.count("") < len(cells)]
        if sum(len(cell) for _, cells in rows for cell in cells if isinstance(cell, str)) > max_characters:
            return {"fault": "size"}
        if sum(len(cells) - cells.count("") > 1 for _, cells in rows) > 1:
            return {"titles": titles, "title": title, "rows": rows}
        if len(rows) > len(longest["rows"]) or wanted:
            longest = {"title": title, "rows": rows}
    return longest | {"titles": titles}


def main() -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has such a limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY, MAX_MEMORY))
    request = json.loads(sys.stdin.buffer.readline())
    try:
        answer = _read(sys.stdin.buffer.read(), **request)
    except PasswordError:
        answer = {"fault": "password"}
    sys.stdout.write(json.dumps(answer, default=str))


if __name__ == "__main__":
    main()
