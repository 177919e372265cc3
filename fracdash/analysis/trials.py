"""What one sample of the uncertain values comes to, with its error and whatever a reader should be told."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fracdash.analysis.cases import counting_cases
from fracdash.analysis.outcomes import peak_of
from fracdash.analysis.ranges import problem_at
from fracdash.analysis.reproduction import reproduction_numbers
from fracdash.arrays import Floats
from fracdash.errors import InputError
from fracdash.models.posing import pose
from fracdash.models.problem import Problem
from fracdash.solvers.reference import TARGET_ERROR, Trajectory, follow, reference_solution
from fracdash.solvers.stepping import OK

CURVE_POINTS = 201
_R0_ERROR = 1e-8  # relative: a hundred times that of the equilibrium at which it is taken
_ROUGH_TOLERANCE = 2e-5  # looser than any of the reference's, so the difference errs on the safe side
_ROUND_OFF = 1e-12  # of the values that a curve has just left; two solutions may share it, and not show it
_INEXACT = 0.01  # of the largest value: a solution with a greater error, as in chaos, counts as none
_STILL_MOVING = 0.01  # of the curve's whole span, in the last stretch of the window
_LAST_STRETCH, _LAST_STRETCH_OF_A_TAIL = 0.1, 0.5  # a power law creeps, yet has far to go

# What may be so of a sample. The first five can leave it without a value.
INVALID, NO_R0, INFINITE_R0, UNSOLVED, INEXACT = "invalid", "no R0", "infinite R0", "unsolved", "inexact"
PEAK_AT_START, PEAK_AT_END, UNFINISHED, NEGATIVE = "peak at start", "peak at end", "unfinished", "negative"


class Trial(NamedTuple):
    """`value` is NaN for none, and `curve` all NaN without a solution. `cause` says why it is invalid."""

    value: float
    error: float
    curve: Floats
    flags: list[str]
    cause: str = ""


def curve_times(t_end: float) -> Floats:
    return np.linspace(0, t_end, CURVE_POINTS)


def trial_of(
    origin: Problem, outcome: str, compartment: str, t_end: float, changes: Mapping[str, float]
) -> Trial:
    problem, no_curve = problem_at(origin, changes), np.full(CURVE_POINTS, np.nan)
    try:
        pose(problem, values={})  # values that are each allowed may not be so together
    except InputError as error:
        return Trial(math.nan, 0.0, no_curve, [INVALID], error.cause)
    solved = counting_cases(problem, compartment) if outcome == "cases" else problem
    row = len(problem.initial) if outcome == "cases" else problem.model.names.index(compartment)
    path, curve = reference_solution(solved, t_end), no_curve
    flags = [UNSOLVED] if path.status != OK else [INEXACT] if (path.error_estimate or 0) > _INEXACT else []
    if not flags:
        curve = solved.with_remainders(path(curve_times(t_end)))[:, row].copy()
        flags = [NEGATIVE] if _goes_negative(solved, path) else []
    if outcome == "r0":
        r0 = reproduction_numbers(problem, by_strain=False).r0
        if r0 is None or not math.isfinite(r0):
            return Trial(math.nan, 0.0, curve, [*flags, INFINITE_R0 if r0 == math.inf else NO_R0])
        return Trial(r0, _R0_ERROR * r0, curve, flags)
    if curve is no_curve:
        return Trial(math.nan, 0.0, curve, flags)
    time, value = _reading(solved, outcome, row, path)
    if outcome == "peak":
        flags += [PEAK_AT_START] if time == 0 else [PEAK_AT_END] if time == path.end else []
    elif _still_moves(solved, curve):
        flags.append(UNFINISHED)
    round_off = _ROUND_OFF * float(np.abs(curve[-round(_LAST_STRETCH * len(curve)) :]).max())
    return Trial(value, max(_error(solved, outcome, row, path, value), round_off), curve, flags)


def _reading(problem: Problem, outcome: str, row: int, path: Trajectory) -> tuple[float, float]:
    """The time and the value."""
    if outcome == "peak":
        return peak_of(problem, path, row)
    return path.end, float(problem.with_remainders(path.states[-1])[row])


def _error(problem: Problem, outcome: str, row: int, path: Trajectory, value: float) -> float:
    """The reference's own estimate is a share of the largest compartment, which may dwarf this one."""
    error = max(path.error_estimate or 0, TARGET_ERROR) * float(np.abs(path.states).max())
    if (rough := follow(problem, path.end, _ROUGH_TOLERANCE)).status == OK:
        error = min(error, abs(_reading(problem, outcome, row, rough)[1] - value))
    return max(error, TARGET_ERROR * abs(value))


def _noise(values: Floats) -> float:
    return TARGET_ERROR * float(np.abs(values).max())


def _still_moves(problem: Problem, curve: Floats) -> bool:
    stretch = _LAST_STRETCH_OF_A_TAIL if problem.operators.have_tails else _LAST_STRETCH
    last = curve[-round(stretch * len(curve)) :]
    return bool(np.ptp(last) > _STILL_MOVING * np.ptp(curve) + _noise(curve))


def _goes_negative(problem: Problem, path: Trajectory) -> bool:
    states = problem.with_remainders(path.states)
    return bool((states[:, ~problem.signed] < -_noise(states)).any())
