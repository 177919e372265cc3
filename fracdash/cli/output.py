"""Tables, JSON and progress on the terminal."""

import codecs
import dataclasses
import json
import math
import re
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from fracdash.display.summary import aligned, cell
from fracdash.errors import InputError


def print_table(head: Sequence[Any], rows: Iterable[Sequence[Any]], indent: str = "") -> None:
    for line in aligned([list(map(cell, row)) for row in (head, *rows)]):
        print((indent + line).rstrip())


def print_json(value: Any) -> None:
    """A complex number is [real, imaginary]. JSON has no infinity, so that is null."""
    text = orjson.dumps(plain(value), option=orjson.OPT_SERIALIZE_NUMPY).decode()
    if codecs.lookup(sys.stdout.encoding or "utf-8").name != "utf-8":  # Python's own escapes are no JSON
        text = re.sub(r"[^\x00-\x7f]+", lambda run: json.dumps(run[0])[1:-1], text)
    print(text)


def plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value) if f.repr}
    if isinstance(value, np.ndarray):
        return plain(value.tolist()) if np.iscomplexobj(value) else np.ascontiguousarray(value)
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(plain, value))
    if isinstance(value, complex):
        return [value.real, value.imag]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_file(path: Path, text: str, flag: str) -> None:
    try:
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(flag, f"It cannot be written: {error.strerror}.", "Check the path.") from None


def progress_line(label: str) -> Callable[[int, int], None]:
    """On standard error, and only once the work has taken a second. A log gets a line every five."""
    due, is_terminal, has_shown = time.monotonic() + 1, sys.stderr.isatty(), False

    def report(done: int, total: int) -> None:
        nonlocal due, has_shown
        if time.monotonic() >= due or (has_shown and done == total):
            ending = "\r" if is_terminal and done < total else "\n"
            print(f"{label}: {done} of {total}", end=ending, file=sys.stderr, flush=True)
            due, has_shown = time.monotonic() + (0.1 if is_terminal else 5), True

    return report
