"""The predictor and the corrector on a curve F(u) = 0 (Kuznetsov, Elements of Applied Bifurcation Theory, 10.2).

From a point u with the tangent t, the predictor is u + ds t. The corrector is Newton's method within the plane
through that prediction and across t, which is Keller's pseudo-arclength condition:

    | F'(u) | du = | -F(u) |
    |  t^T  |      |   0   |

The same bordered matrix, with the right-hand side (0, 1), gives the next tangent. Its columns are scaled.
"""

import math

from bifwork.arrays import Floats
from bifwork.continuation.engine import DIVERGED, UNDEFINED, Path, StepControl, take_step
from bifwork.continuation.implicit_curve import (
    ROW_SCALES,
    SCALES,
    STEP,
    ImplicitCurve,
    inner,
    jacobian_entry,
    set_scales,
)
from bifwork.continuation.test_functions import evaluate_tests
from bifwork.native.kernel import helper, kernel, run
from bifwork.native.linear import copy, factor, solve

MOST_TURN = 0.15  # radians in one step; so a drawn curve is smooth, and the predictor stays near its own branch
NOISIEST = 1e-7  # the largest relative error that is put down to rounding
MOST_ITERATIONS = 12
CONTRACTION = 0.7  # each Newton step must be shorter than this share of the last
STAGNATION = 0.5  # one that is not below this share has met the rounding, if it is small
NEGLIGIBLE = 1e-15  # a Newton step that does not change the Jacobian
LEAST_GRAIN, GRAIN = 1e-14, 4e-16  # how finely doubles resolve a point: at best, and for each unknown's magnitude
ERROR_PER_STEP = 1e-3  # an error that is not small beside the step is never accepted
FORGIVEN_MISS = 1e-9  # of the predictor; on very short steps it is only the corrector's own error


@helper
def _factor_bordered(curve: ImplicitCurve, point: Floats, normal: Floats) -> int:
    """Evaluate and factor the Jacobian, bordered by `normal`. The sign of its determinant; 0 on failure."""
    copy(point, curve.inputs)
    run(curve.address, curve.inputs, curve.outputs)
    last = len(curve.free) - 1
    for k, column in enumerate(curve.free):
        scale = curve.vectors[SCALES, column]
        for i in range(last):
            curve.matrix[i, k] = jacobian_entry(curve, curve.free[i], column) * scale
        curve.matrix[last, k] = normal[column] / scale
    return factor(curve.matrix, curve.pivots, curve.vectors[ROW_SCALES], last + 1)


@helper
def _solve_tangent(curve: ImplicitCurve, tangent: Floats) -> None:
    """After `_factor_bordered`. It is not normalised, and lies on the side of the border."""
    last = len(curve.free) - 1
    step = curve.vectors[STEP]
    for k in range(last):
        step[k] = 0.0
    step[last] = 1.0
    solve(curve.matrix, curve.pivots, curve.vectors[ROW_SCALES], last + 1, step)
    for j in range(len(tangent)):
        tangent[j] = 0.0
    for k, column in enumerate(curve.free):
        tangent[column] = step[k] * curve.vectors[SCALES, column]


@helper
def correct(
    curve: ImplicitCurve, point: Floats, normal: Floats, tolerance: float, noise: float, tangent: Floats
) -> int:
    """The corrector. It moves `point` onto the curve, within the plane across `normal`, and fills `tangent`.

    Returns 1 for a positive bordered determinant and 0 for a negative one; or UNDEFINED or DIVERGED.
    """
    last = len(curve.free) - 1
    step = curve.vectors[STEP]
    previous = math.inf
    converged = False
    for _ in range(MOST_ITERATIONS):
        sign = _factor_bordered(curve, point, normal)
        for i in range(last):
            step[i] = -curve.outputs[curve.free[i]]
            if not math.isfinite(step[i]):
                return UNDEFINED
        if sign == 0:
            return DIVERGED
        if not converged:
            step[last] = 0.0
            solve(curve.matrix, curve.pivots, curve.vectors[ROW_SCALES], last + 1, step)
            length = 0.0
            for k, column in enumerate(curve.free):
                point[column] += step[k] * curve.vectors[SCALES, column]
                length += abs(step[k])
            # Beside a branch point rounding stops the iteration short of the tolerance, at the `noise`.
            converged = length <= tolerance or STAGNATION * previous < length < noise
            if not (converged or length < CONTRACTION * previous):
                return DIVERGED
            previous = length
            if length > NEGLIGIBLE:  # the test functions need the Jacobian at the corrected point
                continue
        _solve_tangent(curve, tangent)
        return 1 if sign > 0 else 0
    return DIVERGED


@kernel
def find_tangent(curve: ImplicitCurve, point: Floats, tangent: Floats) -> int:
    """A unit tangent, with the last unknown not falling. Returns 0 where the curve is not regular."""
    set_scales(curve, point)
    for j in range(len(point)):  # any border will do that is not exactly across the curve
        tangent[j] = math.sin(1.0 + j * (j + 0.7)) * curve.vectors[SCALES, j]
    if _factor_bordered(curve, point, tangent) == 0:
        return 0
    _solve_tangent(curve, tangent)
    length = math.copysign(math.sqrt(inner(curve, tangent, tangent)), tangent[len(point) - 1])
    for j in range(len(point)):
        tangent[j] /= length
    return 1 if math.isfinite(length) else 0


@helper
def _error_ratio(curve: ImplicitCurve, path: Path, k: int, ds: float) -> float:
    """The turn of the tangent, or the angle by which the predictor missed if that is more, over MOST_TURN."""
    before = path.tangents[k]
    cosine = inner(curve, before, path.tangents[k + 1]) / math.sqrt(inner(curve, before, before))
    turn = math.sqrt(2.0 * max(0.0, 1.0 - cosine))
    miss = 0.0
    for j in range(len(before)):
        gap = (path.points[k + 1, j] - path.points[k, j] - ds * before[j]) / curve.vectors[SCALES, j]
        miss += gap * gap
    return max(turn, (math.sqrt(miss) - FORGIVEN_MISS) / ds) / MOST_TURN


@take_step.register(ImplicitCurve)
@helper
def predict_and_correct(curve: ImplicitCurve, path: Path, k: int, ds: float, control: StepControl) -> float:
    point = path.points[k + 1]
    tangent = path.tangents[k + 1]
    set_scales(curve, path.points[k])
    grain = LEAST_GRAIN
    for j in range(len(point)):
        point[j] = path.points[k, j] + ds * path.tangents[k, j]
        grain += GRAIN * abs(point[j]) / curve.vectors[SCALES, j]

    allowed = NOISIEST if control.single else max(ERROR_PER_STEP * abs(ds), grain)
    tolerance = max(grain, min(control.tolerance, allowed))
    outcome = correct(curve, point, path.tangents[k], tolerance, min(NOISIEST, allowed), tangent)
    if outcome < 0:
        return float(outcome)

    set_scales(curve, point)
    length = math.sqrt(inner(curve, tangent, tangent))
    for j in range(len(point)):
        tangent[j] /= length
    evaluate_tests(curve, point, tangent, outcome, path.tests[k + 1], 1.0 if control.denoise else 0.0)
    return 0.0 if control.single else _error_ratio(curve, path, k, ds)
