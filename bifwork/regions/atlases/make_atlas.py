"""The atlas of a catalogue: its regions in a window, with a portrait of each."""

from collections.abc import Iterable, Iterator
from typing import Any

import shapely

from bifwork import progress
from bifwork.errors import InputError
from bifwork.model.derivatives import derivative
from bifwork.model.expression import ZERO, substitute
from bifwork.model.model import Model
from bifwork.model.numbers import Ranges, spell_values
from bifwork.phase_space.make_portrait import invariant_sets
from bifwork.regions.atlases.boundaries import Boundary, gather
from bifwork.regions.atlases.canonical import objections, region_at
from bifwork.regions.atlases.partition import Partition, partition
from bifwork.regions.atlases.probes import probe_places
from bifwork.regions.atlases.results import Atlas, AtlasRegion
from bifwork.regions.atlases.window import Point, Window
from bifwork.regions.catalogues.assumptions import refuse_window_outside
from bifwork.regions.catalogues.catalogue import Catalogue, conditions_of
from bifwork.regions.catalogues.conditions import GAP, OUTSIDE, OVERLAP
from bifwork.regions.catalogues.crossings import Crossing
from bifwork.regions.catalogues.entries import Region
from bifwork.regions.catalogues.naming import no_region

LEAST_AREA = 1e-7  # below this a face is an artefact of drawing curves as polylines


def _inner_points(window: Window, label: int, cut: Partition) -> Iterator[Point]:
    if label in cut.faces:
        yield from window.inner_points(cut.faces[label])
    for crossings, _ in cut.pieces:  # a region too thin to have a face still lies beside its boundary
        crossing = crossings[len(crossings) // 2]
        if label in (crossing.before, crossing.after):
            for share in (1e-4, 1e-6, 1e-8, 1e-10):
                point = crossing.point.copy()
                width = (window.high - window.low)[window.axes.index(crossing.axis)]
                point[crossing.axis] += share * width * (1 if label == crossing.after else -1)
                yield from window.roundings(point, share / 100)


def _points_on(catalogue: Catalogue, window: Window, crossing: Crossing) -> Iterator[Point]:
    """Exact points of a boundary, where one of the window's parameters enters it linearly."""
    atom = conditions_of(catalogue).atoms[crossing.atoms[0]]
    for point in window.roundings(crossing.point, 0.02):
        for key in (list(catalogue.parameters)[axis] for axis in window.axes):
            (line,) = substitute([atom], {other: value for other, value in point.items() if other != key})
            slope, (offset,) = derivative(line, key), substitute([line], {key: 0})
            if slope.is_number and slope is not ZERO and offset.is_number:
                yield point | {key: -offset.value / slope.value}


def _other_portrait(
    catalogue: Catalogue, window: Window, shape: Any, shown: AtlasRegion, doubts: tuple[str, ...]
) -> Point | None:
    """A point of the sample's region whose portrait is not the one shown. `doubts` are the sample's warnings."""
    conditions = conditions_of(catalogue)
    label, doubtful = conditions.exact_label(shown.model.parameters), None
    for place in window.points(probe_places(shape)):
        point = next(window.roundings(place, 1e-5))
        if conditions.exact_label(point) == label:
            try:
                sets = invariant_sets(catalogue.updated(point))
            except InputError:  # the equations break down here, which they do not at the sample
                doubtful = point
                continue
            if sets.summary != shown.summary or sets.identity.identifier != shown.portrait:
                if set(sets.warnings) <= set(doubts):
                    return point
                doubtful = point
    return doubtful


def _boundary_warnings(boundaries: list[Boundary], regions: Iterable[AtlasRegion]) -> Iterator[str]:
    summaries = {region.name: region.portrait or region.summary for region in regions}
    for boundary in boundaries:
        names = " and ".join(boundary.between)
        first, second = map(summaries.get, boundary.between)
        if boundary.kind in ("none", "unknown") and first and second and first != second:
            found = "is of kind 'none'" if boundary.kind == "none" else "was not identified as a bifurcation"
            yield (
                f"The portraits of {names} differ, but the boundary between them {found}. "
                "The change may happen somewhere else than their conditions say."
            )
        elif boundary.kind == "unknown":
            yield f"The bifurcation between {names} was not identified."


def _describe(
    catalogue: Catalogue, region: Region, sample: Point, window: Window, shape: Any, warnings: list[str]
) -> AtlasRegion:
    shown, doubts = region_at(region.name, catalogue.updated(sample), window, shape)
    warnings += [f"Region {region.name}: {doubt}" for doubt in doubts]
    if shape or region.fully_described:
        warnings += objections(shown.model, region, shown.summary, shown.portrait)
    is_open_to_doubt = shape and not (region.fully_described and region.portrait)
    if is_open_to_doubt and (other := _other_portrait(catalogue, window, shape, shown, doubts)):
        warnings.append(
            f"Region {region.name} holds more than one portrait: the one at {spell_values(other)} "
            "differs from the one shown."
        )
    return shown


def _samples(catalogue: Catalogue, window: Window, cut: Partition) -> tuple[dict[int, Point | None], list[int]]:
    """An exact point for each region in the window, and the labels of the open regions."""
    conditions, regions = conditions_of(catalogue), list(catalogue.regions.values())

    def first_in(label: int, candidates: Iterator[Point]) -> Point | None:
        return next((point for point in candidates if conditions.exact_label(point) == label), None)

    sides = {label for crossings, _ in cut.pieces for label in crossings[0].between or ()}
    open_labels = sorted(sides | {label for label, face in cut.faces.items() if label >= 0 and face.area > LEAST_AREA})
    samples = {label: first_in(label, _inner_points(window, label, cut)) for label in open_labels}
    for crossings, _ in sorted(cut.pieces, key=lambda piece: -len(piece[0])):
        crossing = crossings[len(crossings) // 2]
        if crossing.on >= 0 and crossing.on not in samples:
            found = first_in(crossing.on, _points_on(catalogue, window, crossing))
            samples[crossing.on] = found or regions[crossing.on].sample
    return dict(sorted(samples.items())), open_labels


def _stated_atlas(catalogue: Catalogue, ranges: Ranges) -> Atlas:
    regions, window = list(catalogue.regions.values()), Window.of(catalogue, ranges)
    with progress.task("Tracing the boundaries"):
        cut = partition(catalogue, window)
        boundaries = gather(catalogue, cut.pieces)
    faults = {k: cut.faces[k] for k in (GAP, OVERLAP, OUTSIDE) if k in cut.faces and cut.faces[k].area > LEAST_AREA}
    outside = float(faults[OUTSIDE].area) if OUTSIDE in faults else 0.0
    if outside > 1 - LEAST_AREA:
        fixed = spell_values({key: value for key, value in catalogue.parameters.items() if key not in ranges})
        raise InputError(
            f"the window{' at ' + fixed if fixed else ''} is outside the parameter space of {catalogue.name}, "
            f"which assumes {catalogue.assume}"
        )
    causes = {GAP: no_region(catalogue), OVERLAP: "in several regions", OUTSIDE: "outside the parameter space"}
    warnings = [f"{100 * shape.area:.3g}% of the window lies {causes[label]}." for label, shape in faults.items()]
    samples, open_labels = _samples(catalogue, window, cut)
    described = {}
    for label in progress.each(list(samples), "Computing portraits"):
        if sample := samples[label]:
            shape = cut.faces.get(label) if label in open_labels else None
            described[label] = _describe(catalogue, regions[label], sample, window, shape, warnings)
        else:
            warnings.append(
                f"No exact point of region {regions[label].name} was found; give it a sample for a portrait."
            )
    warnings += _boundary_warnings(boundaries, described.values())
    unresolved = shapely.union_all([shape for label, shape in faults.items() if label != OUTSIDE])
    return Atlas(
        catalogue,
        {key: (float(low), float(high)) for key, (low, high) in ranges.items()},
        tuple(region for label, region in described.items() if label in open_labels),
        tuple(region for label, region in described.items() if label not in open_labels),
        tuple(boundaries),
        float(unresolved.area),
        window.outline(unresolved),
        window.outline(faults.get(GAP)),
        window.outline(faults.get(OVERLAP)),
        outside,
        tuple(warnings),
    )


def atlas_of(model: Model, ranges: Ranges, computed: bool = False) -> Atlas:
    if isinstance(model, Catalogue) and not computed:
        return _stated_atlas(model, ranges)
    from bifwork.regions.computed.make_atlas import computed_atlas

    refuse_window_outside(model, ranges)
    return computed_atlas(model, ranges)
