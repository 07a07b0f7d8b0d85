"""Pseudo-arclength continuation with adaptive steps.

A step is taken back if the curve turns too much over it, or if a monitor bends enough to hide two
zeros in it. A monitor may change sign only over a step of at most EVENT_STEP. So events are kept
apart, and two curves that only come close are not mistaken for a crossing.
"""

import math
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.curve import (
    IMAGINARY,
    NOISIEST,
    ORIENTATION,
    SIZES,
    TURN,
    UNDEFINED,
    Curve,
    correct,
    first_wall,
    inner,
    monitor_count,
    set_sizes,
    sizes_at,
    watch,
)
from bifwork.native.kernel import helper, inlined, kernel
from bifwork.native.linear import copy

EVENT_STEP = 1e-5
LEAST_STEP = 1e-13
MOST_LEAPS = 20
MOST_TURN = 0.15  # radians in one step
FAR = 1e12  # times an unknown's usual size: the curve counts as gone to infinity

WALL, CLOSED, UNBOUNDED, STEP_LIMIT, LEFT_DEFINITION, STALLED = range(6)


class Steps(NamedTuple):
    first: float = 0.005
    most: float = 0.02
    tolerance: float = 1e-10
    limit: int = 20_000


class Path(NamedTuple):
    """A row for each point on the curve."""

    points: Floats
    tangents: Floats
    monitors: Floats


@inlined
def _step(curve: Curve, path: Path, k: int, length: float, tolerance: float, noise: float, checked: bool) -> int:
    """Fill row k + 1, one step from row k. Negative on failure."""
    point, tangent = path.points[k + 1], path.tangents[k + 1]
    set_sizes(curve, path.points[k])
    grain = 1e-14  # of the doubles themselves
    for j in range(len(point)):
        point[j] = path.points[k, j] + length * path.tangents[k, j]
        grain += 4e-16 * abs(point[j]) / curve.vectors[SIZES, j]
    # An error that is not small beside the step is never accepted.
    allowed = max(1e-3 * abs(length), grain) if checked else NOISIEST
    outcome = correct(
        curve, point, path.tangents[k], max(grain, min(tolerance, allowed)), min(NOISIEST, allowed), tangent
    )
    if outcome >= 0:
        watch(curve, point, tangent, outcome, path.monitors[k + 1], noise)
    return outcome


@helper
def _distance(curve: Curve, a: Floats, b: Floats, direction: Floats, length: float) -> float:
    """From a + length * direction to b."""
    result = 0.0
    for j in range(len(a)):
        gap = (b[j] - a[j] - length * direction[j]) / curve.vectors[SIZES, j]
        result += gap * gap
    return math.sqrt(result)


@helper
def _strain(curve: Curve, path: Path, k: int, length: float, previous: float) -> float:
    """How much too long the step from row k was; at most 1 for a step that may stand."""
    before, after = path.tangents[k], path.tangents[k + 1]
    cosine = inner(curve, before, after) / math.sqrt(inner(curve, before, before))
    miss = _distance(curve, path.points[k], path.points[k + 1], before, length)
    strain = max(math.sqrt(2.0 * max(0.0, 1.0 - cosine)), (miss - 1e-9) / length) / MOST_TURN
    if length <= EVENT_STEP:
        return strain
    for i in range(path.monitors.shape[1]):
        old, new = path.monitors[k, i], path.monitors[k + 1, i]
        if (old < 0.0 < new) or (new < 0.0 < old):
            strain = max(strain, 1.0 + abs(new / old))
        elif old != 0.0 and new == 0.0:
            strain = max(strain, 1.5)
        elif k > 0 and old != 0.0 and i != ORIENTATION:
            # A parabola c s^2 with two zeros in the step is below c length^2 at both of its ends.
            bend = abs((new - old) / length - (old - path.monitors[k - 1, i]) / previous) / (length + previous)
            hiding = length * math.sqrt(2.0 * bend / max(abs(old), abs(new)))
            if hiding > strain:
                strain = min(hiding, length / (0.7 * EVENT_STEP))
    return strain


@kernel
def _follow(curve: Curve, path: Path, home: Floats, steps: Steps, single: bool, noise: float) -> tuple[int, int]:
    """Continue from row 0; the number of rows filled, and why it stopped. At `home` a loop closes.

    With `single`, take just one step, unchecked. One kernel serves both uses
    because a second would double the time of the first compilation.
    """
    points, tangents = path.points, path.tangents
    k, length, previous, failure = 0, steps.first, steps.first, STALLED
    while k + 1 < len(points):
        closing = False
        if k >= 3:
            set_sizes(curve, points[k])
            ahead = 0.0
            for j in range(points.shape[1]):
                ahead += (home[j] - points[k, j]) * tangents[k, j] / curve.vectors[SIZES, j] ** 2
            closing = 0.0 < ahead <= length and _distance(curve, points[k], home, tangents[k], ahead) < 0.2 * ahead
            if closing:
                length = ahead
        outcome = _step(curve, path, k, length, steps.tolerance, noise, not single)
        if single:
            return (2 if outcome >= 0 else 1), STALLED
        strain = _strain(curve, path, k, length, previous) if outcome >= 0 else 3.0
        if not strain <= 1.0:
            failure = LEFT_DEFINITION if outcome == UNDEFINED else STALLED
            shorter = length * (max(0.1, 0.85 / strain) if strain > 1.0 else 0.3)
            length = max(shorter, EVENT_STEP) if length > 1.5 * EVENT_STEP else min(shorter, EVENT_STEP)
            if length < LEAST_STEP:
                return k + 1, failure
            continue
        k, previous = k + 1, length
        length = min(steps.most, length * min(2.0, 0.6 / max(strain, 0.1)))
        if previous >= EVENT_STEP or strain < 0.3:
            length = max(length, min(EVENT_STEP, 2.0 * previous))
        for i in range(first_wall(curve), path.monitors.shape[1]):
            if path.monitors[k, i] < 0.0:
                return k + 1, WALL
        if closing and _distance(curve, points[k], home, tangents[k], 0.0) < 1e-8:
            copy(home, points[k])
            return k + 1, CLOSED
        for j in range(points.shape[1]):
            # Once the parameter has all but stopped, going on would only follow noise.
            far = FAR if abs(path.monitors[k, TURN]) > 1e-8 else 1e4
            if abs(points[k, j]) > far * max(curve.bounds[2, j], abs(home[j])):
                return k + 1, UNBOUNDED
    return k + 1, STEP_LIMIT


class Sample(NamedTuple):
    """One point on a curve."""

    point: Floats
    tangent: Floats
    monitors: Floats
    frequencies: Floats  # the imaginary parts that go with the monitored real parts


def _new_path(curve: Curve, rows: int, point: Floats, tangent: Floats) -> Path:
    path = Path(np.empty((rows, len(point))), np.empty((rows, len(point))), np.empty((rows, monitor_count(curve))))
    path.points[0], path.tangents[0] = point, tangent
    return path


def advance(curve: Curve, point: Floats, direction: Floats, length: float, raw: bool = True) -> Sample | None:
    """The point of the curve in the plane across `direction` through point + length * direction."""
    path = _new_path(curve, 2, point, direction)
    if _follow(curve, path, path.points[0], Steps(float(length), 0.0, 1e-13, 1), True, 0.0 if raw else 1.0)[0] < 2:
        return None
    frequencies = curve.vectors[IMAGINARY, : len(curve.independent)].copy()
    return Sample(path.points[1], path.tangents[1], path.monitors[1], frequencies)


def _leap(curve: Curve, path: Path) -> tuple[int, Sample] | None:
    """A step right across the place where `path` stalled, and the row that it starts from.

    Very close to a crossing the corrector sees only noise, though the curve is smooth on both sides.
    """
    sizes = sizes_at(curve.bounds, path.points[-1])
    away = np.linalg.norm((path.points - path.points[-1]) / sizes, axis=1)
    for reach in (EVENT_STEP, 10 * EVENT_STEP, 100 * EVENT_STEP):
        for row in np.flatnonzero(away > reach)[-1:].tolist():
            point, tangent, length = path.points[row], path.tangents[row], 2 * away[row]
            if beyond := advance(curve, point, tangent, length, raw=False):
                miss = np.linalg.norm((beyond.point - point - length * tangent) / sizes) / length
                if max(miss, np.linalg.norm((beyond.tangent - tangent) / sizes)) < MOST_TURN:
                    return row, beyond
    return None


def _run(curve: Curve, start: Sample, steps: Steps, home: Floats) -> tuple[Path, int]:
    path = _new_path(curve, steps.limit + 1, start.point, start.tangent)
    path.monitors[0] = start.monitors
    count, reason = _follow(curve, path, home, steps, False, 1.0)
    return Path(*(rows[:count].copy() for rows in path)), reason


def follow(curve: Curve, point: Floats, direction: Floats, steps: Steps) -> tuple[Path, int] | None:
    """The curve from `point` on, and why it stopped. After WALL the last row lies just beyond the wall."""
    if (start := advance(curve, point, direction, 0.0, raw=False)) is None:
        return None
    path, reason = _run(curve, start, steps, start.point)
    for _ in range(MOST_LEAPS):
        if reason != STALLED or (leap := _leap(curve, path)) is None:
            break
        row, beyond = leap
        if (beyond.monitors[first_wall(curve) :] < 0).any():
            break
        rest, reason = _run(curve, beyond, steps._replace(limit=max(1, steps.limit - row)), start.point)
        path = Path(*(np.vstack([before[: row + 1], after]) for before, after in zip(path, rest)))
    return path, reason
