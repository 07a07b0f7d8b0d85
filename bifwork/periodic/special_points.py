"""The special points on a stretch of a family: where a multiplier crosses the unit circle, and the marks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bifwork.arrays import Floats
from bifwork.collocation.layout import COUNT, DOUBLING, ERROR, FOLD, TORUS
from bifwork.periodic.family import Cycle, Family
from bifwork.periodic.locate import Move, locate, sign_changes, where_parameter
from bifwork.periodic.stability import count_unstable, vet_changes

# Changes of stability that are not listed: no crossing was found, or there are too many to locate.
UNEXPLAINED, SKIPPED = "unexplained", "skipped"
MOST_INTERVALS = 12_000  # of all the cycles at which the bifurcations of one leg are located


@dataclass(frozen=True, eq=False)
class Event:
    kind: str
    cycle: Cycle
    rests: Floats | None = None  # the equilibria on an orbit of unbounded period
    parameter_error: float | None = None  # where it is known apart from the period's


def _kind(family: Family, test: int, cycle: Cycle, before: Cycle, after: Cycle) -> str | None:
    """A test need not be small there: the multiplier of a very unstable cycle crosses within rounding error."""
    crosses, values = abs(cycle.monitors[test]) < 1e-3, family.multipliers(cycle.point)
    if test == TORUS:  # two real multipliers whose product is 1 make a neutral saddle, and no bifurcation
        return "torus" if crosses and ((values.imag != 0) & (abs(abs(values) - 1) < 1e-3)).any() else None
    if cycle.point[ERROR] > 1e-2 and min(abs(before.monitors[test]), abs(after.monitors[test])) < 0.1:
        return UNEXPLAINED  # it may be noise
    if test == DOUBLING:
        return "period-doubling" if crosses or not family.curve.switches else UNEXPLAINED
    # In a canard the parameter stands still, and the sign of its change is noise.
    slopes = np.array([c.tangent[-1] for c in (before, after)]) / family.sizes(cycle)[0]
    if slopes.prod() <= 0 or abs(slopes).max() < (1e-5 if family.n > 2 else 1e-2):
        return "cycle-fold"
    if cycle.point[ERROR] > 1e-3:  # a sharp fold, with one of the slopes taken too far from it
        return "cycle-fold" if abs(slopes).min() < 1e-3 else UNEXPLAINED
    return "branch-point" if crosses else UNEXPLAINED


def _insert(family: Family, cycles: list[Cycle], placed: list[tuple[int, int, Cycle]]) -> None:
    """Put each located cycle in its place, which is between these two rows."""
    order = [(float(row), cycle) for row, cycle in enumerate(cycles)]
    for first, last, cycle in placed:
        row = max(k for k in range(first, last) if k == first or family.ahead(cycles[k], cycle) > 0)
        order.append((row + 0.4 + family.ahead(cycles[row], cycle), cycle))
    cycles[:] = [cycle for _, cycle in sorted(order, key=lambda pair: pair[0])]


def bifurcations(family: Family, cycles: list[Cycle]) -> list[Event]:
    """They are also put among the `cycles`."""
    vet_changes(family, cycles)
    events, placed, work = [], [], 0.0
    monitors = np.array([cycle.monitors for cycle in cycles])
    multipliers = family.multipliers(np.array([cycle.point for cycle in cycles]))
    changes = [(*rows, test) for test in (FOLD, DOUBLING, TORUS) for rows in sign_changes(monitors[:, test].tolist())]
    explained = []
    for first, last, test in sorted(changes):
        values = multipliers[first : last + 1]
        if test == TORUS and not (np.nan_to_num(values.imag).any() or np.ptp(count_unstable(values[[0, -1]]))):
            continue
        if (work := work + cycles[first].point[COUNT]) > MOST_INTERVALS:
            events += [Event(SKIPPED, cycles[first])] * (test != TORUS)
            explained.append((first, last))
            continue
        top = family.curve.top
        stretch = [c if c.monitors[test] else family.step(c) or c for c in cycles[first : last + 1]]
        cycle, errors = locate(family, lambda cycle, test=test: cycle.monitors[test], stretch)  # type: ignore[misc]
        family.free(top)
        if kind := _kind(family, test, cycle, stretch[0], stretch[-1]):
            events.append(Event(kind, cycle := family.copy(cycle), parameter_error=errors[-1]))
            placed.append((first, last, cycle))
            explained.append((first, last))
    clear = np.flatnonzero((abs(abs(multipliers) - 1) > 1e-4).all(axis=1))
    for k in np.flatnonzero(np.diff(count_unstable(multipliers[clear]))):
        if not any(first < clear[k + 1] and clear[k] < last for first, last in explained):
            events.append(Event(UNEXPLAINED, cycles[clear[k]]))
    _insert(family, cycles, placed)
    return events


def marks(
    family: Family,
    cycles: list[Cycle],
    marked: Sequence[Sequence[float]],
    move: Move | None = None,
    period: bool = True,
) -> Iterator[Event]:
    """Where each parameter takes its marked values. They are also put among the `cycles`."""
    for index, values in enumerate(marked):
        for value in values:
            offsets = np.array([cycle.point[index - family.m] for cycle in cycles]) - value
            if np.ptp(offsets) <= 1e-9 * family.sizes(cycles[0])[index]:
                continue
            if offsets[-1] == 0:
                yield Event("mark", cycles[-1])
            placed = [
                (first, last, where_parameter(family, index, value, cycles[first : last + 1], move, period))
                for first, last in sign_changes(offsets.tolist())
            ]
            yield from (Event("mark", cycle) for _, _, cycle in placed)
            _insert(family, cycles, placed)
