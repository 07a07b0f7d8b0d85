"""How finely a parameter is resolved near zero, in a range that is far wider than what happens in it."""

from collections.abc import Iterator, Mapping

import numpy as np

from bifwork.arrays import Floats
from bifwork.exploration.results import Diagram
from bifwork.kinds import Kind
from bifwork.model.numbers import Bound

RESOLVED = 1e-12  # of a range's width; special points nearer to zero than this are merged with it, or lost
ZERO = 1e-8  # of the width, or of one if that is less: a special point that is only a rounding error from zero


def range_warnings(window: Mapping[str, tuple[Bound, Bound]]) -> Iterator[str]:
    """A range must reach down to ordinary sizes before this is worth saying."""
    for key, (low, high) in window.items():
        blur = RESOLVED * float(high - low)
        if blur > 1 and low < blur and high > -blur:
            yield (
                f"The range of {key} is so wide that values within {blur:.0e} of zero are not resolved. "
                "Special points there may be missing or wrong: look at that part in a narrower range."
            )


def telling_sizes(diagram: Diagram) -> Floats:
    """For each parameter, its size where cycles are born, or else where the special points end. Infinite if unknown."""
    sizes = []
    for key, (low, high) in diagram.window.items():
        least = ZERO * min(1.0, high - low)
        points = [point for point in diagram.points if point.kind != Kind.MARK and abs(point.parameters[key]) > least]
        farthest = max((abs(point.parameters[key]) for point in points), default=np.inf)
        sizes.append(min((abs(point.parameters[key]) for point in points if point.kind == Kind.HOPF), default=farthest))
    return np.array(sizes)
