"""Whether the equations are undefined somewhere in the domain."""

from time import monotonic

from bifwork.algebra.polynomials import Polynomial
from bifwork.algebra.quotients import expression_of
from bifwork.model.parser import SIGNS, Comparison
from bifwork.regions.catalogues.conditions import Conditions
from bifwork.regions.classification.field import Field, Piece
from bifwork.regions.classification.unseen import LONGEST, STEPS
from bifwork.regions.solver.formulas import Script
from bifwork.regions.solver.process import Solver


def _may_vanish(factor: Polynomial, piece: Piece, field: Field, solver: Solver, deadline: float) -> bool:
    meaning = field.variables.meanings.__getitem__
    script = Script(Conditions(list(field.variables.names.values()), field.space.condition, []), {})
    script.demand(script.formula(Comparison(expression_of(factor, meaning), SIGNS["=="])))
    for wall in piece.walls:
        side = expression_of(wall.value.top * wall.value.bottom, meaning)
        script.demand(script.formula(Comparison(side, SIGNS[">="])))
    return solver.reply(script.text, 0, min(deadline, monotonic() + LONGEST), STEPS).verdict != "unsat"


def poles_of(field: Field, solver: Solver, deadline: float) -> list[Polynomial]:
    """The factors of the denominators that the solver does not show to be without a zero in their pieces."""
    found: list[Polynomial] = []
    for piece in field.pieces:
        for factor in piece.divisors:
            if factor not in found and _may_vanish(factor, piece, field, solver, deadline):
                found.append(factor)
    return found
