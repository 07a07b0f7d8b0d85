"""The computed atlas."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from bifwork.errors import InputError
from bifwork.exploration.resolution import range_warnings
from bifwork.exploration.results import Omission
from bifwork.model.model import Model
from bifwork.model.numbers import Ranges, spell_values
from bifwork.regions.atlases.boundaries import Boundary
from bifwork.regions.atlases.canonical import region_at
from bifwork.regions.atlases.mentions import Mention, Naming
from bifwork.regions.atlases.results import Atlas, AtlasRegion
from bifwork.regions.atlases.window import Window
from bifwork.regions.classification.labels import with_formulas
from bifwork.regions.computed.borders import boundaries_of, inner_connections
from bifwork.regions.computed.names import names_for, published_in
from bifwork.regions.computed.network import GRID, SQUARE
from bifwork.regions.computed.probes import UNDEFINED, model_at
from bifwork.regions.computed.seams import seams_of, thin_region_warnings
from bifwork.regions.computed.search import Search
from bifwork.regions.computed.shapes import polygons_in, shapes_of
from bifwork.steady_states.system import System

NOTABLE = 1e-4  # of the window, left unresolved


def _described(search: Search, number: int, name: str, shape: Any) -> tuple[AtlasRegion, tuple[str, ...]]:
    """At a round point if that has the region's portrait, which one on a line of symmetry may not; else at a probe."""
    window, probes = search.window, search.probes
    found = region_at(name, window.model.updated(next(window.inner_points(shape))), window, shape)
    if found[0].portrait == probes.identifiers[number]:
        return found
    places = probes.places[probes.found == number]
    depths = shapely.distance(shape.boundary, shapely.points(places)) * (2 * shapely.contains_xy(shape, *places.T) - 1)
    return region_at(name, model_at(window, places[np.argmax(depths)]), window, shape)


def _warnings(search: Search, boundaries: Sequence[Boundary], unresolved: float) -> Iterator[str | Mention]:
    yield from range_warnings(search.sources.diagram.window)
    if unresolved > NOTABLE:
        yield (
            f"{100 * unresolved:.3g}% of the window is unresolved: the portraits there are undecided, "
            "or change where no boundary could be followed."
        )
    for boundary in boundaries:
        if boundary.kind == "unknown":
            yield Mention("The boundary between ", boundary.between, " and ", " was traced, but not identified.")
    # The checks of the faces make up for an unfinished curve, but not for a small loop that was never seen.
    yield from (text for text in search.sources.diagram.warnings if isinstance(text, Omission))


def _inner_warnings(search: Search, regions: Sequence[AtlasRegion], shapes: Sequence[Any]) -> Iterator[Mention]:
    """No portrait shows where two like attractors swap their parts, so two lines through such a region are searched."""
    window = search.window
    for region in () if search.is_simulated else regions:
        if len({(a.kind, a.extinct) for a in region.attractors}) < len(region.attractors):
            place = window.shares(np.array([region.sample[key] for key in window.names]))
            for across in np.eye(2):
                search.sources.search(place, across, is_wide=True)
    for kind, k, points in inner_connections(search.sources.curves(), shapes):
        first, last = (spell_values(zip(window.names, window.scaled(end)), 4) for end in points[[0, -1]])
        rest = (
            f", from {first} to {last}. It is no boundary, since the portraits on its sides are alike, but orbits "
            "may change their fate there. A diagram in both parameters draws it."
        )
        yield Mention(f"A {kind} curve runs within region ", [regions[k].name], "", rest)


def _undefined(window: Window, shape: Any) -> str:
    text = f"In {100 * shape.area:.3g}% of the window the equations are undefined, which counts as unresolved"
    try:
        System(window.model.updated(next(window.inner_points(shape))))
    except InputError as error:
        return f"{text}: {error}."
    return f"{text}."


def _region_warnings(described: Sequence[tuple[AtlasRegion, tuple[str, ...]]]) -> Iterator[Mention]:
    for text in dict.fromkeys(text for _, texts in described for text in texts):
        names = [region.name for region, texts in described if text in texts]
        yield Mention(f"Region{'s' * (len(names) > 1)} ", names, ", ", f": {text}")
    if names := [region.name for region, _ in described if any(a.kind == "irregular" for a in region.attractors)]:
        yield Mention("Narrow windows of periodic motion may lie unseen in ", names, ", ", ".")


def computed_atlas(model: Model, ranges: Ranges) -> Atlas:
    window = Window.of(model, ranges)
    search = Search(window, ranges).run()
    by_area = dict(sorted(shapes_of(search).items(), key=lambda item: -item[1].area))
    undefined = [by_area.pop(k) for k in list(by_area) if search.probes.identifiers[k] == UNDEFINED]
    shapes = list(by_area.values())
    published = [published_in(window, shape) for shape in shapes]
    names = names_for(model, published)
    described = [_described(search, *parts) for parts in zip(by_area, names, shapes)]
    regions = tuple(region for region, _ in described)
    boundaries = with_formulas(window, boundaries_of(search.network, window, regions, shapes))
    seams = tuple(seams_of(search.network, window, boundaries))
    rest = polygons_in(shapely.difference(SQUARE, shapely.union_all(shapes, grid_size=GRID), grid_size=GRID))
    rest = shapely.MultiPolygon([part for part in rest.geoms if part.area > 1e-9 * part.length])
    warnings = (
        *(_undefined(window, shape) for shape in undefined),
        *_warnings(search, boundaries, rest.area - sum(shape.area for shape in undefined)),
        *thin_region_warnings(window, seams, shapes),
        *_inner_warnings(search, regions, shapes),
        *_region_warnings(described),
    )
    return Atlas(
        model,
        {key: (float(low), float(high)) for key, (low, high) in ranges.items()},
        regions,
        boundary_regions=(),
        boundaries=tuple(boundaries),
        unresolved=rest.area,
        unresolved_outline=window.outline(rest),
        gap_outline=[],
        overlap_outline=[],
        outside=0.0,
        warnings=tuple(warning.text if isinstance(warning, Mention) else warning for warning in warnings),
        computed=True,
        _seams=seams,
        _naming=Naming(dict(zip(names, published)), [warning for warning in warnings if isinstance(warning, Mention)]),
    )
