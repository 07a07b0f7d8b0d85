"""A whole diagram. Each part is imported only if it is needed, since start-up is most of a small diagram's time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from bifwork.exploration.large import is_large
from bifwork.exploration.one_parameter.corner_branches import with_corners_examined
from bifwork.exploration.one_parameter.explore import survey_range, with_doubts
from bifwork.exploration.resolution import range_warnings
from bifwork.exploration.results import Diagram
from bifwork.model.model import Model
from bifwork.model.numbers import Ranges


def diagram_of(
    model: Model,
    window: Ranges,
    marked: Mapping[str, Sequence[float]],
    doublings: int | None,
    orbit_diagram: bool = False,
) -> Diagram:
    """With `doublings` None, there are no cycles in it."""
    found = _explored(model, window, marked, doublings, orbit_diagram)
    return replace(found, warnings=(*range_warnings(window), *found.warnings))


def _explored(
    model: Model, window: Ranges, marked: Mapping[str, Sequence[float]], doublings: int | None, orbit_diagram: bool
) -> Diagram:
    if len(window) == 2:
        from bifwork.exploration.two_parameters.plane import explore_plane

        found = explore_plane(model, window, marked)
        if doublings is None:
            return found
        if model.time == "discrete":
            from bifwork.exploration.maps.orbit_curves import with_orbit_curves

            return with_orbit_curves(found, window, marked, doublings)
        from bifwork.exploration.two_parameters.cycle_curves import with_cycle_curves

        return with_cycle_curves(found, window, marked, doublings)
    ((varied, (low, high)),) = window.items()
    if is_large(model):
        from bifwork.exploration.large.make_diagram import large_diagram

        return large_diagram(model, varied, (low, high), marked[varied])
    survey, seeds = survey_range(model, varied, low, high, marked[varied])
    found = with_corners_examined(with_doubts(survey, seeds, low, high), survey.system)
    if orbit_diagram:
        from bifwork.exploration.maps.orbit_diagram import with_orbit_diagram

        found = with_orbit_diagram(found)
    if doublings is None:
        return found
    if model.time == "discrete":
        from bifwork.exploration.maps.orbit_results import orbits_diagram
        from bifwork.exploration.maps.periodic_orbits import PeriodicOrbits

        return orbits_diagram(PeriodicOrbits(found, marked[varied], doublings).search())
    from bifwork.exploration.one_parameter.cycle_search import find_families

    return find_families(found, window, marked[varied], doublings).diagram()
