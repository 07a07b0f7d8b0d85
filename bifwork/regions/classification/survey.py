"""Exact samples of the parameter space, along lines that are cut at the zeros of the border.

Each line gives a sample in every piece, however thin, and one on every cut. New lines start from the samples whose
pattern of signs is the rarest so far, so that they work their way into small regions.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from random import Random
from typing import TypeVar

import numpy as np

from bifwork import progress
from bifwork.algebra.lines import Cut, Lines, decimal
from bifwork.algebra.points import Point, origin
from bifwork.algebra.polynomials import Polynomial, rational, variables_of
from bifwork.algebra.signs import SignTable
from bifwork.arrays import Floats, Ints
from bifwork.regions.classification.border import Border
from bifwork.regions.classification.census import Census, CensusTaker, Label, Outcome, Rest
from bifwork.regions.classification.effort import SAMPLING, Effort
from bifwork.regions.classification.families import Families
from bifwork.regions.classification.field import Field
from bifwork.regions.classification.special import Special, special_at

T = TypeVar("T")

LINES_AT_RANDOM, LINES_FROM_RARE = 16, 32  # in one batch
QUIET_BATCHES = 2  # without a new pattern, after which a search ends
DECADES = (0.7, 2.0, 2.0, 3.5)  # how far a random point lies from the defaults at most; one is drawn
MOST_DECADES = 9  # of a sample from which a line starts
SHARES = 0.08, 0.92  # of its piece, between which a sample lies
ONE_SPECIAL_POINT, ALL_SPECIAL_POINTS = 1.5e7, 8e8  # work
SOLVED_AGAIN = (2, 3, 4, 6, 9, 14, 22, 35)  # which of the crossings that seem alike
ALL_LINES = 4e8  # work
ONE_SAMPLE = 14_000  # the work of keeping it, and of using it in every round
ONE_SEARCH = 0.4  # of the work on lines that is left


@dataclass(frozen=True, eq=False)
class Sample:
    """`outcome` is None if it could not be computed. `census` is that of a sample in general position."""

    point: Point
    outcome: Outcome | None
    census: Census | None = None

    @property
    def label(self) -> Label | None:
        return self.outcome.label if self.outcome else None


@dataclass(frozen=True, eq=False)
class Crossing:
    """A line passes through the factor of the border with this `key`. `samples` are the positions of three of them:
    before it, on it and after it.
    """

    key: str
    samples: tuple[int, int, int]
    special: Special | None

    @property
    def kinds(self) -> list[str]:
        return [change.kind for change in self.special.changes] if self.special else ["unknown"]


class Survey:
    def __init__(self, field: Field, families: Families, border: Border, effort: Effort) -> None:
        self.field = field
        self.border = border
        self.effort = effort
        self.taker = CensusTaker(families.families)
        self._has_continuum = bool(families.continua)
        self.samples: list[Sample] = []
        self.crossings: list[Crossing] = []
        self.table = SignTable()
        self.variables = field.variables
        self.work = effort.work(ALL_SPECIAL_POINTS, 1)
        self.defaults = origin(self.variables.count)
        for variable in self.variables.parameters:
            default = rational(field.equations.model.parameters[self.variables.names[variable]])
            side = self.variables.of_parameters.signs.get(variable)
            self.defaults = self.defaults.moved(variable, (abs(default) or default + 1) * side if side else default)
        self._random = Random(0)
        self._spent = 0
        self._specials: dict[Hashable, tuple[Special | None, float]] = {}
        self._repeats: Counter[Hashable] = Counter()
        self._outcomes: dict[Census, Outcome] = {}
        self._visits: Counter[bytes] = Counter()
        self.cut_along({})

    def cut_along(self, factors: Mapping[str, Polynomial]) -> None:
        """Lines are cut at these too, besides the border and the edges of the space."""
        self.cutting = self.border.factors | self.field.edges | dict(factors)
        self._keys = list(self.cutting)
        self._visits.clear()
        polynomials = list(self.cutting.values())
        used = set().union(*map(variables_of, polynomials)) if not self.border.lacking else self.variables.parameters
        self._lines = {
            variable: Lines(polynomials, variable, self.variables.of_parameters) for variable in sorted(used)
        }

    def _add(self, sample: Sample, zeros: Sequence[str] = ()) -> int:
        self._spent += ONE_SAMPLE
        self.samples.append(sample)
        self.table.add(sample.point, zeros)
        return len(self.samples) - 1

    def add_general(self, point: Point) -> int | None:
        """A rational point off the border. Returns its position, unless it is outside the space."""
        self._spent += self.taker.cost
        if not self.field.allows(point) or (census := self.taker.census(point)) is None:
            return None
        if census not in self._outcomes:
            self._outcomes[census] = Outcome(tuple(Rest((slot,), kind) for slot, kind in census), self._has_continuum)
        return self._add(Sample(point, self._outcomes[census], census))

    def is_general(self, point: Point) -> bool:
        return not point.irrational and all(map(point.sign_of, self.border.factors.values()))

    def special(self, point: Point) -> Special | None:
        return special_at(self.field, self.taker, point, self.work.part(self.effort.factor * ONE_SPECIAL_POINT))

    def add_any(self, point: Point) -> int:
        """A point of the space."""
        if self.is_general(point) and (position := self.add_general(point)) is not None:
            return position
        found = self.special(point)
        return self._add(Sample(point, found.outcome if found else None))

    def _special_between(self, point: Point, key: Hashable, may_differ: bool) -> Special | None:
        """Crossings of one factor between the same equilibria are taken to be alike, so only the first is solved.

        If that is too hard, a point of lower degree gets another try. So do a few more if they `may_differ`.
        """
        degree = point.root.polynomial.degree()
        found, tried = self._specials.get(key, (None, math.inf))
        self._repeats[key] += 1
        if degree < tried if found is None else may_differ and self._repeats[key] in SOLVED_AGAIN:
            found = self.special(point) or found
            self._specials[key] = found, degree
        return found

    def _add_cut(self, point: Point, cut: Cut, before: int, after: int) -> None:
        zeros = [self._keys[position] for position in cut.vanishing]
        if not self.field.edges.keys().isdisjoint(zeros) and not self.field.allows(point):
            return
        on_border = tuple(key for key in zeros if key in self.border.factors)
        sides = self.samples[before].census, self.samples[after].census
        if not on_border:
            if sides[0] == sides[1]:
                self._add(Sample(point, self.samples[before].outcome), zeros)
            return
        if len(on_border) > 1:
            return  # by chance; the solver looks for such points
        # Of three roots, either the lower or the upper pair may meet.
        may_differ = sides[0] != sides[1] and bool(self.taker.numbered_by_order)
        found = self._special_between(point, (on_border, frozenset(sides)), may_differ)
        if found is None and sides[0] == sides[1]:
            return
        position = self._add(Sample(point, found.outcome if found else None), zeros)
        if found is None or found.changes:
            self.crossings.append(Crossing(on_border[0], (before, position, after), found))

    def follow_line(self, base: Point, variable: int) -> None:
        line = self._lines[variable].through(base.values, lambda: self._random.uniform(*SHARES))
        self._spent += self._lines[variable].cost
        if line is None:
            return
        pieces = [None if value is None else self.add_general(base.moved(variable, value)) for value in line.points]
        for cut, before, after in zip(line.cuts, pieces, pieces[1:]):
            if before is not None and after is not None:
                self._add_cut(base.at_root(variable, cut.root), cut, before, after)

    def random_point(self) -> Point:
        point, decades = self.defaults, self._random.choice(DECADES)
        for variable in self.variables.parameters:
            size = (abs(self.defaults.floats[variable]) or 1) * 10 ** self._random.uniform(-decades, decades)
            side = self.variables.of_parameters.signs.get(variable) or self._random.choice((-1, 1))
            point = point.moved(variable, decimal(side * size, 3))
        return point

    def decades_away(self) -> Floats:
        """For each sample and parameter, how far it is from the default."""
        sizes = np.array([abs(self.defaults.floats[variable]) or 1 for variable in self.variables.parameters])
        ratios = abs(self.table.floats[:, self.variables.parameters]) / sizes
        return abs(np.log10(ratios, out=np.zeros_like(ratios), where=ratios > 0))

    def _by_pattern(self) -> dict[bytes, list[int]]:
        """The samples in general position from which lines may start."""
        if not self.samples:
            return {}
        columns = [self.table.column(polynomial, key) for key, polynomial in self.cutting.items()]
        signs = np.array(columns, np.int8).reshape(len(columns), len(self.samples)).T
        numbers = self.numbered(lambda sample: sample.census).tolist()
        groups = defaultdict(list)
        for position in np.flatnonzero((self.decades_away() < MOST_DECADES).all(axis=1)).tolist():
            if numbers[position] >= 0:
                groups[signs[position].tobytes() + numbers[position].to_bytes(4)].append(position)
        return groups

    @property
    def spent(self) -> float:
        """The share of the work on lines that is used up."""
        return (self._spent + self.table.cost) / (ALL_LINES * self.effort.factor)

    def _batch(self, groups: Mapping[bytes, Sequence[int]], limit: float) -> bool:
        """False if the work or the time ran out."""
        bases = [self.random_point() for _ in range(LINES_AT_RANDOM)]
        for _ in range(LINES_FROM_RARE if groups else 0):
            pattern = min(groups, key=lambda one: len(groups[one]) + 2 * self._visits[one])
            self._visits[pattern] += 1
            bases.append(self.samples[self._random.choice(groups[pattern])].point)
        for number, base in enumerate(bases):
            if self.samples and (self.spent > limit or self.effort.is_over(SAMPLING)):
                return False
            if number < LINES_AT_RANDOM and all(map(base.sign_of, self.cutting.values())):
                self.add_general(base)
            if self._lines:
                self.follow_line(base, self._random.choice(list(self._lines)))
        return True

    def explore(self, batches: int) -> bool:
        """Until the patterns cease to be new, or so many batches of lines are done. False if none could be."""
        if not self.variables.parameters:
            if not self.samples:
                self.add_general(self.defaults)
            return True
        groups, quiet = self._by_pattern(), 0
        limit = self.spent + ONE_SEARCH * (1 - self.spent)
        for done in progress.each(range(batches * self.effort.factor), "Sampling"):
            if not self._batch(groups, limit):
                return done > 0
            known, groups = len(groups), self._by_pattern()
            quiet = quiet + 1 if groups and len(groups) == known else 0
            if quiet == QUIET_BATCHES * self.effort.factor:
                break
        return True

    def distinct_samples(self) -> list[Sample]:
        """One for each outcome, in general position and not."""
        return list({(id(sample.outcome), sample.census is None): sample for sample in self.samples}.values())

    def by_sample(self, fact: Callable[[Sample], T]) -> list[T]:
        """Of each sample, a fact that depends only on its outcome and on whether it is in general position."""
        keys = [(id(sample.outcome), sample.census is None) for sample in self.samples]
        facts = {key: fact(sample) for key, sample in dict(zip(keys, self.samples)).items()}
        return [facts[key] for key in keys]

    def numbered(self, fact: Callable[[Sample], Hashable]) -> Ints:
        """The same as a number, which is -1 for None."""
        numbers: dict[Hashable, int] = {None: -1}
        return np.array(self.by_sample(lambda sample: numbers.setdefault(fact(sample), len(numbers) - 1)), np.int64)
