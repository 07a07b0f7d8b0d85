"""Maps of the parameter plane: an atlas, and points coloured by their region."""

from collections import defaultdict
from collections.abc import Callable
from itertools import cycle
from textwrap import fill
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from bifwork.arrays import Floats
from bifwork.regions.atlases.results import Atlas
from bifwork.regions.atlases.window import Window
from bifwork.regions.lookup.results import Regimes
from bifwork.regions.noise import has_regions_of_noise
from bifwork.regions.stack.results import StackedAtlas
from bifwork.render.figures.labels import Label, place_labels
from bifwork.render.figures.style import (
    INK,
    boundary_name,
    boundary_style,
    fills,
    key,
    label_text,
    legend_below,
    plain_text,
    region_symbol,
    symbol,
    values_text,
)

MOST_EXPLAINED = 10  # regions, in the legend
LEAST_PIECE = 1e-5  # of the window; smaller pieces are slivers between tangent curves
THIN = 1.5e-3  # of the window: a line is about twice as wide, and hides what lies this near
_ALONG = (0.5, 0.3, 0.7, 0.15, 0.85)


def region_colours(*atlases: Atlas) -> dict[str, str]:
    """Regions that share a portrait share a colour; a boundary region with a portrait of its own is white.

    In several atlases, a name keeps the colour that it has first.
    """
    if has_regions_of_noise(atlases[0].model):  # the portrait is not what they differ in
        shown = (region.name for atlas in atlases for region in (*atlas.regions, *atlas.boundary_regions))
        return dict(zip(dict.fromkeys([*atlases[0].stated, *shown]), fills()))
    supply, colours = fills(), dict[str, str]()
    portraits: dict[str, str] = defaultdict(lambda: next(supply))
    portraits.update(zip(atlases[0].palette if isinstance(atlases[0], StackedAtlas) else (), supply))
    for region in (region for atlas in atlases for region in atlas.regions):
        if region.name not in colours:
            colours[region.name] = portraits[region.portrait or region.name]
    for region in (region for atlas in atlases for region in atlas.boundary_regions):
        colours.setdefault(region.name, portraits.get(region.portrait or region.name, "white"))
    return colours


def inner_points(shape: Any) -> tuple[Floats, float]:
    """Points spread along a polygon, however thin it is. The first is about the deepest, and has the depth returned."""
    circle = shapely.maximum_inscribed_circle(
        shape, max(min(0.1 * shape.area / shape.length, 1e-3), 1e-6 * shape.length)
    )
    corners = np.reshape(shape.bounds, (2, 2))
    long = int(np.ptp(corners, axis=0).argmax())
    cuts = np.repeat(corners[None], len(_ALONG), axis=0)
    cuts[:, :, long] = np.interp(_ALONG, [0, 1], corners[:, long])[:, None]
    chords = shapely.intersection(shapely.make_valid(shape), shapely.linestrings(cuts))
    points = [*shapely.centroid(chords), shapely.get_point(circle, 0), shape.point_on_surface()]
    points = [point for point in points if shape.contains(point)] or points[-1:]
    depths = shapely.distance(shape.boundary, points)
    first = int(np.argmax(depths >= 0.9 * depths.max()))  # in an even strip, the middle and not an end
    return np.roll(shapely.get_coordinates(points), -first, axis=0), float(depths[first])


def _patch(outline: list[list[Floats]], **style: Any) -> PathPatch:
    rings = [Path(ring, closed=True) for polygon in outline for ring in polygon]
    return PathPatch(Path.make_compound_path(*rings), linewidth=0, **style)


def _region_labels(atlas: Atlas, size: Floats) -> list[Label]:
    """A label for each piece of each region. The largest pieces choose their places first."""
    pieces = []
    for region in atlas.regions:
        text = region_symbol(region.name)
        shapes = sorted((shapely.Polygon(rings[0], rings[1:]) for rings in region.outline), key=lambda s: -s.area)
        for shape in shapes[:1] + [shape for shape in shapes[1:] if shape.area > LEAST_PIECE * size.prod()]:
            spots, depth = inner_points(shapely.transform(shape, lambda xy: xy / size))
            if depth > THIN or shape is shapes[0]:
                pieces.append((shape.area, Label(text, spots * size, 11, inside=shape)))
        if not shapes:
            sample = np.array([[region.sample[name] for name in atlas.window]])
            pieces.append((0.0, Label(text, sample, 11, inside=shapely.Polygon())))
    return [label for _, label in sorted(pieces, key=lambda piece: -piece[0])]


def _boundary_labels(atlas: Atlas, size: Floats) -> list[Label]:
    """Each surface is named once, where it is furthest from the other curves and from the frame.

    One that is never clear of them is left to the legend, unless it has a label of its own.
    """
    curves: dict[str, list[Any]] = defaultdict(list)
    for boundary in atlas.boundaries:
        text = "\n".join(filter(None, [boundary_name(boundary.kind), label_text(boundary.label)]))
        curves[text] += [shapely.LineString(curve / size) for curve in boundary.curves]
    frame = shapely.box(*(np.transpose(list(atlas.window.values())) / size).ravel()).exterior
    labels = []
    for text, own in curves.items():
        others = shapely.GeometryCollection([frame, *(c for other in curves if other != text for c in curves[other])])
        places = shapely.line_interpolate_point(
            np.array(own)[:, None], np.linspace(0.1, 0.9, 9), normalized=True
        ).ravel()
        room = shapely.distance(places, others)
        best = [places[k] for k in np.argsort(-room, kind="stable")[:5] if room[k] > 10 * THIN or "\n" in text]
        if best:
            labels.append(Label(text, shapely.get_coordinates(best) * size, 8, pointing=True))
    return labels


def _hidden_regions(atlas: Atlas) -> list[str]:
    window = Window.of(atlas.model, atlas.window)
    return [region.name for region in atlas.regions if window.shape(region.outline).buffer(-THIN).is_empty]


def draw_map(atlas: Atlas, ax: Axes) -> Callable[[], None]:
    """The function returned places the labels, once the layout is final."""
    (across, x_range), (up, y_range) = atlas.window.items()
    size, colours = np.ptp([x_range, y_range], axis=1), region_colours(atlas)
    for region in atlas.regions:
        if region.outline:
            ax.add_patch(_patch(region.outline, facecolor=colours[region.name]))
    for boundary in atlas.boundaries:
        for curve in boundary.curves:
            ax.plot(*curve.T, **boundary_style(boundary.kind))
    kinds = dict.fromkeys(boundary.kind for boundary in atlas.boundaries)
    handles: list[Any] = [key(boundary_name(kind), **boundary_style(kind)) for kind in kinds]
    faults = [("in no region", atlas.gap_outline, "..."), ("in several regions", atlas.overlap_outline, "xxx")]
    faults += [("unresolved", atlas.unresolved_outline, "/////")] * (atlas.computed and atlas.unresolved > LEAST_PIECE)
    for label, outline, hatch in faults:
        if outline:
            hatched: dict[str, Any] = {"facecolor": "white", "edgecolor": "#777777", "hatch": hatch}
            ax.add_patch(_patch(outline, **hatched))
            handles.append(Patch(label=label, **hatched))
    if atlas.outside:
        handles.append(Patch(label="outside the parameter space", facecolor="white", edgecolor=INK, linewidth=0.5))
    ax.set(xlim=x_range, ylim=y_range, xlabel=symbol(across), ylabel=symbol(up))
    fixed = values_text({name: value for name, value in atlas.model.parameters.items() if name not in atlas.window})
    title = ":   ".join(filter(None, [plain_text(atlas.model.name), fixed]))
    if hidden := _hidden_regions(atlas):
        names = ", ".join(map(region_symbol, hidden)) if len(hidden) <= 10 else f"{len(hidden)} regions"
        title += f"\nToo thin to see at this scale: {names}"
    ax.set_title(title, fontsize=9)
    # A computed region's letter says nothing by itself.
    explained = atlas.regions if atlas.computed and len(atlas.regions) <= MOST_EXPLAINED else ()
    texts = [fill(plain_text(f"{region.name}: {region.sentence}"), 52) for region in explained]
    handles[:0] = [Patch(label=text, facecolor=colours[region.name]) for text, region in zip(texts, explained)]
    legend_below(ax, handles, columns=2 if explained else 4)
    return lambda: place_labels(ax, _region_labels(atlas, size) + _boundary_labels(atlas, size))


def draw_regimes(regimes: Regimes, ax: Axes) -> None:
    """The points in the plane of their first two columns."""
    shown = regimes.varied[:2]
    columns = [regimes.parameters[name] for name in shown] + [np.zeros(len(regimes))] * (2 - len(shown))
    names = np.array([v.region or f"{v.sentence} ({v.portrait or 'no identifier'})" for v in regimes])
    size = float(np.clip(20_000 / max(1, len(regimes)), 1, 30))
    earlier = len(ax.collections)
    for name, colour, marker in zip(np.unique(names), fills(), cycle("osD^v")):
        rows = names == name
        edge = 0.4 * (size > 10)
        ax.scatter(
            columns[0][rows],
            columns[1][rows],
            size,
            colour,
            marker=marker,
            edgecolors=INK,
            linewidths=edge,
            label=region_symbol(name),
            rasterized=size < 5,
        )
    ax.set(**dict(zip(("xlabel", "ylabel"), map(symbol, shown))))
    legend_below(ax, ax.collections[earlier:], columns=5 if max(map(len, names), default=0) < 12 else 1)
