"""The equilibria at which a cycle of long period lingers. Distances are shares of the orbit's extent."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from bifwork.arrays import TINY, Floats
from bifwork.continuation.points import ROUGH
from bifwork.continuation.scaling import CONVERGED, NEARLY_CONVERGED
from bifwork.periodic.chart import LOGIT
from bifwork.periodic.family import Cycle, Family

NEAR = 1e-2  # within this, the flow is about linear round a saddle
SAME = 1e-6  # two equilibria that Newton's method has reached
PARTNER = 0.05  # how far from a saddle to look for an equilibrium that meets it
MOST_RESTS = 8
FACE_PROBES = 4  # points at which a face is seen to be invariant


class Rest(NamedTuple):
    state: Floats
    distance: float  # from the orbit
    dwell: float  # the time that the orbit spends near it


class Lap:
    """A cycle's states at its mesh points. `sizes` are their extents, from so many samples in `each` interval."""

    def __init__(self, family: Family, cycle: Cycle, each: int = 1) -> None:
        self.family = family
        self.parameters = family.parameters(cycle)
        times, states = family.time_course(cycle, each)
        columns = states.T.copy()  # NumPy is slow along a short last axis
        low, high = columns.min(axis=1), columns.max(axis=1)
        self.sizes = np.maximum(high - low, ROUGH * np.maximum(-low, high) + CONVERGED * (high - low).max())
        self.states = states[::each]
        self.spans = times[each::each] - times[:-each:each]
        self._scaled = columns[:, ::each] / self.sizes[:, None]

    def distances(self, state: Floats) -> Floats:
        """Of each row from a state."""
        return np.asarray(abs(self._scaled - (state / self.sizes)[:, None]).max(axis=0))

    def dwell(self, state: Floats) -> float:
        """Near a saddle the distance is exponential in time, so its logarithm is interpolated."""
        depths = np.log(NEAR / (self.distances(state) + TINY))
        low = np.minimum(depths[:-1], depths[1:])
        high = np.maximum(depths[:-1], depths[1:])
        return float(self.spans @ (high / (high - low + ROUGH)).clip(0, 1))

    def slowest(self) -> Floats:
        """The states at which it slows down to less than its extent in a period, the slowest first."""
        speeds = abs(self._scaled[:, 1:] - self._scaled[:, :-1]).max(axis=0) / (self.spans + TINY)
        around = np.concatenate((speeds[-1:], speeds, speeds[:1]))
        is_least = speeds <= np.minimum(around[:-2], around[2:])
        (slow,) = (is_least & (speeds * self.spans.sum() < 1)).nonzero()
        return self.states[slow[speeds[slow].argsort()]]


def _equilibria_near(lap: Lap, slow: Floats) -> list[Floats]:
    flow = lap.family.flow
    # Newton's method cannot reach a corner at which the field is 0/0, or has no derivative.
    corner = np.where(abs(slow) < NEAR * lap.sizes, 0.0, slow)
    rates = flow.linearise(corner, lap.parameters)[0]
    if np.isnan(rates).all():
        return [corner]
    reached = flow.equilibrium_near(slow, lap.parameters, lap.sizes)
    found = [] if reached is None else [reached]
    return found if np.nan_to_num(rates).any() else [*found, corner]


def saddles_on(lap: Lap, reach: float = NEAR) -> list[Rest]:
    """The saddles that the orbit passes close to, the nearest first."""
    rests = list[Rest]()

    def is_known(state: Floats, radius: float) -> bool:
        return any((abs(state - rest.state) < radius * lap.sizes).all() for rest in rests)

    for slow in lap.slowest():
        if len(rests) == MOST_RESTS or is_known(slow, NEAR):
            continue
        options = ((float(lap.distances(state).min()), state) for state in _equilibria_near(lap, slow))
        distance, state = min(options, key=lambda pair: pair[0], default=(np.inf, slow))
        if distance < reach and not is_known(state, SAME):
            growth = lap.family.flow.eigenvalues(state, lap.parameters).real
            if not (growth.min() >= 0 or growth.max() <= 0):  # a corner without eigenvalues counts
                state = np.where(abs(state) < CONVERGED * lap.sizes, 0.0, state)
                rests.append(Rest(state, distance, lap.dwell(state)))
    return sorted(rests, key=lambda rest: rest.distance)


def _is_one_way(lap: Lap, rests: Sequence[Rest], k: int, face: float) -> bool:
    """Whether coordinate k has an invariant face here, with saddles on it that all lead off it, or all onto it."""
    flow = lap.family.flow
    parameters = lap.parameters
    i = flow.system.independent[k]
    on_face = [rest.state for rest in rests if abs(rest.state[i] - face) < NEARLY_CONVERGED * flow.usual[i]]
    probes = lap.states[:: 1 + len(lap.states) // FACE_PROBES].copy()
    probes[:, i] = face
    if not on_face or any(flow.linearise(probe, parameters)[0][k] for probe in probes):
        return False
    rates = [flow.linearise(state, parameters)[1][k, k] for state in on_face]
    is_smooth = not any(np.isnan(flow.eigenvalues(state, parameters)).any() for state in (*on_face, *probes))
    return is_smooth and not min(rates) < 0 < max(rates)


def can_close(lap: Lap, rests: Sequence[Rest]) -> bool:
    """Whether a loop could join these saddles. It can leave an invariant face only if one of them leads onto it.

    A population cycle may linger ever longer at a saddle on an axis, and yet tend to no loop.
    """
    chart = lap.family.chart
    faces = [(k, 0.0) for k in np.flatnonzero(chart.kinds).tolist()]
    faces += [(k, chart.scales[k]) for k in np.flatnonzero(chart.kinds == LOGIT).tolist()]
    return not any(_is_one_way(lap, rests, *face) for face in faces)


def has_partner(jacobian_at: Callable[[Floats], Floats], link: Floats, saddle: Floats, sizes: Floats) -> bool:
    """Whether another equilibrium, in the domain or not, is about to meet this saddle.

    A weak rate is no proof, since one state may just be slow. Along its eigenvector w' = r w + a w^2 + c w^3 has a
    second zero nearby only if the slope changes there by more than r. `link` gives whole states from independent ones.
    """
    if not np.isfinite(matrix := jacobian_at(saddle)).all():
        return False
    values, vectors = np.linalg.eig(matrix)
    weakest = abs(values).argmin()
    right, left = vectors[:, weakest].real, np.linalg.pinv(vectors)[weakest].real
    move = PARTNER * link @ right / abs(link @ right / sizes).max()
    changes = [left @ (jacobian_at(saddle + way * move) - matrix) @ right for way in (1, -1)]
    return any(abs(change) > abs(values[weakest]) for change in changes)
