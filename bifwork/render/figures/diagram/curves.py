"""Draw a diagram's stretches, each line once."""

import numpy as np
import shapely
from matplotlib.axes import Axes

from bifwork.arrays import Floats
from bifwork.render.figures.diagram.style import line_style
from bifwork.render.stretches import Stretch

CLOSE = 4e-3  # as a share of a line's own extent


def _lies_on(line: Floats, other: Floats) -> bool:
    extent = np.maximum(np.ptp(line, axis=0), 1e-9 * abs(line).max(axis=0) + 1e-12 * np.ptp(other, axis=0) + 1e-100)
    own, other = (line - line[0]) / extent, (other - line[0]) / extent
    if (own.min(axis=0) < other.min(axis=0) - CLOSE).any() or (own.max(axis=0) > other.max(axis=0) + CLOSE).any():
        return False
    probes = shapely.points(own[:: len(own) // 100 + 1])
    return len(other) > 1 and bool(shapely.dwithin(shapely.LineString(other), probes, CLOSE).all())


class Curves:
    """Mirror images often coincide, and a second set of dashes, out of step, would make the first look solid.

    The scales of the axes must be set beforehand.
    """

    def __init__(self, ax: Axes) -> None:
        self.ax, self.drawn = ax, dict[tuple[str, str], list[Floats]]()

    def draw(self, stretch: Stretch, x: Floats, y: Floats) -> None:
        alike = self.drawn.setdefault((stretch.branch.kind, stretch.quality), [])
        line = self.ax.transScale.transform(np.column_stack([x, y]))
        if not any(_lies_on(line, other) for other in alike):
            self.ax.plot(x, y, **line_style(stretch))
            alike.append(line)
