"""A branch of equilibria of a large system. The engine sees three numbers of each point, and the states are kept aside.

The predictor and the corrector are those of `continuation.corrector`, with sparse factors.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.corrector import CONTRACTION, MOST_TURN, NOISIEST, STAGNATION
from bifwork.continuation.engine import DIVERGED, IDLE_ROWS, IDLE_SLOPE, SUSPECT_RATIO, Path, StepControl, run_engine
from bifwork.continuation.points import PRECISE, ROUGH
from bifwork.continuation.problem import InterpretedProblem
from bifwork.continuation.scalar_roots import ZeroSearch
from bifwork.continuation.scaling import NEARLY_CONVERGED, Scaling
from bifwork.kinds import EndReason
from bifwork.steady_states.sparse.spectrum import UnstableModes, unstable_modes
from bifwork.steady_states.sparse.system import SparseSystem, factored

# Each step costs eigenvalues, so special points are kept less far apart than in small systems.
RESOLUTION = {"ds_event": 2e-3, "ds_min": 1e-8, "closure": 1e-6}
MOST_ITERATIONS = 10
MOST_TRIALS = 14  # in the search for one zero
AVERAGES = 2  # of the states, which tell where on the branch a point is as far as closing a loop needs
TURN, CLEARANCE = range(2)  # the test function and the stop condition
HALVING = 2.0  # the error ratio of a step over which the stability changes, until that is an event step


class Row(NamedTuple):
    point: Floats
    tangent: Floats
    entries: Floats  # of the Jacobian
    modes: UnstableModes | None = None

    @property
    def unstable(self) -> int:
        """-1 if that is not known."""
        return len(self.modes.eigenvalues) if self.modes else -1

    def turned(self) -> "Row":
        return self._replace(tangent=-self.tangent)


class Half(NamedTuple):
    rows: list[Row]
    reason: EndReason


class LargeProblem(InterpretedProblem[Row, Half]):
    first_stop = CLEARANCE

    def __init__(self, system: SparseSystem, window: tuple[float, float], usual: float, control: StepControl) -> None:
        """`usual` is the scale of a state that is near zero."""
        self.system = system
        self.window = window
        self.width = window[1] - window[0]
        self.usual = usual
        self.control = control._replace(**RESOLUTION)  # type: ignore[arg-type]
        average = [-np.inf, np.inf, usual, np.inf, 0]
        self.scaling = Scaling.of_unknowns([*[average] * AVERAGES, [-np.inf, np.inf, self.width, self.width, 0]])
        self._weights = np.random.default_rng(0).uniform(size=(AVERAGES, system.size)) / system.size
        self._rows: list[Row] = []  # those of the engine's path

    def scales(self, point: Floats) -> Floats:
        """In these, a move's length is that of the parameter together with the root mean square of the states."""
        return np.append(np.hypot(point[:-1], self.usual) * self.system.size**0.5, self.width)

    def distance(self, a: Floats, b: Floats) -> float:
        return float(np.linalg.norm((a - b) / self.scales(a)))

    def along(self, row: Row, point: Floats) -> float:
        return float((point - row.point) @ (row.tangent / self.scales(row.point) ** 2))

    def clearance(self, point: Floats) -> float:
        """From the nearest limit, but for those that a state lies on."""
        low = np.append(self.system.low, self.window[0])
        high = np.append(self.system.high, self.window[1])
        gaps = np.minimum(point - low, high - point) / self.scales(point)
        return float(min(gaps[-1], gaps[:-1][abs(gaps[:-1]) > PRECISE].min(initial=1)))

    def turn(self, row: Row) -> float:
        """The test function for a fold."""
        slope = row.tangent[-1] / self.width
        return float(slope) if abs(slope) > PRECISE else 0.0

    def corrected(self, guess: Floats, heading: Floats) -> Row | None:
        """Newton's method in the plane across `heading`.

        A row for that plane would fill the factors. So the unknown that moves most is held instead, and each step is
        then moved along the tangent back into the plane.
        """
        point = guess.copy()
        scales = self.scales(guess)
        normal = heading / scales**2
        weights = np.append(np.full(self.system.size, self.system.size**0.5), 1)
        held = int(abs(heading / scales * weights).argmax())
        previous = np.inf
        for _ in range(MOST_ITERATIONS):
            rates, entries = self.system.linearise(point)
            square, column = self.system.split(entries, held)
            if not (np.isfinite(rates).all() and (solver := factored(square))):
                return None
            step, tangent = np.insert(solver.solve(-np.column_stack([rates, column])), held, [0, 1], axis=0).T
            with np.errstate(all="ignore"):
                tangent /= normal @ tangent
                step = step - (normal @ step) * tangent
                point += step
                length = np.linalg.norm(step / scales)
            if length <= self.control.tolerance or STAGNATION * previous < length < NOISIEST:
                return Row(point, tangent / np.linalg.norm(tangent / self.scales(point)), entries)
            if not length < CONTRACTION * previous:
                return None
            previous = float(length)
        return None

    def ahead(self, row: Row, ds: float) -> Row | None:
        return self.corrected(row.point + ds * row.tangent, row.tangent)

    def zero_between(self, first: Row, last: Row, test: Callable[[Row], float]) -> Row:
        trials = [(test(first), first), (test(last), last)]
        whole = self.along(first, last.point)
        search = ZeroSearch.between(0.0, trials[0][0], whole, trials[1][0])
        for ds in search.places(MOST_TRIALS):
            if abs(ds - search.place) < NEARLY_CONVERGED or (row := self.ahead(first, ds)) is None:
                break
            if self.distance(first.point, row.point) > 2 * abs(whole):  # it has slid onto a crossing branch
                break
            trials.append((test(row), row))
            search.record(ds, trials[-1][0])
        return min(trials, key=lambda trial: np.nan_to_num(abs(trial[0]), nan=np.inf))[1]

    def at_parameter(self, first: Row, last: Row, value: float) -> Row:
        row = self.zero_between(first, last, lambda row: row.point[-1] - value)
        return row._replace(point=np.append(row.point[:-1], value))

    def _store(self, row: Row, path: Path, k: int) -> None:
        before = self._rows[k - 1].modes if k else None
        self._rows[k:] = [row._replace(modes=unstable_modes(self.system, row.entries, before.needed if before else 2))]
        path.points[k] = np.append(self._weights @ row.point[:-1], row.point[-1])
        path.tangents[k] = np.append(self._weights @ row.tangent[:-1], row.tangent[-1])
        path.tests[k, TURN] = self.turn(row)
        path.tests[k, CLEARANCE] = self.clearance(row.point) + NEARLY_CONVERGED
        # Once the parameter has all but stopped, going on would only follow noise.
        if k >= IDLE_ROWS and all(abs(self.turn(other)) < IDLE_SLOPE for other in self._rows[-IDLE_ROWS:]):
            path.tests[k, CLEARANCE] -= 1

    def take_step(self, path: Path, k: int, ds: float) -> float:
        start = self._rows[k]
        if (row := self.ahead(start, ds)) is None:
            return DIVERGED
        turn = float(np.linalg.norm((row.tangent - start.tangent) / self.scales(start.point)))
        miss = self.distance(start.point + ds * start.tangent, row.point) - NOISIEST
        error_ratio = max(turn, miss / ds) / MOST_TURN
        if not error_ratio <= 1:
            return error_ratio
        self._store(row, path, k + 1)
        unstable = self._rows[k + 1].unstable
        if ds > self.control.ds_event and start.modes and unstable != start.unstable:
            return HALVING if unstable >= 0 else SUSPECT_RATIO
        return error_ratio

    def follow(self, start: Row, sign: int) -> Half:
        room = self.control.max_steps + 1
        path = Path(np.zeros((room, AVERAGES + 1)), np.zeros((room, AVERAGES + 1)), np.zeros((room, CLEARANCE + 1)))
        self._store(start if sign > 0 else start.turned(), path, 0)
        count, reason = run_engine(self, path, path.points[0].copy(), self.control)
        rows = self._rows[:count]
        return self._stopped(rows) if reason == EndReason.STOPPED else Half(rows, reason)

    def _stopped(self, rows: list[Row]) -> Half:
        """With the last row on the limit that it has crossed."""
        *inside, beyond = rows
        if self.clearance(beyond.point) > -NEARLY_CONVERGED:
            return Half(rows, EndReason.UNBOUNDED)
        value = float(np.clip(beyond.point[-1], *self.window))
        end = beyond if value == beyond.point[-1] else self.at_parameter(inside[-1], beyond, value)
        if self.clearance(end.point) < -NEARLY_CONVERGED:
            reason = EndReason.DOMAIN
            end = self.zero_between(inside[-1], end, lambda row: self.clearance(row.point))
            modes = beyond.modes  # it is often a branch point, where only the row beyond shows the change of stability
        else:
            reason = EndReason.WINDOW
            modes = unstable_modes(self.system, end.entries)
        if self.distance(inside[-1].point, end.point) > ROUGH:
            inside.append(end._replace(modes=modes))
        return Half(inside, reason)
