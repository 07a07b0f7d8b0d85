"""A simulation: the orbit, a check of how far it can be trusted, and the ensemble."""

from collections.abc import Iterator

import numpy as np

from bifwork.model.model import Model
from bifwork.model.numbers import spell_values
from bifwork.simulation.ensemble import ensemble_of
from bifwork.simulation.flow_orbit import flow_orbit
from bifwork.simulation.map_orbit import map_orbit
from bifwork.simulation.request import Request
from bifwork.simulation.results import COMPLETED, LEFT_DOMAIN, STALLED, UNBOUNDED, UNDEFINED, Orbit, Simulation
from bifwork.steady_states.system import System

TOLERANCE = 1e-11
APART = 0.01  # of a state's range, for two computations of one orbit

_ENDS = {
    LEFT_DOMAIN: "it leaves the domain",
    UNBOUNDED: "it grows beyond all bounds",
    UNDEFINED: "the equations are undefined or infinite there",
    STALLED: "its steps are too short to go on. It may meet a pole, slide along a jump, or oscillate too fast",
}


def _parting(orbit: Orbit, other: Orbit) -> float | None:
    """The first time at which two computations of an orbit disagree."""
    shared = min(len(one.time) - (one.end != COMPLETED) for one in (orbit, other))
    apart = np.zeros(shared, bool)
    for state, row in orbit.state.items():
        reach = APART * (orbit.highest[state].max() - orbit.lowest[state].min()) + 1e-7 * abs(row).max()
        apart |= abs(row[:shared] - other.state[state][:shared]) > reach
    return float(orbit.time[apart.argmax()]) if apart.any() else None


def _doubts(orbit: Orbit, other: Orbit, is_map: bool, subject: str) -> Iterator[str]:
    def moment(time: float) -> str:
        return f"step {time:.0f}" if is_map else f"t = {time:.8g}"

    if orbit.end != COMPLETED:
        cause = _ENDS[orbit.end]
        if is_map and orbit.end != UNDEFINED:
            cause = f"with the next step {cause}"
        state = spell_values({key: orbit.state[key][-1] for key in list(orbit.state)[:8]}, 6)
        yield f"{subject} ends early, at {moment(orbit.time[-1])} with {state}: {cause}."
    if (time := _parting(orbit, other)) is not None:
        yield (
            f"{subject} is sensitive to small errors, as a chaotic one is: from {moment(time)} on, "
            f"{'a start that differs in the 15th digit' if is_map else 'a looser tolerance'} gives other values. "
            "Do not rely on its states at particular times after that."
        )


def simulation_of(model: Model, request: Request) -> Simulation:
    system, start = System(model), np.array([float(model.initial[state]) for state in model.states])
    times = np.linspace(0, request.duration, request.samples + 1)
    lost: list[str] = []
    if system.is_map:
        nudged = np.clip(start * (1 - 1e-15), system.low, system.high)
        orbit, other = (map_orbit(system, first, np.round(times)) for first in (start, nudged))
    else:
        orbit, lost = flow_orbit(system, start, times, TOLERANCE)
        other = orbit if orbit.end == STALLED else flow_orbit(system, start, times, 10 * TOLERANCE)[0]
    warnings = list(_doubts(orbit, other, system.is_map, "The orbit" + " without noise" * bool(request.sampling)))
    warnings += [f"{state} fell below 1e-1000 and was set to zero, but could later have grown back." for state in lost]
    ensemble = ensemble_of(system, orbit, times, request.sampling, warnings) if request.sampling else None
    return Simulation(model, request.duration, orbit, ensemble, tuple(warnings))
