"""Tables saved as workbooks: xlsx, xls, xlsb or ods."""

import io
import json
import subprocess
import sys
import threading
import zipfile
from pathlib import Path
from typing import Any

from fracdash.budget import afford, seconds_left
from fracdash.errors import InputError, quoted, suggest
from fracdash.tables.grid import MAX_CELLS, MAX_UNPACKED_BYTES, Grid, gather_rows, too_large, typed_text

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAX_SECONDS = 30  # several times what the largest workbook allowed takes
_one_at_a_time = threading.Lock()  # each process may take its whole limit of memory


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_OFFICE))


def read_workbook(content: bytes, sheet: str | None, decimal: str | None) -> Grid:
    if content.startswith(_ZIP):
        _check_archive(content)
    found = _read_apart(content, sheet and str(sheet))
    match found.get("fault"):
        case "sheet":
            cause = f"The workbook has no sheet {quoted(sheet)}."
            raise InputError("sheet", cause, suggest(sheet, found["titles"]))
        case "size":
            raise too_large(f"{MAX_CELLS:,} cells, or {MAX_UNPACKED_BYTES // 10**6} MB of text")
        case "password":
            raise InputError("data", "The workbook is locked by a password.", "Save it without one.")
    title = found["title"]
    others = ", ".join(quoted(other) for other in found["titles"][:10] if other != title)
    form = f"sheet {quoted(title)} of a workbook" + (f" that also has {others}" if others else "")
    lines = ((line, [typed_text(value, decimal) for value in cells]) for line, cells in found["rows"])
    return Grid(gather_rows(lines), form)


def _check_archive(content: bytes) -> None:
    """An archive that understates its sizes passes, and meets the limits of the process instead."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise _damaged() from None
    if sum(entry.file_size for entry in entries) > MAX_UNPACKED_BYTES:
        raise too_large(f"{MAX_UNPACKED_BYTES // 10**6} MB when unpacked")
    if any(entry.filename.lower().endswith(".csv") for entry in entries):
        raise InputError("data", "This is a zip archive, not a table.", "Unpack it, and choose the CSV file.")


def _read_apart(content: bytes, sheet: str | None) -> dict[str, Any]:
    request = {"wanted": sheet, "max_cells": MAX_CELLS, "max_characters": MAX_UNPACKED_BYTES}
    # -P keeps this folder off the script's path, where numbers.py would hide the standard library's.
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook_process.py"))]
    given = json.dumps(request).encode() + b"\n" + content
    try:
        with _one_at_a_time:
            afford()
            seconds = min(_MAX_SECONDS, seconds_left())
            done = subprocess.run(command, input=given, capture_output=True, timeout=seconds, check=True)
    except (subprocess.CalledProcessError, subprocess.TimeoutExpired) as error:
        afford()
        raise _damaged() from error
    return json.loads(done.stdout)


def _damaged() -> InputError:
    cause = "This is not a workbook, or it is damaged, or its cells lie too far apart to be read."
    return InputError("data", cause, "Save the table again, as xlsx or CSV.")
