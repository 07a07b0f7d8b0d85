"""Give the computed regions of one portrait the same name in every slice."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

from bifwork.regions.atlases.mentions import Naming
from bifwork.regions.atlases.results import Atlas, AtlasRegion
from bifwork.regions.catalogues.catalogue import Catalogue
from bifwork.regions.computed.borders import effect_of_crossing
from bifwork.regions.computed.names import names_for


def _renamed(atlas: Atlas, names: Mapping[str, str]) -> Atlas:
    """`names` has the new name of each region."""
    regions, boundaries = {region.name: replace(region, name=names[region.name]) for region in atlas.regions}, []
    for boundary in atlas.boundaries:
        first, second = sorted(names[name] for name in boundary.between)
        effect = effect_of_crossing(*(regions[name] for name in boundary.between))
        boundaries.append(replace(boundary, between=(first, second), effect=effect))
    published, mentions = atlas._naming
    reworded = {old.text: old._replace(regions=[names[name] for name in old.regions]) for old in mentions}
    return replace(
        atlas,
        regions=tuple(regions.values()),
        boundaries=tuple(sorted(boundaries, key=lambda boundary: (boundary.between, boundary.kind))),
        warnings=tuple(reworded[text].text if text in reworded else text for text in atlas.warnings),
        _naming=Naming({names[name]: own for name, own in published.items()}, list(reworded.values())),
    )


def matched(atlases: Sequence[Atlas]) -> list[Atlas]:
    """Names go by the area in all slices together. A region without an identifier matches no other."""
    alike: dict[Hashable, list[AtlasRegion]] = defaultdict(list)
    for atlas in atlases:
        for k, region in enumerate(atlas.regions):
            twins = sum(other.portrait == region.portrait for other in atlas.regions[:k])
            alike[(region.portrait, twins) if region.portrait else region].append(region)
    groups = sorted(alike.values(), key=lambda regions: -sum(region.area for region in regions))
    model, own = atlases[0].model, {r: atlas._naming.published[r.name] for atlas in atlases for r in atlas.regions}
    stated = model.regions if isinstance(model, Catalogue) else ()
    published = [[name for name in stated if any(name in own[region] for region in regions)] for regions in groups]
    names = {region: name for regions, name in zip(groups, names_for(model, published)) for region in regions}
    return [_renamed(atlas, {region.name: names[region] for region in atlas.regions}) for atlas in atlases]
