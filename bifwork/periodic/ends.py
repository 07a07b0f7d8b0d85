"""A stretch of a family, and the ways in which it ends at a wall or at a point."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.collocation import layout
from bifwork.collocation.layout import DOMAIN, ERROR, WINDOW
from bifwork.continuation import engine
from bifwork.continuation.equilibria import ends
from bifwork.periodic.family import Cycle, Family
from bifwork.periodic.locate import Move, difference, locate, where_parameter
from bifwork.periodic.special_points import Event

EXPLANATIONS = {
    "hopf": "it shrinks to a Hopf point",
    "border-collision": "it shrinks to an equilibrium that meets a kink or a jump",
    "shrinks": "it shrinks to a point that is not a listed bifurcation",
    "period-doubling": "it meets the family of half its period",
    "branch-point": "it meets another family",
    "homoclinic": "its period grows without bound at a loop through a saddle",
    "heteroclinic": "its period grows without bound at a loop through several saddles",
    "snic": "its period grows without bound at a saddle-node on the cycle",
    "period-limit": "its period has grown ten-million-fold, and no equilibrium was found that it tends to",
    "mesh-limit": "it needs more intervals or more memory than are allowed",
}
FAILURES = ("stalled", "step-limit", "period-limit", "mesh-limit", "retraces")
REASONS = ends.REASONS | {engine.FULL: "mesh-limit"}


class Landmark(NamedTuple):
    """A special point of the equilibria, at which a family may end."""

    kind: str
    parameters: Floats
    state: Floats
    period: float = np.nan


@dataclass(eq=False)
class Leg:
    """The cycles from a start to an end. Some ends are an event, or lie at a landmark."""

    family: Family
    cycles: list[Cycle]
    reason: str = ""
    landmark: Landmark | None = None
    events: list[Event] = field(default_factory=list)


def end_at_wall(leg: Leg, move: Move | None = None, period: bool = True) -> None:
    """Put the last cycle on the wall of the window or the domain that it has crossed, if any."""
    family, cycles = leg.family, leg.cycles
    if cycles[-1].monitors[DOMAIN] < 0:
        inside = (move or family.step)(cycles[-2], 0.0, layout.KEEP) or cycles[-2]
        wall = locate(family, lambda cycle: cycle.monitors[DOMAIN], [inside, cycles[-1]], move, period).cycle
        wall.point[ERROR] = inside.point[ERROR]  # the place is rough, but the cycle there is not
        cycles[-1], leg.reason = wall.cleared(), "domain"
    for index, side in np.ndindex(family.m, 2):
        bound = family.curve.bounds[side, index - family.m]
        if (family.parameters(cycles[-1])[index] - bound) * (2 * side - 1) > 0:
            cycles[-1], leg.reason = (
                where_parameter(family, index, bound, cycles[-2:], move, period).cleared(),
                "window",
            )
    if leg.reason:
        cycles[-1].monitors[WINDOW:] = 0.0


def nearest_landmark(leg: Leg, landmarks: Sequence[Landmark], reach: float) -> Landmark | None:
    """The one that the last cycle has all but shrunk to."""
    family, cycle = leg.family, leg.cycles[-1]
    here, sizes, states = family.parameters(cycle), family.sizes(cycle), family.course(cycle, 1)[1]
    scales = np.maximum(family.flow.usual, abs(states[0]))

    def miss(landmark: Landmark) -> float:
        gaps = *abs(landmark.parameters - here) / sizes, *0.1 * (abs(landmark.state - states) / scales).max(axis=0)
        return max(*gaps, np.nan_to_num(abs(family.period(cycle) / landmark.period - 1)))

    return min((landmark for landmark in landmarks if miss(landmark) < reach), key=miss, default=None)


def _marks_before(leg: Leg, landmark: Landmark, marked: Sequence[Sequence[float]]) -> list[float]:
    """The shares of the way from the last cycle to the landmark at which there is a mark."""
    gaps = zip(marked, leg.family.parameters(leg.cycles[-1]), landmark.parameters, leg.family.sizes(leg.cycles[-1]))
    return [(v - a) / (b - a) for vs, a, b, s in gaps for v in vs if (v - a) * (v - b) < 0 and abs(v - b) > 1e-9 * s]


def end_at_landmark(leg: Leg, landmark: Landmark, marked: Sequence[Sequence[float]]) -> None:
    """A mark that no cycle has reached is put on the straight line to the landmark, with that line's error."""
    family, last = leg.family, leg.cycles[-1]
    leg.reason, leg.landmark = landmark.kind, landmark
    for share in _marks_before(leg, landmark, marked):
        cycle = family.copy(last)
        cycle.point[-family.m :] += share * (landmark.parameters - family.parameters(last))
        shift = np.nan_to_num(abs(family.period(last) / landmark.period - 1))
        cycle.point[ERROR] = max(difference(family, last, cycle), shift)
        leg.events.append(Event("mark", cycle))


def has_shrunk(leg: Leg, landmarks: Sequence[Landmark], marked: Sequence[Sequence[float]], reach: float) -> bool:
    """End the leg at the landmark that it is shrinking to. False if it should first go on to smaller cycles."""
    family, nearest = leg.family, nearest_landmark(leg, landmarks, reach)
    if (nearest is None or _marks_before(leg, nearest, marked)) and family.curve.smallest > 1e-6:
        family.set(smallest=family.curve.smallest / 5)
        return False
    if nearest:
        end_at_landmark(leg, nearest, marked)
    leg.reason = leg.reason or "shrinks"
    return True
