"""The equilibria for parameters in general position, and the polynomials whose signs tell where each is stable."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from bifwork.algebra.elimination import Elimination, Solution
from bifwork.algebra.hurwitz import cayley_transform, hurwitz_determinant
from bifwork.algebra.matrices import characteristic_of_blocks
from bifwork.algebra.points import ROOT, SPARE
from bifwork.algebra.polynomials import (
    Orthant,
    Polynomial,
    as_univariate,
    coefficients,
    degree_in,
    distinct,
)
from bifwork.algebra.quotients import Quotient, over_one_denominator, substituted
from bifwork.algebra.resultants import pseudo_remainder
from bifwork.algebra.work import Work
from bifwork.regions.classification.field import Field, Piece
from bifwork.regions.classification.no_hopf import rules_out_hopf

NO_HOPF = 0.1  # of the work that is left


@dataclass(frozen=True, eq=False)
class Family:
    """The equilibria at the real roots of one irreducible `polynomial`, in the parameters and the variable ROOT.

    A family with rational formulas has ROOT itself as its polynomial. All other entries are in the same variables.
    """

    polynomial: Polynomial
    coordinates: list[Quotient]  # of every state of the model
    present: tuple[int, ...]  # the positions of those that are not zero throughout
    walls: list[Quotient]  # it is in the domain, and in its piece, where they are positive
    wall_factors: list[Polynomial]
    blocks: list[list[Polynomial]]  # the factors of its characteristic polynomial; for a map, Cayley's transforms
    tests: list[Polynomial]  # within the domain, its stability changes only where one of these is zero
    hints: list[Polynomial]  # the rest of the criterion of Routh and Hurwitz
    has_poles: bool  # whether a denominator of its formulas may be zero while it is in the domain
    is_critical: bool  # throughout, as a centre is
    is_smooth: bool  # false if it lies on a switch throughout
    is_told_by_tests: bool

    @cached_property
    def parts(self) -> list[Polynomial]:
        return coefficients(self.polynomial, ROOT)

    @property
    def degree(self) -> int:
        return len(self.parts) - 1


class _Builder:
    """For one solution of one piece's equations."""

    def __init__(self, field: Field, piece: Piece, solution: Solution, work: Work) -> None:
        self.field = field
        self.piece = piece
        self.work = work
        self.variables = field.variables
        root = self.variables.ring.gen(ROOT)
        self._anywhere = {v: 1009 + 313 * v * v for v in self.variables.parameters}
        self.polynomial = root if solution.polynomial is None else solution.polynomial
        if self.variables.of_parameters.sign_of(coefficients(self.polynomial, ROOT)[-1]) < 0:
            self.polynomial = -self.polynomial
        self.values = solution.values
        self.values = {v: Quotient.of(0 * root) if self._vanishes(q.top) else q for v, q in solution.values.items()}
        self.absent = {v: value for v, value in self.values.items() if value.top.is_zero()}
        # The states that do not depend on the root are put in early, so that the characteristic polynomial factors.
        self.rational = {v: q for v, q in self.values.items() if max(degree_in(p, ROOT) for p in (q.top, q.bottom)) < 1}
        self.orthant = self.variables.orthant.without_zero(self.variables.states)
        own = [v for v, value in self.values.items() if value.top == root * value.bottom and v in self.orthant.signs]
        of_root = {ROOT: self.orthant.signs[own[0]]} if own else {}
        self.on_root = Orthant({**self.variables.of_parameters.signs, **of_root})

    def _may_vanish(self, polynomial: Polynomial) -> bool:
        """A quick test of a polynomial in the states, at one parameter point. If it fails, that is certain."""
        modulus = as_univariate(self.polynomial.subs(self._anywhere), ROOT)
        values = {
            v: Quotient(q.top.subs(self._anywhere), q.bottom.subs(self._anywhere)) for v, q in self.values.items()
        }
        if modulus.degree() < degree_in(self.polynomial, ROOT) or any(q.bottom.is_zero() for q in values.values()):
            return True
        return bool(
            as_univariate(substituted(polynomial.subs(self._anywhere), values, self.work).top, ROOT) % modulus == 0
        )

    def _vanishes(self, polynomial: Polynomial) -> bool:
        """At every root of the family. The polynomial may hold the states or the root."""
        if not self._may_vanish(polynomial):
            return False
        top = substituted(polynomial, self.values, self.work).top
        return bool(pseudo_remainder(top, self.polynomial, ROOT, self.work).is_zero())

    def _vanishing_factor(self, rate: Quotient) -> Polynomial:
        if rate.top.is_zero():
            return rate.top
        factors = [factor for factor, _ in self.work.factors(rate.top) if self._may_vanish(factor)]
        return factors[0] if len(factors) == 1 else next(filter(self._vanishes, factors))

    def _row(self, rate: Quotient, factor: Polynomial) -> list[Quotient]:
        """Where a factor g of the rate f is zero, the gradient of f is (f/g) grad g, which is shorter."""
        zero = Quotient.of(0 * factor)
        rest = Quotient(rate.top / factor, rate.bottom) if factor != 0 else zero
        entries = [rest.times(Quotient.of(factor.derivative(v)), self.work) for v in self.variables.states]
        return [zero if self._vanishes(entry.top) else entry.at(self.absent, self.work) for entry in entries]

    def _blocks(self, jacobian: Sequence[Sequence[Quotient]]) -> Iterator[list[Polynomial]]:
        """The coefficients of the factors of the characteristic polynomial, in the states and the parameters."""
        matrix = [[entry.at(self.rational, self.work) for entry in row] for row in jacobian]
        for polynomial in characteristic_of_blocks(matrix, SPARE, self.work):
            for factor, power in self.work.factors(polynomial):
                if len(parts := coefficients(factor, SPARE)) > 1:
                    yield from [cayley_transform(parts) if self.field.equations.is_map else parts] * power

    def _may_oscillate(self, jacobian: Sequence[Sequence[Quotient]], factors: Sequence[Polynomial]) -> bool:
        if self.field.equations.is_map:
            return True
        equations = [substituted(factor, self.absent, self.work).top for factor in factors]
        work = self.work.part(NO_HOPF * self.work.left)
        return not rules_out_hopf(jacobian, equations, self.variables.parameters, self.orthant, work)

    def _changing(self, polynomials: Sequence[Polynomial]) -> list[Polynomial]:
        """From polynomials in the states, those factors in the root that may change their sign within the domain."""
        found = []
        for polynomial in distinct(polynomials):
            for factor, _ in self.orthant.changing_factors(polynomial, self.work):
                top = substituted(factor, self.values, self.work).top
                found += [one for one, _ in self.on_root.changing_factors(top, self.work)]
        return distinct(found)

    def family(self) -> Family | None:
        """None if it is outside its piece throughout."""
        if any(map(self._vanishes, self.piece.denominators)):
            return None
        walls, is_smooth = [], True
        for wall in self.piece.walls:
            value = wall.value.at(self.values, self.work)
            known = self.variables.of_parameters.sign_of(value.top * value.bottom)
            is_on_wall = self._vanishes(value.top)
            if known < 0 or (is_on_wall and wall.is_strict):
                return None
            is_smooth &= not (is_on_wall and wall.is_switch)
            if not (is_on_wall or known):
                walls.append(value)
        factors = [self._vanishing_factor(rate) for rate in self.piece.rates]
        jacobian = list(map(self._row, self.piece.rates, factors))
        blocks = list(self._blocks(jacobian))
        may_oscillate = self._may_oscillate(jacobian, factors)
        tests, hints, is_critical, is_told = [], [], False, True
        for parts in blocks:
            orders = range(1, len(parts) - 1) if may_oscillate else ()
            hurwitz = [hurwitz_determinant(parts, order, self.work) for order in orders]
            own = [parts[0], parts[-1], *hurwitz[-1:]]
            live = [test for test in own if not self._vanishes(test)]
            if len(live) < len(own):
                is_critical = True
                is_told &= len(parts) <= 3  # of more eigenvalues, two may meet on the axis and leave it
            tests += live
            hints += [hint for hint in (*parts[1:-1], *hurwitz[:-1]) if not self._vanishes(hint)]
        coordinates = [value.at(self.values, self.work) for value in self.field.coordinates]
        poles = [f for value in coordinates for f, _ in self.on_root.changing_factors(value.bottom, self.work)]
        leading = coefficients(self.polynomial, ROOT)[-1]
        sides = [side for wall in walls for side in (wall.top, wall.bottom)]
        return Family(
            self.polynomial,
            coordinates,
            tuple(k for k, value in enumerate(coordinates) if not self._vanishes(value.top)),
            walls,
            distinct(f for side in sides for f, _ in self.variables.of_parameters.changing_factors(side, self.work)),
            [self._on_family(parts) for parts in blocks],
            distinct([*self._changing([*tests, *self.piece.denominators]), *poles]),
            self._changing(hints),
            degree_in(self.polynomial, ROOT) > 1 and bool(poles or not self.on_root.sign_of(leading)),
            is_critical,
            is_smooth,
            is_told,
        )

    def _on_family(self, parts: Sequence[Polynomial]) -> list[Polynomial]:
        """The coefficients lose a common denominator, which does not move the roots."""
        return over_one_denominator([substituted(part, self.values, self.work) for part in parts], self.work)[0]


@dataclass(frozen=True, eq=False)
class Families:
    """The parameters are in general position where none of `assumed` is zero."""

    families: list[Family]
    assumed: list[Polynomial]
    continua: list[Solution]


def families_of(field: Field, work: Work) -> Families:
    elimination = Elimination(ROOT, field.variables.orthant, work)
    families, continua = [], []
    for piece in field.pieces:
        equations = [rate.top for rate in piece.rates]
        for solution in elimination.solutions(equations, field.variables.states, piece.denominators):
            if solution.free:
                continua.append(solution)
            elif family := _Builder(field, piece, solution, work).family():
                families.append(family)
    families.sort(key=lambda family: (len(family.present), family.present, family.degree))
    return Families(families, distinct(elimination.assumed), continua)
