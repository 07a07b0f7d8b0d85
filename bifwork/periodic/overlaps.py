"""Legs that slip onto other families, or go over the same orbits."""

from bisect import bisect_left
from collections.abc import Callable, Sequence

import numpy as np

from bifwork.collocation.layout import FOLD
from bifwork.periodic.ends import Leg
from bifwork.periodic.family import Cycle


def trim(leg: Leg, is_known: Callable[[Cycle], bool]) -> None:
    """End a leg where it runs onto known orbits, and stays on them."""
    cycles = leg.cycles
    # The last rows may be at a singular point, or closer to a Hopf point than any that is known.
    rows = (row for row in (len(cycles) - 4, int(0.75 * len(cycles))) if 1 < row < len(cycles) - 3)
    if (row := next((row for row in rows if is_known(cycles[row]) and is_known(cycles[row + 2])), None)) is None:
        return
    first = bisect_left(cycles, True, 1, row, key=is_known)
    leg.cycles, leg.reason, leg.landmark = cycles[: first + 1], "joins", None
    leg.events = [event for event in leg.events if any(event.cycle is cycle for cycle in leg.cycles[:-1])]


def first_slip(cycles: Sequence[Cycle]) -> int | None:
    """The row before a place where the family may have slipped onto the one that it branches from.

    At a pitchfork a multiplier touches 1 and the parameter turns back. After a slip the parameter goes on.
    """
    tests, slopes = np.array([[cycle.monitors[FOLD], cycle.tangent[-1]] for cycle in cycles]).T
    before, here, after = tests[:-4], tests[2:-2], tests[4:]
    touches = (before * after > 0) & (here * after >= 0) & (abs(here) < np.minimum(0.1, 0.5 * abs(before)))
    touches &= (abs(here) < 0.5 * abs(after)) & (tests[1:-3] * after >= 0) & (tests[3:-1] * after >= 0)
    rows = np.flatnonzero(touches & (slopes[:-4] * slopes[4:] > 0))
    return int(rows[0]) if len(rows) else None
