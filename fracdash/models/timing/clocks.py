"""The parts of signals that go round for ever: sin, cos, tan, mod and floor of an argument that runs on."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fracdash.models import expression as ex
from fracdash.models.derivative import gradients
from fracdash.models.expression import Expr
from fracdash.models.tape import Tape
from fracdash.models.timing.landmarks import DOUBLINGS
from fracdash.models.timing.rounding import Rounded
from fracdash.remembering import remembered

_TURN = {"sin": 2 * math.pi, "cos": 2 * math.pi, "tan": math.pi, "floor": 1.0}
_FAR = DOUBLINGS[-1] * np.array([[0.5], [1.0]])  # where whatever is bounded vanishes beside the time
_RUNNING_TURNS = 1e3  # between the two far times. Fewer can be followed one by one.
_SAME_RATE = 1e-11  # relative. Periods that miss by more drift visibly apart within a long run.
_MAX_CYCLES = 4096  # of the fastest clock in a common period: weeks and years of 365.25 days take 1461
_ANY_READING = 0.37  # unlike 0, 1/2 or 1, no threshold of a model is likely to sit on it
_EXTREME_READINGS = (-1.001, 1.001)  # just beyond all that a clock other than tan can show


class Clock(NamedTuple):
    """`rate` is in turns for each unit of time, in the long run, or NaN if it has no limit."""

    node: Expr
    rate: float


class Stopped(NamedTuple):
    """Signals in which each clock's reading is one of the `inputs`, so that the time is left as envelope.

    `readings` gives the inputs' true values, and `envelopes` are the signals at fixed readings. In a
    signal that `is_mixed`, the time does more than scale the clocks or add to them: step(sin(t) − t/100).
    """

    signals: tuple[Expr, ...]
    inputs: tuple[Expr, ...]
    readings: Tape
    envelopes: tuple[Expr, ...]
    is_mixed: bool


def running_clocks(signals: tuple[Expr, ...], parameters: Mapping[str, float]) -> list[Clock]:
    nodes, turns = _candidates(signals)
    if not nodes:
        return []
    values, errors = Rounded(turns, (), parameters).at(_FAR)
    clocks = []
    for node, (half, full), error in zip(nodes, values.T.tolist(), errors.sum(axis=0).tolist(), strict=True):
        if error == math.inf or abs(full - half) > _RUNNING_TURNS + error:
            is_steady = error < math.inf and abs(full - 2 * half) <= _SAME_RATE * abs(full)
            clocks.append(Clock(node, full / float(_FAR[1, 0]) if is_steady else math.nan))
    return clocks


@remembered(128)
def _candidates(signals: tuple[Expr, ...]) -> tuple[tuple[Expr, ...], tuple[Expr, ...]]:
    nodes = tuple(node for node in ex.walk(signals) if node.varies and _can_go_round(node))
    return nodes, tuple(map(turns_of, nodes))


def _can_go_round(node: Expr) -> bool:
    return node.op in (*_TURN, "mod") or (node.op == "pow" and node.args[0].constant == -1)


def turns_of(node: Expr) -> Expr:
    if node.op == "pow":  # the square wave (−1)^floor(t)
        return node.args[1] / ex.TWO
    return node.args[0] / (node.args[1] if node.op == "mod" else ex.number(_TURN[node.op]))


@remembered(128)
def is_uniform(node: Expr) -> bool:
    """Whether a clock runs at one rate from the start, judging by its form alone."""
    turns = turns_of(node)
    if any(part.varies and part.op in ("step", "floor", "mod") for part in ex.walk([turns])):
        return False
    return not any(slope.varies for slope in gradients([turns], [ex.TIME])[0].values())


@remembered(128)
def stopped(signals: tuple[Expr, ...], clocks: tuple[Expr, ...]) -> Stopped:
    inputs = {clock: ex.state(f"<clock {k}>") for k, clock in enumerate(clocks)}
    readings = {clock: clock for clock in clocks}
    built: dict[Expr, Expr] = {}
    for node in ex.walk(signals):
        args = [built[arg] for arg in node.args]
        if node not in inputs:
            built[node] = ex.apply(node.op, *args) if args else node
        elif node.op == "floor":
            built[node], readings[node] = args[0] - inputs[node], node.args[0] - node
        elif node.op == "mod":
            built[node], readings[node] = args[1] * inputs[node], node / node.args[1]
        else:
            built[node] = inputs[node]
    roots = tuple(built[signal] for signal in signals)
    nodes = ex.walk(roots)
    mixed = ex.holding(nodes, ("time",)) & ex.holding(nodes, ("state",))
    is_mixed = any(node.op not in ("add", "sub", "neg", "mul", "div") for node in mixed)
    envelopes = [
        envelope
        for reading in (_ANY_READING, *(_EXTREME_READINGS if is_mixed else ()))
        for envelope in ex.substitute(roots, dict.fromkeys(inputs.values(), ex.number(reading)))
        if envelope.varies
    ]
    return Stopped(roots, tuple(inputs.values()), Tape(list(readings.values())), tuple(envelopes), is_mixed)


def common_period(periods: Sequence[float]) -> float | None:
    """The least common multiple, unless the periods are incommensurate or as good as."""
    shortest, cycles = min(periods), 1
    for period in set(periods) - {shortest}:
        ratio = Fraction(period / shortest).limit_denominator(_MAX_CYCLES)
        cycles = math.lcm(cycles, ratio.numerator)
        if abs(ratio * shortest - period) > _SAME_RATE * period:
            return None
    is_short = cycles <= _MAX_CYCLES or math.isclose(cycles * shortest, max(periods), rel_tol=_SAME_RATE)
    return cycles * shortest if is_short else None
