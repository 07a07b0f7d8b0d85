"""Equilibria without a Jacobian may attract some orbits of a planar flow and repel others, which no count can say."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from bifwork.arrays import Floats
from bifwork.errors import InputError
from bifwork.exploration.results import Branch, Diagram
from bifwork.model.model import Model
from bifwork.native.tape import enclose_each
from bifwork.steady_states.find import equilibria_of
from bifwork.steady_states.system import System

SAMPLES = 7  # rows of a branch that are examined
TOUCH = 1e-100  # a box this wide shows a slope that is infinite only as the point is approached
SAME = 1e-6  # in frames, a row and an equilibrium


def _jacobian_is_missing(system: System, states: Floats, values: Floats) -> bool:
    points = np.column_stack([states, values, np.tile(system.constants, (len(values), 1))])
    reach = np.pad(np.full(system.size, TOUCH), (0, points.shape[1] - system.size))
    lows, highs, _ = enclose_each(system.jacobian_tape, points - reach, points + reach)
    return not np.isfinite([lows, highs]).all(axis=(0, 2)).any()


def _attracts(model: Model, state: Floats) -> bool:
    # Few diagrams need the skeleton, and it is slow to load.
    from bifwork.phase_space.frame import Frame
    from bifwork.phase_space.skeleton.axes import Ground, Unsettled
    from bifwork.phase_space.skeleton.surroundings import role_of

    try:
        system = System(model)
        frame = Frame.around(system, equilibria_of(system).equilibria)
        here = np.flatnonzero(frame.distances(state) < SAME).tolist()
        return any(frame.equilibria[k].unstable is None and role_of(Ground.of(frame), k).attracts for k in here)
    except (InputError, Unsettled):
        return False


def _attracting_values(diagram: Diagram, system: System, branch: Branch) -> Iterator[float]:
    (varied,) = diagram.window
    rows = np.unique(np.linspace(0, len(branch.stable) - 1, SAMPLES).astype(int))
    values = branch.parameters[varied][rows]
    states = np.column_stack(list(branch.state.values()))[rows]
    if not branch.stable.any() and _jacobian_is_missing(system, states, values):
        for value, state in zip(values.tolist(), states):
            if _attracts(diagram.model.updated({varied: Fraction(value)}), state):
                yield value


def with_corners_examined(diagram: Diagram, system: System) -> Diagram:
    """A branch of such points that attracts anywhere has no count of unstable modes, and is named in a warning."""
    if len(system.independent) != 2 or system.is_map:
        return diagram
    (varied,) = diagram.window
    branches = list(diagram.branches)
    warnings = list(diagram.warnings)
    for number, branch in enumerate(diagram.branches):
        if values := sorted(_attracting_values(diagram, system, branch)):
            branches[number] = replace(branch, unstable=np.full_like(branch.unstable, -1))
            warnings.append(
                f"Branch {number} has no Jacobian, and so no stability, but it attracts some orbits: this was seen at "
                f"{varied} = {', '.join(f'{value:.4g}' for value in values)}. A portrait shows which."
            )
    return replace(diagram, branches=tuple(branches), warnings=tuple(warnings))
