"""The periodic orbits of a map over a parameter range, as fixed points of its iterates."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np

from bifwork import progress
from bifwork.arrays import Floats
from bifwork.continuation.corrector import NOISIEST
from bifwork.continuation.engine import Path, StepControl
from bifwork.continuation.equilibria.branch import EquilibriumBranch, branch_through
from bifwork.continuation.equilibria.branch_switching import step_off
from bifwork.continuation.equilibria.faces import free_unknowns
from bifwork.continuation.implicit_curve import equilibrium_curve
from bifwork.continuation.points import SINGULAR_REACH, EndPoint
from bifwork.continuation.scaling import NEARLY_CONVERGED
from bifwork.errors import InputError
from bifwork.exploration.agenda import Agenda, Budget
from bifwork.exploration.frames import frame_of
from bifwork.exploration.lines import rims, spread, states_at, where
from bifwork.exploration.one_parameter.survey import AnalysedBranch, Survey
from bifwork.exploration.results import Diagram, Point
from bifwork.exploration.scales import range_scaling
from bifwork.kinds import EndReason, Kind
from bifwork.phase_space.frame import Frame
from bifwork.phase_space.maps.attractors import MapAttractors, closed_orbit, trial_states
from bifwork.simulation.map_fates import orbits_from
from bifwork.steady_states.spectrum import Spectrum
from bifwork.steady_states.system import System

CONTROL = StepControl(max_steps=4000)
BUDGET = Budget(curves=60)
SLICES = 12
RIM = 1e-3  # how far inside the range its outermost slices lie
LONGEST_FOUND = 8  # of the periods that are taken from simulation, unless they are doublings
NEWTON_DOUBLINGS, NEWTON_STARTS = 2, 12  # the unstable orbits are looked for to this depth, from so many states
STRIDE = 10  # between the rows of the fixed points from which the scales are judged
LEAST_SIZE = 1e-3  # of a state, in Newton's method for a fixed point
CLEARANCE = 1e-4  # rows that are nearer to a flip, relatively, have too much noise
FIRST_STEPS = (3e-3, 3e-4)  # from a flip onto the doubled orbit, both beyond that clearance


class OrbitSeed(NamedTuple):
    period: int
    point: Floats


class FlipPoint(NamedTuple):
    period: int  # of the orbit that has the multiplier -1
    point: Floats


def frame_at(diagram: Diagram, value: float) -> Frame | None:
    """With the fixed points that the diagram has at this value of its parameter."""
    (varied,) = diagram.window
    try:
        system = System(diagram.model.updated({varied: Fraction(value)}))
    except InputError:
        return None
    fixed = [branch for branch in diagram.branches if branch.kind == Kind.EQUILIBRIUM]
    guesses = [guess for branch in fixed for _, guess in states_at(branch, value)]
    found = (closed_orbit(system, guess, 1, abs(guess) + LEAST_SIZE) for guess in guesses)
    return frame_of(system, [orbit[0] for orbit, _ in filter(None, found)])


def _power_of_two(period: int) -> int:
    """The largest that divides it."""
    return period & -period


class PeriodicOrbits:
    def __init__(self, fixed: Diagram, marked: Sequence[float], doublings: int) -> None:
        """`fixed` has the fixed points."""
        self.fixed = fixed
        self.marked = marked
        self.doublings = doublings
        ((self.varied, (self.low, self.high)),) = fixed.window.items()
        self.system = System(fixed.model, self.varied)
        tables = [np.column_stack([*(branch.state | branch.parameters).values()]) for branch in fixed.branches]
        self.scaling = range_scaling(
            self.system, self.low, self.high, [row for rows in tables for row in rows[::STRIDE]]
        )
        self.surveys: dict[int, Survey] = {}  # by period
        self.agenda = Agenda[OrbitSeed | FlipPoint](BUDGET, self._spent)
        self.flips: list[FlipPoint] = []
        for point in fixed.points:
            if point.kind == Kind.FLIP:
                self._list(FlipPoint(1, self.place(point)))

    def _spent(self) -> Budget:
        return Budget(sum(len(survey.branches) for survey in self.surveys.values()), 0)

    def _leave(self, what: str, flip: FlipPoint) -> None:
        self.agenda.leave(what + " {where}{and_at_more}.", where(self.varied, flip.point[-1]))

    def _list(self, flip: FlipPoint) -> None:
        self.flips.append(flip)
        if _power_of_two(flip.period) < 2**self.doublings:
            self.agenda.add([flip])
        else:
            self._leave(
                f"Period doubling is followed to depth {self.doublings}. The doubled orbit is left out at", flip
            )

    def place(self, point: Point) -> Floats:
        return np.array([*point.state.values(), point.parameters[self.varied]])

    def _survey(self, period: int) -> Survey:
        if period not in self.surveys:
            system = System(self.fixed.model, self.varied, period=period)
            self.surveys[period] = Survey(system, self.scaling, self.marked, CONTROL)
        return self.surveys[period]

    def shifts(self, point: Floats, period: int) -> Floats:
        """The points of an orbit, each with the parameter."""
        (orbit,) = orbits_from(self.system, point[None], period)
        return np.column_stack([orbit, np.full(period, point[-1])])

    def is_same(self, a: Floats, b: Floats, period: int) -> bool:
        """Whether two points are on one orbit."""
        return min(self.scaling.distance(b, shift) for shift in self.shifts(a, period)) < NOISIEST

    def _covers(self, point: Floats, period: int) -> bool:
        return any(map(self._survey(period).covers, self.shifts(point, period)))

    def _halved(self, branch: EquilibriumBranch, seed: Floats) -> tuple[EquilibriumBranch, list[Floats | None]]:
        """The part round the seed, and the two rows round a flip at each end. Beyond it the same orbits come again."""
        period = branch.system.period
        points = branch.path.points
        scales = self.scaling.scales(points)
        splits = (orbits_from(self.system, points, period // 2 + 1)[:, -1] - points[:, :-1]) / scales[:, :-1]
        sizes = np.linalg.norm(splits, axis=1)
        is_split = sizes > NOISIEST  # at a flip, a step may land on the orbit of half the period
        cuts = np.flatnonzero(((splits[:-1] * splits[1:]).sum(axis=1) < 0) | ~is_split[:-1] | ~is_split[1:])
        if period % 2 or not len(cuts):
            return branch, [None, None]

        rows = np.arange(len(points))
        if branch.reasons[0] == EndReason.CLOSED:
            first, last = cuts[-1:], cuts[:1]
            rows = np.append(rows[cuts[-1] + 1 : -1], rows[: cuts[0] + 1])
        else:
            here = (abs(points - seed) / scales).max(axis=1).argmin()
            first, last = cuts[cuts < here][-1:], cuts[cuts >= here][:1]
            rows = rows[(rows > first.max(initial=-1)) & (rows <= last.min(initial=len(rows)))]
        rows = rows[sizes[rows] > CLEARANCE]
        flips = [points[cut[0] : cut[0] + 2] if len(cut) else None for cut in (first, last)]
        back, ahead = (reason if flip is None else EndReason.FLIP for reason, flip in zip(branch.reasons, flips))
        return replace(branch, path=Path(*(part[rows] for part in branch.path)), reasons=(back, ahead)), flips

    def _parent(self, rows: Floats, period: int) -> Floats:
        """The flip of the orbit of this period, between two rows. That orbit is followed if it is new."""
        near = rows.mean(axis=0)
        reach = max(SINGULAR_REACH, self.scaling.distance(*rows))
        for _ in range(2):
            shifts = [
                shift for flip in self.flips if flip.period == period for shift in self.shifts(flip.point, period)
            ]
            if close := [shift for shift in shifts if self.scaling.distance(near, shift) < reach]:
                return min(close, key=lambda shift: self.scaling.distance(near, shift))
            if period > 1:
                self._follow(np.append(near[:-1], near[-1] - CLEARANCE * (self.high - self.low)), period)
        return near

    def _follow(self, seed: Floats, period: int) -> bool:
        """The orbit through a point. False if that fails."""
        survey = self._survey(period)
        if self._covers(seed, period) or self.agenda.is_exhausted:
            return True
        branch = branch_through(survey.system, self.scaling, seed, CONTROL)
        if branch is None or len(branch.path.points) < 2:
            return False
        branch, flips = self._halved(branch, seed)
        rows = branch.path.points
        if len(rows) and self._covers(rows[len(rows) // 2], period):
            return True
        earlier = list(survey.branches)
        found = survey.keep(branch)
        if found and found not in earlier:
            self._note_flips(found, period, flips)
            self.agenda.add_first(OrbitSeed(period, point) for point in survey.switch_branches(found))
        return found is not None

    def _note_flips(self, found: AnalysedBranch, period: int, at_ends: Sequence[Floats | None]) -> None:
        for special in found.points:
            # A branch may come back through another point of the same orbit.
            known = (flip.point for flip in self.flips if flip.period == period)
            if special.kind == Kind.FLIP and not any(self.is_same(special.point, other, period) for other in known):
                self._list(FlipPoint(period, special.point))
        first, last = (
            end if rows is None else EndPoint(end.row, self._parent(rows, period // 2), EndReason.FLIP)
            for end, rows in zip(found.ends, at_ends)
        )
        found.ends = first, last

    def _doubled(self, flip: FlipPoint) -> Iterator[Floats]:
        """Branch switching at a flip: points of the doubled orbit, along the eigenvector whose multiplier is -1."""
        period, point = flip
        own, doubled = (self._survey(k).system for k in (period, 2 * period))
        values, vectors = np.linalg.eig(
            np.nan_to_num(own.within_totals(own.linearise(point, own.inner_sides(point))[1]))
        )
        mode = np.append(own.link @ vectors[:, Spectrum.of_rates(values, is_map=True).from_flip.argmin()].real, 0)
        direction = np.where(abs(mode) > NEARLY_CONVERGED, mode, 0) / np.linalg.norm(mode / self.scaling.scales(point))
        sides = doubled.inner_sides(point)
        free = free_unknowns(doubled, self.scaling, point + SINGULAR_REACH * direction, sides)
        return step_off(equilibrium_curve(doubled, self.scaling, sides, free), point, direction, FIRST_STEPS)

    def _switch_branches(self, flip: FlipPoint) -> None:
        period = 2 * flip.period
        seeds = list(self._doubled(flip))
        inside = [seed for seed in seeds if all(map(self._survey(period).contains, self.shifts(seed, period)))]
        if not seeds or (inside and not any(self._follow(seed, period) for seed in inside)):
            self._leave("No doubled orbit could be started from the flip at", flip)

    def add(self, *seeds: OrbitSeed) -> None:
        """Follow these orbits, and all that is waiting or branches off them."""
        self.agenda.add(seeds)
        for task in self.agenda.tasks():
            if isinstance(task, FlipPoint):
                self._switch_branches(task)
            else:
                self._follow(task.point, task.period)
        if self.agenda.is_exhausted:
            self.agenda.leave("The work on periodic orbits was cut short. Narrow the range.")

    def _orbits_in(self, frame: Frame) -> Iterator[Floats]:
        """The stable orbits that simulation finds, and those of the doubled periods that Newton's method does."""
        yield from MapAttractors(frame).search().cycles
        for depth in range(1, min(self.doublings, NEWTON_DOUBLINGS) + 1):
            for state in trial_states(frame)[-NEWTON_STARTS:]:
                if (found := closed_orbit(frame.system, state, 2**depth, frame.sizes)) and len(found[0]) > 1:
                    yield found[0]

    def _is_wanted(self, orbit: Floats) -> bool:
        even_part = _power_of_two(len(orbit))
        is_short = even_part <= 2**self.doublings and len(orbit) // even_part <= LONGEST_FOUND
        return is_short and bool(((self.system.low <= orbit) & (orbit <= self.system.high)).all())

    def search(self, slices: int = SLICES) -> Self:
        self.add()
        values = [*spread(self.low, self.high, slices), *rims(self.low, self.high, RIM)]
        for value in progress.each(values, "Searching for periodic orbits"):
            if frame := frame_at(self.fixed, value):
                for orbit in filter(self._is_wanted, self._orbits_in(frame)):
                    self.add(OrbitSeed(len(orbit), np.append(orbit[0], value)))
        return self
