"""Lines across a window, on which one parameter is held, and where branches cross them."""

from collections.abc import Iterator

import numpy as np

from bifwork.arrays import Floats

Line = tuple[int, float]  # the axis of the parameter that is held, and its value


def spread(low: float, high: float, count: int) -> list[float]:
    """Values over a range, none of them round; every other one by decades, if the range spans several."""
    shares = (np.arange(count) + 0.4371) / count
    values = low + shares * (high - low)
    if low * high > 0 and not 0.05 < high / low < 20:
        values[::2] = (low * (high / low) ** shares)[::2]
    return values.tolist()


def rims(low: float, high: float, inset: float) -> list[float]:
    """A value just inside each end of a range. An end itself is often degenerate, with a rate that is zero."""
    return [end + way * inset * min(high - low, abs(end) or np.inf) for end, way in ((low, 1), (high, -1))]


def passes(offsets: Floats, values: Floats) -> Iterator[tuple[int, Floats]]:
    """Each row after which the `offsets` change sign, and the `values` interpolated to their zero."""
    for row in np.flatnonzero((offsets[:-1] < 0) != (offsets[1:] < 0)).tolist():
        yield row, values[row] + (values[row + 1] - values[row]) * offsets[row] / (offsets[row] - offsets[row + 1])
