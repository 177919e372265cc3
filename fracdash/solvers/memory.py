"""The Grünwald-Letnikov memory m_n = Σ w_j z_(n+1−j) + q_(n+1) z_0, at a cost of O(log N) a step.

z = y − a f obeys the Caputo equation D^γ z = b f, so for the Caputo derivative it is y itself.
"""

import math
from typing import NamedTuple, get_args

import numpy as np

from fracdash.arrays import Floats, Ints
from fracdash.compiling import inlined_summing_kernel, inner_kernel
from fracdash.models.model import Start
from fracdash.operators.exponentials import grunwald_kernels
from fracdash.operators.rows import Operators

_STARTS = get_args(Start)
START_EXACT, START_GAMMA, START_NONE = range(3)
# The rows of a memory's `by_kind`: α, 1 − Σ w_j, and this step's weights of the newest and the first value.
_ORDER, _TAIL, _NEWEST, _FIRST = range(4)
# The rows of its `by_row`: z_0, the last result, and the weights that `new_memory` describes.
_ORIGIN, _RECALLED, _SHARE, _FIRST_CARRY, _CARRY = range(5)


class Memory(NamedTuple):
    """w_j = Σ weights·decays^(j−2) for j ≥ 2, with a row of each for each kind. A memory serves one run.

    `modes` has a row for each compartment, and then one for each kind that sums a history of ones.
    """

    start: int
    jumps: bool
    kinds: Ints
    decays: Floats
    weights: Floats
    modes: Floats
    by_kind: Floats
    by_row: Floats


def new_memory(
    operators: Operators,
    origin: Floats,
    h: float,
    steps: int,
    start: Start = "exact",
    local_part: Floats | None = None,
) -> Memory:
    """A step is y_new = what is recalled + gain·f, and z takes a share of that change, by default b h^γ/gain.

    `local_part` has a row of other shares, and two of carries: the multiples of y_n − z_n that are added to
    m_n in the first step and in the later ones.
    """
    rates, weights = grunwald_kernels(operators.kind_orders, steps)
    by_kind, by_row = np.ones((_FIRST + 1, len(rates))), np.zeros((_CARRY + 1, len(origin)))
    by_kind[_ORDER], by_row[_ORIGIN] = operators.kind_orders, origin
    if local_part is not None:
        by_row[_SHARE:] = local_part
    elif operators.jump:
        by_row[_SHARE] = operators.memory_gains(h) / operators.gains(h)
    modes, code = np.zeros((len(origin) + len(rates), rates.shape[1])), _STARTS.index(start)
    return Memory(code, operators.jump, operators.kinds, np.exp(-rates), weights, modes, by_kind, by_row)


@inlined_summing_kernel
def absorb(modes: Floats, row: int, decays: Floats, weights: Floats, kind: int, value: float) -> float:
    """The weighted sum of a row of modes, which then age by a step and take in `value`."""
    weighted = 0.0
    for k in range(modes.shape[1]):
        weighted += weights[kind, k] * modes[row, k]
        modes[row, k] = decays[kind, k] * modes[row, k] + value
    return weighted


@inner_kernel
def recall(memory: Memory, y: Floats, n: int, out: Floats) -> None:
    """Put m_n, with its carry, into `out`. Call it once for each n, in order."""
    size, by_kind, by_row, modes = len(out), memory.by_kind, memory.by_row, memory.modes
    has_tails = modes.shape[1] > 0
    for kind in range(by_kind.shape[1] if has_tails else 0):
        alpha = by_kind[_ORDER, kind]
        by_kind[_TAIL, kind] *= 1 - alpha / (n + 1)
        by_kind[_FIRST, kind] = by_kind[_TAIL, kind] if memory.start == START_EXACT else 0.0
        if memory.start == START_GAMMA and alpha < 1:
            by_kind[_FIRST, kind] = (n + 1.0) ** -alpha / math.gamma(1 - alpha)
        # w_1 takes up the other weights' error, so that they sum exactly right and totals are conserved.
        older = absorb(modes, size + kind, memory.decays, memory.weights, kind, 1.0)
        by_kind[_NEWEST, kind] = 1 - by_kind[_TAIL, kind] - older
    for i in range(size):
        z = y[n, i]
        if memory.jumps:
            share = by_row[_SHARE, i]
            z = (1 - share) * by_row[_RECALLED, i] + share * z if n else by_row[_ORIGIN, i]
        out[i] = z
        if has_tails:
            kind = memory.kinds[i]
            older = absorb(modes, i, memory.decays, memory.weights, kind, z)
            out[i] = by_kind[_NEWEST, kind] * z + older + by_kind[_FIRST, kind] * by_row[_ORIGIN, i]
        if memory.jumps:
            out[i] += by_row[_CARRY if n else _FIRST_CARRY, i] * (y[n, i] - z)
            by_row[_RECALLED, i] = out[i]


def grunwald_weights(alpha: float, count: int) -> Floats:
    """w_1 to w_count, by their recurrence."""
    return alpha * np.cumprod(np.append(1.0, 1 - (1 + alpha) / np.arange(2, count + 1)))
