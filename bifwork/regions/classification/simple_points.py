"""A point of a region that is short to write, and near the model's own values."""

from collections.abc import Iterator, Sequence

import numpy as np

from bifwork.algebra.lines import Lines, decimal
from bifwork.algebra.points import Point
from bifwork.algebra.polynomials import fraction
from bifwork.model.numbers import spell
from bifwork.regions.classification.effort import PROVING
from bifwork.regions.classification.partition import Part, Partition
from bifwork.regions.classification.survey import Sample

STARTS = 4  # samples from which the search for a shorter one sets out
MOST_DIGITS = 6
PER_DECADE = 1.5  # characters that it is worth to lie a decade nearer the defaults


class SimplePoints:
    def __init__(self, partition: Partition) -> None:
        self.partition = partition
        self.survey = survey = partition.survey
        self.parameters = survey.variables.parameters
        self._decades = survey.decades_away().sum(axis=1)
        polynomials = list(survey.border.factors.values())
        self._lines = [Lines(polynomials, variable, survey.variables.of_parameters) for variable in self.parameters]

    def _length(self, point: Point) -> float:
        """In characters, with some more for each decade from the defaults."""
        total = 0.0
        for variable in self.parameters:
            value, default = point.floats[variable], self.survey.defaults.floats[variable]
            total += len(spell(fraction(point.values[variable])))
            total += PER_DECADE * abs(np.log10(abs(value / (default or 1)))) if value else 0
        return total

    def _signs(self, point: Point) -> list[int]:
        table = self.survey.table.of(point)
        return [int(atom.signs(table)[0]) for atom in self.partition.atoms]

    def _shorter_values(self, point: Point, variable: int) -> Iterator[Point]:
        yield point.moved(variable, self.survey.defaults.values[variable])
        for digits in range(1, MOST_DIGITS):
            yield point.moved(variable, decimal(point.floats[variable], digits))

    def _shortened(self, sample: Sample) -> Sample:
        """One coordinate after the other, for as long as the equilibria and the signs stay."""
        survey, point, signs = self.survey, sample.point, self._signs(sample.point)

        def serves(other: Point) -> bool:
            is_alike = survey.is_general(other) and survey.field.allows(other) and self._signs(other) == signs
            return is_alike and survey.taker.census(other) == sample.census

        for variable in 2 * self.parameters:
            shorter = (one for one in self._shorter_values(point, variable) if self._length(one) < self._length(point))
            point = next(filter(serves, shorter), point)
        return Sample(point, sample.outcome, sample.census)

    def _nearest(self, positions: Sequence[int]) -> list[Sample]:
        return [self.survey.samples[k] for k in sorted(positions, key=self._decades.__getitem__)[:STARTS]]

    def of_open(self, part: Part) -> Sample:
        general = [k for k in part.samples if self.survey.samples[k].census is not None]
        if not general:
            return self.survey.samples[part.samples[0]]
        if self.survey.effort.is_over(PROVING):
            return self._nearest(general)[0]
        return min(map(self._shortened, self._nearest(general)), key=lambda sample: self._length(sample.point))

    def _rational_cuts(self, near: Point) -> Iterator[Point]:
        """On lines through the point as it is rounded."""
        for digits in range(1, MOST_DIGITS // 2 + 1):
            base = self.survey.defaults
            for variable in self.parameters:
                base = base.moved(variable, decimal(near.floats[variable], digits))
            for lines in self._lines:
                line = lines.through(base.values)
                roots = [cut.root for cut in line.cuts if cut.vanishing] if line else []
                yield from (base.at_root(lines.variable, root) for root in roots if root.value is not None)

    def of_boundary(self, part: Part) -> Sample:
        """A rational one if there is any. It is solved afresh, since most samples on a surface are not."""
        survey, nearest = self.survey, self._nearest(part.samples)
        if survey.effort.is_over(PROVING):
            return nearest[0]
        patterns = [self._signs(sample.point) for sample in nearest]
        points = [survey.samples[k].point for k in part.samples if not survey.samples[k].point.irrational]
        cuts = (point for sample in nearest for point in self._rational_cuts(sample.point))
        points += [point for point in cuts if survey.field.allows(point) and self._signs(point) in patterns]
        for point in sorted(points, key=self._length)[:STARTS]:
            found = survey.special(point)
            if found and found.outcome.label in part.labels:
                return Sample(point, found.outcome)
        return nearest[0]
