"""Newton's method for equilibria, compiled, from many starts at once.

Every test is made row by row, on that row's own flows, so that no compartment's unit matters.
"""

import math
from typing import NamedTuple

import numpy as np

from fracdash.arrays import Flags, Floats, Ints
from fracdash.compiling import inner_kernel, kernel
from fracdash.models.tape import Program, execute
from fracdash.solvers.linear import back_substitute, factor

# What a search does with a compartment: solve for it, keep it and require rest, or keep it whatever its rate.
FREE, HELD, IGNORED = range(3)
# A trace is a root only in the limit, because the equations or their slopes are undefined there, as at N = 0.
FAILED, ARRIVED, TRACE = range(3)

AT_REST = 1e-10  # a net rate beside the flows that cancel in it; round-off in a long sum stays below this
_POLISHED = 1e-14  # the same, where a further step gains nothing
MAX_ITERATIONS = 100  # a triple root is neared by a third at each, and takes 80 to reach _NEGLIGIBLE
_NEGLIGIBLE = 1e-14  # of a scale: a compartment that shrinks below this is empty
_NOISE = 1e-20  # of a scale: so is one below this, where round-off in the other rows can put it
_LEAST_SIZE = 1e-9  # of a scale: the size that steps in an empty compartment are measured by
_DAMPING = 1e-10  # keeps the matrix regular on a line of equilibria, and is too small to slow the search
_STEEPEST_FALL = 0.02  # what a step must leave of a compartment that cannot be negative; less of a small one
_RUNAWAY = 1e15  # of a scale: a search that gets this far has no root ahead


class Equations(NamedTuple):
    """f(y) = leak·(y − anchor), with totals·y = totals·anchor. f is a weighted mean over `times`.

    `balance` gives f and then its gross flows. Lagged value k is compartment `sources[k]`. A row that is
    `per_capita` is divided by its compartment, so that the search is not drawn to where that is empty.
    """

    balance: Program
    jacobian: Program
    sources: Ints
    times: Floats
    weights: Floats
    totals: Floats
    anchor: Floats
    scales: Floats
    leak: float
    per_capita: Flags


@inner_kernel
def _evaluate(equations: Equations, program: Program, registers: Floats, y: Floats, outputs: Floats) -> bool:
    sources = equations.sources
    for slot in range(len(sources)):
        registers[1 + slot] = y[sources[slot]]
    for i in range(len(y)):
        registers[1 + len(sources) + i] = y[i]
    outputs[:] = 0.0
    for moment in range(len(equations.times)):
        registers[0] = equations.times[moment]
        execute(program.code, registers)
        for k in range(len(outputs)):
            outputs[k] += equations.weights[moment] * registers[program.outputs[k]]
    return math.isfinite(outputs.sum())


@inner_kernel
def _assemble(
    equations: Equations, moving: Flags, sizes: Floats, turnover: Floats, matrix: Floats, step: Floats
) -> None:
    """Scale −J in `matrix`, and f in `step`, to entries of about 1, and border them with the totals."""
    count, totals = len(sizes), equations.totals
    for i in range(count):
        for j in range(count):
            matrix[i, j] = matrix[i, j] * sizes[j] / turnover[i] if moving[i] and moving[j] else 0.0
        matrix[i, i] += _DAMPING if moving[i] else 1.0
        step[i] = step[i] / turnover[i] if moving[i] else 0.0
    for k in range(len(totals)):
        across = down = 1e-300
        for i in range(count):
            if moving[i]:
                across, down = across + abs(totals[k, i]) * sizes[i], down + abs(totals[k, i]) * turnover[i]
        for i in range(count):
            matrix[count + k, i] = totals[k, i] * sizes[i] / across if moving[i] else 0.0
            matrix[i, count + k] = totals[k, i] * turnover[i] / down if moving[i] else 0.0
        step[count + k] = step[count + k] / across if across > 1e-300 else 0.0
        matrix[count + k, count + k] = -(_DAMPING**2)


@kernel
def find_roots(equations: Equations, roles: Ints, bounded: Flags, states: Floats) -> Ints:
    """Move each row of `states` to a root, and say how each fared."""
    balance, jacobian, sources, _, _, totals, anchor, scales, leak, per_capita = equations
    count, order = len(anchor), len(anchor) + len(totals)
    registers, slope_registers = balance.registers.copy(), jacobian.registers.copy()
    flows, slopes = np.empty(2 * count), np.empty(len(jacobian.outputs))
    matrix, pivots, step = np.empty((order, order)), np.empty(order, np.int64), np.empty(order)
    sizes, turnover, at_scale, unsnapped = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    moving, traces = np.empty(count, np.bool_), np.empty(count, np.bool_)
    results, columns = np.full(len(states), FAILED), jacobian.columns.copy()
    for k in range(len(columns)):
        if columns[k] >= count:  # at rest, a lagged value is the present one
            columns[k] = sources[columns[k] - count]
    for row in range(len(states)):
        y, was_polished, has_moved, has_snapped = states[row], True, True, False
        traces[:] = False
        for iteration in range(MAX_ITERATIONS):
            if not (
                _evaluate(equations, balance, registers, y, flows)
                and _evaluate(equations, jacobian, slope_registers, y, slopes)
            ):
                if not has_snapped:
                    break
                for i in range(count):
                    traces[i], y[i] = traces[i] or y[i] != unsnapped[i], unsnapped[i]
                has_snapped = False
                continue
            matrix[:] = 0.0
            for i in range(count):
                sizes[i], at_scale[i] = abs(y[i]) + _LEAST_SIZE * scales[i], 0.0
                step[i], matrix[i, i] = flows[i] - leak * (y[i] - anchor[i]), leak
                flows[count + i] += leak * (abs(y[i]) + abs(anchor[i]))
                moving[i] = roles[i] == FREE and not traces[i] and (y[i] != 0 or flows[count + i] != 0)
                turnover[i] = flows[count + i] + 1e-300
                if per_capita[i] and y[i] != 0:
                    matrix[i, i] += step[i] / y[i]
            for k in range(len(slopes)):
                i, j = jacobian.rows[k], columns[k]
                matrix[i, j] -= slopes[k]
                turnover[i] += abs(slopes[k]) * sizes[j]
                flows[count + i] += abs(slopes[k] * y[j])  # round-off in y moves f by this much of it
                at_scale[i] += abs(slopes[k]) * scales[j]
            residual = 0.0
            for i in range(count):
                if roles[i] != IGNORED and step[i] != 0:
                    residual = max(residual, abs(step[i]) / (at_scale[i] if traces[i] else flows[count + i]))
            for k in range(len(totals)):
                step[count + k], whole = 0.0, 1e-300
                for i in range(count):
                    step[count + k] += totals[k, i] * (anchor[i] - y[i])
                    whole += abs(totals[k, i]) * (abs(anchor[i]) + abs(y[i]))
                residual = max(residual, abs(step[count + k]) / whole)
            if (residual <= _POLISHED and was_polished) or not has_moved or iteration == MAX_ITERATIONS - 1:
                results[row] = FAILED if residual > AT_REST else TRACE if traces.any() else ARRIVED
                break
            was_polished = residual <= _POLISHED
            _assemble(equations, moving, sizes, turnover, matrix, step)
            if not factor(matrix, pivots):
                results[row] = ARRIVED if residual <= AT_REST and not traces.any() else FAILED
                break
            back_substitute(matrix, pivots, step)
            has_moved, has_snapped, has_run_away = False, False, False
            for i in range(count):
                moved = y[i] + step[i] * sizes[i] if moving[i] else y[i]
                if bounded[i] and moving[i]:
                    moved = max(moved, min(_STEEPEST_FALL, abs(y[i]) / scales[i]) * y[i])
                unsnapped[i] = moved
                least = max(min(abs(y[i]), _NEGLIGIBLE * scales[i]), _NOISE * scales[i])
                if leak == 0 and moving[i] and 0 < abs(moved) < least:
                    moved, has_snapped = 0.0, True
                has_moved = has_moved or abs(moved - y[i]) > _POLISHED * abs(y[i])
                has_run_away = has_run_away or (moving[i] and not abs(moved) < _RUNAWAY * scales[i])
                y[i] = moved
            if has_run_away:
                break
    return results
