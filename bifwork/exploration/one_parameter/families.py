"""Collect the families of cycles over a parameter range: each family and each special point once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bifwork.collocation.layout import DOMAIN, NEUTRAL
from bifwork.continuation.points import ROUGH
from bifwork.continuation.problem import follow_both_ways
from bifwork.continuation.test_functions import LIMIT_NOISE
from bifwork.exploration.agenda import Agenda, Budget
from bifwork.exploration.lines import where
from bifwork.exploration.one_parameter.cycle_doubts import doubts
from bifwork.exploration.one_parameter.cycle_results import (
    WholeBranch,
    branch_of,
    join_to_ends,
    landmark_of,
    place,
    point_of,
)
from bifwork.exploration.one_parameter.separatrix_pairs import SeparatrixPair
from bifwork.exploration.results import Diagram, labelled
from bifwork.kinds import CONNECTIONS, EndReason, Kind
from bifwork.periodic.branch_switching import branching_off, on_face, one_lap, step_off
from bifwork.periodic.chart import Flow
from bifwork.periodic.ends import CycleBranch, Landmark
from bifwork.periodic.family import LOG_PERIOD, PARAMETER, Cycle, Family
from bifwork.periodic.laps import shortest
from bifwork.periodic.locate import Walk, difference, sign_changes
from bifwork.periodic.matching import is_among, same_orbit
from bifwork.periodic.overlaps import trim
from bifwork.periodic.problem import CycleProblem
from bifwork.periodic.special_points import SpecialCycle
from bifwork.periodic.starts import FIRST_SPREAD, Start, at_hopf
from bifwork.steady_states.spectrum import Spectrum

BUDGET = Budget(curves=40, work=400_000)  # as `Family.work` counts it: about five seconds

HOPF_SPREADS = FIRST_SPREAD * np.array([1, 5, 25])  # rounding may defeat the smallest cycles
UNDER_WAY = 10  # times its first spread; a family that stalls beyond this has been started well enough
SAME_POINT = 1e-6  # relative, in the period and the parameter: ten times what is promised
# Where a family runs into another: how far short of the point it may stop, and how much its orbit may differ.
FURTHEST_SHORT, LEAST_SHORT, LAST_STEPS, ALIKE = 1e-2, 1e-5, 3, 0.2
SAME_PERIOD, MOST_LAPS = 0.02, 4  # of a simulated orbit that has not quite settled
# Shares of the range.
NARROWEST_GAP = 1e-3
SAME_LOOP = 1e-4

LAPS = {Kind.PERIOD_DOUBLING: 2, Kind.BRANCH_POINT: 1}  # of the orbit at each kind of point, on the other family


@dataclass(eq=False)
class ListedCycle:
    """A special cycle, on the half that has found it first."""

    half: CycleBranch
    special: SpecialCycle
    doublings: int
    through: list[WholeBranch]

    @property
    def kind(self) -> Kind:
        return self.special.kind

    @property
    def start(self) -> Start:
        return Start(self.half.family, self.special.cycle)

    @property
    def value(self) -> float:
        return self.special.cycle.point[PARAMETER]


class FamilySurvey:
    def __init__(self, flow: Flow, equilibria: Diagram, marked: Sequence[float], doublings: int) -> None:
        self.flow = flow
        self.equilibria = equilibria
        self.marked = marked
        self.doublings = doublings
        ((self.varied, (self.low, self.high)),) = equilibria.window.items()
        self.width = self.high - self.low
        self.landmarks = [landmark_of(point, flow.varied) for point in equilibria.points]
        self.problem = CycleProblem(self.landmarks, marked)
        self.branches: list[WholeBranch] = []
        self.listed: list[ListedCycle] = []
        self.connections: dict[SeparatrixPair, int] = {}  # those of separatrices, each with a branch of its saddle
        self.unstarted: list[Landmark] = []
        self.agenda = Agenda[ListedCycle](BUDGET, lambda: Budget(len(self.branches), self.work))

    # What is known.

    def halves(self) -> Iterator[CycleBranch]:
        return (half for whole in self.branches for half in whole.halves)

    @property
    def work(self) -> int:
        return sum(family.work for family in {half.family for half in self.halves()})

    def _is_reached(self, hopf: Landmark) -> bool:
        return any(half.landmark is hopf for half in self.halves())

    @property
    def unreached(self) -> list[Landmark]:
        """The Hopf points at which no family could be started, and none has ended."""
        return [hopf for hopf in self.unstarted if not self._is_reached(hopf)]

    def _holding(self, start: Start) -> WholeBranch | None:
        for whole in self.branches:
            if any(is_among(start, Walk.along(half.family), half.cycles) for half in whole.halves):
                return whole
        return None

    def _listing(self, family: Family, special: SpecialCycle) -> ListedCycle | None:
        for listed in self.listed:
            if (
                listed.kind == special.kind
                and difference(family, special.cycle, listed.special.cycle, special.rests is None) < SAME_POINT
                and same_orbit(Start(family, special.cycle), listed.start)
            ):
                return listed
        return None

    def unattracting(self) -> list[tuple[float, float]]:
        """The ranges of the parameter in which nothing that is known is stable."""
        rows = [(branch.parameters[self.varied], branch.stable) for branch in self.equilibria.branches]
        for half in self.halves():
            points = np.array([cycle.point for cycle in half.cycles])
            growth = Spectrum.of_multipliers(half.family.multipliers(points)).growth
            rows.append((points[:, PARAMETER], ~(growth > NEUTRAL).any(axis=1)))
        spans = [sorted(values[k : k + 2]) for values, stable in rows for k in np.flatnonzero(stable[1:] & stable[:-1])]
        gaps = []
        reached = self.low
        for start, stop in [*sorted(spans), [self.high, self.high]]:
            if start - reached > NARROWEST_GAP * self.width:
                gaps.append((reached, start))
            reached = max(reached, stop)
        return gaps

    def has_period(self, value: float, period: float) -> bool:
        """Whether a few laps of a known cycle at this parameter take about so long."""
        for half in self.halves():
            points = np.array([cycle.point for cycle in half.cycles])
            offsets = points[:, PARAMETER] - value
            for rows in map(list, sign_changes(offsets.tolist())):
                laps = period / np.exp(np.interp(0, abs(offsets[rows]) * [-1, 1], points[rows, LOG_PERIOD]))
                if abs(laps / np.arange(1, MOST_LAPS + 1) - 1).min() < SAME_PERIOD:
                    return True
        return False

    def leads_to(self, pair: SeparatrixPair) -> bool:
        """Whether a known family ends at a loop of which this connection is a part."""
        (value,) = pair.values(self.flow.varied)
        sizes = np.ptp(pair.extent, axis=0) + ROUGH * self.flow.usual
        for listed in self.listed:
            if listed.kind in CONNECTIONS and abs(listed.value - value) < SAME_LOOP * self.width:
                _, states = listed.half.family.time_course(listed.special.cycle, 1)
                if pair.lies_within(states.min(axis=0), states.max(axis=0), sizes):
                    return True
        return False

    # Following.

    def _is_inside(self, cycle: Cycle) -> bool:
        return bool(self.low <= cycle.point[PARAMETER] <= self.high and cycle.tests[DOMAIN] >= 0)

    def _room(self, value: float) -> float:
        """How far it is from this value to the next at which something is to be found."""
        others = [self.low, self.high, *self.marked, *(landmark.parameters[0] for landmark in self.landmarks)]
        gaps = abs(np.array(others) - value)
        return float(gaps[gaps > LIMIT_NOISE * self.width].min())

    def _is_too_deep(self, listed: ListedCycle) -> bool:
        return listed.kind == Kind.PERIOD_DOUBLING and listed.doublings >= self.doublings

    def _list(self, listed: ListedCycle) -> None:
        self.listed.append(listed)
        if listed.kind in LAPS and not self._is_too_deep(listed):
            self.agenda.add([listed])

    def _add(self, whole: WholeBranch) -> None:
        for half in whole.halves:  # it may have slipped onto another family at a branch point
            trim(half, lambda start: bool(self._holding(start)))
        self.branches.append(whole)
        for half in whole.halves:
            for special in half.specials:
                if not special.kind.label:
                    continue
                if known := self._listing(half.family, special):
                    known.through.append(whole)
                else:
                    self._list(ListedCycle(half, special, whole.doublings, [whole]))
        for half in whole.halves:
            if half.reason in LAPS:
                self._join(whole, half)

    def _meeting(self, half: CycleBranch) -> ListedCycle | None:
        """The point of another family at which this half ends."""
        end = Start(half.family, half.cycles[-1])
        laps = LAPS[Kind(half.reason)]

        def miss(listed: ListedCycle) -> float:
            of_period = abs(
                np.log(laps * listed.half.family.period(listed.special.cycle) / end.family.period(end.cycle))
            )
            return max(of_period, difference(*end, listed.special.cycle, period=False))

        reach = FURTHEST_SHORT
        if laps == 2:  # a doubled family has closed in by ever shorter steps, so less is left than the last few
            reach = min(reach, LAST_STEPS * difference(*end, half.cycles[-2:][0]) + LEAST_SHORT)
        near = [listed for listed in self.listed if listed.kind == half.reason and miss(listed) < reach]
        return min((listed for listed in near if same_orbit(end, listed.start, ALIKE)), key=miss, default=None)

    def _join(self, whole: WholeBranch, half: CycleBranch) -> None:
        """A half has run into another family. If that is new it is followed at once, since it must bear the end out."""
        is_doubled = half.reason == EndReason.PERIOD_DOUBLING
        if not self._meeting(half) and (start := (one_lap if is_doubled else on_face)(half.family, half.cycles[-1])):
            self.add_seed(start, max(0, whole.doublings - is_doubled))
        if (listed := self._meeting(half)) is None:
            half.reason = EndReason.STALLED
            return
        listed.through.append(whole)
        if is_doubled and listed in self.agenda.waiting:  # this is the family that leaves it
            self.agenda.waiting.remove(listed)

    def add_hopf(self, hopf: Landmark) -> None:
        if self._is_reached(hopf):
            return
        value = float(hopf.parameters[0])
        half = None
        for spread in HOPF_SPREADS:
            if start := at_hopf(self.flow, hopf.state, value, 2 * np.pi / hopf.period, self._room(value), spread):
                if not self._is_inside(start.cycle):
                    return
                half = self.problem.follow(start)
            if half and (half.reason != EndReason.STALLED or half.family.spread(half.cycles[-1]) > UNDER_WAY * spread):
                break
        if half:
            self._add(WholeBranch([half], origin=EndReason.HOPF, landmark=hopf))
        else:
            self.unstarted.append(hopf)

    def add_seed(self, start: Start, doublings: int = 0) -> None:
        start = shortest(start)
        if self._is_inside(start.cycle) and not self._holding(start):
            halves = follow_both_ways(self.problem, start)
            if start.cycle.point[PARAMETER] in self.marked:  # it lies between the two halves, where neither sees it
                halves[0].specials.append(SpecialCycle(Kind.MARK, start.cycle))
            self._add(WholeBranch(halves, doublings))

    def _switch_branches(self, listed: ListedCycle) -> None:
        """Both sides of a period doubling are the same orbits, half a period apart."""
        laps = LAPS[listed.kind]
        found = branching_off(*listed.start, laps)
        signs = (1,) if laps == 2 else (1, -1)
        starts = [start for sign in signs if found and (start := step_off(found, sign, self._room(listed.value)))]
        if not starts:
            what = f"The family that leaves the {listed.kind} at {{where}} could not be started."
            self.agenda.leave(what, place(*listed.start))
        for start in starts:
            if known := self._holding(start):
                listed.through.append(known)
            elif self._is_inside(start.cycle):
                whole = WholeBranch([self.problem.follow(start)], listed.doublings + laps - 1, EndReason(listed.kind))
                listed.through.append(whole)
                self._add(whole)

    def switch_all(self) -> None:
        """Follow the families that leave the period doublings and branch points found so far."""
        for listed in self.agenda.tasks():
            self._switch_branches(listed)

    # The result.

    def _leave_the_rest(self) -> None:
        for hopf in self.unreached:
            self.agenda.leave(
                "No cycle could be started from the Hopf point at {where}.", where(self.varied, hopf.parameters[0])
            )
        deep = f"Period doubling is followed to depth {self.doublings}. The doubled family is left out at "
        for listed in self.listed:
            if self._is_too_deep(listed) and len(listed.through) == 1:
                self.agenda.leave(deep + "{where}{and_at_more}.", place(*listed.start))
        if self.agenda.is_exhausted:
            self.agenda.leave("The work on cycles was cut short, and there may be more families. Narrow the range.")

    def diagram(self) -> Diagram:
        """The diagram of the equilibria, with the cycles added."""
        known = self.equilibria
        points = list(known.points)
        self._leave_the_rest()
        warnings = [*known.warnings, *self.agenda.warnings()]
        numbers = {whole: number for number, whole in enumerate(self.branches, len(known.branches))}
        for whole, number in numbers.items():
            join_to_ends(points, self.landmarks, whole, number)
            warnings += doubts(number, whole)
        for listed in self.listed:
            points.append(point_of(listed.half.family, listed.special, (numbers[whole] for whole in listed.through)))
        points += [pair.point(branch) for pair, branch in self.connections.items() if not self.leads_to(pair)]
        return replace(
            known,
            branches=(*known.branches, *map(branch_of, self.branches)),
            points=labelled(points, known.window),
            warnings=tuple(dict.fromkeys(warnings)),
        )
