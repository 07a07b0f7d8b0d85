"""Choose few and short atoms whose signs tell labelled samples apart.

`signs` has a row for each atom and a column for each sample. A label is a number, or negative if it does not matter.
"""

from collections.abc import Sequence

import numpy as np

from bifwork.arrays import Floats, Ints

SIGN_VALUES = 9  # above every bit of a sign
NO_DISORDER = 1e-12


def _refined(groups: Ints, signs: Ints) -> Ints:
    return np.unique(groups * SIGN_VALUES + signs, return_inverse=True)[1]


def groups_by(signs: Ints) -> Ints:
    """A number for each sample, the same where all these signs are."""
    groups = np.zeros(signs.shape[1], np.int64)
    for row in signs:
        groups = _refined(groups, row)
    return groups


def _spread(keys: Ints) -> float:
    counts = np.unique(keys, return_counts=True)[1]
    return float(counts @ np.log(counts))


class _Labelling:
    def __init__(self, signs: Ints, labels: Ints) -> None:
        columns = np.unique(np.vstack([signs, labels])[:, labels >= 0], axis=1)
        self.signs, self.labels = columns[:-1], columns[-1]
        self.count = int(self.labels.max(initial=0)) + 1

    def disorder(self, groups: Ints) -> float:
        """The entropy of the labels within the groups, times the number of samples."""
        return _spread(groups) - _spread(groups * self.count + self.labels)

    def disorder_of(self, atoms: Sequence[int]) -> float:
        return self.disorder(groups_by(self.signs[list(atoms)]))

    def additions(self, atoms: Sequence[int], others: Sequence[int]) -> Floats:
        """The disorder with each one of the others added."""
        groups = groups_by(self.signs[list(atoms)])
        pairs = np.unique(groups * self.count + self.labels) // self.count
        is_mixed = np.isin(groups, pairs[1:][pairs[1:] == pairs[:-1]])
        keys, labels = groups[is_mixed] * SIGN_VALUES, self.labels[is_mixed]
        found = []
        for other in others:
            finer = keys + self.signs[other, is_mixed]
            found.append(_spread(finer) - _spread(finer * self.count + labels))
        return np.array(found)


def separating(
    signs: Ints, labels: Ints, costs: Floats, kept: Sequence[int], first: Sequence[int], most: int
) -> list[int]:
    """The atoms that are `kept`, and at `most` so many more than those to try `first`. They may not suffice.

    The one that gains most for its cost is added, again and again. Then the dearest are dropped, or give way to a
    cheaper one, wherever that mixes no labels.
    """
    data = _Labelling(signs, labels)
    chosen = list(dict.fromkeys([*kept, *first]))
    disorder = data.disorder_of(chosen)
    for _ in range(most):
        if disorder < NO_DISORDER or not len(costs):
            break
        after = data.additions(chosen, range(len(costs)))
        best = int(np.argmax((disorder - after) / costs))
        if disorder - after[best] < NO_DISORDER * len(data.labels):
            break
        chosen.append(best)
        disorder = float(after[best])
    enough = disorder + NO_DISORDER * (1 + len(data.labels))
    for atom in sorted(set(chosen) - set(kept), key=lambda one: (-costs[one], one)):
        chosen.remove(atom)
        if data.disorder_of(chosen) > enough:
            cheaper = [other for other in np.argsort(costs, kind="stable").tolist() if costs[other] < costs[atom]]
            serving = [other for other, left in zip(cheaper, data.additions(chosen, cheaper)) if left <= enough]
            chosen.append(serving[0] if serving else atom)
    return chosen


def pruned(signs: Ints, labels: Ints, costs: Floats, kept: Sequence[int], first: Sequence[int]) -> list[int]:
    """The atoms that are `kept`, and as few of the `first` as do as well as all of them."""
    data = _Labelling(signs, labels)
    chosen = list(dict.fromkeys([*kept, *first]))
    enough = data.disorder_of(chosen) + NO_DISORDER * (1 + len(data.labels))
    for atom in sorted(set(chosen) - set(kept), key=lambda one: (-costs[one], one)):
        if data.disorder_of([other for other in chosen if other != atom]) <= enough:
            chosen.remove(atom)
    return chosen
