"""The values that a selection has at its times: from a column, from a wide table's row, or by counting."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from fracdash.arrays import Floats, Ints
from fracdash.errors import InputError, joined, quoted, suggest
from fracdash.tables.grid import Row, tidy
from fracdash.tables.numbers import BLANK_MARKS, read_numbers, without_annotation
from fracdash.tables.readings import Cell, Cells
from fracdash.tables.table import Table

COUNT = "count"
MOST_SUGGESTIONS = 2000  # among which a mistyped text is looked for

_TOTAL = re.compile(r"(grand )?totale?s?|all( ages?)?|overall|both( sexes)?|world|(ins)?gesamt|00\+", re.I)
_MOST_LISTED = 3  # lines or marks in one sentence
_PLAIN_GAPS = ("", "NA", "nan", "NaN", "<NA>")


@dataclass(frozen=True, eq=False)
class Column:
    """A value for each time, NaN for a gap. `place(k)` finds value k for the user, such as "line 5"."""

    name: str
    values: Floats
    place: Callable[[int], str]
    notes: tuple[str, ...] = ()


class Source(Protocol):
    @property
    def names(self) -> tuple[str, ...]: ...

    def column(self, name: str) -> Column: ...


@dataclass(frozen=True, eq=False)
class LongSource:
    """Row `rows[j]` of the table belongs to time `slots[j]`, of `length`. Rows of one time are summed."""

    table: Table
    rows: Ints
    slots: Ints
    length: int

    @property
    def names(self) -> tuple[str, ...]:
        return self.table.names

    def column(self, name: str) -> Column:
        cells = self.table.part(self.table.find(name, "observe"), self.rows.tolist())
        values, notes = _read_series(self.table, cells)
        if len(self.rows) > len(np.unique(self.slots)):
            check_no_total(self.table, self.table.names, self.rows.tolist())
            notes += _sum_notes(cells.name, values, self.slots)
        return Column(cells.name, _sums(self.slots, values, self.length), self.place, notes)

    def place(self, k: int) -> str:
        first, past = np.searchsorted(self.slots, [k, k + 1])
        lines = [self.table.rows[row].line for row in self.rows[first:past][:_MOST_LISTED]]
        return lines_in_words(lines, int(past - first))


@dataclass(frozen=True, eq=False)
class CountedSource:
    """The rows of a line list, counted. Its other columns can be summed over the same periods on request."""

    rows: LongSource
    may_sum: bool

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((COUNT, *(self.rows.names if self.may_sum else ()))))

    def column(self, name: str) -> Column:
        has_own = COUNT in map(str.casefold, self.rows.names)
        if str(name).strip().casefold() == COUNT and not (has_own and self.may_sum):
            counts = np.bincount(self.rows.slots, minlength=self.rows.length).astype(float)
            note = f"“{COUNT}” is the number of rows. To add up the table's own such column, sum repeats."
            return Column(COUNT, counts, self.rows.place, (note,) * has_own)
        if not self.may_sum:
            cause = f"The rows are counted, so the only column is “{COUNT}”, not {quoted(name)}."
            raise InputError("observe", cause, "Observe that, or sum repeats to add a column up by period.")
        return self.rows.column(name)


@dataclass(frozen=True, eq=False)
class WideSource:
    """The columns at `places` hold the times. A series is asked for by a label of its row."""

    table: Table
    rows: Ints
    places: Sequence[int]
    may_sum: bool

    @cached_property
    def labels(self) -> dict[str, list[int]]:
        return labels_of(self.table, self.rows.tolist())

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.labels)

    def column(self, name: str) -> Column:
        label, found = self._find(name)
        rows = [self.table.rows[k] for k in found]
        lines = lines_in_words([row.line for row in rows[:_MOST_LISTED]], len(rows))
        if len(rows) > 1 and not self.may_sum:
            cause = f"{quoted(label)} is the label of {lines}.{difference(self.table, *rows[:2])}"
            raise InputError("sum_repeats", cause, "Add them up, or keep one by a column's value.")
        cells = Cells(
            label, [(row.line, row.cells[p]) for row in rows for p in self.places], self._all_values
        )
        values, notes = _read_series(self.table, cells)
        slots = np.tile(np.arange(len(self.places)), len(rows))
        if len(rows) > 1:
            check_no_total(self.table, label_columns(self.table), found)
            notes += (f"{quoted(label)} is the sum of {lines}.", *_sum_notes(label, values, slots))
        heads = [self.table.names[place] for place in self.places]
        return Column(
            label, _sums(slots, values, len(heads)), lambda k: f"{lines} under {quoted(heads[k])}", notes
        )

    def _all_values(self) -> set[str]:
        return {row.cells[place] for row in self.table.rows for place in self.places}

    def _find(self, name: str) -> tuple[str, list[int]]:
        wanted = folded(name)
        alike = [name] if name in self.labels else [each for each in self.labels if folded(each) == wanted]
        if len(alike) == 1:
            return alike[0], self.labels[alike[0]]
        if qualified := [each for each in self.labels if folded(each).endswith(f": {wanted}")]:
            cause = f"{quoted(name)} is a label in more than one column."
            raise InputError("observe", cause, f"Write {' or '.join(f'“{each}”' for each in qualified[:4])}.")
        cause = f"No row kept has the label {quoted(name)}."
        raise InputError("observe", cause, suggest(name, list(self.labels)[:MOST_SUGGESTIONS]))


def _sums(slots: Ints, values: Floats, length: int) -> Floats:
    return np.asarray(np.bincount(slots, values, length), dtype=float)


def folded(text: str) -> str:
    """The same for a label however it was typed: in any case or width, with or without a final point."""
    return unicodedata.normalize("NFKC", tidy(str(text))).casefold().removesuffix(".")


def label_columns(table: Table) -> list[str]:
    """Those of a wide table that hold no time's values."""
    times = table.across.times if table.across else {}
    return [name for place, name in enumerate(table.names) if place not in times]


def labels_of(table: Table, rows: Sequence[int]) -> dict[str, list[int]]:
    """The rows under each label. Numbers, such as latitudes, are labels only where there is no text.

    A text that means other rows in another column gets its column's name, as in "State: Washington".
    """
    beside = label_columns(table)
    beside = [name for name in beside if table.kind(name) == "text" and table.sample(name)] or beside[:1]
    found: dict[str, dict[str, list[int]]] = {}
    for name in beside:
        spellings: dict[str, str] = {}
        for row, (_, text) in zip(rows, table.part(name, rows).wanted, strict=True):
            if text:
                found.setdefault(spellings.setdefault(folded(text), text), {}).setdefault(name, []).append(
                    row
                )
    labels = {}
    for text, by_column in found.items():
        first, *others = by_column.values()
        if all(other == first for other in others):
            labels[text] = first
        else:
            labels |= {f"{name}: {text}": those for name, those in by_column.items()}
    labelled = {row for those in labels.values() for row in those}
    return labels | {f"line {table.rows[row].line}": [row] for row in rows if row not in labelled}


def lines_in_words(first: Sequence[int], count: int) -> str:
    if count < 2:
        return f"line {first[0]}" if count else "no line"
    more = [f"{count - len(first):,} more"] if count > len(first) else []
    return f"lines {joined([*map(str, first), *more])}"


def difference(table: Table, one: Row, other: Row) -> str:
    """A sentence on the column of text by which two rows could be told apart, if there is one."""
    for name in label_columns(table):
        place = table.names.index(name)
        if one.cells[place] != other.cells[place] and table.kind(name) == "text":
            texts = " and ".join(quoted(row.cells[place]) for row in (one, other))
            return f" In {quoted(name)} they have {texts}."
    return ""


def check_no_total(table: Table, names: Sequence[str], rows: Sequence[int]) -> None:
    """A sum over both a total and its parts would count everything twice."""
    for name in names:
        place = table.names.index(name)
        texts = {table.rows[row].cells[place] for row in rows}
        for text in sorted(filter(_TOTAL.fullmatch, texts)) if len(texts) > 1 else ():
            cause = f"The rows to add up include {quoted(text)} in {quoted(name)}, which would count twice."
            raise InputError("where", cause, f"Keep only the rows where {quoted(name)} is {quoted(text)}.")


def _read_series(table: Table, cells: Cells) -> tuple[Floats, tuple[str, ...]]:
    """The values, and notes on what was made of the cells that are not plain numbers."""
    name, notes = quoted(cells.name), []
    if annotated := next((text for text in cells.distinct() if without_annotation(text) != text), None):
        notes.append(f"Flags and ranges in {name}, as in {quoted(annotated)}, are passed over.")
        cells = cells.rewritten(without_annotation)
    if table.blanks == "zero":
        cells = cells.rewritten(lambda text: "0" if text in BLANK_MARKS else text)
    values = np.array(read_numbers(cells, table.decimal))
    filled = np.flatnonzero(~np.isnan(values))
    lacks_zeros = len(filled) and values[filled].min() == 1 and table.blanks is None
    if lacks_zeros and any(text in BLANK_MARKS for _, text in cells.wanted[filled[0] : filled[-1]]):
        notes.append(
            f"{name} has counts as low as 1, no 0, and blanks between them. The blanks are read as gaps: "
            "if they mean no cases, set blanks to zero."
        )
    return values, (*notes, *_gap_notes(cells.name, cells.wanted, values))


def _gap_notes(name: str, cells: Sequence[Cell], values: Floats) -> tuple[str, ...]:
    marked = [cells[k] for k in np.flatnonzero(np.isnan(values)).tolist() if cells[k][1] not in _PLAIN_GAPS]
    if not marked:
        return ()
    marks = [text for text, _ in Counter(text for _, text in marked).most_common(_MOST_LISTED)]
    lines = sorted({line for line, _ in marked})
    where = lines_in_words(lines[:_MOST_LISTED], len(lines))
    note = f"{quoted(name)} has {joined([quoted(mark) for mark in marks])} on {where}, read as gaps."
    if any(text.startswith(("<", "≤")) for _, text in marked):
        note += " Without its smallest counts, the rest of the series lies too high."
    return (note,)


def _sum_notes(name: str, values: Floats, slots: Ints) -> tuple[str, ...]:
    notes, is_gap = [], np.isnan(values)
    rows, gaps = np.bincount(slots), np.bincount(slots, is_gap)
    if spoiled := int(((gaps > 0) & (gaps < rows)).sum()):
        notes.append(f"Sums of {quoted(name)} that lack a part are gaps: {spoiled:,} of {len(rows):,}.")
    largest = np.zeros(len(rows))
    np.fmax.at(largest, slots, values)
    sums = np.bincount(slots, values)
    telling = (rows > 2) & (sums > 10)  # small counts are halved by chance
    if telling.sum() > 2 and np.isclose(sums, 2 * largest, rtol=0.01)[telling].mean() > 0.8:
        notes.append(
            f"One row of {quoted(name)} seems to be the total of the others, which would count twice."
        )
    return tuple(notes)
