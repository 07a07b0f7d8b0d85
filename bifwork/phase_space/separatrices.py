"""The orbits that enter and leave saddles and saddle-nodes."""

from collections.abc import Iterator

import numpy as np

from bifwork.arrays import Floats
from bifwork.phase_space.frame import Frame, state_of, thinned
from bifwork.phase_space.results import Separatrix
from bifwork.simulation.integrator import integrate
from bifwork.steady_states.normal_forms import zero_eigenvalue_coefficients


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


def _departures(frame: Frame, index: int) -> Iterator[tuple[Floats, int]]:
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


def find_separatrices(frame: Frame) -> list[Separatrix]:
    system, found = frame.system, []
    for index, equilibrium in enumerate(frame.equilibria):
        if equilibrium.kind not in ("saddle", "saddle-node"):
            continue
        state = state_of(equilibrium)
        for start, direction in _departures(frame, index):
            if ((system.low <= start) & (start <= system.high)).all():
                course = frame.course(direction, 0.5)._replace(stride=0.01, turns=8.0, steps=50_000)
                elsewhere = (course.targets[:, :-1] != state).any(axis=1)
                orbit = integrate(system, start, direction, course._replace(targets=course.targets[elsewhere]))
                states = thinned(np.vstack([state, orbit.states]), frame.sizes)[::direction]
                found.append(Separatrix(index, direction < 0, dict(zip(system.states, states.T))))
    return found
