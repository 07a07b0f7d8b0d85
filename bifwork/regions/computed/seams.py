"""The stretches of the curves that became no boundary."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from bifwork.model.numbers import spell_values
from bifwork.regions.atlases.boundaries import Boundary
from bifwork.regions.atlases.seams import Seam, bands_along
from bifwork.regions.atlases.window import Window
from bifwork.regions.computed.borders import stated_errors
from bifwork.regions.computed.network import Network, runs

# Shares of the window.
NOTABLE_LENGTH = 0.05  # a shorter seam is only the tip of a region that is listed
ON_THE_FRAME = 1e-12


def seams_of(network: Network, window: Window, boundaries: Sequence[Boundary]) -> Iterator[Seam]:
    bands = bands_along(window, boundaries)
    for curve in network.found:
        starts, ends = curve.points[:-1], curve.points[1:]
        for rows in runs(~(bands.hold(starts) & bands.hold((starts + ends) / 2) & bands.hold(ends))):
            yield Seam(curve.kind, window.scaled(curve.points[rows]), stated_errors(curve.errors[rows]))


def thin_region_warnings(window: Window, seams: Sequence[Seam], shapes: Sequence[Any]) -> Iterator[str]:
    """A fold or a Hopf curve changes the equilibria. If no boundary shows that, a second one close by undoes it."""
    for kind, name in (("fold", "fold"), ("hopf", "Hopf")):
        for seam in (seam for seam in seams if seam.kind == kind):
            places = window.shares(seam.curve)
            is_inside = np.minimum(places, 1 - places).min(axis=1).max() > ON_THE_FRAME
            line = shapely.LineString(places)
            if is_inside and any(line.intersection(shape).length > NOTABLE_LENGTH for shape in shapes):
                first, last = (spell_values(zip(window.names, end), 4) for end in seam.curve[[0, -1]])
                yield (
                    f"A {name} curve from {first} to {last} bounds a region that is too thin for this window. "
                    "It is neither drawn nor among the boundaries; a narrower window shows it."
                )
                break
