"""The range and the scale of each unknown. All lengths, and so all tolerances, are relative to these scales."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Flags, Floats
from bifwork.native.kernel import helper

# Radii for `Scaling.snapped`.
ROUNDING = 1e-14  # of one evaluation
CONVERGED = 1e-13  # of Newton's method, run to its end
NEARLY_CONVERGED = 1e-12  # of the same, where the equations are all but singular


class Scaling(NamedTuple):
    """Each array has an entry for each unknown.

    The scale at u is min(ceiling, hypot(u - origin, floor)). So an unknown is resolved by decades where it is far
    from its origin, and evenly where it is near, and unknowns of very different magnitude count alike.
    """

    low: Floats
    high: Floats
    floor: Floats
    ceiling: Floats
    origin: Floats

    @classmethod
    def of_unknowns(cls, unknowns: Sequence[Sequence[float]]) -> Scaling:
        """From the five numbers of each."""
        return cls(*np.array(unknowns, float).T.copy())

    def part(self, unknowns: slice) -> Scaling:
        return Scaling(*(row[unknowns] for row in self))

    def scales(self, points: Floats) -> Floats:
        return np.minimum(self.ceiling, np.hypot(points - self.origin, self.floor))

    def distance(self, a: Floats, b: Floats) -> float:
        """In the scales at `a`."""
        return math.hypot(*((a - b) / self.scales(a)).tolist())

    def clipped(self, points: Floats) -> Floats:
        return np.clip(points, self.low, self.high)

    def contains(self, point: Floats, slack: float = 0.0) -> bool:
        reach = slack * self.scales(point)
        return bool(((self.low - reach <= point) & (point <= self.high + reach)).all())

    def on_limits(self, point: Floats) -> Flags:
        return (point == self.low) | (point == self.high)

    def snapped(self, points: Floats, radius: float) -> Floats:
        """With what is within `radius` of a limit or of zero put exactly there."""
        reach = radius * self.scales(points)
        for target in (self.low, self.high, 0.0):
            points = np.where(abs(points - target) <= reach, target, points)
        return points


@helper
def scale_of(scaling: Scaling, j: int, value: float) -> float:
    """That of unknown j, for kernels."""
    floor = scaling.floor[j]
    away = value - scaling.origin[j]
    return min(scaling.ceiling[j], math.sqrt(away * away + floor * floor))
