"""Points with real algebraic coordinates, and the solutions of equations at such a point."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from flint import fmpq, fmpq_poly

from bifwork.algebra.elimination import Elimination, Solution
from bifwork.algebra.polynomials import (
    Orthant,
    Polynomial,
    Rational,
    Univariate,
    as_univariate,
    from_coefficients,
    ring_of,
    sign,
)
from bifwork.algebra.quotients import Quotient
from bifwork.algebra.real_roots import RealRoot, real_roots, roots_of_irreducible
from bifwork.algebra.work import TooHard, Work

# The first two variables of a ring are spare. Solutions are written in the first.
ROOT, SPARE = 0, 1
IDENTITY = fmpq_poly([0, 1])
MOST_DEGREE = 48  # of a point; the cost of arithmetic with it grows as the cube


@dataclass(frozen=True, eq=False)
class Point:
    """A value for each variable of a ring. Those in `irrational` are polynomials in one number, the `root`."""

    values: tuple[Rational, ...]
    irrational: Mapping[int, Univariate] = field(default_factory=dict)
    root: RealRoot = field(default=RealRoot(IDENTITY))

    def moved(self, variable: int, value: Rational) -> Point:
        values = (*self.values[:variable], value, *self.values[variable + 1 :])
        return Point(values, self.irrational, self.root)

    def without(self, variable: int) -> Point:
        """With that coordinate zero."""
        irrational = {key: value for key, value in self.irrational.items() if key != variable}
        values = self.moved(variable, fmpq(0)).values
        return Point(values, irrational, self.root) if irrational else Point(values)

    def at_root(self, variable: int, root: RealRoot) -> Point:
        """A rational point, with one coordinate changed."""
        if root.value is not None:
            return self.moved(variable, root.value)
        return Point(self.values, {variable: IDENTITY}, root)

    def coordinate(self, variable: int) -> Univariate:
        return self.irrational[variable] if variable in self.irrational else fmpq_poly([self.values[variable]])

    @cached_property
    def floats(self) -> list[float]:
        found = [float(value) for value in self.values]
        for variable, value in self.irrational.items():
            found[variable] = float(self.root.value_of(value))
        return found

    @property
    def cost(self) -> int:
        """About the work of one division by a value at this point."""
        parts = [self.root.polynomial, *self.irrational.values()]
        words = 1 + max(int(part.numer().height_bits()) for part in parts) // 64
        return int(self.root.polynomial.degree()) ** 2 * words**2

    def rounded(self, bits: int) -> Point:
        """A rational point whose root is right to so many bits."""
        near = self.root.bounds(bits)[0]
        return Point(tuple(self.coordinate(variable)(near) for variable in range(len(self.values))))

    def inserted(self, polynomial: Polynomial, kept: Sequence[int] = ()) -> Polynomial:
        """With the coordinates in the place of all but the `kept` variables, and the spare one for the root."""
        ring = polynomial.context()
        numbers = {v: value for v, value in enumerate(self.values) if v not in kept and v not in self.irrational}
        polynomial = polynomial.subs(numbers)
        if not self.irrational:
            return polynomial
        images = list(ring.gens())
        for variable, value in self.irrational.items():
            images[variable] = from_coefficients(value.coeffs(), ring.gen(SPARE))
        return polynomial.compose(*images)

    def value_of(self, formula: Polynomial | Quotient) -> Univariate:
        """As a polynomial in the root, of less than its degree."""
        if isinstance(formula, Quotient):
            return _over(self.value_of(formula.top), self.value_of(formula.bottom), self.root.polynomial)
        if not self.irrational:
            return fmpq_poly([formula(*self.values)])
        return as_univariate(self.inserted(formula), SPARE) % self.root.polynomial

    def sign_of(self, polynomial: Polynomial) -> int:
        if not self.irrational:
            return sign(polynomial(*self.values))
        return self.root.sign_of(self.value_of(polynomial))


def _over(top: Univariate, bottom: Univariate, modulus: Univariate) -> Univariate:
    shared, inverse, _ = bottom.xgcd(modulus)
    if not shared.is_constant():
        raise ZeroDivisionError
    return top * inverse % modulus


def _points_of(solution: Solution, base: Point, work: Work) -> Iterator[Point]:
    modulus = IDENTITY if solution.polynomial is None else as_univariate(solution.polynomial, ROOT)
    if modulus.degree() > MOST_DEGREE:
        raise TooHard
    sides = [as_univariate(value.bottom, ROOT) for value in solution.values.values()]
    words = 1 + max(int(side.numer().height_bits()) for side in (modulus, *sides)) // 64
    work.spend(len(sides) * modulus.degree() ** 3 * words**2)
    found = {
        variable: _over(as_univariate(value.top, ROOT), as_univariate(value.bottom, ROOT), modulus)
        for variable, value in solution.values.items()
    }
    old_root = found.pop(SPARE, None)
    found |= {variable: value(old_root) % modulus for variable, value in base.irrational.items()}
    values = tuple(found[v][0] if v in found else value for v, value in enumerate(base.values))
    irrational = {variable: value for variable, value in found.items() if not value.is_constant()}
    low, high = base.root.bounds()
    for root in roots_of_irreducible(modulus):
        # The others belong to the conjugates of the base.
        if old_root is None or root.sign_of(old_root - low) >= 0 >= root.sign_of(old_root - high):
            yield Point(values, irrational, root)


def solutions_at(
    base: Point,
    equations: Sequence[Polynomial],
    unknowns: Sequence[int],
    nonzero: Sequence[Polynomial],
    orthant: Orthant,
    work: Work,
) -> tuple[list[Point], bool]:
    """The isolated real solutions with all other variables as at `base`, and whether there may be a continuum."""
    equations = [base.inserted(equation, unknowns) for equation in equations]
    nonzero = [base.inserted(polynomial, unknowns) for polynomial in nonzero]
    if any(polynomial.is_zero() for polynomial in nonzero):
        return [], False
    if base.irrational:
        if base.root.polynomial.degree() > MOST_DEGREE:
            raise TooHard
        equations.append(from_coefficients(base.root.polynomial.coeffs(), ring_of(len(base.values)).gen(SPARE)))
        unknowns = [*unknowns, SPARE]
    solutions = list(Elimination(ROOT, orthant, work).solutions(equations, unknowns, nonzero))
    points = [point for solution in solutions if not solution.free for point in _points_of(solution, base, work)]
    return points, any(solution.free for solution in solutions)


def with_root(base: Point, variable: int, polynomial: Univariate, near: Rational, work: Work) -> Point:
    """With that root of the polynomial which is nearest a number, as one more coordinate."""
    wanted = min(real_roots(polynomial), key=lambda root: abs(root.bounds()[0] - near))
    if not base.irrational or wanted.value is not None:
        return base.at_root(variable, wanted)
    equation = from_coefficients(wanted.polynomial.coeffs(), ring_of(len(base.values)).gen(variable))
    low, high = wanted.bounds()
    points, _ = solutions_at(base, [equation], [variable], [], Orthant(), work)
    return next(
        point
        for point in points
        if point.root.sign_of(point.coordinate(variable) - low) >= 0
        and point.root.sign_of(point.coordinate(variable) - high) <= 0
    )


def origin(count: int) -> Point:
    return Point((fmpq(0),) * count)
