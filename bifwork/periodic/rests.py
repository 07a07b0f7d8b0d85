"""The equilibria at which a cycle of long period lingers."""

from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.periodic.family import Cycle, Family

NEAR = 1e-2  # as a share of the orbit's extent
MOST_RESTS = 8


class Rest(NamedTuple):
    state: Floats
    distance: float  # from the orbit, as a share of its extent
    dwell: float  # the time that the orbit spends near it


def extents(states: Floats) -> Floats:
    spans = np.ptp(states, axis=0)
    return np.maximum(spans, 1e-9 * abs(states).max(axis=0) + 1e-13 * spans.max())


def distance_from(states: Floats, state: Floats) -> float:
    """From the nearest of an orbit's states, as a share of its extent."""
    return float((abs(states - state) / extents(states)).max(axis=1).min())


def _dwell(times: Floats, states: Floats, state: Floats) -> float:
    depths = np.log(NEAR) - np.log((abs(states - state) / extents(states)).max(axis=1) + 1e-300)
    low, high = np.minimum(depths[:-1], depths[1:]), np.maximum(depths[:-1], depths[1:])
    return float(np.diff(times) @ np.clip(high / (high - low + 1e-9), 0, 1))


def saddles_on(family: Family, cycle: Cycle) -> list[Rest]:
    """The saddles that the orbit passes close to, the nearest first."""
    times, states = family.course(cycle, 1)
    sizes, flow, parameters = extents(states), family.flow, family.parameters(cycle)
    speeds = (abs(np.diff(states, axis=0)) / sizes).max(axis=1) / np.diff(times)
    slow = np.flatnonzero((speeds <= np.roll(speeds, 1)) & (speeds <= np.roll(speeds, -1)) & (speeds * times[-1] < 1))
    rests: list[Rest] = []
    for row in slow[np.argsort(speeds[slow])]:
        if len(rests) == MOST_RESTS or any((abs(states[row] - rest.state) < NEAR * sizes).all() for rest in rests):
            continue
        state = flow.equilibrium_near(states[row], parameters, sizes)
        if state is not None and (distance := distance_from(states, state)) < NEAR:
            rates = np.linalg.eigvals(flow.linearise(state, parameters)[1]).real
            known = any((abs(state - rest.state) < 1e-6 * sizes).all() for rest in rests)
            if rates.min() < 0 < rates.max() and not known:
                state = np.where(abs(state) < 1e-13 * sizes, 0.0, state)
                rests.append(Rest(state, distance, _dwell(times, states, state)))
    return sorted(rests, key=lambda rest: rest.distance)
