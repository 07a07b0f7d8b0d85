"""A sample in every open cell of the parameter space. What holds at them all holds throughout, off the border."""

from collections.abc import Mapping

from flint import fmpq

from bifwork import progress
from bifwork.algebra.cells import cell_points, projected
from bifwork.algebra.points import Point
from bifwork.algebra.polynomials import Polynomial
from bifwork.algebra.work import TooHard
from bifwork.regions.classification.effort import PROVING
from bifwork.regions.classification.scaling import units
from bifwork.regions.classification.survey import Survey

PROJECTING, LIFTING = 4e7, 4e8  # work
MOST_CELLS = 12_000


def sample_every_cell(survey: Survey, factors: Mapping[str, Polynomial]) -> bool:
    """Of the decomposition by the border, the edges of the space and these factors. False if it does not finish."""
    field, effort = survey.field, survey.effort
    polynomials = list((survey.border.factors | field.edges | dict(factors)).values())
    scaled = units(field, polynomials)
    start = survey.defaults
    for variable, value in scaled.items():
        start = start.moved(variable, fmpq(value))
    free = [variable for variable in field.variables.parameters if variable not in scaled]
    orthant = field.variables.of_parameters
    try:
        with progress.task("Decomposing the space"):
            levels = projected([p.subs(scaled) for p in polynomials], free, orthant, effort.work(PROJECTING, PROVING))
            cells = cell_points(
                levels, start.values, orthant, effort.factor * MOST_CELLS, effort.work(LIFTING, PROVING)
            )
    except TooHard:
        return False
    for values in progress.each(cells, "Classifying the cells"):
        point = Point(values)
        if effort.is_over(PROVING) or (survey.add_general(point) is None and field.allows(point)):
            return False
    return True
