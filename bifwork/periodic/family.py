"""The orbits of one family of cycles, and the ways to get from one of them to another.

`collocation.layout` says how they are stored. An orbit that is not yet corrected is a *sketch*.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from bifwork.arrays import TINY, Complexes, Flags, Floats
from bifwork.collocation import step as _step  # noqa: F401 (it registers the step with the engine)
from bifwork.collocation.layout import (
    ADAPT,
    COUNT,
    CROWDED,
    ERROR,
    FINENESS,
    FIRST_STOP,
    KEEP,
    MERGES,
    MULTIPLIERS,
    NEUTRAL,
    POINT,
    ROOM,
    SIDES,
    START,
    TANGENT,
    UNFIT,
    WINDOW,
    Collocation,
)
from bifwork.collocation.scheme import DEGREE, NODES, basis
from bifwork.collocation.summary import DYING
from bifwork.continuation.engine import Path, StepControl, run_engine
from bifwork.continuation.scaling import CONVERGED, Scaling, scale_of
from bifwork.kinds import EndReason
from bifwork.native.packs import WIDTH, new_packs
from bifwork.periodic.chart import LOGARITHM, Chart

STORE_BYTES = 100e6  # for one family
SCRATCH_BYTES = 60e6
MOST_INTERVALS = 6000
FIRST_FINENESS = 0.8  # it about meets the accuracy on a round cycle
LEEWAY = 10  # times a parameter's size at special points: the most for its scale near zero, in any range
FLOOR, CEILING = 0.05, 0.2  # of a parameter's range, for its scale; so a family takes some twenty steps across it
LEAST_MAGNITUDE = 0.1  # of a parameter's scale, for its relative errors where it is near zero
FURTHEST = 0.5  # a length along the tangent beyond which that says nothing
LOG_PERIOD, PARAMETER = -2, -1  # columns of an engine row, with one parameter

Shape = Callable[[Floats], Floats]  # from times to rows of coordinates


class Cycle(NamedTuple):
    """One orbit, as a row of the engine."""

    point: Floats
    tangent: Floats
    tests: Floats

    @property
    def error(self) -> float:
        return self.point[ERROR]

    def cleared(self) -> Cycle:
        """With noise in the test functions read as zero, and no stop condition met but those of the window."""
        tests = np.where(abs(self.tests) <= NEUTRAL, 0.0, self.tests)
        tests[FIRST_STOP:WINDOW] = 0.0
        return self._replace(tests=tests)


def new_path(start: Cycle, rows: int) -> Path:
    path = Path(*(np.zeros((rows, len(part))) for part in start))
    path.points[0], path.tangents[0], path.tests[0] = start
    return path


def cycles_after_start(path: Path, count: int) -> Iterator[Cycle]:
    return map(Cycle, *(rows[1:count].copy() for rows in path))


def _scaling(chart: Chart, hidden: int) -> Scaling:
    unknowns = [[-np.inf, np.inf, 1, 1, 0]] * (hidden + len(chart.kinds) + 2)
    for (low, high), telling in zip(np.array(list(chart.flow.window.values()), float), chart.flow.telling):
        width = high - low
        floor = FLOOR * width if low <= 0 <= high else min(abs(low), abs(high), FLOOR * width)
        unknowns.append([low, high, min(floor, LEEWAY * telling), CEILING * width, 0])
    return Scaling.of_unknowns(unknowns)


def _scratch(n: int, m: int, width: int, most: int) -> dict[str, Floats]:
    b = n + 1
    run = most // WIDTH + 1
    return {
        "update": np.empty((most, width)),
        "stages": new_packs(run, b + m + 1, DEGREE * n),
        "pivot_rows": new_packs(run + MERGES, b, 3 * b + m + 1),
        "transfers": np.empty((most, n, n)),
        "mesh": np.empty((4, most)),
        "samples": new_packs(DEGREE, n * (n + m + 2)),
        "unknowns": new_packs(3 * b + m + 1),
        "local": new_packs(DEGREE * n, DEGREE * n + b + m + 1),
        "block": new_packs(2 * b + m, 3 * b + m + 1),
    }


class Family:
    """With n coordinates and m parameters, and at `most` so many intervals in an orbit."""

    def __init__(self, chart: Chart) -> None:
        self.chart = chart
        self.flow = chart.flow
        self.n = n = len(chart.kinds)
        self.m = m = len(chart.flow.varied)
        self.length_at = (DEGREE + 1) * n
        self.period_at = -m - 1  # the column of an engine row
        b = n + 1
        bytes_each = 8 * (DEGREE + 4) * b * (b + m)
        self.most = int(min(MOST_INTERVALS, SCRATCH_BYTES / bytes_each))
        hidden = MULTIPLIERS + 2 * (n - 1) + 2 * n
        width = self.length_at + SIDES + chart.switches
        if width not in self.flow.scratch:
            self.flow.scratch[width] = _scratch(n, m, width, self.most)
        self.curve = Collocation(
            address=chart.program.address,
            inputs=np.ones(chart.program.input_count),
            outputs=np.zeros(chart.program.output_count),
            n=n,
            m=m,
            switches=chart.switches,
            length_at=self.length_at,
            logarithmic=(chart.kinds == LOGARITHM) * 1.0,
            scaling=_scaling(chart, hidden),
            hidden=hidden,
            first_stop=FIRST_STOP,
            store=np.empty((4 * self.most, m + 1, width)),  # clearing it would take as long as a short family does
            squares=np.zeros((5, b + m, b + m)),
            pivots=np.zeros(b + m, np.int64),
            vectors=np.zeros((ROOM + 1, 3 * b + m + 1 + chart.switches)),
            **self.flow.scratch[width],  # type: ignore[arg-type]
        )

    # The store.

    def set(self, **settings: Any) -> None:
        self.curve = self.curve._replace(**settings)

    @property
    def work(self) -> int:
        """A measure of what it has cost: the intervals stored, times the number of coordinates."""
        return self.curve.top * self.n

    def make_room(self) -> bool:
        """Enlarge the store if it is nearly full. False if it may not grow."""
        store = self.curve.store
        top = self.curve.top
        if top + 3 * self.most > len(store):
            larger = np.empty((2 * top + 4 * self.most, *store.shape[1:]))
            larger[:top] = store[:top]
            self.set(store=larger)
        return top * store[0].nbytes < STORE_BYTES

    @contextmanager
    def passing_orbits(self) -> Iterator[None]:
        """Those stored within it are given up at its end. One can still be copied, if that is done at once."""
        top = self.curve.top
        yield
        self.set(top=top)

    def _put(self, orbit: Floats) -> int:
        """Store these rows, and say where."""
        self.make_room()
        start = self.curve.top
        self.curve.store[start : start + len(orbit)] = orbit
        self.set(top=start + len(orbit))
        return start

    def _keep(self, point: Floats) -> None:
        self.set(top=max(self.curve.top, int(point[START] + point[COUNT]) + 1))

    def orbit(self, cycle: Cycle) -> Floats:
        """Its rows in the store."""
        return self.curve.store[int(cycle.point[START]) :][: int(cycle.point[COUNT]) + 1]

    def copy(self, cycle: Cycle, sign: float = 1.0) -> Cycle:
        """The same orbit in a place of its own, and for `sign` -1 headed the other way."""
        point = cycle.point.copy()
        point[START] = self._put(self.orbit(cycle).copy())
        result = Cycle(point, sign * cycle.tangent, cycle.tests.copy())
        self.orbit(result)[:, TANGENT] *= sign
        return result

    # What a cycle is.

    def parameters(self, cycle: Cycle) -> Floats:
        return cycle.point[-self.m :]

    def scales(self, cycle: Cycle) -> Floats:
        """Those of the parameters."""
        return np.array([scale_of(self.curve.scaling, j, cycle.point[j]) for j in range(-self.m, 0)])

    def magnitudes(self, cycle: Cycle) -> Floats:
        """What the errors of the parameters are relative to."""
        return np.maximum(abs(self.parameters(cycle)), LEAST_MAGNITUDE * self.scales(cycle))

    def period(self, cycle: Cycle) -> float:
        return float(np.exp(cycle.point[self.period_at]))

    def _extremes(self, point: Floats) -> Floats:
        """Two rows: the least and the greatest value of each coordinate."""
        return point[self.curve.hidden - 2 * self.n : self.curve.hidden].reshape(2, -1)

    def spread(self, cycle: Cycle) -> float:
        """The largest half-range of a coordinate."""
        low, high = self._extremes(cycle.point)
        return float((high - low).max() / 2)

    def dying(self, cycle: Cycle) -> Flags:
        """Which coordinates are the logarithms of species that have all but died out on it."""
        return (self.chart.kinds == LOGARITHM) & (self.orbit(cycle)[:-1, POINT, : self.n].max(axis=0) < DYING)

    def multipliers(self, points: Floats) -> Complexes:
        """Of one engine row or of several: (..., n - 1), the largest first."""
        values = points[..., MULTIPLIERS:][..., : self.n - 1].astype(complex)
        values.imag = points[..., MULTIPLIERS + self.n - 1 :][..., : self.n - 1]
        return np.take_along_axis(values, np.argsort(-abs(values), kind="stable"), -1)

    def mesh_times(self, cycle: Cycle) -> Floats:
        return np.concatenate(([0.0], np.exp(self.orbit(cycle)[:-1, POINT, self.length_at]).cumsum()))

    def coordinates_at(self, cycle: Cycle, times: Floats, layer: int = POINT) -> Floats:
        mesh = self.mesh_times(cycle)
        places = np.interp(times % mesh[-1], mesh, np.arange(len(mesh)))
        which = np.minimum(places.astype(int), len(mesh) - 2)
        rows = self.orbit(cycle)[which, layer, : self.length_at].reshape(len(times), DEGREE + 1, self.n)
        return rows[:, 0] + np.einsum("ts,tsi->ti", basis(places - which), rows[:, 1:])

    def time_course(self, cycle: Cycle, each: int = 4) -> tuple[Floats, Floats]:
        """Times and states round the orbit, so many in each interval."""
        mesh = self.mesh_times(cycle)
        shares = np.arange(each) / each
        times = (mesh[:-1, None] + (mesh[1:] - mesh[:-1])[:, None] * shares).ravel()
        rows = self.orbit(cycle)[:-1, POINT, : self.length_at].reshape(-1, DEGREE + 1, self.n)
        values = (rows[:, :1] + basis(shares) @ rows[:, 1:]).reshape(-1, self.n)
        states = self.chart.states(np.concatenate((values, values[:1])))
        return np.concatenate((times, mesh[-1:])), self.flow.with_totals(states, self.parameters(cycle))

    # Sketches.

    def sketch(self, mesh: Floats, shape: Shape, parameters: Floats) -> Floats:
        """The rows of an orbit with these mesh times. Its tangents are zero."""
        orbit = np.zeros((len(mesh), *self.curve.store.shape[1:]))
        self.fill(orbit, POINT, mesh, shape)
        orbit[:-1, POINT, self.length_at] = np.log(np.diff(mesh))
        orbit[:-1, POINT, self.length_at + SIDES :] = 1.0
        orbit[-1, POINT, : self.m] = parameters
        return orbit

    def fill(self, orbit: Floats, layer: int, mesh: Floats, shape: Shape) -> None:
        times = mesh[:-1, None] + np.diff(mesh)[:, None] * np.append(0, NODES)
        values = shape(times.ravel()).reshape(*times.shape, self.n)
        values[:, 1:] -= values[:, :1]
        orbit[:-1, layer, : self.length_at] = values.reshape(len(times), -1)

    def add(self, orbit: Floats, fineness: float = FIRST_FINENESS) -> Cycle:
        """Store a sketch."""
        point = np.zeros(len(self.curve.scaling.low))
        point[START] = self._put(orbit)
        point[COUNT] = len(orbit) - 1
        point[FINENESS] = fineness
        point[CROWDED] = UNFIT if self.curve.switches else 0.0  # its sides are not known yet
        starts = orbit[:-1, POINT, : self.n]
        self._extremes(point)[:] = starts.min(axis=0), starts.max(axis=0)
        point[self.period_at] = np.log(np.exp(orbit[:-1, POINT, self.length_at]).sum())
        point[-self.m :] = orbit[-1, POINT, : self.m]
        return Cycle(point, np.zeros(len(point)), np.zeros(WINDOW + 2 * self.m))

    def settle(self, orbit: Floats) -> Cycle | None:
        """The cycle near a sketch, on a mesh that is fine enough."""
        return self.step(self.add(orbit), meshing=ADAPT)

    # Steps.

    def step(self, cycle: Cycle, ds: float = 0.0, meshing: int = KEEP, **settings: float) -> Cycle | None:
        """The cycle that is so far along the tangent. Its test functions have not been cleared of noise."""
        self.make_room()
        path = new_path(cycle, 2)
        curve = self.curve._replace(meshing=meshing, **settings)  # type: ignore[arg-type]
        control = StepControl(float(ds), tolerance=CONVERGED, single=True, denoise=False)
        if run_engine(curve, path, path.points[0], control)[0] < 2:
            return None
        self._keep(path.points[1])
        return Cycle(path.points[1], path.tangents[1], path.tests[1])

    def steps_from(self, start: Cycle, control: StepControl, home: Floats) -> tuple[list[Cycle], EndReason]:
        """The cycles after `start`, and why the engine stopped. Where the store is full it goes on in a larger one."""
        cycles = [start]
        while self.make_room():
            path = new_path(cycles[-1], control.max_steps + 2 - len(cycles))
            count, reason = run_engine(self.curve, path, home, control)
            self._keep(path.points[count - 1])
            cycles += cycles_after_start(path, count)
            if reason != EndReason.STEP_LIMIT or count == len(path.points):
                return cycles[1:], reason
            if count == 1:
                break
        return cycles[1:], EndReason.MESH_LIMIT

    def _shown_scales(self, cycle: Cycle) -> Floats:
        return np.array([1.0] * (self.n + 2) + self.scales(cycle).tolist())

    def heading(self, cycle: Cycle) -> Floats:
        """How the means, the deviation, the period and the parameters change along the tangent."""
        return cycle.tangent[self.curve.hidden :] / self._shown_scales(cycle)

    def ahead(self, cycle: Cycle, other: Cycle) -> float:
        """About how long a step leads from one cycle to another that is near."""
        tangent = cycle.tangent[self.curve.hidden :]
        gap = (other.point - cycle.point)[self.curve.hidden :]
        weights = tangent / self._shown_scales(cycle) ** 2
        return min(max(float(weights.dot(gap) / (weights.dot(tangent) + TINY)), -FURTHEST), FURTHEST)
