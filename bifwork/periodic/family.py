"""The orbits of one family, and the ways to get from one of them to another."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bifwork.arrays import Complexes, Flags, Floats
from bifwork.collocation import step as _step  # noqa: F401 (it registers the step with the engine)
from bifwork.collocation.layout import (
    ADAPT,
    COUNT,
    CROWDED,
    FINENESS,
    KEEP,
    MERGES,
    MULTIPLIERS,
    NEUTRAL,
    POINT,
    ROOM,
    SMALL,
    START,
    WINDOW,
    Cycles,
)
from bifwork.collocation.scheme import DEGREE, NODES, basis
from bifwork.continuation.engine import FULL, STEP_LIMIT, Path, Steps, follow_compiled, size_of
from bifwork.native.packs import WIDTH, new_packs
from bifwork.periodic.chart import LOGARITHM, Chart

STEPS = Steps(first=0.1, most=0.25, tolerance=1e-9, limit=2000, event=0.04, least=1e-5, closure=1e-4)
STORE_BYTES = 100e6  # for one family
SCRATCH_BYTES = 60e6
MOST_INTERVALS = 6000


class Cycle(NamedTuple):
    """One orbit, as a row of the engine."""

    point: Floats
    tangent: Floats
    monitors: Floats

    def cleared(self) -> Cycle:
        """With noise in the tests read as zero, and no wall met but those of the window."""
        monitors = np.where(abs(self.monitors) <= NEUTRAL, 0.0, self.monitors)
        monitors[SMALL:WINDOW] = 0.0
        return self._replace(monitors=monitors)


def _bounds(chart: Chart, hidden: int) -> Floats:
    columns = [[-np.inf, np.inf, 1, 1, 0]] * (hidden + len(chart.kinds) + 2)
    for low, high in np.array(list(chart.flow.window.values()), float):
        width = high - low
        floor = 0.05 * width if low <= 0 <= high else min(abs(low), abs(high), 0.05 * width)
        columns.append([low, high, floor, 0.2 * width, 0])
    return np.array(columns, float).T.copy()


def _scratch(n: int, m: int, width: int, most: int) -> dict[str, Floats]:
    b, run = n + 1, most // WIDTH + 1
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
    def __init__(self, chart: Chart) -> None:
        self.chart, self.flow = chart, chart.flow
        self.n, self.m = n, m = len(chart.kinds), len(chart.flow.varied)
        self.length_at, b, hidden = (DEGREE + 1) * n, n + 1, MULTIPLIERS + 4 * n - 2
        width = self.length_at + 2 + chart.switches
        most = self.most = int(min(MOST_INTERVALS, SCRATCH_BYTES / (8 * (DEGREE + 4) * b * (b + m))))
        if width not in self.flow.scratch:
            self.flow.scratch[width] = _scratch(n, m, width, most)
        self.curve = Cycles(
            address=chart.program.address,
            inputs=np.ones(chart.program.input_count),
            outputs=np.zeros(chart.program.output_count),
            n=n,
            m=m,
            switches=chart.switches,
            logarithmic=(chart.kinds == LOGARITHM) * 1.0,
            bounds=_bounds(chart, hidden),
            hidden=hidden,
            walls=3,
            store=np.empty((4 * most, m + 1, width)),  # clearing it would take as long as a short family does
            squares=np.zeros((5, b + m, b + m)),
            pivots=np.zeros(b + m, np.int64),
            vectors=np.zeros((ROOM + 1, 3 * b + m + 1 + chart.switches)),
            gate=np.inf,
            slowest=np.inf,
            **self.flow.scratch[width],  # type: ignore[arg-type]
        )

    def set(self, **settings: Any) -> None:
        self.curve = self.curve._replace(**settings)

    def make_room(self) -> bool:
        """Enlarge the store if it is nearly full. False if it may not grow."""
        store, top = self.curve.store, self.curve.top
        if top + 3 * self.most > len(store):
            larger = np.empty((2 * top + 4 * self.most, *store.shape[1:]))
            larger[:top] = store[:top]
            self.set(store=larger)
        return top * store[0].nbytes < STORE_BYTES

    def free(self, top: int) -> None:
        """Give up the store from `top` on. One of the orbits there can still be copied, if that is done at once."""
        self.set(top=top)

    def orbit(self, cycle: Cycle) -> Floats:
        """Its rows in the store."""
        return self.curve.store[int(cycle.point[START]) :][: int(cycle.point[COUNT]) + 1]

    def parameters(self, cycle: Cycle) -> Floats:
        return cycle.point[-self.m :]

    def sizes(self, cycle: Cycle) -> Floats:
        """Those of the parameters."""
        return np.array([size_of(self.curve.bounds, j, cycle.point[j]) for j in range(-self.m, 0)])

    def period(self, cycle: Cycle) -> float:
        return float(np.exp(cycle.point[-self.m - 1]))

    def spread(self, cycle: Cycle) -> float:
        """The largest half-range of a coordinate."""
        low, high = cycle.point[self.curve.hidden - 2 * self.n : self.curve.hidden].reshape(2, -1)
        return float((high - low).max() / 2)

    def dying(self, cycle: Cycle) -> Flags:
        """Which coordinates are the logarithms of species that have all but died out on it."""
        return (self.chart.kinds == LOGARITHM) & (self.orbit(cycle)[:-1, POINT, : self.n].max(axis=0) < -10)

    def multipliers(self, points: Floats) -> Complexes:
        """Of one engine row or of several, the largest first."""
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

    def _put(self, orbit: Floats) -> int:
        """Store these rows, and say where."""
        self.make_room()
        start = self.curve.top
        self.curve.store[start : start + len(orbit)] = orbit
        self.set(top=start + len(orbit))
        return start

    def add(self, orbit: Floats, fineness: float = 0.8) -> Cycle:
        """Store the rows of an orbit that is not corrected yet."""
        curve, count = self.curve, len(orbit) - 1
        point, starts = np.zeros(curve.bounds.shape[1]), orbit[:-1, POINT, : self.n]
        point[[START, COUNT, FINENESS, CROWDED]] = self._put(orbit), count, fineness, 9.0 * bool(curve.switches)
        point[curve.hidden - 2 * self.n : curve.hidden] = np.ravel([starts.min(axis=0), starts.max(axis=0)])
        point[-self.m - 1 :] = np.log(np.exp(orbit[:-1, POINT, self.length_at]).sum()), *orbit[-1, POINT, : self.m]
        return Cycle(point, np.zeros(len(point)), np.zeros(WINDOW + 2 * self.m))

    def sketch(self, mesh: Floats, shape: Callable[[Floats], Floats], parameters: Floats) -> Floats:
        """The rows of an orbit with these mesh times, whose coordinates `shape` gives. Its tangents are zero."""
        orbit = np.zeros((len(mesh), *self.curve.store.shape[1:]))
        self.fill(orbit, POINT, mesh, shape)
        orbit[:-1, POINT, self.length_at], orbit[-1, POINT, : self.m] = np.log(np.diff(mesh)), parameters
        orbit[:-1, POINT, self.length_at + 2 :] = 1.0
        return orbit

    def fill(self, orbit: Floats, layer: int, mesh: Floats, shape: Callable[[Floats], Floats]) -> None:
        times = mesh[:-1, None] + np.diff(mesh)[:, None] * np.append(0, NODES)
        values = shape(times.ravel()).reshape(*times.shape, self.n)
        values[:, 1:] -= values[:, :1]
        orbit[:-1, layer, : self.length_at] = values.reshape(len(times), -1)

    def copy(self, cycle: Cycle, sign: float = 1.0) -> Cycle:
        """The same orbit in a place of its own, and for `sign` -1 headed the other way."""
        point = cycle.point.copy()
        point[START] = self._put(self.orbit(cycle).copy())
        result = Cycle(point, sign * cycle.tangent, cycle.monitors.copy())
        self.orbit(result)[:, 1] *= sign
        return result

    def new_path(self, start: Cycle, rows: int) -> Path:
        path = Path(*(np.zeros((rows, len(part))) for part in start))
        path.points[0], path.tangents[0], path.monitors[0] = start
        return path

    def _keep(self, point: Floats) -> None:
        self.set(top=max(self.curve.top, int(point[START] + point[COUNT]) + 1))

    def step(self, cycle: Cycle, length: float = 0.0, meshing: int = KEEP, **settings: float) -> Cycle | None:
        """The cycle that is so far along the tangent. Its monitors have not been cleared of noise."""
        self.make_room()
        path, steps = self.new_path(cycle, 2), Steps(float(length), tolerance=1e-13)
        curve = self.curve._replace(meshing=meshing, **settings)  # type: ignore[arg-type]
        if follow_compiled(curve, path, path.points[0], steps, True, 0.0)[0] < 2:
            return None
        self._keep(path.points[1])
        return Cycle(path.points[1], path.tangents[1], path.monitors[1])

    def settle(self, orbit: Floats) -> Cycle | None:
        """The cycle near a sketch, on a mesh that is fine enough."""
        return self.step(self.add(orbit), meshing=ADAPT)

    def follow(self, start: Cycle, steps: Steps, home: Floats) -> tuple[list[Cycle], int]:
        """The cycles after `start`, and why the engine stopped."""
        cycles = [start]
        while self.make_room():
            path = self.new_path(cycles[-1], steps.limit + 2 - len(cycles))
            count, reason = follow_compiled(self.curve, path, home, steps, False, 1.0)
            self._keep(path.points[count - 1])
            cycles += map(Cycle, *(rows[1:count].copy() for rows in path))
            if reason != STEP_LIMIT or count == len(path.points):
                return cycles[1:], reason
            if count == 1:
                break
        return cycles[1:], FULL

    def _scales(self, cycle: Cycle) -> Floats:
        return np.array([1.0] * (self.n + 2) + self.sizes(cycle).tolist())

    def heading(self, cycle: Cycle) -> Floats:
        """How the means, the deviation, the period and the parameters change along the tangent."""
        return cycle.tangent[self.curve.hidden :] / self._scales(cycle)

    def pace(self, cycle: Cycle) -> float:
        return float(np.linalg.norm(self.heading(cycle)))

    def ahead(self, cycle: Cycle, other: Cycle) -> float:
        """About how long a step leads from one cycle to another that is near."""
        shown = slice(self.curve.hidden, None)
        tangent, gap = cycle.tangent[shown], (other.point - cycle.point)[shown]
        weights = tangent / self._scales(cycle) ** 2
        return min(max(float(weights.dot(gap) / (weights.dot(tangent) + 1e-300)), -0.5), 0.5)

    def course(self, cycle: Cycle, each: int = 4) -> tuple[Floats, Floats]:
        """Times and states round the orbit, so many in each interval."""
        mesh, shares = self.mesh_times(cycle), np.arange(each) / each
        times = (mesh[:-1, None] + (mesh[1:] - mesh[:-1])[:, None] * shares).ravel()
        rows = self.orbit(cycle)[:-1, POINT, : self.length_at].reshape(-1, DEGREE + 1, self.n)
        values = (rows[:, :1] + basis(shares) @ rows[:, 1:]).reshape(-1, self.n)
        states = self.chart.states(np.concatenate((values, values[:1])))
        return np.concatenate((times, mesh[-1:])), self.flow.with_totals(states, self.parameters(cycle))
