"""By how much a separatrix that leaves one equilibrium misses one that enters another. At zero they are one orbit."""

from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats, Ints
from bifwork.phase_space.frame import Frame
from bifwork.phase_space.skeleton.trails import Follower
from bifwork.simulation.integrator import RARE, Orbit, rates_at
from bifwork.simulation.sections import THROUGH, exact_crossing, nearest_crossings

SECTIONS, MOST_STEPS = 24, 600  # so many lines across the entering one, along its first steps
CLOSE = 1e-3  # a smaller gap is measured by integration


class Gap(NamedTuple):
    """`size` is positive if the leaving one passes on the left of the other.

    It is relative to the distance from the nearest equilibrium or axis, and taken where it is least.
    """

    size: float
    leaving: int = 0  # the last step of each orbit before that place
    entering: int = 0


class PoincareSections(NamedTuple):
    """Lines across an entering separatrix, each from a state of it to the left."""

    lines: Floats
    rows: Ints  # of those states
    times: Floats


def sections_across(frame: Frame, entering: Orbit, through: Floats | None = None) -> PoincareSections:
    """`entering` runs backwards in time. The lines are at right angles to it, unless they all go `through` a state."""
    plane, states = list(frame.plane), entering.states[: 10 * MOST_STEPS]
    away = (abs(states[:, None] - frame.places) / frame.sizes).max(axis=2)
    clear = (away > 0.02 * frame.spacings).all(axis=1) & (
        (abs(states) > 10 * RARE * frame.sizes) | ~frame.positive
    ).all(axis=1)
    rows = np.flatnonzero(clear & (away.min(axis=1) < 1e3))[: MOST_STEPS if through is None else None]
    rows = rows[:: 1 + len(rows) // SECTIONS]
    scales = frame.sizes * away[rows].min(axis=1, keepdims=True)
    scales = np.where(frame.positive, np.minimum(scales, abs(states[rows])), scales)[:, plane]
    with np.errstate(all="ignore"):
        u, v = (rates_at(frame.system, states[rows])[:, plane] / scales).T
        normals = scales * np.column_stack([-v, u]) / np.hypot(u, v)[:, None]
    feet = states[rows][:, plane]
    if through is not None:
        sides = np.sign(((through[plane] - feet) * normals / scales**2).sum(axis=1, keepdims=True))
        normals = sides * (through[plane] - feet)
    return PoincareSections(np.ascontiguousarray(np.hstack([feet, feet + normals])), rows, entering.times[rows])


def gap_between(follower: Follower, leaving: Orbit, sections: PoincareSections) -> Gap:
    """The size is NaN if the two nowhere run side by side."""
    system, course = follower.frame.system, follower.free_course
    found = nearest_crossings(system, course, sections.lines, leaving)
    if not np.isfinite(found).any():
        return Gap(np.nan)
    misses, through = abs(found[:, 0]), abs(found[:, 0]) < THROUGH
    if through.any():  # on a loop of connections the two meet again and again
        times = np.interp(found[:, 1], np.arange(len(leaving.times)), leaving.times) + sections.times
        misses = np.where(times < 1.1 * times[through].min(), misses, np.inf)
    best = int(misses.argmin())
    size, steps = found[best]
    if abs(size) < CLOSE:
        size = exact_crossing(system, course, sections.lines[best], leaving, steps)
    return Gap(float(size), int(steps), int(sections.rows[best]))
