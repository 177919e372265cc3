"""Small dense linear systems inside kernels, where a call to LAPACK would cost more than the work."""

import cmath
import math

import numpy as np

from fracdash.arrays import Complexes, Floats, Ints
from fracdash.compiling import inner_kernel, kernel, summing_kernel

_PANEL = 8  # columns that are eliminated together, as `_eliminate_panel` is written out for
_PANELS_FROM = 32  # rows that are left; fewer stay in the nearest cache anyway
_LAPACK_FROM = 24  # rows; from about here its speed outweighs the cost of calling it


@inner_kernel
def factor(matrix: Floats, pivots: Ints) -> bool:
    """LU with partial pivoting, in place. False if the matrix is singular or not finite."""
    size, first = len(pivots), 0
    while first < size:
        end = first + _PANEL if size - first >= _PANELS_FROM else size
        for k in range(first, end):
            best = k
            for i in range(k + 1, size):
                if abs(matrix[i, k]) > abs(matrix[best, k]):
                    best = i
            pivots[k] = best
            if not 0 < abs(matrix[best, k]) < 1e300:
                return False
            if best != k:
                for j in range(size):
                    matrix[k, j], matrix[best, j] = matrix[best, j], matrix[k, j]
            pivot_row = matrix[k, k + 1 : end]
            for i in range(k + 1, size):
                if matrix[i, k] != 0:
                    multiple = matrix[i, k] / matrix[k, k]
                    matrix[i, k] = multiple
                    row = matrix[i, k + 1 : end]
                    for j in range(len(row)):
                        row[j] -= multiple * pivot_row[j]
        if end < size:
            _eliminate_panel(matrix, first, size)
        first = end
    return True


@summing_kernel
def _eliminate_panel(matrix: Floats, first: int, size: int) -> None:
    """Carry a panel's eliminations through the columns beyond it, in one pass over each row."""
    end = first + _PANEL
    for i in range(first + 1, end):
        for k in range(first, i):
            multiple, row, pivot_row = matrix[i, k], matrix[i, end:size], matrix[k, end:size]
            for j in range(len(row)):
                row[j] -= multiple * pivot_row[j]
    u0, u1, u2, u3 = (
        matrix[first, end:],
        matrix[first + 1, end:],
        matrix[first + 2, end:],
        matrix[first + 3, end:],
    )
    u4, u5, u6, u7 = (
        matrix[end - 4, end:],
        matrix[end - 3, end:],
        matrix[end - 2, end:],
        matrix[end - 1, end:],
    )
    for i in range(end, size):
        m, row = matrix[i, first:end], matrix[i, end:size]
        m0, m1, m2, m3, m4, m5, m6, m7 = m[0], m[1], m[2], m[3], m[4], m[5], m[6], m[7]
        if m0 or m1 or m2 or m3 or m4 or m5 or m6 or m7:
            for j in range(len(row)):
                early = m0 * u0[j] + m1 * u1[j] + m2 * u2[j] + m3 * u3[j]
                row[j] -= early + m4 * u4[j] + m5 * u5[j] + m6 * u6[j] + m7 * u7[j]


@summing_kernel
def back_substitute(matrix: Floats, pivots: Ints, vector: Floats) -> None:
    """Replace `vector` with the solution, given what `factor` left."""
    size = len(pivots)
    for i in range(size):
        vector[i], vector[pivots[i]] = vector[pivots[i]], vector[i]
        value = vector[i]
        for j in range(i):
            value -= matrix[i, j] * vector[j]
        vector[i] = value
    for i in range(size - 1, -1, -1):
        value, row, later = vector[i], matrix[i, i + 1 : size], vector[i + 1 : size]
        for j in range(len(row)):
            value -= row[j] * later[j]
        vector[i] = value / matrix[i, i]


def log_pivots(matrices: Complexes) -> Complexes:
    """For each of a stack, a row whose sum is its log determinant: no rows are exchanged.

    So each pivot is a smooth function of the matrix. One that is zero makes those after it NaN.
    """
    return np.log(_pivots(np.ascontiguousarray(matrices, dtype=complex)))


@kernel
def _pivots(matrices: Complexes) -> Complexes:
    size = matrices.shape[1]
    pivots, real, imaginary = (
        np.empty((len(matrices), size), np.complex128),
        np.empty((size, size)),
        np.empty((size, size)),
    )
    inverses = np.empty(size, np.complex128)
    for n in range(len(matrices)):
        for i in range(size):
            for j in range(size):
                real[i, j], imaginary[i, j] = matrices[n, i, j].real, matrices[n, i, j].imag
            _reduce_row(real, imaginary, inverses, i)
            pivots[n, i] = complex(real[i, i], imaginary[i, i])
            inverses[i] = 1 / pivots[n, i] if pivots[n, i] != 0 else math.nan
    return pivots


@summing_kernel
def _reduce_row(real: Floats, imaginary: Floats, inverses: Complexes, i: int) -> None:
    """By the rows above it. The two parts lie apart, which the processor's vectors need."""
    for k in range(i):
        if real[i, k] or imaginary[i, k]:
            multiple = complex(real[i, k], imaginary[i, k]) * inverses[k]
            a, b, start = multiple.real, multiple.imag, k + 1
            x, y, u, v = real[i, start:], imaginary[i, start:], real[k, start:], imaginary[k, start:]
            for j in range(len(x)):
                x[j], y[j] = x[j] - a * u[j] + b * v[j], y[j] - a * v[j] - b * u[j]


def log_determinants(matrices: Complexes) -> Complexes:
    """Of a stack, which may be overwritten. The phase is known up to whole turns; NaN stands for singular."""
    if matrices.shape[1] < _LAPACK_FROM:
        return _log_determinants(np.ascontiguousarray(matrices, dtype=complex))
    signs, sizes = np.linalg.slogdet(matrices)
    return np.asarray(sizes + np.log(signs))


@kernel
def _log_determinants(matrices: Complexes) -> Complexes:
    """As `factor`, with pivots chosen by |re| + |im|, which spares a square root for every entry."""
    size, logs = matrices.shape[1], np.empty(len(matrices), np.complex128)
    for n in range(len(matrices)):
        scale, product = 0.0, 1.0 + 0j
        for k in range(size):
            best, largest = k, 0.0
            for i in range(k, size):
                entry = abs(matrices[n, i, k].real) + abs(matrices[n, i, k].imag)
                if entry > largest:
                    best, largest = i, entry
            if not 0 < largest < math.inf:
                scale = math.nan
                break
            for j in range(k, size if best != k else 0):
                matrices[n, k, j], matrices[n, best, j] = matrices[n, best, j], matrices[n, k, j]
            pivot = matrices[n, k, k]
            product *= pivot if best == k else -pivot
            extent = abs(product.real) + abs(product.imag)
            if not 1e-30 < extent < 1e30:
                scale, product = scale + math.log(extent), product * (1 / extent)
            inverse = 1 / pivot
            for i in range(k + 1, size):
                if matrices[n, i, k] != 0:
                    multiple = matrices[n, i, k] * inverse
                    for j in range(k + 1, size):
                        matrices[n, i, j] -= multiple * matrices[n, k, j]
        logs[n] = complex(scale + math.log(abs(product)), cmath.phase(product))
    return logs
