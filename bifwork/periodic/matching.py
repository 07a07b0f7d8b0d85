"""Whether a cycle is one that is known already."""

import numpy as np

from bifwork.arrays import Floats
from bifwork.collocation.layout import KEEP
from bifwork.periodic.family import Cycle
from bifwork.periodic.legs import Leg
from bifwork.periodic.locate import Move
from bifwork.periodic.starts import Start


def same_orbit(one: Start, other: Start, tolerance: float = 2e-3) -> bool:
    """Whether the first orbit lies along the second, to this share of its extent. Mirror images do not."""
    probes, path = one[0].course(one[1], 1)[1], other[0].course(other[1], 8)[1]
    spans = np.maximum(np.ptp(path, axis=0), np.ptp(probes, axis=0)) / one[0].flow.usual
    sizes = np.maximum(spans, 1e-2 * spans.max()) * one[0].flow.usual
    chords, offsets = np.diff(path, axis=0) / sizes, (probes[:: 1 + len(probes) // 16, None] - path[:-1]) / sizes
    shares = np.clip((offsets * chords).sum(axis=2) / ((chords**2).sum(axis=1) + 1e-300), 0, 1)
    return bool(abs(offsets - shares[..., None] * chords).max(axis=2).min(axis=1).max() < tolerance)


def lies_on(start: Start, leg: Leg, move: Move | None = None, period: bool = True) -> bool:
    """Where the leg passes the cycle's parameters and period, the orbits are compared."""
    family, (own, cycle) = leg.family, start
    sizes = np.append(1.0 if period else np.inf, own.sizes(cycle))

    def offset(points: Floats) -> Floats:
        return (points[..., -family.m - 1 :] - cycle.point[-family.m - 1 :]) / sizes

    offsets = offset(np.array([known.point for known in leg.cycles]))
    away, spans = np.linalg.norm(offsets, axis=1), np.linalg.norm(np.diff(offsets, axis=0), axis=1)
    top, found = family.curve.top, False
    for row in np.flatnonzero(away[:-1] + away[1:] <= 1.3 * spans + 1e-7):
        near: Cycle | None = leg.cycles[row + (away[row + 1] < away[row])]
        for _ in range(8):
            if near is None or np.linalg.norm(offset(near.point)) < 1e-6:
                break
            direction = near.tangent[-family.m - 1 :] / sizes
            length = -offset(near.point) @ direction / (direction @ direction + 1e-300)
            near = (move or family.step)(near, float(np.clip(length, -0.2, 0.2)), KEEP) if abs(length) > 1e-8 else None
        if near and np.linalg.norm(offset(near.point)) < 1e-6 and same_orbit(start, (family, near)):
            found = True
            break
    family.only(None, top)
    return found
