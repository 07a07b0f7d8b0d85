"""Each equilibrium by name, with its formulas and the conditions for it to exist and to be stable."""

from collections.abc import Sequence

from bifwork.algebra.points import ROOT
from bifwork.regions.classification.census import Slot
from bifwork.regions.classification.families import Family
from bifwork.regions.classification.names import equilibrium_names
from bifwork.regions.classification.notation import Notation
from bifwork.regions.classification.partition import Partition
from bifwork.regions.classification.results import NamedEquilibrium
from bifwork.regions.classification.survey import Sample, Survey


def named_slots(survey: Survey, families: Sequence[Family]) -> dict[Slot, str]:
    """Those that are in the domain somewhere."""
    outcomes = {sample.outcome for sample in survey.distinct_samples() if sample.outcome}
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

    def exists(sample: Sample) -> bool | None:
        return None if sample.census is None else slot in dict(sample.census)

    def is_stable(sample: Sample) -> bool | None:
        kind = dict(sample.census or ()).get(slot)
        return exists(sample) and bool(kind and not (kind.critical or kind.spectrum.unstable))

    kinds = (dict(sample.census or ()).get(slot) for sample in survey.distinct_samples())
    is_undecided = any(kind and kind.critical and not kind.spectrum.unstable for kind in kinds)
    has_no_formula = family.degree > 2
    return NamedEquilibrium(
        notation.equilibria[slot],
        tuple(states[k] for k in family.present),
        {state: speller.text(value) for state, value in zip(states, family.coordinates)},
        root if has_no_formula else None,
        notation.formulas_of(family).polynomial(root) if has_no_formula else None,
        _condition(partition, notation, survey.by_sample(exists)),
        None if is_undecided else _condition(partition, notation, survey.by_sample(is_stable)),
        order=slot.root + 1 if has_no_formula else None,
        has_sure_formula=not (has_no_formula or family.has_poles),
    )


def equilibria_of(partition: Partition, notation: Notation) -> tuple[NamedEquilibrium, ...]:
    return tuple(_described(partition, notation, slot) for slot in notation.equilibria)
