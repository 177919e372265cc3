"""Tables of values, from LaTeX, a spreadsheet or a PDF. Their descriptions become labels."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from fracdash.budget import afford
from fracdash.importing.dialogue import Dialogue
from fracdash.importing.names import prose_in
from fracdash.importing.paper.entries import MOST_WORDS, NUMERIC, Symbols, label_from
from fracdash.importing.paper.left_sides import Named
from fracdash.importing.paper.quantities import NO_VALUE, Quantities, Quantity, either, unit_in, valued
from fracdash.importing.paper.rows import Row
from fracdash.importing.paper.word_rows import WRAPPED_LINES, WordRows
from fracdash.importing.statements import MAX_STATEMENTS, Place, Statement, too_many

_VALUE_HEAD = re.compile(r"(?i)val[uo]|baseline|estimate|default|mean\b|nominal|median")
_OTHER_HEAD = re.compile(r"(?i)source|ref|\bm(in|ax)|\bCI\b|sensitiv|index|\bs[de]\b|error|^no\b|unit")
_FORMULA = re.compile(r"(?![\d.]+ ?[A-Za-z]$).*(?:[*/^]|\d ?\w)")  # not 6.1M, or a number with a footnote


class _Cell(NamedTuple):
    head: str
    text: str

    @property
    def is_aside(self) -> bool:
        return bool(_OTHER_HEAD.search(self.head)) and not _VALUE_HEAD.search(self.head)


class Tables:
    def __init__(self, symbols: Symbols, quantities: Quantities, dialogue: Dialogue) -> None:
        self._symbols, self._quantities, self._dialogue = symbols, quantities, dialogue
        self._word_rows = WordRows(symbols, quantities)
        self._heads: Sequence[str] = ()
        self._scale = ""  # of a table in words

    def read(self, rows: Sequence[Row]) -> tuple[list[Statement], list[Row]]:
        """With the rows that belong to no table."""
        statements: list[Statement] = []
        others, k = [], 0
        while k < len(rows):
            afford()
            if len(statements) > MAX_STATEMENTS:
                raise too_many()
            cells, below = _cells(rows[k].text)[:MOST_WORDS], _next_to(rows[k : k + WRAPPED_LINES])
            if by_columns := self._by_columns(rows, k):
                found, count = by_columns
            elif len(cells) < 2:
                found, count = self._word_rows.read(rows[k], below)
            elif found := self._across(rows[k], cells, below[:1]):
                count = 2
            else:
                found, count = list(self._in_cells(rows[k], cells)), 1
            if not found and _VALUE_HEAD.search(rows[k].text):
                self._scale = _scale_in(rows[k].text) if len(cells) < 2 else ""
            statements += [self._scaled(s, self._scale) for s in found] if len(cells) < 2 else found
            others += [] if found else [rows[k]]
            k += count if found else 1
        return statements, others

    def _scaled(self, statement: Statement, scale: str) -> Statement:
        if not (scale and statement.expression):
            return statement
        question = f"The table's values come with “{scale}”. How are they to be taken?"
        choices = (
            {"Divided by 100": "/100"}
            if scale == "%"
            else {f"Times {scale}": f"*{scale}", f"Over {scale}": f"/{scale}"}
        )
        choices["As printed"] = ""
        factor = list(choices.values())[
            self._dialogue.ask(f"scale {scale}", question, choices, statement.place)
        ]
        cells = {
            key: f"({cell}){factor}" if key in ("min", "max") else cell
            for key, cell in statement.cells.items()
        }
        return replace(statement, expression=f"({statement.expression}){factor}", cells=cells)

    def _by_columns(self, rows: Sequence[Row], start: int) -> tuple[list[Statement], int] | None:
        """A viewer may copy all the symbols, and then all the values. With how many rows that takes."""
        rest = rows[start : start + 4 * MOST_WORDS]
        symbols = [s for s in takewhile(bool, (self._symbols.one(row.text) for row in rest)) if s]
        if len(symbols) < 2:
            return None
        first = next((k for k, row in enumerate(rest) if NUMERIC.match(row.text)), len(rest))
        values = [q for q in takewhile(bool, (self._quantities.read(row.text) for row in rest[first:])) if q]
        place = Place(rest[0].place.first, rest[min(first + len(symbols), len(rest)) - 1].place.last)
        question = "The symbols come in one column and the values in another. Are they in the same order?"
        if len(values) != len(symbols) or self._dialogue.ask("columns", question, ("Yes", "No"), place):
            return [statement for s in symbols for statement in valued(s, NO_VALUE, "", rest[0].place)], len(
                symbols
            )
        return [
            st for s, q in zip(symbols, values, strict=True) for st in valued(s, q, "", place)
        ], first + len(values)

    def _across(self, row: Row, cells: Sequence[str], below: Sequence[Row]) -> list[Statement]:
        """A row of symbols over a row of values."""
        texts = _cells(below[0].text) if below else []
        pairs = [
            (s, text) for cell, text in zip(cells, texts, strict=False) if (s := self._symbols.one(cell))
        ]
        is_full = len(texts) == len(cells) and len(pairs) >= max(len(cells) - 1, 2)
        if not (is_full and all(NUMERIC.match(text) for _, text in pairs)):
            return []
        place = Place(row.place.first, below[0].place.last)
        read = [(symbol, self._quantities.read(text) or NO_VALUE) for symbol, text in pairs]
        return [statement for symbol, quantity in read for statement in valued(symbol, quantity, "", place)]

    def _in_cells(self, row: Row, texts: Sequence[str]) -> Iterator[Statement]:
        has_head = (
            any(_VALUE_HEAD.match(text) and len(text.split()) < 3 for text in texts) and not self._heads
        )
        if not any(NUMERIC.match(text) or (self._symbols.one(text) and not has_head) for text in texts):
            self._heads = texts if 2 * sum(map(bool, texts)) > len(texts) + 1 else self._heads
            return
        cells = list(map(_Cell, self._heads if len(self._heads) == len(texts) else [""] * len(texts), texts))
        starts: list[int] = []
        for k, cell in enumerate(cells):
            # A further symbol begins an entry of its own only if a value has come since the last.
            is_free = not starts or any(map(NUMERIC.match, texts[starts[-1] : k]))
            if is_free and not cell.is_aside and not unit_in(cell.text) and self._symbols.listed(cell.text):
                starts.append(k)
        for n, (start, end) in enumerate(zip(starts, [*starts[1:], len(cells)], strict=False)):
            others = [*cells[: 0 if n else start], *cells[start + 1 : end]]
            yield from self._entry(self._symbols.listed(texts[start]), others, row)

    def _entry(self, symbols: Sequence[Named], cells: Sequence[_Cell], row: Row) -> Iterator[Statement]:
        plain = [cell for cell in cells if not cell.is_aside]
        headed = [cell for cell in plain if _VALUE_HEAD.search(cell.head)]
        read = {cell: quantity for cell in headed or plain if (quantity := self._quantities.read(cell.text))}
        quantity = self._chosen({c: q for c, q in read.items() if not q.is_range} or read, row.place)
        texts = [cell.text for cell in plain if cell not in read and not unit_in(cell.text)]
        label = next(filter(None, map(label_from, texts)), "")
        bracketed = re.findall(r"(?m)[(\[](.+)[)\]]$", "\n".join([label, *(cell.head for cell in read)]))
        units = map(unit_in, [*(cell.text for cell in cells), *bracketed])
        quantity = quantity._replace(unit=quantity.unit or next(filter(None, units), ""))
        scale = _scale_in(
            " ".join([*(cell.head for cell in read), *(c.text for c in cells if "nit" in c.head)])
        )
        is_list = len(quantity.values) == len(symbols) > 1 and not quantity.is_range and len(read) == 1
        for k, symbol in enumerate(symbols):
            own = quantity._replace(values=quantity.values[k : k + 1]) if is_list else quantity
            yield from (self._scaled(s, scale) for s in valued(symbol, own, label, row.place))
        for cell in () if read or symbols[0].is_inverse or symbols[0].arguments else headed:
            if _FORMULA.match(cell.text) and not prose_in(cell.text):
                yield Statement("assignment", symbols[0].name, cell.text, row.place, row.spelling)

    def _chosen(self, read: dict[_Cell, Quantity], place: Place) -> Quantity:
        heads, quantities = [cell.head for cell in read], list(read.values())
        if len({q.values for q in quantities}) > 1 and all(heads) and len(set(heads)) == len(heads):
            question = "Which column of the table has the values?"
            return quantities[self._dialogue.ask("column", question, heads, place)]
        return either(quantities)


def _scale_in(head: str) -> str:
    found = re.search(r"%(?! ?C)|10 ?\^ ?\(?(-?\d+)\)?|10(-\d+)|\* ?10(\d)\b", head)
    return "" if not found else "%" if found[0] == "%" else f"10^({found[1] or found[2] or found[3]})"


def _next_to(rows: Sequence[Row]) -> Sequence[Row]:
    """Those after the first, up to a gap of more than an empty line."""
    gaps = (k for k in range(1, len(rows)) if rows[k].place.first > rows[k - 1].place.last + 2)
    return rows[1 : next(gaps, len(rows))]


def _cells(text: str) -> list[str]:
    if "\t" in text or text.count("|") > 1:
        return [cell.strip() for cell in (text.split("\t") if "\t" in text else text.strip(" |").split("|"))]
    separator = re.match(r'(?:"[^"]*"|[^\s,;]+(?: [^\s,;]+){0,6})([,;])(?=\S)(?<!\d,)|[^\s,;]+([,;])', text)
    if separator and len(text) < csv.field_size_limit() and "\0" not in text:
        return [cell.strip() for cell in next(csv.reader([text], delimiter=separator[1] or separator[2]))]
    return re.split(r" {3,}", text.strip())
