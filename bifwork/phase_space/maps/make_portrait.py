"""The portrait of a map."""

from dataclasses import replace

import numpy as np

from bifwork.arrays import Floats, Ints
from bifwork.phase_space import basins
from bifwork.phase_space.frame import Frame
from bifwork.phase_space.maps.attractors import MORE_STEPS, MapAttractors
from bifwork.phase_space.results import OUTSIDE, UNKNOWN, Place, Portrait, Scenery, Trajectory
from bifwork.simulation.map_fates import ESCAPED, RESTLESS, UNDEFINED, map_fates, orbits_from
from bifwork.steady_states.find import initial_state

GRID = 801
SHOWN = 120  # steps of the orbit from the start


def judged(found: MapAttractors, starts: Floats) -> Ints:
    """As the fates of basins."""
    _, ends = map_fates(found.frame.system, starts, found.traps(), MORE_STEPS // 4)
    others = {ESCAPED: basins.OUTSIDE, UNDEFINED: basins.SINGULAR, RESTLESS: basins.UNDECIDED}
    return np.append(found.owners, [others[fate] for fate in sorted(others)])[ends]


def common_end(found: MapAttractors, starts: Floats) -> Place:
    """Where all of these orbits go, if they agree."""
    fates = set(judged(found, starts).tolist())
    fate = fates.pop() if len(fates) == 1 else basins.UNDECIDED
    end = {basins.OUTSIDE: OUTSIDE, basins.SINGULAR: Place("singular"), basins.UNDECIDED: UNKNOWN}.get(fate)
    return end or basins.place_of(fate, len(found.frame.equilibria), len(found.cycles))


def with_map_basins(portrait: Portrait, frame: Frame, found: MapAttractors) -> Portrait:
    return basins.with_basins(portrait, frame, lambda starts: judged(found, starts))


def _trajectory(found: MapAttractors) -> Trajectory | None:
    """From the initial state; for a cobweb, from any state if there is none."""
    frame, system = found.frame, found.frame.system
    starts = initial_state(system)
    if not len(starts) and len(system.independent) == 1:
        starts = system.whole_states((frame.low + 0.137 * frame.sizes)[None, system.independent])
    if not len(starts) or ((starts < system.low) | (starts > system.high)).any():
        return None
    (orbit,) = orbits_from(system, starts, SHOWN)
    kept = np.logical_and.accumulate(
        ((system.low <= orbit) & (orbit <= system.high) & (abs(orbit) < 1e100)).all(axis=1)
    )
    return Trajectory(dict(zip(system.states, orbit[kept].T)), common_end(found, starts))


def with_scenery(portrait: Portrait, frame: Frame, found: MapAttractors) -> Portrait:
    system, shown = frame.system, list(dict.fromkeys(frame.plane))
    view = {system.states[j]: (float(frame.low[j]), float(frame.high[j])) for j in shown}
    scenery = Scenery(view, irregular=tuple(cloud[-20_000:, shown] for cloud in found.clouds))
    if len(shown) == 1:
        grid = np.linspace(*view[system.states[shown[0]]], GRID)
        images = orbits_from(system, system.whole_states(grid[:, None]), 1, 1)[:, 0, shown[0]]
        scenery = replace(scenery, grid=(grid,), flow=(images,))
    return replace(portrait, scenery=scenery, trajectory=_trajectory(found))
