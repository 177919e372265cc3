"""Expressions written out again: in the model file's syntax, as LaTeX, and in the symbols of a figure."""

import re
import unicodedata

from fracdash.models import expression as ex
from fracdash.models.expression import Expr
from fracdash.models.model import Model
from fracdash.models.notation import SECOND_FORMS
from fracdash.models.parser import BUILTIN_VALUES, MAX_LENGTH

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_DIGITS = 14  # enough to name a term again, and few enough to hide the round-off of multiplying out
_GREEK_NAMES = {
    letter: unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA").title()
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
}
GREEK = {letter: name if letter.isupper() else name.lower() for letter, name in _GREEK_NAMES.items()}
GREEK |= {second: f"var{GREEK[first]}" for second, first in SECOND_FORMS.items() if first != "κ"}
SUBSCRIPT_MARK = "\x1f"  # on both sides of a subscript; no name that is written out can hold it


class TooLongError(Exception):
    """Shared subexpressions can make the written form exponentially long."""


def as_text(tree: Expr, model: Model) -> str:
    return _Text(model).write(tree)


def as_latex(tree: Expr, model: Model) -> str:
    return _Latex(model).write(tree)


def latex_terms(tree: Expr, model: Model, levels: bool = False, whole: bool = False) -> list[str]:
    """The terms of a sum with their signs, so that a long line can break between them.

    With `levels`, compartments carry the time level n, as in a scheme. `whole` writes a definition out.
    """
    writer = (_LatexAtLevels if levels else _Latex)(model, tree if whole else None)
    writer.write(tree)
    terms, rest = [], tree
    while rest.op in ("add", "sub") and rest not in writer.defined:
        terms.append(f"{'+' if rest.op == 'add' else '-'} {writer.operand(rest.args[1], _PRODUCT)}")
        rest = rest.args[0]
    return [writer.operand(rest, _SUM), *reversed(terms)]


def as_symbols(tree: Expr, model: Model, whole: bool = False) -> str:
    """Such as β·S·I/N, with SUBSCRIPT_MARK around each subscript. `whole` writes a definition out."""
    return _Symbols(model, tree if whole else None).write(tree).replace("-", "−")


def symbol_of(name: str, model: Model) -> str:
    parameter = model.parameters.get(name)
    text = "".join(filter(str.isprintable, parameter.symbol if parameter else name))
    base, _, subscript = text.partition("_")
    base = next((letter for letter, word in GREEK.items() if word == base), base)
    return f"{base}{SUBSCRIPT_MARK}{subscript}{SUBSCRIPT_MARK}" if base and subscript else base or text


def latex_name(name: str) -> str:
    """beta_s as \\beta_{s}, and t2 as t_{2}."""
    base, _, subscript = name.partition("_")
    if not subscript and (numbered := re.fullmatch(r"(\D+)(\d\w*)", name)):
        base, subscript = numbered.groups()
    return _latex_word(base) + (f"_{{{_latex_word(subscript)}}}" if subscript else "")


def _latex_word(word: str) -> str:
    if word in GREEK.values():
        return f"\\{word}"
    spelled = "".join(f"\\{GREEK[c]} " if c in GREEK else _in_ascii(c) for c in word).strip()
    return f"\\mathit{{{spelled}}}" if sum(map(str.isalpha, word)) > 1 else spelled


def _in_ascii(letter: str) -> str:
    """pdfLaTeX stops at any other letter in a formula, so that loses its accent, or goes by its name."""
    if not letter.isalnum():
        return ""
    plain = unicodedata.normalize("NFKD", letter)[0]
    return plain if plain.isascii() else re.split("[ -]", unicodedata.name(letter, "x"))[-1].title()


class _Text:
    times = "*"

    def __init__(self, model: Model, written_out: Expr | None = None) -> None:
        self.model = model
        self.defined = {
            tree: name for name, tree in model.definitions.items() if tree.args and tree is not written_out
        }
        self._written: dict[Expr, tuple[str, int]] = {}

    def write(self, tree: Expr) -> str:
        for node in ex.walk([tree], skip=self.defined):
            if node not in self.defined:
                self._written[node] = self._operation(node) if node.args else self._leaf(node)
                if len(self._written[node][0]) > MAX_LENGTH:
                    raise TooLongError
        return self.operand(tree, _SUM)

    def operand(self, tree: Expr, least: int) -> str:
        text, strength = (
            (self.name(self.defined[tree]), _ATOM) if tree in self.defined else self._written[tree]
        )
        return text if strength >= least else self.bracketed(text)

    def _operation(self, tree: Expr) -> tuple[str, int]:
        first, last = tree.args[0], tree.args[-1]
        if tree.op in ("add", "sub"):
            sign, least = ("+", _SUM) if tree.op == "add" else ("-", _PRODUCT)
            return f"{self.operand(first, _SUM)} {sign} {self.operand(last, least)}", _SUM
        if tree.op == "neg":
            return f"-{self.operand(first, _PRODUCT)}", _SUM
        if tree.op == "mul" and first is last:
            self._written[ex.TWO] = "2", _ATOM
            return self.power(first, ex.TWO), _POWER
        if tree.op == "mul":
            return self.operand(first, _PRODUCT) + self.times + self.operand(last, _PRODUCT), _PRODUCT
        if tree.op == "div":
            return self.quotient(first, last), _PRODUCT
        if tree.op == "pow":
            return self.power(first, last), _POWER
        arguments = list(tree.args)
        while tree.op in ("min", "max") and arguments[0].op == tree.op and arguments[0] not in self.defined:
            arguments[:1] = arguments[0].args
        return self.call(tree.op, ", ".join(self.operand(arg, _SUM) for arg in arguments)), _ATOM

    def _leaf(self, leaf: Expr) -> tuple[str, int]:
        if leaf.constant is not None and leaf is not BUILTIN_VALUES["pi"]:
            return self.number(leaf.constant)
        if leaf.op == "lag":
            self.write(leaf.delay)
            return self.name(leaf.name) + self.bracketed(f"t - {self.operand(leaf.delay, _PRODUCT)}"), _ATOM
        if leaf.op == "parameter" and leaf.name in self.model.names:  # an initial value, in a history
            return f"{self.name(leaf.name)}(0)", _ATOM
        if leaf is ex.STEP:
            return "h", _ATOM
        declared = {*self.model.default_values, *self.model.definitions}
        builtin = (name for name, value in BUILTIN_VALUES.items() if value is leaf and name not in declared)
        return self.name(next(builtin, leaf.name)), _ATOM

    def name(self, name: str) -> str:
        return name

    def number(self, value: float) -> tuple[str, int]:
        return f"{value:.{_DIGITS}g}", _SUM if value < 0 else _ATOM

    def bracketed(self, text: str) -> str:
        return f"({text})"

    def quotient(self, above: Expr, below: Expr) -> str:
        return f"{self.operand(above, _PRODUCT)}/{self.operand(below, _POWER)}"

    def power(self, base: Expr, exponent: Expr) -> str:
        return f"{self.operand(base, _ATOM)}^{self.operand(exponent, _ATOM)}"

    def call(self, function: str, arguments: str) -> str:
        return f"{function}({arguments})"


class _Symbols(_Text):
    times = "·"

    def name(self, name: str) -> str:
        return symbol_of(name, self.model)

    def number(self, value: float) -> tuple[str, int]:
        return f"{value:.6g}", _SUM if value < 0 else _ATOM


class _Latex(_Text):
    times = " \\, "

    def name(self, name: str) -> str:
        parameter = self.model.parameters.get(name)
        return latex_name(parameter.symbol if parameter else name)

    def number(self, value: float) -> tuple[str, int]:
        digits, _, exponent = f"{value:.6g}".partition("e")
        if exponent:
            return f"{digits} \\times 10^{{{int(exponent)}}}", _SUM if value < 0 else _PRODUCT
        return digits, _SUM if value < 0 else _ATOM

    def bracketed(self, text: str) -> str:
        return f"\\left({text}\\right)"

    def quotient(self, above: Expr, below: Expr) -> str:
        return f"\\frac{{{self.operand(above, _SUM)}}}{{{self.operand(below, _SUM)}}}"

    def power(self, base: Expr, exponent: Expr) -> str:
        return f"{{{self.operand(base, _ATOM)}}}^{{{self.operand(exponent, _SUM)}}}"

    def call(self, function: str, arguments: str) -> str:
        if function == "sqrt":
            return f"\\sqrt{{{arguments}}}"
        return ("\\Gamma" if function == "gamma" else f"\\operatorname{{{function}}}") + self.bracketed(
            arguments
        )


class _LatexAtLevels(_Latex):
    def _leaf(self, leaf: Expr) -> tuple[str, int]:
        if leaf.op in ("state", "new"):
            return f"{self.name(leaf.name)}^{{{'n+1' if leaf.op == 'new' else 'n'}}}", _POWER
        return super()._leaf(leaf)
