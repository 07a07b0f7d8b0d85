"""The mesh: how fine it must be where, and the same orbit on a new one."""

import math

from bifwork.arrays import Floats
from bifwork.collocation.layout import (
    CUT_GUARDS,
    CUT_TIMES,
    FINE_SIZES,
    FIRST,
    LENGTHS,
    NEEDS,
    POINT,
    SECOND,
    Cycles,
    evaluate,
)
from bifwork.collocation.scheme import DEGREE, LEGENDRE, NODES, interpolate
from bifwork.native.kernel import helper, run

GRADING = 0.5  # how fast the intervals may grow with the distance from a short one
LEAST_INTERVALS = 6
STIFFEST = 30.0  # an interval's length over the fastest time scale; beyond it multipliers lose their accuracy
MOST_FOR_STIFFNESS = 400
SLIVER = 1e-3  # of an interval: a shorter visit beyond a switch is left out
# For exp(z t), the Legendre coefficient of degree k is about z^k / _DIVISORS[k] times the first.
_TOP, _NEXT = (float(math.factorial(2 * k) // math.factorial(k)) for k in (DEGREE - 1, DEGREE - 2))


@helper
def _wrap(j: int, count: int) -> int:
    """A division is slow, and seldom needed."""
    return j if j < count else j % count


@helper
def _pace(curve: Cycles, interval: Floats) -> float:
    """The interval's length in units of the time in which the velocity changes."""
    n, speed, below, top = curve.n, 0.0, 0.0, 0.0
    for i in range(n):
        a = b = c = d = 0.0
        for stage in range(DEGREE):
            value = interval[n + stage * n + i] / curve.vectors[FINE_SIZES, i]
            a += LEGENDRE[0, stage] * value
            d += LEGENDRE[1, stage] * value
            b += LEGENDRE[DEGREE - 2, stage] * value
            c += LEGENDRE[DEGREE - 1, stage] * value
        speed, below, top = speed + a * a + d * d, below + b * b, top + c * c
    speed += 1e-22  # at rest, rounding is all that there is
    by_top = math.pow(_TOP * _TOP * top / speed, 0.5 / (DEGREE - 1))
    return max(by_top, 0.7 * math.pow(_NEXT * _NEXT * below / speed, 0.5 / (DEGREE - 2)))


@helper
def assess(curve: Cycles, orbit: Floats, count: int, fineness: float) -> float:
    """Set each interval's need. Returns the largest, or more where the mesh is unfit for another reason."""
    n, lengths, needs, length_at = curve.n, curve.mesh[LENGTHS], curve.mesh[NEEDS], (DEGREE + 1) * curve.n
    period = stiffness = 0.0
    misplaced = False
    for k in range(curve.m):
        curve.inputs[n + k] = orbit[count, POINT, k]
    for j in range(count):
        interval = orbit[j, POINT]
        lengths[j], needs[j] = math.exp(interval[length_at]), 0.0
        period += lengths[j]
        for stage in range(DEGREE if curve.switches else 1 if n > 2 else 0):
            evaluate(curve, interval, stage)
            for i in range(curve.switches):
                misplaced = misplaced or curve.outputs[n + i] * interval[length_at + 2 + i] < 0.0
            for i in range(n if n > 2 else 0):
                rate = abs(curve.outputs[n + curve.switches + i * (n + curve.m + 1)])
                needs[j] = max(needs[j], lengths[j] * rate / STIFFEST)
        stiffness += needs[j]
    for j in range(count):  # for now, the length that is wanted
        need = max(
            _pace(curve, orbit[j, POINT]) / fineness, needs[j] * min(1.0, MOST_FOR_STIFFNESS / (stiffness + 1.0))
        )
        needs[j] = min(lengths[j] / (need + 1e-300), period / LEAST_INTERVALS)
    other = count - 1
    for sweep in range(4 * count):
        step = 1 if sweep < 2 * count else -1  # twice round, each way
        j = 0 if other + step == count else count - 1 if other + step < 0 else other + step
        needs[j] = min(needs[j], needs[other] + 0.5 * GRADING * (lengths[j] + lengths[other]))
        other = 0 if sweep + 1 == 2 * count else j
    worst = total = 0.0
    for j in range(count):
        needs[j] = lengths[j] / needs[j]
        worst, total = max(worst, needs[j]), total + needs[j]
        misplaced = misplaced or (needs[j] < 0.5 * SLIVER and orbit[j, POINT, length_at + 1] != 0.0)
    return 9.0 if misplaced else max(worst, 0.7 * count / (total + 2.0 * curve.switches))


@helper
def _read(curve: Cycles, orbit: Floats, count: int, place: float, sides: Floats) -> int:
    """Take the sides at `place`, counted in intervals. Returns 1 + the first switch that differs from `sides`."""
    n, first = curve.n, curve.n + curve.m
    interpolate(orbit[int(place) % count, POINT], n, place - int(place), curve.inputs)
    for i in range(curve.switches):  # a guard depends only on the switches before it
        run(curve.address, curve.inputs, curve.outputs)
        curve.inputs[first + i] = 1.0 if curve.outputs[n + i] >= 0.0 else -1.0
    for i in range(curve.switches):
        if curve.inputs[first + i] != sides[i]:
            return i + 1
    return 0


@helper
def _needed(needs: Floats, count: int, start: float, stop: float) -> float:
    total = 0.0
    for j in range(int(start), int(stop) + 1):
        total += needs[_wrap(j, count)] * (min(stop, j + 1.0) - max(start, 1.0 * j))
    return total


@helper
def _find_cuts(curve: Cycles, orbit: Floats, count: int) -> int:
    """The places at which the orbit crosses a switch, by bisection; how many there are."""
    times, guards, sides = curve.mesh[CUT_TIMES], curve.mesh[CUT_GUARDS], curve.vectors[SECOND]
    cuts, low, sample = 0, NODES[0], 0
    while curve.switches and sample <= count * DEGREE and cuts < len(times) // 4:
        high = sample // DEGREE + NODES[sample % DEGREE]
        if not _read(curve, orbit, count, high, sides) and sample:
            low, sample = high, sample + 1
            continue
        for _ in range(44 if sample else 0):
            middle = 0.5 * (low + high)
            low, high = (low, middle) if _read(curve, orbit, count, middle, sides) else (middle, high)
        guard = _read(curve, orbit, count, high, sides)
        for i in range(curve.switches):
            sides[i] = curve.inputs[curve.n + curve.m + i]
        if not sample:
            sample = 1
        elif cuts and _needed(curve.mesh[NEEDS], count, times[cuts - 1], high) < SLIVER:
            cuts -= guard == guards[cuts - 1]
        else:
            times[cuts], guards[cuts] = high, guard
            cuts += 1
        low = high
    if cuts > 1 and _needed(curve.mesh[NEEDS], count, times[cuts - 1], times[0] + count) < SLIVER:
        cuts -= 1
        if guards[cuts] == guards[0]:
            cuts -= 1
            for i in range(cuts):
                times[i], guards[i] = times[i + 1], guards[i + 1]
    return cuts


@helper
def _advance(amounts: Floats, count: int, place: float, amount: float) -> float:
    """The place that lies so much further on, where each interval counts for its entry of `amounts`."""
    j = int(place)
    amount += (place - j) * amounts[_wrap(j, count)]
    while amount > amounts[_wrap(j, count)]:
        amount -= amounts[_wrap(j, count)]
        j += 1
    return j + amount / amounts[_wrap(j, count)]


@helper
def _clear(row: Floats) -> None:
    """The store is not cleared beforehand, and rows are later copied and scaled whole."""
    for layer in range(row.shape[0]):
        for k in range(row.shape[1]):
            row[layer, k] = 0.0


@helper
def _resample(curve: Cycles, old: Floats, count: int, start: float, stop: float, new: Floats) -> None:
    """Fill one new interval, in every layer."""
    n, lengths, length_at, state = curve.n, curve.mesh[LENGTHS], (DEGREE + 1) * curve.n, curve.vectors[FIRST]
    h = _needed(lengths, count, start, stop)
    _clear(new)
    for stage in range(-1, DEGREE):
        place = _advance(lengths, count, start, h * NODES[stage]) if stage >= 0 else start
        for layer in range(curve.m + 1):
            interpolate(old[_wrap(int(place), count), layer], n, place - int(place), state)
            for i in range(n):
                new[layer, n + stage * n + i] = state[i] - (new[layer, i] if stage >= 0 else 0.0)
    new[POINT, length_at] = math.log(h)
    for layer in range(1, curve.m + 1):
        new[layer, length_at] = 0.0
        for j in range(int(start), int(stop) + 1):
            share = lengths[_wrap(j, count)] * (min(stop, j + 1.0) - max(start, 1.0 * j)) / h
            new[layer, length_at] += share * old[_wrap(j, count), layer, length_at]


@helper
def remesh(curve: Cycles, old: Floats, count: int, new: Floats, halve: bool) -> int:
    """Write the orbit on a mesh that meets the needs, or on its own mesh halved. The new count; 0 if too many."""
    n, needs, times, length_at = curve.n, curve.mesh[NEEDS], curve.mesh[CUT_TIMES], (DEGREE + 1) * curve.n
    for j in range(count):
        curve.mesh[LENGTHS, j] = math.exp(old[j, POINT, length_at])
        if halve:
            needs[j] = 2.0
    for k in range(curve.m):
        curve.inputs[n + k] = old[count, POINT, k]
    cuts = 0 if halve else _find_cuts(curve, old, count)
    if not cuts:
        times[0] = curve.mesh[CUT_GUARDS, 0] = 0.0
    times[max(cuts, 1)], made = times[0] + count, 0
    for cut in range(max(cuts, 1)):
        start, total = times[cut], _needed(needs, count, times[cut], times[cut + 1])
        # Room for the check on the halved mesh is kept.
        if not made + total < (len(times) - 2) // (1 if halve else 2):
            return 0
        pieces = 2 * count if halve else int(total) + 1
        for piece in range(pieces):
            stop = _advance(needs, count, start, total / pieces) if piece + 1 < pieces else times[cut + 1]
            _resample(curve, old, count, start, stop, new[made])
            interval = new[made, POINT]
            interval[length_at + 1] = 0.0 if piece else curve.mesh[CUT_GUARDS, cut]
            if halve:
                for i in range(length_at + 1 + made % 2, len(interval)):
                    interval[i] = old[made // 2, POINT, i]
            elif curve.switches:
                _read(curve, old, count, _advance(needs, count, times[cut], 0.47 * total), curve.vectors[SECOND])
                for i in range(curve.switches):
                    interval[length_at + 2 + i] = curve.inputs[n + curve.m + i]
            start, made = stop, made + 1
    _clear(new[made])
    for layer in range(curve.m + 1):
        for k in range(curve.m):
            new[made, layer, k] = old[count, layer, k]
    return made
