"""What defines a bifurcation of cycles in two parameters, a class for each kind.

The cycles form a surface, and each orbit carries two tangents to it. The predictor goes along the first, and the
corrector along the second until the bifurcation's condition holds again. So no larger system is needed, where
Kuznetsov (Elements of Applied Bifurcation Theory, section 10.3) adds the condition to the boundary-value problem.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from bifwork.arrays import TINY, Complexes, Floats
from bifwork.collocation.layout import ACROSS, ADAPT, FOLD, KEEP, POINT, TANGENT
from bifwork.continuation.corrector import STAGNATION
from bifwork.continuation.scalar_roots import ZeroSearch
from bifwork.kinds import Kind
from bifwork.periodic.family import Cycle, Family
from bifwork.periodic.locate import ARRIVED, PROBE, Walk
from bifwork.periodic.rests import Lap, Rest, saddles_on
from bifwork.steady_states.spectrum import Spectrum

# The corrector for a condition on the multipliers.
MOST_TRIALS = 10
LAST_STEP = 1e-10
REACH_PER_STEP, LEAST_REACH = 0.3, 0.01  # how far it may go; further off it would find another curve
ON_CIRCLE = 1e-2  # how near the unit circle a pair must be, on a curve of torus bifurcations

# That for a connection.
DRIFT = 2e-7  # the period is kept so long that the parameters' relative change with its logarithm is below this
NEAR_SADDLE = 2e-3  # and that the orbit comes so near to each saddle
LONGER, SHORTER = 0.15, -0.1  # one change of the period's logarithm
TOLERATED = 10  # while a point is being located, the period is changed only if those bounds are missed by this factor
WASTEFUL = 0.02  # it is shortened if only this share of them is used
MOST_CHANGES = 30
LEVEL = 1e-3  # the period's slope along the first tangent over that along the second, below which it is constant
LONGEST_SLIDE = 0.2  # along the curve
SAME_SADDLE = 0.5  # of the orbit's extent, from where it was last seen
CONNECTION_ACCURACY = 1e-11  # or the mesh would part two connections that symmetry makes happen at once


class CycleSystem(ABC):
    kind: Kind
    critical: ClassVar[int] = 0  # multipliers on the unit circle

    def __init__(self, family: Family) -> None:
        self.family = family

    @abstractmethod
    def corrected(self, predicted: Cycle, before: Cycle, ds: float, meshing: int) -> Cycle | None:
        """The cycle on the curve, from one on the surface a step from `before`. Its first tangent is the curve's."""

    @abstractmethod
    def start(self, sketch: Cycle) -> Cycle | None:
        """From an orbit that all but has the bifurcation, with any two tangents."""

    @property
    def walk(self) -> Walk:
        return Walk(self.family, self.move, has_period=not isinstance(self, Connection))

    def move(self, cycle: Cycle, ds: float, meshing: int = KEEP) -> Cycle | None:
        """The cycle on the curve that is so far along the first tangent."""
        with self.family.passing_orbits():
            predicted = self.family.step(cycle, ds, meshing)
            found = predicted and self.corrected(predicted, cycle, ds, meshing)
        return found and self.family.copy(found)

    def _motion(self, cycle: Cycle, layer: int) -> Floats:
        """How the period's logarithm and the scaled parameters change along one of the tangents."""
        orbit = self.family.orbit(cycle)
        log_lengths = orbit[:-1, :, self.family.length_at]
        stretch = np.average(log_lengths[:, layer], weights=np.exp(log_lengths[:, POINT]))
        return np.append(stretch, orbit[-1, layer, :2] / self.family.scales(cycle))

    def _turned(self, cycle: Cycle, along: float, across: float) -> Cycle | None:
        """With its first tangent along the level curve of something that has these two slopes."""
        size = np.hypot(along, across)
        if not 0 < size < np.inf:
            return None
        cosine = abs(across) / size
        sine = -np.copysign(1, across) * along / size
        cycle = self.family.copy(cycle)
        orbit = self.family.orbit(cycle)
        for tangents in (orbit[:-1, TANGENT:, : self.family.length_at + 1], orbit[-1:, TANGENT:, :2]):
            tangents[:] = np.array([[cosine, sine], [-sine, cosine]]) @ tangents
        return self.family.step(cycle)


class MultiplierSystem(CycleSystem):
    """One at which a multiplier is on the unit circle."""

    critical = 1

    @abstractmethod
    def condition(self, cycle: Cycle) -> float:
        """Zero at the bifurcation. It must be smooth where a multiplier leaps, unlike the test functions."""

    def multipliers(self, cycle: Cycle) -> Complexes:
        return self.family.multipliers(cycle.point)

    def is_genuine(self, cycle: Cycle) -> bool:
        """Whether a zero of the condition is the bifurcation."""
        return True

    def _slope(self, cycle: Cycle, along: float, across: float) -> float:
        beside = self.family.step(cycle, along * PROBE, aside=across * PROBE)
        return (self.condition(beside) - self.condition(cycle)) / PROBE if beside else np.nan

    def corrected(self, predicted: Cycle, before: Cycle, ds: float, meshing: int) -> Cycle | None:
        """By the secant method."""
        cycle = predicted
        reach = REACH_PER_STEP * abs(ds) + LEAST_REACH
        search = ZeroSearch(0.0, self.condition(cycle), self._slope(cycle, 0, 1))
        previous = np.inf
        for _ in range(MOST_TRIALS):
            length = abs(search.step)
            if length < LAST_STEP or STAGNATION * previous < length < ARRIVED:  # rounding may stop it short
                return self._turned(cycle, self._slope(cycle, 1, 0), search.slope) if self.is_genuine(cycle) else None
            if not length < min(reach, previous) or (moved := self.family.step(cycle, aside=search.step)) is None:
                break
            cycle = moved
            previous = length
            search.record_step(self.condition(cycle), keep_slope=length <= PROBE / 10)
        return None

    def start(self, sketch: Cycle) -> Cycle | None:
        cycle = self.family.step(sketch, meshing=ADAPT)
        cycle = cycle and self._turned(cycle, self._slope(cycle, 1, 0), self._slope(cycle, 0, 1))
        return cycle and self.move(cycle, 0.0, ADAPT)


class CycleFold(MultiplierSystem):
    """The surface is vertical over the parameters. In the plane, the multiplier itself says so more precisely."""

    kind = Kind.CYCLE_FOLD

    def condition(self, cycle: Cycle) -> float:
        if self.family.n == 2:
            return float(cycle.tests[FOLD])
        return float(np.linalg.det([self._motion(cycle, layer)[1:] for layer in (TANGENT, ACROSS)]))


class PeriodDoubling(MultiplierSystem):
    """The product of mu + 1 over the multipliers."""

    kind = Kind.PERIOD_DOUBLING

    def condition(self, cycle: Cycle) -> float:
        with np.errstate(all="ignore"):
            return float(np.prod(self.multipliers(cycle) + 1).real)


class Torus(MultiplierSystem):
    """The product of mu nu - 1 over the pairs of multipliers. It also vanishes at a neutral saddle."""

    kind = Kind.TORUS
    critical = 2

    def condition(self, cycle: Cycle) -> float:
        values = self.multipliers(cycle)
        with np.errstate(all="ignore"):
            return float(np.prod((np.outer(values, values) - 1)[np.triu_indices(len(values), 1)]).real)

    def rotation(self, cycle: Cycle) -> float:
        """The sine of the angle of the pair on the unit circle; 0 if there is none."""
        values = self.multipliers(cycle)
        return float(abs(values[abs(Spectrum.of_multipliers(values).growth) < ON_CIRCLE].imag).max(initial=0))

    def is_genuine(self, cycle: Cycle) -> bool:
        return self.rotation(cycle) > 0


class Connection(CycleSystem):
    """A cycle whose period is so long that a longer one would not move the parameters."""

    def __init__(self, family: Family, kind: Kind, parameters: Floats, saddles: Floats) -> None:
        super().__init__(family)
        self.kind = kind
        self.sightings = [(parameters, saddles)]

    def saddles(self, cycle: Cycle) -> Floats:
        """Where they were last seen near its parameters. It may pass close to others."""
        places = np.array([parameters for parameters, _ in self.sightings])
        away = abs((places - self.family.parameters(cycle)) / self.family.scales(cycle)).sum(axis=1)
        return self.sightings[len(away) - 1 - away[::-1].argmin()][1]

    def _rests(self, cycle: Cycle, expected: Floats) -> list[Rest]:
        """Empty if one of them is gone."""
        lap = Lap(self.family, cycle)
        rests = saddles_on(lap)
        gaps = np.array([(abs(rest.state - expected) / lap.sizes).max(axis=1) for rest in rests])
        return [rests[k] for k in gaps.argmin(axis=0)] if rests and gaps.min(axis=0).max() < SAME_SADDLE else []

    def _nearness(self, cycle: Cycle, rest: Rest) -> float:
        """How near the orbit must come. At a saddle-focus the drift swings through zero, and says little."""
        values = self.family.flow.eigenvalues(rest.state, self.family.parameters(cycle))
        return DRIFT / 2 if self.family.n > 2 and values.imag.any() else NEAR_SADDLE

    def _with_period(self, cycle: Cycle, aside: float, back: float, place: Floats) -> Cycle | None:
        """So far along the second tangent, or less if need be; then back along the curve to these parameters."""
        for step in aside / np.array([1, 3, 9]):
            if moved := self.family.step(cycle, _slide(back * step), ADAPT, aside=step):
                offset = (place - self.family.parameters(moved)) / self.family.scales(moved)
                along = self._motion(moved, TANGENT)[1:]
                return self.family.step(moved, _slide(offset @ along / (along @ along + TINY)))
        return None

    def corrected(self, predicted: Cycle, before: Cycle, ds: float, meshing: int) -> Cycle | None:
        expected = self.saddles(before)
        place = self.family.parameters(predicted)
        may_shorten = meshing == ADAPT
        cycle: Cycle | None = predicted
        for _ in range(MOST_CHANGES):
            if cycle is None or not (rests := self._rests(cycle, expected)):
                break
            along, across = (self._motion(cycle, layer) for layer in (TANGENT, ACROSS))
            if abs(along[0]) > LEVEL * abs(across[0]):
                cycle = self._turned(cycle, along[0], across[0])
                continue
            back = -float(along[1:] @ across[1:] / (along[1:] @ along[1:] + TINY))  # so as to stay put on the curve
            drift = np.hypot(*(across + back * along)[1:]) / abs(across[0])
            excess = max(drift / DRIFT, *(rest.distance / self._nearness(cycle, rest) for rest in rests))
            if excess > (1 if meshing == ADAPT else TOLERATED):
                change = LONGER
                may_shorten = False
            elif excess < WASTEFUL and may_shorten:  # more than is needed only spoils the conditioning
                change = SHORTER
            else:
                self.sightings.append((self.family.parameters(cycle), np.array([rest.state for rest in rests])))
                return cycle
            cycle = self._with_period(cycle, change / across[0], back, place)
        return None

    def start(self, sketch: Cycle) -> Cycle | None:
        self.family.set(accuracy=CONNECTION_ACCURACY)
        cycle = self.family.step(sketch, meshing=ADAPT)
        return cycle and self.move(cycle, 0.0, ADAPT)


def _slide(ds: ArrayLike) -> float:
    return float(np.clip(ds, -LONGEST_SLIDE, LONGEST_SLIDE))


MULTIPLIER_SYSTEMS: dict[Kind, Callable[[Family], MultiplierSystem]] = {
    Kind.CYCLE_FOLD: CycleFold,
    Kind.PERIOD_DOUBLING: PeriodDoubling,
    Kind.TORUS: Torus,
}
