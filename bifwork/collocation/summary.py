"""What the engine sees of a cycle: its row, its scales, and its stop conditions. `layout` lists their columns."""

import math

from bifwork.arrays import Floats
from bifwork.collocation.floquet import find_multipliers
from bifwork.collocation.layout import (
    ACROSS,
    DOMAIN,
    FACE,
    FINE_SCALES,
    FLAT,
    LARGE,
    LENGTHS,
    MULTIPLIERS,
    POINT,
    RETRACED,
    ROOM,
    SCALES,
    SLOW,
    SMALL,
    STRETCH,
    TANGENT,
    WINDOW,
    Collocation,
    evaluate,
    jacobian_entry,
    least_limit,
    set_lengths,
    set_parameters,
)
from bifwork.collocation.scheme import DEGREE, WEIGHTS
from bifwork.continuation.engine import Path
from bifwork.continuation.scaling import scale_of
from bifwork.continuation.test_functions import LIMIT_NOISE
from bifwork.native.kernel import helper

LEAST_SCALE, LEAST_FINE_SCALE = 0.3, 1e-2  # of the widest coordinate's, so that one that hardly moves does not rule
FLATNESS = 1e-7  # the parameter's relative change over that of the period, at which an end is looked for
PLANAR_FLATNESS = 0.3 * FLATNESS  # the same for their slopes at one row, which are lower than those over a step
LARGEST = 1e7  # a cycle this many times its usual size has grown without bound
DYING = -10.0  # the logarithm of a population that is all but gone
SETTLED = 1e-6  # the share of the tangent that is left to the period and the parameters as it goes
DOMAIN_SLACK = 1e-6  # how far the polynomials may swing out of the domain, along whose edge many cycles run


@helper
def _greatest(curve: Collocation, row: Floats, i: int) -> float:
    return row[curve.hidden - curve.n + i]


@helper
def _half_range(curve: Collocation, row: Floats, i: int) -> float:
    return 0.5 * (_greatest(curve, row, i) - row[curve.hidden - 2 * curve.n + i])


@helper
def set_scales(curve: Collocation, row: Floats) -> None:
    """Moves are measured against the cycle's own spread, so that a small one takes small steps."""
    n = curve.n
    scales = curve.vectors[SCALES]
    fine_scales = curve.vectors[FINE_SCALES]
    widest = 0.0
    for i in range(n):
        scales[i] = _half_range(curve, row, i)
        fine_scales[i] = min(1.0, scales[i]) if curve.logarithmic[i] else scales[i]
        widest = max(widest, fine_scales[i])
    for i in range(n):
        rarity = max(1.0, -curve.logarithmic[i] * _greatest(curve, row, i))  # what is all but gone may move fast
        scales[i] = max(scales[i], LEAST_SCALE * widest * rarity)
        fine_scales[i] = max(fine_scales[i], LEAST_FINE_SCALE * widest)
    for k in range(curve.m):
        column = len(row) - curve.m + k
        scales[n + k] = scale_of(curve.scaling, column, row[column])


@helper
def inner(curve: Collocation, orbit: Floats, count: int, a: int, b: int) -> float:
    """Of two layers: the mean over the mesh points and the coordinates, and the parts of the lengths and parameters."""
    n = curve.n
    scales = curve.vectors[SCALES]
    result = 0.0
    for i in range(n + 1):
        column = i if i < n else curve.length_at
        total = 0.0
        for j in range(count):
            total += orbit[j, a, column] * orbit[j, b, column]
        result += total / count * (1.0 / (n * scales[i] * scales[i]) if i < n else STRETCH)
    for k in range(curve.m):
        result += orbit[count, a, k] * orbit[count, b, k] / (scales[n + k] * scales[n + k])
    return result


@helper
def log_period(curve: Collocation, orbit: Floats, count: int, layer: int) -> float:
    """For a tangent, its change along that. Sets the lengths."""
    set_lengths(curve, orbit, count)
    period = change = 0.0
    for j in range(count):
        period += curve.mesh[LENGTHS, j]
        change += curve.mesh[LENGTHS, j] * orbit[j, layer, curve.length_at]
    return math.log(period) if layer == POINT else change / period


@helper
def _combine(curve: Collocation, orbit: Floats, count: int, layer: int, own: float, of_tangent: float) -> None:
    for j in range(count + 1):
        for k in range(curve.length_at + 1 if j < count else curve.m):
            orbit[j, layer, k] = own * orbit[j, layer, k] + of_tangent * orbit[j, TANGENT, k]


@helper
def _summarise(curve: Collocation, orbit: Floats, count: int, row: Floats, tangent: Floats) -> None:
    """The extremes, and the shown columns with their changes along the tangent. Means are by Gauss's rule."""
    n = curve.n
    means_at = curve.hidden
    deviation_at = means_at + n
    period_at = deviation_at + 1
    row[period_at] = log_period(curve, orbit, count, POINT)
    tangent[period_at] = log_period(curve, orbit, count, TANGENT)
    period = math.exp(row[period_at])
    variance = widening = 0.0
    for i in range(n):
        origin = orbit[0, POINT, i]  # measured from here, a small cycle keeps its digits
        mean = drift = low = high = 0.0
        for j in range(count):
            stretch = orbit[j, TANGENT, curve.length_at] - tangent[period_at]
            for stage in range(DEGREE):
                weight = WEIGHTS[stage] * curve.mesh[LENGTHS, j] / period
                value = orbit[j, POINT, i] - origin + orbit[j, POINT, n + stage * n + i]
                change = orbit[j, TANGENT, i] + orbit[j, TANGENT, n + stage * n + i]
                mean += weight * value
                variance += weight * value * value
                drift += weight * (change + stretch * value)
                widening += weight * value * (2.0 * change + stretch * value)
                low = min(low, value)
                high = max(high, value)
        variance -= mean * mean
        widening -= 2.0 * mean * drift
        row[means_at + i] = math.asinh(origin + mean)
        tangent[means_at + i] = drift / math.hypot(1.0, origin + mean)
        row[means_at - 2 * n + i] = origin + low
        row[means_at - n + i] = origin + high
    row[deviation_at] = 0.5 * math.log(variance)
    tangent[deviation_at] = 0.5 * widening / variance
    for k in range(curve.m):
        row[period_at + 1 + k] = orbit[count, POINT, k]
        tangent[period_at + 1 + k] = orbit[count, TANGENT, k]


@helper
def _stop_if(is_met: bool) -> float:
    """A stop condition that is 0 until it is met, so that it does not shorten the steps before."""
    return -1.0 if is_met else 0.0


@helper
def _test_stops(curve: Collocation, path: Path, k: int, denoise: bool) -> None:
    n = curve.n
    before = path.points[k]
    row = path.points[k + 1]
    tangent = path.tangents[k + 1]
    stops = path.tests[k + 1]
    period_at = curve.hidden + n + 1

    move = 0.0  # of the parameters, over the step
    pace = abs(tangent[period_at])  # of the period and the parameters, at its end
    noise = LIMIT_NOISE if denoise else 0.0
    for j in range(curve.m):
        column = period_at + 1 + j
        scale = curve.vectors[SCALES, n + j]
        move += abs(row[column] - before[column]) / scale
        pace += abs(tangent[column]) / scale
        for side, gap in enumerate((row[column] - curve.scaling.low[column], curve.scaling.high[column] - row[column])):
            room = min(1.0, gap / scale)
            stops[WINDOW + 2 * j + side] = room if abs(room) > noise else 0.0

    spread = 0.0
    is_dying = False
    for i in range(n):
        spread = max(spread, _half_range(curve, row, i))
        if curve.logarithmic[i] and _greatest(curve, row, i) < min(DYING, _greatest(curve, before, i)):
            is_dying = True
    agreement = 0.0
    for j in range(curve.hidden, len(row)):
        scale = scale_of(curve.scaling, j, row[j])
        agreement += path.tangents[k, j] * tangent[j] / (scale * scale)
    if n == 2:  # the parameter does not swing on its way, so its slope at this row tells
        is_flat = pace - abs(tangent[period_at]) < PLANAR_FLATNESS * tangent[period_at]
    else:
        is_flat = move < FLATNESS * (row[period_at] - before[period_at])

    stops[SMALL] = _stop_if(spread < curve.smallest)
    stops[LARGE] = _stop_if(spread > LARGEST)
    stops[FLAT] = _stop_if(is_flat and row[period_at] > curve.flat_from)
    stops[SLOW] = _stop_if(row[period_at] > curve.slowest)
    stops[RETRACED] = _stop_if(agreement < 0.0)
    stops[FACE] = _stop_if(is_dying and pace < SETTLED)


@helper
def _in_plane(curve: Collocation, orbit: Floats, count: int) -> tuple[float, float]:
    """The integral of the divergence, and how far within the domain the orbit stays."""
    divergence = 0.0
    room = 1.0
    for j in range(count):
        for stage in range(DEGREE):
            evaluate(curve, orbit[j, POINT], stage)
            trace = jacobian_entry(curve, 0, 0) + jacobian_entry(curve, 1, 1)
            divergence += WEIGHTS[stage] * curve.mesh[LENGTHS, j] * trace
            room = least_limit(curve, room)
    return divergence, room


@helper
def fill_row(curve: Collocation, orbit: Floats, count: int, path: Path, k: int, denoise: bool) -> None:
    """Row k + 1 of the path, with its test functions. The orbit's tangents are made orthonormal."""
    row = path.points[k + 1]
    tangent = path.tangents[k + 1]
    tests = path.tests[k + 1]
    _summarise(curve, orbit, count, row, tangent)
    set_parameters(curve, orbit, count)
    # In space the last Jacobian was taken close to the solution, and the limits with it.
    divergence, room = _in_plane(curve, orbit, count) if curve.n == 2 else (0.0, curve.vectors[ROOM, 0])
    tests[DOMAIN] = room + DOMAIN_SLACK if room < -DOMAIN_SLACK or not denoise else 0.0
    find_multipliers(curve, orbit, count, divergence, row[MULTIPLIERS:], tests)

    set_scales(curve, row)
    length = math.sqrt(inner(curve, orbit, count, TANGENT, TANGENT))
    _combine(curve, orbit, count, TANGENT, 1.0 / length, 0.0)
    for j in range(len(tangent)):
        tangent[j] = tangent[j] / length if j >= curve.hidden else 0.0
    if curve.m == 2:
        _combine(curve, orbit, count, ACROSS, 1.0, -inner(curve, orbit, count, ACROSS, TANGENT))
        _combine(curve, orbit, count, ACROSS, 1.0 / math.sqrt(inner(curve, orbit, count, ACROSS, ACROSS)), 0.0)
    _test_stops(curve, path, k, denoise)
