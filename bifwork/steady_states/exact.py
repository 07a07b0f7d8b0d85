"""Roots of small rational systems by resultants. This settles multiple roots and unbounded domains."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product
from typing import Any

import numpy as np
from flint import arb, ctx, fmpq, fmpz_mpoly_ctx, fmpz_poly

from bifwork.arrays import Floats
from bifwork.model import expression
from bifwork.model.expression import Expr, name, walk
from bifwork.steady_states.cases import Case

Polynomial = Any  # flint.fmpz_mpoly

MOST_UNKNOWNS = 6
MOST_DEGREE = 160
MOST_TERMS = 1500
MOST_CANDIDATES = 20_000
BITS = 400


class TooHard(Exception):
    """The system is not rational, or too large, or its resultants vanish."""


def _checked(polynomial: Polynomial) -> Polynomial:
    if polynomial.total_degree() > MOST_DEGREE or len(polynomial) > MOST_TERMS:
        raise TooHard
    return polynomial


def _numerators(case: Case) -> tuple[list[Polynomial], list[Polynomial]]:
    """The equations' numerators, and everything that they divide by."""
    if len(case.ranges) > MOST_UNKNOWNS:
        raise TooHard
    ring = fmpz_mpoly_ctx.get(("x", len(case.ranges)), "lex")
    one, variables = ring.constant(1), dict(zip(case.ranges, ring.gens()))
    fraction: dict[Expr, tuple[Polynomial, Polynomial]] = {}
    divisors = []
    for node in walk(case.equations):
        (a, b), (c, d) = [*(fraction[arg] for arg in node.args), (one, one), (one, one)][:2]
        if node.is_number:
            top, bottom = one * node.value.numerator, one * node.value.denominator
        elif node.op == "name":
            top, bottom = variables[node.value], one
        elif node.op == "neg":
            top, bottom = -a, b
        elif node.op == "add":
            top, bottom = a * d + c * b, b * d
        elif node.op == "mul":
            top, bottom = a * c, b * d
        elif node.op == "div" and not c.is_zero():
            top, bottom = a * d, b * c
            divisors.append(c)
        elif node.op == "pow" and (whole := node.args[1].whole) and whole <= MOST_DEGREE:
            top, bottom = one, one
            for _ in range(whole):
                top, bottom = _checked(top * a), _checked(bottom * b)
        else:
            raise TooHard
        shared = top.gcd(bottom)
        fraction[node] = _checked(top / shared), _checked(bottom / shared)
    return [fraction[equation][0] for equation in case.equations], divisors


def _to_expression(polynomial: Polynomial, case: Case) -> Expr:
    return expression.total(
        int(weight) * expression.product(name(key) ** int(e) for key, e in zip(case.ranges, exponents))
        for exponents, weight in polynomial.terms()
    )


def split_shared_factor(case: Case) -> list[Case] | None:
    """Where two equations have a common factor, the case in which it vanishes and the one in which it does not."""
    try:
        numerators, _ = _numerators(case)
    except TooHard:
        return None
    for (i, a), (j, b) in combinations(enumerate(numerators), 2):
        if (shared := a.gcd(b)).total_degree() > 0:
            others = [equation for k, equation in enumerate(case.equations) if k not in (i, j)]
            groups = [shared], [a / shared, b / shared]
            return [replace(case, equations=(*(_to_expression(p, case) for p in g), *others)) for g in groups]
    return None


def _square_free(polynomial: Polynomial, divisors: list[Polynomial]) -> Polynomial:
    """Each factor once, less those on which the equations are undefined."""
    result = polynomial.context().constant(1)
    for factor, _ in polynomial.factor_squarefree()[1]:
        result *= factor
    for divisor in divisors:
        result /= result.gcd(divisor)
    return result


def _eliminant(polynomials: list[Polynomial], divisors: list[Polynomial], keep: int) -> Any:
    """A polynomial in one unknown that vanishes at every root."""
    remaining = set(range(polynomials[0].context().nvars())) - {keep}
    while remaining:
        variable = min(remaining, key=lambda v: (sum(p.degrees()[v] for p in polynomials), v))
        remaining.remove(variable)
        having = sorted((p for p in polynomials if p.degrees()[variable] > 0), key=lambda p: p.degrees()[variable])
        polynomials = [p for p in polynomials if p.degrees()[variable] <= 0]
        for other in having[1:]:
            # The degree bound, and a guess at the number of terms, keep one resultant from taking minutes.
            degree = having[0].total_degree() * other.total_degree()
            if degree > 2 * MOST_DEGREE or degree ** (len(remaining) + 1) > 100 * MOST_TERMS * 4 ** len(remaining):
                raise TooHard
            if not (resultant := having[0].resultant(other, variable)).is_zero():
                polynomials.append(_checked(_square_free(resultant, divisors)))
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


def exact_roots(case: Case) -> tuple[Floats, Floats] | None:
    """The corners of a tight box round every root within the ranges; None if the system is too hard."""
    try:
        numerators, divisors = _numerators(case)
        polynomials = [_square_free(p, divisors) for p in numerators if not p.is_zero()]
        if len(polynomials) < len(case.ranges):
            return None
        eliminants = [_eliminant(polynomials, divisors, keep) for keep in range(len(case.ranges))]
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
