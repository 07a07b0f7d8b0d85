"""Polynomials in one variable over the `reals`, as lists of coefficients that start with the constant."""

from collections.abc import Sequence
from functools import cmp_to_key

from flint import acb_poly, arb, fmpq, fmpq_poly

from bifwork.steady_states.planar.reals import NIL, Real, Undecided, algebraic, as_ball, is_zero, sign

MOST_DEGREE = 24  # of a number field; a root of higher degree is a ball


def trimmed(polynomial: Sequence[Real]) -> list[Real]:
    result = [NIL if is_zero(weight) else weight for weight in polynomial]
    while result and result[-1] is NIL:
        result.pop()
    return result


def value_at(polynomial: Sequence[Real], point: Real) -> Real:
    result = NIL
    for weight in reversed(polynomial):
        result = result * point + weight
    return result


def _slope(polynomial: Sequence[Real]) -> list[Real]:
    return [k * weight for k, weight in enumerate(polynomial)][1:]


def _divide(top: Sequence[Real], bottom: Sequence[Real]) -> tuple[list[Real], list[Real]]:
    rest, quotient, inverse = list(top), [], 1 / bottom[-1]
    while len(rest) >= len(bottom):
        quotient.append(factor := rest.pop() * inverse)
        for k, weight in enumerate(bottom[:-1], len(rest) - len(bottom) + 1):
            rest[k] = rest[k] - factor * weight
    return quotient[::-1], trimmed(rest)


def common_factor(a: Sequence[Real], b: Sequence[Real]) -> list[Real]:
    a, b = trimmed(a), trimmed(b)
    while b:
        inverse = 1 / b[-1]
        a, b = [weight * inverse for weight in b], _divide(a, b)[1]
    return a


def _exact_roots(polynomial: Sequence[Real]) -> list[Real]:
    roots = []
    for factor, _ in fmpq_poly(polynomial).factor()[1]:
        if factor.degree() == 1:
            roots.append(-factor[0] / factor[1])
        else:
            real = [root.real for root, _ in factor.complex_roots() if root.imag.is_zero()]
            roots += [algebraic(factor, root) if factor.degree() <= MOST_DEGREE else root for root in real]
    return roots


def _simple_roots(polynomial: Sequence[Real]) -> list[Real]:
    balls = [as_ball(weight) for weight in polynomial]
    try:
        isolated = acb_poly(balls).roots(tol=arb(2) ** -200, maxprec=4000)
    except ValueError:
        raise Undecided("two characteristic directions cannot be told apart") from None
    roots = []
    for root in (root.real for root in isolated if root.imag.contains(0)):
        for _ in range(6):  # Newton's method for intervals
            root = root.mid() - value_at(balls, root.mid()) / value_at(_slope(balls), root)
        roots.append(root)
    return roots


def _compare(a: Real, b: Real) -> int:
    return sign(a - b)


def real_roots(polynomial: Sequence[Real]) -> list[Real]:
    """Each once, rising. They are exact unless that would take a second extension of the fractions."""
    polynomial, roots = trimmed(polynomial), []
    if polynomial and polynomial[0] is NIL:
        roots, polynomial = [NIL], polynomial[[weight is NIL for weight in polynomial].index(False) :]
    if all(isinstance(weight, fmpq) for weight in polynomial):
        roots += _exact_roots(polynomial)
    elif len(simple := _divide(polynomial, common_factor(polynomial, _slope(polynomial)))[0]) == 2:
        roots.append(-simple[0] / simple[1])
    elif len(simple) > 2:
        roots += _simple_roots(simple)
    return sorted(roots, key=cmp_to_key(_compare))
