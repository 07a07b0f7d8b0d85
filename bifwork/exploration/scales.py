"""The scale of each unknown, judged from the equilibria that are known before continuation starts."""

from collections.abc import Sequence
from statistics import median

import numpy as np

from bifwork.arrays import Floats, finite_part
from bifwork.continuation.scaling import CONVERGED, Scaling
from bifwork.steady_states.system import System

RANGE_SHARE = 0.05  # a parameter's floor is at most this share of its range
BELOW_MEDIAN = 1e-2  # a floor is at least this share of the usual size; a smaller one would only cost steps
ABSURD = 1e25  # a larger state is on its way to infinity, and says nothing of the usual size
HUGE = 1e300  # the ceiling of an unlimited unknown
CROWDED = 1e-2  # values whose range is below this share of their size are measured from their middle,
FINEST = 1e-4  # but no more finely than this share
BALANCING_ROUNDS = 3


def range_scaling(
    system: System, low: float, high: float, seeds: Sequence[Floats], landmarks: Sequence[Floats] = ()
) -> Scaling:
    """For one parameter. The `landmarks` are critical points, which show the smallest sizes that matter."""
    lows = np.append(system.low, low)
    highs = np.append(system.high, high)
    floors = np.ones(len(lows))
    origins = np.zeros(len(lows))
    for j, values in enumerate(np.reshape([*seeds, *landmarks], (-1, len(lows))).T):
        sizes = abs(values)
        usual = sizes[: len(seeds)]
        usual = usual[(usual > CONVERGED * usual.max(initial=0)) & (usual < ABSURD)]
        if j == system.size:
            floors[j] = min(RANGE_SHARE * (high - low), sizes[sizes > CONVERGED * (high - low)].min(initial=np.inf))
        elif len(usual):
            floors[j] = max(sizes[sizes > 0].min(), BELOW_MEDIAN * median(usual.tolist()))
            if 0 < np.ptp(values) < CROWDED * sizes.min():  # all that happens, happens far from zero
                floors[j] = max(np.ptp(values), FINEST * sizes.min())
                origins[j] = values.mean()
    ceilings = np.minimum(highs - lows, HUGE)
    return Scaling(lows, highs, np.minimum(floors, ceilings), ceilings, origins)


def _of_parameter(low: float, high: float, values: Floats) -> list[float]:
    """A range that keeps clear of zero is resolved by decades, so that a curve is smooth on a logarithmic axis."""
    span = high - low
    sizes = abs(values[abs(values) > CONVERGED * span])
    floor = np.inf
    if low * high > 0:
        floor = min(abs(low), abs(high))
    elif len(sizes):
        floor = max(sizes.min(), BELOW_MEDIAN * float(np.median(sizes)))
    return [low, high, min(floor, RANGE_SHARE * span), span, 0.0]


def _balance(system: System, scaling: Scaling, points: Floats) -> None:
    """Give each state that is zero at every point the floor at which it acts as much as it is acted on.

    A velocity is such a state. With an arbitrary scale, small eigenvalues would lose their digits.
    """
    n = system.size
    jacobians = np.array([system.linearise(point, system.sides(point))[1][:n, :n] for point in points])
    coupling = np.median(abs(finite_part(jacobians)), axis=0) * (1 - np.eye(n))
    for j in np.tile(np.flatnonzero(~points[:, :n].any(axis=0)), BALANCING_ROUNDS):
        scales = np.median(scaling.scales(points), axis=0)[:n]
        driven = coupling[j] @ scales
        driving = coupling[:, j] @ (1 / scales)
        if driven and driving:
            scaling.floor[j] = min(np.sqrt(driven / driving), scaling.ceiling[j])


def plane_scaling(
    system: System, ranges: Sequence[tuple[float, float]], seeds: Sequence[Floats], landmarks: Sequence[Floats]
) -> Scaling:
    """For two parameters. The `landmarks` are points of the bifurcation curves."""
    along_first = range_scaling(system, *ranges[0], [point[:-1] for point in (*seeds, *landmarks)])
    values = np.reshape(landmarks, (-1, system.size + 2)).T[-2:]
    parameters = [_of_parameter(*ends, own) for ends, own in zip(ranges, values)]
    scaling = Scaling.of_unknowns([*np.transpose(along_first)[:-1], *parameters])
    if seeds:
        _balance(system, scaling, np.array([*seeds, *landmarks]))
    return scaling
