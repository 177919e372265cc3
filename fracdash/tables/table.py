"""A table, and `read_table`, which makes one from a file."""

import os
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from fracdash.arrays import Floats
from fracdash.collector import collector_paused
from fracdash.display.shown import Tabular
from fracdash.display.summary import Listing, Summary
from fracdash.errors import InputError, quoted, suggest
from fracdash.interface.public import public
from fracdash.tables.dates import DATE_ORDERS, looks_like_date, read_dates
from fracdash.tables.delimited import read_delimited
from fracdash.tables.frames import Frame, read_frame
from fracdash.tables.grid import MAX_BYTES, Grid, Row, tidy, too_large
from fracdash.tables.layout import framed, lay_out
from fracdash.tables.numbers import BLANKS, DECIMAL_MARKS, is_missing, is_number, read_numbers
from fracdash.tables.readings import Cell, Cells
from fracdash.tables.wide import LAYOUTS, Across, lay_out_wide
from fracdash.tables.workbook import is_workbook, read_workbook

TableSource = bytes | str | os.PathLike[str] | Frame

_SAMPLE_CELLS = 50


@dataclass(frozen=True, eq=False)
class Table(Tabular):
    """Cells stay text until their column is asked for, so a fault in an unused column stops nothing.

    `notes` say how the file was read, and what of it was left out. `across` has a wide table's times.
    """

    names: tuple[str, ...]
    rows: list[Row] = field(repr=False)
    notes: tuple[str, ...] = ()
    decimal: str | None = None
    dates: str | None = None
    blanks: str | None = None
    across: Across | None = field(default=None, repr=False)
    _samples: dict[str, list[str]] = field(default_factory=dict, init=False, repr=False)

    @property
    def is_wide(self) -> bool:
        """Whether time runs across the columns, so that each row is a series."""
        return self.across is not None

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

    def texts(self, name: str) -> Iterator[str]:
        place = self.names.index(self.find(name))
        return (row.cells[place] for row in self.rows)

    def cells(self, name: str) -> list[Cell]:
        return list(self.part(name).wanted)

    def part(self, name: str, rows: Iterable[int] | None = None) -> Cells:
        """A column's cells in the rows at these places, or in all."""
        name = self.find(name)
        place = self.names.index(name)
        kept = self.rows if rows is None else map(self.rows.__getitem__, rows)
        return Cells(name, [(row.line, row.cells[place]) for row in kept], lambda: self.texts(name))

    def sample(self, name: str) -> list[str]:
        """The first few different texts of a column that are not gaps."""
        if name not in self._samples:
            filled = (text for text in _without_repeats(self.texts(name)) if not is_missing(text))
            self._samples[name] = list(islice(filled, _SAMPLE_CELLS))
        return self._samples[name]

    def kind(self, name: str) -> str:
        """What most of a column holds: dates, numbers or text."""
        filled = self.sample(name)
        if sum(map(looks_like_date, filled)) > len(filled) / 2:
            return "dates"
        return "numbers" if sum(map(is_number, filled)) >= max(len(filled) / 2, 1) else "text"

    def numbers(self, name: str, rows: Iterable[int] | None = None) -> Floats:
        """NaN where a value is missing. A fault outside `rows` does not matter."""
        return np.array(read_numbers(self.part(name, rows), self.decimal))

    def days(self, name: str, rows: Iterable[int] | None = None) -> Floats:
        """A column of dates, as days since the start of the year 1."""
        return np.array(read_dates(self.part(name, rows), self.dates))

    _index_columns = 0

    def _listing(self) -> Listing:
        return Listing(self.names, [self._typed(name) for name in self.names])

    def _typed(self, name: str) -> Floats | list[str]:
        """Numbers where the whole column can be read so. Dates stay as they were written."""
        if self.kind(name) == "numbers":
            with suppress(InputError):
                return self.numbers(name)
        return list(self.texts(name))

    def _summary(self) -> Summary:
        """It reads only the cells that are shown, as they were written."""
        columns = [_Column(self.rows, place) for place in range(len(self.names))]
        headline = f"Table of {len(self.rows):,} rows: {', '.join(self.names)}"
        return Summary(headline, [Listing(self.names, columns, is_series=True)], self.notes)


@dataclass(frozen=True)
class _Column:
    rows: list[Row]
    place: int

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, row: int) -> str:
        return self.rows[row].cells[self.place]


def _without_repeats(texts: Iterable[str]) -> Iterator[str]:
    seen = set()
    for text in texts:
        if text not in seen:
            seen.add(text)
            yield text


def check_choice(name: str, given: Any, choices: Iterable[str]) -> None:
    if given is not None and given not in tuple(choices):
        raise InputError(name, f"{quoted(given)} is not a choice here.", suggest(given, choices))


@public()
def read_table(
    source: TableSource,
    *,
    decimal: str | None = None,
    dates: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    layout: str | None = None,
    blanks: str | None = None,
) -> Table:
    r"""Read a table of data, as an agency or a spreadsheet wrote it.

    `fit` takes a path too. Call this to see how the file is read, or to settle
    what it leaves open. What is left out is detected.

    Parameters
    ----------
    source : path, bytes or DataFrame
        Text with commas, semicolons, tabs, bars or spaces between its cells, or a
        workbook: xlsx, xls, xlsb or ods.
    decimal : {"point", "comma"}, optional
        The decimal mark, where nothing in its column settles 1.336.
    dates : {"dmy", "mdy", "ymd"}, optional
        The order of a date's parts, where nothing settles 03/04/2020.
    encoding : str, optional
        A text file's encoding, such as cp1250.
    sheet : str, optional
        A workbook's sheet. By default the first that holds a table.
    layout : {"long", "wide"}, optional
        Whether time runs down a column, or across the header.
    blanks : {"gap", "zero"}, optional
        What a blank or a dash in a series means. By default a gap.

    Returns
    -------
    Table
        `names` are its columns, and `notes` say how it was read. `numbers(name)`
        is one column. In `to_dataframe()` a column is numbers if all of it can be
        read so, and else text.

    {raises}

    References
    ----------
    docs/tables.md lists the forms that are read. Workbooks are opened by
    python-calamine.

    Examples
    --------
    >>> import fracdash
    >>> table = fracdash.read_table(b"week;rate\n1;0,5\n2;1,25\n")
    >>> table.names, table.numbers("rate").tolist()
    (('week', 'rate'), [0.5, 1.25])
    """
    check_choice("decimal", decimal, DECIMAL_MARKS)
    check_choice("dates", dates, DATE_ORDERS)
    check_choice("layout", layout, LAYOUTS)
    check_choice("blanks", blanks, BLANKS)
    with collector_paused():  # it would walk the rows again and again, and find no garbage
        if isinstance(source, Frame):
            grid = read_frame(source, decimal)
        else:
            grid = _read_content(source, decimal, encoding, sheet)
        if layout != "long" and (wide := lay_out_wide(grid, is_forced=layout == "wide")):
            return Table(*wide[0], decimal, dates, blanks, wide[1])
        if isinstance(source, Frame):
            header = grid.rows[0] if grid.rows else None
            return Table(*framed(grid, header, grid.rows[1:]), decimal, dates, blanks)
        return Table(*lay_out(grid), decimal, dates, blanks)


def _read_content(source: Any, decimal: str | None, encoding: str | None, sheet: str | None) -> Grid:
    content = source if isinstance(source, bytes) else _read_file(source)
    if len(content) > MAX_BYTES:
        raise too_large(f"{MAX_BYTES // 10**6} MB")
    return (
        read_workbook(content, sheet, decimal) if is_workbook(content) else read_delimited(content, encoding)
    )


def _read_file(path: Any) -> bytes:
    if not isinstance(path, str | os.PathLike):
        mend = 'Give a path, bytes, or a frame such as pandas.DataFrame({"day": days, "cases": cases}).'
        raise InputError("data", f"{quoted(path)} cannot be read: it is not a path.", mend)
    try:
        with open(os.fspath(path), "rb") as file:
            return file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "it is not a path"
        raise InputError("data", f"{quoted(path)} cannot be read: {reason}.", "Check the path.") from None
