"""The periodic orbits of a map over a parameter range, as fixed points of its iterates."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from bifwork import progress
from bifwork.arrays import Floats
from bifwork.continuation.corrector import equilibrium_curve, sizes_at
from bifwork.continuation.engine import CLOSED, Path, Steps
from bifwork.continuation.equilibria.branch import NOT_TRACED, Trace, distance, free_unknowns, trace_from
from bifwork.continuation.equilibria.ends import Ending
from bifwork.continuation.stepping import advance
from bifwork.errors import InputError
from bifwork.exploration.lines import passes, rims, spread
from bifwork.exploration.one_parameter.cycle_doubts import and_more
from bifwork.exploration.one_parameter.survey import Survey, Surveyed
from bifwork.exploration.one_parameter.survey_results import survey_diagram
from bifwork.exploration.results import Branch, Diagram, Orbit, Point, labelled
from bifwork.exploration.scales import make_bounds
from bifwork.phase_space.frame import Frame
from bifwork.phase_space.maps.attractors import MapAttractors, closed_orbit, trial_states
from bifwork.simulation.map_fates import orbits_from
from bifwork.steady_states.classify import classify
from bifwork.steady_states.system import System

SLICES = 12
LONGEST_FOUND = 8  # of the periods that are taken from simulation, unless they are doublings
MOST_BRANCHES = 60
CLEARANCE = 1e-4  # rows that are nearer to a flip, relatively, have too much noise


def frame_at(diagram: Diagram, value: float) -> Frame | None:
    """With the fixed points that the diagram has at this value of its parameter."""
    ((varied, _),) = diagram.window.items()
    try:
        system = System(diagram.model.updated({varied: Fraction(value)}))
    except InputError:
        return None
    fixed = [branch for branch in diagram.branches if branch.kind == "equilibrium"]
    guesses = [
        guess for b in fixed for _, guess in passes(b.parameters[varied] - value, np.array([*b.state.values()]).T)
    ]
    found = (closed_orbit(system, guess, 1, abs(guess) + 1e-3) for guess in guesses)
    return Frame.around(system, [classify(system, orbit[0], 1e-12 * abs(orbit[0])) for orbit, _ in filter(None, found)])


class PeriodicOrbits:
    def __init__(self, fixed: Diagram, marked: Sequence[float], doublings: int) -> None:
        """`fixed` has the fixed points."""
        self.fixed, self.marked, self.doublings = fixed, marked, doublings
        ((self.varied, (self.low, self.high)),) = fixed.window.items()
        self.system, self.surveys = System(fixed.model, self.varied), dict[int, Survey]()
        rows = [np.column_stack([*b.state.values(), b.parameters[self.varied]])[::10] for b in fixed.branches]
        self.bounds = make_bounds(
            self.system, self.low, self.high, list(np.vstack([np.empty((0, self.system.size + 1)), *rows]))
        )
        places = [np.array([*p.state.values(), p.parameters[self.varied]]) for p in fixed.points if p.kind == "flip"]
        self.flips = [(1, place) for place in places]  # each with the period of its orbit
        self.waiting, self.left_out, self.unstarted = deque(self.flips), list[Floats](), list[Floats]()

    def _survey(self, period: int) -> Survey:
        if period not in self.surveys:
            system = System(self.fixed.model, self.varied, period=period)
            self.surveys[period] = Survey(system, self.bounds, self.marked, Steps(limit=4000))
        return self.surveys[period]

    def shifts(self, points: Floats, count: int) -> Floats:
        """For each row with its parameter, so many points of its orbit."""
        orbits = orbits_from(self.system, points, count)
        return np.concatenate([orbits, np.repeat(points[:, None, -1:], count, axis=1)], axis=2)

    def _is_same(self, a: Floats, b: Floats, period: int, reach: float = 1e-7) -> bool:
        return min(distance(self.bounds, b, shift) for shift in self.shifts(a[None], period)[0]) < reach

    def _halved(self, trace: Trace, seed: Floats) -> tuple[Trace, list[Floats | None]]:
        """The part round the seed, and the two rows round a flip at each end. Beyond it the same orbits come again."""
        period, path = trace.system.period, trace.path
        sizes = sizes_at(self.bounds, path.points)
        splits = (self.shifts(path.points, period // 2 + 1)[:, -1] - path.points) / sizes
        is_split = np.linalg.norm(splits, axis=1) > 1e-7  # at a flip, a step may land on the orbit of half the period
        cuts = np.flatnonzero(((splits[:-1] * splits[1:]).sum(axis=1) < 0) | ~is_split[:-1] | ~is_split[1:])
        if period % 2 or not len(cuts):
            return trace, [None, None]
        here, rows = int((abs(path.points - seed) / sizes).max(axis=1).argmin()), np.arange(len(path.points))
        first, last = (cuts[cuts < here][-1:], cuts[cuts >= here][:1])
        if trace.reasons[0] == CLOSED:
            first, last, rows = cuts[-1:], cuts[:1], np.append(rows[cuts[-1] + 1 : -1], rows[: cuts[0] + 1])
        else:
            rows = rows[(rows > first.max(initial=-1)) & (rows <= last.min(initial=len(rows)))]
        rows = rows[np.linalg.norm(splits[rows], axis=1) > CLEARANCE]
        flips = [path.points[cut[0] : cut[0] + 2] if len(cut) else None for cut in (first, last)]
        back, ahead = (reason if flip is None else NOT_TRACED for reason, flip in zip(trace.reasons, flips))
        return replace(trace, path=Path(*(part[rows] for part in path)), reasons=(back, ahead)), flips

    def _parent(self, rows: Floats, period: int) -> Floats:
        """The flip of the orbit of this period, between two rows. That orbit is followed if it is new."""
        near, reach = rows.mean(axis=0), max(1e-3, distance(self.bounds, *rows))
        for _ in range(2):
            shifts = [s for own, flip in self.flips if own == period for s in self.shifts(flip[None], period)[0]]
            if close := [shift for shift in shifts if distance(self.bounds, near, shift) < reach]:
                return min(close, key=lambda shift: distance(self.bounds, near, shift))
            if period > 1:
                self.add(near - np.append(0 * near[:-1], 1e-4 * (self.high - self.low)), period)
        return near

    def _count(self) -> int:
        return sum(len(survey.traced) for survey in self.surveys.values())

    def add(self, seed: Floats, period: int) -> bool:
        """Follow the orbit through a point. False if that fails."""
        survey = self._survey(period)
        if any(map(survey.covers, self.shifts(seed[None], period)[0])) or self._count() >= MOST_BRANCHES:
            return True
        trace = trace_from(survey.system, self.bounds, seed, survey.system.resting_sides(seed), survey.steps)
        if trace is None or len(trace.path.points) < 2:
            return False
        (trace, flips), known = self._halved(trace, seed), list(survey.traced)
        middle = trace.path.points[len(trace.path.points) // 2 :][:1]
        if len(middle) and any(map(survey.covers, self.shifts(middle, period)[0])):
            return True
        if (traced := survey.keep(trace)) is None or any(traced is other for other in known):
            return traced is not None
        self._note(traced, period, flips)
        for offshoot in list(survey.offshoots(traced)):
            self.add(offshoot, period)
        return True

    def _note(self, traced: Surveyed, period: int, flips: Sequence[Floats | None]) -> None:
        for point in (event.point for event in traced.events if event.kind == "flip"):
            # A curve may come back through another point of the same orbit.
            if not any(own == period and self._is_same(point, known, period) for own, known in self.flips):
                self.flips.append((period, point))
                self.waiting.append((period, point))
        back, ahead = (
            end if flip is None else Ending("flip", self._parent(flip, period // 2), end.row)
            for end, flip in zip(traced.ends, flips)
        )
        traced.ends = back, ahead

    def _doubled(self, period: int, flip: Floats) -> Iterator[Floats]:
        """Points of the doubled orbit, along the eigenvector whose multiplier is -1."""
        own, system = (self._survey(k).system for k in (period, 2 * period))
        values, vectors = np.linalg.eig(np.nan_to_num(own.within_totals(own.linearise(flip, own.inner_sides(flip))[1])))
        direction, sides = np.append(own.link @ vectors[:, abs(values + 2).argmin()].real, 0), system.inner_sides(flip)
        direction = np.where(abs(direction) > 1e-12, direction, 0) / np.linalg.norm(
            direction / sizes_at(self.bounds, flip)
        )
        curve = equilibrium_curve(
            system, self.bounds, sides, free_unknowns(system, self.bounds, flip + 1e-3 * direction, sides)
        )
        for length in (3e-3, 3e-4):
            if (found := advance(curve, flip, direction, length)) and distance(
                self.bounds, flip, found.point
            ) < 10 * length:
                yield found.point

    def _switch_all(self) -> None:
        while self.waiting:
            period, flip = self.waiting.popleft()
            if (period & -period) >= 2**self.doublings:
                self.left_out.append(flip)
                continue
            seeds, survey = list(self._doubled(period, flip)), self._survey(2 * period)
            inside = [seed for seed in seeds if all(map(survey.contains, self.shifts(seed[None], 2 * period)[0]))]
            if not seeds or (inside and not any(self.add(seed, 2 * period) for seed in inside)):
                self.unstarted.append(flip)

    def _seeds(self, frame: Frame) -> Iterator[Floats]:
        """The stable orbits that simulation finds, and those of the doubled periods that Newton's method does."""
        yield from MapAttractors(frame).search().cycles
        for period in 2 ** np.arange(1, min(self.doublings, 2) + 1):
            for state in trial_states(frame)[-12:]:
                if (found := closed_orbit(frame.system, state, int(period), frame.sizes)) and len(found[0]) > 1:
                    yield found[0]

    def search(self, slices: int = SLICES) -> "PeriodicOrbits":
        self._switch_all()
        values = [*spread(self.low, self.high, slices), *rims(self.low, self.high, 1e-3)]
        for value in progress.each(values, "Searching for periodic orbits"):
            for orbit in self._seeds(frame) if (frame := frame_at(self.fixed, value)) else ():
                period, system = len(orbit), self.system
                is_wanted = (period & -period) <= 2**self.doublings and period // (period & -period) <= LONGEST_FOUND
                if is_wanted and ((system.low <= orbit) & (orbit <= system.high)).all():
                    self.add(np.append(orbit[0], value), period)
                    self._switch_all()
        return self

    def _orbits(self, points: Floats, period: int) -> list[Orbit]:
        states = self.system.states
        return [
            Orbit(np.arange(period + 1.0), dict(zip(states, rows.T)))
            for rows in orbits_from(self.system, points, period + 1)
        ]

    def _branch(self, branch: Branch, period: int) -> Branch:
        points = np.column_stack([*branch.state.values(), branch.parameters[self.varied]])
        iterates = dict(zip(self.system.states, np.moveaxis(orbits_from(self.system, points, period), 2, 0)))
        least, most = ({state: pick(rows, axis=1) for state, rows in iterates.items()} for pick in (np.min, np.max))
        orbits, periods = tuple(self._orbits(points, period)), np.full(len(points), period)
        return replace(
            branch, kind="cycle", period=periods, minimum=least, maximum=most, iterates=iterates, orbits=orbits
        )

    def _place(self, point: Point) -> Floats:
        return np.array([*point.state.values(), point.parameters[self.varied]])

    def diagram(self) -> Diagram:
        branches, points, warnings = list(self.fixed.branches), list(self.fixed.points), list(self.fixed.warnings)
        for period, survey in sorted(self.surveys.items()):
            part, first, own = survey_diagram(survey, len(branches)), len(branches), list[Point]()
            for point in part.points:  # a curve may come back through another point of the same orbit
                if not any(
                    p.kind == point.kind and self._is_same(self._place(p), self._place(point), period) for p in own
                ):
                    own.append(replace(point, orbit=self._orbits(self._place(point)[None], period)[0]))
            branches += [self._branch(branch, period) for branch in part.branches]
            points, warnings = points + own, warnings + list(part.warnings)
            ends = [
                (first + k, end.point) for k, t in enumerate(survey.traced) for end in t.ends if end.reason == "flip"
            ]
            for k, point in ((k, p) for k, p in enumerate(points) if p.kind == "flip" and p.period == period / 2):
                through = {number for number, end in ends if self._is_same(self._place(point), end, period)}
                points[k] = replace(point, branches=(*point.branches, *sorted(through)))
        for places, text in (
            (self.left_out, f"Period doubling is followed to depth {self.doublings}. The doubled orbit is left out at"),
            (self.unstarted, "No doubled orbit could be started from the flip at"),
        ):
            warnings += [f"{text} {self.varied} = {places[0][-1]:.7g}{and_more(len(places))}"] if places else []
        warnings += ["The work on periodic orbits was cut short. Narrow the range."] * (self._count() >= MOST_BRANCHES)
        return replace(
            self.fixed, branches=tuple(branches), points=labelled(points, [self.varied]), warnings=tuple(warnings)
        )
