"""One traced curve: both directions from a seed, and the means to find a place on it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bifwork.arrays import Floats, Ints
from bifwork.continuation.corrector import NOISIEST, ORIENTATION, TURN, Curve, equilibrium_curve, sizes_at
from bifwork.continuation.engine import CLOSED, Path, Steps
from bifwork.continuation.equilibria.undefined import defined_part
from bifwork.continuation.locate import FOUND, find_zero, list_sign_changes, measure_noise
from bifwork.continuation.stepping import EXACTLY, Sample, advance, follow, last_sample, tangent_at
from bifwork.model.expression import ZERO, Expr, number, substitute, transform
from bifwork.model.identity import vanishes
from bifwork.steady_states.system import System

NOT_TRACED = -1


@dataclass(frozen=True)
class Trace:
    system: System
    curve: Curve
    sides: Floats
    path: Path
    reasons: tuple[int, int]  # why it stops at its first and at its last row

    def distance(self, a: Floats, b: Floats) -> float:
        return distance(self.curve.bounds, a, b)

    def sign_changes(self, values: Floats) -> list[list[tuple[int, int]]]:
        """For each column, the pairs of rows with opposite signs and only zeros between them."""
        found, pairs = np.empty((values.size, 3), np.int64), [list[tuple[int, int]]() for _ in values[0]]
        count = list_sign_changes(np.ascontiguousarray(values), int(self.reasons[0] == CLOSED), found)
        for column, first, last in found[:count].tolist():
            pairs[column].append((first, last))
        return pairs

    def along(self, row: int, point: Floats) -> float:
        """How far `point` lies ahead of a row."""
        sizes = sizes_at(self.curve.bounds, self.path.points[row])
        return float((point - self.path.points[row]) / sizes @ (self.path.tangents[row] / sizes))

    def sample(self, row: int, length: float = 0.0) -> Sample | None:
        return advance(self.curve, self.path.points[row], self.path.tangents[row], length)

    @cached_property
    def _work(self) -> Path:
        return Path(*(np.zeros((3, part.shape[1])) for part in self.path))

    def _noise(self, path: Path, rows: Ints) -> Floats:
        noise = np.empty((len(rows), self.curve.walls))
        measure_noise(self.curve, path, rows, noise, self._work, EXACTLY)
        return noise

    def noise(self, sample: Sample) -> Floats:
        """How much each monitor differs when the corrector comes to the same place from elsewhere."""
        return self._noise(Path(sample.point[None], sample.tangent[None], sample.monitors[None]), np.zeros(1, int))[0]

    def clear_changes(self) -> list[list[tuple[int, int]]]:
        """The changes of sign of each monitor but the walls, once the values that may be rounding error are zero.

        Close to a crossing the corrector is ill-conditioned, and noise would pass for folds.
        """
        watched, checked = self.path.monitors[:, : self.curve.walls], set[int]()
        for _ in range(200):
            changes = self.sign_changes(watched)
            if not (fresh := {row for column in changes for pair in column for row in pair} - checked):
                break
            values = watched[rows := np.array(list(fresh))]
            if not values[noisy := abs(values) <= 10 * self._noise(self.path, rows)].any():
                break
            watched[rows], checked = np.where(noisy, 0.0, values), checked | fresh
        return changes

    def zero_of(self, monitor: int, first: int, last: int, level: float = 0.0) -> tuple[int, Sample] | None:
        """Where a monitor, or the PARAMETER, is at a level between two rows: the row before it, and the place."""
        row = find_zero(self.curve, self.path, first, last, monitor, float(level), self._work, EXACTLY)
        return None if row < 0 else (row, last_sample(self.curve, *(part[FOUND].copy() for part in self._work)))

    def lies_on(self, other: Trace) -> bool:
        """Judged at a few rows, near each end and between; one of those may be too noisy to tell."""
        rows = (np.array([0.02, 0.2, 0.4, 0.6, 0.8, 0.98]) * len(self.path.points)).astype(int)
        misses = (row for row in rows if not other.passes_through(self.path.points[row]))
        first = next(misses, None)
        return first is None or (first not in rows[[0, -1]] and next(misses, None) is None)

    def passes_through(self, point: Floats) -> bool:
        points = self.path.points
        scaled = (points - point) / sizes_at(self.curve.bounds, point)
        away = np.linalg.norm(scaled, axis=1)
        if away.min() < 1e-9:
            return True
        spans = np.linalg.norm(np.diff(scaled, axis=0), axis=1)
        for row in np.flatnonzero(away[:-1] + away[1:] <= 1.05 * spans):
            found = self.sample(int(row), self.along(int(row), point))
            if found is not None and self.distance(found.point, point) < NOISIEST:
                return True
        return False


def distance(bounds: Floats, a: Floats, b: Floats) -> float:
    return math.hypot(*((a - b) / sizes_at(bounds, a)).tolist())


def _on_face(rates: list[Expr], held: dict[str, Expr], varied: str, window: Floats) -> tuple[Expr, ...]:
    """The rates with the held values put in. 0^n is 0 where the varied exponent stays positive."""

    def fold(node: Expr) -> Expr:
        if node.op == "pow" and node.args[0] is ZERO:
            ends = [substitute([node.args[1]], {varied: number(end)})[0] for end in window]
            if all(end.is_number and end.value > 0 for end in ends):
                return ZERO
        return node

    return transform(substitute(rates, held), fold)


def free_unknowns(system: System, bounds: Floats, point: Floats, sides: Floats) -> Ints:
    """All but the states that sit on an invariant face. Held there, they cannot make the corrector singular."""
    held = {i: number(point[i]) for i in range(system.size) if point[i] in (0.0, system.low[i], system.high[i])}
    piece = system.bound(system.piece(system.equations, sides)) if held else ()
    while held:
        values = {system.states[i]: value for i, value in held.items()}
        on_face = _on_face([piece[i] for i in held], values, system.unknowns[-1], bounds[:2, -1])
        # A state may also be held on its own, as x' = x g is even where g is 0/0.
        alone = (substitute([piece[i]], {system.states[i]: value})[0] for i, value in held.items())
        if not (leaving := [i for i, *rates in zip(held, on_face, alone) if not any(map(vanishes, rates))]):
            break
        held = {i: value for i, value in held.items() if i not in leaving}
    return np.array([i for i in range(len(point)) if i not in held], dtype=np.int64)


def trace_from(
    system: System, bounds: Floats, point: Floats, sides: Floats, steps: Steps, directions: tuple[int, ...] = (1, -1)
) -> Trace | None:
    """The curve through `point`; None if it cannot be started there."""
    curve = equilibrium_curve(system, bounds, sides, free_unknowns(system, bounds, point, sides))
    if (tangent := tangent_at(curve, point)) is None:
        return None
    if (ahead := follow(curve, point, directions[0] * tangent, steps)) is None:
        return None
    path, reason = defined_part(system, curve, sides, *ahead)
    if reason == CLOSED or len(directions) == 1:
        return Trace(system, curve, sides, path, (CLOSED if reason == CLOSED else NOT_TRACED, reason))
    if (behind := follow(curve, point, directions[1] * tangent, steps)) is None:
        return None
    back, back_reason = defined_part(system, curve, sides, *behind)
    back.tangents[:] *= -1
    back.monitors[:, [TURN, ORIENTATION]] *= -1
    joined = Path(*(np.vstack([before[:0:-1], after]) for before, after in zip(back, path)))
    return Trace(system, curve, sides, joined, (back_reason, reason))
