"""Where the model itself goes in the long run."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fracdash.analysis.rest_states import RestStates, rest_states
from fracdash.analysis.stability import decays
from fracdash.arrays import Floats
from fracdash.models.problem import Problem
from fracdash.solvers.characteristic import nonzero
from fracdash.solvers.reference import Trajectory, follow, pace
from fracdash.solvers.stepping import BLOW_UP, OK, TOO_LONG

_TOLERANCE = 1e-4
_MAX_STEPS = 3000
_SLOWEST_RELAXATIONS = 1e4


@dataclass(frozen=True, eq=False)
class Fate:
    """`state` is the equilibrium that attracts the solution. Without one, `behaviour` says what it does."""

    state: Floats | None
    behaviour: str = ""
    path: Trajectory | None = None


class Tail(NamedTuple):
    """How a sequence of states ends: near which equilibrium, how far off, and whether it closes in."""

    rest: Floats | None
    distance: float
    closing: bool
    oscillating: bool


def read_tail(rests: RestStates, states: Floats) -> Tail:
    eighth = max(len(states) // 8, 1)
    earlier, last = states[len(states) // 2 :][:eighth], states[-eighth:]
    half = states[len(states) // 2 :]
    spans = np.ptp(half, axis=0)
    widest = spans.argmax()
    oscillating = bool(np.abs(np.diff(half[:, widest])).sum() > 6 * spans[widest] > 1e-9 * rests.size)
    rest = rests.near(last.mean(axis=0) if oscillating else last[-1], rests.problem.live)
    if rest is None:
        return Tail(None, math.inf, False, oscillating)
    distance = float(rests.distance(last, rest).max())
    if oscillating:  # a fractional solution's centre creeps on for ever, so only the swing tells
        closing = np.ptp(last, axis=0).max() < 0.98 * np.ptp(earlier, axis=0).max()
    else:
        closing = distance < rests.distance(earlier, rest).max()
    return Tail(rest, distance, bool(closing or distance < 1e-8), oscillating)


@lru_cache(maxsize=32)
def fate_of(problem: Problem) -> Fate:
    if problem.dynamics.forced:
        return Fate(None, "is forced, so it has no equilibrium")
    fate, passed = _follow_far(problem)
    for _ in range(2):
        if passed is None:
            break
        # It rests where it is unstable: a trough too deep for floats has hidden the regrowth. Reseed it.
        seeds = np.where(problem.live & (passed == 0), 1e-9 * rest_states(problem).size, passed)
        fate, passed = _follow_far(started_from(problem, seeds))
    if fate.state is None:
        return fate
    return Fate(rest_states(problem).near(fate.state, problem.live), fate.behaviour, fate.path)


def started_from(problem: Problem, state: Floats) -> Problem:
    return problem.with_values(dict(zip(problem.model.names, state.tolist(), strict=False)))


def _follow_far(problem: Problem) -> tuple[Fate, Floats | None]:
    """The fate, and the unstable equilibrium on which the solution came to rest, if it did."""
    rests, fastest, alpha = rest_states(problem), pace(problem), problem.alpha
    if not problem.at_rest(problem.rates, problem.initial).any():
        return Fate(problem.initial), None
    slopes = problem.linearise(problem.initial).undelayed
    rates = np.abs(nonzero(np.linalg.eigvals(np.nan_to_num(slopes, posinf=0, neginf=0)).astype(complex)))
    slowest = rates.min(initial=1e-2 * fastest)
    # A fractional solution relaxes in t^α, not in t.
    horizon = math.exp(np.clip(math.log(_SLOWEST_RELAXATIONS / slowest) / alpha, -20, 150))
    horizon = max(horizon, 1e3 * problem.lags.delays.max(initial=0))
    early = min(1e-4 * horizon, math.exp(np.clip(math.log(1e-2 / fastest) / alpha, -20, 20)))
    path = follow(problem, horizon, _TOLERANCE, _MAX_STEPS + int(20 / alpha), early)
    if path.status not in (OK, TOO_LONG):
        behaviour = "grows without bound" if path.status == BLOW_UP else f"breaks down at t ≈ {path.end:.3g}"
        return Fate(None, behaviour, path), None
    tail = read_tail(rests, path.states)
    if tail.rest is not None and (tail.closing or tail.distance < 1e-4):
        if decays(problem.linearise(tail.rest).within(problem.live), alpha):
            return Fate(tail.rest, "settles", path), None
        if tail.distance < 1e-4 and (problem.live & (tail.rest == 0)).any() and not problem.signed.any():
            return Fate(None, "stays near an unstable equilibrium", path), tail.rest
    sizes = np.abs(path.states).max(axis=1)
    if sizes[-len(sizes) // 8 :].max() > 2 * sizes[: -len(sizes) // 4].max(initial=rests.size):
        return Fate(None, "grows without bound", path), None
    return Fate(None, "keeps oscillating" if tail.oscillating else "does not settle", path), None
