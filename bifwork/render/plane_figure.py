"""The bifurcation curves in the plane of two parameters."""

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from bifwork.exploration.results import Diagram
from bifwork.render.curves import Curves
from bifwork.render.diagram_style import add_legend, add_title
from bifwork.render.log_axes import log_parameter
from bifwork.render.special_points import Spot, draw_points, label_points
from bifwork.render.stretches import all_stretches
from bifwork.render.style import symbol

_AXES: tuple[Literal["x", "y"], ...] = ("x", "y")


def draw_plane(diagram: Diagram, ax: Axes, log: Sequence[str]) -> Callable[[], None]:
    """The function returned places the labels, once the layout is final."""
    for which, (name, ends) in zip(_AXES, diagram.window.items()):
        if name in log:
            log_parameter(ax, which, ends)
        ax.set(**{f"{which}lim": ends, f"{which}label": symbol(name)})
    parts, curves = all_stretches(diagram), Curves(ax)
    for part in parts:
        curves.draw(part, *(part.branch.parameters[name][part.rows] for name in diagram.window))
    spots = [Spot(point, np.array([[point.parameters[name] for name in diagram.window]])) for point in diagram.points]
    draw_points(ax, spots)
    if not diagram.branches:
        ax.text(0.5, 0.5, "no bifurcation curves found in this window", ha="center", transform=ax.transAxes)
    add_title(diagram, ax)
    add_legend(ax, parts, {point.kind for point in diagram.points})
    return lambda: label_points(ax, spots)
