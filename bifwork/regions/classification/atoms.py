"""Atoms: the quantities whose signs the conditions compare. Each sign follows from those of some polynomials.

A sign is a bit, so that a set of signs is a mask.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from bifwork.algebra.points import ROOT
from bifwork.algebra.polynomials import Orthant, Polynomial, coefficients, degree_in, sign
from bifwork.algebra.quotients import expression_of
from bifwork.algebra.resultants import pseudo_remainder
from bifwork.algebra.signs import SignTable
from bifwork.algebra.work import Work
from bifwork.arrays import Ints
from bifwork.model.expression import Expr
from bifwork.regions.classification.census import Slot
from bifwork.regions.classification.families import Family

NEGATIVE, ZERO, POSITIVE, UNDEFINED = 1, 2, 4, 8
DEFINED = NEGATIVE | ZERO | POSITIVE
BITS = {-1: NEGATIVE, 0: ZERO, 1: POSITIVE}

Meaning = Callable[[int], Expr]


def _bits(signs: Ints) -> Ints:
    return np.left_shift(1, signs + 1).astype(np.int8)


@dataclass(frozen=True, eq=False)
class Factored:
    """A polynomial as far as its sign goes: a constant `side`, and the factors that change, under their texts."""

    side: int
    factors: dict[str, tuple[Polynomial, int]]

    @staticmethod
    def of(polynomial: Polynomial, orthant: Orthant, work: Work) -> "Factored":
        side, factors = 0 if polynomial.is_zero() else sign(polynomial.leading_coefficient()), {}
        for factor, power in work.factors(polynomial):
            if known := orthant.sign_of(factor):
                side *= known**power
            else:
                factors[str(factor)] = factor, power
        return Factored(side, factors)

    def signs(self, table: SignTable) -> Ints:
        found = np.full(len(table.points), self.side, np.int8)
        for key, (factor, power) in self.factors.items():
            found = found * table.column(factor, key) ** power
        return found


@dataclass(frozen=True, eq=False)
class PlainAtom:
    """An irreducible polynomial in the parameters. `key` is its text."""

    polynomial: Polynomial
    key: str
    range = DEFINED

    @property
    def factors(self) -> dict[str, Polynomial]:
        return {self.key: self.polynomial}

    def signs(self, table: SignTable) -> Ints:
        return _bits(table.column(self.polynomial, self.key))

    def expression(self, meaning: Meaning) -> Expr:
        return expression_of(self.polynomial, meaning)


@dataclass(frozen=True, eq=False)
class RootAtom:
    """A polynomial at a root (-B ± sqrt(D))/(2A) of a quadratic family. It is undefined where that formula is.

    It equals (a ± b sqrt(D))/A^power, up to a positive number. `norm` is a^2 - b^2 D.
    """

    polynomial: Polynomial
    key: str
    family: Family
    slot: Slot
    a: Factored
    b: Factored
    norm: Factored
    discriminant: Factored
    leading: Factored
    power: int
    range = DEFINED | UNDEFINED

    @property
    def factors(self) -> dict[str, Polynomial]:
        parts = self.norm, self.discriminant, self.leading
        return {key: factor for part in parts for key, (factor, _) in part.factors.items()}

    @property
    def own_surfaces(self) -> set[str]:
        """The factors on which it may be zero while the two roots are apart."""
        return self.norm.factors.keys() - self.discriminant.factors.keys() - self.leading.factors.keys()

    def signs(self, table: SignTable) -> Ints:
        discriminant, leading, norm = (part.signs(table) for part in (self.discriminant, self.leading, self.norm))
        first = self.a.signs(table)
        second = self.b.signs(table) * (2 * self.slot.root - 1) * discriminant
        # Of two terms with opposite signs the larger decides, and the norm tells which that is.
        total = np.where(first * second < 0, first * norm, np.sign(first + second))
        return np.where((discriminant < 0) | (leading == 0), UNDEFINED, _bits(total * leading**self.power))

    def expression(self, meaning: Meaning) -> Expr:
        constant, linear, leading = self.family.parts
        radical = expression_of(linear**2 - 4 * leading * constant, meaning) ** Fraction(1, 2)
        top = (2 * self.slot.root - 1) * radical - expression_of(linear, meaning)
        root = top / expression_of(2 * leading, meaning)
        return expression_of(self.polynomial, lambda variable: root if variable == ROOT else meaning(variable))


Atom = PlainAtom | RootAtom


def root_atoms(polynomial: Polynomial, family: Family, position: int, orthant: Orthant, work: Work) -> list[RootAtom]:
    """One for each root of the quadratic family at this position."""
    constant, linear, leading = family.parts
    remainder = pseudo_remainder(polynomial, family.polynomial, ROOT, work)
    if degree_in(remainder, ROOT) < 1:
        return []
    offset, slope = coefficients(remainder, ROOT)
    discriminant = work.product(linear, linear) - 4 * work.product(leading, constant)
    a = 2 * work.product(leading, offset) - work.product(linear, slope)
    norm = work.product(a, a) - work.product(work.product(slope, slope), discriminant)

    def factored(part: Polynomial) -> Factored:
        return Factored.of(part, orthant, work)

    parts = factored(a), factored(slope), factored(norm), factored(discriminant), factored(leading)
    power = degree_in(polynomial, ROOT)
    return [
        RootAtom(polynomial, f"{polynomial} at {position} {root}", family, Slot(position, root), *parts, power)
        for root in (0, 1)
    ]
