"""Newton's method on the collocation equations, at a cost that is linear in the number of intervals.

The length of every interval is an unknown. In place of a phase condition, each mesh point slides along the
orbit just so far that the update is shortest. So a step follows the orbit's shape and not its timing, and
stays long through canards and towards a saddle. A mesh point on a switch stays on it.

The increments are eliminated within each interval. The cyclic system that remains is reduced by Householder
reflections, since Gaussian elimination can be unstable on it (Wright, SIAM J. Sci. Comput. 14, 1993).
"""

import math

from bifwork.arrays import Floats
from bifwork.collocation.layout import FIRST, LENGTHS, POINT, SECOND, SIZES, STRETCH, TANGENT, THIRD, Cycles, evaluate
from bifwork.collocation.scheme import DEGREE, END, END_SLOPE, SLOPES
from bifwork.continuation.engine import DIVERGED, UNDEFINED
from bifwork.native.kernel import helper
from bifwork.native.linear import factor, solve


@helper
def _eliminate(a: Floats, size: int, solution: Floats) -> None:
    """Solve for the columns of `a` that follow its leading square."""
    width = a.shape[1]
    for k in range(size):
        best = k
        for i in range(k + 1, size):
            if abs(a[i, k]) > abs(a[best, k]):
                best = i
        inverse = 1.0 / a[best, k]
        for j in range(k, width):
            a[best, j], a[k, j] = a[k, j], a[best, j] * inverse
        for i in range(k + 1, size):
            ratio = a[i, k]
            if ratio != 0.0:
                for j in range(k + 1, width):
                    a[i, j] -= ratio * a[k, j]
    for j in range(width - size):
        for k in range(size - 1, -1, -1):
            value = a[k, size + j]
            for i in range(k + 1, size):
                value -= a[k, i] * solution[j, i]
            solution[j, k] = value


@helper
def _condense(curve: Cycles, interval: Floats, h: float, solution: Floats) -> bool:
    """The change of the increments: by the start, the length, each parameter, and on its own. All are scaled."""
    n, m, a, out, sizes = curve.n, curve.m, curve.local, curve.outputs, curve.vectors[SIZES]
    size, total = DEGREE * n, 0.0
    for stage in range(DEGREE):
        evaluate(curve, interval, stage)
        for i in range(n):
            row, first, weight = stage * n + i, n + curve.switches + i * (n + m), h / sizes[i]
            for j in range(size):
                a[row, j] = 0.0
            slope = 0.0
            for other in range(DEGREE):
                a[row, other * n + i] = SLOPES[stage, other]
                slope += SLOPES[stage, other] * interval[n + other * n + i]
            for j in range(n):
                entry = weight * out[first + j] * sizes[j]
                a[row, stage * n + j] -= entry
                a[row, size + j] = entry
            a[row, size + n] = weight * out[i]
            for j in range(m):
                a[row, size + n + 1 + j] = weight * out[first + n + j] * sizes[n + j]
            a[row, size + n + 1 + m] = weight * out[i] - slope / sizes[i]
            total += out[i]
    _eliminate(a, size, solution)
    return math.isfinite(total)


@helper
def _join(curve: Cycles, orbit: Floats, j: int, count: int) -> None:
    """Put the equations that join interval j to the next below the rows that are carried.

    The columns are this interval, the next, the first, the parameters and the right-hand side.
    """
    n, m, rows, sizes = curve.n, curve.m, curve.block, curve.vectors[SIZES]
    b, after, stages = n + 1, j + 1 if j + 1 < count else 0, curve.stages[j]
    here, there, last = orbit[j, POINT], orbit[after, POINT], 3 * b + m
    for i in range(b, 2 * b):
        for k in range(last + 1):
            rows[i, k] = 0.0
    h, length = curve.mesh[LENGTHS, j], 0.0
    for i in range(n):
        gap = speed = 0.0
        for stage in range(DEGREE):
            gap += END[stage] * here[n + stage * n + i]
            speed += END_SLOPE[stage] * here[n + stage * n + i]
            for k in range(b + m + 1):
                rows[b + i, k if k < b else k + 2 * b] += END[stage] * stages[k, stage * n + i]
        rows[b + i, i] += 1.0
        rows[b + i, b + i] = -1.0
        rows[b + i, last] = -rows[b + i, last] - (here[i] - there[i] + gap) / sizes[i]
        rows[b + n, b + i] = speed / (sizes[i] * n)
        for k in range(n):
            curve.transfers[j, i, k] = rows[b + i, k]
        if curve.kick:
            rows[b + i, last] += math.sin(1.0 + j * (j + 0.7 * i))
    pin = int(there[(DEGREE + 1) * n + 1])
    if pin:
        evaluate(curve, there, -1)
        first = n + curve.switches + (n + pin - 1) * (n + m)
        for k in range(n + m):
            rows[b + n, b + k if k < n else 3 * b + k - n] = curve.outputs[first + k] * sizes[k]
        rows[b + n, last] = -curve.outputs[n + pin - 1]
    else:
        rows[b + n, n], rows[b + n, b + n] = STRETCH, -STRETCH * h / curve.mesh[LENGTHS, after]
    for k in range(last):
        length += abs(rows[b + n, k])
    for k in range(last + 1):
        rows[b + n, k] /= length
    for i in range(m):  # the borders keep the update at right angles to the tangents
        for k in range(n):
            rows[2 * b + i, k] += orbit[j, TANGENT + i, k] / (sizes[k] * n * count)
        rows[2 * b + i, n] += STRETCH * orbit[j, TANGENT + i, (DEGREE + 1) * n] / count


@helper
def _reduce(rows: Floats, b: int, kept: Floats, dots: Floats) -> None:
    """Clear the first b columns. Their pivot rows go to `kept`, and the others move up and left."""
    height, width = rows.shape
    for k in range(b):
        square = 0.0
        for i in range(k, 2 * b):
            square += rows[i, k] * rows[i, k]
        pivot = -math.copysign(math.sqrt(square), rows[k, k])
        rows[k, k] -= pivot
        weight = 1.0 / (pivot * rows[k, k])
        for j in range(k + 1, width):
            dots[j] = 0.0
        for i in range(k, 2 * b):
            entry = rows[i, k]
            for j in range(k + 1, width):
                dots[j] += entry * rows[i, j]
        for i in range(k, 2 * b):
            entry = weight * rows[i, k]
            for j in range(k + 1, width):
                rows[i, j] += entry * dots[j]
        inverse = 1.0 / pivot
        for j in range(k + 1, width):
            kept[k, j] = rows[k, j] * inverse
        for i in range(2 * b, height):
            entry = rows[i, k]
            for j in range(k + 1, width):
                rows[i, j] -= entry * kept[k, j]
    for i in range(b, height):
        target = i - b if i < 2 * b else i
        for j in range(b):
            rows[target, j] = rows[i, b + j]
            rows[target, b + j] = 0.0
        for j in range(2 * b, width):
            rows[target, j] = rows[i, j]


@helper
def _linearise(curve: Cycles, orbit: Floats, count: int) -> int:
    n, m, rows, ends = curve.n, curve.m, curve.block, curve.squares[0]
    b = n + 1
    for j in range(count):
        curve.mesh[LENGTHS, j] = math.exp(orbit[j, POINT, (DEGREE + 1) * n])
    for i in range(2 * b + m):
        for k in range(3 * b + m + 1):
            rows[i, k] = 0.0
    for i in range(b):
        rows[i, i], rows[i, 2 * b + i] = 1.0, -1.0
    for k in range(m):
        curve.inputs[n + k] = orbit[count, POINT, k]
        for i in range(m):
            rows[2 * b + i, 3 * b + k] = orbit[count, TANGENT + i, k] / curve.vectors[SIZES, n + k]
    for j in range(count):
        if not _condense(curve, orbit[j, POINT], curve.mesh[LENGTHS, j], curve.stages[j]):
            return UNDEFINED
        _join(curve, orbit, j, count)
        _reduce(rows, b, curve.pivot_rows[j], curve.vectors[FIRST])
    for i in range(b + m):  # the interval after the last is the first
        row = i if i < b else i + b
        for k in range(b + m):
            ends[i, k] = rows[row, 2 * b + k] + (rows[row, k] if k < b else 0.0)
    return 0 if factor(ends, curve.pivots, curve.vectors[THIRD], b + m) != 0 else DIVERGED


@helper
def _substitute(curve: Cycles, count: int, layer: int) -> float:
    """Fill `update` with Newton's step for layer POINT, and otherwise with that tangent. Returns its length."""
    n, m, y, sizes, update = curve.n, curve.m, curve.vectors[FIRST], curve.vectors[SIZES], curve.update
    b, ends = n + 1, curve.vectors[SECOND]
    own = 1.0 if layer == POINT else 0.0
    for i in range(b + m):
        ends[i] = own * curve.block[i if i < b else i + b, 3 * b + m] + (1.0 if i == n + layer and i >= b else 0.0)
    solve(curve.squares[0], curve.pivots, curve.vectors[THIRD], b + m, ends)
    for i in range(b + m):
        y[2 * b + i] = ends[i]
    for i in range(b):
        y[i] = ends[i]
    y[3 * b + m] = -own
    square = 0.0
    for j in range(count - 1, -1, -1):
        kept, stages = curve.pivot_rows[j], curve.stages[j]
        for i in range(b):
            y[b + i] = y[i]
        for i in range(b - 1, -1, -1):
            value = 0.0
            for k in range(i + 1, 3 * b + m + 1):
                value -= kept[i, k] * y[k]
            y[i] = value
        for i in range(n):
            update[j, i] = y[i] * sizes[i]
            square += y[i] * y[i] / n
            for stage in range(DEGREE):
                value = own * stages[b + m, stage * n + i]
                for k in range(b + m):
                    value += stages[k, stage * n + i] * y[k if k < b else k + 2 * b]
                update[j, n + stage * n + i] = value * sizes[i]
                square += value * value / (n * DEGREE)
        update[j, (DEGREE + 1) * n] = y[n]
        square += STRETCH * y[n] * y[n]
    square /= count
    for k in range(m):
        update[count, k] = ends[b + k] * sizes[n + k]
        square += ends[b + k] * ends[b + k]
    return math.sqrt(square)


@helper
def correct(curve: Cycles, orbit: Floats, count: int, tolerance: float, last: float) -> tuple[int, float, float]:
    """Iterate until the error is below `tolerance` and the last update below `last`; then renew the tangents.

    Returns 0 or a reason for failure, and the lengths of the first and of the last update.
    """
    width = (DEGREE + 1) * curve.n + 1
    first = previous = length = math.inf
    widest = 0.0
    for i in range(curve.n):
        widest = max(widest, curve.vectors[SIZES, i])
    noise = max(1e-7, min(1e-5, 1e-9 / widest))  # lengths are relative to the cycle, and rounding is not
    for iteration in range(10):
        outcome = _linearise(curve, orbit, count)
        if outcome < 0:
            return outcome, first, length
        converged = False
        for layer in range(curve.m + 1):
            size = _substitute(curve, count, layer)
            target, keep = (TANGENT, 0.0) if curve.kick else (layer, 1.0 if layer == POINT else 0.0)
            if not size < (1.0 if keep else math.inf):
                return DIVERGED, first, length
            for j in range(count + 1):
                for k in range(width if j < count else curve.m):
                    orbit[j, target, k] = keep * orbit[j, target, k] + curve.update[j, k]
            if curve.kick:
                return 0, 0.0, 0.0
            if layer == POINT:
                length = size
                first = first if iteration else length
                rate = min(1.0, length / previous) if iteration else min(1.0, math.sqrt(30.0 * length))
                # Rounding may stop the iteration short of the tolerance.
                converged = (length * rate * rate <= tolerance and length <= last) or 0.5 * previous < length < noise
                if not converged:
                    break
        if converged:
            return 0, first, length
        if length > 0.8 * previous and (iteration > 1 or length > 0.02):  # a rough start may wobble once
            break
        previous = length
    return DIVERGED, first, length
