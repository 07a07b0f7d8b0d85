"""Tell whether a family whose parameter has stopped is ending at unbounded period. A canard is not."""

from collections.abc import Sequence

import numpy as np

from bifwork.collocation.layout import ERROR
from bifwork.periodic.ends import Landmark, Leg
from bifwork.periodic.locate import difference
from bifwork.periodic.rests import NEAR, Lap, can_close, saddles_on
from bifwork.periodic.special_points import Event


def _fold(leg: Leg, landmarks: Sequence[Landmark], lap: Lap) -> Landmark | None:
    cycle = leg.cycles[-1]
    reach = 1e-5 * leg.family.sizes(cycle)[0]
    near = [mark for mark in landmarks if mark.kind == "fold" and abs(mark.parameters[0] - cycle.point[-1]) < reach]
    return next((fold for fold in near if lap.distances(fold.state).min() < NEAR), None)


def _drift(leg: Leg, row: int) -> float:
    """How far the parameter may still move, relatively, judged from this row on."""
    family, cycle = leg.family, leg.cycles[-1]
    if family.n == 2 and cycle.tangent[-2] > 0:  # this holds even if it settles only as 1/period does
        return abs(cycle.tangent[-1]) / cycle.tangent[-2] / max(abs(cycle.point[-1]), 0.1 * family.sizes(cycle)[0]) / 3
    return max(difference(family, cycle, other, period=False) for other in leg.cycles[row:]) / 3


def has_slowed_to_an_end(leg: Leg, landmarks: Sequence[Landmark], forced: bool = False) -> bool:
    """It has if the orbit has lately kept its extent, and lingers ever nearer to its saddles.

    If it is `forced` to stop before its parameter has, the end is less certain.
    """
    family, cycle = leg.family, leg.cycles[-1]
    row = max((k for k, other in enumerate(leg.cycles) if other.point[-2] < cycle.point[-2] - 0.2), default=0)
    lap, older = Lap(family, cycle, 4), Lap(family, leg.cycles[row], 4)
    if not (row and (abs(older.sizes - lap.sizes) <= 1e-2 * lap.sizes).all()):
        return False
    latest = saddles_on(lap)
    earlier = saddles_on(older, 1.0) if latest else []
    rests = [
        rest
        for rest in latest
        for before in earlier
        if (abs(rest.state - before.state) < NEAR * lap.sizes).all()
        and rest.distance < max(0.8 * before.distance, 1e-9)
        and rest.dwell > 1.05 * before.dwell
    ]
    if rests and can_close(lap, rests):
        if (drift := _drift(leg, max(row, len(leg.cycles) - 2)) * (30 if forced else 1)) > 1e-3:
            return False
        end, leg.reason = family.copy(cycle), "homoclinic" if len(rests) == 1 else "heteroclinic"
        end.point[ERROR] = max(drift, cycle.point[ERROR])
        leg.events.append(Event(leg.reason, end, np.array([rest.state for rest in rests])))
    elif fold := _fold(leg, landmarks, lap):
        end, leg.reason = family.copy(cycle), "snic"
        end.point[[-1, ERROR]] = fold.parameters[0], 0.0
        leg.events.append(Event("snic", end, fold.state[None]))
    return bool(leg.reason)
