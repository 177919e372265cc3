"""Expression trees. Equal trees are the same object, so common subexpressions are shared for free."""

from __future__ import annotations

import threading
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import reduce
from weakref import WeakValueDictionary

Piece = tuple[float, float, float]  # where a straight line starts, its value there, and its slope

_VARYING_LEAVES = ("time", "state", "new", "lag")
_TABLE_ENTRY_BYTES = 220  # a node's key, weak reference and place in `_nodes`, which last as long as it does


class Expr:
    """A node: a leaf (`number`, `parameter`, `time`, `state`, `new`, `lag`) or an operation on `args`.

    A `lag` is a leaf whose `value` is the pair (compartment's name, delay's expression). One more kind of
    leaf, `pieces`, holds the numbers of a `piecewise` function.
    """

    __slots__ = ("__weakref__", "args", "constant", "op", "value", "varies")

    def __init__(self, op: str, args: tuple[Expr, ...], value: object) -> None:
        self.op = op
        self.args = args
        self.value = value
        self.constant = value if isinstance(value, float) else None
        self.varies: bool = args[0].varies or args[-1].varies if args else op in _VARYING_LEAVES

    def __sizeof__(self) -> int:
        return object.__sizeof__(self) + _TABLE_ENTRY_BYTES

    @property
    def name(self) -> str:
        return str(self.value[0] if isinstance(self.value, tuple) else self.value)

    @property
    def delay(self) -> Expr:
        return self.value[1] if isinstance(self.value, tuple) else ZERO

    def __add__(self, other: Expr) -> Expr:
        return apply("add", self, other)

    def __sub__(self, other: Expr) -> Expr:
        return apply("sub", self, other)

    def __mul__(self, other: Expr) -> Expr:
        return apply("mul", self, other)

    def __truediv__(self, other: Expr) -> Expr:
        return apply("div", self, other)

    def __pow__(self, other: Expr) -> Expr:
        return apply("pow", self, other)

    def __neg__(self) -> Expr:
        return apply("neg", self)


_nodes: WeakValueDictionary[tuple[object, ...], Expr] = WeakValueDictionary()
_nodes_lock = threading.RLock()


def _node(op: str, args: tuple[Expr, ...] = (), value: object = None) -> Expr:
    key = op, args, value
    if (known := _nodes.get(key)) is not None:
        return known
    with _nodes_lock:
        return _nodes.setdefault(key, Expr(op, args, value))


def number(value: float) -> Expr:
    return _node("number", value=float(value) + 0.0)


def parameter(name: str) -> Expr:
    return _node("parameter", value=name)


def state(name: str) -> Expr:
    return _node("state", value=name)


def new(name: str) -> Expr:
    """A compartment at the end of a scheme's step."""
    return _node("new", value=name)


def lag(name: str, delay: Expr) -> Expr:
    return _node("lag", value=(name, delay))


def piecewise(argument: Expr, pieces: Iterable[Piece]) -> Expr:
    """Each piece holds from its start to the next one's. Before the first, the function is 0."""
    return _node("piecewise", (argument, _node("pieces", value=tuple(pieces))))


def pieces_of(leaf: Expr) -> tuple[Piece, ...]:
    return leaf.value if leaf.op == "pieces" and isinstance(leaf.value, tuple) else ()


ZERO, ONE, TWO = number(0), number(1), number(2)
TIME = _node("time")
# The brackets keep these two apart from any name that a model can declare.
ORDER = parameter("<alpha>")
STEP = parameter("<h>")


def apply(op: str, *args: Expr) -> Expr:
    """Build an operation, dropping the zeros and ones that derivatives and substitutions leave."""
    first, last = args[0], args[-1]
    if first.constant is None and last.constant is None and first is not last:
        return _node(op, args)
    if first.constant is not None and last.constant is not None and op in ("add", "sub", "mul", "neg"):
        a, b = first.constant, last.constant
        return number({"add": a + b, "sub": a - b, "mul": a * b, "neg": -a}[op])
    if op == "neg" and first.op == "neg":
        return first.args[0]
    if op in ("add", "sub") and last is ZERO:
        return first
    if op in ("add", "sub") and first is ZERO:
        return last if op == "add" else -last
    if (op == "sub" and first is last) or (op == "mul" and ZERO in args) or (op == "div" and first is ZERO):
        return ZERO
    if op in ("mul", "div", "pow") and last is ONE:
        return first
    if op == "mul" and first is ONE:
        return last
    if op == "pow" and last is TWO:
        return first * first
    return _node(op, args)


def total(terms: Iterable[Expr]) -> Expr:
    return reduce(Expr.__add__, terms, ZERO)


def walk(roots: Iterable[Expr], skip: Collection[Expr] = ()) -> list[Expr]:
    """Every node once, arguments first, not entering `skip`. It does not recurse, so depth is no limit."""
    done: dict[Expr, None] = {}
    pending = list(roots)[::-1]
    while pending:
        for arg in pending[-1].args:
            if arg not in done and arg not in skip:
                pending.append(arg)
                break
        else:
            done[pending.pop()] = None
    return list(done)


def leaves(roots: Iterable[Expr], op: str) -> list[Expr]:
    return [node for node in walk(roots) if node.op == op]


def holding(nodes: Iterable[Expr], ops: Collection[str]) -> set[Expr]:
    """Those of `nodes`, in the order of `walk`, that have one of `ops` anywhere in them."""
    found: set[Expr] = set()
    for node in nodes:
        if node.op in ops or not found.isdisjoint(node.args):
            found.add(node)
    return found


def rebuilt(node: Expr, built: Mapping[Expr, Expr]) -> Expr:
    """With its arguments as they are in `built`."""
    args = tuple(map(built.__getitem__, node.args))
    return node if args == node.args else apply(node.op, *args)


def map_leaves(roots: Sequence[Expr], replace: Callable[[Expr], Expr]) -> list[Expr]:
    built: dict[Expr, Expr] = {}
    for node in walk(roots):
        built[node] = rebuilt(node, built) if node.args else replace(node)
    return [built[root] for root in roots]


def substitute(roots: Sequence[Expr], replacements: Mapping[Expr, Expr]) -> list[Expr]:
    return map_leaves(roots, lambda leaf: replacements.get(leaf, leaf)) if replacements else list(roots)


def vanishing(roots: Sequence[Expr], zeros: Collection[Expr]) -> list[bool]:
    """Whether each root is zero whenever all the leaves in `zeros` are, judging by its form alone."""
    is_zero: dict[Expr, bool] = {}
    for node in walk(roots):
        args = [is_zero[arg] for arg in node.args]
        if not args:
            is_zero[node] = node is ZERO or node in zeros
        elif node.op == "mul":
            is_zero[node] = any(args)
        elif node.op in ("add", "sub", "min", "max"):
            is_zero[node] = all(args)
        else:
            is_zero[node] = args[0] and node.op in ZERO_AT_ZERO
    return [is_zero[root] for root in roots]


ZERO_AT_ZERO = {
    *("div", "pow", "neg", "sqrt", "abs", "floor", "mod"),
    *("sin", "tan", "sinh", "tanh", "atan", "expm1", "erf"),
}
