"""Tell whether the portraits on two sides of a boundary differ by something that leaves the domain."""

import numpy as np

from bifwork.arrays import Floats
from bifwork.phase_space.frame import Frame, state_of
from bifwork.phase_space.make_portrait import InvariantSets
from bifwork.phase_space.results import OUTSIDE, as_rows

GROWTH = 10


def _states(sets: InvariantSets, with_separatrices: bool) -> Floats:
    parts = [*map(state_of, sets.equilibria), *(as_rows(cycle.state) for cycle in sets.cycles)]
    edges = sets.skeleton.edges if sets.skeleton and with_separatrices else ()
    parts += [edge.path for edge in edges if edge.kind == "separatrix" and OUTSIDE not in (edge.start, edge.end)]
    return np.vstack([np.empty((0, sets.system.size)), *parts])


def _closeness(sets: InvariantSets, with_separatrices: bool) -> Floats:
    """To each wall and to infinity; zero for an invariant axis, since nothing crosses that."""
    system, states = sets.system, _states(sets, with_separatrices)
    gaps = np.array([states - system.low, system.high - states])
    gaps[0][:, Frame.around(system, sets.equilibria.equilibria).positive] = np.inf
    return np.append(1 / np.where(gaps > 0, gaps, np.inf).min(axis=1, initial=np.inf), abs(states).max(initial=0))


def something_leaves(before: InvariantSets, first: InvariantSets, second: InvariantSets, after: InvariantSets) -> bool:
    """The middle two are very close to the boundary, and the outer two a thousand times further off."""
    is_alike = first.summary == second.summary
    sides = [(outer, inner) for outer, inner in ((before, first), (after, second)) if outer.summary == inner.summary]
    pairs = ((_closeness(outer, is_alike), _closeness(inner, is_alike)) for outer, inner in sides)
    return any(((inner > GROWTH * outer) & (outer > 0)).any() for outer, inner in pairs)


def _singular_sectors(sets: InvariantSets) -> list[tuple[int, ...]]:
    roles = sets.skeleton.follower.roles if sets.skeleton else ()
    return sorted(
        (role.attracts, role.repels, role.passing, role.loops, len(role.departures))
        for equilibrium, role in zip(sets.equilibria, roles)
        if equilibrium.kind == "non-smooth"
    )


def singular_point_changes(first: InvariantSets, second: InvariantSets) -> bool:
    """Whether the orbits round a point without a Jacobian differ, which no eigenvalue announces."""
    return _singular_sectors(first) != _singular_sectors(second)
