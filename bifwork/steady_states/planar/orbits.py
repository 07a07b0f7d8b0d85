"""The orbit that meets the divisor x = 0 at the origin of a chart: which way it runs, and points on it."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.steady_states.planar.bivariate import Terms
from bifwork.steady_states.planar.germ import Germ
from bifwork.steady_states.planar.reals import NIL, UNIT, Real, Undecided, as_ball, is_zero, sign

DRAWN_ORDER = 16
MOST_ORDER = 100


class Approach(NamedTuple):
    outgoing: bool
    path: Floats  # offsets from the equilibrium, outwards
    tangent: tuple[float, float] = (math.nan, math.nan)  # at the equilibrium; the first blow-up tells it


def _dominance(terms: Iterable[tuple[int, Real]], share: float) -> float:
    """Up to where each term of higher degree stays below this share of the first."""
    sizes = sorted((k, float(abs(as_ball(weight)).log())) for k, weight in terms if not is_zero(weight))
    bounds = [(math.log(share) + sizes[0][1] - size) / (k - sizes[0][0]) for k, size in sizes if k > sizes[0][0]]
    return math.exp(np.clip(min(bounds, default=math.inf), -200, 30))


def _reach(heights: Sequence[Real], speeds: Sequence[Real]) -> float:
    """How far the series of a curve holds: its first terms lead, and its last ones do not matter."""
    terms = [(k, height) for k, height in enumerate(heights) if not is_zero(height)]
    tail = [(k, height) for k, height in terms[1:] if 3 * k >= 2 * len(heights)]
    return min(_dominance(enumerate(speeds), 0.3), _dominance(terms, 0.3), _dominance(terms[:1] + tail, 1e-7))


def _path(germ: Germ, heights: Sequence[Real], reach: float) -> Floats:
    first = 1e-13 * min(reach, 1.0)
    x = np.geomspace(first, reach, int(16 * math.log10(reach / first)))
    # In powers of x/reach, since in awkward units the coefficients themselves are too large for doubles.
    weights = [float(as_ball(height) * as_ball(reach) ** k) for k, height in enumerate(heights)]
    with np.errstate(all="ignore"):
        y = np.polynomial.polynomial.polyval(x / reach, weights)
        points = np.column_stack(germ.back(x, y.astype(float)))
    points = points[np.isfinite(points).all(axis=1) & (abs(points) > 1e-150).any(axis=1)]
    if not len(points):
        raise Undecided("its sectors are too small for doubles")
    return points


def any_orbit(germ: Germ, outgoing: bool, slope: int) -> Approach:
    """Where all orbits nearby meet the divisor, the points of a line stand for one."""
    reach = min(_dominance(((i + j, w) for (i, j), w in terms.items()), 0.01) for terms in (germ.p, germ.q))
    return Approach(outgoing, _path(germ, [NIL, slope * UNIT], reach))


def transverse_orbit(germ: Germ) -> Approach:
    """At an equilibrium on an invariant divisor, with an eigenvalue that is not zero.

    The invariant curve y = h(x) solves q(x, h) = h' p(x, h), one power of x after the other. Where the
    eigenvalue across the divisor is zero this is the centre manifold, and the first term of p(x, h) decides.
    """
    across, _, _, along = germ.linear
    heights, speeds = [NIL], [NIL]
    highest = max(1, *(j for _, j in (*germ.p, *germ.q)))
    powers = [[UNIT], heights, *([NIL] for _ in range(highest - 1))]

    def coefficient(terms: Terms, n: int) -> Real:
        return sum((weight * powers[j][n - i] for (i, j), weight in terms.items() if i + j <= n), NIL)

    way = 0
    for n in range(1, MOST_ORDER + 1):
        powers[0].append(NIL)
        heights.append(NIL)
        for lower, power in zip(powers[1:], powers[2:]):
            power.append(sum((heights[k] * lower[n - k] for k in range(1, n)), NIL))
        speeds.append(coefficient(germ.p, n))
        rest = coefficient(germ.q, n) - sum((k * heights[k] * speeds[n + 1 - k] for k in range(1, n)), NIL)
        if not (is_zero(rest) or is_zero(n * across - along)):  # in a resonant node any value serves
            heights[n] = rest / (n * across - along)
        if not way:
            germ.need(n)
            way = sign(speeds[n])
        if way and n >= DRAWN_ORDER:
            trusted = heights[: int(min(n + 1, germ.order))]
            return Approach(way > 0, _path(germ, trusted, _reach(trusted, speeds)))
    raise Undecided(f"the flow on a centre manifold vanishes to order {MOST_ORDER}")
