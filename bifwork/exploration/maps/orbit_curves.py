"""The bifurcation curves of a map's periodic orbits in two parameters, seeded by one-parameter diagrams."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain

import numpy as np

from bifwork import progress
from bifwork.arrays import Floats
from bifwork.continuation.corrector import NOISIEST
from bifwork.continuation.equilibria.special_points import UNEXPLAINED
from bifwork.errors import InputError
from bifwork.exploration.lines import Line
from bifwork.exploration.maps.curve_ends import Shortener
from bifwork.exploration.maps.periodic_orbits import PeriodicOrbits
from bifwork.exploration.one_parameter.explore import survey_range
from bifwork.exploration.one_parameter.survey_results import survey_diagram
from bifwork.exploration.results import Diagram, Omission, labelled
from bifwork.exploration.scales import plane_bounds
from bifwork.exploration.two_parameters.cycle_lines import crossings, lines_across
from bifwork.exploration.two_parameters.plane_results import plane_diagram
from bifwork.exploration.two_parameters.plane_slices import FAMILIES
from bifwork.exploration.two_parameters.plane_survey import PlaneSurvey, Seed
from bifwork.model.numbers import Ranges
from bifwork.steady_states.system import System

SIMULATIONS = 2  # along a line
MOST_CURVES = 24  # of one period


Sighting = tuple[int, list[Seed]]  # the period of a bifurcating orbit, and a seed at each of its points


def _orbits_along(known: Diagram, window: Ranges, line: Line, doublings: int) -> PeriodicOrbits | None:
    """Before any search. None where the equations are undefined, as the curves of the fixed points have said."""
    (axis, value), names = line, list(window)
    model, varied = known.model.updated({names[axis]: Fraction(value)}), names[1 - axis]
    try:
        survey, _ = survey_range(model, varied, *window[varied], [], crossings(known, line))
    except InputError:
        return None
    return PeriodicOrbits(survey_diagram(survey), [], doublings)


def _sightings(orbits: PeriodicOrbits, line: Line) -> Iterator[Sighting]:
    for period, survey in orbits.surveys.items():
        for event in (event for traced in survey.traced for event in traced.events if event.kind != UNEXPLAINED):
            shifts: Floats = orbits.shifts(event.point[None], period)[0]
            family, radius = FAMILIES.get(event.kind, "zero"), NOISIEST + 3 * event.radius
            lifted = np.insert(shifts, shifts.shape[1] - 1 + line[0], line[1], axis=1)
            sides = map(survey.system.resting_sides, shifts)
            yield period, [Seed(family, point, own, radius) for point, own in zip(lifted, sides)]


def _beside_folds(known: Diagram, window: Ranges, survey: PlaneSurvey) -> Iterator[Sighting]:
    """A tongue has two sides, and is often too thin to be met by chance. Its orbits lead from one to the other."""
    for track in [course.track for course in survey.courses if course.kind == "fold"]:
        axis = int((np.ptp(track.places[:, -2:], axis=0) / survey.bounds[3, -2:]).argmax())
        values = track.places[:, axis - 2]
        place = track.places[abs(values - (values.min() + values.max()) / 2).argmin()]
        if orbits := _orbits_along(known, window, line := (axis, float(place[axis - 2])), 0):
            orbits.add(np.delete(place, axis - 2), survey.system.period)
            yield from _sightings(orbits, line)


def _curves_of_period(
    known: Diagram, window: Ranges, period: int, sightings: list[Sighting]
) -> tuple[PlaneSurvey, list[str]]:
    places = [seed.point for own, seeds in sightings if own == period for seed in seeds]
    system, doubts = System(known.model, *window, period=period), list[str]()
    bounds = plane_bounds(system, list(known.window.values()), places, places)
    survey = PlaneSurvey(system, bounds, Shortener(System(known.model, *window), period, bounds))
    for own, seeds in chain(sightings, _beside_folds(known, window, survey)):
        if own != period or any(map(survey.covers, seeds)):
            continue
        if len(survey.courses) >= MOST_CURVES:
            return survey, [Omission(f"The work on orbits of period {period} was cut short. Narrow the window.")]
        if not survey.add(seeds[0]):
            doubts = [f"No curve could be started from the orbit of period {period} at {system.place(seeds[0].point)}."]
    return survey, doubts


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
        branches, points, warnings = [*branches, *part.branches], [*points, *part.points], [*warnings, *part.warnings]
    return replace(known, branches=tuple(branches), points=labelled(points, window), warnings=tuple(warnings))
