"""Whether some orbits leave the domain, though an attractor holds others."""

from collections.abc import Iterator

import numpy as np

from bifwork.arrays import Floats, finite_part
from bifwork.phase_space.frame import Frame
from bifwork.phase_space.results import OUTSIDE, as_rows
from bifwork.phase_space.skeleton.build import Skeleton
from bifwork.simulation.integrator import LEFT, SINGULAR, integrate, rates_at

SAMPLES = 64  # on each wall
ROUNDING = 1e-9  # of the fastest rate on the wall, in frames
BESIDE = 1e-3  # in frames, from a cycle
FARTHEST = 1e12  # frames; an outbreak comes back before this


def _wall_samples(frame: Frame) -> Iterator[tuple[int, int, Floats]]:
    """For each wall that the frame has: its state, the sign of the way out, and states on it."""
    system = frame.system
    free = system.independent
    shares = np.random.default_rng(0).random((SAMPLES, len(free)))
    inner = system.whole_states(frame.low[free] + shares * frame.sizes[free])
    slack = ROUNDING * frame.sizes
    for j, link in enumerate(system.link):
        for way, wall in ((-1, system.low[j]), (1, system.high[j])):
            if np.isfinite(wall) and link.any():
                move = system.link @ link
                states = inner + np.outer(wall - inner[:, j], move / move[j])
                states[:, j] = wall
                yield j, way, states[((system.low - slack <= states) & (states <= system.high + slack)).all(axis=1)]


def crosses_a_wall(frame: Frame) -> bool:
    for j, way, states in _wall_samples(frame):
        rates = finite_part(rates_at(frame.system, states) / frame.sizes)
        if (way * rates[:, j] > ROUNDING * abs(rates).max(initial=0)).any():
            return True
    return False


def escapes_from_a_cycle(skeleton: Skeleton) -> bool:
    """No separatrix shows the orbits that run away from an unstable cycle."""
    frame = skeleton.follower.frame
    u = frame.plane[0]
    step = BESIDE * frame.sizes[u] * frame.system.link[:, 0]
    unstable = (as_rows(cycle.state) for cycle in skeleton.cycles if not cycle.stable)
    return any(skeleton.follow(states[states[:, u].argmax()] + step, 1).end == OUTSIDE for states in unstable)


def grows_without_bound(frame: Frame, state: Floats) -> bool:
    """For an orbit that has gone far from the frame, to this state."""
    orbit = integrate(frame.system, state, 1, frame.course(1, FARTHEST)._replace(turns=np.inf, steps=5000))
    before, after = (abs(end - frame.low) / frame.sizes for end in (state, orbit.states[-1]))
    return orbit.reason in (LEFT, SINGULAR) and after.max() > 10 * before.max()
