"""Follow a bifurcation of cycles through a plane of parameters, and say why its curve ends."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from bifwork.arrays import Floats
from bifwork.collocation.layout import ADAPT, DOMAIN, FIRST_STOP, LARGE, RETRACED, SLOW, SMALL
from bifwork.continuation.engine import DIVERGED, FULL, Path, StepControl, run_engine
from bifwork.continuation.problem import InterpretedProblem
from bifwork.kinds import CONNECTIONS, EndReason, Kind
from bifwork.periodic.chart import Chart, Flow
from bifwork.periodic.defining_systems import MULTIPLIER_SYSTEMS, Connection, CycleSystem, Torus
from bifwork.periodic.ends import (
    CycleBranch,
    Landmark,
    Marked,
    end_at_landmark,
    end_at_limit,
    end_if_shrunk,
    nearest_landmark,
)
from bifwork.periodic.family import Cycle, cycles_after_start, new_path
from bifwork.periodic.laps import BLURRED, split
from bifwork.periodic.matching import is_among
from bifwork.periodic.problem import SHRUNK
from bifwork.periodic.rests import Lap, can_close, has_partner, saddles_on
from bifwork.periodic.special_points import SpecialCycle, marks
from bifwork.periodic.stability import STILL
from bifwork.periodic.starts import Start, in_chart

# There are no test functions, so the event step is the longest.
CONTROL = StepControl(ds=0.03, ds_max=0.2, max_steps=600, ds_event=0.2, ds_min=1e-5, closure=1e-4)
MOST_BEND = 2e-3  # how far the parameters may land from their prediction, relative to their scales,
BEND_PER_STEP = 0.1  # and relative to the step
EARLIER_PERIODS = (0.8, 0.6)  # shares of the last, from which a connection is started if that is too ill-conditioned

CHECK_EVERY = 100  # rows, after which a curve is checked for going over itself
RECENT, FEWEST_TO_REPEAT = 8, 10  # rows: those before a cycle that it is not compared with, and the least that repeat
SMALLEST = 3e-3  # the half-range at which its cycles have shrunk
REACH = 3e-2  # relative: how far from the point to which it shrinks a curve may stop
LONGEST = 1e3  # times the first period
# Why it has stalled.
WEAKENED = 0.1  # of its largest value on the curve: a saddle's weakest rate, near a saddle-node
AT_SADDLE, LINGERING = 1e-4, 0.1  # the distance from a saddle, and the share of the period spent there, near a loop
RESONANT = 0.05  # the sine of a torus bifurcation's angle
HALVED = 0.1  # the split of an orbit at which the curve turns back on itself

KINDS = (*MULTIPLIER_SYSTEMS, *CONNECTIONS)
# The points of equilibria to which each kind of curve may shrink.
BIRTHS = {
    Kind.CYCLE_FOLD: (Kind.BAUTIN, Kind.ZERO_HOPF, Kind.BOGDANOV_TAKENS),
    Kind.TORUS: (Kind.ZERO_HOPF, Kind.DOUBLE_HOPF),
    Kind.HOMOCLINIC: (Kind.BOGDANOV_TAKENS, Kind.ZERO_HOPF),
    Kind.HETEROCLINIC: (Kind.BOGDANOV_TAKENS, Kind.ZERO_HOPF),
}


def start_curve(plane: Flow, branch: CycleBranch, special: SpecialCycle) -> tuple[CycleSystem, Cycle] | None:
    """From a bifurcation of a family along a line in the plane."""
    family = branch.family
    if all(not kind or kind in rates for kind, rates in zip(family.chart.kinds, plane.per_head)):
        chart = Chart(plane, family.chart.kinds, family.chart.scales)
    else:
        chart = plane.chart_for(family.time_course(special.cycle)[1])
    tries = [special.cycle]
    if special.kind in CONNECTIONS:
        periods = np.array([family.period(cycle) for cycle in branch.cycles])
        tries += [branch.cycles[np.argmax(periods > share * periods[-1])] for share in EARLIER_PERIODS]
    for cycle in tries:
        other, sketch = in_chart(family, cycle, chart)
        if special.rests is None:
            defining: CycleSystem = MULTIPLIER_SYSTEMS[special.kind](other)
        else:
            defining = Connection(other, special.kind, other.parameters(sketch), special.rests)
        if start := defining.start(sketch):
            return defining, start
    return None


def _weakest_rate(connection: Connection, cycle: Cycle) -> float:
    """How far the eigenvalues of its saddles are from zero."""
    family = connection.family
    values = [family.flow.eigenvalues(state, family.parameters(cycle)) for state in connection.saddles(cycle)]
    return float(np.nan_to_num(abs(np.array(values)), nan=np.inf).min())


def _meets_partner(connection: Connection, cycle: Cycle) -> bool:
    lap = Lap(connection.family, cycle)
    flow = connection.family.flow

    def jacobian_at(state: Floats) -> Floats:
        return flow.linearise(state, lap.parameters)[1]

    return any(has_partner(jacobian_at, flow.system.link, saddle, lap.sizes) for saddle in connection.saddles(cycle))


class CycleCurveProblem(InterpretedProblem[Cycle, CycleBranch]):
    first_stop = FIRST_STOP

    def __init__(self, defining: CycleSystem, landmarks: Sequence[Landmark], marked: Marked) -> None:
        self.defining = defining
        self.family = defining.family
        self.births = [landmark for landmark in landmarks if landmark.kind in BIRTHS.get(defining.kind, ())]
        self.marked = marked
        self.scaling = self.family.curve.scaling
        # Only its parameters say where on its curve a connection is.
        self.hidden = len(self.scaling.low) - 2 if defining.kind in CONNECTIONS else self.family.curve.hidden

    def take_step(self, path: Path, k: int, ds: float) -> float:
        family = self.family
        before = Cycle(*(rows[k] for rows in path))
        if not family.make_room():
            return FULL
        top = family.curve.top
        if (after := self.defining.move(before, ds, ADAPT)) is None:
            return DIVERGED
        miss = np.hypot(*(after.point - before.point - ds * before.tangent)[-2:] / family.scales(before))
        error_ratio = float(
            np.sqrt(miss / min(MOST_BEND, BEND_PER_STEP * ds + CONTROL.ds_min))
        )  # the miss goes as ds^2
        if error_ratio > 1:
            family.set(top=top)
        after.tests[:FIRST_STOP] = 0.0
        after.tests[DOMAIN] = min(0.0, after.tests[DOMAIN])
        after.tests[RETRACED] = -float(family.heading(before) @ family.heading(after) < 0)
        path.points[k + 1], path.tangents[k + 1], path.tests[k + 1] = after
        return error_ratio

    def follow(self, start: Cycle, sign: int) -> CycleBranch:
        family = self.family
        if sign < 0:
            start = family.copy(start, sign)
        branch = CycleBranch(family, [start.cleared()])
        slowest = start.point[family.period_at] + np.log(LONGEST)
        family.set(smallest=min(SMALLEST, SHRUNK * family.spread(start)), slowest=slowest)
        while not branch.has_ended:
            path = new_path(branch.cycles[-1].cleared(), min(CHECK_EVERY, CONTROL.max_steps + 2 - len(branch.cycles)))
            path.tests[0, :FIRST_STOP] = 0.0
            count, reason = run_engine(self, path, start.point, CONTROL)
            branch.cycles += cycles_after_start(path, count)
            self._at_pause(branch, reason)
        if branch.reason == EndReason.CLOSED:
            branch.cycles[-1] = branch.cycles[0]
            if sign < 0:  # the way ahead was no loop
                branch.reason = EndReason.RETRACES
        branch.specials += marks(self.defining.walk, branch.cycles, self.marked)
        return branch

    def _at_pause(self, branch: CycleBranch, reason: EndReason) -> None:
        """End the branch, if there is a reason to."""
        family = self.family
        last = branch.cycles[-1]
        is_met = last.tests < 0
        if (reason == EndReason.STALLED or is_met[SLOW]) and (birth := nearest_landmark(branch, self.births, REACH)):
            end_at_landmark(branch, birth, self.marked)  # the orbit is too small or too slow to get any closer
        elif reason == EndReason.STOPPED:
            end_at_limit(branch, self.defining.walk)
        elif reason == EndReason.STEP_LIMIT and len(branch.cycles) < CONTROL.max_steps:
            self._cut_repeats(branch)
        elif reason == EndReason.STALLED:
            branch.reason = self._singularity(branch) or reason
        else:
            branch.reason = reason
        if branch.has_ended:
            return
        if is_met[SMALL]:
            end_if_shrunk(branch, self.births, self.marked, REACH)
        elif is_met[LARGE]:
            branch.reason = EndReason.UNBOUNDED
        elif family.dying(last).any() and np.hypot(*family.heading(last)[-2:]) < STILL:
            branch.reason = EndReason.BRANCH_POINT
        elif is_met[SLOW]:
            branch.reason = self._singularity(branch) or EndReason.PERIOD_LIMIT
        elif is_met[RETRACED] and family.n > 2 and split(family, last) < HALVED:
            branch.reason = EndReason.PERIOD_DOUBLING
            branch.cycles.pop()

    def _singularity(self, branch: CycleBranch) -> EndReason | None:
        """Most curves of cycles end where their equations turn singular."""
        family = self.family
        defining = self.defining
        last = branch.cycles[-1]
        if isinstance(defining, Connection):
            some = branch.cycles[:: -max(1, len(branch.cycles) // RECENT)]  # the last comes first
            rates = [_weakest_rate(defining, cycle) for cycle in some]
            is_met = rates[0] < WEAKENED * max(rates) and _meets_partner(defining, last)
            return EndReason.SADDLE_NODE if is_met else None
        lap = Lap(family, last)
        stay = LINGERING * family.period(last)
        if saddles := [rest for rest in saddles_on(lap) if rest.distance < AT_SADDLE and rest.dwell > stay]:
            reason = EndReason.HOMOCLINIC if len(saddles) == 1 else EndReason.HETEROCLINIC
            return reason if can_close(lap, saddles) else None
        if isinstance(defining, Torus) and defining.rotation(last) < RESONANT:
            return EndReason.RESONANCE
        return EndReason.PERIOD_DOUBLING if family.n > 2 and split(family, last) < BLURRED else None

    def _cut_repeats(self, branch: CycleBranch) -> None:
        """End it where it first comes onto its own earlier cycles, if it has."""
        family = self.family
        cycles = branch.cycles
        walk = self.defining.walk

        def repeats(row: int) -> bool:
            return row > FEWEST_TO_REPEAT and is_among(Start(family, cycles[row]), walk, cycles[: row - RECENT])

        if repeats(len(cycles) - 1):
            first = bisect_left(range(len(cycles)), True, key=repeats)
            is_loop = is_among(Start(family, cycles[0]), walk._replace(has_period=False), cycles[first - 2 : first + 1])
            del cycles[first + is_loop :]
            branch.reason = EndReason.CLOSED if is_loop else EndReason.RETRACES
