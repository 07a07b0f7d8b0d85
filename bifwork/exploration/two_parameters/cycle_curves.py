"""The bifurcation curves of cycles in a window of two parameters, seeded by one-parameter diagrams across it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from bifwork import progress
from bifwork.continuation.problem import follow_both_ways
from bifwork.errors import ComputationError, InputError
from bifwork.exploration.agenda import Agenda, Budget
from bifwork.exploration.lines import Line, where
from bifwork.exploration.one_parameter.cycle_doubts import doubts
from bifwork.exploration.one_parameter.cycle_results import (
    WholeBranch,
    branch_of,
    join_to_ends,
    landmark_of,
    place,
    point_of,
    usual_sizes,
)
from bifwork.exploration.one_parameter.cycle_search import find_families, too_many_states
from bifwork.exploration.one_parameter.explore import survey_range
from bifwork.exploration.one_parameter.families import FamilySurvey, ListedCycle
from bifwork.exploration.one_parameter.separatrix_pairs import SeparatrixPair
from bifwork.exploration.one_parameter.survey_results import survey_diagram
from bifwork.exploration.results import Diagram, Omission, labelled
from bifwork.exploration.two_parameters.connection_curves import ConnectionCurve, ConnectionProblem
from bifwork.exploration.two_parameters.cycle_lines import crossings, lines_across, lines_near
from bifwork.kinds import CONNECTIONS, FAILURES, EndReason, Kind
from bifwork.model.numbers import Ranges, spell_values
from bifwork.periodic.bifurcation_curves import KINDS, CycleCurveProblem, start_curve
from bifwork.periodic.chart import Flow
from bifwork.periodic.defining_systems import Connection, CycleSystem
from bifwork.periodic.ends import Landmark
from bifwork.periodic.family import Cycle
from bifwork.periodic.laps import count_laps
from bifwork.periodic.matching import is_among
from bifwork.periodic.overlaps import trim
from bifwork.periodic.starts import Start

SIMULATIONS = 2  # along a line
CASCADES = 4  # lines along which doubled families are followed
LOOSE_ENDS = 3
BUDGET = Budget(curves=40, work=1_500_000)  # as `Family.work` counts it
BUDGET_WITH_CONNECTIONS = Budget(curves=80)
CUT_SHORT = Omission("The work on cycles was cut short, and there may be more curves. Narrow the window.")
WORK_FACTOR = 5  # a point on a curve takes several on a family
NEAR_CONNECTION = 0.1  # of the parameters' scales: a curve of connections so near explains an end
SAME_CROSSING = 1e-3  # of the range: a curve that crosses a line so near a point is the one through it
OFFSPRING = {Kind.BOGDANOV_TAKENS: Kind.HOMOCLINIC, Kind.BAUTIN: Kind.CYCLE_FOLD}


class _Seed(NamedTuple):
    laps: int  # of its orbit
    defining: CycleSystem
    cycle: Cycle


class _Unstarted(NamedTuple):
    """A point on a line, from which no curve could be started."""

    kind: Kind
    line: Line
    value: float
    where: str


def _holds(curve: WholeBranch, kind: Kind, start: Start) -> bool:
    assert curve.defining
    return curve.kind == kind and any(is_among(start, curve.defining.walk, half.cycles) for half in curve.halves)


def _supersedes(curve: WholeBranch, other: WholeBranch) -> bool:
    """Whether it has gone on where the other one stopped."""
    ahead = other.halves[0]
    early = (*FAILURES, EndReason.SADDLE_NODE, EndReason.JOINS)
    stops = [half.cycles[-1] for half in other.halves if half.reason in early]
    return bool(stops) and all(
        _holds(curve, other.kind, Start(ahead.family, cycle)) for cycle in (ahead.cycles[0], *stops)
    )


def _is_unfinished(families: FamilySurvey) -> bool:
    has_failed = any(half.reason in FAILURES for half in families.halves())
    return has_failed or families.agenda.is_exhausted or bool(families.agenda.unfinished or families.unreached)


class CycleCurveSurvey:
    def __init__(self, known: Diagram, window: Ranges, marked: Mapping[str, Sequence[float]]) -> None:
        """`known` has the curves of equilibria."""
        self.known = known
        self.window = window
        self.names = list(window)
        self.marked = [marked[name] for name in window]
        self.plane = Flow(known.model, window, usual_sizes(known))
        self.landmarks = [landmark_of(point, self.names) for point in known.points]
        self.parents = [landmark for landmark in self.landmarks if landmark.kind in OFFSPRING]
        self.curves: list[WholeBranch] = []
        self.cascades: list[Line] = []  # the lines that have met a period doubling
        self.unstarted: list[_Unstarted] = []
        self.connections: list[ConnectionCurve] = []  # those of separatrices that no cycles lead to
        self.work = 0
        self.agenda = Agenda[_Seed](BUDGET, lambda: Budget(len(self.curves), self.work))
        self.pairs = Agenda[SeparatrixPair](
            BUDGET_WITH_CONNECTIONS, lambda: Budget(len(self.curves) + len(self.connections), 0)
        )

    def _leave(self, what: str, where: str) -> None:
        self.agenda.leave(what + " {where}{and_at_more}.", where)

    def _spell(self, line: Line, listed: ListedCycle | None = None) -> str:
        axis, value = line
        return where(self.names[axis], value) + (f", {place(*listed.start)}" if listed else "")

    def reaches(self, landmark: Landmark) -> bool:
        return any(half.landmark is landmark for curve in self.curves for half in curve.halves)

    def _is_known(self, kind: Kind, start: Start) -> bool:
        return any(_holds(curve, kind, start) for curve in self.curves)

    def loose_ends(self) -> Iterator[Line]:
        """Lines across the curves of cycles that slow down and stop, where no curve of connections is known to be."""
        for half in [half for curve in self.curves if curve.kind not in CONNECTIONS for half in curve.halves]:
            if half.reason not in (EndReason.HOMOCLINIC, EndReason.HETEROCLINIC, EndReason.STALLED):
                continue
            family = half.family
            end, middle = (family.parameters(half.cycles[row]) for row in (-1, len(half.cycles) // 2))
            scales = family.scales(half.cycles[-1])
            loops = (other for curve in self.curves if curve.kind in CONNECTIONS for other in curve.halves)
            places = np.reshape([family.parameters(cycle) for other in loops for cycle in other.cycles], (-1, 2))
            if not (abs(places - end) < NEAR_CONNECTION * scales).all(axis=1).any():
                axis = int(abs((end - middle) / scales).argmax())
                yield axis, end[axis]

    def _add(self, seed: _Seed) -> None:
        _, defining, cycle = seed
        if self._is_known(defining.kind, Start(defining.family, cycle)):
            return
        halves = follow_both_ways(CycleCurveProblem(defining, self.landmarks, self.marked), cycle)
        curve = WholeBranch(halves, defining=defining)
        self.curves = [other for other in self.curves if not _supersedes(curve, other)]
        for half in halves:
            trim(half, partial(self._is_known, defining.kind))
        self.curves.append(curve)
        self.work += WORK_FACTOR * defining.family.work

    def follow(self, most_laps: float) -> None:
        """The simplest orbits come first, so that the many curves in a chaotic region cannot crowd them out."""
        self.agenda.waiting.sort(key=lambda seed: seed.laps)
        for seed in self.agenda.tasks(lambda seed: seed.laps <= most_laps):
            self._add(seed)

    def follow_offspring(self) -> None:
        """The curves that leave points of codimension two."""
        for parent in progress.each(self.parents, "Starting curves of cycles"):
            for line in lines_near(self.known, parent.parameters):
                if not self.reaches(parent):
                    self.search(line, simulations=0)

    def follow_connections(self) -> None:
        branches = [*map(branch_of, self.curves), *(curve.branch for curve in self.connections)]
        problem = ConnectionProblem(self.known.window, branches)
        with progress.task("Following connections"):
            for pair in self.pairs.tasks():
                if problem.is_known(pair):
                    continue
                if curve := problem.curve_through(pair, self.marked):
                    self.connections.append(curve)
                    branches.append(curve.branch)
                else:
                    at = spell_values(zip(self.names, pair.values(self.names)), 7)
                    self._leave(f"No curve could be started from the {pair.kind} point at", at)
        self.pairs.leave_waiting(CUT_SHORT, problem.is_known)

    def leave_childless(self) -> None:
        for parent in self.parents:
            if not self.reaches(parent):
                at = spell_values(zip(self.names, parent.parameters), 7)
                self._leave(f"No {OFFSPRING[parent.kind]} curve was found to leave the {parent.kind} point at", at)

    def _seed(self, listed: ListedCycle, line: Line) -> None:
        if listed.kind == Kind.BRANCH_POINT:
            self._leave(
                "Curves of branch points of cycles are not followed. There is such a point at",
                self._spell(line, listed),
            )
        elif listed.kind not in KINDS:
            return
        elif found := start_curve(self.plane, listed.half, listed.special):
            self.agenda.add([_Seed(count_laps(*listed.start), *found)])
        else:
            self.unstarted.append(_Unstarted(listed.kind, line, listed.value, self._spell(line, listed)))

    def cut(
        self, line: Line, simulations: int, doublings: int = 0, span: tuple[Fraction, Fraction] | None = None
    ) -> None:
        """Seed the curves that cross this line, or the `span` of it."""
        axis, value = line
        varied = self.names[1 - axis]
        model = self.known.model.updated({self.names[axis]: Fraction(value)})
        low, high = span or self.window[varied]
        hints = [crossing for crossing in crossings(self.known, line) if low <= crossing <= high]
        try:
            equilibria = survey_diagram(survey_range(model, varied, low, high, [], hints)[0])
        except (ComputationError, InputError):
            self._leave("No cycles could be looked for along", self._spell(line))
            return
        families = find_families(equilibria, {varied: (low, high)}, [], doublings, simulations)
        self.work += families.work
        if _is_unfinished(families):
            self._leave("A curve may be missing, since not all cycles could be followed along", self._spell(line))
        if not doublings and any(listed.kind == Kind.PERIOD_DOUBLING for listed in families.listed):
            self.cascades.append(line)
        self.pairs.add(families.connections)
        for listed in families.listed:
            self._seed(listed, line)

    def search(self, line: Line, simulations: int = SIMULATIONS, doublings: int = 0) -> None:
        """Follow the curves across a line whose orbits have no more laps than its doublings give."""
        if not self.agenda.is_exhausted:
            self.cut(line, simulations, doublings)
            self.follow(2**doublings)

    def diagram(self) -> Diagram:
        known = self.known
        branches, points, warnings = list(known.branches), list(known.points), list(known.warnings)
        for number, curve in enumerate(self.curves, len(branches)):
            branches.append(branch_of(curve))
            warnings += doubts(number, curve)
            join_to_ends(points, self.landmarks, curve, number)
            for half in curve.halves:
                for special in half.specials:
                    rests = curve.defining.saddles(special.cycle) if isinstance(curve.defining, Connection) else None
                    points.append(point_of(half.family, replace(special, rests=rests), [number], curve.kind))
        for number, connection in enumerate(self.connections, len(branches)):
            branches.append(connection.branch)
            warnings += connection.doubts(number)
            points += [pair.point(number, is_mark=True) for pair in connection.marks]
        for kind, line, value, at in self.unstarted:
            alike = replace(known, branches=tuple(branch for branch in branches if branch.kind == kind))
            reach = SAME_CROSSING * np.ptp(known.window[self.names[1 - line[0]]])
            if not any(abs(other - value) < reach for other in crossings(alike, line)):
                self._leave(f"No curve could be started from the {kind} point at", at)
        if self.agenda.is_exhausted:
            self.agenda.leave(CUT_SHORT)
        warnings += [*self.agenda.warnings(), *self.pairs.warnings()]
        return replace(
            known,
            branches=tuple(branches),
            points=labelled(points, known.window),
            warnings=tuple(dict.fromkeys(warnings)),
        )


def with_cycle_curves(known: Diagram, window: Ranges, marked: Mapping[str, Sequence[float]], doublings: int) -> Diagram:
    """`known` has the curves of equilibria."""
    survey = CycleCurveSurvey(known, window, marked)
    if warnings := too_many_states(survey.plane):
        return replace(known, warnings=(*known.warnings, *warnings))
    if len(survey.plane.names) < 2:
        return known
    survey.follow_offspring()
    for line in progress.each(list(lines_across(known)), "Searching for curves of cycles"):
        survey.search(line)
    with progress.task("Following further curves of cycles"):
        for line in islice(survey.loose_ends(), LOOSE_ENDS):
            survey.search(line)
        if doublings:
            for line in survey.cascades[:CASCADES]:
                survey.search(line, 0, doublings)
        survey.follow(np.inf)
    survey.leave_childless()
    survey.follow_connections()
    return survey.diagram()
