"""A branch of equilibria, f(x, p) = 0: how it is followed, and the means to find a place on it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bifwork.arrays import Floats, Ints
from bifwork.continuation.corrector import NOISIEST
from bifwork.continuation.engine import Path, StepControl
from bifwork.continuation.equilibria.faces import free_unknowns
from bifwork.continuation.equilibria.undefined import defined_part
from bifwork.continuation.implicit_curve import GROWTH, ORIENTATION, TURN, ImplicitCurve, equilibrium_curve
from bifwork.continuation.locate import FOUND, NEAR, find_zero, list_sign_changes, measure_noise
from bifwork.continuation.points import ROUGH
from bifwork.continuation.problem import BOTH_WAYS, HalfPath, Problem, end_reasons, follow_both_ways, joined_path
from bifwork.continuation.scaling import Scaling
from bifwork.continuation.stepping import SINGLE_STEP, Sample, advance, follow_from, last_sample, tangent_at
from bifwork.kinds import EndReason
from bifwork.steady_states.system import System

Rows = tuple[int, int]  # two that have a change of sign between them

ABOVE_NOISE = 10  # a value counts if it is so many times its measured noise
MOST_CLEARINGS = 200  # rounds, each of which widens the noisy stretches by a row
PROBED_SHARES = np.array([0.02, 0.2, 0.4, 0.6, 0.8, 0.98])  # of a branch's rows, for comparing it with another
DETOUR = 1.05  # the way from row to row through a point of the branch is at most so much longer than the chord
_ORIENTED = [TURN, ORIENTATION]  # the test functions that change sign with the tangent


@dataclass(frozen=True)
class EquilibriumBranch:
    system: System
    curve: ImplicitCurve
    sides: Floats
    path: Path
    reasons: tuple[EndReason, EndReason]  # why it stops at its first and at its last row

    @property
    def scaling(self) -> Scaling:
        return self.curve.scaling

    @property
    def growth(self) -> Floats:
        """(rows, modes)."""
        return self.path.tests[:, GROWTH : self.curve.first_stop]

    def sign_changes(self, values: Floats) -> list[list[Rows]]:
        """For each column, the pairs of rows with opposite signs and only zeros between them."""
        found = np.empty((values.size, 3), np.int64)
        count = list_sign_changes(np.ascontiguousarray(values), int(self.reasons[0] == EndReason.CLOSED), found)
        pairs = [list[Rows]() for _ in values[0]]
        for column, first, last in found[:count].tolist():
            pairs[column].append((first, last))
        return pairs

    def along(self, row: int, point: Floats) -> float:
        """How far `point` lies ahead of a row."""
        scales = self.scaling.scales(self.path.points[row])
        return float((point - self.path.points[row]) / scales @ (self.path.tangents[row] / scales))

    def sample(self, row: int, ds: float = 0.0) -> Sample | None:
        return advance(self.curve, self.path.points[row], self.path.tangents[row], ds)

    @cached_property
    def _work(self) -> Path:
        return Path(*(np.zeros((NEAR + 1, part.shape[1])) for part in self.path))

    def _noise(self, path: Path, rows: Ints) -> Floats:
        noise = np.empty((len(rows), self.curve.first_stop))
        measure_noise(self.curve, path, rows, noise, self._work, SINGLE_STEP)
        return noise

    def noise(self, sample: Sample) -> Floats:
        """How much each test function differs when the corrector comes to the same place from elsewhere."""
        return self._noise(Path(sample.point[None], sample.tangent[None], sample.tests[None]), np.zeros(1, int))[0]

    def clear_changes(self) -> list[list[Rows]]:
        """The changes of sign of each test function, once the values that may be rounding error are set to zero.

        Close to a branch point the corrector is ill-conditioned, and noise would pass for folds.
        """
        tests = self.path.tests[:, : self.curve.first_stop]
        checked = set[int]()
        for _ in range(MOST_CLEARINGS):
            changes = self.sign_changes(tests)
            fresh = {row for column in changes for pair in column for row in pair} - checked
            if not fresh:
                break
            rows = np.array(list(fresh))
            values = tests[rows]
            noisy = abs(values) <= ABOVE_NOISE * self._noise(self.path, rows)
            if not values[noisy].any():
                break
            tests[rows] = np.where(noisy, 0.0, values)
            checked |= fresh
        return changes

    def zero_of(self, column: int, first: int, last: int, level: float = 0.0) -> tuple[int, Sample] | None:
        """Where a test function, or the PARAMETER, is at a level between two rows: the row before it, and the place."""
        row = find_zero(self.curve, self.path, first, last, column, float(level), self._work, SINGLE_STEP)
        if row < 0:
            return None
        return row, last_sample(self.curve, *(part[FOUND].copy() for part in self._work))

    def lies_on(self, other: EquilibriumBranch) -> bool:
        """Judged at a few rows, near each end and between; one of those between may be too noisy to tell."""
        rows = (PROBED_SHARES * len(self.path.points)).astype(int)
        misses = (row for row in rows if not other.passes_through(self.path.points[row]))
        first = next(misses, None)
        return first is None or (first not in rows[[0, -1]] and next(misses, None) is None)

    def passes_through(self, point: Floats) -> bool:
        offsets = (self.path.points - point) / self.scaling.scales(point)
        away = np.linalg.norm(offsets, axis=1)
        if away.min() < ROUGH:
            return True
        chords = np.linalg.norm(np.diff(offsets, axis=0), axis=1)
        for row in np.flatnonzero(away[:-1] + away[1:] <= DETOUR * chords).tolist():
            found = self.sample(row, self.along(row, point))
            if found and self.scaling.distance(found.point, point) < NOISIEST:
                return True
        return False


@dataclass(frozen=True)
class EquilibriumProblem(Problem[Sample, HalfPath]):
    system: System
    curve: ImplicitCurve
    sides: Floats
    control: StepControl

    def follow(self, start: Sample, sign: int) -> HalfPath:
        start = start._replace(tangent=sign * start.tangent, tests=start.tests.copy())
        start.tests[_ORIENTED] *= sign
        return defined_part(
            self.system, self.curve, self.sides, follow_from(self.curve, start, self.control, start.point)
        )


def branch_through(
    system: System, scaling: Scaling, point: Floats, control: StepControl, signs: Sequence[int] = BOTH_WAYS
) -> EquilibriumBranch | None:
    """With the sign 1 the parameter rises at first. None if the branch cannot be started there."""
    sides = system.resting_sides(point)
    curve = equilibrium_curve(system, scaling, sides, free_unknowns(system, scaling, point, sides))
    tangent = tangent_at(curve, point)
    if tangent is None or (start := advance(curve, point, tangent, 0.0, denoise=True)) is None:
        return None
    halves = follow_both_ways(EquilibriumProblem(system, curve, sides, control), start, signs)
    for behind in halves[1:]:
        behind.path.tests[:, _ORIENTED] *= -1
    return EquilibriumBranch(system, curve, sides, joined_path(*(half.path for half in halves)), end_reasons(halves))
