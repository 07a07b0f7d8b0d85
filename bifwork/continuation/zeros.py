"""Where a test function vanishes along a track."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.track import Track

Measure = Callable[[Floats], Floats]  # a value for each of some points of the track, given with their hidden unknowns


class Probe(NamedTuple):
    position: float
    point: Floats
    value: float


def probe(track: Track, measure: Measure, position: float) -> Probe | None:
    sample = track.at(position)
    if sample is None or not np.isfinite(value := float(measure(sample.point[None])[0])):
        return None
    return Probe(position, sample.point, value)


def _dip(track: Track, measure: Measure, three: list[Probe]) -> Probe | None:
    """Parabolic descent from the middle one of three values of like sign, to a value of the other sign."""
    sign = np.sign(three[1].value)
    for _ in range(15):
        (x0, x1, x2), (y0, y1, y2) = [track.length(p.position) for p in three], [sign * p.value for p in three]
        if not x0 + 1e-10 < x1 < x2 - 1e-10:
            return None
        left, right = (y1 - y0) / (x1 - x0), (y2 - y1) / (x2 - x1)
        bend = (right - left) / (x2 - x0)
        if not bend * max(x1 - x0, x2 - x1) ** 2 > 0.5 * y1:
            return None
        lowest = (x0 + x1) / 2 - left / (2 * bend)
        if abs(lowest - x1) < 0.02 * max(x1 - x0, x2 - x1):  # too near the middle to tell anything new
            lowest = x1 + 0.1 * max(x0 - x1, x2 - x1, key=abs)
        if (found := probe(track, measure, track.position(lowest))) is None or sign * found.value < 0:
            return found
        four = sorted([*three, found], key=lambda p: p.position)
        three = four[:3] if abs(four[1].value) < abs(four[2].value) else four[1:]
    return None


def brackets(track: Track, measure: Measure, values: Floats, noise: Floats) -> Iterator[tuple[Probe, Probe]]:
    """Pairs of places with opposite signs, given the values at the rows. Values within their noise have no sign."""
    rows = np.flatnonzero(np.isfinite(values) & (abs(values) > noise))
    signs, sizes = np.sign(values[rows]), abs(values[rows])

    def at(k: int) -> Probe:
        return Probe(float(rows[k]), track.path.points[rows[k]], float(values[rows[k]]))

    for k in np.flatnonzero(signs[1:] != signs[:-1]):
        yield at(k), at(k + 1)
    alike = (signs[:-2] == signs[1:-1]) & (signs[2:] == signs[1:-1])
    for k in np.flatnonzero(alike & (sizes[1:-1] <= sizes[:-2]) & (sizes[1:-1] < sizes[2:])):
        lowest = _dip(track, measure, [at(k), at(k + 1), at(k + 2)])
        if lowest and abs(lowest.value) > noise[rows[k + 1]]:
            yield at(k), lowest
            yield lowest, at(k + 2)
    # A loop may have been started on the zero itself.
    if len(rows) and (track.places[0] == track.places[-1]).all() and rows[0] > 0 and signs[0] != signs[-1]:
        yield Probe(0.0, track.path.points[0], 0.0), at(0)


def locate(track: Track, measure: Measure, first: Probe, last: Probe) -> Probe:
    """The Illinois method, by length along the track."""
    best = min(first, last, key=lambda p: abs(p.value))
    a, b, at_a, at_b = track.length(first.position), track.length(last.position), first.value, last.value
    for _ in range(60):
        if not np.sign(at_a) * np.sign(at_b) < 0:
            break
        length = b - at_b * (b - a) / (at_b - at_a)
        if length in (a, b) or (found := probe(track, measure, track.position(length))) is None:
            break
        best = min(best, found, key=lambda p: abs(p.value))
        if abs(length - b) < 1e-15 and abs(found.value) < 1e-6 * abs(at_a):
            break
        a, at_a = (b, at_b) if np.sign(found.value) != np.sign(at_b) else (a, at_a / 2)
        b, at_b = length, found.value
    return best


def uncertainty(track: Track, measure: Measure, zero: Probe) -> float:
    """The least distance at which the test function is seen to pass cleanly through the zero."""
    if (here := track.at(zero.position)) is None:
        return 1e-4
    for radius in (1e-11, 1e-10, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5):
        beside = [track.beside(zero.position, here, k * radius) for k in (-2, -1, 1, 2)]
        if all(beside):
            values = measure(np.array([sample.point for sample in beside if sample]))
            ordered = values * np.sign(values[-1])
            if ordered[1] < 0 < ordered[2] and (np.diff(ordered) > 0.1 * ordered[-1]).all():
                return radius
    return 1e-4
