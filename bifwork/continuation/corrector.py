"""A curve of equilibria as the engine sees it: a corrector, and monitors whose zeros are events.

Lengths are measured relative to each unknown's own size, so that unknowns of very different magnitude
are resolved alike. The size is the distance from its `origin`, kept between a `floor` and a `ceiling`.
"""

import math
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats, Ints
from bifwork.continuation.engine import DIVERGED, UNDEFINED, Path, Steps, size_of, take_step
from bifwork.native.eigenvalues import eigenvalues, sort_spectrum
from bifwork.native.kernel import helper, kernel, run
from bifwork.native.linear import copy, factor, solve
from bifwork.steady_states.system import System

# The monitors: the tangent's parameter component; the sign of the bordered determinant; the real parts
# of the eigenvalues, falling; then the walls: each lower bound, each upper bound, each switch.
TURN, ORIENTATION, SPECTRUM = 0, 1, 2
# Rows of the scratch space.
SIZES, STEP, ROW_SCALES, REAL, IMAGINARY, SPARE, SLOW_REAL, SLOW_IMAGINARY = range(8)
MOST_TURN = 0.15  # radians in one step
NOISIEST = 1e-7  # the largest relative error that is put down to rounding


class Curve(NamedTuple):
    address: int  # of `System.linearised`, which the system keeps alive
    inputs: Floats
    outputs: Floats
    switches: int
    free: Ints  # the unknowns that move; the others stay on their invariant face
    bounds: Floats  # rows: low, high, floor, ceiling, origin
    independent: Ints
    link: Floats
    matrix: Floats
    copies: Floats  # two more matrices
    pivots: Ints
    vectors: Floats
    walls: int
    hidden: int = 0
    is_map: int = 0  # if so, the spectrum is watched by modulus less one, and by angle


def equilibrium_curve(system: System, bounds: Floats, sides: Floats, free: Ints) -> Curve:
    size = len(system.unknowns)
    return Curve(
        system.linearised.address,
        np.concatenate([np.zeros(size), system.constants, sides]),
        np.zeros(system.linearised.output_count),
        len(sides),
        free,
        bounds,
        system.independent,
        system.link,
        np.zeros((size, size)),
        np.zeros((2, size, size)),
        np.zeros(size, np.int64),
        np.zeros((8, size + 2)),
        SPECTRUM + len(system.independent),
        is_map=int(system.is_map),
    )


def monitor_count(curve: Curve) -> int:
    return curve.walls + 2 * curve.bounds.shape[1] + curve.switches


def sizes_at(bounds: Floats, points: Floats) -> Floats:
    return np.minimum(bounds[3], np.hypot(points - bounds[4], bounds[2]))


@helper
def set_sizes(curve: Curve, point: Floats) -> None:
    for j in range(len(point)):
        curve.vectors[SIZES, j] = size_of(curve.bounds, j, point[j])


@helper
def inner(curve: Curve, a: Floats, b: Floats) -> float:
    result = 0.0
    for j in range(len(a)):
        size = curve.vectors[SIZES, j]
        result += (a[j] / size) * (b[j] / size)
    return result


@helper
def _slope(curve: Curve, row: int, column: int) -> float:
    size = curve.bounds.shape[1]
    return curve.outputs[size - 1 + curve.switches + row * size + column]


@helper
def _linearise(curve: Curve, point: Floats, normal: Floats) -> int:
    """Evaluate and factor the Jacobian, bordered by `normal`. The sign of its determinant; 0 on failure."""
    copy(point, curve.inputs)
    run(curve.address, curve.inputs, curve.outputs)
    last = len(curve.free) - 1
    for k, column in enumerate(curve.free):
        size = curve.vectors[SIZES, column]
        for i in range(last):
            curve.matrix[i, k] = _slope(curve, curve.free[i], column) * size
        curve.matrix[last, k] = normal[column] / size
    return factor(curve.matrix, curve.pivots, curve.vectors[ROW_SCALES], last + 1)


@helper
def _solve_tangent(curve: Curve, tangent: Floats) -> None:
    """After `_linearise`. It is not normalised, and lies on the side of the border."""
    last, step = len(curve.free) - 1, curve.vectors[STEP]
    for k in range(last + 1):
        step[k] = 1.0 if k == last else 0.0
    solve(curve.matrix, curve.pivots, curve.vectors[ROW_SCALES], last + 1, step)
    for j in range(len(tangent)):
        tangent[j] = 0.0
    for k, column in enumerate(curve.free):
        tangent[column] = step[k] * curve.vectors[SIZES, column]


@helper
def correct(curve: Curve, point: Floats, normal: Floats, tolerance: float, noise: float, tangent: Floats) -> int:
    """Newton's method within the plane through `point` across `normal`, in the sizes that are set.

    On success, `tangent` is the curve's direction, not normalised and on the side of `normal`, and
    the result is 1 for a positive bordered determinant and 0 for a negative one.
    """
    last, step = len(curve.free) - 1, curve.vectors[STEP]
    previous, converged = math.inf, False
    for _ in range(12):
        sign = _linearise(curve, point, normal)
        for i in range(last):
            step[i] = -curve.outputs[curve.free[i]]
            if not math.isfinite(step[i]):
                return UNDEFINED
        if sign == 0:
            return DIVERGED
        if not converged:
            step[last] = 0.0
            solve(curve.matrix, curve.pivots, curve.vectors[ROW_SCALES], last + 1, step)
            length = 0.0
            for k, column in enumerate(curve.free):
                point[column] += step[k] * curve.vectors[SIZES, column]
                length += abs(step[k])
            # Beside a branch point rounding stops the iteration short of the tolerance, at the `noise`.
            converged = length <= tolerance or 0.5 * previous < length < noise
            if not (converged or length < 0.7 * previous):
                return DIVERGED
            previous = length
            if length > 1e-15:  # the monitors need the Jacobian at the corrected point
                continue
        _solve_tangent(curve, tangent)
        return 1 if sign > 0 else 0
    return DIVERGED


@kernel
def find_tangent(curve: Curve, point: Floats, tangent: Floats) -> int:
    """A unit tangent, with the last unknown not falling. Returns 0 where the curve is not regular."""
    set_sizes(curve, point)
    for j in range(len(point)):  # any border will do that is not exactly across the curve
        tangent[j] = math.sin(1.0 + j * (j + 0.7)) * curve.vectors[SIZES, j]
    if _linearise(curve, point, tangent) == 0:
        return 0
    _solve_tangent(curve, tangent)
    length = math.copysign(math.sqrt(inner(curve, tangent, tangent)), tangent[len(point) - 1])
    for j in range(len(point)):
        tangent[j] /= length
    return 1 if math.isfinite(length) else 0


@helper
def _flushed(value: float, noise: float) -> float:
    return 0.0 if abs(value) <= noise else value


@helper
def _mend_slow(curve: Curve, n: int, largest: float) -> float:
    """Take the small eigenvalues from the inverse matrix, where the fast ones do not drown them.

    Returns the modulus below which they were replaced.
    """
    v, matrix, inverse = curve.vectors, curve.copies[0], curve.copies[1]
    if factor(matrix, curve.pivots, v[ROW_SCALES], n) == 0:
        return 0.0
    for j in range(n):
        for i in range(n):
            inverse[j, i] = 1.0 if i == j else 0.0
        solve(matrix, curve.pivots, v[ROW_SCALES], n, inverse[j])
    if not eigenvalues(inverse, n, v[SLOW_REAL], v[SLOW_IMAGINARY], v[SPARE]):
        return 0.0
    slowest = 0.0
    for i in range(n):
        slowest = max(slowest, math.hypot(v[SLOW_REAL, i], v[SLOW_IMAGINARY, i]))
    divide = max(math.sqrt(largest / slowest), 1e-11 * largest)
    for i in range(n):  # the smallest that is left gives way to each slow one
        v[SPARE, i] = math.hypot(v[REAL, i], v[IMAGINARY, i])
    for k in range(n):
        size = math.hypot(v[SLOW_REAL, k], v[SLOW_IMAGINARY, k])
        if size * divide > 1.0 and size > 1e-11 * slowest:
            least = 0
            for i in range(n):
                least = i if v[SPARE, i] < v[SPARE, least] else least
            v[REAL, least], v[IMAGINARY, least] = v[SLOW_REAL, k] / size / size, -v[SLOW_IMAGINARY, k] / size / size
            v[SPARE, least] = math.inf
    sort_spectrum(v[REAL], v[IMAGINARY], n)
    return divide


@helper
def _watch_spectrum(curve: Curve, monitors: Floats, noise: float) -> None:
    n, v = len(curve.independent), curve.vectors
    states = len(curve.link)
    largest, pace = 0.0, math.inf  # the fastest eigenvalue, and the rate of the slowest equation
    for i, row in enumerate(curve.independent):
        for j in range(n):
            curve.matrix[i, j] = _slope(curve, row, j) if n == states else 0.0
            for k in range(states if n < states else 0):
                if curve.link[k, j] != 0.0:
                    curve.matrix[i, j] += _slope(curve, row, k) * curve.link[k, j]
        copy(curve.matrix[i], curve.copies[0, i])
        rate = 0.0
        for k in range(states + 1):
            rate += abs(_slope(curve, row, k)) * v[SIZES, k] / v[SIZES, row]
        pace = min(pace, rate)
    known = eigenvalues(curve.matrix, n, v[REAL], v[IMAGINARY], v[SPARE])
    for i in range(n):
        largest = max(largest, abs(v[REAL, i]) + abs(v[IMAGINARY, i]))
    divide = _mend_slow(curve, n, largest) if known and not curve.is_map and 0.0 < pace < 1e-6 * largest else 0.0
    if curve.is_map:
        for i in range(n):
            x, y = v[REAL, i], v[IMAGINARY, i]
            v[REAL, i] = (x * (2.0 + x) + y * y) / (1.0 + math.hypot(1.0 + x, y))
            v[IMAGINARY, i] = math.atan2(y, 1.0 + x)
        sort_spectrum(v[REAL], v[IMAGINARY], n)
        largest += 1.0
    for i in range(n):
        size = math.hypot(v[REAL, i], v[IMAGINARY, i])
        scale = max(size, pace) if size < divide else largest
        monitors[SPECTRUM + i] = _flushed(v[REAL, i], 1e-13 * noise * scale) if known else math.nan


@helper
def watch(curve: Curve, point: Floats, tangent: Floats, positive: int, monitors: Floats, noise: float) -> None:
    """Normalise the tangent and fill the monitors, after `correct`. With `noise` 1, rounding error reads as 0."""
    size, sizes = len(point), curve.vectors[SIZES]
    set_sizes(curve, point)
    length = math.sqrt(inner(curve, tangent, tangent))
    for j in range(size):
        tangent[j] /= length
    monitors[TURN], monitors[ORIENTATION] = 0.0, 1.0 if positive else -1.0
    if curve.walls > SPECTRUM:  # on a curve of bifurcations a turn means nothing, and the spectrum is read later
        monitors[TURN] = _flushed(tangent[size - 1] / sizes[size - 1], 1e-12 * noise)
        _watch_spectrum(curve, monitors, noise)
    wall = curve.walls
    for j in range(size):
        monitors[wall + j] = _flushed(min(1.0, (point[j] - curve.bounds[0, j]) / sizes[j]), 1e-10 * noise)
        monitors[wall + size + j] = _flushed(min(1.0, (curve.bounds[1, j] - point[j]) / sizes[j]), 1e-10 * noise)
    for k in range(curve.switches):
        row, reach = size - 1 + k, 0.0
        for j in range(size):
            reach += abs(_slope(curve, row, j)) * sizes[j]
        side = curve.inputs[len(curve.inputs) - curve.switches + k]
        noisy = 1e-12 * noise * reach if math.isfinite(reach) else 0.0
        monitors[wall + 2 * size + k] = _flushed(side * curve.outputs[row], noisy)


@helper
def _strain(curve: Curve, path: Path, k: int, length: float) -> float:
    before, after = path.tangents[k], path.tangents[k + 1]
    cosine = inner(curve, before, after) / math.sqrt(inner(curve, before, before))
    miss = 0.0
    for j in range(len(before)):
        gap = (path.points[k + 1, j] - path.points[k, j] - length * before[j]) / curve.vectors[SIZES, j]
        miss += gap * gap
    return max(math.sqrt(2.0 * max(0.0, 1.0 - cosine)), (math.sqrt(miss) - 1e-9) / length) / MOST_TURN


@take_step.register(Curve)
@helper
def step_curve(curve: Curve, path: Path, k: int, length: float, steps: Steps, single: bool, noise: float) -> float:
    point, tangent = path.points[k + 1], path.tangents[k + 1]
    set_sizes(curve, path.points[k])
    grain = 1e-14  # of the doubles themselves
    for j in range(len(point)):
        point[j] = path.points[k, j] + length * path.tangents[k, j]
        grain += 4e-16 * abs(point[j]) / curve.vectors[SIZES, j]
    # An error that is not small beside the step is never accepted.
    allowed = NOISIEST if single else max(1e-3 * abs(length), grain)
    tolerance = max(grain, min(steps.tolerance, allowed))
    outcome = correct(curve, point, path.tangents[k], tolerance, min(NOISIEST, allowed), tangent)
    if outcome < 0:
        return float(outcome)
    watch(curve, point, tangent, outcome, path.monitors[k + 1], noise)
    return 0.0 if single else _strain(curve, path, k, length)
