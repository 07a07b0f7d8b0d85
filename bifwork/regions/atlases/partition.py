"""Cut a window of two parameters along the curves where a catalogue's conditions change.

A grid finds the curves, and bisection puts their vertices on them. Which regions a curve parts is
read from the conditions on its two sides, so a sliver between tangent curves makes no false neighbours.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
import shapely
from contourpy import LineType, contour_generator

from bifwork.arrays import Floats
from bifwork.regions.atlases.gap_grid import interpolated
from bifwork.regions.atlases.window import Window
from bifwork.regions.catalogues.catalogue import Catalogue, conditions_of
from bifwork.regions.catalogues.conditions import Conditions
from bifwork.regions.catalogues.crossings import Crossing, locate, sign_tests

GRID = 512


@dataclass(frozen=True)
class Partition:
    faces: dict[int, Any]  # for each label, its shape in the unit square
    pieces: list[tuple[list[Crossing], Floats]]  # runs of like crossings between two regions, and their curves


def _curves(conditions: Conditions, window: Window) -> list[tuple[int, list[Crossing]]]:
    nodes = np.stack(np.meshgrid(np.arange(GRID + 1), np.arange(GRID + 1)), axis=-1) / GRID
    signs = np.array([conditions.signs(window.points(rows.reshape(-1, 2))) for rows in np.split(nodes, 19)])
    signs = signs.reshape(GRID + 1, GRID + 1, -1)
    curves = []
    for atom, sign in sign_tests(signs):
        inside = (signs[..., atom] == sign).astype(float)
        for line in contour_generator(z=inside, line_type=LineType.Separate).lines(0.5):
            # Each vertex is the middle of a grid edge.
            starts, ends = (
                window.points(rounding(np.array(line, float).round(6)) / GRID) for rounding in (np.floor, np.ceil)
            )
            curves.append((atom, locate(conditions, starts, ends, np.full(len(line), atom), np.full(len(line), sign))))
    return curves


def _pieces(atom: int, curve: list[Crossing], window: Window) -> list[tuple[list[Crossing], Floats]]:
    """The runs of a curve that part two regions. A curve that several atoms share belongs to the first."""
    vertices = np.array([crossing.point[window.axes] for crossing in curve])
    pieces, start = [], 0
    for (between, _, atoms), run in groupby(curve, lambda crossing: (crossing.between, crossing.on, crossing.atoms)):
        crossings = list(run)
        stop = start + len(crossings)
        spread = np.ptp(window.unit(np.array([crossing.point for crossing in crossings])), axis=0).max()
        if between and atoms[:1] == (atom,) and spread > 1e-9:  # a single place is a corner, not a boundary
            head, tail = (
                vertices[max(start - 1, 0) : start + 1].mean(axis=0),
                vertices[stop - 1 : stop + 1].mean(axis=0),
            )
            pieces.append((crossings, np.vstack([head, vertices[start:stop], tail])))
        start = stop
    return pieces


def partition(catalogue: Catalogue, window: Window) -> Partition:
    conditions = interpolated(conditions_of(catalogue), window)
    curves = _curves(conditions, window)
    lines = [shapely.LineString(window.unit(np.array([c.point for c in curve]))) for _, curve in curves]
    network = shapely.union_all([shapely.box(0, 0, 1, 1).exterior, *lines], grid_size=2.0**-32)
    polygons = shapely.get_parts(shapely.polygonize(shapely.get_parts(network)))
    inner = shapely.get_coordinates(shapely.maximum_inscribed_circle(polygons, 1e-4))[::2]
    by_label = defaultdict(list)
    for polygon, label in zip(polygons, conditions.labels(conditions.signs(window.points(inner))).tolist()):
        by_label[label].append(polygon)
    pieces = [piece for atom, curve in curves for piece in _pieces(atom, curve, window)]
    return Partition({label: shapely.union_all(parts) for label, parts in by_label.items()}, pieces)
