"""What a classification has not established, and what it leaves aside."""

from collections.abc import Iterator, Sequence

from bifwork.algebra.polynomials import Polynomial
from bifwork.algebra.spelling import Speller
from bifwork.regions.classification.effort import PORTRAITS, PROVING, SURFACES
from bifwork.regions.classification.families import Families
from bifwork.regions.classification.field import Field
from bifwork.regions.classification.notation import Notation
from bifwork.regions.classification.partition import Partition
from bifwork.regions.classification.results import DerivedRegion, NamedEquilibrium
from bifwork.result import Unfinished


def _against_proof(
    partition: Partition, families: Families, notation: Notation, regions: Sequence[DerivedRegion]
) -> Iterator[Unfinished]:
    survey = partition.survey

    def names_of(position: int) -> str:
        own = [name for slot, name in notation.equilibria.items() if slot.family == position]
        return ", ".join(own) or "equilibria that no sample has in the domain"

    for continuum in families.continua:
        speller = notation.speller
        places = [f"{speller.names[state]} = {speller.text(value)}" for state, value in continuum.values.items()]
        places += [f"{speller.text(continuum.polynomial)} = 0"] if continuum.polynomial is not None else []
        yield Unfinished(
            "the equilibria that are not isolated", f"where {' and '.join(places)}" if places else "everywhere"
        )
    for position, family in enumerate(families.families):
        if family in survey.border.lacking:
            yield Unfinished(f"some surfaces, since {survey.effort.cause(SURFACES)}", f"those of {names_of(position)}")
        if not family.is_told_by_tests:
            yield Unfinished(
                "the surfaces where eigenvalues leave the imaginary axis", f"those of {names_of(position)}"
            )
    for part, region in zip(partition.open, regions):
        if len(part.labels) > 1:
            yield Unfinished(f"conditions that tell {len(part.labels)} kinds of point apart", f"within {region.name}")
    if not partition.is_decomposed(partition.core):
        what = "the proof that the regions are all and their conditions exact, since " + survey.effort.cause(PROVING)
        yield Unfinished(what, f"everywhere but at {len(survey.samples)} exact samples")


def shortfalls(
    partition: Partition,
    families: Families,
    notation: Notation,
    equilibria: Sequence[NamedEquilibrium],
    regions: Sequence[DerivedRegion],
) -> tuple[bool, tuple[Unfinished, ...]]:
    """Whether the open regions are proved, and all that is unfinished."""
    survey = partition.survey
    found = list(_against_proof(partition, families, notation, regions))
    proved = not found
    if not partition.is_tested and not proved:
        found.append(Unfinished("a test that the last conditions pass at new samples", "everywhere"))
    if names := [one.name for one in equilibria if one.exists is None or one.stable is None]:
        found.append(Unfinished("a condition for existence or stability", f"of {', '.join(names)}"))
    if any(not part.labels for part in partition.boundaries):
        found.append(Unfinished("the regions where surfaces meet", "in the region 'elsewhere'"))
    for part, region in zip(partition.open, regions):
        outcomes = (survey.samples[position].outcome for position in part.samples)
        if any(outcome and outcome.label not in part.labels for outcome in outcomes):
            found.append(Unfinished("a condition that leaves out a set of measure zero", f"within {region.name}"))
    if len(survey.variables.states) <= 2:
        is_late = survey.effort.is_over(PORTRAITS)
        if names := [region.name for region in regions if is_late or not region.portraits]:
            what = "portraits, since the time ran out" if is_late else "portraits, since each came with a warning"
            found.append(Unfinished(what, f"in {', '.join(names)}"))
    found += [Unfinished(f"the edge {key} = 0", f"see it with --set {key}=0") for key in survey.field.space.edges]
    return proved, tuple(found)


def caveats(field: Field, poles: Sequence[Polynomial], speller: Speller) -> tuple[str, ...]:
    warnings = []
    if poles:
        places = " or ".join(f"{speller.text(pole)} = 0" for pole in poles)
        warnings.append(
            f"The equations are undefined where {places}. No such point is counted as an equilibrium, though orbits "
            "may tend to it."
        )
    if field.has_jump:
        warnings.append(
            "The equations may jump at a switch. Places where orbits come to rest on it are not classified."
        )
    return tuple(warnings)
