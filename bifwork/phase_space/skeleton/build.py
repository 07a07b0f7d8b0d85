"""Put the skeleton of a planar flow together, check it, and name it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bifwork.arrays import Floats
from bifwork.phase_space.cycles import Clues, find_cycles
from bifwork.phase_space.frame import Frame
from bifwork.phase_space.results import CONTINUUM, OUTSIDE, UNKNOWN, Cycle, Place, as_rows
from bifwork.phase_space.skeleton.axes import Unsettled
from bifwork.phase_space.skeleton.edges import Edge, Strand
from bifwork.phase_space.skeleton.indices import check_cycles, check_rim
from bifwork.phase_space.skeleton.layout import Layout
from bifwork.phase_space.skeleton.planar_map import connected_parts
from bifwork.phase_space.skeleton.role import Role
from bifwork.phase_space.skeleton.shape import Shape
from bifwork.phase_space.skeleton.strands import ROUGH, edges_of, follower_of, joined_strands
from bifwork.phase_space.skeleton.trails import Follower, Trail
from bifwork.steady_states.results import Equilibria

BLURS = (0.03, 0.003)  # angles below which two paths are not told apart; the second where the first leaves a choice


@dataclass
class Skeleton:
    """As much of it as is known. It has a `shape` only if that is all of it."""

    follower: Follower
    strands: list[Strand] = field(default_factory=list)
    cycles: list[Cycle] = field(default_factory=list)
    enclosures: list[frozenset[int]] = field(default_factory=list)  # the equilibria within each cycle
    edges: list[Edge] = field(default_factory=list)
    shape: Shape | None = None
    warnings: list[str] = field(default_factory=list)

    def follow(self, start: Floats, direction: int) -> Trail:
        return self.follower.unwound(self.follower.follow(start, direction), self.cycles, self.enclosures)


def _add_cycles(skeleton: Skeleton, edges: Sequence[Edge]) -> bool:
    """No cycle crosses an orbit, so none surrounds what the edges tie to the outside or to an axis."""
    follower, frame, count = skeleton.follower, skeleton.follower.frame, len(skeleton.follower.roles)
    ties = [(edge.start, edge.end) for edge in edges if CONTINUUM not in (edge.start, edge.end)]
    ties += [(Place("equilibrium", k), OUTSIDE) for k in range(count) if follower.ground.axis_through(frame.places[k])]
    part = connected_parts([OUTSIDE, *(Place("equilibrium", k) for k in range(count))], ties)
    tied = {k for k in range(count) if part[Place("equilibrium", k)] == part[OUTSIDE]}
    fences = [strand.trail.orbit.states for strand in skeleton.strands if strand.equilibrium in tied]
    # A separatrix may have found a cycle that lies far beyond the equilibria.
    spirals = [s.trail.orbit.states for s in skeleton.strands if s.trail.is_winding]
    wide = [states for states in spirals if (np.ptp(states, axis=0) > 10 * frame.sizes).any()]
    searched = Frame.around(frame.system, frame.equilibria, wide) if wide else frame
    traps, rest = None if wide else follower.trapping, follower.up_to_rest if follower.has_continua else None
    skeleton.cycles, doubts = find_cycles(searched, Clues(tied, fences, traps, rest))
    skeleton.enclosures = [
        frozenset(np.flatnonzero(frame.windings(as_rows(cycle.state), frame.places)).tolist())
        for cycle in skeleton.cycles
    ]
    skeleton.warnings += doubts
    return not doubts


def _flaw_text(layout: Layout, theorem: str, vertices: Sequence[int]) -> str:
    sides = [layout.cycle_at(vertex) for vertex in vertices]
    names = [
        f"the cycle of period {layout.cycles[side[0]].period:.5g}"
        if side
        else layout.frame.spelled(layout.frame.places[vertex])
        for vertex, side in zip(vertices, sides)
    ]
    where = "; ".join(list(dict.fromkeys(names))[:4])
    if theorem == "index":
        return f"the indices do not add up in the region beside {where}. An equilibrium or a connection may be missing"
    return f"by the Poincaré-Bendixson theorem a further cycle lies in the ring between {where}"


def _shape(layout: Layout, roles: Sequence[Role]) -> Shape:
    """Where the paths leave the order at a vertex open, as a rule only one is left that a flow can have."""
    doubt = "the separatrices run too close together to tell their order"
    for blur in (*BLURS, np.pi):
        shapes = [Shape(layout, roles, rotations) for rotations in layout.orders(blur) or ()]
        possible = [shape for shape in shapes if shape.is_possible()]
        sound = [shape for shape in possible if not shape.flaw()]
        if len(sound) == 1 or len({shape.code() for shape in sound}) == 1:
            return sound[0]
        if possible and not sound and (flaw := possible[0].flaw()):
            doubt = _flaw_text(layout, *flaw)
    raise Unsettled(doubt)


def _connections(skeleton: Skeleton) -> list[str]:
    """A warning, unless they have a cause: a line along which one state is constant, or what also makes a centre."""
    frame, plane = skeleton.follower.frame, list(skeleton.follower.frame.plane)
    links = [edge.path for edge in skeleton.edges if edge.kind == "separatrix" and all(edge.bounds)]
    curved = [path for path in links if (np.ptp(path, axis=0) > 1e-11 * frame.sizes)[plane].all()]
    if not curved or any(role.sense for role in skeleton.follower.roles):
        return []
    first, last = map(frame.spelled, curved[0][[0, -1]])
    return [
        f"A separatrix from {first} {'returns there' if first == last else 'runs into ' + last}, as nearly as can be "
        "told. It is taken as a connection; a near miss would have another portrait."
    ]


def skeleton_of(frame: Frame, found: Equilibria) -> Skeleton:
    follower, doubts = follower_of(frame, ROUGH, bool(found.continua))
    skeleton = Skeleton(follower, joined_strands(follower))
    searched = _add_cycles(skeleton, edges_of(follower, skeleton.strands))
    skeleton.strands = [
        replace(strand, trail=follower.unwound(strand.trail, skeleton.cycles, skeleton.enclosures))
        for strand in skeleton.strands
    ]
    skeleton.edges = edges_of(follower, skeleton.strands)
    if found.continua:
        return skeleton
    skeleton.warnings += _connections(skeleton)
    for strand in (strand for strand in skeleton.strands if strand.trail.end == UNKNOWN):
        doubts.append(f"a separatrix of {frame.spelled(frame.places[strand.equilibrium])} {strand.trail.doubt}")
    try:
        if doubts or not searched:
            raise Unsettled([*doubts, "the cycles are not all known"][0])
        check_cycles(frame, skeleton.cycles, skeleton.enclosures)
        if not found.complete:
            check_rim(follower.ground)
        skeleton.shape = _shape(
            Layout(follower.ground, skeleton.edges, skeleton.cycles, skeleton.enclosures), follower.roles
        )
    except Unsettled as reason:
        skeleton.warnings.append(f"The portrait has no identifier: {reason}.")
    return skeleton
