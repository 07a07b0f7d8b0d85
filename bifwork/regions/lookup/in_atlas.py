"""The regime of a parameter point, or of many, from an atlas."""

from dataclasses import replace
from functools import partial

import numpy as np

from bifwork.arrays import Floats, Ints
from bifwork.errors import InputError
from bifwork.model.model import Model
from bifwork.parallel import on_all_cores
from bifwork.phase_space.make_portrait import invariant_sets
from bifwork.phase_space.results import SUMMARY_KEYS, Portrait
from bifwork.readers.points import Points
from bifwork.regions.atlases.canonical import named_portrait
from bifwork.regions.atlases.results import Atlas, AtlasRegion
from bifwork.regions.atlases.window import Point, Window
from bifwork.regions.catalogues.library import packed, unpacked
from bifwork.regions.lookup.bands import Bands
from bifwork.regions.lookup.in_catalogue import regime_at, regimes_at
from bifwork.regions.lookup.paths import holders, nearby_in, pairs_of, tipping_near
from bifwork.regions.lookup.results import Regime, Regimes, Verdict

MOST_COMPUTED = 1000
UNRESOLVED = Verdict(None, (), dict.fromkeys(SUMMARY_KEYS), None, "", "unresolved", "unresolved", False, "", ())


def _homes(atlas: Atlas, pairs: Floats) -> Ints:
    """The position of each point's region; -1 where the atlas cannot tell, within the error of a boundary too."""
    window = Window.of(atlas.model, atlas.window)
    places = window.shares(pairs)
    curves = [window.shares(curve) for boundary in atlas.boundaries for curve in boundary.curves]
    bands = Bands(curves, [errors for boundary in atlas.boundaries for errors in boundary.errors])
    return np.where(bands.hold(places), -1, holders([window.shape(r.outline) for r in atlas.regions], places))


def _verdict(name: str | None, found: AtlasRegion | Portrait, evidence: str) -> Verdict:
    facts = found.summary, found.portrait, found.portrait_basis, found.sentence
    return Verdict(name, (), *facts, evidence, False, "", ())


def _listed(region: AtlasRegion) -> Verdict:
    return _verdict(region.name, region, "atlas")


def _computed(model: str, names: dict[str | None, str], point: Point) -> Verdict:
    """On a worker, which gets the model packed."""
    try:
        sets = invariant_sets(unpacked(model).updated(point))
    except InputError:  # the equations break down here
        return UNRESOLVED
    identifier, basis, sentence, _ = sets.identity
    return Verdict(names.get(identifier), (), sets.summary, identifier, basis, sentence, "computed", False, "", ())


def _names(atlas: Atlas) -> dict[str | None, str]:
    return {region.portrait: region.name for region in atlas.regions if region.portrait}


def _pairs(atlas: Atlas, model: Model, points: Points) -> Floats:
    if model.domain != atlas.model.domain:
        raise InputError("the atlas was made for another domain; make a new one for this domain")
    return pairs_of(atlas, points, model.parameters)


def regime_in(atlas: Atlas, model: Model) -> Regime:
    """`model` is the atlas's own, at the point."""
    (pair,) = _pairs(atlas, model, Points((), [()], [""], np.empty((1, 0))))
    if not atlas.computed:
        return replace(regime_at(model), tipping=tipping_near(atlas, pair))
    (home,), portrait = _homes(atlas, pair[None]), named_portrait(model)
    verdict, warnings = _verdict(_names(atlas).get(portrait.portrait), portrait, "computed"), list(portrait.warnings)
    if home >= 0 and verdict.portrait in (None, atlas.regions[home].portrait):
        verdict = _listed(atlas.regions[home])
    elif home >= 0:
        warnings.append(f"The atlas has region {atlas.regions[home].name} here, but another portrait was computed.")
    warnings += [f"Of the atlas: {text}" for text in atlas.warnings]  # they bear on the boundaries nearby
    return Regime(
        **vars(verdict),
        model=model,
        nearby=nearby_in(atlas, pair),
        guarantees=(),
        phase_portrait=portrait,
        warnings=tuple(warnings),
        tipping=tipping_near(atlas, pair),
    )


def regimes_in(atlas: Atlas, model: Model, points: Points) -> Regimes:
    """`model` is the atlas's own, with the values that the points leave out."""
    pairs = _pairs(atlas, model, points)
    if not atlas.computed:
        return regimes_at(model, points)
    choice, verdicts = _homes(atlas, pairs), [*map(_listed, atlas.regions), UNRESOLVED]
    unsure, warnings = np.flatnonzero(choice < 0), list(points.warnings)
    choice[unsure], rows = len(verdicts) - 1, unsure[:MOST_COMPUTED]
    choice[rows] = len(verdicts) + np.arange(len(rows))
    work = partial(_computed, packed(model), _names(atlas))
    verdicts += on_all_cores(work, [points.exact(row) for row in rows], "Computing portraits", 50)
    if len(unsure) > len(rows):
        warnings.append(
            f"{len(unsure)} points lie where the atlas is unresolved. The first {len(rows)} were computed, and the "
            "rest are marked 'unresolved'. Give them to the model itself to have each computed."
        )
    if unknown := sum(verdict.portrait is None for verdict in verdicts[len(atlas.regions) + 1 :]):
        warnings.append(f"At {unknown} of the points the portrait could not be settled.")
    return Regimes(model, points.filled(model.parameters), points.columns, tuple(warnings), tuple(verdicts), choice)
