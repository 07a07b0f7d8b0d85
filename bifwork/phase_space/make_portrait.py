"""Put a portrait together, or only what it is: its invariant sets and its identity."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from bifwork.arrays import Floats
from bifwork.errors import InputError
from bifwork.model.model import Model
from bifwork.phase_space.attractors import find_attractors
from bifwork.phase_space.basins import Judge, with_basins
from bifwork.phase_space.corners import with_attracting_corners
from bifwork.phase_space.disc import on_disc
from bifwork.phase_space.frame import Frame, state_of, thinned
from bifwork.phase_space.identity import of_line, of_sets, of_skeleton
from bifwork.phase_space.infinity import rational_form
from bifwork.phase_space.maps.attractors import MapAttractors
from bifwork.phase_space.maps.make_portrait import common_end, with_map_basins, with_scenery
from bifwork.phase_space.maps.manifolds import find_manifolds
from bifwork.phase_space.marginal import marginal_sinks
from bifwork.phase_space.results import (
    CONTINUUM,
    OUTSIDE,
    Cycle,
    Identity,
    Portrait,
    Scenery,
    Summary,
    as_rows,
    count_equilibria,
)
from bifwork.phase_space.scenery import sample_orbits, scenery_of
from bifwork.phase_space.separatrices import find_separatrices, find_trajectory
from bifwork.phase_space.skeleton.build import Skeleton, skeleton_of
from bifwork.phase_space.skeleton.graph import graph_of
from bifwork.steady_states.find import equilibria_of, initial_state
from bifwork.steady_states.results import Equilibria
from bifwork.steady_states.system import System


@dataclass(frozen=True)
class InvariantSets:
    system: System
    equilibria: Equilibria
    identity: Identity
    doubts: list[str] = field(default_factory=list)  # beyond those about the equilibria
    cycles: list[Cycle] = field(default_factory=list)
    skeleton: Skeleton | None = None  # in the plane
    irregular: list[Floats] = field(default_factory=list)  # in space, an orbit on each attractor that is no cycle
    of_map: MapAttractors | None = None
    is_settled: bool = True  # false if simulation gave up on an orbit, so that an attractor may be missing

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.equilibria.warnings, *self.doubts)

    @property
    def summary(self) -> Summary:
        stable = sum(cycle.stable for cycle in self.cycles)
        unstable = len(self.cycles) - stable if len(self.system.independent) <= 2 and not self.of_map else None
        counts = count_equilibria([(equilibrium.kind, equilibrium.hyperbolic) for equilibrium in self.equilibria])
        return counts | {"stable_cycles": stable, "unstable_cycles": unstable}


def _of_map(found: Equilibria, frame: Frame) -> InvariantSets:
    system, search = frame.system, MapAttractors(frame).search()
    cycles = [Cycle(len(points), True, None, dict(zip(system.states, points.T))) for points in search.cycles]
    reached = search.owners[search.fates[search.fates >= 0]].tolist()
    identity = of_sets(frame, found, cycles, search.clouds, search.remarks(), reached)
    return InvariantSets(
        system, found, identity, search.warnings(), cycles, None, search.clouds, search, search.is_settled
    )


def invariant_sets(model: Model) -> InvariantSets:
    system = System(model)
    found, dimension = equilibria_of(system), len(system.independent)
    is_map = system.is_map and dimension > 0
    if dimension == 2 and not is_map:
        found = with_attracting_corners(system, found)
    frame = Frame.around(system, found.equilibria, [initial_state(system)] * (is_map or dimension > 2))
    if is_map:
        return _of_map(found, frame)
    if dimension > 2:
        cycles, irregular, doubts, is_settled, loops, escapes = find_attractors(frame)
        identity = of_sets(frame, found, cycles, irregular, (), list(marginal_sinks(frame)), loops, escapes)
        return InvariantSets(system, found, identity, doubts, cycles, None, irregular, None, is_settled)
    if dimension == 2:
        skeleton = skeleton_of(frame, found)
        sinks = [k for k, role in enumerate(skeleton.follower.roles) if role.attracts]
        identity = of_sets(frame, found, skeleton.cycles, sinks=sinks) if found.continua else of_skeleton(skeleton)
        return InvariantSets(system, found, identity, skeleton.warnings, skeleton.cycles, skeleton)
    if dimension == 1 and not found.continua:
        return InvariantSets(system, found, *of_line(frame))
    return InvariantSets(system, found, of_sets(frame, found, ()))


def _landmarks(sets: InvariantSets) -> list[Floats]:
    """What a picture has to show besides the equilibria."""
    others = [as_rows(cycle.state) for cycle in sets.cycles]
    for continuum in sets.equilibria.continua:
        samples = as_rows(continuum.state)
        sizes = abs(samples).max(axis=1)
        others.append(samples[sizes <= 10 * np.median(sizes)])
    if sets.skeleton and sets.equilibria.continua:  # an outbreak may rise far above where it starts and ends
        trails = [sets.skeleton.follow(start, 1) for start in initial_state(sets.system)]
        others += [trail.orbit.states for trail in trails if trail.end == CONTINUUM]
    for equilibrium in sets.equilibria:  # orbits that wind round a point need room on all its sides
        if equilibrium.eigenvalues.imag.any():
            others.append(np.where(sets.system.low == 0, 1.6, 1) * state_of(equilibrium))
    if sets.skeleton:  # a separatrix between two things in the picture, unless it would dwarf them
        links = [e.path for e in sets.skeleton.edges if e.kind == "separatrix" and OUTSIDE not in (e.start, e.end)]
        frame = Frame.around(sets.system, sets.equilibria.equilibria, others)
        beyond = [np.maximum(frame.low - path, path - frame.high) / frame.sizes for path in links]
        others += [path for path, excess in zip(links, beyond) if 0 < excess.max() < 3]
    return others + sets.irregular + [np.array([*state.values()]) for state in sets.equilibria.singular or ()]


def portrait_of(model: Model, basins: bool = False, disc: bool = False) -> Portrait:
    if disc and model.time == "discrete":
        raise InputError(f"{model.name}: the Poincaré disc is for flows, but this is a map")
    cleared = rational_form(System(model)) if disc else None
    if basins and (count := len(System(model).independent)) != 2:
        raise InputError(f"{model.name}: basins are computed for two independent states, but it has {count}")
    sets = invariant_sets(model)
    system, found, skeleton, others = sets.system, sets.equilibria, sets.skeleton, _landmarks(sets)
    if not len(system.independent):
        raise InputError(f"{model.name}: every state is constant, so there is no portrait to draw")
    frame = Frame.around(system, found.equilibria, [initial_state(system), *others])
    facts = model, found.equilibria, found.continua, found.complete, tuple(sets.cycles)
    if sets.of_map:
        manifolds = (
            tuple(find_manifolds(frame, partial(common_end, sets.of_map))) if len(system.independent) == 2 else ()
        )
        plain = Portrait(
            *facts, manifolds, sets.summary, *sets.identity, Scenery({}), sets.warnings, singular=found.singular
        )
        portrait = with_scenery(plain, frame, sets.of_map)
        return with_map_basins(portrait, frame, sets.of_map) if basins else portrait
    orbits = sample_orbits(frame) if len(system.independent) > 2 else []
    if orbits:
        frame = Frame.around(system, found.equilibria, [initial_state(system), *others, *orbits])
    separatrices = find_separatrices(frame, skeleton) if skeleton and not disc else []
    if system.totals and len(system.independent) > 1:
        leaving = [as_rows(separatrix.state) for separatrix in separatrices if not separatrix.stable]
        frame = frame.zoomed([*others, *orbits, *leaving])
        # Again, since curves are only as fine as their frame needs.
        orbits = sample_orbits(frame) if orbits else []
        separatrices = find_separatrices(frame, skeleton) if skeleton else []
    portrait = Portrait(
        *facts,
        tuple(separatrices),
        sets.summary,
        *sets.identity,
        scenery_of(frame, orbits, [thinned(states[-4000:], frame.sizes) for states in sets.irregular]),
        sets.warnings,
        trajectory=find_trajectory(frame, skeleton) if skeleton else None,
        _graph=graph_of(skeleton) if skeleton else None,
    )
    if basins:
        portrait = with_basins(portrait, frame, Judge(portrait, frame, skeleton))
    return on_disc(portrait, frame, skeleton, cleared) if cleared and skeleton else portrait
