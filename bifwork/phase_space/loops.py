"""Heteroclinic loops that attract, in three or more dimensions.

An orbit that tends to one visits the same saddles in turn, and each lap is longer than the last by a constant factor
(May and Leonard 1975; Hofbauer and Sigmund 1998, chapter 17). Laps that tend to a cycle grow by less and less.
"""

from collections.abc import Sequence

import numpy as np

from bifwork.arrays import Floats
from bifwork.phase_space.frame import Frame
from bifwork.simulation.integrator import LIFTED, Orbit, integrate

VISIT, CLOSE_VISIT = 1e-2, 1e-8  # distances from a saddle, as shares of its distance from the next equilibrium
LAPS = 3  # the fewest that show how their growth changes
STEPS = 20_000


def _distances(frame: Frame, states: Floats) -> Floats:
    """A column for each equilibrium."""
    columns = [(abs(states - place) / frame.sizes).max(axis=1) for place in frame.places]
    return np.reshape(columns, (-1, len(states))).T / frame.spacings


def _outweighs(frame: Frame, saddles: Sequence[int]) -> bool:
    """Whether contraction beats expansion over a lap, which is enough for a loop in the boundary to attract.

    See Krupa and Melbourne 1995. Such a loop may slow so fast that no orbit can be followed for several laps.
    """
    ratio = 1.0
    for k in saddles:
        growth = frame.equilibria[k].eigenvalues.real
        is_on_face = (frame.positive & (frame.places[k] == 0)).any()
        if not (is_on_face and frame.equilibria[k].kind == "saddle"):
            return False
        ratio *= -growth[growth <= 0].max() / growth.max()
    return ratio > 1


def _loop_of(frame: Frame, orbit: Orbit) -> tuple[int, ...] | None:
    distances = _distances(frame, orbit.states)
    rows, visited = np.nonzero(distances < VISIT)
    is_arrival = np.diff(visited, prepend=-1) != 0
    rows, visited = rows[is_arrival], visited[is_arrival]
    returns = np.flatnonzero(visited == visited[-1:])[-LAPS - 1 :]
    if len(returns) < 2:
        return None
    laps = [tuple(lap.tolist()) for lap in np.split(visited, returns)[1:-1]]
    saddles = tuple(sorted(laps[-1]))
    if distances[rows[returns[-2]] :, saddles].min(axis=0).max() > CLOSE_VISIT:
        return None
    growth = np.diff(orbit.times[rows[returns]], 2)
    is_slowing = len(laps) == LAPS and len(set(laps)) == 1 and 0 < growth[0] < growth[1]
    return saddles if is_slowing or _outweighs(frame, saddles) else None


def loop_ahead(frame: Frame, orbit: Orbit) -> tuple[int, ...] | None:
    """The saddles of the loop that this orbit tends to, if it does."""
    if (_distances(frame, orbit.states).min(axis=0) < VISIT).sum() < 2:
        return None
    course = frame.course(1, 1e3)._replace(tolerance=1e-7, turns=np.inf, steps=STEPS, rare=LIFTED)
    return _loop_of(frame, integrate(frame.system, orbit.states[0], 1, course))
