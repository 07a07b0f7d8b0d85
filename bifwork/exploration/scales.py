"""The scale of each unknown, judged from the equilibria that are known before continuation starts."""

from collections.abc import Sequence
from statistics import median

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.corrector import sizes_at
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
            floors[j] = max(sizes[sizes > 0].min(), 1e-2 * median(usual.tolist()))
            if 0 < np.ptp(values) < 1e-2 * sizes.min():  # all that happens, happens far from zero
                floors[j], origins[j] = max(np.ptp(values), 1e-4 * sizes.min()), values.mean()
    ceilings = np.minimum(highs - lows, 1e300)
    return np.array([lows, highs, np.minimum(floors, ceilings), ceilings, origins])


def _parameter_bounds(low: float, high: float, values: Floats) -> list[float]:
    """A range that keeps clear of zero is resolved by decades, so that a curve is smooth on a logarithmic axis."""
    span, floor = high - low, np.inf
    if low * high > 0:
        floor = min(abs(low), abs(high))
    elif len(sizes := abs(values[abs(values) > 1e-13 * span])):
        floor = max(sizes.min(), 1e-2 * float(np.median(sizes)))
    return [low, high, min(floor, 0.05 * span), span, 0.0]


def _balanced(system: System, bounds: Floats, points: Floats) -> Floats:
    """The floors, where a state that is zero at every point gets the size at which it acts as much as it is acted on.

    A velocity is such a state. With an arbitrary size, small eigenvalues would lose their digits.
    """
    n, floors = system.size, bounds[2].copy()
    slopes = np.array([system.linearise(point, system.sides(point))[1][:n, :n] for point in points])
    coupling = np.median(abs(np.nan_to_num(slopes, posinf=0, neginf=0)), axis=0) * (1 - np.eye(n))
    for j in np.tile(np.flatnonzero(~points[:, :n].any(axis=0)), 3):
        sizes = np.median(sizes_at(np.array([*bounds[:2], floors, *bounds[3:]]), points), axis=0)[:n]
        driven, driving = coupling[j] @ sizes, coupling[:, j] @ (1 / sizes)
        if driven and driving:
            floors[j] = min(np.sqrt(driven / driving), bounds[3, j])
    return floors


def plane_bounds(
    system: System, ranges: Sequence[tuple[float, float]], seeds: Sequence[Floats], landmarks: Sequence[Floats]
) -> Floats:
    """The `bounds` for two parameters. The `landmarks` are points of the bifurcation curves."""
    states = make_bounds(system, *ranges[0], [point[:-1] for point in (*seeds, *landmarks)])
    values = np.reshape(landmarks, (-1, system.size + 2)).T[-2:]
    bounds = np.column_stack([states[:, :-1], *(_parameter_bounds(*ends, v) for ends, v in zip(ranges, values))])
    if seeds:
        bounds[2] = _balanced(system, bounds, np.array([*seeds, *landmarks]))
    return bounds
