"""What the multipliers say, and where they cannot be trusted."""

import numpy as np

from bifwork.arrays import Complexes, Ints
from bifwork.collocation.layout import HALVE, MULTIPLIERS, NEUTRAL, SMALL
from bifwork.periodic.family import Cycle, Family
from bifwork.periodic.locate import sign_changes

NEIGHBOURS = 5  # rows, to either side, that are taken to have the same noise


def count_unstable(multipliers: Complexes) -> Ints:
    """-1 where they are not known."""
    return np.where(np.isnan(multipliers).any(axis=-1), -1, (abs(multipliers) > 1 + NEUTRAL).sum(axis=-1))


def _forget(family: Family, cycle: Cycle) -> None:
    cycle.point[MULTIPLIERS:][: 2 * family.n - 2] = np.nan
    cycle.monitors[:SMALL] = 0.0


def _vet(family: Family, cycles: list[Cycle], row: int) -> None:
    cycle, top = cycles[row], family.curve.top
    finer = family.step(cycle, meshing=HALVE)
    family.free(top)
    with np.errstate(divide="ignore"):
        old, new = (np.log(abs(family.multipliers(c.point)[0])) if c else np.nan for c in (cycle, finer))
    if max(old, new) < -3:
        return
    if not (finer and abs(old - new) < 0.1 * np.clip(abs(old), 1, 10)):
        if old > 3 and not new < old:  # it is unstable for certain, but the multiplier's sign is not known
            cycle.monitors[:SMALL] = 0.0
        else:
            _forget(family, cycle)
        return
    noise = 3 * abs(finer.monitors - cycle.monitors)[:SMALL]
    if (noise > 1).any():
        cycle.monitors[:SMALL] = 0.0
    for other in cycles[max(0, row - NEIGHBOURS) : row + NEIGHBOURS + 1]:
        tests = abs(other.monitors[:SMALL])
        if ((tests > 0) & (tests < noise) & (noise <= 1)).any():
            _forget(family, other)


def _forget_tail(family: Family, cycles: list[Cycle]) -> None:
    """On the way to a loop, errors that have decided a multiplier once go on doing so, on every mesh."""
    points = np.array([cycle.point for cycle in cycles])
    in_tail = abs(points[:, -1] - points[-1, -1]) < 1e-5 * family.sizes(cycles[-1])[0]
    in_tail &= (points[:, -2] <= points[-1, -2]) & (points[-1, -2] > points[0, -2] + 1)
    failed = np.logical_and.accumulate(in_tail[::-1])[::-1] & np.isnan(points[:, MULTIPLIERS])
    for cycle in cycles[failed.argmax() :] if failed.any() else []:
        _forget(family, cycle)


def vet_changes(family: Family, cycles: list[Cycle]) -> None:
    """Check on the halved mesh the doubtful cycles between which a test changes sign. What fails reads as zero.

    In the plane there is no need. In space a mesh may resolve the orbit and not the fast motion towards and away
    from it, which decides the multipliers of a canard and of a cycle that lingers at a saddle.
    """
    checked: set[int] = set()
    while family.n > 2:
        doubtful = {
            row
            for test in range(SMALL)
            for rows in sign_changes([cycle.monitors[test] for cycle in cycles])
            for row in rows
            if abs(cycles[row].monitors[test]) < 1e-3 or abs(cycles[row].tangent[-1]) < 1e-5 * family.sizes(cycles[row])
        }
        if doubtful <= checked:
            _forget_tail(family, cycles)
            return
        for row in sorted(doubtful - checked):
            _vet(family, cycles, row)
        checked |= doubtful
