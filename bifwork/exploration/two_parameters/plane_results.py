"""The curves of a survey as a diagram: each special point once, and as a row of its curves."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from bifwork.arrays import Floats, Ints
from bifwork.continuation.bifurcations import spectra
from bifwork.continuation.bifurcations.analysis import Course
from bifwork.continuation.bifurcations.ends import EXPLANATIONS, Spot, marks, tidied
from bifwork.continuation.bifurcations.zeros import readings
from bifwork.continuation.engine import EVENT_STEP
from bifwork.continuation.equilibria.branch import distance
from bifwork.continuation.equilibria.ends import FAILURES
from bifwork.exploration.results import Branch, Diagram, End, Point, labelled
from bifwork.exploration.two_parameters.plane_survey import PlaneSurvey
from bifwork.model.numbers import as_floats

_NO_FREQUENCY = ("bogdanov-takens", "zero-frequency")


def _marks(course: Course, marked: Sequence[Sequence[float]]) -> list[Spot]:
    first, last = (end.position for end in course.ends)
    spots = [*(replace(p, position=min(max(p.position, first), last)) for p in course.points), *course.ends]
    found = [mark for column, values in zip((-2, -1), marked) for mark in marks(course.track, column, values, spots)]
    return [replace(mark, details={"on": course.kind}) for mark in found]


def _hopf_columns(course: Course, spots: list[Spot], rows: Ints) -> tuple[Floats, Floats]:
    """The frequency and l1, at the spots and then at the rows. Where l1 has a pole it is NaN."""
    assert course.l1 is not None
    points, locus = np.array([spot.point for spot in spots]), course.locus
    frequency = np.nan_to_num(spectra.frequencies(locus, np.vstack([points, course.track.path.points[rows]])))
    l1 = np.zeros(len(spots))
    for k, spot in enumerate(spots):
        value, noise = readings(course.track, lambda at: spectra.first_lyapunov(locus, at), points[k : k + 1])
        row = min(int(spot.position), len(course.l1) - 2)
        if abs(value[0, 0]) > 100 * noise[0, 0]:
            l1[k] = value[0, 0]
        elif spot.kind != "bautin" and course.l1[row : row + 2].any():
            l1[k] = np.nan
        if spot.kind in _NO_FREQUENCY:
            frequency[k], l1[k] = 0.0, np.nan
        elif spot.kind == "bautin":
            l1[k] = 0.0
    return frequency, np.append(l1, course.l1[rows])


def _reason(survey: PlaneSurvey, course: Course, end: Spot, double_zeros: list[Floats]) -> str:
    """Another curve may explain an end: by the point that it has named there, or by being in the way."""
    place = course.track.visible(end.point)
    if end.kind == "stalled" and course.kind == "fold":
        # A fold curve touches a curve of pitchforks, and the corrector is singular where it does.
        tracks = (other.track for other in survey.courses if other.kind == "pitchfork")
        passes = (track.visible(point) for track in tracks for _, point in track.nearest(place, 1e-2))
        if any(distance(survey.bounds[:, -2:], place[-2:], there[-2:]) < EVENT_STEP for there in passes):
            return "joins"
    named = any(distance(course.track.bounds, place, other) < 1e-2 * EVENT_STEP for other in double_zeros)
    at_rest = course.kind == "hopf" and end.kind in ("zero-frequency", "domain")
    return "bogdanov-takens" if named and at_rest else end.kind


def _branch(course: Course, extra: list[Spot], reasons: list[str]) -> Branch:
    track, system = course.track, course.sheet.system
    spots: list[Spot] = []
    for spot in (*course.points, *course.ends, *extra):
        if all(abs(track.length(spot.position) - track.length(other.position)) > 1e-10 for other in spots):
            spots.append(spot)
    lengths = np.array([track.length(spot.position) for spot in spots])
    inner = (lengths.min() < track.arc) & (track.arc < lengths.max())
    rows = np.flatnonzero(inner & (abs(track.arc[:, None] - lengths).min(axis=1) > 1e-9))
    positions = np.append([spot.position for spot in spots], rows)
    order = np.argsort(positions)
    points = np.vstack([*(spot.point for spot in spots), tidied(track, track.path.points[rows], 1e-14)])
    places = np.clip(track.visible(points), track.bounds[0], track.bounds[1])[order] + 0.0
    before = np.clip(positions[order].astype(int), *(rows[[0, -1]] if len(rows) else (0, len(track.arc) - 1)))
    frequency, l1 = (c[order] for c in _hopf_columns(course, spots, rows)) if course.kind == "hopf" else (None, None)
    if course.kind in ("flip", "neimark-sacker"):
        l1 = np.append(spectra.map_coefficient(course.locus, points[: len(spots)]), np.asarray(course.l1)[rows])[order]
        frequency = None if course.kind == "flip" else np.nan_to_num(spectra.frequencies(course.locus, points))[order]
    start, stop = reasons
    return Branch(
        course.kind,
        dict(zip(system.unknowns[-2:], places.T[-2:])),
        dict(zip(system.states, places.T)),
        course.stable[before],
        course.unstable[before],
        (End(start, EXPLANATIONS[start]), End(stop, EXPLANATIONS[stop])),
        frequency,
        l1,
        period=np.full(len(places), system.period) if system.period > 1 else None,
    )


def _merged(survey: PlaneSurvey, marked: list[list[Spot]]) -> list[tuple[Spot, Floats, list[int]]]:
    """A point that lies on several curves is seen from each; the best located sighting stands for all."""
    sightings = [(spot, k) for k, course in enumerate(survey.courses) for spot in (*course.points, *marked[k])]
    merged: list[tuple[Spot, Floats, list[int]]] = []
    for spot, index in sorted(sightings, key=lambda sighting: sighting[0].radius):
        place = survey.courses[index].track.visible(spot.point)
        for other, there, branches in merged:
            alike = (spot.kind, spot.details.get("on")) == (other.kind, other.details.get("on"))
            alike &= math.isclose(spot.details.get("frequency", 0), other.details.get("frequency", 0), rel_tol=1e-4)
            if alike and distance(survey.bounds, place, there) < max(30 * spot.radius, 1e-8):
                branches.append(index)
                break
        else:
            merged.append((spot, place, [index]))
    # A curve may end at a point that it cannot judge itself, as where it meets a face.
    for index, course in enumerate(survey.courses):
        for spot, place, branches in merged:
            ends = (course.track.visible(end.point) for end in course.ends)
            if spot.kind != "mark" and any(distance(survey.bounds, place, end) < 1e-2 * EVENT_STEP for end in ends):
                branches.append(index)
    return merged


def _curve_warnings(survey: PlaneSurvey, number: int, course: Course, branch: Branch) -> list[str]:
    def place(point: Floats) -> str:
        return survey.system.place(course.track.visible(point))

    warnings = [
        f"Branch {number} is unfinished at {place(spot.point)}: {end.explanation}."
        for spot, end in zip(course.ends, branch.ends)
        if end.reason in FAILURES
    ]
    warnings += [
        f"Along branch {number}, {subject} changes sign near {place(zero.point)}, but no point was located."
        for subject, zero in course.doubts[:3]
    ]
    if course.l1 is not None and not np.nan_to_num(course.l1).any():
        warnings.append(
            f"Along branch {number}, l1 cannot be told from zero: "
            f"its {'Hopf' if course.kind == 'hopf' else course.kind} points are degenerate."
        )
    return warnings


def plane_diagram(
    survey: PlaneSurvey, marked: Mapping[str, Sequence[float]], warnings: list[str], first: int = 0
) -> Diagram:
    """Its branches are numbered from `first`."""
    system, bounds, varied = survey.system, survey.bounds, survey.system.unknowns[-2:]
    found = [_marks(course, [marked.get(key, ()) for key in varied]) for course in survey.courses]
    parameters, points = as_floats(system.model.parameters), []
    warnings = list(warnings)
    for spot, place, through in (merged := _merged(survey, found)):
        if spot.radius > 1e-9:
            warnings.append(
                f"The {spot.kind} near {survey.system.place(place)} is degenerate or ill-conditioned, "
                f"and is located only to about {spot.radius:.0e}, relative."
            )
        if spot.degenerate:
            warnings.append(
                f"The {spot.kind} near {survey.system.place(place)} is degenerate: a coefficient is zero or undefined."
            )
        place = np.clip(place, bounds[0], bounds[1]) + 0.0
        points.append(
            Point(
                kind=spot.kind,
                parameters=parameters | dict(zip(varied, place[-2:].tolist())),
                state=system.named(place),
                branches=tuple(first + k for k in sorted(set(through))),
                period=system.period if system.is_map else None,
                **spot.details,
            )
        )
    window = {key: (float(low), float(high)) for key, (low, high) in zip(varied, bounds[:2, -2:].T)}
    double_zeros = [place for spot, place, _ in merged if spot.kind == "bogdanov-takens"]
    branches = tuple(
        _branch(course, extra, [_reason(survey, course, end, double_zeros) for end in course.ends])
        for course, extra in zip(survey.courses, found)
    )
    for number, (course, branch) in enumerate(zip(survey.courses, branches), first):
        warnings += _curve_warnings(survey, number, course, branch)
    return Diagram(system.model, window, branches, labelled(points, window), tuple(dict.fromkeys(warnings)))
