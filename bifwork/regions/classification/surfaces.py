"""The true surfaces: the factors of the border on which a crossing showed an equilibrium of the domain to change."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from bifwork.regions.classification.atoms import BITS, ZERO, PlainAtom
from bifwork.regions.classification.census import Slot
from bifwork.regions.classification.glossary import Sides, ratio_of
from bifwork.regions.classification.names import rank_of, ratio_names, surface_names
from bifwork.regions.classification.notation import Notation, comparison
from bifwork.regions.classification.partition import Partition
from bifwork.regions.classification.results import UNKNOWN, Surface, SurfaceChange
from bifwork.regions.classification.selection import separating
from bifwork.regions.classification.survey import Crossing, Survey

MORE_FOR_DIRECTION = 3  # atoms
Invading = tuple[Slot, tuple[int, ...]]  # the resident and the invaders


def _by_surface(survey: Survey) -> dict[str, list[Crossing]]:
    """A crossing that could not be solved says nothing new of a surface that is known."""
    found = defaultdict(list)
    for crossing in survey.crossings:
        found[crossing.key].append(crossing)
    return {key: [one for one in crossings if one.special] or crossings for key, crossings in found.items()}


def named_surfaces(survey: Survey) -> dict[str, str]:
    """Those of one kind are numbered from the shortest up."""
    crossings = _by_surface(survey)
    keys = sorted(crossings, key=lambda key: (len(survey.border.factors[key]), key))
    return surface_names({key: [kind for one in crossings[key] for kind in one.kinds] for key in keys})


class _Invasions:
    """Those on one surface. For each, the signs that the surface's polynomial has where the invaders grow."""

    def __init__(self, survey: Survey, key: str, crossings: Sequence[Crossing]) -> None:
        self.sides: dict[Invading, set[int]] = defaultdict(set)
        self.is_backward: dict[Invading, dict[int, bool]] = defaultdict(dict)  # at samples, by their positions
        self.of_sinks: list[Invading] = []
        signs: dict[int, list[int]] = {}
        for crossing in crossings:
            if not (special := crossing.special):
                continue
            if id(special) not in signs:
                signs[id(special)] = [point.sign_of(survey.border.factors[key]) for point in special.sides]
            for invasion in filter(None, (change.invasion for change in special.changes)):
                invading = invasion.resident, invasion.invaders
                self.sides[invading].add(signs[id(special)][invasion.side])
                self.is_backward[invading][crossing.samples[1]] = invasion.is_backward
                if invasion.is_of_sink and invading not in self.of_sinks:
                    self.of_sinks.append(invading)

    @property
    def leading(self) -> tuple[Invading, int] | None:
        """The invasion that a ratio is about, with its side. Those of a stable resident go first."""
        among = sorted(self.of_sinks or self.sides)
        sides = set[int]().union(*(self.sides[invading] for invading in among))
        return (among[0], min(sides)) if len(sides) == 1 else None


def _backward(partition: Partition, notation: Notation, verdicts: Mapping[int, bool]) -> str | None:
    if not any(verdicts.values()):
        return None
    at_samples = [verdicts.get(position) for position in range(len(partition.survey.samples))]
    pool = list(partition.candidates.atoms.values())
    known = [k for k, atom in enumerate(pool) if atom in partition.atoms and isinstance(atom, PlainAtom)]
    costs = partition.costs(pool)
    costs[known] /= 2
    chosen = separating(
        partition.signs(pool),
        np.array([-1 if v is None else int(v) for v in at_samples]),
        costs,
        [],
        [],
        MORE_FOR_DIRECTION,
    )
    atoms = [pool[k] for k in chosen]
    form = partition.condition(at_samples, atoms)
    return notation.condition(form, atoms) if form else UNKNOWN


def _changes(
    partition: Partition, notation: Notation, key: str, crossings: Sequence[Crossing], invasions: _Invasions
) -> Iterator[SurfaceChange]:
    states = partition.survey.field.equations.model.states
    involved: dict[tuple[str, Invading | tuple[Slot, ...]], dict[Slot, None]] = {}
    for change in (change for one in crossings if one.special for change in one.special.changes):
        invading = change.invasion and (change.invasion.resident, change.invasion.invaders)
        slots = involved.setdefault((change.kind, invading or change.slots), {invading[0]: None} if invading else {})
        slots |= dict.fromkeys(change.slots)
    if not involved:
        yield SurfaceChange("unknown", ())
    for (kind, which), slots in sorted(involved.items(), key=lambda item: (rank_of(item[0][:1]), [*item[1]])):
        ordered = [*list(slots)[:1], *sorted(list(slots)[1:])]
        names = tuple(notation.equilibria[slot] for slot in ordered if slot in notation.equilibria)
        invading = next((one for one in invasions.sides if one == which), None)
        if invading is None:
            yield SurfaceChange(kind, names)
            continue
        sides = notation.ratios.get(key) or notation.sides(partition.candidates.atoms[key])
        side, *other_side = invasions.sides[invading]
        yield SurfaceChange(
            kind,
            names,
            tuple(states[k] for k in invading[1]),
            None if other_side else comparison(sides, BITS[side]),
            _backward(partition, notation, invasions.is_backward[invading]),
        )


def surfaces_of(partition: Partition, notation: Notation) -> tuple[Surface, ...]:
    """It also tells the notation the ratios and the main parameter, so it comes before any condition is written."""
    survey = partition.survey
    crossings, factors = _by_surface(survey), survey.border.factors
    invasions = {key: _Invasions(survey, key, crossings[key]) for key in notation.surfaces}
    states = survey.field.equations.model.states
    ratios, subjects = {}, {}
    for key, own in invasions.items():
        if own.leading:
            (resident, invaders), side = own.leading
            if text := ratio_of(side * factors[key], notation.orthant, notation.speller):
                ratios[key] = text, side
                subjects[key] = states[invaders[0]], notation.equilibria[resident]
    if len(ratios) > 1:  # of several, one that is just l/m is not worth its name
        subjects = {key: subject for key, subject in subjects.items() if factors[key].total_degree() > 1}
    for key, wish in ratio_names(subjects, is_only=len(ratios) == 1).items():
        notation.ratios[key] = Sides(notation.glossary.name(wish, ratios[key][0]), "1", ratios[key][1])
    notation.choose_main([factors[key] for key in notation.surfaces])
    for atom in partition.atoms:  # their names come first among the definitions
        notation.sides(atom)
    found = []
    for key, name in notation.surfaces.items():
        sides = notation.solved(factors[key]) or notation.sides(partition.candidates.atoms[key])
        ratio = notation.ratios[key].left if key in notation.ratios else None
        changes = tuple(_changes(partition, notation, key, crossings[key], invasions[key]))
        found.append(Surface(name, notation.speller.text(factors[key]), comparison(sides, ZERO), ratio, changes))
    return tuple(found)
