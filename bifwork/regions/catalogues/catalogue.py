"""A catalogue: a model whose parameter space is cut into named regions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from bifwork.arrays import Floats
from bifwork.errors import InputError
from bifwork.model.expression import Expr
from bifwork.model.limits import MOST_MEASURED, refuse_above
from bifwork.model.model import Model, parse_formula
from bifwork.model.numbers import Number
from bifwork.regions.catalogues.conditions import Conditions
from bifwork.regions.catalogues.entries import Property, Region, Surface
from bifwork.regions.catalogues.tables import Reader, checked_text, checked_texts, each

if TYPE_CHECKING:
    import networkx

CATALOGUE_KEYS = (
    *("regions", "assume", "title", "source", "corrections", "equilibria", "portraits", "boundaries"),
    *("connections", "properties"),
)


class Catalogue(Model):
    """A model with named regions. The further arguments are the further keys of a catalogue file."""

    def __init__(
        self,
        equations: Mapping[str, str],
        parameters: Mapping[str, Number] | None = None,
        *,
        regions: Mapping[str, Mapping[str, Any]],
        assume: str | None = None,
        title: str = "",
        source: str = "",
        corrections: Sequence[str] = (),
        equilibria: Mapping[str, Mapping[str, str]] | None = None,
        portraits: Mapping[str, str] | None = None,
        boundaries: Mapping[str, Mapping[str, str]] | None = None,
        connections: Mapping[str, Mapping[str, str]] | None = None,
        properties: Mapping[str, Mapping[str, Any]] | None = None,
        **model: Any,
    ) -> None:
        super().__init__(equations, parameters, **model)
        self.title, self.source, self.assume = checked_text(title, "title"), checked_text(source, "source"), assume
        self.corrections = checked_texts(corrections, "corrections")
        read = Reader(self, portraits, equilibria, connections)
        self._portraits, self._equilibria, self._connections = read.portraits, read.equilibria, read.connections
        self._properties = each(read.stated_property, properties, "[properties]")
        self._guarantees = Conditions(
            list(self.parameters),
            None,
            [read.condition(entry.where, f"[properties.{key}] where") for key, entry in self._properties.items()],
        )
        self._surfaces = each(read.surface, boundaries, "[boundaries]")
        self._regions = each(read.region, regions, "[regions]")
        if not self._regions:
            raise InputError("[regions]: a catalogue needs at least one region")
        self._conditions = Conditions(
            list(self.parameters),
            None if assume is None else read.condition(checked_text(assume, "assume"), "assume"),
            [read.condition(region.where, f"[regions.{key}] where", True) for key, region in self._regions.items()],
            [surface.difference for surface in self._surfaces.values()],
            list(self._connections),
            self._gaps,
        )
        refuse_above(MOST_MEASURED, len(self._conditions.slow), "comparisons with connections", "[regions]")
        for index, region in enumerate(self._regions.values()):
            if region.sample and not self._conditions.may_hold(index, region.sample):
                raise InputError(f"[regions.{region.name}] sample: this point does not satisfy '{region.where}'")

    @property
    def regions(self) -> Mapping[str, Region]:
        return MappingProxyType(self._regions)

    @property
    def portraits(self) -> Mapping[str, str]:
        """A description of each canonical portrait."""
        return MappingProxyType(self._portraits)

    @property
    def connections(self) -> Mapping[str, tuple[str, str]]:
        """For each gap that a condition may use, the equilibria that its separatrices leave and enter."""
        return MappingProxyType(self._connections)

    def graph(self) -> networkx.Graph:
        """The regions, boundaries and portraits of the whole parameter space."""
        from bifwork.regions.atlases.graph import catalogue_graph

        return catalogue_graph(self)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "title": self.title,
            "source": self.source,
            "corrections": list(self.corrections),
            "assume": self.assume,
            "equilibria": {key: dict(state) for key, state in self._equilibria.items()},
            "portraits": dict(self._portraits),
            "boundaries": {key: surface.to_dict() for key, surface in self._surfaces.items()},
            "connections": {key: {"from": a, "to": b} for key, (a, b) in self._connections.items()},
            "properties": {key: entry.to_dict() for key, entry in self._properties.items()},
            "regions": {key: region.to_dict() for key, region in self._regions.items()},
        }

    def _gaps(self, point: Floats) -> Floats:
        from bifwork.regions.catalogues.measured import gaps_at

        return gaps_at(self, point)


# The functions below serve the other modules, and are not part of the public interface.


def conditions_of(catalogue: Catalogue) -> Conditions:
    return catalogue._conditions


def properties_of(catalogue: Catalogue) -> tuple[dict[str, Property], Conditions]:
    """With their conditions, in the place of the regions'."""
    return catalogue._properties, catalogue._guarantees


def surfaces_of(catalogue: Catalogue) -> list[Surface]:
    return list(catalogue._surfaces.values())


def positions_of(catalogue: Catalogue) -> dict[str, list[Expr]]:
    """The formulas of the named equilibria."""
    return {
        key: [parse_formula(catalogue, text, key) for text in formulas.values()]
        for key, formulas in catalogue._equilibria.items()
    }
