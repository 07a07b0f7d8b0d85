"""Mesh adaptation: how fine the mesh must be where, so that each interval has a like share of the error."""

import math

from bifwork.arrays import TINY, Floats
from bifwork.collocation.layout import (
    FINE_SCALES,
    LENGTHS,
    NEEDS,
    PIN,
    POINT,
    SIDES,
    UNFIT,
    Collocation,
    evaluate,
    jacobian_entry,
    set_lengths,
    set_parameters,
)
from bifwork.collocation.scheme import DEGREE, LEGENDRE
from bifwork.native.kernel import helper

GRADING = 0.5  # how fast the intervals may grow with the distance from a short one
LEAST_INTERVALS = 6
STIFFEST = 30.0  # an interval's length over the fastest time scale; beyond it multipliers lose their accuracy
MOST_FOR_STIFFNESS = 400  # intervals
SLIVER = 1e-3  # of an interval: a shorter visit beyond a switch is left out
AT_REST = 1e-22  # added to the squared speed, since at rest rounding is all that there is
NEXT_WEIGHT = 0.7  # of the estimate from the next to last coefficient, which stands in where the last one vanishes
THRIFT = 0.7  # a mesh is renewed too if this share of it would be too many intervals
# For exp(z t), the slope's Legendre coefficient of degree k is about z^k k! / (2k)! times the first.
_TOP, _NEXT = (float(math.factorial(2 * k) // math.factorial(k)) for k in (DEGREE - 1, DEGREE - 2))


@helper
def _pace(curve: Collocation, interval: Floats) -> float:
    """The interval's length in units of the time in which the velocity changes: z, from the last two coefficients."""
    n = curve.n
    speed = below = top = 0.0
    for i in range(n):
        constant = linear = next_to_last = last = 0.0
        for stage in range(DEGREE):
            value = interval[n + stage * n + i] / curve.vectors[FINE_SCALES, i]
            constant += LEGENDRE[0, stage] * value
            linear += LEGENDRE[1, stage] * value
            next_to_last += LEGENDRE[DEGREE - 2, stage] * value
            last += LEGENDRE[DEGREE - 1, stage] * value
        speed = speed + constant * constant + linear * linear
        below += next_to_last * next_to_last
        top += last * last
    speed += AT_REST
    by_top = math.pow(_TOP * _TOP * top / speed, 0.5 / (DEGREE - 1))
    by_next = math.pow(_NEXT * _NEXT * below / speed, 0.5 / (DEGREE - 2))
    return max(by_top, NEXT_WEIGHT * by_next)


@helper
def _inspect(curve: Collocation, interval: Floats, j: int) -> bool:
    """Set the need that stiffness gives interval j. Returns whether it is on the wrong side of a switch."""
    n = curve.n
    is_misplaced = False
    need = 0.0
    if curve.switches or n > 2:  # in the plane the multiplier does not depend on the fast motion
        for stage in range(DEGREE if curve.switches else 1):
            evaluate(curve, interval, stage)
            for i in range(curve.switches):
                is_misplaced = is_misplaced or curve.outputs[n + i] * interval[curve.length_at + SIDES + i] < 0.0
            if n > 2:
                for i in range(n):
                    need = max(need, curve.mesh[LENGTHS, j] * abs(jacobian_entry(curve, i, i)) / STIFFEST)
    curve.mesh[NEEDS, j] = need
    return is_misplaced


@helper
def _grade(wanted: Floats, lengths: Floats, count: int) -> None:
    """Shorten the wanted lengths near short ones: twice round the orbit, each way."""
    before = count - 1
    for _ in range(2):
        for j in range(count):
            wanted[j] = min(wanted[j], wanted[before] + 0.5 * GRADING * (lengths[j] + lengths[before]))
            before = j
    before = 0
    for _ in range(2):
        for j in range(count - 1, -1, -1):
            wanted[j] = min(wanted[j], wanted[before] + 0.5 * GRADING * (lengths[j] + lengths[before]))
            before = j


@helper
def assess(curve: Collocation, orbit: Floats, count: int, fineness: float) -> float:
    """Set each interval's need. Returns the largest, or more where the mesh is unfit for another reason."""
    lengths = curve.mesh[LENGTHS]
    needs = curve.mesh[NEEDS]
    set_parameters(curve, orbit, count)
    set_lengths(curve, orbit, count)
    period = stiffness = 0.0
    is_unfit = False
    for j in range(count):
        is_unfit = _inspect(curve, orbit[j, POINT], j) or is_unfit
        period += lengths[j]
        stiffness += needs[j]

    granted = min(1.0, MOST_FOR_STIFFNESS / (stiffness + 1.0))
    wanted = needs  # for now the row holds the lengths that are wanted
    for j in range(count):
        need = max(_pace(curve, orbit[j, POINT]) / fineness, needs[j] * granted)
        wanted[j] = min(lengths[j] / (need + TINY), period / LEAST_INTERVALS)
    _grade(wanted, lengths, count)

    worst = total = 0.0
    for j in range(count):
        needs[j] = lengths[j] / wanted[j]
        worst = max(worst, needs[j])
        total += needs[j]
        is_unfit = is_unfit or (needs[j] < 0.5 * SLIVER and orbit[j, POINT, curve.length_at + PIN] != 0.0)
    return UNFIT if is_unfit else max(worst, THRIFT * count / (total + 2.0 * curve.switches))
