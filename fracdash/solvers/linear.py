"""Small dense linear systems inside kernels, where a call to LAPACK would cost more than the work."""

import cmath
import math

import numpy as np

from fracdash.arrays import Complexes, Floats, Ints
from fracdash.compiling import inlined_kernel, inlined_summing_kernel, inner_kernel, kernel, summing_kernel

_PANEL = 4  # columns that are eliminated together, as two kernels here are written out for
_LONG_ROW = 30  # entries, as contact between many groups makes; shorter ones cost little in any order
_LAPACK_FROM = 24  # rows; from about here its speed outweighs the cost of calling it


@inner_kernel
def factor(matrix: Floats, pivots: Ints) -> bool:
    """LU with partial pivoting, in place. False if the matrix is singular or not finite."""
    size = len(pivots)
    for k in range(size):
        first, column = k - k % _PANEL, np.uint64(k)
        end, best, largest = min(first + _PANEL, size), column, abs(matrix[k, k])
        for i in between(k + 1, size):
            if abs(matrix[i, column]) > largest:
                best, largest = np.uint64(i), abs(matrix[i, column])
        pivots[k] = best
        if not 0 < largest < 1e300:
            return False
        if best != column:
            for j in range(size):
                matrix[column, j], matrix[best, j] = matrix[best, j], matrix[column, j]
        pivot = matrix[k, k]
        for i in between(k + 1, size):
            if matrix[i, column] != 0:
                multiple = matrix[i, column] = matrix[i, column] / pivot
                for j in range(1, _PANEL):  # a fixed count, so that it is unrolled
                    if k + j < end:
                        matrix[i, np.uint64(k + j)] -= multiple * matrix[column, np.uint64(k + j)]
        if k + 1 == end < size:
            _eliminate_panel(matrix, first, size)
    return True


@inlined_kernel
def between(start: int, end: int) -> range:
    """Unsigned, so that an index needs no test of its sign, and the loop can be vectorised."""
    return range(np.uint64(start), np.uint64(end))


@summing_kernel
def _eliminate_panel(a: Floats, k: int, size: int) -> None:
    """Carry the eliminations of the panel that begins at k through the later columns, in one pass a row."""
    for i in range(k + 1, size):
        m0, m1, m2, m3 = (
            a[i, k],
            a[i, k + 1] * (i > k + 1),
            a[i, k + 2] * (i > k + 2),
            a[i, k + 3] * (i > k + 3),
        )
        if m0 or m1 or m2 or m3:
            for j in between(k + _PANEL, size):
                a[i, j] -= m0 * a[k, j] + m1 * a[k + 1, j] + m2 * a[k + 2, j] + m3 * a[k + 3, j]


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
        value = vector[i]
        for j in between(i + 1, size):
            value -= matrix[i, j] * vector[j]
        vector[i] = value / matrix[i, i]


def short_rows_first(matrix: Complexes) -> Ints:
    """An order for `log_pivots`, in which a short row costs next to nothing."""
    return np.argsort(np.count_nonzero(matrix, axis=1) >= _LONG_ROW, kind="stable")


def log_pivots(matrices: Complexes, order: Ints) -> Complexes:
    """For each of a stack, a row whose sum is its log determinant. The diagonal is taken in that order.

    So each pivot is a smooth function of the matrix. One that is zero makes those after it NaN.
    """
    return np.log(_pivots(np.ascontiguousarray(matrices, dtype=complex), order))


@kernel
def _pivots(matrices: Complexes, order: Ints) -> Complexes:
    """Of the transposes, since elimination skips the zeros of a column."""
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
                entry = matrices[n, np.uint64(order[j]), np.uint64(order[i])]
                real[i, j], imaginary[i, j] = entry.real, entry.imag
            _reduce_row(real, imaginary, inverses, i)
            pivots[n, i] = complex(real[i, i], imaginary[i, i])
            inverses[i] = 1 / pivots[n, i] if pivots[n, i] != 0 else math.nan
    return pivots


@summing_kernel
def _reduce_row(real: Floats, imaginary: Floats, inverses: Complexes, row: int) -> None:
    """By the rows above it, a panel of them in each pass."""
    parts, i, size, in_panels = (real, imaginary), np.uint64(row), len(real), row - row % _PANEL
    for first in range(0, in_panels, _PANEL):
        k0, k1, k2, k3 = np.uint64(first), np.uint64(first + 1), np.uint64(first + 2), np.uint64(first + 3)
        m0 = _entry(parts, i, k0) * inverses[k0]
        m1 = (_entry(parts, i, k1) - m0 * _entry(parts, k0, k1)) * inverses[k1]
        m2 = (_entry(parts, i, k2) - m0 * _entry(parts, k0, k2) - m1 * _entry(parts, k1, k2)) * inverses[k2]
        taken = m0 * _entry(parts, k0, k3) + m1 * _entry(parts, k1, k3) + m2 * _entry(parts, k2, k3)
        m3 = (_entry(parts, i, k3) - taken) * inverses[k3]
        if m0 or m1 or m2 or m3:
            for j in between(first + _PANEL, size):
                left = _entry(parts, i, j) - m0 * _entry(parts, k0, j) - m1 * _entry(parts, k1, j)
                left = left - m2 * _entry(parts, k2, j) - m3 * _entry(parts, k3, j)
                real[i, j], imaginary[i, j] = left.real, left.imag
    for k in range(in_panels, row):
        multiple = _entry(parts, i, k) * inverses[k]
        if multiple != 0:
            for j in between(k + 1, size):
                left = _entry(parts, i, j) - multiple * _entry(parts, k, j)
                real[i, j], imaginary[i, j] = left.real, left.imag


@inlined_summing_kernel
def _entry(parts: tuple[Floats, Floats], i: int | np.uint64, j: int | np.uint64) -> complex:
    """A matrix's real and imaginary parts lie apart, which the processor's vectors need."""
    return complex(parts[0][i, j], parts[1][i, j])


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
