"""Follow a family in one direction, and say why it ends."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.collocation import layout
from bifwork.collocation.layout import DOMAIN, ERROR, HALVE, WINDOW
from bifwork.continuation import engine
from bifwork.continuation.engine import Steps
from bifwork.periodic.events import Event
from bifwork.periodic.family import STEPS, Cycle, Family
from bifwork.periodic.laps import close_in, count_laps, first_astray
from bifwork.periodic.locate import GAIN, Move, difference, locate, where_parameter
from bifwork.periodic.rests import NEAR, Rest, distance_from, extents, saddles_on
from bifwork.periodic.starts import FIRST_SPREAD

LONGEST = 1e7  # times the first period

EXPLANATIONS = {
    "hopf": "it shrinks to a Hopf point",
    "shrinks": "it shrinks to a point that is not a listed bifurcation",
    "period-doubling": "it meets the family of half its period",
    "branch-point": "it meets another family",
    "homoclinic": "its period grows without bound at a loop through a saddle",
    "heteroclinic": "its period grows without bound at a loop through several saddles",
    "snic": "its period grows without bound at a saddle-node on the cycle",
    "period-limit": "its period has grown ten-million-fold, and no equilibrium was found that it tends to",
    "mesh-limit": "it needs more intervals or more memory than are allowed",
}
FAILURES = ("stalled", "step-limit", "period-limit", "mesh-limit")
REASONS = {
    engine.CLOSED: "closed",
    engine.UNBOUNDED: "unbounded",
    engine.STEP_LIMIT: "step-limit",
    engine.LEFT_DEFINITION: "undefined",
    engine.STALLED: "stalled",
    engine.FULL: "mesh-limit",
}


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


def has_shrunk(leg: Leg, landmarks: Sequence[Landmark], marked: Sequence[Sequence[float]], reach: float) -> bool:
    """End the leg at the landmark that it is shrinking to. False if it should first go on to smaller cycles."""
    family, cycle = leg.family, leg.cycles[-1]
    here, sizes, states = family.parameters(cycle), family.sizes(cycle), family.course(cycle, 1)[1]
    scales = np.maximum(family.flow.usual, abs(states[0]))

    def miss(landmark: Landmark) -> float:
        gaps = *abs(landmark.parameters - here) / sizes, *0.1 * abs(landmark.state - states[0]) / scales
        return max(*gaps, np.nan_to_num(abs(family.period(cycle) / landmark.period - 1)))

    nearest = min(landmarks, key=miss, default=None)
    if nearest is not None and miss(nearest) < reach:
        gaps = zip(marked, here, nearest.parameters, sizes)
        # The cycles that are left out must not hold a mark, nor be many.
        settled = not any((v - a) * (v - b) < 0 and abs(v - b) > 1e-9 * s for vs, a, b, s in gaps for v in vs)
    else:
        nearest, settled = None, False
    if not settled and family.curve.smallest > 1e-6:
        family.set(smallest=family.curve.smallest / 5)
        return False
    leg.reason, leg.landmark = nearest.kind if nearest else "shrinks", nearest
    return True


class _Slowing:
    """Tells whether a family whose parameter has stopped is ending at unbounded period. A canard is not."""

    def __init__(self, leg: Leg, folds: Sequence[Landmark]) -> None:
        self.leg, self.folds = leg, folds
        self.row, self.rests = 0, list[Rest]()

    def _fold(self, cycle: Cycle, states: Floats) -> Landmark | None:
        reach = 1e-5 * self.leg.family.sizes(cycle)[0]
        near = [fold for fold in self.folds if abs(fold.parameters[0] - cycle.point[-1]) < reach]
        return next((fold for fold in near if distance_from(states, fold.state) < NEAR), None)

    def has_ended(self, last_chance: bool) -> bool:
        """It has if the orbit has kept its extent, and stays nearer to its saddles for longer, since it was last asked."""
        leg, family, cycle = self.leg, self.leg.family, self.leg.cycles[-1]
        states, rests = family.course(cycle)[1], saddles_on(family, cycle)
        if last_chance:
            self.row = max(k for k, other in enumerate(leg.cycles) if other.point[-2] < cycle.point[-2] - 0.3)
            self.rests = saddles_on(family, leg.cycles[self.row])
        row, earlier, self.row, self.rests = self.row, self.rests, len(leg.cycles) - 1, rests
        sizes = extents(states)
        if not (row and np.allclose(extents(family.course(leg.cycles[row])[1]), sizes, rtol=1e-2, atol=0)):
            return False
        rests = [
            rest
            for rest in rests
            for before in earlier
            if (abs(rest.state - before.state) < NEAR * sizes).all()
            and rest.distance < max(0.8 * before.distance, 1e-9)
            and rest.dwell > 1.05 * before.dwell
        ]
        if rests:
            since = leg.cycles[(row + len(leg.cycles) - 1) // 2 :]
            drift = max(difference(family, cycle, other, period=False) for other in since) * (10 if last_chance else 1)
            if drift > 1e-3:
                return False
            end = family.step(cycle, meshing=HALVE) or family.copy(cycle)
            end.point[ERROR] = max(drift / (1 if last_chance else 3), difference(family, cycle, end, False) / GAIN)
            leg.reason = "homoclinic" if len(rests) == 1 else "heteroclinic"
            leg.events.append(Event(leg.reason, end, np.array([rest.state for rest in rests])))
        elif fold := self._fold(cycle, states):
            end, leg.reason = family.copy(cycle), "snic"
            end.point[[-1, ERROR]] = fold.parameters[0], 0.0
            leg.events.append(Event("snic", end, fold.state[None]))
        return bool(leg.reason)


def _shorter(steps: Steps, times: float) -> Steps:
    return steps._replace(first=steps.first / times, most=steps.most / times, event=steps.event / times)


def _has_halved(leg: Leg, row: int, marked: Sequence[float]) -> bool:
    """End the leg at a period doubling just ahead of this row, if it is a doubled family that ends there."""
    top = leg.family.curve.top
    if (cycles := close_in(leg.family, leg.cycles[row], marked)) is None:
        leg.family.free(top)
        return False
    leg.cycles[row + 1 :], leg.reason = cycles, "period-doubling"
    return True


def _meet_wall(leg: Leg, slowing: _Slowing, landmarks: Sequence[Landmark], marked: Sequence[float]) -> None:
    """Some walls end the leg, and some are only a reason to look."""
    met = leg.cycles[-1].monitors < 0
    if met[layout.RETRACED] and _has_halved(leg, len(leg.cycles) - 2, marked):
        return
    end_at_wall(leg)
    if leg.reason:
        return
    if met[layout.LARGE] or met[layout.FACE]:
        leg.reason = "unbounded" if met[layout.LARGE] else "branch-point"
    elif met[layout.SMALL]:
        has_shrunk(leg, [landmark for landmark in landmarks if landmark.kind == "hopf"], [marked], 1e-3)
    elif met[layout.SLOW]:
        leg.reason = leg.reason if slowing.has_ended(True) else "period-limit"
    elif met[layout.FLAT] and not slowing.has_ended(False):
        leg.family.set(gate=leg.cycles[-1].point[-2] + 0.2)


def follow_leg(family: Family, start: Cycle, landmarks: Sequence[Landmark], marked: Sequence[float]) -> Leg:
    leg, first = Leg(family, [start.cleared()]), start.point[-2]
    family.set(smallest=0.3 * min(FIRST_SPREAD, family.spread(start)), gate=first, slowest=first + np.log(LONGEST))
    slowing = _Slowing(leg, [landmark for landmark in landmarks if landmark.kind == "fold"])
    # Lengths are root mean squares, in which a change of one lap in several counts for less.
    steps = _shorter(STEPS, min(3.0, np.sqrt(count_laps(family, start))))
    while not leg.reason:
        steps = steps._replace(limit=max(1, STEPS.limit - len(leg.cycles)))
        cycles, reason = family.follow(leg.cycles[-1].cleared(), steps, start.point)
        astray = first_astray(family, cycles)
        leg.cycles += cycles[:astray]
        if astray is not None:
            steps = _shorter(steps, 4)
            if not _has_halved(leg, len(leg.cycles) - 1, marked) and steps.most < 1e-3:
                leg.reason = "stalled"
        elif reason == engine.WALL:
            _meet_wall(leg, slowing, landmarks, marked)
        elif reason == engine.STALLED:
            # Rounding may stop a family that is closer to its end than it needs to be.
            rows = range(len(leg.cycles))[:0:-1][:12:3]
            if not ((slowing.rests and slowing.has_ended(False)) or any(_has_halved(leg, k, marked) for k in rows)):
                leg.reason = "stalled"
        else:
            leg.reason = REASONS[reason]
        # The engine starts again with no history, by which it would foresee a pair of events.
        steps = steps._replace(first=steps.event)
        if len(leg.cycles) >= STEPS.limit:
            leg.reason = leg.reason or "step-limit"
    if leg.reason == "closed":
        leg.cycles[-1] = leg.cycles[0]
    return leg
