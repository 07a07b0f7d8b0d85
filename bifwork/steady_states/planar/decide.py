"""The kind, the index and the sectors of an equilibrium of a planar flow."""

from dataclasses import replace

import numpy as np

from bifwork.arrays import Floats
from bifwork.steady_states.planar.blow_up import walk_round
from bifwork.steady_states.planar.centres import constants_for_centre, is_centre
from bifwork.steady_states.planar.field import PlanarField, Point
from bifwork.steady_states.planar.germ import Germ, TooShort
from bifwork.steady_states.planar.locate import locate
from bifwork.steady_states.planar.lyapunov import degenerate_focus_sign, weak_focus_sign
from bifwork.steady_states.planar.reals import Undecided, as_ball, precisely, sign
from bifwork.steady_states.planar.sectors import bendixson_index, count_sectors, kind_of, rays_from
from bifwork.steady_states.planar.winding import winding_number
from bifwork.steady_states.results import Equilibrium, Ray
from bifwork.steady_states.system import System

ORDERS = (6, 14, 26)  # of the Taylor series of a field that is not rational
MOST_CONSTANTS = 12
_INDICES = {"saddle": -1, "saddle-node": 0, "degenerate": None, "non-smooth": None}


def _signs(germ: Germ) -> tuple[int, int]:
    """Of the trace and the determinant."""
    a, b, c, d = germ.linear
    return sign(a + d), sign(a * d - b * c)


def is_hyperbolic(germ: Germ) -> bool:
    trace, determinant = _signs(germ)
    return determinant < 0 or bool(determinant and trace)


def checked_rays(germ: Germ) -> tuple[Ray, ...]:
    """The rays of an equilibrium, if the index that their sectors give is the field's winding number."""
    rays = rays_from(walk_round(germ))
    # A larger square may hold other equilibria too.
    if not any(winding_number(germ, smallness) == bendixson_index(rays) for smallness in (24, 100, 400)):
        raise Undecided("its sectors disagree with the winding number")
    return rays


def _winding_kind(field: PlanarField, point: Point, germ: Germ) -> str | None:
    """Focus or centre; None if this germ does not tell."""
    if not _signs(germ)[1]:
        if is_centre(field, point, germ):
            return "center"
        way = degenerate_focus_sign(germ)
    elif enough := constants_for_centre(germ):
        if not (way := weak_focus_sign(germ, enough)):
            return "center"
    elif not (way := weak_focus_sign(germ, 2)):
        if is_centre(field, point, germ):
            return "center"
        way = weak_focus_sign(germ, int(min(MOST_CONSTANTS, germ.order / 2 - 1)))
    return {1: "unstable focus", -1: "stable focus"}.get(way)


def _barely_hyperbolic(equilibrium: Equilibrium, germ: Germ) -> Equilibrium:
    """With the eigenvalues that doubles could not tell from the imaginary axis."""
    a, b, c, d = germ.linear
    mean, square = as_ball(a + d) / 2, (a - d) * (a - d) / 4 + b * c
    spiral = sign(square) < 0
    root = as_ball(square * sign(square)).sqrt() if sign(square) else 0
    values = [complex(float(mean), way * float(root)) if spiral else float(mean + way * root) for way in (1, -1)]
    trace, determinant = _signs(germ)
    kind = "saddle" if determinant < 0 else f"{'un' * (trace > 0)}stable {'focus' if spiral else 'node'}"
    unstable = 1 if determinant < 0 else 1 + trace
    return replace(
        equilibrium,
        eigenvalues=np.array(values, complex),
        unstable=unstable,
        hyperbolic=True,
        kind=kind,
        index=determinant,
    )


def _examine(equilibrium: Equilibrium, field: PlanarField, point: Point) -> tuple[Equilibrium, str]:
    whole = field.whole_germ(point)
    if is_hyperbolic(linear := whole or field.germ(point, 2)):
        doubt = "is hyperbolic by less than a rounding error, so its kind hangs on the last digits of the parameters"
        return _barely_hyperbolic(equilibrium, linear), doubt
    winds = _signs(linear)[1] > 0
    for germ in [whole] if whole else (field.germ(point, order) for order in ORDERS):
        try:
            if not winds and (rays := checked_rays(germ)):
                sectors, index = count_sectors(rays), bendixson_index(rays)
                return replace(equilibrium, kind=kind_of(rays), index=index, sectors=sectors, _rays=rays), ""
        except TooShort:
            continue
        winds = True
        if kind := _winding_kind(field, point, germ):
            return replace(equilibrium, kind=kind, index=1), ""
    if not winds:
        raise TooShort
    doubt = "is not hyperbolic, and its kind was not decided: it is a centre or a very weak focus"
    return replace(equilibrium, kind="degenerate", index=1), doubt


def with_topology(system: System, equilibrium: Equilibrium, radius: Floats) -> tuple[Equilibrium, str]:
    """The equilibrium, classified further; and what a warning should say of it, if anything."""
    plain = replace(equilibrium, index=_INDICES.get(equilibrium.kind, 1))
    if equilibrium.hyperbolic or equilibrium.kind == "non-smooth":
        return plain, ""
    state, plane = np.array(list(equilibrium.state.values())), system.independent
    field = PlanarField.near(system, state)
    with precisely():
        try:
            point = locate(field, state[plane], radius[plane])
            shift = np.array([float(value) for value in point]) - state[plane]
            if (abs(shift) > 1e-14 * abs(state[plane])).any():  # doubles blur a multiple root
                state = state + system.link @ shift
                state[plane] = [float(value) for value in point]
                equilibrium = replace(equilibrium, state=system.named(state))
            return _examine(equilibrium, field, point)
        except Undecided as reason:
            if plain.kind == "degenerate":
                return plain, f"is not hyperbolic, and its kind was not decided: {reason}"
            return plain, f"has the kind that its first terms have in doubles. That was not confirmed: {reason}"
