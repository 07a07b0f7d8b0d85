"""The regions as they are reported: condition, equilibria, sentence and sample; and which meets which."""

from collections.abc import Sequence
from dataclasses import replace

from bifwork import progress
from bifwork.phase_space.results import SUMMARY_KEYS, Attractor, Summary
from bifwork.phase_space.sentence import listed, sentence_of
from bifwork.regions.classification.census import Label, Outcome, Type
from bifwork.regions.classification.field import Field
from bifwork.regions.classification.notation import Notation
from bifwork.regions.classification.partition import Part, Partition
from bifwork.regions.classification.portraits import portraits_across, values_at
from bifwork.regions.classification.results import DerivedRegion, Meeting, SeenPortrait
from bifwork.regions.classification.simple_points import SimplePoints
from bifwork.regions.classification.survey import Sample

COUNTS = SUMMARY_KEYS[:4]
ELSEWHERE = "elsewhere"


def _word(kind: Type, dimension: int) -> str:
    return kind.critical or {0: "sink", dimension: "source"}.get(kind.spectrum.unstable, "saddle")


def _summary(labels: Sequence[Label], dimension: int) -> Summary:
    counts = []
    for label in labels:
        words = ["other" if kind.critical else _word(kind, dimension) + "s" for kind in label.types]
        counts.append([words.count(key) for key in COUNTS])
    summary: Summary = dict.fromkeys(COUNTS)
    return summary | {key: column[0] for key, column in zip(COUNTS, zip(*counts)) if len(set(column)) == 1}


def _sentence(label: Label, critical: Sequence[str], field: Field) -> str:
    """From the equilibria alone. `critical` names those that are not hyperbolic and have no unstable direction."""
    states, populations = field.equations.model.states, field.equations.populations
    attractors = []
    for kind in label.types:
        if not (kind.critical or kind.spectrum.unstable):
            extinct = tuple(state for k, state in enumerate(states) if state in populations and k not in kind.present)
            attractors.append(Attractor("equilibrium", None, extinct))
    remarks = [] if attractors or critical else [f"no {'isolated ' * label.has_continuum}equilibrium attracts"]
    if critical:
        verb = "is" if len(critical) == 1 else "are"
        remarks.append(f"{listed(critical)} {verb} not hyperbolic, and may attract" + " too" * bool(attractors))
    remarks += ["there may be a continuum of equilibria"] * label.has_continuum
    remarks += ["orbits may also rest on a jump"] * field.has_jump
    return sentence_of(attractors, states, populations, remarks)


def _with_portraits(region: DerivedRegion, portraits: tuple[SeenPortrait, ...]) -> DerivedRegion:
    """They know of cycles too, so their sentences take the place of that from the equilibria."""
    first, *others = dict.fromkeys(portrait.sentence for portrait in portraits) or [region.sentence]
    sentence = "; in another, ".join([f"in one part, {first}", *others]) if others else first
    return replace(region, sentence=sentence, portraits=portraits)


class Regions:
    def __init__(self, partition: Partition, notation: Notation) -> None:
        self.partition = partition
        self.notation = notation
        self.survey = partition.survey
        self.equations = self.survey.field.equations
        self.dimension = len(self.equations.rates)
        self.names = {part: f"R{number}" for number, part in enumerate(partition.open, 1)}
        for number, part in enumerate(partition.boundaries, 1):
            self.names[part] = f"B{number}" if part.labels else ELSEWHERE
        self._homes = {position: name for part, name in self.names.items() for position in part.samples}
        points = SimplePoints(partition)
        self._samples = {part: points.of_open(part) for part in partition.open}
        self._samples |= {part: points.of_boundary(part) for part in partition.boundaries if part.labels}

    def _by_name(self, outcome: Outcome) -> dict[tuple[str, ...], Type]:
        """An equilibrium that exists on the surface alone belongs to no family, and gets a name of its own."""
        found: dict[tuple[str, ...], Type] = {}
        for rest in sorted(outcome.rests, key=lambda one: (not one.slots, one)):
            names = (self.notation.equilibria[slot] for slot in rest.slots)
            unused = tuple(name for name in names if all(name not in earlier for earlier in found))
            found[unused or (f"X{len(found)}",)] = rest.type
        return found

    def _described(self, part: Part, sample: Sample) -> DerivedRegion:
        assert sample.outcome
        own = self._by_name(sample.outcome)
        is_open = part in self.partition.open
        samples = (self.survey.samples[position] for position in part.samples)
        outcomes = {one.outcome for one in samples if one.outcome and (one.census is not None or not is_open)}
        changed = {
            name for other in outcomes for names, _ in own.items() ^ self._by_name(other).items() for name in names
        }
        critical = [names[0] for names, kind in own.items() if kind.critical and not kind.spectrum.unstable]
        if changed.intersection(critical):
            critical = ["an equilibrium", *["another"] * (len(critical) - 1)]
        sentences = dict.fromkeys(_sentence(label, critical, self.survey.field) for label in part.labels)
        crossed = {
            crossing.key for crossing in self.survey.crossings if self._homes[crossing.samples[1]] == self.names[part]
        }
        return DerivedRegion(
            self.names[part],
            self.notation.condition(part.form, self.partition.atoms),
            "; or ".join(sentences),
            _summary(part.labels, self.dimension),
            {names[0]: _word(kind, self.dimension) for names, kind in own.items()},
            {names[0]: kind.spectrum.unstable for names, kind in own.items()},
            tuple(names for names in own if len(names) > 1),
            tuple(sorted(changed)),
            values_at(self.survey, sample.point),
            not sample.point.irrational,
            any(label.has_continuum for label in part.labels),
            len(part.labels) > 1,
            () if is_open else tuple(name for key, name in self.notation.surfaces.items() if key in crossed),
        )

    def open(self) -> tuple[DerivedRegion, ...]:
        found = []
        for part in progress.each(self.partition.open, "Describing the regions"):
            region = self._described(part, self._samples[part])
            if self.dimension <= 2:
                portraits = portraits_across(self.survey, part, self._samples[part].point)
                region = _with_portraits(region, portraits)
            found.append(region)
        return tuple(found)

    def others(self, inner: Sequence[DerivedRegion]) -> tuple[DerivedRegion, ...]:
        found = [self._described(part, self._samples[part]) for part in self.partition.boundaries if part.labels]
        if ELSEWHERE in self.names.values():
            where = f"not ({' or '.join(f'({region.where})' for region in (*inner, *found))})"
            sentence = "not classified: where surfaces meet, and wherever else no condition holds"
            found.append(DerivedRegion(ELSEWHERE, where, sentence, dict.fromkeys(COUNTS)))
        return tuple(found)

    def meetings(self) -> tuple[Meeting, ...]:
        order = list(self.names.values())
        found = set()
        for crossing in self.survey.crossings:
            before, on, after = (order.index(self._homes[position]) for position in crossing.samples)
            if before != after:
                found.add((min(before, after), max(before, after), self.notation.surfaces[crossing.key], on))
        return tuple(Meeting((order[a], order[b]), surface, order[on]) for a, b, surface, on in sorted(found))
