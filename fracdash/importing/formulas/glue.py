"""Taking a glued product apart: βSI is β times S times I, and ηZZ may be ηZ times Z."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from fracdash.budget import afford
from fracdash.importing.names import (
    FUNCTION_NAMES,
    GREEK_LETTER,
    GREEK_WORD,
    LETTER,
    LETTER_OF,
    folded,
    is_prose,
    with_greek_letter,
)
from fracdash.models.spelling import GREEK

_LONGEST_GLUED = 40  # characters
_KEPT_SPLITS = 12  # at each position, the best so far
_FIRST = rf"(?:{GREEK_WORD}|{LETTER})"
_TYPESET_NAME = re.compile(rf"{_FIRST}\d*(?:_\w+)?")
_PRINTED_NAME = re.compile(rf"{_FIRST}(?:(?!{GREEK_LETTER})\w)*(?<!_)|{_FIRST}_{GREEK_LETTER}")
_UNBROKEN = re.compile(rf"{GREEK_WORD}|m(?:ax|in)$")
_SHORT_NAME = re.compile(rf"{_FIRST}_?[a-z]?\d*(?<!_)")


class Piece(NamedTuple):
    """`power` is the order, where that stood as a superscript."""

    name: str
    spelled: str
    is_known: bool = True
    power: str = ""


Split = tuple[Piece, ...]


class Cost(NamedTuple):
    """How unlikely a split is, with what weighs most first."""

    orders_as_factors: int
    has_unknown: bool
    not_of_compartments: int
    unknown: int
    without_value: int
    pieces: int

    def ties_with(self, best: "Cost") -> bool:
        """Of two splits into known names, the shorter is no likelier."""
        return self == best if best.has_unknown else self[:-1] == best[:-1]


class Vocabulary:
    """`varying` are the compartments and definitions, and `given` all names that have a meaning.

    `seen` names have none yet, but stand alone somewhere. `lost_orders` may stand for a superscript.
    The `constant` ones among the definitions take no time.
    """

    def __init__(
        self, varying: Collection[str], given: Collection[str], lost_orders: Collection[str]
    ) -> None:
        self.varying, self.given, self.lost_orders = varying, {*varying, *given}, lost_orders
        self.seen: set[str] = set()
        self.constant: set[str] = set()
        self._spellings: dict[bool, dict[str, str]] = {}
        self._splits: dict[tuple[str, bool], list[Split]] = {}

    def see(self, names: Iterable[str]) -> None:
        if fresh := set(names) - self.given - self.seen:
            self.seen |= fresh
            self._spellings, self._splits = {}, {}

    def _names(self, is_typeset: bool) -> dict[str, str]:
        """By every spelling. Only a PDF loses the mark of a subscript."""
        if is_typeset not in self._spellings:
            table: dict[str, str] = {}
            for names in (sorted(self.given), sorted(self.seen)):
                table = {name: name for name in names} | table
                for name in names:
                    for spelling in _spellings(name, is_typeset):
                        table.setdefault(spelling, name)
            self._spellings[is_typeset] = table
        return self._spellings[is_typeset]

    def splits(self, word: str, is_typeset: bool) -> list[Split]:
        """The ways to read it, with the likeliest first."""
        if (word, is_typeset) not in self._splits:
            self._splits[word, is_typeset] = self._all_splits(word, is_typeset)
        return self._splits[word, is_typeset]

    def _all_splits(self, word: str, is_typeset: bool) -> list[Split]:
        names = self._names(is_typeset)
        whole = Piece(names.get(word, word), word, word in names)
        is_word = len(word) > 3 and is_prose(re.sub(r"_.*|\d+$", "", word)) and word not in names
        if whole.name in self.given or word in FUNCTION_NAMES or len(word) > _LONGEST_GLUED:
            return [(whole,)]
        afford()
        partial: dict[int, list[Split]] = {0: [()]}
        unbroken = [found.span() for found in _UNBROKEN.finditer(word)]
        for start in range(len(word)):
            best = sorted(partial.get(start, ()), key=self.cost)[:_KEPT_SPLITS]
            for end in range(start + 1, len(word) + 1) if best else ():
                if any(start <= first < end < last for first, last in unbroken):
                    continue
                for piece in self._pieces(word, start, end, is_typeset):
                    grown = ((*split, piece) for split in best if _may_follow(split, piece, is_typeset))
                    partial.setdefault(end, []).extend(grown)
        found = [split for split in partial.get(len(word), ()) if not is_word or self._is_given(split)]
        return sorted(found, key=self.cost)[:_KEPT_SPLITS] or [(whole,)]

    def _is_given(self, split: Split) -> bool:
        return all(piece.name in self.given for piece in split)

    def _pieces(self, word: str, start: int, end: int, is_typeset: bool) -> Iterable[Piece]:
        text, names = word[start:end], self._names(is_typeset)
        if re.match(r"[\d_]", word[end:]) or (
            is_typeset and "_" in text and end < len(word) and text not in names
        ):
            return
        if text in FUNCTION_NAMES and text not in LETTER_OF and end == len(word):
            yield Piece(text, text)
        elif text in names:
            yield Piece(names[text], text)
        elif (_TYPESET_NAME if is_typeset else _PRINTED_NAME).fullmatch(text):
            yield Piece(text, text, False)
        for order in () if is_typeset else self.lost_orders:
            base = text[:1] + text[1:].replace(order, "", 1)
            is_known = base in names and (text.endswith(order) or text[1:].startswith(order))
            is_name = (text.endswith(order) or text[1:].startswith(order)) and _PRINTED_NAME.fullmatch(base)
            if base != text and (is_known or is_name) and names.get(base) not in self.varying:
                yield Piece(names.get(base, base), text, is_known, order)

    def cost(self, split: Split) -> Cost:
        unknown = sum(not piece.is_known for piece in split)
        return Cost(
            sum(piece.name in self.lost_orders for piece in split),
            bool(unknown),
            sum(len(piece.spelled) for piece in split if piece.name not in self.varying) if unknown else 0,
            unknown,
            0 if unknown else sum(piece.name not in self.given for piece in split),
            len(split),
        )


def _spellings(name: str, is_typeset: bool) -> set[str]:
    lettered = with_greek_letter(name)
    forms = {name, lettered, GREEK.get(lettered[:1], lettered[:1]) + lettered[1:]}
    marked = {
        re.sub(rf"^({_FIRST})(?=[^_])", r"\1_", form)
        for form in forms
        if "_" not in form and len(folded(form)) > 1
    }
    unmarked = {form.replace("_", "") for form in forms if not is_typeset or re.search(r"_\d+$", form)}
    return forms | marked | unmarked


def _may_follow(split: Split, piece: Piece, is_typeset: bool) -> bool:
    """In print, a small Latin letter after another is a subscript, unless both are names."""
    if not split or is_typeset:
        return True
    last, is_small = split[-1], piece.spelled[0].isascii() and piece.spelled[0].islower()
    if not piece.is_known:
        is_greek = re.match(GREEK_LETTER, with_greek_letter(piece.spelled))
        return bool(is_greek or last.power or (last.is_known and not is_small))
    return last.is_known or not is_small or bool(_SHORT_NAME.fullmatch(last.name))
