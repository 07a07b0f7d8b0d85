"""A branch of cycles, and the ways in which it ends at a limit or shrinks to a point."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.collocation.layout import DOMAIN, ERROR, KEEP, WINDOW
from bifwork.continuation.points import ROUGH
from bifwork.kinds import EndReason, Kind
from bifwork.periodic.family import Cycle, Family
from bifwork.periodic.locate import Walk, difference, locate, where_parameter
from bifwork.periodic.special_points import SpecialCycle

Marked = Sequence[Sequence[float]]  # the values of each parameter

STATE_WEIGHT = 0.1  # in the distance from a landmark, since a cycle shrinks only as the root of the parameter's
SHRINKING = 5  # each time that a family is let go on, its cycles may get so many times smaller,
SMALLEST = 1e-6  # down to this half-range, where rounding takes over


class Landmark(NamedTuple):
    """A special point of the equilibria, at which a family may end."""

    kind: Kind
    parameters: Floats
    state: Floats
    period: float = np.nan


@dataclass(eq=False)
class CycleBranch:
    """The cycles from a start to an end. Some ends are a special cycle, or lie at a landmark."""

    family: Family
    cycles: list[Cycle]
    reason: EndReason = EndReason.STOPPED
    landmark: Landmark | None = None
    specials: list[SpecialCycle] = field(default_factory=list)

    @property
    def has_ended(self) -> bool:
        return self.reason != EndReason.STOPPED


def end_at_limit(branch: CycleBranch, walk: Walk) -> None:
    """Put the last cycle on the limit of the window or the domain that it has crossed, if any."""
    family = branch.family
    cycles = branch.cycles
    if cycles[-1].tests[DOMAIN] < 0:
        inside = walk.move(cycles[-2], 0.0, KEEP) or cycles[-2]
        end = locate(walk, lambda cycle: cycle.tests[DOMAIN], [inside, cycles[-1]]).cycle
        end.point[ERROR] = inside.error  # the place is rough, but the cycle there is not
        cycles[-1] = end.cleared()
        branch.reason = EndReason.DOMAIN
    for index, ends in enumerate(family.flow.window.values()):
        for outward, limit in zip((-1, 1), map(float, ends)):
            if (family.parameters(cycles[-1])[index] - limit) * outward > 0:
                cycles[-1] = where_parameter(walk, index, limit, cycles[-2:]).cleared()
                branch.reason = EndReason.WINDOW
    if branch.has_ended:
        cycles[-1].tests[WINDOW:] = 0.0


def _period_gap(family: Family, cycle: Cycle, landmark: Landmark) -> float:
    """0 for a landmark that has no period."""
    return np.nan_to_num(abs(family.period(cycle) / landmark.period - 1))


def nearest_landmark(branch: CycleBranch, landmarks: Sequence[Landmark], reach: float) -> Landmark | None:
    """The one that the last cycle has all but shrunk to."""
    family = branch.family
    cycle = branch.cycles[-1]
    scales = family.scales(cycle)
    _, states = family.time_course(cycle, 1)
    sizes = np.maximum(family.flow.usual, abs(states[0]))

    def miss(landmark: Landmark) -> float:
        of_parameters = abs(landmark.parameters - family.parameters(cycle)) / scales
        of_states = STATE_WEIGHT * (abs(landmark.state - states) / sizes).max(axis=0)
        return max(*of_parameters, *of_states, _period_gap(family, cycle, landmark))

    return min((landmark for landmark in landmarks if miss(landmark) < reach), key=miss, default=None)


def _marks_before(branch: CycleBranch, landmark: Landmark, marked: Marked) -> list[float]:
    """The shares of the way from the last cycle to the landmark at which there is a mark."""
    family = branch.family
    cycle = branch.cycles[-1]
    return [
        (value - here) / (there - here)
        for values, here, there, scale in zip(
            marked, family.parameters(cycle), landmark.parameters, family.scales(cycle)
        )
        for value in values
        if (value - here) * (value - there) < 0 and abs(value - there) > ROUGH * scale
    ]


def end_at_landmark(branch: CycleBranch, landmark: Landmark, marked: Marked) -> None:
    """A mark that no cycle has reached is put on the straight line to the landmark, with that line's error."""
    family = branch.family
    last = branch.cycles[-1]
    branch.reason = EndReason(landmark.kind)
    branch.landmark = landmark
    for share in _marks_before(branch, landmark, marked):
        cycle = family.copy(last)
        family.parameters(cycle)[:] += share * (landmark.parameters - family.parameters(last))
        cycle.point[ERROR] = max(difference(family, last, cycle), _period_gap(family, last, landmark))
        branch.specials.append(SpecialCycle(Kind.MARK, cycle))


def end_if_shrunk(branch: CycleBranch, landmarks: Sequence[Landmark], marked: Marked, reach: float) -> None:
    """End it at the landmark that it is shrinking to, unless it should first go on to smaller cycles."""
    family = branch.family
    nearest = nearest_landmark(branch, landmarks, reach)
    if (nearest is None or _marks_before(branch, nearest, marked)) and family.curve.smallest > SMALLEST:
        family.set(smallest=family.curve.smallest / SHRINKING)
    elif nearest:
        end_at_landmark(branch, nearest, marked)
    else:
        branch.reason = EndReason.SHRINKS
