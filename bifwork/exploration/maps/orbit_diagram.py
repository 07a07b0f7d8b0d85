"""The orbit diagram of a map: where its orbits are in the long run, over a parameter range."""

from dataclasses import replace

import numpy as np

from bifwork.arrays import TINY
from bifwork.continuation.engine import FAR
from bifwork.exploration.maps.periodic_orbits import frame_at
from bifwork.exploration.results import Diagram
from bifwork.phase_space.maps.attractors import trial_states
from bifwork.simulation.map_fates import orbits_from
from bifwork.steady_states.system import System

VALUES = 700  # of the parameter: about one for each column of pixels
RUNS = 35  # of values, each with the same starts
STARTS = 8
SKIPPED, KEPT = 3000, 32  # steps of each orbit
RESOLUTION = 1e4  # cells along each axis; one point stands for all in a cell


def with_orbit_diagram(diagram: Diagram) -> Diagram:
    ((varied, (low, high)),) = diagram.window.items()
    system = System(diagram.model, varied)
    values = low + (high - low) * (np.arange(VALUES) + 0.5) / VALUES
    starts = [np.empty((0, system.size + 1))]
    for run in np.array_split(values, RUNS):
        if (frame := frame_at(diagram, run[len(run) // 2])) and len(states := trial_states(frame)):
            # The first ones lie beside the fixed points, and the rest are spread over the frame.
            chosen = states[np.unique(np.geomspace(1, len(states), STARTS).astype(int)) - 1]
            starts += [np.column_stack([chosen, np.full(len(chosen), value)]) for value in run]
    points = np.vstack(starts)
    orbits = orbits_from(system, points, KEPT, SKIPPED)
    stays = ((system.low <= orbits) & (orbits <= system.high) & (abs(orbits) < FAR)).all(axis=(1, 2))
    rows = np.column_stack([np.repeat(points[stays, -1], KEPT), orbits[stays].reshape(-1, system.size)])
    pixels = np.round((rows - rows[:1]) / (np.ptp(rows, axis=0) + TINY) * RESOLUTION) if len(rows) else rows
    rows = rows[np.sort(np.unique(pixels, axis=0, return_index=True)[1])]
    return replace(diagram, orbit_diagram=dict(zip((varied, *system.states), rows.T)))
