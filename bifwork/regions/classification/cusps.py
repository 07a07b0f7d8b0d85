"""Samples where three equilibria meet. Lines miss them, and they may have the signs of the fold that they lie on."""

from contextlib import suppress
from itertools import combinations, islice

from bifwork.algebra.points import ROOT, solutions_at
from bifwork.algebra.polynomials import variables_of
from bifwork.algebra.work import TooHard
from bifwork.regions.classification.families import Family
from bifwork.regions.classification.survey import ONE_SPECIAL_POINT, Survey

PLANES = 12  # of two parameters, that are tried for one family


def sample_cusps(survey: Survey, family: Family) -> None:
    """In planes through samples on the surfaces, solve for a triple root of the family's polynomial."""
    variables = survey.variables
    unknown = variables.states[0]  # it stands in for the root, whose own variable the solution needs
    images = [variables.ring.gen(unknown if variable == ROOT else variable) for variable in range(variables.count)]
    polynomial = family.polynomial.compose(*images)
    equations = [polynomial, polynomial.derivative(unknown), polynomial.derivative(unknown).derivative(unknown)]
    pairs = list(combinations(sorted(variables_of(family.polynomial) - {ROOT}), 2))
    crossings = (crossing for crossing in survey.crossings if "fold" in crossing.kinds)
    bases = [survey.samples[crossing.samples[0]].point for crossing in islice(crossings, PLANES)]
    for base, pair in zip(bases, pairs * PLANES if len(pairs) > 1 else pairs):
        with suppress(TooHard):
            work = survey.work.part(ONE_SPECIAL_POINT)
            points, _ = solutions_at(base, equations, [unknown, *pair], [], variables.of_parameters, work)
            for point in filter(survey.field.allows, points):
                survey.add_any(point.without(unknown))
