"""The periodic orbits of a map as the branches and points of a diagram."""

from dataclasses import replace

import numpy as np

from bifwork.arrays import Floats
from bifwork.exploration.maps.periodic_orbits import PeriodicOrbits
from bifwork.exploration.one_parameter.survey_results import survey_diagram
from bifwork.exploration.results import Branch, Diagram, Orbit, Point, labelled
from bifwork.kinds import EndReason, Kind
from bifwork.simulation.map_fates import orbits_from
from bifwork.steady_states.system import System


def _orbits(system: System, points: Floats, period: int) -> tuple[Orbit, ...]:
    laps = orbits_from(system, points, period + 1)
    return tuple(Orbit(np.arange(period + 1.0), dict(zip(system.states, rows.T))) for rows in laps)


def _branch(system: System, branch: Branch, period: int) -> Branch:
    """From that of the iterate's fixed points."""
    points = np.column_stack([*(branch.state | branch.parameters).values()])
    iterates = dict(zip(system.states, np.moveaxis(orbits_from(system, points, period), 2, 0)))
    return replace(
        branch,
        kind=Kind.CYCLE,
        period=np.full(len(points), period),
        minimum={state: rows.min(axis=1) for state, rows in iterates.items()},
        maximum={state: rows.max(axis=1) for state, rows in iterates.items()},
        iterates=iterates,
        orbits=_orbits(system, points, period),
    )


def _distinct(found: PeriodicOrbits, points: tuple[Point, ...], period: int) -> list[Point]:
    """With their orbits. A branch may come back through another point of the same orbit."""
    kept = list[Point]()
    for point in points:
        place = found.place(point)
        if not any(other.kind == point.kind and found.is_same(found.place(other), place, period) for other in kept):
            kept.append(replace(point, orbit=_orbits(found.system, place[None], period)[0]))
    return kept


def orbits_diagram(found: PeriodicOrbits) -> Diagram:
    """The diagram of the fixed points, with the orbits added."""
    fixed = found.fixed
    branches, points, warnings = list(fixed.branches), list(fixed.points), list(fixed.warnings)
    for period, survey in sorted(found.surveys.items()):
        first = len(branches)
        part = survey_diagram(survey, first)
        branches += [_branch(found.system, branch, period) for branch in part.branches]
        points += _distinct(found, part.points, period)
        warnings += part.warnings
        births = [(k, end) for k, known in enumerate(survey.branches, first) for end in known.ends_with(EndReason.FLIP)]
        for k, point in enumerate(points):
            if point.kind == Kind.FLIP and point.period == period / 2:
                through = {number for number, end in births if found.is_same(found.place(point), end.point, period)}
                points[k] = replace(point, branches=(*point.branches, *sorted(through)))
    warnings += found.agenda.warnings()
    return replace(fixed, branches=tuple(branches), points=labelled(points, fixed.window), warnings=tuple(warnings))
