"""Where a bifurcation curve of a map's periodic orbits ends, because the orbit becomes one of a shorter period."""

from dataclasses import replace

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.bifurcations.curve import Track
from bifwork.continuation.bifurcations.zeros import locate, probe
from bifwork.continuation.corrector import sizes_at
from bifwork.continuation.engine import STALLED, Path
from bifwork.continuation.equilibria.ends import HALVED, SHRUNK
from bifwork.continuation.stepping import Sample
from bifwork.exploration.maps.periodic_orbits import CLEARANCE
from bifwork.simulation.map_fates import orbits_from
from bifwork.steady_states.system import System

SMALL = 1e-2  # the corrector may stall at an orbit that differs from a shorter one by less than this, relatively


class Shortener:
    """`single` is the system of one step."""

    def __init__(self, single: System, period: int, bounds: Floats) -> None:
        self.single, self.period, self.bounds = single, period, bounds

    def _splits(self, places: Floats, steps: int) -> Floats:
        """How far each state has moved after so many steps."""
        moves = orbits_from(self.single, places, steps + 1)[:, -1] - places[:, :-2]
        return moves / sizes_at(self.bounds, places)[:, :-2]

    def _before_flip(self, track: Track, inside: int, beyond: int) -> Sample | None:
        """Just short of the orbit of half the period, at which the corrector is singular."""
        (way,) = self._splits(track.places[[inside]], self.period // 2)

        def gauge(sample: Sample) -> float:
            split = self._splits(track.visible(sample.point)[None], self.period // 2)[0]
            return float(split @ way / np.linalg.norm(way) - CLEARANCE)

        first, last = (probe(track, gauge, row) for row in sorted((inside, beyond)))
        if not (first and last and first.value * last.value < 0):
            return None
        return track.at(locate(track, gauge, first, last).position)

    def _halved(self, track: Track) -> Track:
        """Beyond a flip the same orbits come again, each begun at another of its points."""
        splits = self._splits(track.places, self.period // 2)
        cuts = np.flatnonzero(np.vecdot(splits[:-1], splits[1:]) < 0)[:2].tolist()
        if not cuts:
            return track
        first, last = (0, *cuts)[-2:]
        path = Path(*(rows[first : last + 2].copy() for rows in track.path))
        for row, inside, beyond in [(-1, last, last + 1), (0, first + 1, first)][: len(cuts)]:
            path.points[row], path.tangents[row], path.monitors[row] = (rows[inside] for rows in track.path)
            if sample := self._before_flip(track, inside, beyond):
                path.points[row], path.tangents[row] = sample.point, sample.tangent
        reasons = HALVED if cuts[1:] else track.reasons[0], HALVED
        return Track(track.locus, track.curves[first : last + 2], path, reasons)

    def _reason(self, reason: int, place: Floats) -> int:
        shorter = (steps for steps in range(1, self.period) if self.period % steps == 0)
        if reason == STALLED:
            for steps in (steps for steps in shorter if abs(self._splits(place[None], steps)).max() < SMALL):
                return HALVED if 2 * steps == self.period else SHRUNK
        return reason

    def __call__(self, track: Track) -> Track:
        track = track if self.period % 2 else self._halved(track)
        back, ahead = map(self._reason, track.reasons, track.places[[0, -1]])
        return replace(track, reasons=(back, ahead))
