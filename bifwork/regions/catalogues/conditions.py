"""Decide conditions on the parameters, through the signs of the differences that they compare."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from fractions import Fraction
from itertools import product

import numpy as np

from bifwork import progress
from bifwork.arrays import Flags, Floats, Ints
from bifwork.model.expression import Expr, substitute
from bifwork.model.identity import vanishes
from bifwork.model.numbers import ball
from bifwork.model.parser import Comparison, Condition
from bifwork.native.tape import enclose_each, record

UNDEFINED = 2  # as a sign; every comparison with it is false
# In place of a region's position: in no region; in several; outside the parameter space.
GAP, OVERLAP, OUTSIDE = -1, -2, -3
BITS = 2000  # an irrational difference that is zero to this precision counts as zero


def comparisons(condition: Condition) -> Iterator[Comparison]:
    if isinstance(condition, Comparison):
        yield condition
    else:
        for part in condition.parts:
            yield from comparisons(part)


def _exact_sign(constant: Expr) -> int:
    if constant.names:  # it holds a measured value
        return UNDEFINED
    if constant.is_number:
        return int(constant.value > 0) - int(constant.value < 0)
    value = ball(constant, BITS)
    if not value.is_finite():
        return 0 if vanishes(constant) else UNDEFINED
    return int(value > 0) - int(value < 0)


class Conditions:
    """The conditions of a catalogue. `atoms` are their differences; a row of signs has one entry for each.

    Besides the parameters they may use `measured` names, whose values at a point come from `measure`. That is slow, so
    it is asked only where the region hangs on it. Elsewhere these atoms are undefined.
    """

    def __init__(
        self,
        parameters: Sequence[str],
        assume: Condition | None,
        regions: Sequence[Condition],
        surfaces: Sequence[Expr] = (),
        measured: Sequence[str] = (),
        measure: Callable[[Floats], Floats] = np.zeros_like,
    ) -> None:
        self.parameters, self.assume, self.regions = tuple(parameters), assume, regions
        everything = [*regions, assume] if assume else regions
        differences = [comparison.difference for condition in everything for comparison in comparisons(condition)]
        self.measured, self._measure, self._known = tuple(measured), measure, dict[bytes, Floats]()
        self.atoms = sorted(dict.fromkeys([*differences, *surfaces]), key=lambda atom: bool(atom.names & {*measured}))
        self._position = {atom: k for k, atom in enumerate(self.atoms)}
        self.slow = [k for k, atom in enumerate(self.atoms) if atom.names & {*measured}]
        self._given: Callable[[Floats], Floats] | None = None

    def given(self, measures: Callable[[Floats], Floats]) -> "Conditions":
        """With the measured values at rows of parameters from a function that is quick."""
        other = copy(self)
        other._given, other.slow = measures, []
        return other

    @property
    def blind(self) -> "Conditions":
        """Nothing is measured."""
        return self.given(lambda points: np.full((len(points), len(self.measured)), np.nan))

    def measure(self, point: Floats) -> Floats:
        if (key := point.tobytes()) not in self._known:
            self._known[key] = self._measure(point)
        return self._known[key]

    def _choices(self, signs: Ints) -> Iterator[Ints]:
        for choice in product((-1, 0, 1), repeat=len(self.slow)):
            chosen = signs.copy()
            chosen[:, self.slow] = choice
            yield chosen

    def _hangs_on_measures(self, signs: Ints) -> Flags:
        return np.ptp([self.labels(chosen) for chosen in self._choices(signs)], axis=0) > 0

    def needs_measures(self, points: Floats) -> Flags:
        return self._hangs_on_measures(self.blind.signs(points))

    def _measures(self, points: Floats) -> Floats:
        found = self._given(points) if self._given else np.full((len(points), len(self.measured)), np.nan)
        for row in (
            progress.each(np.flatnonzero(self.needs_measures(points)).tolist(), "Measuring") if self.slow else ()
        ):
            found[row] = self.measure(points[row])
        return found

    def _enclose(self, points: Floats, rounded: bool = False) -> tuple[Floats, Floats]:
        lows, highs = (np.nextafter(points, way * np.inf) for way in (-1, 1)) if rounded else (points, points)
        if self.measured:
            measures = self._measures(points)
            lows, highs = np.hstack([lows, measures]), np.hstack([highs, measures])
        return enclose_each(record(self.atoms, (*self.parameters, *self.measured)), lows, highs)[:2]

    def values(self, points: Floats) -> Floats:
        """The atoms at rows of doubles, to within rounding."""
        return self._enclose(points)[0]

    def signs(self, points: Floats) -> Ints:
        """At rows of doubles; 0 where rounding leaves the sign open."""
        low, high = self._enclose(points)
        return np.where(np.isnan(low), UNDEFINED, (low > 0).astype(np.int8) - (high < 0))

    def decided_signs(self, points: Floats, exact: Callable[[int], Mapping[str, Fraction]]) -> Ints:
        """For the `exact` numbers of each row, which were rounded to these doubles.

        Intervals settle almost every point; those on or next to a boundary get exact arithmetic.
        """
        low, high = self.blind._enclose(points, rounded=True)
        signs = (low > 0).astype(np.int8) - (high < 0)
        signs[:, self.slow] = UNDEFINED
        for row in progress.each(np.flatnonzero((signs == 0).any(axis=1)).tolist(), "Deciding points on boundaries"):
            unsure = np.flatnonzero(signs[row] == 0)
            signs[row, unsure] = [_exact_sign(atom) for atom in substitute([self.atoms[k] for k in unsure], exact(row))]
        return self._with_measures(signs, points)

    def _with_measures(self, signs: Ints, points: Floats) -> Ints:
        if self.slow and len(rows := np.flatnonzero(self._hangs_on_measures(signs))):
            values = np.array([self.measure(point) for point in progress.each(list(points[rows]), "Measuring")])
            signs[rows[:, None], self.slow] = self.given(lambda _: values).signs(points[rows])[:, self.slow]
        return signs

    def exact_signs(self, point: Mapping[str, Fraction]) -> Ints:
        signs = np.array([[_exact_sign(atom) for atom in substitute(self.atoms, point)]], np.int8)
        return self._with_measures(signs, np.array([[float(point[key]) for key in self.parameters]]))[0]

    def holds(self, condition: Condition, signs: Ints) -> Flags:
        if isinstance(condition, Comparison):
            wanted = np.array([sign in condition.signs for sign in (0, 1, UNDEFINED, -1)])
            return wanted[signs[:, self._position[condition.difference]]]
        parts = np.array([self.holds(part, signs) for part in condition.parts])
        return parts.all(axis=0) if condition.op == "and" else parts.any(axis=0) ^ (condition.op == "not")

    def members(self, signs: Ints) -> Flags:
        """For each row of signs, which regions' conditions hold."""
        return np.column_stack([self.holds(region, signs) for region in self.regions])

    def labels(self, signs: Ints) -> Ints:
        """For each row of signs, the position of its region, or GAP, OVERLAP or OUTSIDE."""
        members = self.members(signs)
        count = members.sum(axis=1)
        labels = np.where(count == 1, members.argmax(axis=1), np.where(count == 0, GAP, OVERLAP))
        return np.where(self.holds(self.assume, signs), labels, OUTSIDE) if self.assume else labels

    def may_hold(self, region: int, point: Mapping[str, Fraction]) -> bool:
        """Whether a region's condition holds at the point, for some measured values."""
        own = Conditions(self.parameters, None, [self.regions[region]], (), self.measured)
        return any(own.holds(own.regions[0], signs)[0] for signs in own._choices(own.blind.exact_signs(point)[None]))

    def exact_label(self, point: Mapping[str, Fraction]) -> int:
        return int(self.labels(self.exact_signs(point)[None])[0])

    def broken(self, signs: Ints) -> list[Comparison]:
        """The comparisons of `assume` that are to blame at a point outside the parameter space."""
        parts = list(comparisons(self.assume)) if self.assume else []
        return [part for part in parts if not self.holds(part, signs[None])[0]] or parts
