"""The bifurcation curves of cycles in a window of two parameters, seeded by one-parameter diagrams across it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import islice

import numpy as np

from bifwork import progress
from bifwork.errors import ComputationError, InputError
from bifwork.exploration.lines import Line
from bifwork.exploration.one_parameter.cycle_doubts import and_more, doubts
from bifwork.exploration.one_parameter.cycle_results import (
    Traced,
    branch_of,
    join_to_ends,
    landmark_of,
    place,
    point_of,
    usual_sizes,
)
from bifwork.exploration.one_parameter.cycle_search import find_families, too_many_states
from bifwork.exploration.one_parameter.explore import survey_range
from bifwork.exploration.one_parameter.families import Families, Special
from bifwork.exploration.one_parameter.links import Link
from bifwork.exploration.one_parameter.survey_results import survey_diagram
from bifwork.exploration.results import Diagram, Omission, labelled
from bifwork.exploration.two_parameters.connection_curves import Curve as SeamCurve
from bifwork.exploration.two_parameters.connection_curves import Seam, follow_connection, lies_on
from bifwork.exploration.two_parameters.cycle_lines import crossings, lines_across, lines_near
from bifwork.model.numbers import Ranges, spell_values
from bifwork.periodic.bifurcation_curves import follow_curve, start_curve
from bifwork.periodic.chart import Flow
from bifwork.periodic.defining_system import CONNECTIONS, Locus
from bifwork.periodic.ends import FAILURES, Landmark
from bifwork.periodic.family import Cycle
from bifwork.periodic.laps import count_laps
from bifwork.periodic.matching import twin_of
from bifwork.periodic.overlaps import trim
from bifwork.periodic.special_points import Event

KINDS = ("cycle-fold", "period-doubling", "torus", *CONNECTIONS)
SIMULATIONS = 2  # along a line
CASCADES = 4  # lines along which doubled families are followed
LOOSE_ENDS = 3
MOST_CURVES = 40
MOST_WORK = 1_500_000  # intervals stored, times the number of states
OFFSPRING = {"bogdanov-takens": "homoclinic", "bautin": "cycle-fold"}


Curve = tuple[Locus, Traced]


def _holds(curve: Curve, locus: Locus, cycle: Cycle) -> bool:
    known, traced = curve
    start, period = (locus.family, cycle), locus.kind not in CONNECTIONS
    return known.kind == locus.kind and any(
        twin_of(start, known.family, leg.cycles, known.move, period) for leg in traced.legs
    )


def _supersedes(curve: Curve, other: Curve) -> bool:
    """Whether it has gone on where the other one stopped."""
    failed = [leg.cycles[-1] for leg in other[1].legs if leg.reason in (*FAILURES, "saddle-node", "joins")]
    return bool(failed) and all(_holds(curve, other[0], cycle) for cycle in (other[1].legs[0].cycles[0], *failed))


class CycleSurvey:
    def __init__(self, known: Diagram, window: Ranges, marked: Mapping[str, Sequence[float]]) -> None:
        """`known` has the curves of equilibria."""
        self.known, self.window, self.names = known, window, list(window)
        self.marked = [marked[name] for name in window]
        self.plane = Flow(known.model, window, usual_sizes(known))
        self.landmarks = [landmark_of(point, self.names) for point in known.points]
        self.curves: list[Curve] = []
        self.seeds: list[tuple[int, Locus, Cycle]] = []  # each with the laps of its orbit
        self.gaps: dict[str, list[str]] = {}  # where each kind of thing was left undone
        self.cascades: list[Line] = []  # the lines that have met a period doubling
        self.unstarted: list[tuple[str, Line, float, str]] = []  # a kind of point, and where it is
        self.links: list[Link] = []  # connections of separatrices, whether or not cycles lead to them
        self.seams: list[SeamCurve] = []  # the curves through those that no cycles lead to
        self.parents = [landmark for landmark in self.landmarks if landmark.kind in OFFSPRING]
        self.work = 0

    @property
    def exhausted(self) -> bool:
        return len(self.curves) >= MOST_CURVES or self.work > MOST_WORK

    def note(self, what: str, where: str) -> None:
        self.gaps.setdefault(what, []).append(where)

    def spell(self, line: Line) -> str:
        return f"{self.names[line[0]]} = {line[1]:.7g}"

    def reaches(self, landmark: Landmark) -> bool:
        return any(leg.landmark is landmark for _, traced in self.curves for leg in traced.legs)

    def _seed(self, special: Special, line: Line) -> None:
        kind, where = special.event.kind, f"{self.spell(line)}, {place(special.family, special.event.cycle)}"
        if kind == "branch-point":
            self.note("Curves of branch points of cycles are not followed. There is such a point at", where)
        elif kind in KINDS and (found := start_curve(self.plane, special.leg, special.event)):
            self.seeds.append((count_laps(special.family, special.event.cycle), *found))
        elif kind in KINDS:
            self.unstarted.append((kind, line, special.event.cycle.point[-1], where))

    def _is_known(self, locus: Locus, cycle: Cycle) -> bool:
        return any(_holds(curve, locus, cycle) for curve in self.curves)

    def loose_ends(self) -> Iterator[Line]:
        """Lines across the curves of cycles that slow down and stop, where no curve of connections is known to be."""
        for locus, leg in [(locus, leg) for locus, traced in self.curves for leg in traced.legs]:
            end, sizes = leg.family.parameters(leg.cycles[-1]), leg.family.sizes(leg.cycles[-1])
            connections = [other.legs for known, other in self.curves if known.kind in CONNECTIONS]
            rows = [cycle.point[-2:] for legs in connections for other in legs for cycle in other.cycles]
            is_explained = (abs(np.reshape(rows, (-1, 2)) - end) < 0.1 * sizes).all(axis=1).any()
            if locus.kind not in CONNECTIONS and leg.reason in (*CONNECTIONS, "stalled") and not is_explained:
                axis = int(abs((end - leg.family.parameters(leg.cycles[len(leg.cycles) // 2])) / sizes).argmax())
                yield axis, end[axis]

    def follow(self, most_laps: float) -> None:
        """The simplest orbits come first, so that the many curves in a chaotic region cannot crowd them out."""
        self.seeds.sort(key=lambda seed: seed[0])
        while self.seeds and self.seeds[0][0] <= most_laps and not self.exhausted:
            _, locus, start = self.seeds.pop(0)
            if self._is_known(locus, start):
                continue
            family, legs = locus.family, [follow_curve(locus, start, self.landmarks, self.marked)]
            if legs[0].reason != "closed":
                legs.append(follow_curve(locus, family.copy(start, -1), self.landmarks, self.marked))
                legs[1].reason = "retraces" if legs[1].reason == "closed" else legs[1].reason
            curve = locus, Traced(legs, origin="closed")
            self.curves = [other for other in self.curves if not _supersedes(curve, other)]
            for leg in legs:
                trim(leg, partial(self._is_known, locus))
            self.curves.append(curve)
            self.work += 5 * family.curve.top * family.n  # a point on a curve takes several on a family

    def follow_offspring(self) -> None:
        """The curves that leave points of codimension two."""
        for parent in progress.each(self.parents, "Starting curves of cycles"):
            for line in lines_near(self.known, parent.parameters):
                if not (self.reaches(parent) or self.exhausted):
                    self.cut(line, 0)
                    self.follow(1)

    def follow_links(self) -> None:
        branches = [branch_of(traced, locus) for locus, traced in self.curves] + [seam.branch for seam in self.seams]
        seam = Seam(self.known.window, lambda link: any(lies_on(link, branch, seam) for branch in branches))
        links, self.links = self.links, []
        for link in progress.each(links, "Following connections"):
            if len(branches) < 2 * MOST_CURVES and not seam.is_known(link):
                if curve := follow_connection(seam, link, self.marked):
                    self.seams.append(curve)
                    branches.append(curve.branch)
                else:
                    where = spell_values(zip(self.names, link.values(self.names)), 7)
                    self.note(f"No curve could be started from the {link.kind} point at", where)

    def cut(
        self, line: Line, simulations: int, doublings: int = 0, span: tuple[Fraction, Fraction] | None = None
    ) -> None:
        """Seed the curves that cross this line, or the `span` of it."""
        held, varied = self.names[line[0]], self.names[1 - line[0]]
        model, text = self.known.model.updated({held: Fraction(line[1])}), self.spell(line)
        low, high = span or self.window[varied]
        hints = [value for value in crossings(self.known, line) if low <= value <= high]
        try:
            equilibria = survey_diagram(survey_range(model, varied, low, high, [], hints)[0])
        except (ComputationError, InputError):
            self.note("No cycles could be looked for along", text)
            return
        families = find_families(equilibria, {varied: (low, high)}, [], doublings, simulations)
        self.work += families.work
        if _is_unfinished(families):
            self.note("A curve may be missing, since not all cycles could be followed along", text)
        if not doublings and any(special.event.kind == "period-doubling" for special in families.specials):
            self.cascades.append(line)
        self.links += [link for link, _ in families.links]
        for special in families.specials:
            self._seed(special, line)


def _is_unfinished(families: Families) -> bool:
    failed = any(leg.reason in FAILURES for traced in families.traced for leg in traced.legs)
    return failed or families.exhausted or bool(families.warnings or families.unreached)


def surveyed_diagram(survey: CycleSurvey) -> Diagram:
    known, branches, points = survey.known, list(survey.known.branches), list(survey.known.points)
    warnings = list(known.warnings)
    for number, (locus, traced) in enumerate(survey.curves, len(branches)):
        kind, family = locus.kind, locus.family
        branches.append(branch_of(traced, locus))
        warnings += doubts(number, traced.legs)
        join_to_ends(points, survey.landmarks, traced, number)
        for event in (event for leg in traced.legs for event in leg.events):
            rests = locus.saddles(event.cycle) if kind in CONNECTIONS else None
            points.append(point_of(family, Event("mark", event.cycle, rests), [number], kind))
    for curve in survey.seams:
        points += curve.points(len(branches))
        warnings += curve.doubts(len(branches))
        branches.append(curve.branch)
    for kind, line, value, where in survey.unstarted:
        alike = replace(known, branches=tuple(branch for branch in branches if branch.kind == kind))
        reach = 1e-3 * np.ptp(known.window[survey.names[1 - line[0]]])
        if not any(abs(other - value) < reach for other in crossings(alike, line)):
            survey.note(f"No curve could be started from the {kind} point at", where)
    warnings += [f"{what} {places[0]}{and_more(len(places))}" for what, places in survey.gaps.items()]
    if survey.exhausted:
        warnings.append(Omission("The work on cycles was cut short, and there may be more curves. Narrow the window."))
    return replace(
        known, branches=tuple(branches), points=labelled(points, known.window), warnings=tuple(dict.fromkeys(warnings))
    )


def with_cycle_curves(known: Diagram, window: Ranges, marked: Mapping[str, Sequence[float]], doublings: int) -> Diagram:
    """`known` has the curves of equilibria."""
    survey = CycleSurvey(known, window, marked)
    if warnings := too_many_states(survey.plane):
        return replace(known, warnings=(*known.warnings, *warnings))
    if len(survey.plane.names) < 2:
        return known
    survey.follow_offspring()
    for line in progress.each(list(lines_across(known)), "Searching for curves of cycles"):
        if not survey.exhausted:
            survey.cut(line, SIMULATIONS)
            survey.follow(1)
    with progress.task("Following further curves of cycles"):
        for line in islice(survey.loose_ends(), LOOSE_ENDS):
            if not survey.exhausted:
                survey.cut(line, SIMULATIONS)
                survey.follow(1)
        for line in survey.cascades[: CASCADES * bool(doublings)]:
            if not survey.exhausted:
                survey.cut(line, 0, doublings)
                survey.follow(2**doublings)
        survey.follow(np.inf)
    for parent in survey.parents:
        if not survey.reaches(parent):
            where = spell_values(zip(survey.names, parent.parameters), 7)
            survey.note(f"No {OFFSPRING[parent.kind]} curve was found to leave the {parent.kind} point at", where)
    survey.follow_links()
    return surveyed_diagram(survey)
