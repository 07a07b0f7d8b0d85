"""What the engine sees of a cycle: its summary, its length scale, and its monitors."""

import math

from bifwork.arrays import Floats
from bifwork.collocation.floquet import find_multipliers
from bifwork.collocation.layout import (
    ACROSS,
    DOMAIN,
    FACE,
    FINE_SIZES,
    FLAT,
    LARGE,
    LENGTHS,
    MULTIPLIERS,
    POINT,
    RETRACED,
    ROOM,
    SIZES,
    SLOW,
    SMALL,
    STRETCH,
    TANGENT,
    WINDOW,
    Cycles,
    evaluate,
    least_limit,
)
from bifwork.collocation.scheme import DEGREE, WEIGHTS
from bifwork.continuation.engine import Path, size_of
from bifwork.native.kernel import helper

FLATNESS = 1e-7  # the parameter's relative change over that of the period, at which an end is looked for
LARGEST = 1e7  # a cycle this many times its usual size has grown without bound


@helper
def set_sizes(curve: Cycles, row: Floats) -> None:
    """Moves are measured against the cycle's own spread, so that a small one takes small steps."""
    n, lows, highs, widest = curve.n, curve.hidden - 2 * curve.n, curve.hidden - curve.n, 0.0
    for i in range(n):
        spread = curve.vectors[SIZES, i] = 0.5 * (row[highs + i] - row[lows + i])
        curve.vectors[FINE_SIZES, i] = min(1.0, spread) if curve.logarithmic[i] else spread
        widest = max(widest, curve.vectors[FINE_SIZES, i])
    for i in range(n):
        rarity = max(1.0, -curve.logarithmic[i] * row[highs + i])  # a population that is all but gone may move fast
        curve.vectors[SIZES, i] = max(curve.vectors[SIZES, i], 0.3 * widest * rarity)
        curve.vectors[FINE_SIZES, i] = max(curve.vectors[FINE_SIZES, i], 1e-2 * widest)
    for k in range(curve.m):
        column = len(row) - curve.m + k
        curve.vectors[SIZES, n + k] = size_of(curve.bounds, column, row[column])


@helper
def inner(curve: Cycles, orbit: Floats, count: int, a: int, b: int) -> float:
    n, sizes, result = curve.n, curve.vectors[SIZES], 0.0
    for i in range(n + 1):
        column, total = i if i < n else (DEGREE + 1) * n, 0.0
        for j in range(count):
            total += orbit[j, a, column] * orbit[j, b, column]
        result += total / count * (1.0 / (n * sizes[i] * sizes[i]) if i < n else STRETCH)
    for k in range(curve.m):
        result += orbit[count, a, k] * orbit[count, b, k] / (sizes[n + k] * sizes[n + k])
    return result


@helper
def period_of(curve: Cycles, orbit: Floats, count: int, layer: int) -> float:
    """The period's logarithm, or its change along a tangent. Sets the lengths."""
    period = change = 0.0
    for j in range(count):
        h = curve.mesh[LENGTHS, j] = math.exp(orbit[j, POINT, (DEGREE + 1) * curve.n])
        period, change = period + h, change + h * orbit[j, layer, (DEGREE + 1) * curve.n]
    return math.log(period) if layer == POINT else change / period


@helper
def _combine(curve: Cycles, orbit: Floats, count: int, layer: int, own: float, other: float) -> None:
    for j in range(count + 1):
        for k in range((DEGREE + 1) * curve.n + 1 if j < count else curve.m):
            orbit[j, layer, k] = own * orbit[j, layer, k] + other * orbit[j, TANGENT, k]


@helper
def _summarise(curve: Cycles, orbit: Floats, count: int, row: Floats, tangent: Floats) -> None:
    n, first, length_at = curve.n, curve.hidden, (DEGREE + 1) * curve.n
    at = first + n
    row[at + 1], tangent[at + 1] = period_of(curve, orbit, count, POINT), period_of(curve, orbit, count, TANGENT)
    period, variance, widening = math.exp(row[at + 1]), 0.0, 0.0
    for i in range(n):
        origin, mean, drift, low, high = orbit[0, POINT, i], 0.0, 0.0, 0.0, 0.0
        for j in range(count):
            stretch = orbit[j, TANGENT, length_at] - tangent[at + 1]
            for stage in range(DEGREE):
                weight = WEIGHTS[stage] * curve.mesh[LENGTHS, j] / period
                value = orbit[j, POINT, i] - origin + orbit[j, POINT, n + stage * n + i]
                change = orbit[j, TANGENT, i] + orbit[j, TANGENT, n + stage * n + i]
                mean, variance = mean + weight * value, variance + weight * value * value
                drift += weight * (change + stretch * value)
                widening += weight * value * (2.0 * change + stretch * value)
                low, high = min(low, value), max(high, value)
        variance, widening = variance - mean * mean, widening - 2.0 * mean * drift
        row[first + i], tangent[first + i] = math.asinh(origin + mean), drift / math.hypot(1.0, origin + mean)
        row[first - 2 * n + i], row[first - n + i] = origin + low, origin + high
    row[at], tangent[at] = 0.5 * math.log(variance), 0.5 * widening / variance
    for k in range(curve.m):
        row[at + 2 + k] = curve.inputs[n + k] = orbit[count, POINT, k]
        tangent[at + 2 + k] = orbit[count, TANGENT, k]


@helper
def _watch_walls(curve: Cycles, path: Path, k: int, noise: float) -> None:
    """The walls that compare row k + 1 with row k are 0 until they are met, so that they do not shorten the step."""
    n, first, before, row, monitors = curve.n, curve.hidden, path.points[k], path.points[k + 1], path.monitors[k + 1]
    at, spread, agreement, move, pace = first + n + 1, 0.0, 0.0, 0.0, abs(path.tangents[k + 1, first + n + 1])
    for j in range(curve.m):
        column, size = at + 1 + j, curve.vectors[SIZES, n + j]
        move, pace = move + abs(row[column] - before[column]) / size, pace + abs(path.tangents[k + 1, column]) / size
        for end in range(2):
            room = min(1.0, (1 - 2 * end) * (row[column] - curve.bounds[end, column]) / size)
            monitors[WINDOW + 2 * j + end] = room if abs(room) > 1e-10 * noise else 0.0
    monitors[FACE] = 0.0
    for i in range(n):
        spread = max(spread, 0.5 * (row[first - n + i] - row[first - 2 * n + i]))
        if curve.logarithmic[i] and row[first - n + i] < min(-10.0, before[first - n + i]) and pace < 1e-6:
            monitors[FACE] = -1.0
    for j in range(first, len(row)):
        size = size_of(curve.bounds, j, row[j])
        agreement += path.tangents[k, j] * path.tangents[k + 1, j] / (size * size)
    monitors[SMALL] = -1.0 if spread < curve.smallest else 0.0
    monitors[LARGE] = -1.0 if spread > LARGEST else 0.0
    flat = move < FLATNESS * (row[at] - before[at])
    if n == 2:  # the parameter does not swing on its way, so its slope at this row tells
        flat = pace - abs(path.tangents[k + 1, at]) < 0.3 * FLATNESS * path.tangents[k + 1, at]
    monitors[FLAT] = -1.0 if flat and row[at] > curve.gate else 0.0
    monitors[SLOW] = -1.0 if row[at] > curve.slowest else 0.0
    monitors[RETRACED] = -1.0 if agreement < 0.0 else 0.0


@helper
def watch(curve: Cycles, orbit: Floats, count: int, path: Path, k: int, noise: float) -> None:
    """Fill row k + 1, and make the tangents orthonormal. With `noise` 1, rounding error reads as 0."""
    n, row, tangent, monitors = curve.n, path.points[k + 1], path.tangents[k + 1], path.monitors[k + 1]
    _summarise(curve, orbit, count, row, tangent)
    # In space the last Jacobian was taken close to the solution, and the limits with it.
    divergence, room = 0.0, 1.0 if n == 2 else curve.vectors[ROOM, 0]
    for j in range(count if n == 2 else 0):
        for stage in range(DEGREE):
            evaluate(curve, orbit[j, POINT], stage)
            trace = curve.outputs[n + curve.switches] + curve.outputs[2 * n + curve.switches + curve.m + 1]
            divergence += WEIGHTS[stage] * curve.mesh[LENGTHS, j] * trace
            room = least_limit(curve, room)
    # Many cycles run along a wall of the domain, so it is not watched until it is crossed.
    monitors[DOMAIN] = room + 1e-6 if room < -1e-6 or not noise else 0.0
    find_multipliers(curve, orbit, count, divergence, row[MULTIPLIERS:], monitors)
    set_sizes(curve, row)
    length = math.sqrt(inner(curve, orbit, count, TANGENT, TANGENT))
    _combine(curve, orbit, count, TANGENT, 1.0 / length, 0.0)
    for j in range(len(tangent)):
        tangent[j] = tangent[j] / length if j >= curve.hidden else 0.0
    if curve.m == 2:
        _combine(curve, orbit, count, ACROSS, 1.0, -inner(curve, orbit, count, ACROSS, TANGENT))
        _combine(curve, orbit, count, ACROSS, 1.0 / math.sqrt(inner(curve, orbit, count, ACROSS, ACROSS)), 0.0)
    _watch_walls(curve, path, k, noise)
