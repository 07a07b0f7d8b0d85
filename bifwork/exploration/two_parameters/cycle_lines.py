"""The lines through a window of two parameters along which cycles are looked for."""

from collections.abc import Iterator

import numpy as np

from bifwork.arrays import Floats
from bifwork.exploration.lines import Line, passes
from bifwork.exploration.results import Diagram

SHARES = (0.4783, 0.002, 0.998, 0.2371, 0.7419)  # of a range


def _hopf_curves(diagram: Diagram) -> Iterator[Floats]:
    for branch in diagram.branches:
        if branch.kind == "hopf" and len(branch.stable) > 1:
            yield np.column_stack([branch.parameters[name] for name in diagram.window])


def lines_near(diagram: Diagram, point: Floats) -> Iterator[Line]:
    """Lines across a curve of Hopf points, ever closer to a point on it."""
    low, high = np.array(list(diagram.window.values())).T
    sizes = np.clip(3 * abs(point), np.where(low * high > 0, 0, 0.2 * (high - low)), high - low)
    for share in (0.03, 0.005, 0.001):
        for rows in _hopf_curves(diagram):
            offsets = (rows - point) / sizes
            away = np.hypot(*offsets.T)
            for way in (1, -1) if away.min() < 1e-6 else ():
                order = np.arange(len(rows))[away.argmin() :: way]
                for row in order[away[order] > np.clip(0.5 * away[order].max(), 1e-5, share)][:1]:
                    axis, part = int(abs(offsets[row]).argmax()), min(0.97, share / away[row])
                    yield axis, point[axis] + part * (rows[row] - point)[axis]


def lines_across(diagram: Diagram) -> Iterator[Line]:
    """Evenly spread, by decades too where a range has several; and through the Hopf curves that these miss."""
    ranges = np.array(list(diagram.window.values()))
    lines = [(axis, low + share * (high - low)) for share in SHARES for axis, (low, high) in enumerate(ranges)]
    for axis, (low, high) in enumerate(ranges):
        lines += [(axis, low * (high / low) ** share) for share in (0.02, 0.3, 0.55) if 0 < 100 * low < high]
    yield from lines
    for rows in _hopf_curves(diagram):
        if not any(rows[:, axis].min() < value < rows[:, axis].max() for axis, value in lines):
            axis = int((np.ptp(rows, axis=0) / np.ptp(ranges, axis=1)).argmax())
            yield axis, rows[:, axis].min() + SHARES[0] * np.ptp(rows[:, axis])


def crossings(diagram: Diagram, line: Line) -> list[float]:
    """About where the diagram's curves cross a line, as values of the other parameter."""
    (axis, value), names = line, list(diagram.window)
    return [
        float(other)
        for branch in diagram.branches
        for _, other in passes(branch.parameters[names[axis]] - value, branch.parameters[names[1 - axis]])
    ]
