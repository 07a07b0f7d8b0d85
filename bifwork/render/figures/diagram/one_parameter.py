"""The bifurcation diagram in one parameter: a panel for each state, with the cycles as their envelope."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes

from bifwork.arrays import Floats
from bifwork.exploration.results import Diagram, Point
from bifwork.kinds import Kind
from bifwork.render.figures.diagram.curves import Curves
from bifwork.render.figures.diagram.period import draw_periods
from bifwork.render.figures.diagram.special_points import Spot, draw_points, label_points
from bifwork.render.figures.diagram.style import BAND, DOTS, add_legend, add_title
from bifwork.render.figures.log_axes import log_parameter, log_state
from bifwork.render.figures.panels import Panels
from bifwork.render.figures.style import symbol
from bifwork.render.stretches import Stretch, all_stretches, heights


def _spot(point: Point, varied: str, state: str, is_map: bool) -> Spot:
    """A point of a cycle lies on both sides of the envelope, and one of a map at each point of its orbit."""
    values = [point.state[state]]
    if point.orbit and is_map:
        values = sorted(point.orbit.state[state][1:], reverse=True)
    elif point.orbit:
        values = [point.orbit.state[state].max(), point.orbit.state[state].min()]
    return Spot(point, np.array([[point.parameters[varied], value] for value in values]))


def _worth_showing(diagram: Diagram, state: str) -> Floats:
    """The state's values, without the last stretch of a branch that runs off to infinity."""
    ((varied, window),) = diagram.window.items()
    values = [np.array([point.state[state] for point in diagram.points])]
    for branch in diagram.branches:
        parameter, keep = branch.parameters[varied], np.ones(len(branch.stable), bool)
        for end, row in zip(branch.ends, (0, -1)):
            if end.reason == "unbounded":
                keep &= abs(parameter - parameter[row]) > 0.02 * np.ptp(window)
        values += [side[keep] for side in heights(branch, state)]
    return np.concatenate(values)


def _draw_state(diagram: Diagram, ax: Axes, parts: Sequence[Stretch], state: str, log: bool) -> list[Spot]:
    (varied,), values, curves = diagram.window, _worth_showing(diagram, state), Curves(ax)
    if log:
        troughs = [branch.minimum[state] for branch in diagram.branches if branch.minimum]
        log_state(ax, values, np.concatenate([np.empty(0), *troughs]))
    for part in parts:
        x, sides = part.branch.parameters[varied][part.rows], [y[part.rows] for y in heights(part.branch, state)]
        for y in sides:
            curves.draw(part, x, y)
        if len(sides) == 2 and part.quality == "stable" and not part.branch.iterates:
            ax.fill_between(x, sides[0], sides[1], facecolor=BAND, linewidth=0, zorder=1)
    spots = [_spot(point, varied, state, diagram.model.time == "discrete") for point in diagram.points]
    draw_points(ax, spots)
    if diagram.orbit_diagram:
        ax.plot(diagram.orbit_diagram[varied], diagram.orbit_diagram[state], **DOTS, rasterized=True)
    ax.margins(y=0.1)
    if len(values) and any(end.reason == "unbounded" for branch in diagram.branches for end in branch.ends):
        scale = ax.yaxis.get_transform()
        ends = scale.transform(np.array([values.min(), values.max()]))
        margin = 0.1 * (np.ptp(ends) or abs(ends[0]) or 1)
        ax.set_ylim(*scale.inverted().transform(ends + (-margin, margin)))
    if not diagram.branches:
        ax.text(0.5, 0.5, "no isolated equilibria in this range", ha="center", transform=ax.transAxes)
    ax.set_ylabel(symbol(state))
    return spots


def draw_diagram(diagram: Diagram, axes: Sequence[Axes], panels: Panels) -> Callable[[], None]:
    """The period has the last of the axes. The function returned places the labels, once the layout is final."""
    ((varied, window),) = diagram.window.items()
    parts = all_stretches(diagram)
    for ax in axes:
        if varied in panels.log:
            log_parameter(ax, "x", window)
        ax.set_xlim(window)
        ax.spines[["top", "right"]].set_visible(False)
        cell = ax.get_subplotspec()
        if ax is axes[-1] or cell is None or cell.is_last_row():
            ax.set_xlabel(symbol(varied))
    spots = [_draw_state(diagram, ax, parts, state, state in panels.log) for ax, state in zip(axes, panels.states)]
    if panels.period:
        spots.append(draw_periods(diagram, axes[-1], parts))
    add_title(diagram, axes[0])
    shown = [part for part in parts if panels.states or part.branch.kind == Kind.CYCLE]
    kinds, envelope = {spot.point.kind for panel in spots for spot in panel}, diagram.model.time == "continuous"
    add_legend(axes[-1], shown, kinds, envelope and bool(panels.states), bool(diagram.orbit_diagram))

    def finish() -> None:
        for ax, panel in zip(axes, spots):
            label_points(ax, panel)

    return finish
