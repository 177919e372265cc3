"""The reference solution's form: a polynomial on each step, through its start and its Radau points."""

from typing import NamedTuple

import numpy as np

from fracdash.arrays import Floats
from fracdash.compiling import inner_kernel, kernel

STAGES = 4
_RADAU = np.sort(np.polynomial.Legendre([0, 0, 0, -1, 1], domain=[0, 1]).roots().real)
_RADAU[-1] = 1.0
# The stages, then two points between them at which the step's error is measured.
POINTS = np.append(_RADAU, [0.62, 0.0])
# Coefficients, by power, of the polynomials through f at the stages and through y at the start and stages.
RATE_BASIS = np.linalg.inv(np.vander(_RADAU, increasing=True))
STATE_BASIS = np.linalg.inv(np.vander(np.append(0.0, _RADAU), increasing=True))


class Steps(NamedTuple):
    """Step n spans knots[n] to knots[n + 1]; values[n] holds y at its start and at its stages."""

    knots: Floats
    values: Floats


@kernel
def room_for_steps(capacity: int, count: int) -> tuple[Floats, Floats]:
    """Most of it is never used. NumPy would ask for huge pages, which are slow to clear."""
    return np.empty(capacity), np.empty((capacity, STAGES + 1, count))


@inner_kernel
def basis(table: Floats, j: int, position: float) -> float:
    value = 0.0
    for power in range(len(table) - 1, -1, -1):
        value = value * position + table[power, j]
    return value


@inner_kernel
def interpolate(values: Floats, n: int, position: float, i: int) -> float:
    value = start = values[n, 0, i]
    for j in range(1, STAGES + 1):
        value += basis(STATE_BASIS, j, position) * (values[n, j, i] - start)
    return value


@inner_kernel
def locate(knots: Floats, last: int, t: float) -> tuple[int, float]:
    """The step, up to `last`, that holds time t, and the position within it."""
    low, high = 0, last
    while low < high:
        middle = (low + high) // 2
        if knots[middle + 1] < t:
            low = middle + 1
        else:
            high = middle
    return low, max(0.0, (t - knots[low]) / (knots[low + 1] - knots[low]))


@kernel
def sample(steps: Steps, times: Floats) -> Floats:
    y = np.empty((len(times), steps.values.shape[2]))
    for k in range(len(times)):
        n, position = locate(steps.knots, len(steps.values) - 1, times[k])
        for i in range(y.shape[1]):
            y[k, i] = interpolate(steps.values, n, position, i)
    return y
