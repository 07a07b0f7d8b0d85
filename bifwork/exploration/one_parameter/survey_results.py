"""The branches of a survey as a diagram: each special point once, and as a row of its branches."""

import numpy as np

from bifwork.continuation.equilibria.special_points import has_frequency
from bifwork.continuation.points import UNLOCATED, SpecialPoint
from bifwork.exploration.listing import SAME_POINT, end_warnings, merged, point_of, point_warnings, unexplained_warning
from bifwork.exploration.one_parameter.survey import AnalysedBranch, Survey
from bifwork.exploration.results import Branch, Diagram, ends_for, in_order, labelled
from bifwork.kinds import BRANCH_POINTS, FAILURES, Kind, Setting
from bifwork.steady_states.spectrum import count_unstable, is_stable


def _branch(survey: Survey, known: AnalysedBranch) -> Branch:
    branch = known.branch
    first, last = known.ends
    rows = np.arange(first.row, last.row + 1)
    # The shares only put the extra rows in order: after their own row, and before an end that follows that.
    extra = [(first.row - 0.5, first.point), (last.row + 0.9, last.point)]
    extra += [
        (special.row + 0.5 + 0.1 * branch.along(special.row, special.point), special.point)
        for special in known.points
        if first.row <= special.row < last.row and special.kind != Kind.UNEXPLAINED
    ]
    positions = np.concatenate([rows, [position for position, _ in extra]])
    order = np.argsort(positions)
    points = np.vstack([branch.path.points[rows], *(point for _, point in extra)])[order]
    points = survey.scaling.clipped(points) + 0.0
    is_fresh = np.append(True, (points[1:] != points[:-1]).any(axis=1))
    points = points[is_fresh]
    growth = branch.growth[np.clip(positions[order][is_fresh].astype(int), first.row, last.row)]
    return Branch(
        Kind.EQUILIBRIUM,
        {survey.system.unknowns[-1]: points[:, -1]},
        dict(zip(survey.system.states, points.T)),
        is_stable(growth),
        count_unstable(growth),
        ends_for((first.reason, last.reason), Setting.RANGE),
    )


def _merged_points(survey: Survey, first: int) -> list[tuple[SpecialPoint, list[int]]]:
    """The best located sighting stands for all, and of equals the one from the lowest face."""

    def is_same(new: SpecialPoint, known: SpecialPoint) -> bool:
        is_alike = new.kind == known.kind or (new.kind in BRANCH_POINTS and known.kind in BRANCH_POINTS)
        if not (is_alike and has_frequency(new, known.details.get("frequency", 0))):
            return False
        radius = UNLOCATED if Kind.BRANCH_POINT in (new.kind, known.kind) else new.radius
        return survey.scaling.distance(new.point, known.point) < SAME_POINT * radius

    sightings = [(point, number) for number, known in enumerate(survey.branches, first) for point in known.points]
    sightings.sort(key=lambda pair: (pair[0].radius, len(survey.branches[pair[1] - first].branch.curve.free)))
    return sorted(merged(sightings, is_same), key=lambda pair: in_order(np.roll(pair[0].point, 1)))


def survey_diagram(survey: Survey, first: int = 0) -> Diagram:
    """Its branches are numbered from `first`."""
    system = survey.system
    scaling = survey.scaling
    points = []
    warnings = list(survey.warnings)
    for special, through in _merged_points(survey, first):
        if special.kind == Kind.UNEXPLAINED:
            warnings.append(unexplained_warning(system.place(special.point)))
        else:
            warnings += point_warnings(special, system)
            points.append(point_of(special, system, scaling, through))
    for number, known in enumerate(survey.branches, first):
        failed = known.ends_with(*FAILURES)
        places = [system.place(end.point) for end in failed]
        warnings += end_warnings(number, Setting.RANGE, [end.reason for end in failed], places)
    window = {system.unknowns[-1]: (float(scaling.low[-1]), float(scaling.high[-1]))}
    branches = tuple(_branch(survey, known) for known in survey.branches)
    return Diagram(system.model, window, branches, labelled(points, window), tuple(dict.fromkeys(warnings)))
