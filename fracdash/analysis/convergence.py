"""Does a scheme go where the model goes? Its linear stability and runs far beyond the window decide."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fracdash.analysis.critical_step import is_unstable
from fracdash.analysis.fate import Fate, Tail, fastest_rate, fate_of, read_tail, started_from
from fracdash.analysis.local_term import iteration_gain
from fracdash.analysis.report import name_of
from fracdash.analysis.rest_states import rest_states
from fracdash.arrays import Floats
from fracdash.display.shown import Shown
from fracdash.display.summary import Summary
from fracdash.lazy import lazy
from fracdash.models.problem import Problem
from fracdash.solvers.method import Method
from fracdash.solvers.run import Status, describe_ending, status_name

Cause = Status | Literal["unstable", "wrong-state", "restless", "strays"]

_RUN_LENGTHS = (1000, 12_000, 80_000, 400_000)
_MAX_VALUES = 3_200_000
FAR_OUT = 10  # a run has blown up once it passes this many times the model's largest value
_CLEARLY_NEARER = 0.1  # the distance to one equilibrium, beside the distance between that and the other
_SMOOTH_GAIN = 0.3  # h^α times the fastest rate, below which every scheme moves as the model does
# Shares of each compartment's scale.
_NEAR = 0.02  # about what can be seen in a plot
_ELSEWHERE = 0.05  # as far off as an accurate scheme may be
_MOTIONLESS = 1e-10  # over a hundred steps: round-off alone
_NOT_ROUND_OFF = 1e-6  # a gap, a pull or a negative value that is the scheme's own doing


@dataclass(frozen=True)
class Convergence(Shown):
    """`cause` is "ok" for a convergent scheme."""

    cause: Cause
    reason: str

    @property
    def converges(self) -> bool:
        return self.cause == "ok"

    def _summary(self) -> Summary:
        return Summary(f"{verdict_word(self.cause)}: {self.reason}")


def verdict_word(cause: Cause) -> str:
    return {"ok": "Convergent", "too-long": "Unfinished", "ill-posed": "Ill-posed"}.get(cause, "Divergent")


def failure(status: Status, y: Floats, h: float, limits: Floats) -> Convergence:
    """For a run that ended early with states `y`. A blow-up dates from when it passed the `limits`."""
    level = len(y) - 1
    if status == "blow-up":
        level = first_far_out(y, limits) or len(y)
    return Convergence(status, describe_ending(status, level * h))


def far_limits(problem: Problem, expected: Floats) -> Floats:
    """For each compartment, what is far beyond its population's `expected` states."""
    largest = problem.largest(expected)
    return np.where(problem.counters, np.inf, FAR_OUT * np.where(largest > 0, largest, problem.scales))


def first_far_out(y: Floats, limits: Floats) -> int | None:
    """The first level at which a compartment is past its limit, if any."""
    is_past = (np.abs(y[:, : len(limits)]) > limits).ravel()
    first = int(is_past.argmax())
    return first // len(limits) if is_past[first] else None


def in_the_long_run(problem: Problem, method: Method, h: float) -> Convergence | None:
    """None where the model does not settle, so that there is no long run to judge by."""
    fate = fate_of(problem)
    if fate.state is None:
        return None
    if method.adaptive:
        return Convergence(
            "ok", f"It picks its own steps, and follows the model to {name_of(problem, fate.state)}."
        )
    return _LongRun(problem, method, h, fate, fate.state).decide()


class _LongRun:
    def __init__(self, problem: Problem, method: Method, h: float, fate: Fate, target: Floats) -> None:
        self.problem, self.method, self.h, self.target = problem, method, h, target
        self.path = fate.path
        self.rests = rest_states(problem)
        self.isolated = self.rests.is_isolated(target)
        self.name = name_of(problem, target)

    @lazy
    def unstable(self) -> bool:
        return is_unstable(self.problem, self.method, self.target, self.h)

    @lazy
    def is_astray(self) -> bool:
        """Such a scheme does not move as the model does, however small h is. Only coming to rest counts."""
        return iteration_gain(self.problem, self.method, self.path) > 1

    def decide(self) -> Convergence:
        """Run ever longer, until the ending is plain. Most schemes need only the first run."""
        lead_in = math.ceil(self.problem.forcing.last_change / self.h)  # the long run begins then
        longest = _MAX_VALUES // len(self.target)
        if lead_in > longest:
            return (
                self._unstable() if self.unstable else self._astray() if self.is_astray else self._on_course()
            )
        for stage, steps in enumerate(_RUN_LENGTHS):
            outcome = self.method.run(self.problem, self.h, lead_in + min(steps, longest))
            y = outcome.y[:, : len(self.target)]
            if outcome.status:
                limits = far_limits(self.problem, self.path.states if self.path else y[:1])
                return failure(status_name(outcome.status), y, self.h, limits)
            tail = read_tail(self.rests, y[lead_in:])
            verdict = self._if_at_rest(y, tail) or self._if_not_at_rest(y, tail, is_first=stage == 0)
            if verdict is not None:
                return verdict
            if stage == 2 and not tail.closing:  # only one that is closing in earns the longest run
                break
        if self.is_astray:
            return self._astray()
        return self._on_course() if tail.closing and self._is_target(tail.rest) else self._restless()

    def _if_not_at_rest(self, y: Floats, tail: Tail, is_first: bool) -> Convergence | None:
        if self.unstable:  # on a line, the scheme may yet rest at another point, where it is stable
            return self._unstable() if self.isolated or not is_first else None
        is_homing = tail.closing and not tail.oscillating and self._is_target(tail.rest)
        if (is_homing or not is_first) and self._tracks_model(y):
            return self._if_total_lost(y) or self._on_course()
        return None if is_first or self.is_astray else self._if_under_way(y, tail)

    def _if_at_rest(self, y: Floats, tail: Tail) -> Convergence | None:
        stands_still = self.rests.distance(y[-100:], y[-1]) < _MOTIONLESS
        if stands_still and min(tail.distance, self._pull_at(y[-1])) > _NOT_ROUND_OFF:
            return Convergence(
                "wrong-state", f"It settles on a state that is no equilibrium, not on {self.name}."
            )
        if tail.rest is None or not tail.closing or tail.distance > _NEAR:
            return None
        if not self.problem.never_moves and self._is_unstable_at(tail.rest):
            return None
        if not self._is_target(tail.rest):
            # Between two equilibria that lie close together, a slow run is not yet at either.
            is_clear = tail.distance < _CLEARLY_NEARER * self.rests.distance(tail.rest, self.target)
            return self._wrong_state(tail.rest) if is_clear else None
        reason = f"It settles on {self.name}, as the model does"
        elsewhere = self.rests.distance(tail.rest, self.target) > _ELSEWHERE
        return self._if_total_lost(y) or Convergence(
            "ok", reason + (", but at another point." if elsewhere else ".")
        )

    def _pull_at(self, state: Floats) -> float:
        """How far the model's rates would move it in a step."""
        change = self.problem.operators.gains(self.h) * self.problem.at_rest(self.problem.rates, state)
        return self.rests.distance(state + change, state)

    def _tracks_model(self, y: Floats) -> bool:
        levels = np.linspace(len(y) // 2, len(y) - 1, 50).astype(int)
        expected = self.path(self.h * levels) if self.path else y[:0]
        return len(expected) == len(levels) and self.rests.distance(y[levels], expected) < _NEAR

    def _if_under_way(self, y: Floats, tail: Tail) -> Convergence | None:
        """For a scheme that is stable at the target but has not arrived: h is small, or α is."""
        if tail.oscillating:
            return None if tail.closing else self._restless()
        creeps = self.rests.distance(y[-20:], y[-1]) < _NEAR
        is_smooth = (
            self.problem.operators.memory_gains(self.h).max() * fastest_rate(self.problem) < _SMOOTH_GAIN
        )
        if not (tail.closing or creeps or is_smooth):
            return None
        # It moves smoothly, so the model, started from where the scheme is, shows where it will end.
        lost = self._if_total_lost(y)
        onward = fate_of(started_from(self.problem, y[-1])).state
        rest = None if onward is None else self.rests.near(onward, self.problem.live)
        if lost or rest is None:
            return lost
        if self._is_target(rest):
            return self._on_course()
        return None if self._is_unstable_at(rest) else self._wrong_state(rest)

    def _if_total_lost(self, y: Floats) -> Convergence | None:
        problem = self.rests.problem
        if not len(problem.conserved):
            return None
        totals = problem.conserved / np.linalg.norm(problem.conserved * problem.scales, axis=1, keepdims=True)
        halfway, finally_ = np.abs((y[[len(y) // 2, -1]] - problem.initial) @ totals.T).max(
            axis=1, initial=0.0
        )
        if finally_ > _NEAR and finally_ >= halfway - _MOTIONLESS:
            return Convergence(
                "wrong-state", "It settles on a wrong state: it changes a total that the model keeps."
            )
        return None

    def _is_unstable_at(self, state: Floats) -> bool:
        if self.rests.same(state, self.target):
            return self.unstable
        return is_unstable(self.problem, self.method, state, self.h)

    def _is_target(self, state: Floats | None) -> bool:
        rests = self.rests
        if state is None or self.isolated or rests.same(state, self.target):
            return state is not None and rests.same(state, self.target)
        on_the_line = not rests.is_isolated(state) and rests.kind(state) == rests.kind(self.target)
        return on_the_line and (self._is_feasible(state) or not self._is_feasible(self.target))

    def _is_feasible(self, state: Floats) -> bool:
        return self.rests.is_feasible(state, _NOT_ROUND_OFF)

    def _on_course(self) -> Convergence:
        return Convergence("ok", f"It is stable at {self.name} and heads there, as the model does.")

    def _unstable(self) -> Convergence:
        return Convergence("unstable", f"It is unstable at {self.name}, where the model settles.")

    def _astray(self) -> Convergence:
        return Convergence("strays", f"It leaves the model's path, and is not seen to settle on {self.name}.")

    def _restless(self) -> Convergence:
        return Convergence("restless", f"It never settles, though the model settles on {self.name}.")

    def _wrong_state(self, rest: Floats) -> Convergence:
        where = name_of(self.problem, rest)
        if not self._is_feasible(rest):
            where = "a state with a negative compartment"
        elif where == self.name:
            where = "another equilibrium"
        return Convergence("wrong-state", f"It settles on {where}, but the model goes to {self.name}.")
