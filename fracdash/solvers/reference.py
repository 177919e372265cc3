"""The reference solution: accurate at any time, with an estimate of its own error."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from fracdash.arrays import Floats
from fracdash.budget import OverBudgetError, seconds_left
from fracdash.display.shown import Shown
from fracdash.display.summary import Summary, facts
from fracdash.models.problem import Problem
from fracdash.operators.exponentials import pooled_kernels
from fracdash.remembering import remembered
from fracdash.solvers.collocation import Plan, collocation_rule, march
from fracdash.solvers.jump import new_leap
from fracdash.solvers.landings import plan_landings
from fracdash.solvers.method import Method, Outcome
from fracdash.solvers.pieces import POINTS, Steps, room_for_steps, sample
from fracdash.solvers.stepping import BLOW_UP, ILL_POSED, OK, TOO_LONG, UNDEFINED, UNSOLVED

TARGET_ERROR = 2e-6
_TOLERANCES = (1e-5, 3e-7, 1e-8, 3e-10, 1e-11)
_DEPTH = 1e-270  # an infection can regrow from any trough, and the depth sets when
_NEAR_A_FOLD = 0.9  # steps collapse as aλ nears 1, where the slope is infinite
_WORST_SURPRISE = 20  # times the estimate for a step, where many are retried or the rates are full of sines
_FURTHER = 3  # times the steps that were timed; so the repeated work is at most half
_UNTIMED_SECONDS = 0.1  # by the estimate: so little that even the worst surprise holds no one up for long
_STEP_BUDGET = 400_000  # steps times compartments


@dataclass(frozen=True, eq=False)
class Trajectory(Shown):
    """A piecewise quartic on [0, end]. Unless `status` is OK, it ends before the horizon that was asked.

    Where the state jumps at t = 0, the first piece starts after the jump, and `initial` is the state before.
    """

    knots: Floats
    values: Floats
    status: int
    error_estimate: float | None = None
    initial: Floats | None = None

    @property
    def end(self) -> float:
        return float(self.knots[-1])

    @property
    def states(self) -> Floats:
        """The state at each knot."""
        return self.values[:, 0]

    def __call__(self, times: Floats) -> Floats:
        """States at those of the sorted `times` that the trajectory reaches."""
        times = np.ascontiguousarray(times[times <= self.end * (1 + 1e-12)])
        if len(self.knots) == 1:
            states = np.tile(self.states[0], (len(times), 1))
        else:
            states = sample(Steps(self.knots, self.values[:-1]), times)
        if self.initial is not None:
            states[times <= 0] = self.initial
        return states

    def _summary(self) -> Summary:
        told = {"Reaches the horizon": self.status == OK, "Error estimate": self.error_estimate}
        return Summary(f"Trajectory to t = {self.end:g}, to be called with an array of times", [facts(told)])


class Reference(Method):
    adaptive = True

    def integrate(self, problem: Problem, h: float, steps: int) -> Outcome:
        trajectory = reference_solution(problem, h * steps)
        return Outcome(trajectory(h * np.arange(steps + 1.0)), trajectory.status, trajectory.error_estimate)


@remembered(16)
def reference_solution(problem: Problem, horizon: float) -> Trajectory:
    """Solve at ever tighter tolerances until two solutions agree to TARGET_ERROR of the largest value.

    The estimate is their difference, which is the error of the looser one, so it errs on the safe side.
    """
    best = follow(problem, horizon, _TOLERANCES[0], depth=_DEPTH)
    for tolerance in _TOLERANCES[1:]:
        finer = follow(problem, horizon, tolerance, depth=_DEPTH)
        if finer.end < 0.9 * best.end:
            break
        # Near a singularity the two cannot agree, and nothing is read there.
        last = min(best.end, finer.end) * (1 if finer.status == best.status == OK else 0.95)
        times = np.append((best.knots[1:] + best.knots[:-1]) / 2, last)
        times = times[(times <= last) & (times >= min(_earliest(horizon), last))]
        fine = finer(times)
        size = max(np.abs(fine).max(), np.abs(problem.initial).max(), 1e-300)
        error = float(np.abs(fine - best(times)).max() / size)
        if problem.with_history.forcing.changes:
            # Between close landings both take the same steps, whose error their difference does not show.
            error = max(error, tolerance)
        best = replace(finer, error_estimate=error)
        if error <= TARGET_ERROR:
            break
    return _cut_at_lost_trough(problem, best)


def _cut_at_lost_trough(problem: Problem, path: Trajectory) -> Trajectory:
    """Where a compartment sinks below what floats can follow, and could then regrow, the rest is unknown."""
    if problem.operators.highest < 1:
        return path
    sizes = np.abs(path.states)
    sunk = (sizes < 1e5 * _DEPTH * sizes.max()) & (np.maximum.accumulate(sizes) > 1e-100 * sizes.max())
    sunk &= problem.operators.memory_orders == 1
    levels = np.flatnonzero(sunk.any(axis=1))
    for level in levels[:: -max(len(levels) // 30, 1)]:
        slopes = problem.linearise(path.states[level]).within(sunk[level])
        if np.isfinite(slopes.undelayed).all() and slopes.eigenvalues.real.max() > 0:
            end = levels[0] + 1
            return replace(path, knots=path.knots[:end], values=path.values[:end], status=UNSOLVED)
    return path


def follow(
    problem: Problem,
    horizon: float,
    tolerance: float,
    max_steps: int | None = None,
    early: float | None = None,
    depth: float = 1e-40,
) -> Trajectory:
    """One adaptive solve, accurate from time `early` on, and down to `depth` times the largest value."""
    problem, operators = problem.with_history, problem.operators
    count, horizon = len(problem.initial), float(horizon)
    early = early or _earliest(horizon)
    wanted = max_steps or max(_STEP_BUDGET // count, 3000)
    landings, finest = plan_landings(problem, horizon, wanted)
    # The first step is taken unchecked, so it must be too short for the state or the forcing to move.
    quickest = float(operators.log_times(1e-4 / pace(problem)).min())
    first_step = max(min(1e-2 * early, math.exp(min(quickest, 600))), 1e-240)
    first_step = min(first_step, 1e-2 * finest)
    decay_rates, decay_weights = pooled_kernels(
        operators.memory_orders, horizon, POINTS[0] * 1e-2 * first_step
    )
    longest_step = horizon / 200 if problem.forcing.lasts else horizon
    plan = Plan(
        landings,
        first_step,
        longest_step,
        early,
        tolerance,
        depth,
        decay_rates,
        decay_weights * operators.memory_weights[:, None],
        problem.forcing.changes,
    )
    steps, taken, status = _march_within_budget(problem, plan, wanted)
    if status == OK and landings[-1] < horizon:
        status = TOO_LONG
    values = steps.values[: taken + 1].copy()
    values[-1, 1:] = values[-1, 0]
    if status in (UNSOLVED, UNDEFINED) and _is_exploding(steps.knots[: taken + 1], values[:, 0]):
        status = BLOW_UP
    if status == UNSOLVED and operators.jump and _is_at_a_fold(problem, steps.knots[taken], values[-1, 0]):
        status = ILL_POSED
    initial = problem.initial if operators.jump else None
    return Trajectory(steps.knots[: taken + 1].copy(), values, status, None, initial)


def _march_within_budget(problem: Problem, plan: Plan, wanted: int) -> tuple[Steps, int, int]:
    """A kernel cannot be stopped. It gets the steps that surely fit, then those that fit at its pace."""
    count, rule = len(problem.initial), collocation_rule(problem.operators)
    estimate = 40 * problem.step_seconds + 4 * problem.newton_seconds + 1.5e-7 * len(plan.decay_rates)
    left = max(seconds_left(), 0)
    affordable = max(left / _WORST_SURPRISE, min(left, _UNTIMED_SECONDS)) / estimate
    while True:
        capacity, start = 1 + int(min(wanted, affordable)), time.monotonic()
        steps = Steps(*room_for_steps(capacity, count))
        steps.knots[0], steps.values[0] = 0.0, problem.initial
        taken, status = march(
            problem.rates, problem.jacobian, problem.lags, problem.live, rule, plan, new_leap(problem), steps
        )
        if status != TOO_LONG or taken >= wanted:
            return steps, taken, status
        # Later steps may be far harder than the first, so it soon stops to be timed again.
        step_seconds = max((time.monotonic() - start) / max(taken, 1), estimate / 2)
        affordable = min(seconds_left() / step_seconds, _FURTHER * capacity)
        if affordable < min(wanted, 1.5 * capacity):
            raise OverBudgetError


def _is_exploding(knots: Floats, states: Floats) -> bool:
    """Steps collapse at a singularity long before the values overflow."""
    sizes = np.abs(states).max(axis=1)
    if not (sizes[-1] >= sizes.max() and sizes[-1] > 10 * sizes[0] > 0):
        return False
    return bool(sizes[-1] > 2 * sizes[np.searchsorted(knots, 0.99 * knots[-1])])


def _is_at_a_fold(problem: Problem, time: float, state: Floats) -> bool:
    slopes = problem.linearise(state, at=time).within(problem.live)
    return slopes.operators.fold(slopes.present) > _NEAR_A_FOLD


@remembered(4)
def pace(problem: Problem) -> float:
    """The fastest rate of change at the start, or 1 where nothing changes."""
    slopes = problem.at_rest(problem.jacobian, problem.initial)
    drift = problem.initial_rates / (np.abs(problem.initial).max() or 1.0)
    rates = np.abs(np.append(slopes, drift))
    return float(rates[np.isfinite(rates)].max(initial=0.0)) or 1.0


def _earliest(horizon: float) -> float:
    return 1e-8 * horizon
