"""The special points on a stretch of a family: where a multiplier crosses the unit circle, and the marks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bifwork.arrays import Complexes, Floats, Ints
from bifwork.collocation.layout import DOUBLING, FOLD, NEUTRAL, TORUS
from bifwork.periodic.family import Cycle, Family
from bifwork.periodic.locate import Move, locate, sign_changes, where_parameter

UNEXPLAINED = "unexplained"


@dataclass(frozen=True, eq=False)
class Event:
    kind: str
    cycle: Cycle
    rest: Floats | None = None  # the equilibrium on an orbit of unbounded period


def count_unstable(multipliers: Complexes) -> Ints:
    """-1 where they are not known."""
    return np.where(np.isnan(multipliers).any(axis=-1), -1, (abs(multipliers) > 1 + NEUTRAL).sum(axis=-1))


def _kind(family: Family, test: int, cycle: Cycle, before: Cycle, after: Cycle) -> str | None:
    if not abs(cycle.monitors[test]) < 1e-3:
        return UNEXPLAINED
    if test == DOUBLING:
        return "period-doubling"
    if test == TORUS:  # two real multipliers whose product is 1 make a neutral saddle, and no bifurcation
        values = family.multipliers(cycle.point)
        return "torus" if ((values.imag != 0) & (abs(abs(values) - 1) < 1e-3)).any() else None
    # In a canard the parameter stands still, and the sign of its change is noise.
    slopes = np.array([before.tangent[-1], after.tangent[-1]]) / family.sizes(cycle)[0]
    turns = slopes.prod() <= 0 or abs(slopes).max() < 1e-6
    return "cycle-fold" if turns or family.n == 2 else "branch-point"


def _insert(family: Family, cycles: list[Cycle], placed: list[tuple[int, int, Cycle]]) -> None:
    """Put each located cycle in its place, which is between these two rows."""
    order = [(float(row), cycle) for row, cycle in enumerate(cycles)]
    for first, last, cycle in placed:
        row = max(k for k in range(first, last) if k == first or family.ahead(cycles[k], cycle) > 0)
        order.append((row + 0.4 + family.ahead(cycles[row], cycle), cycle))
    cycles[:] = [cycle for _, cycle in sorted(order, key=lambda pair: pair[0])]


def bifurcations(family: Family, cycles: list[Cycle]) -> list[Event]:
    """They are also put among the `cycles`."""
    events, placed = [], []
    monitors = np.array([cycle.monitors[: TORUS + 1] for cycle in cycles])
    for test in (FOLD, DOUBLING, TORUS):
        for first, last in sign_changes(monitors[:, test].tolist()):
            stretch = [_raw(family, cycle, test) for cycle in cycles[first : last + 1]]
            values = family.multipliers(np.array([cycle.point for cycle in stretch]))
            if test == TORUS and not (values.imag.any() or np.ptp(count_unstable(values))):
                continue
            cycle = locate(family, lambda cycle, test=test: cycle.monitors[test], stretch).cycle  # type: ignore[misc]
            if kind := _kind(family, test, cycle, stretch[0], stretch[-1]):
                events.append(Event(kind, cycle))
                placed.append((first, last, cycle))
    multipliers = family.multipliers(np.array([cycle.point for cycle in cycles]))
    clear = np.flatnonzero((abs(abs(multipliers) - 1) > 1e-4).all(axis=1))
    for k in np.flatnonzero(np.diff(count_unstable(multipliers[clear]))):
        if not any(first < clear[k + 1] and clear[k] < last for first, last, _ in placed):
            events.append(Event(UNEXPLAINED, cycles[clear[k]]))
    _insert(family, cycles, placed)
    return events


def _raw(family: Family, cycle: Cycle, test: int) -> Cycle:
    return cycle if cycle.monitors[test] else family.step(cycle) or cycle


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
            offsets = np.array([family.parameters(cycle)[index] for cycle in cycles]) - value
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
