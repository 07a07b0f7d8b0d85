"""Decide conditions on the parameters, through the signs of the differences that they compare."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np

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
    if constant.is_number:
        return int(constant.value > 0) - int(constant.value < 0)
    value = ball(constant, BITS)
    if not value.is_finite():
        return 0 if vanishes(constant) else UNDEFINED
    return int(value > 0) - int(value < 0)


class Conditions:
    """The conditions of a catalogue. `atoms` are their differences; a row of signs has one entry for each."""

    def __init__(
        self,
        parameters: Sequence[str],
        assume: Condition | None,
        regions: Sequence[Condition],
        surfaces: Sequence[Expr],
    ) -> None:
        self.parameters, self.assume, self.regions = tuple(parameters), assume, regions
        everything = [*regions, assume] if assume else regions
        differences = [comparison.difference for condition in everything for comparison in comparisons(condition)]
        self.atoms = list(dict.fromkeys([*differences, *surfaces]))

    def _enclose(self, lows: Floats, highs: Floats) -> tuple[Floats, Floats]:
        return enclose_each(record(self.atoms, self.parameters), lows, highs)[:2]

    def values(self, points: Floats) -> Floats:
        """The atoms at rows of doubles, to within rounding."""
        return self._enclose(points, points)[0]

    def signs(self, points: Floats) -> Ints:
        """At rows of doubles; 0 where rounding leaves the sign open."""
        low, high = self._enclose(points, points)
        return np.where(np.isnan(low), UNDEFINED, (low > 0).astype(np.int8) - (high < 0))

    def certain_signs(self, points: Floats) -> tuple[Ints, Flags]:
        """For numbers that were rounded to these doubles: the signs, and the rows in which all are certain."""
        low, high = self._enclose(np.nextafter(points, -np.inf), np.nextafter(points, np.inf))
        signs = (low > 0).astype(np.int8) - (high < 0)
        return signs, (signs != 0).all(axis=1)

    def exact_signs(self, point: Mapping[str, Fraction], only: Ints | None = None) -> Ints:
        atoms = self.atoms if only is None else [self.atoms[index] for index in only]
        return np.array([_exact_sign(atom) for atom in substitute(atoms, point)], dtype=np.int8)

    def holds(self, condition: Condition, signs: Ints) -> Flags:
        if isinstance(condition, Comparison):
            return np.isin(signs[:, self.atoms.index(condition.difference)], condition.signs)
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

    def exact_label(self, point: Mapping[str, Fraction]) -> int:
        return int(self.labels(self.exact_signs(point)[None])[0])

    def broken(self, signs: Ints) -> list[Comparison]:
        """The comparisons of `assume` that are to blame at a point outside the parameter space."""
        parts = list(comparisons(self.assume)) if self.assume else []
        return [part for part in parts if not self.holds(part, signs[None])[0]] or parts
