"""Floquet multipliers, without the trivial one.

In the plane the multiplier is the exponential of the divergence's integral. Otherwise a frame at right
angles to the flow is carried round the orbit and kept orthonormal, so that a multiplier near the unit circle
keeps its digits beside a huge one.
"""

import math

from bifwork.arrays import Floats
from bifwork.collocation.layout import (
    DOUBLING,
    FIRST,
    FOLD,
    FOURTH,
    POINT,
    SECOND,
    SIZES,
    THIRD,
    TORUS,
    Cycles,
    evaluate,
)
from bifwork.collocation.scheme import DEGREE
from bifwork.native.eigenvalues import eigenvalues
from bifwork.native.kernel import helper, run


@helper
def jump(curve: Cycles, orbit: Floats, count: int, j: int) -> float:
    """At the start of interval j, leave the scaled flow in SECOND, and the saltation matrix as I + THIRD FOURTH'.

    Returns its determinant, which is 1 unless the field jumps there.
    """
    n, v, pin_at = curve.n, curve.vectors, (DEGREE + 1) * curve.n + 1
    evaluate(curve, orbit[j, POINT], -1)
    pin, before, after = int(orbit[j, POINT, pin_at]), 0.0, 0.0
    for i in range(n):
        v[SECOND, i], v[THIRD, i], v[FOURTH, i] = curve.outputs[i] / v[SIZES, i], 0.0, 0.0
    if not pin:
        return 1.0
    for i in range(curve.switches):
        curve.inputs[n + curve.m + i] = orbit[(j + count - 1) % count, POINT, pin_at + 1 + i]
    run(curve.address, curve.inputs, curve.outputs)
    for i in range(n):
        v[FOURTH, i] = curve.outputs[n + curve.switches + (n + pin - 1) * (n + curve.m) + i] * v[SIZES, i]
        before += v[FOURTH, i] * curve.outputs[i] / v[SIZES, i]
        after += v[FOURTH, i] * v[SECOND, i]
    for i in range(n):
        v[THIRD, i] = (v[SECOND, i] - curve.outputs[i] / v[SIZES, i]) / before
    return after / before


@helper
def _carry(curve: Cycles, orbit: Floats, count: int, j: int, moving: bool) -> None:
    """Move the frame to the start of interval j, and multiply the growth by what it takes to make it orthonormal."""
    n, v, frame, growth, step = curve.n, curve.vectors, curve.squares[1], curve.squares[2], curve.squares[0]
    jump(curve, orbit, count, j)
    transfer = curve.transfers[(j + count - 1) % count]
    for a in range(n):  # the flow comes first
        across = 0.0
        for i in range(n):
            value = v[SECOND, i] if a == 0 else 0.0 if moving else frame[a, i]
            for k in range(n if moving and a else 0):
                value += transfer[i, k] * frame[a, k]
            v[FIRST, i] = value
            across += v[FOURTH, i] * value
        for i in range(n):
            frame[a, i] = v[FIRST, i] + (across * v[THIRD, i] if moving and a else 0.0)
        for b in range(a + 1):
            dot = 0.0
            for i in range(n):
                dot += frame[a, i] * frame[b, i]
            step[b, a] = dot if b < a else math.sqrt(dot)
            weight = dot if b < a else 0.0
            scale = 1.0 if b < a else 1.0 / step[a, a]
            for i in range(n):
                frame[a, i] = (frame[a, i] - weight * frame[b, i]) * scale
    for a in range(1, n):
        for b in range(a, n):
            value = 0.0 if moving or a != b else 1.0
            for k in range(a, b + 1 if moving else a):
                value += step[a, k] * growth[k, b]
            growth[a, b] = value if abs(value) > 1e-250 or value != value else 0.0


@helper
def _of_frame(curve: Cycles, orbit: Floats, count: int, real: Floats, imaginary: Floats) -> bool:
    n, frame, growth, start, turn = curve.n, curve.squares[1], curve.squares[2], curve.squares[3], curve.squares[4]
    for a in range(n):
        for i in range(n):
            frame[a, i] = math.sin(1.0 + (a + 0.3) * (i + 1.0) * (i + 2.0))
    for _ in range(4):
        for j in range(count + 1):
            _carry(curve, orbit, count, j % count, j > 0)
            for a in range(0 if j else n):
                for i in range(n):
                    start[a, i] = frame[a, i]
        largest = 0.0
        for a in range(1, n):
            for b in range(a, n):
                largest += abs(growth[a, b])
        if largest < 1e4:  # rounding in the large entries does no harm, so the frame need not settle
            break
    for a in range(1, n):
        for b in range(1, n):
            turn[a, b] = 0.0
            for i in range(n):
                turn[a, b] += start[a, i] * frame[b, i]
    first, block = 1, curve.squares[0]
    for last in range(1, n):  # a frame that has settled splits the product into blocks of like size
        coupling = 0.0
        for a in range(last + 1, n):
            for b in range(first, last + 1):
                coupling += abs(turn[a, b])
        if coupling < 1e-11:
            size, scale = last + 1 - first, 1e-250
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
                real[a], imaginary[a] = real[a] * scale, imaginary[a] * scale
            first = last + 1
    return first == n


@helper
def _nearer(test: float, real: float, imaginary: float) -> float:
    """Bring the distance of a multiplier from 1 into a test, whose sign turns with each real one beyond 1."""
    distance = math.hypot(real - 1.0, imaginary) / (math.hypot(real, imaginary) + 1.0)
    return math.copysign(min(abs(test), distance), -test if imaginary == 0.0 and real > 1.0 else test)


@helper
def find_multipliers(
    curve: Cycles, orbit: Floats, count: int, divergence: float, multipliers: Floats, tests: Floats
) -> None:
    """`multipliers` takes the real parts, then the imaginary ones. `tests` takes the three monitors."""
    n = curve.n
    real, imaginary = multipliers[: n - 1], multipliers[n - 1 : 2 * n - 2]
    tests[FOLD] = tests[DOUBLING] = tests[TORUS] = 1.0
    if n == 2:
        for j in range(count if curve.switches else 0):
            divergence += math.log(jump(curve, orbit, count, j))
        real[0], imaginary[0] = math.exp(min(divergence, 700.0)), 0.0
        tests[FOLD] = -math.asinh(divergence)
    elif _of_frame(curve, orbit, count, real, imaginary):
        for a in range(n - 1):
            tests[FOLD] = _nearer(tests[FOLD], real[a], imaginary[a])
            tests[DOUBLING] = _nearer(tests[DOUBLING], -real[a], imaginary[a])
            for b in range(a):
                x = min(real[a] * real[b] - imaginary[a] * imaginary[b], 1e300)
                y = real[a] * imaginary[b] + imaginary[a] * real[b]
                tests[TORUS] = _nearer(tests[TORUS], max(x, -1e300), y)
    else:
        tests[FOLD] = tests[DOUBLING] = tests[TORUS] = math.nan
        for a in range(n - 1):
            real[a] = imaginary[a] = math.nan
