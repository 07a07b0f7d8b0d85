"""A connection of a planar flow in two parameters: the curve on which the splitting distance of two separatrices is 0.

The predictor extrapolates the last chord. The corrector is the secant method across the curve.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats, nearest_on_chords
from bifwork.continuation.engine import DIVERGED, Path, StepControl, run_engine
from bifwork.continuation.points import PRECISE
from bifwork.continuation.problem import InterpretedProblem, end_reasons, follow_both_ways, joined
from bifwork.continuation.scalar_roots import ZeroSearch
from bifwork.continuation.scaling import Scaling, scale_of
from bifwork.exploration.lines import passes
from bifwork.exploration.listing import end_warnings
from bifwork.exploration.one_parameter.separatrix_pairs import CLOSED, SeparatrixPair
from bifwork.exploration.results import Branch, ends_for
from bifwork.kinds import CONNECTIONS, EndReason, Kind, Setting
from bifwork.model.numbers import spell_values
from bifwork.periodic.bifurcation_curves import BEND_PER_STEP, MOST_BEND, WEAKENED
from bifwork.periodic.defining_systems import REACH_PER_STEP
from bifwork.periodic.locate import PROBE
from bifwork.periodic.rests import has_partner
from bifwork.simulation.integrator import jacobians_at

CONTROL = StepControl(ds=0.02, ds_max=0.15, max_steps=300, ds_event=0.15, ds_min=1e-4, closure=1e-3)
EDGE, KNOWN = range(2)  # the stop conditions: the window's edge, or a curve that has been followed, is met
FLOOR = 3  # times the end that is nearer to zero; a range that keeps clear of zero is stepped by decades above this
EXTRAPOLATION = 0.7  # of the turn from the old tangent to the chord; on a circle it is 1, and less damps a zigzag
MOST_TRIALS = 8
NOISE = 1e-8  # of the splitting distance, and so of the corrector's step
LONGEST_CORRECTION = 0.1  # to a given value of one parameter
ON_CURVE = 1.5 * MOST_BEND  # from a chord
# Why it has stalled: as shares of the frame's size, and of the distance between equilibria.
AT_LIMIT, PASSING = 2e-3, 0.1


class _Solution(NamedTuple):
    pair: SeparatrixPair
    slope: float  # of the splitting distance, to the left of the curve


class _Start(NamedTuple):
    solution: _Solution
    tangent: Floats


class _Half(NamedTuple):
    pairs: list[SeparatrixPair]
    reason: EndReason


class ConnectionCurve(NamedTuple):
    branch: Branch
    reasons: tuple[EndReason, EndReason]
    marks: list[SeparatrixPair]

    def doubts(self, number: int) -> Iterator[str]:
        parameters = self.branch.parameters.items()
        ends = (spell_values({key: column[row] for key, column in parameters}, 7) for row in (0, -1))
        return end_warnings(number, Setting.CURVE_OF_CONNECTIONS, self.reasons, ends)


def _weakest_rate(pair: SeparatrixPair) -> float:
    return min(float(abs(saddle.eigenvalues).min(initial=np.inf)) for saddle in pair.equilibria)


def _meets_partner(pair: SeparatrixPair) -> bool:
    frame = pair.sight.frame

    def jacobian_at(state: Floats) -> Floats:
        return np.asarray(jacobians_at(frame.system, state[None])[0])

    return any(has_partner(jacobian_at, frame.system.link, saddle, frame.sizes) for saddle in pair.saddles)


def _why_stalled(pairs: Sequence[SeparatrixPair]) -> EndReason:
    last = pairs[-1]
    frame = last.sight.frame
    follower = last.sight.follower
    rates = [_weakest_rate(pair) for pair in pairs]
    if rates[-1] < WEAKENED * max(rates) < np.inf and _meets_partner(last):
        return EndReason.SADDLE_NODE
    if any(follower.ground.on_open_wall(state, AT_LIMIT * frame.sizes) for state in (*last.extent, *last.saddles)):
        return EndReason.DOMAIN
    distances = (abs(last.states[:, None] - frame.places) / frame.sizes).max(axis=2).min(axis=0)
    passed = np.flatnonzero(distances < PASSING * frame.spacings).tolist()
    if any(follower.roles[k].passing and k not in last.saddle_numbers for k in passed):
        return EndReason.HETEROCLINIC
    return EndReason.STALLED


def _unstable(pair: SeparatrixPair) -> int:
    """Whether the cycles beside a loop repel, which the trace at its saddle tells; -1 for any other connection."""
    values = pair.equilibria[0].eigenvalues
    return int(values.real.sum() > 0) if pair.kind == Kind.HOMOCLINIC and len(values) else -1


class ConnectionProblem(InterpretedProblem[_Start, _Half]):
    def __init__(self, window: Mapping[str, tuple[float, float]], known: Sequence[Branch]) -> None:
        """`known` are the curves that have been followed."""
        self.names = list(window)
        self.known = known
        low, high = np.array(list(window.values())).T
        width = high - low
        floors = np.where(low * high > 0, np.minimum(width, FLOOR * np.minimum(abs(low), abs(high))), width)
        self.scaling = Scaling(low, high, floors, width, np.zeros(2))
        self._solutions: dict[bytes, _Solution] = {}  # by the rows of the engine's path

    def _scales(self, point: Floats) -> Floats:
        return np.array([scale_of(self.scaling, j, value) for j, value in enumerate(point)])

    def _lies_on(self, pair: SeparatrixPair, branch: Branch) -> bool:
        """Whether the branch passes its parameters, with an orbit that holds its own."""
        if branch.kind not in CONNECTIONS or not branch.minimum or not branch.maximum:
            return False
        point = pair.values(self.names)
        offsets = (np.column_stack(list(branch.parameters.values())) - point) / self._scales(point)
        _, gaps = nearest_on_chords(offsets)
        minima, maxima = (np.column_stack(list(ends.values())) for ends in (branch.minimum, branch.maximum))
        for row in np.flatnonzero(gaps < ON_CURVE):
            least = minima[row : row + 2].min(axis=0)
            greatest = maxima[row : row + 2].max(axis=0)
            if pair.lies_within(least, greatest, greatest - least):
                return True
        return False

    def is_known(self, pair: SeparatrixPair) -> bool:
        return any(self._lies_on(pair, branch) for branch in self.known)

    def _at(self, near: SeparatrixPair, point: Floats) -> SeparatrixPair | None:
        return near.moved(dict(zip(self.names, point.tolist())))

    def _slope(self, pair: SeparatrixPair, point: Floats, move: Floats, near: SeparatrixPair) -> float:
        beside = self._at(near, point + PROBE * move)
        return (beside.splitting_distance - pair.splitting_distance) / PROBE if beside else np.nan

    def _corrected(
        self, near: SeparatrixPair, point: Floats, move: Floats, slope: float, reach: float
    ) -> _Solution | None:
        """The connection on the line through `point` along `move`, within `reach` of it."""
        if (pair := self._at(near, point)) is None:
            return None
        search = ZeroSearch(0.0, pair.splitting_distance, slope)
        for offset in search.places(MOST_TRIALS):
            left = abs(search.value)
            if not abs(offset) < reach:
                break
            if (abs(search.step) < NOISE and left < CLOSED) or left < PRECISE:
                return _Solution(pair, search.slope)
            if (pair := self._at(pair, point + offset * move)) is None:
                break
            search.record_step(pair.splitting_distance, keep_slope=left <= NOISE)
        return None

    def _at_value(self, near: SeparatrixPair, point: Floats, axis: int) -> SeparatrixPair | None:
        """The connection near `point` at which this parameter has just that value."""
        move = self._scales(point) * (np.arange(2) != axis)
        if (here := self._at(near, point)) is None:
            return None
        found = self._corrected(here, point, move, self._slope(here, point, move, near), LONGEST_CORRECTION)
        return found and found.pair

    def take_step(self, path: Path, k: int, ds: float) -> float:
        start = path.points[k]
        near, slope = self._solutions[start.tobytes()]
        scales = self._scales(start)
        heading = path.tangents[k] / scales / np.hypot(*path.tangents[k] / scales)
        edges = np.where(heading > 0, self.scaling.high, self.scaling.low)
        with np.errstate(divide="ignore", invalid="ignore"):
            rooms = np.where(heading != 0, (edges - start) / (heading * scales), np.inf)
        axis = int(rooms.argmin())
        is_last = rooms[axis] <= ds  # beyond the edge the equations may be undefined, so the step ends on it

        predicted = self.scaling.clipped(start + min(ds, rooms[axis]) * heading * scales)
        if is_last:
            predicted[axis] = edges[axis]
            pair = self._at_value(near, predicted, axis)
            found = _Solution(pair, slope) if pair else None
        else:
            found = self._corrected(near, predicted, scales * [-heading[1], heading[0]], slope, REACH_PER_STEP * ds)
        if found is None or not self.scaling.contains(point := found.pair.values(self.names)):
            return DIVERGED

        chord = (point - start) / scales
        chord = chord / np.hypot(*chord) if chord.any() else heading
        self._solutions[point.tobytes()] = found
        path.points[k + 1] = point
        path.tangents[k + 1] = (chord + EXTRAPOLATION * (chord - heading)) * scales
        path.tests[k + 1, EDGE] = -1 if is_last else 1
        path.tests[k + 1, KNOWN] = -1 if self.is_known(found.pair) else 1
        miss = np.hypot(*(point - predicted) / scales)
        return float(np.sqrt(miss / min(MOST_BEND, BEND_PER_STEP * ds)))

    def follow(self, start: _Start, sign: int) -> _Half:
        (pair, slope), tangent = start
        shape = CONTROL.max_steps, 2
        path = Path(np.zeros(shape), np.zeros(shape), np.ones(shape))
        path.points[0] = pair.values(self.names)
        path.tangents[0] = sign * tangent
        self._solutions[path.points[0].tobytes()] = _Solution(pair, sign * slope)
        count, reason = run_engine(self, path, path.points[0].copy(), CONTROL)
        pairs = [self._solutions[point.tobytes()].pair for point in path.points[:count]]
        if reason == EndReason.STOPPED:
            reason = EndReason.WINDOW if path.tests[count - 1, EDGE] < 0 else EndReason.JOINS
        elif reason == EndReason.STALLED:
            reason = _why_stalled(pairs)
        return _Half(pairs, reason)

    def curve_through(self, start: SeparatrixPair, marked: Sequence[Sequence[float]]) -> ConnectionCurve | None:
        """None if the splitting distance has no slope there."""
        point = start.values(self.names)
        scales = self._scales(point)
        gradient = [self._slope(start, point, move, start) for move in np.diag(scales)]
        slope = float(np.hypot(gradient[0], gradient[1]))
        if not slope > 0:
            return None
        halves = follow_both_ways(self, _Start(_Solution(start, slope), scales * [gradient[1], -gradient[0]] / slope))
        pairs = joined(*(half.pairs for half in halves))
        points = np.array([pair.values(self.names) for pair in pairs])
        marks = []
        for axis, value in [(axis, value) for axis, values in enumerate(marked) for value in values]:
            for row, guess in passes(points[:, axis] - value, points):
                guess[axis] = value
                if mark := self._at_value(pairs[row], guess, axis):
                    marks.append(mark)
        reasons = end_reasons(halves)
        return ConnectionCurve(_branch(pairs, dict(zip(self.names, points.T)), reasons), reasons, marks)


def _branch(pairs: Sequence[SeparatrixPair], parameters: dict[str, Floats], reasons: Sequence[EndReason]) -> Branch:
    def named(rows: Sequence[Floats]) -> dict[str, Floats]:
        return dict(zip(pairs[0].model.states, np.array(rows).T + 0.0))

    unstable = np.array([_unstable(pair) for pair in pairs])
    return Branch(
        pairs[0].kind,
        parameters,
        named([pair.saddles[0] for pair in pairs]),
        unstable == 0,
        unstable,
        ends_for(reasons, Setting.CURVE_OF_CONNECTIONS),
        minimum=named([pair.extent[0] for pair in pairs]),
        maximum=named([pair.extent[1] for pair in pairs]),
        orbits=tuple(pair.orbit for pair in pairs),
    )
