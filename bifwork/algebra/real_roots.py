"""Real algebraic numbers: the roots of polynomials in one variable, and signs at them. Arb isolates them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import arb, arb_poly, ctx, fmpq

from bifwork.algebra.polynomials import Rational, Univariate, sign

FIRST_BITS = 80
ACCURATE_BITS = 55  # a little more than a double has


def _precisions() -> Iterator[int]:
    bits = FIRST_BITS
    while True:
        yield bits
        bits *= 4


def _exactly(point: Any) -> Rational:
    """The value of a ball without a radius."""
    mantissa, exponent = point.man_exp()
    return fmpq(mantissa) * fmpq(2) ** exponent


def _real_balls(polynomial: Univariate, bits: int) -> list[Any]:
    """In rising order."""
    with ctx.workprec(bits):
        return [root.real for root, _ in polynomial.complex_roots() if root.imag.is_zero()]


@dataclass(eq=False)
class RealRoot:
    """The real root of an irreducible `polynomial` that is at this `position` from below."""

    polynomial: Univariate
    position: int = 0
    _ball: Any = None
    _bits: int = 0

    @cached_property
    def value(self) -> Rational | None:
        """If it is rational."""
        return -self.polynomial[0] / self.polynomial[1] if self.polynomial.degree() == 1 else None

    def ball(self, bits: int) -> Any:
        """It holds no other root of the polynomial."""
        if self._bits < bits:
            self._ball = _real_balls(self.polynomial, bits)[self.position]
            self._bits = bits
        return self._ball

    def bounds(self, bits: int = FIRST_BITS) -> tuple[Rational, Rational]:
        if self.value is not None:
            return self.value, self.value
        ball = self.ball(bits)
        middle = _exactly(ball.mid())
        radius = _exactly(ball.rad())
        return middle - radius, middle + radius

    def _enclosures(self, polynomial: Univariate) -> Iterator[Any]:
        for bits in _precisions():
            with ctx.workprec(bits):
                value = arb_poly(polynomial)(self.ball(bits))
            yield value

    def sign_of(self, polynomial: Univariate) -> int:
        """The exact sign of another polynomial at this root."""
        if self.value is not None:
            return sign(polynomial(self.value))
        remainder = polynomial % self.polynomial
        if remainder.is_constant():
            return sign(remainder[0])
        return next(sign(value) for value in self._enclosures(remainder) if not value.contains(0))

    def value_of(self, polynomial: Univariate) -> Any:
        """A ball round the value of another polynomial at this root, as accurate as a double."""
        remainder = polynomial % self.polynomial
        if remainder.is_constant():
            return arb(remainder[0])
        return next(value for value in self._enclosures(remainder) if value.rel_accuracy_bits() >= ACCURATE_BITS)

    def __float__(self) -> float:
        return float(self.ball(FIRST_BITS))


def irreducible_factors(polynomial: Univariate) -> list[tuple[Univariate, int]]:
    if polynomial.degree() == 1:
        return [(polynomial / polynomial[1], 1)]
    return [(factor / factor[factor.degree()], power) for factor, power in polynomial.factor()[1]]


def roots_of_irreducible(polynomial: Univariate) -> list[RealRoot]:
    if polynomial.degree() == 1:
        return [RealRoot(polynomial)]
    balls = _real_balls(polynomial, FIRST_BITS)
    return [RealRoot(polynomial, position, ball, FIRST_BITS) for position, ball in enumerate(balls)]


def in_order(roots: Sequence[RealRoot]) -> list[tuple[RealRoot, Rational, Rational]]:
    """Distinct roots from the lowest up, each with bounds that lie apart from those of its neighbours."""
    precisions = _precisions()
    while True:
        bits = next(precisions)
        found = sorted(((root, *root.bounds(bits)) for root in roots), key=lambda entry: entry[1])
        if all(high < low for (_, _, high), (_, low, _) in zip(found, found[1:])):
            return found


def real_roots(polynomial: Univariate) -> list[RealRoot]:
    """Each once, from the lowest up."""
    factors = irreducible_factors(polynomial)
    roots = [root for factor, _ in factors for root in roots_of_irreducible(factor)]
    return roots if len(factors) == 1 else [root for root, _, _ in in_order(roots)]
