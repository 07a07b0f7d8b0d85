"""Collect the families of cycles over a parameter range: each family and each special point once."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bifwork.collocation.layout import DOMAIN, NEUTRAL
from bifwork.exploration.one_parameter.cycle_doubts import and_more, doubts
from bifwork.exploration.one_parameter.cycle_results import (
    Traced,
    branch_of,
    join_to_ends,
    landmark_of,
    place,
    point_of,
)
from bifwork.exploration.one_parameter.links import Link
from bifwork.exploration.results import Diagram, labelled
from bifwork.periodic import starts
from bifwork.periodic.chart import Flow
from bifwork.periodic.defining_system import CONNECTIONS
from bifwork.periodic.ends import Landmark, Leg
from bifwork.periodic.family import Cycle, Family
from bifwork.periodic.laps import shortest
from bifwork.periodic.locate import difference, sign_changes
from bifwork.periodic.matching import same_orbit, twin_of
from bifwork.periodic.overlaps import trim
from bifwork.periodic.problem import follow_leg
from bifwork.periodic.special_points import SKIPPED, UNEXPLAINED, Event, bifurcations, marks
from bifwork.periodic.starts import Start

MOST_FAMILIES = 40
MOST_WORK = 400_000  # intervals stored, times the number of states: about five seconds of work


@dataclass(eq=False)
class Special:
    leg: Leg
    event: Event
    doublings: int
    through: list[Traced] = field(default_factory=list)

    @property
    def family(self) -> Family:
        return self.leg.family


class Families:
    def __init__(self, flow: Flow, equilibria: Diagram, marked: Sequence[float], doublings: int) -> None:
        self.flow, self.equilibria, self.marked, self.doublings = flow, equilibria, marked, doublings
        self.landmarks = [landmark_of(point, flow.varied) for point in equilibria.points]
        self.traced: list[Traced] = []
        self.specials: list[Special] = []
        self.warnings: list[str] = []
        self.waiting = deque[Special]()
        self.unstarted: list[Landmark] = []
        self.links: list[tuple[Link, int]] = []  # the connections of separatrices, each with a branch of its saddle
        ((low, high),) = flow.window.values()
        self.low, self.high = float(low), float(high)

    @property
    def work(self) -> int:
        return sum(family.curve.top * family.n for family in {leg.family for t in self.traced for leg in t.legs})

    @property
    def exhausted(self) -> bool:
        return len(self.traced) >= MOST_FAMILIES or self.work > MOST_WORK

    @property
    def unreached(self) -> list[Landmark]:
        """The Hopf points at which no family could be started, and none has ended."""
        return [hopf for hopf in self.unstarted if not self._reached(hopf)]

    def _inside(self, cycle: Cycle) -> bool:
        return bool(self.low <= cycle.point[-1] <= self.high and cycle.monitors[DOMAIN] >= 0)

    def _room(self, value: float) -> float:
        """How far it is from this value to the next at which something is to be found."""
        gaps = abs(np.array([self.low, self.high, *self.marked, *(m.parameters[0] for m in self.landmarks)]) - value)
        return float(gaps[gaps > 1e-10 * (self.high - self.low)].min())

    def _leg(self, start: Start) -> Leg:
        leg = follow_leg(*start, self.landmarks, self.marked)
        leg.events += bifurcations(leg.family, leg.cycles)
        leg.events += marks(leg.family, leg.cycles, [self.marked])
        return leg

    def _add(self, traced: Traced) -> None:
        for leg in traced.legs:  # it may have slipped onto another family at a branch point
            trim(leg, lambda cycle, family=leg.family: bool(self._holding((family, cycle))))  # type: ignore[misc]
        self.traced.append(traced)
        for leg in traced.legs:
            for event in (event for event in leg.events if event.kind not in (UNEXPLAINED, SKIPPED)):
                if known := self._known(leg.family, event):
                    known.through.append(traced)
                else:
                    self.specials.append(Special(leg, event, traced.doublings, [traced]))
                    self.waiting.append(self.specials[-1])
        for leg in traced.legs:
            if leg.reason in ("period-doubling", "branch-point"):
                self._join(traced, leg)

    def _known(self, family: Family, event: Event) -> Special | None:
        for special in self.specials:
            if (
                special.event.kind == event.kind
                and difference(family, event.cycle, special.event.cycle, event.rests is None) < 1e-6
                and same_orbit((family, event.cycle), (special.family, special.event.cycle))
            ):
                return special
        return None

    def _join(self, traced: Traced, leg: Leg) -> None:
        """A leg has run into another family, which is followed too if it is new."""
        family, cycle, laps = leg.family, leg.cycles[-1], 2 if leg.reason == "period-doubling" else 1

        def meeting() -> Special | None:
            def miss(special: Special) -> float:
                other = special.event.cycle
                period = abs(np.log(laps * special.family.period(other) / family.period(cycle)))
                return max(period, difference(family, cycle, other, period=False))

            # A doubled family has closed in by ever shorter steps, so less is left than the last of them.
            reach = min(1e-2, 3 * difference(family, cycle, leg.cycles[-2:][0]) + 1e-5) if laps == 2 else 1e-2
            near = [s for s in self.specials if s.event.kind == leg.reason and miss(s) < reach]
            alike = [s for s in near if same_orbit((family, cycle), (s.family, s.event.cycle), 0.2)]
            return min(alike, key=miss, default=None)

        if not meeting() and (start := (starts.one_lap if laps == 2 else starts.on_face)(family, cycle)):
            self.add_seed(start, max(0, traced.doublings - laps + 1))
        if special := meeting():
            special.through.append(traced)
            self.waiting = deque(other for other in self.waiting if other is not special or laps == 1)
        else:  # the other family has not borne it out
            leg.reason = "stalled"

    def _holding(self, start: Start) -> Traced | None:
        return next((t for t in self.traced for leg in t.legs if twin_of(start, leg.family, leg.cycles)), None)

    def unattracting(self) -> list[tuple[float, float]]:
        """The ranges of the parameter in which nothing that is known is stable."""
        rows = [(branch.parameters[self.flow.varied[0]], branch.stable) for branch in self.equilibria.branches]
        for leg in (leg for traced in self.traced for leg in traced.legs):
            points = np.array([cycle.point for cycle in leg.cycles])
            rows.append((points[:, -1], ~(abs(leg.family.multipliers(points)) > 1 + NEUTRAL).any(axis=1)))
        spans = [sorted(values[k : k + 2]) for values, stable in rows for k in np.flatnonzero(stable[1:] & stable[:-1])]
        gaps, reached = [], self.low
        for start, stop in [*sorted(spans), [self.high, self.high]]:
            gaps += [(reached, start)] * bool(start - reached > 1e-3 * (self.high - self.low))
            reached = max(reached, stop)
        return gaps

    def has_period(self, value: float, period: float) -> bool:
        """Whether a few laps of a known cycle at this parameter take about so long."""
        for leg in (leg for traced in self.traced for leg in traced.legs):
            logarithms, offsets = np.array([cycle.point[-2:] - [0, value] for cycle in leg.cycles]).T
            for a, b in sign_changes(offsets.tolist()):
                laps = period / np.exp(np.interp(0, abs(offsets[[a, b]]) * [-1, 1], logarithms[[a, b]]))
                if abs(laps / np.arange(1, 5) - 1).min() < 0.02:
                    return True
        return False

    def leads_to(self, link: Link) -> bool:
        """Whether a known family ends at a loop of which this connection is a part."""
        value, sizes = link.values(self.flow.varied)[0], np.ptp(link.extent, axis=0) + 1e-9 * self.flow.usual
        for special in (special for special in self.specials if special.event.kind in CONNECTIONS):
            if abs(special.event.cycle.point[-1] - value) < 1e-4 * (self.high - self.low):
                states = special.family.course(special.event.cycle, 1)[1]
                if (
                    (states.min(axis=0) - 0.1 * sizes <= link.extent)
                    & (link.extent <= states.max(axis=0) + 0.1 * sizes)
                ).all():
                    return True
        return False

    def _reached(self, hopf: Landmark) -> bool:
        return any(leg.landmark is hopf for traced in self.traced for leg in traced.legs)

    def add_hopf(self, hopf: Landmark) -> None:
        if self._reached(hopf):
            return
        value = float(hopf.parameters[0])
        leg = None
        for spread in starts.FIRST_SPREAD * np.array([1, 5, 25]):  # rounding may defeat the smallest cycles
            start = starts.at_hopf(self.flow, hopf.state, value, 2 * np.pi / hopf.period, self._room(value), spread)
            if start and not self._inside(start[1]):
                return
            leg = self._leg(start) if start else leg
            if leg and (leg.reason != "stalled" or leg.family.spread(leg.cycles[-1]) > 10 * spread):
                break
        if leg:
            self._add(Traced([leg], 0, "hopf", hopf))
        else:
            self.unstarted.append(hopf)

    def add_seed(self, start: Start, doublings: int = 0) -> None:
        family, cycle = start = shortest(start)
        if self._inside(cycle) and not self._holding(start):
            legs = [self._leg(start)]
            if legs[0].reason != "closed":
                legs.append(self._leg((family, family.copy(cycle, -1))))
            # A mark on the seed itself lies between the two legs, where neither sees it.
            legs[0].events += [Event("mark", cycle)] * (cycle.point[-1] in self.marked)
            self._add(Traced(legs, doublings, "closed"))

    def _switch(self, special: Special) -> None:
        kind = special.event.kind
        laps = 2 if kind == "period-doubling" else 1
        found = starts.branching_off(special.family, special.event.cycle, laps)
        room = self._room(special.event.cycle.point[-1])
        sides = [found and starts.step_off(*found, sign, room) for sign in ((1,) if laps == 2 else (1, -1))]
        if not any(sides):
            where = place(special.family, special.event.cycle)
            self.warnings.append(f"The family that leaves the {kind} at {where} could not be started.")
        for start in filter(None, sides):
            if known := self._holding(start):
                special.through.append(known)
            elif self._inside(start[1]):
                traced = Traced([self._leg(start)], special.doublings + laps - 1, kind)
                special.through.append(traced)
                self._add(traced)

    def switch_all(self) -> None:
        """Follow the families that leave the period doublings and branch points found so far."""
        while self.waiting and not self.exhausted:
            special = self.waiting.popleft()
            doubling = special.event.kind == "period-doubling" and special.doublings < self.doublings
            if doubling or special.event.kind == "branch-point":
                self._switch(special)

    def _left_out(self) -> Iterator[str]:
        for hopf in self.unreached:
            yield f"No cycle could be started from the Hopf point at {self.flow.varied[0]} = {hopf.parameters[0]:.7g}."
        deep = [s for s in self.specials if s.event.kind == "period-doubling" and s.doublings >= self.doublings]
        if deep := [special for special in deep if len(special.through) == 1]:
            yield (
                f"Period doubling is followed to depth {self.doublings}. The doubled family is left out at "
                f"{place(deep[0].family, deep[0].event.cycle)}{and_more(len(deep))}"
            )
        if self.exhausted:
            yield "The work on cycles was cut short, and there may be more families. Narrow the range."

    def diagram(self) -> Diagram:
        """The diagram of the equilibria, with the cycles added."""
        known, warnings = self.equilibria, [*self.warnings, *self._left_out()]
        numbers = {traced: len(known.branches) + k for k, traced in enumerate(self.traced)}
        branches, points = [], list(known.points)
        for traced, number in numbers.items():
            branches.append(branch_of(traced))
            join_to_ends(points, self.landmarks, traced, number)
            warnings += doubts(number, traced.legs)
        points += [point_of(s.family, s.event, [numbers[traced] for traced in s.through]) for s in self.specials]
        points += [link.point((branch,)) for link, branch in self.links if not self.leads_to(link)]
        return replace(
            known,
            branches=(*known.branches, *branches),
            points=labelled(points, known.window),
            warnings=tuple(dict.fromkeys([*known.warnings, *warnings])),
        )
