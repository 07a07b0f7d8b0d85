"""The equilibria at which a cycle of long period lingers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.periodic.chart import LOGIT
from bifwork.periodic.family import Cycle, Family

NEAR = 1e-2  # as a share of the orbit's extent
MOST_RESTS = 8


class Rest(NamedTuple):
    state: Floats
    distance: float  # from the orbit, as a share of its extent
    dwell: float  # the time that the orbit spends near it


class Lap:
    """A cycle's states at its mesh points. `sizes` are their extents, from so many samples in `each` interval."""

    def __init__(self, family: Family, cycle: Cycle, each: int = 1) -> None:
        self.family, self.parameters = family, family.parameters(cycle)
        times, states = family.course(cycle, each)
        columns = states.T.copy()  # NumPy is slow along a short last axis
        low, high = columns.min(axis=1), columns.max(axis=1)
        self.sizes = np.maximum(high - low, 1e-9 * np.maximum(-low, high) + 1e-13 * (high - low).max())
        self.states, self.spans = states[::each], times[each::each] - times[:-each:each]
        self._scaled = columns[:, ::each] / self.sizes[:, None]

    def distances(self, state: Floats) -> Floats:
        """Of each row from a state, as a share of the extent."""
        return np.asarray(abs(self._scaled - (state / self.sizes)[:, None]).max(axis=0))

    def dwell(self, state: Floats) -> float:
        depths = np.log(NEAR / (self.distances(state) + 1e-300))
        low, high = np.minimum(depths[:-1], depths[1:]), np.maximum(depths[:-1], depths[1:])
        return float(self.spans @ (high / (high - low + 1e-9)).clip(0, 1))

    def slowest(self) -> Floats:
        """The states at which it slows right down, the slowest first."""
        speeds = abs(self._scaled[:, 1:] - self._scaled[:, :-1]).max(axis=0) / (self.spans + 1e-300)
        around = np.concatenate((speeds[-1:], speeds, speeds[:1]))
        (slow,) = ((speeds <= np.minimum(around[:-2], around[2:])) & (speeds * self.spans.sum() < 1)).nonzero()
        return self.states[slow[speeds[slow].argsort()]]


def saddles_on(lap: Lap, reach: float = NEAR) -> list[Rest]:
    """The saddles that the orbit passes close to, the nearest first."""
    sizes, flow, parameters, rests = lap.sizes, lap.family.flow, lap.parameters, list[Rest]()
    for slow in lap.slowest():
        if len(rests) == MOST_RESTS or any((abs(slow - rest.state) < NEAR * sizes).all() for rest in rests):
            continue
        # Newton's method cannot reach a corner at which the field has no derivative.
        corner = np.where(abs(slow) < NEAR * sizes, 0.0, slow)
        found = [flow.equilibrium_near(slow, parameters, sizes)]
        found += [corner] * (not flow.linearise(corner, parameters)[0].any())
        distance, state = min(
            ((float(lap.distances(place).min()), place) for place in found if place is not None),
            key=lambda pair: pair[0],
            default=(np.inf, corner),
        )
        if distance < reach:
            rates = flow.spectrum(state, parameters).real
            known = any((abs(state - rest.state) < 1e-6 * sizes).all() for rest in rests)
            if not (known or rates.min() >= 0 or rates.max() <= 0):
                state = np.where(abs(state) < 1e-13 * sizes, 0.0, state)
                rests.append(Rest(state, distance, lap.dwell(state)))
    return sorted(rests, key=lambda rest: rest.distance)


def can_close(lap: Lap, rests: Sequence[Rest]) -> bool:
    """Whether a loop could join these saddles. It can leave an invariant face only if one of them leads onto it.

    A population cycle may linger ever longer at a saddle on an axis, and yet tend to no loop.
    """
    family, flow, parameters, states = lap.family, lap.family.flow, lap.parameters, lap.states
    for k in np.flatnonzero(family.chart.kinds):
        i = flow.system.independent[k]
        for face in (0.0, family.chart.scales[k])[: 1 + (family.chart.kinds[k] == LOGIT)]:
            on_face = [rest.state for rest in rests if abs(rest.state[i] - face) < 1e-12 * flow.usual[i]]
            probes = np.where(np.arange(states.shape[1]) == i, face, states[:: 1 + len(states) // 4])
            if on_face and not any(flow.linearise(probe, parameters)[0][k] for probe in probes):
                rates = [flow.linearise(state, parameters)[1][k, k] for state in on_face]
                smooth = not any(np.isnan(flow.spectrum(state, parameters)).any() for state in (*on_face, *probes))
                if smooth and not min(rates) < 0 < max(rates):
                    return False
    return True
