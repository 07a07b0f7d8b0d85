"""Damped Newton iteration from many starts, for where the interval search has not finished."""

import math

import numpy as np

from bifwork.arrays import Floats, Ints
from bifwork.native.kernel import helper, kernel
from bifwork.native.krawczyk import COLUMN, NOISE, RESIDUAL, SCALES, RootProblem, prove, read_residuals, read_slopes
from bifwork.native.linear import copy, factor, solve
from bifwork.native.tape import forward

# No root was reached; one that is proved and simple; one at which f vanishes to rounding error.
LOST, SIMPLE, SINGULAR = range(3)


@helper
def _direction(problem: RootProblem, x: Floats, weights: Floats, step: Floats) -> bool:
    """Newton's step; where the Jacobian has no inverse, the shortest step that solves the linear model."""
    m, n, v = problem.equations, len(x), problem.vectors
    right = v[COLUMN]
    for i in range(m):
        size = 1e-300
        for j in range(n):
            problem.inverse[i, j] = problem.slope[i, j] * max(abs(x[j]), 1e-3)
            size = max(size, abs(problem.inverse[i, j]))
        weights[i] = 1.0 / size
        for j in range(n):
            problem.inverse[i, j] /= size
        copy(problem.slope[i], problem.matrix[i])
        right[i] = -v[RESIDUAL, i]
    if m == n and factor(problem.matrix, problem.pivots, v[SCALES], n) != 0:
        regular = True
        for i in range(n):
            regular = regular and abs(problem.matrix[i, i]) > 1e-14
        if regular:
            solve(problem.matrix, problem.pivots, v[SCALES], n, right)
            copy(right, step)
            return True
    for i in range(m):
        right[i] *= weights[i]
        for k in range(m):
            problem.matrix[i, k] = 1e-12 if i == k else 0.0
            for j in range(n):
                problem.matrix[i, k] += problem.inverse[i, j] * problem.inverse[k, j]
    if factor(problem.matrix, problem.pivots, v[SCALES], m) == 0:
        return False
    solve(problem.matrix, problem.pivots, v[SCALES], m, right)
    for j in range(n):
        step[j] = 0.0
        for i in range(m):
            step[j] += problem.inverse[i, j] * right[i] * max(abs(x[j]), 1e-3)
    return True


@helper
def _misfit(problem: RootProblem, weights: Floats) -> float:
    result = 0.0
    for i in range(problem.equations):
        scaled = weights[i] * problem.vectors[RESIDUAL, i]
        result += scaled * scaled
    return result


@helper
def _vanishes(problem: RootProblem) -> bool:
    for i in range(problem.equations):
        residual, noise = problem.vectors[RESIDUAL, i], problem.vectors[NOISE, i]
        if abs(residual) > 4.0 * noise or 0.0 < noise < 1e-290:  # underflow is no root
            return False
    return True


@helper
def _descend(problem: RootProblem, x: Floats, low: Floats, high: Floats, work: Floats) -> bool:
    """Move x towards a root within the box. True if f vanishes there."""
    n = len(x)
    weights, step, trial = work[0], work[1], work[2, :n]
    for _ in range(200):
        forward(problem.tape, x, x, len(problem.tape.code))
        if not read_residuals(problem):
            return False
        if _vanishes(problem):
            return True
        if not read_slopes(problem, n) or not _direction(problem, x, weights, step):
            return False
        before, damping, improved = _misfit(problem, weights), 1.0, False
        while damping > 1e-3 and not improved:
            for j in range(n):
                trial[j] = min(max(x[j] + damping * step[j], low[j]), high[j])
                if abs(trial[j]) < 1e-30:
                    trial[j] = 0.0
            forward(problem.tape, trial, trial, problem.stop)
            improved = read_residuals(problem) and _misfit(problem, weights) < before * (1.0 - 0.1 * damping)
            damping *= 0.5
        if not improved:
            return False
        copy(trial, x)
    return False


@kernel
def _descend_each(problem: RootProblem, points: Floats, box: Floats, ends: Floats, fates: Ints, work: Floats) -> None:
    for k in range(len(points)):
        fates[k] = SINGULAR if _descend(problem, points[k], box[0], box[1], work) else LOST
        copy(points[k], ends[0, k])
        copy(points[k], ends[1, k])
        finite = True
        for value in points[k]:
            finite = finite and math.isfinite(value)
        if finite and problem.equations == points.shape[1] and prove(problem, ends[0, k], ends[1, k]):
            fates[k] = SIMPLE


def descend(problem: RootProblem, starts: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats, Ints]:
    """For each start, the corners of a box round what was reached, and its fate."""
    ends, fates = np.empty((2, *starts.shape)), np.empty(len(starts), np.int64)
    points = np.array(np.clip(starts, low, high), order="C")
    _descend_each(problem, points, np.array([low, high]), ends, fates, np.zeros((3, len(problem.pivots))))
    return ends[0], ends[1], fates
