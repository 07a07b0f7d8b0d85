"""The orbit of a flow at given times. The steps between them are not stored."""

import math
from typing import NamedTuple

import numpy as np

from bifwork import progress
from bifwork.arrays import Floats, Ints
from bifwork.model.derivatives import derivative
from bifwork.native.kernel import helper, kernel, run
from bifwork.native.program import compiled
from bifwork.simulation.integrator import LIFTED, PATIENCE, STIFF, Course, lift, stepper_of, try_step
from bifwork.simulation.invariance import is_invariant
from bifwork.simulation.results import HUGE, REASONS, STALLED, Orbit
from bifwork.simulation.schemes import Stepper
from bifwork.steady_states.system import System

DONE, LEFT, BLOWN, SINGULAR, PAUSED = range(5)  # the first four as in REASONS
ROW, IMPLICIT, DOUBTS, TIMELESS = range(4)
BURST = 300_000  # steps between two looks at the progress
MOST_STEPS = 2e9  # that may still lie ahead, once the pace has been slow for PERSISTENCE bursts
PERSISTENCE = 10
DEEP = 10  # lifts, after which a population is set to zero if following its decline would take too long
SLACK = 1e-9  # beyond the domain, as a share of a state's size


class Record(NamedTuple):
    times: Floats
    rows: Floats  # for each time: the state, and its least and greatest values since the time before
    state: Floats
    shares: Floats  # of its size, below which a state's error is absolute
    clock: Floats  # the time since the last row, and the next step
    marks: Ints  # the row being filled; the scheme; doubts about it; steps in a row too short for the clock


@helper
def _excess(course: Course, state: Floats) -> float:
    """How far the state is outside the domain, in units of the slack."""
    worst = 0.0
    for j in range(course.box.shape[1]):
        worst = max(worst, max(course.box[0, j] - state[j], state[j] - course.box[1, j]) / (SLACK * course.box[2, j]))
    return worst


@helper
def _accept(stepper: Stepper, course: Course, record: Record) -> None:
    state, row, died = record.state, record.marks[ROW], False
    for j in range(len(state)):
        if course.box[3, j] < 1e-295 and 0.0 < abs(stepper.inputs[j]) < 1e-295:  # it could not be lifted
            stepper.inputs[j], died = 0.0, True
        state[j], stepper.slopes[0, j] = stepper.inputs[j], stepper.slopes[6, j]
        course.box[2, j] = max(course.box[2, j], abs(state[j]))
        course.box[3, j] = max(course.box[3, j], record.shares[j] * course.box[2, j])
        value = state[j] * 1e-100 ** float(stepper.lifts[j]) if stepper.lifts[j] else state[j]
        record.rows[row, 0, j] = value = min(max(value, course.box[0, j]), course.box[1, j])
        record.rows[row, 1, j] = min(record.rows[row, 1, j], value)
        record.rows[row, 2, j] = max(record.rows[row, 2, j], value)
    if died:
        run(stepper.field, stepper.inputs, stepper.slopes[0])
    lift(stepper, course, state)


@helper
def _is_stuck(stepper: Stepper, state: Floats, step: float) -> bool:
    moves = False
    for j in range(len(state)):
        moves = moves or 1e-16 * stepper.scales[j] < step * abs(stepper.slopes[0, j]) < math.inf
    return not moves


@kernel
def _advance(stepper: Stepper, course: Course, record: Record, steps: int) -> int:
    state, clock, marks = record.state, record.clock, record.marks
    for j in range(len(state)):
        stepper.inputs[j] = state[j]
    run(stepper.field, stepper.inputs, stepper.slopes[0])
    for _ in range(steps):
        span = record.times[marks[ROW]] - record.times[marks[ROW] - 1]
        lands = clock[1] >= span - clock[0]
        step = span - clock[0] if lands else clock[1]
        error, stiffness = try_step(stepper, state, step, marks[IMPLICIT] == 1, course)
        excess = _excess(course, stepper.inputs)
        if not error <= 1.0 or excess > 2.0:
            clock[1] = step * (0.5 if error <= 1.0 else max(0.2, min(0.7, 0.9 * error**-0.2)))
            if clock[1] < 1e-15 * span and _is_stuck(stepper, state, clock[1]):
                if not marks[IMPLICIT]:
                    return SINGULAR
                marks[IMPLICIT], clock[1] = 0, 1e-9 * span  # the Jacobian may be infinite where the field is not
            continue
        _accept(stepper, course, record)
        # A fast jump may take steps that the clock cannot count. Only a singularity takes them without end.
        marks[TIMELESS] = marks[TIMELESS] + 1 if step < 1e-15 * clock[0] else 0
        clock[0] += step
        for j in range(len(state)):
            if abs(state[j]) > HUGE or (abs(stepper.slopes[0, j]) > 1e200 and abs(state[j]) == course.box[2, j]):
                return BLOWN
        if excess > 1.0 or marks[TIMELESS] > 200_000:
            return LEFT if excess > 1.0 else SINGULAR
        marks[DOUBTS] = marks[DOUBTS] + 1 if (stiffness > STIFF) != marks[IMPLICIT] else max(0, marks[DOUBTS] - 1)
        if marks[DOUBTS] == PATIENCE:
            marks[IMPLICIT], marks[DOUBTS] = 1 - marks[IMPLICIT], 0
        if not lands:
            clock[1] = step * min(5.0, 0.9 * max(error, 1e-10) ** -0.2)
            continue
        clock[0] = 0.0
        marks[ROW] += 1
        if marks[ROW] == len(record.times):
            return DONE
    return PAUSED


def orbit_of(system: System, times: Floats, rows: Floats, end: str) -> Orbit:
    states, lowest, highest = (dict(zip(system.states, rows[:, part].T.copy())) for part in range(3))
    return Orbit(times, states, lowest, highest, end)


def _returning(system: System, states: Floats, dropped: dict[int, int]) -> list[str]:
    """Which of the populations that were set to zero, each at some row, could have grown after it."""
    found = []
    for j, row in dropped.items():
        growth = compiled((derivative(system.rates[j], system.states[j]),), system.inputs)
        if any(growth(state, system.constants)[0] > 0 for state in states[row :: len(states) // 1000 + 1]):
            found.append(system.states[j])
    return found


def flow_orbit(system: System, start: Floats, times: Floats, tolerance: float) -> tuple[Orbit, list[str]]:
    """The orbit, and the populations that it has lost although they might have come back.

    If it ends early, its last row is where and when it does.
    """
    n, closed = system.size, np.array([is_invariant(system, j, 0) for j in range(system.size)])
    sizes = np.where(start != 0, abs(start), 1e-6 * (abs(start).max() or 1e-6))
    # The time of an outbreak hangs on how rare the population was before, so its error is always relative.
    usual = np.where(closed, 0.0, 1e-4)
    shares = np.where(system.low == 0, 0.0, usual)
    floors = np.where(closed, 1e-300, np.maximum(1e-200, shares * sizes))
    box = np.array([system.low, system.high, sizes, floors])
    course = Course(box, np.empty((0, n + 1)), (0, 0), tolerance=tolerance, rare=LIFTED)
    rows = np.empty((len(times), 3, n))
    rows[0], rows[1:, 1], rows[1:, 2] = start, np.inf, -np.inf
    record = Record(times, rows, start.copy(), shares, np.array([0, 1e-6 * times[1]]), np.array([1, 0, 0, 0]))
    stepper, now, slow = stepper_of(system, start), 0.0, 0
    dropped: dict[int, int] = {}
    with progress.task("Integrating"):
        while (code := _advance(stepper, course, record, BURST)) in (PAUSED, SINGULAR):
            before, now = now, times[record.marks[ROW] - 1] + record.clock[0]
            ahead = BURST * (times[-1] - now) / max(now - before, 1e-150)
            slow = slow + 1 if ahead > MOST_STEPS else 0
            if ahead > 10 * BURST and (deep := stepper.lifts > DEEP).any():
                record.state[deep], stepper.lifts[deep] = 0.0, 0
                dropped |= dict.fromkeys(np.flatnonzero(deep).tolist(), record.marks[ROW])
            elif (code == SINGULAR or ahead > 100 * BURST) and (shares != usual).any():
                shares[:] = usual  # a small state may be all rounding error, which no step can resolve
                box[3], record.clock[1] = np.maximum(box[3], shares * box[2]), 1e-6 * times[1]
            elif code == SINGULAR or slow == PERSISTENCE:
                break
    count = min(record.marks[ROW] + (record.clock[0] > 0), len(times))
    reached = times[:count].copy()
    if record.clock[0] > 0:
        reached[-1] = reached[-2] + record.clock[0]
    orbit = orbit_of(system, reached, rows[:count], STALLED if code == PAUSED else REASONS[code])
    return orbit, _returning(system, rows[:count, 0], dropped)
