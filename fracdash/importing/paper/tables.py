"""Tables of values, from LaTeX, a spreadsheet or a PDF. Their descriptions become labels."""

import csv
import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from fracdash.budget import afford
from fracdash.importing.dialogue import Dialogue
from fracdash.importing.names import GREEK_LETTER, folded, is_prose, prose_in
from fracdash.importing.paper.left_sides import REACH, Named, named_in
from fracdash.importing.paper.quantities import CITATION, NO_VALUE, Quantities, Quantity, unit_in, valued
from fracdash.importing.paper.rows import Row
from fracdash.importing.statements import Place, Statement

_LONGEST_LABEL = 80
_WRAPPED_LINES = 4  # over which a description may run in a PDF
_MOST_WORDS = 60  # or cells, in a row; more is a paragraph
_NUMERIC = re.compile(r"[-(\[≈~ ]*\.?\d")
_VALUE_HEAD = re.compile(r"(?i)val[uo]|baseline|estimate|default|mean\b|nominal|median")
_OTHER_HEAD = re.compile(r"(?i)source|ref|range|\bm(in|ax)|\bCI\b|sensitiv|index|\bsd\b|error|^no\b|unit")
_SOURCE = re.compile(r"(?i)\b(assum|fitt|estimat|calculat|calibrat|variab|varie|chosen|dimensionless)\w*\W*$")
_AUTHOR_AND_YEAR = re.compile(
    r"(?:(?:[A-Z][^\W\d]+(?:,| and| &)? ){1,3}(?:et al\.?,? )?\(?|\()(?:19|20)\d\d[a-z]?\)[a-z]?"
    r"|(?:[A-Z][^\W\d]+ )?et al\.?,? (?:19|20)\d\d"
)


class _Cell(NamedTuple):
    head: str
    text: str


def label_from(text: str) -> str:
    words = re.sub(r"\\\w+|[{}]", " ", CITATION.sub("", _AUTHOR_AND_YEAR.sub("", text[: 4 * _LONGEST_LABEL])))
    label = _SOURCE.sub("", " ".join(words.split())).strip(" ,;.:-")
    label = re.sub(r"^(?:(?:is|denotes|represents|being|Assumed|Fitted|Estimated) )?(?:the )?", "", label)
    label = label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1].rpartition(" ")[0] + "…"
    return (label[0].upper() if label[0].isascii() else label[0]) + label[1:] if prose_in(label) else ""


class Tables:
    """`formulas` is the text of the model's right sides, which tells a symbol from a word."""

    def __init__(
        self, formulas: str, names: Collection[str], quantities: Quantities, dialogue: Dialogue
    ) -> None:
        self._words = {folded(word) for word in (*re.findall(r"\w+", formulas), *names)}
        self._letters = formulas.replace("_", "")
        self._quantities, self._dialogue = quantities, dialogue
        self._heads: Sequence[str] = ()

    def read(self, rows: Sequence[Row]) -> tuple[list[Statement], list[Row]]:
        """With the rows that belong to no table."""
        statements, others, done = [], [], 0
        for k, row in enumerate(rows):
            afford()
            if k < done:
                continue
            cells, below = _cells(row.text)[:_MOST_WORDS], rows[k + 1 : k + _WRAPPED_LINES]
            if len(cells) < 2:
                found, count = self._in_words(row, below)
            elif found := self._across(row, cells, below[:1]):
                count = 2
            else:
                found, count = list(self._in_cells(row, cells)), 1
            statements += found
            others += [] if found else [row]
            done = k + count if found else done
        return statements, others

    def _symbol(self, text: str) -> Named | None:
        text = text.strip(" :")
        symbol = named_in(text) if len(text) < REACH else None
        if not symbol or symbol.start or symbol.word:
            return None
        name = folded(written := symbol.name.partition("^")[0])
        if name in self._words or name.removesuffix("0") in self._words:
            return symbol
        is_short = len(name) <= 2 or "_" in written or re.match(GREEK_LETTER, name)
        return (
            symbol
            if (is_short or (len(name) <= 4 and written in self._letters)) and not is_prose(written)
            else None
        )

    def _across(self, row: Row, cells: Sequence[str], below: Sequence[Row]) -> list[Statement]:
        """A row of symbols over a row of values."""
        texts = _cells(below[0].text) if below else []
        pairs = [
            (symbol, text) for cell, text in zip(cells, texts, strict=False) if (symbol := self._symbol(cell))
        ]
        if (
            len(texts) != len(cells)
            or len(pairs) < max(len(cells) - 1, 2)
            or not all(_NUMERIC.match(t) for _, t in pairs)
        ):
            return []
        place = Place(row.place.first, below[0].place.last)
        return [
            s
            for symbol, text in pairs
            for s in valued(symbol, self._quantities.read(text) or NO_VALUE, "", place)
        ]

    def _in_cells(self, row: Row, texts: Sequence[str]) -> Iterator[Statement]:
        if not any(_NUMERIC.match(text) or self._symbol(text) for text in texts):
            self._heads = texts if sum(map(bool, texts)) > len(texts) / 2 + 0.5 else self._heads
            return
        heads = self._heads if len(self._heads) == len(texts) else [""] * len(texts)
        cells = list(map(_Cell, heads, texts))
        starts: list[int] = []
        for k, cell in enumerate(cells):
            # A further symbol begins an entry of its own only if a value has come since the last.
            is_free = not starts or any(map(_NUMERIC.match, texts[starts[-1] : k]))
            if is_free and not _is_aside(cell.head) and not unit_in(cell.text) and self._symbols(cell.text):
                starts.append(k)
        for n, (start, end) in enumerate(zip(starts, [*starts[1:], len(cells)], strict=False)):
            others = [*cells[: 0 if n else start], *cells[start + 1 : end]]
            yield from self._entry(self._symbols(texts[start]), others, row)

    def _symbols(self, text: str) -> list[Named]:
        """A cell may list several, as in β₁, β₂."""
        found = [self._symbol(part) for part in re.split(r",(?![^()]*\))|=", text[:REACH])]
        return [symbol for symbol in found if symbol] if all(found) else []

    def _entry(self, symbols: Sequence[Named], cells: Sequence[_Cell], row: Row) -> Iterator[Statement]:
        offered = [cell for cell in cells if not _is_aside(cell.head)]
        offered = [cell for cell in offered if _VALUE_HEAD.search(cell.head)] or offered
        read = {cell: quantity for cell in offered if (quantity := self._quantities.read(cell.text))}
        quantity = self._chosen({c: q for c, q in read.items() if not q.is_range} or read, row.place)
        texts = [c.text for c in cells if c not in read and not _is_aside(c.head) and not unit_in(c.text)]
        label = next(filter(None, map(label_from, texts)), "")
        bracketed = re.findall(
            r"[(\[](.+)[)\]]$", "\n".join([label, *(cell.head for cell in read)]), re.MULTILINE
        )
        units = map(unit_in, [*(cell.text for cell in cells), *bracketed])
        quantity = quantity._replace(unit=quantity.unit or next(filter(None, units), ""))
        is_list = len(quantity.values) == len(symbols) > 1 and not quantity.is_range and len(read) == 1
        for k, symbol in enumerate(symbols):
            own = quantity._replace(values=quantity.values[k : k + 1]) if is_list else quantity
            yield from valued(symbol, own, label, row.place)
        for cell in () if read else offered:
            if (
                _VALUE_HEAD.search(cell.head)
                and re.search(r"[*/^]|\d ?\w", cell.text)
                and not prose_in(cell.text)
                and not re.fullmatch(r"[\d.]+ ?[A-Za-z]", cell.text)  # 6.1M, or a footnote's mark
            ):
                yield Statement("assignment", symbols[0].name, cell.text, row.place, row.spelling)

    def _chosen(self, read: dict[_Cell, Quantity], place: Place) -> Quantity:
        heads, quantities = [cell.head for cell in read], list(read.values())
        if (
            len({quantity.values for quantity in quantities}) > 1
            and all(heads)
            and len(set(heads)) == len(heads)
        ):
            return quantities[
                self._dialogue.ask("column", "Which column of the table has the values?", heads, place)
            ]
        return _either(quantities)

    def _in_words(self, row: Row, below: Sequence[Row]) -> tuple[list[Statement], int]:
        """A PDF gives a row as words, and may wrap it. With how many lines it takes."""
        words = row.text.split()
        if not 0 < len(words) <= _MOST_WORDS:
            return [], 1
        symbol = self._symbol(words[0])
        if not symbol or (words[0] in ("A", "a", "I") and words[0] not in self._words):
            return self._described_first(words, row.place), 1
        if len(words) > 2 and len(words) % 2 == 0 and all(map(_NUMERIC.match, words[1::2])):
            pairs = zip(words[::2], words[1::2], strict=True)
            if all(map(self._symbol, words[::2])):
                return [
                    s for pair in pairs for s in self._in_words(row._replace(text=" ".join(pair)), ())[0]
                ], 1
        text, lines = " ".join(words[1:]), [row]
        for following in below:
            begins_entry = any(map(self._symbol, following.text.split()[:1]))
            is_closed = _SOURCE.search(text) or CITATION.search(text)
            if (
                begins_entry
                or is_closed
                or following.place.first > lines[-1].place.last + 2
                or re.search(r"\d\.\d", text)
                or self._values_in(text)
            ):
                break
            text, lines = f"{text} {following.text}", [*lines, following]
        if not (values := self._values_in(text)):
            label = label_from(" ".join(words[1:]))
            return valued(symbol, NO_VALUE, label, row.place) if label and folded(
                symbol.name
            ) in self._words else [], 1
        (before, first), place = values[0], Place(row.place.first, lines[-1].place.last)
        units = (unit_in(" ".join(before.split()[count:])) for count in (-2, -1))
        quantity = _either([quantity for _, quantity in values])
        quantity = quantity._replace(
            unit=quantity.unit or next((unit for unit in units if "per" in unit), "")
        )
        return valued(symbol, quantity, label_from(before or first.rest), place), len(lines)

    def _described_first(self, words: Sequence[str], place: Place) -> list[Statement]:
        for k, word in enumerate(words[:-1]):
            symbol = _NUMERIC.match(words[k + 1]) and self._symbol(
                word if word.endswith("0)") else word.strip("(),")
            )
            if symbol and k and (values := self._values_in(" ".join(words[k + 1 :]))) and not values[0][0]:
                quantity = _either([quantity for _, quantity in values])
                return valued(symbol, quantity, label_from(" ".join(words[:k])), place)
        return []

    def _values_in(self, text: str) -> list[tuple[str, Quantity]]:
        """Each with the words before it. A whole number in the middle of a description is none."""
        words = CITATION.sub(" ", _AUTHOR_AND_YEAR.sub(" ", text)).split()[:_MOST_WORDS]
        found: list[tuple[str, Quantity]] = []
        k = 0
        while k < len(words):
            quantity = self._quantities.read(" ".join(words[k:])) if _NUMERIC.match(words[k]) else None
            if quantity is None:
                k += 1
                continue
            goes_on = any(word.islower() for word in prose_in(_SOURCE.sub("", quantity.rest))[:1])
            is_in_prose = k and quantity.values[0].isdigit() and not quantity.unit and goes_on
            is_aside = found and (
                words[k][0] in "([" or quantity.is_range or words[k - 1] in ("over", "in", "of")
            )
            found += [] if is_in_prose or is_aside else [(" ".join(words[:k]), quantity)]
            k = max(len(words) - len(quantity.rest.split()), k + 1)
        return found


def _is_aside(head: str) -> bool:
    return bool(_OTHER_HEAD.search(head)) and not _VALUE_HEAD.search(head)


def _either(quantities: Sequence[Quantity]) -> Quantity:
    if len(quantities) < 2:
        return quantities[0] if quantities else NO_VALUE
    values = tuple(value for quantity in quantities for value in quantity.values)
    return Quantity(values, next(filter(None, (quantity.unit for quantity in quantities)), ""))


def _cells(text: str) -> list[str]:
    if "\t" in text or text.count("|") > 1:
        return [cell.strip() for cell in (text.split("\t") if "\t" in text else text.strip(" |").split("|"))]
    separator = re.match(r'(?:"[^"]*"|[^\s,;]+(?: [^\s,;]+){0,6})([,;])(?=\S)(?<!\d,)|[^\s,;]+([,;])', text)
    if separator and len(text) < csv.field_size_limit() and "\0" not in text:
        return [cell.strip() for cell in next(csv.reader([text], delimiter=separator[1] or separator[2]))]
    return re.split(r" {3,}", text.strip())
