"""Where a test function vanishes along a track."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.bifurcations.curve import Track
from bifwork.continuation.corrector import sizes_at
from bifwork.continuation.equilibria.special_points import PRECISE
from bifwork.continuation.scalar_roots import Bracket, narrow
from bifwork.continuation.stepping import Sample

Measure = Callable[[Floats], Floats]  # a row of values for each of some points, given with their hidden unknowns
Gauge = Callable[[Sample], float]


class Probe(NamedTuple):
    position: float
    point: Floats
    value: float


class Zero(NamedTuple):
    position: float
    point: Floats
    column: int  # of the measure
    radius: float  # infinite where the sign changes in some other way: at a pole, or in noise
    bracket: tuple[float, float] = (0.0, 0.0)


def probe(track: Track, gauge: Gauge, position: float) -> Probe | None:
    sample = track.at(position)
    if sample is None or not np.isfinite(value := gauge(sample)):
        return None
    return Probe(position, sample.point, value)


def locate(track: Track, gauge: Gauge, first: Probe, last: Probe) -> Probe:
    """The zero between two probes, by length along the track."""
    tried = [first, last]

    def trial(length: float, bracket: Bracket) -> tuple[float, float] | None:
        # The corrector may be singular at the zero itself, and still work a little way from it.
        found = probe(track, gauge, track.position(length))
        found = found or probe(track, gauge, track.position(length := 0.99 * length + 0.01 * bracket.older))
        tried.extend(filter(None, [found]))
        if found is None or (abs(length - bracket.newer) < 1e-14 and abs(found.value) < 1e-6 * abs(bracket.at_older)):
            return None
        return length, found.value

    narrow(trial, Bracket(track.length(first.position), first.value, track.length(last.position), last.value))
    return min(tried, key=lambda p: abs(p.value))


def readings(track: Track, measure: Measure, points: Floats) -> tuple[Floats, Floats]:
    """The values, and their noise: ten times what a shift by the corrector's error does, here or close by."""
    curve, random = track.curves[0], np.random.default_rng(0)
    reach = np.zeros(points.shape)
    reach[:, curve.free] = 1e-13 * abs(points[:, curve.free])
    free = curve.free[curve.free >= curve.hidden]
    reach[:, free] += 1e-13 * sizes_at(curve.bounds, points)[:, free]
    moved = points + reach * random.uniform(-2, 2, (2, *points.shape))
    with np.errstate(all="ignore"):
        values, *others = np.split(measure(np.vstack([points, *moved])), 3)
        noise = np.nan_to_num(abs(np.array(others) - values), nan=0.0, posinf=np.inf).max(axis=0)
    for _ in range(2):
        noise[1:] = np.maximum(noise[1:], noise[:-1])
        noise[:-1] = np.maximum(noise[:-1], noise[1:])
    return values, 10 * noise


def _dip(track: Track, gauge: Gauge, three: list[Probe]) -> Probe | None:
    """Parabolic descent from the middle one of three values of like sign, to a value of the other sign."""
    sign = np.sign(three[1].value)
    for _ in range(15):
        (x0, x1, x2), (y0, y1, y2) = [track.length(p.position) for p in three], [sign * p.value for p in three]
        if not x0 + 1e-9 < x1 < x2 - 1e-9:
            return None
        left, right = (y1 - y0) / (x1 - x0), (y2 - y1) / (x2 - x1)
        bend = (right - left) / (x2 - x0)
        if not bend * max(x1 - x0, x2 - x1) ** 2 > 0.5 * y1:
            return None
        lowest = (x0 + x1) / 2 - left / (2 * bend)
        if abs(lowest - x1) < 0.02 * max(x1 - x0, x2 - x1):  # too near the middle to tell anything new
            lowest = x1 + 0.1 * max(x0 - x1, x2 - x1, key=abs)
        if (found := probe(track, gauge, track.position(lowest))) is None or sign * found.value < 0:
            return found
        four = sorted([*three, found], key=lambda p: p.position)
        three = four[:3] if abs(four[1].value) < abs(four[2].value) else four[1:]
    return None


def _brackets(
    track: Track, gauge: Gauge, positions: Floats, points: Floats, values: Floats, noise: Floats
) -> Iterator[tuple[Probe, Probe]]:
    """Pairs of places with opposite signs; two zeros may hide in a dip between those that are given."""

    def given(k: int) -> Probe:
        return Probe(float(positions[k]), points[k], float(values[k]))

    signs, sizes = np.sign(values), abs(values)
    for k in np.flatnonzero(signs[1:] != signs[:-1]).tolist():
        yield given(k), given(k + 1)
    alike = (signs[:-2] == signs[1:-1]) & (signs[2:] == signs[1:-1])
    for k in np.flatnonzero(alike & (sizes[1:-1] <= sizes[:-2]) & (sizes[1:-1] < sizes[2:])).tolist():
        lowest = _dip(track, gauge, [given(k), given(k + 1), given(k + 2)])
        if lowest and abs(lowest.value) > noise[k + 1]:
            yield given(k), lowest
            yield lowest, given(k + 2)


def certain_radius(track: Track, measure: Measure, column: int, position: float) -> float:
    """The least distance from a position at which the values are seen to pass through zero."""
    if (here := track.at(position)) is None:
        return np.inf
    for radius in (PRECISE, 1e-10, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4):
        beside = [found for k in (-3, -2, -1, 1, 2, 3) if (found := track.beside(position, here, k * radius))]
        if len(beside) == 6:
            with np.errstate(all="ignore"):
                values = measure(np.array([sample.point for sample in beside]))[:, column]
                ordered = values * np.sign(values[-1])
                if ordered[2] < 0 < ordered[3] and (np.diff(ordered) > 0.05 * ordered[-1]).all():
                    return radius
    return np.inf


def _read(measure: Measure, column: int, sample: Sample) -> float:
    with np.errstate(all="ignore"):
        return float(measure(sample.point[None])[0, column])


def zeros(track: Track, measure: Measure, positions: Floats, points: Floats) -> tuple[Floats, list[Zero]]:
    """The values at these places, with noise set to zero; and the changes of sign between them."""
    values, noise = readings(track, measure, points)
    found = []
    for column in range(values.shape[1]):
        gauge = partial(_read, measure, column)
        rows = np.flatnonzero(np.isfinite(values[:, column]) & (abs(values[:, column]) > noise[:, column]))
        clear = positions[rows], points[rows], values[rows, column], noise[rows, column]
        for first, last in _brackets(track, gauge, *clear):
            zero = locate(track, gauge, first, last)
            radius = certain_radius(track, measure, column, zero.position)
            found.append(Zero(zero.position, zero.point, column, radius, (first.position, last.position)))
    return np.where(abs(values) <= noise, 0.0, values), found
