"""Where to look for a second portrait in a region.

A bifurcation that cuts off a small part of a region does so at its rim, so the rim gets as many probes
as the inside.
"""

from itertools import combinations
from typing import Any

import numpy as np
import shapely

from bifwork.arrays import Floats

INSET = 2e-3  # of the window; nearer to a true boundary, a newborn cycle is too faint to count on


def _spread(points: Floats, count: int) -> list[int]:
    """Rows of `points`, each as far as can be from those before it."""
    chosen: list[int] = []
    distances = np.full(len(points), np.inf)
    for _ in range(min(count, len(points))):
        chosen.append(int(distances.argmax()))
        distances = np.minimum(distances, ((points - points[chosen[-1]]) ** 2).sum(axis=1))
    return chosen


def probe_rows(points: Floats, margins: Floats) -> list[int]:
    """Rows of `points`: the extreme ones, those nearest each boundary, and some all over.

    `margins` has a column for each boundary, which is zero on it.
    """
    # Ranks, so that neither units nor a logarithmic grid favour one end.
    ranks = np.column_stack([np.unique(column, return_inverse=True)[1] for column in points.T])
    unit = ranks / np.maximum(ranks.max(axis=0), 1)
    varied = [column for column in unit.T if column.any()]
    diagonals = [a + sign * b for a, b in combinations(varied[:6], 2) for sign in (1, -1)]
    rows = [int(row) for line in (*varied, *diagonals) for row in (line.argmin(), line.argmax())]
    for margin in abs(margins.T):
        if (margin != margin[0]).any():
            nearest = np.argsort(margin)[: len(points) // 20 + 1]
            rows += nearest[_spread(unit[nearest], 8)].tolist()
    anywhere = np.random.default_rng(0).permutation(len(points))[:32].tolist()
    return list(dict.fromkeys(rows + _spread(unit, 64) + anywhere))


def probe_places(shape: Any) -> Floats:
    """Points in each piece of a shape in the unit square: in its corners, along its rim, and all over."""
    found = [np.empty((0, 2))]
    for piece in shapely.get_parts(shape):
        circle = shapely.maximum_inscribed_circle(piece, 1e-4)
        if circle.length < 1e-5:  # too thin to tell its inside from the error of its outline
            continue
        inner = piece.buffer(-min(INSET, circle.length / 2))
        corners = shapely.get_coordinates(shapely.simplify(inner, 0.01))
        steps = np.linspace(0, 1, 8 + int(8 * min(inner.length, 4)), endpoint=False)
        rim = shapely.get_coordinates(shapely.line_interpolate_point(inner.boundary, steps, normalized=True))
        scattered = np.random.default_rng(0).uniform(piece.bounds[:2], piece.bounds[2:], (400, 2))
        inside = scattered[shapely.contains_xy(inner, *scattered.T)][:16]
        found += [shapely.get_coordinates(circle)[:1], corners[_spread(corners, 12)], rim, inside]
    return np.unique(np.vstack(found), axis=0)
