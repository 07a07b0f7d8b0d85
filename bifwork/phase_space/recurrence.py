"""Closed orbits in any dimension. In space these are the cycles that attract some trial orbit."""

from collections.abc import Iterator

import numpy as np

from bifwork.arrays import Floats
from bifwork.phase_space.cycles import Effort, planar_laps
from bifwork.phase_space.frame import Frame, state_of
from bifwork.simulation.integrator import EXHAUSTED, LIFTED, RARE, Orbit, integrate, rates_at
from bifwork.steady_states.find import initial_state

ROUNDS = (1500, 3000, 6000, 12_000)  # steps; an orbit is examined after each
ROUGH = Effort(1e-9, 30_000, LIFTED)
SCATTERED = 6
CLOSURE = 1e-4  # as a share of the orbit's extent


def _modes(frame: Frame, state: Floats) -> Floats:
    """A small move along each of the fastest growing oscillations. It keeps any symmetry that the mode has."""
    system = frame.system
    matrix = system.within_totals(system.linearise(state, system.sides(state))[1])
    values, vectors = np.linalg.eig(np.nan_to_num(matrix, posinf=0, neginf=0))
    growing = [k for k in np.argsort(-values.real) if values[k].real > 0 and values[k].imag > 0]
    moves = (system.link @ vectors[:, growing[:3]].real).T
    return 1e-2 * moves / abs(moves / frame.sizes).max(axis=1, keepdims=True, initial=1e-300)


def trial_starts(frame: Frame) -> Iterator[Floats]:
    system, random = frame.system, np.random.default_rng(0)
    scattered = np.empty((0, system.size))
    centres = [state_of(e) for e in frame.equilibria] or list(initial_state(system)) or [(frame.low + frame.high) / 2]

    def nudges(count: int) -> Floats:
        free = system.independent
        return random.uniform(-1, 1, (count, len(free))) * frame.sizes[free] @ system.link.T

    def inside(states: Floats) -> Floats:
        sided = ~frame.positive | (states != 0)
        return states[((system.low <= states) & (states <= system.high) & sided).all(axis=1)]

    yield from inside(initial_state(system))
    for equilibrium in frame.equilibria[:20]:
        if equilibrium.unstable:
            yield from inside(state_of(equilibrium) + _modes(frame, state_of(equilibrium)))
            tries = 1e-3 * nudges(20)
            yield from inside(state_of(equilibrium) + np.stack([tries, -tries], axis=1).reshape(-1, system.size))[:2]
    for reach in (1.0, 0.3):  # within totals and a domain, most of a wide scatter may fall outside
        places = np.array(centres)[random.integers(len(centres), size=200)]
        scattered = np.vstack([scattered, inside(places + reach * random.uniform(0.3, 2, (200, 1)) * nudges(200))])
    yield from scattered[:SCATTERED]


def _between(frame: Frame, orbit: Orbit, places: Floats) -> Orbit:
    """The orbit at these places, counted in steps, from the cubic through the ends of each step."""
    rows = np.minimum(places.astype(int), len(orbit.times) - 2)
    share, spans = (places - rows)[:, None], (orbit.times[rows + 1] - orbit.times[rows])[:, None]
    a, b = orbit.states[rows], orbit.states[rows + 1]
    slope_a, slope_b = (rates_at(frame.system, ends) * spans for ends in (a, b))
    bend = (1 - 2 * share) * (b - a) + (share - 1) * slope_a + share * slope_b
    # On a stiff stretch the slopes are noise.
    bend = np.where(abs(bend) <= np.maximum(abs(b - a), 1e-2 * np.minimum(abs(a), abs(b))), bend, 0.0)
    return Orbit(orbit.times[rows] + (share * spans)[:, 0], a + share * (b - a + (share - 1) * bend), orbit.reason)


def _returns(frame: Frame, orbit: Orbit, sizes: Floats) -> tuple[Floats, Floats]:
    """The places at which the orbit crosses the plane through its end, the latest first; and how far off it is."""
    end = orbit.states[-1]
    normal = rates_at(frame.system, end[None])[0] / sizes**2
    heights = (orbit.states - end) @ normal
    rows = np.flatnonzero((heights[:-2] < 0) & (heights[1:-1] >= 0))[::-1][:200]
    places = rows.astype(float)
    for _ in range(5):
        offsets = _between(frame, orbit, places).states - end
        places = np.clip(places - offsets @ normal / (heights[rows + 1] - heights[rows]), rows, rows + 1)
    return places, (abs(offsets) / sizes).max(axis=1, initial=0)


def _last_lap(frame: Frame, orbit: Orbit) -> tuple[Orbit | None, int]:
    """The last lap, if it closes and so did the one before, in the same time; and how often the orbit came round."""
    spans, last = np.ptp(orbit.states[len(orbit.states) // 2 :], axis=0) / frame.sizes, len(orbit.times) - 1
    if not spans.max() > 1e-5:
        return None, 99
    places, misses = _returns(frame, orbit, np.maximum(spans, 1e-2 * spans.max()) * frame.sizes)
    for k in np.flatnonzero(misses[: len(misses) // 2] < CLOSURE)[:1]:
        before, latest = np.diff(_between(frame, orbit, np.array([places[2 * k + 1], places[k], last])).times)
        lap = _between(frame, orbit, np.linspace(places[k], last, 4 * int(last - places[k]) + 2))
        whole = (np.ptp(lap.states, axis=0) / frame.sizes).max() > 0.9 * spans.max()
        if whole and misses[2 * k + 1] < 5 * CLOSURE and abs(latest / before - 1) < 1e-3:
            return lap._replace(times=lap.times - lap.times[0]), len(places)
    return None, len(places)


def _alike(a: Orbit, b: Orbit) -> bool:
    ends = np.array([[orbit.states.min(axis=0), orbit.states.max(axis=0)] for orbit in (a, b)])
    spans = np.ptp(ends, axis=(0, 1))
    return abs(a.times[-1] / b.times[-1] - 1) < 0.05 and bool((abs(ends[0] - ends[1]) <= 0.01 * spans + 1e-9).all())


def settle(frame: Frame, state: Floats, steps: int) -> tuple[Orbit | None, Orbit, int]:
    """So many steps of an orbit in space: its last lap if that closes, the orbit, and how often it came round."""
    course = frame.course_in_logarithms(1e3)._replace(tolerance=1e-7, steps=steps)
    course.targets[:, -1] = np.where(course.targets[:, -1] < RARE, course.targets[:, -1], 1e-4)
    orbit = integrate(frame.system, state, 1, course)
    lap, rounds = _last_lap(frame, orbit) if _goes_on(orbit) else (None, 0)
    return lap, orbit, rounds


def _goes_on(orbit: Orbit) -> bool:
    return orbit.reason == EXHAUSTED and len(orbit.times) >= 20


def closed_orbits(frame: Frame) -> tuple[list[Orbit], bool]:
    """One lap of each, and whether every orbit that was tried could be followed far enough."""
    if len(frame.system.independent) == 2:
        found, settled, _ = planar_laps(frame, ROUGH)
        return [orbit for orbit, _ in found], settled
    laps, settled = list[Orbit](), True
    for state in trial_starts(frame):
        for steps in ROUNDS:
            lap, orbit, rounds = settle(frame, state, steps)
            if lap:
                laps += [lap] * (not any(_alike(lap, other) for other in laps))
            if lap or not _goes_on(orbit):
                break
            state = orbit.states[-1]
        else:
            settled = settled and rounds > 3
    return laps, settled
