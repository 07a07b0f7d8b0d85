"""From samples to regions: choose atoms, test them on new samples until they stand, and fit the conditions."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from bifwork.algebra.polynomials import Polynomial
from bifwork.arrays import Flags, Floats, Ints
from bifwork.errors import InputError
from bifwork.regions.classification.atoms import ZERO, Atom, RootAtom
from bifwork.regions.classification.candidates import Candidates
from bifwork.regions.classification.census import Label
from bifwork.regions.classification.cusps import sample_cusps
from bifwork.regions.classification.effort import PROVING
from bifwork.regions.classification.families import Family
from bifwork.regions.classification.normal_form import Form, Search, as_rows, fitted, meet_only_in_open_sets
from bifwork.regions.classification.proof import sample_every_cell
from bifwork.regions.classification.selection import groups_by, pruned, separating
from bifwork.regions.classification.survey import Sample, Survey
from bifwork.regions.classification.unseen import Questions
from bifwork.regions.solver.process import Solver

CANDIDATES = 3e8  # work
FIRST_BATCHES, LATER_BATCHES = 14, 6
ROUNDS = 6
OPEN_QUESTIONS, OTHER_QUESTIONS = 30, 60
MORE_FOR_REGIONS, MORE_FOR_BOUNDARIES, MORE_FOR_EQUILIBRIA = 8, 4, 4  # atoms
MOST_COMPARISONS = 200  # in the conditions of all open regions
MOST_CORNERS = 12  # regions where surfaces meet; more are not listed one by one
PLAIN_SURFACE = 12  # terms; a longer one gives way to a formula in the roots if there is one

Members = dict[tuple[Label, ...], list[int]]


@dataclass(frozen=True, eq=False)
class Part:
    """A region. It has several `labels` if no atoms tell them apart, and none if it is all that is left."""

    labels: tuple[Label, ...]
    form: Form
    samples: list[int]


def _cost(atom: Atom, is_surface: bool) -> float:
    """A surface is named in any case, so it costs little. Otherwise it is about the length of its formula."""
    terms = len(atom.polynomial)
    if isinstance(atom, RootAtom):
        is_wall = atom.polynomial in atom.family.wall_factors  # the coefficients say that more plainly
        return 1.7 + is_wall + terms / 10
    return 1 + terms / 12 if is_surface else 1.1 + terms / 7


def _factors(atoms: Iterable[Atom]) -> dict[str, Polynomial]:
    return {key: factor for atom in atoms for key, factor in atom.factors.items()}


class Partition:
    """The `core` of the `atoms` tells the open regions apart. The others serve the boundaries and single equilibria.

    It `is_exhaustive` if every pattern of the atoms' signs has a sample, `is_settled` if no sample refutes the
    atoms, and `is_tested` if some were taken after these were chosen.
    """

    def __init__(self, survey: Survey, families: Sequence[Family], solver: Solver) -> None:
        self.survey = survey
        self.families = families
        self.candidates = Candidates(survey.variables.of_parameters, survey.effort.work(CANDIDATES, PROVING))
        self.candidates.add((survey.border.factors | survey.field.edges).values())
        self.atoms: list[Atom] = []
        self.core: list[Atom] = []
        self.is_exhaustive = False
        self.is_settled = self.is_tested = False
        self._decompositions: dict[frozenset[str], bool] = {}  # whether each cell of these factors has a sample
        self._search = Search(survey.effort)
        self._questions = Questions(survey, solver)
        self._settle()
        self.open, self.boundaries = self._parts()
        # Conditions that long were only bent round the samples. Regions that mix some labels are more to be trusted.
        for tasks in (1, 0):
            if not self.is_trusted and sum(len(term) for part in self.open for term in part.form) > MOST_COMPARISONS:
                self._choose_atoms(tasks)
                self.is_exhaustive = self.is_tested = False
                self._search = Search(survey.effort)
                self.open, self.boundaries = self._parts()

    @property
    def is_trusted(self) -> bool:
        return self.is_tested and not self._mixtures()[1]

    def is_decomposed(self, atoms: Iterable[Atom]) -> bool:
        """Whether each open set on which these atoms and the border keep their signs has a sample."""
        keys = _factors(atoms).keys() - self.survey.border.factors.keys()
        return any(is_done and keys <= done for done, is_done in self._decompositions.items())

    def _decompose(self, atoms: Iterable[Atom]) -> None:
        factors = _factors(atoms)
        keys = frozenset(factors.keys() - self.survey.border.factors.keys())
        is_hopeless = any(not is_done and tried <= keys for tried, is_done in self._decompositions.items())
        if not (self.survey.border.lacking or is_hopeless or self.is_decomposed(atoms)):
            self._decompositions[keys] = sample_every_cell(self.survey, factors)

    @property
    def surfaces(self) -> list[str]:
        return list(dict.fromkeys(crossing.key for crossing in self.survey.crossings))

    def costs(self, atoms: Sequence[Atom]) -> Floats:
        surfaces = set(self.surfaces)
        return np.array([_cost(atom, atom.key in surfaces) for atom in atoms])

    def signs(self, atoms: Sequence[Atom]) -> Ints:
        rows = [atom.signs(self.survey.table) for atom in atoms]
        return np.array(rows, np.int8).reshape(len(atoms), len(self.survey.samples))

    def _labels(self) -> tuple[set[Label], set[Label]]:
        """Those of the open regions, and those that are listed as regions on the surfaces."""
        distinct = self.survey.distinct_samples()
        everywhere = {sample.label for sample in distinct}
        general = {sample.label for sample in distinct if sample.label and sample.census is not None}
        crossed = {crossing.special.outcome for crossing in self.survey.crossings if crossing.special}
        on_one = {outcome.label for outcome in crossed}
        listed = everywhere if len(everywhere - general - on_one) <= MOST_CORNERS else on_one
        return general, {label for label in listed if label and label not in general}

    def _tasks(self) -> list[tuple[Ints, int]]:
        """What the atoms are to tell apart, by falling importance, and how many more each may take."""
        general, listed = self._labels()

        def present(sample: Sample) -> Hashable:
            return None if sample.census is None else tuple(sorted(kind.present for _, kind in sample.census))

        def open_region(sample: Sample) -> Hashable:
            return None if sample.census is None else sample.label

        def any_region(sample: Sample) -> Hashable:
            return sample.label if sample.label in general | listed else "elsewhere"

        return [
            (self.survey.numbered(present), MORE_FOR_REGIONS),
            (self.survey.numbered(open_region), MORE_FOR_REGIONS),
            (self.survey.numbered(any_region), MORE_FOR_BOUNDARIES),
            (self.survey.numbered(lambda sample: sample.census), MORE_FOR_EQUILIBRIA),
        ]

    def _mixtures(self) -> list[int]:
        """For each task, by how many the labels outnumber the patterns of signs."""
        found = []
        for (labels, _), atoms in zip(self._tasks(), (self.core, self.core, self.atoms, self.atoms)):
            groups = groups_by(self.signs(atoms))[labels >= 0].tolist()
            found.append(len(set(zip(groups, labels[labels >= 0].tolist()))) - len(set(groups)))
        return found

    def _choose_atoms(self, tasks: int = 4, is_wary: bool = False) -> None:
        """Only so many of the tasks may take atoms that are no surfaces.

        A short atom may part the samples by chance. If it `is_wary`, it starts from the decisive ones instead.
        """
        seen = {slot.family for sample in self.survey.distinct_samples() for slot, _ in sample.census or ()}
        for position in sorted(seen) if self.survey.variables.parameters else ():
            self.candidates.add_family(self.families[position], position)
        surfaces = self.surfaces
        inner = [part for position in sorted(seen) for part in self.families[position].parts[1:-1]]
        self.candidates.add_meetings(surfaces, inner)
        pool = list(self.candidates.atoms.values())
        signs, costs = self.signs(pool), self.costs(pool)
        own = [k for k, atom in enumerate(pool) if atom.key in surfaces]
        long = {pool[k].key for k in own if len(pool[k].polynomial) > PLAIN_SURFACE}
        replaced = {k: long & atom.own_surfaces for k, atom in enumerate(pool) if isinstance(atom, RootAtom)}
        shorter = [k for k, keys in replaced.items() if keys]
        chosen = [k for k in own if not any(pool[k].key in keys for keys in replaced.values())]
        decisive = [k for k, atom in enumerate(pool) if atom.key in self.candidates.decisive]
        stages = []
        for number, (labels, most) in enumerate(self._tasks()):
            more = most * self.survey.effort.factor if number < tasks else 0
            if is_wary and number == 1:
                chosen = pruned(signs, labels, costs, chosen, own + shorter + decisive)
            else:
                chosen = separating(signs, labels, costs, chosen, own + shorter, more)
            stages.append(chosen)
        chosen.sort(key=lambda k: (k not in own, k not in shorter, k))
        self.atoms = [pool[k] for k in chosen]
        self.core = [pool[k] for k in chosen if k in stages[1]]

    def _test_atoms(self) -> None:
        """Look for samples that refute them, the cheap ways first. It stops at the first that finds one."""
        survey, before = self.survey, self._mixtures()
        self.is_exhaustive = self.is_settled = False
        survey.cut_along(_factors(self.atoms))
        is_tested = survey.explore(LATER_BATCHES)
        if self._mixtures()[:2] != before[:2]:
            return
        count = len(survey.samples)
        self._decompose(self.core)
        self._decompose(self.atoms)
        if len(survey.samples) > count:  # for the surfaces of the regions that only the cells have shown
            survey.explore(LATER_BATCHES)
        if self._mixtures() != before:
            return
        questions = self._questions.about(self.atoms)
        is_complete = self.is_decomposed(self.atoms) or questions.sample_unseen(True, OPEN_QUESTIONS)
        self.is_exhaustive = is_complete and questions.sample_unseen(False, OTHER_QUESTIONS)
        self.is_settled = self._mixtures() == before
        self.is_tested = self.is_settled and is_tested

    def _settle(self) -> None:
        self.survey.explore(FIRST_BATCHES)
        if not self.survey.samples:
            space = self.survey.field.space
            raise InputError(f"no point was found that satisfies what is assumed: {space.assume}")
        without_formula = [family for family in self.families if family.degree > 2]
        for family in without_formula:
            sample_cusps(self.survey, family)
        is_wary = False
        for _ in range(ROUNDS * self.survey.effort.factor):
            self._choose_atoms(is_wary=is_wary)
            self._test_atoms()
            needs_care = bool(without_formula) and self._mixtures()[1] > 0
            if self.is_settled and (is_wary or not needs_care):
                return
            is_wary |= needs_care
        self._choose_atoms(is_wary=is_wary)
        self.is_exhaustive = False

    def condition(self, verdicts: Sequence[bool | None], atoms: Sequence[Atom]) -> Form | None:
        """One that is true and false at the samples as their verdicts are. None if these atoms cannot do that."""
        rows = self.signs(atoms).T
        wanted, unwanted = (_distinct(rows, np.array([v is way for v in verdicts])) for way in (True, False))
        if {row.tobytes() for row in wanted} & {row.tobytes() for row in unwanted}:
            return None
        return fitted(wanted, unwanted, [atom.range for atom in atoms], self.costs(atoms), self._search)

    def _rows(self) -> Ints:
        """The signs at each sample. Off the zeros of the atoms, only those of the core count."""
        rows = self.signs(self.atoms).T.copy()
        is_inner = (rows != ZERO).all(axis=1)
        for column, atom in enumerate(self.atoms):
            if atom not in self.core:
                rows[is_inner, column] = atom.range - ZERO
        return rows

    def _members(self, rows: Ints) -> tuple[Members, Members]:
        """The samples of each open region, and of each other one. Those with the same signs stay together."""
        general, listed = self._labels()
        labels = self.survey.by_sample(lambda sample: sample.label)
        by_signs = defaultdict(list)
        for position, row in enumerate(rows):
            by_signs[row.tobytes()].append(position)
        open_regions: Members = defaultdict(list)
        others: Members = defaultdict(list)
        for positions in by_signs.values():
            own = {labels[position] for position in positions}
            inner = {label for k in positions if (label := labels[k]) and self.survey.samples[k].census is not None}
            if inner or (len(own) == 1 and own <= general):
                open_regions[tuple(sorted(inner or general.intersection(own)))] += positions
            else:
                others[tuple(listed.intersection(own)) if len(own) == 1 else ()] += positions
        return open_regions, others

    def _fitted(self, rows: Ints, members: Members, earlier: Sequence[Part] | None, on_surface: bool) -> list[Part]:
        """If there are `earlier` parts, each condition shuts out those before it by logic alone."""
        ranges, costs = [atom.range for atom in self.atoms], self.costs(self.atoms)
        found: list[Part] = []
        for labels, positions in sorted(members.items(), key=lambda item: _order(item[0])):
            is_own = np.isin(np.arange(len(rows)), positions)
            shut_out = [] if earlier is None else [as_rows(part.form, ranges) for part in (*earlier, *found)]
            unwanted = np.vstack([_distinct(rows, ~is_own), *shut_out])
            found.append(
                Part(
                    labels,
                    fitted(_distinct(rows, is_own), unwanted, ranges, costs, self._search, on_surface),
                    positions,
                )
            )
        return found

    def _parts(self) -> tuple[list[Part], list[Part]]:
        """Conditions are shortest if they may rely on which signs occur. That needs the solver's word."""
        rows = self._rows()
        open_members, other_members = self._members(rows)
        rest = other_members.pop((), [])
        inner = self._fitted(rows, open_members, None, False)
        forms = [part.form for part in inner]
        are_apart = self.is_exhaustive or (self.is_decomposed(self.core) and meet_only_in_open_sets(forms))
        if not (are_apart or self._questions.about(self.atoms).are_disjoint(forms)):
            inner = self._fitted(rows, open_members, [], False)
        outer = self._fitted(rows, other_members, None if self.is_exhaustive else inner, True)
        return inner, outer + [Part((), [], rest)] * (bool(rest) or not self.is_exhaustive)


def _distinct(rows: Ints, is_wanted: Flags) -> Ints:
    return np.unique(rows[is_wanted], axis=0) if rows.shape[1] else rows[is_wanted][:1]


def _order(labels: Sequence[Label]) -> tuple[object, ...]:
    """The fewest equilibria first, and the most stable."""
    types = labels[0].types
    return (
        len(labels),
        len(types),
        sum(kind.spectrum.critical for kind in types),
        [t.spectrum for t in types[::-1]],
        labels,
    )
