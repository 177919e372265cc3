"""Trees as infix text with every digit, which our parser and libSBML's both read."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from fracdash.models import expression as ex
from fracdash.models.expression import Expr
from fracdash.models.parser import MAX_LENGTH
from fracdash.models.spelling import TooLongError

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
# The sign, how strongly the result binds, and how strongly each operand must.
_INFIX = {
    "add": (" + ", _SUM, _SUM, _SUM),
    "sub": (" - ", _SUM, _SUM, _PRODUCT),
    "mul": ("*", _PRODUCT, _PRODUCT, _PRODUCT),
    "div": ("/", _PRODUCT, _PRODUCT, _POWER),
    "pow": ("^", _POWER, _ATOM, _ATOM),
}


class _Written(NamedTuple):
    text: str
    strength: int


class Formulas:
    """`leaf` spells a leaf that is no number, and `function` a call's name. `defined` trees go by name."""

    def __init__(
        self, defined: Mapping[Expr, str], leaf: Callable[[Expr], str], function: Callable[[Expr], str]
    ) -> None:
        self._leaf, self._function = leaf, function
        self._written = {tree: _Written(name, _ATOM) for tree, name in defined.items()}

    def text(self, tree: Expr, whole: bool = False) -> str:
        """`whole` writes a definition out."""
        for node in ex.walk([tree], skip=self._written):
            if node not in self._written:
                self._written[node] = self._write(node)
                if len(self._written[node].text) > MAX_LENGTH:
                    raise TooLongError
        return (self._write(tree) if whole else self._written[tree]).text

    def _operand(self, tree: Expr, least: int) -> str:
        text, strength = self._written[tree]
        return text if strength >= least else f"({text})"

    def _write(self, node: Expr) -> _Written:
        if node.constant is not None:
            return _Written(repr(node.constant).removesuffix(".0"), _SUM if node.constant < 0 else _ATOM)
        if not node.args:
            return _Written(self._leaf(node), _ATOM)
        for arg in node.args:
            self.text(arg)
        if node.op == "neg":
            return _Written(f"-{self._operand(node.args[0], _PRODUCT)}", _SUM)
        if node.op in _INFIX:
            sign, strength, *least = _INFIX[node.op]
            return _Written(sign.join(map(self._operand, node.args, least)), strength)
        arguments = ", ".join(self._operand(arg, _SUM) for arg in node.args)
        return _Written(f"{self._function(node)}({arguments})", _ATOM)
