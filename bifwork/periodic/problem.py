"""Follow a family of cycles in one parameter, say why it ends, and find its special points."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bifwork.collocation.layout import FACE, FLAT, LARGE, RETRACED, SLOW, SMALL
from bifwork.continuation.engine import StepControl
from bifwork.continuation.problem import Problem
from bifwork.kinds import EndReason, Kind
from bifwork.periodic.ends import CycleBranch, Landmark, end_at_limit, end_if_shrunk
from bifwork.periodic.family import LOG_PERIOD
from bifwork.periodic.laps import close_in, count_laps, first_astray
from bifwork.periodic.locate import Walk
from bifwork.periodic.overlaps import first_slip
from bifwork.periodic.slowing import LATELY, end_if_slowed
from bifwork.periodic.special_points import bifurcations, marks
from bifwork.periodic.starts import FIRST_SPREAD, Start

# Steps are long, since they are relative to the cycle's own size, and each costs a boundary-value problem.
CONTROL = StepControl(ds=0.1, ds_max=0.25, tolerance=1e-9, max_steps=2000, ds_event=0.04, ds_min=1e-5, closure=1e-4)
LONGEST = 1e7  # times the first period
SHRUNK = 0.3  # of the first spread, so that a family does not end where it starts
BIRTHS = (Kind.HOPF, Kind.BORDER_COLLISION)
REACH, REACH_AFTER_FAILURE = 1e-3, 1e-2  # how far from such a point a family may stop
LOST = 1e-2  # of its largest spread; a family that fails below this is lost in rounding
MOST_FOR_LAPS = 3.0  # the factor by which the steps of an orbit with many laps are shorter
# After a slip onto another family, the steps are so many times shorter.
OVER_SLIP, MOST_SLIPS, STEPS_OVER_SLIP = 8, 2, 40
AFTER_HALVING, SHORTEST_AFTER_HALVING = 4, 1e-3
ROWS_BACK, ROW_STRIDE = 12, 3  # from which a period doubling is looked for, after a stall


def _shorter(control: StepControl, times: float) -> StepControl:
    return control._replace(ds=control.ds / times, ds_max=control.ds_max / times, ds_event=control.ds_event / times)


@dataclass(frozen=True)
class CycleProblem(Problem[Start, CycleBranch]):
    landmarks: Sequence[Landmark]
    marked: Sequence[float]

    def follow(self, start: Start, sign: int = 1) -> CycleBranch:
        family, first = start
        if sign < 0:
            first = family.copy(first, sign)
        branch = CycleBranch(family, [first.cleared()])
        log_period = first.point[LOG_PERIOD]
        smallest = SHRUNK * min(FIRST_SPREAD, family.spread(first))
        family.set(smallest=smallest, flat_from=log_period, slowest=log_period + np.log(LONGEST))
        # Lengths are root mean squares, in which a change of one lap in several counts for less.
        self._run(branch, _shorter(CONTROL, min(MOST_FOR_LAPS, np.sqrt(count_laps(family, first)))))
        if branch.reason == EndReason.CLOSED:
            branch.cycles[-1] = branch.cycles[0]
        branch.specials += bifurcations(family, branch.cycles)
        branch.specials += marks(Walk.along(family), branch.cycles, [self.marked])
        return branch

    def _run(self, branch: CycleBranch, control: StepControl) -> None:
        family = branch.family
        home = branch.cycles[0].point
        slips = 0
        while not branch.has_ended:
            control = control._replace(max_steps=max(1, CONTROL.max_steps - len(branch.cycles)))
            cycles, reason = family.steps_from(branch.cycles[-1].cleared(), control, home)
            astray = first_astray(family, cycles)
            if astray is None and family.n > 2 and slips < MOST_SLIPS and (slip := first_slip(cycles)):
                slips += 1
                branch.cycles += cycles[: slip + 1]
                careful = _shorter(control, OVER_SLIP)._replace(max_steps=STEPS_OVER_SLIP)
                cycles, reason = family.steps_from(branch.cycles[-1].cleared(), careful, home)
                if reason == EndReason.STEP_LIMIT:
                    branch.cycles += cycles
                    continue
            branch.cycles += cycles[:astray]

            if astray is not None:
                control = _shorter(control, AFTER_HALVING)
                if not self._end_if_halved(branch, len(branch.cycles) - 1) and control.ds_max < SHORTEST_AFTER_HALVING:
                    branch.reason = EndReason.STALLED
            elif reason == EndReason.STOPPED:
                self._at_stop(branch)
            elif reason in (EndReason.STALLED, EndReason.MESH_LIMIT):
                self._after_failure(branch, reason)
            else:
                branch.reason = reason
            # The engine starts again with no history, by which it would foresee a pair of special points.
            control = control._replace(ds=control.ds_event)
            if not branch.has_ended and len(branch.cycles) >= CONTROL.max_steps:
                branch.reason = EndReason.STEP_LIMIT

    def _end_if_halved(self, branch: CycleBranch, row: int) -> bool:
        """At a period doubling just ahead of this row, if it is a doubled family that ends there."""
        top = branch.family.curve.top
        if (cycles := close_in(branch.family, branch.cycles[row], self.marked)) is None:
            branch.family.set(top=top)
            return False
        branch.cycles[row + 1 :] = cycles
        branch.reason = EndReason.PERIOD_DOUBLING
        return True

    def _end_if_shrunk(self, branch: CycleBranch, reach: float) -> None:
        end_if_shrunk(branch, [mark for mark in self.landmarks if mark.kind in BIRTHS], [self.marked], reach)

    def _at_stop(self, branch: CycleBranch) -> None:
        """Some stop conditions end the branch, and some are only a reason to look."""
        is_met = branch.cycles[-1].tests < 0
        if is_met[RETRACED] and self._end_if_halved(branch, len(branch.cycles) - 2):
            return
        end_at_limit(branch, Walk.along(branch.family))
        if branch.has_ended:
            return
        if is_met[LARGE]:
            branch.reason = EndReason.UNBOUNDED
        elif is_met[FACE]:
            branch.reason = EndReason.BRANCH_POINT
        elif is_met[SMALL]:
            self._end_if_shrunk(branch, REACH)
        elif is_met[SLOW]:
            if not end_if_slowed(branch, self.landmarks, forced=True):
                branch.reason = EndReason.PERIOD_LIMIT
        elif is_met[FLAT] and not end_if_slowed(branch, self.landmarks):
            branch.family.set(flat_from=branch.cycles[-1].point[LOG_PERIOD] + LATELY)

    def _after_failure(self, branch: CycleBranch, reason: EndReason) -> None:
        """The family may be closer to its end than it needs to be."""
        family = branch.family
        if end_if_slowed(branch, self.landmarks, forced=True):
            return
        latest = range(len(branch.cycles) - 1, 0, -1)[:ROWS_BACK:ROW_STRIDE]
        if reason == EndReason.STALLED and any(self._end_if_halved(branch, row) for row in latest):
            return
        if family.spread(branch.cycles[-1]) < LOST * max(map(family.spread, branch.cycles)):
            family.set(smallest=0.0)
            self._end_if_shrunk(branch, REACH_AFTER_FAILURE)
        else:
            branch.reason = reason
