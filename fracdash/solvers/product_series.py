"""The product rules' weights as series in z = exp(−x), for their stability. Each is over b h^γ, by row."""

import cmath
from typing import NamedTuple

import numpy as np
from scipy import special

from fracdash.arrays import Complexes, Floats
from fracdash.compiling import kernel
from fracdash.operators.rows import Operators
from fracdash.remembering import remembered
from fracdash.solvers.characteristic import Frequencies

_TERMS = 48  # they fall like (|x|/2π)^k, and |x| ≤ π
_FACTORIALS = special.factorial(np.arange(_TERMS + 2))
_EXPONENTIAL_TAIL = 1 / _FACTORIALS[2:] * (-1.0) ** np.arange(_TERMS)


class WeightSeries(NamedTuple):
    """`rectangle` is (1 − z)^γ Σ_j weight_j z^j. `excess` is the trapezoidal rule's sum less that rule's."""

    difference: Complexes
    rectangle: Complexes
    excess: Complexes


def weight_series(at: Frequencies, operators: Operators) -> WeightSeries:
    """A rule of degree d sums to (1 − z)^d z^(1−d) Li_(−p)(z)/Γ(p + 1), with p = γ + d − 1.

    The polylogarithm is Γ(p + 1) x^(−p−1) + Σ_k ζ(−p − k) (−x)^k/k!. The two rules' first terms nearly
    cancel, so their difference is summed as a series of its own.
    """
    orders, difference = operators.along_rows(operators.memory_orders).ravel(), at.difference(operators)
    series = _polylog_series(tuple(orders.tolist()))
    sums = _sums(at.x.ravel(), at.log.ravel(), at.slope.ravel(), difference.ravel(), orders, series)
    return WeightSeries(difference, sums[0], sums[1])


@remembered(32)
def _polylog_series(orders: tuple[float, ...]) -> Floats:
    """The coefficients by row, then degree, then power."""
    exponents = np.add.outer(orders, [0, 1])[:, :, None]
    return np.asarray(
        special.zeta(-exponents - np.arange(_TERMS)) / _FACTORIALS[:_TERMS] / special.gamma(exponents + 1)
    )


@kernel
def _sums(
    xs: Complexes, logs: Complexes, slopes: Complexes, differences: Complexes, orders: Floats, series: Floats
) -> Complexes:
    """`rectangle` and `excess`. The `differences` are flattened."""
    sums = np.empty((2, len(xs), len(orders), 1), np.complex128)
    for n in range(len(xs)):
        x, slope = xs[n], slopes[n]
        for i, order in enumerate(orders):
            first = second = singular = 0j
            for k in range(_TERMS - 1, -1, -1):
                first, second = series[i, 0, k] - x * first, series[i, 1, k] - x * second
                singular = _EXPONENTIAL_TAIL[k] - x * singular
            if order < 1:
                singular *= cmath.exp((1 - order) * logs[n])
            leading = cmath.exp((order + 1) * cmath.log(slope))
            sums[0, n, i, 0] = leading + differences[n * len(orders) + i] * slope * x * first
            sums[1, n, i, 0] = slope * (singular + slope * cmath.exp(x) * x * x * second - x * first)
    return sums
