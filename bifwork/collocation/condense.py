"""The linear equations that lead from one mesh point to the next, for a pack of intervals at once.

The mesh is cut into a run of intervals for each lane. Pack g holds interval g of every run. The places that are
left over stand for intervals of length zero, which join their two ends and change nothing.

A mesh point has b = n + 1 unknowns: the changes of its start and of its interval's logarithmic length. All are scaled.
"""

import math

from bifwork.arrays import Floats
from bifwork.collocation.layout import (
    AT_START,
    LENGTHS,
    PIN,
    POINT,
    ROOM,
    SCALES,
    STRETCH,
    TANGENT,
    Collocation,
    evaluate,
    jacobian_entry,
    least_limit,
)
from bifwork.collocation.scheme import DEGREE, END, END_SLOPE, SLOPES
from bifwork.native.kernel import helper
from bifwork.native.packs import WIDTH, Pack, any_above, packed, where_above

PIVOT_GAIN = 4.0  # rows are exchanged only for a pivot that is so much larger, since all lanes pay for it


@helper
def run_length(count: int) -> int:
    return (count + WIDTH - 1) // WIDTH


@helper
def _eliminate(a: Pack, size: int, solution: Pack) -> None:
    """Gaussian elimination. Row j of `solution` solves the leading square of `a` for its column size + j."""
    width = a.shape[1]
    for k in range(size):
        for i in range(k + 1, size):
            offered = abs(a[i, k])
            asked = PIVOT_GAIN * abs(a[k, k])
            if any_above(offered, asked):
                for j in range(k, width):
                    upper = a[k, j]
                    lower = a[i, j]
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
def _sample(curve: Collocation, orbit: Floats, count: int, g: int) -> bool:
    """Fill `samples` with z, h f and h f' at each stage. False where the field is undefined."""
    n = curve.n
    samples = curve.samples
    entries = n * (n + curve.m)
    total = 0.0
    room = curve.vectors[ROOM, 0] if g else 1.0
    for lane in range(WIDTH):
        j = lane * run_length(count) + g
        for stage in range(DEGREE):
            if j >= count:
                for k in range(2 * n + entries):
                    samples[stage, k, lane] = 0.0
                continue
            interval = orbit[j, POINT]
            h = curve.mesh[LENGTHS, j]
            evaluate(curve, interval, stage)
            room = least_limit(curve, room)
            for i in range(n):
                samples[stage, i, lane] = interval[n + stage * n + i]
                samples[stage, n + i, lane] = h * curve.outputs[i]
                total += curve.outputs[i]
            for k in range(entries):
                samples[stage, 2 * n + k, lane] = h * jacobian_entry(curve, 0, k)
    curve.vectors[ROOM, 0] = room
    return math.isfinite(total)


@helper
def condense(curve: Collocation, orbit: Floats, count: int, g: int) -> bool:
    """Solve the collocation equations of each interval, linearised, for the change dz of its increments:

        (SLOPES - h f') dz = h f' dx + h f d(log h) + h f_p dp + (h f - SLOPES z)

    `stages[g]` takes dz for each column on the right: n for dx, one for the length, m for dp, and the residual.
    """
    if not _sample(curve, orbit, count, g):
        return False
    n = curve.n
    m = curve.m
    a = packed(curve.local)
    samples = packed(curve.samples)
    scales = curve.vectors[SCALES]
    size = DEGREE * n
    for stage in range(DEGREE):
        for i in range(n):
            row = stage * n + i
            jacobian_row = 2 * n + i * (n + m)
            weight = 1.0 / scales[i]
            for j in range(size):
                a[row, j] = 0.0
            residual = samples[stage, n + i]
            a[row, size + n] = weight * residual
            for other in range(DEGREE):
                a[row, other * n + i] = SLOPES[stage, other]
                residual -= SLOPES[stage, other] * samples[other, i]
            a[row, size + n + 1 + m] = weight * residual
            for j in range(n):
                entry = weight * scales[j] * samples[stage, jacobian_row + j]
                a[row, stage * n + j] -= entry
                a[row, size + j] = entry
            for j in range(n, n + m):
                a[row, size + 1 + j] = weight * scales[j] * samples[stage, jacobian_row + j]
    _eliminate(a, size, packed(curve.stages[g]))
    return True


@helper
def _join_lane(curve: Collocation, orbit: Floats, count: int, j: int, lane: int) -> None:
    """The part of `join` that depends on the mesh points, and on whether the next one lies on a switch."""
    n = curve.n
    m = curve.m
    b = n + 1
    rows = curve.block
    scales = curve.vectors[SCALES]
    last = 3 * b + m
    after = j + 1 if j + 1 < count else 0
    here = orbit[j, POINT]
    there = orbit[after, POINT]
    for i in range(n):
        rows[b + i, last, lane] -= (here[i] - there[i]) / scales[i]
        for k in range(n):
            curve.transfers[j, i, k] = rows[b + i, k, lane]
        if curve.null_vector:  # inverse iteration: any irregular right-hand side is answered along it
            rows[b + i, last, lane] += math.sin(1.0 + j * (j + 0.7 * i))

    pin = int(there[curve.length_at + PIN])
    if pin:  # the guard's zero takes the place of the sliding condition
        guard = n + pin - 1
        evaluate(curve, there, AT_START)
        for k in range(n + m):
            rows[b + n, b + k if k < n else 3 * b + k - n, lane] = jacobian_entry(curve, guard, k) * scales[k]
        rows[b + n, n, lane] = rows[b + n, b + n, lane] = 0.0
        rows[b + n, last, lane] = -curve.outputs[guard]
    else:
        rows[b + n, b + n, lane] *= curve.mesh[LENGTHS, j] / curve.mesh[LENGTHS, after]

    for i in range(m):  # the pseudo-arclength conditions keep the update at right angles to the tangents
        for k in range(n):
            rows[2 * b + i, k, lane] += orbit[j, TANGENT + i, k] / (scales[k] * n * count)
        rows[2 * b + i, n, lane] += STRETCH * orbit[j, TANGENT + i, curve.length_at] / count


@helper
def join(curve: Collocation, orbit: Floats, count: int, g: int) -> None:
    """Put the b equations that join each interval of the pack to the next below the b rows that are carried.

    The first n say that x + END z is the next start. The last is the sliding condition, which stands for the phase
    condition: a slide of the mesh point j + 1 along the orbit does not shorten the update. In the scales,

        h_j f . dx_(j+1) / n + STRETCH (d log h_j - h_j / h_(j+1) d log h_(j+1)) = 0.

    The columns of `block` are: b for this interval, b for the next, b for the first of the run, m for the parameters,
    and the right-hand side. Its last m rows are the pseudo-arclength conditions.
    """
    n = curve.n
    m = curve.m
    b = n + 1
    last = 3 * b + m
    scales = curve.vectors[SCALES]
    rows = packed(curve.block)
    stages = packed(curve.stages[g])
    samples = packed(curve.samples)
    for i in range(b, 2 * b):
        for k in range(last + 1):
            rows[i, k] = 0.0
    for i in range(n):
        for stage in range(DEGREE):
            for k in range(b + m):
                rows[b + i, k if k < b else k + 2 * b] += END[stage] * stages[k, stage * n + i]
            increment = samples[stage, i] * (1.0 / scales[i])
            rows[b + i, last] -= END[stage] * (stages[b + m, stage * n + i] + increment)
            rows[b + n, b + i] += END_SLOPE[stage] / n * increment
        rows[b + i, i] += 1.0
        rows[b + i, b + i] = -1.0
    rows[b + n, n] = STRETCH
    rows[b + n, b + n] = -STRETCH
    for lane in range(WIDTH):
        if lane * run_length(count) + g < count:
            _join_lane(curve, orbit, count, lane * run_length(count) + g, lane)

    length = abs(rows[b + n, 0])  # the sliding condition is brought to the size of the others
    for k in range(1, last):
        length += abs(rows[b + n, k])
    weight = 1.0 / length
    for k in range(last + 1):
        rows[b + n, k] *= weight
