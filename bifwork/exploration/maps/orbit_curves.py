"""The bifurcation curves of a map's periodic orbits in two parameters, seeded by one-parameter diagrams."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bifwork import progress
from bifwork.errors import InputError
from bifwork.exploration.agenda import Agenda, Budget
from bifwork.exploration.lines import Line, lifted
from bifwork.exploration.maps.curve_ends import Shortener
from bifwork.exploration.maps.periodic_orbits import OrbitSeed, PeriodicOrbits
from bifwork.exploration.one_parameter.explore import survey_range
from bifwork.exploration.one_parameter.survey_results import survey_diagram
from bifwork.exploration.results import Diagram, Omission, labelled
from bifwork.exploration.scales import plane_scaling
from bifwork.exploration.two_parameters.cycle_lines import crossings, lines_across
from bifwork.exploration.two_parameters.plane_results import plane_diagram
from bifwork.exploration.two_parameters.plane_survey import PlaneSurvey, Seed, seed_at
from bifwork.kinds import Kind
from bifwork.model.numbers import Ranges
from bifwork.steady_states.system import System

SIMULATIONS = 2  # along a line
BUDGET = Budget(curves=24)  # for each period


class Sighting(NamedTuple):
    """Of a bifurcating orbit."""

    period: int
    seeds: list[Seed]  # one at each of its points


def _orbits_along(known: Diagram, window: Ranges, line: Line, doublings: int) -> PeriodicOrbits | None:
    """Before any search. None where the equations are undefined, as the curves of the fixed points have said."""
    axis, value = line
    held, varied = list(window)[axis], list(window)[1 - axis]
    model = known.model.updated({held: Fraction(value)})
    try:
        survey, _ = survey_range(model, varied, *window[varied], [], crossings(known, line))
    except InputError:
        return None
    return PeriodicOrbits(survey_diagram(survey), [], doublings)


def _sightings(orbits: PeriodicOrbits, line: Line) -> Iterator[Sighting]:
    for period, survey in orbits.surveys.items():
        for special in survey.special_points():
            if special.kind.codimension == 1:
                shifts = orbits.shifts(special.point, period)
                seeds = [seed_at(special, lifted(shift, line), survey.system.resting_sides(shift)) for shift in shifts]
                yield Sighting(period, seeds)


def _beside_folds(known: Diagram, window: Ranges, survey: PlaneSurvey) -> Iterator[Sighting]:
    """A tongue has two sides, and is often too thin to be met by chance. Its orbits lead from one to the other."""
    for places in [found.curve.places for found in survey.curves if found.kind == Kind.FOLD]:
        axis = int((np.ptp(places[:, -2:], axis=0) / survey.scaling.ceiling[-2:]).argmax())
        values = places[:, axis - 2]
        middle = places[abs(values - (values.min() + values.max()) / 2).argmin()]
        line = axis, float(middle[axis - 2])
        if orbits := _orbits_along(known, window, line, 0):
            orbits.add(OrbitSeed(survey.system.period, np.delete(middle, axis - 2)))
            yield from _sightings(orbits, line)


def _curves_of_period(
    known: Diagram, window: Ranges, period: int, sightings: list[Sighting]
) -> tuple[PlaneSurvey, list[str]]:
    system = System(known.model, *window, period=period)
    places = [seed.point for own, seeds in sightings if own == period for seed in seeds]
    scaling = plane_scaling(system, list(known.window.values()), places, places)
    survey = PlaneSurvey(system, scaling, Shortener(System(known.model, *window), period))
    agenda = Agenda[list[Seed]](BUDGET, survey.agenda.spent)

    def is_known(seeds: list[Seed]) -> bool:
        return any(map(survey.covers, seeds))

    def follow(found: Iterable[Sighting]) -> None:
        agenda.add(seeds for own, seeds in found if own == period)
        for seeds in agenda.tasks():
            if not (is_known(seeds) or survey.add(seeds[0])):
                what = f"No curve could be started from the orbit of period {period} at "
                agenda.leave(what + "{where}{and_at_more}.", system.place(seeds[0].point))
        cut_short = Omission(f"The work on orbits of period {period} was cut short. Narrow the window.")
        agenda.leave_waiting(cut_short, is_known)

    follow(sightings)
    if all(map(is_known, agenda.waiting)):
        follow(_beside_folds(known, window, survey))
    return survey, list(agenda.warnings())


def with_orbit_curves(known: Diagram, window: Ranges, marked: Mapping[str, Sequence[float]], doublings: int) -> Diagram:
    """`known` has the curves of the fixed points."""
    sightings: list[Sighting] = []
    for line in progress.each(list(lines_across(known)), "Searching for curves of periodic orbits"):
        if orbits := _orbits_along(known, window, line, doublings):
            sightings += _sightings(orbits.search(SIMULATIONS), line)
    branches, points, warnings = list(known.branches), list(known.points), list(known.warnings)
    for period in progress.each(sorted({period for period, _ in sightings}), "Following curves of periodic orbits"):
        survey, doubts = _curves_of_period(known, window, period, sightings)
        part = plane_diagram(survey, marked, doubts, len(branches))
        branches += part.branches
        points += part.points
        warnings += part.warnings
    return replace(known, branches=tuple(branches), points=labelled(points, window), warnings=tuple(warnings))
