"""The linear equations that lead from one mesh point to the next, for a pack of intervals at once.

The mesh is cut into a run of intervals for each lane. Pack g holds interval g of every run. The places that are
left over stand for intervals of length zero, which join their two ends and change nothing.
"""

import math

from bifwork.arrays import Floats
from bifwork.collocation.layout import LENGTHS, POINT, ROOM, SIZES, STRETCH, TANGENT, Cycles, evaluate, least_limit
from bifwork.collocation.scheme import DEGREE, END, END_SLOPE, SLOPES
from bifwork.native.kernel import helper
from bifwork.native.packs import WIDTH, Pack, any_above, packed, where_above

PIVOT_GAIN = 4.0  # rows are exchanged only for a pivot that is so much larger, since all lanes pay for it


@helper
def run_length(count: int) -> int:
    return (count + WIDTH - 1) // WIDTH


@helper
def _eliminate(a: Pack, size: int, solution: Pack) -> None:
    """Solve for the columns of `a` that follow its leading square."""
    width = a.shape[1]
    for k in range(size):
        for i in range(k + 1, size):
            offered, asked = abs(a[i, k]), PIVOT_GAIN * abs(a[k, k])
            if any_above(offered, asked):
                for j in range(k, width):
                    upper, lower = a[k, j], a[i, j]
                    a[k, j] = where_above(offered, asked, lower, upper)
                    a[i, j] = where_above(offered, asked, upper, lower)
        inverse = 1.0 / a[k, k]
        for j in range(k + 1, width):
            a[k, j] *= inverse
        for i in range(k + 1, size):
            ratio = a[i, k]
            if any_above(abs(ratio), 0.0):
                for j in range(k + 1, width):
                    a[i, j] -= ratio * a[k, j]
    for k in range(size - 1, -1, -1):
        for j in range(width - size):
            value = a[k, size + j]
            for i in range(k + 1, size):
                value -= a[k, i] * solution[j, i]
            solution[j, k] = value


@helper
def _sample(curve: Cycles, orbit: Floats, count: int, g: int) -> bool:
    """Fill `samples`: at each Gauss point the rates, their Jacobian and the increments. False if undefined."""
    n, samples, out = curve.n, curve.samples, curve.outputs
    entries, first, total = n * (n + curve.m), n + curve.switches, 0.0
    room = curve.vectors[ROOM, 0] if g else 1.0
    for lane in range(WIDTH):
        j = lane * run_length(count) + g
        for stage in range(DEGREE):
            if j >= count:
                for k in range(2 * n + entries):
                    samples[stage, k, lane] = 0.0
                continue
            interval, h = orbit[j, POINT], curve.mesh[LENGTHS, j]
            evaluate(curve, interval, stage)
            room = least_limit(curve, room)
            for i in range(n):
                samples[stage, i, lane], samples[stage, n + i, lane] = interval[n + stage * n + i], h * out[i]
                total += out[i]
            for k in range(entries):
                samples[stage, 2 * n + k, lane] = h * out[first + k]
    curve.vectors[ROOM, 0] = room
    return math.isfinite(total)


@helper
def condense(curve: Cycles, orbit: Floats, count: int, g: int) -> bool:
    """The change of the increments: by the start, the length, each parameter, and on its own. All are scaled."""
    if not _sample(curve, orbit, count, g):
        return False
    n, m, a, samples, sizes = curve.n, curve.m, packed(curve.local), packed(curve.samples), curve.vectors[SIZES]
    size = DEGREE * n
    for stage in range(DEGREE):
        for i in range(n):
            row, first, weight = stage * n + i, 2 * n + i * (n + m), 1.0 / sizes[i]
            for j in range(size):
                a[row, j] = 0.0
            residual = samples[stage, n + i]
            a[row, size + n] = weight * residual
            for other in range(DEGREE):
                a[row, other * n + i] = SLOPES[stage, other]
                residual -= SLOPES[stage, other] * samples[other, i]
            a[row, size + n + 1 + m] = weight * residual
            for j in range(n):
                entry = weight * sizes[j] * samples[stage, first + j]
                a[row, stage * n + j] -= entry
                a[row, size + j] = entry
            for j in range(n, n + m):
                a[row, size + 1 + j] = weight * sizes[j] * samples[stage, first + j]
    _eliminate(a, size, packed(curve.stages[g]))
    return True


@helper
def _join_lane(curve: Cycles, orbit: Floats, count: int, j: int, lane: int) -> None:
    """The part of `join` that depends on the mesh points, and on whether the next one lies on a switch."""
    n, m, rows, sizes = curve.n, curve.m, curve.block, curve.vectors[SIZES]
    b, after = n + 1, j + 1 if j + 1 < count else 0
    here, there, last = orbit[j, POINT], orbit[after, POINT], 3 * b + m
    for i in range(n):
        rows[b + i, last, lane] -= (here[i] - there[i]) / sizes[i]
        for k in range(n):
            curve.transfers[j, i, k] = rows[b + i, k, lane]
        if curve.kick:
            rows[b + i, last, lane] += math.sin(1.0 + j * (j + 0.7 * i))
    pin = int(there[(DEGREE + 1) * n + 1])
    if pin:
        evaluate(curve, there, -1)
        first = n + curve.switches + (n + pin - 1) * (n + m)
        for k in range(n + m):
            rows[b + n, b + k if k < n else 3 * b + k - n, lane] = curve.outputs[first + k] * sizes[k]
        rows[b + n, n, lane] = rows[b + n, b + n, lane] = 0.0
        rows[b + n, last, lane] = -curve.outputs[n + pin - 1]
    else:
        rows[b + n, b + n, lane] *= curve.mesh[LENGTHS, j] / curve.mesh[LENGTHS, after]
    for i in range(m):  # the borders keep the update at right angles to the tangents
        for k in range(n):
            rows[2 * b + i, k, lane] += orbit[j, TANGENT + i, k] / (sizes[k] * n * count)
        rows[2 * b + i, n, lane] += STRETCH * orbit[j, TANGENT + i, (DEGREE + 1) * n] / count


@helper
def join(curve: Cycles, orbit: Floats, count: int, g: int) -> None:
    """Put the equations that join each interval of the pack to the next below the rows that are carried.

    The columns are this interval, the next, the first of the run, the parameters and the right-hand side.
    """
    n, m, sizes = curve.n, curve.m, curve.vectors[SIZES]
    rows, stages, samples = packed(curve.block), packed(curve.stages[g]), packed(curve.samples)
    b, last = n + 1, 3 * n + 3 + m
    for i in range(b, 2 * b):
        for k in range(last + 1):
            rows[i, k] = 0.0
    for i in range(n):
        for stage in range(DEGREE):
            for k in range(b + m):
                rows[b + i, k if k < b else k + 2 * b] += END[stage] * stages[k, stage * n + i]
            increment = samples[stage, i] * (1.0 / sizes[i])
            rows[b + i, last] -= END[stage] * (stages[b + m, stage * n + i] + increment)
            rows[b + n, b + i] += END_SLOPE[stage] / n * increment
        rows[b + i, i] += 1.0
        rows[b + i, b + i] = -1.0
    rows[b + n, n], rows[b + n, b + n] = STRETCH, -STRETCH
    for lane in range(WIDTH):
        if lane * run_length(count) + g < count:
            _join_lane(curve, orbit, count, lane * run_length(count) + g, lane)
    length = abs(rows[b + n, 0])
    for k in range(1, last):
        length += abs(rows[b + n, k])
    weight = 1.0 / length
    for k in range(last + 1):
        rows[b + n, k] *= weight
