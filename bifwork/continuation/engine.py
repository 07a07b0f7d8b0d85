"""Pseudo-arclength continuation with adaptive steps, for every kind of curve.

A step is taken back if the curve turns too much over it, or if a monitor bends enough to hide two
zeros in it. A monitor may change sign only over a short step. So events are kept apart, and two curves
that only come close are not mistaken for a crossing.

A kind of curve is a named tuple with the fields of `Followed`, and a `take_step` registered for it.
"""

import math
from functools import singledispatch
from typing import NamedTuple, Protocol

from bifwork.arrays import Floats
from bifwork.native.kernel import helper, kernel
from bifwork.native.linear import copy

EVENT_STEP = 1e-5
FAR = 1e12  # times an unknown's usual size: the curve counts as gone to infinity

WALL, CLOSED, UNBOUNDED, STEP_LIMIT, LEFT_DEFINITION, STALLED = range(6)
UNDEFINED, DIVERGED, FULL = -1, -2, -3  # how a step fails; FULL: there is no room to store it


class Followed(Protocol):
    @property
    def bounds(self) -> Floats:
        """Rows: low, high, floor, ceiling, origin. An unknown's size is its distance from the origin, kept
        between the floor and the ceiling."""

    @property
    def hidden(self) -> int:
        """So many leading entries of a point do not say where on the curve it is."""

    @property
    def walls(self) -> int:
        """The monitors from this one on end the curve when they turn negative."""


class Steps(NamedTuple):
    first: float = 0.005
    most: float = 0.02
    tolerance: float = 1e-10
    limit: int = 20_000
    event: float = EVENT_STEP  # the longest step over which a monitor may change sign
    least: float = 1e-13
    closure: float = 1e-8  # how near its start a curve must pass to be a loop


class Path(NamedTuple):
    """A row for each point on the curve."""

    points: Floats
    tangents: Floats
    monitors: Floats


@singledispatch
def take_step(curve: Followed, path: Path, k: int, length: float, steps: Steps, single: bool, noise: float) -> float:
    """Fill row k + 1, one step from row k. Returns how much too long that was, at most 1 if it may stand,
    or a negative reason for failure. A `single` step is not judged. With `noise` 1, rounding error reads as 0."""
    raise NotImplementedError


@helper
def size_of(bounds: Floats, j: int, value: float) -> float:
    floor, away = bounds[2, j], value - bounds[4, j]
    return min(bounds[3, j], math.sqrt(away * away + floor * floor))


@helper
def _towards(curve: Followed, path: Path, k: int, home: Floats) -> tuple[float, float, float]:
    """The step from row k that comes nearest to `home`, how near it comes, and how far it moves."""
    point, tangent = path.points[k], path.tangents[k]
    ahead, pace, miss = 0.0, 1e-300, 0.0
    for j in range(curve.hidden, len(home)):
        size = size_of(curve.bounds, j, point[j])
        ahead += (home[j] - point[j]) / size * (tangent[j] / size)
        pace += (tangent[j] / size) * (tangent[j] / size)
    for j in range(curve.hidden, len(home)):
        gap = (home[j] - point[j] - ahead / pace * tangent[j]) / size_of(curve.bounds, j, point[j])
        miss += gap * gap
    return ahead / pace, math.sqrt(miss), abs(ahead) / math.sqrt(pace)


@helper
def _monitor_strain(monitors: Floats, k: int, length: float, previous: float, event: float) -> float:
    strain = 0.0
    for i in range(monitors.shape[1]):
        old, new = monitors[k, i], monitors[k + 1, i]
        if (old < 0.0 < new) or (new < 0.0 < old):
            strain = max(strain, 1.0 + abs(new / old))
        elif old != 0.0 and new == 0.0:
            strain = max(strain, 1.5)
        elif k > 0 and old != 0.0 and old != new:
            # A parabola c s^2 with two zeros in the step is below c length^2 at both of its ends.
            bend = abs((new - old) / length - (old - monitors[k - 1, i]) / previous) / (length + previous)
            hiding = length * math.sqrt(2.0 * bend / max(abs(old), abs(new)))
            if (monitors[k - 1, i] / old - 1.0) * length > previous:  # it was heading through zero, and has rebounded
                hiding = max(hiding, 1.5)
            if hiding > strain:
                strain = max(strain, min(hiding, length / (0.7 * event)))
    return strain


@helper
def _is_far(curve: Followed, path: Path, k: int, home: Floats) -> bool:
    last = len(home) - 1
    # Once the parameter has all but stopped, going on would only follow noise.
    moving = abs(path.tangents[k, last]) > 1e-8 * size_of(curve.bounds, last, path.points[k, last])
    far = False
    for j in range(curve.hidden, len(home)):
        far = far or abs(path.points[k, j]) > (FAR if moving else 1e4) * max(curve.bounds[2, j], abs(home[j]))
    return far


def follow_rows(curve: Followed, path: Path, home: Floats, steps: Steps, single: bool, noise: float) -> tuple[int, int]:
    """Continue from row 0; the number of rows filled, and why it stopped. At `home` a loop closes.

    With `single`, take just one step, unchecked. One kernel serves both uses
    because a second would double the time of the first compilation.
    """
    k, length, previous, failure = 0, steps.first, steps.first, STALLED
    while k + 1 < len(path.points):
        closing = False
        if k >= 3:
            ahead, miss, move = _towards(curve, path, k, home)
            closing = 0.0 < ahead <= length and miss < 0.2 * move
            if closing:
                length = ahead
        strain = take_step(curve, path, k, length, steps, single, noise)
        if single or strain == FULL:
            return (k + 2 if strain >= 0.0 else k + 1), STEP_LIMIT
        failure = LEFT_DEFINITION if strain == UNDEFINED else STALLED
        if strain < 0.0:
            strain = 3.0
        elif length > steps.event:
            strain = max(strain, _monitor_strain(path.monitors, k, length, previous, steps.event))
        if not strain <= 1.0:
            shorter = length * (max(0.1, 0.85 / strain) if strain > 1.0 else 0.3)
            length = max(shorter, steps.event) if length > 1.5 * steps.event else min(shorter, steps.event)
            if length < steps.least:
                return k + 1, failure
            continue
        k, previous = k + 1, length
        length = min(steps.most, length * min(2.0, 0.6 / max(strain, 0.1)))
        if previous >= steps.event or strain < 0.3:
            length = max(length, min(steps.event, 2.0 * previous))
        for i in range(curve.walls, path.monitors.shape[1]):
            if path.monitors[k, i] < 0.0:
                return k + 1, WALL
        if closing:
            ahead, miss, move = _towards(curve, path, k, home)
            if miss < steps.closure and move < math.sqrt(steps.closure):
                copy(home[curve.hidden :], path.points[k, curve.hidden :])
                return k + 1, CLOSED
        if _is_far(curve, path, k, home):
            return k + 1, UNBOUNDED
    return k + 1, STEP_LIMIT


# A curve whose step is itself made of kernel calls uses `follow_rows` as it stands.
follow_compiled = kernel(follow_rows)
