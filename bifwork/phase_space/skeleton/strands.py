"""The separatrices of a planar flow, each followed to its end; and those that are one orbit, joined."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from bifwork.arrays import Floats
from bifwork.phase_space.frame import Frame
from bifwork.phase_space.results import OUTSIDE, UNKNOWN, Place
from bifwork.phase_space.skeleton.axes import Ground, Unsettled
from bifwork.phase_space.skeleton.edges import Edge, Strand
from bifwork.phase_space.skeleton.gaps import Gap, gap_between, sections_across
from bifwork.phase_space.skeleton.role import Role
from bifwork.phase_space.skeleton.surroundings import role_of
from bifwork.phase_space.skeleton.trails import Follower, Trail
from bifwork.simulation.integrator import TIMED, Orbit

ROUGH, FINE = 1e-9, 1e-13  # tolerances of integration
NEAR = 1e-5  # a smaller gap needs the fine one


def follower_of(frame: Frame, tolerance: float, has_continua: bool = False) -> tuple[Follower, list[str]]:
    """And what could not be told of the equilibria and the axes."""
    ground, roles, doubts = Ground.of(frame), list[Role](), list[str]()
    for k in range(len(frame.equilibria)):
        try:
            roles.append(role_of(ground, k))
        except Unsettled as reason:
            roles.append(Role())
            doubts.append(str(reason))
    try:
        return Follower(ground, roles, [] if has_continua else ground.stretches(), tolerance, has_continua), doubts
    except Unsettled as reason:
        return Follower(replace(ground, axes=[]), roles, [], tolerance, has_continua), [*doubts, str(reason)]


def strands_of(follower: Follower) -> list[Strand]:
    return [
        Strand(k, departure, follower.follow(departure.points[-1], departure.direction))
        for k, role in enumerate(follower.roles)
        for departure in role.departures
    ]


def is_on_axis(follower: Follower, strand: Strand) -> bool:
    return follower.ground.axis_through(strand.departure.points[-1]) is not None


def gaps_among(follower: Follower, strands: Sequence[Strand]) -> Iterator[tuple[int, int, Gap]]:
    """For each pair of a leaving and an entering strand off the axes."""
    free = [k for k, strand in enumerate(strands) if not is_on_axis(follower, strand)]
    leaving, entering = ([k for k in free if strands[k].trail.direction == way] for way in (1, -1))
    for b in entering if leaving else ():
        gates = sections_across(follower.frame, strands[b].trail.orbit)
        yield from ((a, b, gap_between(follower, strands[a].trail.orbit, gates)) for a in leaving)


def _cut(strand: Strand, row: int, partner: int, end: int) -> Strand:
    times, states, _ = strand.trail.orbit
    trail = Trail(Orbit(times[: row + 1], states[: row + 1], TIMED), strand.trail.direction, Place("equilibrium", end))
    return replace(strand, trail=trail, partner=partner)


def joined_strands(follower: Follower) -> list[Strand]:
    strands = strands_of(follower)
    close = max([NEAR, *(strand.departure.error for strand in strands)])
    if not any(abs(gap.size) < close for _, _, gap in gaps_among(follower, strands)):
        return strands
    follower = Follower(follower.ground, follower.roles, follower.stretches, FINE, follower.has_continua)
    strands = strands_of(follower)
    near = [(a, b, gap) for a, b, gap in gaps_among(follower, strands) if abs(gap.size) < close]
    # An orbit that runs into a saddle goes on along the next connection, so the quickest way is the true one.
    times = [
        strands[a].trail.orbit.times[gap.leaving] + strands[b].trail.orbit.times[gap.entering] for a, b, gap in near
    ]
    for a, b, gap in (near[k] for k in np.argsort(times)):
        first, last = strands[a].equilibrium, strands[b].equilibrium
        least = max(strands[a].departure.error, strands[b].departure.error)
        if abs(gap.size) < least and strands[a].partner is None and strands[b].partner is None:
            strands[a], strands[b] = _cut(strands[a], gap.leaving, b, last), _cut(strands[b], gap.entering, a, first)
    return strands


def path_of(follower: Follower, strand: Strand) -> Floats:
    """From its equilibrium on. It has the very point at which it ends, if it was followed that far."""
    trail, frame = strand.trail, follower.frame
    rows = [strand.departure.points[:-1], trail.orbit.states]
    if trail.onwards is not None:
        rows.append(trail.onwards[None])
    elif trail.end.kind == "equilibrium" and trail.end.position is not None and strand.partner is None:
        rows += [frame.places[[trail.end.position]]] * bool(frame.distances(rows[1][-1])[trail.end.position] < 1e-3)
    return np.vstack(rows)


def edges_of(follower: Follower, strands: Sequence[Strand]) -> list[Edge]:
    """The stretches of the axes, the ties to open walls, and the separatrices whose ends are known."""
    ground, frame = follower.ground, follower.frame
    edges = [Edge("axis", s.start, s.end, s.path, axis=s.axis, beyond=s.beyond) for s in follower.stretches]
    for k, state in enumerate(frame.places):
        if ground.on_open_wall(state):
            path = np.array([state, 2 * state - ground.middle()])
            edges.append(Edge("wall", Place("equilibrium", k), OUTSIDE, path))
    for strand in strands:
        if strand.trail.end == UNKNOWN or (follower.stretches and is_on_axis(follower, strand)):
            continue
        way, path = strand.trail.direction, path_of(follower, strand)
        start, end = (Place("equilibrium", strand.equilibrium), strand.trail.end)[::way]
        if strand.partner is None:
            edges.append(Edge("separatrix", start, end, path[::way], (way > 0, way < 0)))
        elif way > 0:
            edges.append(
                Edge("separatrix", start, end, np.vstack([path, path_of(follower, strands[strand.partner])[::-1]]))
            )
    return edges
