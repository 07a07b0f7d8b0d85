"""One bifurcation curve, followed in legs with a chart for each, and the means to find a place on it.

A *position* on a track is the number of a row, plus a share of the way to the next.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.bifurcations.defining_systems import Locus, Start
from bifwork.continuation.corrector import ORIENTATION, Curve, sizes_at
from bifwork.continuation.engine import CLOSED, FAR, STALLED, STEP_LIMIT, UNBOUNDED, WALL, Path, Steps
from bifwork.continuation.equilibria.branch import distance
from bifwork.continuation.stepping import Sample, advance, follow

LEG = 60  # steps in one chart
MOST_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class Track:
    locus: Locus
    curves: list[Curve]  # the chart of each row
    path: Path  # the orientation is comparable between rows, though the charts differ
    reasons: tuple[int, int]

    @property
    def bounds(self) -> Floats:
        return self.locus.sheet.bounds

    def visible(self, points: Floats) -> Floats:
        return points[..., self.curves[0].hidden :]

    @cached_property
    def places(self) -> Floats:
        return self.visible(self.path.points)

    @cached_property
    def arc(self) -> Floats:
        """The length up to each row."""
        spans = np.diff(self.places, axis=0) / sizes_at(self.bounds, self.places[:-1])
        return np.append(0, np.cumsum(np.linalg.norm(spans, axis=1)))

    def position(self, length: float) -> float:
        return float(np.interp(length, self.arc, np.arange(len(self.arc))))

    def length(self, position: float) -> float:
        return float(np.interp(position, np.arange(len(self.arc)), self.arc))

    def guess(self, position: float) -> Floats:
        """On the parabola from one row to the next."""
        row = min(int(position), len(self.places) - 2)
        share, tangent = position - row, self.path.tangents[row]
        pace = np.linalg.norm(self.visible(tangent) / sizes_at(self.bounds, self.places[row]))
        step = tangent * (self.arc[row + 1] - self.arc[row]) / max(pace, 1e-300)
        point = self.path.points[row] + share * step
        self.visible(point)[:] += share**2 * (self.places[row + 1] - self.places[row] - self.visible(step))
        return point

    def at(self, position: float) -> Sample | None:
        row, guess = min(int(position), len(self.places) - 2), self.guess(position)
        normal = self.path.tangents[row].copy()
        normal[: self.curves[row].hidden] = 0
        found = advance(self.curves[row], guess, normal, 0.0)
        reach = self.arc[row + 1] - self.arc[row] + 1e-9
        if found is None or not distance(self.bounds, self.visible(guess), self.visible(found.point)) < reach:
            return None
        return found

    def beside(self, position: float, sample: Sample, length: float) -> Sample | None:
        """A short way on from the sample at a position, even past an end."""
        return advance(self.curves[min(int(position), len(self.places) - 2)], sample.point, sample.tangent, length)

    def nearest(self, place: Floats, reach: float) -> list[tuple[float, Floats]]:
        """The position and the point of each pass within `reach` of a place."""
        scaled = (self.places - place) / sizes_at(self.bounds, place)
        chords = np.diff(scaled, axis=0)
        spans = np.linalg.norm(chords, axis=1)
        shares = np.clip(-(scaled[:-1] * chords).sum(axis=1) / (spans**2 + 1e-300), 0, 1)
        gaps = np.linalg.norm(scaled[:-1] + shares[:, None] * chords, axis=1)
        padded = np.pad(gaps, 1, constant_values=np.inf)
        found = []
        for row in np.flatnonzero((gaps <= reach + 0.05 * spans) & (gaps <= padded[:-2]) & (gaps < padded[2:])):
            position, sizes = row + shares[row], sizes_at(self.bounds, place)
            for _ in range(6):
                sample = self.at(position)
                point = self.guess(position) if sample is None else sample.point
                tangent = self.visible(self.path.tangents[row] if sample is None else sample.tangent) / sizes
                ahead = (place - self.visible(point)) / sizes @ tangent / (np.linalg.norm(tangent) + 1e-300)
                if abs(ahead) < 1e-2 * reach:
                    break
                position = self.position(self.length(position) + ahead)
            if distance(self.bounds, place, self.visible(point)) <= reach:
                found.append((float(position), point))
        return found


def _trusted(locus: Locus, curve: Curve, path: Path) -> int:
    """How many rows to keep. The chart of a crossing holds only while the curve keeps its direction."""
    if locus.kind != "crossing":
        return len(path.points)
    headings = path.tangents[:, -2:] / sizes_at(curve.bounds, path.points[0])[-2:]
    turned = abs(headings @ headings[0]) < 0.8 * np.linalg.norm(headings, axis=1) * np.linalg.norm(headings[0])
    return max(3, int(np.argmax(turned))) if turned.any() else len(path.points)


def _has_escaped(bounds: Floats, home: Floats, place: Floats, tangent: Floats) -> bool:
    # Once the parameters have all but stopped, going on would only follow noise.
    moving = (abs(tangent[-2:]) > 1e-8 * sizes_at(bounds, place)[-2:]).any()
    far = abs(place) > (FAR if moving else 1e4) * np.maximum(bounds[2], abs(home))
    return bool((far & np.isinf(np.where(place > 0, bounds[1], bounds[0]))).any())


def _one_way(start: Start, sign: int, steps: Steps) -> tuple[list[Curve], Path, int]:
    locus, curve, here = start
    home, bounds, hidden = here.point, locus.sheet.bounds, curve.hidden
    curves, legs = [curve], [Path(home[None], sign * here.tangent[None], here.monitors[None].copy())]
    point, tangent, reason, first = home, sign * here.tangent, STEP_LIMIT, steps.first
    while len(curves) < MOST_ROWS:
        # The engine measures escape from the home, which is no use to it once that is far behind.
        near = (abs(point) < 1e3 * np.maximum(curve.bounds[2], abs(home)))[hidden:].all()
        leg = follow(curve, point, tangent, steps._replace(first=first, limit=LEG), home if near else None)
        if leg is None:
            reason = STALLED
            break
        path, reason = leg
        # A loop cannot close in the first steps of a leg, so those go over old ground.
        count = min(_trusted(locus, curve, path), len(path.points) - (reason == STEP_LIMIT))
        reason = reason if count == len(path.points) else STEP_LIMIT
        path.monitors[:, ORIENTATION] *= path.monitors[0, ORIENTATION] * legs[-1].monitors[-1, ORIENTATION]
        if count > 1:
            legs.append(Path(*(rows[1:count] for rows in path)))
            curves += [curve] * (count - 1)
        point, tangent = path.points[count - 1], path.tangents[count - 1]
        if reason in (WALL, CLOSED):
            break
        if _has_escaped(bounds, home[hidden:], point[hidden:], tangent):
            reason = UNBOUNDED
            break
        if distance(bounds, point[hidden:], path.points[0, hidden:]) < (1e-9 if reason == STEP_LIMIT else 1e-3):
            reason = STALLED if reason in (STEP_LIMIT, UNBOUNDED) else reason
            break
        if (fresh := locus.settled(point, tangent[hidden:])) is None:
            reason = STALLED if reason in (STEP_LIMIT, UNBOUNDED) else reason
            break
        first = max(distance(curve.bounds, point, path.points[min(count, len(path.points) - 1)]) / 8, 1e-7)
        curve, (point, tangent, *_), reason = *fresh, STEP_LIMIT
    return curves, Path(*map(np.vstack, zip(*legs))), reason


def track_from(start: Start, steps: Steps) -> Track:
    """The whole curve through a start. At a wall the last row lies just beyond it."""
    curves, path, reason = _one_way(start, 1, steps)
    if reason == CLOSED:
        return Track(start[0], curves, path, (CLOSED, CLOSED))
    back_curves, back, back_reason = _one_way(start, -1, steps)
    back.tangents[:] *= -1
    joined = Path(*(np.vstack([before[:0:-1], after]) for before, after in zip(back, path)))
    return Track(start[0], back_curves[:0:-1] + curves, joined, (back_reason, reason))
