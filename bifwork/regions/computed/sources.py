"""The bifurcation curves of a window: those of the equilibria at once, and those of orbits where they are asked for."""

from fractions import Fraction

import numpy as np

from bifwork.arrays import Floats
from bifwork.exploration.maps.orbit_curves import with_orbit_curves
from bifwork.exploration.one_parameter.cycle_search import too_many_states
from bifwork.exploration.two_parameters.cycle_curves import SIMULATIONS, CycleCurveSurvey
from bifwork.exploration.two_parameters.plane import explore_plane
from bifwork.model.numbers import Ranges
from bifwork.regions.atlases.window import Window
from bifwork.regions.computed.curves import Curve, curve_of

DOUBLINGS = 2
MOST_CUTS, FEW_CUTS = 10, 6  # the second in three or more dimensions
SPAN = 0.04  # to either side of a place, in a first search


class Sources:
    def __init__(self, window: Window, ranges: Ranges) -> None:
        self.window, self.ranges, self.cuts = window, ranges, 0
        self.marked: dict[str, list[float]] = {name: [] for name in ranges}
        self.diagram, self.survey = explore_plane(window.model, ranges, self.marked), None
        if window.model.time == "continuous":
            survey = CycleCurveSurvey(self.diagram, ranges, self.marked)
            if len(survey.plane.names) > 1 and not too_many_states(survey.plane):
                survey.follow_offspring()
                self.diagram, self.survey = survey.diagram(), survey

    def curves(self) -> list[Curve]:
        return [curve for branch in self.diagram.branches if (curve := curve_of(branch, self.window))]

    def search(self, place: Floats, across: Floats, is_wide: bool) -> bool:
        """Along the axis that is closest to the direction `across` a boundary. False if no search is left to try."""
        if self.window.model.time == "discrete" and not self.cuts:
            self.diagram, self.cuts = with_orbit_curves(self.diagram, self.ranges, self.marked, DOUBLINGS), MOST_CUTS
            return True
        if not self.survey or self.survey.agenda.is_exhausted:
            return False
        if self.cuts >= (MOST_CUTS if len(self.survey.plane.names) == 2 else FEW_CUTS):
            return False
        held, reach = int(abs(across).argmin()), 1 if is_wide else SPAN
        low, high = (Fraction(self.window.scaled(np.clip(place + way, 0, 1))[1 - held]) for way in (-reach, reach))
        line = held, float(self.window.scaled(place)[held])
        self.survey.cut(line, SIMULATIONS, DOUBLINGS if is_wide else 0, (low, high))
        self.survey.follow(2**DOUBLINGS)
        self.survey.follow_connections()
        self.diagram, self.cuts = self.survey.diagram(), self.cuts + 1
        return True
