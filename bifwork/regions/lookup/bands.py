"""The strips along computed curves, within which the true ones lie."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely

from bifwork.arrays import Flags, Floats, Ints

CELLS = 256


def distances(points: Floats, segments: Floats) -> Floats:
    """Of each point from its segment."""
    chords, gaps = segments[:, 1] - segments[:, 0], points - segments[:, 0]
    shares = np.clip((gaps * chords).sum(axis=1) / ((chords**2).sum(axis=1) + 1e-300), 0, 1)
    return np.hypot(*(gaps - shares[:, None] * chords).T)


class Bands:
    def __init__(self, curves: Sequence[Floats], errors: Sequence[Floats]) -> None:
        """Each curve has an error at each vertex."""
        self.segments = np.vstack([np.empty((0, 2, 2)), *(np.stack([c[:-1], c[1:]], axis=1) for c in curves)])
        self.errors = np.concatenate([[], *(np.maximum(e[:-1], e[1:]) for e in errors)])
        self.owners = np.repeat(np.arange(len(curves)), [len(curve) - 1 for curve in curves])
        reach = self.errors[:, None]
        self._boxes = shapely.STRtree(
            shapely.box(*(self.segments.min(axis=1) - reach).T, *(self.segments.max(axis=1) + reach).T)
        )
        self._lines = shapely.STRtree(shapely.linestrings(self.segments))

    @cached_property
    def _touched(self) -> Flags:
        """The cells of a grid over the unit square that a band may reach. Most points lie in the others."""
        touched = np.zeros((CELLS, CELLS), bool)
        for left, low, right, high in (
            np.clip(shapely.bounds(self._boxes.geometries) * CELLS, 0, CELLS - 1).astype(int).tolist()
        ):
            touched[left : right + 1, low : high + 1] = True
        return touched

    def hold(self, points: Floats) -> Flags:
        cells = np.clip(points * CELLS, 0, CELLS - 1).astype(int)
        close = np.flatnonzero(self._touched[cells[:, 0], cells[:, 1]])
        rows, near = self._boxes.query(shapely.points(points[close]))
        rows = close[rows]
        held = np.zeros(len(points), bool)
        held[rows[distances(points[rows], self.segments[near]) <= self.errors[near]]] = True
        return held

    def nearest(self, points: Floats) -> tuple[Ints, Floats]:
        """For each point a segment, and its distance; which is infinite if there are none."""
        if not len(self.segments):
            return np.zeros(len(points), np.int64), np.full(len(points), np.inf)
        found = self._lines.nearest(shapely.points(points))
        return found, distances(points, self.segments[found])

    def cross(self, start: Floats, end: Floats) -> bool:
        return bool(len(self._lines.query(shapely.LineString([start, end]), "intersects")))
