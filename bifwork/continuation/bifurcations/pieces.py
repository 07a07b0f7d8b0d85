"""The systems that define bifurcation curves, as programs in the layout that `Curve` expects.

The unknowns are the hidden ones, the states and the two parameters, and all but the last have an
equation. Then come the walls. A *chart* is a set of inputs that fixes the scale of the hidden unknowns.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from bifwork.arrays import Floats
from bifwork.model.derivatives import along, derivative, jacobian
from bifwork.model.expression import ZERO, Expr, name, substitute, total
from bifwork.model.factors import assemble, factorise
from bifwork.model.identity import vanishes
from bifwork.native.program import Program, compiled
from bifwork.steady_states.system import System, placeholders

STEEPEST = 10**7


class Condition(NamedTuple):
    program: Program
    hidden: int
    walls: int


def _names(label: str, count: int) -> list[Expr]:
    return [name(text) for text in placeholders(label, count)]


def _dot(a: Sequence[Expr], b: Sequence[Expr]) -> Expr:
    return total(x * y for x, y in zip(a, b))


def _without_faces(system: System, state: str, equation: Expr) -> Expr:
    """g in x' = x g. Unlike the rate, it stays regular where a curve comes to the face."""
    faces = [Fraction(0), *(end for end in system.model.domain[state] if isinstance(end, Fraction))]
    powers = factorise(equation, lambda exponent: Fraction(0))
    kept = {
        base: exponent
        for base, exponent in powers.items()
        if not (exponent > 0 and base.names == {state} and derivative(base, state).is_number)
        or not any(vanishes(substitute([base], {state: face})[0]) for face in faces)
    }
    return equation if kept == powers else assemble(kept)


class Conditions:
    """The defining systems on given sides of the switches."""

    def __init__(self, system: System, sides: Floats) -> None:
        self.system, self.n = system, system.size
        self.rates, self.guards = system.piece(system.equations, sides), system.piece(system.guards, sides)
        self.rest = tuple(_without_faces(system, *pair) for pair in zip(system.states, self.rates))
        self._made: dict[str | int, Condition] = {}

    def __getitem__(self, key: str | int) -> Condition:
        """By its name; or, by the number of a switch, that of a border collision."""
        if key not in self._made:
            self._made[key] = self._border(key) if isinstance(key, int) else getattr(self, f"_{key}")()
        return self._made[key]

    def _compile(
        self, hidden: Sequence[Expr], rows: Sequence[Expr], chart: Sequence[Expr], walls: Sequence[Expr] = ()
    ) -> Condition:
        unknowns = (*(node.value for node in hidden), *self.system.unknowns)
        outputs, count = (*rows, *self.guards, *walls), len(self.guards) + len(walls)
        inputs = (*unknowns, *self.system.fixed, *(node.value for node in chart), *placeholders("side", count))
        return Condition(compiled((*outputs, *jacobian(outputs, unknowns)), inputs), len(hidden), count)

    def _times(self, rows: Sequence[Expr], vector: Sequence[Expr]) -> tuple[Expr, ...]:
        return along(rows, dict(zip(self.system.states, vector)))

    def _null_vector(self, rows: Sequence[Expr]) -> Condition:
        v, chart = _names("v", self.n), _names("chart", self.n)
        return self._compile(v, [*self._times(rows, v), *self.rest, _dot(chart, v) - 1], chart)

    def _equilibrium(self) -> Condition:
        return self._compile([], [*self.rest, ZERO], [])

    def _fold(self) -> Condition:
        return self._null_vector(self.rest)

    def _face(self) -> Condition:
        """A zero eigenvalue across an invariant face."""
        return self._null_vector(self.rates)

    def _flip(self) -> Condition:
        """Of a map: a multiplier -1."""
        rates = zip(self.system.states, self.rates)
        return self._null_vector(
            [rate + 2 * name(s) * int(i in self.system.independent) for i, (s, rate) in enumerate(rates)]
        )

    def _crossing(self) -> Condition:
        """Moore's system, in the direction of the parameters that the chart gives. The shift stays zero."""
        shift, w, chart, across = name("shift 0"), _names("w", self.n), _names("chart", self.n), _names("across", 2)
        slopes = jacobian([_dot(w, self.rest)], self.system.unknowns)
        shifted = [row + shift * entry for row, entry in zip(self.rest, chart)]
        rows = [*slopes[: self.n], _dot(chart, w) - 1, *shifted, _dot(slopes[self.n :], across)]
        return self._compile([*w, shift], rows, [*chart, *across])

    def _hopf(self) -> Condition:
        """An invariant plane, J (u v) = (u v) M, on which the trace is zero.

        This is regular where det M, the square of the frequency, falls through zero; that is the last wall.
        For a map with the Jacobian A it is (A - 1) (u v) = (A + 1) (u v) M. Then det M is the squared tangent of half
        the multipliers' angle, and has a wall just short of infinity too.
        """
        u, v, (a, b, c) = _names("u", self.n), _names("v", self.n), _names("entry", 3)
        first, second = _names("chart", self.n), _names("other chart", self.n)
        moving = [int(i in self.system.independent) for i in range(self.n)]  # a total does not change
        changes, square = [self._times(self.rates, w) for w in (u, v)], -a * a - b * c
        xs, ys = ([e + 2 * w for e, w in zip(*pair)] for pair in zip(changes, (u, v))) if self.system.is_map else (u, v)
        rows = [row - m * (a * x + c * y) for row, m, x, y in zip(changes[0], moving, xs, ys)]
        rows += [row - m * (b * x - a * y) for row, m, x, y in zip(changes[1], moving, xs, ys)]
        rows += [_dot(first, u) - 1, _dot(first, v), _dot(second, u), *self.rest, _dot(second, v) - 1]
        return self._compile(
            [*u, *v, a, b, c], rows, [*first, *second], [square * (STEEPEST - square) if self.system.is_map else square]
        )

    def _border(self, switch: int) -> Condition:
        return self._compile([], [*self.rest, self.guards[switch]], [])
