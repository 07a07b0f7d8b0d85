"""Every family of cycles over a parameter range: from the Hopf points, and from what simulation finds."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np

from bifwork import progress
from bifwork.arrays import Floats
from bifwork.exploration.frames import frame_of
from bifwork.exploration.lines import GRID_OFFSET, rims, spans_decades, states_at, where
from bifwork.exploration.one_parameter.connections import ConnectionSearch
from bifwork.exploration.one_parameter.cycle_results import usual_sizes
from bifwork.exploration.one_parameter.families import FamilySurvey
from bifwork.exploration.resolution import telling_sizes
from bifwork.exploration.results import Diagram
from bifwork.kinds import Kind
from bifwork.model.numbers import Ranges, spell_values
from bifwork.periodic.chart import Flow
from bifwork.periodic.starts import from_time_course
from bifwork.phase_space.recurrence import closed_orbits
from bifwork.steady_states.system import System

MOST_STATES = 40
SLICES = 12
FEWEST_FOR_CONNECTIONS = 4
# Shares of the range.
NARROWEST_GAP = 1e-6
RIM = 1e-4  # how far inside its ends the outermost slices lie
BESIDE_LOOP = (1e-3, -1e-3, 1e-5, -1e-5)  # on one side of a loop there are cycles
# Where nothing known is stable: so many of the widest such gaps are sliced at each of these shares.
MOST_UNATTRACTING, UNATTRACTING_SHARES = 3, (0.5, 0.2, 0.8)


def _widest(gaps: Iterable[tuple[float, float]], count: int) -> list[tuple[float, float]]:
    return sorted(gaps, key=lambda gap: gap[0] - gap[1])[:count]


def _slices(survey: FamilySurvey, count: int) -> list[float]:
    """A value between each two special points, and more in the wide gaps; if there are many, at the ends too."""
    low = survey.low
    high = survey.high
    special = [landmark.parameters[0] for landmark in survey.landmarks if landmark.kind != Kind.MARK]
    special += [listed.value for listed in survey.listed if listed.kind != Kind.MARK]
    values = []
    if spans_decades(low, high):
        values += list(low * (high / low) ** ((np.arange(count // 2) + GRID_OFFSET) / count))
    for a, b in _widest(pairwise(np.unique([low, high, *special])), 2 * count - 1):
        if b - a > NARROWEST_GAP * survey.width:
            pieces = int(np.ceil(count * (b - a) / survey.width))
            values += list(a + (b - a) * (np.arange(pieces) + GRID_OFFSET) / pieces)
    if count == SLICES:
        values += rims(low, high, RIM)
    return list(map(float, values))


def _values(survey: FamilySurvey, count: int) -> Iterator[float]:
    """The slices; in space, more of them wherever the orbits still have nowhere known to go; and those beside loops."""
    yield from progress.each(_slices(survey, count) if count else [], "Searching for other cycles")
    if count == SLICES and len(survey.flow.names) > 2:
        for share in UNATTRACTING_SHARES:
            yield from (low + share * (high - low) for low, high in _widest(survey.unattracting(), MOST_UNATTRACTING))
    for loop in (pair for pair in survey.connections if pair.kind == Kind.HOMOCLINIC):
        for share in BESIDE_LOOP:
            value = loop.values(survey.flow.varied)[0] + share * survey.width
            if survey.low < value < survey.high and not survey.leads_to(loop):
                yield value


def _equilibria_at(survey: FamilySurvey, value: float) -> Iterator[Floats]:
    """A state that a branch holds on a face stays there."""
    for branch in survey.equilibria.branches:
        for row, guess in states_at(branch, value):
            state = survey.flow.equilibrium_near(guess, np.array([value]), survey.flow.usual)
            is_held = [column[row] == column[row + 1] for column in branch.state.values()]
            yield guess if state is None else np.where(is_held, guess, state)


def _simulate(survey: FamilySurvey, slices: int) -> None:
    """Follow the family of each orbit that closes."""
    flow = survey.flow
    varied = survey.varied
    unsettled = []
    for value in _values(survey, slices):
        if survey.agenda.is_exhausted:
            continue
        system = System(flow.model.updated({varied: Fraction(value)}))
        orbits, is_settled = closed_orbits(frame_of(system, _equilibria_at(survey, value)))
        if not is_settled:
            unsettled.append(value)
        for orbit in orbits:
            if start := from_time_course(flow, orbit.times, orbit.states, value):
                survey.add_seed(start)
                survey.switch_all()
            elif not survey.has_period(value, orbit.times[-1]):  # else it is only slow to reach that cycle
                what = "An orbit seems to close, but no family could be started from it, at {where}{and_at_more}."
                survey.agenda.leave(what, f"{where(varied, value)}, period {orbit.times[-1]:.5g}")
    if unsettled:
        low, high = (f"{end(unsettled):.4g}" for end in (min, max))
        survey.agenda.leave(
            "Some orbits for {where} were too stiff or too slow to simulate, "
            "so a family of cycles that has no Hopf point may be missing.",
            spell_values({varied: low}) if low == high else f"{varied} from {low} to {high}",
        )


def too_many_states(flow: Flow) -> list[str]:
    """A warning, if there are."""
    if len(flow.names) <= MOST_STATES:
        return []
    return [f"Cycles are left out: they are followed in at most {MOST_STATES} states, not {len(flow.names)}."]


def find_families(
    diagram: Diagram, window: Ranges, marked: Sequence[float], doublings: int, slices: int = SLICES
) -> FamilySurvey:
    """`diagram` has the equilibria. Simulation looks at about so many `slices`."""
    flow = Flow(diagram.model, window, usual_sizes(diagram), telling_sizes(diagram))
    survey = FamilySurvey(flow, diagram, marked, doublings)
    for what in too_many_states(flow):
        survey.agenda.leave(what)
    if not 2 <= len(flow.names) <= MOST_STATES:
        return survey
    for hopf in progress.each([mark for mark in survey.landmarks if mark.kind == Kind.HOPF], "Following cycles"):
        survey.add_hopf(hopf)
    survey.switch_all()
    if len(flow.names) == 2 and slices:
        search = ConnectionSearch(diagram, flow.usual)
        with progress.task("Searching for connections"):
            search.run(max(slices, FEWEST_FOR_CONNECTIONS))
        survey.connections = search.found
        if search.has_too_many:
            survey.agenda.leave("There are too many saddles to search for connections. Narrow the domain.")
    _simulate(survey, slices)
    return survey
