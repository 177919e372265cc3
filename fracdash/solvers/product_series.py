"""The product rules' weights as series in z = exp(−x), for their stability. Each is over b h^γ, by row."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from fracdash.arrays import Complexes, Floats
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
    orders, x, slope = operators.along_rows(operators.memory_orders), at.x, at.slope
    powers = np.vander(-x.ravel(), _TERMS, increasing=True)
    first, second = ((powers @ _polylog_series(tuple(orders[:, 0] + d)))[:, :, None] for d in (0, 1))
    difference = at.difference(operators)
    rectangle = slope ** (orders + 1) + difference * slope * x * first
    singular = (powers @ _EXPONENTIAL_TAIL)[:, None, None] * np.where(
        orders < 1, np.exp((1 - orders) * at.log), 1.0
    )
    return WeightSeries(
        difference, rectangle, slope * (singular + slope * np.exp(x) * x**2 * second - x * first)
    )


@remembered(32)
def _polylog_series(exponents: tuple[float, ...]) -> Floats:
    k = np.arange(_TERMS)
    return np.array([special.zeta(-p - k) / _FACTORIALS[k] / math.gamma(p + 1) for p in exponents]).T
