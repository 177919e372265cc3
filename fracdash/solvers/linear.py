"""Small dense linear systems inside kernels, where a call to LAPACK would cost more than the work."""

from fracdash.arrays import Floats, Ints
from fracdash.compiling import inner_kernel


@inner_kernel
def factor(matrix: Floats, pivots: Ints) -> bool:
    """LU with partial pivoting, in place. False if the matrix is singular or not finite."""
    size = len(pivots)
    for k in range(size):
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
        pivot_row = matrix[k, k + 1 :]
        for i in range(k + 1, size):
            if matrix[i, k] != 0:
                multiple = matrix[i, k] / matrix[k, k]
                matrix[i, k] = multiple
                row = matrix[i, k + 1 :]
                for j in range(len(row)):
                    row[j] -= multiple * pivot_row[j]
    return True


@inner_kernel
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
        for j in range(i + 1, size):
            value -= matrix[i, j] * vector[j]
        vector[i] = value / matrix[i, i]
