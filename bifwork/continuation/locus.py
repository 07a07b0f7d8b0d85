"""One bifurcation condition on one sheet, as a `Curve` in a chart that suits the place."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bifwork.arrays import Floats, Ints
from bifwork.continuation.conditions import Condition
from bifwork.continuation.curve import SPECTRUM, Curve, sizes_at
from bifwork.continuation.sheets import Sheet
from bifwork.continuation.trace import distance
from bifwork.continuation.walk import Sample, advance

SLACK = 10.0  # the hidden unknowns count so much less in the length of a step
CRITICAL = 1e-6  # relative: an eigenvalue this close to the axis is worth a try


def squared_frequency(points: Floats, n: int) -> Floats:
    """At points of a Hopf curve, with their hidden unknowns."""
    a, b, c = points.T[2 * n : 2 * n + 3]
    return -a * a - b * c


@dataclass(frozen=True, eq=False)
class Locus:
    kind: str  # "fold", "face", "crossing", "hopf" or "border"
    sheet: Sheet
    block: Ints  # the states on which the critical vectors live
    switch: int = -1

    @property
    def condition(self) -> Condition:
        return self.sheet.conditions[self.switch if self.kind == "border" else self.kind]

    def _chart(self, point: Floats, heading: Floats) -> tuple[Floats, Floats, Floats]:
        """The hidden unknowns scaled afresh, their sizes, and the chart that keeps them so."""
        n, visible = self.sheet.system.size, point[self.condition.hidden :]
        sizes = sizes_at(self.sheet.bounds, visible)
        if self.kind == "border":
            return np.empty(0), np.empty(0), np.empty(0)
        if self.kind == "hopf":
            plane, (a, b, c) = point[: 2 * n].reshape(2, n).T / sizes[:n, None], point[2 * n : 2 * n + 3]
            basis = np.zeros((n, 2))
            basis[self.block], change = np.linalg.qr(plane[self.block])
            entries = (change @ [[a, b], [c, -a]] @ np.linalg.inv(change)).ravel()[:3]
            hidden_sizes = np.concatenate([sizes[:n], sizes[:n], np.full(3, abs(entries).max() + 1e-100)])
            return np.append(basis.T * sizes[:n], entries), hidden_sizes, (basis.T / sizes[:n]).ravel()
        scale = 1 / self.sheet.row_sizes(visible) if self.kind == "crossing" else sizes[:n]
        unit = point[:n] / scale / np.linalg.norm(point[:n] / scale)
        if self.kind != "crossing":
            return unit * scale, scale, unit / scale
        across = (heading[-2:] / sizes[-2:])[::-1] * [1, -1]
        chart = np.append(unit / scale, across / (np.linalg.norm(across) + 1e-300) * sizes[-2:])
        return np.append(unit * scale, point[n]), np.append(scale, 1), chart

    def charted(self, point: Floats, heading: Floats) -> tuple[Curve, Floats]:
        """The curve in a chart centred on `point`, and that point in it. `heading` is roughly the way on."""
        sheet, condition, n = self.sheet, self.condition, self.sheet.system.size
        hidden, sizes, chart = self._chart(point, heading)
        point, size = np.append(hidden, point[condition.hidden :]), len(point)
        endless = np.full(len(hidden), np.inf)
        signs = np.append(sheet.sides * (np.arange(len(sheet.sides)) != self.switch), [1.0] * (self.kind == "hopf"))
        vectors = len(hidden) // n if self.kind in ("fold", "face") else {"hopf": 2, "crossing": 1}.get(self.kind, 0)
        free = [*(self.block + k * n for k in range(vectors)), np.arange(vectors * n, len(hidden))]
        curve = Curve(
            condition.program.address,
            np.concatenate([point, sheet.system.constants, chart, signs]),
            np.zeros(condition.program.output_count),
            condition.walls,
            np.concatenate([*free, sheet.free + len(hidden), [size - 2, size - 1]]).astype(np.int64),
            np.hstack([[-endless, endless, SLACK * sizes, endless, 0 * sizes], sheet.bounds]),
            np.zeros(0, np.int64),
            np.zeros((0, 0)),
            np.zeros((size, size)),
            np.zeros((2, 0, 0)),
            np.zeros(size, np.int64),
            np.zeros((8, size + 2)),
            SPECTRUM,
            len(hidden),
        )
        return curve, point

    def slopes(self, curve: Curve, points: Floats) -> Floats:
        """The Jacobian of the defining system at each point."""
        size, program = points.shape[1], self.condition.program
        rows = size - 1 + curve.switches
        return np.array([program(point, curve.inputs[size:])[rows:].reshape(rows, size) for point in points])

    def settled(self, point: Floats, heading: Floats) -> tuple[Curve, Sample] | None:
        """The nearest point of the curve in a fresh chart, with its tangent on the side of `heading`."""
        curve, point = self.charted(point, heading)
        sizes, tangent = sizes_at(curve.bounds, point), np.zeros(len(point))
        matrix = self.slopes(curve, point[None])[0][np.ix_(curve.free[:-1], curve.free)] * sizes[curve.free]
        if not np.isfinite(matrix).all():
            return None
        matrix /= np.maximum(abs(matrix).max(axis=1, keepdims=True), 1e-300)
        tangent[curve.free] = np.linalg.svd(matrix)[2][-1]
        if tangent[curve.hidden :] @ (heading / sizes[curve.hidden :]) < 0:
            tangent = -tangent
        found = advance(curve, point, tangent * sizes, 0.0, raw=False)
        return None if found is None else (curve, found)


Start = tuple[Locus, Curve, Sample]


def _start(locus: Locus, hidden: Floats, point: Floats, heading: Floats) -> Start | None:
    found = locus.settled(np.append(hidden, point), heading)
    if found is None or not distance(locus.sheet.bounds, point, found[1].point[len(hidden) :]) < 1e-3:
        return None
    return locus, *found


def _crossing(sheet: Sheet, point: Floats) -> Start | None:
    """Where two sheets cross, the left null vector is also orthogonal to the parameters' columns."""
    n = sheet.system.size
    left, singular, _ = np.linalg.svd(np.nan_to_num(sheet.scaled(point)[np.ix_(sheet.free, [*sheet.free, n, n + 1])]))
    hidden = np.zeros(n + 1)
    hidden[sheet.free] = left[:, -1] / sheet.row_sizes(point)[sheet.free]
    for slant in (0.6, -1.7) if singular[-1] < 1e-3 else ():
        heading = sizes_at(sheet.bounds, point) * np.append(np.zeros(n), [1, slant])
        if start := _start(Locus("crossing", sheet, sheet.free), hidden, point, heading):
            locus, curve, here = start
            steps = (advance(curve, here.point, here.tangent, length) for length in (3e-3, 3e-4, 3e-5))
            further = next(filter(None, steps), None)
            # Sheets that cross at just one point, or only come close, need a shift to cross further on.
            if further and max(abs(here.point[n]), abs(further.point[n])) < 1e-13:
                again = locus.settled(here.point, here.tangent[n + 1 :])
                return again and (locus, *again)
    return None


def zero_starts(sheet: Sheet, point: Floats) -> Iterator[Start]:
    """The curves of a zero eigenvalue through a point."""
    matrix, sizes, n = sheet.scaled(point), sizes_at(sheet.bounds, point), sheet.system.size
    squares = [(block, matrix[np.ix_(block, block)]) for block in sheet.blocks]
    options = [(block, *np.linalg.svd(square)[1:]) for block, square in squares if np.isfinite(square).all()]
    for block, singular, right in options:
        if singular[-1] <= max(CRITICAL, min(option[1][-1] for option in options)):
            vector = np.zeros(n)
            vector[block] = right[-1] * sizes[block]
            if sheet.held[block[0]]:
                start = _start(Locus("face", sheet, block), vector, point, sizes)
            else:
                start = _crossing(sheet, point) or _start(Locus("fold", sheet, block), vector, point, sizes)
            if start:
                yield start


def hopf_starts(sheet: Sheet, point: Floats, double_zero: bool = False) -> Iterator[Start]:
    """The Hopf curves through a point; or the one that ends in it, at a `double_zero` eigenvalue."""
    planes = []
    for block in sheet.blocks:
        matrix, back = sheet.motion(point, block)
        if len(matrix) < 2 or not np.isfinite(matrix).all():
            continue
        values, vectors = np.linalg.eig(matrix)
        if not double_zero:
            pairs = [(value, q) for value, q in zip(values, vectors.T) if value.imag > 0]
            planes += [(abs(z.real / z), block, matrix, back, np.array([q.real, q.imag]).T) for z, q in pairs]
        elif np.sort(abs(values))[1] < 1e-3 * abs(matrix).max():
            planes.append((0.0, block, matrix, back, np.linalg.svd(matrix @ matrix)[2][-2:].T))
    for damping, block, matrix, back, plane in planes:
        if damping <= max(CRITICAL, min(option[0] for option in planes)):
            basis = np.linalg.qr(plane)[0]
            hidden = np.append((back @ basis).T, (basis.T @ matrix @ basis).ravel()[:3])
            if start := _start(Locus("hopf", sheet, block), hidden, point, sizes_at(sheet.bounds, point)):
                yield start


def touched_switches(sheet: Sheet, point: Floats) -> Ints:
    values, matrix = sheet.system.linearise(point, sheet.sides)
    n = sheet.system.size
    return np.flatnonzero(abs(values[n:]) <= 1e-9 * abs(np.nan_to_num(matrix[n:])) @ sizes_at(sheet.bounds, point))


def border_starts(sheet: Sheet, point: Floats) -> Iterator[Start]:
    for switch in touched_switches(sheet, point).tolist():
        locus = Locus("border", sheet, sheet.free, switch)
        if start := _start(locus, np.empty(0), point, sizes_at(sheet.bounds, point)):
            yield start
