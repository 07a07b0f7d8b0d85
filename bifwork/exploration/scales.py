"""The scale of each unknown, judged from the equilibria that are known before continuation starts."""

from collections.abc import Sequence

import numpy as np

from bifwork.arrays import Floats
from bifwork.steady_states.system import System


def make_bounds(
    system: System, low: float, high: float, seeds: Sequence[Floats], landmarks: Sequence[Floats] = ()
) -> Floats:
    """The `bounds` of a curve. The `landmarks` are critical points, which show the smallest sizes that matter."""
    lows, highs = np.append(system.low, low), np.append(system.high, high)
    floors, origins = np.ones(len(lows)), np.zeros(len(lows))
    for j, values in enumerate(np.reshape([*seeds, *landmarks], (-1, len(lows))).T):
        sizes = abs(values)
        usual = sizes[: len(seeds)]
        usual = usual[(usual > 1e-13 * usual.max(initial=0)) & (usual < 1e25)]
        if j == system.size:
            floors[j] = min(0.05 * (high - low), sizes[sizes > 1e-13 * (high - low)].min(initial=np.inf))
        elif len(usual):
            floors[j] = max(sizes[sizes > 0].min(), 1e-2 * np.median(usual))
            if 0 < np.ptp(values) < 1e-2 * sizes.min():  # all that happens, happens far from zero
                floors[j], origins[j] = max(np.ptp(values), 1e-4 * sizes.min()), values.mean()
    ceilings = np.minimum(highs - lows, 1e300)
    return np.array([lows, highs, np.minimum(floors, ceilings), ceilings, origins])


def _parameter_bounds(low: float, high: float, values: Floats) -> list[float]:
    """A range that keeps clear of zero is resolved by decades, so that a curve is smooth on a logarithmic axis."""
    span, sizes = high - low, abs(values)
    floor = min(0.05 * span, sizes[sizes > 1e-9 * span].min(initial=np.inf))
    if low * high > 0:
        floor = min(0.05 * span, abs(low), abs(high))
    return [low, high, floor, span, 0.0]


def plane_bounds(
    system: System, ranges: Sequence[tuple[float, float]], seeds: Sequence[Floats], landmarks: Sequence[Floats]
) -> Floats:
    """The `bounds` for two parameters. The `landmarks` are points of the bifurcation curves."""
    states = make_bounds(system, *ranges[0], [point[:-1] for point in (*seeds, *landmarks)])
    values = np.reshape(landmarks, (-1, system.size + 2)).T[-2:]
    return np.column_stack([states[:, :-1], *(_parameter_bounds(*ends, v) for ends, v in zip(ranges, values))])
