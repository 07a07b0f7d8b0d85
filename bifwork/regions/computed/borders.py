"""The boundaries of computed regions: the stretches of the curves that have two of them on their sides."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from bifwork.arrays import Floats
from bifwork.regions.atlases.boundaries import Boundary
from bifwork.regions.atlases.results import AtlasRegion
from bifwork.regions.atlases.window import Window
from bifwork.regions.computed.curves import Curve
from bifwork.regions.computed.network import Network, runs
from bifwork.regions.computed.probes import SKIN
from bifwork.regions.computed.shapes import WIDEST
from bifwork.regions.lookup.paths import holders

SHORTEST, TOUCHING = 2e-4, 0.05  # of a boundary, and of one along which two curves cannot be told apart


def _stretches(curve: Curve, shapes: Sequence[Any]) -> Iterator[tuple[tuple[int, int], slice]]:
    chords, errors = np.diff(curve.points, axis=0), np.maximum(curve.errors[:-1], curve.errors[1:])
    middles, normals = (
        curve.points[:-1] + chords / 2,
        chords[:, ::-1] * [1, -1] / (np.hypot(*chords.T)[:, None] + 1e-300),
    )
    sides = np.full((len(middles), 2), -1)
    for side, way in zip(sides.T, (1, -1)):
        for offsets in (np.full(len(errors), 1e-8), 1.2 * errors, np.where(errors > WIDEST, 4, 2) * errors):
            side[side < 0] = holders(shapes, (middles + way * offsets[:, None] * normals)[side < 0])
    sides.sort(axis=1)
    for first, second in np.unique(sides, axis=0).tolist():
        if first >= 0:
            yield from (((first, second), rows) for rows in runs((sides == (first, second)).all(axis=1)))


def _pieces(network: Network) -> Iterator[Curve]:
    """Between the junctions, so that each boundary ends just there."""
    for arc in network.arcs:
        points = shapely.get_coordinates(arc)
        near, gaps = network.bands.nearest((points[:-1] + points[1:]) / 2)
        for owner in np.unique(network.bands.owners[near[gaps < 1e-9]]):
            for rows in runs((network.bands.owners[near] == owner) & (gaps < 1e-9)):
                errors = network.bands.errors[near[rows.start : rows.stop - 1]]
                yield Curve(network.curves[owner].kind, points[rows], np.append(errors, errors[-1]))


def _is_corner(network: Network, parts: Sequence[tuple[Floats, Floats]]) -> bool:
    """Whether these stretches are only where regions meet in a point, as those between tangent curves do."""
    lines, errors = shapely.MultiLineString([points for points, _ in parts]), np.concatenate([e for _, e in parts])
    if not max(SHORTEST, 2 * errors.min()) < lines.length < TOUCHING:
        return bool(lines.length < TOUCHING)
    places, curves = (
        shapely.points(shapely.get_coordinates(lines)),
        [shapely.LineString(c.points) for c in network.found],
    )
    return bool((shapely.dwithin(np.array(curves)[:, None], places, 3 * errors).sum(axis=0) > 1).all())


def _cycles(region: AtlasRegion) -> int:
    return (region.summary["stable_cycles"] or 0) + (region.summary["unstable_cycles"] or 0)


def effect_of_crossing(first: AtlasRegion, second: AtlasRegion) -> str:
    changes = [
        f"{key.replace('_', ' ').replace('other', 'other equilibria')} go from {count} to {second.summary[key]}"
        for key, count in first.summary.items()
        if count != second.summary[key]
    ]
    return f"From {first.name} to {second.name}, {', '.join(changes) or 'orbits go to other ends'}."


def inner_connections(curves: Sequence[Curve], shapes: Sequence[Any]) -> Iterator[tuple[str, int, Floats]]:
    """The kind, region and points of each curve of connections that has one portrait on both sides.

    Two attractors can swap their parts there, so that some orbits change their fate though the portrait stays.
    """
    for curve in (curve for curve in curves if curve.kind in ("homoclinic", "heteroclinic")):
        for (first, second), rows in _stretches(curve, shapes):
            if first == second and shapely.LineString(curve.points[rows]).length > TOUCHING:
                yield curve.kind, first, curve.points[rows]


def stated_errors(errors: Floats) -> Floats:
    return np.array([float(f"{1.05 * max(error, SKIN):.2g}") for error in errors])


def boundaries_of(
    network: Network, window: Window, regions: Sequence[AtlasRegion], shapes: Sequence[Any]
) -> list[Boundary]:
    grouped = defaultdict(list)
    for curve in _pieces(network):
        for pair, rows in _stretches(curve, shapes):
            if pair[0] == pair[1]:
                continue
            first, second = sorted((regions[k] for k in pair), key=lambda region: region.name)
            is_snic = curve.kind == "fold" and window.model.time == "continuous" and _cycles(first) != _cycles(second)
            grouped[first, second, "snic" if is_snic else curve.kind].append((curve.points[rows], curve.errors[rows]))
    found = [
        Boundary(
            (first.name, second.name),
            kind,
            "",
            effect_of_crossing(first, second),
            (),
            tuple(window.scaled(points) for points, _ in parts),
            tuple(stated_errors(errors) for _, errors in parts),
        )
        for (first, second, kind), parts in grouped.items()
        if not _is_corner(network, parts)
    ]
    return sorted(found, key=lambda boundary: (boundary.between, boundary.kind))
