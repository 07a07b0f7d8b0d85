"""Every bifurcation curve of equilibria in a window of two parameters."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import numpy as np

from bifwork import progress
from bifwork.arrays import Floats
from bifwork.continuation.bifurcations.defining_systems import Degeneracy
from bifwork.continuation.bifurcations.starts import has_imaginary_pair
from bifwork.continuation.switches import touched_switches
from bifwork.exploration.lines import Line, rims, spread
from bifwork.exploration.request import checked_system
from bifwork.exploration.results import Diagram, Omission
from bifwork.exploration.scales import plane_scaling
from bifwork.exploration.two_parameters.plane_results import plane_diagram
from bifwork.exploration.two_parameters.plane_seeds import find_curve_seeds
from bifwork.exploration.two_parameters.plane_slices import Slices
from bifwork.exploration.two_parameters.plane_survey import CUT_SHORT, PlaneSurvey, Seed
from bifwork.model.model import Model
from bifwork.model.numbers import Ranges

SPARE_SLICES = 2  # each way; they check the algebra, and show the scales
BLIND_SLICES = 5  # each way, where the algebra has not settled everything
RIM = 1e-5  # how far inside the window's edges their slices lie
MOST_DIP_SLICES = 8
MOST_GAP_SLICES = 20
MOST_FOR_THOROUGH = 4  # states
MOST_WHEN_ENDLESS = 20  # seeds from each source
_NAMES = {
    Degeneracy.ZERO_EIGENVALUE: "zero-eigenvalue",
    Degeneracy.IMAGINARY_PAIR: "Hopf",
    Degeneracy.FLIP: "flip",
    Degeneracy.BORDER: "border-collision",
}
_MAP_NAMES = _NAMES | {Degeneracy.ZERO_EIGENVALUE: "fold", Degeneracy.IMAGINARY_PAIR: "Neimark-Sacker"}


def _add_solved(survey: PlaneSurvey, degeneracy: Degeneracy, point: Floats) -> bool:
    """Follow the curve through a point that algebra gave. False if there should be one, but none was found."""
    sides = survey.system.resting_sides(point)
    sheet = survey.sheets.through(point, sides)
    seeds = [Seed(degeneracy, point, sides)]
    if survey.is_on_edge(point) or (degeneracy == Degeneracy.IMAGINARY_PAIR and not has_imaginary_pair(sheet, point)):
        return True  # the slices find what lies along an edge; and a neutral saddle is no Hopf point
    if degeneracy == Degeneracy.BORDER:  # rounding cannot tell on which side the point is
        flips = np.eye(len(sides), dtype=bool)[touched_switches(survey.system, survey.scaling, point, sides)]
        seeds += [Seed(degeneracy, point, np.where(flip, -sides, sides)) for flip in flips]
    return sum(map(survey.add, seeds)) > 0


def _further_lines(survey: PlaneSurvey, slices: Slices, ranges: Sequence[tuple[float, float]]) -> Iterator[Line]:
    """Where to look for what the algebra may have missed, given all that has been found by then."""
    for axis in (1, 0):
        yield from ((axis, value) for value in (*spread(*ranges[axis], BLIND_SLICES), *rims(*ranges[axis], RIM)))
    yield from islice(iter(slices.deepest_dip, None), MOST_DIP_SLICES)
    # A curve that joins two junctions crosses a line between them.
    gaps = ((axis, value) for axis in (1, 0, 1, 0) for value in slices.gaps(axis, survey.junctions(), survey.scaling))
    yield from islice(gaps, MOST_GAP_SLICES)


def _warnings(survey: PlaneSurvey, slices: Slices, failed: list[Seed], unsettled: set[Degeneracy]) -> list[str]:
    agenda = survey.agenda
    names = _MAP_NAMES if survey.system.is_map else _NAMES
    for seed in failed:
        if not (survey.is_on_edge(seed.point) or survey.covers(seed) or survey.is_junction(seed.point)):
            what = "The {where} is degenerate, and no curve could be followed from it{or_from_more}."
            agenda.leave(what, f"{names[seed.degeneracy]} point at {survey.system.place(seed.point)}")
    agenda.leave_waiting(CUT_SHORT, survey.covers)
    if slices.endless:
        agenda.leave(CUT_SHORT)
    if unsettled:
        kinds = " and ".join(text for degeneracy, text in names.items() if degeneracy in unsettled)
        agenda.leave(
            Omission(
                f"The search for {kinds} curves was not exhaustive. It rests on {sum(map(len, slices.taken))} lines "
                "through the window, so a small loop or a short separate piece may be missing."
            )
        )
    return [*slices.warnings[:1], *agenda.warnings()]


def explore_plane(model: Model, window: Ranges, marked: Mapping[str, Sequence[float]]) -> Diagram:
    system = checked_system(model, window)
    ranges = [(float(low), float(high)) for low, high in window.values()]
    solved = find_curve_seeds(system, window)
    slices = Slices(model, window)
    lines = [(axis, value) for axis in (1, 0) for value in spread(*ranges[axis], SPARE_SLICES)]
    sighted = []
    for line in progress.each(lines, "Slicing the window"):
        # Where folds may be missing, one line each way gets the full and costly search for small isolas.
        thorough = (
            Degeneracy.ZERO_EIGENVALUE in solved.unsettled
            and system.size <= MOST_FOR_THOROUGH
            and not slices.taken[line[0]]
        )
        sighted += slices.take(line, None if thorough else ())
    if slices.endless:  # moderate states go first
        sighted = sorted(sighted, key=lambda seed: abs(seed.point[:-2]).max())[:MOST_WHEN_ENDLESS]
        solved.points = sorted(solved.points, key=lambda seed: abs(seed[1][:-2]).max())[:MOST_WHEN_ENDLESS]
    landmarks = [*(seed.point for seed in sighted), *(point for _, point in solved.points)]
    survey = PlaneSurvey(system, plane_scaling(system, ranges, slices.equilibria, landmarks))
    with progress.task("Following curves"):
        failed = [seed for seed in sighted if not survey.add(seed)]
        unsettled = solved.unsettled | {seed[0] for seed in solved.points if not _add_solved(survey, *seed)}
        for line in _further_lines(survey, slices, ranges) if unsettled and not slices.endless else ():
            failed += [seed for seed in slices.take(line, survey.crossings(*line)) if not survey.add(seed)]
    return plane_diagram(survey, marked, _warnings(survey, slices, failed, unsettled))
