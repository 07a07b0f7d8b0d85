"""The equilibria at infinity of a rational planar field, on the equator of Poincaré's sphere.

A chart looks along one of the four half-axes. With X along it and Y to its left, the chart has z = 1/X and
v = -Y/X, so it keeps the orientation, and the finite plane is z > 0.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq

from bifwork.arrays import Floats
from bifwork.errors import InputError
from bifwork.model.numbers import Bound
from bifwork.phase_space.results import InfiniteEquilibrium
from bifwork.steady_states.planar.bivariate import Terms, X, Y, collected, combined, composed, degree, on_axis, times
from bifwork.steady_states.planar.decide import checked_rays, is_hyperbolic
from bifwork.steady_states.planar.field import Cleared, PlanarField
from bifwork.steady_states.planar.germ import Germ
from bifwork.steady_states.planar.reals import NIL, Real, Undecided, is_zero, precisely, rational, rounded, sign
from bifwork.steady_states.planar.sectors import bendixson_index, count_sectors, kind_of
from bifwork.steady_states.planar.univariate import real_roots, value_at
from bifwork.steady_states.results import Ray
from bifwork.steady_states.system import System

# A curve that reaches a point of the equator crosses the line z = DEPTH within WIDTH of that point.
DEPTH, WIDTH = fmpq(1, 2**400), fmpq(1, 2**30)
_AXES = ((1, 0), (0, 1), (-1, 0), (0, -1))


@dataclass(frozen=True)
class Equator:
    equilibria: tuple[InfiniteEquilibrium, ...]  # anticlockwise from the positive x axis
    at_rest: bool  # whether all of it consists of equilibria
    warnings: tuple[str, ...]


def rational_form(system: System) -> Cleared:
    """Raises InputError for a model that has no Poincaré disc."""
    title = f"{system.model.name}: the Poincaré disc needs"
    if system.size != 2 or system.totals:
        count = f"it has {system.size}" if system.size != 2 else "a conserved total leaves only one"
        raise InputError(f"{title} two independent states, but {count}")
    rates = system.bound(system.rates)
    if cleared := PlanarField(rates, system.states).cleared:
        return cleared
    for state, rate in zip(system.states, rates):
        if PlanarField([rate, rate + 1], system.states).cleared is None:
            raise InputError(
                f"{title} polynomials in the states or their quotients, of moderate size. "
                f"The equation of {state} is not one: {system.model.equations[state]}"
            )
    raise InputError(f"{title} a flow, but both rates are zero")


class _Chart:
    def __init__(self, system: System, cleared: Cleared, quarters: int) -> None:
        self.axis = a, b = _AXES[quarters]
        turned = Germ(cleared.terms(cleared.p), cleared.terms(cleared.q)).turned(quarters)
        p, q = (self._homogeneous(terms, degree(turned.p, turned.q)) for terms in (turned.p, turned.q))
        self.germ = Germ(combined((-1, times(X, p))), combined((-1, q), (-1, times(Y, p))))
        x, y = combined((a, X), (-b, Y)), combined((b, X), (a, Y))
        scalars = (composed(cleared.terms(polynomial), x, y) for polynomial in (cleared.top, cleared.bottom))
        self.top, self.bottom = (self._homogeneous(terms, degree(terms)) for terms in scalars)
        along, across = (system.model.domain[state] for state in system.states[:: 1 if a else -1])
        self.open = math.inf in ((a + b) * end for end in along)
        self.span: list[Bound] = sorted((b - a) * end for end in across)  # of -Y in the domain

    @staticmethod
    def _homogeneous(terms: Terms, power: int) -> Terms:
        return {(power - i - j, j): -weight if j % 2 else weight for (i, j), weight in terms.items()}

    def reaches(self, height: Real) -> bool:
        """Whether the domain has points at this place of the equator."""
        way = sign(height)
        return self.open and (not way or way * math.inf in self.span)

    def signs(self, terms: Terms, height: Real) -> set[int]:
        """Which of -1, 0 and 1 a polynomial has as its sign in the domain, next to this place of the equator."""
        line = on_axis(collected(((0, j), rounded(w, 1500) * DEPTH**i) for (i, j), w in terms.items()), 1)
        middle = rounded(height, 200)
        low, high = (middle + way * WIDTH * (abs(middle) or 1) for way in (-1, 1))
        low = low if self.span[0] == -math.inf else max(low, rational(self.span[0]) * DEPTH)
        high = high if self.span[1] == math.inf else min(high, rational(self.span[1]) * DEPTH)
        roots = [root for root in (rounded(root, 1500) for root in real_roots(line)) if low <= root <= high]
        stops = [low, *roots, high]
        return {sign(value_at(line, (a + b) / 2)) for a, b in zip(stops, stops[1:]) if a < b} | {0 for _ in roots}

    def states(self, z: Floats, v: Floats) -> Floats:
        a, b = self.axis
        return np.column_stack([a + b * v, b - a * v]) / z[:, None]

    def in_plane(self, ray: Ray, height: float) -> Ray:
        z, v = ray.path[ray.path[:, 0] > 1e-100].T
        return replace(ray, path=self.states(z, v + height))


def _examine(chart: _Chart, height: Real) -> tuple[InfiniteEquilibrium, str] | None:
    """The equilibrium, and what a warning should say of it."""
    (direction,) = chart.states(np.ones(1), np.array([float(height)]))
    point = InfiniteEquilibrium(direction / np.hypot(*direction) + 0.0, "degenerate")
    top, bottom = chart.signs(chart.top, height), chart.signs(chart.bottom, height) - {0}
    if 0 in top:
        return point, "is the end of a continuum of equilibria, so it has no kind"
    germ = chart.germ.moved(height)
    if (0, 0) in germ.q:
        return None
    if len(bottom) > 1:
        return replace(point, kind="non-smooth"), "has no kind: a pole, across which the flow turns back, ends there"
    way = top.pop() * bottom.pop()
    germ = Germ(combined((way, germ.p)), combined((way, germ.q)))
    try:
        rays, hyperbolic = checked_rays(germ), is_hyperbolic(germ)
    except Undecided as reason:
        return point, f"is not hyperbolic, and its kind was not decided: {reason}"
    sectors, paths = None if hyperbolic else count_sectors(rays), [chart.in_plane(ray, float(height)) for ray in rays]
    return InfiniteEquilibrium(
        point.direction, kind_of(rays), hyperbolic, bendixson_index(rays), sectors, (*paths,)
    ), ""


def find_equator(system: System, cleared: Cleared) -> Equator:
    """Only the part that the domain reaches."""
    found: list[tuple[InfiniteEquilibrium, str]] = []
    with precisely():
        charts = [_Chart(system, cleared, quarters) for quarters in range(4)]
        if not on_axis(charts[0].germ.q, 1):
            return Equator((), any(chart.open for chart in charts), ())
        try:
            for chart in charts:
                speed = on_axis(times(chart.germ.q, chart.top), 1)
                heights = real_roots(speed) if chart.axis[0] else [NIL] * is_zero(speed[0])
                found += filter(None, (_examine(chart, height) for height in heights if chart.reaches(height)))
        except Undecided as reason:
            return Equator((), False, (f"The equilibria at infinity could not be found: {reason}.",))
    found.sort(key=lambda pair: math.atan2(*pair[0].direction[::-1]) % math.tau)
    warnings = [
        f"The equilibrium at infinity in the direction ({point.direction[0]:.6g}, {point.direction[1]:.6g}) {doubt}."
        for point, doubt in found
        if doubt
    ]
    return Equator(tuple(point for point, _ in found), False, tuple(warnings))
