"""The curves of a survey as a diagram: each special point once, and as a row of its curves."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from bifwork.arrays import Floats, Ints
from bifwork.continuation.bifurcations import spectra
from bifwork.continuation.bifurcations.analysis import SAME_LENGTH, AnalysedCurve
from bifwork.continuation.bifurcations.codimension_two import first_lyapunov, map_coefficient
from bifwork.continuation.bifurcations.ends import marks
from bifwork.continuation.bifurcations.zeros import readings
from bifwork.continuation.corrector import NOISIEST
from bifwork.continuation.engine import EVENT_STEP
from bifwork.continuation.equilibria.special_points import has_frequency
from bifwork.continuation.points import ROUGH, EndPoint, SpecialPoint
from bifwork.continuation.scaling import ROUNDING
from bifwork.exploration.listing import SAME_POINT, end_warnings, merged, place_of, point_of, point_warnings
from bifwork.exploration.results import Branch, Diagram, ends_for, labelled
from bifwork.exploration.two_parameters.plane_survey import PlaneSurvey
from bifwork.kinds import EndReason, Kind, Setting
from bifwork.steady_states.spectrum import count_unstable, is_stable

SAME_FREQUENCY = 1e-4  # relative, of one point seen from two curves
LEAST_REACH = 1e-8  # within which two sightings are of one point, however precise they claim to be
WELL_ABOVE_NOISE = 100  # for l1 at a special point, where it may have a pole
TOUCHING = 1e-2  # how far short of a curve that it touches another may stall
MOST_DOUBTS = 3  # that are told for one curve


def _marks(known: AnalysedCurve, marked: Sequence[Sequence[float]]) -> list[SpecialPoint]:
    first, last = (end.position for end in known.ends)
    places = [*(replace(p, position=min(max(p.position, first), last)) for p in known.points), *known.ends]
    found = [mark for column, values in zip((-2, -1), marked) for mark in marks(known.curve, column, values, places)]
    return [replace(mark, details={"on": known.kind}) for mark in found]


def _hopf_columns(known: AnalysedCurve, places: list[SpecialPoint | EndPoint], rows: Ints) -> tuple[Floats, Floats]:
    """The frequency and l1, at the places and then at the rows. Where l1 has a pole it is NaN."""
    assert known.l1 is not None
    points = np.vstack([*(place.point for place in places), known.curve.path.points[rows]])
    frequency = np.nan_to_num(spectra.frequencies(known.defining, points))
    l1 = np.zeros(len(places))
    for k, place in enumerate(places):
        name = place.kind if isinstance(place, SpecialPoint) else place.reason
        if name in (EndReason.BOGDANOV_TAKENS, EndReason.ZERO_FREQUENCY):
            frequency[k] = 0.0
            l1[k] = np.nan
        elif name != Kind.BAUTIN:
            value, noise = readings(known.curve, partial(first_lyapunov, known.defining), place.point[None])
            row = min(place.row, len(known.l1) - 2)
            if abs(value.item()) > WELL_ABOVE_NOISE * noise.item():
                l1[k] = value.item()
            elif known.l1[row : row + 2].any():
                l1[k] = np.nan
    return frequency, np.append(l1, known.l1[rows])


def _reason(survey: PlaneSurvey, known: AnalysedCurve, end: EndPoint, double_zeros: list[Floats]) -> EndReason:
    """Another curve may explain an end: by the point that it has named there, or by being in the way."""
    place = known.curve.visible(end.point)
    if end.reason == EndReason.STALLED and known.kind == Kind.FOLD:
        # A fold curve touches a curve of pitchforks, and the corrector is singular where it does.
        of_parameters = survey.scaling.part(slice(-2, None))
        pitchforks = (other.curve for other in survey.curves if other.kind == Kind.PITCHFORK)
        passes = (foot.point for curve in pitchforks for foot in curve.passes(place, TOUCHING))
        if any(of_parameters.distance(place[-2:], there[-2:]) < EVENT_STEP for there in passes):
            return EndReason.JOINS
    may_rest = known.kind == Kind.HOPF and end.reason in (EndReason.ZERO_FREQUENCY, EndReason.DOMAIN)
    if may_rest and any(survey.scaling.distance(place, other) < NOISIEST for other in double_zeros):
        return EndReason.BOGDANOV_TAKENS
    return end.reason


def _branch(known: AnalysedCurve, marked: list[SpecialPoint], reasons: list[EndReason]) -> Branch:
    curve = known.curve
    system = known.sheet.system
    places = list[SpecialPoint | EndPoint]()
    for place in list[SpecialPoint | EndPoint]([*known.points, *known.ends, *marked]):
        if all(abs(curve.length(place.position) - curve.length(other.position)) > SAME_LENGTH for other in places):
            places.append(place)
    lengths = np.array([curve.length(place.position) for place in places])
    is_inner = (lengths.min() < curve.arc) & (curve.arc < lengths.max())
    rows = np.flatnonzero(is_inner & (abs(curve.arc[:, None] - lengths).min(axis=1) > ROUGH))
    positions = np.append([place.position for place in places], rows)
    order = np.argsort(positions)
    points = np.vstack([*(place.point for place in places), curve.snapped(curve.path.points[rows], ROUNDING)])

    frequency = l1 = None
    if known.kind == Kind.HOPF:
        frequency, l1 = (column[order] for column in _hopf_columns(known, places, rows))
    elif known.l1 is not None:
        l1 = np.append(map_coefficient(known.defining, points[: len(places)]), known.l1[rows])[order]
    if known.kind == Kind.NEIMARK_SACKER:
        frequency = np.nan_to_num(spectra.frequencies(known.defining, points))[order]

    columns = (curve.scaling.clipped(curve.visible(points))[order] + 0.0).T
    first, last = rows[[0, -1]] if len(rows) else (0, len(curve.arc) - 1)
    growth = known.growth[np.clip(positions[order].astype(int), first, last)]
    return Branch(
        known.kind,
        dict(zip(system.unknowns[-2:], columns[-2:])),
        dict(zip(system.states, columns)),
        is_stable(growth),
        count_unstable(growth),
        ends_for(reasons, Setting.CURVE_OF_EQUILIBRIA),
        frequency,
        l1,
        period=np.full(len(points), system.period) if system.period > 1 else None,
    )


def _merged_points(
    survey: PlaneSurvey, marked: list[list[SpecialPoint]], first: int
) -> list[tuple[SpecialPoint, list[int]]]:
    """The best located sighting stands for all."""
    system = survey.system
    scaling = survey.scaling

    def is_same(new: SpecialPoint, known: SpecialPoint) -> bool:
        return (
            (new.kind, new.details.get("on")) == (known.kind, known.details.get("on"))
            and has_frequency(new, known.details.get("frequency", 0), SAME_FREQUENCY)
            and scaling.distance(place_of(new, system), place_of(known, system))
            < max(SAME_POINT * new.radius, LEAST_REACH)
        )

    sightings = [(point, first + k) for k, known in enumerate(survey.curves) for point in (*known.points, *marked[k])]
    points = merged(sorted(sightings, key=lambda pair: pair[0].radius), is_same)
    # A curve may end at a point that it cannot judge itself, as where it meets a face.
    for number, known in enumerate(survey.curves, first):
        ends = [known.curve.visible(end.point) for end in known.ends]
        for special, through in points:
            place = place_of(special, system)
            if special.kind != Kind.MARK and any(scaling.distance(place, end) < NOISIEST for end in ends):
                through.append(number)
    return points


def _curve_warnings(number: int, known: AnalysedCurve, reasons: list[EndReason]) -> Iterator[str]:
    def where(point: Floats) -> str:
        return known.sheet.system.place(known.curve.visible(point))

    yield from end_warnings(number, Setting.CURVE_OF_EQUILIBRIA, reasons, (where(end.point) for end in known.ends))
    for subject, zero in known.doubts[:MOST_DOUBTS]:
        yield f"Along branch {number}, {subject} changes sign near {where(zero.point)}, but no point was located."
    if known.l1 is not None and not np.nan_to_num(known.l1).any():
        name = known.kind.words if known.kind == Kind.HOPF else known.kind
        yield f"Along branch {number}, l1 cannot be told from zero: its {name} points are degenerate."


def plane_diagram(
    survey: PlaneSurvey, marked: Mapping[str, Sequence[float]], warnings: Sequence[str], first: int = 0
) -> Diagram:
    """Its branches are numbered from `first`."""
    system = survey.system
    scaling = survey.scaling
    varied = system.unknowns[-2:]
    found = [_marks(known, [marked.get(key, ()) for key in varied]) for known in survey.curves]
    specials = _merged_points(survey, found, first)
    points = [point_of(special, system, scaling, through) for special, through in specials]
    warnings = [*warnings, *(text for special, _ in specials for text in point_warnings(special, system))]

    double_zeros = [place_of(special, system) for special, _ in specials if special.kind == Kind.BOGDANOV_TAKENS]
    branches = []
    for number, (known, own_marks) in enumerate(zip(survey.curves, found), first):
        reasons = [_reason(survey, known, end, double_zeros) for end in known.ends]
        branches.append(_branch(known, own_marks, reasons))
        warnings += _curve_warnings(number, known, reasons)
    window = dict(zip(varied, zip(scaling.low[-2:].tolist(), scaling.high[-2:].tolist())))
    return Diagram(system.model, window, tuple(branches), labelled(points, window), tuple(dict.fromkeys(warnings)))
