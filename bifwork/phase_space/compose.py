"""Put a portrait together, or only its summary."""

from dataclasses import dataclass

import numpy as np

from bifwork.errors import InputError
from bifwork.model.model import Model
from bifwork.phase_space.basins import with_basins
from bifwork.phase_space.cycles import find_cycles
from bifwork.phase_space.disc import on_disc
from bifwork.phase_space.frame import Frame, state_of
from bifwork.phase_space.infinity import rational_form
from bifwork.phase_space.results import Cycle, Portrait, Summary, count_equilibria
from bifwork.phase_space.scenery import sample_orbits, scenery_of
from bifwork.phase_space.separatrices import find_separatrices
from bifwork.steady_states.find import equilibria_of, initial_state
from bifwork.steady_states.results import Equilibria
from bifwork.steady_states.system import System


@dataclass(frozen=True)
class InvariantSets:
    system: System
    equilibria: Equilibria
    cycles: list[Cycle]
    summary: Summary
    warnings: tuple[str, ...]


def invariant_sets(model: Model) -> InvariantSets:
    system = System(model)
    found = equilibria_of(system)
    summary = count_equilibria([(equilibrium.kind, equilibrium.hyperbolic) for equilibrium in found])
    cycles: list[Cycle] = []
    warnings = found.warnings
    if len(system.independent) > 2:
        summary |= {"stable_cycles": None, "unstable_cycles": None}
        warnings += ("Cycles are searched for in planar systems only, so their number is unknown.",)
    else:
        if len(system.independent) == 2:
            cycles, doubts = find_cycles(Frame.around(system, found.equilibria))
            warnings += tuple(doubts)
        stable = sum(cycle.stable for cycle in cycles)
        summary |= {"stable_cycles": stable, "unstable_cycles": len(cycles) - stable}
    return InvariantSets(system, found, cycles, summary, warnings)


def portrait_of(model: Model, basins: bool = False, disc: bool = False) -> Portrait:
    cleared = rational_form(System(model)) if disc else None
    if basins and (count := len(System(model).independent)) != 2:
        raise InputError(f"{model.name}: basins are computed for two independent states, but it has {count}")
    sets = invariant_sets(model)
    system, found = sets.system, sets.equilibria
    if not len(system.independent):
        raise InputError(f"{model.name}: every state is constant, so there is no portrait to draw")
    others = [np.column_stack(list(cycle.state.values())) for cycle in sets.cycles]
    for continuum in found.continua:
        samples = np.column_stack(list(continuum.states.values()))
        sizes = abs(samples).max(axis=1)
        others.append(samples[sizes <= 10 * np.median(sizes)])
    for equilibrium in found:  # orbits that wind round a point need room on all its sides
        if equilibrium.eigenvalues.imag.any():
            others.append(np.where(system.low == 0, 1.6, 1) * state_of(equilibrium))
    frame = Frame.around(system, found.equilibria, [initial_state(system), *others])
    orbits = sample_orbits(frame) if len(system.independent) > 2 else []
    if orbits:
        frame = Frame.around(system, found.equilibria, [initial_state(system), *others, *orbits])
    separatrices = find_separatrices(frame) if len(system.independent) == 2 and not disc else []
    if system.totals and len(system.independent) > 1:
        leaving = [np.column_stack(list(s.state.values())) for s in separatrices if not s.stable]
        frame = frame.zoomed([*others, *orbits, *leaving])
        # Again, since curves are only as fine as their frame needs.
        orbits = sample_orbits(frame) if orbits else []
        separatrices = find_separatrices(frame) if separatrices else []
    portrait = Portrait(
        model,
        found.equilibria,
        found.continua,
        found.complete,
        tuple(sets.cycles),
        tuple(separatrices),
        sets.summary,
        scenery_of(frame, orbits),
        sets.warnings,
    )
    if basins:
        portrait = with_basins(portrait, frame)
    return on_disc(portrait, frame, cleared) if cleared else portrait
