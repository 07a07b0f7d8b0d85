"""Limit cycles of a planar flow, as fixed points of return maps.

Every cycle surrounds an equilibrium of positive index, so it crosses a ray from there. The map is
sampled along that ray, forwards in time for the stable cycles and backwards for the unstable ones.
"""

from collections.abc import Callable, Container, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.phase_space.frame import Frame, state_of, thinned
from bifwork.phase_space.results import Cycle
from bifwork.simulation.integrator import EXHAUSTED, FAR, LEFT, LIFTED, ROUND, Course, Orbit, integrate
from bifwork.steady_states.results import Equilibrium

REACH = 100.0  # frames; beyond this the search goes on only while the orbits wind outwards
EXCURSION = 1e6  # frames; how far an orbit may stray within a lap, as a relaxation cycle does
GLANCE = 5000  # steps, after which an orbit is checked for having come to rest
QUICK = 1e-6  # the tolerance of a first look, relative to the radius


class Effort(NamedTuple):
    tolerance: float = 1e-11
    steps: int = 400_000  # for one lap
    rare: int = LIFTED


class Clues(NamedTuple):
    """What the separatrices have shown."""

    free: Container[int] = ()  # equilibria that no cycle surrounds
    fences: Sequence[Floats] = ()  # orbits that lie outside every cycle
    trapping: Callable[[Course, int], Course] | None = None  # gives a course its targets, for a direction of time
    rest: Callable[[Orbit], Orbit | None] | None = None  # an orbit up to where it rests on a continuum, if it does


THOROUGH, NO_CLUES = Effort(), Clues()


class _ReturnMap:
    def __init__(self, frame: Frame, centre: Floats, direction: int, effort: Effort, clues: Clues) -> None:
        self.frame, self.centre, self.direction, self.rest = frame, centre, direction, clues.rest
        u, v = frame.plane
        course = frame.course(direction, EXCURSION * frame.room)
        course = clues.trapping(course, direction) if clues.trapping else course
        self.course = course._replace(centre=(centre[u], centre[v]), turns=4.0, **effort._asdict())
        self.noise = 1000 * effort.tolerance  # a displacement below this, relative to the frame, has no sign
        self.exhausted = False
        self.may_repel = True  # whether there is room for a cycle that repels in this direction of time
        self.hints: list[float] = []  # radii between two close cycles, which the even samples would miss
        self.touches: list[float] = []  # radii at which the displacement reaches zero, but keeps its sign
        self.innermost = np.nan  # the first displacement that has a sign
        # The ray runs where there is most room, away from axes along which cycles crowd together.
        rays = [sign * column * frame.sizes[j] for column, j in zip(frame.system.link.T, (u, v)) for sign in (1, -1)]
        self.ray = max(rays, key=self._room)
        fenced = min((1.1 * self._crossing(fence) for fence in clues.fences), default=np.inf)
        self.reach, self.limit = (min(fenced, self._room(self.ray, most) * (1 - 1e-6)) for most in (REACH, EXCURSION))

    def _room(self, ray: Floats, most: float = REACH) -> float:
        system, moving = self.frame.system, ray != 0
        walls = np.where(ray > 0, system.high, system.low)
        return min(most * self.frame.room, float(((walls - self.centre)[moving] / ray[moving]).min()))

    def _crossing(self, states: Floats) -> float:
        """The least radius at which an orbit crosses the ray."""
        along, across = sorted(self.frame.plane, key=lambda j: not self.ray[j])
        heights, radii = (
            states[:, across] - self.centre[across],
            (states[:, along] - self.centre[along]) / self.ray[along],
        )
        rows = np.flatnonzero((heights[:-1] < 0) != (heights[1:] < 0))
        radii = np.maximum(radii[rows], radii[rows + 1])
        return float(radii[radii > 0].min(initial=np.inf))

    def radii(self) -> Floats:
        near = min(1, self.reach)
        count = round(22 * np.log(1e5 * self.reach / near) / np.log(1e5 * REACH))
        return np.unique([*np.geomspace(1e-5 * near, self.reach, count), *np.linspace(0, near, 17)[1:], *self.hints])

    def lap(self, radius: float, stride: float = np.inf, tolerance: float = 0.0) -> Orbit:
        course = self.course._replace(stride=stride, tolerance=tolerance or self.course.tolerance)
        system, start = self.frame.system, self.centre + radius * self.ray
        if self.rest:  # an orbit that creeps up to a continuum would use all the steps
            orbit = integrate(system, start, self.direction, course._replace(steps=GLANCE))
            if (ended := self.rest(orbit)) or orbit.reason != EXHAUSTED:
                return ended or orbit
        return integrate(system, start, self.direction, course)

    def displacement(self, radius: float, orbit: Orbit | None = None) -> float:
        """NaN if the orbit does not come round."""
        orbit = orbit or self.lap(radius)
        self.exhausted |= orbit.reason == EXHAUSTED and self.direction > 0
        if orbit.reason != ROUND:
            return np.nan
        return float((orbit.states[-1] - self.centre) @ self.ray / (self.ray @ self.ray)) - radius

    def settle(self, a: float, at_a: float, b: float = np.nan, at_b: float = np.nan) -> float:
        """The attracting fixed point towards which `a` moves, or NaN; `b` may lie on its other side."""
        for _ in range(100):
            bracketed = at_a * at_b < 0
            radius = (a * at_b - b * at_a) / (at_b - at_a) if bracketed else a + at_a
            value = self.displacement(radius)
            if np.isnan(value) and bracketed:  # the map has a gap; go on by iteration alone
                b = at_b = np.nan
            elif not abs(value) > 1e-3 * self.noise * max(1, radius):
                return radius + value
            elif bracketed and radius > FAR and max(abs(a - b), 0.01 * abs(value)) < self.noise * radius:
                return radius  # so far out a lap meets the ray at a slant, which magnifies its error
            elif value * at_a < 0:
                a, at_a, b, at_b = radius, value, a, at_a
            else:
                a, at_a, at_b = radius, value, at_b / 2
        return a if abs(at_a) < 0.1 * self.noise * max(1, a) else np.nan

    def _is_drift(self, radius: float, value: float) -> bool:
        """Whether a displacement is only the error of integration, as it is on a large closed orbit."""
        finer = self.lap(radius, tolerance=self.course.tolerance / 30)
        return finer.reason == ROUND and abs(self.displacement(radius, finer) - value) > 0.5 * abs(value)

    def _quick_lap(self, radius: float) -> Orbit:
        """Only as precise as it takes to know the displacement to a few digits."""
        tolerance = max(self.course.tolerance, QUICK * min(1, radius))
        orbit = self.lap(radius, tolerance=tolerance)
        is_enough = orbit.reason == ROUND and abs(self.displacement(radius, orbit)) > 1e4 * tolerance * max(1, radius)
        return orbit if is_enough or tolerance == self.course.tolerance else self.lap(radius)

    def _samples(self) -> Iterator[tuple[float, float]]:
        """Radii with their displacements, outwards.

        Exponential rates make many models stiff far from where anything happens. Where the orbits run
        inwards up to such a place, it hides no more than what lies beyond the search's reach.
        """
        inwards, radii = False, self.radii().tolist()
        for radius in radii:
            orbit = self._quick_lap(radius)
            if orbit.reason == EXHAUSTED and inwards and radius > FAR:
                distances = (abs(orbit.states - self.centre) / self.frame.sizes).max(axis=1)
                if distances.max() <= distances[0]:
                    return
            value = self.displacement(radius, orbit)
            if self.noise < abs(value) < 100 * self.noise * max(1, radius) and self._is_drift(radius, value):
                value = 0.0
            inwards = orbit.reason != LEFT and not value > 0
            yield radius, value
            # A relaxation cycle can dwarf the surroundings of its equilibrium.
            if radius == radii[-1] < self.limit and value > 100 * self.noise * max(1, radius):
                radii.append(min(self.limit, 3 * (radius + value)))

    def _dip(self, samples: Sequence[tuple[float, float]], power: int) -> list[tuple[float, float]]:
        """Two close cycles can hide between three samples. Golden-section search for a point between them.

        What is minimised is the displacement over this `power` of the radius.
        """
        (a, at_a), (b, at_b), (c, at_c) = samples
        for _ in range(30):
            trial = b + 0.382 * ((c if c - b > b - a else a) - b)
            value = self.displacement(trial)
            if value * at_a < 0 and abs(value) > self.noise:
                self.hints.append(trial)
                return [(trial, value)]
            if value * np.sign(at_a) / trial**power < at_b * np.sign(at_a) / b**power:
                (a, c), b, at_b = (b, c) if trial > b else (a, b), trial, value
            else:
                a, c = (a, trial) if trial > b else (trial, c)
        if abs(at_b) <= self.noise and min(abs(at_a), abs(at_c)) > 10 * self.noise:
            self.touches.append(b)
        return []

    def _isolated(self, radius: float, drawn: float) -> float:
        """`radius`, or NaN if the orbits beside it close too. `drawn` is the displacement that led there.

        A closed orbit that crosses the ray more than twice can seem displaced, from one crossing to another.
        """
        least = min(self.noise * max(1, radius), 1e-6 * abs(drawn))
        closed = radius > 0 and any(abs(self.displacement(share * radius)) < least for share in (0.997, 1.003))
        return np.nan if closed else radius

    def fixed_points(self) -> Iterator[float]:
        samples = [(radius, value) for radius, value in self._samples() if not abs(value) <= self.noise]
        for three in list(zip(samples, samples[1:], samples[2:])):
            radii, values = np.transpose(three)
            # Near the centre the displacement grows with the radius, which would mask a dip.
            for power, depth in ((0, 1.0), (1, 1.01)):
                before, _, after = values / values[1] * (radii[1] / radii) ** power
                if before > 1 and after > 1 and max(before, after) > depth:
                    samples += self._dip(three, power)
                    break
        samples.sort()
        values = np.array([value for _, value in samples])
        self.innermost = values[0] if len(values) else np.nan
        self.may_repel = bool(np.isnan(values).any() or (np.diff(np.sign(values)) > 0).any())
        for (a, at_a), (b, at_b) in zip(samples, samples[1:]):
            if at_a > 0 and not at_b > 0:
                radius = self.settle(a, at_a, b, at_b)
                self.exhausted |= bool(np.isnan(radius) and at_b < 0 and a + at_a > FAR and self.direction > 0)
                yield self._isolated(radius, at_a)
            elif at_b < 0 and np.isnan(at_a):
                yield self._isolated(self.settle(b, at_b), at_b)

    def cycle(self, radius: float) -> Orbit | None:
        """The closed orbit at `radius`, unless that is the centre itself or a loop through a saddle."""
        if not radius > 2e-5:
            return None
        again = self.lap(radius + np.nan_to_num(self.displacement(radius)))
        frames = max(1.0, (np.ptp(again.states, axis=0) / self.frame.sizes).max())
        orbit = self.lap(radius, stride=0.01 * frames)
        if np.isnan(self.displacement(radius, orbit)):
            self.exhausted |= frames > FAR and self.direction > 0
            return None
        if again.reason != ROUND or abs(again.times[-1] - orbit.times[-1]) > 1e-4 * orbit.times[-1]:
            return None
        return orbit


def _same(a: Orbit, b: Orbit) -> bool:
    ends = np.array([[orbit.states.min(axis=0), orbit.states.max(axis=0)] for orbit in (a, b)])
    near = (abs(ends[0] - ends[1]) <= 1e-3 * np.ptp(ends[0], axis=0)).all()
    return bool(near and abs(a.times[-1] - b.times[-1]) < 1e-4 * a.times[-1])


def _may_be_encircled(equilibrium: Equilibrium) -> bool:
    """The indices within a cycle add up to 1, so one of them is positive."""
    return equilibrium.kind not in ("saddle", "saddle-node") and (equilibrium.index is None or equilibrium.index > 0)


def _is_inner(frame: Frame, equilibrium: Equilibrium) -> bool:
    state, system = state_of(equilibrium), frame.system
    return not ((state <= system.low) | (state >= system.high) | (frame.positive & (state == 0))).any()


def _fills_every_loop(frame: Frame) -> bool:
    """Whether no limit cycle can surround a centre.

    In an analytic field the closed orbits round it go on until they meet an equilibrium. A cycle beyond them
    holds that one too, and so an equilibrium whose index is not 1.
    """
    others = [e for e in frame.equilibria if _is_inner(frame, e) and (e.index != 1 or e.sectors)]
    return not others and not frame.system.guards


def _doubts(frame: Frame, equilibrium: Equilibrium, returns: _ReturnMap) -> Iterator[str]:
    for radius in returns.touches:
        yield (
            f"The orbit through {frame.spelled(returns.centre + radius * returns.ray)} closes as nearly as can be "
            "told, and those beside it pass the same way on both sides. It is a semi-stable cycle or close to a fold "
            "of cycles, and the summary does not count it."
        )
    outwards = {"stable focus": -1, "unstable focus": 1}.get(equilibrium.kind, 0) * returns.direction
    if outwards * returns.innermost < 0:
        yield (
            f"The orbits round the focus at {frame.spelled(returns.centre)} drift against its stability, so a cycle "
            "lies close to it. That is too faint to be located, and the summary does not count it."
        )


def planar_laps(
    frame: Frame, effort: Effort, clues: Clues = NO_CLUES
) -> tuple[list[tuple[Orbit, bool]], bool, list[str]]:
    """A lap of each cycle, forwards in time, and if it is stable; whether the search was finished; and other doubts."""
    laps: list[tuple[Orbit, bool]] = []
    doubts: list[str] = []
    settled = True
    for k, (equilibrium, centre) in enumerate(zip(frame.equilibria, frame.places)):
        if k in clues.free or not _may_be_encircled(equilibrium) or not _is_inner(frame, equilibrium):
            continue
        if equilibrium.kind == "center" and _fills_every_loop(frame):
            continue
        hints = list[float]()
        for stable in (True, False):
            returns = _ReturnMap(frame, centre, 1 if stable else -1, effort, clues)
            returns.hints = hints
            for orbit in filter(None, map(returns.cycle, returns.fixed_points())):
                if not any(known == stable and _same(orbit, other) for other, known in laps):
                    forwards = Orbit(orbit.times[-1] - orbit.times[::-1], orbit.states[::-1], orbit.reason)
                    laps.append((orbit if stable else forwards, stable))
            settled = settled and not returns.exhausted
            doubts += _doubts(frame, equilibrium, returns)
            if not returns.may_repel:
                break
    return laps, settled, doubts


def find_cycles(frame: Frame, clues: Clues) -> tuple[list[Cycle], list[str]]:
    """The cycles found, and warnings about those that may be missing."""
    system, cycles = frame.system, []
    laps, settled, doubts = planar_laps(frame, THOROUGH, clues)
    for orbit, stable in laps:
        inside = int(np.count_nonzero(frame.windings(orbit.states, frame.places)))
        states = thinned(orbit.states, np.ptp(orbit.states, axis=0) + 1e-300)
        cycles.append(Cycle(float(orbit.times[-1]), stable, inside, dict(zip(system.states, states.T))))
    warnings = []
    if not settled:
        warnings.append("Some orbits were too stiff, or came too close to an axis, to follow; a cycle may be missing.")
    return cycles, warnings + doubts[:1]
