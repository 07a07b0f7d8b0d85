"""Where a range is sampled; lines across a window, on which one parameter is held; and where branches cross them.

No sample is a round number or the middle of a gap, since a model is often degenerate just there.
"""

from collections.abc import Iterator

import numpy as np

from bifwork.arrays import Flags, Floats
from bifwork.exploration.results import Branch
from bifwork.model.numbers import spell_values

Line = tuple[int, float]  # the axis of the parameter that is held, and its value

OFF_CENTRE = 0.4783  # the share of a gap at which it is sampled once
GRID_OFFSET = 0.4371  # the same for each cell of a grid; another number, so that the two samples differ
DECADES = 20  # a range whose ends are in a larger ratio is sampled on a logarithmic grid too
NO_GAP = 1e-11  # relative: two critical values that are closer are one


def where(name: str, value: float) -> str:
    """For a warning."""
    return spell_values({name: value}, 7)


def lifted(point: Floats, line: Line) -> Floats:
    """A point of a diagram along a line, with the held parameter in its place."""
    axis, value = line
    return np.insert(point, len(point) - 1 + axis, value)


def in_gaps(cuts: Floats) -> Floats:
    """A value between each two of these rising ones."""
    return cuts[:-1] + OFF_CENTRE * np.diff(cuts)


def are_gaps(cuts: Floats, least: float) -> Flags:
    """Which of the same are wider than rounding, and than `least`."""
    return np.diff(cuts) > NO_GAP * np.maximum(abs(cuts[1:]), abs(cuts[:-1])) + least


def grid_shares(count: int) -> Floats:
    return (np.arange(count) + GRID_OFFSET) / count


def spans_decades(low: float, high: float) -> bool:
    return 0 < DECADES * low < high


def spread(low: float, high: float, count: int) -> list[float]:
    """Values over a range; every other one by decades, if the range spans several."""
    shares = grid_shares(count)
    values = low + shares * (high - low)
    if low * high > 0 and not 1 / DECADES < high / low < DECADES:
        values[::2] = (low * (high / low) ** shares)[::2]
    return values.tolist()


def rims(low: float, high: float, inset: float) -> list[float]:
    """A value just inside each end of a range. An end itself is often degenerate, with a rate that is zero."""
    return [end + way * inset * min(high - low, abs(end) or np.inf) for end, way in ((low, 1), (high, -1))]


def passes(offsets: Floats, values: Floats) -> Iterator[tuple[int, Floats]]:
    """Each row after which the `offsets` change sign, and the `values` interpolated to their zero."""
    for row in np.flatnonzero((offsets[:-1] < 0) != (offsets[1:] < 0)).tolist():
        yield row, values[row] + (values[row + 1] - values[row]) * offsets[row] / (offsets[row] - offsets[row + 1])


def states_at(branch: Branch, value: float) -> Iterator[tuple[int, Floats]]:
    """The same for the states of a branch in one parameter, where that has this value."""
    (values,) = branch.parameters.values()
    return passes(values - value, np.array(list(branch.state.values())).T)
