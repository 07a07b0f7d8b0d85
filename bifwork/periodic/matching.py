"""Whether a cycle is one that is known already."""

from collections.abc import Sequence

import numpy as np

from bifwork.arrays import TINY, Floats, distance_to_line
from bifwork.collocation.layout import KEEP
from bifwork.continuation.corrector import NOISIEST
from bifwork.periodic.family import Cycle
from bifwork.periodic.locate import ARRIVED, Walk
from bifwork.periodic.starts import Start

SAME_ORBIT = 2e-3  # of its extent; the chords between the samples are off by less
SAMPLES, FEWEST_EACH = 600, 8  # of the second orbit: in all, and in each interval
PROBES = 16  # of the first
LEAST_SPAN = 1e-2  # of the widest state's, so that one that hardly moves does not rule
MOST_STEPS, LONGEST_STEP = 12, 0.15  # towards a cycle's period and parameters,
EXACT, CLOSE_ENOUGH = 1e-10, 1e-5  # and the relative distances from those at which the steps end, and must
DETOUR = 1.3  # the way from row to row through a cycle of the family is at most so much longer than the chord


def same_orbit(one: Start, other: Start, tolerance: float = SAME_ORBIT) -> bool:
    """Whether the first orbit lies along the second, to this share of its extent. Mirror images do not."""
    each = max(FEWEST_EACH, SAMPLES // len(other.family.orbit(other.cycle)))
    _, probes = one.family.time_course(one.cycle, 1)
    _, path = other.family.time_course(other.cycle, each)
    usual = one.family.flow.usual
    spans = np.maximum(np.ptp(path, axis=0), np.ptp(probes, axis=0)) / usual
    sizes = np.maximum(spans, LEAST_SPAN * spans.max()) * usual
    return all(
        distance_to_line(probe, path / sizes) < tolerance for probe in probes[:: 1 + len(probes) // PROBES] / sizes
    )


def _approach(walk: Walk, near: Cycle, target: Floats, scales: Floats) -> Cycle | None:
    """The cycle, not far from `near`, that has the `target` period and parameters. By Gauss-Newton steps."""
    shown = slice(walk.family.period_at, None)
    for _ in range(MOST_STEPS):
        offset = (near.point[shown] - target) / scales
        direction = near.tangent[shown] / scales
        ds = float(np.clip(-offset @ direction / (direction @ direction + TINY), -LONGEST_STEP, LONGEST_STEP))
        if abs(ds) < ARRIVED or np.linalg.norm(offset) < EXACT:
            break
        if (moved := walk.move(near, ds, KEEP) or walk.move(near, ds / 4, KEEP)) is None:
            break
        near = moved
    return near if np.linalg.norm((near.point[shown] - target) / scales) < CLOSE_ENOUGH else None


def is_among(start: Start, walk: Walk, cycles: Sequence[Cycle]) -> bool:
    """Whether one of these cycles, or one between them, has the orbit of `start`."""
    family = walk.family
    target = start.cycle.point[family.period_at :]
    scales = np.append(1.0 if walk.has_period else np.inf, start.family.scales(start.cycle))
    offsets = (np.array([known.point[family.period_at :] for known in cycles]) - target) / scales
    away = np.linalg.norm(offsets, axis=1)
    chords = np.linalg.norm(np.diff(offsets, axis=0), axis=1)
    rows = np.flatnonzero(away[:-1] + away[1:] <= DETOUR * chords + NOISIEST)
    # The nearer of two rows may be a branch point, from which no step leads.
    tries = sorted({*rows, *(rows + 1)}, key=away.__getitem__)
    with family.passing_orbits():
        nearest = (_approach(walk, cycles[row], target, scales) for row in tries)
        return any(near and same_orbit(start, Start(family, near)) for near in nearest)
