"""Whether a linear reflection takes the orbits of a polynomial germ to its orbits, and reverses them."""

from collections.abc import Iterator

from bifwork.steady_states.planar.bivariate import Terms, X, Y, combined, composed, slope
from bifwork.steady_states.planar.germ import Germ
from bifwork.steady_states.planar.reals import NIL, UNIT, Real, is_zero
from bifwork.steady_states.planar.univariate import real_roots

Vector = tuple[Real, Real]


def _layers(terms: Terms) -> list[list[Real]]:
    """The homogeneous parts, lowest first, as polynomials in y/x."""
    return [[terms.get((n - j, j), NIL) for j in range(n + 1)] for n in sorted({i + j for i, j in terms})]


def _axes(germ: Germ) -> Iterator[Vector]:
    """Lines that may be fixed. The divergence of a reversible field is zero all along such a line."""
    divergence = combined((1, slope(germ.p, 0)), (1, slope(germ.q, 1)))
    yield NIL, UNIT
    for layer in _layers(divergence)[:1]:
        yield from ((UNIT, root) for root in real_roots(layer))


def _crossing(germ: Germ, axis: Vector) -> Vector:
    """The direction in which orbits cross that line near the origin, which is the one to be reversed."""
    p, q = (composed(terms, combined((axis[0], X)), combined((axis[1], X))) for terms in (germ.p, germ.q))
    first = min([*p, *q])
    return p.get(first, NIL), q.get(first, NIL)


def has_mirror(germ: Germ) -> bool:
    for a, c in _axes(germ):
        b, d = _crossing(germ, (a, c))
        if is_zero(a * d - b * c):
            continue
        p, q = (composed(terms, combined((a, X), (b, Y)), combined((c, X), (d, Y))) for terms in (germ.p, germ.q))
        along, across = combined((d, p), (-b, q)), combined((a, q), (-c, p))
        if all(j % 2 for _, j in along) and not any(j % 2 for _, j in across):
            return True
    return False
