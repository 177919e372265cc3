"""A table's row as a PDF gives it: words with no cells, which may run over several lines."""

import re
from collections.abc import Sequence
from itertools import takewhile

from fracdash.importing.names import prose_in
from fracdash.importing.paper.entries import (
    MOST_WORDS,
    NUMERIC,
    SOURCE,
    Symbols,
    label_from,
    without_citations,
)
from fracdash.importing.paper.left_sides import Named
from fracdash.importing.paper.quantities import (
    CITATION,
    NO_VALUE,
    Quantities,
    Quantity,
    either,
    unit_in,
    valued,
)
from fracdash.importing.paper.rows import Row
from fracdash.importing.statements import Place, Statement

WRAPPED_LINES = 4  # over which a description may run
_JOINING_WORDS = {
    "and",
    "or",
    "to",
    "of",
    "in",
    "into",
    "at",
    "by",
    "from",
    "with",
    "class",
    "individuals",
    "=",
}


class WordRows:
    def __init__(self, symbols: Symbols, quantities: Quantities) -> None:
        self._symbols, self._quantities = symbols, quantities

    def read(self, row: Row, below: Sequence[Row]) -> tuple[list[Statement], int]:
        """With how many lines it takes."""
        words = row.text.split()
        if not 0 < len(words) <= MOST_WORDS:
            return [], 1
        if words == ["1"] and below and (symbol := self._symbols.one(below[0].text.partition(" ")[0])):
            rest = below[0]._replace(text=below[0].text.partition(" ")[2])
            statements, count = self._after(symbol._replace(is_inverse=True), rest, below[1:])
            return [*statements, *self._after(symbol, rest, below[1:])[0]], count + 1
        if not (symbol := self._first_symbol(row)):
            return self._described_first(words, row, below)
        pairs = [
            (self._symbols.one(name), value) for name, value in zip(words[::2], words[1::2], strict=False)
        ]
        if len(words) == 2 * len(pairs) > 2 and all(s and NUMERIC.match(value) for s, value in pairs):
            return [st for s, text in pairs if s for st in self._after(s, row._replace(text=text), ())[0]], 1
        return self._after(symbol, row._replace(text=" ".join(words[1:])), below)

    def _first_symbol(self, row: Row) -> Named | None:
        """A description that is wrapped may begin with one, as in “I and recover”."""
        first, second, *_ = [*row.text.split(maxsplit=2), "", ""]
        is_word = first in ("A", "a", "I") and not self._symbols.is_used(first)
        return None if is_word or second in _JOINING_WORDS else self._symbols.one(first)

    def _described_first(
        self, words: Sequence[str], row: Row, below: Sequence[Row]
    ) -> tuple[list[Statement], int]:
        for k, word in enumerate(words[1:-1], 1):
            symbol = NUMERIC.match(words[k + 1]) and self._symbols.one(
                word if "(0)" in word else word.strip("(),:")
            )
            if symbol and not re.fullmatch(r"[-+*/1]", words[k - 1]):
                return self._after(
                    symbol, row._replace(text=" ".join(words[k + 1 :])), below, " ".join(words[:k])
                )
        return [], 1

    def _after(
        self, symbol: Named, row: Row, below: Sequence[Row], described: str = ""
    ) -> tuple[list[Statement], int]:
        """`row` is what follows the symbol."""
        own = list(takewhile(lambda line: not self._first_symbol(line), below))
        text, count = row.text, 0
        while count < len(own) and not self._is_closed(text):
            text, count = f"{text} {own[count].text}", count + 1
        before, quantity = self._value_in(text)
        if quantity is None:
            label = label_from(described or row.text)
            return valued(symbol, NO_VALUE, label, row.place) if label and self._symbols.is_used(
                symbol.name
            ) else [], 1
        if own[count:] and (over := self._quantities.over(quantity, own[count].text)):
            quantity, count = over, count + 1
        units = (unit_in(" ".join(before.split()[last:])) for last in (-2, -1))
        quantity = quantity._replace(
            unit=quantity.unit or next((unit for unit in units if "per" in unit), "")
        )
        place = Place(row.place.first, [row, *own][count].place.last)
        return valued(symbol, quantity, label_from(described or before or quantity.rest), place), count + 1

    def _is_closed(self, text: str) -> bool:
        return bool(
            SOURCE.search(text)
            or CITATION.search(text)
            or re.search(r"\d\.\d", text)
            or self._value_in(text)[1]
        )

    def _value_in(self, text: str) -> tuple[str, Quantity | None]:
        """With the words before it. A number in the middle of a description is none."""
        words = without_citations(text).split()[:MOST_WORDS]
        found: list[tuple[int, Quantity]] = []
        k = 0
        while k < len(words):
            quantity = self._quantities.read(" ".join(words[k:])) if NUMERIC.match(words[k]) else None
            if quantity is None and not found and re.search(r"\d[./*]|^1?/?\(\d", words[k]):
                return "", None  # the value is here and cannot be read, so no later number is it
            if (
                quantity
                and not (k and _goes_on_in_prose(quantity))
                and not (found and _is_aside(words[k - 1 : k + 1], quantity))
            ):
                found.append((k, quantity))
                if k and re.fullmatch(r"\d+ [1-9]\d\d", " ".join(words[k : k + 2])):  # as in "group 1 250"
                    found += [(k, quantity._replace(values=(words[k + 1],)))]
            if found and found[0][0] == 0 and prose_in(found[-1][1].rest.strip().partition(" ")[0]):
                break  # the description follows the value
            k = max(len(words) - len(quantity.rest.split()), k + 1) if quantity else k + 1
        return (" ".join(words[: found[0][0]]), either([q for _, q in found])) if found else ("", None)


def _goes_on_in_prose(quantity: Quantity) -> bool:
    is_round = re.fullmatch(r"\d+|\(\d+\)/100", quantity.values[0]) and not quantity.unit
    return bool(is_round) and any(word.islower() for word in prose_in(SOURCE.sub("", quantity.rest))[:1])


def _is_aside(words: Sequence[str], quantity: Quantity) -> bool:
    """Of a number after the value: `words` are the one before it and its own first."""
    return words[-1][0] in "([" or quantity.is_range or words[0] in ("over", "in", "of", "(i.e.")
