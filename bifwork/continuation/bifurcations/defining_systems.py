"""One bifurcation condition on one sheet, as a `Curve` in a chart that suits the place."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bifwork.arrays import Floats, Ints
from bifwork.continuation.bifurcations.pieces import Condition
from bifwork.continuation.bifurcations.sheets import Sheet
from bifwork.continuation.corrector import SPECTRUM, Curve, sizes_at
from bifwork.continuation.stepping import Sample, advance, tangent_at

SLACK = 10.0  # the hidden unknowns count so much less in the length of a step


def squared_frequency(points: Floats, n: int) -> Floats:
    """At points of a Hopf curve, with their hidden unknowns."""
    a, b, c = points.T[2 * n : 2 * n + 3]
    return -a * a - b * c


@dataclass(frozen=True, eq=False)
class Locus:
    kind: str  # "fold", "face", "flip", "crossing", "hopf" or "border"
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
        vectors = (
            len(hidden) // n if self.kind in ("fold", "face", "flip") else {"hopf": 2, "crossing": 1}.get(self.kind, 0)
        )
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
        return program.each(points, curve.inputs[size:])[:, rows:].reshape(len(points), rows, size)

    def settled(self, point: Floats, heading: Floats) -> tuple[Curve, Sample] | None:
        """The nearest point of the curve in a fresh chart, with its tangent on the side of `heading`."""
        curve, point = self.charted(point, heading)
        if (tangent := tangent_at(curve, point)) is None:
            return None
        sizes = sizes_at(self.sheet.bounds, point[curve.hidden :])
        backwards = (tangent[curve.hidden :] / sizes) @ (heading / sizes) < 0
        found = advance(curve, point, -tangent if backwards else tangent, 0.0, raw=False)
        return None if found is None else (curve, found)


Start = tuple[Locus, Curve, Sample]
