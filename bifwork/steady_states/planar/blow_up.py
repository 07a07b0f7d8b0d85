"""Blow an equilibrium up until only elementary points are left, and walk once round what has replaced it.

The method is that of Dumortier, Llibre and Artés, Qualitative Theory of Planar Differential Systems, chapter 3.
The walk is anticlockwise. It notes each orbit that reaches the equilibrium, and between these the sense
in which the flow runs along the divisor: 1 for anticlockwise, and -1.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from bifwork.steady_states.planar.bivariate import on_axis
from bifwork.steady_states.planar.germ import Germ
from bifwork.steady_states.planar.orbits import Approach, any_orbit, transverse_orbit
from bifwork.steady_states.planar.reals import NIL, Real, Undecided, is_zero, rounded, sign
from bifwork.steady_states.planar.univariate import real_roots, value_at

MOST_DEPTH = 40

Sight = Approach | int


def _leaving(germ: Germ, axis: int, side: int) -> bool:
    """Whether the flow on this side of an invariant axis leads away from the origin."""
    weights = on_axis((germ.p, germ.q)[axis], axis)
    power = next(k for k, weight in enumerate(weights) if not is_zero(weight))
    germ.need(power)
    return sign(weights[power]) * side ** (power + 1) > 0


def _elementary(germ: Germ, below: bool, above: bool) -> list[Sight] | None:
    """What is seen at the origin; None if it needs another blow-up.

    The y axis is a divisor. Unless both the quadrants `below` and `above` count, so is the x axis.
    """
    resting = (0, 0) not in germ.p and (0, 0) not in germ.q
    invariant = [not on_axis(germ.p, 1)] + [not on_axis(germ.q, 0)] * (below != above)
    if not resting:
        return [] if any(invariant) or (below and above and (0, 0) in germ.p) else None
    if not all(invariant) or all(map(is_zero, germ.linear[::3])):
        return None
    if below and above:
        return [transverse_orbit(germ)]
    side = 1 if above else -1
    outgoing = _leaving(germ, 0, 1)
    return [any_orbit(germ, outgoing, side)] if outgoing == _leaving(germ, 1, side) else []


def _with_tangent(sights: Iterable[Sight], germ: Germ, depth: int) -> Iterator[Sight]:
    """Each point of the first divisor is a direction, which all the orbits that are seen there share."""
    if depth > 1:
        return iter(sights)
    x, y = (float(part[0]) for part in germ.back(np.ones(1), np.zeros(1)))
    tangent = x / math.hypot(x, y), y / math.hypot(x, y)
    return (sight._replace(tangent=tangent) if isinstance(sight, Approach) else sight for sight in sights)


def _at_point(germ: Germ, below: bool, above: bool, depth: int) -> Iterator[Sight]:
    if (sights := _elementary(germ, below, above)) is not None:
        yield from sights
        return
    if depth == MOST_DEPTH:
        raise Undecided(f"{MOST_DEPTH} blow-ups do not resolve it")
    if below:
        yield from _at_point(germ.turned(-1).blown_up(), False, True, depth + 1)
    yield from _along_divisor(germ.blown_up(), below, above, depth + 1)
    if above:
        yield from _at_point(germ.turned(1).blown_up(), True, False, depth + 1)


def _between(low: Real | None, high: Real | None) -> Real:
    if low is None:
        return NIL if high is None else rounded(high - 1 - high * high, 200)
    return rounded(low + 1 + low * low if high is None else (low + high) / 2, 200)


def _along_divisor(germ: Germ, below: bool, above: bool, depth: int) -> Iterator[Sight]:
    """Up the y axis, or the half of it that counts."""
    crossing = on_axis(germ.p, 1)  # unless this is zero, the orbits cross the divisor
    speed = crossing or on_axis(germ.q, 1)
    stops = [root for root in real_roots(speed) if (below and above) or sign(root) == (1 if above else -1)]
    ends = [None if below else NIL, *stops, None if above else NIL]
    if not below:
        yield from _at_point(germ, False, True, depth)
    for k, (low, high) in enumerate(zip(ends, ends[1:])):
        if k:
            chart = germ.moved(low)
            yield from _with_tangent(_at_point(chart, True, True, depth), chart, depth)
        way = sign(value_at(speed, middle := _between(low, high)))
        if not way:
            raise Undecided("two characteristic directions cannot be told apart")
        if crossing:
            chart = germ.moved(middle)
            yield from _with_tangent([any_orbit(chart, way > 0, 0)], chart, depth)
        else:
            yield way
    if not above:
        yield from _at_point(germ, True, False, depth)


def walk_round(germ: Germ) -> Iterator[Sight]:
    for quarters in (0, 2):
        yield from _along_divisor(germ.turned(quarters).blown_up(), True, True, 1)
        chart = germ.turned(quarters + 1).blown_up()
        yield from _with_tangent(_at_point(chart, True, True, 1), chart, 1)
