"""The panel of a one-parameter diagram that shows the period of its cycles."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from bifwork.arrays import Floats
from bifwork.exploration.results import Diagram, Point, is_open_connection
from bifwork.kinds import Kind
from bifwork.render.figures.diagram.curves import Curves
from bifwork.render.figures.diagram.special_points import Spot, draw_points
from bifwork.render.figures.log_axes import log_parameter
from bifwork.render.stretches import ENDLESS, Stretch


def _period(diagram: Diagram, point: Point) -> float | None:
    """At a Hopf point, that of the family which is born there."""
    if (
        point.kind == Kind.HOPF
        and point.frequency
        and any(diagram.branches[k].kind == Kind.CYCLE for k in point.branches)
    ):
        return 2 * np.pi / point.frequency
    return point.period


def _worth_showing(diagram: Diagram) -> Floats:
    """The periods, without the upright stretch before an end where they grow without bound."""
    (varied,) = diagram.window
    values = [np.array([period for point in diagram.points if (period := _period(diagram, point))])]
    for branch in diagram.branches:
        if branch.period is not None:
            parameter, keep = branch.parameters[varied], np.ones(len(branch.period), bool)
            for end, row in zip(branch.ends, (0, -1)):
                if end.reason in (*ENDLESS, "period-limit"):
                    keep &= abs(parameter - parameter[row]) > 0.003 * np.ptp(parameter)
            values += [branch.period[keep], branch.period.min(keepdims=True)]
    return np.concatenate(values)


def draw_periods(diagram: Diagram, ax: Axes, parts: Sequence[Stretch]) -> list[Spot]:
    """A point of unbounded period sits on the upper edge, which then stands for infinity."""
    (varied,), values = diagram.window, _worth_showing(diagram)
    ax.set_ylabel("period")
    if not len(values):
        ax.text(0.5, 0.5, "no cycles in this diagram", ha="center", va="center", transform=ax.transAxes)
        ax.set_yticks([])
        return []
    endless = [point for point in diagram.points if point.kind in ENDLESS and not is_open_connection(point)]
    low, high = values.min(), values.max() * (2 if endless else 1)
    if high > 8 * low:
        room = (high / low) ** 0.1
        low, high = low / room, high * room
        log_parameter(ax, "y", (low, high))
    else:
        room = max(0.1 * (high - low), 0.01 * high)  # a constant period must not show its rounding errors
        low, high = low - room, high + room
    ax.set_ylim(low, high)
    curves = Curves(ax)
    for part in parts:
        if (periods := part.branch.period) is not None:
            x, y = part.branch.parameters[varied][part.rows], periods[part.rows]
            # The last cycle may lie below the edge, but the parameter has stopped by then.
            for end, row, last in zip(
                part.branch.ends, (0, -1), (part.rows.start == 0, part.rows.stop >= len(periods))
            ):
                if last and end.reason in ENDLESS and y[row] < high:
                    at = len(x) * -row
                    x, y = np.insert(x, at, x[row]), np.insert(y, at, high)
            curves.draw(part, x, y)
    if endless:
        ax.annotate("∞", (0, 1), (-7, 0), "axes fraction", "offset points", ha="right", va="center", fontsize=12)
        clear = ax.transData.inverted().transform(ax.transAxes.transform((0, 0.91)))[1]
        ax.set_yticks([tick for tick in ax.get_yticks() if low <= tick <= clear])
    periods_at = ((point, high if point in endless else _period(diagram, point)) for point in diagram.points)
    spots = [Spot(point, np.array([[point.parameters[varied], period]])) for point, period in periods_at if period]
    draw_points(ax, spots)
    return spots
