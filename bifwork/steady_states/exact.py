"""Roots of small rational systems by resultants. This settles multiple roots and unbounded domains."""

import math
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np
from flint import arb, ctx, fmpq, fmpz_poly

from bifwork.algebra.work import TooHard
from bifwork.arrays import Floats
from bifwork.steady_states.polynomials import MOST_DEGREE, MOST_TERMS, Numerators, Polynomial, checked

MOST_UNKNOWNS = 6
MOST_CANDIDATES = 20_000
MOST_WORK = 4e8  # of one resultant: some seconds
BITS = 400


def _work(a: Polynomial, b: Polynomial, variable: int) -> float:
    """Of their resultant, from bounds on its size. It takes about the square of the lower degree in long products."""
    degrees = [list(map(int, polynomial.degrees())) for polynomial in (a, b)]
    m, n = (row.pop(variable) for row in degrees)
    # The resultant is of degree n in the coefficients of a, and m in those of b.
    each = [n * i + m * j for i, j in zip(*degrees) if i + j]
    total = n * int(a.total_degree()) + m * int(b.total_degree()) - m * n
    terms = min(
        math.prod(degree + 1 for degree in each),
        math.comb(total + len(each), total),
        math.comb(len(a) + n - 1, n) * math.comb(len(b) + m - 1, m),
    )
    bits = sum(power * max(int(weight).bit_length() for weight in p.coeffs()) for p, power in ((a, n), (b, m)))
    return float((terms * (1 + bits / 64)) ** 1.5 * min(m, n) ** 2)


def _eliminant(polynomials: list[Polynomial], numerators: Numerators, keep: int) -> Any:
    """A polynomial in one unknown that vanishes at every root."""
    remaining = set(range(polynomials[0].context().nvars())) - {keep}
    while remaining:
        variable = min(remaining, key=lambda v: (sum(p.degrees()[v] for p in polynomials), v))
        remaining.remove(variable)
        having = sorted((p for p in polynomials if p.degrees()[variable] > 0), key=lambda p: p.degrees()[variable])
        polynomials = [p for p in polynomials if p.degrees()[variable] <= 0]
        for other in having[1:]:
            # Beyond this degree, or this guess at the number of terms, the result would be of no use.
            degree = having[0].total_degree() * other.total_degree()
            if degree > 2 * MOST_DEGREE or degree ** (len(remaining) + 1) > 100 * MOST_TERMS * 4 ** len(remaining):
                raise TooHard
            if _work(having[0], other, variable) > MOST_WORK:
                raise TooHard
            if not (resultant := having[0].resultant(other, variable)).is_zero():
                polynomials.append(checked(numerators.square_free(resultant)))
    if not polynomials:
        raise TooHard
    result = fmpz_poly([])
    for polynomial in polynomials:
        weights = {exponents[keep]: weight for exponents, weight in polynomial.terms()}
        result = result.gcd(fmpz_poly([weights.get(k, 0) for k in range(max(weights) + 1)]))
    return result


def _real_roots(polynomial: Any, low: float, high: float) -> list[Any]:
    roots = []
    for factor, _ in polynomial.factor()[1]:
        if factor.degree() == 1:
            roots.append(arb(fmpq(-factor[0], factor[1])))
        else:
            roots += [root.real for root, _ in factor.complex_roots() if root.imag.is_zero()]
    return [root for root in roots if not (root < low or root > high)]


def _may_vanish(polynomial: Polynomial, point: tuple[Any, ...]) -> bool:
    value = arb(0)
    for exponents, weight in polynomial.terms():
        value += math.prod((x ** int(e) for x, e in zip(point, exponents) if e), start=arb(weight))
    return bool(value.contains(0))


def _corners(root: Any) -> tuple[float, float]:
    value = float(root)
    exact = root.is_exact() and root == arb(fmpq(*Fraction(value).as_integer_ratio()))
    return (value, value) if exact else (math.nextafter(value, -math.inf), math.nextafter(value, math.inf))


def exact_roots(numerators: Numerators) -> tuple[Floats, Floats] | None:
    """The corners of a tight box round every root within the ranges; None if the system is too hard."""
    case, divisors = numerators.case, numerators.divisors
    polynomials = [numerators.square_free(p) for p in numerators.polynomials if not p.is_zero()]
    if not numerators.rational or not len(case.ranges) <= min(len(polynomials), MOST_UNKNOWNS):
        return None
    try:
        eliminants = [_eliminant(polynomials, numerators, keep) for keep in range(len(case.ranges))]
    except TooHard:
        return None
    with ctx.workprec(BITS):
        axes = [_real_roots(p, float(low), float(high)) for p, low, high in zip(eliminants, *case.box)]
        if math.prod(map(len, axes)) > MOST_CANDIDATES:
            return None
        found = [
            [_corners(root) for root in point]
            for point in product(*axes)
            if all(_may_vanish(p, point) for p in polynomials) and not any(_may_vanish(d, point) for d in divisors)
        ]
    ends = np.array(found).reshape(-1, len(axes), 2)
    return ends[..., 0], ends[..., 1]
