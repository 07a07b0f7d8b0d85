"""The answer of `atlas` with slices."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from bifwork.errors import InputError
from bifwork.model.model import Model
from bifwork.model.numbers import Number, exact, spell
from bifwork.phase_space.results import Summary
from bifwork.regions.atlases.results import Atlas, AtlasRegion
from bifwork.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class StackedAtlas(Atlas):
    """`palette` has the portraits of the whole stack, so that each keeps its colour from slice to slice."""

    palette: tuple[str, ...] = field(kw_only=True)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"format": "bifwork-atlas"}


@dataclass(frozen=True, eq=False)
class Slice:
    """`status` is "done"; or "outside" the parameter space, or "failed", with a `reason` and no atlas."""

    value: Fraction
    status: str
    atlas: Atlas | None = None
    reason: str = ""

    def to_dict(self) -> dict[str, Any]:
        return {
            "value": float(self.value),
            "exact_value": spell(self.value),
            "status": self.status,
            "reason": self.reason,
            "atlas": self.atlas and self.atlas.to_dict(),
        }


@dataclass(frozen=True)
class StackRegion:
    """`areas` has its share of the window in each slice: None where the slice has no atlas.

    `portrait`, `summary` and `sentence` are None if they differ between slices, as those of a catalogue's region may.
    """

    name: str
    areas: tuple[float | None, ...]
    portrait: str | None
    summary: Summary | None
    sentence: str | None


@dataclass(frozen=True, eq=False, repr=False)
class Stack(Result):
    """Atlases of one window at several values of `parameter`. A name means the same region in all of them.

    It plots as a grid of maps. `save` writes the whole folder when the path has no file ending.
    """

    model: Model
    window: dict[str, tuple[float, float]]
    parameter: str
    slices: tuple[Slice, ...]
    computed: bool
    warnings: tuple[str, ...]

    @property
    def atlases(self) -> tuple[Atlas, ...]:
        """Those of the slices that have one."""
        return tuple(one.atlas for one in self.slices if one.atlas)

    @cached_property
    def regions(self) -> tuple[StackRegion, ...]:
        """The open regions of all slices, the largest first."""
        return regions_across(self.slices)

    def at(self, value: Number) -> Atlas:
        """The atlas at one of the slices' own values. Nothing is known between them."""
        return atlas_at(self, float(exact(value, self.parameter)))

    def _content(self) -> dict[str, Any]:
        return {
            "model": self.model.to_dict(),
            "window": {key: list(ends) for key, ends in self.window.items()},
            "parameter": self.parameter,
            "computed": self.computed,
            "regions": [vars(region) | {"areas": list(region.areas)} for region in self.regions],
            "slices": [one.to_dict() for one in self.slices],
        }


def regions_across(slices: tuple[Slice, ...]) -> tuple[StackRegion, ...]:
    def common(parts: Mapping[int, AtlasRegion], key: str) -> Any:
        first, *rest = (getattr(region, key) for region in parts.values())
        return first if all(other == first for other in rest) else None

    found: dict[str, dict[int, AtlasRegion]] = defaultdict(dict)
    for k, one in enumerate(slices):
        for region in one.atlas.regions if one.atlas else ():
            found[region.name][k] = region
    return tuple(
        StackRegion(
            name,
            tuple(parts[k].area if k in parts else 0.0 if one.atlas else None for k, one in enumerate(slices)),
            *(common(parts, key) for key in ("portrait", "summary", "sentence")),
        )
        for name, parts in sorted(found.items(), key=lambda item: -sum(region.area for region in item[1].values()))
    )


def atlas_at(stack: Stack, value: float, place: str = "") -> Atlas:
    """`place` starts the message if there is none."""
    asked = f"{place}{stack.parameter} = {repr(value).removesuffix('.0')}"
    for one in stack.slices:
        if float(one.value) == value:
            if one.atlas is None:
                raise InputError(f"{asked} is a slice without an atlas: {one.reason}")
            return one.atlas
    nearest = sorted(sorted((one.value for one in stack.slices), key=lambda own: abs(float(own) - value))[:2])
    raise InputError(
        f"{asked} is not one of the slices, and nothing is known between or beyond them. "
        f"The nearest are at {stack.parameter} = {' and '.join(map(spell, nearest))}"
    )


def _palette(slices: tuple[Slice, ...]) -> tuple[str, ...]:
    portraits: dict[str, list[str]] = {region.name: [] for region in regions_across(slices)}
    for region in (region for one in slices if one.atlas for region in one.atlas.regions):
        portraits[region.name].append(region.portrait or region.name)
    return tuple(dict.fromkeys(portrait for own in portraits.values() for portrait in own))


def stacked(atlas: Atlas, palette: tuple[str, ...]) -> StackedAtlas:
    return StackedAtlas(**{part.name: getattr(atlas, part.name) for part in fields(Atlas)}, palette=palette)


def with_palette(slices: tuple[Slice, ...]) -> tuple[Slice, ...]:
    palette = _palette(slices)
    return tuple(replace(one, atlas=stacked(one.atlas, palette)) if one.atlas else one for one in slices)
