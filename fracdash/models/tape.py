"""Expressions as a flat tape of arithmetic, and the one compiled loop that stretches any tape.

A tape works on an array of registers that begins with its inputs: the time, the lagged values, then the
compartments. What depends on parameters alone is run once, when the tape is bound to their values.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracdash.arrays import Floats, Ints
from fracdash.compiling import inlined_kernel, inner_kernel, kernel
from fracdash.models.expression import ONE, TIME, Expr, number, pieces_of, walk

Code = NDArray[np.uint32]

# A line of the first kind is a·b + c, rounded twice. Sums, differences and products all take that form, with
# the same bits as they would give alone, so that nearly all of a tape is one loop without a branch.
_OPS = (
    *("multiply-add", "div", "pow", "min", "max", "exp", "expm1", "exprel", "log", "log10"),
    *("sqrt", "abs", "step", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "erf", "gamma"),
    *("floor", "mod", "piecewise"),
)
MULTIPLY_ADD, DIV, POW, MIN, MAX, EXP, EXPM1, EXPREL, LOG, LOG10 = range(10)
SQRT, ABS, STEP, SIN, COS, TAN, ATAN, SINH, COSH, TANH, ERF, GAMMA, FLOOR, MOD, PIECEWISE = range(10, 25)
RUNNING_SUM = len(_OPS)  # lines of the first kind, in each of which c is the result of the one before
_SHORTEST_RUNNING_SUM = 4  # lines; a shorter one saves less than its own loop costs
_MINUS_ONE = number(-1)
_NOTHING = Expr("number", (), -0.0)  # adding it changes no value, not even the sign of a zero

Line = tuple[int, Expr, Expr, Expr]  # the operation and its operands
Stretch = tuple[int, list[Expr]]  # an operation, and the results of the lines that stand together for it


class Program(NamedTuple):
    """A tape bound to parameter values. Output k is entry (rows[k], columns[k]) of what the tape computes.

    Kernels work on a copy of `registers`, so threads can share a program.
    """

    code: Code
    registers: Floats
    outputs: Ints
    rows: Ints
    columns: Ints

    def evaluate(self, *inputs: Sequence[float] | Floats) -> Floats:
        """The outputs, for the input registers given in pieces."""
        registers = self.registers.copy()
        if inputs:
            given = np.concatenate(inputs)
            registers[: len(given)] = given
        execute(self.code, registers)
        return registers[self.outputs]

    def evaluate_each(self, inputs: Floats) -> Floats:
        """A row of outputs for each row of input registers."""
        return _execute_each(self.code, self.registers.copy(), self.outputs, np.ascontiguousarray(inputs))


class Tape:
    def __init__(
        self,
        outputs: Sequence[Expr],
        inputs: Sequence[Expr] = (),
        places: Sequence[tuple[int, int]] | None = None,
    ) -> None:
        lines = _lines(outputs)
        setup, steps = (
            _stretches({n: lines[n] for n in lines if n.varies == varies}) for varies in (False, True)
        )
        results = (node for _, stretch in (*setup, *steps) for node in stretch)
        operands = (operand for line in lines.values() for operand in line[1:])
        slots = {
            node: k for k, node in enumerate(dict.fromkeys([TIME, *inputs, *results, *operands, *outputs]))
        }

        def assemble(stretches: list[Stretch]) -> Code:
            """A row is the operation, its result, its operands, and where its stretch ends."""
            rows: list[tuple[int, ...]] = []
            for op, stretch in stretches:
                end = len(rows) + len(stretch)
                rows += [(op, slots[n], *map(slots.__getitem__, lines[n][1:]), end) for n in stretch]
            return np.array(rows, dtype=np.uint32).reshape(-1, 6)

        self._setup, self._code = assemble(setup), assemble(steps)
        registers = [0.0 if node.constant is None else node.constant for node in slots]
        for node in (node for node in slots if node.op == "pieces"):
            registers[slots[node]] = len(registers)  # where their count stands, and then their numbers
            registers += [len(pieces_of(node)), *chain.from_iterable(pieces_of(node))]
        self._registers = np.array(registers, dtype=float)
        self._parameters = {node.name: slot for node, slot in slots.items() if node.op == "parameter"}
        self._outputs = np.array([slots[node] for node in outputs], dtype=np.int64)
        entries = [(row, 0) for row in range(len(outputs))] if places is None else places
        self._rows, self._columns = np.array(entries, dtype=np.int64).reshape(-1, 2).T.copy()

    def bind(self, parameters: Mapping[str, float]) -> Program:
        registers = self._registers.copy()
        for name, slot in self._parameters.items():
            registers[slot] = parameters[name]
        execute(self._setup, registers)
        return Program(self._code, registers, self._outputs, self._rows, self._columns)


def _lines(outputs: Sequence[Expr]) -> dict[Expr, Line]:
    """Operands come first. A product that only one sum reads is worked out in that sum's line."""
    nodes = walk(outputs)
    readers = Counter([*outputs, *(arg for node in nodes for arg in node.args)])
    lines: dict[Expr, Line] = {}

    def is_absorbed(product: Expr) -> bool:
        return product.op == "mul" and product.varies and readers[product] == 1

    for node in (node for node in nodes if node.args):
        a, b = node.args[0], node.args[-1]
        if node.op == "add":
            a, b = (b, a) if is_absorbed(a) and not is_absorbed(b) else (a, b)
            lines[node] = (*lines.pop(b)[:3], a) if is_absorbed(b) else (MULTIPLY_ADD, b, ONE, a)
        elif node.op == "sub" and is_absorbed(b) and not (b.args[0].varies and b.args[1].varies):
            rate, amount = b.args[::-1] if b.args[0].varies else b.args
            opposite = Expr("neg", (rate,), None)
            del lines[b]
            lines[opposite] = (MULTIPLY_ADD, rate, _MINUS_ONE, _NOTHING)
            lines[node] = (MULTIPLY_ADD, opposite, amount, a)
        elif node.op in ("sub", "neg"):
            lines[node] = (MULTIPLY_ADD, b, _MINUS_ONE, a if node.op == "sub" else _NOTHING)
        else:
            lines[node] = (MULTIPLY_ADD if node.op == "mul" else _OPS.index(node.op), a, b, _NOTHING)
    return lines


def _stretches(lines: Mapping[Expr, Line]) -> list[Stretch]:
    """Long sums of the inputs first. Then lines of one depth stand together, for the processor to overlap."""
    sums: dict[Expr, list[Expr]] = {}  # by its last line
    for node, (op, a, b, c) in lines.items():
        if op == MULTIPLY_ADD and a not in lines and b not in lines and (c in sums or c not in lines):
            sums[node] = sums.pop(c, [])
            sums[node].append(node)
    stretches = [(RUNNING_SUM, stretch) for stretch in sums.values() if len(stretch) >= _SHORTEST_RUNNING_SUM]
    depth = {node: 0 for _, stretch in stretches for node in stretch}
    others = [node for node in lines if node not in depth]
    for node in others:
        _, a, b, c = lines[node]
        depth[node] = 1 + max(depth.get(a, 0), depth.get(b, 0), depth.get(c, 0))
    others.sort(key=lambda node: (depth[node], lines[node][0]))
    return stretches + [(op, list(stretch)) for op, stretch in groupby(others, lambda node: lines[node][0])]


def agree(left: Sequence[Expr], right: Sequence[Expr]) -> bool:
    """Whether two lists of expressions take the same values at a few arbitrary points."""
    nodes = walk([*left, *right])
    inputs = [node for node in nodes if node.varies and not node.args and node is not TIME]
    names = [node.name for node in nodes if node.op == "parameter"]
    tape = Tape([*left, *right], inputs)
    random = np.random.default_rng(0)
    for _ in range(3):
        program = tape.bind(dict(zip(names, random.uniform(0.1, 0.9, len(names)), strict=True)))
        values = program.evaluate(random.uniform(0.1, 0.9, len(inputs) + 1))
        if not np.allclose(values[: len(left)], values[len(left) :], rtol=1e-9, atol=1e-12, equal_nan=True):
            return False
    return True


@kernel
def _execute_each(code: Code, registers: Floats, outputs: Ints, inputs: Floats) -> Floats:
    results = np.empty((len(inputs), len(outputs)))
    for row in range(len(inputs)):
        for slot in range(inputs.shape[1]):
            registers[slot] = inputs[row, slot]
        execute(code, registers)
        for k in range(len(outputs)):
            results[row, k] = registers[outputs[k]]
    return results


@inlined_kernel
def execute(code: Code, registers: Floats) -> None:
    line = np.uint64(0)  # unsigned, which spares a test for negative indices
    while line < len(code):
        op, end = code[line, 0], np.uint64(code[line, 5])
        first = np.uint64(code[0, 1])  # results follow one another, so no store waits to learn its place
        if op == MULTIPLY_ADD:
            for k in range(line, end):
                registers[first + k] = registers[code[k, 2]] * registers[code[k, 3]] + registers[code[k, 4]]
        elif op == RUNNING_SUM:
            total = registers[code[line, 4]]
            for k in range(line, end):
                total = registers[first + k] = registers[code[k, 2]] * registers[code[k, 3]] + total
        elif op == PIECEWISE:
            for k in range(line, end):
                registers[first + k] = _on_piece(registers[code[k, 2]], registers, int(registers[code[k, 3]]))
        else:
            for k in range(line, end):
                a, b = registers[code[k, 2]], registers[code[k, 3]]
                registers[first + k] = a / b if op == DIV else _function(op, a, b)
        line = end


@inner_kernel
def _on_piece(x: float, registers: Floats, at: int) -> float:
    begun, unbegun = 0, int(registers[at])  # bounds on how many pieces have begun at x
    while begun < unbegun:
        middle = (begun + unbegun) // 2
        if registers[at + 1 + 3 * middle] <= x:
            begun = middle + 1
        else:
            unbegun = middle
    piece = at + 3 * begun - 2
    return registers[piece + 1] + registers[piece + 2] * (x - registers[piece]) if begun else 0.0


@inner_kernel
def _function(op: int, a: float, b: float) -> float:
    if op == POW:
        return a**b
    if op == MIN:
        return np.minimum(a, b)
    if op == MAX:
        return np.maximum(a, b)
    if op == EXP:
        return math.exp(a)
    if op == EXPM1:
        return math.expm1(a)
    if op == EXPREL:
        return math.expm1(a) / a if a != 0 else 1.0
    if op == LOG:
        return math.log(a)
    if op == LOG10:
        return math.log10(a)
    if op == SQRT:
        return math.sqrt(a)
    if op == ABS:
        return abs(a)
    if op == STEP:
        return 1.0 if a >= 0 else (0.0 if a < 0 else a)
    if op == SIN:
        return math.sin(a)
    if op == COS:
        return math.cos(a)
    if op == TAN:
        return math.tan(a)
    if op == ATAN:
        return math.atan(a)
    if op == SINH:
        return math.sinh(a)
    if op == COSH:
        return math.cosh(a)
    if op == TANH:
        return math.tanh(a)
    if op == ERF:
        return math.erf(a)
    if op == FLOOR:
        return np.floor(a)
    if op == MOD:
        return np.mod(a, b)
    return math.gamma(a)
