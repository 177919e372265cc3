"""A file's cells as text, before anything is known of what they mean."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from fracdash.errors import InputError
from fracdash.tables.dates import looks_like_date
from fracdash.tables.numbers import is_number

MAX_BYTES = 2_000_000
MAX_UNPACKED_BYTES = 10_000_000
MAX_ROWS = 50_000
MAX_COLUMNS = 200
MAX_CELLS = 500_000

_UNSEEN = re.compile("[\ufeff\u200b-\u200f\u202a-\u202e\x1a]")


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Grid:
    """`form` says how the file was read. Where cells are `spaced`, a blank one leaves no trace."""

    rows: list[Row]
    form: str
    spaced: bool = False


def is_value(text: str) -> bool:
    return is_number(text) or looks_like_date(text)


def tidy(text: str) -> str:
    """Every kind of space becomes a plain one, and marks that show nothing go."""
    return " ".join(_UNSEEN.sub("", text).split())


def too_large(what: str) -> InputError:
    return InputError("data", f"The table has more than {what}.", "Keep only the rows and columns to fit.")


def gather_rows(lines: Iterable[tuple[int, Iterable[str]]]) -> list[Row]:
    """The rows that hold anything, tidied. It stops as soon as a limit is passed."""
    rows, widest = [], 0
    for line, given in lines:
        cells = [tidy(cell) if cell else "" for cell in given]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(line, cells))
        widest = max(widest, len(cells))
        for count, limit, what in (
            (len(rows), MAX_ROWS, "rows"),
            (widest, MAX_COLUMNS, "columns"),
            (len(rows) * widest, MAX_CELLS, "cells"),
        ):
            if count > limit:
                raise too_large(f"{limit:,} {what}")
    return rows
