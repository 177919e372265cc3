"""Formulas that are pasted apart from their model, such as a paper's R0 and the names that it defines."""

import re
from collections.abc import Collection, Sequence
from itertools import accumulate
from typing import NamedTuple

from fracdash.errors import InputError, quoted
from fracdash.importing.dialogue import Dialogue
from fracdash.importing.formulas.bars import Bars
from fracdash.importing.formulas.exact import Formulas
from fracdash.importing.formulas.glue import Vocabulary
from fracdash.importing.formulas.scripts import Scripts
from fracdash.importing.names import NAME, ORDER_NAMES, subscripted
from fracdash.importing.paper.latex import is_latex, latex_rows
from fracdash.importing.paper.markup import without_markup
from fracdash.importing.paper.right_sides import without_equation_number
from fracdash.importing.paper.rows import printed_rows
from fracdash.importing.statements import Place, Spelling, Statement

_JOINT = r"(?:[\n\t,;]|\.(?!\d)|\b(?:where|with|and)\b)"
_SYMBOL = rf"({NAME})(?: ?\^ ?(?:\( ?([\w*]+) ?\)|([\w*]+))|(\*))?"
_HEAD = re.compile(rf"(?:^|{_JOINT}) *{_SYMBOL}\s*[=≈]")
_LOOSE_END = re.compile(rf"(?:{_JOINT}| )\Z")
_RAISED_ZERO = re.compile(rf"({NAME}) ?\^ ?(?:\( ?0 ?\)|0(?![\d.]))")  # no one raises to the power 0
_LOWERED_STAR = re.compile(r"_\(?\*\)?")
_SIDE_OF_ONE = re.compile(r"[<>≤≥]=? ?1(?=[ ,.]*$)", re.MULTILINE)
_ROOT = re.compile(r"√ ?(?=[(\[])")


class LoneFormula(NamedTuple):
    """`sides` are what stands after each equals sign, as printed. The first formula may have no `name`."""

    name: str
    sides: tuple[str, ...]
    spelling: Spelling
    superscript: str = ""

    @property
    def symbol(self) -> str:
        return (
            subscripted(self.name, self.superscript.replace("*", "star")) if self.superscript else self.name
        )


def lone_formulas(text: str) -> list[LoneFormula]:
    """No part of the text is passed over but for equations' numbers, joining words and a last “> 1”."""
    dialogue, text = Dialogue({}), without_markup(text)
    is_typeset = is_latex(text)
    rows = (latex_rows if is_typeset else printed_rows)(text, dialogue)
    _refuse_doubts(dialogue)
    text = "\n".join(without_equation_number(row.text).replace("\t", " ") for row in rows)
    text = _RAISED_ZERO.sub(lambda found: f"{subscripted(found[1], '0')} ", _ROOT.sub(" sqrt", text)).strip()
    text = _LOWERED_STAR.sub("_star ", _SIDE_OF_ONE.sub("", text))
    depths = [0, *accumulate((character in "([{") - (character in ")]}") for character in text)]
    heads = [head for head in _HEAD.finditer(text) if not depths[head.start()]]
    starts = [*(head.start() for head in heads), len(text)]
    spelling: Spelling = "typeset" if is_typeset else "printed"
    found = [LoneFormula("", _sides(text[: starts[0]], is_typeset), spelling)]
    for head, end in zip(heads, starts[1:], strict=True):
        sides = _sides(text[head.end() : end], is_typeset)
        found.append(LoneFormula(head[1], sides, spelling, head[2] or head[3] or head[4] or ""))
    return [formula for formula in found if formula.sides]


def _sides(text: str, is_typeset: bool) -> tuple[str, ...]:
    # In print, a line break between two factors may be a fraction's bar.
    text = (
        text.replace("\n", " ") if is_typeset else re.sub(r"\s*([-+*/])\s*\n|\n\s*(?=[-+*/])", r" \1 ", text)
    )
    sides = []
    for side in re.split(r"[=≈]", text):
        while end := _LOOSE_END.search(side, max(len(side) - len("where"), 0)):
            side = side[: end.start()]
        sides.append(without_equation_number(side).strip(" \n,;"))
    return tuple(filter(None, sides))


class LoneReader:
    """It writes formulas in the model file's syntax. `names` take glued products apart."""

    def __init__(
        self, formulas: Sequence[LoneFormula], names: Collection[str], compartments: Collection[str]
    ) -> None:
        self._names = {*names, *(formula.symbol for formula in formulas)} - {""}
        self._superscripted = [f"{f.name}^{f.superscript}" for f in formulas if f.superscript]
        self._compartments = compartments

    def exact(self, side: str, spelling: Spelling) -> str:
        dialogue, orders = Dialogue({}), set(ORDER_NAMES) - self._names
        vocabulary = Vocabulary(self._compartments, {*self._names, *orders}, ())
        scripts = Scripts(side, self._superscripted, orders, vocabulary, dialogue)
        bars = Bars(self._compartments, dialogue)
        formulas = Formulas(vocabulary, self._compartments, orders, {}, scripts, bars, dialogue)
        try:
            text = formulas.exact(Statement("assignment", "", side, Place(1, 1), spelling))
        except InputError as error:
            raise InputError("text", error.cause, error.mend) from None
        _refuse_doubts(dialogue)
        return text


def _refuse_doubts(dialogue: Dialogue) -> None:
    for question in dialogue.questions.values():
        asked = re.match(r".*?[.?](?= [A-Z]|$)", question.text)
        cause = f"The formula can be read in several ways: {asked[0] if asked else quoted(question.text)}"
        raise InputError("text", cause, "Write *, / and brackets there.")
