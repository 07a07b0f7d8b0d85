"""Branches that slip onto other families, or go over the same orbits."""

from bisect import bisect_left
from collections.abc import Callable, Sequence

import numpy as np

from bifwork.collocation.layout import FOLD
from bifwork.kinds import EndReason
from bifwork.periodic.ends import CycleBranch
from bifwork.periodic.family import PARAMETER, Cycle
from bifwork.periodic.starts import Start

LAST_ROWS = 3  # these may be at a singular point, or closer to a Hopf point than any that is known
LATE = 0.75  # the share of the rows at which a branch is compared with the known ones too
TOUCHING, DIP = 0.1, 0.5  # the fold's test function at a touch of zero: its size, and its share of that two rows off


def trim(branch: CycleBranch, holds: Callable[[Start], bool]) -> None:
    """End a branch where it runs onto known orbits, and stays on them."""
    cycles = branch.cycles
    count = len(cycles)

    def is_known(cycle: Cycle) -> bool:
        return holds(Start(branch.family, cycle))

    for row in (count - LAST_ROWS - 1, int(LATE * count)):
        if 1 < row < count - LAST_ROWS and is_known(cycles[row]) and is_known(cycles[row + 2]):
            first = bisect_left(cycles, True, 1, row, key=is_known)
            branch.cycles = cycles[: first + 1]
            branch.reason = EndReason.JOINS
            branch.landmark = None
            kept = set(map(id, cycles[:first]))
            branch.specials = [special for special in branch.specials if id(special.cycle) in kept]
            return


def first_slip(cycles: Sequence[Cycle]) -> int | None:
    """The row before a place where the family may have slipped onto the one that it branches from.

    At a pitchfork a multiplier touches 1 and the parameter turns back. After a slip the parameter goes on.
    """
    if len(cycles) < 5:
        return None
    tests, slopes = np.array([[cycle.tests[FOLD], cycle.tangent[PARAMETER]] for cycle in cycles]).T
    before, just_before, here, just_after, after = np.lib.stride_tricks.sliding_window_view(tests, 5).T
    keeps_sign = (before * after > 0) & (np.array([just_before, here, just_after]) * after >= 0).all(axis=0)
    touches = abs(here) < np.minimum(TOUCHING, DIP * np.minimum(abs(before), abs(after)))
    rows = np.flatnonzero(keeps_sign & touches & (slopes[:-4] * slopes[4:] > 0))
    return int(rows[0]) if len(rows) else None
