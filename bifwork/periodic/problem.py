"""Follow a family in one direction, and say why it ends."""

from collections.abc import Sequence

import numpy as np

from bifwork.collocation import layout
from bifwork.continuation import engine
from bifwork.continuation.engine import Steps
from bifwork.periodic.ends import REASONS, Landmark, Leg, end_at_wall, has_shrunk
from bifwork.periodic.family import STEPS, Cycle, Family
from bifwork.periodic.laps import close_in, count_laps, first_astray
from bifwork.periodic.overlaps import first_slip
from bifwork.periodic.slowing import has_slowed_to_an_end
from bifwork.periodic.starts import FIRST_SPREAD

LONGEST = 1e7  # times the first period
BIRTHS = ("hopf", "border-collision")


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


def _meet_wall(leg: Leg, landmarks: Sequence[Landmark], marked: Sequence[float]) -> None:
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
        has_shrunk(leg, [mark for mark in landmarks if mark.kind in BIRTHS], [marked], 1e-3)
    elif met[layout.SLOW]:
        leg.reason = leg.reason if has_slowed_to_an_end(leg, landmarks, forced=True) else "period-limit"
    elif met[layout.FLAT] and not has_slowed_to_an_end(leg, landmarks):
        leg.family.set(gate=leg.cycles[-1].point[-2] + 0.2)


def follow_leg(family: Family, start: Cycle, landmarks: Sequence[Landmark], marked: Sequence[float]) -> Leg:
    leg, first = Leg(family, [start.cleared()]), start.point[-2]
    family.set(smallest=0.3 * min(FIRST_SPREAD, family.spread(start)), gate=first, slowest=first + np.log(LONGEST))
    # Lengths are root mean squares, in which a change of one lap in several counts for less.
    steps = _shorter(STEPS, min(3.0, np.sqrt(count_laps(family, start))))
    retries = 0
    while not leg.reason:
        steps = steps._replace(limit=max(1, STEPS.limit - len(leg.cycles)))
        cycles, reason = family.follow(leg.cycles[-1].cleared(), steps, start.point)
        astray = first_astray(family, cycles)
        if astray is None and family.n > 2 and len(cycles) > 4 and retries < 2 and (slip := first_slip(cycles)):
            # Go over that place again with short steps.
            leg.cycles, retries = [*leg.cycles, *cycles[: slip + 1]], retries + 1
            cycles, reason = family.follow(leg.cycles[-1].cleared(), _shorter(steps, 8)._replace(limit=40), start.point)
            if reason == engine.STEP_LIMIT:
                leg.cycles += cycles
                continue
        leg.cycles += cycles[:astray]
        if astray is not None:
            steps = _shorter(steps, 4)
            if not _has_halved(leg, len(leg.cycles) - 1, marked) and steps.most < 1e-3:
                leg.reason = "stalled"
        elif reason == engine.WALL:
            _meet_wall(leg, landmarks, marked)
        elif reason in (engine.STALLED, engine.FULL):
            # The family may be closer to its end than it needs to be.
            rows = range(len(leg.cycles))[:0:-1][:12:3] if reason == engine.STALLED else []
            if not (
                has_slowed_to_an_end(leg, landmarks, forced=True) or any(_has_halved(leg, k, marked) for k in rows)
            ):
                leg.reason = REASONS[reason]
                if family.spread(leg.cycles[-1]) < 1e-2 * max(map(family.spread, leg.cycles)):  # lost in rounding
                    leg.reason = ""
                    family.set(smallest=0.0)
                    has_shrunk(leg, [mark for mark in landmarks if mark.kind in BIRTHS], [marked], 1e-2)
        else:
            leg.reason = REASONS[reason]
        # The engine starts again with no history, by which it would foresee a pair of events.
        steps = steps._replace(first=steps.event)
        if len(leg.cycles) >= STEPS.limit:
            leg.reason = leg.reason or "step-limit"
    if leg.reason == "closed":
        leg.cycles[-1] = leg.cycles[0]
    return leg
