"""The rows of a continued curve as a fine polyline that knows its error."""

from dataclasses import dataclass

import numpy as np

from bifwork.arrays import Floats
from bifwork.exploration.results import Branch
from bifwork.regions.atlases.window import Window
from bifwork.regions.lookup.bands import Bands

SAG = 1e-6  # between a chord and its arc
LEAST_ERROR = 3e-6


@dataclass(frozen=True, eq=False)
class Curve:
    kind: str
    points: Floats
    errors: Floats


def bands_of(curves: list[Curve]) -> Bands:
    return Bands([curve.points for curve in curves], [curve.errors for curve in curves])


def _through(knots: Floats, points: Floats, at: Floats, count: int = 4) -> Floats:
    """By the polynomial through so many rows round each place."""
    count = min(count, len(knots))
    rows = np.clip(np.searchsorted(knots, at) - count // 2, 0, len(knots) - count)[:, None] + np.arange(count)
    weights, near = np.ones(rows.shape), knots[rows]
    for i, j in np.ndindex(count, count):
        if i != j:
            weights[:, i] *= (at - near[:, j]) / (near[:, i] - near[:, j])
    return (weights[..., None] * points[rows]).sum(axis=1)


def _sags(knots: Floats, points: Floats, count: int) -> Floats:
    """How far that polynomial lies to the left of each chord, at its middle."""
    offsets = _through(knots, points, (knots[:-1] + knots[1:]) / 2, count) - points[:-1]
    chords = np.diff(points, axis=0)
    return (offsets[:, 1] * chords[:, 0] - offsets[:, 0] * chords[:, 1]) / (np.hypot(*chords.T) + 1e-300)


def _evenly(knots: Floats) -> list[int]:
    """Without the rows that crowd a neighbour, whose noise would bend the cubic."""
    steps, kept = np.diff(knots), [0]
    for row in range(1, len(knots) - 1):
        least = max(1e-12, 0.1 * steps[max(row - 2, 0) : row + 2].max())
        kept += [row] * bool(min(knots[row] - knots[kept[-1]], knots[-1] - knots[row]) > least)
    return [*kept, len(knots) - 1]


def smoothed(kind: str, points: Floats, hidden: Floats | None = None, noise: float = 0.0) -> Curve | None:
    """`hidden` are further coordinates, in which a cusp is smooth. None for a curve that is only a point.

    It follows the cubics through the rows. Their error is taken as three times their distance from the quintics.
    """
    if len(points) < 2 or np.ptp(points, axis=0).max() < 1e-9:
        return None
    whole = points if hidden is None else np.column_stack([points, hidden])
    knots = np.append(0, np.cumsum(np.linalg.norm(np.diff(whole, axis=0), axis=1)))
    knots, points = knots[rows := _evenly(knots)], points[rows]
    sags = _sags(knots, points, 4)
    misses = np.pad(abs(sags - _sags(knots, points, 6 if len(knots) > 4 else 2)), 1)
    errors = LEAST_ERROR + noise + 3 * np.maximum(misses[:-1], misses[1:])
    counts = np.clip(np.ceil(np.sqrt(abs(sags) / SAG)), 1, 64).astype(int)
    at = np.concatenate([*(np.linspace(a, b, n, False) for a, b, n in zip(knots, knots[1:], counts)), knots[-1:]])
    return Curve(kind, np.clip(_through(knots, points, at), 0, 1), np.interp(at, knots, errors))


def curve_of(branch: Branch, window: Window) -> Curve | None:
    points = window.shares(np.column_stack([branch.parameters[name] for name in window.names]))
    states = np.column_stack([*(branch.maximum or branch.state).values()])
    states = np.arcsinh(states / (np.median(abs(states), axis=0) + 1e-12))
    return smoothed(branch.kind, points, 0.3 * states / np.maximum(np.ptp(states, axis=0), 1))
