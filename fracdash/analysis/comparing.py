"""Comparing states, compiled: every verdict does it dozens of times, on arrays too small to repay NumPy."""

import numpy as np

from fracdash.arrays import Flags, Floats
from fracdash.compiling import inner_kernel, kernel


@inner_kernel
def largest_gap(states: Floats, others: Floats, scales: Floats, counted: Flags) -> float:
    """Over the larger of the scale and the other value. Both are flattened, and `others` may be one state."""
    largest, count = 0.0, len(scales)
    for first in range(0, len(states), count):
        for i in range(count):
            other = others[first + i if len(others) > count else i]
            gap = abs(states[first + i] - other) * (counted[i] / np.maximum(scales[i], abs(other)))
            largest = np.maximum(largest, gap)
    return largest


@inner_kernel
def are_close(state: Floats, other: Floats, share: float, least: Floats, counted: Flags) -> bool:
    """Within `share` of the other value, plus `least`."""
    is_close = True
    for i in range(len(state)):
        is_close &= not counted[i] or abs(state[i] - other[i]) <= share * abs(other[i]) + least[i]
    return is_close


@kernel
def first_of_each(states: Floats, share: float, least: Floats, counted: Flags) -> Flags:
    """Which rows are close to no earlier one that is itself chosen."""
    chosen = np.empty(len(states), np.bool_)
    for n in range(len(states)):
        chosen[n] = True
        for earlier in range(n):
            if chosen[earlier] and are_close(states[n], states[earlier], share, least, counted):
                chosen[n] = False
                break
    return chosen


@inner_kernel
def widest_swing(states: Floats, weights: Floats) -> tuple[float, float]:
    """The largest weighted range of a column, and how far that column travels in all."""
    widest = its_way = 0.0
    for i in range(len(weights)):
        low = high = states[0, i]
        way = 0.0
        for n in range(1, len(states)):
            low, high = min(low, states[n, i]), max(high, states[n, i])
            way += abs(states[n, i] - states[n - 1, i])
        if (high - low) * weights[i] > widest:
            widest, its_way = (high - low) * weights[i], way * weights[i]
    return widest, its_way
