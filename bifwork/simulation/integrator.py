"""Orbits, stiff or not, with the stopping rules that phase portraits need."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.model.cancellation import without_cancellation
from bifwork.model.derivatives import jacobian
from bifwork.model.expression import Expr
from bifwork.native.kernel import helper, kernel, run
from bifwork.native.program import Program, compiled
from bifwork.simulation.schemes import Stepper, explicit_step, implicit_step, new_stepper
from bifwork.steady_states.system import System

# Why an orbit ends: it has gone once round the centre; left the box; reached a target or stands
# still; wound up elsewhere; met a place where the field is singular; used up its steps or its digits; or its time.
ROUND, LEFT, ARRIVED, WOUND, SINGULAR, EXHAUSTED, TIMED = range(7)

STIFF = 2.0  # a step longer than this, in units of the fastest time scale, is better taken implicitly
PATIENCE = 10  # steps that speak for the other scheme before it takes over
# How a rare population is followed: as any state; in its logarithm; and also where doubles cannot hold it.
PLAINLY, IN_LOGARITHMS, LIFTED = range(3)
RARE = 1e-9  # as a share of its size
FAR = 5.0  # sizes from the centre
TROUGH = 1e-140  # below this a lifted population may be far smaller than it seems
PLUNGE = 1e-40  # a population that fell by more in one step could underflow before it is lifted
WEDGE = 1e-9  # in sizes, the distance at which the point of a wedge counts as reached


class Course(NamedTuple):
    """Where an orbit may go, and how it is watched."""

    box: Floats  # rows: low, high, the size of each state, and the size below which its error is absolute
    targets: Floats  # a row each: a state, and the distance at which it counts as reached
    plane: tuple[int, int]  # the two states in which angles are measured
    centre: tuple[float, float] = (math.nan, math.nan)
    tolerance: float = 1e-8
    stride: float = math.inf  # the longest move in one step, in units of the sizes
    turns: float = 6.0  # of the velocity, before the orbit counts as wound up
    steps: int = 200_000
    duration: float = math.inf
    rare: int = PLAINLY
    wedges: Floats = np.empty((0, 6))  # further targets, a row each: in the plane, a point and two headings from it


class Orbit(NamedTuple):
    times: Floats
    states: Floats
    reason: int


@helper
def try_step(stepper: Stepper, state: Floats, step: float, implicit: bool, course: Course) -> tuple[float, float]:
    """The error over the tolerance, and the step's length in units of the fastest time scale."""
    for j in range(len(state)):
        stepper.scales[j] = max(course.box[3, j], abs(state[j]))
        stepper.logs[j] = (
            course.rare != PLAINLY
            and course.box[3, j] < min(1e-295, abs(state[j]))
            and abs(state[j]) < RARE * course.box[2, j]
        )
    stiffness = implicit_step(stepper, state, step) if implicit else explicit_step(stepper, state, step)
    worst = 0.0
    for j in range(len(state)):
        allowed = course.tolerance * max(stepper.scales[j], abs(stepper.inputs[j]))
        stride = abs(stepper.inputs[j] - state[j]) / (course.stride * course.box[2, j])
        if not math.isfinite(stepper.errors[j]):
            return math.inf, stiffness
        if course.rare == LIFTED and stepper.logs[j] and abs(stepper.inputs[j]) < PLUNGE * abs(state[j]):
            return math.inf, stiffness
        worst = max(worst, max(abs(stepper.errors[j]) / allowed, stride * stride * stride * stride * stride))
    return worst, stiffness


@helper
def _angle(ax: float, ay: float, bx: float, by: float, course: Course) -> float:
    aspect = course.box[2, course.plane[0]] / course.box[2, course.plane[1]]
    return math.atan2(aspect * (ax * by - ay * bx), ax * bx + aspect * aspect * ay * by)


@helper
def lift(stepper: Stepper, course: Course, state: Floats) -> bool:
    """Keep each population within doubles, and return whether any is lifted.

    One that is too small to matter grows or decays in proportion to itself, so a multiple of it can stand in.
    """
    lifted = False
    for j in range(len(state)):
        sinking = course.box[3, j] < 1e-295 and 0.0 < abs(state[j]) < 1e-110 * TROUGH
        if sinking or (stepper.lifts[j] > 0 and abs(state[j]) > TROUGH):
            factor = 1e100 if sinking else 1e-100
            stepper.inputs[j] = factor * state[j]
            run(stepper.field, stepper.inputs, stepper.slopes[1])
            if abs(stepper.slopes[1, j] / factor - stepper.slopes[0, j]) <= 1e-9 * abs(stepper.slopes[0, j]):
                state[j], stepper.slopes[0, j] = stepper.inputs[j], stepper.slopes[1, j]
                stepper.lifts[j] += 1 if sinking else -1
            stepper.inputs[j] = state[j]
        lifted = lifted or stepper.lifts[j] > 0
    return lifted


@helper
def _is_spike(course: Course, state: Floats) -> bool:
    """Far out on a lap, a relaxation cycle may need steps that the time has no digits for. An extinction is none."""
    (u, v), (cx, cy) = course.plane, course.centre
    for j in range(len(state)):
        if course.box[3, j] < 1e-295 and abs(state[j]) < RARE * course.box[2, j]:
            return False
    return abs(state[u] - cx) > FAR * course.box[2, u] or abs(state[v] - cy) > FAR * course.box[2, v]


@helper
def _is_in_wedge(course: Course, state: Floats) -> bool:
    u, v = course.plane
    for k in range(len(course.wedges)):
        wedge = course.wedges[k]
        x = state[u] - wedge[0]
        y = state[v] - wedge[1]
        is_near = abs(x) < WEDGE * course.box[2, u] and abs(y) < WEDGE * course.box[2, v]
        if is_near and wedge[2] * y >= wedge[3] * x and x * wedge[5] >= y * wedge[4]:
            return True
    return False


@helper
def run_orbit(stepper: Stepper, direction: float, course: Course, times: Floats, states: Floats) -> tuple[int, int]:
    """Fill rows from the first, which is also in the stepper's inputs. Returns their number, and why it ended."""
    n, (u, v), (cx, cy) = states.shape[1], course.plane, course.centre
    inputs, slopes, implicit, doubts = stepper.inputs, stepper.slopes, False, 0
    run(stepper.field, inputs, slopes[0])
    pace = 0.0
    for j in range(n):
        pace = max(pace, abs(slopes[0, j]) / course.box[2, j])
    if not 0.0 < pace < math.inf:
        return 1, ARRIVED if pace == 0.0 else SINGULAR
    k, step, winding, turning = 0, 1e-9 / pace, 0.0, 0.0
    for _ in range(2 * len(times)):
        if k + 1 == len(times):
            break
        if not step > max(0.0 if _is_spike(course, states[k]) else 1e-15 * times[k], 1e-30 / pace):
            return k + 1, SINGULAR
        state, step = states[k], min(step, course.duration - times[k])
        error, stiffness = try_step(stepper, state, direction * step, implicit, course)
        swept = _angle(state[u] - cx, state[v] - cy, inputs[u] - cx, inputs[v] - cy, course) if cx == cx else 0.0
        if not error <= 1.0 or abs(swept) > 1.0:
            step *= max(0.2, min(0.7, 0.9 * error**-0.2))
            continue
        if abs(winding + swept) > 2.0 * math.pi + 1e-11:  # land on the full turn, from before
            step *= max(0.01, min(0.999999, (2.0 * math.pi - abs(winding)) / abs(swept)))
            continue
        winding += swept
        turning += _angle(slopes[0, u], slopes[0, v], slopes[6, u], slopes[6, v], course)
        k += 1
        times[k] = times[k - 1] + step
        moved, outside, lost = False, False, False
        for j in range(n):
            moved = moved or inputs[j] != state[j]
            outside = outside or not course.box[0, j] <= inputs[j] <= course.box[1, j]
            lost = lost or 0.0 < abs(inputs[j]) < 1e-295 > course.box[3, j]
            states[k, j], slopes[0, j] = inputs[j], slopes[6, j]
        if abs(winding) > 2.0 * math.pi - 1e-11:
            return k + 1, ROUND
        if outside or lost:
            return k + 1, LEFT if outside else EXHAUSTED
        if times[k] >= course.duration * (1.0 - 1e-15):
            return k + 1, TIMED
        lifted = course.rare == LIFTED and lift(stepper, course, states[k])
        for target in range(len(course.targets)):
            away = 0.0
            for j in range(n):
                away = max(away, abs(inputs[j] - course.targets[target, j]) / course.box[2, j])
            moved = moved and away > course.targets[target, n]
        if not moved or _is_in_wedge(course, inputs):
            return k + 1, ARRIVED
        if abs(turning) > 2.0 * math.pi * course.turns and not lifted:
            return k + 1, WOUND
        doubts = doubts + 1 if (stiffness > STIFF) != implicit else max(0, doubts - 1)
        if doubts == PATIENCE:
            implicit, doubts = not implicit, 0
        step *= min(5.0, 0.9 * max(error, 1e-10) ** -0.2)
    return k + 1, EXHAUSTED


@kernel
def _integrate(stepper: Stepper, direction: float, course: Course, times: Floats, states: Floats) -> tuple[int, int]:
    return run_orbit(stepper, direction, course, times, states)


@lru_cache(maxsize=32)
def _jacobian(rates: tuple[Expr, ...], inputs: tuple[str, ...]) -> Program:
    return compiled(jacobian(rates, inputs[: len(rates)]), inputs)


@lru_cache(maxsize=32)
def _field(rates: tuple[Expr, ...], inputs: tuple[str, ...]) -> Program | None:
    """For rates that must be written otherwise to keep their digits in a trough."""
    mended = without_cancellation(rates, frozenset(inputs[: len(rates)]))
    return None if mended == rates else compiled(mended, inputs)


def stepper_of(system: System, start: Floats) -> Stepper:
    field = _field(tuple(system.rates), system.inputs) or system.field
    slopes = _jacobian(tuple(system.rates), system.inputs)
    inputs = np.concatenate([start, system.constants])
    return new_stepper(field.address, slopes.address, inputs, field.output_count, system.size)


def integrate(system: System, start: Floats, direction: int, course: Course) -> Orbit:
    """The orbit from `start`, forwards in time for `direction` 1 and backwards for -1."""
    times, states = np.empty(course.steps), np.empty((course.steps, system.size))
    times[0], states[0] = 0.0, start
    count, reason = _integrate(stepper_of(system, start), float(direction), course, times, states)
    return Orbit(times[:count].copy(), states[:count].copy(), reason)


def rates_at(system: System, states: Floats) -> Floats:
    """The field at each row of `states`."""
    return system.field.each(states, system.constants)[:, : system.size]


def jacobians_at(system: System, states: Floats) -> Floats:
    """Its Jacobian at each row, within the level set of the totals."""
    entries = _jacobian(tuple(system.rates), system.inputs).each(states, system.constants)
    return system.within_totals(entries.reshape(len(states), system.size, system.size))
