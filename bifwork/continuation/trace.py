"""One traced curve: both directions from a seed, and the means to find a place on it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from bifwork.arrays import Floats, Ints
from bifwork.continuation.curve import NOISIEST, ORIENTATION, TURN, Curve, equilibrium_curve, sizes_at
from bifwork.continuation.engine import CLOSED, Path, Steps
from bifwork.continuation.walk import Sample, advance, follow
from bifwork.model.expression import ZERO, Expr, number, reguard, substitute, transform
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

    def sign_changes(self, values: Floats) -> Iterator[tuple[int, int]]:
        """Pairs of rows with opposite signs and only zeros between them."""
        rows = np.flatnonzero(abs(values) > 0)
        if self.reasons[0] == CLOSED and len(rows) and rows[0] > 0:  # the loop starts on the zero itself
            rows = np.append(rows, rows[0])
        signs = np.sign(values[rows])
        for k in np.flatnonzero(signs[1:] != signs[:-1]):
            first, last = int(rows[k]), int(rows[k + 1])
            if not np.isnan(values[first:last]).any():
                yield first, last if last > first else len(values) - 1

    def along(self, row: int, point: Floats) -> float:
        """How far `point` lies ahead of a row."""
        sizes = sizes_at(self.curve.bounds, self.path.points[row])
        return float((point - self.path.points[row]) / sizes @ (self.path.tangents[row] / sizes))

    def sample(self, row: int, length: float = 0.0) -> Sample | None:
        return advance(self.curve, self.path.points[row], self.path.tangents[row], length)

    def noise(self, point: Floats, tangent: Floats, monitors: Floats) -> Floats:
        """How much each monitor differs when the corrector comes to the same place from elsewhere."""
        sizes = sizes_at(self.curve.bounds, point)
        nudges = np.zeros((4, len(point)))
        nudges[:, self.curve.free] = 1e-10 * np.random.default_rng(0).normal(size=(4, len(self.curve.free)))
        nudges -= np.outer(nudges @ (tangent / sizes), tangent / sizes)
        samples = [advance(self.curve, point + nudge * sizes, tangent, 0.0) for nudge in nudges]
        if None in samples:
            return np.full(self.path.monitors.shape[1], np.inf)
        return np.ptp([monitors, *(sample.monitors for sample in samples if sample)], axis=0)

    def drop_noise(self) -> None:
        """Set to zero the monitors' values beside a change of sign that may be rounding error.

        Close to a crossing the corrector is ill-conditioned, and noise would pass for folds.
        """
        points, tangents, monitors = self.path
        watched, checked = self.curve.walls, set[int]()
        for _ in range(200):
            rows = {row for column in monitors.T[:watched] for pair in self.sign_changes(column) for row in pair}
            if not (rows := rows - checked):
                return
            for row in rows:
                noise = self.noise(points[row], tangents[row], monitors[row])[:watched]
                values = monitors[row, :watched]
                values[abs(values) <= 10 * noise] = 0.0
            checked |= rows

    def zero_of(self, measure: Callable[[Sample], float], first: int, last: int) -> tuple[int, Sample] | None:
        """Where `measure` vanishes between two rows: the row before it, and the place. Illinois method."""
        near = self.sample(first)
        for row in range(first, last):
            far = self.sample(row + 1)
            if near is None or far is None:
                return None
            if not np.sign(measure(near)) * np.sign(measure(far)) > 0 or row + 1 == last:
                break
            near = far
        assert near is not None and far is not None
        a, b, at_a, at_b = 0.0, self.along(row, far.point), measure(near), measure(far)
        best = near if abs(at_a) < abs(at_b) else far
        for _ in range(60):
            if not np.sign(at_a) * np.sign(at_b) < 0 or abs(b - a) < 1e-17:
                break
            length = (a * at_b - b * at_a) / (at_b - at_a)
            if length in (a, b) or (found := self.sample(row, length)) is None:
                break
            if self.distance(found.point, near.point) > 2 * self.distance(far.point, near.point) + 1e-12:
                break  # the corrector has slid onto a crossing curve
            value = measure(found)
            best = min(best, found, key=lambda sample: abs(measure(sample)))
            a, at_a = (b, at_b) if np.sign(value) != np.sign(at_b) else (a, at_a / 2)
            b, at_b = length, value
        return row, best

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
    return float(np.linalg.norm((a - b) / sizes_at(bounds, a)))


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
    if held:
        piece = system.bound(reguard(system.equations, dict(zip(system.guards, map(number, sides)))))
    while held:
        values = {system.states[i]: value for i, value in held.items()}
        on_face = _on_face([piece[i] for i in held], values, system.unknowns[-1], bounds[:2, -1])
        # A state may also be held on its own, as x' = x g is even where g is 0/0.
        alone = (substitute([piece[i]], {system.states[i]: value})[0] for i, value in held.items())
        if not (leaving := [i for i, *rates in zip(held, on_face, alone) if not any(map(vanishes, rates))]):
            break
        held = {i: value for i, value in held.items() if i not in leaving}
    return np.array([i for i in range(len(point)) if i not in held], dtype=np.int64)


def tangent_at(system: System, bounds: Floats, point: Floats, sides: Floats, free: Ints) -> Floats | None:
    """The curve's direction at a regular point, with the parameter not falling."""
    sizes, tangent = sizes_at(bounds, point)[free], np.zeros(len(point))
    matrix = system.linearise(point, sides)[1][np.ix_(free[:-1], free)] * sizes
    if not np.isfinite(matrix).all():
        return None
    matrix /= np.maximum(abs(matrix).max(axis=1, keepdims=True), 1e-300)
    tangent[free] = sizes * (np.linalg.svd(matrix)[2][-1] if len(matrix) else 1)
    return -tangent if tangent[-1] < 0 else tangent


def trace_from(
    system: System, bounds: Floats, point: Floats, sides: Floats, steps: Steps, directions: tuple[int, ...] = (1, -1)
) -> Trace | None:
    """The curve through `point`; None if it cannot be started there."""
    free = free_unknowns(system, bounds, point, sides)
    if (tangent := tangent_at(system, bounds, point, sides, free)) is None:
        return None
    curve = equilibrium_curve(system, bounds, sides, free)
    if (ahead := follow(curve, point, directions[0] * tangent, steps)) is None:
        return None
    path, reason = ahead
    if reason == CLOSED or len(directions) == 1:
        return Trace(system, curve, sides, path, (CLOSED if reason == CLOSED else NOT_TRACED, reason))
    if (behind := follow(curve, point, directions[1] * tangent, steps)) is None:
        return None
    back, back_reason = behind
    back.tangents[:] *= -1
    back.monitors[:, [TURN, ORIENTATION]] *= -1
    joined = Path(*(np.vstack([before[:0:-1], after]) for before, after in zip(back, path)))
    return Trace(system, curve, sides, joined, (back_reason, reason))
