"""Boundaries between regions, gathered from crossings."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bifwork.arrays import Floats
from bifwork.regions.catalogues.catalogue import Catalogue
from bifwork.regions.catalogues.crossings import Crossing, surface_at


@dataclass(frozen=True, eq=False)
class Boundary:
    """`through` are the regions that make up the boundary itself.

    An atlas gives its `curves`. If it computed them, `errors` has for each vertex how far off it may be, as a share
    of the window.
    """

    between: tuple[str, str]
    kind: str
    label: str
    effect: str
    through: tuple[str, ...]
    curves: tuple[Floats, ...] = ()
    errors: tuple[Floats, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {
            "between": list(self.between),
            "kind": self.kind,
            "label": self.label,
            "effect": self.effect,
            "through": list(self.through),
            "curves": [curve.tolist() for curve in self.curves],
            "errors": [errors.tolist() for errors in self.errors],
        }


def gather(catalogue: Catalogue, pieces: Sequence[tuple[Sequence[Crossing], Floats | None]]) -> list[Boundary]:
    """One boundary for each pair of regions and kind. A piece is a run of like crossings, and its curve."""
    names = list(catalogue.regions)
    grouped = defaultdict(list)
    for crossings, curve in pieces:
        middle = crossings[len(crossings) // 2]
        first, second = sorted(names[label] for label in (middle.before, middle.after))
        surface = surface_at(catalogue, middle)
        through = [names[middle.on]] if middle.on >= 0 and middle.on not in (middle.before, middle.after) else []
        grouped[(first, second), surface.kind].append((surface, through, curve))
    return [
        Boundary(
            between,
            kind,
            parts[0][0].label,
            parts[0][0].effect,
            tuple(dict.fromkeys(name for _, through, _ in parts for name in through)),
            tuple(curve for _, _, curve in parts if curve is not None),
        )
        for (between, kind), parts in sorted(grouped.items())
    ]
