"""Where a bifurcation curve of a map's periodic orbits ends, because the orbit becomes one of a shorter period."""

from dataclasses import dataclass, replace

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.bifurcations.curve import BifurcationCurve
from bifwork.continuation.bifurcations.zeros import locate, trial_at
from bifwork.continuation.engine import Path
from bifwork.continuation.stepping import Sample
from bifwork.exploration.maps.periodic_orbits import CLEARANCE
from bifwork.kinds import EndReason
from bifwork.simulation.map_fates import orbits_from
from bifwork.steady_states.system import System

SMALL = 1e-2  # the corrector may stall at an orbit that differs from a shorter one by less than this, relatively


@dataclass(frozen=True)
class Shortener:
    single: System  # of one step
    period: int

    def _splits(self, curve: BifurcationCurve, places: Floats, steps: int) -> Floats:
        """How far each state has moved after so many steps."""
        moves = orbits_from(self.single, places, steps + 1)[:, -1] - places[:, :-2]
        return moves / curve.scaling.scales(places)[:, :-2]

    def _before_flip(self, curve: BifurcationCurve, inside: int, beyond: int) -> Sample | None:
        """Just short of the orbit of half the period, at which the corrector is singular."""
        (way,) = self._splits(curve, curve.places[[inside]], self.period // 2)

        def gauge(sample: Sample) -> float:
            (split,) = self._splits(curve, curve.visible(sample.point)[None], self.period // 2)
            return float(split @ way / np.linalg.norm(way) - CLEARANCE)

        first, last = (trial_at(curve, gauge, row) for row in sorted((inside, beyond)))
        if not (first and last and first.value * last.value < 0):
            return None
        return curve.at(locate(curve, gauge, first, last).position)

    def _halved(self, curve: BifurcationCurve) -> BifurcationCurve:
        """Beyond a flip the same orbits come again, each begun at another of its points."""
        splits = self._splits(curve, curve.places, self.period // 2)
        cuts = np.flatnonzero(np.vecdot(splits[:-1], splits[1:]) < 0)[:2].tolist()
        if not cuts:
            return curve
        first, last = (0, *cuts)[-2:]
        path = Path(*(rows[first : last + 2].copy() for rows in curve.path))
        for row, inside, beyond in [(-1, last, last + 1), (0, first + 1, first)][: len(cuts)]:
            path.points[row], path.tangents[row], path.tests[row] = (rows[inside] for rows in curve.path)
            if sample := self._before_flip(curve, inside, beyond):
                path.points[row] = sample.point
                path.tangents[row] = sample.tangent
        reasons = EndReason.FLIP if cuts[1:] else curve.reasons[0], EndReason.FLIP
        return BifurcationCurve(curve.defining, curve.charts[first : last + 2], path, reasons)

    def _reason(self, curve: BifurcationCurve, row: int) -> EndReason:
        if curve.reasons[row] == EndReason.STALLED:
            for steps in range(1, self.period):
                if self.period % steps == 0 and abs(self._splits(curve, curve.places[[row]], steps)).max() < SMALL:
                    return EndReason.FLIP if 2 * steps == self.period else EndReason.SHRINKS
        return curve.reasons[row]

    def __call__(self, curve: BifurcationCurve) -> BifurcationCurve:
        if self.period % 2 == 0:
            curve = self._halved(curve)
        return replace(curve, reasons=(self._reason(curve, 0), self._reason(curve, -1)))
