"""Collect the branches of a large system into a diagram: each branch and each special point once."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.problem import BOTH_WAYS, end_reasons, follow_both_ways, joined
from bifwork.exploration.large.problem import LargeProblem, Row
from bifwork.exploration.large.special_points import SpecialRow, special_rows_between
from bifwork.exploration.lines import where
from bifwork.exploration.listing import end_warnings, merged, unexplained_warning
from bifwork.exploration.results import Branch, Diagram, Point, ends_for, labelled
from bifwork.kinds import BRANCH_POINTS, EndReason, Kind, Setting
from bifwork.model.numbers import as_floats

NEAR_ROW = 0.2  # a point of a branch is no further from the nearest row: a few of the longest steps
ON_BRANCH = 1e-6  # ten times the corrector's noise
FIRST_STEP = 5e-3  # from a branch point onto the other branch: beyond an event step
# Two sightings are of one point if they are so near: in all, in event steps at a branch point, and in the parameter.
SAME_POINT, SAME_BRANCH_POINT, SAME_PARAMETER = 1e-8, 10, 1e-4
VAGUENESS = {Kind.BRANCH_POINT: 1, Kind.UNEXPLAINED: 2}  # a sighting that shows its kind stands for those that do not


class LargeBranch(NamedTuple):
    rows: list[Row]
    reasons: tuple[EndReason, EndReason]
    specials: list[tuple[int, SpecialRow]]  # each with the row before it

    def ends_in_domain_after(self, row: int) -> bool:
        return (row, EndReason.DOMAIN) in zip((0, len(self.rows) - 2), self.reasons)


class LargeSurvey:
    def __init__(self, problem: LargeProblem, marked: Sequence[float]) -> None:
        self.problem = problem
        self.marked = marked
        self.varied = problem.system.unknowns[-1]
        self.branches: list[LargeBranch] = []

    def covers(self, point: Floats) -> bool:
        problem = self.problem
        for branch in self.branches:
            row = min(branch.rows, key=lambda row: problem.distance(point, row.point))
            if problem.distance(point, row.point) < NEAR_ROW:
                found = problem.ahead(row, problem.along(row, point))
                if found and problem.distance(found.point, point) < ON_BRANCH:
                    return True
        return False

    def _specials_between(self, first: Row, last: Row) -> list[SpecialRow]:
        found = list(special_rows_between(self.problem, first, last))
        turns = [first, *(special.row for special in found if special.kind == Kind.FOLD), last]
        for value in self.marked:
            for a, b in pairwise(turns):
                if min(a.point[-1], b.point[-1]) <= value <= max(a.point[-1], b.point[-1]):
                    found.append(
                        SpecialRow(Kind.MARK, self.problem.at_parameter(a, b, value), {"on": Kind.EQUILIBRIUM})
                    )
        return sorted(found, key=lambda special: self.problem.along(first, special.row.point))

    def add(self, start: Row, signs: Sequence[int] = BOTH_WAYS) -> LargeBranch:
        halves = follow_both_ways(self.problem, start, signs)
        rows = joined(halves[0].rows, [row.turned() for behind in halves[1:] for row in behind.rows])
        specials = [(k, special) for k, pair in enumerate(pairwise(rows)) for special in self._specials_between(*pair)]
        self.branches.append(LargeBranch(rows, end_reasons(halves), specials))
        return self.branches[-1]

    def switch_branches(self, branch: LargeBranch) -> Iterator[Row]:
        """Branch switching: a start on each side of each branch that crosses this one."""
        problem = self.problem
        for k, special in branch.specials:
            if special.across is None:
                continue
            row = branch.rows[k]
            heading = special.across - problem.along(row, row.point + special.across) * row.tangent
            heading /= np.linalg.norm(heading / problem.scales(special.row.point))
            for ds in (FIRST_STEP, -FIRST_STEP):
                start = problem.corrected(special.row.point + ds * heading, heading)
                if start and problem.clearance(start.point) > 0:
                    yield start

    def _branch(self, branch: LargeBranch) -> Branch:
        system = self.problem.system
        rows = list(branch.rows)
        for k, special in reversed(branch.specials):
            rows.insert(k + 1, special.row._replace(modes=rows[k].modes))
        points = np.array([row.point for row in rows])
        unstable = np.array([row.unstable for row in rows])
        state = dict(zip(system.unknowns, np.clip(points[:, :-1], system.low, system.high).T + 0.0))
        ends = ends_for(branch.reasons, Setting.RANGE)
        return Branch(Kind.EQUILIBRIUM, {self.varied: points[:, -1]}, state, unstable == 0, unstable, ends)

    def _merged_points(self) -> list[tuple[SpecialRow, list[int]]]:
        problem = self.problem
        sightings = []
        at_domain = set()  # a branch that ends at a branch point has no row beyond it to locate that with
        for number, branch in enumerate(self.branches):
            for k, special in branch.specials:
                sightings.append((special, number))
                if special.kind == Kind.UNEXPLAINED and branch.ends_in_domain_after(k):
                    at_domain.add(id(special))

        def is_same(new: SpecialRow, known: SpecialRow) -> bool:
            may_cross = new.kind in BRANCH_POINTS or id(new) in at_domain
            return (
                known.kind in (BRANCH_POINTS if may_cross else [new.kind])
                and problem.distance(known.row.point, new.row.point)
                < (SAME_BRANCH_POINT * problem.control.ds_event if may_cross else SAME_POINT)
                and abs(known.row.point[-1] - new.row.point[-1]) < SAME_PARAMETER * problem.width
            )

        return merged(sorted(sightings, key=lambda pair: VAGUENESS.get(pair[0].kind, 0)), is_same)

    def _point(self, special: SpecialRow, through: list[int]) -> Point:
        system = self.problem.system
        *state, value = special.row.point.tolist()
        return Point(
            kind=special.kind,
            parameters=as_floats(system.model.parameters) | {self.varied: value},
            state=dict(zip(system.unknowns, state)),
            branches=tuple(sorted(set(through))),
            **special.details,
        )

    def _warnings(self, specials: list[tuple[SpecialRow, list[int]]]) -> Iterator[str]:
        for number, branch in enumerate(self.branches):
            ends = (where(self.varied, branch.rows[k].point[-1]) for k in (0, -1))
            yield from end_warnings(number, Setting.RANGE, branch.reasons, ends)
            for special, through in specials:
                if special.kind == Kind.UNEXPLAINED and through[0] == number:
                    yield unexplained_warning(where(self.varied, special.row.point[-1]))
            if not all(row.modes and row.modes.is_whole for row in branch.rows):
                yield f"Along branch {number}, an unstable eigenvalue may be missing: only some could be computed."

    def diagram(self, warnings: Sequence[str] = ()) -> Diagram:
        specials = self._merged_points()
        window = {self.varied: self.problem.window}
        points = labelled((self._point(*pair) for pair in specials if pair[0].kind != Kind.UNEXPLAINED), window)
        branches = tuple(map(self._branch, self.branches))
        return Diagram(self.problem.system.model, window, branches, points, (*warnings, *self._warnings(specials)))
