"""A scheme's own stability at an equilibrium, and the step at which it ends."""

import math
from collections.abc import Callable

import numpy as np

from fracdash.analysis.edges import Probe, edge_between
from fracdash.analysis.fate import fate_of
from fracdash.analysis.rest_states import rest_states
from fracdash.arrays import Floats
from fracdash.models.linearisation import nonzero
from fracdash.models.problem import Problem
from fracdash.remembering import remembered
from fracdash.solvers.characteristic import model_characteristic
from fracdash.solvers.contour import roots_and_gap, unstable_roots
from fracdash.solvers.method import Method
from fracdash.solvers.registry import find_method

_SCAN_RATIO = 2.5
_TOLERANCE = 1e-7
_LOOKING_BACK = (0.99, 0.94, 0.8)  # shares of an edge at which the scheme should be stable


def is_unstable(problem: Problem, method: Method, state: Floats, h: float) -> bool:
    return _probe(problem, method, state, h).is_past


def _probe(problem: Problem, method: Method, state: Floats, h: float) -> Probe:
    characteristic = method.characteristic(problem, state, h)
    count, gap = (0, math.nan) if characteristic is None else roots_and_gap(characteristic)
    if count == 0 or not problem.operators.have_tails or rest_states(problem).is_isolated(state):
        return Probe(count != 0, gap)
    # Where a line turns unstable the model has a slow root of its own, which is no fault of the scheme.
    return Probe(count > unstable_roots(model_characteristic(problem.linearise_active(state))), gap)


def critical_step_near(problem: Problem, method_name: str, h: float) -> float | None:
    """The critical step, which is at most h if the scheme is unstable at h."""
    method = find_method(problem, method_name)
    limit, state = critical_step(problem, method), fate_of(problem).state
    if (limit is None or limit > h) and state is not None and is_unstable(problem, method, state, h):
        return critical_step(problem, method, h)
    return limit


@remembered(256)
def critical_step(problem: Problem, method: Method, unstable_at: float | None = None) -> float | None:
    """The least step at which the scheme is unstable at the equilibrium that attracts the model.

    It is 0 if small steps are unstable too, and None if no step is or the model does not settle.
    `unstable_at` is a step known to be unstable, in case the scan strides over a narrow band of them.
    """
    state, operators = fate_of(problem).state, problem.operators.within(problem.active)
    if state is None or method.adaptive:
        return None
    sizes = np.abs(nonzero(problem.linearise_active(state).eigenvalues))
    if not len(sizes):
        return None

    alpha = operators.highest

    # Stability turns on h^α times an eigenvalue, so the search is in h^α.
    def gains_at(memory_gain: float) -> Floats:
        return np.exp(np.clip(alpha * operators.log_times(memory_gain), -600, 600))

    def step(gain: float) -> float:
        return math.exp(min(max(math.log(gain) / alpha, -600), 600))

    def probe(gain: float) -> Probe:
        return _probe(problem, method, state, step(gain))

    def is_past(gain: float) -> bool:
        return probe(gain).is_past

    high = min(gains_at(0.03 / sizes.max()).min(), math.inf if unstable_at is None else unstable_at**alpha)
    if is_past(high):
        while is_past(high / 10):
            high /= 10
            if high <= gains_at(1e-7 / sizes.max()).min():
                return 0.0
        return step(_first_edge(probe, high / 10, high, _TOLERANCE * alpha))
    top = max(gains_at(1e3 / sizes.min()).max(), 1e4**alpha) if unstable_at is None else unstable_at**alpha
    while high < top:
        low, high = high, min(high * _SCAN_RATIO, top)
        if is_past(high):
            return step(_first_edge(probe, low, high, _TOLERANCE * alpha))
    return None


def _first_edge(probe: Callable[[float], Probe], low: float, high: float, tolerance: float) -> float:
    """The search may end on an island of stability past the first edge, so it looks back from there."""
    edge = edge_between(probe, low, high, tolerance)
    earlier = next(
        (edge * share for share in _LOOKING_BACK if edge * share > low and probe(edge * share).is_past), None
    )
    return edge if earlier is None else _first_edge(probe, low, earlier, tolerance)
