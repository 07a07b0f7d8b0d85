"""Kernels that look into a traced curve of equilibria: its changes of sign, the zeros in them, and its noise."""

import math

from bifwork.arrays import Floats, Ints
from bifwork.continuation.corrector import Curve, step_curve
from bifwork.continuation.engine import Path, Steps, size_of
from bifwork.native.kernel import helper, kernel
from bifwork.native.linear import copy

PARAMETER = -1  # in place of a monitor's number
ORIGIN, FOUND, NEAR = range(3)  # the rows of a `work` path
NUDGES = 4


@kernel
def list_sign_changes(values: Floats, closed: int, found: Ints) -> int:
    """Each column, and pair of its rows, with opposite signs and only zeros between them. Returns their number."""
    count = 0
    for column in range(values.shape[1]):
        first, last, broken = -1, -1, False
        for row in range(len(values)):
            value = values[row, column]
            broken = broken or math.isnan(value)
            if abs(value) > 0.0:
                if last >= 0 and not broken and (value > 0.0) != (values[last, column] > 0.0):
                    found[count, 0], found[count, 1], found[count, 2] = column, last, row
                    count += 1
                first, last, broken = row if first < 0 else first, row, False
        # A loop may start on the zero itself.
        if closed and first > 0 and (values[first, column] > 0.0) != (values[last, column] > 0.0):
            found[count, 0], found[count, 1], found[count, 2] = column, last, len(values) - 1
            count += 1
    return count


@helper
def _sample(curve: Curve, path: Path, row: int, length: float, work: Path, steps: Steps) -> bool:
    copy(path.points[row], work.points[ORIGIN])
    copy(path.tangents[row], work.tangents[ORIGIN])
    return step_curve(curve, work, ORIGIN, length, steps, True, 0.0) >= 0.0


@helper
def _reading(work: Path, monitor: int, level: float) -> float:
    return (work.points[FOUND, work.points.shape[1] - 1] if monitor < 0 else work.monitors[FOUND, monitor]) - level


@helper
def _away(curve: Curve, work: Path) -> float:
    square = 0.0
    for j in range(work.points.shape[1]):
        gap = (work.points[FOUND, j] - work.points[NEAR, j]) / size_of(curve.bounds, j, work.points[FOUND, j])
        square += gap * gap
    return math.sqrt(square)


@helper
def _alike(a: float, b: float) -> bool:
    return (a > 0.0 and b > 0.0) or (a < 0.0 and b < 0.0)


@kernel
def find_zero(
    curve: Curve, path: Path, first: int, last: int, monitor: int, level: float, work: Path, steps: Steps
) -> int:
    """Where a monitor takes a value between two rows, by the Illinois method.

    Returns the row before that place, which is left in row FOUND of `work`; or -1.
    """
    row, at_a, at_b = first - 1, 0.0, 0.0
    for k in range(first, last + 1):
        copy(work.points[FOUND], work.points[NEAR])
        if not _sample(curve, path, k, 0.0, work, steps):
            return -1
        row, at_a, at_b = k - 1, at_b, _reading(work, monitor, level)
        if k > first and not _alike(at_a, at_b):
            break
    a, b, reach = 0.0, 0.0, 2.0 * _away(curve, work) + 1e-12
    for j in range(path.points.shape[1]):
        size = size_of(curve.bounds, j, path.points[row, j])
        b += (work.points[FOUND, j] - path.points[row, j]) / size * (path.tangents[row, j] / size)
    best_row, best, least = (row, 0.0, abs(at_a)) if abs(at_a) < abs(at_b) else (row + 1, 0.0, abs(at_b))
    for _ in range(60):
        if not _alike(at_a, -at_b) or abs(b - a) < 1e-17:
            break
        length = (a * at_b - b * at_a) / (at_b - at_a)
        if length in (a, b) or not _sample(curve, path, row, length, work, steps):
            break
        if _away(curve, work) > reach:  # the corrector has slid onto a crossing curve
            break
        value = _reading(work, monitor, level)
        if abs(value) < least:
            best_row, best, least = row, length, abs(value)
        a, at_a = (a, at_a / 2) if _alike(value, at_b) else (b, at_b)
        b, at_b = length, value
    return row if _sample(curve, path, best_row, best, work, steps) else -1


@kernel
def measure_noise(curve: Curve, path: Path, rows: Ints, noise: Floats, work: Path, steps: Steps) -> None:
    """For each of the rows, how much each monitor differs when the corrector comes to it from elsewhere."""
    start, lowest, highest = work.points[ORIGIN], work.monitors[ORIGIN], work.monitors[NEAR]
    for k, row in enumerate(rows):
        point, tangent, failed = path.points[row], path.tangents[row], False
        copy(tangent, work.tangents[ORIGIN])
        copy(path.monitors[row], lowest)
        copy(path.monitors[row], highest)
        for nudge in range(NUDGES):
            along = 0.0
            for j in range(len(point)):
                start[j] = 0.0
            for j in curve.free:
                start[j] = 1.4e-10 * math.sin(1.0 + (nudge + 0.7) * (j + 1.0) * (j + nudge + 2.0))
                along += start[j] * tangent[j] / size_of(curve.bounds, j, point[j])
            for j in range(len(point)):
                start[j] = point[j] + (start[j] * size_of(curve.bounds, j, point[j]) - along * tangent[j])
            failed = failed or step_curve(curve, work, ORIGIN, 0.0, steps, True, 0.0) < 0.0
            for i, value in enumerate(work.monitors[FOUND]):
                lowest[i] = lowest[i] if value >= lowest[i] or math.isnan(lowest[i]) else value
                highest[i] = max(highest[i], value)
        for i in range(noise.shape[1]):
            noise[k, i] = math.inf if failed else highest[i] - lowest[i]
