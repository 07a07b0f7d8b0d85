"""The bifurcation curves of a map's periodic orbits in two parameters, seeded by one-parameter diagrams."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from bifwork import progress
from bifwork.arrays import Floats
from bifwork.continuation.curve import NOISIEST
from bifwork.continuation.events import UNEXPLAINED
from bifwork.errors import InputError
from bifwork.exploration.cycle_lines import crossings, lines_across
from bifwork.exploration.explore import survey_range
from bifwork.exploration.lines import Line
from bifwork.exploration.map_orbits import PeriodicOrbits
from bifwork.exploration.plane_results import plane_diagram
from bifwork.exploration.plane_slices import FAMILIES
from bifwork.exploration.plane_survey import PlaneSurvey, Seed
from bifwork.exploration.results import Diagram, Omission, labelled
from bifwork.exploration.scales import plane_bounds
from bifwork.exploration.survey_results import survey_diagram
from bifwork.model.numbers import Ranges
from bifwork.steady_states.system import System

SIMULATIONS = 2  # along a line
MOST_CURVES = 24  # of one period


def _sightings(known: Diagram, window: Ranges, line: Line, doublings: int) -> Iterator[tuple[int, list[Seed]]]:
    """The bifurcations along a line: the period of each, and a seed at each point of its orbit."""
    (axis, value), names = line, list(window)
    model, varied = known.model.updated({names[axis]: Fraction(value)}), names[1 - axis]
    try:
        fixed = survey_diagram(survey_range(model, varied, *window[varied], [], crossings(known, line))[0])
    except InputError:  # the curves of the fixed points have said so
        return
    orbits = PeriodicOrbits(fixed, [], doublings).search(SIMULATIONS)
    for period, survey in orbits.surveys.items():
        for event in (event for traced in survey.traced for event in traced.events if event.kind != UNEXPLAINED):
            shifts: Floats = orbits.shifts(event.point[None], period)[0]
            family, radius = FAMILIES.get(event.kind, "zero"), NOISIEST + 3 * event.radius
            lifted = np.insert(shifts, shifts.shape[1] - 1 + axis, value, axis=1)
            yield (
                period,
                [Seed(family, point, survey.system.resting_sides(own), radius) for point, own in zip(lifted, shifts)],
            )


def with_orbit_curves(known: Diagram, window: Ranges, marked: Mapping[str, Sequence[float]], doublings: int) -> Diagram:
    """`known` has the curves of the fixed points."""
    lines = progress.each(list(lines_across(known)), "Searching for curves of periodic orbits")
    sightings = [sighting for line in lines for sighting in _sightings(known, window, line, doublings)]
    branches, points, warnings = list(known.branches), list(known.points), list(known.warnings)
    for period in progress.each(sorted({period for period, _ in sightings}), "Following curves of periodic orbits"):
        orbits = [seeds for own, seeds in sightings if own == period]
        system, places = System(known.model, *window, period=period), [s.point for seeds in orbits for s in seeds]
        survey = PlaneSurvey(system, plane_bounds(system, list(known.window.values()), places, places))
        doubts: list[str] = []
        for seeds in (seeds for seeds in orbits if not any(map(survey.covers, seeds))):
            if len(survey.courses) >= MOST_CURVES:
                doubts = [Omission(f"The work on orbits of period {period} was cut short. Narrow the window.")]
            elif not survey.add(seeds[0]):
                doubts = [
                    f"No curve could be started from the orbit of period {period} at {system.place(seeds[0].point)}."
                ]
        part = plane_diagram(survey, marked, doubts, len(branches))
        branches, points, warnings = [*branches, *part.branches], [*points, *part.points], [*warnings, *part.warnings]
    return replace(known, branches=tuple(branches), points=labelled(points, window), warnings=tuple(warnings))
