"""The separatrices at one parameter point, each followed only once it is needed, and not far."""

from itertools import product

import numpy as np

from bifwork.arrays import Floats
from bifwork.phase_space.frame import Frame
from bifwork.phase_space.skeleton.edges import Strand
from bifwork.phase_space.skeleton.gaps import Gap, PoincareSections, gap_between, sections_across
from bifwork.phase_space.skeleton.strands import follower_of
from bifwork.simulation.integrator import Orbit, integrate

TURNS = 4.0  # a connection that winds more often is not seen
Pair = tuple[int, int]  # a leaving and an entering separatrix


class Sight:
    """Those along an axis are left out, since no change of the parameters parts them."""

    def __init__(self, frame: Frame, tolerance: float) -> None:
        self.frame, self.follower = frame, follower_of(frame, tolerance)[0]
        self.starts = [
            (k, departure)
            for k, role in enumerate(self.follower.roles)
            for departure in role.departures
            if not self.follower.ground.axis_through(departure.points[-1])
        ]
        self._strands: dict[int, Strand] = {}
        self._sections: dict[int, PoincareSections] = {}
        self._gaps: dict[Pair, Gap] = {}

    def strand(self, index: int) -> Strand:
        if index not in self._strands:
            k, departure = self.starts[index]
            trail = self.follower.follow(departure.points[-1], departure.direction, TURNS)
            self._strands[index] = Strand(k, departure, trail)
        return self._strands[index]

    def pairs(self) -> list[Pair]:
        leaving, entering = ([k for k, (_, d) in enumerate(self.starts) if d.direction == way] for way in (1, -1))
        return list(product(leaving, entering))

    def gap(self, pair: Pair) -> Gap:
        if pair[1] not in self._sections:
            self._sections[pair[1]] = sections_across(self.frame, self.strand(pair[1]).trail.orbit)
        if pair not in self._gaps:
            self._gaps[pair] = gap_between(self.follower, self.strand(pair[0]).trail.orbit, self._sections[pair[1]])
        return self._gaps[pair]

    def wide_gap(self, pair: Pair) -> float:
        """Also for two that nowhere run side by side, but go round the same equilibrium, or meet along an axis."""
        if np.isfinite(size := self.gap(pair).size):
            return size
        trail, entering = self.strand(pair[0]).trail, self.strand(pair[1]).trail.orbit
        if trail.landing is not None:
            course = self.follower.trapping(self.follower.free_course, 1)
            onwards = integrate(self.frame.system, trail.orbit.states[-1], 1, course)
            if np.isfinite(size := gap_between(self.follower, onwards, self._sections[pair[1]]).size):
                return size
        inner = [place for place, role in zip(self.frame.places, self.follower.roles) if not role.passing]
        sizes = [
            gap_between(self.follower, trail.orbit, sections_across(self.frame, entering, place)).size
            for place in inner
        ]
        return min(filter(np.isfinite, sizes), key=abs, default=np.nan)

    def error(self, pair: Pair) -> float:
        """A smaller gap cannot be told from zero."""
        return max(self.starts[index][1].error for index in pair)

    def saddle(self, index: int) -> Floats:
        return self.frame.places[self.starts[index][0]]

    def _heading(self, index: int, sizes: Floats) -> Floats:
        points = self.starts[index][1].points
        offset = (points[-1] - points[0]) / sizes
        return offset / np.linalg.norm(offset)

    def match(self, other: "Sight", index: int) -> int | None:
        """The separatrix here that is this one of a sight nearby."""
        direction = other.starts[index][1].direction
        sizes = np.maximum(self.frame.sizes, other.frame.sizes)  # in a flat frame, any slope looks upright
        away = self.frame.distances(other.saddle(index))
        alike = [k for k, (_, departure) in enumerate(self.starts) if departure.direction == direction]
        nearest = [k for k in alike if away[self.starts[k][0]] == min(away[self.starts[j][0]] for j in alike)]
        agreement = {k: float(self._heading(k, sizes) @ other._heading(index, sizes)) for k in nearest}
        return max((k for k in nearest if agreement[k] > 0), key=agreement.__getitem__, default=None)

    def matched(self, other: "Sight", pair: Pair) -> Pair | None:
        leaving, entering = (self.match(other, index) for index in pair)
        return None if leaving is None or entering is None else (leaving, entering)

    def connection(self, pair: Pair) -> Orbit:
        """The two as one orbit, whose times start at 0."""
        gap, (first, last) = self.gap(pair), (self.strand(k).trail.orbit for k in pair)
        ahead, back = slice(gap.leaving + 1), slice(gap.entering, None, -1)
        meeting = first.times[gap.leaving : gap.leaving + 2].mean() + last.times[gap.entering]
        times, states = (
            np.append(first.times[ahead], meeting - last.times[back]),
            [first.states[ahead], last.states[back]],
        )
        return Orbit(times, np.vstack(states), first.reason)
