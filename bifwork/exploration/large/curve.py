"""A branch of a large system as the engine sees it: three numbers for each point, with the states kept aside."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.corrector import MOST_TURN, NOISIEST
from bifwork.continuation.engine import DIVERGED, Path, Steps, follow_rows, take_step
from bifwork.continuation.scalar_roots import Bracket, narrow
from bifwork.steady_states.sparse.spectrum import Spectrum, spectrum_of
from bifwork.steady_states.sparse.system import SparseSystem, factored

IDLE = 20  # rows
BITS = 3  # monitors that spell the number of unstable eigenvalues; after them, the turn and the wall


class Row(NamedTuple):
    point: Floats
    tangent: Floats
    entries: Floats  # of the Jacobian
    spectrum: Spectrum | None = None


@dataclass(frozen=True, eq=False)
class LargeCurve:
    system: SparseSystem
    window: tuple[float, float]
    usual: float  # the size of a state that is near zero
    tolerance: float
    rows: list[Row] = field(default_factory=list)
    hidden: int = 0
    walls: int = BITS + 1

    @property
    def bounds(self) -> Floats:
        floors = [self.usual, self.usual, self.window[1] - self.window[0]]
        return np.array([[-np.inf] * 3, [np.inf] * 3, floors, [np.inf, np.inf, floors[2]], np.zeros(3)])

    def sizes(self, point: Floats) -> Floats:
        """In these, a move's length is that of the parameter together with the root mean square of the states."""
        return np.append(np.hypot(point[:-1], self.usual) * self.system.size**0.5, self.window[1] - self.window[0])

    def distance(self, a: Floats, b: Floats) -> float:
        return float(np.linalg.norm((a - b) / self.sizes(a)))

    def along(self, row: Row, point: Floats) -> float:
        return float((point - row.point) @ (row.tangent / self.sizes(row.point) ** 2))

    def clearance(self, point: Floats) -> float:
        """From the nearest wall, but for those that a state lies on."""
        low, high = np.append(self.system.low, self.window[0]), np.append(self.system.high, self.window[1])
        gaps = np.minimum(point - low, high - point) / self.sizes(point)
        return float(min(gaps[-1], gaps[:-1][abs(gaps[:-1]) > 1e-11].min(initial=1)))

    def corrected(self, guess: Floats, heading: Floats) -> Row | None:
        """By Newton's method in the plane across `heading`. A row of the plane would fill the factors, so the unknown
        that moves most is held instead, and each step is then moved along the tangent back into the plane."""
        point, sizes, previous = guess.copy(), self.sizes(guess), np.inf
        normal, weights = heading / sizes**2, np.append(np.full(self.system.size, self.system.size**0.5), 1)
        held = int(abs(heading / sizes * weights).argmax())
        for _ in range(10):
            rates, entries = self.system.linearise(point)
            square, column = self.system.split(entries, held)
            if not (np.isfinite(rates).all() and (solver := factored(square))):
                return None
            step, tangent = np.insert(solver.solve(-np.column_stack([rates, column])), held, [0, 1], axis=0).T
            with np.errstate(all="ignore"):
                tangent /= normal @ tangent
                point += (step := step - (normal @ step) * tangent)
                length = np.linalg.norm(step / sizes)
            if length <= self.tolerance or 0.5 * previous < length < NOISIEST:
                return Row(point, tangent / np.linalg.norm(tangent / self.sizes(point)), entries)
            if not length < 0.7 * previous:
                return None
            previous = float(length)
        return None

    def ahead(self, row: Row, length: float) -> Row | None:
        return self.corrected(row.point + length * row.tangent, row.tangent)

    def zero_between(self, first: Row, last: Row, measure: Callable[[Row], float]) -> Row:
        tried, whole = [(measure(first), first), (measure(last), last)], self.along(first, last.point)

        def trial(length: float, bracket: Bracket) -> tuple[float, float] | None:
            if abs(length - bracket.newer) < 1e-12 or (row := self.ahead(first, length)) is None:
                return None
            if self.distance(first.point, row.point) > 2 * abs(whole):  # it has slid onto a crossing curve
                return None
            tried.append((measure(row), row))
            return (length, tried[-1][0]) if len(tried) < 16 else None

        narrow(trial, Bracket(0.0, tried[0][0], whole, tried[1][0]))
        return min(tried, key=lambda pair: np.nan_to_num(abs(pair[0]), nan=np.inf))[1]

    def store(self, row: Row, path: Path, k: int) -> None:
        before = self.rows[k - 1].spectrum if k else None
        spectrum = spectrum_of(self.system, row.entries, before.needed if before else 2)
        self.rows[k:] = [row._replace(spectrum=spectrum)]
        # Two averages of the states tell where on the curve a point is, as far as closing a loop needs.
        weights = np.random.default_rng(0).uniform(size=(2, self.system.size)) / self.system.size
        path.points[k], path.tangents[k] = (np.append(weights @ part[:-1], part[-1]) for part in row[:2])
        bits = [1 - 2 * (len(spectrum.unstable) >> bit & 1) if spectrum else 0 for bit in range(BITS)]
        # Once the parameter has all but stopped, going on would only follow noise.
        is_far = k >= IDLE and all(abs(turn_of(self, other)) < 1e-8 for other in self.rows[-IDLE:])
        path.monitors[k] = *bits, turn_of(self, row), self.clearance(row.point) + 1e-12 - is_far


def turn_of(curve: LargeCurve, row: Row) -> float:
    slope = row.tangent[-1] / (curve.window[1] - curve.window[0])
    return float(slope) if abs(slope) > 1e-11 else 0.0


@take_step.register(LargeCurve)
def _step(curve: LargeCurve, path: Path, k: int, length: float, steps: Steps, single: bool, noise: float) -> float:
    start = curve.rows[k]
    if (row := curve.ahead(start, length)) is None:
        return DIVERGED
    turn = float(np.linalg.norm((row.tangent - start.tangent) / curve.sizes(start.point)))
    strain = (
        max(turn, (curve.distance(start.point + length * start.tangent, row.point) - NOISIEST) / length) / MOST_TURN
    )
    if strain <= 1:
        curve.store(row, path, k + 1)
    return strain


def followed(curve: LargeCurve, start: Row, steps: Steps) -> tuple[list[Row], int]:
    """The rows from `start` along its tangent, and the engine's reason for stopping."""
    path = Path(np.zeros((steps.limit + 1, 3)), np.zeros((steps.limit + 1, 3)), np.zeros((steps.limit + 1, BITS + 2)))
    curve.store(start, path, 0)
    count, reason = follow_rows(curve, path, path.points[0].copy(), steps, False, 0.0)
    return curve.rows[:count], reason
