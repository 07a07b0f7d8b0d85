"""Collect traces into a diagram: each curve and each special point once."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bifwork.arrays import Floats, Ints
from bifwork.continuation.branch_points import leaving_directions
from bifwork.continuation.curve import NOISIEST, SPECTRUM, equilibrium_curve, sizes_at
from bifwork.continuation.ends import EXPLANATIONS, FAILURES, Ending, ending
from bifwork.continuation.engine import EVENT_STEP, STALLED, Steps
from bifwork.continuation.events import CROSSINGS, UNEXPLAINED, Event, bifurcations, marks, snapped
from bifwork.continuation.trace import Trace, distance, free_unknowns, tangent_at, trace_from
from bifwork.continuation.walk import advance
from bifwork.exploration.results import Branch, Diagram, End, Point, labelled
from bifwork.steady_states.system import System


@dataclass
class Surveyed:
    trace: Trace
    events: list[Event]
    ends: tuple[Ending, Ending]


def field_changes(system: System, bounds: Floats, point: Floats, sides: Floats, other: Floats) -> bool:
    """Whether the field or its slopes differ between two pieces at a point."""
    n, sizes = system.size, sizes_at(bounds, point)
    here, there = system.linearise(point, sides), system.linearise(point, other)
    with np.errstate(invalid="ignore"):
        change = abs(here[0] - there[0])[:n] + abs(here[1] - there[1])[:n] @ sizes
        return not (change <= 1e-8 * abs(here[1][:n]) @ sizes).all()


class Survey:
    def __init__(self, system: System, bounds: Floats, marked: Sequence[float], steps: Steps) -> None:
        self.system, self.bounds, self.marked, self.steps = system, bounds, marked, steps
        self.traced: list[Surveyed] = []
        self.warnings: list[str] = []

    def contains(self, point: Floats, slack: float = 1e-10) -> bool:
        reach = slack * sizes_at(self.bounds, point)
        return bool(((self.bounds[0] - reach <= point) & (point <= self.bounds[1] + reach)).all())

    def covers(self, point: Floats) -> bool:
        return any(known.trace.passes_through(point) for known in self.traced)

    def is_special(self, point: Floats) -> bool:
        """Whether `point` is at one of the special points found so far, as far as a singular point can be told."""
        events = (event for traced in self.traced for event in traced.events)
        return any(distance(self.bounds, event.point, point) < 100 * EVENT_STEP for event in events)

    def place(self, point: Floats) -> str:
        order = [-1, *range(min(self.system.size, 5))]
        return ", ".join(f"{self.system.unknowns[j]} = {point[j]:.7g}" for j in order)

    def add(self, point: Floats, directions: tuple[int, ...] = (1, -1)) -> Surveyed | None:
        """Trace the curve through `point`."""
        trace = trace_from(self.system, self.bounds, point, self.system.resting_sides(point), self.steps, directions)
        return None if trace is None else self.keep(trace)

    def keep(self, trace: Trace) -> Surveyed | None:
        if len(trace.path.points) < 2:
            return None
        if trace.reasons[1] == STALLED and trace.distance(trace.path.points[0], trace.path.points[-1]) < EVENT_STEP:
            return None  # the seed is a singular point
        if known := self._same_curve(trace):
            if not any(end.reason in FAILURES for end in known.ends):
                return known
            self.traced = [other for other in self.traced if other is not known]
        if self._lies_on_edge(trace):
            trace.path.monitors[:, SPECTRUM : trace.curve.walls] = np.nan
        events = bifurcations(trace)
        ends = self._ending(trace, 0, events), self._ending(trace, 1, events)
        events += [
            Event("border-collision", end.row, end.point)
            for end in ends
            if end.reason == "switch" and self._field_changes(trace, end.point, self._other_sides(trace, end.point))
        ]
        events += list(marks(trace, self.marked, events))
        events = [
            event for event in events if ends[0].row - 1 <= event.row <= ends[1].row and self._within(trace, event)
        ]
        self.traced.append(Surveyed(trace, events, ends))
        return self.traced[-1]

    def _same_curve(self, trace: Trace) -> Surveyed | None:
        """An earlier trace may have missed the seed: through noise beside a crossing, or by stopping short of it."""
        for known in self.traced:
            cut_short = any(end.reason in ("unbounded", *FAILURES) for end in known.ends)
            if trace.lies_on(known.trace) or (cut_short and known.trace.lies_on(trace)):
                return known
        return None

    def _ending(self, trace: Trace, side: int, events: list[Event]) -> Ending:
        """Where two curves touch, the corrector may go on along the other one, which is not traced twice."""
        end = ending(trace, side, events)
        for event in events:
            if event.radius > NOISIEST and event.kind in CROSSINGS and abs(end.row - event.row) > 20:
                beyond = trace.path.points[[(event.row + end.row) // 2, end.row]]
                if all(map(self.covers, beyond)):
                    end = Ending("joins", event.point, event.row + 1 - side)
        return end

    def _within(self, trace: Trace, event: Event) -> bool:
        """The last step of a trace overshoots its wall, and may have met something out there."""
        if not len(trace.sides):
            return self.contains(event.point)
        values, matrix = self.system.linearise(event.point, trace.sides)
        n = self.system.size
        reach = 1e-9 * abs(np.nan_to_num(matrix[n:])) @ sizes_at(self.bounds, event.point)
        return self.contains(event.point) and not (trace.sides * values[n:] < -reach).any()

    def _other_sides(self, trace: Trace, point: Floats) -> Floats:
        """The sides just past a point on a switch."""
        values, matrix = self.system.linearise(point, trace.sides)
        n = self.system.size
        reach = 1e-9 * abs(np.nan_to_num(matrix[n:])) @ sizes_at(self.bounds, point)
        return np.where(abs(values[n:]) <= reach, -trace.sides, trace.sides)

    def _lies_on_edge(self, trace: Trace) -> bool:
        """Whether the curve runs along a kink or a jump, where one piece's eigenvalues do not decide stability."""
        if not len(trace.sides):
            return False
        point = trace.path.points[len(trace.path.points) // 2]
        along = (trace.path.monitors[:, trace.path.monitors.shape[1] - len(trace.sides) :] == 0).all(axis=0).any()
        around = self.system.sides_around(point, 1e-12 * sizes_at(self.bounds, point)) if along else []
        return any((sides != trace.sides).any() and self._field_changes(trace, point, sides) for sides in around)

    def _field_changes(self, trace: Trace, point: Floats, other: Floats) -> bool:
        return field_changes(self.system, self.bounds, point, trace.sides, other)

    def offshoots(self, traced: Surveyed) -> Iterator[Floats]:
        """Points on the curves that meet this one: at its crossings, and beyond the kinks at its ends."""
        trace = traced.trace
        for event in traced.events:
            if event.kind in CROSSINGS:
                directions = leaving_directions(self.system, self.bounds, event.point, trace.sides)
                yield from self._step_off(event.point, directions, trace.sides, np.arange(self.system.size + 1))
        for end in traced.ends:
            if end.reason == "switch":
                sides = self._other_sides(trace, end.point)
                free = free_unknowns(self.system, self.bounds, end.point, sides)
                tangent = tangent_at(self.system, self.bounds, end.point, sides, free)
                yield from self._step_off(end.point, [] if tangent is None else [tangent], sides, free)

    def _step_off(self, point: Floats, directions: list[Floats], sides: Floats, free: Ints) -> Iterator[Floats]:
        curve = equilibrium_curve(self.system, self.bounds, sides, free)
        for direction in directions:
            for sign in (1, -1):
                for length in (100 * EVENT_STEP, 3 * EVENT_STEP):
                    found = advance(curve, point, direction, sign * length)
                    if found and distance(self.bounds, point, found.point) < 10 * length:
                        seed = snapped(self.bounds, found.point, 1e-13)
                        if self.contains(seed, 0) and (self.system.inner_sides(seed) == sides).all():
                            yield seed
                            break

    def _branch(self, traced: Surveyed) -> Branch:
        trace, (start, stop) = traced.trace, traced.ends
        rows = np.arange(start.row, stop.row + 1)
        extra = [(start.row - 0.5, start.point), (stop.row + 0.9, stop.point)]
        extra += [
            (event.row + 0.5 + trace.along(event.row, event.point) * 0.1, event.point)
            for event in traced.events
            if start.row <= event.row < stop.row and event.kind != UNEXPLAINED
        ]
        positions = np.concatenate([rows, [position for position, _ in extra]])
        order = np.argsort(positions)
        points = np.vstack([trace.path.points[rows], *(point for _, point in extra)])[order]
        points = np.clip(points, self.bounds[0], self.bounds[1]) + 0.0
        spectra = trace.path.monitors[:, SPECTRUM : trace.curve.walls]
        spectra = spectra[np.clip(positions[order].astype(int), start.row, stop.row)]
        fresh = np.append(True, (points[1:] != points[:-1]).any(axis=1))
        points, spectra = points[fresh], spectra[fresh]
        return Branch(
            "equilibrium",
            {self.system.unknowns[-1]: points[:, -1]},
            dict(zip(self.system.states, points.T)),
            (spectra < 0).all(axis=1),
            np.where(np.isnan(spectra).any(axis=1), -1, (spectra > 0).sum(axis=1)),
            (End(start.reason, EXPLANATIONS[start.reason]), End(stop.reason, EXPLANATIONS[stop.reason])),
        )

    def _merged_events(self) -> list[tuple[Event, list[int]]]:
        """A point that lies on several branches is seen from each; the best located sighting stands for all."""
        sightings = [(event, index) for index, traced in enumerate(self.traced) for event in traced.events]
        merged: list[tuple[Event, list[int]]] = []
        for event, index in sorted(sightings, key=lambda s: (s[0].radius, len(self.traced[s[1]].trace.curve.free))):
            for other, branches in merged:
                alike = event.kind == other.kind or {event.kind, other.kind} <= set(CROSSINGS)
                alike &= math.isclose(
                    event.details.get("frequency", 0), other.details.get("frequency", 0), rel_tol=1e-5
                )
                radius = 3 * EVENT_STEP if "branch-point" in (event.kind, other.kind) else event.radius
                if alike and distance(self.bounds, event.point, other.point) < 30 * radius:
                    branches.append(index)
                    break
            else:
                merged.append((event, [index]))
        return sorted(merged, key=lambda pair: [float(f"{value:.11g}") for value in np.roll(pair[0].point, 1)])

    def diagram(self, first: int = 0) -> Diagram:
        """Its branches are numbered from `first`."""
        system, varied = self.system, self.system.unknowns[-1]
        points, warnings = [], list(self.warnings)
        for event, through in self._merged_events():
            if event.kind == UNEXPLAINED:
                warnings.append(f"Stability changes near {self.place(event.point)}, but no bifurcation was located.")
                continue
            if event.radius > 1e-9:
                warnings.append(
                    f"The {event.kind} near {self.place(event.point)} is degenerate or ill-conditioned, "
                    f"and is located only to about {event.radius:.0e}, relative."
                )
            point = np.clip(event.point, self.bounds[0], self.bounds[1])
            parameters = {key: float(value) for key, value in system.model.parameters.items()}
            points.append(
                Point(
                    kind=event.kind,
                    parameters=parameters | {varied: float(point[-1]) + 0.0},
                    state=system.named(point),
                    branches=tuple(first + k for k in sorted(set(through))),
                    period=system.period if system.is_map else None,
                    **event.details,
                )
            )
        for number, traced in enumerate(self.traced, first):
            warnings += [
                f"Branch {number} is unfinished at {self.place(end.point)}: {EXPLANATIONS[end.reason]}."
                for end in traced.ends
                if end.reason in FAILURES
            ]
        window = {varied: (float(self.bounds[0, -1]), float(self.bounds[1, -1]))}
        branches = tuple(map(self._branch, self.traced))
        return Diagram(system.model, window, branches, labelled(points, window), tuple(dict.fromkeys(warnings)))
