"""Kernels that look into a branch of equilibria: its test functions' changes of sign, their zeros, and their noise."""

import math

from bifwork.arrays import Floats, Ints
from bifwork.continuation.corrector import predict_and_correct
from bifwork.continuation.engine import Path, StepControl
from bifwork.continuation.implicit_curve import ImplicitCurve
from bifwork.continuation.scalar_roots import MOST_TRIALS
from bifwork.continuation.scaling import scale_of
from bifwork.native.kernel import helper, kernel
from bifwork.native.linear import copy

PARAMETER = -1  # in place of a test function's column
ORIGIN, FOUND, NEAR = range(3)  # the rows of a `work` path
NARROWEST = 1e-17  # a bracket below this no longer moves the point
LEAST_REACH = 1e-12  # within which a trial counts as being on the same branch, however short the step
NUDGES = 4  # starts from which the noise is judged
NUDGE = 1.4e-10  # their distance from the curve: about the corrector's tolerance


@kernel
def list_sign_changes(values: Floats, closed: int, found: Ints) -> int:
    """Fill rows of `found` with a column of `values`, and two of its rows with opposite signs and only zeros between.

    Returns their number.
    """
    count = 0
    for column in range(values.shape[1]):
        first = last = -1  # of the rows that have a sign
        broken = False
        for row in range(len(values)):
            value = values[row, column]
            broken = broken or math.isnan(value)
            if abs(value) > 0.0:
                if last >= 0 and not broken and (value > 0.0) != (values[last, column] > 0.0):
                    found[count, 0] = column
                    found[count, 1] = last
                    found[count, 2] = row
                    count += 1
                if first < 0:
                    first = row
                last = row
                broken = False
        # A loop may start on the zero itself.
        if closed and first > 0 and (values[first, column] > 0.0) != (values[last, column] > 0.0):
            found[count, 0] = column
            found[count, 1] = last
            found[count, 2] = len(values) - 1
            count += 1
    return count


@helper
def _sample(curve: ImplicitCurve, path: Path, row: int, ds: float, work: Path, control: StepControl) -> bool:
    copy(path.points[row], work.points[ORIGIN])
    copy(path.tangents[row], work.tangents[ORIGIN])
    return predict_and_correct(curve, work, ORIGIN, ds, control) >= 0.0


@helper
def _reading(work: Path, column: int, level: float) -> float:
    if column == PARAMETER:
        return work.points[FOUND, work.points.shape[1] - 1] - level
    return work.tests[FOUND, column] - level


@helper
def _away(curve: ImplicitCurve, work: Path) -> float:
    """The distance of row FOUND from row NEAR."""
    square = 0.0
    for j in range(work.points.shape[1]):
        gap = (work.points[FOUND, j] - work.points[NEAR, j]) / scale_of(curve.scaling, j, work.points[FOUND, j])
        square += gap * gap
    return math.sqrt(square)


@helper
def _alike(a: float, b: float) -> bool:
    return (a > 0.0 and b > 0.0) or (a < 0.0 and b < 0.0)


@kernel
def find_zero(
    curve: ImplicitCurve, path: Path, first: int, last: int, column: int, level: float, work: Path, control: StepControl
) -> int:
    """Where a test function is at a level between two rows: the Illinois method, in the length of a single step.

    Returns the row before that place, which is left in row FOUND of `work`; or -1.
    """
    row = first - 1
    at_a = at_b = 0.0
    for k in range(first, last + 1):  # the rows between read as zero, so take their raw values
        copy(work.points[FOUND], work.points[NEAR])
        if not _sample(curve, path, k, 0.0, work, control):
            return -1
        row = k - 1
        at_a = at_b
        at_b = _reading(work, column, level)
        if k > first and not _alike(at_a, at_b):
            break
    reach = 2.0 * _away(curve, work) + LEAST_REACH
    a = b = 0.0
    for j in range(path.points.shape[1]):
        scale = scale_of(curve.scaling, j, path.points[row, j])
        b += (work.points[FOUND, j] - path.points[row, j]) / scale * (path.tangents[row, j] / scale)

    best_row, least = (row, abs(at_a)) if abs(at_a) < abs(at_b) else (row + 1, abs(at_b))
    best_ds = 0.0
    for _ in range(MOST_TRIALS):
        if not _alike(at_a, -at_b) or abs(b - a) < NARROWEST:
            break
        ds = (a * at_b - b * at_a) / (at_b - at_a)
        if ds in (a, b) or not _sample(curve, path, row, ds, work, control):
            break
        if _away(curve, work) > reach:  # the corrector has slid onto a crossing curve
            break
        value = _reading(work, column, level)
        if abs(value) < least:
            best_row = row
            best_ds = ds
            least = abs(value)
        if _alike(value, at_b):
            at_a /= 2
        else:
            a = b
            at_a = at_b
        b = ds
        at_b = value
    return row if _sample(curve, path, best_row, best_ds, work, control) else -1


@helper
def _nudge(curve: ImplicitCurve, point: Floats, tangent: Floats, number: int, start: Floats) -> None:
    """Put `start` beside the point, in an irregular direction across the tangent."""
    for j in range(len(point)):
        start[j] = 0.0
    along = 0.0
    for j in curve.free:
        start[j] = NUDGE * math.sin(1.0 + (number + 0.7) * (j + 1.0) * (j + number + 2.0))
        along += start[j] * tangent[j] / scale_of(curve.scaling, j, point[j])
    for j in range(len(point)):
        start[j] = point[j] + (start[j] * scale_of(curve.scaling, j, point[j]) - along * tangent[j])


@kernel
def measure_noise(
    curve: ImplicitCurve, path: Path, rows: Ints, noise: Floats, work: Path, control: StepControl
) -> None:
    """Fill `noise`, (rows, tests), with how much each differs when the corrector comes to the row from elsewhere."""
    lowest = work.tests[ORIGIN]
    highest = work.tests[NEAR]
    for k, row in enumerate(rows):
        copy(path.tangents[row], work.tangents[ORIGIN])
        copy(path.tests[row], lowest)
        copy(path.tests[row], highest)
        failed = False
        for number in range(NUDGES):
            _nudge(curve, path.points[row], path.tangents[row], number, work.points[ORIGIN])
            failed = failed or predict_and_correct(curve, work, ORIGIN, 0.0, control) < 0.0
            for i, value in enumerate(work.tests[FOUND]):
                if not (value >= lowest[i] or math.isnan(lowest[i])):  # a NaN stays
                    lowest[i] = value
                highest[i] = max(highest[i], value)
        for i in range(noise.shape[1]):
            noise[k, i] = math.inf if failed else highest[i] - lowest[i]
