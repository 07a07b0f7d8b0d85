"""Each equilibrium by name, with its formulas and the conditions for it to exist and to be stable."""

from collections.abc import Sequence

from bifwork.algebra.points import ROOT
from bifwork.regions.classification.census import Slot
from bifwork.regions.classification.families import Family
from bifwork.regions.classification.names import equilibrium_names
from bifwork.regions.classification.notation import Notation
from bifwork.regions.classification.partition import Partition
from bifwork.regions.classification.results import NamedEquilibrium
from bifwork.regions.classification.survey import Survey


def named_slots(survey: Survey, families: Sequence[Family]) -> dict[Slot, str]:
    """Those that are in the domain somewhere."""
    outcomes = {sample.outcome for sample in survey.samples if sample.outcome}
    slots = sorted({slot for outcome in outcomes for rest in outcome.rests for slot in rest.slots})
    states = survey.field.equations.model.states
    return equilibrium_names({slot: families[slot.family].present for slot in slots}, len(states))


def _condition(partition: Partition, notation: Notation, verdicts: Sequence[bool | None]) -> str | None:
    """Where the regions are proved, no atom is used that the proof does not cover."""
    is_covered = partition.is_decomposed(partition.atoms) or not partition.is_decomposed(partition.core)
    for atoms in [partition.core, *[partition.atoms] * is_covered]:
        if (form := partition.condition(verdicts, atoms)) is not None:
            return notation.condition(form, atoms)
    return None


def _described(partition: Partition, notation: Notation, slot: Slot) -> NamedEquilibrium:
    survey, family = partition.survey, partition.families[slot.family]
    states = survey.field.equations.model.states
    root = notation.root(slot) if family.degree == 2 else notation.unknown_of(family)
    speller = notation.speller.renamed({ROOT: root})
    kinds = {census: dict(census).get(slot) for census in {s.census for s in survey.samples} if census is not None}
    exists = {census: kind is not None for census, kind in kinds.items()}
    stable = {census: bool(kind and not (kind.critical or kind.spectrum.unstable)) for census, kind in kinds.items()}
    conditions = [
        _condition(partition, notation, [None if s.census is None else verdicts[s.census] for s in survey.samples])
        for verdicts in (exists, stable)
    ]
    has_no_formula = family.degree > 2
    return NamedEquilibrium(
        notation.equilibria[slot],
        tuple(states[k] for k in family.present),
        {state: speller.text(value) for state, value in zip(states, family.coordinates)},
        root if has_no_formula else None,
        notation.formulas_of(family).polynomial(root) if has_no_formula else None,
        *conditions,
        order=slot.root + 1 if has_no_formula else None,
        has_sure_formula=not (has_no_formula or family.has_poles),
    )


def equilibria_of(partition: Partition, notation: Notation) -> tuple[NamedEquilibrium, ...]:
    return tuple(_described(partition, notation, slot) for slot in notation.equilibria)
