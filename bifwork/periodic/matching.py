"""Whether a cycle is one that is known already."""

from collections.abc import Sequence

import numpy as np

from bifwork.arrays import Floats, distance_to_line
from bifwork.collocation.layout import KEEP
from bifwork.periodic.family import Cycle, Family
from bifwork.periodic.locate import Move
from bifwork.periodic.starts import Start


def same_orbit(one: Start, other: Start, tolerance: float = 2e-3) -> bool:
    """Whether the first orbit lies along the second, to this share of its extent. Mirror images do not."""
    each = max(8, 600 // len(other[0].orbit(other[1])))
    probes, path = one[0].course(one[1], 1)[1], other[0].course(other[1], each)[1]
    spans = np.maximum(np.ptp(path, axis=0), np.ptp(probes, axis=0)) / one[0].flow.usual
    sizes = np.maximum(spans, 1e-2 * spans.max()) * one[0].flow.usual
    return all(distance_to_line(probe, path / sizes) < tolerance for probe in probes[:: 1 + len(probes) // 16] / sizes)


def _offsets(start: Start, points: Floats, period: bool) -> tuple[Floats, Floats]:
    """How far these rows' period and parameters are from those of `start`; and in what units."""
    family, cycle = start
    sizes = np.append(1.0 if period else np.inf, family.sizes(cycle))
    return (points - cycle.point)[..., -family.m - 1 :] / sizes, sizes


def _approach(family: Family, near: Cycle, start: Start, move: Move | None = None, period: bool = True) -> Cycle | None:
    """The cycle of this family, not far from `near`, that has the period and the parameters of `start`."""
    move = move or family.step
    for _ in range(12):
        offset, sizes = _offsets(start, near.point, period)
        direction = near.tangent[-family.m - 1 :] / sizes
        length = float(np.clip(-offset @ direction / (direction @ direction + 1e-300), -0.15, 0.15))
        arrived = abs(length) < 1e-6 or np.linalg.norm(offset) < 1e-10
        if arrived or (moved := move(near, length, KEEP) or move(near, length / 4, KEEP)) is None:
            break
        near = moved
    return near if np.linalg.norm(_offsets(start, near.point, period)[0]) < 1e-5 else None


def twin_of(
    start: Start, family: Family, cycles: Sequence[Cycle], move: Move | None = None, period: bool = True
) -> Cycle | None:
    """The cycle among or between these that has the orbit of `start`. Only its row is kept."""
    offsets = _offsets(start, np.array([known.point for known in cycles]), period)[0]
    away, spans = np.linalg.norm(offsets, axis=1), np.linalg.norm(np.diff(offsets, axis=0), axis=1)
    top, rows = family.curve.top, np.flatnonzero(away[:-1] + away[1:] <= 1.3 * spans + 1e-7)
    # The nearer of two rows may be a branch point, from which no step leads.
    tries = sorted({*rows, *(rows + 1)}, key=away.__getitem__)
    nearest = (_approach(family, cycles[row], start, move, period) for row in tries)
    found = next((near for near in nearest if near and same_orbit(start, (family, near))), None)
    family.free(top)
    return found
