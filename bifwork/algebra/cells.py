"""The open cells of a cylindrical algebraic decomposition.

Some polynomials are projected along one variable after another, by their leading coefficients, discriminants and
resultants. Over a cell in which the projections have no zero, the real roots of the polynomials neither meet nor
vanish. So a point between each two roots, level by level, gives a point in every connected piece that the zeros of
the polynomials leave. The method is that of Collins, for open cells as in McCallum and Strzeboński.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

from bifwork.algebra.lines import Lines
from bifwork.algebra.polynomials import Orthant, Polynomial, Rational, coefficients, degree_in, distinct
from bifwork.algebra.resultants import discriminant, resultant
from bifwork.algebra.work import TooHard, Work

Level = tuple[int, list[Polynomial]]  # a variable, and the polynomials in it and in those of the levels before


def _projections(having: Sequence[Polynomial], variable: int, orthant: Orthant, work: Work) -> Iterator[Polynomial]:
    for polynomial in having:
        parts = coefficients(polynomial, variable)
        yield parts[-1]
        if variable in orthant.signs:  # a root may pass through the edge of the orthant
            yield parts[0]
        yield discriminant(polynomial, variable, work)
    for a, b in combinations(having, 2):
        yield resultant(a, b, variable, work)


def _cost_of_projecting(polynomials: Sequence[Polynomial], variable: int) -> int:
    """A bound on the sum of the total degrees of the resultants and discriminants."""
    degrees = [(degree_in(p, variable), int(p.total_degree())) for p in polynomials if degree_in(p, variable) > 0]
    pairs = sum(m * e + n * d - m * n for (m, d), (n, e) in combinations(degrees, 2))
    return pairs + sum((m - 1) * (2 * d - m) for m, d in degrees)


def projected(polynomials: Sequence[Polynomial], variables: Sequence[int], orthant: Orthant, work: Work) -> list[Level]:
    """The levels, from the one with a single variable up. Each time the cheapest variable is projected away."""
    levels, left = [], list(variables)
    polynomials = distinct(factor for p in polynomials for factor, _ in orthant.changing_factors(p, work))
    while left:
        variable = min(left, key=lambda one: _cost_of_projecting(polynomials, one))
        left.remove(variable)
        having = [p for p in polynomials if degree_in(p, variable) > 0]
        polynomials = [p for p in polynomials if degree_in(p, variable) <= 0]
        levels.append((variable, having))
        for projection in _projections(having, variable, orthant, work) if left else ():
            polynomials += [factor for factor, _ in orthant.changing_factors(projection, work)]
        polynomials = distinct(polynomials)
    return levels[::-1]


def cell_points(
    levels: Sequence[Level], start: Sequence[Rational], orthant: Orthant, most: int, work: Work
) -> list[tuple[Rational, ...]]:
    """A point in each open cell of these levels, if there are at `most` so many. Other variables stay at `start`."""
    points = [tuple(start)]
    for variable, polynomials in levels:
        lines, bases, points = Lines(polynomials, variable, orthant), points, []
        work.spend(len(bases) * lines.cost)
        for base in bases:
            line = lines.through(base)
            assert line, "a leading coefficient is not zero within a cell"
            values = (value for value in line.points if value is not None)
            points += [(*base[:variable], value, *base[variable + 1 :]) for value in values]
            if len(points) > most:
                raise TooHard
    return points
