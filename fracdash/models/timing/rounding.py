"""Values of expressions together with bounds on their round-off."""

from collections.abc import Mapping, Sequence

import numpy as np

from fracdash.arrays import Floats
from fracdash.models import expression as ex
from fracdash.models.derivative import partial
from fracdash.models.expression import Expr
from fracdash.models.tape import Tape
from fracdash.remembering import remembered

ROUND_OFF = 4e-16  # of one operation, with room for library functions and for rounded constants


class Rounded:
    """Expressions in the time and in `inputs`, at given values of the parameters."""

    def __init__(
        self, roots: tuple[Expr, ...], inputs: tuple[Expr, ...], parameters: Mapping[str, float]
    ) -> None:
        self._count = len(roots)
        self._program = _tape(roots, inputs).bind(parameters)

    def at(self, points: Floats) -> tuple[Floats, Floats]:
        """Values and errors for each row of `points`. What is not finite is 0, with an infinite error."""
        found = self._program.evaluate_each(points)
        values, errors = found[:, : self._count], found[:, self._count :]
        if np.isfinite(found).all():
            return values, errors
        # A bound of 0·∞ comes from a part that is saturated, which passes no error on.
        errors = np.where(np.isnan(errors), ROUND_OFF * np.abs(values), errors)
        finite = np.isfinite(values)
        return np.where(finite, values, 0.0), np.where(finite, errors, np.inf)


@remembered(128)
def _tape(roots: tuple[Expr, ...], inputs: tuple[Expr, ...]) -> Tape:
    return Tape([*roots, *_error_bounds(roots)], inputs)


def _error_bounds(roots: Sequence[Expr]) -> list[Expr]:
    """To first order. A jump whose argument is within its error of the edge may have gone either way."""
    errors: dict[Expr, Expr] = {}
    for node in ex.walk(roots):
        if not (node.varies and node.args):
            errors[node] = ex.ZERO
        elif node.op == "step":
            errors[node] = ex.ONE - ex.apply("step", _size(node.args[0]) - errors[node.args[0]])
        elif node.op == "floor":
            value, error = node.args[0], errors[node.args[0]]
            errors[node] = ex.apply("floor", value + error) - ex.apply("floor", value - error)
        else:
            passed_on = (_passed_on(node, k, errors[arg]) for k, arg in enumerate(node.args) if arg.varies)
            errors[node] = ex.total(passed_on) + ex.number(ROUND_OFF) * _size(node)
    return [errors[root] for root in roots]


def _passed_on(node: Expr, position: int, error: Expr) -> Expr:
    if node.op in ("add", "sub", "neg"):
        return error
    slope = _size(partial(node, position))
    if node.op in ("sin", "cos"):  # flat at a peak, but not across an error of many turns
        return (slope + error) * error
    if node.op == "mod" and not position:
        rest, modulus = _size(node), _size(node.args[1])
        return error + modulus * (ex.ONE - ex.apply("step", ex.apply("min", rest, modulus - rest) - error))
    return slope * error


def _size(value: Expr) -> Expr:
    return ex.apply("abs", value)
