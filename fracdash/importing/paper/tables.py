"""Tables of values, from LaTeX, a spreadsheet or a PDF. Their descriptions become labels."""

import csv
import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from fracdash.importing.dialogue import Dialogue
from fracdash.importing.names import GREEK_LETTER, folded, is_prose, prose_in
from fracdash.importing.paper.left_sides import REACH, Named, named_in
from fracdash.importing.paper.quantities import CITATION, Quantities, Quantity, unit_in
from fracdash.importing.paper.rows import Row
from fracdash.importing.statements import Place, Statement

LONGEST_LABEL = 80
_WRAPPED_LINES = 4  # over which a description may run in a PDF
_MOST_WORDS = 60  # in a row; more is a paragraph
_VALUE_HEADS = re.compile(r"value|baseline|estimate|default|mean\b|nominal|median", re.IGNORECASE)
_OTHER_HEADS = re.compile(
    r"source|ref|range|min|max|\bCI\b|interval|sensitiv|index|\bsd\b|error|^no\b|unit", re.IGNORECASE
)
_SOURCES = re.compile(
    r"\b(assum|fitt|estimat|calculat|calibrat|variab|varie|chosen|dimensionless)\w*\b\W*$", re.IGNORECASE
)
_YEAR = re.compile(r"\(?(?:[A-Z][a-z]+|al\.?),? \(?(?:19|20)\d\d[a-z]?\)?|\((?:19|20)\d\d\)")


class _Entry(NamedTuple):
    """`values` pairs each candidate with the head of its column."""

    symbol: Named
    label: str
    unit: str
    values: list[tuple[str, Quantity]]
    place: Place


def label_from(text: str) -> str:
    words = re.sub(r"\\\w+|[{}]", " ", CITATION.sub("", text))
    label = _SOURCES.sub("", " ".join(words.split())).strip(" ,;.:-")
    label = re.sub(r"^(?:(?:is|denotes|represents|being) )?(?:the )?", "", label)
    label = label if len(label) <= LONGEST_LABEL else label[: LONGEST_LABEL - 1].rpartition(" ")[0] + "…"
    return label[:1].upper() + label[1:] if prose_in(label) and label[0].isascii() else ""


def valued(symbol: Named, value: str, label: str, unit: str, place: Place) -> Statement:
    if symbol.is_inverse and value:
        value, unit = (
            f"1/({value})",
            (unit.removeprefix("per ") if "per " in unit else unit and f"per {unit}"),
        )
    kind = "initial" if symbol.arguments in (("0",), ("t0",), ("t_0",)) else "assignment"
    cells = {key: text for key, text in (("label", label), ("unit", unit)) if text}
    return Statement(kind, symbol.name, value, place, cells=cells)


class Tables:
    """`formulas` is the text of the model's right sides, which tells a symbol from a word."""

    def __init__(
        self, formulas: str, names: Collection[str], quantities: Quantities, dialogue: Dialogue
    ) -> None:
        self._words = {folded(word) for word in re.findall(r"\w+", formulas)} | set(map(folded, names))
        self._letters = formulas.replace("_", "")
        self._names, self._quantities, self._dialogue = names, quantities, dialogue
        self._heads: list[str] = []
        self.formulas: list[Statement] = []
        self.read_places: set[Place] = set()

    def statements(self, rows: Sequence[Row]) -> Iterator[Statement]:
        for k, row in enumerate(rows):
            if row.place in self.read_places and not row.is_typeset:
                continue
            cells = _cells(row.text)
            if len(cells) > 1:
                entries = self._across(row, cells, rows[k + 1 : k + 2]) or self._in_cells(row, cells)
            else:
                entries = self._in_words(rows[k : k + _WRAPPED_LINES])
            for entry in entries:
                self.read_places |= {
                    row.place,
                    *(r.place for r in rows[k:][:_WRAPPED_LINES] if r.place.last <= entry.place.last),
                }
                yield self._statement(entry)

    def _statement(self, entry: _Entry) -> Statement:
        values = entry.values
        if len({quantity.value for _, quantity in values}) > 1:
            heads = [head for head, _ in values]
            if all(heads) and len(set(heads)) == len(heads):
                key, question, choices = "column", "Which column of the table has the values?", heads
            else:
                key, choices = f"value {entry.symbol.name}", [quantity.value for _, quantity in values]
                question = f"Which of these is the value of {entry.symbol.name}?"
            values = [values[self._dialogue.ask(key, question, choices, entry.place)]]
        value, unit = (values[0][1].value, values[0][1].unit) if values else ("", "")
        return valued(entry.symbol, value, entry.label, unit or entry.unit, entry.place)

    def _symbol(self, text: str) -> Named | None:
        text = text.strip(" :")
        symbol = named_in(text) if len(text) < REACH else None
        if not symbol or symbol.start or symbol.word:
            return None
        name = symbol.name.partition("^")[0]
        is_used = folded(name) in self._words or folded(name.removesuffix("0")) in self._words
        is_short = len(folded(name)) <= 2 or "_" in name or re.match(GREEK_LETTER, folded(name))
        is_glued = len(name) <= 4 and name in self._letters
        return symbol if is_used or ((is_short or is_glued) and not is_prose(name)) else None

    def _quantity(self, symbol: Named, text: str, place: Place, is_trial: bool = False) -> Quantity | None:
        quantities = self._quantities.silenced() if is_trial else self._quantities
        return quantities.read(symbol.name, text, place, ())

    def _across(self, row: Row, cells: Sequence[str], below: Sequence[Row]) -> list[_Entry]:
        """A row of symbols over a row of values."""
        values = _cells(below[0].text) if below else []
        pairs = [(s, text) for cell, text in zip(cells, values, strict=False) if (s := self._symbol(cell))]
        if len(pairs) < max(len(cells) - 1, 2) or not all(re.match(r"[-(\d.]", text) for _, text in pairs):
            return []
        place = Place(row.place.first, below[0].place.last)
        found = [(symbol, self._quantity(symbol, text, place)) for symbol, text in pairs]
        return [_Entry(symbol, "", "", [("", quantity)], place) for symbol, quantity in found if quantity]

    def _in_cells(self, row: Row, cells: Sequence[str]) -> list[_Entry]:
        heads = self._heads if len(self._heads) == len(cells) else [""] * len(cells)
        symbols = [
            (k, s)
            for k, cell in enumerate(cells)
            if not _OTHER_HEADS.search(heads[k]) and (s := self._symbol(cell))
        ]
        if (
            not any(re.match(r"[-(\[≈~]*[\d.]", cell) for cell in cells)
            and any(map(_VALUE_HEADS.search, cells))
            and not symbols
        ):
            self._heads = list(cells)
            return []
        # A second symbol begins an entry of its own only if a value has come since the first.
        starts = symbols[:1]
        for k, symbol in symbols[1:]:
            if any(re.match(r"[-(]*[\d.]", cell) for cell in cells[starts[-1][0] : k]) and not unit_in(
                cells[k]
            ):
                starts.append((k, symbol))
        ends = [*(k for k, _ in starts[1:]), len(cells)]
        return [
            self._entry(symbol, [(heads[j], cells[j]) for j in range(k if n else 0, end) if j != k], row)
            for n, ((k, symbol), end) in enumerate(zip(starts, ends, strict=False))
        ]

    def _entry(self, symbol: Named, cells: Sequence[tuple[str, str]], row: Row) -> _Entry:
        offered = [
            (head, cell) for head, cell in cells if not _OTHER_HEADS.search(head) or _VALUE_HEADS.match(head)
        ]
        if any(_VALUE_HEADS.search(head) for head, _ in offered):
            offered = [(h, cell) for h, cell in offered if _VALUE_HEADS.search(h) or not prose_in(cell)]
        numeric = [(head, cell) for head, cell in offered if self._quantity(symbol, cell, row.place, True)]
        single = [
            (head, cell) for head, cell in numeric if not re.match(r"[\[(]?[\d.]+ ?[-,] ?[\d.]+[\])]?$", cell)
        ]
        values = [
            (head, q) for head, cell in single or numeric if (q := self._quantity(symbol, cell, row.place))
        ]
        for head, cell in offered if not values else ():
            if _VALUE_HEADS.search(head) and re.search(r"[*/^]|\d ?\w", cell) and not prose_in(cell):
                self.formulas.append(
                    Statement(
                        "assignment", symbol.name, cell, row.place, "typeset" if row.is_typeset else "printed"
                    )
                )
        texts = [
            cell for head, cell in cells if (head, cell) not in numeric and not _OTHER_HEADS.search(head)
        ]
        label = next(filter(None, (label_from(cell) for cell in texts if not unit_in(cell))), "")
        units = [cell for _, cell in cells] + re.findall(r"\((.+)\)$", label)
        units += [unit for head, _ in values for unit in re.findall(r"\((.+)\)$", head)]
        return _Entry(symbol, label, next(filter(None, map(unit_in, units)), ""), values, row.place)

    def _in_words(self, rows: Sequence[Row]) -> list[_Entry]:
        """A PDF gives a row as words, and may wrap it."""
        words = rows[0].text.split()
        first = self._symbol(words[0]) if 0 < len(words) <= _MOST_WORDS else None
        if first and first.name in ("A", "a", "I") and folded(first.name) not in self._words:
            first = None
        if not first:
            return self._described_first(rows[0], words)
        words, place = words[1:], rows[0].place
        for row in rows[1:]:
            begins_entry = row.text.split() and self._symbol(row.text.split()[0])
            if begins_entry or row.place.first > place.last + 2 or self._candidates(first, words, place):
                break
            words, place = words + row.text.split(), Place(place.first, row.place.last)
        starts = self._candidates(first, words, place)
        if starts and starts[0] == 0 and len(words) > 2 and self._symbol(words[1]) and len(starts) > 1:
            return [
                *self._entries_at(first, words[:1], [0], place),
                *self._in_words([Row(" ".join(words[1:]), place)]),
            ]
        return (
            self._entries_at(first, words, starts, place)
            if starts
            else self._entries_at(first, rows[0].text.split()[1:], [], rows[0].place)
        )

    def _described_first(self, row: Row, words: Sequence[str]) -> list[_Entry]:
        for k, word in enumerate(words[:_MOST_WORDS]):
            symbol = self._symbol(word.strip(",") if word.endswith("0)") else word.strip("(),"))
            if symbol and 0 in (starts := self._candidates(symbol, words[k + 1 :], row.place)):
                (entry,) = self._entries_at(symbol, words[k + 1 :], starts, row.place)
                return [entry._replace(label=label_from(" ".join(words[:k])))]
        return []

    def _candidates(self, symbol: Named, words: Sequence[str], place: Place) -> list[int]:
        """Where a value may begin. A whole number in the middle of a description is none."""
        starts, k = [], 0
        while k < min(len(words), _MOST_WORDS):
            text = _YEAR.sub(" ", " ".join(words[k:]))
            is_cited = (
                re.fullmatch(r"\(?(19|20)\d\d\)?\W*", words[k])
                and k
                and re.search(r"al\.|^[A-Z]", words[k - 1])
                and starts
            )
            found = (
                re.match(r"[-(≈]*[\d.]*\d", words[k])
                and not is_cited
                and self._quantity(symbol, text, place, True)
            )
            if not found:
                k += 1
                continue
            prose = prose_in(_SOURCES.sub("", found.rest))[:1]
            is_in_prose = found.value.isdigit() and not found.unit and k and prose and prose[0].islower()
            starts += [] if is_in_prose or (starts and words[k][0] == "(") else [k]
            k += max(len(text.split()) - len(found.rest.split()), 1)
        return starts

    def _entries_at(
        self, symbol: Named, words: Sequence[str], starts: Sequence[int], place: Place
    ) -> list[_Entry]:
        texts = [_YEAR.sub(" ", " ".join(words[k:])) for k in starts]
        values = [("", q) for text in texts if (q := self._quantity(symbol, text, place))]
        before = " ".join(words[: starts[0]] if starts else words)
        label = label_from(before or (values[0][1].rest if values else ""))
        unit = next(filter(None, (unit_in(" ".join(before.split()[k:])) for k in (-2, -1))), "")
        return (
            [_Entry(symbol, label, unit if "per" in unit else "", values, place)] if values or label else []
        )


def _cells(text: str) -> list[str]:
    if "\t" in text or text.count("|") > 1:
        return [cell.strip() for cell in (text.split("\t") if "\t" in text else text.strip(" |").split("|"))]
    separator = re.match(r'(?:"[^"]*"|[^\s,;]+(?: [^\s,;]+){0,6})([,;])(?=\S)(?<!\d,)|[^\s,;]+([,;])', text)
    if separator and len(text) < csv.field_size_limit():
        return [cell.strip() for cell in next(csv.reader([text], delimiter=separator[1] or separator[2]))]
    return re.split(r" {3,}", text.strip())
