"""Portraits across a region, for one or two states. Cycles and connections have no formulas, so they are sampled."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain, cycle, zip_longest

import numpy as np

from bifwork.algebra.lines import short_between
from bifwork.algebra.points import Point
from bifwork.algebra.polynomials import fraction, rational
from bifwork.errors import ComputationError, InputError
from bifwork.phase_space.make_portrait import invariant_sets
from bifwork.regions.classification.census import Outcome
from bifwork.regions.classification.effort import PORTRAITS
from bifwork.regions.classification.partition import Part
from bifwork.regions.classification.results import SeenPortrait
from bifwork.regions.classification.survey import Survey

# The points of each region: spread over it, and beside each kind of boundary.
SPREAD, SPREAD_OF_A_MAP, BESIDE = 10, 4, 2
# Of the way from a boundary to the next sample. A cycle that crosses a boundary may not live far beyond it.
SHARES = 0.03, 0.002
MOST_DECADES = 2.0  # from the defaults; further out, the time scales are too far apart for a sure portrait


def values_at(survey: Survey, point: Point) -> dict[str, Fraction]:
    """An irrational value is rounded."""
    return {
        survey.variables.names[v]: Fraction(repr(point.floats[v]))
        if v in point.irrational
        else fraction(point.values[v])
        for v in survey.variables.parameters
    }


def _moderate_first(survey: Survey, positions: Sequence[int]) -> list[int]:
    """In a random order, but those far from the defaults last."""
    decades = np.maximum(survey.decades_away().max(axis=1, initial=0), MOST_DECADES)
    return sorted(np.random.default_rng(0).permutation(np.array(positions, int)).tolist(), key=decades.__getitem__)


def _spread(survey: Survey, part: Part) -> list[Point]:
    """Its samples, taken in turn from each pattern of the border's signs."""
    columns = [survey.table.column(factor, key) for key, factor in survey.border.factors.items()]
    by_pattern = defaultdict(list)
    for position in _moderate_first(survey, part.samples):
        if survey.samples[position].census is not None:
            by_pattern[tuple(column[position] for column in columns)].append(survey.samples[position].point)
    return [point for point in chain(*zip_longest(*by_pattern.values())) if point]


def _between(edge: Point, inner: Point, share: float) -> Point:
    """The two differ in one coordinate."""
    variable = next(v for v, (a, b) in enumerate(zip(edge.floats, inner.floats)) if a != b or v in edge.irrational)
    start, end = edge.coordinate(variable)(edge.root.bounds()[0]), inner.values[variable]
    near, far = (start + rational(Fraction(share * factor)) * (end - start) for factor in (0.5, 1.5))
    return inner.moved(variable, short_between(min(near, far), max(near, far)))


def _beside_boundaries(survey: Survey, part: Part, count: int) -> Iterator[Point]:
    own = set(part.samples)
    inner_samples: dict[Outcome | None, dict[int, int]] = defaultdict(dict)  # for those on each kind of boundary
    for crossing in survey.crossings:
        before, on, after = crossing.samples
        for position in own.intersection((before, after)):
            inner_samples[survey.samples[on].outcome][on] = position
    for inner in inner_samples.values():
        for on, share in zip(_moderate_first(survey, list(inner))[:count], cycle(SHARES)):
            yield _between(survey.samples[on].point, survey.samples[inner[on]].point, share)


def portraits_across(survey: Survey, part: Part, first: Point) -> tuple[SeenPortrait, ...]:
    """One that comes with a doubt is left out."""
    equations, effort = survey.field.equations, survey.effort
    points = [first, *_spread(survey, part)[: effort.factor * (SPREAD_OF_A_MAP if equations.is_map else SPREAD)]]
    if not equations.is_map:  # beside a boundary, a map's orbits take too long to settle
        points += _beside_boundaries(survey, part, effort.factor * BESIDE)
    seen: dict[str, SeenPortrait] = {}
    for point in points if survey.variables.parameters else [first]:
        if effort.is_over(PORTRAITS):
            break
        values = values_at(survey, point)
        try:
            with np.errstate(all="ignore"):  # extreme scales overflow here and there
                sets = invariant_sets(equations.model.updated(values))
        except (InputError, ComputationError):
            continue
        if (identifier := sets.identity.identifier) and not sets.warnings:
            known = seen.get(identifier, SeenPortrait(identifier, sets.identity.sentence, sets.summary, values, 0))
            seen[identifier] = replace(known, count=known.count + 1)
    return tuple(seen.values())
