"""The special points on a family of cycles: where a multiplier crosses the unit circle, and the marks.

`collocation.floquet` has the three test functions. Each zero is located, and then named by `_kind`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from bifwork.arrays import Floats
from bifwork.collocation.layout import COUNT, DOUBLING, FIRST_STOP, NEUTRAL, TORUS
from bifwork.continuation.points import ROUGH
from bifwork.kinds import Kind
from bifwork.periodic.family import PARAMETER, Cycle, Family
from bifwork.periodic.locate import NEAR_ZERO, Walk, locate, sign_changes, where_parameter
from bifwork.periodic.stability import STILL, vet_changes
from bifwork.steady_states.spectrum import Spectrum, count_unstable

MOST_INTERVALS = 12_000  # of all the cycles at which the bifurcations of one branch are located
ON_CIRCLE = 1e-3  # how near the unit circle a located pair of multipliers must be
OFF_CIRCLE = 1e-4  # how far from it all must be for a cycle's stability to be beyond doubt
VAGUE, VERY_VAGUE = 1e-3, 1e-2  # the errors from which on a point's slopes, and then its very existence, are in doubt
FAINT = 0.1  # a test function that is below this beside a very vague zero may be noise
STILL_IN_PLANE = 1e-2  # there a multiplier 1 seldom means a branch point, so a small slope will do for a fold
AT_SHARP_FOLD = 1e-3  # the slope on one side


@dataclass(frozen=True, eq=False)
class SpecialCycle:
    kind: Kind
    cycle: Cycle
    rests: Floats | None = None  # the equilibria on an orbit of unbounded period
    parameter_error: float | None = None  # where it is known apart from the period's


def _kind(family: Family, test: int, cycle: Cycle, before: Cycle, after: Cycle) -> Kind | None:
    """A test function need not be small there: the multiplier of a very unstable cycle crosses within rounding."""
    crosses = abs(cycle.tests[test]) < NEAR_ZERO
    if test == TORUS:  # two real multipliers whose product is 1 make a neutral saddle, and no bifurcation
        values = family.multipliers(cycle.point)
        has_pair = ((values.imag != 0) & (abs(Spectrum.of_multipliers(values).growth) < ON_CIRCLE)).any()
        return Kind.TORUS if crosses and has_pair else None
    if cycle.error > VERY_VAGUE and min(abs(before.tests[test]), abs(after.tests[test])) < FAINT:
        return Kind.UNEXPLAINED
    if test == DOUBLING:
        return Kind.PERIOD_DOUBLING if crosses or not family.curve.switches else Kind.UNEXPLAINED
    # In a canard the parameter stands still, and the sign of its change is noise.
    slopes = np.array([before.tangent[PARAMETER], after.tangent[PARAMETER]]) / family.scales(cycle)[0]
    if slopes.prod() <= 0 or abs(slopes).max() < (STILL if family.n > 2 else STILL_IN_PLANE):
        return Kind.CYCLE_FOLD
    if cycle.error > VAGUE:  # a sharp fold, with one of the slopes taken too far from it
        return Kind.CYCLE_FOLD if abs(slopes).min() < AT_SHARP_FOLD else Kind.UNEXPLAINED
    return Kind.BRANCH_POINT if crosses else Kind.UNEXPLAINED


def insert(family: Family, cycles: list[Cycle], placed: list[tuple[int, int, Cycle]]) -> None:
    """Put each located cycle in its place, which is between these two rows."""
    order = [(float(row), cycle) for row, cycle in enumerate(cycles)]
    for first, last, cycle in placed:
        row = max(k for k in range(first, last) if k == first or family.ahead(cycles[k], cycle) > 0)
        order.append((row + 0.4 + family.ahead(cycles[row], cycle), cycle))  # a step ahead is at most 0.5
    cycles[:] = [cycle for _, cycle in sorted(order, key=lambda pair: pair[0])]


def _reading(test: int, cycle: Cycle) -> float:
    return cycle.tests[test]


def bifurcations(family: Family, cycles: list[Cycle]) -> list[SpecialCycle]:
    """They are also put among the `cycles`."""
    vet_changes(family, cycles)
    tests = np.array([cycle.tests for cycle in cycles])
    multipliers = family.multipliers(np.array([cycle.point for cycle in cycles]))
    growth = Spectrum.of_multipliers(multipliers).growth
    unstable = count_unstable(growth, NEUTRAL)
    changes = [(*rows, test) for test in range(FIRST_STOP) for rows in sign_changes(tests[:, test].tolist())]
    found, placed, explained = [], [], []
    work = 0.0
    for first, last, test in sorted(changes):
        is_real = not np.nan_to_num(multipliers[first : last + 1].imag).any()
        if test == TORUS and is_real and unstable[first] == unstable[last]:
            continue
        work += cycles[first].point[COUNT]
        if work > MOST_INTERVALS:
            if test != TORUS:
                found.append(SpecialCycle(Kind.SKIPPED, cycles[first]))
            explained.append((first, last))
            continue
        with family.passing_orbits():
            raw = [cycle if cycle.tests[test] else family.step(cycle) or cycle for cycle in cycles[first : last + 1]]
            cycle, errors = locate(Walk.along(family), partial(_reading, test), raw)
        if kind := _kind(family, test, cycle, raw[0], raw[-1]):
            cycle = family.copy(cycle)
            found.append(SpecialCycle(kind, cycle, parameter_error=errors[-1]))
            placed.append((first, last, cycle))
            explained.append((first, last))

    clear = np.flatnonzero((abs(growth) > OFF_CIRCLE).all(axis=1))
    for k in np.flatnonzero(np.diff(unstable[clear])):
        if not any(first < clear[k + 1] and clear[k] < last for first, last in explained):
            found.append(SpecialCycle(Kind.UNEXPLAINED, cycles[clear[k]]))
    insert(family, cycles, placed)
    return found


def marks(walk: Walk, cycles: list[Cycle], marked: Sequence[Sequence[float]]) -> Iterator[SpecialCycle]:
    """Where each parameter takes its marked values. They are also put among the `cycles`."""
    family = walk.family
    for index, values in enumerate(marked):
        for value in values:
            offsets = np.array([cycle.point[index - family.m] for cycle in cycles]) - value
            if np.ptp(offsets) <= ROUGH * family.scales(cycles[0])[index]:
                continue
            if offsets[-1] == 0:
                yield SpecialCycle(Kind.MARK, cycles[-1])
            placed = [
                (first, last, where_parameter(walk, index, value, cycles[first : last + 1]))
                for first, last in sign_changes(offsets.tolist())
            ]
            yield from (SpecialCycle(Kind.MARK, cycle) for _, _, cycle in placed)
            insert(family, cycles, placed)
