"""Where the parts of a skeleton lie: the orders that its vertices may have, and which part is in which face.

Each side of a cycle is a vertex of its own, so the cycles cut the plane into pieces. The root of a piece is the inner
side of the cycle round it, or the outside.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, permutations, product

import numpy as np

from bifwork.arrays import Floats
from bifwork.phase_space.results import Cycle, Place, as_rows
from bifwork.phase_space.skeleton.axes import Ground
from bifwork.phase_space.skeleton.edges import Edge
from bifwork.phase_space.skeleton.order import angles_of, angles_round, bundles, up_to_rim
from bifwork.phase_space.skeleton.planar_map import Face, connected_parts

ROOT = -1  # the outside, as a vertex
MOST_ORDERS = 5040
Rotations = dict[int, list[int]]


class Layout:
    """The vertices are the equilibria, and then the outer and the inner side of each cycle."""

    def __init__(
        self, ground: Ground, edges: Sequence[Edge], cycles: Sequence[Cycle], enclosures: Sequence[frozenset[int]]
    ) -> None:
        self.ground, self.frame, self.edges = ground, ground.frame, edges
        self.cycles, self.enclosures, self.count = cycles, enclosures, len(ground.frame.equilibria)
        self.vertices = range(ROOT, self.count + 2 * len(cycles))
        self.starts = [self._vertex(*pair) for e in edges for pair in ((e.start, e.end), (e.end, e.start))]  # by dart
        self.darts = {v: [dart for dart, start in enumerate(self.starts) if start == v] for v in self.vertices}
        self.part = connected_parts(self.vertices, zip(self.starts[::2], self.starts[1::2]))
        self.areas = [self.frame.area(as_rows(cycle.state)) for cycle in cycles]

    def _vertex(self, place: Place, other: Place) -> int:
        if place.position is None:
            return ROOT
        if place.kind == "equilibrium":
            return place.position
        return self.count + 2 * place.position + (other.position in self.enclosures[place.position])

    def cycle_at(self, vertex: int) -> tuple[int, bool] | None:
        """The cycle's position, and whether this is its inner side."""
        cycle, inner = divmod(vertex - self.count, 2)
        return (cycle, bool(inner)) if cycle >= 0 else None

    def _anchor(self, vertex: int) -> int:
        """An equilibrium that stands for the vertex."""
        return min(self.enclosures[side[0]]) if (side := self.cycle_at(vertex)) else vertex

    def root_of(self, vertex: int) -> int:
        side = self.cycle_at(vertex)
        if vertex == ROOT or (side and side[1]):
            return vertex
        area = self.areas[side[0]] if side else 0.0
        around = [
            k for k, inside in enumerate(self.enclosures) if self._anchor(vertex) in inside and self.areas[k] > area
        ]
        return self.count + 2 * min(around, key=self.areas.__getitem__) + 1 if around else ROOT

    def _path(self, dart: int) -> Floats:
        return self.edges[dart // 2].path[:: -1 if dart % 2 else 1]

    @cached_property
    def _middle(self) -> Floats:
        return self.ground.middle()

    @cached_property
    def _exits(self) -> Floats:
        """The angle at which each edge of the outside gets there."""
        ends = [up_to_rim(self.ground, self._path(dart ^ 1))[-1] for dart in self.darts[ROOT]]
        return angles_of(self.frame, np.array(ends) - self._middle)

    def _is_saddle(self, vertex: int) -> bool:
        equilibrium = self.frame.equilibria[vertex] if 0 <= vertex < self.count else None
        return bool(equilibrium and equilibrium.hyperbolic and equilibrium.kind == "saddle")

    @cached_property
    def _angles(self) -> dict[int, Floats]:
        """For the vertices at which the order matters, and the paths show it."""
        found = {}
        for vertex, darts in ((vertex, darts) for vertex, darts in self.darts.items() if len(darts) > 2):
            paths = [self._path(dart) for dart in darts]
            if vertex == ROOT:
                found[vertex] = -self._exits  # the sphere is seen from behind there
            elif self._is_saddle(vertex):
                found[vertex] = angles_of(self.frame, np.array([path[1] - path[0] for path in paths]))
            elif vertex < self.count and all((path[0] == self.frame.places[vertex]).all() for path in paths):
                found[vertex] = angles_round(self.frame, paths)
        return found

    def orders(self, blur: float) -> Iterator[Rotations] | None:
        """All that agree with the paths, if angles within `blur` may be swapped. None if there are too many."""
        groups = {}
        for vertex, darts in self.darts.items():
            if vertex in self._angles and (self._is_saddle(vertex) or blur < np.pi):
                groups[vertex] = bundles(darts, self._angles[vertex], 0 if self._is_saddle(vertex) else blur)
            if len(groups.get(vertex, ())) < 2:
                groups[vertex] = [darts[:1], darts[1:]]
        if math.prod(math.factorial(len(run)) for runs in groups.values() for run in runs) > MOST_ORDERS:
            return None
        choices = [[list(chain(*runs)) for runs in product(*map(permutations, runs))] for runs in groups.values()]
        return (dict(zip(groups, choice)) for choice in product(*choices))

    def _to_infinity(self, dart: int, path: Floats, radius: float) -> Floats:
        """The path of an edge of the outside, led on to one far point in such a way that it crosses no other."""
        first = self._exits[bundles(range(len(self._exits)), self._exits, 0)[0][0]] - 1e-3
        angles = first + np.linspace((self._exits[self.darts[ROOT].index(dart)] - first) % (2 * np.pi), 0, 24)
        return np.vstack([path, radius * np.column_stack([np.cos(angles), np.sin(angles)])])

    @cached_property
    def _outlines(self) -> list[Floats]:
        """The edges in the plane, scaled, each from the very place of one vertex to that of the other."""
        frame, plane = self.frame, list(self.frame.plane)
        paths = [edge.path for edge in self.edges]
        for dart, vertex in enumerate(self.starts):
            inwards = paths[dart // 2][:: 1 if dart % 2 else -1]
            closed = (
                up_to_rim(self.ground, inwards)
                if vertex == ROOT
                else np.vstack([inwards, frame.places[self._anchor(vertex)]])
            )
            paths[dart // 2] = closed[:: 1 if dart % 2 else -1]
        outlines = [((path - self._middle) / frame.sizes)[:, plane] for path in paths]
        radius = 10 * max(abs(outline).max() for outline in outlines)
        for dart in self.darts[ROOT]:
            way = 1 if dart % 2 else -1
            outlines[dart // 2] = self._to_infinity(dart, outlines[dart // 2][::way], radius)[::way]
        return outlines

    def _outline(self, face: Face) -> Floats:
        return np.vstack([self._outlines[dart // 2][:: -1 if dart % 2 else 1] for dart in face]) @ np.array([1, 1j])

    def area(self, face: Face) -> float:
        """Negative for the face that lies round its part."""
        points = self._outline(face)
        return float((points[:-1].conj() * points[1:]).imag.sum()) / 2

    def surrounds(self, face: Face, vertex: int) -> bool:
        place = ((self.frame.places[self._anchor(vertex)] - self._middle) / self.frame.sizes)[list(self.frame.plane)]
        angles = np.unwrap(np.angle(self._outline(face) - complex(*place)))
        return bool(angles[-1] - angles[0] > np.pi)
