"""Basins of attraction: the fate of an orbit from each cell of a grid, which is refined along their boundaries."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bifwork import progress
from bifwork.arrays import Floats, Ints
from bifwork.phase_space.frame import SLOW_ZONE, Frame
from bifwork.phase_space.gates import cycle_gate, focus_gate
from bifwork.phase_space.results import Basin, Place, Portrait
from bifwork.phase_space.skeleton.build import Skeleton
from bifwork.simulation.fates import GATE, RESTED, Stops, fates_of
from bifwork.simulation.integrator import IN_LOGARITHMS, LEFT, rates_at

COARSEST, FINEST = 128, 1024  # cells along each side
TOLERANCE = 1e-7
AT_REST = 1e-4  # as a share of the view: this near, an orbit that has stopped is at that equilibrium
# A fate is the position of an equilibrium, or after those of a cycle or an irregular attractor, or one of these.
SINGULAR, BEYOND, OUTSIDE, CONTINUUM, UNDECIDED = -5, -4, -3, -2, -1
_KINDS = {SINGULAR: "singular", OUTSIDE: "outside", CONTINUUM: "continuum", UNDECIDED: "undecided"}


def _creeping_pace(frame: Frame) -> float:
    """At which an orbit is as good as on a continuum. Any later, the error of a step could carry it across."""
    plane = list(frame.plane)
    coordinates = np.random.default_rng(0).uniform(frame.low[plane], frame.high[plane], (200, 2))
    paces = abs(rates_at(frame.system, frame.system.whole_states(coordinates)) / frame.sizes).max(axis=1)
    paces = paces[(paces > 0) & (paces < np.inf)]
    return 1e-9 * float(np.quantile(paces, 0.1)) if len(paces) else 0.0


class Judge:
    """Tells the fates of a flow's orbits."""

    def __init__(self, portrait: Portrait, frame: Frame, skeleton: Skeleton | None = None) -> None:
        self.frame, self.has_continuum, equilibria = frame, bool(portrait.continua), frame.equilibria
        # A saddle is where an orbit ends only by rounding error.
        self.may_attract = np.array([e.stable or not e.hyperbolic for e in equilibria], bool)
        sinks = [k for k, e in enumerate(equilibria) if e.hyperbolic and e.stable]
        traps = np.minimum(0.1 * AT_REST, 1e-3 * frame.spacings)
        targets = np.reshape([[*frame.places[k], traps[k]] for k in sinks], (-1, frame.system.size + 1))
        self.course = frame.course(1, 1e6)._replace(tolerance=TOLERANCE, targets=targets.astype(float))
        if skeleton and any(e.kind == "non-smooth" for e in equilibria):
            # Only its sectors tell which orbits end at a singular point, and which pass through a deep trough.
            self.may_attract &= [
                role.attracts or e.kind != "non-smooth" for e, role in zip(equilibria, skeleton.follower.roles)
            ]
            self.course = skeleton.follower.trapping(self.course, 1)._replace(rare=IN_LOGARITHMS)
        gates = {k: focus_gate(frame, portrait.cycles, k) for k, e in enumerate(equilibria) if e.kind == "stable focus"}
        for k, cycle in enumerate(portrait.cycles):
            gates[len(equilibria) + k] = cycle_gate(frame, portrait.cycles, k) if cycle.stable else None
        self.gated = [fate for fate, gate in gates.items() if gate is not None]
        rows = np.reshape([gates[fate] for fate in self.gated], (-1, 4)).astype(float)
        slowest = _creeping_pace(frame) if self.has_continuum else 0.0
        self.stops = Stops(rows, slowest, np.column_stack([frame.places, SLOW_ZONE * frame.spacings]))

    def __call__(self, starts: Floats) -> Ints:
        system = self.frame.system
        ends, reasons = fates_of(system, starts, self.course, self.stops)
        before, after = (abs(rates_at(system, rows) / self.frame.sizes).max(axis=1) for rows in (starts, ends))
        found = np.where(self.has_continuum & (after <= 1e-9 * before), CONTINUUM, UNDECIDED)
        nearest = np.full(len(ends), AT_REST)
        for k, place in enumerate(self.frame.places):
            away = (abs(ends - place) / self.frame.sizes).max(axis=1)
            found[away < nearest] = k if self.may_attract[k] else UNDECIDED
            nearest = np.minimum(nearest, away)
        found[reasons == LEFT], found[reasons == RESTED] = OUTSIDE, CONTINUUM
        for g, fate in enumerate(self.gated):
            found[reasons == GATE + g] = fate
        return found


def _with_neighbours(cells: Ints, size: int) -> Ints:
    """For the flat positions of cells in a square, a row each for them and their eight neighbours."""
    rows, columns = (np.clip(part + np.array([[-1], [0], [1]]), 0, size - 1) for part in np.divmod(cells, size))
    return (size * rows[:, None] + columns).reshape(9, -1)


def _on_a_boundary(fates: Ints, cells: Ints) -> Ints:
    """Those of the cells that differ from a neighbour."""
    return cells[(fates.ravel()[_with_neighbours(cells, len(fates))] != fates.ravel()[cells]).any(axis=0)]


def _centres(frame: Frame, size: int) -> list[Floats]:
    # Off the middle by a little, or a line of symmetry would run through a whole row of them.
    return [
        frame.low[j] + frame.sizes[j] * (np.arange(size) + shift) / size
        for j, shift in zip(frame.plane, (0.5003, 0.4996))
    ]


def _judged(frame: Frame, judge: Callable[[Floats], Ints], coordinates: Floats) -> Ints:
    system, fates = frame.system, np.full(len(coordinates), BEYOND)
    starts = system.whole_states(coordinates)
    inside = ((system.low <= starts) & (starts <= system.high)).all(axis=1)
    fates[inside] = judge(starts[inside])
    return fates


def place_of(fate: int, equilibria: int, cycles: int) -> Place:
    """For a fate that is not negative, among so many of these."""
    if fate < equilibria:
        return Place("equilibrium", fate)
    return Place("cycle", fate - equilibria) if fate < equilibria + cycles else Place("irregular")


def fate_grid(frame: Frame, judge: Callable[[Floats], Ints]) -> Ints:
    """Rows go with the second state."""
    fates = np.zeros((COARSEST // 2, COARSEST // 2), np.int16)
    known = np.ones(fates.size, bool)
    for level in progress.each(range(int(np.log2(FINEST // COARSEST)) + 1), "Finding basins"):
        parents = _on_a_boundary(fates, np.flatnonzero(known)) if level else np.arange(fates.size)
        (rows, columns), size = np.divmod(parents, len(fates)), 2 * len(fates)
        cells = np.concatenate([size * (2 * rows + i) + 2 * columns + j for i, j in np.ndindex(2, 2)])
        fates, known = fates.repeat(2, axis=0).repeat(2, axis=1), np.zeros(size**2, bool)
        xs, ys = _centres(frame, size)
        for _ in range(8):  # a thin strip shows itself cell by cell
            if not len(cells := _on_a_boundary(fates, cells) if level else cells):
                break
            found = _judged(frame, judge, np.column_stack([xs[cells % size], ys[cells // size]]))
            changed = cells[found != fates.flat[cells]]
            fates.flat[cells], known[cells] = found, True
            beside = _with_neighbours(changed if level else changed[:0], size)
            cells = np.unique(beside[~known[beside]])
    return fates


def _boundary(frame: Frame, fates: Ints, fate: int) -> tuple[dict[str, Floats], ...]:
    from contourpy import LineType, contour_generator
    from shapely import LineString

    own, plane = np.ma.masked_array(fates == fate, fates == BEYOND, float), list(frame.plane)
    lines = contour_generator(z=own, line_type=LineType.Separate).lines(0.5)
    cells = (np.array(LineString(np.array(line)).simplify(0.8).coords) for line in lines if len(line) > 1)
    curves = (frame.low[plane] + frame.sizes[plane] * (line + 0.5) / len(fates) for line in cells)
    return tuple(dict(zip(frame.system.states, frame.system.whole_states(curve).T)) for curve in curves)


def with_basins(portrait: Portrait, frame: Frame, judge: Callable[[Floats], Ints]) -> Portrait:
    fates, count = fate_grid(frame, judge), len(portrait.equilibria)
    found, cells = np.unique(fates[fates != BEYOND], return_counts=True)
    basins, positions = list[Basin](), np.full(fates.shape, -1, np.int16)
    for k in np.argsort(-cells, kind="stable"):
        fate = int(found[k])
        kind, position = (_KINDS[fate], None) if fate < 0 else place_of(fate, count, len(portrait.cycles))
        basin = Basin(
            kind=kind,
            share=float(cells[k] / cells.sum()),
            equilibrium=position if kind == "equilibrium" else None,
            cycle=position if kind == "cycle" else None,
            state=portrait.equilibria[fate].state if 0 <= fate < count else None,
            boundary=_boundary(frame, fates, fate),
        )
        positions[fates == fate] = len(basins)
        basins.append(basin)
    warnings = [
        f"The orbits from {100 * basin.share:.3g}% of the view reached no attractor. They may be closed, "
        "converge very slowly, or slide along a jump."
        for basin in basins
        if basin.kind == "undecided"
    ]
    scenery = replace(portrait.scenery, basins=positions)
    return replace(portrait, basins=tuple(basins), scenery=scenery, warnings=(*portrait.warnings, *warnings))
