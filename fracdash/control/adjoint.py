"""The kernels: the implicit product-trapezoidal rule forward in time, and its exact adjoint backward.

Level n solves y_n = y_0 + a f_n + b h^γ Σ_j w_nj f_j. The weights depend on n − j alone, but for j = 0, so
the same sum of exponentials carries the past forward and the future backward. One tape gives the rates, then
the running cost, then the cost at the end. Its inputs end with the controls.
"""

import math
from typing import NamedTuple

import numpy as np

from fracdash.arrays import Flags, Floats, Ints
from fracdash.compiling import inner_kernel, kernel
from fracdash.models.problem import Lags
from fracdash.models.tape import Program, execute
from fracdash.solvers.linear import back_substitute, factor
from fracdash.solvers.memory import absorb
from fracdash.solvers.stepping import OK, UNDEFINED, UNSOLVED, check_level, load_lags, start_size

_MAX_ITERATIONS = 40
_MATRIX_USES = 4  # iterations of Newton's method on one matrix; a smooth step needs no more
_TOLERANCE = 1e-11  # of a compartment, so that the cost is smooth to the optimiser's last steps
_ROUND_OFF = 1e-14  # of the largest compartment
_LEAST_SIZE = 1e-200  # so that a ratio of sizes cannot overflow


class Rule(NamedTuple):
    """Row i takes the weights of kind `kinds[i]`, times `gains[i]`, which is b h^γ.

    `newest` and `previous` weigh f_n and f_(n−1), and `first[kind, n]` weighs f_0. Any other, k levels back,
    weighs Σ weights·decays^(k−2).
    """

    h: float
    origin: Floats
    live: Flags
    is_memoryless: Flags
    local: Floats
    gains: Floats
    kinds: Ints
    newest: Floats
    previous: Floats
    first: Floats
    decays: Floats
    weights: Floats


class _Work(NamedTuple):
    """`implicit` is the weight of a level's own rates, and `last` is what the level before gave the sum."""

    registers: Floats
    slopes: Floats
    modes: Floats
    last: Floats
    implicit: Floats
    known: Floats
    vector: Floats
    sizes: Floats
    matrix: Floats
    pivots: Ints


@kernel
def _new_work(values: Program, slopes: Program, rule: Rule) -> _Work:
    count = len(rule.origin)
    return _Work(
        values.registers.copy(),
        slopes.registers.copy(),
        np.zeros((count, rule.decays.shape[1])),
        np.zeros(count),
        np.empty(count),
        np.empty(count),
        np.empty(count),
        np.empty(count),
        np.empty((count, count)),
        np.empty(count, np.int64),
    )


@inner_kernel
def _run(program: Program, registers: Floats, lags: Lags, y: Floats, u: Floats, n: int, h: float) -> None:
    registers[0] = n * h
    load_lags(registers, lags, y, n, h)
    first = 1 + len(lags.delays)
    for i in range(y.shape[1]):
        registers[first + i] = y[n, i]
    for k in range(u.shape[1]):
        registers[first + y.shape[1] + k] = u[n, k]
    execute(program.code, registers)


@inner_kernel
def _size(value: float) -> float:
    return max(abs(value), _LEAST_SIZE) if value else 1.0


@inner_kernel
def _gather(rule: Rule, n: int, work: _Work) -> None:
    """`known` gets the weighted sum over the levels that were passed, and `implicit` is set for level n."""
    for i in range(len(work.known)):
        kind = rule.kinds[i]
        older = absorb(work.modes, i, rule.decays, rule.weights, kind, work.last[i])
        work.known[i] = rule.gains[i] * (older + rule.previous[kind] * work.last[i])
        work.implicit[i] = rule.local[i] + (rule.gains[i] * rule.newest[kind] if n else 0.0)


@inner_kernel
def _factor_step(slopes: Program, lags: Lags, rule: Rule, n: int, work: _Work, transposed: bool) -> bool:
    """The derivative of level n's equation by y_n. A lag shorter than the step leans on that too.

    In units of `sizes`, so that pivoting does not spill a large compartment's round-off into a tiny one.
    """
    count = len(work.known)
    for i in range(count):
        for j in range(count):
            work.matrix[i, j] = 1.0 if i == j else 0.0
    for k in range(len(slopes.outputs)):
        slope, i, j = work.slopes[slopes.outputs[k]], slopes.rows[k], slopes.columns[k]
        if count <= j < count + len(lags.delays):
            slope *= max(0.0, 1 - lags.delays[j - count] / rule.h) if n else 1.0
            j = lags.sources[j - count]
        if i < count and j < count and rule.live[i] and rule.live[j] and math.isfinite(slope):
            entry = work.implicit[i] * slope * work.sizes[j] / work.sizes[i]
            work.matrix[j if transposed else i, i if transposed else j] -= entry
    return factor(work.matrix, work.pivots)


@inner_kernel
def _solve_level(
    values: Program, slopes: Program, lags: Lags, rule: Rule, y: Floats, u: Floats, n: int, work: _Work
) -> int:
    """Newton's method from y[n]. It leaves the registers at the solution."""
    count, is_settled = len(work.known), False
    for iteration in range(_MAX_ITERATIONS):
        _run(values, work.registers, lags, y, u, n, rule.h)
        if is_settled:
            return OK
        largest = 0.0
        for i in range(count):
            defect = work.known[i] + work.implicit[i] * work.registers[values.outputs[i]] - y[n, i]
            if not math.isfinite(defect):
                return UNSOLVED if iteration else UNDEFINED
            work.vector[i], largest = defect * rule.live[i], max(largest, abs(y[n, i]))
        if iteration == 0 or iteration >= _MATRIX_USES:
            for i in range(count):
                work.sizes[i] = _size(abs(y[n, i]) + abs(work.vector[i]))
            _run(slopes, work.slopes, lags, y, u, n, rule.h)
            if not _factor_step(slopes, lags, rule, n, work, False):
                return UNSOLVED
        for i in range(count):
            work.vector[i] /= work.sizes[i]
        back_substitute(work.matrix, work.pivots, work.vector)
        is_settled = True
        for i in range(count):
            change = work.vector[i] * work.sizes[i]
            y[n, i] += change
            is_settled &= abs(change) <= _TOLERANCE * abs(y[n, i]) + _ROUND_OFF * largest
    return UNSOLVED


@kernel
def march(
    values: Program, slopes: Program, lags: Lags, rule: Rule, u: Floats, y: Floats, costs: Floats
) -> int:
    """Fill `y`, whose first row is a guess. `costs` gets each level's running cost, then that at the end."""
    work, count, size = _new_work(values, slopes, rule), len(rule.origin), start_size(y)
    first_rates = np.zeros(count)
    for n in range(len(y)):
        _gather(rule, n, work)
        for i in range(count):
            work.known[i] += rule.origin[i] + rule.gains[i] * rule.first[rule.kinds[i], n] * first_rates[i]
            y[n, i] = y[max(n - 1, 0), i]
            if n and rule.is_memoryless[i]:  # the same, but a deep trough is not lost beside y_0
                before = work.last[i] if n > 1 else first_rates[i]
                work.known[i] = y[n, i] + (rule.gains[i] / 2 - rule.local[i]) * before
        status = _solve_level(values, slopes, lags, rule, y, u, n, work) or check_level(y, n, size)
        if status != OK:
            return status
        for i in range(count):
            (work.last if n else first_rates)[i] = work.registers[values.outputs[i]]
        costs[n] = work.registers[values.outputs[count]]
    costs[len(y)] = work.registers[values.outputs[count + 1]]
    return OK


@inner_kernel
def _pass_back(
    slopes: Program,
    lags: Lags,
    n: int,
    h: float,
    work: _Work,
    worth: Floats,
    by_state: Floats,
    by_control: Floats,
) -> None:
    """Add to the cost's derivatives what level n's outputs, each of that `worth`, make of their inputs."""
    count = by_state.shape[1]
    for k in range(len(slopes.outputs)):
        part, j = worth[slopes.rows[k]] * work.slopes[slopes.outputs[k]], slopes.columns[k]
        if not math.isfinite(part):  # as of a root at 0, in a compartment that is empty
            continue
        if j < count:
            by_state[n, j] += part
        elif j >= count + len(lags.delays):
            by_control[n, j - count - len(lags.delays)] += part
        else:
            position, source = max(n - lags.delays[j - count] / h, 0.0), lags.sources[j - count]
            before = int(position)
            by_state[before, source] += (1 - (position - before)) * part
            if position > before:
                by_state[before + 1, source] += (position - before) * part


@kernel
def gradient(
    values: Program, slopes: Program, lags: Lags, rule: Rule, u: Floats, y: Floats, widths: Floats
) -> Floats:
    """The derivatives by `u` of Σ widths·(running cost) + the cost at the end, where `y` is from `march`.

    `last` is the multiplier of a level's equation. A rate's worth is the weighted sum of the multipliers of
    the levels that it enters.
    """
    work, count = _new_work(values, slopes, rule), len(rule.origin)
    by_state, by_control = np.zeros(y.shape), np.zeros(u.shape)
    worth, first_worth = np.empty(count + 2), np.zeros(count)
    for n in range(len(y) - 1, -1, -1):
        _gather(rule, n, work)
        _run(slopes, work.slopes, lags, y, u, n, rule.h)
        for i in range(count):
            # Without memory f_0 weighs half. A sum of its own would not survive a trough.
            worth[i] = work.known[i] if n else work.known[i] / 2 if rule.is_memoryless[i] else first_worth[i]
        worth[count], worth[count + 1] = widths[n], n == len(y) - 1
        _pass_back(slopes, lags, n, rule.h, work, worth, by_state, by_control)
        for i in range(count):
            work.sizes[i] = _size(y[n, i])
            work.last[i] = by_state[n, i] * rule.live[i] * work.sizes[i]
        _factor_step(slopes, lags, rule, n, work, True)
        back_substitute(work.matrix, work.pivots, work.last)
        for i in range(count):
            work.last[i] /= work.sizes[i]
            worth[i] = work.implicit[i] * work.last[i]
            first_worth[i] += rule.gains[i] * rule.first[rule.kinds[i], n] * work.last[i]
        worth[count] = worth[count + 1] = 0.0
        _pass_back(slopes, lags, n, rule.h, work, worth, by_state, by_control)
    return by_control
