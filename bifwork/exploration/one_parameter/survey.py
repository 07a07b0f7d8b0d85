"""Collect branches of equilibria, each of them once, with their special points and ends."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.corrector import NOISIEST
from bifwork.continuation.engine import EVENT_STEP, StepControl
from bifwork.continuation.equilibria.branch import EquilibriumBranch, branch_through
from bifwork.continuation.equilibria.branch_switching import leaving_directions, seeds_along
from bifwork.continuation.equilibria.ends import end_point
from bifwork.continuation.equilibria.faces import free_unknowns
from bifwork.continuation.equilibria.special_points import bifurcations, marks
from bifwork.continuation.equilibria.undefined import are_undefined
from bifwork.continuation.implicit_curve import equilibrium_curve
from bifwork.continuation.points import SINGULAR_REACH, EndPoint, SpecialPoint
from bifwork.continuation.problem import BOTH_WAYS
from bifwork.continuation.scaling import Scaling
from bifwork.continuation.stepping import tangent_at
from bifwork.continuation.switches import has_other_pieces, is_border, seen_sides, sides_beyond
from bifwork.continuation.test_functions import LIMIT_NOISE
from bifwork.exploration.agenda import Budget
from bifwork.kinds import BRANCH_POINTS, FAILURES, EndReason, Kind
from bifwork.steady_states.system import System

FEWEST_ALONG_OTHER = 20  # rows beyond a branch point, from which on a branch can be seen to run along another


@dataclass(eq=False)
class AnalysedBranch:
    branch: EquilibriumBranch
    points: list[SpecialPoint]
    ends: tuple[EndPoint, EndPoint]

    def ends_with(self, *reasons: EndReason) -> list[EndPoint]:
        return [end for end in self.ends if end.reason in reasons]


class Survey:
    def __init__(self, system: System, scaling: Scaling, marked: Sequence[float], control: StepControl) -> None:
        self.system = system
        self.scaling = scaling
        self.marked = marked
        self.control = control
        self.branches: list[AnalysedBranch] = []
        self.warnings: list[str] = []
        self._attempts = self._step_limits = 0

    def spent(self) -> Budget:
        return Budget(self._attempts, self._step_limits)

    def special_points(self) -> Iterator[SpecialPoint]:
        return (point for known in self.branches for point in known.points)

    def contains(self, point: Floats) -> bool:
        return self.scaling.contains(point, LIMIT_NOISE)

    def is_undefined(self, point: Floats) -> bool:
        return bool(are_undefined(self.system, self.scaling, point[None], self.system.resting_sides(point))[0])

    def covers(self, point: Floats) -> bool:
        return any(known.branch.passes_through(point) for known in self.branches)

    def is_special(self, point: Floats) -> bool:
        """Whether `point` is at one of the special points found so far, as far as a singular point can be told."""
        return any(self.scaling.distance(special.point, point) < SINGULAR_REACH for special in self.special_points())

    def add(self, point: Floats, signs: Sequence[int] = BOTH_WAYS) -> AnalysedBranch | None:
        """Follow the branch through `point`. It may turn out to be a known one. None if the point is singular."""
        self._attempts += 1
        branch = branch_through(self.system, self.scaling, point, self.control, signs)
        return self.keep(branch) if branch else None

    def keep(self, branch: EquilibriumBranch) -> AnalysedBranch | None:
        rows = branch.path.points
        if len(rows) < 2:
            return None
        if branch.reasons[1] == EndReason.STALLED and self.scaling.distance(rows[0], rows[-1]) < EVENT_STEP:
            return None
        if known := self._same_branch(branch):
            if not known.ends_with(*FAILURES):
                return known
            self.branches.remove(known)
        found = self._analysed(branch)
        self.branches.append(found)
        self._step_limits += len(found.ends_with(EndReason.STEP_LIMIT))
        return found

    def _analysed(self, branch: EquilibriumBranch) -> AnalysedBranch:
        if self._runs_along_switch(branch):
            branch.growth[:] = np.nan
        points = bifurcations(branch)
        ends = self._end_point(branch, 0, points), self._end_point(branch, 1, points)
        for end in ends:
            if end.reason == EndReason.SWITCH and is_border(self.system, self.scaling, end.point, branch.sides):
                points.append(SpecialPoint(end.row, end.point, Kind.BORDER_COLLISION))
        points += list(marks(branch, self.marked, points))
        inside = [p for p in points if ends[0].row - 1 <= p.row <= ends[1].row and self._is_within(branch, p.point)]
        return AnalysedBranch(branch, inside, ends)

    def _same_branch(self, branch: EquilibriumBranch) -> AnalysedBranch | None:
        """An earlier one may have missed the seed: through noise beside a branch point, or by stopping short of it."""
        for known in self.branches:
            is_cut_short = known.ends_with(EndReason.UNBOUNDED, *FAILURES)
            if branch.lies_on(known.branch) or (is_cut_short and known.branch.lies_on(branch)):
                return known
        return None

    def _end_point(self, branch: EquilibriumBranch, side: int, points: list[SpecialPoint]) -> EndPoint:
        """Where two branches touch, the corrector may go on along the other one, which is not listed twice."""
        end = end_point(branch, side, points)
        for special in points:
            is_touching = special.kind in BRANCH_POINTS and special.radius > NOISIEST
            if is_touching and abs(end.row - special.row) > FEWEST_ALONG_OTHER:
                beyond = branch.path.points[[(special.row + end.row) // 2, end.row]]
                if all(map(self.covers, beyond)):
                    end = EndPoint(special.row + 1 - side, special.point, EndReason.JOINS)
        return end

    def _is_within(self, branch: EquilibriumBranch, point: Floats) -> bool:
        """The last step of a branch overshoots its stop condition, and may have met something out there."""
        seen = seen_sides(self.system, self.scaling, point, branch.sides)
        return self.contains(point) and not (seen == -branch.sides).any()

    def _runs_along_switch(self, branch: EquilibriumBranch) -> bool:
        """Along a kink or a jump, the eigenvalues of one piece do not decide stability."""
        path = branch.path
        switches = len(branch.sides)
        if not switches or not (path.tests[:, -switches:] == 0).all(axis=0).any():
            return False
        return has_other_pieces(self.system, self.scaling, path.points[len(path.points) // 2], branch.sides)

    def switch_branches(self, known: AnalysedBranch) -> Iterator[Floats]:
        """Points on the branches that meet this one: at its branch points, and beyond the kinks at its ends."""
        system = self.system
        scaling = self.scaling
        sides = known.branch.sides
        for special in known.points:
            if special.kind in BRANCH_POINTS:
                directions = leaving_directions(system, scaling, special.point, sides)
                yield from seeds_along(system, scaling, special.point, directions, sides, np.arange(system.size + 1))
        for end in known.ends_with(EndReason.SWITCH):
            beyond = sides_beyond(system, scaling, end.point, sides)
            free = free_unknowns(system, scaling, end.point, beyond)
            tangent = tangent_at(equilibrium_curve(system, scaling, beyond, free), end.point)
            directions = leaving_directions(system, scaling, end.point, beyond) if tangent is None else [tangent]
            yield from seeds_along(system, scaling, end.point, directions, beyond, free)
