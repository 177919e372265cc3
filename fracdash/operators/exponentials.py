"""Power laws as short sums of exponentials, which is what makes memory cheap.

Every memory kernel here is an integral ∫ s^(p−1) F(s) ds over decay rates s. The trapezoidal rule in log s
converges geometrically for it, and the slow rates, over which F barely changes, are then merged into a few
Gauss nodes. All weights are positive, so a sum of positive history stays positive.
"""

import math

import numpy as np
from scipy.linalg.lapack import dstev

from fracdash.arrays import Floats
from fracdash.compiling import kernel
from fracdash.remembering import remembered

_SPACING = 0.32  # in log s; the rule's relative error is about 400·exp(−π²/spacing), or 2e-11
_MERGED_NODES = 8
_MERGED_SPAN = 110  # nodes merged one by one; those slower still act as a single rate of zero
_SLOW_RATES = np.append(np.exp(-_SPACING * np.arange(_MERGED_SPAN)), 0.0)
NEGLIGIBLE_DECAY = 32.0
_VECTOR_LENGTH = 16  # a kernel takes this many modes at once, and any that are left over one by one
_FEWEST_STEPS = 16  # a shorter run would merge rates over which the kernel still changes


@remembered(128)
def power_law_rule(p: float, longest: float, shortest: float) -> tuple[Floats, Floats]:
    """Rates s and weights with Σ weight·exp(−s·t) ≈ Γ(p)·t^(−p), for t from `shortest` to `longest`.

    Callers share the arrays, and must not change them.
    """
    split = 3.0 / longest
    count = max(1, math.ceil((math.log(NEGLIGIBLE_DECAY / shortest) - math.log(split)) / _SPACING))
    return _with_fast_rates(*_merged_slow_rates(p), float(p), float(split), count)


@kernel
def _with_fast_rates(
    nodes: Floats, masses: Floats, p: float, split: float, count: int
) -> tuple[Floats, Floats]:
    rates, weights = np.empty(len(nodes) + count), np.empty(len(nodes) + count)
    for k in range(len(nodes)):
        rates[k], weights[k] = split * nodes[k], _SPACING * (split**p * masses[k])
    for k in range(count):
        rate = math.exp(math.log(split) + _SPACING * (k + 1))
        rates[len(nodes) + k], weights[len(nodes) + k] = rate, _SPACING * rate**p
    return rates, weights


def integral_kernel(alpha: float, longest: float, shortest: float) -> tuple[Floats, Floats]:
    """Rates and weights for t^(α−1)/Γ(α), the kernel of the fractional integral."""
    if alpha == 1:
        return np.zeros(1), np.ones(1)
    rates, weights = power_law_rule(1 - alpha, longest, shortest)
    return rates, weights * sine_factor(alpha)


def grunwald_kernels(orders: Floats, steps: int) -> tuple[Floats, Floats]:
    """For each order, a row of rates s and one of weights, with w_j = Σ weight·exp(−s·(j − 2)) for j ≥ 2.

    Callers share the arrays, and must not change them.
    """
    return _grunwald_kernels(tuple(orders.tolist()), steps)


@remembered(32)
def _grunwald_kernels(orders: tuple[float, ...], steps: int) -> tuple[Floats, Floats]:
    def rule(alpha: float) -> tuple[Floats, Floats]:
        if alpha == 1:
            return np.zeros(0), np.zeros(0)
        # w_j = sin(πα)/π ∫ exp(−js) (exp(s) − 1)^α ds
        rates, weights = power_law_rule(1 + alpha, max(steps, _FEWEST_STEPS), 2 - alpha)
        return rates, weights * sine_factor(alpha) * (np.expm1(rates) / rates) ** alpha * np.exp(-2 * rates)

    return _padded([rule(alpha) for alpha in orders])


def integral_kernels(orders: Floats, steps: int) -> tuple[Floats, Floats]:
    """For each order, a row of rates and one of weights for the integral's kernel, from one step back."""
    rules = [integral_kernel(alpha, max(steps, _FEWEST_STEPS), 1.0) for alpha in orders.tolist()]
    return _padded(rules, _VECTOR_LENGTH if orders.min() < 1 else 1)


def pooled_kernels(orders: Floats, longest: float, shortest: float) -> tuple[Floats, Floats]:
    """Rising rates for all the integrals' kernels, and a row of weights for each. It is 0 at order 1.

    The fast rates are the same at every order, so each further order adds only its merged ones.
    """
    rules = {alpha: integral_kernel(alpha, longest, shortest) for alpha in set(orders.tolist()) - {1.0}}
    if len(rules) == 1:
        ((alpha, (rates, weights)),) = rules.items()
        return rates, (orders == alpha)[:, None] * weights
    pooled = np.unique(np.concatenate([np.zeros(0), *(rates for rates, _ in rules.values())]))
    table = np.zeros((len(orders), len(pooled)))
    for alpha, (rates, weights) in rules.items():
        table[orders == alpha] = np.bincount(np.searchsorted(pooled, rates), weights, len(pooled))
    return pooled, table


def _padded(rules: list[tuple[Floats, Floats]], multiple: int = 1) -> tuple[Floats, Floats]:
    longest = max(len(rates) for rates, _ in rules)
    table = np.zeros((2, len(rules), longest + -longest % multiple))
    for row, (rates, weights) in enumerate(rules):
        table[0, row, : len(rates)], table[1, row, : len(rates)] = rates, weights
    return table[0], table[1]


def sine_factor(alpha: float) -> float:
    """sin(πα)/π, accurate at both ends of (0, 1)."""
    return math.sin(math.pi * min(alpha, 1 - alpha)) / math.pi


@remembered(64)
def _merged_slow_rates(p: float) -> tuple[Floats, Floats]:
    masses = _SLOW_RATES**p
    masses[-1] = masses[-2] / math.expm1(p * _SPACING)
    return _gauss_rule(_SLOW_RATES, masses)


def _gauss_rule(points: Floats, masses: Floats) -> tuple[Floats, Floats]:
    """The Gauss rule of a discrete measure, by Lanczos and Golub-Welsch."""
    total = masses.sum()
    nodes, vectors, _ = dstev(*_lanczos(points, np.sqrt(masses / total)))
    return np.maximum(nodes, 0.0), total * vectors[0] ** 2


@kernel
def _lanczos(points: Floats, start: Floats) -> tuple[Floats, Floats]:
    """The diagonal of the Jacobi matrix, and the one beside it. Compiled, since each new α needs it."""
    basis, vector = np.zeros((_MERGED_NODES, len(points))), start.copy()
    diagonal, beside = np.zeros(_MERGED_NODES), np.zeros(_MERGED_NODES)
    for k in range(_MERGED_NODES):
        for i in range(len(points)):
            beside[k] += vector[i] ** 2
        beside[k] = math.sqrt(beside[k])
        for i in range(len(points)):
            basis[k, i] = vector[i] / beside[k]
            vector[i] = points[i] * basis[k, i]
            diagonal[k] += vector[i] * basis[k, i]
        for turn in range(2 * (k + 1)):  # twice round, because near α = 1 one point holds nearly all the mass
            earlier, overlap = basis[turn % (k + 1)], 0.0
            for i in range(len(points)):
                overlap += earlier[i] * vector[i]
            for i in range(len(points)):
                vector[i] -= overlap * earlier[i]
    return diagonal, beside[1:]
