"""One step of an orbit: explicit by the Dormand-Prince 5(4) pair, or for a stiff stretch by Rodas 4(3).

The coefficients are those of Hairer and Wanner, Solving Ordinary Differential Equations I and II.
Each step leaves the new state in `inputs`, its slope in the last row of `slopes`, and its error in `errors`.
"""

import math
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats, Ints
from bifwork.native.kernel import helper, run
from bifwork.native.linear import factor, solve

DOPRI5_A = np.array(
    [
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
DOPRI5_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])

RODAS_GAMMA = 0.25
RODAS_A = np.array(
    [
        [1.544, 0, 0, 0, 0, 0],
        [0.9466785280815826, 0.2557011698983284, 0, 0, 0, 0],
        [3.314825187068521, 2.896124015972201, 0.9986419139977817, 0, 0, 0],
        [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 0, 0],
        [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1, 0],
        [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1, 1],
    ]
)
RODAS_C = np.array(
    [
        [0, 0, 0, 0, 0],
        [-5.6688, 0, 0, 0, 0],
        [-2.430093356833875, -0.2063599157091915, 0, 0, 0],
        [-0.1073529058151375, -9.594562251023355, -20.47028614809616, 0, 0],
        [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160, 0],
        [8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054],
    ]
)


class Stepper(NamedTuple):
    field: int  # the addresses of two programs
    jacobian: int
    inputs: Floats
    slopes: Floats  # the first row is the slope at the start
    errors: Floats
    scales: Floats  # of the states, set before each step
    increments: Floats
    entries: Floats
    matrix: Floats
    pivots: Ints
    row_scales: Floats
    lifts: Ints  # how often each state has been lifted out of a trough, and not yet put back
    logs: Ints  # whether an explicit step takes each state in its logarithm


def new_stepper(field: int, jacobian: int, inputs: Floats, outputs: int, n: int) -> Stepper:
    shapes = [(7, outputs), (n,), (n,), (6, n), (n * n,), (n, n)]
    slopes, errors, scales, increments, entries, matrix = (np.zeros(shape) for shape in shapes)
    rest = np.zeros(n, np.int64), np.zeros(n), np.zeros(n, np.int64), np.zeros(n, np.int64)
    return Stepper(field, jacobian, inputs, slopes, errors, scales, increments, entries, matrix, *rest)


@helper
def _growth(exponent: float) -> float:
    """NaN for a leap so long that it could pass over the end of the doubles."""
    return math.exp(exponent) if abs(exponent) < 90.0 else math.nan


@helper
def explicit_step(s: Stepper, state: Floats, step: float) -> float:
    """Returns the step's length in units of the fastest time scale, as the last two stages show it."""
    moved = changed = 0.0
    for stage in range(6):
        moved = 1e-300
        for j in range(len(state)):
            change, before = (
                DOPRI5_A[stage, 0] * (s.slopes[0, j] / state[j] if s.logs[j] else s.slopes[0, j]),
                s.inputs[j],
            )
            for i in range(1, stage + 1):
                change += DOPRI5_A[stage, i] * s.slopes[i, j]
            s.inputs[j] = state[j] * _growth(step * change) if s.logs[j] else state[j] + step * change
            if stage == 5:
                moved += abs(s.inputs[j] - before) / (abs(before) if s.logs[j] else s.scales[j])
        run(s.field, s.inputs, s.slopes[stage + 1])
        for j in range(len(state)):
            if s.logs[j]:
                s.slopes[stage + 1, j] /= s.inputs[j]
    for j in range(len(state)):
        s.errors[j] = step * DOPRI5_ERROR[0] * (s.slopes[0, j] / state[j] if s.logs[j] else s.slopes[0, j])
        for i in range(1, 7):
            s.errors[j] += step * DOPRI5_ERROR[i] * s.slopes[i, j]
        changed += abs(s.slopes[6, j] - s.slopes[5, j]) / (1.0 if s.logs[j] else s.scales[j])
        if s.logs[j]:
            s.errors[j] *= max(abs(state[j]), abs(s.inputs[j]))
            s.slopes[6, j] *= s.inputs[j]
    return abs(step) * changed / moved if moved > 1e-14 else 0.0


@helper
def implicit_step(s: Stepper, state: Floats, step: float) -> float:
    """Returns the step's length in units of the fastest time scale, as the Jacobian's diagonal shows it."""
    n, fastest = len(state), 0.0
    for j in range(n):
        s.inputs[j], s.errors[j] = state[j], math.inf
    run(s.jacobian, s.inputs, s.entries)
    for i in range(n):
        fastest = max(fastest, abs(s.entries[i * n + i]))
        for j in range(n):
            s.matrix[i, j] = -RODAS_GAMMA * step * s.entries[i * n + j] * s.scales[j] / s.scales[i]
        s.matrix[i, i] += 1.0
    # With a negative determinant the step would damp a mode that grows, and ride along a repelling curve.
    if factor(s.matrix, s.pivots, s.row_scales, n) <= 0:
        return 0.0
    for stage in range(6):
        for j in range(n):
            value = step * s.slopes[stage, j] / s.scales[j]
            for i in range(stage):
                value += RODAS_C[stage, i] * s.increments[i, j]
            s.increments[stage, j] = RODAS_GAMMA * value
        solve(s.matrix, s.pivots, s.row_scales, n, s.increments[stage])
        for j in range(n):
            change = 0.0
            for i in range(stage + 1):
                change += RODAS_A[stage, i] * s.increments[i, j]
            s.inputs[j] = state[j] + change * s.scales[j]
        run(s.field, s.inputs, s.slopes[stage + 1])
    for j in range(n):  # the slope is in it so that a field that is not finite there shows
        s.errors[j] = s.increments[5, j] * s.scales[j] + 0.0 * s.slopes[6, j]
    return abs(step) * fastest
