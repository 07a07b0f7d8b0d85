"""The diagram of a large system: the branches that its initial state leads to, and those that cross them."""

from collections import deque
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import islice

import numpy as np

from bifwork import progress
from bifwork.arrays import Floats
from bifwork.continuation.engine import Steps
from bifwork.errors import ComputationError
from bifwork.exploration.large.curve import LargeCurve, Row
from bifwork.exploration.large.survey import LargeSurvey
from bifwork.exploration.results import Diagram
from bifwork.model.model import Model
from bifwork.steady_states.settling import reached_from, starting_states
from bifwork.steady_states.sparse.system import SparseSystem

STEPS = Steps(first=0.02, most=0.08, limit=1000)
MOST_BRANCHES = 12


def _starts(
    system: SparseSystem, window: tuple[float, float], guess: Floats, found: Sequence[Floats], steps: Steps
) -> tuple[LargeCurve, list[Row]]:
    usual = max(float(np.sqrt(np.mean(states**2))) for states in (guess, *(point[:-1] for point in found)))
    curve = LargeCurve(system, window, usual if usual > 1e-9 else 1.0, steps.tolerance)
    heading = np.append(np.zeros(system.size), window[1] - window[0])
    rows = [row for point in found if (row := curve.corrected(point, heading)) and curve.clearance(row.point) > -1e-9]
    if not rows:
        raise ComputationError(
            f"no regular equilibrium was reached from the initial state. With {system.size} states a diagram starts "
            "there, so give [initial] values near one, and remove any conserved total."
        )
    return curve, rows


def large_diagram(model: Model, varied: str, window: tuple[Fraction, Fraction], marked: Sequence[float]) -> Diagram:
    system, (low, high) = SparseSystem(model, varied), map(float, window)
    values = [min(max(float(model.parameters[varied]), low), high), *(low + s * (high - low) for s in (0.0213, 0.9787))]
    guesses = starting_states(system)
    found = [point for guess in guesses for value in values for point in reached_from(system, np.append(guess, value))]
    curve, rows = _starts(system, (low, high), guesses[0], found, STEPS)
    survey, waiting = LargeSurvey(curve, marked, STEPS), deque(rows)
    warnings = [
        f"With {system.size} states, only the branches that the initial state leads to are followed, and those that "
        "cross them. Others may be missing, and cycles are left out."
    ]
    with progress.task("Following branches"):
        while waiting:
            if survey.covers((row := waiting.popleft()).point):
                continue
            if len(survey.traced) == MOST_BRANCHES:
                warnings.append("The work was cut short, and there are more branches. Narrow the range.")
                break
            waiting += survey.add(row, (1, -1))
    return survey.diagram(warnings)


def large_branch(
    model: Model,
    varied: str,
    window: tuple[Fraction, Fraction],
    start: Mapping[str, Fraction],
    marked: Sequence[float],
    steps: Steps,
    directions: Sequence[int],
) -> Diagram:
    system, (low, high) = SparseSystem(model, varied), map(float, window)
    guess = np.clip([float(start[state]) for state in model.states], system.low, system.high)
    found = list(islice(reached_from(system, np.append(guess, float(model.parameters[varied]))), 1))
    curve, (row,) = _starts(system, (low, high), guess, found, steps)
    survey = LargeSurvey(curve, marked, steps)
    list(survey.add(row, directions))
    return survey.diagram([])
