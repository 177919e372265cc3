"""From libSBML's formulas to our trees. A truth value is 1 or 0."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

import libsbml
import numpy as np

from fracdash.arrays import Floats
from fracdash.errors import quoted
from fracdash.importing.sbml.annotation import FUNCTION_PREFIX
from fracdash.importing.sbml.document import place_of, refuse
from fracdash.importing.statements import MAX_NESTING, too_deep
from fracdash.models import expression as ex
from fracdash.models.expression import ONE, TWO, ZERO, Expr
from fracdash.models.parser import delayed
from fracdash.models.tape import Tape

# Nodes visited. That takes a second or two, and no curated model of BioModels under 1 MB needs as many.
_MAX_WORK = 150_000
_KINDS = {
    code: name.removeprefix("AST_").split("_", 1)[-1].lower()
    for name, code in vars(libsbml).items()
    if name.startswith(("AST_FUNCTION_", "AST_LOGICAL_", "AST_RELATIONAL_", "AST_CONSTANT_", "AST_NAME_"))
    or name in ("AST_PLUS", "AST_MINUS", "AST_TIMES", "AST_DIVIDE", "AST_POWER", "AST_NAME", "AST_FUNCTION")
}
_CONSTANTS = {"time": ex.TIME, "true": ONE, "false": ZERO} | {
    name: ex.number(value) for name, value in {"e": math.e, "pi": math.pi, "avogadro": 6.02214179e23}.items()
}
# Operations that may have no finite value, each with the operand that is the cause.
_RISKY = {"div": 1} | dict.fromkeys(("pow", "log", "log10", "sqrt", "exp", "sinh", "cosh", "gamma"), 0)


def _call(op: str) -> Callable[..., Expr]:
    return lambda *args: ex.apply(op, *args)


def negation(truth: Expr) -> Expr:
    return truth.args[1] if truth.op == "sub" and truth.args[0] is ONE else ONE - truth


def at_least(a: Expr, b: Expr) -> Expr:
    gap = a - b
    return ex.apply("step", gap) if gap.constant is None else ex.number(gap.constant >= 0)


def _quotient(a: Expr, b: Expr) -> Expr:
    """It rounds towards zero."""
    return (TWO * at_least(a / b, ZERO) - ONE) * _floor(ex.apply("abs", a / b))


_log, _sqrt, _floor, _atan = map(_call, ("log", "sqrt", "floor", "atan"))
_UNARY: dict[str, Callable[[Expr], Expr]] = {
    **{op: _call(op) for op in ("exp", "abs", "floor", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "minus": Expr.__neg__,
    "ln": _log,
    "ceiling": lambda x: -_floor(-x),
    "factorial": lambda x: ex.apply("gamma", x + ONE),
    "sec": lambda x: ONE / ex.apply("cos", x),
    "csc": lambda x: ONE / ex.apply("sin", x),
    "cot": lambda x: ONE / ex.apply("tan", x),
    "sech": lambda x: ONE / ex.apply("cosh", x),
    "csch": lambda x: ONE / ex.apply("sinh", x),
    "coth": lambda x: ONE / ex.apply("tanh", x),
    "arctan": _atan,
    "arcsin": lambda x: TWO * _atan(x / (ONE + _sqrt(ONE - x * x))),
    "arccos": lambda x: TWO * _atan(_sqrt((ONE - x) / (ONE + x))),
}
_BINARY: dict[str, Callable[[Expr, Expr], Expr]] = {
    "minus": Expr.__sub__,
    "divide": Expr.__truediv__,
    "power": Expr.__pow__,
    "root": lambda degree, x: _sqrt(x) if degree is TWO else x ** (ONE / degree),
    "log": lambda base, x: ex.apply("log10", x) if base.constant == 10 else _log(x) / _log(base),
    "quotient": _quotient,
    "rem": lambda a, b: a - b * _quotient(a, b),
}
_COMPARISONS: dict[str, Callable[[Expr, Expr], Expr]] = {
    "geq": at_least,
    "leq": lambda a, b: at_least(b, a),
    "lt": lambda a, b: negation(at_least(a, b)),
    "gt": lambda a, b: negation(at_least(b, a)),
    "eq": lambda a, b: at_least(a, b) * at_least(b, a),
    "neq": lambda a, b: negation(at_least(a, b) * at_least(b, a)),
}
_LOGIC: dict[str, Callable[[Sequence[Expr]], Expr]] = {
    "and": lambda truths: reduce(Expr.__mul__, truths, ONE),
    "or": lambda truths: negation(reduce(Expr.__mul__, map(negation, truths), ONE)),
    "xor": lambda truths: reduce(lambda a, b: ex.apply("abs", a - b), truths, ZERO),
    "not": lambda truths: negation(reduce(Expr.__mul__, truths, ONE)),
    "implies": lambda truths: negation(truths[0] * negation(truths[1])),
}
_OWN: dict[tuple[str, int], Callable[..., Expr]] = {
    **{(op, 1): _call(op) for op in ("step", "expm1", "exprel")},
    ("mod", 2): _call("mod"),
    ("with_history", 3): lambda lagged, *_: lagged,
}


def nodes_of(formula: Any) -> Iterator[Any]:
    """Each node before its arguments, and those from the last to the first."""
    pending = [formula] if formula is not None else []
    while pending:
        node = pending.pop()
        yield node
        pending.extend(map(node.getChild, range(node.getNumChildren())))


def ids_in(formula: Any) -> set[str]:
    return {node.getName() for node in nodes_of(formula) if node.getType() == libsbml.AST_NAME}


class Translator:
    """`numbers` are the parameters' values in the file. `element` is the one that a refusal names."""

    def __init__(self, model: Any, is_ours: bool) -> None:
        self.numbers: dict[str, float] = {}
        self.element = model
        self.delaying: Any = None  # an element that has a delay
        self.partial: dict[int, Any] = {}  # by line, those with a piecewise that lacks its otherwise
        self._functions = {function.getId(): function for function in model.getListOfFunctionDefinitions()}
        self._is_ours = is_ours
        self._truths = {ZERO, ONE}
        self._work = 0

    def tree(self, formula: Any, element: Any, symbols: Mapping[str, Expr]) -> Expr:
        self.element = element
        return self._translate(formula, symbols, 0)

    def walk(self, *trees: Expr) -> list[Expr]:
        """As `expression.walk`, but counted, since functions and rules can double a tree at every line."""
        nodes = ex.walk(trees)
        self.spend(len(nodes))
        return nodes

    def spend(self, work: int) -> None:
        self._work += work
        if self._work > _MAX_WORK:
            raise refuse(self.element, "makes the model too large when it is written out", "Simplify it.")

    def evaluate(self, trees: Sequence[Expr], inputs: Sequence[Expr] = (), rows: Any = ((0.0,),)) -> Floats:
        """For each of the `rows`, which hold the time and the inputs. What has no value yet gives NaN."""
        names = [node.name for node in self.walk(*trees) if node.op == "parameter"]
        program = Tape(trees, inputs).bind({name: self.numbers.get(name, math.nan) for name in names})
        return program.evaluate_each(np.array(rows, dtype=float))

    def truth(self, tree: Expr) -> Expr:
        return tree if tree in self._truths else _COMPARISONS["neq"](tree, ZERO)

    def lagged(self, tree: Expr, delay: Expr) -> Expr:
        if delay.varies:
            raise refuse(self.element, "has a delay that changes with time", "Make the delay a constant.")
        self.delaying = self.element
        self.walk(tree, delay)
        return delayed(tree, delay)

    def _translate(self, formula: Any, symbols: Mapping[str, Expr], calls: int) -> Expr:
        if formula is None:
            raise refuse(self.element, "lacks a formula", "Give it one.")
        if calls > MAX_NESTING:
            raise too_deep(place_of(self.element))
        stack: list[Expr] = []
        nodes = list(nodes_of(formula))
        self.spend(len(nodes))
        for node in reversed(nodes):
            first = len(stack) - node.getNumChildren()
            kind, args = _KINDS.get(node.getType(), "number"), stack[first:]
            if kind == "function":
                stack[first:] = [self._inlined(node.getName() or "", args, calls)]
            elif kind == "name" and not args:
                if node.getName() not in symbols:
                    cause = f"uses {quoted(node.getName())}, which has no value there"
                    raise refuse(self.element, cause, "Give it one in the file.")
                stack.append(symbols[node.getName()])
            else:
                stack[first:] = [self._number(node) if node.isNumber() else self._operation(node, kind, args)]
        return stack[0]

    def _number(self, node: Any) -> Expr:
        value = node.getValue()
        if not math.isfinite(value):
            raise refuse(self.element, f"holds {value}, which is not a finite number", "Use a finite one.")
        if node.getType() == libsbml.AST_REAL_E:  # libSBML multiplies, and spoils the last digit
            value = float(f"{value:.15g}")
        return ex.number(value)

    def _operation(self, node: Any, kind: str, args: list[Expr]) -> Expr:
        if kind in _CONSTANTS and not args:
            return _CONSTANTS[kind]
        if kind in ("plus", "times"):
            return ex.total(args) if kind == "plus" else reduce(Expr.__mul__, args, ONE)
        if kind in ("min", "max") and args:
            return reduce(_call(kind), args)
        if kind in _UNARY and len(args) == 1:
            return _UNARY[kind](*args)
        if kind in _BINARY and len(args) == 2:
            return _BINARY[kind](*args)
        if kind == "delay" and len(args) == 2:
            return self.lagged(*args)
        if kind == "piecewise" and args:
            return self._piecewise(args)
        if kind in _COMPARISONS and len(args) > 1:
            truth = _LOGIC["and"]([_COMPARISONS[kind](a, b) for a, b in pairwise(args)])
        elif kind in _LOGIC and len(args) == {"not": 1, "implies": 2}.get(kind, len(args)):
            truth = _LOGIC[kind](list(map(self.truth, args)))
        else:
            name = "rateOf" if kind == "rate_of" else node.getName() or kind
            raise refuse(self.element, f"uses {quoted(name)} in a way that a model cannot represent")
        self._truths.add(truth)
        return truth

    def _inlined(self, name: str, args: list[Expr], calls: int) -> Expr:
        if self._is_ours and name.startswith(FUNCTION_PREFIX):
            own = _OWN | {("zero_delay", 2): self.lagged}
            if build := own.get((name.removeprefix(FUNCTION_PREFIX), len(args))):
                return build(*args)
        function = self._functions.get(name)
        if function is None or function.getNumArguments() != len(args):
            cause = f"calls {quoted(name)}, which the file does not define with that many arguments"
            raise refuse(self.element, cause, "Define the function, or write it out.")
        bound = {function.getArgument(k).getName(): arg for k, arg in enumerate(args)}
        return self._translate(function.getBody(), bound, calls + 1)

    def _piecewise(self, args: list[Expr]) -> Expr:
        if len(args) % 2 == 0:
            self.partial[self.element.getLine()] = self.element
        total, still_open = ZERO, ONE
        for value, test in zip(args[::2], [*args[1::2], ONE], strict=False):
            truth = self._guarded(self.truth(test), still_open)
            chosen = still_open * truth
            total += self._guarded(value, chosen) * chosen
            still_open *= negation(truth)
        if self._truths.issuperset(args[::2]):
            self._truths.add(total)
        return total

    def _guarded(self, branch: Expr, chosen: Expr) -> Expr:
        """The branch, kept finite where it is not chosen, since 0·∞ has no value."""
        nodes = self.walk(branch) if chosen.constant is None else []
        risky = [node for node in nodes if node.op in _RISKY]
        fixed = [node for node in risky if not node.varies]
        # A quotient whose divisor is fixed has a value wherever 1 over that has.
        fixed += [ONE / node.args[1] for node in risky if node.op == "div" and not node.args[1].varies]
        values = self.evaluate(fixed)[0] if fixed else ()
        safe = {node for node, value in zip(fixed, values, strict=True) if math.isfinite(value)}
        built: dict[Expr, Expr] = {}
        for node in nodes:
            args = [built[arg] for arg in node.args]
            if node.op in _RISKY and (ONE / node.args[1] if node.op == "div" else node) not in safe:
                args[_RISKY[node.op]] = chosen * args[_RISKY[node.op]] + negation(chosen)
            built[node] = ex.apply(node.op, *args) if args else node
        return built.get(branch, branch)
