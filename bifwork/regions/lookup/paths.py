"""Questions about the geometry of an atlas: what a path crosses, and how far a point is from tipping."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from bifwork.arrays import Floats, Ints
from bifwork.errors import InputError
from bifwork.model.numbers import Number, spell
from bifwork.readers.points import Points, points_from
from bifwork.regions.atlases.boundaries import Boundary
from bifwork.regions.atlases.results import Atlas, AtlasRegion
from bifwork.regions.atlases.window import Window
from bifwork.regions.lookup.results import Nearby, Tipping

HAIRLINE = 1e-5  # of the window: a stretch in no region that is shorter is only a seam between two


@dataclass(frozen=True)
class Passage:
    """Where a path goes from the region `before` to the one `after`. None is a part of the window with no region."""

    parameters: dict[str, float]
    before: str | None
    after: str | None
    kind: str  # that of the boundary, or "unresolved"
    boundary: Boundary | None


def holders(shapes: Sequence[Any], points: Floats) -> Ints:
    """The position of the shape that each point is in, or -1."""
    found = np.full(len(points), -1)
    for number, shape in enumerate(shapes):
        shapely.prepare(shape)
        rows = np.flatnonzero(found < 0)
        found[rows[shapely.intersects_xy(shape, *points[rows].T)]] = number
    return found


def pairs_of(atlas: Atlas, points: Points, defaults: Mapping[str, Any]) -> Floats:
    """The two varied parameters of each point. One that the atlas does not cover is refused."""
    columns = points.filled(defaults)
    for (key, own), values in zip(atlas.model.parameters.items(), columns.values()):
        low, high = atlas.window.get(key, (float(own), float(own)))
        for row in np.flatnonzero((values < low) | (values > high))[:1]:
            covered = f"{key} from {low:.12g} to {high:.12g}" if key in atlas.window else f"{key} = {spell(own)} only"
            place = f"{points.places[row]}: " * (key in points.columns)
            raise InputError(f"{place}{key} = {values[row]:.12g} is outside the atlas, which covers {covered}")
    return np.column_stack([columns[key] for key in atlas.window])


def corners_of(atlas: Atlas, path: Iterable[Mapping[str, Number]]) -> Floats:
    corners = pairs_of(atlas, points_from(path, atlas.model.parameters), atlas.model.parameters)
    if len(corners) < 2:
        raise InputError("a path needs at least two points")
    return corners


def _lines(window: Window, boundary: Boundary) -> Any:
    return shapely.MultiLineString([window.shares(curve) for curve in boundary.curves])


def _stays(shapes: Sequence[Any], start: Floats, end: Floats) -> Iterator[tuple[Floats, int]]:
    """Where each stretch of a segment begins, and the shape that it is in."""
    line = shapely.LineString([start, end])
    met = shapely.points(shapely.get_coordinates(shapely.intersection(line, shapely.boundary(shapes))))
    cuts = np.unique([0, line.length, *shapely.line_locate_point(line, met)])
    middles = shapely.get_coordinates(shapely.line_interpolate_point(line, (cuts[:-1] + cuts[1:]) / 2))
    for cut, length, holder in zip(cuts, np.diff(cuts), holders(shapes, middles).tolist()):
        if length > (HAIRLINE if holder < 0 else 2e-7):
            yield start + cut / line.length * (end - start), holder


def passages(atlas: Atlas, corners: Floats) -> tuple[Passage, ...]:
    window, names = Window.of(atlas.model, atlas.window), [*(region.name for region in atlas.regions), None]
    shapes, corners = [window.shape(region.outline) for region in atlas.regions], window.shares(corners)
    stays, found = [stay for a, b in zip(corners, corners[1:]) if (a != b).any() for stay in _stays(shapes, a, b)], []
    for (_, before), (place, after) in zip(stays, stays[1:]):
        if before != after:
            shared = [b for b in atlas.boundaries if set(b.between) == {names[before], names[after]}]
            gaps = [_lines(window, boundary).distance(shapely.Point(place)) for boundary in shared]
            boundary = shared[int(np.argmin(gaps))] if shared else None
            values = dict(zip(atlas.window, window.scaled(place).tolist()))
            kind = boundary.kind if boundary else "unresolved"
            found.append(Passage(values, names[before], names[after], kind, boundary))
    return tuple(found)


def nearby_in(atlas: Atlas, pair: Floats) -> tuple[Nearby, ...]:
    """The first boundary that each varied parameter meets on its way up and down, within the window."""
    found, sentences = [], {region.name: region.sentence for region in atlas.regions}
    for axis, (key, ends) in enumerate(atlas.window.items()):
        for direction, end in zip(("down", "up"), ends):
            for met in passages(atlas, np.array([pair, np.where(np.arange(2) == axis, end, pair)]))[:1]:
                value = float(f"{met.parameters[key]:.6g}")
                change, effect = value - float(pair[axis]), met.boundary.effect if met.boundary else ""
                facts = met.kind, "", effect, met.after or "unresolved", sentences.get(met.after or "", "")
                found.append(
                    Nearby(key, direction, value, change, change / abs(pair[axis]) if pair[axis] else None, *facts)
                )
    return tuple(sorted(found, key=lambda near: abs(near.change) / np.ptp(atlas.window[near.parameter])))


def _attractors(region: AtlasRegion) -> Counter[tuple[Any, ...]]:
    return Counter((a.kind, a.extinct) for a in region.attractors)


def tipping_near(atlas: Atlas, pair: Floats) -> Tipping | None:
    """None if the attractors are alike all over the window."""
    window, attractors = Window.of(atlas.model, atlas.window), {r.name: _attractors(r) for r in atlas.regions}
    places: list[tuple[Any, str, tuple[str, ...]]] = [
        (_lines(window, boundary), boundary.kind, boundary.between)
        for boundary in atlas.boundaries
        if boundary.curves and attractors.get(boundary.between[0]) != attractors.get(boundary.between[1])
    ]
    # Anything may happen in an unresolved part, unless it is only a seam between two curves.
    parts = window.shape(atlas.unresolved_outline).geoms
    places += [(part, "unresolved", ()) for part in parts if part.area > HAIRLINE * part.length]
    found, here = [], shapely.Point(window.shares(pair))
    for shape, kind, between in places:
        link = shapely.shortest_line(shape, here)
        nearest = window.scaled(shapely.get_coordinates(link)[0])
        values = {key: float(f"{value:.7g}") for key, value in zip(atlas.window, nearest)}
        found.append(Tipping(values, link.length, kind, between))
    return min(found, key=lambda tipping: tipping.distance, default=None)
