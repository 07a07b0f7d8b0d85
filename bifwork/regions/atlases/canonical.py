"""Portraits under a catalogue's names, and the canonical portrait of a region: the one at its sample."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

from bifwork.model.model import Model
from bifwork.model.numbers import spell_values
from bifwork.phase_space.make_portrait import invariant_sets, portrait_of
from bifwork.phase_space.results import Identity, Portrait, Summary
from bifwork.regions.atlases.results import AtlasRegion
from bifwork.regions.atlases.window import Window
from bifwork.regions.catalogues.catalogue import Catalogue
from bifwork.regions.catalogues.entries import Region
from bifwork.regions.catalogues.naming import contradictions, with_names


def named_portrait(model: Model, basins: bool = False, disc: bool = False) -> Portrait:
    found = portrait_of(model, basins, disc)
    return replace(found, equilibria=with_names(model, found.equilibria))


def region_at(name: str, model: Model, window: Window, shape: Any) -> tuple[AtlasRegion, tuple[str, ...]]:
    """The region of an atlas whose sample is the model's parameter point, and the warnings about that point."""
    sets, area = invariant_sets(model), float(shape.area) if shape else 0.0
    identifier, basis, sentence, attractors = sets.identity
    facts = sets.summary, identifier, basis, sentence, with_names(model, sets.equilibria.equilibria), attractors
    return AtlasRegion(name, area, model, *facts, window.outline(shape)), sets.warnings


@lru_cache(maxsize=256)
def _identity_at(model: Model) -> Identity:
    return invariant_sets(model).identity


def canonical_identity(catalogue: Catalogue, region: Region) -> Identity | None:
    """None unless the region says that it has one portrait, and gives a sample."""
    return _identity_at(catalogue.updated(region.sample)) if region.portrait and region.sample else None


def portrait_mismatch(model: Model, region: Region, identifier: str | None) -> list[str]:
    """A warning, if the portrait that was computed at the model's parameters is not the region's."""
    usual = canonical_identity(model, region) if isinstance(model, Catalogue) else None
    if usual is None or None in (identifier, usual.identifier) or identifier == usual.identifier:
        return []
    return [
        f"Region {region.name} claims one portrait, but the one at {spell_values(model.parameters)} differs from "
        "that at its sample."
    ]


def objections(model: Model, region: Region, summary: Summary, identifier: str | None) -> list[str]:
    """A warning, if what was computed at the model's parameters is not what the region claims."""
    return contradictions(region, summary, model.parameters) or portrait_mismatch(model, region, identifier)
