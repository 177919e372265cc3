"""The jump of an operator with a local weight: at t = 0, and wherever the rates themselves jump.

The state after it is the root of y = z + a f(y) that grows out of the state before it, as the local term is
turned up from nothing. Where that branch folds back, there is none, and the equation is ill-posed.
"""

import math
from typing import NamedTuple

import numpy as np

from fracdash.arrays import Flags, Floats, Ints
from fracdash.compiling import inner_kernel, kernel
from fracdash.models.problem import Problem
from fracdash.models.tape import Program, execute
from fracdash.remembering import remembered
from fracdash.solvers.linear import back_substitute, factor
from fracdash.solvers.stepping import ILL_POSED, OK, UNDEFINED

_MAX_STRIDES = 1500  # each may add a third to a compartment, and one can rise through 100 decades
_SHORTEST_STRIDE = 1e-15
_MAX_CORRECTIONS = 8
_TOLERANCE = 1e-9  # on Newton's last correction, which leaves an error of about its square
_SAME_BRANCH = 0.3  # of a compartment: a root further than this from the tangent may be on another branch
_FILLING = 1e-3  # of the largest: an empty compartment rises like a power, which no tangent follows


class Leap(NamedTuple):
    """y = base + local_weights·f(y), with room to solve it. `state` is before the jump, and then after it.

    `registers` and `slopes` are for the rates and their Jacobian, and hold the time and the lags.
    """

    local_weights: Floats
    live: Flags
    base: Floats
    state: Floats
    registers: Floats
    slopes: Floats
    first_state: int
    before: Floats
    predicted: Floats
    trial: Floats
    change: Floats
    sizes: Floats
    matrix: Floats
    pivots: Ints


class Start(NamedTuple):
    state: Floats
    status: int


def new_leap(problem: Problem) -> Leap:
    """Set for t = 0."""
    initial, count = problem.initial, len(problem.initial)
    registers, slopes = problem.rates.registers.copy(), problem.jacobian.registers.copy()
    first = 1 + len(problem.lags.sources)
    registers[1:first] = slopes[1:first] = initial[problem.lags.sources]
    return Leap(
        local_weights=problem.operators.local_weights,
        live=problem.live,
        base=initial.copy(),
        state=initial.copy(),
        registers=registers,
        slopes=slopes,
        first_state=first,
        before=np.empty(count),
        predicted=np.empty(count),
        trial=np.empty(count),
        change=np.empty(count),
        sizes=np.empty(count),
        matrix=np.empty((count, count)),
        pivots=np.empty(count, np.int64),
    )


def just_after_0(problem: Problem) -> Start:
    """Unless the status is OK, there is no such state, and this is the initial one."""
    return _after_the_jump(problem.with_history) if problem.operators.jump else Start(problem.initial, OK)


@remembered(32)
def _after_the_jump(problem: Problem) -> Start:
    leap = new_leap(problem)
    status = take_leap(problem.rates, problem.jacobian, leap)
    return Start(leap.state if status == OK else problem.initial, status)


@inner_kernel
def _newton_step(rates: Program, jacobian: Program, leap: Leap, share: float, slope_share: float) -> bool:
    """Move `trial` by `change`. False past a fold, where the determinant is no longer positive."""
    count, matrix, sizes, change = len(leap.trial), leap.matrix, leap.sizes, leap.change
    for i in range(count):
        leap.registers[leap.first_state + i] = leap.slopes[leap.first_state + i] = leap.trial[i]
    execute(rates.code, leap.registers)
    execute(jacobian.code, leap.slopes)
    for i in range(count):
        pull = leap.base[i] - leap.before[i] + leap.local_weights[i] * leap.registers[rates.outputs[i]]
        change[i] = leap.before[i] - leap.trial[i] + share * pull if leap.live[i] else 0.0
        # Scaled, so that pivoting does not spill a large compartment's round-off into a tiny one.
        sizes[i] = abs(leap.trial[i]) + abs(change[i]) or 1.0
        change[i] /= sizes[i]
        for j in range(count):
            matrix[i, j] = 1.0 if i == j else 0.0
    for k in range(len(jacobian.outputs)):
        slope, i, j = leap.slopes[jacobian.outputs[k]], jacobian.rows[k], jacobian.columns[k]
        if j < count and leap.live[i] and leap.live[j] and math.isfinite(slope):
            matrix[i, j] -= slope_share * leap.local_weights[i] * slope * sizes[j] / sizes[i]
    if not factor(matrix, leap.pivots):
        return False
    back_substitute(matrix, leap.pivots, change)
    is_positive = True
    for i in range(count):
        is_positive ^= (matrix[i, i] < 0) != (leap.pivots[i] != i)
        change[i] *= sizes[i]
        leap.trial[i] += change[i]
    return is_positive


@inner_kernel
def _follows_branch(rates: Program, jacobian: Program, leap: Leap, done: float, share: float) -> bool:
    """Put into `trial` the root at `share` of the local term, from the `state` at the share that is done."""
    count, largest = len(leap.trial), 0.0
    for i in range(count):
        leap.trial[i] = leap.state[i]
    if not _newton_step(rates, jacobian, leap, share, done):
        return False
    for i in range(count):
        leap.predicted[i] = leap.trial[i]
        largest = max(largest, abs(leap.trial[i]))
    for _ in range(_MAX_CORRECTIONS):
        if not _newton_step(rates, jacobian, leap, share, share):
            return False
        is_settled = True
        for i in range(count):
            size = max(abs(leap.state[i]), abs(leap.predicted[i]))
            size += _FILLING * largest if leap.before[i] == 0 else 0.0
            if not abs(leap.trial[i] - leap.predicted[i]) <= _SAME_BRANCH * size:
                return False
            is_settled &= abs(leap.change[i]) <= _TOLERANCE * (size + abs(leap.base[i]))
        if is_settled:
            return True
    return False


@kernel
def take_leap(rates: Program, jacobian: Program, leap: Leap) -> int:
    count, done, stride = len(leap.state), 0.0, 1.0
    for i in range(count):
        leap.before[i] = leap.registers[leap.first_state + i] = leap.state[i]
    execute(rates.code, leap.registers)
    for i in range(count):
        if not math.isfinite(leap.registers[rates.outputs[i]]):
            return UNDEFINED
    for _ in range(_MAX_STRIDES):
        share = min(done + stride, 1.0)
        if _follows_branch(rates, jacobian, leap, done, share):
            for i in range(count):
                leap.state[i] = leap.trial[i]
            if share == 1:
                return OK
            done, stride = share, 1.5 * stride
        else:
            stride = (share - done) / 3
            if stride < _SHORTEST_STRIDE * done:
                break
    return ILL_POSED
