"""Solve the cyclic system that joins the mesh points. `condense.join` says what its rows and columns are.

Each lane reduces its run of intervals to equations between the run's two ends. Neighbouring runs are then merged
in pairs until one is left, in lane 0. This is done by Householder reflections, since Gaussian elimination can
be unstable here (Wright, SIAM J. Sci. Comput. 14, 1993).
"""

import math

from bifwork.arrays import Floats
from bifwork.collocation.condense import condense, join, run_length
from bifwork.collocation.layout import (
    MERGES,
    POINT,
    SCALES,
    SECOND,
    STRETCH,
    TANGENT,
    THIRD,
    Collocation,
    set_lengths,
    set_parameters,
)
from bifwork.collocation.scheme import DEGREE
from bifwork.continuation.engine import DIVERGED, UNDEFINED
from bifwork.native.kernel import helper
from bifwork.native.linear import factor, solve
from bifwork.native.packs import WIDTH, Pack, packed, root, with_sign


@helper
def _reduce(rows: Pack, b: int, kept: Pack) -> None:
    """Clear the first b columns. Their pivot rows go to `kept`, and the others move up and left."""
    height, width = rows.shape
    for k in range(b):
        # The reflection's vector is `head`, and below it column k as it stands.
        square = rows[k, k] * rows[k, k]
        for i in range(k + 1, 2 * b):
            square += rows[i, k] * rows[i, k]
        pivot = -with_sign(root(square), rows[k, k])
        head = rows[k, k] - pivot
        weight = 1.0 / (pivot * head)
        inverse = 1.0 / pivot
        for j in range(k + 1, width):
            dot = head * rows[k, j]
            for i in range(k + 1, 2 * b):
                dot += rows[i, k] * rows[i, j]
            dot *= weight
            for i in range(k + 1, 2 * b):
                rows[i, j] += rows[i, k] * dot
            entry = kept[k, j] = (rows[k, j] + head * dot) * inverse
            for i in range(2 * b, height):  # the borders are only eliminated, and never give a pivot
                rows[i, j] -= rows[i, k] * entry
    for i in range(b, height):
        target = i - b if i < 2 * b else i
        for j in range(b):
            rows[target, j] = rows[i, b + j]
            rows[target, b + j] = 0.0
        for j in range(2 * b, width):
            rows[target, j] = rows[i, j]


@helper
def _join_runs(rows: Floats, b: int, apart: int) -> None:
    """Below the rows that a lane carries, put those of the run that follows, so many lanes on.

    A lane that has been taken in copies itself, only to keep its numbers harmless.
    """
    height, width, _ = rows.shape
    for lane in range(WIDTH):
        other = lane if lane % (2 * apart) else lane + apart
        for i in range(b):
            for k in range(b):
                rows[b + i, k, lane] = rows[i, 2 * b + k, other]
                rows[b + i, b + k, lane] = rows[i, k, other]
                rows[b + i, 2 * b + k, lane] = 0.0
            for k in range(3 * b, width):
                rows[b + i, k, lane] = rows[i, k, other]
        if other == lane:
            continue
        for i in range(2 * b, height):
            for k in range(b):
                rows[i, k, lane] += rows[i, 2 * b + k, other]
                rows[i, b + k, lane] = rows[i, k, other]
            for k in range(3 * b, width):
                rows[i, k, lane] += rows[i, k, other]


@helper
def linearise(curve: Collocation, orbit: Floats, count: int) -> int:
    """Factor Newton's equations. Returns 0 or a reason for failure."""
    n = curve.n
    m = curve.m
    b = n + 1
    rows = packed(curve.block)
    set_lengths(curve, orbit, count)
    set_parameters(curve, orbit, count)
    for i in range(2 * b + m):
        for k in range(3 * b + m + 1):
            rows[i, k] = 0.0
    for i in range(b):  # at first, this interval is the first of the run
        rows[i, i] = 1.0
        rows[i, 2 * b + i] = -1.0
    for k in range(m):
        for i in range(m):
            curve.block[2 * b + i, 3 * b + k, 0] = orbit[count, TANGENT + i, k] / curve.vectors[SCALES, n + k]

    run = run_length(count)
    for g in range(run + MERGES):
        if g >= run:
            _join_runs(curve.block, b, 1 << (g - run))
        elif condense(curve, orbit, count, g):
            join(curve, orbit, count, g)
        else:
            return UNDEFINED
        _reduce(rows, b, packed(curve.pivot_rows[g]))

    ends = curve.squares[0]  # what is left, for the first mesh point and the parameters
    for i in range(b + m):
        row = i if i < b else i + b
        for k in range(b + m):
            ends[i, k] = curve.block[row, 2 * b + k, 0]
        for k in range(b):  # the interval after the last is the first
            ends[i, k] += curve.block[row, k, 0]
    return 0 if factor(ends, curve.pivots, curve.vectors[THIRD], b + m) != 0 else DIVERGED


@helper
def _recover(kept: Pack, y: Pack) -> None:
    """Back substitution: the unknowns that `_reduce` cleared, from the others."""
    b, width = kept.shape
    for i in range(b - 1, -1, -1):
        value = -kept[i, width - 1] * y[width - 1]
        for k in range(width - 2, i, -1):
            value -= kept[i, k] * y[k]
        y[i] = value


@helper
def _find_starts(curve: Collocation, run: int, layer: int) -> None:
    """Set the unknowns: in each lane the start of its run, the parameters, and as this interval the run's end."""
    b = curve.n + 1
    m = curve.m
    y = curve.unknowns
    ends = curve.vectors[SECOND]
    # Newton's step answers the residual. A tangent answers a 1 in its own pseudo-arclength condition.
    residual_weight = 1.0 if layer == POINT else 0.0
    for i in range(b + m):
        ends[i] = residual_weight * curve.block[i if i < b else i + b, 3 * b + m, 0]
    if layer != POINT:
        ends[b + layer - TANGENT] += 1.0
    solve(curve.squares[0], curve.pivots, curve.vectors[THIRD], b + m, ends)
    for i in range(b + m):
        packed(y)[2 * b + i] = ends[i]
    packed(y)[3 * b + m] = -residual_weight

    for merge in range(MERGES - 1, -1, -1):
        apart = 1 << merge
        for i in range(b):
            for lane in range(WIDTH):
                y[b + i, lane] = y[2 * b + i, (lane + 2 * apart) % WIDTH]
        _recover(packed(curve.pivot_rows[run + merge]), packed(y))
        for i in range(b):
            for lane in range(0, WIDTH, 2 * apart):
                y[2 * b + i, lane + apart] = y[i, lane]
    for i in range(b):
        for lane in range(WIDTH):
            y[i, lane] = y[2 * b + i, (lane + 1) % WIDTH]


@helper
def _unscale(curve: Collocation, j: int, lane: int) -> float:
    """Fill row j of `update` from one lane. Returns its part of the squared length."""
    n = curve.n
    scales = curve.vectors[SCALES]
    of_start = of_increments = 0.0
    for i in range(n):
        change = curve.unknowns[i, lane]
        curve.update[j, i] = change * scales[i]
        of_start += change * change
        for stage in range(DEGREE):
            change = curve.samples[stage, i, lane]
            curve.update[j, n + stage * n + i] = change * scales[i]
            of_increments += change * change
    change = curve.update[j, curve.length_at] = curve.unknowns[n, lane]
    return (of_start + of_increments / DEGREE) / n + STRETCH * change * change


@helper
def substitute(curve: Collocation, count: int, layer: int) -> float:
    """Fill `update` with Newton's step for the layer POINT, and otherwise with that tangent. Returns its length."""
    n = curve.n
    m = curve.m
    b = n + 1
    y = packed(curve.unknowns)
    increments = packed(curve.samples)
    run = run_length(count)
    square = 0.0
    _find_starts(curve, run, layer)
    for g in range(run - 1, -1, -1):
        stages = packed(curve.stages[g])
        for i in range(b):
            y[b + i] = y[i]
        _recover(packed(curve.pivot_rows[g]), y)
        for stage in range(DEGREE):
            for i in range(n):
                value = -y[3 * b + m] * stages[b + m, stage * n + i]
                for k in range(b + m):
                    value += stages[k, stage * n + i] * y[k if k < b else k + 2 * b]
                increments[stage, i] = value
        for lane in range(WIDTH):
            if lane * run + g < count:
                square += _unscale(curve, lane * run + g, lane)
    square /= count
    for k in range(m):
        change = curve.unknowns[3 * b + k, 0]
        curve.update[count, k] = change * curve.vectors[SCALES, n + k]
        square += change * change
    return math.sqrt(square)
