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
from bifwork.regions.atlases.seams import bands_along
from bifwork.regions.atlases.window import Point, Window
from bifwork.regions.catalogues.library import packed, unpacked
from bifwork.regions.lookup.checks import contradicts, is_unexplored, sample_of, signs_of_editing
from bifwork.regions.lookup.in_catalogue import regime_at, regimes_at
from bifwork.regions.lookup.paths import holders, nearby_in, pairs_of, tipping_near
from bifwork.regions.lookup.results import Regime, Regimes, Verdict

MOST_COMPUTED = 1000
MOST_WRONG = 0.05  # of the points that were checked; beyond it the atlas is not believed at the others
UNRESOLVED = Verdict(None, (), dict.fromkeys(SUMMARY_KEYS), None, "", "unresolved", "unresolved", False, "", ())


def _homes(atlas: Atlas, pairs: Floats) -> Ints:
    """The position of each point's region; -1 where the atlas cannot tell, within the error of a curve too."""
    window = Window.of(atlas.model, atlas.window)
    places = window.shares(pairs)
    bands = bands_along(window, atlas.boundaries, atlas._seams or ())
    return np.where(bands.hold(places), -1, holders([window.shape(r.outline) for r in atlas.regions], places))


def _verdict(name: str | None, found: AtlasRegion | Portrait, evidence: str) -> Verdict:
    facts = found.summary, found.portrait, found.portrait_basis, found.sentence
    return Verdict(name, (), *facts, evidence, False, "", ())


def _listed(region: AtlasRegion) -> Verdict:
    return _verdict(region.name, region, "atlas")


def _computed(model: str, names: dict[str | None, str], point: Point) -> tuple[Verdict, bool]:
    """On a worker, which gets the model packed. The flag is false if an attractor may be missing."""
    try:
        sets = invariant_sets(unpacked(model).updated(point))
    except InputError:  # the equations break down here
        return UNRESOLVED, False
    identifier, basis, sentence, _ = sets.identity
    facts = sets.summary, identifier, basis, sentence
    return Verdict(names.get(identifier), (), *facts, "computed", False, "", ()), sets.is_settled


def _names(atlas: Atlas) -> dict[str | None, str]:
    return {region.portrait: region.name for region in atlas.regions if region.portrait}


def _pairs(atlas: Atlas, model: Model, points: Points) -> Floats:
    if model.domain != atlas.model.domain:
        raise InputError("the atlas was made for another domain; make a new one for this domain")
    return pairs_of(atlas, points, model.parameters)


def regime_in(atlas: Atlas, model: Model) -> Regime:
    """`model` is the atlas's own, at the point."""
    (pair,) = _pairs(atlas, model, Points((), [()], [""], np.empty((1, 0))))
    edited = signs_of_editing(atlas)
    if not atlas.computed:
        stated = regime_at(model)
        return replace(stated, tipping=tipping_near(atlas, pair), warnings=(*stated.warnings, *edited))
    (home,), portrait = _homes(atlas, pair[None]), named_portrait(model)
    verdict, warnings = _verdict(_names(atlas).get(portrait.portrait), portrait, "computed"), list(portrait.warnings)
    if home >= 0 and not contradicts(atlas.regions[home], verdict.portrait, verdict.summary):
        verdict = _listed(atlas.regions[home])
    elif home >= 0:
        warnings.append(f"The atlas has region {atlas.regions[home].name} here, but another portrait was computed.")
    warnings += edited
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


class _Batch:
    """Points in a computed atlas. `choice` has the position of each one's verdict."""

    def __init__(self, atlas: Atlas, model: Model, points: Points, homes: Ints) -> None:
        self.atlas, self.points, self.homes = atlas, points, homes
        self.work = partial(_computed, packed(model), _names(atlas))
        self.verdicts, self.unresolved = [*map(_listed, atlas.regions), UNRESOLVED], len(atlas.regions)
        self.choice = np.where(homes < 0, self.unresolved, homes)
        self.warnings, self.unchecked = list[str](), 0

    def _compute(self, rows: Ints) -> int:
        """The atlas's verdict stays where the portrait bears it out. Returns the number of the other rows."""
        found = on_all_cores(self.work, [self.points.exact(row) for row in rows], "Computing portraits", 50)
        before = len(self.verdicts)
        for row, home, (verdict, is_settled) in zip(rows, self.homes[rows], found):
            portrait = verdict.portrait if is_settled else None
            if home < 0 or contradicts(self.atlas.regions[home], portrait, verdict.summary):
                self.choice[row] = len(self.verdicts)
                self.verdicts.append(verdict)
        return len(self.verdicts) - before

    def settle(self, rows: Ints) -> None:
        """Points of which the atlas says nothing."""
        self._compute(rows[:MOST_COMPUTED])
        if len(rows) > MOST_COMPUTED:
            self.warnings.append(
                f"{len(rows)} points lie where the atlas is unresolved. The first {MOST_COMPUTED} were computed, and "
                "the rest are marked 'unresolved'. Give them to the model itself to have each computed."
            )

    def check(self, rows: Ints, place: str) -> None:
        """Some of these points; and as many as may be computed, if the atlas is wrong at one of them."""
        sample = sample_of(rows)
        if not (wrong := self._compute(sample)):
            self.unchecked += len(rows) - len(sample)
            return
        more, rest = np.split(np.setdiff1d(rows, sample), [max(MOST_COMPUTED - len(sample), 0)])
        wrong, checked = wrong + self._compute(more), len(sample) + len(more)
        text = f"At {wrong} of {checked} points that were checked {place}, the portrait is not the atlas's"
        text += "; they have the computed one."
        if len(rest) and wrong > MOST_WRONG * checked:
            self.choice[rest] = self.unresolved
            text += f" The other {len(rest)} are marked 'unresolved'. Give them to the model itself."
        elif len(rest):
            text += f" Some of the other {len(rest)} may be wrong too."
        self.warnings.append(text)


def regimes_in(atlas: Atlas, model: Model, points: Points) -> Regimes:
    """`model` is the atlas's own, with the values that the points leave out."""
    pairs, edited = _pairs(atlas, model, points), signs_of_editing(atlas)
    if not atlas.computed:
        stated = regimes_at(model, points)
        return replace(stated, warnings=(*stated.warnings, *edited))
    homes = np.full(len(pairs), -1) if edited else _homes(atlas, pairs)
    batch, unexplored = _Batch(atlas, model, points, homes), is_unexplored(Window.of(model, atlas.window), pairs)
    batch.settle(np.flatnonzero(homes < 0))
    batch.check(np.flatnonzero((homes >= 0) & unexplored), "beside the window's frame or a parameter's zero")
    batch.check(np.flatnonzero((homes >= 0) & ~unexplored), "within its regions")
    warnings = [*points.warnings, *edited, *batch.warnings]
    if batch.unchecked and atlas._seams is None:
        warnings.append(
            "An earlier bifwork saved this atlas, without a record of where regions are too thin for it. "
            "A point in such a region may be wrong; make the atlas again to have those computed."
        )
    if unknown := sum(verdict.portrait is None for verdict in batch.verdicts[batch.unresolved + 1 :]):
        warnings.append(f"At {unknown} of the points the portrait could not be settled.")
    columns = points.filled(model.parameters)
    return Regimes(model, columns, points.columns, tuple(warnings), tuple(batch.verdicts), batch.choice)
