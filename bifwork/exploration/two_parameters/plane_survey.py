"""Collect bifurcation curves of equilibria: each of them once."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.bifurcations.analysis import AnalysedCurve
from bifwork.continuation.bifurcations.codimension_two import analysed
from bifwork.continuation.bifurcations.curve import BifurcationCurve
from bifwork.continuation.bifurcations.defining_systems import DefiningSystem, Degeneracy
from bifwork.continuation.bifurcations.ends import marks
from bifwork.continuation.bifurcations.problem import curve_through
from bifwork.continuation.bifurcations.sheets import Sheets
from bifwork.continuation.bifurcations.starts import starts_at, stepped_inside
from bifwork.continuation.corrector import NOISIEST
from bifwork.continuation.engine import EVENT_STEP
from bifwork.continuation.points import ROUGH, SINGULAR_REACH, SpecialPoint
from bifwork.continuation.scaling import NEARLY_CONVERGED, Scaling
from bifwork.continuation.switches import has_other_pieces, is_border, sides_beyond, touched_switches
from bifwork.exploration.agenda import Agenda, Budget
from bifwork.exploration.results import Omission
from bifwork.kinds import EndReason, Kind
from bifwork.steady_states.system import System

BUDGET = Budget(curves=400)
CUT_SHORT = Omission("The work was cut short, and there may be more curves. Narrow the window or the domain.")
PROBED_SHARES = np.array([0.1, 0.35, 0.65, 0.9])  # of a curve's rows, for comparing it with another
EDGE_STRIDE = 20  # rows between those that are asked whether a curve runs along the window's edge
SEED_REACH = 3  # times a special point's uncertainty

# The curves through each kind of point. At any other point of a branch, an eigenvalue is zero.
_CURVES_AT = {
    Kind.HOPF: [Degeneracy.IMAGINARY_PAIR],
    Kind.NEIMARK_SACKER: [Degeneracy.IMAGINARY_PAIR],
    Kind.FLIP: [Degeneracy.FLIP],
    Kind.BORDER_COLLISION: [Degeneracy.BORDER],
    Kind.BOGDANOV_TAKENS: [Degeneracy.DOUBLE_ZERO, Degeneracy.ZERO_EIGENVALUE],
    Kind.ZERO_HOPF: [Degeneracy.IMAGINARY_PAIR, Degeneracy.ZERO_EIGENVALUE],
}


class Seed(NamedTuple):
    degeneracy: Degeneracy
    point: Floats
    sides: Floats
    radius: float = NOISIEST


def seed_at(special: SpecialPoint, point: Floats, sides: Floats) -> Seed:
    """From a special point of a branch along a line, which is this `point` of the window."""
    (degeneracy,) = _CURVES_AT.get(special.kind, [Degeneracy.ZERO_EIGENVALUE])
    return Seed(degeneracy, point, sides, NOISIEST + SEED_REACH * special.radius)


def _is_on_piece(defining: DefiningSystem, sides: Floats) -> bool:
    return bool(((defining.sheet.sides == sides) | (np.arange(len(sides)) == defining.switch)).all())


def _lies_on(curve: BifurcationCurve, other: BifurcationCurve) -> bool:
    if curve.defining.degeneracy != other.defining.degeneracy:
        return False
    return all(other.passes(place, NOISIEST) for place in curve.places[(PROBED_SHARES * len(curve.places)).astype(int)])


class PlaneSurvey:
    def __init__(
        self,
        system: System,
        scaling: Scaling,
        shortened: Callable[[BifurcationCurve], BifurcationCurve] = lambda curve: curve,
    ) -> None:
        self.system = system
        self.scaling = scaling
        self.shortened = shortened
        self.sheets = Sheets(system, scaling)
        self.curves: list[AnalysedCurve] = []
        self.ignored: list[BifurcationCurve] = []
        self.agenda = Agenda[Seed](BUDGET, lambda: Budget(len(self.curves), 0))

    def covers(self, seed: Seed) -> bool:
        degeneracy = Degeneracy.IMAGINARY_PAIR if seed.degeneracy == Degeneracy.DOUBLE_ZERO else seed.degeneracy
        return any(
            curve.defining.degeneracy == degeneracy
            and _is_on_piece(curve.defining, seed.sides)
            and curve.passes(seed.point, seed.radius)
            for curve in (*(known.curve for known in self.curves), *self.ignored)
        )

    def _is_bifurcation(self, defining: DefiningSystem, place: Floats) -> bool:
        """A switch at which nothing changes is no border. Along one that matters, eigenvalues decide nothing."""
        at = self.system, self.scaling, place, defining.sheet.sides
        if defining.degeneracy == Degeneracy.BORDER:
            return is_border(*at)
        return not (touched_switches(*at).any() and has_other_pieces(*at))

    def add(self, seed: Seed) -> bool:
        """Follow the curves through a seed, and those that go on from them. False if there is none."""
        found = self._follow(seed)
        for other in self.agenda.tasks():
            self._follow(other)
        return found

    def _follow(self, seed: Seed) -> bool:
        if self.covers(seed):
            return True
        point = self.scaling.snapped(seed.point, NEARLY_CONVERGED)
        found = False
        for start in starts_at(self.sheets.through(point, seed.sides), point, seed.degeneracy):
            found = True
            if (inside := stepped_inside(start)) is None:
                continue
            defining = inside.defining
            place = defining.visible(inside.sample.point)
            if self.covers(Seed(defining.degeneracy, place, seed.sides)) or not self._is_bifurcation(defining, place):
                continue
            if self.agenda.is_exhausted:
                self.agenda.leave(CUT_SHORT)
            else:
                found = self._keep(self.shortened(curve_through(inside)))
        return found

    def _keep(self, curve: BifurcationCurve) -> bool:
        """False if it has not left its start."""
        if len(curve.places) < 3 or curve.arc[-1] < NOISIEST:
            return False
        # An earlier curve may have missed the seed through noise, or by stopping short of it.
        if any(_lies_on(curve, known.curve) for known in self.curves):
            return True
        if (np.ptp(curve.places, axis=0) < ROUGH * self.scaling.scales(curve.places[0]))[-2:].all():
            self.ignored.append(curve)  # a continuum of equilibria at one point of the window
            return True
        found = analysed(curve, self.sheets)
        # Along an edge, a border has its other side outside the window; and a rate is often zero there.
        is_doubtful = found.kind in (Kind.BORDER_COLLISION, Kind.BRANCH_POINT)
        if is_doubtful and all(map(self.is_on_edge, curve.places[1:-1:EDGE_STRIDE])):
            self.ignored.append(curve)
            return True
        self.curves = [known for known in self.curves if not _lies_on(known.curve, curve)] + [found]
        self.agenda.add_first(self._switch_curves(found))
        return True

    def _switch_curves(self, known: AnalysedCurve) -> Iterator[Seed]:
        """Branch switching: to the curves that meet this one at its points, and that go on beyond a kink."""
        sides = known.sheet.sides
        visible = known.curve.visible
        for special in known.points:
            for degeneracy in _CURVES_AT.get(special.kind, []):
                yield Seed(degeneracy, visible(special.point), sides, EVENT_STEP)
        for end in known.ends:
            if end.reason == EndReason.SWITCH:
                place = visible(end.point)
                yield Seed(known.defining.degeneracy, place, sides_beyond(self.system, self.scaling, place, sides))

    def junctions(self) -> Floats:
        """The places at which a curve that is not yet known may begin."""
        places = [place for known in self.curves for place in known.junctions]
        for known in self.curves:
            places += [known.curve.visible(end.point) for end in known.ends if end.reason != EndReason.WINDOW]
        return np.reshape(places, (-1, len(self.system.unknowns)))

    def crossings(self, axis: int, value: float) -> list[float]:
        """Where the curves that can change the number of equilibria cross a line of the window."""
        return [
            mark.point[-1 - axis]
            for known in self.curves
            if known.defining.degeneracy in (Degeneracy.ZERO_EIGENVALUE, Degeneracy.BORDER)
            for mark in marks(known.curve, axis - 2, [value], known.ends)
        ]

    def is_on_edge(self, point: Floats) -> bool:
        return bool(self.scaling.on_limits(self.scaling.snapped(point, ROUGH))[-2:].any())

    def is_junction(self, point: Floats) -> bool:
        return any(self.scaling.distance(place, point) < SINGULAR_REACH for place in self.junctions())
