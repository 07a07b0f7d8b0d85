"""Where a bifurcation curve ends, and why; and where it takes a marked value."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation import engine
from bifwork.continuation.bifurcations.curve import Track
from bifwork.continuation.bifurcations.zeros import Gauge, Probe, locate, probe
from bifwork.continuation.corrector import sizes_at
from bifwork.continuation.equilibria import ends
from bifwork.continuation.equilibria.special_points import PRECISE, monitor, snapped
from bifwork.continuation.stepping import Sample

EXPLANATIONS = ends.EXPLANATIONS | {
    "window": "it reaches the edge of the window",
    "bogdanov-takens": "the frequency falls to zero at a Bogdanov-Takens point",
    "shrinks": "its orbit shrinks to one of a shorter period, as at the tip of a resonance tongue",
    "resonance": "its pair of multipliers turns real",
    "zero-frequency": "the frequency falls to zero, at a double zero eigenvalue that is no Bogdanov-Takens point",
}
_WALLS = ("window", "domain", "switch", "zero-frequency")


@dataclass(frozen=True)
class Spot:
    """A place on a track: a special point, or an end, whose `kind` is then the reason."""

    kind: str
    position: float
    point: Floats  # with the hidden unknowns
    radius: float = PRECISE
    details: dict[str, Any] = field(default_factory=dict)
    degenerate: bool = False


def tidied(track: Track, point: Floats, radius: float) -> Floats:
    point = point.copy()
    track.visible(point)[:] = snapped(track.bounds, track.visible(point), radius)
    return point


def _between(track: Track, gauge: Gauge, first: float, last: float) -> Probe | None:
    a, b = probe(track, gauge, first), probe(track, gauge, last)
    return locate(track, gauge, a, b) if a and b else None


def _at_wall(track: Track, last: int, inside: int) -> Spot:
    curve, size, found = track.curves[last], track.path.points.shape[1], []
    for index in np.flatnonzero(track.path.monitors[last, curve.walls :] < 0).tolist():
        # Rows on which the engine read the wall as zero may be beyond it.
        clear = np.flatnonzero(track.path.monitors[:, curve.walls + index] > 0)
        before = int(clear[np.argmin(abs(clear - last))]) if len(clear) else inside
        zero = _between(track, partial(monitor, curve.walls + index), *sorted((before, last)))
        position, point = (inside, track.path.points[inside].copy()) if zero is None else (zero.position, zero.point)
        if index < 2 * size:
            reason = "window" if index % size >= size - 2 else "domain"
            point[index % size] = curve.bounds[index // size, index % size]
        else:
            reason = "switch" if index - 2 * size < len(track.locus.sheet.sides) else "zero-frequency"
        found.append(Spot(reason, position, tidied(track, point, 1e-13), PRECISE if zero else engine.EVENT_STEP))
    # Of walls that are met together, the plainest is the reason.
    return min(found, key=lambda end: (last - inside) * track.length(end.position) + 1e-7 * _WALLS.index(end.kind))


def ending(track: Track, side: int) -> Spot:
    """The first end for `side` 0, the last for 1."""
    last = side * (len(track.places) - 1)
    if track.reasons[side] == engine.WALL:
        return _at_wall(track, last, last + 1 - 2 * side)
    reason, point = ends.REASONS[track.reasons[side]], track.path.points[last]
    if reason in ("undefined", "stalled"):
        # Where the equations are singular on the wall itself, the curve comes close but cannot step across.
        n, near = track.locus.sheet.system.size, track.visible(tidied(track, point, 1e-6))
        if walled := [j for j in (*track.locus.sheet.free, n, n + 1) if near[j] in track.bounds[:2, j]]:
            reason = "window" if walled[-1] >= n else "domain"
    return Spot(reason, last, tidied(track, point, 1e-13), engine.EVENT_STEP)


def _offset(column: int, value: float, sample: Sample) -> float:
    return float(sample.point[column] - value)


def _heading(column: int, sample: Sample) -> float:
    return float(sample.tangent[column])


def marks(track: Track, column: int, values: Sequence[float], spots: Sequence[Spot]) -> Iterator[Spot]:
    """Where a parameter, the `column` -2 or -1, takes each value. The `spots` include both ends."""
    headings = track.path.tangents[:, column] / sizes_at(track.bounds, track.places)[:, column]
    rows = np.flatnonzero(abs(headings) > 1e-12)
    if not (len(rows) and values):
        return
    # Between two turns the parameter takes each value once; at a turn it may just touch one.
    stops = [(spot.position, spot.point) for spot in spots]
    first, last = min(stop[0] for stop in stops), max(stop[0] for stop in stops)
    turns = [
        _between(track, partial(_heading, column), rows[k], rows[k + 1])
        for k in np.flatnonzero(np.diff(np.sign(headings[rows])))
    ]
    others = [*(turn[:2] for turn in turns if turn), *enumerate(track.path.points)]
    stops += [stop for stop in others if first < stop[0] < last]
    order = np.argsort([position for position, _ in stops], kind="stable")
    for value in values:
        gauge, reach = partial(_offset, column, value), 1e-13 * max(abs(value), track.bounds[2, column])
        probes = [Probe(stops[k][0], stops[k][1], float(stops[k][1][column] - value)) for k in order]
        signs = np.array([0 if abs(p.value) <= reach else np.sign(p.value) for p in probes])
        found = [locate(track, gauge, *probes[k : k + 2]) for k in np.flatnonzero(signs[1:] * signs[:-1] < 0)]
        for run in np.split(np.arange(len(signs)), np.flatnonzero(np.diff(signs)) + 1):
            if signs[run[0]] == 0 and len(run) < len(signs):
                found.append(probes[min(run, key=lambda k: order[k])])
        for zero in found:
            point = zero.point.copy()
            point[column] = value
            miss = abs(zero.value) / sizes_at(track.bounds, track.visible(point))[column]
            yield Spot("mark", zero.position, tidied(track, point, 1e-13), max(PRECISE, miss))
