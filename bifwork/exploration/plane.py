"""Every bifurcation curve of equilibria in a window of two parameters."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np

from bifwork import progress
from bifwork.arrays import Floats
from bifwork.continuation.curve import sizes_at
from bifwork.continuation.starts import touched_switches
from bifwork.exploration.explore import checked_system
from bifwork.exploration.plane_results import plane_diagram
from bifwork.exploration.plane_seeds import find_curve_seeds
from bifwork.exploration.plane_slices import Slices, rims, spread
from bifwork.exploration.plane_survey import PlaneSurvey, Seed
from bifwork.exploration.results import Diagram
from bifwork.exploration.scales import plane_bounds
from bifwork.model.model import Model

SPARE_SLICES = 2  # each way; they check the algebra, and show the scales
BLIND_SLICES = 6  # each way, where the algebra has not settled everything
MOST_GAP_SLICES = 24
_NAMES = {"zero": "fold or branch-point", "hopf": "Hopf", "border": "border-collision"}


def _on_each_side(survey: PlaneSurvey, family: str, point: Floats) -> Iterator[Seed]:
    """A point of a border is on both sides of it, as far as rounding can tell."""
    sides = survey.system.resting_sides(point)
    yield Seed(family, point, sides)
    if family == "border":
        for switch in touched_switches(survey.sheets.through(point, sides), point):
            yield Seed(family, point, np.where(np.arange(len(sides)) == switch, -sides, sides))


def _fill_gaps(survey: PlaneSurvey, slices: Slices) -> Iterator[Seed]:
    """A curve that joins two junctions crosses a slice between them."""
    most = sum(map(len, slices.taken)) + MOST_GAP_SLICES
    for axis in (1, 0, 1, 0):
        places = survey.junctions()
        for value in slices.gaps(axis, places[:, axis - 2], sizes_at(survey.bounds, places)[:, axis - 2]):
            if sum(map(len, slices.taken)) < most:
                yield from slices.take(axis, value)


def explore_plane(
    model: Model, window: Mapping[str, tuple[Fraction, Fraction]], marked: Mapping[str, Sequence[float]]
) -> Diagram:
    system, ranges = checked_system(model, window), [(float(low), float(high)) for low, high in window.values()]
    found, slices = find_curve_seeds(system, window), Slices(model, window)
    count = BLIND_SLICES if found.unsettled else SPARE_SLICES
    lines = [(axis, value) for axis in (1, 0) for value in spread(*ranges[axis], count)]
    sighted = [seed for line in progress.each(lines, "Slicing the window") for seed in slices.take(*line)]
    landmarks = [*(seed.point for seed in sighted), *(point for _, point in found.points)]
    survey = PlaneSurvey(system, plane_bounds(system, ranges, slices.equilibria, landmarks))
    with progress.task("Following curves"):
        failed = [seed for seed in sighted if not survey.add(seed)]
        for family, point in found.points:
            if not sum(map(survey.add, _on_each_side(survey, family, point))):
                found.unsettled.add(family)
        if found.unsettled:
            edges = (seed for axis in (1, 0) for value in rims(*ranges[axis]) for seed in slices.take(axis, value))
            failed += [seed for seed in edges if not survey.add(seed)]
            failed += [seed for seed in _fill_gaps(survey, slices) if not survey.add(seed)]
    warnings = slices.warnings[:1]
    if failed := [seed for seed in failed if not (survey.covers(seed) or survey.is_junction(seed.point))]:
        warnings.append(
            f"The {_NAMES[failed[0].family]} point at {survey.place(failed[0].point)} is degenerate, and no curve "
            "could be followed from it" + (f" or from {len(failed) - 1} more." if len(failed) > 1 else ".")
        )
    if survey.cut_short:
        warnings.append("The work was cut short, and there may be more curves. Narrow the window or the domain.")
    if found.unsettled:
        kinds = " and ".join(text for family, text in _NAMES.items() if family in found.unsettled)
        warnings.append(
            f"The search for {kinds} curves was not exhaustive: one that crosses none of "
            f"{sum(map(len, slices.taken))} lines through the window, such as a small loop, may be missing."
        )
    return plane_diagram(survey, marked, warnings)
