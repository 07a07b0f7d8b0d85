"""Collect the branches of a large system into a diagram: each curve and each special point once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation import engine
from bifwork.continuation.engine import Steps
from bifwork.continuation.equilibria.ends import EXPLANATIONS, FAILURES, REASONS
from bifwork.continuation.equilibria.special_points import CROSSINGS, UNEXPLAINED
from bifwork.exploration.large.curve import LargeCurve, Row, followed
from bifwork.exploration.large.events import Event, events_between
from bifwork.exploration.results import Branch, Diagram, End, Point, labelled
from bifwork.model.numbers import as_floats
from bifwork.steady_states.sparse.spectrum import spectrum_of

EVENT_STEP, SAME = 2e-3, 1e-4


@dataclass
class _Traced:
    rows: list[Row]
    reasons: list[str]
    events: list[tuple[int, Event]]  # each with the row before it

    def is_at_wall(self, row: int) -> bool:
        """Whether the step from this row ends the branch at a wall of the domain."""
        return (row, "domain") in zip((0, len(self.rows) - 2), self.reasons)


class LargeSurvey:
    def __init__(self, curve: LargeCurve, marked: Sequence[float], steps: Steps) -> None:
        self.curve, self.marked, self.traced = curve, marked, list[_Traced]()
        self.steps = steps._replace(event=EVENT_STEP, least=1e-8, closure=1e-6)

    def covers(self, point: Floats) -> bool:
        curve = self.curve
        for rows in (traced.rows for traced in self.traced):
            row = min(rows, key=lambda row: curve.distance(point, row.point))
            found = curve.ahead(row, curve.along(row, point)) if curve.distance(point, row.point) < 0.2 else None
            if found and curve.distance(found.point, point) < 1e-6:
                return True
        return False

    def _at(self, first: Row, last: Row, value: float) -> Row:
        row = self.curve.zero_between(first, last, lambda row: row.point[-1] - value)
        return row._replace(point=np.append(row.point[:-1], value))

    def _leg(self, start: Row) -> tuple[list[Row], str]:
        curve = self.curve
        rows, reason = followed(curve, start, self.steps)
        if reason != engine.WALL:
            return rows, REASONS[reason]
        if curve.clearance(rows[-1].point) > -1e-12:
            return rows, "unbounded"
        value = float(np.clip(rows[-1].point[-1], *curve.window))
        end, why = self._at(rows[-2], rows[-1], value) if value != rows[-1].point[-1] else rows[-1], "window"
        if curve.clearance(end.point) < -1e-12:
            end, why = curve.zero_between(rows[-2], end, lambda row: curve.clearance(row.point)), "domain"
        is_new = curve.distance(rows[-2].point, end.point) > 1e-9
        # A wall of the domain is often met at a crossing, where only the row beyond it shows that stability changes.
        spectrum = spectrum_of(curve.system, end.entries) if why == "window" else rows[-1].spectrum
        return rows[:-1] + [end._replace(spectrum=spectrum)] * is_new, why

    def _events(self, rows: list[Row]) -> Iterator[tuple[int, Event]]:
        for k, (first, last) in enumerate(zip(rows, rows[1:])):
            found = list(events_between(self.curve, first, last))
            stops = [first, *(event.row for event in found if event.kind == "fold"), last]
            for value, (a, b) in ((value, pair) for value in self.marked for pair in zip(stops, stops[1:])):
                if min(a.point[-1], b.point[-1]) <= value <= max(a.point[-1], b.point[-1]):
                    found.append(Event("mark", self._at(a, b, value), {"on": "equilibrium"}))
            yield from ((k, event) for event in sorted(found, key=lambda e: self.curve.along(first, e.row.point)))

    def add(self, start: Row, directions: Sequence[int]) -> Iterator[Row]:
        """Follow a branch, and give a start on each one that crosses it."""
        rows, ahead = self._leg(start._replace(tangent=directions[0] * start.tangent))
        back = ahead if ahead == "closed" else "start"
        if ahead != "closed" and len(directions) > 1:
            earlier, back = self._leg(start._replace(tangent=-start.tangent))
            rows = [row._replace(tangent=-row.tangent) for row in earlier[:0:-1]] + rows
        self.traced.append(traced := _Traced(rows, [back, ahead], list(self._events(rows))))
        for k, event in traced.events:
            if event.across is not None:
                heading = event.across - self.curve.along(rows[k], rows[k].point + event.across) * rows[k].tangent
                heading /= np.linalg.norm(heading / self.curve.sizes(event.row.point))
                offshoots = (self.curve.corrected(event.row.point + way * heading, heading) for way in (5e-3, -5e-3))
                yield from (row for row in offshoots if row and self.curve.clearance(row.point) > 0)

    def _branch(self, traced: _Traced) -> Branch:
        rows, system = list(traced.rows), self.curve.system
        for k, event in reversed(traced.events):
            rows.insert(k + 1, event.row._replace(spectrum=rows[k].spectrum))
        points = np.array([row.point for row in rows])
        unstable = np.array([len(row.spectrum.unstable) if row.spectrum else -1 for row in rows])
        back, ahead = (End(reason, EXPLANATIONS[reason]) for reason in traced.reasons)
        state = dict(zip(system.unknowns, np.clip(points[:, :-1], system.low, system.high).T + 0.0))
        return Branch(
            "equilibrium", {system.unknowns[-1]: points[:, -1]}, state, unstable == 0, unstable, (back, ahead)
        )

    def _is_same(self, event: Event, other: Event) -> bool:
        reach = 10 * EVENT_STEP if other.kind in CROSSINGS else 1e-8
        return bool(
            self.curve.distance(other.row.point, event.row.point) < reach
            and abs(other.row.point[-1] - event.row.point[-1]) < SAME * np.ptp(self.curve.window)
        )

    def _merged(self) -> list[tuple[Event, list[int]]]:
        """Each event with the branches through it. A sighting that shows its kind stands for those that do not."""
        merged, vague = list[tuple[Event, list[int]]](), {"branch-point": 1, UNEXPLAINED: 2}
        sightings = [(number, k, event) for number, traced in enumerate(self.traced) for k, event in traced.events]
        for number, k, event in sorted(sightings, key=lambda sighting: vague.get(sighting[2].kind, 0)):
            # A branch that ends at a crossing has no row beyond it to locate it with.
            may_cross = event.kind in CROSSINGS or (event.kind == UNEXPLAINED and self.traced[number].is_at_wall(k))
            kinds = CROSSINGS if may_cross else (event.kind,)
            same = (through for other, through in merged if other.kind in kinds and self._is_same(event, other))
            if through := next(same, None):
                through.append(number)
            else:
                merged.append((event, [number]))
        return merged

    def _points(self, merged: list[tuple[Event, list[int]]]) -> Iterator[Point]:
        system = self.curve.system
        for event, through in (pair for pair in merged if pair[0].kind != UNEXPLAINED):
            *state, value = event.row.point.tolist()
            parameters = as_floats(system.model.parameters) | {system.unknowns[-1]: value}
            named, branches = dict(zip(system.unknowns, state)), tuple(sorted(set(through)))
            yield Point(kind=event.kind, parameters=parameters, state=named, branches=branches, **event.details)

    def _doubts(self, merged: list[tuple[Event, list[int]]]) -> Iterator[str]:
        varied = self.curve.system.unknowns[-1]
        for number, traced in enumerate(self.traced):
            for reason, row in zip(traced.reasons, (traced.rows[0], traced.rows[-1])):
                if reason in FAILURES:
                    yield f"Branch {number} is unfinished at {varied} = {row.point[-1]:.7g}: {EXPLANATIONS[reason]}."
            for event in (event for event, through in merged if event.kind == UNEXPLAINED and through[0] == number):
                yield f"Stability changes near {varied} = {event.row.point[-1]:.7g}, but no bifurcation was located."
            if not all(row.spectrum and row.spectrum.is_whole for row in traced.rows):
                yield f"Along branch {number}, an unstable eigenvalue may be missing: only some could be computed."

    def diagram(self, warnings: Sequence[str]) -> Diagram:
        system, merged = self.curve.system, self._merged()
        window, branches = {system.unknowns[-1]: self.curve.window}, tuple(map(self._branch, self.traced))
        points = labelled(self._points(merged), window)
        return Diagram(system.model, window, branches, points, (*warnings, *self._doubts(merged)))
