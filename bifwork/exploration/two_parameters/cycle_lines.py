"""The lines through a window of two parameters along which cycles are looked for."""

from collections.abc import Iterator

import numpy as np

from bifwork.arrays import Floats
from bifwork.exploration.lines import OFF_CENTRE, Line, passes
from bifwork.exploration.results import Diagram
from bifwork.kinds import Kind

SHARES = (OFF_CENTRE, 0.002, 0.998, 0.2371, 0.7419)  # of a range
MANY_DECADES, LOGARITHMIC_SHARES = 100, (0.02, 0.3, 0.55)  # a range with ends in this ratio has these lines too
# Near a point of codimension two. Its scales are a multiple of its parameters, and near zero a share of their range.
SCALE_FACTOR, LEAST_SCALE = 3, 0.2
DISTANCES = (0.03, 0.005, 0.001)  # of the lines from it
ON_CURVE, OFF_POINT = 1e-6, 1e-5  # the distance of a row that is the point, and the least of one that is not
SHORT_OF_ROW = 0.97  # of the way to a row, which may be the curve's end


def _hopf_curves(diagram: Diagram) -> Iterator[Floats]:
    for branch in diagram.branches:
        if branch.kind == Kind.HOPF and len(branch.stable) > 1:
            yield np.column_stack([branch.parameters[name] for name in diagram.window])


def lines_near(diagram: Diagram, point: Floats) -> Iterator[Line]:
    """Lines across a curve of Hopf points, ever closer to a point on it, on both its sides."""
    low, high = np.array(list(diagram.window.values())).T
    scales = np.clip(SCALE_FACTOR * abs(point), np.where(low * high > 0, 0, LEAST_SCALE * (high - low)), high - low)
    for distance in DISTANCES:
        for rows in _hopf_curves(diagram):
            offsets = (rows - point) / scales
            away = np.hypot(*offsets.T)
            if not away.min() < ON_CURVE:
                continue
            for way in (1, -1):
                onward = np.arange(len(rows))[away.argmin() :: way]
                beyond = onward[away[onward] > np.clip(away[onward].max() / 2, OFF_POINT, distance)]
                if len(beyond):
                    row = beyond[0]
                    axis = int(abs(offsets[row]).argmax())
                    yield axis, point[axis] + min(SHORT_OF_ROW, distance / away[row]) * (rows[row] - point)[axis]


def lines_across(diagram: Diagram) -> Iterator[Line]:
    """Evenly spread, by decades too where a range has several; and through the Hopf curves that these miss."""
    ranges = np.array(list(diagram.window.values()))
    lines = [(axis, low + share * (high - low)) for share in SHARES for axis, (low, high) in enumerate(ranges)]
    for axis, (low, high) in enumerate(ranges):
        if 0 < MANY_DECADES * low < high:
            lines += [(axis, low * (high / low) ** share) for share in LOGARITHMIC_SHARES]
    yield from lines
    for rows in _hopf_curves(diagram):
        if not any(rows[:, axis].min() < value < rows[:, axis].max() for axis, value in lines):
            axis = int((np.ptp(rows, axis=0) / np.ptp(ranges, axis=1)).argmax())
            yield axis, rows[:, axis].min() + OFF_CENTRE * np.ptp(rows[:, axis])


def crossings(diagram: Diagram, line: Line) -> list[float]:
    """About where the diagram's curves cross a line, as values of the other parameter."""
    axis, value = line
    held, varied = list(diagram.window)[axis], list(diagram.window)[1 - axis]
    return [
        float(other)
        for branch in diagram.branches
        for _, other in passes(branch.parameters[held] - value, branch.parameters[varied])
    ]
