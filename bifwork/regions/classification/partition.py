"""The regions, as sets of samples and as conditions on the signs of the chosen atoms."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bifwork.arrays import Flags, Ints
from bifwork.regions.classification.atoms import ZERO, Atom
from bifwork.regions.classification.census import Label
from bifwork.regions.classification.choice import OPEN_REGIONS, PRESENCE, Choice
from bifwork.regions.classification.families import Family
from bifwork.regions.classification.normal_form import Form, Search, as_rows, fitted, meet_only_in_open_sets
from bifwork.regions.classification.selection import groups_by
from bifwork.regions.classification.special import beside
from bifwork.regions.classification.survey import Survey
from bifwork.regions.solver.process import Solver

MOST_COMPARISONS = 200  # in the conditions of all open regions

Members = dict[tuple[Label, ...], list[int]]


@dataclass(frozen=True, eq=False)
class Part:
    """A region. It has several `labels` if no atoms tell them apart, and none if it is all that is left."""

    labels: tuple[Label, ...]
    form: Form
    samples: list[int]


class Partition(Choice):
    """It has the `open` regions and the `boundaries`."""

    def __init__(self, survey: Survey, families: Sequence[Family], solver: Solver) -> None:
        super().__init__(survey, families, solver)
        self.open, self.boundaries = self._parts()
        # Conditions that long were only bent round the samples. Regions that mix some labels are more to be trusted.
        for tasks in (OPEN_REGIONS, PRESENCE):
            if not self.is_trusted and sum(len(term) for part in self.open for term in part.form) > MOST_COMPARISONS:
                self.choose_atoms(tasks)
                self.is_exhaustive = self.is_tested = False
                self.open, self.boundaries = self._parts()

    def _step_off_zeros(self) -> None:
        """The only samples with some signs of the core may lie on a zero of another atom, by chance."""
        survey = self.survey
        core, is_inner = self.signs(self.core), (self.signs(self.atoms) != ZERO).all(axis=0)
        groups = groups_by(core)
        is_general = survey.numbered(lambda sample: sample.census) >= 0
        is_alone = is_general & (core != ZERO).all(axis=0) & ~np.isin(groups, groups[is_inner & is_general])
        for position in np.flatnonzero(is_alone).tolist():
            survey.add_general(beside(survey.samples[position].point, survey.variables.parameters)[1])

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
        general, listed = self.labels()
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
            form = fitted(_distinct(rows, is_own), unwanted, ranges, costs, self._search, on_surface)
            found.append(Part(labels, form, positions))
        return found

    def _parts(self) -> tuple[list[Part], list[Part]]:
        """Conditions are shortest if they may rely on which signs occur. That needs the solver's word."""
        self._search = Search(self.survey.effort)
        self._step_off_zeros()
        rows = self._rows()
        open_members, other_members = self._members(rows)
        rest = other_members.pop((), [])
        inner = self._fitted(rows, open_members, None, False)
        forms = [part.form for part in inner]
        are_apart = self.is_exhaustive or (self.is_decomposed(self.core) and meet_only_in_open_sets(forms))
        if not (are_apart or self.questions.about(self.atoms).are_disjoint(forms)):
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
