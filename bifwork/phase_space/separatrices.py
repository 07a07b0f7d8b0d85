"""The separatrices of a skeleton and the orbit from the initial state, as curves that are fine enough to draw."""

from dataclasses import replace

import numpy as np

from bifwork.arrays import Floats
from bifwork.phase_space.frame import Frame, thinned
from bifwork.phase_space.results import Place, Separatrix, Trajectory
from bifwork.phase_space.skeleton.build import Skeleton
from bifwork.phase_space.skeleton.edges import Strand
from bifwork.phase_space.skeleton.trails import Trail
from bifwork.simulation.integrator import LEFT, LIFTED, Course, integrate
from bifwork.steady_states.find import initial_state


def course_from(frame: Frame, source: Floats, direction: int) -> Course:
    """For a separatrix, which must not end at the equilibrium that it is just leaving."""
    course = frame.course(direction, 0.5)._replace(stride=0.01, turns=8.0, steps=50_000, rare=LIFTED)
    return course._replace(targets=course.targets[(course.targets[:, :-1] != source).any(axis=1)])


def _drawn(frame: Frame, first: Floats, trail: Trail, is_cut: bool = False) -> Floats:
    """The trail again, after these first points, as far as a picture shows it."""
    course = course_from(frame, first[0], trail.direction)
    if is_cut:  # it must take as long as it did, or it would miss the other half
        course = course._replace(duration=max(trail.orbit.times[-1], 1e-300), tolerance=1e-12, turns=np.inf)
        course.box[:2] = [[-np.inf], [np.inf]]
    orbit = integrate(frame.system, first[-1], trail.direction, course)
    rows = [first, orbit.states[1:]]
    if trail.landing is not None and trail.onwards is not None and orbit.reason != LEFT:
        rows.append(np.linspace(trail.orbit.states[-1], trail.onwards, 50))
    return np.vstack(rows)


def curve_of(frame: Frame, skeleton: Skeleton, strand: Strand) -> Floats:
    """From its equilibrium on."""
    halves = [strand] if strand.partner is None else [strand, skeleton.strands[strand.partner]]
    curves = [_drawn(frame, half.departure.points, half.trail, len(halves) > 1) for half in halves]
    return thinned(np.vstack([curves[0], *(curve[::-1] for curve in curves[1:])]), frame.sizes)


def separatrix_of(frame: Frame, origin: Place, states: Floats, direction: int, end: Place) -> Separatrix:
    """`states` and `end` are as seen from the `origin`, in the direction of time that leads away from it."""
    near, far = (origin.position, None) if origin.kind == "equilibrium" else (None, origin.position)
    first, last = (origin, end)[::direction]
    return Separatrix(near, direction < 0, dict(zip(frame.system.states, states[::direction].T)), first, last, far)


def find_separatrices(frame: Frame, skeleton: Skeleton) -> list[Separatrix]:
    return [
        separatrix_of(
            frame,
            Place("equilibrium", s.equilibrium),
            curve_of(frame, skeleton, s),
            s.trail.direction,
            s.trail.end,
        )
        for s in skeleton.strands
    ]


def find_trajectory(frame: Frame, skeleton: Skeleton) -> Trajectory | None:
    """None unless the model has an initial state in the domain."""
    system, first = frame.system, initial_state(frame.system)
    if not len(first) or ((first < system.low) | (first > system.high)).any():
        return None
    trail = skeleton.follow(first[0], 1)
    found = Trajectory(dict(zip(system.states, thinned(_drawn(frame, first, trail), frame.sizes).T)), trail.end)
    # A rate such as x log x takes a population below what doubles hold, but not to zero.
    if trail.landing is None or skeleton.follower.ground.steepness(trail.orbit.states[-1], trail.landing) > -0.01:
        return found
    return replace(found, extinct=system.states[trail.landing], extinction_time=float(trail.orbit.times[-1]))
