"""A line along one variable, cut at the zeros of some polynomials, with a rational point in each piece."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq, fmpq_poly

from bifwork.algebra.polynomials import (
    Orthant,
    Polynomial,
    Rational,
    coefficients,
    cost_of_value,
    degree_in,
    rational,
    univariate_at,
)
from bifwork.algebra.real_roots import RealRoot, in_order, irreducible_factors, roots_of_irreducible

BEYOND = 4  # an outer piece counts as reaching so many times further than its end
LEEWAY = 0.2  # the share of its distance from the nearer end by which a point may move to become shorter
ROOT_ISOLATION = 300  # work, times the square of a degree
MOST_DIGITS = 14
MOST_BITS = 900  # of a number that is still treated as a double


@dataclass(frozen=True, eq=False)
class Cut:
    """`vanishing` are the positions of the polynomials that are zero at this root."""

    root: RealRoot
    vanishing: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Line:
    """Cut k lies between points k and k + 1. A point is None where its piece is outside the orthant."""

    points: list[Rational | None]
    cuts: list[Cut]


def decimal(value: float, digits: int) -> Rational:
    return rational(Fraction(f"{value:.{digits - 1}e}"))


def short_between(low: Rational | None, high: Rational | None, share: float = 0.5) -> Rational:
    """A short decimal about so far from `low` to `high`, on a logarithmic scale where both have one sign."""
    if low is None or high is None:
        end = high if low is None else low
        if end is None:
            return fmpq(1)
        reach = BEYOND * abs(end) or fmpq(2)
        return short_between(end - reach, end, share) if low is None else short_between(end, end + reach, share)
    if max(low.height_bits(), high.height_bits()) < MOST_BITS:
        a, b = float(low), float(high)
        target = a * (b / a) ** share if a * b > 0 else a + share * (b - a)
        leeway = LEEWAY * min(target - a, b - target)
        for digits in range(1, MOST_DIGITS):
            is_near = math.isfinite(target) and abs(float(f"{target:.{digits - 1}e}") - target) <= leeway
            if is_near and low < (found := decimal(target, digits)) < high:
                return found
    return (low + high) / 2


class Lines:
    """The lines along `variable`, for one list of polynomials."""

    def __init__(self, polynomials: Sequence[Polynomial], variable: int, orthant: Orthant) -> None:
        self.variable = variable
        self._parts = [coefficients(polynomial, variable) for polynomial in polynomials]
        self.cost = sum(cost_of_value(p) + ROOT_ISOLATION * degree_in(p, variable) ** 2 for p in polynomials)
        self._side = orthant.signs.get(variable, 0)

    def _cuts(self, base: Sequence[Rational]) -> dict[RealRoot, list[int]] | None:
        edge = fmpq_poly([0, 1])
        factors: dict[str, tuple[object, list[int]]] = {str(edge): (edge, [])} if self._side else {}
        for position, parts in enumerate(self._parts):
            along = univariate_at(parts, base)
            if along.is_zero():
                return None
            if self._side > 0 and (min(weights := along.coeffs()) > 0 or max(weights) < 0):
                continue  # no positive root, by Descartes' rule of signs
            for factor, _ in irreducible_factors(along):
                factors.setdefault(str(factor), (factor, []))[1].append(position)
        return {root: owners for factor, owners in factors.values() for root in roots_of_irreducible(factor)}

    def through(self, base: Sequence[Rational], share: Callable[[], float] = lambda: 0.5) -> Line | None:
        """None if one of the polynomials is zero along the whole line. `share` places each point in its piece."""
        owners = self._cuts(base)
        if owners is None:
            return None
        roots = [entry for entry in in_order(list(owners)) if self._side * entry[1] >= 0]
        lows = [None, *(high for _, _, high in roots)]
        highs = [*(low for _, low, _ in roots), None]
        points = [short_between(low, high, share()) for low, high in zip(lows, highs)]
        return Line(
            [point if self._side * point >= 0 else None for point in points],
            [Cut(root, tuple(owners[root])) for root, _, _ in roots],
        )
