"""A portrait on the Poincaré disc: what it adds to the answer, and what its picture shows behind that."""

from dataclasses import replace

import numpy as np

from bifwork.arrays import Floats, Ints
from bifwork.phase_space.far_orbits import far_separatrices
from bifwork.phase_space.frame import Frame
from bifwork.phase_space.infinity import Equator, find_equator
from bifwork.phase_space.results import Disc, Portrait, Scenery
from bifwork.phase_space.skeleton.build import Skeleton
from bifwork.simulation.integrator import rates_at
from bifwork.simulation.invariance import is_invariant
from bifwork.steady_states.planar.field import Cleared
from bifwork.steady_states.planar.reals import precisely
from bifwork.steady_states.polynomials import Polynomial
from bifwork.steady_states.system import System

GRID = 500
RIM = 1e9  # in units of the scales; it stands for infinity


def _scales(frame: Frame) -> Floats:
    """Round numbers that put the frame in the middle of the disc. They are equal if they can be, to keep angles."""
    sizes = np.maximum(abs(frame.low), abs(frame.high))
    if sizes.max() < 4 * sizes.min():
        sizes = np.full(2, np.sqrt(sizes.prod()))
    choices = np.outer(10 ** np.floor(np.log10(sizes)), [1, 2, 5, 10])
    return choices[[0, 1], abs(np.log(choices / sizes[:, None])).argmin(axis=1)]


def _sides(system: System, scales: Floats) -> list[Floats]:
    """The states along the four sides of the domain, anticlockwise from the lower one."""
    low, high = np.maximum(system.low, -RIM * scales), np.minimum(system.high, RIM * scales)
    corners = np.array([low, [high[0], low[1]], high, [low[0], high[1]], low])
    sides = []
    for k, (start, end) in enumerate(zip(corners, corners[1:])):
        along, across = k % 2, 1 - k % 2
        # The side is a great circle of the sphere; these are equal steps along it.
        distance = scales[along] * np.hypot(1, start[across] / scales[across])
        first, last = np.arctan([start[along] / distance, end[along] / distance])
        side = np.tile(start, (201, 1))
        side[:, along] = distance * np.tan(np.linspace(first, last, len(side)))
        sides.append(side)
    return sides


def _states(system: System, scales: Floats, places: Floats) -> Floats:
    """The states at these places of the disc; NaN beyond it or the domain."""
    with np.errstate(invalid="ignore", divide="ignore"):
        states = scales * places / np.sqrt(1 - (places**2).sum(axis=-1, keepdims=True))
    inside = (np.isfinite(states) & (system.low <= states) & (states <= system.high)).all(axis=-1, keepdims=True)
    return np.where(inside, states, np.nan)


def _directions(system: System, scales: Floats, states: Floats) -> Floats:
    """Of the flow on the disc, as unit vectors."""
    w, rates = states / scales, rates_at(system, states) / scales
    with np.errstate(all="ignore"):
        flow = rates - w * ((w * rates).sum(axis=1) / (1 + (w**2).sum(axis=1)))[:, None]
        return flow / np.hypot(*flow.T)[:, None]


def _zeros(cleared: Cleared, part: Polynomial, scales: Floats, axes: list[Floats], states: Floats) -> list[Floats]:
    """The curves on which the rate with this `part` is zero. Its numerator is used, so a pole is not one."""
    from contourpy import LineType, contour_generator

    numerator = part * cleared.top
    with precisely():
        terms = {key: float(w) for key, w in cleared.terms(numerator / numerator.gcd(cleared.bottom)).items()}
    height = 1 / np.sqrt(1 + ((states / scales) ** 2).sum(axis=-1))
    x, y, power = states[..., 0] * height, states[..., 1] * height, max(map(sum, terms), default=0)
    values = sum((w * x**i * y**j * height ** (power - i - j) for (i, j), w in terms.items()), 0 * height)
    curves = contour_generator(axes[0], axes[1], np.ma.masked_invalid(values), line_type=LineType.Separate)
    return [np.array(line) for line in curves.lines(0)]


def _arcs(system: System, disc: Disc, equator: Equator) -> tuple[Floats, ...]:
    """The rim between its equilibria, each piece in the order of time."""
    angles = (np.arange(1440) + 0.5) * np.pi / 720
    places = np.column_stack([np.cos(angles), np.sin(angles)])
    states = RIM * disc.scales * places
    rates = rates_at(system, states) / disc.scales
    with np.errstate(all="ignore"):
        senses = np.nan_to_num(np.sign(places[:, 0] * rates[:, 1] - places[:, 1] * rates[:, 0]))
    senses = np.where(equator.at_rest, 1, senses) * ((system.low <= states) & (states <= system.high)).all(axis=1)
    stops = [np.arctan2(*(point.direction / disc.scales)[::-1]) % (2 * np.pi) for point in equator.equilibria]
    cuts = np.union1d(np.flatnonzero(np.diff(senses)) + 1, np.searchsorted(angles, stops)).astype(int)
    runs = zip(np.split(places, cuts), np.split(senses, cuts))
    return tuple(run[:: int(sense[0])] for run, sense in runs if len(run) > 1 and sense[0])


def _basins(frame: Frame, basins: Ints, states: Floats) -> Ints:
    """Those of the view, where it lies on the disc."""
    cells = np.floor((states - frame.low) / frame.sizes * len(basins))
    seen = ((cells >= 0) & (cells < len(basins))).all(axis=-1)
    columns, rows = np.moveaxis(np.where(np.expand_dims(seen, -1), cells, 0).astype(int), -1, 0)
    return np.where(seen, basins[rows, columns], -1)


def _disc(portrait: Portrait, frame: Frame, cleared: Cleared, equator: Equator) -> Disc:
    system, scales = frame.system, _scales(frame)
    disc = Disc(scales)
    sides = [disc.place(side) for side in _sides(system, scales)]
    outline = np.vstack(sides)
    view = {state: (float(column.min()), float(column.max())) for state, column in zip(system.states, outline.T)}
    axes = [low + (high - low) * np.linspace(1e-9, 1 - 1e-9, GRID) for low, high in view.values()]
    states = _states(system, scales, np.stack(np.meshgrid(*axes), axis=-1))
    flow = _directions(system, scales, states.reshape(-1, 2)).T.reshape(2, GRID, GRID)
    nullclines = tuple(_zeros(cleared, part, scales, axes, states) for part in cleared[:2])
    for side, axis, wall in zip(sides, (1, 0, 1, 0), (system.low[1], *system.high, system.low[0])):
        if is_invariant(system, axis, wall):
            nullclines[axis].append(side)
    basins = None if portrait.scenery.basins is None else _basins(frame, portrait.scenery.basins, states)
    scenery = Scenery(view, tuple(axes), tuple(flow), nullclines, basins=basins)
    return replace(disc, outline=outline, arcs=_arcs(system, disc, equator), scenery=scenery)


def on_disc(portrait: Portrait, frame: Frame, skeleton: Skeleton, cleared: Cleared) -> Portrait:
    equator = find_equator(frame.system, cleared)
    disc = _disc(portrait, frame, cleared, equator)
    return replace(
        portrait,
        infinity=equator.equilibria,
        infinity_at_rest=equator.at_rest,
        separatrices=tuple(far_separatrices(frame, skeleton, disc, equator.equilibria)),
        scenery=replace(portrait.scenery, disc=disc),
        warnings=(*portrait.warnings, *equator.warnings),
    )
