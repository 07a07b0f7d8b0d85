"""Every family of cycles over a parameter range: from the Hopf points, and from what simulation finds."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from bifwork import progress
from bifwork.arrays import Floats
from bifwork.exploration.lines import passes, rims
from bifwork.exploration.one_parameter.connections import ConnectionSearch
from bifwork.exploration.one_parameter.cycle_doubts import and_more
from bifwork.exploration.one_parameter.cycle_results import usual_sizes
from bifwork.exploration.one_parameter.families import Families
from bifwork.exploration.results import Diagram
from bifwork.model.numbers import Ranges
from bifwork.periodic.chart import Flow
from bifwork.periodic.starts import from_course
from bifwork.phase_space.frame import Frame
from bifwork.phase_space.recurrence import closed_orbits
from bifwork.simulation.integrator import Orbit
from bifwork.steady_states.classify import classify
from bifwork.steady_states.system import System

MOST_STATES = 40
SLICES = 12
FEWEST_FOR_CONNECTIONS = 4


def _slices(families: Families, count: int) -> list[float]:
    """A value between each two special points, and more in the wide gaps; if there are many, at the ends too."""
    low, high = families.low, families.high
    special = [mark.parameters[0] for mark in families.landmarks if mark.kind != "mark"]
    special += [s.event.cycle.point[-1] for s in families.specials if s.event.kind != "mark"]
    cuts = np.unique([low, high, *special])
    gaps = sorted(zip(cuts, cuts[1:]), key=lambda gap: gap[0] - gap[1])[: 2 * count - 1]
    values = [*(low * (high / low) ** ((np.arange(count // 2) + 0.4371) / count) if 0 < 20 * low < high else [])]
    for a, b in gaps:
        if b - a > 1e-6 * (high - low):
            pieces = int(np.ceil(count * (b - a) / (high - low)))
            values += list(a + (b - a) * (np.arange(pieces) + 0.4371) / pieces)
    ends = rims(low, high, 1e-4) if count == SLICES else []
    return [float(value) for value in (*values, *ends)]


def _values(families: Families, count: int) -> Iterator[float]:
    """The slices; in space, more of them wherever the orbits still have nowhere known to go; and those beside loops."""
    yield from progress.each(_slices(families, count) if count else [], "Searching for other cycles")
    for share in (0.5, 0.2, 0.8) if count == SLICES and len(families.flow.names) > 2 else ():
        for low, high in sorted(families.unattracting(), key=lambda gap: gap[0] - gap[1])[:3]:
            yield low + share * (high - low)
    for link, _ in families.links:  # on one side of a loop there are cycles
        for share in (1e-3, -1e-3, 1e-5, -1e-5) if link.kind == "homoclinic" else ():
            value = link.values(families.flow.varied)[0] + share * (families.high - families.low)
            yield from [value] * bool(families.low < value < families.high and not families.leads_to(link))


def _states_at(flow: Flow, diagram: Diagram, value: float) -> Iterator[Floats]:
    for branch in diagram.branches:
        offsets, states = branch.parameters[flow.varied[0]] - value, np.array(list(branch.state.values())).T
        for row, guess in passes(offsets, states):
            state = flow.equilibrium_near(guess, np.array([value]), flow.usual)
            yield guess if state is None else np.where(states[row] == states[row + 1], guess, state)


def _simulated(flow: Flow, diagram: Diagram, value: float) -> tuple[list[Orbit], bool]:
    """Orbits that close, and whether all that were tried could be followed."""
    system = System(flow.model.updated({flow.varied[0]: Fraction(value)}))
    equilibria = [classify(system, state, 1e-12 * abs(state)) for state in _states_at(flow, diagram, value)]
    return closed_orbits(Frame.around(system, equilibria))


def too_many_states(flow: Flow) -> list[str]:
    """A warning, if there are."""
    count = len(flow.names)
    return [f"Cycles are left out: they are followed in at most {MOST_STATES} states, not {count}."] * (
        count > MOST_STATES
    )


def find_families(
    diagram: Diagram, window: Ranges, marked: Sequence[float], doublings: int, slices: int = SLICES
) -> Families:
    """`diagram` has the equilibria. Simulation looks at about so many `slices`."""
    flow = Flow(diagram.model, window, usual_sizes(diagram))
    families = Families(flow, diagram, marked, doublings)
    families.warnings += too_many_states(flow)
    if families.warnings or len(flow.names) < 2:
        return families
    for hopf in progress.each([mark for mark in families.landmarks if mark.kind == "hopf"], "Following cycles"):
        families.add_hopf(hopf)
    families.switch_all()
    if len(flow.names) == 2 and slices:
        search = ConnectionSearch(diagram, flow.usual)
        with progress.task("Searching for connections"):
            search.run(max(slices, FEWEST_FOR_CONNECTIONS))
        families.links, families.warnings = search.links, families.warnings + search.warnings
    unsettled, unstarted = [], []
    for value in _values(families, slices):
        orbits, settled = ([], True) if families.exhausted else _simulated(flow, diagram, value)
        unsettled += [value] * (not settled)
        for orbit in orbits:
            if start := from_course(flow, orbit.times, orbit.states, value):
                families.add_seed(start)
                families.switch_all()
            elif not families.has_period(value, orbit.times[-1]):  # else it is only slow to reach that cycle
                unstarted.append(f"{flow.varied[0]} = {value:.7g}, period {orbit.times[-1]:.5g}")
    if unstarted:
        families.warnings.append(
            f"An orbit seems to close, but no family could be started from it, "
            f"at {unstarted[0]}{and_more(len(unstarted))}"
        )
    if unsettled:
        low, high = (f"{end(unsettled):.4g}" for end in (min, max))
        families.warnings.append(
            f"Some orbits for {flow.varied[0]} {f'= {low}' if low == high else f'from {low} to {high}'} were too stiff "
            "or too slow to simulate, so a family of cycles that has no Hopf point may be missing."
        )
    return families
