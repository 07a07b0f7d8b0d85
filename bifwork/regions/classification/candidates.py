"""The atoms from which conditions are chosen.

The signs of the surfaces alone do not always tell the regions apart. What else decides how many roots of a family are
in the domain, and stable, are its coefficients and the subresultants of Sturm and Tarski's method.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import combinations

from bifwork.algebra.hurwitz import hurwitz_determinant
from bifwork.algebra.points import ROOT
from bifwork.algebra.polynomials import Orthant, Polynomial, coefficients, degree_in, distinct, variables_of
from bifwork.algebra.resultants import pseudo_remainder, resultant, subresultants
from bifwork.algebra.work import TooHard, Work
from bifwork.regions.classification.atoms import Atom, PlainAtom, root_atoms
from bifwork.regions.classification.families import Family

MOST_TERMS = 700  # of an atom that is no surface
SHORT = 12  # terms; only such polynomials are projected, and only such projections are kept
MOST_PROJECTED = 12
ONE_TASK = 0.25  # of the work that is left

Task = Callable[[Work], Iterable[Polynomial]]


def _at_roots(family: Family, test: Polynomial, work: Work) -> Iterator[Polynomial]:
    """What tells the signs of a polynomial at the roots of a family."""
    polynomial = family.polynomial
    yield from coefficients(test, ROOT)
    remainder = pseudo_remainder(test, polynomial, ROOT, work)
    if degree_in(remainder, ROOT) == 1:  # the rule of Budan and Fourier, at its zero
        for _ in range(family.degree - 1):
            polynomial = polynomial.derivative(ROOT)
            yield resultant(polynomial, remainder, ROOT, work)
    weighted = pseudo_remainder(work.product(test, family.polynomial.derivative(ROOT)), family.polynomial, ROOT, work)
    for other in (remainder, weighted):
        yield from coefficients(other, ROOT)
        if not other.is_zero():
            yield from subresultants(family.polynomial, other, ROOT, work)


def _at_roots_together(family: Family, a: Polynomial, b: Polynomial, work: Work) -> Iterator[Polynomial]:
    yield from _at_roots(family, work.product(a, b), work)


def _of_roots(family: Family, work: Work) -> Iterator[Polynomial]:
    """What tells how many roots are real, and how many of them positive."""
    yield from family.parts
    yield from (hurwitz_determinant(family.parts, order, work) for order in range(2, family.degree))
    yield from subresultants(family.polynomial, family.polynomial.derivative(ROOT), ROOT, work)


def _meetings(a: Polynomial, b: Polynomial, work: Work) -> Iterator[Polynomial]:
    """Where two surfaces meet, without a parameter that is linear in one of them."""
    for variable in sorted(variables_of(a) & variables_of(b)):
        if min(degree_in(a, variable), degree_in(b, variable)) == 1:
            yield resultant(a, b, variable, work)


class Candidates:
    """`atoms` has each under its key."""

    def __init__(self, orthant: Orthant, work: Work) -> None:
        self.orthant = orthant
        self.work = work
        self.atoms: dict[str, Atom] = {}
        self._families: set[int] = set()
        self._pairs: set[tuple[str, str]] = set()

    def add(self, factors: Iterable[Polynomial]) -> None:
        for factor in factors:
            self.atoms.setdefault(key := str(factor), PlainAtom(factor, key))

    def _add_factors(self, task: Task, most_terms: int = MOST_TERMS) -> None:
        work = self.work.part(ONE_TASK * self.work.left)
        with suppress(TooHard):
            for polynomial in task(work):
                factors = [] if polynomial.is_zero() else self.orthant.changing_factors(polynomial, work)
                self.add(factor for factor, _ in factors if len(factor) <= most_terms)

    def add_family(self, family: Family, position: int) -> None:
        if position in self._families:
            return
        self._families.add(position)
        tests = distinct([*family.wall_factors, *family.tests, *family.hints])
        self.add(test for test in tests if degree_in(test, ROOT) < 1 and len(test) <= MOST_TERMS)
        if family.degree == 1:
            return
        self._add_factors(partial(_of_roots, family))
        for test in sorted((test for test in tests if degree_in(test, ROOT) > 0), key=len):
            if family.degree == 2:
                with suppress(TooHard):
                    found = root_atoms(test, family, position, self.orthant, self.work.part(ONE_TASK * self.work.left))
                    self.atoms |= {atom.key: atom for atom in found}
            self._add_factors(partial(_at_roots, family, test))
        if family.degree > 2:  # which signs go together at one root
            deciding = [test for test in tests if degree_in(test, ROOT) > 0]
            for a, b in combinations(sorted(deciding, key=len), 2):
                self._add_factors(partial(_at_roots_together, family, a, b))

    def add_meetings(self, surfaces: Collection[str], others: Sequence[Polynomial]) -> None:
        """Of the surfaces with each other, and with some more polynomials."""
        own = [self.atoms[key].polynomial for key in surfaces]
        factors = [f for other in others for f, _ in self.orthant.changing_factors(other, Work(float("inf")))]
        short = [polynomial for polynomial in distinct([*own, *factors]) if len(polynomial) <= SHORT]
        for a, b in combinations(short[:MOST_PROJECTED], 2):
            if (pair := (str(a), str(b))) not in self._pairs and pair[0] in surfaces:
                self._pairs.add(pair)
                self._add_factors(partial(_meetings, a, b), SHORT)
