"""Krawczyk's test, which proves that a box holds no root or exactly one (Neumaier 1990, section 5.1)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Flags, Floats, Ints
from bifwork.model.derivatives import jacobian
from bifwork.model.expression import Expr
from bifwork.native.intervals import EPS
from bifwork.native.kernel import helper
from bifwork.native.linear import copy, factor, solve
from bifwork.native.tape import Tape, forward, record

USELESS, EMPTY, MAPPED, CONTRACTING = range(4)


class RootProblem(NamedTuple):
    """Equations f = 0 and limits g >= 0. The tape's outputs are f, g and the Jacobian of f."""

    tape: Tape
    equations: int
    conditions: int  # equations and limits together
    stop: int  # the nodes that f and g need
    # The rest is scratch space.
    slope: Floats  # the Jacobian's midpoint
    spread: Floats  # and its radius
    matrix: Floats
    inverse: Floats
    vectors: Floats
    pivots: Ints
    narrowed: Flags


MIDDLE, RADIUS, RESIDUAL, NOISE, COLUMN, SCALES, IMAGE_LOW, IMAGE_HIGH, TRIAL_LOW, TRIAL_HIGH = range(10)


def pose(equations: Sequence[Expr], limits: Sequence[Expr], unknowns: Sequence[str]) -> RootProblem:
    tape = record([*equations, *limits, *jacobian(equations, unknowns)], unknowns)
    conditions, size = len(equations) + len(limits), max(len(equations), len(unknowns))
    stop = max(len(unknowns), int(tape.outputs[:conditions].max(initial=-1)) + 1)
    slope, spread, matrix, inverse = (np.zeros((size, size)) for _ in range(4))
    vectors, pivots, narrowed = np.zeros((10, size)), np.zeros(size, np.int64), np.zeros(stop, np.bool_)
    return RootProblem(
        tape, len(equations), conditions, stop, slope, spread, matrix, inverse, vectors, pivots, narrowed
    )


@helper
def read_slopes(problem: RootProblem, n: int) -> bool:
    """Take the Jacobian off the tape. False if it is unbounded."""
    bounded = True
    for i in range(problem.equations):
        for j in range(n):
            node = problem.tape.outputs[problem.conditions + i * n + j]
            low, high = problem.tape.value[node, 0], problem.tape.value[node, 1]
            problem.slope[i, j] = 0.5 * low + 0.5 * high
            problem.spread[i, j] = 0.5 * (high - low) + EPS * max(abs(low), abs(high))
            bounded = bounded and math.isfinite(problem.spread[i, j])
    return bounded


@helper
def read_residuals(problem: RootProblem) -> bool:
    """Take f off the tape, as a midpoint and a radius. False if it is unbounded."""
    bounded = True
    for i in range(problem.equations):
        node = problem.tape.outputs[i]
        low, high = problem.tape.value[node, 0], problem.tape.value[node, 1]
        problem.vectors[RESIDUAL, i] = 0.5 * low + 0.5 * high
        problem.vectors[NOISE, i] = 0.5 * (high - low) + EPS * max(abs(low), abs(high))
        bounded = bounded and math.isfinite(problem.vectors[NOISE, i])
    return bounded


@helper
def _invert_slope(problem: RootProblem, n: int) -> bool:
    column, scales = problem.vectors[COLUMN], problem.vectors[SCALES]
    for i in range(n):
        copy(problem.slope[i], problem.matrix[i])
    if factor(problem.matrix, problem.pivots, scales, n) == 0:
        return False
    for j in range(n):
        for i in range(n):
            column[i] = 1.0 if i == j else 0.0
        solve(problem.matrix, problem.pivots, scales, n, column)
        for i in range(n):
            problem.inverse[i, j] = column[i]
    return True


@helper
def krawczyk(problem: RootProblem, low: Floats, high: Floats) -> int:
    """Unless USELESS or EMPTY, leave in IMAGE_LOW and IMAGE_HIGH a box that holds every root of this one."""
    n, v = len(low), problem.vectors
    smooth = forward(problem.tape, low, high, len(problem.tape.code))
    bounded = read_slopes(problem, n)
    for j in range(n):
        v[MIDDLE, j] = 0.5 * low[j] + 0.5 * high[j]
        v[RADIUS, j] = max(high[j] - v[MIDDLE, j], v[MIDDLE, j] - low[j]) * (1.0 + 2.0 * EPS)
    forward(problem.tape, v[MIDDLE, :n], v[MIDDLE, :n], problem.stop)
    if not (read_residuals(problem) and smooth and bounded):
        return USELESS
    rounding = (2 * n + 4) * EPS
    for i in range(problem.equations):
        reach = v[NOISE, i]
        for j in range(n):
            reach += (abs(problem.slope[i, j]) + problem.spread[i, j]) * v[RADIUS, j]
        if abs(v[RESIDUAL, i]) > reach * (1.0 + rounding) + 1e-300:
            return EMPTY
    if problem.equations != n or not _invert_slope(problem, n):
        return USELESS
    outcome = CONTRACTING
    for i in range(n):
        shift = reach = 0.0
        for j in range(n):
            shift += problem.inverse[i, j] * v[RESIDUAL, j]
            reach += abs(problem.inverse[i, j]) * (v[NOISE, j] + rounding * abs(v[RESIDUAL, j]))
            entry, error = (1.0 if i == j else 0.0), 0.0
            for k in range(n):
                entry -= problem.inverse[i, k] * problem.slope[k, j]
                error += abs(problem.inverse[i, k]) * (problem.spread[k, j] + rounding * abs(problem.slope[k, j]))
            problem.matrix[i, j] = abs(entry) + error
            reach += problem.matrix[i, j] * v[RADIUS, j]
            if j <= i and problem.matrix[i, j] * problem.matrix[j, i] > 0.25:
                outcome = MAPPED
        centre = v[MIDDLE, i] - shift
        reach = reach * (1.0 + rounding) + 2.0 * EPS * abs(centre)
        if not math.isfinite(reach):
            return USELESS
        v[IMAGE_LOW, i], v[IMAGE_HIGH, i] = centre - reach, centre + reach
        if centre - reach > high[i] or centre + reach < low[i]:
            return EMPTY
    return outcome


@helper
def prove(problem: RootProblem, low: Floats, high: Floats) -> bool:
    """Try to show that a slightly wider box holds exactly one root; if so, shrink [low, high] onto it.

    Widening lets a root on the box's edge be proved too.
    """
    n, v = len(low), problem.vectors
    trial_low, trial_high = v[TRIAL_LOW, :n], v[TRIAL_HIGH, :n]
    copy(low, v[IMAGE_LOW])
    copy(high, v[IMAGE_HIGH])
    proved = False
    for attempt in range(60):
        inside = True
        for j in range(n):
            a, b = v[IMAGE_LOW, j], v[IMAGE_HIGH, j]
            if proved:
                trial_low[j], trial_high[j] = max(a, trial_low[j]), min(b, trial_high[j])
            else:
                margin = 0.1 * (b - a) + 4.0 * EPS * max(abs(a), abs(b)) + 1e-200
                trial_low[j], trial_high[j] = a - margin, b + margin
        if krawczyk(problem, trial_low, trial_high) < MAPPED:
            break
        shrinking = False
        for j in range(n):
            inside = inside and trial_low[j] < v[IMAGE_LOW, j] and v[IMAGE_HIGH, j] < trial_high[j]
            width = trial_high[j] - trial_low[j]
            shrinking = shrinking or (width > 1e-150 and v[IMAGE_HIGH, j] - v[IMAGE_LOW, j] < 0.95 * width)
        if (proved and not shrinking) or (not proved and not inside and attempt >= 4):
            break
        proved = proved or inside
    if proved:
        copy(trial_low, low)
        copy(trial_high, high)
    return proved
