"""Collect curves of equilibria, each of them once, with their events and ends."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bifwork.arrays import Floats, Ints
from bifwork.continuation.corrector import NOISIEST, SPECTRUM, equilibrium_curve, sizes_at
from bifwork.continuation.engine import EVENT_STEP, STALLED, Steps
from bifwork.continuation.equilibria.branch import Trace, distance, free_unknowns, trace_from
from bifwork.continuation.equilibria.branch_points import leaving_directions
from bifwork.continuation.equilibria.ends import FAILURES, Ending, ending
from bifwork.continuation.equilibria.special_points import CROSSINGS, Event, bifurcations, marks, snapped
from bifwork.continuation.equilibria.undefined import are_undefined
from bifwork.continuation.stepping import advance, tangent_at
from bifwork.continuation.switches import has_other_pieces, is_border, seen_sides, sides_beyond
from bifwork.steady_states.system import System


@dataclass
class Surveyed:
    trace: Trace
    events: list[Event]
    ends: tuple[Ending, Ending]


class Survey:
    def __init__(self, system: System, bounds: Floats, marked: Sequence[float], steps: Steps) -> None:
        self.system, self.bounds, self.marked, self.steps = system, bounds, marked, steps
        self.traced: list[Surveyed] = []
        self.warnings: list[str] = []

    def contains(self, point: Floats, slack: float = 1e-10) -> bool:
        reach = slack * sizes_at(self.bounds, point)
        return bool(((self.bounds[0] - reach <= point) & (point <= self.bounds[1] + reach)).all())

    def is_undefined(self, point: Floats) -> bool:
        return bool(are_undefined(self.system, self.bounds, point[None], self.system.resting_sides(point))[0])

    def covers(self, point: Floats) -> bool:
        return any(known.trace.passes_through(point) for known in self.traced)

    def is_special(self, point: Floats) -> bool:
        """Whether `point` is at one of the special points found so far, as far as a singular point can be told."""
        events = (event for traced in self.traced for event in traced.events)
        return any(distance(self.bounds, event.point, point) < 100 * EVENT_STEP for event in events)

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
            if end.reason == "switch" and is_border(self.system, self.bounds, end.point, trace.sides)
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
        seen = seen_sides(self.system, self.bounds, event.point, trace.sides)
        return self.contains(event.point) and not (seen == -trace.sides).any()

    def _lies_on_edge(self, trace: Trace) -> bool:
        """Whether the curve runs along a kink or a jump."""
        if not len(trace.sides) or not (trace.path.monitors[:, -len(trace.sides) :] == 0).all(axis=0).any():
            return False
        return has_other_pieces(self.system, self.bounds, trace.path.points[len(trace.path.points) // 2], trace.sides)

    def offshoots(self, traced: Surveyed) -> Iterator[Floats]:
        """Points on the curves that meet this one: at its crossings, and beyond the kinks at its ends."""
        trace = traced.trace
        for event in traced.events:
            if event.kind in CROSSINGS:
                directions = leaving_directions(self.system, self.bounds, event.point, trace.sides)
                yield from self._step_off(event.point, directions, trace.sides, np.arange(self.system.size + 1))
        for end in traced.ends:
            if end.reason == "switch":
                sides = sides_beyond(self.system, self.bounds, end.point, trace.sides)
                free = free_unknowns(self.system, self.bounds, end.point, sides)
                tangent = tangent_at(equilibrium_curve(self.system, self.bounds, sides, free), end.point)
                ways = leaving_directions(self.system, self.bounds, end.point, sides) if tangent is None else [tangent]
                yield from self._step_off(end.point, ways, sides, free)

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
