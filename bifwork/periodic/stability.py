"""Where the multipliers cannot be trusted."""

import numpy as np

from bifwork.collocation.layout import FIRST_STOP, HALVE, MULTIPLIERS
from bifwork.collocation.step import CLEAR_SIGN
from bifwork.periodic.family import LOG_PERIOD, PARAMETER, Cycle, Family
from bifwork.periodic.locate import sign_changes

# Of the logarithm of the largest multiplier.
DECISIVE = 3  # beyond this, either way, the stability is not in doubt
AGREEMENT = 0.1  # on two meshes: relative, but for a size between 1 and
MOST_FORGIVEN = 10
NOISE = 3  # times the change of a test function on the halved mesh
NEIGHBOURS = 5  # rows, to either side, that are taken to have the same noise
STILL = 1e-5  # the parameter's relative change, below which it stands still, as in a canard or on the way to a loop


def _forget(family: Family, cycle: Cycle) -> None:
    cycle.point[MULTIPLIERS:][: 2 * (family.n - 1)] = np.nan
    cycle.tests[:FIRST_STOP] = 0.0


def _vet(family: Family, cycles: list[Cycle], row: int) -> None:
    cycle = cycles[row]
    with family.passing_orbits():
        finer = family.step(cycle, meshing=HALVE)
    with np.errstate(divide="ignore"):
        old, new = (np.log(abs(family.multipliers(each.point)[0])) if each else np.nan for each in (cycle, finer))
    if max(old, new) < -DECISIVE:
        return
    if not (finer and abs(old - new) < AGREEMENT * np.clip(abs(old), 1, MOST_FORGIVEN)):
        if old > DECISIVE and not new < old:  # it is unstable for certain, but the multiplier's sign is not known
            cycle.tests[:FIRST_STOP] = 0.0
        else:
            _forget(family, cycle)
        return
    noise = NOISE * abs(finer.tests - cycle.tests)[:FIRST_STOP]
    if (noise > 1).any():  # a sign has leapt, far from the unit circle
        cycle.tests[:FIRST_STOP] = 0.0
    for other in cycles[max(0, row - NEIGHBOURS) : row + NEIGHBOURS + 1]:
        sizes = abs(other.tests[:FIRST_STOP])
        if ((sizes > 0) & (sizes < noise) & (noise <= 1)).any():
            _forget(family, other)


def _forget_tail(family: Family, cycles: list[Cycle]) -> None:
    """On the way to a loop, errors that have decided a multiplier once go on doing so, on every mesh."""
    points = np.array([cycle.point for cycle in cycles])
    log_periods, values = points[:, LOG_PERIOD], points[:, PARAMETER]
    if not log_periods[-1] > log_periods[0] + 1:
        return
    is_settled = (abs(values - values[-1]) < STILL * family.scales(cycles[-1])[0]) & (log_periods <= log_periods[-1])
    in_tail = np.logical_and.accumulate(is_settled[::-1])[::-1]
    failed = in_tail & np.isnan(points[:, MULTIPLIERS])
    if failed.any():
        for cycle in cycles[failed.argmax() :]:
            _forget(family, cycle)


def vet_changes(family: Family, cycles: list[Cycle]) -> None:
    """Check on the halved mesh the doubtful cycles between which a test function changes sign. What fails reads as 0.

    In the plane there is no need. In space a mesh may resolve the orbit and not the fast motion towards and away
    from it, which decides the multipliers of a canard and of a cycle that lingers at a saddle.
    """

    def is_doubtful(cycle: Cycle, test: int) -> bool:
        return abs(cycle.tests[test]) < CLEAR_SIGN or abs(cycle.tangent[PARAMETER]) < STILL * family.scales(cycle)[0]

    if family.n == 2:
        return
    checked = set[int]()
    while True:
        changes = ((test, sign_changes([cycle.tests[test] for cycle in cycles])) for test in range(FIRST_STOP))
        doubtful = {row for test, pairs in changes for pair in pairs for row in pair if is_doubtful(cycles[row], test)}
        if doubtful <= checked:
            break
        for row in sorted(doubtful - checked):
            _vet(family, cycles, row)
        checked |= doubtful
    _forget_tail(family, cycles)
