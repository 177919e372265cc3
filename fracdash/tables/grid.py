"""A file's cells as text, before anything is known of what they mean."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from fracdash.errors import InputError
from fracdash.tables.dates import looks_like_date
from fracdash.tables.numbers import is_number

# Above WHO's daily file of COVID-19, some 500,000 rows, and JHU's of US counties, some 4 million cells.
MAX_BYTES = 40_000_000
MAX_UNPACKED_BYTES = 100_000_000
MAX_ROWS = 750_000
MAX_COLUMNS = 6000
MAX_CELLS = 6_000_000

_UNSEEN = re.compile("[\ufeff\u200b-\u200f\u202a-\u202e\x1a]")
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


class Row(NamedTuple):
    """`cells` lack the blank ones at the end, which `written` counts too."""

    line: int
    cells: list[str]
    written: int = 0


@dataclass(frozen=True)
class Grid:
    """`form` says how the file was read. Where cells are `spaced`, a blank one leaves no trace.

    A text file has its `lines` as they were written.
    """

    rows: list[Row]
    form: str
    spaced: bool = False
    lines: Sequence[str] = ()


def is_value(text: str) -> bool:
    return is_number(text) or looks_like_date(text)


def tidy(text: str) -> str:
    """Every kind of space becomes a plain one, and marks that show nothing go."""
    return " ".join(_UNSEEN.sub("", text).split())


def typed_text(value: Any, decimal: str | None) -> str:
    """A value that has a type, written so that it has one reading."""
    if isinstance(value, float):
        text = repr(float(value)).removesuffix(".0")
        text += "0" if _LIKE_THOUSANDS.fullmatch(text) else ""  # so that a true 1.336 is not taken for 1336
        return text.replace(".", ",") if decimal == "comma" else text
    return "" if value is None else str(value).removesuffix(" 00:00:00")


def too_large(what: str) -> InputError:
    return InputError("data", f"The table has more than {what}.", "Keep only the rows and columns to fit.")


class _Tidied(dict[str, str]):
    """Most cells repeat others, so this saves both the work and the memory."""

    def __missing__(self, text: str) -> str:
        self[text] = text if text.isalnum() else tidy(text)
        return self[text]


def gather_rows(lines: Iterable[tuple[int, Iterable[str]]]) -> list[Row]:
    """The rows that hold anything, tidied. It stops as soon as a limit is passed."""
    rows, widest, tidied = [], 0, _Tidied().__getitem__
    for line, given in lines:
        cells = list(map(tidied, given))
        written = len(cells)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(line, cells, written))
            widest = max(widest, len(cells))
            if len(rows) > MAX_ROWS:
                raise too_large(f"{MAX_ROWS:,} rows")
            if widest > MAX_COLUMNS:
                raise too_large(f"{MAX_COLUMNS:,} columns")
            if len(rows) * widest > MAX_CELLS:
                raise too_large(f"{MAX_CELLS:,} cells")
    return rows
