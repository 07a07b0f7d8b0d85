"""Polynomials over the rationals in several variables, which are known by their positions in a ring."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly

from bifwork.algebra.work import OVERHEAD, Work

Polynomial = Any  # flint.fmpq_mpoly
Univariate = Any  # flint.fmpq_poly
Rational = Any  # flint.fmpq


def ring_of(count: int) -> Any:
    return fmpq_mpoly_ctx.get(("v", count), "lex")


def rational(value: Fraction) -> Rational:
    return fmpq(value.numerator, value.denominator)


def fraction(value: Rational) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def sign(value: Any) -> int:
    return (value > 0) - (value < 0)


def variables_of(polynomial: Polynomial) -> set[int]:
    return {variable for variable, degree in enumerate(polynomial.degrees()) if degree > 0}


def degree_in(polynomial: Polynomial, variable: int) -> int:
    """It is -1 for the zero polynomial."""
    return int(polynomial.degrees()[variable])


def distinct(polynomials: Iterable[Polynomial]) -> list[Polynomial]:
    """Each once, in order. FLINT's polynomials have no hash, so their text stands in for one."""
    return list({str(polynomial): polynomial for polynomial in polynomials}.values())


def coefficients(polynomial: Polynomial, variable: int) -> list[Polynomial]:
    """Those of the powers of `variable`, from the constant up."""
    generator = polynomial.context().gen(variable)
    found = []
    while not polynomial.is_zero():
        found.append(polynomial.subs({variable: 0}))
        polynomial = (polynomial - found[-1]) / generator
    return found


def from_coefficients(parts: Sequence[Polynomial], generator: Polynomial) -> Polynomial:
    result = generator * 0
    for part in reversed(parts):
        result = result * generator + part
    return result


def univariate_at(parts: Sequence[Polynomial], point: Sequence[Rational]) -> Univariate:
    """The polynomial with these `coefficients`, at a value for every variable of their ring."""
    return fmpq_poly([part(*point) for part in parts])


def cost_of_value(polynomial: Polynomial) -> int:
    """About the work of one exact value, at a point of short decimals."""
    return OVERHEAD + len(polynomial) * (20 + 2 * int(polynomial.total_degree()))


def as_univariate(polynomial: Polynomial, variable: int) -> Univariate:
    """It holds no other variable."""
    weights = [fmpq(0)] * (degree_in(polynomial, variable) + 1)
    for exponents, weight in polynomial.terms():
        weights[exponents[variable]] = weight
    return fmpq_poly(weights)


def determinant(matrix: Sequence[Sequence[Polynomial]], work: Work) -> Polynomial:
    """By expansion in minors, row after row. That needs no division, and is quick for a sparse matrix."""
    one = matrix[0][0].context().constant(1)
    minors = {frozenset[int](): one}  # by the columns that the rows so far have used
    for row in matrix:
        larger: dict[frozenset[int], Polynomial] = {}
        for used, minor in minors.items():
            for column, entry in enumerate(row):
                if column not in used and not entry.is_zero():
                    swaps = sum(other > column for other in used)
                    term = work.product(minor, entry) * (-1) ** swaps
                    larger[used | {column}] = larger.get(used | {column}, 0) + term
        minors = larger
    return minors.get(frozenset(range(len(matrix))), one * 0)


@dataclass(frozen=True)
class Orthant:
    """What is known of the variables' `signs`. Those in `closed` may also be zero."""

    signs: Mapping[int, int] = field(default_factory=dict)
    closed: frozenset[int] = frozenset()

    def weak_sign(self, polynomial: Polynomial) -> int:
        """The sign that all its terms have wherever they are not zero; 0 if there is no such sign."""
        seen = set()
        for exponents, weight in polynomial.terms():
            term = sign(weight)
            for variable, exponent in enumerate(exponents):
                if exponent % 2:
                    term *= self.signs.get(variable, 0)
            seen.add(term)
            if not term or len(seen) > 1:
                return 0
        return seen.pop() if seen else 0

    def sign_of(self, polynomial: Polynomial) -> int:
        """Its sign throughout, if its terms show that it has one and is never zero; else 0."""
        if not (common := self.weak_sign(polynomial)):
            return 0
        may_vanish = (variables_of(polynomial) - self.signs.keys()) | self.closed
        return 0 if polynomial.subs(dict.fromkeys(may_vanish, 0)).is_zero() else common

    def is_off_zero(self, variable: int) -> bool:
        return variable in self.signs and variable not in self.closed

    def without_zero(self, variables: Iterable[int]) -> "Orthant":
        return Orthant(self.signs, self.closed - set(variables))

    def forgetting(self, variable: int) -> "Orthant":
        return Orthant({key: value for key, value in self.signs.items() if key != variable}, self.closed - {variable})

    def changing_factors(self, polynomial: Polynomial, work: Work) -> list[tuple[Polynomial, int]]:
        """The irreducible factors that may be zero somewhere, with their powers."""
        if self.sign_of(polynomial):
            return []
        return [(factor, power) for factor, power in work.factors(polynomial) if not self.sign_of(factor)]
