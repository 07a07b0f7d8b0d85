"""Polynomials in two variables over the `reals`: the coefficient of each pair of exponents, and none that is zero."""

import math
from collections.abc import Iterable

from bifwork.steady_states.planar.reals import NIL, UNIT, Real, is_zero

Terms = dict[tuple[int, int], Real]

X: Terms = {(1, 0): UNIT}
Y: Terms = {(0, 1): UNIT}


def collected(terms: Iterable[tuple[tuple[int, int], Real]]) -> Terms:
    sums: Terms = {}
    for key, weight in terms:
        sums[key] = sums[key] + weight if key in sums else weight
    return {key: weight for key, weight in sums.items() if not is_zero(weight)}


def combined(*parts: tuple[Real, Terms]) -> Terms:
    """The sum of these multiples."""
    return collected((key, factor * weight) for factor, terms in parts for key, weight in terms.items())


def times(a: Terms, b: Terms, order: float = math.inf) -> Terms:
    """The product, without the terms of degree `order` and above."""
    return collected(
        ((i + m, j + n), u * v) for (i, j), u in a.items() for (m, n), v in b.items() if i + j + m + n < order
    )


def degree(*polynomials: Terms) -> int:
    return max((i + j for terms in polynomials for i, j in terms), default=0)


def slope(terms: Terms, axis: int) -> Terms:
    return {(i - 1 + axis, j - axis): (i, j)[axis] * weight for (i, j), weight in terms.items() if (i, j)[axis]}


def composed(terms: Terms, x: Terms, y: Terms, order: float = math.inf) -> Terms:
    """With these polynomials in the place of the two variables."""
    powers = [{(0, 0): UNIT}]
    for _ in range(max((i for i, _ in terms), default=0)):
        powers.append(times(powers[-1], x, order))
    result: Terms = {}
    for row in range(max((j for _, j in terms), default=0), -1, -1):
        layer = [(weight, powers[i]) for (i, j), weight in terms.items() if j == row]
        result = combined((UNIT, times(result, y, order)), *layer)
    return result


def shifted(terms: Terms, x: Real, y: Real) -> Terms:
    """Expanded about the point (x, y)."""
    return composed(terms, collected([*X.items(), ((0, 0), x)]), collected([*Y.items(), ((0, 0), y)]))


def on_axis(terms: Terms, axis: int) -> list[Real]:
    """The coefficients of the polynomial in this variable that is left when the other is zero."""
    weights = {key[axis]: weight for key, weight in terms.items() if not key[1 - axis]}
    return [weights.get(k, NIL) for k in range(max(weights, default=-1) + 1)]
