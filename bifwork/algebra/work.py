"""A bound on algebraic work that is a count and not a time, so that an answer is the same in every run."""

import math
from time import monotonic
from typing import Any

OVERHEAD = 300  # of any one operation, in products of two terms
MOST_FACTORED = 30_000  # terms; the time to factor a longer polynomial cannot be foreseen
MOST_AT_ONCE = 20_000_000  # in one product, whose result then fits in some hundreds of megabytes
FACTORING = 2_000  # for each term


class TooHard(Exception):
    """The polynomials grow too large, or tell nothing."""


def _words(polynomial: Any) -> int:
    """The machine words of a typical coefficient."""
    if polynomial.is_zero():
        return 1
    return 1 + int(polynomial.coefficient(len(polynomial) // 2).height_bits()) // 64


class Work:
    """Its unit is one product of two short terms, which takes some tens of nanoseconds.

    Each operation is paid for before it starts, since FLINT cannot be interrupted. A user's time limit gives a
    `deadline`, on the monotonic clock.
    """

    def __init__(self, amount: float, deadline: float = math.inf, whole: "Work | None" = None) -> None:
        self.left = amount
        self.deadline = deadline
        self._whole = whole

    def part(self, amount: float) -> "Work":
        """For one task, which may fail without using up the rest."""
        return Work(amount, self.deadline, self)

    def spend(self, amount: float) -> None:
        if amount + OVERHEAD > self.left or monotonic() > self.deadline:
            raise TooHard
        if self._whole:
            self._whole.spend(amount)
        self.left -= amount + OVERHEAD

    def product(self, a: Any, b: Any) -> Any:
        sizes = _words(a), _words(b)
        amount = len(a) * len(b) * (max(sizes) + sizes[0] * sizes[1] // 2)
        if amount > MOST_AT_ONCE:
            raise TooHard
        self.spend(amount)
        return a * b

    def power(self, base: Any, exponent: int) -> Any:
        result = base.context().constant(1)
        for _ in range(exponent):
            result = self.product(result, base)
        return result

    def quotient(self, a: Any, b: Any) -> Any:
        """`b` divides `a`."""
        self.spend(len(a) * _words(a))
        return a / b

    def gcd(self, a: Any, b: Any) -> Any:
        self.spend(FACTORING // 20 * (len(a) + len(b)))
        return a.gcd(b)

    def factors(self, polynomial: Any) -> list[tuple[Any, int]]:
        """The irreducible factors with their powers. Each has coprime whole coefficients, the first positive."""
        if polynomial.is_constant():
            return []
        if len(polynomial) > MOST_FACTORED:
            raise TooHard
        self.spend(FACTORING * len(polynomial) * _words(polynomial))
        return [(factor, int(power)) for factor, power in polynomial.factor()[1]]
