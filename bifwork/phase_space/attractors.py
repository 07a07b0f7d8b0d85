"""The attractors of a flow in three or more dimensions, other than its equilibria, as simulation finds them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats, distance_to_line
from bifwork.phase_space.escape import grows_without_bound
from bifwork.phase_space.frame import Frame, thinned
from bifwork.phase_space.loops import loop_ahead
from bifwork.phase_space.recurrence import settle, trial_starts
from bifwork.phase_space.results import Cycle, as_rows
from bifwork.simulation.integrator import EXHAUSTED, LEFT, TIMED, Orbit, integrate, rates_at

PATIENT = (1500, 3000, 6000, 12_000, 24_000, 48_000)  # steps; an orbit is examined after each
DYING = 1e-12  # a population that stays below this share of its size, and is still falling, is lost
NUDGE = 1e-6


class Found(NamedTuple):
    cycles: list[Cycle]
    irregular: list[Floats]  # an orbit on each
    warnings: list[str]
    is_settled: bool  # whether every orbit that was tried reached an attractor
    loops: list[tuple[int, ...]]  # the saddles of each
    escapes: bool  # whether some orbit grew without bound


def _closed(frame: Frame, lap: Orbit) -> Orbit | None:
    """The stable cycle that the lap is close to, by Newton's method on its first state and its period."""
    system, free = frame.system, frame.system.independent
    course = frame.course_in_logarithms(1e3)._replace(tolerance=1e-11, targets=np.empty((0, system.size + 1)))
    state, period = lap.states[0], float(lap.times[-1])
    spans = np.maximum(np.ptp(lap.states, axis=0), 1e-6 * frame.sizes)
    scales = np.where(frame.populations & (state != 0), np.minimum(spans, abs(state)), spans)[free]

    def ending(start: Floats) -> Floats:
        orbit = integrate(system, start, 1, course._replace(duration=period))
        return orbit.states[-1, free] / scales if orbit.reason == TIMED else np.full(len(free), np.nan)

    for _ in range(8):
        end, rate = ending(state), rates_at(system, state[None])[0, free] / scales * period
        monodromy = np.column_stack([ending(state + NUDGE * move) - end for move in (system.link * scales).T]) / NUDGE
        matrix = np.block([[monodromy - np.eye(len(free)), rate[:, None]], [rate, np.zeros(1)]])
        if not np.isfinite(matrix).all():
            break
        step = np.linalg.lstsq(matrix, np.append(state[free] / scales - end, 0))[0]
        if abs(step).max() > 0.2:
            break
        moved = state + system.link @ (step[:-1] * scales)
        state, period = np.where(frame.populations & (state == 0), 0.0, moved), period * (1 + step[-1])
        if abs(step).max() < 1e-7:
            for laps in (2, 3):  # where orbits come to it from both sides by turns, every second lap closes first
                part = integrate(system, state, 1, course._replace(duration=period / laps))
                offsets = abs((part.states - state)[:, free] / scales)
                if offsets[-1].max() < 1e-5 and offsets.max() > 0.1:
                    return _closed(frame, part)
            is_stable = np.sort(abs(np.linalg.eigvals(monodromy)))[-2:].prod() < 1 - 1e-4
            return integrate(system, state, 1, course._replace(duration=period, stride=0.01)) if is_stable else None
    return None


def _later_half(orbit: Orbit, steps: int) -> Floats:
    """By time, if it ended before its `steps`: in logarithms a population falls to underflow in very few."""
    middle = len(orbit.times) // 2
    if orbit.reason == EXHAUSTED and len(orbit.times) < steps:
        middle = max(middle, min(int(np.searchsorted(orbit.times, orbit.times[-1] / 2)), len(orbit.times) - 2))
    return orbit.states[middle:]


def _without_the_dying(frame: Frame, states: Floats) -> Floats:
    if len(states) < 2:  # it started at rest, or left at once
        return states
    earlier, later = (abs(half).max(axis=0) for half in np.array_split(states, 2))
    return np.where(frame.populations & (later < DYING * frame.sizes) & (later <= earlier), 0.0, states)


def _extent(frame: Frame, states: Floats) -> Floats:
    return np.maximum(np.ptp(states, axis=0), 1e-3 * frame.sizes)


def _gaps(frame: Frame, states: Floats, known: Floats) -> Iterator[float]:
    """How far some states along an orbit are from the known one, as shares of its extent."""
    sizes = _extent(frame, known)
    return (distance_to_line(state / sizes, known / sizes) for state in states[:: 1 + len(states) // 20])


def _is_on(frame: Frame, states: Floats, known: Floats, reach: float) -> bool:
    return any(gap < reach for gap in _gaps(frame, states, known))


def mingles(frame: Frame, states: Floats, known: Floats) -> bool:
    """Whether an irregular orbit comes as near to a known one as that comes to itself, and so is on its attractor.

    No fixed distance will do, since an orbit leaves wider gaps the more dimensions it fills.
    """
    if (states.any(axis=0) != known.any(axis=0)).any():
        return False
    sizes = _extent(frame, known)
    earlier, later = np.array_split(known[-30_000:] / sizes, 2)
    columns = earlier.T.copy()

    def gaps(rows: Floats) -> Floats:
        some = rows[np.random.default_rng(0).integers(len(rows), size=100)]
        return np.array([abs(columns - row[:, None]).max(axis=0).min() for row in some])

    return bool((gaps(states / sizes) <= np.median(gaps(later))).mean() > 0.15)


def _is_known(frame: Frame, lap: Orbit, laps: list[Orbit], slack: float) -> bool:
    """By its period, to within the `slack`, and by its whole course. Mirror images have the same period."""
    alike = (known for known in laps if abs(lap.times[-1] / known.times[-1] - 1) < slack)
    return any(all(gap < 1e-2 for gap in _gaps(frame, lap.states, known.states)) for known in alike)


def is_steady(frame: Frame, states: Floats) -> bool:
    """Whether the orbit ranges as widely at its end as at its start, and keeps coming back."""
    if len(states) < 9:
        return False
    first, *_, last = np.array_split(states, 3)
    early, late = ((np.ptp(part, axis=0) / frame.sizes).max() for part in (first, last))
    trend = np.sign(np.diff([(np.ptp(part, axis=0) / frame.sizes).max() for part in np.array_split(states, 9)]))
    is_level = bool(late > 1e-4 and 0.8 < late / early < 1.25 and np.ptp(trend))
    return is_level and (_is_on(frame, last, first, 0.02) or mingles(frame, last, first))


def find_attractors(frame: Frame) -> Found:
    laps, irregular, lost = list[Orbit](), list[Floats](), 0
    loops = set[tuple[int, ...]]()
    escapes = False
    for start in trial_starts(frame):
        state = start
        for steps in PATIENT:
            lap, orbit, _ = settle(frame, state, steps)
            escapes = escapes or (orbit.reason == LEFT and grows_without_bound(frame, orbit.states[-1]))
            is_deep = ((orbit.states > 0) & (orbit.states < DYING * frame.sizes)).any()
            if not lap and is_deep and orbit.reason != LEFT and (loop := loop_ahead(frame, orbit)):
                loops.add(loop)
                break
            states = _without_the_dying(frame, _later_half(orbit, steps))
            underflow = (
                orbit.reason == EXHAUSTED and len(orbit.times) < steps and (states[-1] != orbit.states[-1]).any()
            )
            if (orbit.reason != EXHAUSTED or len(orbit.times) < steps) and not underflow:
                lost += orbit.reason == EXHAUSTED
                break
            is_whole, state = (states[-1] == orbit.states[-1]).all(), states[-1]
            if lap and _is_known(frame, lap, laps, 1e-3):
                break
            if lap and is_whole and (cycle := _closed(frame, lap)):
                laps += [cycle] * (not _is_known(frame, cycle, laps, 1e-4))
                break
        else:
            if lap or not is_steady(frame, states):
                lost += 1
            elif not any(_is_on(frame, states, known, 0.01) for known in (*irregular, *(lap.states for lap in laps))):
                irregular += [states] * (not any(mingles(frame, states, known) for known in irregular))
    cycles = [
        Cycle(float(lap.times[-1]), True, None, dict(zip(frame.system.states, thinned(lap.states, frame.sizes).T)))
        for lap in laps
    ]
    warnings = ["In three or more dimensions attractors are found by simulation, and unstable cycles are not sought."]
    warnings += [
        "Some orbits neither settle nor close. They may be chaotic, quasi-periodic, or in a very long transient."
    ] * bool(irregular)
    warnings += [
        "Some orbits close without attracting, or were too slow or too stiff. An attractor may be missing."
    ] * bool(lost)
    cycles.sort(key=lambda cycle: as_rows(cycle.state).mean(axis=0).tolist())
    return Found(cycles, irregular, warnings, not lost, sorted(loops), escapes)
