"""The Floquet multipliers, without the trivial one, and the test functions for the bifurcations of cycles.

In the plane the multiplier is the exponential of the divergence's integral, by Liouville's formula. Otherwise a frame
at right angles to the flow is carried round the orbit and kept orthonormal, as in the discrete QR method for Lyapunov
exponents. So a multiplier near the unit circle keeps its digits beside a huge one.
"""

import math

from bifwork.arrays import Floats
from bifwork.collocation.layout import (
    AT_START,
    DOUBLING,
    FIRST,
    FOLD,
    FOURTH,
    PIN,
    POINT,
    SCALES,
    SECOND,
    SIDES,
    THIRD,
    TORUS,
    Collocation,
    evaluate,
    jacobian_entry,
)
from bifwork.native.eigenvalues import eigenvalues
from bifwork.native.kernel import helper, run

# The rows of `vectors` that `_saltation` fills: the scaled flow; and its matrix, as I + JUMP NORMAL^T.
FLOW, JUMP, NORMAL = SECOND, THIRD, FOURTH
# The matrices of `squares`, each (n, n). The frame's rows are its vectors, the first along the flow.
# Without row and column 0, TURN GROWTH is the monodromy matrix across the flow, and GROWTH is upper triangular.
SPARE, FRAME, GROWTH, FIRST_FRAME, TURN = range(5)

MOST_LAPS = 4  # of the frame, which converges to the Schur vectors as the powers of the multipliers' ratios
HARMLESS = 1e4  # below this growth, rounding in the large entries does no harm, so the frame need not settle
DECOUPLED = 1e-11  # entries of TURN that are taken for zero
UNDERFLOW = 1e-250  # a smaller growth is zero, since arithmetic near the end of the doubles is slow
LARGEST_EXPONENT, LARGEST = 700.0, 1e300  # short of overflow


@helper
def _saltation(curve: Collocation, orbit: Floats, count: int, j: int) -> float:
    """At the start of interval j: S = I + (f_after - f_before) g^T / (g.f_before), where g is the guard's gradient.

    Returns det S, which is 1 unless the field jumps there (di Bernardo and others, Piecewise-smooth Dynamical Systems).
    """
    n = curve.n
    v = curve.vectors
    evaluate(curve, orbit[j, POINT], AT_START)
    for i in range(n):
        v[FLOW, i] = curve.outputs[i] / v[SCALES, i]
        v[JUMP, i] = v[NORMAL, i] = 0.0
    pin = int(orbit[j, POINT, curve.length_at + PIN])
    if not pin:
        return 1.0
    for i in range(curve.switches):
        curve.inputs[n + curve.m + i] = orbit[(j + count - 1) % count, POINT, curve.length_at + SIDES + i]
    run(curve.address, curve.inputs, curve.outputs)
    before = after = 0.0
    for i in range(n):
        v[NORMAL, i] = jacobian_entry(curve, n + pin - 1, i) * v[SCALES, i]
        before += v[NORMAL, i] * curve.outputs[i] / v[SCALES, i]
        after += v[NORMAL, i] * v[FLOW, i]
    for i in range(n):
        v[JUMP, i] = (v[FLOW, i] - curve.outputs[i] / v[SCALES, i]) / before
    return after / before


@helper
def _transfer(curve: Collocation, interval: int, vector: Floats) -> None:
    """Through an interval, and across the saltation at its end."""
    v = curve.vectors
    across = 0.0
    for i in range(curve.n):
        value = 0.0
        for k in range(curve.n):
            value += curve.transfers[interval, i, k] * vector[k]
        v[FIRST, i] = value
        across += v[NORMAL, i] * value
    for i in range(curve.n):
        vector[i] = v[FIRST, i] + across * v[JUMP, i]


@helper
def _orthonormalise(frame: Floats, n: int, triangle: Floats) -> None:
    """Modified Gram-Schmidt. The old rows are the new ones combined by the columns of `triangle`."""
    for a in range(n):
        for b in range(a + 1):
            dot = 0.0
            for i in range(n):
                dot += frame[a, i] * frame[b, i]
            if b < a:
                triangle[b, a] = dot
                for i in range(n):
                    frame[a, i] -= dot * frame[b, i]
            else:
                triangle[a, a] = math.sqrt(dot)
                inverse = 1.0 / triangle[a, a]
                for i in range(n):
                    frame[a, i] *= inverse


@helper
def _carry_round(curve: Collocation, orbit: Floats, count: int) -> None:
    """One lap of the frame. Its state at the start is kept."""
    n = curve.n
    frame = curve.squares[FRAME]
    growth = curve.squares[GROWTH]
    triangle = curve.squares[SPARE]
    for j in range(count + 1):
        _saltation(curve, orbit, count, j % count)
        for i in range(n):
            frame[0, i] = curve.vectors[FLOW, i]
        if j > 0:
            for a in range(1, n):
                _transfer(curve, j - 1, frame[a])
        _orthonormalise(frame, n, triangle)
        if j == 0:
            for a in range(n):
                for i in range(n):
                    curve.squares[FIRST_FRAME, a, i] = frame[a, i]
                    growth[a, i] = 1.0 if a == i else 0.0
            continue
        for a in range(1, n):
            for b in range(a, n):
                value = 0.0
                for k in range(a, b + 1):
                    value += triangle[a, k] * growth[k, b]
                growth[a, b] = 0.0 if abs(value) <= UNDERFLOW else value


@helper
def _of_block(curve: Collocation, first: int, last: int, real: Floats, imaginary: Floats) -> bool:
    """The eigenvalues of one diagonal block of TURN GROWTH."""
    growth = curve.squares[GROWTH]
    turn = curve.squares[TURN]
    block = curve.squares[SPARE]
    size = last + 1 - first
    scale = UNDERFLOW
    for a in range(first, last + 1):
        scale += abs(growth[a, a])
    for a in range(size):
        for b in range(size):
            block[a, b] = 0.0
            for k in range(b + 1):
                block[a, b] += turn[first + a, first + k] * growth[first + k, first + b] / scale
    if not eigenvalues(block, size, real[first - 1 :], imaginary[first - 1 :], curve.vectors[FIRST]):
        return False
    for a in range(first - 1, last):
        real[a] *= scale
        imaginary[a] *= scale
    return True


@helper
def _of_frame(curve: Collocation, orbit: Floats, count: int, real: Floats, imaginary: Floats) -> bool:
    n = curve.n
    frame = curve.squares[FRAME]
    turn = curve.squares[TURN]
    for a in range(n):
        for i in range(n):  # any frame will do that is in general position
            frame[a, i] = math.sin(1.0 + (a + 0.3) * (i + 1.0) * (i + 2.0))
    for _ in range(MOST_LAPS):
        _carry_round(curve, orbit, count)
        total = 0.0
        for a in range(1, n):
            for b in range(a, n):
                total += abs(curve.squares[GROWTH, a, b])
        if total < HARMLESS:
            break
    for a in range(1, n):
        for b in range(1, n):
            turn[a, b] = 0.0
            for i in range(n):
                turn[a, b] += curve.squares[FIRST_FRAME, a, i] * frame[b, i]

    first = 1
    for last in range(1, n):  # a frame that has settled splits the product into blocks of like size
        coupling = 0.0
        for a in range(last + 1, n):
            for b in range(first, last + 1):
                coupling += abs(turn[a, b])
        if coupling < DECOUPLED:
            if not _of_block(curve, first, last, real, imaginary):
                return False
            first = last + 1
    return first == n


@helper
def _nearer(test: float, real: float, imaginary: float) -> float:
    """Bring a number z into a test: the least |z - 1| / (|z| + 1), with a sign that turns for each real z beyond 1.

    This has the sign and the zeros of the usual product of the 1 - z, but neither overflows nor underflows.
    """
    distance = math.hypot(real - 1.0, imaginary) / (math.hypot(real, imaginary) + 1.0)
    is_beyond = imaginary == 0.0 and real > 1.0
    return math.copysign(min(abs(test), distance), -test if is_beyond else test)


@helper
def find_multipliers(
    curve: Collocation, orbit: Floats, count: int, divergence: float, multipliers: Floats, tests: Floats
) -> None:
    """`multipliers` takes the n - 1 real parts, then the imaginary ones. `tests` takes the three test functions.

    In space, their z are the multipliers for a fold, their negatives for a period doubling, and their products in pairs
    for a torus bifurcation (Kuznetsov, Elements of Applied Bifurcation Theory, section 10.2). In the plane there are
    only folds, with the test function -asinh(log mu).
    """
    n = curve.n
    real = multipliers[: n - 1]
    imaginary = multipliers[n - 1 : 2 * n - 2]
    tests[FOLD] = tests[DOUBLING] = tests[TORUS] = 1.0
    if n == 2:
        if curve.switches:
            for j in range(count):
                divergence += math.log(_saltation(curve, orbit, count, j))
        real[0] = math.exp(min(divergence, LARGEST_EXPONENT))
        imaginary[0] = 0.0
        tests[FOLD] = -math.asinh(divergence)
    elif _of_frame(curve, orbit, count, real, imaginary):
        for a in range(n - 1):
            tests[FOLD] = _nearer(tests[FOLD], real[a], imaginary[a])
            tests[DOUBLING] = _nearer(tests[DOUBLING], -real[a], imaginary[a])
            for b in range(a):
                x = min(real[a] * real[b] - imaginary[a] * imaginary[b], LARGEST)
                y = real[a] * imaginary[b] + imaginary[a] * real[b]
                tests[TORUS] = _nearer(tests[TORUS], max(x, -LARGEST), y)
    else:
        tests[FOLD] = tests[DOUBLING] = tests[TORUS] = math.nan
        for a in range(n - 1):
            real[a] = imaginary[a] = math.nan
