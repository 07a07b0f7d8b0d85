"""Choose atoms that tell the samples' labels apart, and test them on new samples until they stand."""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from bifwork.algebra.polynomials import Polynomial
from bifwork.arrays import Floats, Ints
from bifwork.errors import InputError
from bifwork.regions.classification.atoms import Atom, RootAtom
from bifwork.regions.classification.candidates import Candidates
from bifwork.regions.classification.census import Label
from bifwork.regions.classification.cusps import sample_cusps
from bifwork.regions.classification.effort import PROVING
from bifwork.regions.classification.families import Family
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
MOST_CORNERS = 12  # regions where surfaces meet; more are not listed one by one
PLAIN_SURFACE = 12  # terms; a longer one gives way to a formula in the roots if there is one

# What the atoms are to tell apart, by falling importance: which states are present, the open regions, all regions, and
# the equilibria by name.
PRESENCE, OPEN_REGIONS, ALL_REGIONS, NAMES = TASKS = range(4)


def _cost(atom: Atom, is_surface: bool) -> float:
    """A surface is named in any case, so it costs little. Otherwise it is about the length of its formula."""
    terms = len(atom.polynomial)
    if isinstance(atom, RootAtom):
        is_wall = atom.polynomial in atom.family.wall_factors  # the coefficients say that more plainly
        return 1.7 + is_wall + terms / 10
    return 1 + terms / 12 if is_surface else 1.1 + terms / 7


def _factors(atoms: Iterable[Atom]) -> dict[str, Polynomial]:
    return {key: factor for atom in atoms for key, factor in atom.factors.items()}


class Choice:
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
        self.questions = Questions(survey, solver)
        self._settle()

    @property
    def is_trusted(self) -> bool:
        return self.is_tested and not self._mixtures()[OPEN_REGIONS]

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

    def labels(self) -> tuple[set[Label], set[Label]]:
        """Those of the open regions, and those that are listed as regions on the surfaces."""
        distinct = self.survey.distinct_samples()
        everywhere = {sample.label for sample in distinct}
        general = {sample.label for sample in distinct if sample.label and sample.census is not None}
        crossed = {crossing.special.outcome for crossing in self.survey.crossings if crossing.special}
        on_one = {outcome.label for outcome in crossed}
        listed = everywhere if len(everywhere - general - on_one) <= MOST_CORNERS else on_one
        return general, {label for label in listed if label and label not in general}

    def _tasks(self) -> list[tuple[Ints, int]]:
        """For each, the labels of the samples, and how many more atoms it may take."""
        general, listed = self.labels()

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

    def choose_atoms(self, tasks: int = len(TASKS), is_wary: bool = False) -> None:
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
            if is_wary and number == OPEN_REGIONS:
                chosen = pruned(signs, labels, costs, chosen, own + shorter + decisive)
            else:
                chosen = separating(signs, labels, costs, chosen, own + shorter, more)
            stages.append(chosen)
        chosen.sort(key=lambda k: (k not in own, k not in shorter, k))
        self.atoms = [pool[k] for k in chosen]
        self.core = [pool[k] for k in chosen if k in stages[OPEN_REGIONS]]

    def _test_atoms(self) -> None:
        """Look for samples that refute them, the cheap ways first. It stops at the first that finds one."""
        survey, before = self.survey, self._mixtures()
        self.is_exhaustive = self.is_settled = False
        survey.cut_along(_factors(self.atoms))
        is_tested = survey.explore(LATER_BATCHES)
        if self._mixtures()[:ALL_REGIONS] != before[:ALL_REGIONS]:
            return
        count = len(survey.samples)
        self._decompose(self.core)
        self._decompose(self.atoms)
        if len(survey.samples) > count:  # for the surfaces of the regions that only the cells have shown
            survey.explore(LATER_BATCHES)
        if self._mixtures() != before:
            return
        questions = self.questions.about(self.atoms)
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
            self.choose_atoms(is_wary=is_wary)
            self._test_atoms()
            needs_care = bool(without_formula) and self._mixtures()[OPEN_REGIONS] > 0
            if self.is_settled and (is_wary or not needs_care):
                return
            is_wary |= needs_care
        self.choose_atoms(is_wary=is_wary)
        self.is_exhaustive = False
