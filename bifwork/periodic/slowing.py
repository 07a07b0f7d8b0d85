"""Tell whether a family whose parameter has stopped is ending at unbounded period. A canard is not."""

from collections.abc import Sequence

import numpy as np

from bifwork.arrays import Floats
from bifwork.collocation.layout import ERROR, HALVE
from bifwork.periodic.ends import Landmark, Leg
from bifwork.periodic.events import Event
from bifwork.periodic.family import Cycle
from bifwork.periodic.locate import GAIN, difference
from bifwork.periodic.rests import NEAR, Rest, can_close, distance_from, extents, saddles_on


class Slowing:
    def __init__(self, leg: Leg, folds: Sequence[Landmark]) -> None:
        self.leg, self.folds = leg, folds
        self.row, self.rests = 0, list[Rest]()

    def _fold(self, cycle: Cycle, states: Floats) -> Landmark | None:
        reach = 1e-5 * self.leg.family.sizes(cycle)[0]
        near = [fold for fold in self.folds if abs(fold.parameters[0] - cycle.point[-1]) < reach]
        return next((fold for fold in near if distance_from(states, fold.state) < NEAR), None)

    def has_ended(self, last_chance: bool) -> bool:
        """It has if, since it was last asked, the orbit has kept its extent and lingers nearer to its saddles."""
        leg, family, cycle = self.leg, self.leg.family, self.leg.cycles[-1]
        states, rests = family.course(cycle)[1], saddles_on(family, cycle)
        if last_chance:
            shorter = (k for k, other in enumerate(leg.cycles) if other.point[-2] < cycle.point[-2] - 0.3)
            self.row = max(shorter, default=0)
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
        if rests and can_close(family, cycle, rests):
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
