"""Orbits that go more than once round a shorter cycle, and families that end on one."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from bifwork.collocation.layout import ADAPT, FOLD, POINT
from bifwork.periodic.branch_switching import one_lap
from bifwork.periodic.family import PARAMETER, Cycle, Family
from bifwork.periodic.locate import PROBE
from bifwork.periodic.matching import same_orbit
from bifwork.periodic.starts import Start

# Values of `split`.
ALIKE = 3e-5  # the error of interpolation
ALL_BUT_ALIKE = 10 * ALIKE
SUSPECT = 1e-3  # below this a simulated orbit may be a shorter one
CLOSE = 1e-2  # to a period doubling
BLURRED = 0.05  # below this the mesh may bend the family aside

SAME_PERIOD = 1e-6  # relative
LAPS = (2, 3, 5, 7)  # that a simulated orbit is tried for
NEAR_ONE = 1e-2  # the fold's test function, beside a period doubling of the shorter orbit
# The steps towards a period doubling.
MOST_STEPS, LONGEST_STEP = 30, 0.2
STEP_SHARES = np.array([0.4, 0.15, 0.05])  # of the distance; on a narrow parabola that is only half what the slope says
LEAST_LEFT = 0.2  # of the split, after a step that has stayed on the family
BACK = 1e-2  # of the step, for the slope
BENT = 0.9  # a slope that falls below this share shows that blur


def split(family: Family, cycle: Cycle, laps: int = 2) -> float:
    """How much the orbit differs from itself one such lap later: the root mean square, as a share of its spread."""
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
    for laps in LAPS:
        if split(*start, laps) < SUSPECT and (single := one_lap(*start, laps)):
            ratio = laps * single.family.period(single.cycle) / start.family.period(start.cycle)
            if abs(ratio - 1) < SAME_PERIOD and same_orbit(start, single):
                return shortest(single)
    return start


def first_astray(family: Family, cycles: Sequence[Cycle]) -> int | None:
    """The first of these cycles that is a shorter one gone round twice, if they have slipped onto such a family."""
    if family.n == 2 or not cycles or split(family, cycles[-1]) > ALIKE:
        return None
    return bisect_left(cycles, True, key=lambda cycle: split(family, cycle) <= ALIKE)


def _nearer(family: Family, cycle: Cycle, gap: float, distance: float) -> tuple[Cycle, float] | None:
    """A cycle part of the way to the period doubling, and how fast the split falls there."""
    for ds in min(distance, LONGEST_STEP) * STEP_SHARES:
        found = family.step(cycle, ds, ADAPT)
        if found and LEAST_LEFT * gap < split(family, found) and (probe := family.step(found, -BACK * ds)):
            return found, (split(family, probe) - split(family, found)) / (BACK * ds)
    return None


def close_in(family: Family, cycle: Cycle, marked: Sequence[float]) -> list[Cycle] | None:
    """The cycles from this one to the period doubling just ahead, at which its two laps become one; if there is one.

    They stop short of it, where nothing lies between, since the mesh blurs the place itself.
    """
    if family.n == 2 or (probe := family.step(cycle, -PROBE)) is None:
        return None
    cycles = list[Cycle]()
    gap = split(family, cycle)
    fall = (split(family, probe) - gap) / PROBE
    for _ in range(MOST_STEPS):
        if not gap < fall:
            break
        distance = gap / fall
        ahead = cycle.tangent[PARAMETER] * distance
        has_mark = any(0 < (value - cycle.point[PARAMETER]) * ahead < ahead**2 for value in marked)
        if gap < ALL_BUT_ALIKE or (gap < CLOSE and abs(cycle.tests[FOLD]) < NEAR_ONE and not has_mark):
            return cycles
        if (found := _nearer(family, cycle, gap, distance)) is None:
            break
        earlier_fall = fall
        cycle, fall = found
        if fall < BENT * earlier_fall and gap < BLURRED:
            return cycles
        cycle = cycle.cleared()
        cycles.append(cycle)
        gap = split(family, cycle)
    return cycles if gap < CLOSE else None
