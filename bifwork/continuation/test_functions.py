"""The test functions and stop conditions of a curve F(u) = 0, evaluated at each step.

    TURN         the tangent's parameter component, which changes sign at a fold
    ORIENTATION  the sign of det [F'; t^T], which changes at a branch point
    GROWTH + i   the growth of mode i, as in `Spectrum`, which changes sign at each change of stability

The first two are those of Kuznetsov, Elements of Applied Bifurcation Theory, section 10.2. In place of his bialternate
product the eigenvalues themselves are watched, so a neutral saddle is no zero, and each zero is classified afterwards.
"""

import math

from bifwork.arrays import Floats
from bifwork.continuation.implicit_curve import (
    GROWTH,
    IMAGINARY,
    ORIENTATION,
    REAL,
    ROW_SCALES,
    SCALES,
    SLOW_IMAGINARY,
    SLOW_REAL,
    SPARE,
    TURN,
    ImplicitCurve,
    jacobian_entry,
)
from bifwork.native.eigenvalues import eigenvalues, sort_spectrum
from bifwork.native.kernel import helper
from bifwork.native.linear import copy, factor, solve

# The rounding error of each kind of value, relative to its natural size.
GROWTH_NOISE = 1e-13
TURN_NOISE = 1e-12
GUARD_NOISE = 1e-12
LIMIT_NOISE = 1e-10  # the corrector's tolerance, so that a branch along a limit does not end there

STIFF = 1e-6  # the slowest rate over the fastest, below which the small eigenvalues lose too many digits
RESOLVED = 1e-11  # of a matrix's largest eigenvalue; a smaller one has too few digits to be used


@helper
def _denoised(value: float, noise: float) -> float:
    return 0.0 if abs(value) <= noise else value


@helper
def _reduce_jacobian(curve: ImplicitCurve) -> float:
    """Put the Jacobian within the totals into `matrix` and its first copy. Returns the slowest equation's rate."""
    n = len(curve.independent)
    states = len(curve.link)
    scales = curve.vectors[SCALES]
    slowest = math.inf
    for i, row in enumerate(curve.independent):
        for j in range(n):
            if n == states:
                curve.matrix[i, j] = jacobian_entry(curve, row, j)
                continue
            curve.matrix[i, j] = 0.0
            for k in range(states):
                if curve.link[k, j] != 0.0:
                    curve.matrix[i, j] += jacobian_entry(curve, row, k) * curve.link[k, j]
        copy(curve.matrix[i], curve.copies[0, i])
        rate = 0.0  # the parameter counts, since at a fold a row may vanish in all the states
        for k in range(states + 1):
            rate += abs(jacobian_entry(curve, row, k)) * scales[k] / scales[row]
        slowest = min(slowest, rate)
    return slowest


@helper
def _mend_slow(curve: ImplicitCurve, n: int, largest: float) -> float:
    """Take the small eigenvalues from the inverse matrix, where the fast ones do not drown them.

    Returns the modulus below which they were replaced: the geometric mean of the two ends of the spectrum.
    """
    v = curve.vectors
    matrix = curve.copies[0]
    inverse = curve.copies[1]
    if factor(matrix, curve.pivots, v[ROW_SCALES], n) == 0:
        return 0.0
    for j in range(n):
        for i in range(n):
            inverse[j, i] = 0.0
        inverse[j, j] = 1.0
        solve(matrix, curve.pivots, v[ROW_SCALES], n, inverse[j])
    if not eigenvalues(inverse, n, v[SLOW_REAL], v[SLOW_IMAGINARY], v[SPARE]):
        return 0.0

    largest_inverse = 0.0
    for i in range(n):
        largest_inverse = max(largest_inverse, math.hypot(v[SLOW_REAL, i], v[SLOW_IMAGINARY, i]))
        v[SPARE, i] = math.hypot(v[REAL, i], v[IMAGINARY, i])
    divide = max(math.sqrt(largest / largest_inverse), RESOLVED * largest)
    for k in range(n):
        modulus = math.hypot(v[SLOW_REAL, k], v[SLOW_IMAGINARY, k])
        if modulus * divide > 1.0 and modulus > RESOLVED * largest_inverse:
            least = 0  # the smallest that is left gives way
            for i in range(n):
                if v[SPARE, i] < v[SPARE, least]:
                    least = i
            v[REAL, least] = v[SLOW_REAL, k] / modulus / modulus
            v[IMAGINARY, least] = -v[SLOW_IMAGINARY, k] / modulus / modulus
            v[SPARE, least] = math.inf
    sort_spectrum(v[REAL], v[IMAGINARY], n)
    return divide


@helper
def _as_multipliers(real: Floats, imaginary: Floats, n: int) -> None:
    """Replace each eigenvalue z by |1 + z| - 1, written so that it does not cancel, and by arg(1 + z)."""
    for i in range(n):
        x = real[i]
        y = imaginary[i]
        real[i] = (x * (2.0 + x) + y * y) / (1.0 + math.hypot(1.0 + x, y))
        imaginary[i] = math.atan2(y, 1.0 + x)
    sort_spectrum(real, imaginary, n)


@helper
def _test_stability(curve: ImplicitCurve, tests: Floats, denoise: float) -> None:
    """The modes' angles are left in the row IMAGINARY."""
    n = len(curve.independent)
    real = curve.vectors[REAL]
    imaginary = curve.vectors[IMAGINARY]
    slowest = _reduce_jacobian(curve)
    known = eigenvalues(curve.matrix, n, real, imaginary, curve.vectors[SPARE])
    largest = divide = 0.0
    for i in range(n):
        largest = max(largest, abs(real[i]) + abs(imaginary[i]))
    if curve.is_map:
        _as_multipliers(real, imaginary, n)
        largest += 1.0
    elif known and 0.0 < slowest < STIFF * largest:
        divide = _mend_slow(curve, n, largest)
    for i in range(n):
        modulus = math.hypot(real[i], imaginary[i])
        size = max(modulus, slowest) if modulus < divide else largest
        tests[GROWTH + i] = _denoised(real[i], GROWTH_NOISE * denoise * size) if known else math.nan


@helper
def _test_stops(curve: ImplicitCurve, point: Floats, stops: Floats, denoise: float) -> None:
    """The distance from each limit, and each switch's guard times the side that is held."""
    size = len(point)
    scales = curve.vectors[SCALES]
    for j in range(size):
        stops[j] = _denoised(min(1.0, (point[j] - curve.scaling.low[j]) / scales[j]), LIMIT_NOISE * denoise)
        stops[size + j] = _denoised(min(1.0, (curve.scaling.high[j] - point[j]) / scales[j]), LIMIT_NOISE * denoise)
    for k in range(curve.switches):
        row = size - 1 + k
        reach = 0.0
        for j in range(size):
            reach += abs(jacobian_entry(curve, row, j)) * scales[j]
        side = curve.inputs[len(curve.inputs) - curve.switches + k]
        noise = GUARD_NOISE * denoise * reach if math.isfinite(reach) else 0.0
        stops[2 * size + k] = _denoised(side * curve.outputs[row], noise)


@helper
def evaluate_tests(
    curve: ImplicitCurve, point: Floats, tangent: Floats, positive: int, tests: Floats, denoise: float
) -> None:
    """Fill a row of `Path.tests`, after the corrector. `denoise` is 1 to read rounding error as 0, and else 0."""
    last = len(point) - 1
    tests[ORIENTATION] = 1.0 if positive else -1.0
    tests[TURN] = 0.0
    if curve.first_stop > GROWTH:  # on a curve of bifurcations a turn means nothing, and the spectrum is read later
        tests[TURN] = _denoised(tangent[last] / curve.vectors[SCALES, last], TURN_NOISE * denoise)
        _test_stability(curve, tests, denoise)
    _test_stops(curve, point, tests[curve.first_stop :], denoise)
