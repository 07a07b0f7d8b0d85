"""The map and the graph of an atlas as plain data, for the page to draw."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

from bifwork.arrays import Floats
from bifwork.regions.atlases.results import Atlas, AtlasRegion, Outline
from bifwork.regions.atlases.window import Window
from bifwork.render.figures.region_graph import graph_layout
from bifwork.render.figures.region_map import inner_points
from bifwork.render.figures.style import boundary_line, boundary_name, with_greek

DIGITS = 8  # outlines are simplified to 1e-7 of the window
PIXELS = 1.3  # to a point


def stroke(kind: str) -> dict[str, str]:
    """A boundary's line as attributes of SVG."""
    colour, points, dashes = boundary_line(kind)
    pattern = " ".join(f"{PIXELS * points * dash:.3g}" for dash in dashes)
    return {"stroke": colour, "stroke-width": f"{PIXELS * points:.3g}", "stroke-dasharray": pattern or "none"}


def map_shapes(atlas: Atlas, colours: Mapping[str, str]) -> dict[str, Any]:
    """The window is the unit square."""
    window = Window.of(atlas.model, atlas.window)

    def unit(points: Floats) -> list[Any]:
        return list(window.shares(points).round(DIGITS).tolist())

    def polygons(outline: Outline) -> list[Any]:
        return [list(map(unit, rings)) for rings in outline]

    def pieces(region: AtlasRegion) -> list[dict[str, Any]]:
        """The largest first. A region too thin to have an outline is its sample."""
        shapes = zip(shapely.get_parts(window.shape(region.outline)), polygons(region.outline))
        found = [(rings, *inner_points(shape)) for shape, rings in sorted(shapes, key=lambda pair: -pair[0].area)]
        found = found or [([], window.shares(np.array([[region.sample[key] for key in atlas.window]])), 0.0)]
        return [{"rings": rings, "spots": at.round(DIGITS).tolist(), "radius": radius} for rings, at, radius in found]

    faults = {"gap": atlas.gap_outline, "overlap": atlas.overlap_outline}
    if atlas.computed:
        faults["unresolved"] = atlas.unresolved_outline
    return {
        "axes": [{"name": with_greek(key), "low": low, "high": high} for key, (low, high) in atlas.window.items()],
        "outside": atlas.outside > 0,
        "regions": [{"name": r.name, "colour": colours[r.name], "pieces": pieces(r)} for r in atlas.regions],
        "boundaryRegions": [region.name for region in atlas.boundary_regions],
        "faults": [{"kind": kind, "polygons": polygons(outline)} for kind, outline in faults.items() if outline],
        "boundaries": [
            {
                "name": f"{boundary_name(b.kind)}{f' ({b.label})' * bool(b.label)}, between {' and '.join(b.between)}",
                "effect": b.effect,
                "through": b.through,
                "stroke": stroke(b.kind),
                "curves": list(map(unit, b.curves)),
                "errors": [errors.tolist() for errors in b.errors],
            }
            for b in atlas.boundaries
        ],
    }


def graph_shapes(atlas: Atlas) -> dict[str, Any]:
    """In percent of the drawing. An edge has the position of its boundary in the atlas."""
    place, lines = graph_layout(atlas)
    corners = np.vstack([*place.values(), *lines.values(), np.zeros(2)])
    low, size = corners.min(axis=0) - 0.25, np.ptp(corners, axis=0) + 0.5

    def percent(points: Floats) -> Any:
        return ((0, 100) + (100, -100) * (points - low) / size).round(2).tolist()

    return {
        "size": size.round(2).tolist(),
        "nodes": {name: percent(spot) for name, spot in place.items()},
        "edges": [
            (atlas.boundaries.index(boundary), " ".join(f"{x},{y}" for x, y in percent(line)))
            for boundary, line in lines.items()
        ],
    }
