"""Orbits that go more than once round a shorter cycle, and families that end on one."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from bifwork.collocation.layout import ADAPT, FOLD, POINT
from bifwork.periodic.family import Cycle, Family
from bifwork.periodic.matching import same_orbit
from bifwork.periodic.starts import Start, one_lap

ALIKE = 3e-5  # a split below this is the error of interpolation


def split(family: Family, cycle: Cycle, laps: int = 2) -> float:
    """How much the orbit differs from itself one such lap later, as a share of its size."""
    times = family.mesh_times(cycle)
    gap = family.coordinates_at(cycle, times) - family.coordinates_at(cycle, times + times[-1] / laps)
    return float(np.sqrt((gap**2).mean())) / family.spread(cycle)


def count_laps(family: Family, cycle: Cycle) -> int:
    """How often the coordinate that varies most rises through the middle of its range."""
    starts = family.orbit(cycle)[:-1, POINT, : family.n]
    widest = starts[:, np.ptp(starts, axis=0).argmax()]
    above = widest > (widest.min() + widest.max()) / 2
    return max(1, int((above & ~np.roll(above, 1)).sum()))


def shortest(start: Start) -> Start:
    """The same cycle, gone round once."""
    for laps in (2, 3, 5, 7):
        if split(*start, laps) < 1e-3 and (single := one_lap(*start, laps)):
            ratio = laps * single[0].period(single[1]) / start[0].period(start[1])
            if abs(ratio - 1) < 1e-6 and same_orbit(start, single):
                return shortest(single)
    return start


def first_astray(family: Family, cycles: Sequence[Cycle]) -> int | None:
    """The first of these cycles that is a shorter one gone round twice, if they have slipped onto such a family."""
    if family.n == 2 or not cycles or split(family, cycles[-1]) > ALIKE:
        return None
    return bisect_left(cycles, True, key=lambda cycle: split(family, cycle) <= ALIKE)


def close_in(family: Family, cycle: Cycle, marked: Sequence[float]) -> list[Cycle] | None:
    """The cycles from this one to the period doubling just ahead, at which its two laps become one; if there is one.

    They stop short of it, where nothing lies between, since the mesh blurs the place itself.
    """
    if family.n == 2 or (probe := family.step(cycle, -1e-5)) is None:
        return None
    cycles, gap = list[Cycle](), split(family, cycle)
    fall = (split(family, probe) - gap) / 1e-5
    for _ in range(30):
        if not gap < fall:
            break
        distance, neutral = gap / fall, abs(cycle.monitors[FOLD]) < 1e-2
        ahead = cycle.tangent[-1] * distance
        has_mark = any(0 < (value - cycle.point[-1]) * ahead < ahead**2 for value in marked)
        if gap < 10 * ALIKE or (gap < 1e-2 and neutral and not has_mark):
            return cycles
        # On a narrow parabola the distance is only half of what the slope says.
        for length in min(distance, 0.2) * np.array([0.4, 0.15, 0.05]):
            nearer = family.step(cycle, length, ADAPT)
            if nearer and 0.2 * gap < split(family, nearer) and (probe := family.step(nearer, -1e-2 * length)):
                break
        else:
            break
        earlier, fall = fall, (split(family, probe) - split(family, nearer)) / (1e-2 * length)
        if fall < 0.9 * earlier and gap < 0.05:  # the mesh has begun to bend the family aside
            return cycles
        cycles.append(cycle := nearer.cleared())
        gap = split(family, cycle)
    return cycles if gap < 1e-2 else None
