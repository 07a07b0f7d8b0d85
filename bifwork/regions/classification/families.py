"""The equilibria for parameters in general position, and the polynomials whose signs tell where each is stable."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import networkx

from bifwork.algebra.elimination import Elimination, Solution
from bifwork.algebra.hurwitz import cayley_transform, hurwitz_determinant
from bifwork.algebra.points import ROOT, SPARE
from bifwork.algebra.polynomials import Orthant, Polynomial, coefficients, degree_in, determinant, distinct
from bifwork.algebra.quotients import Quotient, over_one_denominator, substituted
from bifwork.algebra.resultants import pseudo_remainder
from bifwork.algebra.work import Work
from bifwork.regions.classification.field import Field, Piece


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


def diagonal_blocks(is_entry: Sequence[Sequence[bool]]) -> list[list[int]]:
    """Those of a matrix with this pattern, once it is ordered to be block triangular."""
    graph = networkx.DiGraph((i, j) for i, row in enumerate(is_entry) for j, entry in enumerate(row) if entry or i == j)
    return sorted(sorted(block) for block in networkx.strongly_connected_components(graph))


class _Builder:
    """For one solution of one piece's equations."""

    def __init__(self, field: Field, piece: Piece, solution: Solution, work: Work) -> None:
        self.field = field
        self.piece = piece
        self.work = work
        self.variables = field.variables
        root = self.variables.ring.gen(ROOT)
        self.polynomial = root if solution.polynomial is None else solution.polynomial
        if self.variables.of_parameters.sign_of(coefficients(self.polynomial, ROOT)[-1]) < 0:
            self.polynomial = -self.polynomial
        self.values = {v: Quotient.of(0 * root) if self._is_zero(q.top) else q for v, q in solution.values.items()}
        # The states that do not depend on the root are put in at once, which makes the Jacobian sparse.
        self.rational = {v: q for v, q in self.values.items() if max(degree_in(p, ROOT) for p in (q.top, q.bottom)) < 1}
        self.orthant = self.variables.orthant.without_zero(self.variables.states)
        own = [v for v, value in self.values.items() if value.top == root * value.bottom and v in self.orthant.signs]
        of_root = {ROOT: self.orthant.signs[own[0]]} if own else {}
        self.on_root = Orthant({**self.variables.of_parameters.signs, **of_root})

    def _is_zero(self, polynomial: Polynomial) -> bool:
        return bool(pseudo_remainder(polynomial, self.polynomial, ROOT, self.work).is_zero())

    def _vanishes(self, polynomial: Polynomial) -> bool:
        return self._is_zero(substituted(polynomial, self.values, self.work).top)

    def _row(self, rate: Quotient) -> list[Quotient]:
        """Where a factor g of the rate f is zero, the gradient of f is (f/g) grad g, which is shorter."""
        zero = Quotient.of(0 * self.polynomial)
        if rate.top.is_zero():
            return [zero] * len(self.variables.states)
        factor = next(factor for factor, _ in self.work.factors(rate.top) if self._vanishes(factor))
        rest = Quotient(rate.top / factor, rate.bottom)
        entries = [rest.times(Quotient.of(factor.derivative(v)), self.work) for v in self.variables.states]
        return [zero if self._vanishes(entry.top) else entry.at(self.rational, self.work) for entry in entries]

    def _blocks(self) -> Iterator[list[Polynomial]]:
        """The coefficients of the factors of the characteristic polynomial, in the states and the parameters."""
        jacobian = [self._row(rate) for rate in self.piece.rates]
        eigenvalue = self.variables.ring.gen(SPARE)
        for block in diagonal_blocks([[not entry.top.is_zero() for entry in row] for row in jacobian]):
            rows = []
            for position, i in enumerate(block):
                tops, bottom = over_one_denominator([jacobian[i][j] for j in block], self.work)
                rows.append([eigenvalue * bottom * int(k == position) - top for k, top in enumerate(tops)])
            for factor, power in self.work.factors(determinant(rows, self.work)):
                if len(parts := coefficients(factor, SPARE)) > 1:
                    yield from [cayley_transform(parts) if self.field.equations.is_map else parts] * power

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
            is_on_wall = self._is_zero(value.top)
            if known < 0 or (is_on_wall and wall.is_strict):
                return None
            is_smooth &= not (is_on_wall and wall.is_switch)
            if not (is_on_wall or known):
                walls.append(value)
        blocks = list(self._blocks())
        tests, hints, is_critical, is_told = [], [], False, True
        for parts in blocks:
            hurwitz = [hurwitz_determinant(parts, order, self.work) for order in range(1, len(parts) - 1)]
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
            tuple(k for k, value in enumerate(coordinates) if not self._is_zero(value.top)),
            walls,
            distinct(f for side in sides for f, _ in self.variables.of_parameters.changing_factors(side, self.work)),
            [self._on_family(parts, self.values) for parts in blocks],
            distinct([*self._changing([*tests, *self.piece.denominators]), *poles]),
            self._changing(hints),
            degree_in(self.polynomial, ROOT) > 1 and bool(poles or not self.on_root.sign_of(leading)),
            is_critical,
            is_smooth,
            is_told,
        )

    def _on_family(self, parts: Sequence[Polynomial], values: Mapping[int, Quotient]) -> list[Polynomial]:
        """The coefficients lose a common denominator, which does not move the roots."""
        return over_one_denominator([substituted(part, values, self.work) for part in parts], self.work)[0]


@dataclass(frozen=True, eq=False)
class Families:
    """The parameters are in general position where none of `assumed` is zero."""

    families: list[Family]
    assumed: list[Polynomial]
    has_continuum: bool


def families_of(field: Field, work: Work) -> Families:
    elimination = Elimination(ROOT, field.variables.orthant, work)
    families, has_continuum = [], False
    for piece in field.pieces:
        equations = [rate.top for rate in piece.rates]
        for solution in elimination.solutions(equations, field.variables.states, piece.denominators):
            if solution.free:
                has_continuum = True
            elif family := _Builder(field, piece, solution, work).family():
                families.append(family)
    families.sort(key=lambda family: (len(family.present), family.present, family.degree))
    return Families(families, distinct(elimination.assumed), has_continuum)
