"""Exact derivatives of expression trees."""

import math
from collections.abc import Callable, Sequence

from fracdash.budget import afford
from fracdash.models.expression import ONE, TWO, ZERO, Expr, apply, number, pieces_of, piecewise, walk

# The derivative of f(x), from x and f(x).
_SLOPES: dict[str, Callable[[Expr, Expr], Expr]] = {
    "neg": lambda x, f: -ONE,
    "exp": lambda x, f: f,
    "expm1": lambda x, f: f + ONE,
    "log": lambda x, f: ONE / x,
    "log10": lambda x, f: ONE / (x * number(math.log(10))),
    "sqrt": lambda x, f: ONE / (TWO * f),
    "sin": lambda x, f: apply("cos", x),
    "cos": lambda x, f: -apply("sin", x),
    "tan": lambda x, f: ONE + f * f,
    "atan": lambda x, f: ONE / (ONE + x * x),
    "sinh": lambda x, f: apply("cosh", x),
    "cosh": lambda x, f: apply("sinh", x),
    "tanh": lambda x, f: ONE - f * f,
    "erf": lambda x, f: number(2 / math.sqrt(math.pi)) * apply("exp", -(x * x)),
    "abs": lambda x, f: TWO * apply("step", x) - ONE,
    "step": lambda x, f: ZERO,
    "floor": lambda x, f: ZERO,
    "gamma": lambda x, f: _central_difference("gamma", x),
    "exprel": lambda x, f: _central_difference("exprel", x),
}
_SECONDS_PER_PRODUCT = 1.5e-5  # to make it, and to put it on a tape. It also takes 700 bytes.
_DIFFERENCE_STEP = 1e-5  # the cube root of round-off, which balances it against truncation


def _central_difference(op: str, x: Expr) -> Expr:
    """For the functions that take no compartment, so that no Jacobian is made inexact."""
    step = number(_DIFFERENCE_STEP)
    return (apply(op, x + step) - apply(op, x - step)) / (TWO * step)


def gradients(roots: Sequence[Expr], variables: Sequence[Expr]) -> list[dict[int, Expr]]:
    """For each root, its derivatives that are not identically zero, by the variable's position."""
    nodes = walk(roots)
    afford(_SECONDS_PER_PRODUCT * _count_products(nodes, variables))
    found: dict[Expr, dict[int, Expr]] = {variable: {i: ONE} for i, variable in enumerate(variables)}
    for node in nodes:
        gradient = found.setdefault(node, {})
        for position, arg in enumerate(node.args):
            if not found[arg]:
                continue
            slope = partial(node, position)
            if slope is ONE and not gradient:
                gradient.update(found[arg])
                continue
            for index, inner in found[arg].items():
                gradient[index] = _add_product(gradient.get(index, ZERO), slope, inner)
    return [{i: slope for i, slope in found[root].items() if slope is not ZERO} for root in roots]


def _count_products(nodes: Sequence[Expr], variables: Sequence[Expr]) -> int:
    """Each operation but a sum multiplies every slope of its arguments, which can come to millions."""
    reads, count = {variable: 1 << i for i, variable in enumerate(variables)}, 0
    for node in nodes:
        masks = [reads[arg] for arg in node.args] or [reads.get(node, 0)]
        reads[node] = masks[0] | masks[-1]
        count += 0 if node.op in ("add", "sub") else sum(map(int.bit_count, masks))
    return count


def _add_product(partial_sum: Expr, slope: Expr, inner: Expr) -> Expr:
    return partial_sum - inner if slope.constant == -1 else partial_sum + slope * inner


def partial(node: Expr, position: int) -> Expr:
    """The derivative of an operation by one of its arguments."""
    if len(node.args) == 1:
        return _SLOPES[node.op](node.args[0], node)
    a, b = node.args
    match node.op:
        case "add":
            return ONE
        case "sub":
            return -ONE if position else ONE
        case "mul":
            return a if position else b
        case "div":
            return -(node / b) if position else ONE / b
        case "pow":
            return node * apply("log", a) if position else b * a ** (b - ONE)
        case "piecewise":
            return piecewise(a, ((start, slope, 0.0) for start, _, slope in pieces_of(b)))
        case "mod":
            return (node - a) / b if position else ONE
    takes_first = apply("step", a - b if node.op == "max" else b - a)
    return ONE - takes_first if position else takes_first
