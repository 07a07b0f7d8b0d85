"""Real numbers whose sign can be asked for: fractions, algebraic numbers, and failing those, very small balls.

The three mix in arithmetic. All of it must run within `precisely()`.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import arb, ctx, fmpq, fmpq_poly

Real = Any  # flint.fmpq, Algebraic or flint.arb

BITS = 2000
ZERO_BITS = 600  # a ball round zero that is smaller than this counts as zero
NIL, UNIT = fmpq(0), fmpq(1)


class Undecided(Exception):
    """The question cannot be settled within the bounds on the work. The message says why, as a clause."""


def precisely() -> Any:
    return ctx.workprec(BITS)


class Algebraic:
    """A polynomial in `root`, which is a root of the irreducible `modulus`. It is never a fraction."""

    def __init__(self, polynomial: Any, modulus: Any, root: Any) -> None:
        self.polynomial, self.modulus, self.root = polynomial, modulus, root

    def _reduced(self, polynomial: Any) -> Real:
        polynomial %= self.modulus
        return Algebraic(polynomial, self.modulus, self.root) if polynomial.degree() > 0 else polynomial[0]

    def _with(self, other: Real, operation: Callable[[Any, Any], Any]) -> Real:
        if isinstance(other, int | fmpq):
            return self._reduced(operation(self.polynomial, other))
        if isinstance(other, Algebraic) and other.root is self.root:
            return self._reduced(operation(self.polynomial, other.polynomial))
        return operation(as_ball(self), as_ball(other))

    def __add__(self, other: Real) -> Real:
        return self._with(other, operator.add)

    def __mul__(self, other: Real) -> Real:
        return self._with(other, operator.mul)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Real:
        return self * -1

    def __sub__(self, other: Real) -> Real:
        return self + -other

    def __rsub__(self, other: Real) -> Real:
        return -self + other

    def __truediv__(self, other: Real) -> Real:
        return self * (UNIT / other)

    def __rtruediv__(self, other: Real) -> Real:
        divisor, inverse, _ = self.polynomial.xgcd(self.modulus)
        return self._reduced(inverse / divisor[0]) * other

    def __float__(self) -> float:
        return float(as_ball(self))


def algebraic(modulus: Any, root: Any) -> Algebraic:
    return Algebraic(fmpq_poly([0, 1]), modulus, root)


def rational(value: Fraction | float) -> Real:
    return fmpq(*value.as_integer_ratio())


def as_ball(value: Real) -> Any:
    if not isinstance(value, Algebraic):
        return arb(value)
    result = arb(0)
    for weight in reversed(value.polynomial.coeffs()):
        result = result * value.root + weight
    return result


def rounded(value: Real, bits: int) -> Real:
    """A fraction that agrees with `value` to this many bits."""
    if isinstance(value, fmpq):
        return value
    middle = as_ball(value).mid()
    with ctx.workprec(bits):
        mantissa, exponent = (+middle).mid().man_exp()
    return mantissa * fmpq(2) ** int(exponent)


def is_zero(value: Real) -> bool:
    if not isinstance(value, arb):
        return not isinstance(value, Algebraic) and value == 0
    if not value.contains(0):
        return False
    if not value.rad() < arb(2) ** -ZERO_BITS:
        raise Undecided("a coefficient cannot be told from zero")
    return True


def sign(value: Real) -> int:
    if is_zero(value):
        return 0
    if isinstance(value, Algebraic) and (value := as_ball(value)).contains(0):
        raise Undecided("a coefficient cannot be told from zero")
    return 1 if value > 0 else -1
