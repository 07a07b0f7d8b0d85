"""Bifurcation curves that are no boundary of an atlas. A region too thin to be listed may lie along one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bifwork.arrays import Floats
from bifwork.regions.atlases.boundaries import Boundary
from bifwork.regions.atlases.window import Window
from bifwork.regions.lookup.bands import Bands


@dataclass(frozen=True, eq=False)
class Seam:
    """`errors` has for each vertex how far off it may be, as a share of the window."""

    kind: str
    curve: Floats
    errors: Floats

    def to_dict(self) -> dict[str, Any]:
        return {"kind": self.kind, "curve": self.curve.tolist(), "errors": self.errors.tolist()}


def bands_along(window: Window, boundaries: Sequence[Boundary], seams: Sequence[Seam] = ()) -> Bands:
    curves = [curve for boundary in boundaries for curve in boundary.curves] + [seam.curve for seam in seams]
    errors = [errors for boundary in boundaries for errors in boundary.errors] + [seam.errors for seam in seams]
    return Bands([window.shares(curve) for curve in curves], errors)
