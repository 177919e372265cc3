"""A printed formula as tokens, nested by its brackets."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fracdash.errors import quoted
from fracdash.importing.names import NAME
from fracdash.importing.statements import MAX_NESTING, Place, refusal, too_deep

_TOKEN = re.compile(
    rf"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+(?![\w.]))?)|(?P<word>{NAME})|(?P<sign>\*\*|[-+*/^,\n])|\S"
)


class Token(NamedTuple):
    """`kind` is number, word, sign or group. A line break is a sign. `is_spaced` from the one before."""

    kind: str
    text: str
    is_spaced: bool = False
    inner: tuple["Token", ...] = ()

    @property
    def is_operand(self) -> bool:
        return self.kind != "sign"

    def is_sign(self, *signs: str) -> bool:
        return self.kind == "sign" and self.text in signs


def sign(text: str) -> Token:
    return Token("sign", text)


def group(inner: Sequence[Token]) -> Token:
    return Token("group", "", False, tuple(inner))


def shown(tokens: Sequence[Token]) -> str:
    pieces = (" " * t.is_spaced + (f"({shown(t.inner)})" if t.kind == "group" else t.text) for t in tokens)
    return " ".join("".join(pieces).split())


def words_in(tokens: Sequence[Token]) -> Iterator[str]:
    for token in tokens:
        yield from [token.text] if token.kind == "word" else words_in(token.inner)


def tokens_of(text: str, place: Place) -> list[Token]:
    levels: list[list[Token]] = [[]]
    openings: list[Token] = []
    for found in _TOKEN.finditer(text):
        token = Token(
            found.lastgroup or "", found[0].replace("**", "^"), text[found.start() - 1 : found.start()] == " "
        )
        after_operand = bool(levels[-1]) and levels[-1][-1].is_operand
        closes_bars = token.text == "|" and after_operand and bool(openings) and openings[-1].text == "|"
        if token.kind:
            levels[-1].append(token)
        elif token.text in "([{|" and not closes_bars:
            if len(openings) >= MAX_NESTING:
                raise too_deep(place)
            openings.append(token)
            levels.append([])
        elif token.text in ")]}|" and openings:
            opening, inner = openings.pop(), levels.pop()
            levels[-1] += [Token("word", "abs", True)] * closes_bars
            levels[-1].append(Token("group", "", opening.is_spaced, tuple(inner)))
        elif token.text in ")]}":
            raise refusal(
                place, f"{quoted(text)} closes more brackets than it opens.", "Check that brackets match."
            )
        else:
            mend = "Use numbers, names, + - * / ^ and brackets."
            raise refusal(place, f"{quoted(token.text)} cannot appear in an expression.", mend)
    if openings:
        raise refusal(place, f"{quoted(text)} leaves a bracket open.", "Check that brackets match.")
    return levels[0]


def terms_in(tokens: Sequence[Token]) -> list[list[Token]]:
    """Each begins with the +, − or comma that parts it from the one before."""
    terms: list[list[Token]] = [[]]
    for token in tokens:
        if token.is_sign(",") or (token.is_sign("+", "-") and terms[-1] and terms[-1][-1].is_operand):
            terms.append([])
        terms[-1].append(token)
    return terms
