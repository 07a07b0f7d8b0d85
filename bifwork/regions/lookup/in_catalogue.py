"""The regime of a parameter point, or of many."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from bifwork import progress
from bifwork.arrays import Floats, Ints
from bifwork.errors import InputError
from bifwork.model.model import Model
from bifwork.model.numbers import spell_values
from bifwork.parallel import on_all_cores
from bifwork.phase_space.make_portrait import invariant_sets
from bifwork.phase_space.results import Identity, Summary
from bifwork.readers.points import Points
from bifwork.regions.atlases.canonical import canonical_identity, named_portrait, objections, portrait_mismatch
from bifwork.regions.atlases.probes import probe_rows
from bifwork.regions.atlases.window import Point
from bifwork.regions.catalogues.assumptions import refuse_outside
from bifwork.regions.catalogues.catalogue import Catalogue, conditions_of
from bifwork.regions.catalogues.conditions import OUTSIDE
from bifwork.regions.catalogues.entries import Region
from bifwork.regions.catalogues.library import packed, unpacked
from bifwork.regions.catalogues.naming import no_region
from bifwork.regions.catalogues.properties import guarantees, names_holding
from bifwork.regions.lookup.nearby import nearby_boundaries
from bifwork.regions.lookup.results import Regime, Regimes, Verdict

ALL_COMPUTED = 300  # up to this many like points, none takes its summary from the others
MOST_WARNINGS = 20
BATCH = 50  # portraits for a worker at a time; fewer than two such are quicker than its start


def _region_at(model: Model, signs: Ints, place: str) -> tuple[Region | None, list[str]]:
    if not isinstance(model, Catalogue):
        return None, []
    members = conditions_of(model).members(signs[None])[0]
    found = [region for region, holds in zip(model.regions.values(), members) if holds]
    if len(found) == 1:
        return found[0], []
    trouble = f"in the regions {' and '.join(r.name for r in found)} at once" if found else no_region(model)
    return None, [f"{place} lies {trouble}, so none is named."]


def _on_inner_surface(model: Model, region: Region | None, signs: Ints) -> bool:
    """Whether the point lies on a surface that the region's sample does not, where an equilibrium may be critical."""
    if not isinstance(model, Catalogue) or region is None:
        return False
    usual = conditions_of(model).exact_signs(region.sample) if region.sample else np.ones_like(signs)
    return bool(((signs == 0) != (usual == 0)).any())


def _verdict(region: Region | None, summary: Summary, identity: Identity, evidence: str) -> Verdict:
    facts = summary, identity.identifier, identity.basis, identity.sentence, evidence
    if region is None:
        return Verdict(None, (), *facts, False, "", ())
    return Verdict(region.name, region.groups, *facts, region.conjecture, region.description, ())


def _claimed(model: Model, region: Region, computed: Identity) -> Verdict:
    """For a region that is taken at its word."""
    usual = canonical_identity(model, region) if isinstance(model, Catalogue) else None
    return _verdict(region, region.summary, computed if computed.identifier or not usual else usual, "catalogue")


def regime_at(model: Model) -> Regime:
    refuse_outside(model)
    signs = conditions_of(model).exact_signs(model.parameters) if isinstance(model, Catalogue) else np.empty(0, int)
    region, warnings = _region_at(model, signs, spell_values(model.parameters))
    portrait = named_portrait(model)
    identity = Identity(portrait.portrait, portrait.portrait_basis, portrait.sentence, portrait.attractors)
    verdict = _verdict(region, portrait.summary, identity, "computed")
    if region and not _on_inner_surface(model, region, signs):
        warnings += objections(model, region, portrait.summary, portrait.portrait)
        if region.fully_described:
            verdict = _claimed(model, region, identity)
    nearby = nearby_boundaries(model) if isinstance(model, Catalogue) else []
    warnings += portrait.warnings
    warnings += [
        f"The boundary at {near.parameter} = {near.value:.10g}, into {near.into}, was not identified: "
        "it may be a bifurcation of orbits, or the portrait may change somewhere else than the catalogue says."
        for near in nearby
        if near.kind == "unknown"
    ]
    held = guarantees(model) if isinstance(model, Catalogue) else ()
    verdict = replace(verdict, properties=tuple(guarantee.name for guarantee in held))
    return Regime(
        **vars(verdict),
        model=model,
        nearby=tuple(nearby),
        guarantees=held,
        phase_portrait=portrait,
        warnings=tuple(warnings),
    )


def _signs(catalogue: Catalogue, points: Points, values: Floats) -> Ints:
    conditions = conditions_of(catalogue)
    signs = conditions.decided_signs(values, lambda row: {**catalogue.parameters, **points.exact(row)})
    for row in np.flatnonzero(conditions.labels(signs) == OUTSIDE)[:1]:
        refuse_outside(catalogue.updated(points.exact(row)), points.places[row])
    return signs


def _portrait_at(text: str, job: tuple[str, Point, str | None]) -> tuple[Summary, Identity, list[str]]:
    place, point, claimed = job
    model = unpacked(text).updated(point)
    try:
        sets = invariant_sets(model)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    found = list(sets.warnings)
    if isinstance(model, Catalogue) and claimed is not None:
        found += objections(model, model.regions[claimed], sets.summary, sets.identity.identifier)
    return sets.summary, sets.identity._replace(attractors=()), [f"{place}: {warning}" for warning in found]


class _Batch:
    """Points with the same signs lie in the same region, and are judged together."""

    def __init__(self, model: Model, points: Points, values: Floats) -> None:
        self.model, self.points, self.values, self.packed = model, points, values, packed(model)
        self.left: list[tuple[int, Region | None, Region | None]] = []  # a row, its region, and the claims on it
        self.verdicts: list[Verdict] = []
        self.choice = np.zeros(len(points.cells), np.int64)
        self.warnings = list(points.warnings)

    def assign(self, rows: Sequence[int], verdict: Verdict) -> None:
        self.choice[rows] = len(self.verdicts)
        self.verdicts.append(verdict)

    def compute(self, jobs: Sequence[tuple[int, Region | None]], description: str) -> list[tuple[Summary, Identity]]:
        """The portrait in each of these rows, held against the claims of a region."""
        points = [(self.points.places[row], self.points.exact(row), claims and claims.name) for row, claims in jobs]
        found = on_all_cores(partial(_portrait_at, self.packed), points, description, BATCH)
        self.warnings += [warning for _, _, warnings in found for warning in warnings]
        return [(summary, identity) for summary, identity, _ in found]

    def finish(self) -> None:
        """The points that are left go to the workers together, whatever their regions."""
        found = self.compute([(row, claims) for row, _, claims in self.left], "Computing portraits")
        for (row, region, _), facts in zip(self.left, found):
            self.assign([row], _verdict(region, *facts, "computed"))

    def add_properties(self, catalogue: Catalogue) -> None:
        sets, choice = names_holding(
            catalogue, self.values, lambda row: {**catalogue.parameters, **self.points.exact(row)}
        )
        kinds, self.choice = np.unique(self.choice * len(sets) + choice, return_inverse=True)
        self.verdicts = [replace(self.verdicts[kind // len(sets)], properties=sets[kind % len(sets)]) for kind in kinds]

    def judge(self, rows: list[int], signs: Ints) -> None:
        model = self.model
        more = f" (and {len(rows) - 1} more)" * (len(rows) > 1)
        region, warnings = _region_at(model, signs, self.points.places[rows[0]] + more)
        self.warnings += warnings
        claims = None if _on_inner_surface(model, region, signs) else region
        known, chosen = {}, []
        if claims and claims.fully_described and claims.portrait:
            middle = rows[len(rows) // 2]
            known[middle] = _, identity = self.compute([(middle, claims)], "Checking a region")[0]
            if not portrait_mismatch(model, claims, identity.identifier):
                self.assign(rows, _claimed(model, claims, identity))
                return
        if region and isinstance(model, Catalogue) and len(rows) > ALL_COMPUTED:
            values = self.values[rows]
            chosen = [rows[k] for k in probe_rows(values, conditions_of(model).blind.values(values))]
        known |= zip(chosen, self.compute([(row, claims) for row in chosen], "Sampling portraits"))
        if len(rows) > len(chosen) > 0 and all(found == known[chosen[0]] for found in known.values()):
            self.assign(rows, _verdict(region, *known[chosen[0]], "sampled"))
            rows = chosen
        for row in rows:
            if row in known:
                self.assign([row], _verdict(region, *known[row], "computed"))
            else:
                self.left.append((row, region, claims))


def _alike(signs: Ints) -> list[Ints]:
    """The rows that have each pattern of signs."""
    order = np.lexsort(signs.T[::-1])
    return np.split(order, np.flatnonzero(np.diff(signs[order], axis=0).any(axis=1)) + 1) if len(order) else []


def regimes_at(model: Model, points: Points) -> Regimes:
    count, columns = len(points.cells), points.filled(model.parameters)
    values = np.reshape(list(columns.values()), (len(columns), count)).T.copy()
    batch = _Batch(model, points, values)
    if not isinstance(model, Catalogue):
        batch.judge(list(range(count)), np.empty(0, np.int8))
    else:
        signs = _signs(model, points, values)
        for rows in progress.each(_alike(signs), "Looking up regions"):
            batch.judge(rows.tolist(), signs[rows[0]])
    batch.finish()
    if isinstance(model, Catalogue):
        batch.add_properties(model)
    warnings = batch.warnings[:MOST_WARNINGS]
    if len(batch.warnings) > MOST_WARNINGS:
        warnings.append(f"There are {len(batch.warnings) - MOST_WARNINGS} more warnings about single points.")
    if sampled := sum(batch.verdicts[choice].evidence == "sampled" for choice in batch.choice.tolist()):
        warnings.append(
            f"The {sampled} summaries marked 'sampled' were not computed, but copied from points of the same region "
            f"that all agree. Some may be wrong, if the region holds another portrait between those points. "
            f"Ask for at most {ALL_COMPUTED} points at a time to have each computed."
        )
    return Regimes(model, columns, points.columns, tuple(warnings), tuple(batch.verdicts), batch.choice)
