"""Draw a diagram's special points, and label them. Points that coincide on the page share one label."""

import re
import textwrap
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from bifwork.arrays import Flags, Floats
from bifwork.exploration.results import Point
from bifwork.kinds import Kind
from bifwork.render.figures.diagram.style import marker_style
from bifwork.render.figures.labels import TOGETHER, Label, place_labels


class Spot(NamedTuple):
    """A point, with a row of data coordinates for each of its markers."""

    point: Point
    places: Floats


def draw_points(ax: Axes, spots: Sequence[Spot]) -> None:
    for point, places in spots:
        layer = 9 if point.kind == Kind.MARK else 10 if point.orbit else 11
        ax.plot(*places.T, **marker_style(point.kind), zorder=layer, clip_on=False, in_layout=False)


def _parts(label: str) -> tuple[str, int]:
    letters = re.sub(r"\d+$", "", label)
    return letters, int(label[len(letters) :])


def joint_label(labels: Sequence[str]) -> str:
    """Such as "CF1, CF2, PD1–4"."""
    words = []
    for _, run in groupby(enumerate(sorted(map(_parts, labels))), lambda item: (item[1][0], item[1][1] - item[0])):
        names = [f"{letters}{number}" for _, (letters, number) in run]
        words += [f"{names[0]}–{_parts(names[-1])[1]}"] if len(names) > 2 else names
    return textwrap.fill(", ".join(words), 22)


def label_points(ax: Axes, spots: Sequence[Spot], others: Sequence[Label] = ()) -> None:
    """Call this last, when the figure is laid out. The `others` take the room that is left."""

    def overlap(place: Floats, others: ArrayLike, reach: float = TOGETHER) -> Flags:
        gaps = ax.transData.transform(others) - ax.transData.transform(place)
        return np.linalg.norm(gaps, axis=1) < reach * ax.figure.dpi / 72

    def belongs(spot: Spot, group: list[Spot]) -> bool:
        """It touches one of the group, which stays a small heap and does not become a string."""
        places = [other.places[0] for other in group]
        return bool(overlap(spot.places[0], places).any() and overlap(spot.places[0], places, 2 * TOGETHER).all())

    groups: list[list[Spot]] = []
    for spot in sorted(spots, key=lambda spot: -spot.places[0, 1]):
        if group := next((group for group in groups if belongs(spot, group)), None):
            group.append(spot)
        else:
            groups.append([spot])
    # Where room is short, a bifurcation has it before a mark.
    groups.sort(key=lambda group: all(spot.point.kind == Kind.MARK for spot in group))
    markers, labels = np.vstack([np.empty((0, 2)), *(spot.places for spot in spots)]), []
    for group in groups:
        places = group[len(group) // 2].places
        # The lower side of an envelope will do too, if this point is alone there.
        alone = len(group) == 1 and overlap(places[-1], markers).sum() == 1
        labels.append(Label(joint_label([spot.point.label for spot in group]), places if alone else places[:1], 8.5))
    place_labels(ax, [*labels, *others], markers)
