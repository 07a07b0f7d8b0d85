"""Attractors that no eigenvalue shows: equilibria that are not hyperbolic, and parts of a continuum."""

from collections.abc import Iterator, Sequence

import numpy as np

from bifwork.arrays import Floats
from bifwork.phase_space.frame import Frame, singular_trap
from bifwork.phase_space.results import as_rows
from bifwork.simulation.integrator import integrate, jacobians_at
from bifwork.steady_states.normal_forms import zero_eigenvalue_coefficients
from bifwork.steady_states.results import Continuum

ROUNDING = 1e-9  # of the largest component of a vector, or of the largest eigenvalue
# Trial orbits start and end at these shares of the distance to the next equilibrium. Few that only pass come so near.
START, ARRIVAL = 1e-2, 1e-6
NEARLY = 1e-4  # an orbit that creeps, as for x' = -x^4, may run out of steps this near
DECADES = 4  # over which the ratios of the states are spread, round a singular point
DEEPEST = 1e-40  # by then a product of states that die faster may be close to underflow
TRIALS, WITNESSES, STEPS = 8, 2, 5000


def _attracts_from_one_side(frame: Frame, index: int) -> bool:
    """On the centre manifold w' = a w^2, so orbits arrive where a w < 0. That side may lie outside the domain."""
    system = frame.system
    state = frame.places[index]
    values, vectors = np.linalg.eig(jacobians_at(system, state[None])[0])
    direction = vectors[:, abs(values).argmin()].real
    direction *= np.sign(direction[abs(direction).argmax()])  # as the normal form has it
    quadratic, _ = zero_eigenvalue_coefficients(system, state, 0 * state)
    side = -quadratic.sign * system.link @ direction
    side[abs(side) < ROUNDING * abs(side).max()] = 0
    return not (((state == system.low) & (side < 0)) | ((state == system.high) & (side > 0))).any()


def _draws_trial_orbits(frame: Frame, index: int) -> bool:
    system = frame.system
    state = frame.places[index]
    spacing = frame.spacings[index]
    free = system.independent
    is_singular = frame.equilibria[index].unstable is None
    random = np.random.default_rng(0)
    moves = random.uniform(-1, 1, (TRIALS, len(free))) * frame.sizes[free]
    if is_singular:  # a sector that attracts may hug a face
        moves = np.vstack([moves, *(moves * 10 ** random.uniform(-DECADES, 0, moves.shape) for _ in range(2))])
    moves = np.where((state == system.low)[free], abs(moves), moves)
    moves = np.where((state == system.high)[free], -abs(moves), moves)
    starts = state + START * spacing * moves @ system.link.T
    starts = starts[((system.low <= starts) & (starts <= system.high)).all(axis=1)]
    if is_singular:  # an orbit may come very near to a singular point, and leave again
        arrival = nearly = max(singular_trap(state), DEEPEST)
        course = frame.course_in_logarithms(1.0)
    else:
        arrival, nearly = ARRIVAL * spacing, NEARLY * spacing
        course = frame.course(1, 1.0)._replace(turns=np.inf)
        course.box[3] = arrival * frame.sizes  # so that a state that dies fast does not end the orbit by underflow
    course = course._replace(targets=np.append(state, arrival)[None], steps=STEPS)
    ends = (integrate(system, start, 1, course).states[-1] for start in starts)
    return sum(frame.distances(end)[index] <= nearly for end in ends) >= WITNESSES


def marginal_sinks(frame: Frame) -> Iterator[int]:
    """The equilibria of a flow that attract an open set of orbits in the domain, though their kind is not stable."""
    for index, equilibrium in enumerate(frame.equilibria):
        if equilibrium.hyperbolic or equilibrium.stable or equilibrium.unstable or equilibrium.kind == "center":
            continue
        judge = _attracts_from_one_side if equilibrium.kind == "saddle-node" else _draws_trial_orbits
        if judge(frame, index):
            yield index


def _attracts_across(frame: Frame, matrix: Floats, dimension: int) -> bool:
    if not np.isfinite(matrix).all():
        return False
    values = np.linalg.eigvals(matrix)
    across = values[np.argsort(abs(values))[dimension:]]
    growth = abs(across + 1) - 1 if frame.system.is_map else across.real
    return len(across) > 0 and bool((growth < -ROUNDING * abs(values).max()).all())


def attracting_parts(frame: Frame, continua: Sequence[Continuum]) -> Iterator[Floats]:
    """Of each continuum that has any, the samples at which all the eigenvalues across it are stable."""
    for continuum in continua:
        samples = as_rows(continuum.state)
        matrices = jacobians_at(frame.system, samples)
        is_attracting = np.array([_attracts_across(frame, matrix, continuum.dimension) for matrix in matrices], bool)
        if is_attracting.any():
            yield samples[is_attracting]
