"""Remainders and resultants in one variable, with every product paid for in advance.

FLINT has resultants of its own, but their cost cannot be foreseen, and they cannot be interrupted.
"""

from collections.abc import Iterator

from bifwork.algebra.polynomials import Polynomial, coefficients, degree_in, from_coefficients
from bifwork.algebra.work import Work

Coefficients = list[Polynomial]  # from the constant up


def _pseudo_remainder(a: Coefficients, b: Coefficients, work: Work) -> Coefficients:
    """The remainder of lc(b)^(deg a - deg b + 1) a by b."""
    a = list(a)
    while len(a) >= len(b):
        leading = a.pop()
        a = [work.product(part, b[-1]) for part in a]
        shift = len(a) - len(b) + 1
        for k, part in enumerate(b[:-1]):
            a[shift + k] -= work.product(leading, part)
    while a and a[-1].is_zero():
        a.pop()
    return a


def pseudo_remainder(a: Polynomial, b: Polynomial, variable: int, work: Work) -> Polynomial:
    """At a root of b it is a, times a power of b's leading coefficient."""
    parts = _pseudo_remainder(coefficients(a, variable), coefficients(b, variable), work)
    return from_coefficients(parts, a.context().gen(variable))


def subresultants(a: Polynomial, b: Polynomial, variable: int, work: Work) -> Iterator[Polynomial]:
    """Up to their signs, the principal subresultant coefficients that are not zero, and last the resultant.

    The algorithm is that of Collins and Brown. Neither polynomial may be zero.
    """
    upper, lower = sorted((coefficients(a, variable), coefficients(b, variable)), key=len, reverse=True)
    leading = principal = a.context().constant(1)
    while True:
        gap = len(upper) - len(lower)
        divisor = work.product(leading, work.power(principal, gap))
        if gap:
            principal = work.quotient(work.power(lower[-1], gap), work.power(principal, gap - 1))
        yield principal
        if len(lower) == 1:
            return
        remainder = _pseudo_remainder(upper, lower, work)
        if not remainder:
            yield a * 0
            return
        leading = lower[-1]
        upper = lower
        lower = [work.quotient(part, divisor) for part in remainder]


def resultant(a: Polynomial, b: Polynomial, variable: int, work: Work) -> Polynomial:
    """Up to its sign."""
    *_, last = subresultants(a, b, variable, work)
    return last


def discriminant(polynomial: Polynomial, variable: int, work: Work) -> Polynomial:
    """Up to its sign."""
    if degree_in(polynomial, variable) < 2:
        return polynomial.context().constant(1)
    whole = resultant(polynomial, polynomial.derivative(variable), variable, work)
    return work.quotient(whole, coefficients(polynomial, variable)[-1])
