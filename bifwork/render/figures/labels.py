"""Put labels beside their points, clear of each other and, as far as can be, of the lines."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from bifwork.arrays import Floats
from bifwork.render.figures.style import INK

GAPS = (5, 11, 20, 32, 48, 68, 92)  # in points, from the place to the label's edge
TOGETHER = 6  # in points: markers this close overlap
_ANGLES = np.radians([45, 135, -45, -135, 90, -90, 0, 180, 68, 112, -68, -112, 22, 158, -22, -158])
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


@dataclass(frozen=True)
class Label:
    """`places` are rows of data coordinates, any of which will do, the best first."""

    text: str
    places: Floats
    size: float = 9
    inside: Any = None  # a Shapely shape: the label sits on its place if it fits into this
    pointing: bool = False  # always joined to its place by a line


def _line_points(ax: Axes) -> Floats:
    """Points every few pixels along the lines that are drawn."""
    found = [np.empty((0, 2))]
    for line in ax.lines:
        pixels = line.get_transform().transform(np.asarray(line.get_xydata(), float))
        pixels = pixels[np.isfinite(pixels).all(axis=1)].clip(*ax.bbox.padded(50).get_points())
        if len(pixels) > 1 and line.get_linestyle() != "None":
            length = np.append(0, np.cumsum(np.linalg.norm(np.diff(pixels, axis=0), axis=1)))
            at = np.linspace(0, length[-1], min(3000, int(length[-1] / 3) + 2))
            found.append(np.column_stack([np.interp(at, length, column) for column in pixels.T]))
    return np.vstack(found)


def _fits(ax: Axes, shape: Any, centre: Floats, half: Floats) -> bool:
    import shapely

    corners = ax.transData.inverted().transform([centre - half, centre + half])
    return bool(shape.contains(shapely.box(*corners.ravel())))


class _Page:
    """What is on the axes already, in pixels."""

    def __init__(self, ax: Axes, markers: Floats, obstacles: Sequence[Artist]) -> None:
        self.ax, self.point, self.lines = ax, ax.figure.dpi / 72, _line_points(ax)
        spots = self.spots = ax.transData.transform(markers)
        boxes = [obstacle.get_window_extent().padded(5 * self.point).get_points() for obstacle in obstacles]
        # Rows: a centre, then half a width and half a height.
        self.taken = np.vstack(
            [
                np.hstack([spots, np.full(spots.shape, 4 * self.point)]),
                *(np.hstack([box.mean(axis=0), np.ptp(box, axis=0) / 2]) for box in boxes),
            ]
        )

    def is_ambiguous(self, anchor: Floats, centre: Floats, half: Floats) -> bool:
        """Whether a label here is about as near to another marker as to its own."""
        places = np.vstack([anchor, self.spots[np.linalg.norm(self.spots - anchor, axis=1) > TOGETHER * self.point]])
        gaps = np.linalg.norm(np.maximum(abs(places - centre) - half, 0), axis=1)
        return bool((gaps[1:] < min(gaps[0], GAPS[1] * self.point) + 2 * self.point).any())

    def _cuts(self, anchor: Floats, direction: Floats, gap: float) -> bool:
        """Whether the line to a label would run through another label or a marker."""
        along = anchor + np.arange(TOGETHER + 4, gap, 2)[:, None] * self.point * direction
        return bool((abs(along[:, None] - self.taken[:, :2]) < self.taken[:, 2:] - self.point).all(axis=2).any())

    def room(self, anchors: Floats, half: Floats, least_gap: float) -> tuple[int, Floats, float] | None:
        """The best free spot: which anchor, the label's centre, and its gap in points."""
        which, step, turn = np.indices((len(anchors), len(GAPS), len(_DIRECTIONS))).reshape(3, -1)
        # Far enough along each direction that the label's edge, not its middle, is at the gap.
        edge = (half / np.maximum(abs(_DIRECTIONS), 1e-9)).min(axis=1)
        gaps = np.array(GAPS, float)[step]
        centres = anchors[which] + _DIRECTIONS[turn] * (edge[turn] + gaps * self.point)[:, None]
        blocked = (abs(centres[:, None] - self.taken[:, :2]) < half + self.taken[:, 2:]).all(axis=2).any(axis=1)
        blocked |= ((centres - half < self.ax.bbox.min) | (centres + half > self.ax.bbox.max)).any(axis=1)
        costs = np.where(blocked | (gaps < least_gap), np.inf, gaps + 0.2 * turn + 1.5 * which)
        best, best_cost = None, np.inf
        for k in np.argsort(costs):
            if not costs[k] < best_cost:
                break
            covered = (abs(self.lines - centres[k]) < half).all(axis=1).sum()
            offsets = (self.lines - anchors[which[k]]) / self.point
            along, across = offsets @ _DIRECTIONS[turn[k]], offsets @ (_DIRECTIONS[turn[k], ::-1] * (1, -1))
            crossed = ((along > 1.5) & (along < gaps[k]) & (abs(across) < 1.5)).sum()
            cost = costs[k] + 25 * (covered > 0) + min(covered, 40) + min(4 * crossed, 20) * (gaps[k] > GAPS[0])
            cost += 80 * self._cuts(anchors[which[k]], _DIRECTIONS[turn[k]], gaps[k])
            cost += 40 * self.is_ambiguous(anchors[which[k]], centres[k], half)
            if cost < best_cost:
                best, best_cost = (int(which[k]), centres[k], float(gaps[k])), cost
        return best


def place_labels(
    ax: Axes, labels: Sequence[Label], markers: Floats | None = None, obstacles: Sequence[Artist] = ()
) -> None:
    """Call this last, when the figure is laid out. A label for which there is no room at all is left out."""
    page = _Page(ax, np.empty((0, 2)) if markers is None else markers, obstacles)
    halo = None if markers is None else [withStroke(linewidth=2, foreground="white", alpha=0.75)]
    for label in labels:
        style: dict[str, Any] = {"fontsize": label.size, "ha": "center", "va": "center", "color": INK}
        probe = ax.text(0, 0, label.text, **style)
        half = np.array(probe.get_window_extent().size) / 2 + page.point
        probe.remove()
        anchors = ax.transData.transform(label.places)
        pointing = label.pointing or label.inside is not None
        if label.inside is not None and _fits(ax, label.inside, anchors[0], half):
            spot: tuple[int, Floats, float] | None = 0, anchors[0], 0.0
        else:
            spot = page.room(anchors, half, GAPS[pointing])
        if spot is None:
            continue
        which, centre, gap = spot
        offset, leader = (centre - anchors[which]) / page.point, None
        if gap > (0 if pointing else GAPS[1]) or (gap > GAPS[0] and page.is_ambiguous(anchors[which], centre, half)):
            ends = {"shrinkA": np.hypot(*offset) - gap, "shrinkB": 0 if pointing else 3, "patchA": None}
            leader = {"arrowstyle": "-", "color": INK, "linewidth": 0.5, **ends}
            page.lines = np.vstack([page.lines, np.linspace(anchors[which], centre, 20 + int(2 * gap))])
            if label.inside is not None:
                ax.plot(*label.places[which], ".", color=INK, markersize=3)
        ax.annotate(
            label.text,
            tuple(label.places[which]),
            tuple(offset),
            textcoords="offset points",
            arrowprops=leader,
            path_effects=halo,
            annotation_clip=False,
            zorder=20,
            in_layout=False,
            **style,
        )
        page.taken = np.vstack([page.taken, [*centre, *half + (6 if pointing else 1) * page.point]])
