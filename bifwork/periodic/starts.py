"""A first cycle: at a Hopf point, from a simulated orbit, or branching off another cycle."""

import numpy as np

from bifwork.arrays import Floats
from bifwork.collocation.layout import ACROSS, ADAPT, FINENESS, TANGENT
from bifwork.periodic.chart import LINEAR, Chart, Flow
from bifwork.periodic.family import Cycle, Family

Start = tuple[Family, Cycle]
FIRST_SPREAD = 1e-3


def at_hopf(
    flow: Flow, state: Floats, parameter: float, frequency: float, room: float, spread: float = FIRST_SPREAD
) -> Start | None:
    """A cycle of this `spread`, or a smaller one whose parameter is within `room` of the Hopf point's."""
    parameters, period, free = np.array([parameter]), 2 * np.pi / frequency, flow.system.independent
    try:
        values, vectors = np.linalg.eig(flow.linearise(state, parameters)[1])
    except np.linalg.LinAlgError:
        return None
    mode, extent = vectors[:, np.argmin(abs(values - 1j * frequency))], state.copy()
    # A state that is zero here, as a velocity is, takes its size from how it swings with the others.
    if (pace := (abs(mode) / np.maximum(abs(state), flow.usual)[free])[state[free] != 0].max(initial=0)) > 1e-9:
        extent[free] = np.where(state[free] == 0, abs(mode) / pace, state[free])
    chart = flow.chart_for(np.array([state, extent]))
    family, centre, mesh = Family(chart), chart.coordinates(state), np.linspace(0, period, 11)
    mode = mode / chart.slopes(state)
    mode /= abs(mode).max()
    found, shrink = None, spread <= FIRST_SPREAD
    while spread > max(1e-7 * abs(centre).max(), 1e-7 * chart.kinds.any(), 1e-13):

        def wave(times: Floats, spread: float = spread) -> Floats:
            return spread * (np.exp(1j * frequency * times)[:, None] * mode).real

        orbit = family.sketch(mesh, lambda times: centre + wave(times), parameters)
        family.fill(orbit, TANGENT, mesh, wave)
        cycle = family.settle(orbit)
        if (
            cycle
            and abs(family.spread(cycle) / spread - 1) < 0.1
            and abs(family.period(cycle) / period - 1) < max(1e-3, spread)
        ):
            found, shift = (family, cycle), abs(cycle.point[-1] - parameter)
            if (
                not shrink
                or shift < min(0.1 * room, 1e-4 * family.sizes(cycle)[0])
                or shift < 1e-11 * family.sizes(cycle)[0]
            ):
                break
        spread /= 10
    return found


def from_course(flow: Flow, times: Floats, states: Floats, parameter: float) -> Start | None:
    """The cycle near an orbit that all but closes, at this parameter."""
    times, rows = np.unique(times, return_index=True)  # a spike may be over before the time changes
    states = states[rows]
    # A state that is dying out never closes its lap, since it is carried as a logarithm.
    rare = abs(states).max(axis=0) < 1e-2 * np.maximum(flow.usual, 0.1 * abs(states).max())
    dying = rare & (abs(states[-1] - states[0]) > 1e-2 * abs(states[0]))
    found = _through(flow, times, np.where(dying, 0.0, states), parameter)
    return found or (_through(flow, times, np.where(rare, 0.0, states), parameter) if (rare != dying).any() else None)


def _through(flow: Flow, times: Floats, states: Floats, parameter: float) -> Start | None:
    family = Family(flow.chart_for(states))
    with np.errstate(all="ignore"):
        path = family.chart.coordinates(states)
    times, spans = times - times[0], np.ptp(path, axis=0)
    if not (np.isfinite(path).all() and spans.any()):
        return None
    path -= np.outer(times / times[-1], path[-1] - path[0])
    # The mesh is spread by length, by time, and by how fast the speed changes.
    moves = np.linalg.norm(np.diff(path, axis=0) / np.maximum(spans, 1e-3 * spans.max()), axis=1) + 1e-12
    changes = abs(np.diff(np.log(moves / np.diff(times)), prepend=np.log(moves[0] / times[1])))
    parts = moves, np.diff(times), np.minimum(changes, 1) * (moves > 1e-6) + 1e-12
    progress = np.append(0, np.cumsum(sum(part / part.sum() for part in parts)))

    def shape(at: Floats) -> Floats:
        return np.column_stack([np.interp(at, times, column) for column in path.T])

    for count in (60, min(400, family.most // 2 - 2)):
        mesh = np.interp(np.linspace(0, progress[-1], count + 1), progress, times)
        orbit = family.sketch(mesh, shape, np.array([parameter]))
        orbit[-1, TANGENT, 0] = 1.0
        cycle = family.settle(orbit)
        if cycle and abs(family.period(cycle) / times[-1] - 1) < 0.1 and family.spread(cycle) > 0.3 * spans.max():
            return family, cycle
    return None


def _again(family: Family, cycle: Cycle, laps: int) -> Start:
    """The same orbit, gone round so many times, as the start of a family of its own."""
    other, orbit = Family(family.chart), family.orbit(cycle)
    return other, other.add(np.vstack([orbit[:-1]] * laps + [orbit[-1:]]), cycle.point[FINENESS])


def branching_off(family: Family, cycle: Cycle, laps: int) -> Start | None:
    """The orbit of a period doubling (two laps) or of a branch point (one), headed along the other family."""
    if laps == 2:  # it was located on a finer mesh than it needs
        cycle = family.step(cycle, meshing=ADAPT) or cycle
    other, start = _again(family, cycle, laps)
    if 2 * len(other.orbit(start)) >= other.most or (kicked := other.step(start, kick=1.0)) is None:
        return None
    direction, orbit = other.orbit(kicked)[:, TANGENT], other.orbit(start)
    scale = abs(direction[:-1, : other.n]).max()
    if not 0 < scale < np.inf:
        return None
    orbit[:, TANGENT] = direction * other.spread(start) / scale
    return other, start


def step_off(family: Family, start: Cycle, sign: int, room: float) -> Start | None:
    """The first cycle of the other family, on one side of the start, and within `room` of it if that can be."""
    found = None
    for length in (2e-3, 2e-4, 2e-5, 2e-2):
        if found and (length > 2e-3 or abs(found.point[-1] - start.point[-1]) < room):
            break
        found = family.step(family.copy(start, sign), length, ADAPT) or found
    return _off_faces(family, found) if found else None


def _off_faces(family: Family, cycle: Cycle) -> Start | None:
    """A species that has just come in is carried as a logarithm from here on."""
    chart, states = family.chart, family.course(cycle)[1]
    noise = abs(states).max(axis=0) < 1e-12 * family.flow.usual
    better = family.flow.chart_for(np.where(noise, 0, states))
    if ((chart.kinds == LINEAR) & (better.kinds != LINEAR)).any():
        other, start = in_chart(family, cycle, better)
        return (other, moved) if (moved := other.step(start, meshing=ADAPT)) else (family, cycle)
    return family, cycle


def in_chart(family: Family, cycle: Cycle, chart: Chart) -> Start:
    """A sketch of the cycle and its tangent in another chart, which may vary a second parameter."""
    other, old, mesh = Family(chart), family.chart, family.mesh_times(cycle)
    alike = (chart.kinds == old.kinds) & (chart.scales == old.scales)

    def shape(times: Floats, along: float = 0.0) -> Floats:
        values = family.coordinates_at(cycle, times) + along * family.coordinates_at(cycle, times, TANGENT)
        with np.errstate(all="ignore"):  # what underflows as a state is kept as it is
            return np.where(alike, values, chart.coordinates(old.states(values)))

    varied, values = family.flow.varied[0], family.flow.model.parameters
    parameters = [cycle.point[-1] if key == varied else float(values[key]) for key in chart.flow.varied]
    orbit, own = other.sketch(mesh, shape, np.array(parameters)), chart.flow.varied.index(varied)
    other.fill(orbit, TANGENT, mesh, lambda times: (shape(times, 1e-6) - shape(times)) / 1e-6)
    orbit[:-1, TANGENT, other.length_at] = family.orbit(cycle)[:-1, TANGENT, family.length_at]
    orbit[-1, TANGENT, own] = family.orbit(cycle)[-1, TANGENT, 0]
    if other.m == 2:
        orbit[-1, ACROSS, 1 - own] = 1.0
    return other, other.add(orbit, cycle.point[FINENESS])


def on_face(family: Family, cycle: Cycle) -> Start | None:
    """The cycle without the species that have all but died out on it."""
    times, states = family.course(cycle)
    states[:, family.flow.system.independent[family.dying(cycle)]] = 0.0
    low, high = family.curve.bounds[:2, -1]
    # At the branch point itself the equations are singular.
    aside = np.copysign(1e-3 * family.sizes(cycle)[0], (low + high) / 2 - cycle.point[-1])
    return from_course(family.flow, times, states, cycle.point[-1] + aside)


def one_lap(family: Family, cycle: Cycle, laps: int = 2) -> Start | None:
    """The cycle that this one goes round so many times, or nearly so."""
    times = family.course(cycle, 8)[0]
    times = np.append(times[times < 0.9999 * times[-1] / laps], times[-1] / laps)
    states = family.flow.with_totals(family.chart.states(family.coordinates_at(cycle, times)), family.parameters(cycle))
    return from_course(family.flow, times, states, cycle.point[-1])
