"""Newton's method for equilibria, compiled, from many starts at once."""

import math

import numpy as np

from fracdash.arrays import Flags, Floats, Ints
from fracdash.compiling import kernel
from fracdash.models.tape import Program, execute
from fracdash.solvers.linear import back_substitute, factor


@kernel
def _evaluate(program: Program, registers: Floats, sources: Ints, state: Floats) -> bool:
    for slot in range(len(sources)):
        registers[1 + slot] = state[sources[slot]]
    for i in range(len(state)):
        registers[1 + len(sources) + i] = state[i]
    execute(program.code, registers)
    checksum = 0.0
    for output in program.outputs:
        checksum += registers[output]
    return math.isfinite(checksum)


@kernel
def find_roots(
    rates: Program,
    jacobian: Program,
    sources: Ints,
    projector: Floats,
    initial: Floats,
    free: Flags,
    bounded: Flags,
    size: float,
    time: float,
    states: Floats,
) -> Flags:
    """Move each row of `states` to a root of f(y) − c·projector·(y − initial), and say which arrived.

    f has no part along the conserved totals, so at a root both terms vanish.
    """
    count = len(initial)
    registers, slopes = rates.registers.copy(), jacobian.registers.copy()
    registers[0] = slopes[0] = time
    matrix, pivots, step = np.empty((count, count)), np.empty(count, np.int64), np.empty(count)
    arrived, columns = np.zeros(len(states), np.bool_), jacobian.columns.copy()
    for k in range(len(columns)):
        if columns[k] >= count:  # at rest, a lagged value is the present one
            columns[k] = sources[columns[k] - count]
    for row in range(len(states)):
        y, change, was_small = states[row], math.inf, True
        for iteration in range(70):
            if not (_evaluate(rates, registers, sources, y) and _evaluate(jacobian, slopes, sources, y)):
                break
            # A residual is small beside the terms that cancel in it, whose size `turnover` estimates.
            pace, turnover, largest, residual = 1e-200, 0.0, size, 0.0
            for k in range(len(jacobian.outputs)):
                slope = abs(slopes[jacobian.outputs[k]])
                pace = max(pace, slope)
                turnover = max(turnover, slope * max(size, abs(y[columns[k]])))
            for i in range(count):
                largest = max(largest, abs(y[i]))
                step[i] = registers[rates.outputs[i]]
                for j in range(count):
                    step[i] -= pace * projector[i, j] * (y[j] - initial[j])
                    matrix[i, j] = pace * projector[i, j]
                matrix[i, i] += 1e-9 * pace  # keeps the matrix regular on a line of equilibria
                residual = max(residual, abs(step[i]))
            if largest > 1e11 * size:
                break
            is_small = residual <= 8e-15 * turnover
            if (is_small and was_small) or change <= 1e-14 * largest or iteration == 69:
                arrived[row] = residual <= 1e-12 * turnover
                for i in range(count):
                    step[i] = 0.0 if abs(y[i]) < 1e-12 * largest else y[i]
                if _evaluate(jacobian, slopes, sources, step):  # not so where N = 0 divides
                    for i in range(count):
                        y[i] = step[i]
                break
            was_small = is_small
            for k in range(len(jacobian.outputs)):
                matrix[jacobian.rows[k], columns[k]] -= slopes[jacobian.outputs[k]]
            for i in range(count):
                if not free[i]:
                    step[i] = 0.0
                    for j in range(count):
                        matrix[i, j] = matrix[j, i] = 1.0 if i == j else 0.0
            if not factor(matrix, pivots):
                break
            back_substitute(matrix, pivots, step)
            change = 0.0
            for i in range(count):
                moved = max(y[i] + step[i], 0.02 * y[i]) if bounded[i] else y[i] + step[i]
                change = max(change, abs(moved - y[i]))
                y[i] = moved
    return arrived
