"""Where many orbits end, found on all cores."""

import math
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats, Ints
from bifwork.native.kernel import helper, kernel
from bifwork.native.linear import copy
from bifwork.simulation.cores import in_batches
from bifwork.simulation.integrator import ARRIVED, EXHAUSTED, LEFT, SINGULAR, Course, run_orbit, stepper_of
from bifwork.simulation.schemes import Stepper
from bifwork.simulation.sections import crossing
from bifwork.steady_states.system import System

RESTED = 99  # on a continuum of equilibria
GATE = 100  # an orbit that crosses gate k ends for the reason GATE + k
STRETCHES, STRETCH_STEPS, STRETCH_TURNS = 30, 1000, 2.0  # an orbit is looked at after each stretch
BATCH = 256  # orbits; small enough to keep every core busy to the end


class Fates(NamedTuple):
    states: Floats
    reasons: Ints


class Stops(NamedTuple):
    """What ends an orbit, besides its course."""

    gates: Floats  # a row each, with the two ends in the plane
    slowest: float  # in sizes per unit of time; a slower orbit has come to rest, unless it is within one of:
    exempt: Floats  # a row each, with a state and a distance


@helper
def _has_rested(course: Course, stops: Stops, span: float, a: Floats, b: Floats) -> bool:
    for j in range(len(a)):
        if not abs(b[j] - a[j]) < stops.slowest * span * course.box[2, j]:
            return False
    for row in range(len(stops.exempt)):
        away = 0.0
        for j in range(len(a)):
            away = max(away, abs(b[j] - stops.exempt[row, j]) / course.box[2, j])
        if away < stops.exempt[row, len(a)]:
            return False
    return True


@helper
def _fate(stepper: Stepper, course: Course, stops: Stops, times: Floats, states: Floats, state: Floats) -> int:
    for _ in range(STRETCHES):
        copy(state, states[0])
        copy(state, stepper.inputs)
        count, reason = run_orbit(stepper, 1.0, course, times, states)
        for k in range(count - 1 if stops.slowest > 0.0 else 0):
            if _has_rested(course, stops, times[k + 1] - times[k], states[k], states[k + 1]):
                copy(states[k + 1], state)
                return RESTED
        copy(states[count - 1], state)
        if reason in (ARRIVED, LEFT):
            return reason
        for k in range(count - 1):
            for g in range(len(stops.gates)):
                place = crossing(stepper, course, stops.gates[g], times[k + 1] - times[k], states[k], states[k + 1])[0]
                if 0.0 < place < 1.0:
                    return GATE + g
        # An orbit that has reached an invariant axis, in finite time or by underflow, goes on along it.
        if count < len(times) and reason in (SINGULAR, EXHAUSTED):
            landed = False
            for j in range(len(state)):
                if course.box[3, j] < 1e-295 and 0.0 < abs(state[j]) < 1e-12 * course.box[2, j]:
                    state[j], landed = 0.0, True
            if not landed:
                return reason
    return EXHAUSTED


@kernel
def _fates(stepper: Stepper, course: Course, stops: Stops, times: Floats, states: Floats, fates: Fates) -> None:
    for k in range(len(fates.reasons)):
        fates.reasons[k] = _fate(stepper, course, stops, times, states, fates.states[k])


def fates_of(system: System, starts: Floats, course: Course, stops: Stops) -> Fates:
    """The last state of each orbit, and why it ended."""
    fates = Fates(np.array(starts, float, order="C"), np.zeros(len(starts), np.int64))
    course = course._replace(turns=STRETCH_TURNS, centre=(math.nan, math.nan))

    def batch(rows: slice) -> None:
        times, states = np.zeros(STRETCH_STEPS), np.zeros((STRETCH_STEPS, system.size))
        own = Fates(fates.states[rows], fates.reasons[rows])
        _fates(stepper_of(system, own.states[0]), course, stops, times, states, own)

    in_batches(batch, len(starts), BATCH)
    return fates
