"""A bifurcation of cycles in two parameters, as a curve for the engine.

The cycles form a surface, and each orbit carries two tangents to it. A step goes along the first, and then
along the second until the bifurcation's condition holds again. So no larger system is needed.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from bifwork.arrays import Floats
from bifwork.collocation.layout import ACROSS, ADAPT, DOMAIN, FOLD, KEEP, POINT, RETRACED, SMALL, TANGENT
from bifwork.continuation.engine import DIVERGED, FULL, Path, Steps, take_step
from bifwork.periodic.family import Cycle, Family
from bifwork.periodic.rests import Lap, Rest, saddles_on

CONNECTIONS = ("homoclinic", "heteroclinic")
NUDGE = 1e-5  # for a difference quotient
MOST_BEND = 2e-3  # how far the parameters may land from their prediction, relative to their sizes
# A connection's period is kept so long that the parameters' relative change with its logarithm is below this.
DRIFT = 2e-7


@dataclass(frozen=True, eq=False)
class Locus:
    family: Family
    kind: str
    sightings: list[tuple[Floats, Floats]] = field(default_factory=list)  # parameters, and a connection's saddles
    walls: int = SMALL

    @property
    def bounds(self) -> Floats:
        return self.family.curve.bounds

    @property
    def hidden(self) -> int:
        return self.bounds.shape[1] - 2 if self.kind in CONNECTIONS else self.family.curve.hidden

    def _motion(self, cycle: Cycle, layer: int) -> Floats:
        """How the period's logarithm and the scaled parameters change along one of the tangents."""
        orbit, column = self.family.orbit(cycle), self.family.length_at
        stretch = np.average(orbit[:-1, layer, column], weights=np.exp(orbit[:-1, POINT, column]))
        return np.append(stretch, orbit[-1, layer, :2] / self.family.sizes(cycle))

    def test(self, cycle: Cycle) -> float:
        """Zero at the bifurcation. It is not bounded as a monitor is, so it stays smooth where a multiplier leaps."""
        values = self.family.multipliers(cycle.point)
        with np.errstate(all="ignore"):
            if self.kind == "period-doubling":
                return float(np.prod(values + 1).real)
            if self.kind == "torus":
                return float(np.prod((np.outer(values, values) - 1)[np.triu_indices(len(values), 1)]).real)
        if self.family.n == 2:
            return float(cycle.monitors[FOLD])
        return float(np.linalg.det([self._motion(cycle, layer)[1:] for layer in (TANGENT, ACROSS)]))

    def _turned(self, cycle: Cycle, along: float, across: float) -> Cycle | None:
        """With its first tangent along the level curve of something that has these two slopes."""
        if not 0 < (size := np.hypot(along, across)) < np.inf:
            return None
        cosine, sine = abs(across) / size, -np.copysign(1, across) * along / size
        cycle = self.family.copy(cycle)
        orbit = self.family.orbit(cycle)
        for part in (orbit[:-1, 1:, : self.family.length_at + 1], orbit[-1:, 1:, :2]):
            part[:] = np.array([[cosine, sine], [-sine, cosine]]) @ part
        return self.family.step(cycle)

    def _slope(self, cycle: Cycle, along: float, across: float) -> float:
        beside = self.family.step(cycle, along * NUDGE, aside=across * NUDGE)
        return (self.test(beside) - self.test(cycle)) / NUDGE if beside else np.nan

    def _onto_zero(self, cycle: Cycle, reach: float) -> Cycle | None:
        """The secant method along the second tangent."""
        value, slope, before = self.test(cycle), self._slope(cycle, 0, 1), np.inf
        for _ in range(10):
            aside = -value / slope if slope else np.nan
            if abs(aside) < 1e-10 or 0.5 * before < abs(aside) < 1e-6:  # rounding may stop it short
                break
            if not abs(aside) < min(reach, before) or (moved := self.family.step(cycle, aside=aside)) is None:
                return None
            slope = (self.test(moved) - value) / aside if abs(aside) > 0.1 * NUDGE else slope
            cycle, value, before = moved, self.test(moved), abs(aside)
        else:
            return None
        if self.kind == "torus" and not self.rotation(cycle):
            return None
        return self._turned(cycle, self._slope(cycle, 1, 0), slope)

    def rotation(self, cycle: Cycle) -> float:
        """The sine of the angle of the pair of multipliers on the unit circle; 0 if there is none."""
        values = self.family.multipliers(cycle.point)
        return float(abs(values[abs(abs(values) - 1) < 1e-2].imag).max(initial=0))

    def saddles(self, cycle: Cycle) -> Floats:
        """Those of a connection, where they were last seen. It may pass close to others."""
        here, sizes = self.family.parameters(cycle), self.family.sizes(cycle)
        away = abs((np.array([place for place, _ in self.sightings]) - here) / sizes).sum(axis=1)
        return self.sightings[len(away) - 1 - away[::-1].argmin()][1]

    def _rests(self, cycle: Cycle, expected: Floats) -> list[Rest]:
        """Empty if one of them is gone."""
        rests = saddles_on(lap := Lap(self.family, cycle))
        gaps = np.array([(abs(rest.state - expected) / lap.sizes).max(axis=1) for rest in rests])
        return [rests[k] for k in gaps.argmin(axis=0)] if rests and gaps.min(axis=0).max() < 0.5 else []

    def _nearness(self, cycle: Cycle, rest: Rest) -> float:
        """How near the orbit must come. At a saddle-focus the drift swings through zero, and says little."""
        values = self.family.flow.spectrum(rest.state, self.family.parameters(cycle))
        return DRIFT / 2 if self.family.n > 2 and values.imag.any() else 2e-3

    def _slid_to(self, cycle: Cycle, place: Floats) -> Cycle | None:
        """Back along the curve to these parameters, from which a change of the period has moved it."""
        offset, along = (place - self.family.parameters(cycle)) / self.family.sizes(cycle), self._motion(cycle, TANGENT)
        return self.family.step(cycle, float(np.clip(offset @ along[1:] / (along[1:] @ along[1:] + 1e-300), -0.2, 0.2)))

    def _onto_connection(self, first: Cycle, expected: Floats, adapt: bool) -> Cycle | None:
        """A connection is a cycle whose period is so long that a longer one would not move the parameters."""
        lengthened, place = False, self.family.parameters(first)
        cycle: Cycle | None = first
        for _ in range(30):
            if cycle is None or not (rests := self._rests(cycle, expected)):
                break
            along, across = (self._motion(cycle, layer) for layer in (TANGENT, ACROSS))
            if abs(along[0]) > 1e-3 * abs(across[0]):
                cycle = self._turned(cycle, along[0], across[0])
                continue
            back = -(along[1:] @ across[1:]) / (along[1:] @ along[1:] + 1e-300)  # so as to stay put on the curve
            drift = np.hypot(*(across + back * along)[1:]) / abs(across[0])
            excess = max(drift / DRIFT, *(rest.distance / self._nearness(cycle, rest) for rest in rests))
            if excess > (1 if adapt else 10):
                change, lengthened = 0.15, True
            elif excess < 0.02 and adapt and not lengthened:  # more than is needed only spoils the conditioning
                change = -0.1
            else:
                self.sightings.append((self.family.parameters(cycle), np.array([rest.state for rest in rests])))
                return cycle
            for aside in change / across[0] / np.array([1, 3, 9]):
                if moved := self.family.step(cycle, float(np.clip(back * aside, -0.2, 0.2)), ADAPT, aside=aside):
                    break
            cycle = moved and self._slid_to(moved, place)
        return None

    def move(self, cycle: Cycle, length: float, meshing: int = KEEP) -> Cycle | None:
        """The cycle on the curve that is so far along the first tangent."""
        top, found = self.family.curve.top, self.family.step(cycle, length, meshing)
        if found and self.kind in CONNECTIONS:
            found = self._onto_connection(found, self.saddles(cycle), meshing == ADAPT)
        elif found:
            found = self._onto_zero(found, 0.3 * abs(length) + 0.01)
        self.family.free(top)
        return found and self.family.copy(found)

    def start(self, sketch: Cycle) -> Cycle | None:
        """From an orbit that all but has the bifurcation, with any two tangents."""
        if self.kind in CONNECTIONS:  # or the mesh would part two connections that symmetry makes happen at once
            self.family.set(accuracy=1e-11)
        cycle = self.family.step(sketch, meshing=ADAPT)
        if cycle and self.kind not in CONNECTIONS:
            cycle = self._turned(cycle, self._slope(cycle, 1, 0), self._slope(cycle, 0, 1))
        return cycle and self.move(cycle, 0.0, ADAPT)


@take_step.register(Locus)
def _step(locus: Locus, path: Path, k: int, length: float, steps: Steps, single: bool, noise: float) -> float:
    family, before = locus.family, Cycle(*(rows[k] for rows in path))
    if not family.make_room():
        return FULL
    top = family.curve.top
    if (after := locus.move(before, length, ADAPT)) is None:
        return DIVERGED
    miss = (after.point - before.point - length * before.tangent)[-2:] / family.sizes(before)
    if (strain := float(np.sqrt(np.hypot(*miss) / min(MOST_BEND, 0.1 * length + 1e-5)))) > 1:
        family.free(top)
    after.monitors[:SMALL], after.monitors[DOMAIN] = 0.0, min(0.0, after.monitors[DOMAIN])
    after.monitors[RETRACED] = -float(family.heading(before) @ family.heading(after) < 0)
    path.points[k + 1], path.tangents[k + 1], path.monitors[k + 1] = after
    return strain
