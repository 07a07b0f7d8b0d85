"""The atoms from which conditions are chosen.

The signs of the surfaces alone do not always tell the regions apart. What else decides how many roots of a family are
in the domain, and stable, are its coefficients and the subresultants of Sturm and Tarski's method.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial, reduce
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


def _plain_rules(family: Family, test: Polynomial, work: Work) -> Iterator[Polynomial]:
    """Short polynomials that often tell the signs of a test at the roots: the rules of Descartes and of Budan."""
    polynomial = family.polynomial
    remainder = pseudo_remainder(test, polynomial, ROOT, work)
    yield from coefficients(test, ROOT)
    yield from coefficients(remainder, ROOT)
    for _ in range(family.degree - 1 if degree_in(remainder, ROOT) == 1 else 0):
        polynomial = polynomial.derivative(ROOT)
        yield resultant(polynomial, remainder, ROOT, work)


def _sturm_chains(family: Family, tests: Sequence[Polynomial], work: Work) -> Iterator[Polynomial]:
    """Their signs give the sum of the signs of the tests' product at the real roots, and its alternating sum."""
    polynomial = family.polynomial
    whole = reduce(work.product, tests, polynomial.context().constant(1))
    for weighted in (whole, work.product(whole, polynomial.derivative(ROOT))):
        if (remainder := pseudo_remainder(weighted, polynomial, ROOT, work)) != 0:
            yield from subresultants(polynomial, remainder, ROOT, work)


def _of_roots(family: Family, work: Work) -> Iterator[Polynomial]:
    """What often tells how many roots are positive."""
    yield from family.parts
    yield from (hurwitz_determinant(family.parts, order, work) for order in range(2, family.degree))


def _meetings(a: Polynomial, b: Polynomial, work: Work) -> Iterator[Polynomial]:
    """Where two surfaces meet, without a parameter that is linear in one of them."""
    for variable in sorted(variables_of(a) & variables_of(b)):
        if min(degree_in(a, variable), degree_in(b, variable)) == 1:
            yield resultant(a, b, variable, work)


class Candidates:
    """`atoms` has each under its key. Those that are `decisive` tell all together, however long they are."""

    def __init__(self, orthant: Orthant, work: Work) -> None:
        self.orthant = orthant
        self.work = work
        self.atoms: dict[str, Atom] = {}
        self.decisive: set[str] = set()
        self._families: set[int] = set()
        self._pairs: set[tuple[str, str]] = set()

    def add(self, factors: Iterable[Polynomial]) -> None:
        for factor in factors:
            self.atoms.setdefault(key := str(factor), PlainAtom(factor, key))

    def _add_factors(self, task: Task, most_terms: int = MOST_TERMS) -> set[str]:
        work, found = self.work.part(ONE_TASK * self.work.left), []
        with suppress(TooHard):
            for polynomial in task(work):
                factors = [] if polynomial.is_zero() else self.orthant.changing_factors(polynomial, work)
                found += [factor for factor, _ in factors if len(factor) <= most_terms]
        self.add(found)
        return set(map(str, found))

    def add_family(self, family: Family, position: int) -> None:
        if position in self._families:
            return
        self._families.add(position)
        tests = distinct([*family.wall_factors, *family.tests, *family.hints])
        self.add(test for test in tests if degree_in(test, ROOT) < 1 and len(test) <= MOST_TERMS)
        if family.degree == 1:
            return
        self._add_factors(partial(_of_roots, family))
        tests = sorted((test for test in tests if degree_in(test, ROOT) > 0), key=len)
        for test in tests:
            self._add_factors(partial(_plain_rules, family, test))
            if family.degree == 2:
                with suppress(TooHard):
                    found = root_atoms(test, family, position, self.orthant, self.work.part(ONE_TASK * self.work.left))
                    self.atoms |= {atom.key: atom for atom in found}
        # Pairs tell which signs go together at one root. For a quadratic, its formula does.
        for size in range(3 if family.degree > 2 else 2):
            for together in combinations(tests, size):
                self.decisive |= self._add_factors(partial(_sturm_chains, family, together))

    def add_meetings(self, surfaces: Collection[str], others: Sequence[Polynomial]) -> None:
        """Of the surfaces with each other, and with some more polynomials."""
        own = [self.atoms[key].polynomial for key in surfaces]
        factors = [f for other in others for f, _ in self.orthant.changing_factors(other, Work(float("inf")))]
        short = [polynomial for polynomial in distinct([*own, *factors]) if len(polynomial) <= SHORT]
        for a, b in combinations(short[:MOST_PROJECTED], 2):
            if (pair := (str(a), str(b))) not in self._pairs and pair[0] in surfaces:
                self._pairs.add(pair)
                self._add_factors(partial(_meetings, a, b), SHORT)
