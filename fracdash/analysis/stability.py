"""Whether the model is stable at an equilibrium, and the order at which that ends."""

import math
from collections.abc import Callable

import numpy as np

from fracdash.analysis.floquet import is_stable_under_forcing
from fracdash.arrays import Complexes, Floats, is_real
from fracdash.errors import InputError
from fracdash.models.checks import MIN_ALPHA
from fracdash.models.linearisation import Linearisation
from fracdash.models.problem import Problem
from fracdash.operators.registry import DEFAULT_OPERATOR
from fracdash.solvers.characteristic import Frequencies, model_characteristic
from fracdash.solvers.contour import unstable_roots
from fracdash.solvers.linear import log_determinants

_ON_THE_EDGE = 1e-9  # in units of the order
_TRIAL_SHARES = np.linspace(0.1, 1.2, 12)[:, None, None]  # of the root of the largest eigenvalue
_SCANNED_ORDERS = np.linspace(MIN_ALPHA, 1, 34)


def wedge_order(eigenvalues: Complexes) -> float | None:
    """(2/π) min |arg λ| over the eigenvalues that are not zero. Above 1, every order is stable."""
    angles = [abs(math.atan2(value.imag, value.real)) for value in eigenvalues.tolist() if value]
    return 2 / math.pi * min(angles) if angles and math.isfinite(sum(angles)) else None


def decays(system: Linearisation) -> bool | None:
    """Whether all perturbations die out, but for those along zero eigenvalues.

    It is None if one is on the edge, or if the equation is ill-posed there. For one operator without a delay
    this is Matignon's condition on λ/(1 − aλ); otherwise the roots are counted.
    """
    if not len(system.present):
        return True
    eigenvalues, operators = system.eigenvalues, system.operators
    if np.isnan(eigenvalues[0]) or system.is_folded:
        return None
    if not operators.common or any(matrix.any() for _, matrix in system.lagged):
        return not any(_has_real_root(p) or unstable_roots(model_characteristic(p)) for p in system.parts())
    local = operators.local_weights[0]
    order = wedge_order(eigenvalues / (1 - local * eigenvalues) if local else eigenvalues)
    if order is None:
        return True
    return None if abs(order - operators.lowest) < _ON_THE_EDGE else order > operators.lowest


def _has_real_root(system: Linearisation) -> bool:
    """A shortcut for maps: det M is positive far out on the real axis, so a negative value shows a root."""
    values = system.eigenvalues
    growing = values.real[is_real(values) & (values.real > 0)]
    if not len(growing) or system.zeros:
        return False
    if len(growing) % 2:  # it is negative at s = 0
        return True
    # Two such roots enclose a negative stretch, and a short delay leaves them near their eigenvalues.
    logs = system.operators.log_times(1 / growing.max()).mean() - np.log(_TRIAL_SHARES)
    at = Frequencies(np.exp(np.minimum(-logs, 500) + 0j), -logs + 0j, True)
    with np.errstate(all="ignore"):
        return bool((np.abs(log_determinants(model_characteristic(system).matrix(at)).imag) > 1).any())


def is_stable(problem: Problem, state: Floats) -> bool | None:
    """None where linearisation cannot tell. The zero eigenvalue of a conserved total is no obstacle."""
    if problem.forcing.lasts:
        return is_stable_under_forcing(problem, state)
    system = problem.linearise_core(state)
    verdict = decays(system)
    return None if verdict and system.zeros > len(problem.conserved) * problem.keeps_totals else verdict


def has_one_caputo_order(problem: Problem) -> bool:
    return problem.operator == DEFAULT_OPERATOR and not problem.orders


def critical_order(problem: Problem, state: Floats) -> float | None:
    """The α at which stability without the delay changes, with the parameters and any other orders held.

    For one Caputo order it is the wedge's. Otherwise it is the change nearest to α, if there is one.
    """
    system = problem.linearise_core(state)
    if has_one_caputo_order(problem):
        return wedge_order(system.eigenvalues)
    return _order_of_change(problem, system.undelayed, lambda at_order: bool(decays(at_order)))


def fold_order(problem: Problem, state: Floats) -> float | None:
    """The α below which the model is ill-posed at the state, with the same things held."""
    if problem.operator == DEFAULT_OPERATOR:
        return None
    return _order_of_change(problem, problem.linearise_core(state).present, lambda system: system.is_folded)


def _order_of_change(problem: Problem, slopes: Floats, test: Callable[[Linearisation], bool]) -> float | None:
    def holds(alpha: float) -> bool | None:
        try:
            operators = problem.with_order(None, alpha).operators
        except InputError:  # the normalisation has no value at this order
            return None
        return test(Linearisation(slopes, (), operators.within(~problem.counters)))

    orders = np.union1d(_SCANNED_ORDERS, problem.alpha).tolist()
    found = [holds(alpha) for alpha in orders]
    changes = [k for k in range(1, len(orders)) if {found[k - 1], found[k]} == {True, False}]
    if not changes:
        return None
    k = min(changes, key=lambda k: abs(orders[k - 1] + orders[k] - 2 * problem.alpha))
    return bisect(lambda alpha: holds(alpha) == found[k], orders[k - 1], orders[k])


def bisect(is_past: Callable[[float], bool], low: float, high: float, tolerance: float = 1e-9) -> float:
    """Where `is_past` turns from false at `low` to true at `high`, to a relative tolerance."""
    for _ in range(200):
        if abs(high - low) <= tolerance * abs(high):
            break
        middle = (low + high) / 2
        low, high = (low, middle) if is_past(middle) else (middle, high)
    return float((low + high) / 2)
