"""The diagram of a large system: the branches that its initial state leads to, and those that cross them."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import islice

import numpy as np

from bifwork import progress
from bifwork.arrays import Floats
from bifwork.continuation.engine import StepControl
from bifwork.continuation.points import ROUGH
from bifwork.errors import ComputationError
from bifwork.exploration.agenda import Agenda, Budget
from bifwork.exploration.large.problem import LargeProblem, Row
from bifwork.exploration.large.survey import LargeSurvey
from bifwork.exploration.results import Diagram
from bifwork.model.model import Model
from bifwork.steady_states.settling import reached_from, starting_states
from bifwork.steady_states.sparse.system import SparseSystem

CONTROL = StepControl(ds=0.02, ds_max=0.08, max_steps=1000)
BUDGET = Budget(curves=12)
NEAR_ENDS = (0.0213, 0.9787)  # shares of the range at which a start is looked for, beside the model's own value


def _starts(
    system: SparseSystem, window: tuple[float, float], guess: Floats, found: Sequence[Floats], control: StepControl
) -> tuple[LargeProblem, list[Row]]:
    usual = max(float(np.sqrt(np.mean(states**2))) for states in (guess, *(point[:-1] for point in found)))
    problem = LargeProblem(system, window, usual if usual > ROUGH else 1.0, control)
    heading = np.append(np.zeros(system.size), problem.width)
    rows = filter(None, (problem.corrected(point, heading) for point in found))
    inside = [row for row in rows if problem.clearance(row.point) > -ROUGH]
    if not inside:
        raise ComputationError(
            f"no regular equilibrium was reached from the initial state. With {system.size} states a diagram starts "
            "there, so give [initial] values near one, and remove any conserved total."
        )
    return problem, inside


def large_diagram(model: Model, varied: str, window: tuple[Fraction, Fraction], marked: Sequence[float]) -> Diagram:
    system = SparseSystem(model, varied)
    low, high = map(float, window)
    own = min(max(float(model.parameters[varied]), low), high)
    values = [own, *(low + share * (high - low) for share in NEAR_ENDS)]
    guesses = starting_states(system)
    found = [point for guess in guesses for value in values for point in reached_from(system, np.append(guess, value))]
    problem, rows = _starts(system, (low, high), guesses[0], found, CONTROL)
    survey = LargeSurvey(problem, marked)
    agenda = Agenda[Row](BUDGET, lambda: Budget(len(survey.branches), 0))
    agenda.leave(
        f"With {system.size} states, only the branches that the initial state leads to are followed, and those that "
        "cross them. Others may be missing, and cycles are left out."
    )
    agenda.add(rows)
    with progress.task("Following branches"):
        for row in agenda.tasks():
            if not survey.covers(row.point):
                agenda.add(survey.switch_branches(survey.add(row)))
    cut_short = "The work was cut short, and there are more branches. Narrow the range."
    agenda.leave_waiting(cut_short, lambda row: survey.covers(row.point))
    return survey.diagram(list(agenda.warnings()))


def large_branch(
    model: Model,
    varied: str,
    window: tuple[Fraction, Fraction],
    start: Mapping[str, Fraction],
    marked: Sequence[float],
    control: StepControl,
    signs: Sequence[int],
) -> Diagram:
    system = SparseSystem(model, varied)
    low, high = map(float, window)
    guess = np.clip([float(start[state]) for state in model.states], system.low, system.high)
    found = list(islice(reached_from(system, np.append(guess, float(model.parameters[varied]))), 1))
    problem, (row,) = _starts(system, (low, high), guess, found, control)
    survey = LargeSurvey(problem, marked)
    survey.add(row, signs)
    return survey.diagram()
