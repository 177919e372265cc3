"""Expressions as MathML. Browsers draw it with no script, and a name in it is only ever text."""

import unicodedata
from collections.abc import Mapping, Sequence

import htpy as h

from fracdash.errors import shortened
from fracdash.models import expression as ex
from fracdash.models.expression import Expr
from fracdash.models.model import Model
from fracdash.models.parser import BUILTIN_VALUES
from fracdash.models.schema import LONGEST_SYMBOL

_GREEK = {unicodedata.name(letter).split()[-1].lower(): letter for letter in "αβγδεζηθκμνξπρστφχψω"}
_GREEK |= {"lambda": "λ", "Lambda": "Λ", "Gamma": "Γ", "Pi": "Π"}
_MAX_PARTS = 1500  # of one line; shared subexpressions can make the written form exponentially long
_SUM, _PRODUCT, _POWER, _ATOM = range(4)

math, mi, mn, mo, mrow, mfrac, msub, msup, msqrt = (
    h.Element(tag) for tag in ("math", "mi", "mn", "mo", "mrow", "mfrac", "msub", "msup", "msqrt")
)


def letters(name: str) -> h.Element:
    """beta_s as β with a subscript."""
    base, _, subscript = shortened(name, LONGEST_SYMBOL).partition("_")
    head = mi[_GREEK.get(base, base or name)]
    return msub[head, mi[subscript]] if base and subscript else head


def bracketed(*content: h.Node) -> h.Element:
    return mrow[mo["("], content, mo[")"]]


class Typesetter:
    """With `levels`, compartments carry the time level n, as in a scheme."""

    def __init__(self, model: Model, levels: bool = False) -> None:
        self.model, self.levels = model, levels
        self._defined = {tree: name for name, tree in model.definitions.items() if tree.args}
        self._defined |= {r.expression: r.name for r in model.remainders}
        self._budget = 0

    def line(self, left: h.Node, right: Expr, whole: bool = False) -> h.Element:
        """Each term is a formula of its own, so that a long line wraps. `whole` writes a definition out."""
        self._budget = _MAX_PARTS
        terms = self._terms(right, whole)
        parts = [
            math(displaystyle="true")[
                mo(form="infix" if k else "prefix")[sign] if k or sign == "−" else None,
                self._operand(term, _PRODUCT, whole and term is right),
            ]
            for k, (sign, term) in enumerate(terms)
        ]
        return h.div(class_="formula")[math(displaystyle="true")[left, mo(form="infix")["="]], parts]

    def alone(self, tree: Expr) -> h.Element:
        self._budget = _MAX_PARTS
        return math(displaystyle="true")[self._operand(tree, _SUM)]

    def _terms(self, tree: Expr, whole: bool = False) -> list[tuple[str, Expr]]:
        terms, rest = [], tree
        while rest.op in ("add", "sub") and (rest not in self._defined or (whole and rest is tree)):
            terms.append(("+" if rest.op == "add" else "−", rest.args[1]))
            rest = rest.args[0]
        terms.append(("−", rest.args[0]) if rest.op == "neg" and rest not in self._defined else ("+", rest))
        return terms[::-1]

    def _operand(self, tree: Expr, least: int, whole: bool = False) -> h.Element:
        self._budget -= 1
        try:
            written, strength = (mi["…"], _ATOM) if self._budget < 0 else self._write(tree, whole)
        except RecursionError:
            written, strength, self._budget = mi["…"], _ATOM, 0
        return written if strength >= least else bracketed(written)

    def _write(self, tree: Expr, whole: bool) -> tuple[h.Element, int]:
        if tree in self._defined and not whole:
            return letters(self._defined[tree]), _ATOM
        if not tree.args:
            return self._leaf(tree), _SUM if (tree.constant or 0) < 0 else _ATOM
        if tree.op in ("add", "sub", "neg"):
            terms = self._terms(tree, whole) if tree.op != "neg" else [("−", tree.args[0])]
            return mrow[
                (
                    [mo[s] if k or s == "−" else None, self._operand(t, _PRODUCT)]
                    for k, (s, t) in enumerate(terms[:_MAX_PARTS])
                )
            ], _SUM
        first, last = tree.args[0], tree.args[-1]
        if tree.op == "pow" or (tree.op == "mul" and first is last):
            return msup[
                self._operand(first, _ATOM), self._operand(last if tree.op == "pow" else ex.TWO, _SUM)
            ], _POWER
        if tree.op == "mul":
            gap = (
                mo["·"]
                if last.constant is not None
                else mo(lspace="0.17em", rspace="0")["\N{INVISIBLE TIMES}"]
            )
            left = (
                [mo["−"], self._operand(first.args[0], _PRODUCT)]
                if first.op == "neg"
                else self._operand(first, _PRODUCT)
            )
            return mrow[left, gap, self._operand(last, _PRODUCT)], _PRODUCT
        if tree.op == "div":
            return mfrac[self._operand(first, _SUM), self._operand(last, _SUM)], _PRODUCT
        if tree.op == "sqrt":
            return msqrt[self._operand(first, _SUM)], _POWER
        arguments = [[mo[","] if k else None, self._operand(arg, _SUM)] for k, arg in enumerate(tree.args)]
        return mrow[mi["Γ" if tree.op == "gamma" else tree.op], bracketed(arguments)], _ATOM

    def _leaf(self, leaf: Expr) -> h.Element:
        if leaf is BUILTIN_VALUES["pi"]:
            return mi["π"]
        if leaf.constant is not None:
            return mn[f"{leaf.constant:.10g}".replace("-", "−")]
        if leaf.op == "lag":
            return mrow[letters(leaf.name), bracketed(mi["t"], mo["−"], self._operand(leaf.delay, _PRODUCT))]
        if leaf.op == "new" or (leaf.op == "state" and self.levels):
            return at_level(leaf.name, leaf.op == "new")
        if leaf.op == "parameter" and leaf.name in self.model.names:  # an initial value, in a history
            return mrow[letters(leaf.name), bracketed(mn["0"])]
        special: Mapping[Expr, str] = {ex.TIME: "t", ex.ORDER: "α", ex.STEP: "h"}
        parameter = self.model.parameters.get(leaf.name)
        return letters(
            special.get(leaf) or (parameter.symbol if parameter and leaf.op == "parameter" else leaf.name)
        )


def at_level(name: str, is_new: bool) -> h.Element:
    return msup[letters(name), mrow[mi["n"], [mo["+"], mn["1"]] if is_new else None]]


def typeset_equations(model: Model) -> Sequence[h.Element]:
    writer = Typesetter(model)
    derivative = msup[mi["D"], mi["α"]]
    lines = [
        writer.line([derivative, letters(c.name)], tree)
        for c, tree in zip(model.compartments, model.equations, strict=True)
    ]
    named = {**{r.name: r.expression for r in model.remainders}, **model.definitions}
    lines += [writer.line(letters(name), tree, whole=True) for name, tree in named.items()]
    before = bracketed(mi["t"], mo["<"], mn["0"])
    return lines + [writer.line([letters(name), before], tree) for name, tree in model.history.items()]
