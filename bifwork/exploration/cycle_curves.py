"""The bifurcation curves of cycles in a window of two parameters, seeded by one-parameter diagrams across it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from bifwork import progress
from bifwork.arrays import Floats
from bifwork.errors import ComputationError, InputError
from bifwork.exploration.cycle_doubts import and_more, doubts
from bifwork.exploration.cycle_results import Traced, branch_of, landmark_of, place, point_of, usual_sizes
from bifwork.exploration.cycle_search import find_families, too_many_states
from bifwork.exploration.explore import explore
from bifwork.exploration.families import Families, Special
from bifwork.exploration.results import Diagram, labelled
from bifwork.periodic.chart import Flow, Window
from bifwork.periodic.curves import follow_curve, start_curve
from bifwork.periodic.events import Event
from bifwork.periodic.legs import FAILURES, Landmark
from bifwork.periodic.locus import CONNECTIONS, Locus
from bifwork.periodic.matching import twin_of

KINDS = ("cycle-fold", "period-doubling", "torus", *CONNECTIONS)
SHARES = (0.4783, 0.002, 0.998, 0.2371, 0.7419)  # of a range: where it is sliced
SIMULATIONS = 2  # along a slice
MOST_CURVES = 40
MOST_WORK = 1_500_000  # intervals stored, times the number of states
OFFSPRING = {"bogdanov-takens": CONNECTIONS, "bautin": ("cycle-fold",)}

Line = tuple[int, float]  # the parameter that is held, and its value


@dataclass(frozen=True, eq=False)
class _Curve:
    locus: Locus
    traced: Traced


class _Survey:
    def __init__(self, known: Diagram, window: Window, marked: Mapping[str, Sequence[float]], doublings: int) -> None:
        self.known, self.window, self.names, self.doublings = known, window, list(window), doublings
        self.marked = [marked[name] for name in window]
        self.plane = Flow(known.model, window, usual_sizes(known))
        self.landmarks = [landmark_of(point, self.names) for point in known.points]
        self.ranges = np.array(list(known.window.values()))
        self.curves: list[_Curve] = []
        self.gaps: dict[str, list[str]] = {}  # where each kind of thing was left undone
        self.work = 0

    @property
    def exhausted(self) -> bool:
        return len(self.curves) >= MOST_CURVES or self.work > MOST_WORK

    def note(self, what: str, where: str) -> None:
        self.gaps.setdefault(what, []).append(where)

    def reaches(self, landmark: Landmark) -> bool:
        return any(leg.landmark is landmark for curve in self.curves for leg in curve.traced.legs)

    def _add(self, special: Special, line: str) -> None:
        kind, where = special.event.kind, f"{line}, {place(special.family, special.event.cycle)}"
        if kind == "branch-point":
            self.note("Curves of branch points of cycles are not followed. There is such a point at", where)
        if kind not in KINDS or self.exhausted:
            return
        if (found := start_curve(self.plane, special.family, special.event)) is None:
            return self.note(f"No curve could be started from the {kind} point at", where)
        locus, start = found
        family, period = locus.family, kind not in CONNECTIONS
        for curve in (curve for curve in self.curves if curve.locus.kind == kind):
            if any(twin_of((family, start), leg.family, leg.cycles, curve.locus.move, period) for leg in curve.traced.legs):
                return
        legs = [follow_curve(locus, start, self.landmarks, self.marked)]
        if legs[0].reason != "closed":
            legs.append(follow_curve(locus, family.copy(start, -1), self.landmarks, self.marked))
        self.curves.append(_Curve(locus, Traced(legs, origin="closed")))
        self.work += 5 * family.curve.top * family.n  # a point on a curve takes several on a family

    def cut(self, line: Line, simulations: int) -> None:
        """Follow the curves that cross this line."""
        held, varied = self.names[line[0]], self.names[1 - line[0]]
        model, text = self.known.model.updated({held: Fraction(line[1])}), f"{held} = {line[1]:.7g}"
        try:
            equilibria = explore(model, varied, *self.window[varied], [])
        except (ComputationError, InputError):
            return self.note("No cycles could be looked for along", text)
        families = find_families(equilibria, {varied: self.window[varied]}, [], self.doublings, simulations)
        self.work += families.work
        if _is_unfinished(families):
            self.note("A curve may be missing, since not all cycles could be followed along", text)
        for special in families.specials:
            self._add(special, text)

    def _scaled(self, parameters: Floats, centre: Floats) -> Floats:
        low, high = self.ranges.T
        floor = np.where(low * high > 0, 0, 0.2 * (high - low))
        return (parameters - centre) / np.clip(3 * abs(centre), floor, high - low)

    def _hopf_curves(self) -> Iterator[Floats]:
        for branch in self.known.branches:
            if branch.kind == "hopf" and len(branch.stable) > 1:
                yield np.column_stack([branch.parameters[name] for name in self.names])

    def lines_near(self, landmark: Landmark) -> Iterator[Line]:
        """Lines across the curve of Hopf points, ever closer to a point on it."""
        for share in (0.03, 0.005, 0.001):
            for rows in self._hopf_curves():
                offsets = self._scaled(rows, landmark.parameters)
                away = np.hypot(*offsets.T)
                for way in (1, -1) if away.min() < 1e-6 else ():
                    order = np.arange(len(rows))[away.argmin() :: way]
                    for row in order[away[order] > np.clip(0.5 * away[order].max(), 1e-5, share)][:1]:
                        axis, part = int(abs(offsets[row]).argmax()), min(0.97, share / away[row])
                        yield axis, landmark.parameters[axis] + part * (rows[row] - landmark.parameters)[axis]

    def lines_across(self) -> Iterator[Line]:
        """Evenly spread, by decades too where a range has several; and through Hopf curves that these miss."""
        lines = [(axis, low + share * (high - low)) for share in SHARES for axis, (low, high) in enumerate(self.ranges)]
        for axis, (low, high) in enumerate(self.ranges):
            lines += [(axis, low * (high / low) ** share) for share in (0.02, 0.3, 0.55) if 0 < 100 * low < high]
        yield from lines
        for rows in self._hopf_curves():
            if not any(rows[:, axis].min() < value < rows[:, axis].max() for axis, value in lines):
                axis = int((np.ptp(rows, axis=0) / np.ptp(self.ranges, axis=1)).argmax())
                yield axis, rows[:, axis].min() + SHARES[0] * np.ptp(rows[:, axis])


def _is_unfinished(families: Families) -> bool:
    failed = any(leg.reason in FAILURES for traced in families.traced for leg in traced.legs)
    return failed or families.exhausted or bool(families.warnings or families.unreached)


def _diagram(survey: _Survey) -> Diagram:
    known, branches, points = survey.known, list(survey.known.branches), list(survey.known.points)
    warnings = [f"{what} {places[0]}{and_more(len(places))}" for what, places in survey.gaps.items()]
    if survey.exhausted:
        warnings.append("The work on cycles was cut short, and there may be more curves. Narrow the window.")
    for number, curve in enumerate(survey.curves, len(branches)):
        kind, family, traced = curve.locus.kind, curve.locus.family, curve.traced
        branches.append(branch_of(traced, curve.locus))
        warnings += doubts(number, traced.legs)
        for k, landmark in enumerate(survey.landmarks):
            if any(landmark is end for end in traced.landmarks):
                points[k] = replace(points[k], branches=(*points[k].branches, number))
        for event in (event for leg in traced.legs for event in leg.events):
            rests = curve.locus.saddles(event.cycle) if kind in CONNECTIONS else None
            points.append(point_of(family, Event("mark", event.cycle, rests), [number], kind))
    return replace(
        known, branches=tuple(branches), points=labelled(points, known.window), warnings=(*known.warnings, *warnings)
    )


def with_cycle_curves(known: Diagram, window: Window, marked: Mapping[str, Sequence[float]], doublings: int) -> Diagram:
    """`known` has the curves of equilibria."""
    survey = _Survey(known, window, marked, doublings)
    if warnings := too_many_states(survey.plane):
        return replace(known, warnings=(*known.warnings, *warnings))
    if len(survey.plane.names) < 2:
        return known
    for landmark in progress.each([m for m in survey.landmarks if m.kind in OFFSPRING], "Starting curves of cycles"):
        for line in survey.lines_near(landmark):
            if not (survey.reaches(landmark) or survey.exhausted):
                survey.cut(line, 0)
    for line in progress.each(list(survey.lines_across()), "Searching for curves of cycles"):
        if not survey.exhausted:
            survey.cut(line, SIMULATIONS)
    for landmark in survey.landmarks:
        if landmark.kind in OFFSPRING and not survey.reaches(landmark):
            where = ", ".join(f"{name} = {value:.7g}" for name, value in zip(survey.names, landmark.parameters))
            survey.note(f"No {OFFSPRING[landmark.kind][0]} curve was found to leave the {landmark.kind} point at", where)
    return _diagram(survey)
