"""The bifurcation curves in the plane of two parameters."""

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from bifwork.exploration.results import Diagram
from bifwork.render.figures.diagram.curves import Curves
from bifwork.render.figures.diagram.special_points import Spot, draw_points, label_points
from bifwork.render.figures.diagram.style import add_legend, add_title
from bifwork.render.figures.labels import Label
from bifwork.render.figures.log_axes import log_parameter
from bifwork.render.figures.style import symbol
from bifwork.render.stretches import all_stretches

_AXES: tuple[Literal["x", "y"], ...] = ("x", "y")
MOST_PERIODS = 24


def _periods(diagram: Diagram) -> list[Label]:
    """Of a map's curves, which look alike for all periods. Each period is named once before any is named again."""
    labels = []
    for branch in diagram.branches if diagram.model.time == "discrete" else ():
        if branch.period is not None and branch.period[0] > 1:
            places = np.column_stack([branch.parameters[name] for name in diagram.window])
            rows = (np.array([0.5, 0.35, 0.65, 0.2, 0.8]) * len(places)).astype(int)
            labels.append(Label(f"period {branch.period[0]:g}", places[rows], 7, pointing=True))
    turns = [[other.text for other in labels[:k]].count(label.text) for k, label in enumerate(labels)]
    return [labels[k] for k in np.argsort(turns, kind="stable")[:MOST_PERIODS]]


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
    return lambda: label_points(ax, spots, _periods(diagram))
