"""The Grünwald-Letnikov memory m_n = Σ w_j y_(n+1−j) + q_(n+1) y_0, at a cost of O(log N) a step."""

import math
from typing import NamedTuple, get_args

import numpy as np

from fracdash.arrays import Floats
from fracdash.compiling import inner_kernel, summing_kernel
from fracdash.models.model import Start
from fracdash.solvers.exponentials import power_law_rule, sine_factor

START_EXACT, START_GAMMA, START_NONE = range(3)


class Memory(NamedTuple):
    """w_j = Σ weights·decays^(j−2) for j ≥ 2. A memory serves one run.

    `modes` has a row for each compartment and a last one that sums a history of ones. `tail` holds
    1 − Σ w_j, the exact start weight.
    """

    alpha: float
    start: int
    decays: Floats
    weights: Floats
    modes: Floats
    tail: Floats


def new_memory(alpha: float, start: Start, size: int, steps: int) -> Memory:
    rates = weights = np.zeros(0)
    if alpha < 1:
        # w_j = sin(πα)/π ∫ exp(−js) (exp(s) − 1)^α ds
        rates, weights = power_law_rule(1 + alpha, max(steps, 16), 2 - alpha)
        weights = weights * sine_factor(alpha) * (np.expm1(rates) / rates) ** alpha * np.exp(-2 * rates)
    modes = np.zeros((size + 1, len(rates)))
    return Memory(alpha, get_args(Start).index(start), np.exp(-rates), weights, modes, np.ones(1))


@summing_kernel
def absorb(modes: Floats, row: int, decays: Floats, weights: Floats, value: float) -> float:
    """The weighted sum of a row of modes, which then age by a step and take in `value`."""
    weighted = 0.0
    for k in range(len(decays)):
        weighted += weights[k] * modes[row, k]
        modes[row, k] = decays[k] * modes[row, k] + value
    return weighted


@inner_kernel
def recall(memory: Memory, y: Floats, n: int, out: Floats) -> None:
    """Put m_n into `out`. Call it once for each n, in order."""
    size = len(out)
    if memory.alpha == 1:
        for i in range(size):
            out[i] = y[n, i]
        return
    memory.tail[0] *= 1 - memory.alpha / (n + 1)
    start_weight = memory.tail[0] if memory.start == START_EXACT else 0.0
    if memory.start == START_GAMMA:
        start_weight = (n + 1.0) ** -memory.alpha / math.gamma(1 - memory.alpha)
    # w_1 takes up the other weights' error, so that they sum exactly right and totals are conserved.
    newest_weight = 1 - memory.tail[0] - absorb(memory.modes, size, memory.decays, memory.weights, 1.0)
    for i in range(size):
        older = absorb(memory.modes, i, memory.decays, memory.weights, y[n, i])
        out[i] = newest_weight * y[n, i] + older + start_weight * y[0, i]


def grunwald_weights(alpha: float, count: int) -> Floats:
    """w_1 to w_count, by their recurrence."""
    return alpha * np.cumprod(np.append(1.0, 1 - (1 + alpha) / np.arange(2, count + 1)))
