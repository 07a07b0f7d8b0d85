"""LU factorisation for kernels. On the small matrices met here, a call to LAPACK costs more than the work."""

import math

from bifwork.arrays import Floats, Ints
from bifwork.native.kernel import helper


@helper
def factor(matrix: Floats, pivots: Ints, row_scales: Floats, size: int) -> int:
    """Factor the leading block in place, after scaling its rows. Returns the determinant's sign; 0 if singular."""
    for i in range(size):
        largest = 0.0
        for j in range(size):
            if not math.isfinite(matrix[i, j]):
                return 0
            largest = max(largest, abs(matrix[i, j]))
        if largest < 1e-300:
            return 0
        row_scales[i] = 1.0 / largest
        for j in range(size):
            matrix[i, j] *= row_scales[i]
    sign = 1
    for k in range(size):
        best = k
        for i in range(k + 1, size):
            if abs(matrix[i, k]) > abs(matrix[best, k]):
                best = i
        pivots[k] = best
        if best != k:
            sign = -sign
            for j in range(size):
                matrix[k, j], matrix[best, j] = matrix[best, j], matrix[k, j]
        if matrix[k, k] == 0.0:
            return 0
        if matrix[k, k] < 0.0:
            sign = -sign
        for i in range(k + 1, size):
            if matrix[i, k] != 0.0:
                matrix[i, k] /= matrix[k, k]
                for j in range(k + 1, size):
                    matrix[i, j] -= matrix[i, k] * matrix[k, j]
    return sign


@helper
def solve(matrix: Floats, pivots: Ints, row_scales: Floats, size: int, vector: Floats) -> None:
    """Overwrite `vector` with the solution, given what `factor` left."""
    for i in range(size):
        vector[i] *= row_scales[i]
    for i in range(size):
        vector[i], vector[pivots[i]] = vector[pivots[i]], vector[i]
    for i in range(size):
        for j in range(i):
            vector[i] -= matrix[i, j] * vector[j]
    for i in range(size - 1, -1, -1):
        for j in range(i + 1, size):
            vector[i] -= matrix[i, j] * vector[j]
        vector[i] /= matrix[i, i]


@helper
def copy(source: Floats, target: Floats) -> None:
    """Copy the shorter length. Slice assignment would add seconds to the compilation."""
    for i in range(min(len(source), len(target))):
        target[i] = source[i]
