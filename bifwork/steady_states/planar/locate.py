"""An equilibrium that is known to a double's precision, as exact numbers or to hundreds of digits."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import combinations

from flint import arb

from bifwork.arrays import Floats
from bifwork.model.derivatives import jacobian
from bifwork.model.expression import Expr, walk
from bifwork.steady_states.planar.bivariate import on_axis, shifted
from bifwork.steady_states.planar.field import Cleared, PlanarField, Point
from bifwork.steady_states.planar.germ import Germ
from bifwork.steady_states.planar.reals import BITS, NIL, Real, Undecided, as_ball, is_zero, rational
from bifwork.steady_states.planar.univariate import common_factor, real_roots

MOST_RESULTANT_DEGREE = 200
MOST_MULTIPLICITY = 6
MOST_NODES = 4000


def _within(value: Real, middle: float, radius: float) -> bool:
    return abs(float(value) - middle) <= radius


def _by_resultants(cleared: Cleared, state: Floats, reach: Floats) -> list[Point]:
    """All roots in the box. After a shear no two share their first coordinate, so one extension holds both."""
    x, y = cleared.p.context().gens()
    found: list[Point] = []
    for shear in (0, 1, -2, 5):
        p, q = (polynomial.compose(x - shear * y, y) for polynomial in cleared[:2])
        found = []
        for first in real_roots(on_axis(cleared.terms(p.resultant(q, 1)), 0)):
            if _within(first, state[0] + shear * state[1], reach[0] + abs(shear) * reach[1]):
                a, b = (on_axis(shifted(cleared.terms(polynomial), first, NIL), 1) for polynomial in (p, q))
                found += [(first - shear * second, second) for second in real_roots(common_factor(a, b))]
        found = [point for point in found if all(map(_within, point, state, reach))]
        if not any(isinstance(value, arb) for point in found for value in point):
            break
    return found


def _regular_pairs(field: PlanarField) -> Iterator[tuple[Expr, Expr]]:
    """Pairs of equations, of which one may have a simple root where the field has a multiple one."""
    f, g = field.rates
    yield f, g
    for kept, other in ((f, g), (g, f)):
        for _ in range(MOST_MULTIPLICITY - 1):
            a, b, c, d = jacobian([kept, other], field.states)
            if len(walk([other := a * d - b * c])) > MOST_NODES:
                break
            yield kept, other
    yield from combinations(jacobian(field.rates, field.states), 2)


def _newton(field: PlanarField, pair: tuple[Expr, Expr], state: Floats, reach: Floats) -> Point | None:
    x, y = (arb(float(value)) for value in state)
    for _ in range(12):
        # The series drop what is zero to rounding, so the steps end by themselves.
        f, g = field.series(pair, (x, y), 2)
        a, b, c, d = Germ(f, g).linear
        if is_zero(determinant := a * d - b * c):
            return None
        u, v = f.get((0, 0), NIL), g.get((0, 0), NIL)
        steps = as_ball((d * u - b * v) / determinant), as_ball((a * v - c * u) / determinant)
        x, y = (x - steps[0]).mid(), (y - steps[1]).mid()
        if not all(map(_within, (x, y), state, reach)):
            return None
        if abs(steps[0]) + abs(steps[1]) < (radius := arb(2) ** (300 - BITS)):
            first, second = (NIL if is_zero(ball := arb(value, radius)) else ball for value in (x, y))
            return first, second
    return None


def _at_rest(field: PlanarField, point: Point) -> bool:
    return not any(field.series(field.rates, point, 1))


def locate(field: PlanarField, state: Floats, radius: Floats) -> Point:
    """The one equilibrium within `radius` of `state`."""
    reach, cleared = 2 * radius + 1e-15 * abs(state), field.cleared
    rational_field = cleared is not None and not cleared.constants
    if cleared and rational_field and cleared.p.total_degree() * cleared.q.total_degree() <= MOST_RESULTANT_DEGREE:
        if len(found := _by_resultants(cleared, state, reach)) > 1:
            raise Undecided("it cannot be told from other equilibria beside it")
        if found:
            return found[0]
    for denominator in (1, 1000, 10**7):
        x, y = (rational(Fraction(value).limit_denominator(denominator)) for value in state.tolist())
        if all(map(_within, (x, y), state, reach)) and _at_rest(field, (x, y)):
            return x, y
    for pair in _regular_pairs(field):
        with suppress(Undecided):
            if (point := _newton(field, pair, state, reach + 1e-300)) and _at_rest(field, point):
                return point
    raise Undecided("it could not be located precisely enough")
