"""A proof that a family of a flow has no Hopf bifurcation, which spares the border its longest factor.

The equations of an equilibrium are solved for parameters, not for states. In the states and the other parameters, all
of which have known signs, the Hurwitz determinant often has only terms of one sign.
"""

from collections.abc import Sequence

from bifwork.algebra.hurwitz import hurwitz_determinant
from bifwork.algebra.matrices import characteristic_of_blocks
from bifwork.algebra.points import SPARE
from bifwork.algebra.polynomials import Orthant, Polynomial, coefficients, degree_in
from bifwork.algebra.quotients import Quotient, substituted
from bifwork.algebra.work import TooHard, Work


def _for_a_parameter(equation: Polynomial, parameters: Sequence[int], orthant: Orthant) -> dict[int, Quotient]:
    """If possible, one whose formula shows its sign."""
    found = []
    for parameter in parameters:
        if degree_in(equation, parameter) == 1:
            constant, slope = coefficients(equation, parameter)
            if orthant.sign_of(slope):
                found.append((not orthant.sign_of(constant), parameter, Quotient(-constant, slope)))
    return {parameter: value for _, parameter, value in sorted(found, key=lambda entry: entry[:2])[:1]}


def rules_out_hopf(
    jacobian: Sequence[Sequence[Quotient]],
    equations: Sequence[Polynomial],
    parameters: Sequence[int],
    orthant: Orthant,
    work: Work,
) -> bool:
    """The `equations` hold on the family, and the `orthant` has the signs of the states that are present."""
    try:
        values: dict[int, Quotient] = {}
        for equation in sorted(equations, key=len):
            values |= _for_a_parameter(substituted(equation, values, work).top, parameters, orthant)
        matrix = [[entry.at(values, work) for entry in row] for row in jacobian]
        for polynomial in characteristic_of_blocks(matrix, SPARE, work):
            parts = coefficients(polynomial, SPARE)
            if len(parts) > 2 and not orthant.sign_of(hurwitz_determinant(parts, len(parts) - 2, work)):
                return False
    except (TooHard, ZeroDivisionError):
        return False
    return True
