"""A bifurcation curve of equilibria, with a chart for each stretch, and the means to find a place on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bifwork.arrays import TINY, Floats, nearest_on_chords
from bifwork.continuation.bifurcations.defining_systems import DefiningSystem
from bifwork.continuation.engine import Path
from bifwork.continuation.implicit_curve import ImplicitCurve
from bifwork.continuation.points import ROUGH, PlaceOnCurve
from bifwork.continuation.scaling import Scaling
from bifwork.continuation.stepping import Sample, advance
from bifwork.kinds import EndReason

BULGE = 0.05  # how far the curve may lie from a chord, as a share of that
PROJECTIONS = 6  # of a place onto the tangent, in the search for the nearest point
ABREAST = 1e-2  # of the reach; a point that is so little ahead or behind is the nearest


@dataclass(frozen=True, eq=False)
class BifurcationCurve:
    defining: DefiningSystem
    charts: list[ImplicitCurve]  # that of each row
    path: Path  # the orientation is comparable between rows, though the charts differ
    reasons: tuple[EndReason, EndReason]

    @property
    def scaling(self) -> Scaling:
        """Of the states and the parameters."""
        return self.defining.sheet.scaling

    def visible(self, points: Floats) -> Floats:
        return points[..., self.charts[0].hidden :]

    @cached_property
    def places(self) -> Floats:
        """(rows, states and parameters)."""
        return self.visible(self.path.points)

    @cached_property
    def arc(self) -> Floats:
        """The length up to each row."""
        chords = np.diff(self.places, axis=0) / self.scaling.scales(self.places[:-1])
        return np.append(0, np.cumsum(np.linalg.norm(chords, axis=1)))

    def position(self, length: float) -> float:
        return float(np.interp(length, self.arc, np.arange(len(self.arc))))

    def length(self, position: float) -> float:
        return float(np.interp(position, np.arange(len(self.arc)), self.arc))

    def snapped(self, points: Floats, radius: float) -> Floats:
        points = points.copy()
        self.visible(points)[:] = self.scaling.snapped(self.visible(points), radius)
        return points

    def _row(self, position: float) -> int:
        return min(int(position), len(self.places) - 2)

    def guess(self, position: float) -> Floats:
        """On the parabola that leaves a row along its tangent, and meets the next."""
        row = self._row(position)
        share = position - row
        tangent = self.path.tangents[row]
        pace = np.linalg.norm(self.visible(tangent) / self.scaling.scales(self.places[row]))
        step = tangent * (self.arc[row + 1] - self.arc[row]) / max(pace, TINY)
        point = self.path.points[row] + share * step
        self.visible(point)[:] += share**2 * (self.places[row + 1] - self.places[row] - self.visible(step))
        return point

    def at(self, position: float) -> Sample | None:
        row = self._row(position)
        guess = self.guess(position)
        normal = self.path.tangents[row].copy()
        normal[: self.charts[row].hidden] = 0
        found = advance(self.charts[row], guess, normal, 0.0)
        reach = self.arc[row + 1] - self.arc[row] + ROUGH
        if found and self.scaling.distance(self.visible(guess), self.visible(found.point)) < reach:
            return found
        return None

    def beside(self, position: float, sample: Sample, ds: float) -> Sample | None:
        """A short way on from the sample at a position, even past an end."""
        return advance(self.charts[self._row(position)], sample.point, sample.tangent, ds)

    def _foot(self, place: Floats, row: int, position: float, reach: float) -> PlaceOnCurve:
        """The point nearest to a place, from a position after this row that is about right."""
        scales = self.scaling.scales(place)
        for _ in range(PROJECTIONS):
            sample = self.at(position)
            point, tangent = sample[:2] if sample else (self.guess(position), self.path.tangents[row])
            heading = self.visible(tangent) / scales
            ahead = (place - self.visible(point)) / scales @ heading / (np.linalg.norm(heading) + TINY)
            if abs(ahead) < ABREAST * reach:
                break
            position = self.position(self.length(position) + ahead)
        return PlaceOnCurve(position, point)

    def passes(self, place: Floats, reach: float) -> list[PlaceOnCurve]:
        """The nearest point of each pass within `reach` of a place."""
        offsets = (self.places - place) / self.scaling.scales(place)
        spans = np.linalg.norm(np.diff(offsets, axis=0), axis=1)
        shares, gaps = nearest_on_chords(offsets)
        padded = np.pad(gaps, 1, constant_values=np.inf)
        is_least = (gaps <= padded[:-2]) & (gaps < padded[2:])
        rows = np.flatnonzero(is_least & (gaps <= reach + BULGE * spans)).tolist()
        feet = [self._foot(place, row, row + shares[row], reach) for row in rows]
        return [foot for foot in feet if self.scaling.distance(place, self.visible(foot.point)) <= reach]
