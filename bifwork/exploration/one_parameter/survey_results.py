"""The traces of a survey as a diagram: each special point once, and as a row of its branches."""

import math

import numpy as np

from bifwork.continuation.corrector import SPECTRUM
from bifwork.continuation.engine import EVENT_STEP
from bifwork.continuation.equilibria.branch import distance
from bifwork.continuation.equilibria.ends import EXPLANATIONS, FAILURES
from bifwork.continuation.equilibria.special_points import CROSSINGS, UNEXPLAINED, Event
from bifwork.exploration.one_parameter.survey import Survey, Surveyed
from bifwork.exploration.results import Branch, Diagram, End, Point, labelled
from bifwork.model.numbers import as_floats


def _branch(survey: Survey, traced: Surveyed) -> Branch:
    trace, (start, stop) = traced.trace, traced.ends
    rows = np.arange(start.row, stop.row + 1)
    extra = [(start.row - 0.5, start.point), (stop.row + 0.9, stop.point)]
    extra += [
        (event.row + 0.5 + trace.along(event.row, event.point) * 0.1, event.point)
        for event in traced.events
        if start.row <= event.row < stop.row and event.kind != UNEXPLAINED
    ]
    positions = np.concatenate([rows, [position for position, _ in extra]])
    order = np.argsort(positions)
    points = np.vstack([trace.path.points[rows], *(point for _, point in extra)])[order]
    points = np.clip(points, survey.bounds[0], survey.bounds[1]) + 0.0
    spectra = trace.path.monitors[:, SPECTRUM : trace.curve.walls]
    spectra = spectra[np.clip(positions[order].astype(int), start.row, stop.row)]
    fresh = np.append(True, (points[1:] != points[:-1]).any(axis=1))
    points, spectra = points[fresh], spectra[fresh]
    return Branch(
        "equilibrium",
        {survey.system.unknowns[-1]: points[:, -1]},
        dict(zip(survey.system.states, points.T)),
        (spectra < 0).all(axis=1),
        np.where(np.isnan(spectra).any(axis=1), -1, (spectra > 0).sum(axis=1)),
        (End(start.reason, EXPLANATIONS[start.reason]), End(stop.reason, EXPLANATIONS[stop.reason])),
    )


def _merged_events(survey: Survey) -> list[tuple[Event, list[int]]]:
    """A point that lies on several branches is seen from each; the best located sighting stands for all."""
    sightings = [(event, index) for index, traced in enumerate(survey.traced) for event in traced.events]
    merged: list[tuple[Event, list[int]]] = []
    for event, index in sorted(sightings, key=lambda s: (s[0].radius, len(survey.traced[s[1]].trace.curve.free))):
        for other, branches in merged:
            alike = event.kind == other.kind or {event.kind, other.kind} <= set(CROSSINGS)
            alike &= math.isclose(event.details.get("frequency", 0), other.details.get("frequency", 0), rel_tol=1e-5)
            radius = 3 * EVENT_STEP if "branch-point" in (event.kind, other.kind) else event.radius
            if alike and distance(survey.bounds, event.point, other.point) < 30 * radius:
                branches.append(index)
                break
        else:
            merged.append((event, [index]))
    return sorted(merged, key=lambda pair: [float(f"{value:.11g}") for value in np.roll(pair[0].point, 1)])


def survey_diagram(survey: Survey, first: int = 0) -> Diagram:
    """Its branches are numbered from `first`."""
    system, varied = survey.system, survey.system.unknowns[-1]
    points, warnings = [], list(survey.warnings)
    for event, through in _merged_events(survey):
        if event.kind == UNEXPLAINED:
            warnings.append(f"Stability changes near {system.place(event.point)}, but no bifurcation was located.")
            continue
        if event.radius > 1e-9:
            warnings.append(
                f"The {event.kind} near {system.place(event.point)} is degenerate or ill-conditioned, "
                f"and is located only to about {event.radius:.0e}, relative."
            )
        point = np.clip(event.point, survey.bounds[0], survey.bounds[1])
        parameters = as_floats(system.model.parameters)
        points.append(
            Point(
                kind=event.kind,
                parameters=parameters | {varied: float(point[-1]) + 0.0},
                state=system.named(point),
                branches=tuple(first + k for k in sorted(set(through))),
                period=system.period if system.is_map else None,
                **event.details,
            )
        )
    for number, traced in enumerate(survey.traced, first):
        warnings += [
            f"Branch {number} is unfinished at {system.place(end.point)}: {EXPLANATIONS[end.reason]}."
            for end in traced.ends
            if end.reason in FAILURES
        ]
    window = {varied: (float(survey.bounds[0, -1]), float(survey.bounds[1, -1]))}
    branches = tuple(_branch(survey, traced) for traced in survey.traced)
    return Diagram(system.model, window, branches, labelled(points, window), tuple(dict.fromkeys(warnings)))
