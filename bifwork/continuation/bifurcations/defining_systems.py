"""The defining systems of the bifurcations of equilibria, a class for each.

Each adds equations to f(x, p, q) = 0, and hidden unknowns such as a null vector (Kuznetsov, Elements of Applied
Bifurcation Theory, section 10.3). J is the Jacobian by the states. A *chart* fixes the scale of the hidden unknowns by
a linear condition, and is renewed as the curve goes on.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import ClassVar, NamedTuple

import numpy as np

from bifwork.arrays import TINY, Floats, Ints
from bifwork.continuation.bifurcations.pieces import Compiled, CurveEquations, SmoothPiece
from bifwork.continuation.bifurcations.sheets import LEAST_SIZE, Sheet
from bifwork.continuation.implicit_curve import ImplicitCurve, implicit_curve
from bifwork.continuation.scaling import Scaling
from bifwork.continuation.stepping import Sample, advance, tangent_at
from bifwork.kinds import Kind
from bifwork.model.derivatives import jacobian
from bifwork.model.expression import Expr, name, total
from bifwork.steady_states.system import placeholders

SLACK = 10.0  # the hidden unknowns count so much less in the length of a step
STEEPEST = 10**7  # the squared tangent of half a Neimark-Sacker angle, at which that angle counts as pi
STRAIGHT = 0.8  # the cosine of the turn up to which the chart of a branch point holds
FEWEST_ROWS = 3  # that a chart is used for


class Degeneracy(Enum):
    """What a point shows of the curve through it. Several defining systems may have a zero eigenvalue."""

    ZERO_EIGENVALUE = auto()
    IMAGINARY_PAIR = auto()  # of a map, a pair on the unit circle
    FLIP = auto()
    BORDER = auto()
    DOUBLE_ZERO = auto()  # where the curve of an imaginary pair ends


class HiddenChart(NamedTuple):
    hidden: Floats  # the hidden unknowns, scaled afresh
    scales: Floats  # theirs
    inputs: Floats  # the values of `CurveEquations.chart` that keep them so


class CurveStart(NamedTuple):
    defining: DefiningSystem
    curve: ImplicitCurve
    sample: Sample


def _names(label: str, count: int) -> list[Expr]:
    return [name(text) for text in placeholders(label, count)]


def _dot(a: Sequence[Expr], b: Sequence[Expr]) -> Expr:
    return total(x * y for x, y in zip(a, b))


def _normalised(vector: Floats, scales: Floats) -> HiddenChart:
    unit = vector / scales / np.linalg.norm(vector / scales)
    return HiddenChart(unit * scales, scales, unit / scales)


@dataclass(frozen=True, eq=False)
class DefiningSystem(ABC):
    """Row i of its equations goes with unknown i, and is dropped where that is held on a face. So the vectors' rows
    come first, and f stands opposite the states. The vectors span the critical right eigenspace, for `spectra`.
    """

    kind: ClassVar[Kind]  # of its curves; BRANCH_POINT leaves that to the normal form
    degeneracy: ClassVar[Degeneracy]
    vectors: ClassVar[int] = 1  # with an entry for each state, with which the hidden unknowns begin

    sheet: Sheet
    block: Ints  # the states on which those vectors live
    switch: int = -1  # the one that the curve runs along, if any

    @abstractmethod
    def equations(self, piece: SmoothPiece) -> CurveEquations: ...

    @abstractmethod
    def chart(self, hidden: Floats, place: Floats, heading: Floats) -> HiddenChart:
        """One that is centred on these hidden unknowns. `place` and `heading` have the states and the parameters."""

    def rows_in_chart(self, curve: ImplicitCurve, points: Floats, tangents: Floats) -> int:
        """How many of these rows the chart of the first one is good for."""
        return len(points)

    @property
    def n(self) -> int:
        return self.sheet.system.size

    @property
    def compiled(self) -> Compiled:
        piece = self.sheet.piece
        key = type(self), self.switch
        if key not in piece.compiled:
            piece.compiled[key] = piece.compile(self.equations(piece))
        return piece.compiled[key]

    def visible(self, points: Floats) -> Floats:
        """The states and the parameters."""
        return points[..., -self.n - 2 :]

    def charted(self, point: Floats, heading: Floats) -> tuple[ImplicitCurve, Floats]:
        """The curve in a chart centred on `point`, and that point in it. `heading` is roughly the way on."""
        sheet = self.sheet
        program, hidden, stops = self.compiled
        chart = self.chart(point[:hidden], point[hidden:], heading)
        endless = np.full(hidden, np.inf)
        own = Scaling(-endless, endless, SLACK * chart.scales, endless, np.zeros(hidden))
        scaling = Scaling(*map(np.concatenate, zip(own, sheet.scaling)))
        free = np.concatenate(
            [
                *(self.block + k * self.n for k in range(self.vectors)),
                np.arange(self.vectors * self.n, hidden),
                hidden + np.flatnonzero(sheet.moving),
            ]
        )
        # The side 0 keeps its own switch from stopping it, and its stops count as switches on the side 1.
        sides = np.append(sheet.sides * (np.arange(len(sheet.sides)) != self.switch), np.ones(stops))
        constants = np.append(sheet.system.constants, chart.inputs)
        curve = implicit_curve(program, constants, sides, free.astype(np.int64), scaling, hidden)
        return curve, np.append(chart.hidden, point[hidden:])

    def jacobians(self, curve: ImplicitCurve, points: Floats) -> Floats:
        """Of the defining system and its switches: (points, rows, unknowns)."""
        size = points.shape[1]
        rows = size - 1 + curve.switches
        return self.compiled.program.each(points, curve.inputs[size:])[:, rows:].reshape(len(points), rows, size)

    def settled(self, point: Floats, heading: Floats) -> CurveStart | None:
        """The nearest point of the curve in a fresh chart, with its tangent on the side of `heading`."""
        curve, point = self.charted(point, heading)
        if (tangent := tangent_at(curve, point)) is None:
            return None
        scales = self.sheet.scaling.scales(self.visible(point))
        if (self.visible(tangent) / scales) @ (heading / scales) < 0:
            tangent = -tangent
        found = advance(curve, point, tangent, 0.0, denoise=True)
        return found and CurveStart(self, curve, found)


class Fold(DefiningSystem):
    """J v = 0, f = 0, c.v = 1 (Moore and Spence, SIAM J. Numer. Anal. 17, 1980)."""

    kind = Kind.FOLD
    degeneracy = Degeneracy.ZERO_EIGENVALUE

    def singular_rows(self, piece: SmoothPiece) -> Sequence[Expr]:
        """Those whose Jacobian has the null vector."""
        return piece.at_rest

    def equations(self, piece: SmoothPiece) -> CurveEquations:
        v, c = _names("v", self.n), _names("chart", self.n)
        return CurveEquations(v, [*piece.times(self.singular_rows(piece), v), *piece.at_rest, _dot(c, v) - 1], c)

    def chart(self, hidden: Floats, place: Floats, heading: Floats) -> HiddenChart:
        return _normalised(hidden, self.sheet.scaling.scales(place)[: self.n])


class InvasionThreshold(Fold):
    """The same, for a zero eigenvalue across an invariant face."""

    kind = Kind.BRANCH_POINT

    def singular_rows(self, piece: SmoothPiece) -> Sequence[Expr]:
        return piece.rates


class Flip(Fold):
    """Of a map x -> x + f(x): (J + 2) v = 0, so that a multiplier is -1."""

    kind = Kind.FLIP
    degeneracy = Degeneracy.FLIP

    def singular_rows(self, piece: SmoothPiece) -> Sequence[Expr]:
        system = piece.system
        return [rate + 2 * name(system.states[i]) * int(i in system.independent) for i, rate in enumerate(piece.rates)]


class Branching(DefiningSystem):
    """Where two sheets cross: w.J = 0, c.w = 1, f + mu c = 0, w.(f_p d_p + f_q d_q) = 0.

    This is Moore's system along the direction d in the parameters, which the chart puts across the curve. The shift mu
    stays zero only if the sheets do cross.
    """

    kind = Kind.BRANCH_POINT
    degeneracy = Degeneracy.ZERO_EIGENVALUE

    def equations(self, piece: SmoothPiece) -> CurveEquations:
        w, c, d = _names("w", self.n), _names("chart", self.n), _names("across", 2)
        mu = name("shift 0")
        gradient = jacobian([_dot(w, piece.at_rest)], piece.system.unknowns)
        shifted = [row + mu * entry for row, entry in zip(piece.at_rest, c)]
        rows = [*gradient[: self.n], _dot(c, w) - 1, *shifted, _dot(gradient[self.n :], d)]
        return CurveEquations([*w, mu], rows, [*c, *d])

    def chart(self, hidden: Floats, place: Floats, heading: Floats) -> HiddenChart:
        w, w_scales, c = _normalised(hidden[: self.n], 1 / self.sheet.row_sizes(place))
        scales = self.sheet.scaling.scales(place)[-2:]
        across = (heading[-2:] / scales)[::-1] * [1, -1]
        d = across / (np.linalg.norm(across) + TINY) * scales
        return HiddenChart(np.append(w, hidden[self.n]), np.append(w_scales, 1), np.append(c, d))

    def rows_in_chart(self, curve: ImplicitCurve, points: Floats, tangents: Floats) -> int:
        headings = tangents[:, -2:] / curve.scaling.scales(points[0])[-2:]
        turned = abs(headings @ headings[0]) < STRAIGHT * np.linalg.norm(headings, axis=1) * np.linalg.norm(headings[0])
        return max(FEWEST_ROWS, int(np.argmax(turned))) if turned.any() else len(points)


class Hopf(DefiningSystem):
    """An invariant plane, J (u v) = (u v) M, on which the trace is zero: M = [[a, b], [c, -a]].

    With f = 0, the chart fixes the basis: c1.u = c2.v = 1 and c1.v = c2.u = 0.
    This is regular where det M, the square of the frequency, falls through zero; that is its stop condition.
    For a map with the Jacobian A it is (A - 1) (u v) = (A + 1) (u v) M. Then det M is the squared tangent of half the
    multipliers' angle, and stops the curve just short of infinity too.
    """

    kind = Kind.HOPF
    degeneracy = Degeneracy.IMAGINARY_PAIR
    vectors = 2

    def equations(self, piece: SmoothPiece) -> CurveEquations:
        system = piece.system
        u, v, (a, b, c) = _names("u", self.n), _names("v", self.n), _names("entry", 3)
        first, second = _names("chart", self.n), _names("other chart", self.n)
        ju, jv = piece.times(piece.rates, u), piece.times(piece.rates, v)
        xs = u
        ys = v
        stop = -a * a - b * c
        if system.is_map:
            xs = [change + 2 * x for change, x in zip(ju, u)]
            ys = [change + 2 * y for change, y in zip(jv, v)]
            stop *= STEEPEST - stop
        moving = [int(i in system.independent) for i in range(self.n)]  # a total does not change
        rows = [row - m * (a * x + c * y) for row, m, x, y in zip(ju, moving, xs, ys)]
        rows += [row - m * (b * x - a * y) for row, m, x, y in zip(jv, moving, xs, ys)]
        rows += [_dot(first, u) - 1, _dot(first, v), _dot(second, u), *piece.at_rest, _dot(second, v) - 1]
        return CurveEquations([*u, *v, a, b, c], rows, [*first, *second], [stop])

    def chart(self, hidden: Floats, place: Floats, heading: Floats) -> HiddenChart:
        """With an orthonormal basis of the plane."""
        scales = self.sheet.scaling.scales(place)[: self.n]
        plane = hidden[:-3].reshape(2, self.n).T / scales[:, None]
        a, b, c = hidden[-3:]
        basis = np.zeros((self.n, 2))
        basis[self.block], change = np.linalg.qr(plane[self.block])
        entries = (change @ [[a, b], [c, -a]] @ np.linalg.inv(change)).ravel()[:3]
        hidden_scales = np.concatenate([scales, scales, np.full(3, abs(entries).max() + LEAST_SIZE)])
        return HiddenChart(np.append(basis.T * scales, entries), hidden_scales, (basis.T / scales).ravel())


class BorderCollision(DefiningSystem):
    """f = 0, with the guard of one switch zero too."""

    kind = Kind.BORDER_COLLISION
    degeneracy = Degeneracy.BORDER
    vectors = 0

    def equations(self, piece: SmoothPiece) -> CurveEquations:
        return CurveEquations([], [*piece.at_rest, piece.guards[self.switch]])

    def chart(self, hidden: Floats, place: Floats, heading: Floats) -> HiddenChart:
        return HiddenChart(hidden, hidden, hidden)
