"""The times between which every part of some signals is smooth and monotone, so that nothing can hide.

They are found from the inside out. Where an argument is monotone, its values at the two ends bound it, and so
tell whether a function of it switches, turns or levels off in between. Sums and products of two moving parts
turn where their derivative changes sign.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fracdash.arrays import Flags, Floats, Ints
from fracdash.budget import OverBudgetError, seconds_left
from fracdash.models import expression as ex
from fracdash.models.derivative import gradients
from fracdash.models.expression import Expr
from fracdash.models.tape import Tape
from fracdash.models.timing.crossings import find_crossings
from fracdash.remembering import remembered

DOUBLINGS = 2.0 ** np.arange(-30, 101)  # every scale of time that a model may have, whatever its unit
SAME_TIME = 1e-13  # relative: one instant, reached by different round-off
_FIRST_TIME = 1e-60  # what happens before this is the start itself, or underflow

# Arguments at which a function leaves its bend, is flat to round-off, and underflows or nears overflow.
_EXPONENTIAL_LEVELS = (-750, -40, -4, 4, 40, 300)
_LEVELS = dict.fromkeys(("exp", "expm1", "exprel"), _EXPONENTIAL_LEVELS) | {
    "sinh": (-300, -40, -4, 4, 40, 300),
    "cosh": (-300, -40, -4, 0, 4, 40, 300),
    "tanh": (-20, -2, 2, 20),
    "erf": (-6, -2, 2, 6),
    "atan": (-10, 0, 10),
}
_STEEP_POWER = 6  # from here on, a power makes a pulse of a gentle hump
_STEEP_POWER_LEVELS = (-40, -4)
_CELL_PARTS = np.arange(1, 8) / 8  # a sum can turn more than once between the landmarks of its terms
_SIGN_CHANGES = 3  # in a cell. More are round-off about a derivative of zero.
_ANY_NUMBER = 2**62
_SECONDS_PER_OPERATION = 5e-7  # of a tape, for the fifty runs that one bisection takes


class Landmarks(NamedTuple):
    """Sorted `times`, of which `switches` are jumps or corners. The list is complete only up to `reach`."""

    times: Floats
    switches: Flags
    reach: float


class _Gauge(NamedTuple):
    """A whole number that changes at landmarks, at most `changes` times between those of its arguments."""

    reading: Expr
    changes: int
    is_switch: bool = False
    is_slope: bool = False


class _Round(NamedTuple):
    """Gauges that depend on those of earlier rounds only."""

    tape: Tape
    changes: Ints
    switches: Flags
    has_slopes: bool


def find_landmarks(
    signals: tuple[Expr, ...], parameters: Mapping[str, float], start: float, end: float, most: int
) -> Landmarks:
    """Those from `start` to `end`, or as far as `most` of one round go. An instant may have several."""
    start = max(start, _FIRST_TIME)
    grid = np.concatenate([[start], DOUBLINGS[(start < DOUBLINGS) & (end > DOUBLINGS)], [max(start, end)]])
    times, switches = [np.zeros(0)], [np.zeros(0, dtype=bool)]
    for tape, changes, is_switch, has_slopes in _rounds(signals):
        program = tape.bind(parameters)
        cells = grid
        if has_slopes:
            cells = np.union1d(grid, grid[:-1, None] + np.diff(grid)[:, None] * _CELL_PARTS)
        affordable = max(seconds_left(), 0) / (_SECONDS_PER_OPERATION * (1 + len(program.code)))
        found = np.empty((int(min(most, affordable)), 3))
        count, finished = find_crossings(program, changes, cells, found)
        if finished < len(cells) - 1:
            if affordable < most:
                raise OverBudgetError
            end = float(cells[finished])
            grid = np.append(grid[grid < end], end)
        if count:
            sides = found[:count, :2]
            grid = np.union1d(grid, sides)
            times.append(_rounder(sides))
            switches.append(is_switch[found[:count, 2].astype(int)])
    return _in_order(np.concatenate(times), np.concatenate(switches), end)


def _in_order(times: Floats, switches: Flags, reach: float) -> Landmarks:
    order = np.argsort(times)
    order = order[times[order] < reach]
    return Landmarks(times[order], switches[order], reach)


def merged(times: Floats, switches: Flags, reach: float) -> Landmarks:
    """In order and before `reach`, with one landmark for each instant: the switch, if there is one."""
    times, switches, _ = _in_order(times, switches, reach)
    apart = times[1:] - times[:-1] > SAME_TIME * times[1:]
    if apart.all():
        return Landmarks(times, switches, reach)
    instants = np.append(0, np.cumsum(apart))
    chosen = np.lexsort((~switches, instants))[np.append(True, apart)]
    return Landmarks(times[chosen], switches[chosen], reach)


def _rounder(neighbours: Floats) -> Floats:
    """Of two neighbouring floats, the one whose last bit is 0: 200, and not 199.99999999999997."""
    return np.where(neighbours[:, 0].view(np.int64) & 1, neighbours[:, 1], neighbours[:, 0])


@remembered(128)
def _rounds(signals: tuple[Expr, ...]) -> list[_Round]:
    deciders = {node: _decider(node) for node in ex.walk(signals) if node.varies and node.args}
    roots = [*deciders.values(), *signals]
    nodes = [node for node in ex.walk(roots) if node.varies and node.args]
    # A long sum turns as a whole, and its partial sums are of no interest.
    wholes = {*roots, *(arg for node in nodes if node.op not in ("add", "sub") for arg in node.args)}
    turning = [node for node in nodes if _can_turn(node) and node in wholes]
    slopes = dict(zip(turning, gradients(turning, [ex.TIME]), strict=True))
    rounds: list[list[_Gauge]] = []
    ready: dict[Expr, int] = {}  # after how many rounds a node is monotone between the landmarks
    for node in nodes:
        decider = deciders.get(node, node.args[0])
        after = max(ready.get(part, 0) for part in (*node.args, decider))
        stages = [list(_gauges(node, decider))]
        if slopes.get(node):
            stages.append([_Gauge(_sign(slopes[node][0]), _SIGN_CHANGES, is_slope=True)])
        for gauges in filter(None, stages):
            rounds += [[]] * (after == len(rounds))
            rounds[after] = rounds[after] + gauges
            after += 1
        ready[node] = after
    return [_round(list(dict.fromkeys(gauges))) for gauges in rounds]


def _round(gauges: Sequence[_Gauge]) -> _Round:
    readings, changes, switches, slopes = zip(*gauges, strict=True)
    return _Round(Tape(readings), np.array(changes, dtype=np.int64), np.array(switches), any(slopes))


def _can_turn(node: Expr) -> bool:
    """Whether it can turn at a time that no level of a single argument gives away."""
    if node.op in ("add", "sub", "mul", "div", "pow", "mod"):
        return node.args[0] is not node.args[1] and all(arg.varies for arg in node.args)
    return node.op == "gamma"


def _decider(node: Expr) -> Expr:
    """The quantity whose level says on which branch the node is."""
    first, last = node.args[0], node.args[-1]
    if node.op in ("min", "max"):
        return first - last
    if node.op == "mod":
        return first / last
    if node.op == "pow" and abs(last.constant or math.inf) >= _STEEP_POWER:
        steep = ex.ONE if last.varies else _reaches(ex.apply("abs", last), _STEEP_POWER)
        return steep * last * ex.apply("log", first * first) / ex.TWO
    return first


def _gauges(node: Expr, decider: Expr) -> Iterator[_Gauge]:
    first, last = node.args[0], node.args[-1]
    half_turns, half = first / ex.number(math.pi), ex.number(0.5)
    match node.op:
        case "step" | "abs" | "min" | "max":
            yield _Gauge(_reaches(decider, 0), 2, is_switch=True)
        case "piecewise":
            ranks = ((start, float(rank), 0.0) for rank, (start, _, _) in enumerate(ex.pieces_of(last), 1))
            yield _Gauge(ex.piecewise(first, ranks), _ANY_NUMBER, is_switch=True)
        case "floor":
            yield _Gauge(node, _ANY_NUMBER, is_switch=True)
        case "mod":  # rounded, since the floor of the quotient can jump a float away from the remainder
            yield _Gauge(ex.apply("floor", (first - node) / last + half), _ANY_NUMBER, is_switch=True)
        case "cos":
            yield _Gauge(ex.apply("floor", half_turns), _ANY_NUMBER)
        case "sin" | "tan":
            yield _Gauge(ex.apply("floor", half_turns + half), _ANY_NUMBER)
        case "mul" | "div" if last.varies and (first.varies or node.op == "div"):
            yield from (_Gauge(_reaches(arg, 0), 2) for arg in node.args if arg.varies)
        case "pow":
            if first.varies:
                yield _Gauge(_reaches(first, 0), 2)
            if decider is not first:
                yield _ladder(decider, _EXPONENTIAL_LEVELS if last.varies else _STEEP_POWER_LEVELS)
        case op if op in _LEVELS:
            yield _ladder(first, _LEVELS[op])


def _ladder(quantity: Expr, levels: Sequence[float]) -> _Gauge:
    return _Gauge(ex.total(_reaches(quantity, level) for level in levels), len(levels) + 1)


def _reaches(quantity: Expr, level: float) -> Expr:
    return ex.apply("step", quantity - ex.number(level))


def _sign(quantity: Expr) -> Expr:
    """Zero is a value of its own, or a fall that ends in underflow would look like a rise."""
    return _reaches(quantity, 0) - _reaches(-quantity, 0)
