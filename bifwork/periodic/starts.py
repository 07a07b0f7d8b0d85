"""A first cycle: at a Hopf point, from a simulated orbit, or from a cycle in another chart."""

from functools import partial
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Complexes, Floats
from bifwork.collocation.layout import ACROSS, FINENESS, TANGENT
from bifwork.continuation.corrector import NOISIEST
from bifwork.continuation.points import PRECISE, ROUGH
from bifwork.continuation.scaling import CONVERGED
from bifwork.periodic.chart import LEAST_SCALE, Chart, Flow
from bifwork.periodic.family import PARAMETER, Cycle, Family

# At a Hopf point.
FIRST_SPREAD = 1e-3  # small enough for the linear wave to be a good sketch, and large beside rounding
FIRST_INTERVALS = 10
SAME_SIZE = 0.1  # relative: a corrected cycle whose spread or period differs by more from its sketch's is another one
ROOM_SHARE, NEAR_HOPF = 0.1, 1e-4  # the parameter may move by these shares of its room, and of its scale
# From a simulated orbit.
RARE = 1e-2  # of its usual size; a state that is smaller all the way round may be dying out,
NOT_CLOSING = 1e-2  # and is if it changes by this share in a lap
LEAST_SPAN = 1e-3  # of the widest coordinate's, for spreading the mesh
LEAST_MOVE, AT_REST = 1e-12, 1e-6  # between two samples: to keep the mesh rising; and where the speed is noise
INTERVALS = (60, 400)  # of the first sketch, and of the second if that fails
LEAST_SPREAD = 0.3  # of the sketch's range; with less, the corrector has fallen towards an equilibrium
NUDGE = 1e-6  # for the difference quotient that takes a tangent into another chart


class Start(NamedTuple):
    family: Family
    cycle: Cycle


def _wave(mode: Complexes, frequency: float, spread: float, centre: Floats | float, times: Floats) -> Floats:
    return centre + spread * (np.exp(1j * frequency * times)[:, None] * mode).real


def _chart_at(flow: Flow, state: Floats, mode: Complexes) -> Chart:
    """A state that is zero here, as a velocity is, takes its size from how it swings with the others."""
    own = state[flow.system.independent]
    extent = state.copy()
    swing = (abs(mode) / np.maximum(abs(state), flow.usual)[flow.system.independent])[own != 0].max(initial=0)
    if swing > ROUGH:
        extent[flow.system.independent] = np.where(own == 0, abs(mode) / swing, own)
    return flow.chart_for(np.array([state, extent]))


def at_hopf(
    flow: Flow, state: Floats, parameter: float, frequency: float, room: float, spread: float = FIRST_SPREAD
) -> Start | None:
    """Branch switching at a Hopf point, with the predictor x + spread Re(q exp(i frequency t)) for the eigenvector q.

    It gives a cycle of this `spread`, or a smaller one whose parameter is within `room` of the Hopf point's.
    """
    parameters = np.array([parameter])
    period = 2 * np.pi / frequency
    try:
        values, vectors = np.linalg.eig(flow.linearise(state, parameters)[1])
    except np.linalg.LinAlgError:
        return None
    mode = vectors[:, np.argmin(abs(values - 1j * frequency))]
    chart = _chart_at(flow, state, mode)
    mode = mode / chart.derivatives(state)
    mode /= abs(mode).max()
    family = Family(chart)
    centre = chart.coordinates(state)
    mesh = np.linspace(0, period, FIRST_INTERVALS + 1)

    found = None
    may_shrink = spread <= FIRST_SPREAD
    while spread > max(NOISIEST * abs(centre).max(), NOISIEST * chart.kinds.any(), CONVERGED):
        orbit = family.sketch(mesh, partial(_wave, mode, frequency, spread, centre), parameters)
        family.fill(orbit, TANGENT, mesh, partial(_wave, mode, frequency, spread, 0.0))
        cycle = family.settle(orbit)
        if (
            cycle
            and abs(family.spread(cycle) / spread - 1) < SAME_SIZE
            and abs(family.period(cycle) / period - 1) < max(FIRST_SPREAD, spread)
        ):
            found = Start(family, cycle)
            scale = family.scales(cycle)[0]
            allowed = max(min(ROOM_SHARE * room, NEAR_HOPF * scale), PRECISE * scale)
            if not may_shrink or abs(cycle.point[PARAMETER] - parameter) < allowed:
                break
        spread /= 10
    return found


def from_time_course(flow: Flow, times: Floats, states: Floats, parameter: float) -> Start | None:
    """The cycle near an orbit that all but closes, at this parameter."""
    times, rows = np.unique(times, return_index=True)  # a spike may be over before the time changes
    states = states[rows]
    # A state that is dying out never closes its lap, since it is carried as a logarithm.
    is_rare = abs(states).max(axis=0) < RARE * np.maximum(flow.usual, LEAST_SCALE * abs(states).max())
    is_dying = is_rare & (abs(states[-1] - states[0]) > NOT_CLOSING * abs(states[0]))
    found = _through(flow, times, np.where(is_dying, 0.0, states), parameter)
    if not found and (is_rare != is_dying).any():
        found = _through(flow, times, np.where(is_rare, 0.0, states), parameter)
    return found


def _progress(times: Floats, path: Floats, spans: Floats) -> Floats:
    """What a mesh is spread evenly in: equal parts of length, of time, and of the change of the speed."""
    moves = np.linalg.norm(np.diff(path, axis=0) / np.maximum(spans, LEAST_SPAN * spans.max()), axis=1) + LEAST_MOVE
    changes = abs(np.diff(np.log(moves / np.diff(times)), prepend=np.log(moves[0] / times[1])))
    parts = moves, np.diff(times), np.minimum(changes, 1) * (moves > AT_REST) + LEAST_MOVE
    return np.append(0, np.cumsum(sum(part / part.sum() for part in parts)))


def _through(flow: Flow, times: Floats, states: Floats, parameter: float) -> Start | None:
    family = Family(flow.chart_for(states))
    with np.errstate(all="ignore"):
        path = family.chart.coordinates(states)
    spans = np.ptp(path, axis=0)
    if not (np.isfinite(path).all() and spans.any()):
        return None
    times = times - times[0]
    path -= np.outer(times / times[-1], path[-1] - path[0])  # so that it closes
    progress = _progress(times, path, spans)

    def shape(at: Floats) -> Floats:
        return np.column_stack([np.interp(at, times, column) for column in path.T])

    for count in (INTERVALS[0], min(INTERVALS[1], family.most // 2 - 2)):
        mesh = np.interp(np.linspace(0, progress[-1], count + 1), progress, times)
        orbit = family.sketch(mesh, shape, np.array([parameter]))
        orbit[-1, TANGENT, 0] = 1.0  # holds the parameter
        cycle = family.settle(orbit)
        has_period = cycle and abs(family.period(cycle) / times[-1] - 1) < SAME_SIZE
        if cycle and has_period and family.spread(cycle) > LEAST_SPREAD * spans.max():
            return Start(family, cycle)
    return None


def in_chart(family: Family, cycle: Cycle, chart: Chart) -> Start:
    """A sketch of the cycle and its tangent in another chart, which may vary a second parameter."""
    other = Family(chart)
    old = family.chart
    mesh = family.mesh_times(cycle)
    is_alike = (chart.kinds == old.kinds) & (chart.scales == old.scales)

    def shape(times: Floats, along: float = 0.0) -> Floats:
        values = family.coordinates_at(cycle, times) + along * family.coordinates_at(cycle, times, TANGENT)
        with np.errstate(all="ignore"):  # what underflows as a state is kept as it is
            return np.where(is_alike, values, chart.coordinates(old.states(values)))

    own = chart.flow.varied.index(family.flow.varied[0])
    parameters = np.array([float(family.flow.model.parameters[key]) for key in chart.flow.varied])
    parameters[own] = cycle.point[PARAMETER]
    orbit = other.sketch(mesh, shape, parameters)
    other.fill(orbit, TANGENT, mesh, lambda times: (shape(times, NUDGE) - shape(times)) / NUDGE)
    orbit[:-1, TANGENT, other.length_at] = family.orbit(cycle)[:-1, TANGENT, family.length_at]
    orbit[-1, TANGENT, own] = family.orbit(cycle)[-1, TANGENT, 0]
    if other.m == 2:
        orbit[-1, ACROSS, 1 - own] = 1.0
    return Start(other, other.add(orbit, cycle.point[FINENESS]))
