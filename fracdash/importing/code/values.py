"""What code evaluates to, in symbols, and the arithmetic of single numbers."""

import itertools
import math
import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from fracdash.importing.code.tree import Node
from fracdash.importing.statements import Place
from fracdash.models.parser import MAX_LENGTH

MAX_ELEMENTS = 200  # of a vector or a loop: above the 120 compartments that a model may have
MAX_ENTRIES = 2500  # of a matrix: a larger one holds results, and would only take time
SUM, SIGNED, PRODUCT, POWER, ATOM = range(5)
ROUNDING = 1e-9  # of a step, so that 0:0.1:0.3 reaches its end
REWRITE = "Write it with numbers, names and arithmetic."


class Unknown(Exception):
    """A value that was not worked out. It is an error only if the model needs it.

    A `soft` one may well be a plain number, for which the user can be asked. One `of_size` may go away with
    another number of compartments. Its `serial` tells whether it arose before a right side was entered.
    """

    serials = itertools.count()

    def __init__(self, cause: str, mend: str = REWRITE, *, soft: bool = False, of_size: bool = False) -> None:
        self.cause, self.mend, self.soft, self.of_size = cause, mend, soft, of_size
        self.place: Place | None = None
        self.serial = next(self.serials)


@dataclass(eq=False)
class Symbol:
    """One binding of a name. Without a `term` it is time, a compartment, or a name with no value."""

    name: str
    place: Place
    term: "Term | None" = None
    varies: bool = False
    weak: bool = False  # the name is made up, and gives way to the first that the source offers
    fixed: bool = False  # it shapes a vector or a loop, so a slider could not change it
    doubt: Unknown | None = None  # why the value that the source gives was not read
    replaces: "Symbol | None" = None
    lines: list[int] = field(default_factory=list)  # where a comment may describe it
    members: dict[str, "Term"] = field(default_factory=dict)
    serial: int = field(default_factory=itertools.count().__next__)

    @property
    def read(self) -> "Term":
        known = self.term or Term("")
        return Term("{}", (self,), ATOM, known.value, self.varies, known.logical)


class Term(NamedTuple):
    """An expression in the model file's syntax, with {} for each of its symbols."""

    text: str
    symbols: tuple[Symbol, ...] = ()
    binding: int = ATOM
    value: float | None = None
    varies: bool = False
    logical: bool = False  # it is 0 or 1

    @property
    def symbol(self) -> Symbol | None:
        return self.symbols[0] if self.text == "{}" else None

    def bracketed(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


@dataclass(eq=False)
class Vector:
    """Also a tuple, a list, a record, and a matrix as a vector of rows. Only a `list` has no arithmetic."""

    items: tuple["Value", ...]
    names: tuple[str, ...] = ()
    shape: str = "column"  # or row, flat (neither), list, or outputs
    view_of: "Vector | None" = None
    spoiled: Unknown | None = None
    views: list["Vector"] = field(default_factory=list)
    immutable: bool = False  # as Python's tuple is
    of_integers: bool = False  # NumPy may keep it so

    @property
    def keys(self) -> tuple[str, ...]:
        return self.names + ("",) * (len(self.items) - len(self.names))

    @property
    def entries(self) -> list[tuple[str, "Value"]]:
        return list(zip(self.keys, self.items, strict=True))

    @property
    def rows(self) -> list["Vector"]:
        """Of a matrix. What a list holds is not a part of it."""
        return [item for item in self.items if isinstance(item, Vector) and self.shape != "list"]

    @property
    def nested(self) -> bool:
        return any(isinstance(item, Vector) for item in self.items)


class Span(NamedTuple):
    """Evenly spaced numbers, which may be too many to list."""

    first: Term
    step: Term
    last: Term


@dataclass(eq=False)
class Scope:
    parent: "Scope | None" = None
    variables: dict[str, "Value"] = field(default_factory=dict)
    outer: dict[str, "Scope"] = field(default_factory=dict)

    def owner(self, name: str) -> "Scope | None":
        scope: Scope | None = self
        while scope and name not in scope.variables and name not in scope.outer:
            scope = scope.parent
        return scope.outer.get(name, scope) if scope else None


@dataclass(eq=False)
class Function:
    node: Node
    scope: Scope
    name: str
    defaults: dict[str, "Value"] = field(default_factory=dict)
    bound: tuple["Value", ...] = ()
    methods: tuple["Function", ...] = ()  # Julia's earlier ones of this name
    is_stepped: bool = False  # it is called in a loop that is not unrolled, and may be a loop in time

    @property
    def arguments(self) -> list[str]:
        return [part.text for part in self.node.parts[0].parts[len(self.bound) :]]

    def takes(self, count: int) -> bool:
        kinds = [part.kind for part in self.node.parts[0].parts]
        needed = len(kinds) - kinds.count("keyword") - kinds.count("splat")
        return needed <= count and (count <= len(kinds) or "splat" in kinds)


Native = Callable[[list["Value"], dict[str, "Value"]], "Value"]
Value = Term | Vector | Span | Function | Native | Unknown | str
NOTHING = "\0"


def number(value: float) -> Term:
    if not math.isfinite(value):
        raise Unknown("A number here is not finite.", "Use a finite number.")
    text = str(int(value)) if value == int(value) and abs(value) < 1e15 else repr(value)
    return Term(text, (), SIGNED if value < 0 else ATOM, float(value))


ZERO, ONE = number(0), number(1)
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": math.pow}
FUNCTIONS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in ("exp", "expm1", "log", "log10", "sqrt", "erf", "floor")},
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "atan", "sinh", "cosh", "tanh")},
    **{"abs": abs, "min": min, "max": max, "mod": operator.mod, "Gamma": math.gamma},
    "step": lambda x: x >= 0,
}


def composed(text: str, parts: Iterable[Term], binding: int, compute: Callable[..., float] | None) -> Term:
    parts = tuple(parts)
    if len(text) > MAX_LENGTH:
        raise Unknown(f"An expression grows to over {MAX_LENGTH} characters.", "Give its parts names.")
    values = [part.value for part in parts]
    try:
        value = float(compute(*values)) if compute and None not in values else math.nan
    except (ArithmeticError, ValueError):
        value = math.nan
    symbols = tuple(symbol for part in parts for symbol in part.symbols)
    return Term(text, symbols, binding, value if math.isfinite(value) else None, any(p.varies for p in parts))


def applied(function: str, *arguments: Term) -> Term:
    text = f"{function}({', '.join(argument.text for argument in arguments)})"
    return composed(text, arguments, ATOM, FUNCTIONS[function])


def negated(term: Term) -> Term:
    return composed(f"-{term.bracketed(PRODUCT)}", [term], SIGNED, operator.neg)


def combined(sign: str, a: Term, b: Term) -> Term:
    if (sign in "+-" and b == ZERO) or (sign in "*/^" and b == ONE) or (sign == "*" and a == ZERO):
        return a
    if (sign == "+" and a == ZERO) or (sign == "*" and (a == ONE or b == ZERO)):
        return b
    if sign in "+-":
        right = b.text if sign == "+" and b.text[0] != "-" else b.bracketed(PRODUCT)
        text, binding = f"{a.text} {sign} {right}", SUM
    elif sign == "^":
        text, binding = f"{a.bracketed(ATOM)}^{b.bracketed(ATOM)}", POWER
    elif a.binding == SIGNED:
        text, binding = f"{a.text}{sign}{b.bracketed(POWER)}", SIGNED
    else:
        text, binding = f"{a.bracketed(PRODUCT)}{sign}{b.bracketed(POWER)}", PRODUCT
    return composed(text, (a, b), binding, _ARITHMETIC[sign])


def opposite(truth: Term) -> Term:
    if truth.text.startswith("1 - step(") and truth.text.count("step(") == 1:
        value = None if truth.value is None else 1 - truth.value
        return truth._replace(text=truth.text.removeprefix("1 - "), binding=ATOM, value=value)
    return combined("-", ONE, truth)._replace(logical=True)


def both(a: Term, b: Term) -> Term:
    return combined("*", truth(a), truth(b))._replace(logical=True)


def compared(sign: str, a: Term, b: Term) -> Term:
    """1 where the comparison holds, and 0 elsewhere."""
    if sign in ("<", ">", "!="):
        return opposite(compared({"<": ">=", ">": "<=", "!=": "=="}[sign], a, b))
    if sign == "==":
        return both(compared(">=", a, b), compared("<=", a, b))
    return applied("step", combined("-", a, b) if sign == ">=" else combined("-", b, a))._replace(
        logical=True
    )


def truth(term: Term) -> Term:
    return term if term.logical else compared("!=", term, ZERO)


def chosen(condition: Term, then: Term, otherwise: Term) -> Term:
    return combined("+", combined("*", condition, then), combined("*", opposite(condition), otherwise))


def substituted(term: Term, replace: Callable[[Symbol], Term | None]) -> Term:
    first, *pieces = term.text.split("{}")
    parts = [replace(symbol) or symbol.read for symbol in term.symbols]
    if term.symbol:
        return parts[0]
    text = first + "".join(part.bracketed(ATOM) + piece for part, piece in zip(parts, pieces, strict=True))
    return composed(text, parts, term.binding, None)._replace(value=term.value, varies=term.varies)


def reached(terms: Iterable[Term]) -> list[Symbol]:
    """The symbols that `terms` depend on, nearest first."""
    found = list(dict.fromkeys(symbol for term in terms for symbol in term.symbols))
    seen = set(found)
    for symbol in found:
        for inner in symbol.term.symbols if symbol.term and not symbol.fixed else ():
            if inner not in seen:
                seen.add(inner)
                found.append(inner)
    return found


def scalar(value: Value) -> Term:
    while isinstance(value, Vector) and len(value.items) == 1:
        value = value.spoiled or value.items[0]
    if isinstance(value, Unknown):
        raise value
    if not isinstance(value, Term):
        raise Unknown("This is not a single number.", soft=True)
    return value


def known(value: Value) -> float:
    term = scalar(value)
    if term.varies:
        raise Unknown("A value is looked up in data, by time or by a compartment.", "Write it as a formula.")
    if term.value is None:
        raise Unknown("A subscript or a size here has no known value.", "Give it a number.", soft=True)
    return term.value


def counted(value: Value) -> int:
    """A number that shapes the model, such as a subscript. What it is made from gets no slider."""
    count = known(value)
    if count != int(count) or abs(count) > MAX_ELEMENTS:
        raise Unknown(f"A subscript or a size is not a whole number up to {MAX_ELEMENTS}.", soft=True)
    fix(scalar(value))
    return int(count)


def fix(*terms: Term) -> None:
    for symbol in reached(terms):
        symbol.fixed = True


def length(span: Span) -> int:
    steps = known(combined("/", combined("-", span.last, span.first), span.step))
    return max(0, math.floor(steps + ROUNDING) + 1)


def vector(value: Value) -> Vector:
    if isinstance(value, Span):
        places, first, step = range(counted(number(length(value)))), known(value.first), known(value.step)
        fix(*value)
        return Vector(tuple(number(float(f"{first + k * step:.15g}")) for k in places), shape="row")
    if isinstance(value, Vector):
        value = value.spoiled or value
    if isinstance(value, Vector):
        return value
    if isinstance(value, Unknown):
        raise value
    if open_name := unvalued(value):
        raise open_name.doubt or Unknown(
            f"The vector {open_name.name} is not given.", "Add its values.", soft=True
        )
    return Vector((value,))


def doubt_of(value: Value | None) -> Unknown | None:
    """Why a value that the source gives was not read."""
    if isinstance(value, Vector):
        return value.spoiled
    if isinstance(value, Term):
        return value.symbol.doubt if value.symbol else None
    return value if isinstance(value, Unknown) else None


def unvalued(value: Value) -> Symbol | None:
    """The name, if `value` is one that has no value: it may be a number, a vector or a function."""
    symbol = value.symbol if isinstance(value, Term) else None
    return symbol if symbol and not symbol.term and not symbol.varies else None
