"""Every branch over a parameter range, or one branch from a given point."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from bifwork import progress
from bifwork.arrays import Floats
from bifwork.continuation.engine import EVENT_STEP, StepControl
from bifwork.errors import ComputationError, InputError
from bifwork.exploration.agenda import Agenda, Budget
from bifwork.exploration.large import is_large
from bifwork.exploration.lines import in_gaps
from bifwork.exploration.one_parameter.seeds import Seeds, find_seeds
from bifwork.exploration.one_parameter.survey import Survey
from bifwork.exploration.one_parameter.survey_results import survey_diagram
from bifwork.exploration.request import checked_system
from bifwork.exploration.results import Diagram, Omission
from bifwork.exploration.scales import range_scaling
from bifwork.kinds import BRANCH_POINTS, EndReason
from bifwork.model.model import Model
from bifwork.model.numbers import spell
from bifwork.native.newton import LOST, descend
from bifwork.steady_states.cases import Case
from bifwork.steady_states.find import centre
from bifwork.steady_states.jumps import jump_warning, jumping_guards, resting_places
from bifwork.steady_states.large import start_name
from bifwork.steady_states.roots import Root, pose_case
from bifwork.steady_states.system import System

# The work is the number of ends at which the steps ran out. A second one suggests infinitely many equilibria.
BUDGET = Budget(curves=2000, work=1)
BUDGET_WHEN_LARGE = Budget(curves=40, work=1)  # a community of n species may have 2^n branches
JUMP_SLICES = 4  # at the least


def jump_warnings(survey: Survey, low: Fraction, high: Fraction) -> list[str]:
    """Resting places on a jump begin where a branch meets it, so they are looked for between those values."""
    system = survey.system
    if not jumping_guards(system):
        return []
    meetings = [end.point[-1] for known in survey.branches for end in known.ends_with(EndReason.SWITCH)]
    for value in in_gaps(np.unique([*np.linspace(float(low), float(high), JUMP_SLICES + 1), *meetings])):
        for state in resting_places(System(system.model.updated({system.unknowns[-1]: value}))):
            return [jump_warning(system.place(np.append(state, value)))]
    return []


def _follow_all(survey: Survey, seeds: Seeds) -> None:
    agenda = Agenda[Floats](BUDGET_WHEN_LARGE if seeds.too_large else BUDGET, survey.spent)
    agenda.add(seeds.points)  # the slices' seeds go first: they lie exactly on their invariant faces
    # A branch may touch the window at a single point, a fold, which no slice inside it meets.
    agenda.add(point for point in seeds.landmarks if survey.scaling.on_limits(point)[-1])
    certain = set(map(id, seeds.points))
    failed = []
    for point in agenda.tasks():
        if survey.covers(point) or survey.is_undefined(point):
            continue
        earlier = list(survey.branches)
        found = survey.add(point)
        if found and found not in earlier:
            agenda.add(survey.switch_branches(found))
        elif not found and id(point) in certain:
            failed.append(point)
    agenda.leave_waiting("The work was cut short, and there may be more branches. Narrow the domain.", survey.covers)
    for point in failed:
        if not (survey.covers(point) or survey.is_special(point)):
            what = "The equilibrium at {where} is singular, and no branch could be followed from it{or_from_more}."
            agenda.leave(what, survey.system.place(point))
    survey.warnings += agenda.warnings()


def survey_range(
    model: Model,
    varied: str,
    low: Fraction,
    high: Fraction,
    marked: Sequence[float],
    cuts: Sequence[float] | None = None,
) -> tuple[Survey, Seeds]:
    system = checked_system(model, {varied: (low, high)})
    seeds = find_seeds(system, low, high, cuts)
    scaling = range_scaling(system, float(low), float(high), seeds.points, seeds.landmarks)
    survey = Survey(system, scaling, marked, StepControl())
    with progress.task("Following branches"):
        _follow_all(survey, seeds)
    return survey, seeds


def large_warning(system: System) -> str:
    return Omission(
        f"With {system.size} states the model is too large for an exhaustive search. These branches were reached "
        f"from {start_name(system)} or from scattered starts, and others may be missing."
    )


def _partial_diagram(survey: Survey) -> Diagram:
    if not survey.branches:
        raise ComputationError(
            f"with {survey.system.size} states the model is too large for an exhaustive search, and no branch was "
            f"reached from {start_name(survey.system)}. Give a state near an equilibrium under [initial]"
        )
    survey.warnings.append(large_warning(survey.system))
    return survey_diagram(survey)


def explore(model: Model, varied: str, low: Fraction, high: Fraction, marked: Sequence[float]) -> Diagram:
    return with_doubts(*survey_range(model, varied, low, high, marked), low, high)


def with_doubts(survey: Survey, seeds: Seeds, low: Fraction, high: Fraction) -> Diagram:
    """The diagram of a survey of this range, with a warning for what its seeds may have missed."""
    varied = survey.system.varied
    if seeds.too_large:
        return _partial_diagram(survey)
    if seeds.continuum:
        survey.warnings.append("There is a continuum of equilibria over this range; only isolated ones are followed.")
    survey.warnings += jump_warnings(survey, low, high)
    # The search cannot finish at a pitchfork; a doubt as narrow as the engine's resolution is that point.
    crossings = [special.point[-1] for special in survey.special_points() if special.kind in BRANCH_POINTS]
    reach = EVENT_STEP * float(high - low)
    unsettled = [(a, b) for a, b in seeds.unsettled if not any(b - reach < value < a + reach for value in crossings)]
    if unsettled:
        survey.warnings.append(
            f"The search was not exhaustive for {varied} from {np.min(unsettled):.6g} to "
            f"{np.max(unsettled):.6g}: a short or isolated branch may be missing. A smaller domain may settle it."
        )
    return survey_diagram(survey)


def follow_one(
    model: Model,
    varied: str,
    low: Fraction,
    high: Fraction,
    start: Mapping[str, Fraction],
    marked: Sequence[float],
    control: StepControl,
    signs: tuple[int, ...],
) -> Diagram:
    """The branch through the equilibrium that Newton's method reaches from `start`, at the model's parameters."""
    value = model.parameters[varied]
    if not low <= value <= high:
        raise InputError(
            f"the branch starts at {varied} = {spell(value)}, outside {spell(low)}:{spell(high)}; "
            f"set {varied} to a value in the range"
        )
    if is_large(model):
        from bifwork.exploration.large.make_diagram import large_branch

        return large_branch(model, varied, (low, high), start, marked, control, signs)
    system = checked_system(model, {varied: (low, high)})
    whole = Case.of(system.bound(system.equations), {**model.domain, varied: (low, high)}).put(varied, value)
    guess = np.array([[float(start[state]) for state in model.states]])
    lows, highs, fates = descend(pose_case(whole), guess, system.low, system.high)
    point = np.append(centre(Root(lows[0], highs[0], True), system.low, system.high), float(value))
    survey = Survey(system, range_scaling(system, float(low), float(high), [point]), marked, control)
    if fates[0] == LOST or not survey.contains(point):
        raise ComputationError(
            f"no equilibrium was reached from {system.place(np.append(guess, float(value)))}; "
            "`equilibria` lists those that exist"
        )
    if survey.add(point, signs) is None:
        raise ComputationError(f"the equilibrium at {system.place(point)} is singular; start a little way from it")
    return survey_diagram(survey)
