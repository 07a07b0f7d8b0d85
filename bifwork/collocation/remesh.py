"""The same orbit on a new mesh, which has a point on each crossing of a switch.

A *place* on the old mesh is the number of an interval, plus a share of it. Places go on past the end, round the orbit.
"""

import math

from bifwork.arrays import Floats
from bifwork.collocation.layout import (
    AT_START,
    CUT_GUARDS,
    CUT_TIMES,
    FIRST,
    LENGTHS,
    NEEDS,
    PIN,
    POINT,
    SECOND,
    SIDES,
    Collocation,
    set_lengths,
    set_parameters,
)
from bifwork.collocation.mesh import SLIVER
from bifwork.collocation.scheme import DEGREE, NODES, interpolate
from bifwork.native.kernel import helper, run

HALVINGS = 44  # of the way between two stages, which bring a crossing down to rounding
INSIDE = 0.47  # the share of a stretch at which its sides are read; by symmetry it may graze a switch in the middle


@helper
def _wrap(j: int, count: int) -> int:
    """A division is slow, and seldom needed."""
    return j if j < count else j % count


@helper
def _overlap(j: int, start: float, stop: float) -> float:
    """The share of interval j that lies between two places."""
    return min(stop, j + 1.0) - max(start, 1.0 * j)


@helper
def _amount(amounts: Floats, count: int, start: float, stop: float) -> float:
    """Between two places, where each interval counts for its entry of `amounts`."""
    total = 0.0
    for j in range(int(start), int(stop) + 1):
        total += amounts[_wrap(j, count)] * _overlap(j, start, stop)
    return total


@helper
def _advance(amounts: Floats, count: int, place: float, amount: float) -> float:
    """The place that lies this amount further on."""
    j = int(place)
    amount += (place - j) * amounts[_wrap(j, count)]
    while amount > amounts[_wrap(j, count)]:
        amount -= amounts[_wrap(j, count)]
        j += 1
    return j + amount / amounts[_wrap(j, count)]


@helper
def _read_sides(curve: Collocation, orbit: Floats, count: int, place: float, sides: Floats) -> int:
    """Put those at a place into the inputs. Returns 1 + the first switch that differs from `sides`, or 0."""
    n = curve.n
    first = n + curve.m
    interpolate(orbit[int(place) % count, POINT], n, place - int(place), curve.inputs)
    for i in range(curve.switches):  # a guard depends only on the switches before it
        run(curve.address, curve.inputs, curve.outputs)
        curve.inputs[first + i] = 1.0 if curve.outputs[n + i] >= 0.0 else -1.0
    for i in range(curve.switches):
        if curve.inputs[first + i] != sides[i]:
            return i + 1
    return 0


@helper
def _keep_sides(curve: Collocation, sides: Floats) -> None:
    for i in range(curve.switches):
        sides[i] = curve.inputs[curve.n + curve.m + i]


@helper
def _find_cuts(curve: Collocation, orbit: Floats, count: int) -> int:
    """The places at which the orbit crosses a switch, by bisection between the stages. Returns their number."""
    times = curve.mesh[CUT_TIMES]
    guards = curve.mesh[CUT_GUARDS]
    needs = curve.mesh[NEEDS]
    sides = curve.vectors[SECOND]
    cuts = 0
    low = NODES[0]
    _read_sides(curve, orbit, count, low, sides)
    _keep_sides(curve, sides)
    sample = 1
    while sample <= count * DEGREE and cuts < len(times) // 4:  # each takes intervals, and the halved mesh more
        high = sample // DEGREE + NODES[sample % DEGREE]
        if not _read_sides(curve, orbit, count, high, sides):
            low = high
            sample += 1
            continue
        for _ in range(HALVINGS):
            middle = 0.5 * (low + high)
            if _read_sides(curve, orbit, count, middle, sides):
                high = middle
            else:
                low = middle
        guard = _read_sides(curve, orbit, count, high, sides)
        _keep_sides(curve, sides)
        if not (cuts and _amount(needs, count, times[cuts - 1], high) < SLIVER):
            times[cuts] = high
            guards[cuts] = guard
            cuts += 1
        elif guard == guards[cuts - 1]:  # out and straight back
            cuts -= 1
        low = high

    if cuts > 1 and _amount(needs, count, times[cuts - 1], times[0] + count) < SLIVER:  # the same, round the start
        cuts -= 1
        if guards[cuts] == guards[0]:
            cuts -= 1
            for i in range(cuts):
                times[i] = times[i + 1]
                guards[i] = guards[i + 1]
    return cuts


@helper
def _clear(row: Floats) -> None:
    """The store is not cleared beforehand, and rows are later copied and scaled whole."""
    for layer in range(row.shape[0]):
        for k in range(row.shape[1]):
            row[layer, k] = 0.0


@helper
def _resample(curve: Collocation, old: Floats, count: int, start: float, stop: float, new: Floats) -> None:
    """Fill one new interval between two places, in every layer."""
    n = curve.n
    lengths = curve.mesh[LENGTHS]
    state = curve.vectors[FIRST]
    h = _amount(lengths, count, start, stop)
    _clear(new)
    for stage in range(AT_START, DEGREE):
        place = start if stage == AT_START else _advance(lengths, count, start, h * NODES[stage])
        for layer in range(curve.m + 1):
            interpolate(old[_wrap(int(place), count), layer], n, place - int(place), state)
            for i in range(n):  # the start comes first, and is then taken from each stage
                new[layer, n + stage * n + i] = state[i] - new[layer, i]
    new[POINT, curve.length_at] = math.log(h)
    for layer in range(1, curve.m + 1):
        for j in range(int(start), int(stop) + 1):
            share = lengths[_wrap(j, count)] * _overlap(j, start, stop) / h
            new[layer, curve.length_at] += share * old[_wrap(j, count), layer, curve.length_at]


@helper
def remesh(curve: Collocation, old: Floats, count: int, new: Floats, halve: bool) -> int:
    """Write the orbit on a mesh that meets the needs, or on its own mesh halved. The new count; 0 if too many."""
    needs = curve.mesh[NEEDS]
    times = curve.mesh[CUT_TIMES]
    set_lengths(curve, old, count)
    set_parameters(curve, old, count)
    most = len(times) - 2
    cuts = 0
    if halve:
        for j in range(count):
            needs[j] = 2.0
    else:
        most //= 2  # room is kept for the check on the halved mesh
        if curve.switches:
            cuts = _find_cuts(curve, old, count)
    if not cuts:
        times[0] = curve.mesh[CUT_GUARDS, 0] = 0.0
        cuts = 1
    times[cuts] = times[0] + count

    made = 0
    for cut in range(cuts):
        start = times[cut]
        total = _amount(needs, count, start, times[cut + 1])
        if not made + total < most:
            return 0
        pieces = 2 * count if halve else int(total) + 1
        for piece in range(pieces):
            stop = _advance(needs, count, start, total / pieces) if piece + 1 < pieces else times[cut + 1]
            _resample(curve, old, count, start, stop, new[made])
            interval = new[made, POINT]
            if piece == 0:
                interval[curve.length_at + PIN] = curve.mesh[CUT_GUARDS, cut]
            if halve:  # both halves keep the sides, and the first keeps the pin
                for i in range(curve.length_at + (SIDES if made % 2 else PIN), len(interval)):
                    interval[i] = old[made // 2, POINT, i]
            elif curve.switches:
                inside = _advance(needs, count, times[cut], INSIDE * total)
                _read_sides(curve, old, count, inside, curve.vectors[SECOND])
                _keep_sides(curve, interval[curve.length_at + SIDES :])
            start = stop
            made += 1
    _clear(new[made])
    for layer in range(curve.m + 1):
        for k in range(curve.m):
            new[made, layer, k] = old[count, layer, k]
    return made
