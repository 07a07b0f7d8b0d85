"""The portraits at places of the window, and where to take them."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import shapely

from bifwork.arrays import Floats
from bifwork.errors import InputError
from bifwork.model.model import Model
from bifwork.parallel import on_all_cores
from bifwork.phase_space.make_portrait import invariant_sets
from bifwork.regions.atlases.window import Window
from bifwork.regions.computed.network import Network

UNKNOWN = -1  # in place of the number of a portrait
UNDEFINED = "undefined"  # in place of an identifier, where the equations break down
SKIN = 1.5e-5  # the nearest that a probe comes to a curve
SPREAD = 11  # places along each side of the window
BESIDE = 8  # places along a unit of a curve's length, on each side


def model_at(window: Window, place: Floats) -> Model:
    # Short numbers keep exact arithmetic quick.
    digits = np.ceil(11 - np.log10(window.high - window.low)).astype(int).tolist()
    values = (round(Fraction(value), count) for value, count in zip(window.scaled(place).tolist(), digits))
    return window.model.updated(dict(zip(window.names, values)))


def _identifier(window: Window, place: Floats) -> str | None:
    try:
        sets = invariant_sets(model_at(window, place))
    except InputError:
        return UNDEFINED
    return sets.identity.identifier if sets.is_settled else None


class Probes:
    """`places` are those that check the faces, and `found` has the number of the portrait at each."""

    def __init__(self, window: Window, budget: int) -> None:
        self.window, self.left, self.identifiers = window, budget, list[str]()
        self.places, self.found = np.empty((0, 2)), np.empty(0, np.int64)

    def _number(self, identifier: str | None) -> int:
        self.left -= 1
        self.identifiers += [identifier] if identifier and identifier not in self.identifiers else []
        return self.identifiers.index(identifier) if identifier else UNKNOWN

    def at(self, place: Floats) -> int:
        """Without keeping it."""
        return self._number(_identifier(self.window, place))

    def add(self, places: Floats) -> None:
        known = set(map(bytes, self.places.round(9)))
        places = np.unique(places.round(9), axis=0)
        places = places[[bytes(place) not in known for place in places]].reshape(-1, 2)
        found = on_all_cores(partial(_identifier, self.window), list(places), "Computing portraits")
        numbers = np.array(list(map(self._number, found)), np.int64)
        self.places, self.found = np.vstack([self.places, places]), np.append(self.found, numbers)


def scattered(count: int) -> Floats:
    """Evenly over the square, but on no line that a model could have by design."""
    return np.modf(0.37 + np.outer(np.arange(count), [0.7548776662466927, 0.5698402909980532]))[0]


def _beside(network: Network, arc: Any, skin: float) -> Floats:
    """Just off an arc on both sides, where a missing curve would meet it or run along it."""
    count = int(BESIDE * arc.length) + 1
    shares = np.array([*(np.arange(count) + 0.47) / count, *[0.01, 0.99] * (arc.length > 0.01)])
    before, at, after = (
        shapely.get_coordinates(shapely.line_interpolate_point(arc, shares + shift, normalized=True))
        for shift in (-1e-4, 0, 1e-4)
    )
    normals = (after - before)[:, ::-1] * [1, -1] / (np.hypot(*(after - before).T)[:, None] + 1e-300)
    near, gaps = network.bands.nearest(at)
    offsets = np.maximum(skin, [3 * network.bands.errors[k] if gap < skin else 0 for k, gap in zip(near, gaps)])
    return np.vstack([at + way * offsets[:, None] * normals for way in (1, -1)])


def _within(face: Any) -> Iterator[Floats]:
    """Its middle, and some of its triangles', which lie along a thin face too."""
    yield shapely.get_coordinates(shapely.maximum_inscribed_circle(face, max(0.2 * face.area / face.length, 1e-6)))[:1]
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(face))
    triangles = triangles[np.lexsort(shapely.get_coordinates(shapely.centroid(triangles)).T)]
    shares = np.cumsum(shapely.area(triangles)) / face.area
    yield shapely.get_coordinates(shapely.centroid(triangles[np.searchsorted(shares, [0.07, 0.35, 0.65, 0.93])]))


def checking_places(network: Network, skin: float) -> Floats:
    """`skin` is how near to a curve a portrait can be trusted."""
    places = [scattered(SPREAD**2), *(_beside(network, arc, skin) for arc in network.arcs if arc.length > 4 * skin)]
    places += [part for face in network.faces if face.area > 1e-7 * face.length for part in _within(face)]
    return (every := np.vstack(places))[network.faces_of(every) >= 0]
