"""A window of two parameters."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import shapely

from bifwork.arrays import Floats
from bifwork.model.model import Model

Point = dict[str, Fraction]


@dataclass(frozen=True)
class Window:
    """Maps the unit square, in which the geometry is done, to whole parameter points."""

    model: Model
    axes: list[int]
    low: Floats
    high: Floats

    @classmethod
    def of(cls, model: Model, ranges: Mapping[str, tuple[Any, Any]]) -> "Window":
        low, high = np.array(list(ranges.values()), float).T
        return cls(model, [list(model.parameters).index(key) for key in ranges], low, high)

    @property
    def names(self) -> list[str]:
        return [list(self.model.parameters)[axis] for axis in self.axes]

    def scaled(self, unit: Floats) -> Floats:
        return self.low * (1 - unit) + self.high * unit

    def shares(self, pairs: Floats) -> Floats:
        """The inverse of `scaled`."""
        return (pairs - self.low) / (self.high - self.low)

    def points(self, unit: Floats) -> Floats:
        points = np.tile([float(value) for value in self.model.parameters.values()], (len(unit), 1))
        points[:, self.axes] = self.scaled(unit)
        return points

    def unit(self, points: Floats) -> Floats:
        return self.shares(points[..., self.axes])

    def roundings(self, point: Floats, slack: float) -> Iterator[Point]:
        """A whole `point` in ever more digits, moved by at most `slack` of the window."""
        for digits in range(1, 18):
            texts = [f"{value:.{digits}g}" for value in point[self.axes]]
            if (abs(np.array(texts, float) - point[self.axes]) <= slack * (self.high - self.low)).all():
                yield {**self.model.parameters, **dict(zip(self.names, map(Fraction, texts)))}

    def inner_points(self, shape: Any) -> Iterator[Point]:
        """Round points deep inside a shape."""
        centre, rim = shapely.get_coordinates(shapely.maximum_inscribed_circle(shape, min(1e-4, shape.area / 10)))
        return self.roundings(self.points(centre[None])[0], float(np.hypot(*(rim - centre))) / 4)

    def outline(self, shape: Any) -> list[list[Floats]]:
        polygons = shapely.get_parts(shapely.orient_polygons(shapely.simplify(shape, 1e-7))) if shape else []
        return [[self.scaled(shapely.get_coordinates(ring)) for ring in shapely.get_rings(p)] for p in polygons]

    def shape(self, outline: list[list[Floats]]) -> Any:
        """The inverse of `outline`."""
        return shapely.MultiPolygon([(self.shares(rings[0]), list(map(self.shares, rings[1:]))) for rings in outline])
