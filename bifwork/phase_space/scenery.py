"""The flow and the nullclines behind a portrait."""

import numpy as np

from bifwork.arrays import Floats
from bifwork.phase_space.frame import Frame, state_of, thinned
from bifwork.phase_space.results import Scenery
from bifwork.simulation.integrator import integrate, rates_at
from bifwork.simulation.invariance import is_invariant
from bifwork.steady_states.find import initial_state

GRID = 301


def _rates(frame: Frame, coordinates: Floats) -> Floats:
    """The independent states' rates at rows of their values; NaN where the other states leave the domain."""
    system = frame.system
    states = system.whole_states(coordinates)
    rates = rates_at(system, states)[:, system.independent]
    rates[((states < system.low) | (states > system.high)).any(axis=1) | np.isinf(rates).any(axis=1)] = np.nan
    return rates


def _nullclines(frame: Frame, axes: list[Floats], flow: Floats, which: int) -> list[Floats]:
    from contourpy import LineType, contour_generator

    lines = []
    typical = np.nanmedian(abs(flow)) if np.isfinite(flow).any() else 0.0
    for line in contour_generator(axes[0], axes[1], np.ma.masked_invalid(flow), line_type=LineType.Separate).lines(0):
        points = np.array(line)
        points[abs(_rates(frame, points)[:, which]) > typical] = np.nan  # the sign also changes at a pole
        lines.append(points)
    index, other = frame.plane[which], frame.plane[1 - which]
    for wall in (frame.low[index], frame.high[index]):
        if is_invariant(frame.system, index, wall):
            lines.append(np.array([[wall, frame.low[other]], [wall, frame.high[other]]])[:, :: 1 - 2 * which])
    return lines


def sample_orbits(frame: Frame) -> list[Floats]:
    """Orbits from the initial state, and along the most unstable direction of each equilibrium."""
    system = frame.system
    starts = list(initial_state(system))
    for equilibrium in frame.equilibria:
        if equilibrium.unstable:
            state = state_of(equilibrium)
            starts += [state + 1e-3 * direction for _, direction in list(frame.eigendirections(state))[-2:]]
    course = frame.course(1, 100.0)._replace(stride=0.01, turns=25.0, steps=30_000)
    inside = [start for start in starts if ((system.low <= start) & (start <= system.high)).all()]
    return [thinned(integrate(system, start, 1, course).states, frame.sizes) for start in inside]


def scenery_of(frame: Frame, orbits: list[Floats], irregular: list[Floats]) -> Scenery:
    system = frame.system
    shown = list(dict.fromkeys(frame.plane))
    view = {system.states[j]: (float(frame.low[j]), float(frame.high[j])) for j in shown}
    if len(system.independent) > 2:
        passing, lasting = (tuple(orbit[:, shown] for orbit in group) for group in (orbits, irregular))
        return Scenery(view, orbits=passing, irregular=lasting)
    # Just inside the walls, so that an invariant axis does not show as a ragged contour.
    axes = [frame.low[j] + frame.sizes[j] * np.linspace(1e-9, 1 - 1e-9, GRID) for j in shown]
    mesh = np.stack(np.meshgrid(*axes), axis=-1)
    flow = np.moveaxis(_rates(frame, mesh.reshape(-1, len(shown))).reshape(mesh.shape), -1, 0)
    nullclines = tuple(_nullclines(frame, axes, flow[k], k) for k in range(2)) if len(shown) == 2 else ()
    return Scenery(view, tuple(axes), tuple(flow), nullclines)
