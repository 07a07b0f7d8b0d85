"""Eigenvalues of a real matrix for kernels: balancing, Hessenberg form and Francis's double-shift QR.

The method is that of Golub and Van Loan, Matrix Computations, section 7.5.
"""

import math

import numpy as np

from bifwork.arrays import Floats
from bifwork.native.kernel import helper

EPS = 2.0**-52


@helper
def _balance(a: Floats, n: int) -> None:
    """Scale by powers of two until each row is as large as its column."""
    for _ in range(20):
        changed = False
        for i in range(n):
            column = row = 0.0
            for j in range(n):
                if j != i:
                    column += abs(a[j, i])
                    row += abs(a[i, j])
            if column == 0.0 or row == 0.0:
                # The diagonal entry is an eigenvalue, and the rest of its row and column do not matter.
                for j in range(n):
                    if j != i:
                        a[i, j] = a[j, i] = 0.0
                changed = changed or column + row > 0.0
            elif column > 8.0 * row or row > 8.0 * column:
                scale = math.pow(2.0, np.rint(0.5 * (math.log2(row) - math.log2(column))))
                for j in range(n):
                    if j != i:
                        a[j, i] *= scale
                        a[i, j] /= scale
                changed = True
        if not changed:
            return


@helper
def _reflect(a: Floats, v: Floats, first: int, count: int, low: int, high: int) -> None:
    """Apply from both sides, within rows and columns low..high, the reflection that sends v to its first axis."""
    tail = 0.0
    for i in range(1, count):
        tail += v[i] * v[i]
    if tail == 0.0:
        return
    v[0] += math.copysign(math.sqrt(tail + v[0] * v[0]), v[0])
    weight = 2.0 / (tail + v[0] * v[0])
    for j in range(max(low, first - 1), high + 1):
        dot = 0.0
        for i in range(count):
            dot += v[i] * a[first + i, j]
        for i in range(count):
            a[first + i, j] -= weight * dot * v[i]
    for j in range(low, min(high, first + count) + 1):
        dot = 0.0
        for i in range(count):
            dot += v[i] * a[j, first + i]
        for i in range(count):
            a[j, first + i] -= weight * dot * v[i]


@helper
def _clear_below(a: Floats, v: Floats, column: int, count: int, low: int, high: int) -> None:
    for i in range(count):
        v[i] = a[column + 1 + i, column]
    _reflect(a, v, column + 1, count, low, high)
    for i in range(1, count):
        a[column + 1 + i, column] = 0.0


@helper
def _pair(a: Floats, k: int, real: Floats, imaginary: Floats) -> None:
    """The eigenvalues of the two-by-two block at k, the small one without cancellation."""
    mean, half = 0.5 * (a[k, k] + a[k + 1, k + 1]), 0.5 * (a[k, k] - a[k + 1, k + 1])
    coupling = a[k, k + 1] * a[k + 1, k]
    discriminant = half * half + coupling
    root = math.sqrt(abs(discriminant))
    if discriminant < 0.0:
        real[k] = real[k + 1] = mean
        imaginary[k], imaginary[k + 1] = root, -root
    else:
        real[k] = mean + math.copysign(root, mean)
        real[k + 1] = (a[k, k] * a[k + 1, k + 1] - coupling) / real[k] if real[k] != 0.0 else 0.0
        imaginary[k] = imaginary[k + 1] = 0.0


@helper
def _sweep(a: Floats, v: Floats, low: int, high: int, stuck: bool) -> None:
    trace = a[high - 1, high - 1] + a[high, high]
    determinant = a[high - 1, high - 1] * a[high, high] - a[high - 1, high] * a[high, high - 1]
    if stuck:  # an arbitrary shift breaks a cycle
        kick = abs(a[high, high - 1]) + abs(a[high - 1, high - 2])
        shift = a[high, high] + 0.75 * kick
        trace, determinant = 2.0 * shift, shift * shift + 0.4375 * kick * kick
    v[0] = a[low, low] * (a[low, low] - trace) + a[low, low + 1] * a[low + 1, low] + determinant
    v[1] = a[low + 1, low] * (a[low, low] + a[low + 1, low + 1] - trace)
    v[2] = a[low + 1, low] * a[low + 2, low + 1]
    _reflect(a, v, low, min(3, high - low + 1), low, high)
    for column in range(low, high - 1):
        _clear_below(a, v, column, min(3, high - column), low, high)


@helper
def sort_spectrum(real: Floats, imaginary: Floats, n: int) -> None:
    for i in range(1, n):
        for j in range(i, 0, -1):
            if real[j] <= real[j - 1]:
                break
            real[j], real[j - 1] = real[j - 1], real[j]
            imaginary[j], imaginary[j - 1] = imaginary[j - 1], imaginary[j]


@helper
def eigenvalues(a: Floats, n: int, real: Floats, imaginary: Floats, work: Floats) -> bool:
    """Those of the leading n-by-n block, which is destroyed, by falling real part. False on failure."""
    for i in range(n):
        for j in range(n):
            if not math.isfinite(a[i, j]):
                return False
    low, high, sweeps = 0, n - 1, 0
    if n > 2:
        _balance(a, n)
        for column in range(n - 2):
            _clear_below(a, work, column, n - 1 - column, low, high)
    while high >= 0:
        low = high
        while low > 0:
            beside = abs(a[low, low]) + abs(a[low - 1, low - 1])
            if sweeps > 30:  # the diagonal may be all but zero
                beside += abs(a[low - 1, low]) + abs(a[high, high - 1])
            if abs(a[low, low - 1]) <= (EPS * beside if n > 2 else 0.0):
                break
            low -= 1
        if low >= high - 1:
            if low == high:
                real[low], imaginary[low] = a[low, low], 0.0
            else:
                _pair(a, low, real, imaginary)
            high, sweeps = low - 1, 0
        else:
            sweeps += 1
            if sweeps > 300:
                return False
            _sweep(a, work, low, high, sweeps % 10 == 0)
    sort_spectrum(real, imaginary, n)
    return True
