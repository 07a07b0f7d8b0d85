"""The equations on given sides of the switches, from which the defining systems are built and compiled."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from bifwork.arrays import Floats
from bifwork.model.derivatives import along, derivative, jacobian
from bifwork.model.expression import ZERO, Expr, substitute
from bifwork.model.factors import assemble, factorise
from bifwork.model.identity import vanishes
from bifwork.native.program import Program, compiled
from bifwork.steady_states.system import System, placeholders


class CurveEquations(NamedTuple):
    """Of a curve in the hidden unknowns, the states and the two parameters. All but the last of these have a row."""

    hidden: Sequence[Expr]
    rows: Sequence[Expr]
    chart: Sequence[Expr] = ()  # further inputs, which fix the scale of the hidden unknowns
    stops: Sequence[Expr] = ()  # what must stay positive


class Compiled(NamedTuple):
    program: Program  # in the layout of an `ImplicitCurve`, to which the stops are further switches
    hidden: int
    stops: int


def _without_faces(system: System, state: str, equation: Expr) -> Expr:
    """g in x' = x g. Unlike the rate, it stays regular where a curve comes to the face."""
    faces = [Fraction(0), *(end for end in system.model.domain[state] if isinstance(end, Fraction))]

    def is_face(base: Expr) -> bool:
        is_linear = base.names == {state} and derivative(base, state).is_number
        return is_linear and any(vanishes(substitute([base], {state: face})[0]) for face in faces)

    powers = factorise(equation, lambda exponent: Fraction(0))
    kept = {base: exponent for base, exponent in powers.items() if not (exponent > 0 and is_face(base))}
    return equation if kept == powers else assemble(kept)


class SmoothPiece:
    """`at_rest` are the `rates` without the factors that vanish on a face."""

    def __init__(self, system: System, sides: Floats) -> None:
        self.system = system
        self.rates = system.piece(system.equations, sides)
        self.guards = system.piece(system.guards, sides)
        self.at_rest = tuple(_without_faces(system, *pair) for pair in zip(system.states, self.rates))
        self.compiled: dict[object, Compiled] = {}  # each defining system is made once

    def times(self, rows: Sequence[Expr], vector: Sequence[Expr]) -> tuple[Expr, ...]:
        """The Jacobian of the rows, by the states, times the vector."""
        return along(rows, dict(zip(self.system.states, vector)))

    def compile(self, equations: CurveEquations) -> Compiled:
        unknowns = (*(node.value for node in equations.hidden), *self.system.unknowns)
        outputs = (*equations.rows, *self.guards, *equations.stops)
        sides = placeholders("side", len(self.guards) + len(equations.stops))
        inputs = (*unknowns, *self.system.fixed, *(node.value for node in equations.chart), *sides)
        program = compiled((*outputs, *jacobian(outputs, unknowns)), inputs)
        return Compiled(program, len(equations.hidden), len(equations.stops))

    @cached_property
    def linearised(self) -> Program:
        """`at_rest`, one spare row and the guards; and their Jacobian."""
        return self.compile(CurveEquations([], [*self.at_rest, ZERO])).program
