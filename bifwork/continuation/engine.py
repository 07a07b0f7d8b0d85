"""The loop of pseudo-arclength continuation, with its step-size control, for every kind of curve.

Each step is a predictor along the tangent and a corrector back to the curve (Keller 1977; Kuznetsov, Elements of
Applied Bifurcation Theory, section 10.2). The curve's own `take_step` does both, and evaluates the test functions.

A step is rejected if the curve turns too much over it, or if a test function bends enough to hide two zeros in it.
A test function may change sign only over a short step. So special points are kept apart, and two curves that only
come close are not mistaken for a crossing.
"""

import math
from functools import singledispatch
from typing import Any, NamedTuple

from bifwork.arrays import TINY, Floats
from bifwork.continuation.scaling import scale_of
from bifwork.kinds import EndReason
from bifwork.native.kernel import helper, kernel
from bifwork.native.linear import copy

EVENT_STEP = 1e-5  # special points of equilibria that are closer than this may be missed in pairs

# The control of the step.
TARGET_RATIO = 0.6  # aim below the limit of 1, so that few steps are rejected
RETRY_RATIO = 0.85  # after a rejection the error is known at this very place, so aim nearer
MIN_RATIO = 0.1  # keeps an error of zero from being divided by
EASY_RATIO = 0.3  # a step with less than this leaves room for one of twice its length
SUSPECT_RATIO = 1.5  # for a step that is in doubt, with no measure of its error
FAILED_RATIO = 3.0  # for one whose corrector has failed
MAX_GROWTH, MAX_SHRINK = 2.0, 0.1  # of the step, at one time
BLIND_SHRINK = 0.3  # where the error is NaN
NEAR_EVENT = 1.5  # a rejected step of up to so many event steps is followed by a shorter one than that
SHORTEST_FOR_BEND = 0.7  # of the event step; a bend of a test function never asks for less

# Closed loops.
FEWEST_IN_LOOP = 3  # rows
AIM = 0.2  # a step is cut to land on the start if it would miss that by less than this share of its length

# Escape to infinity.
FAR = 1e12  # times an unknown's usual size
FAR_WHEN_IDLE = 1e4  # once the parameter has all but stopped, going on would only follow noise
IDLE_SLOPE = 1e-8  # the parameter's share of the tangent, below which it has stopped
IDLE_ROWS = 20  # for so long, since at a fold it stops for a moment

UNDEFINED, DIVERGED, FULL = -1, -2, -3  # how a step fails; FULL: there is no room to store it
# Why the loop ends, as a number in the kernel and as a reason outside it.
_STOPPED, _CLOSED, _UNBOUNDED, _STEP_LIMIT, _UNDEFINED, _STALLED = range(6)
_REASONS = [EndReason[name] for name in ("STOPPED", "CLOSED", "UNBOUNDED", "STEP_LIMIT", "UNDEFINED", "STALLED")]

# What the engine follows: a named tuple with a compiled `take_step`, or an `InterpretedProblem`. Each has
#   scaling     a `Scaling`, for the entries of a point
#   hidden      the number of leading entries that do not say where on the curve a point is
#   first_stop  the column of `Path.tests` from which on they are stop conditions
Curve = Any


class StepControl(NamedTuple):
    """Lengths are in the curve's scales."""

    ds: float = 0.005
    ds_max: float = 0.02
    tolerance: float = 1e-10  # of the corrector
    max_steps: int = 20_000
    ds_event: float = EVENT_STEP  # the longest step over which a test function may change sign
    ds_min: float = 1e-13
    closure: float = 1e-8  # how near its start a curve must pass to be a loop
    single: bool = False  # take one step of `ds`, and do not judge it
    denoise: bool = True  # read a test function as 0 where it is within rounding of that


class Path(NamedTuple):
    """A row for each point on the curve. The last unknown is a parameter."""

    points: Floats  # (rows, unknowns)
    tangents: Floats  # (rows, unknowns), of unit length in the scales
    tests: Floats  # the test functions, then the stop conditions, which end the curve when they turn negative


@singledispatch
def take_step(curve: Curve, path: Path, k: int, ds: float, control: StepControl) -> float:
    """Predict and correct: fill row k + 1, a step of `ds` from row k.

    Returns the error ratio, which says by what factor the step was too long and is at most 1 if it may stand; or
    UNDEFINED, DIVERGED or FULL.
    """
    return curve.take_step(path, k, ds)


@helper
def _towards(curve: Curve, path: Path, k: int, home: Floats) -> tuple[float, float, float]:
    """The step along the tangent at row k that comes nearest to `home`, how near it comes, and how far it moves."""
    point = path.points[k]
    tangent = path.tangents[k]
    ahead = 0.0
    pace = TINY
    for j in range(curve.hidden, len(home)):
        scale = scale_of(curve.scaling, j, point[j])
        ahead += (home[j] - point[j]) / scale * (tangent[j] / scale)
        pace += (tangent[j] / scale) * (tangent[j] / scale)
    miss = 0.0
    for j in range(curve.hidden, len(home)):
        gap = (home[j] - point[j] - ahead / pace * tangent[j]) / scale_of(curve.scaling, j, point[j])
        miss += gap * gap
    return ahead / pace, math.sqrt(miss), abs(ahead) / math.sqrt(pace)


@helper
def _ratio_of_tests(tests: Floats, k: int, ds: float, previous_ds: float, ds_event: float) -> float:
    """The error ratio by the test functions and stop conditions. At a change of sign: ds over the secant's zero."""
    ratio = 0.0
    for i in range(tests.shape[1]):
        old = tests[k, i]
        new = tests[k + 1, i]
        if (old < 0.0 < new) or (new < 0.0 < old):
            ratio = max(ratio, 1.0 + abs(new / old))
        elif old != 0.0 and new == 0.0:
            ratio = max(ratio, SUSPECT_RATIO)
        elif k > 0 and old != 0.0 and old != new:
            # With both zeros in the step, c (s - s1) (s - s2) is below c ds^2 at its ends. Twice that c is feared.
            older = tests[k - 1, i]
            bend = abs((new - old) / ds - (old - older) / previous_ds) / (ds + previous_ds)
            hiding = ds * math.sqrt(2.0 * bend / max(abs(old), abs(new)))
            if (older / old - 1.0) * ds > previous_ds:  # it was heading through zero, and has rebounded
                hiding = max(hiding, SUSPECT_RATIO)
            if hiding > ratio:
                ratio = max(ratio, min(hiding, ds / (SHORTEST_FOR_BEND * ds_event)))
    return ratio


@helper
def _after_rejection(ds: float, error_ratio: float, control: StepControl) -> float:
    """The next try. It does not leap below the event step, at which a change of sign is accepted."""
    shrink = max(MAX_SHRINK, RETRY_RATIO / error_ratio) if error_ratio > 1.0 else BLIND_SHRINK
    if ds > NEAR_EVENT * control.ds_event:
        return max(ds * shrink, control.ds_event)
    return min(ds * shrink, control.ds_event)


@helper
def _after_success(ds: float, error_ratio: float, control: StepControl) -> float:
    """The next step: ds * TARGET_RATIO / error_ratio, since the error ratio is about proportional to the step.

    A bend that asks for less than the event step is not heeded, and an easy step below that doubles towards it.
    """
    growth = min(MAX_GROWTH, TARGET_RATIO / max(error_ratio, MIN_RATIO))
    longer = min(control.ds_max, ds * growth)
    if ds >= control.ds_event or error_ratio < EASY_RATIO:
        return max(longer, min(control.ds_event, MAX_GROWTH * ds))
    return longer


@helper
def _is_idle(curve: Curve, path: Path, k: int) -> bool:
    last = path.points.shape[1] - 1
    if k < IDLE_ROWS:
        return False
    for row in range(k, k - IDLE_ROWS, -1):
        if abs(path.tangents[row, last]) > IDLE_SLOPE * scale_of(curve.scaling, last, path.points[row, last]):
            return False
    return True


@helper
def _is_far(curve: Curve, path: Path, k: int, home: Floats) -> bool:
    far = FAR_WHEN_IDLE if _is_idle(curve, path, k) else FAR
    for j in range(curve.hidden, len(home)):  # noqa: SIM110 (a kernel takes no generator)
        if abs(path.points[k, j]) > far * max(curve.scaling.floor[j], abs(home[j])):
            return True
    return False


def _loop(curve: Curve, path: Path, home: Floats, control: StepControl) -> tuple[int, int]:
    """One kernel serves for single steps too, since a second would double the time of the first compilation."""
    k = 0
    ds = previous_ds = control.ds
    while k + 1 < len(path.points):
        closing = False
        if k >= FEWEST_IN_LOOP:
            ahead, miss, move = _towards(curve, path, k, home)
            closing = 0.0 < ahead <= ds and miss < AIM * move
            if closing:
                ds = ahead

        error_ratio = take_step(curve, path, k, ds, control)
        if control.single or error_ratio == FULL:
            return (k + 2 if error_ratio >= 0.0 else k + 1), _STEP_LIMIT
        failure = _UNDEFINED if error_ratio == UNDEFINED else _STALLED
        if error_ratio < 0.0:
            error_ratio = FAILED_RATIO
        elif ds > control.ds_event:
            error_ratio = max(error_ratio, _ratio_of_tests(path.tests, k, ds, previous_ds, control.ds_event))

        if not error_ratio <= 1.0:
            ds = _after_rejection(ds, error_ratio, control)
            if ds < control.ds_min:
                return k + 1, failure
            continue
        k += 1
        previous_ds = ds
        ds = _after_success(ds, error_ratio, control)

        for i in range(curve.first_stop, path.tests.shape[1]):
            if path.tests[k, i] < 0.0:
                return k + 1, _STOPPED
        if closing:
            ahead, miss, move = _towards(curve, path, k, home)
            if miss < control.closure and move < math.sqrt(control.closure):
                copy(home[curve.hidden :], path.points[k, curve.hidden :])
                return k + 1, _CLOSED
        if _is_far(curve, path, k, home):
            return k + 1, _UNBOUNDED
    return k + 1, _STEP_LIMIT


_compiled_loop = kernel(_loop)


def run_engine(curve: Curve, path: Path, home: Floats, control: StepControl) -> tuple[int, EndReason]:
    """Continue from row 0 while `path` has room. Returns the number of rows filled, and why it stopped.

    At `home` a loop closes. After STOPPED the last row lies just beyond the stop condition's zero.
    """
    loop = _compiled_loop if isinstance(curve, tuple) else _loop
    count, reason = loop(curve, path, home, control)
    return count, _REASONS[reason]
