"""Scaling symmetries: the weights for which some polynomials are homogeneous, and what these leave invariant.

If each variable v is multiplied by s^w(v), a polynomial keeps its zeros just when all its terms have one weight. That
is linear algebra on the exponents, and Buckingham's theorem is a case of it.
"""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from flint import fmpq_mat

from bifwork.algebra.polynomials import Polynomial, fraction

Vector = tuple[int, ...]
Monomial = dict[int, Fraction]  # the exponent of each variable


def exponent_differences(polynomial: Polynomial) -> Iterator[Vector]:
    """The weights for which it is homogeneous are those at right angles to these."""
    first, *others = polynomial.monoms()
    for other in others:
        yield tuple(int(a - b) for a, b in zip(other, first))


def invariants(differences: Iterable[Vector], order: Sequence[int]) -> dict[int, Monomial]:
    """A basis of the monomials that no scaling changes, each under the one variable that is in no other.

    The variables without an entry can be scaled to 1. They are as late in the `order` as is possible, and a
    monomial holds no variable that is earlier than its own.
    """
    rows = [[difference[variable] for variable in order] for difference in set(differences)]
    if not rows or not order:
        return {}
    echelon, rank = fmpq_mat(rows).rref()
    found = {}
    for row in range(rank):
        exponents = {variable: fraction(echelon[row, k]) for k, variable in enumerate(order) if echelon[row, k]}
        found[next(iter(exponents))] = exponents
    return found
