"""Where the model itself goes in the long run."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fracdash.analysis.comparing import widest_swing
from fracdash.analysis.rest_states import RestStates, rest_states
from fracdash.analysis.stability import decays
from fracdash.arrays import Floats
from fracdash.models.linearisation import nonzero
from fracdash.models.problem import Problem
from fracdash.remembering import remembered
from fracdash.solvers.reference import Trajectory, follow
from fracdash.solvers.stepping import BLOW_UP, ILL_POSED, OK, TOO_LONG

_TOLERANCE = 1e-4  # the path need only come near its end, which Newton's method then finds
_MAX_STEPS = 3000
_RELAXATIONS = 1e4  # of the slowest rate at the start, because rates further on may be far slower
_SLOW_SHARE = 1e-2  # of the fastest rate: the slowest is taken to be at most this
_DELAYS_AND_SWITCHES = 1e3  # the path is this many times longer than any of those
_SWINGS = 6  # how often a tail crosses its own range to count as oscillating
_DAMPED = 0.98  # the last swing beside an earlier one; sampling moves an undamped one by less
# Shares of a scale.
_STILL = 1e-8  # a motion that may be the path's own error
_ARRIVED = 1e-4  # a distance at which the path's tolerance hides whether it closes in
_DEEP_TROUGH = 1e-20  # a wave that sinks so far comes back too seldom to follow
_GUESSES_ON_A_LINE = 40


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
    eighth, half = max(len(states) // 8, 1), np.ascontiguousarray(states[len(states) // 2 :])
    earlier, last, weights = half[:eighth], half[-eighth:], rests.core / rests.scales
    span, travelled = widest_swing(half, weights)
    oscillating = travelled > _SWINGS * span > _STILL / 10
    rest = rests.near(last.mean(axis=0) if oscillating else last[-1], rests.problem.live)
    if rest is None:
        return Tail(None, math.inf, False, oscillating)
    distance = rests.distance(last, rest)
    if oscillating:  # a fractional solution's centre creeps on for ever, so only the swing tells
        closing = widest_swing(last, weights)[0] < _DAMPED * widest_swing(earlier, weights)[0]
    else:
        closing = distance < rests.distance(earlier, rest)
    return Tail(rest, distance, closing or distance < _STILL, oscillating)


def tell_fate(problem: Problem, find: Callable[[], Fate]) -> None:
    """`find` may have it from another process."""
    if Fate not in problem.findings:
        problem.findings[Fate] = find()


def fate_of(problem: Problem) -> Fate:
    return problem.findings.get(Fate) or _work_out(problem)


@remembered(32)
def _work_out(problem: Problem) -> Fate:
    if problem.forcing.lasts:
        return Fate(None, "is forced")
    if problem.never_moves:
        return Fate(problem.initial)
    if not problem.keeps_totals:
        return Fate(None, "does not keep its total, because its orders differ")
    path = _follow_far(problem)
    if path.status not in (OK, TOO_LONG):
        ending = f"{'turns ill-posed' if path.status == ILL_POSED else 'breaks down'} at t ≈ {path.end:.3g}"
        return Fate(None, "grows without bound" if path.status == BLOW_UP else ending, path)
    rests, last_change = rest_states(problem), problem.forcing.last_change
    tail = read_tail(rests, path.states[np.searchsorted(path.knots, min(last_change, path.end)) :])
    operators = problem.operators.within(problem.active)
    if operators.have_tails and tail.rest is not None and not rests.is_isolated(tail.rest):
        if not operators.common:
            return Fate(None, "creeps along a line of equilibria, because its orders differ", path)
        if (state := _end_on_a_line(problem, rests, path, tail)) is not None:
            return Fate(state, "settles", path)
    if tail.rest is not None and (tail.closing or tail.distance < _ARRIVED) and _attracts(problem, tail.rest):
        return Fate(tail.rest, "settles", path)
    sizes = (np.abs(path.states) * rests.core / rests.scales).max(axis=1)
    if sizes[-len(sizes) // 8 :].max() > 2 * sizes[: -len(sizes) // 4].max(initial=1.0):
        return Fate(None, "grows without bound", path)
    if (state := _only_place_to_go(problem, rests, path, tail)) is not None:
        return Fate(state, "settles", path)
    return Fate(None, "keeps oscillating" if tail.oscillating else "does not settle", path)


def _end_on_a_line(problem: Problem, rests: RestStates, path: Trajectory, tail: Tail) -> Floats | None:
    """With memory, the infected fall like k·t^(−α), so y(∞) − y(0) = Γ(1 − α)·J·k. That fixes the point."""
    if tail.oscillating and not tail.closing and tail.distance > _ARRIVED:
        return None
    guesses = np.vstack([path.states[-1], rests.scattered_starts()[:_GUESSES_ON_A_LINE]])
    end = rests.relaxed(problem.initial, problem.active, guesses)
    return None if end is None else rests.near(end, problem.live)


def _attracts(problem: Problem, state: Floats) -> bool:
    return bool(decays(problem.linearise_active(state)))


def _only_place_to_go(problem: Problem, rests: RestStates, path: Trajectory, tail: Tail) -> Floats | None:
    """With slow births, waves are too few, and their troughs too deep, to follow to the end.

    Unless the model plainly cycles, it goes to the stable equilibrium if there is just one.
    """
    later = path.states[-len(path.states) // 2 :]
    if tail.oscillating and not ((later > 0) & (later < _DEEP_TROUGH * rests.scales)).any():
        return None
    stable = [s for s in rests.search([]) if not s[~problem.live].any() and _attracts(problem, s)]
    return stable[0] if len(stable) == 1 and rests.is_isolated(stable[0]) else None


def started_from(problem: Problem, state: Floats) -> Problem:
    """As if it had always been there."""
    model = problem.model
    if model.history:  # tapes are cached by a model's source
        problem = replace(problem, model=replace(model, source=f"{model.source}\n# at rest", history={}))
    return problem.with_values(dict(zip(model.names, state.tolist(), strict=False)))


def fastest_rate(problem: Problem) -> float:
    """At the start, or 1 where nothing changes. It does not depend on the compartments' units."""
    reach = problem.linearise_core(problem.initial).reach
    drift = np.abs(problem.initial_rates / problem.scales)[~problem.counters]
    rates = np.append(drift, reach)
    return float(rates[np.isfinite(rates)].max(initial=0.0)) or 1.0


def _follow_far(problem: Problem) -> Trajectory:
    fastest, operators = fastest_rate(problem), problem.operators
    rates = np.abs(nonzero(problem.linearise_core(problem.initial).eigenvalues))
    slowest = np.fmin.reduce(rates, initial=_SLOW_SHARE * fastest)
    # A fractional solution relaxes in t^α, not in t. The bounds keep the times within the range of floats.
    relaxed = operators.log_times(_RELAXATIONS / slowest + _RELAXATIONS * operators.local_weights)
    horizon = math.exp(np.clip(relaxed.max(), -20, 150))
    horizon = max(
        horizon, _DELAYS_AND_SWITCHES * max(problem.lags.delays.max(initial=0), problem.forcing.last_change)
    )
    early = min(
        horizon / _RELAXATIONS, math.exp(np.clip(operators.log_times(_SLOW_SHARE / fastest).min(), -20, 20))
    )
    return follow(problem, horizon, _TOLERANCE, _MAX_STEPS + int(20 / operators.lowest), early)
