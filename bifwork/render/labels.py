"""Put labels beside their points, clear of each other and, as far as can be, of the lines."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from bifwork.arrays import Floats
from bifwork.render.style import INK

DISTANCES = (5, 11, 20, 32, 48, 68, 92)  # in points, from the place to the label's edge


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
        pixels = np.clip(pixels[np.isfinite(pixels).all(axis=1)], ax.bbox.min - 50, ax.bbox.max + 50)
        if len(pixels) > 1 and line.get_linestyle() != "None":
            length = np.append(0, np.cumsum(np.linalg.norm(np.diff(pixels, axis=0), axis=1)))
            at = np.linspace(0, length[-1], min(3000, int(length[-1] / 3) + 2))
            found.append(np.column_stack([np.interp(at, length, column) for column in pixels.T]))
    return np.vstack(found)


def _fits(ax: Axes, shape: Any, centre: Floats, half: Floats) -> bool:
    import shapely

    corners = ax.transData.inverted().transform([centre - half, centre + half])
    return bool(shape.contains(shapely.box(*corners.ravel())))


def place_labels(ax: Axes, labels: Sequence[Label], markers: Floats | None = None) -> None:
    """Call this last, when the figure is laid out. A label for which there is no room at all is left out."""
    pixel = ax.figure.dpi / 72
    lines = _line_points(ax)
    spots = ax.transData.transform(np.empty((0, 2)) if markers is None else markers)
    taken = np.hstack(
        [spots, np.full(spots.shape, 4 * pixel)]
    )  # rows: a centre, then half a width and height
    angles = np.radians([45, 135, -45, -135, 90, -90, 0, 180, 68, 112, -68, -112, 22, 158, -22, -158])
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    halo = [withStroke(linewidth=2, foreground="white", alpha=0.75)]
    for label in labels:
        style: dict[str, Any] = {
            "fontsize": label.size,
            "ha": "center",
            "va": "center",
            "color": INK,
            "zorder": 20,
        }
        probe = ax.text(0, 0, label.text, **style)
        half = probe.get_window_extent().size / 2 + pixel
        probe.remove()
        anchors = ax.transData.transform(label.places)
        if label.inside is not None and _fits(ax, label.inside, anchors[0], half):
            anchor, centre, distance = 0, anchors[0], 0.0
        else:
            # Far enough along each direction that the label's edge, not its middle, is at the distance.
            edge = (half / np.maximum(abs(directions), 1e-9)).min(axis=1)
            which, step, turn = np.indices((len(anchors), len(DISTANCES), len(angles))).reshape(3, -1)
            gaps = np.array(DISTANCES, float)[step]
            centres = anchors[which] + directions[turn] * (edge[turn] + gaps * pixel)[:, None]
            blocked = (abs(centres[:, None] - taken[:, :2]) < half + taken[:, 2:]).all(axis=2).any(axis=1)
            blocked |= ((centres - half < ax.bbox.min) | (centres + half > ax.bbox.max)).any(axis=1)
            blocked |= (step == 0) & (label.pointing or label.inside is not None)
            if blocked.all():
                continue
            near = lines[(abs(lines[:, None] - anchors) < half * 2 + 100 * pixel).all(axis=2).any(axis=1)]
            costs = gaps + 0.2 * turn + 1.5 * which
            for k in np.flatnonzero(~blocked):
                crossed = (abs(near - centres[k]) < half).all(axis=1).sum()
                costs[k] += 25 * (crossed > 0) + min(crossed, 40)
            best = int(np.argmin(np.where(blocked, np.inf, costs)))
            anchor, centre, distance = which[best], centres[best], gaps[best]
        pointing = label.pointing or distance > DISTANCES[1] or (label.inside is not None and distance > 0)
        leader = {
            "arrowstyle": "-",
            "color": INK,
            "linewidth": 0.5,
            "shrinkA": 1,
            "shrinkB": 0 if markers is None else 3,
        }
        note = ax.annotate(
            label.text,
            tuple(label.places[anchor]),
            tuple((centre - anchors[anchor]) / pixel),
            textcoords="offset points",
            arrowprops=leader
            | {"patchA": None, "shrinkA": float(np.hypot(*(centre - anchors[anchor])) / pixel - distance)}
            if pointing
            else None,
            path_effects=None if markers is None else halo,
            annotation_clip=False,
            **style,
        )
        note.set_in_layout(False)
        taken = np.vstack([taken, [*centre, *half]])
        if pointing:
            lines = np.vstack([lines, np.linspace(anchors[anchor], centre, 12)])
