"""Which of a glued word's readings is meant. That is asked where the term around it leaves a doubt."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from fracdash.errors import quoted
from fracdash.importing.dialogue import Dialogue
from fracdash.importing.formulas.glue import Piece, Split, Vocabulary
from fracdash.importing.formulas.tokens import Token, sign, words_in
from fracdash.importing.names import folded
from fracdash.importing.statements import Statement
from fracdash.lazy import lazy

_MOST_FACTORS = 2  # compartments in one term: a third is more likely a subscript


class _Term(NamedTuple):
    """Counts of the compartments that are factors: in the term itself, and with those around its bracket."""

    own: Counter[str]
    whole: Counter[str]
    has_stars: bool
    is_argument: bool


class Words:
    def __init__(
        self, statement: Statement, vocabulary: Vocabulary, compartments: Collection[str], dialogue: Dialogue
    ) -> None:
        self._place, self._is_typeset = statement.place, statement.spelling == "typeset"
        self._vocabulary, self._compartments, self._dialogue = vocabulary, compartments, dialogue

    def _splits(self, word: str) -> list[Split]:
        return self._vocabulary.splits(word, self._is_typeset)

    def names_in(self, tokens: Sequence[Token]) -> set[str]:
        return {piece.name for word in words_in(tokens) for piece in self._splits(word)[0]}

    def compartments_in(self, term: Sequence[Token]) -> Counter[str]:
        """Those that are factors, on the likeliest reading."""
        factors = (t for before, t in pairwise([sign("*"), *term]) if not before.is_sign("/", "^", "\n"))
        names = (piece.name for t in factors if t.kind == "word" for piece in self._splits(t.text)[0])
        return Counter(name for name in names if name in self._compartments)

    def split(self, term: Sequence[Token], outer: Counter[str], is_argument: bool) -> Iterator[Token]:
        """The term with a word for each name."""
        own = self.compartments_in(term)
        around = _Term(own, own + outer, any(token.is_sign("*") for token in term), is_argument)
        for token in term:
            if token.kind != "word":
                yield token
                continue
            for k, piece in enumerate(self._chosen(token.text, around)):
                yield Token("word", piece.name, token.is_spaced and not k)
                if piece.power:
                    self._dialogue.note(f"{piece.power} after a parameter is read as its power.", self._place)
                    yield from (sign("^"), Token("word", piece.power))

    def _chosen(self, word: str, term: _Term) -> Split:
        splits, cost = self._splits(word), self._vocabulary.cost
        last = splits[0][-1]
        if (
            term.is_argument
            and last.name not in self._vocabulary.given
            and folded(last.spelled)[1:] == "t"
            and "_" not in last.spelled
        ):
            return (*splits[0][:-1], *self._splits(last.spelled[:-1])[0], Piece("t", "t"))  # as in cos(ωt)
        rivals = [split for split in splits if cost(split).ties_with(cost(splits[0]))]
        rivals += [*self._with_subscripts(splits[0], term), *self._with_lost_scripts(splits[0])]
        readings = list({_label(split): split for split in rivals}.values())
        if len(readings) == 1:
            return readings[0]
        parts = _doubtful_parts(readings)
        spelled = "".join(piece.spelled for piece in parts[0])
        choices = [_label(part) if part[1:] else f"The one name {_label(part)}" for part in parts]
        question = f"How is {quoted(spelled)} to be read?"
        return readings[self._dialogue.ask(f"glued {spelled}", question, choices, self._place)]

    def _with_subscripts(self, best: Split, term: _Term) -> Iterator[Split]:
        for k, (piece, following) in enumerate(pairwise(best)):
            if not self._is_typeset and self._may_be_subscript(piece, following, term):
                name, spelled = piece.name + following.spelled, piece.spelled + following.spelled
                yield (*best[:k], Piece(name, spelled, False, piece.power), *best[k + 2 :])

    def _may_be_subscript(self, piece: Piece, following: Piece, term: _Term) -> bool:
        if piece.name in self._vocabulary.varying:
            return False
        if following.name == "t":
            return not term.is_argument
        if following.name not in self._vocabulary.varying:
            is_small = following.is_known and re.fullmatch("[a-z]", following.spelled)
            return bool(is_small) and not {piece.name, following.name} <= self._vocabulary.given
        if following.name not in self._compartments:
            return False
        is_bare = len(folded(piece.name)) == 1
        if piece.name in self._vocabulary.given:
            return is_bare and term.own[following.name] > 1
        is_crowded = term.whole[following.name] > 1 or term.whole.total() > _MOST_FACTORS
        return (
            term.has_stars or "_" in piece.spelled or (is_bare and (is_crowded or self._has_such_subscripts))
        )

    @lazy
    def _has_such_subscripts(self) -> bool:
        """Whether the text has values for names such as σE, whose subscript is a compartment."""
        rates = self._vocabulary.given - set(self._vocabulary.varying)
        return any(name[1:] in self._compartments for name in rates)

    def _with_lost_scripts(self, best: Split) -> Iterator[Split]:
        """I2 may be I squared, and de1 may be d times e1."""
        for k, piece in enumerate(best):
            if piece.name in self._vocabulary.given or "_" in piece.spelled:
                continue
            if power := re.fullmatch(r"(.+)([23])", piece.spelled):
                base = self._splits(power[1])[0]
                if base[-1].name in self._compartments:
                    yield (*best[:k], *base, *base[-1:] * (int(power[2]) - 1), *best[k + 1 :])
            pair = re.fullmatch(r"(.)([a-z]\d)", piece.spelled)
            if pair and pair[1] in self._vocabulary.seen | self._vocabulary.given and not piece.is_known:
                yield (*best[:k], Piece(pair[1], pair[1]), Piece(pair[2], pair[2]), *best[k + 1 :])


def _label(split: Sequence[Piece]) -> str:
    return " × ".join(f"{piece.name}^{piece.power}".rstrip("^") for piece in split)


def _doubtful_parts(splits: Sequence[Split]) -> list[Split]:
    """Without the pieces at either end on which all agree, so that one answer serves every such word."""
    parts = list(splits)
    for end, rest in ((0, slice(1, None)), (-1, slice(-1))):
        while all(len(part) > 1 and part[end] == parts[0][end] for part in parts):
            parts = [part[rest] for part in parts]
    return parts
