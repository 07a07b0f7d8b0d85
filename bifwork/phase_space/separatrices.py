"""The orbits that enter and leave saddles, and that bound the hyperbolic sectors of other equilibria."""

from collections.abc import Iterator

import numpy as np

from bifwork.arrays import Floats
from bifwork.phase_space.frame import Frame, state_of, thinned
from bifwork.phase_space.results import Separatrix
from bifwork.simulation.integrator import Course, integrate
from bifwork.steady_states.normal_forms import zero_eigenvalue_coefficients
from bifwork.steady_states.results import Ray, rays_of


def eigendirections(frame: Frame, state: Floats) -> Iterator[tuple[complex, Floats]]:
    """Each eigenvalue, rising, with its direction both ways; the directions are one frame long."""
    system = frame.system
    matrix = system.within_totals(system.linearise(state, system.inner_sides(state))[1])
    if np.isfinite(matrix).all():
        values, vectors = np.linalg.eig(matrix)
        for index in np.argsort(values.real):
            scaled = system.link @ vectors[:, index].real / frame.sizes
            scaled = np.where(abs(scaled) > 1e-12 * abs(scaled).max(), scaled / abs(scaled).max(), 0)
            yield from ((complex(values[index]), sign * scaled * frame.sizes) for sign in (1, -1))


def _along_eigenvectors(frame: Frame, index: int) -> Iterator[tuple[Floats, int]]:
    """Starting points beside an equilibrium, each with the direction of time that leads away."""
    equilibrium = frame.equilibria[index]
    state, rates = state_of(equilibrium), np.repeat(np.sort(equilibrium.eigenvalues.real), 2)
    for rate, (_, direction) in zip(rates, eigendirections(frame, state)):
        if rate:
            yield state + 1e-6 * direction, int(np.sign(rate))
            continue
        # Along a centre manifold, only a side that opposes the other eigenvalue has a separatrix.
        start, wanted = state + 5e-3 * direction, -int(np.sign(rates.sum()))
        quadratic, cubic = zero_eigenvalue_coefficients(frame.system, state, np.zeros(len(state)))
        # The coefficients belong to the eigenvector whose largest component is positive.
        side = np.sign(direction[np.argmax(abs(direction) > (1 - 1e-6) * abs(direction).max())])
        if (quadratic.sign * side if equilibrium.kind == "saddle-node" else cubic.sign) == wanted:
            yield start, wanted


def _along_ray(frame: Frame, state: Floats, ray: Ray) -> Floats:
    """The first stretch of a ray. The flow there can be too slow to integrate, so its series goes as far as it may."""
    offsets = ray.path @ frame.system.link.T
    distances = (abs(offsets) / frame.sizes).max(axis=1)
    gaps = [gap for e in frame.equilibria if (gap := (abs(state_of(e) - state) / frame.sizes).max())]
    near = np.logical_and.accumulate(distances <= min([0.05, *(gap / 5 for gap in gaps)]))
    return state + offsets[: max(1, near.sum())]


def departures(frame: Frame, index: int) -> Iterator[tuple[Floats, int]]:
    """The first points of each separatrix of an equilibrium, with the direction of time that leads away."""
    equilibrium, system = frame.equilibria[index], frame.system
    state, found = state_of(equilibrium), []
    if rays := rays_of(equilibrium):
        found = [(_along_ray(frame, state, ray), 1 if ray.outgoing else -1) for ray in rays if ray.separatrix]
    elif equilibrium.kind in ("saddle", "saddle-node"):
        found = [(start[None], direction) for start, direction in _along_eigenvectors(frame, index)]
    for points, direction in found:
        inside = np.clip(points, system.low, system.high)
        # Rounding can put a separatrix that runs along a wall just outside it.
        if (abs(inside[-1] - points[-1]) <= 1e-15 * abs(state)).all():
            yield np.vstack([state, inside]), direction


def course_from(frame: Frame, source: Floats, direction: int) -> Course:
    """For a separatrix, which must not end at the equilibrium that it is just leaving."""
    course = frame.course(direction, 0.5)._replace(stride=0.01, turns=8.0, steps=50_000)
    return course._replace(targets=course.targets[(course.targets[:, :-1] != source).any(axis=1)])


def find_separatrices(frame: Frame) -> list[Separatrix]:
    system, found = frame.system, []
    for index in range(len(frame.equilibria)):
        for first, direction in departures(frame, index):
            orbit = integrate(system, first[-1], direction, course_from(frame, first[0], direction))
            states = thinned(np.vstack([first, orbit.states[1:]]), frame.sizes)[::direction]
            found.append(Separatrix(index, direction < 0, dict(zip(system.states, states.T))))
    return found
