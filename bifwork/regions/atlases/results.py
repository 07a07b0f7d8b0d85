"""The answer of `atlas`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from bifwork.arrays import Floats
from bifwork.errors import InputError, unknown
from bifwork.model.model import Model
from bifwork.model.numbers import Number, as_floats
from bifwork.phase_space.results import Attractor, Portrait, Summary
from bifwork.regions.atlases.checksum import checksum
from bifwork.regions.atlases.mentions import Naming
from bifwork.regions.catalogues.catalogue import Catalogue
from bifwork.regions.catalogues.entries import Region
from bifwork.result import Result
from bifwork.steady_states.results import Equilibrium

if TYPE_CHECKING:
    import networkx

    from bifwork.regions.atlases.boundaries import Boundary
    from bifwork.regions.atlases.seams import Seam
    from bifwork.regions.lookup.paths import Passage

Outline = list[list[Floats]]  # polygons, each a list of rings with the outer one first


@dataclass(frozen=True, eq=False)
class AtlasRegion:
    """`model` is at the region's sample, and the facts are those of that point. A boundary region has no `outline`."""

    name: str
    area: float
    model: Model
    summary: Summary
    portrait: str | None
    portrait_basis: str
    sentence: str
    equilibria: tuple[Equilibrium, ...]
    attractors: tuple[Attractor, ...]
    outline: Outline

    @property
    def sample(self) -> dict[str, float]:
        return as_floats(self.model.parameters)

    @cached_property
    def phase_portrait(self) -> Portrait:
        """That of a planar map has its basins."""
        from bifwork.regions.atlases.canonical import named_portrait
        from bifwork.steady_states.system import System

        return named_portrait(self.model, self.model.time == "discrete" and len(System(self.model).independent) == 2)

    @cached_property
    def disc_portrait(self) -> Portrait | None:
        """If the equations have a Poincaré disc, and the domain reaches its rim."""
        from bifwork.regions.atlases.canonical import named_portrait

        if any(math.inf in map(abs, ends) for ends in self.model.domain.values()):
            with suppress(InputError):
                return named_portrait(self.model, disc=True)
        return None

    def to_dict(self) -> dict[str, Any]:
        return {
            **{key: getattr(self, key) for key in ("name", "area", "sample")},
            "exact_sample": self.model.to_dict()["parameters"],
            **{key: getattr(self, key) for key in ("summary", "portrait", "portrait_basis", "sentence")},
            "equilibria": [equilibrium.to_dict() for equilibrium in self.equilibria],
            "attractors": [attractor.to_dict() for attractor in self.attractors],
            "outline": _nested(self.outline),
        }


def _nested(polygons: Outline) -> list[Any]:
    return [[ring.tolist() for ring in polygon] for polygon in polygons]


@dataclass(frozen=True, eq=False, repr=False)
class Atlas(Result):
    """A window of two parameters. `unresolved` and `outside` are shares of it.

    Its regions are `computed`, or else a catalogue's own. It plots as its map. `save` writes the whole atlas folder
    when the path has no file ending.
    """

    model: Model
    window: dict[str, tuple[float, float]]
    regions: tuple[AtlasRegion, ...]
    boundary_regions: tuple[AtlasRegion, ...]
    boundaries: tuple[Boundary, ...]
    unresolved: float
    unresolved_outline: Outline
    gap_outline: Outline
    overlap_outline: Outline
    outside: float
    warnings: tuple[str, ...]
    computed: bool = False
    _naming: Naming = field(default_factory=lambda: Naming({}, []))  # it is not saved
    _seams: tuple[Seam, ...] | None = ()  # None if it comes from a file that has neither these nor a checksum

    @property
    def stated(self) -> Mapping[str, Region]:
        """What the catalogue says of its regions. Nothing, if the regions were computed."""
        return self.model.regions if isinstance(self.model, Catalogue) and not self.computed else {}

    def graph(self) -> networkx.Graph:
        """The regions, boundaries and portraits in the window."""
        from bifwork.regions.atlases.graph import atlas_graph

        return atlas_graph(self)

    def select(
        self, *, bistable: bool | None = None, oscillating: bool | None = None, extinct: str | bool | None = None
    ) -> tuple[AtlasRegion, ...]:
        """The regions that have all the given properties, or with False lack them.

        `bistable`: at least two attractors. `oscillating`: one that is no equilibrium. `extinct`: one on which this
        population is zero, or with True any population.
        """
        if isinstance(extinct, str) and extinct not in self.model.states:
            raise unknown("state", extinct, self.model.states)

        def fits(region: AtlasRegion) -> bool:
            lost = {state for attractor in region.attractors for state in attractor.extinct}
            tests = [
                (bistable, len(region.attractors) > 1),
                (oscillating, any(attractor.kind != "equilibrium" for attractor in region.attractors)),
                (True, extinct in lost) if isinstance(extinct, str) else (extinct, bool(lost)),
            ]
            return all(wanted is None or bool(wanted) == found for wanted, found in tests)

        return tuple(filter(fits, self.regions))

    def neighbours(self, name: str) -> dict[str, tuple[Boundary, ...]]:
        """The regions next to this one, each with the boundaries between the two."""
        if name not in (names := [region.name for region in self.regions]):
            raise unknown("region", name, names)
        shared = {other: [b for b in self.boundaries if {name, other} == set(b.between)] for other in names}
        return {other: tuple(boundaries) for other, boundaries in shared.items() if boundaries}

    def along(self, path: Iterable[Mapping[str, Number]]) -> tuple[Passage, ...]:
        """The boundaries that straight lines through these points cross, in order."""
        from bifwork.regions.lookup.paths import corners_of, passages

        return passages(self, corners_of(self, path))

    def _content(self) -> dict[str, Any]:
        content: dict[str, Any] = {
            "model": self.model.to_dict(),
            "window": {key: list(ends) for key, ends in self.window.items()},
            "computed": self.computed,
            "regions": [region.to_dict() for region in self.regions],
            "boundary_regions": [region.to_dict() for region in self.boundary_regions],
            "boundaries": [boundary.to_dict() for boundary in self.boundaries],
            "unresolved": self.unresolved,
            "unresolved_outline": _nested(self.unresolved_outline),
            "gap_outline": _nested(self.gap_outline),
            "overlap_outline": _nested(self.overlap_outline),
            "outside": self.outside,
        }
        if self._seams is not None:
            content["seams"] = [seam.to_dict() for seam in self._seams]
            content["checksum"] = checksum(content["model"], content["window"])
        return content
