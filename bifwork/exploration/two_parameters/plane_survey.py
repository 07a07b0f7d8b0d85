"""Collect bifurcation curves: each of them once."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.bifurcations.analysis import Course
from bifwork.continuation.bifurcations.curve import Track, track_from
from bifwork.continuation.bifurcations.defining_systems import Locus, Start
from bifwork.continuation.bifurcations.ends import marks
from bifwork.continuation.bifurcations.sheets import Sheet, Sheets
from bifwork.continuation.bifurcations.starts import (
    border_starts,
    flip_starts,
    hopf_starts,
    stepped_inside,
    zero_starts,
)
from bifwork.continuation.corrector import NOISIEST, sizes_at
from bifwork.continuation.engine import EVENT_STEP, Steps
from bifwork.continuation.equilibria.branch import distance
from bifwork.continuation.equilibria.special_points import snapped
from bifwork.continuation.switches import has_other_pieces, is_border, sides_beyond, touched_switches
from bifwork.steady_states.system import System

MOST_CURVES = 400
FAMILIES = {"fold": "zero", "face": "zero", "crossing": "zero", "hopf": "hopf", "flip": "flip", "border": "border"}


class Seed(NamedTuple):
    # "zero", "hopf" (for a map, Neimark-Sacker), "flip" or "border"; or "double-zero" for the Hopf curve that ends here
    family: str
    point: Floats
    sides: Floats
    radius: float = NOISIEST


def _same_piece(locus: Locus, sides: Floats) -> bool:
    return bool(((locus.sheet.sides == sides) | (np.arange(len(sides)) == locus.switch)).all())


def _lies_on(track: Track, other: Track) -> bool:
    rows = (np.array([0.1, 0.35, 0.65, 0.9]) * len(track.places)).astype(int)
    alike = FAMILIES[track.locus.kind] == FAMILIES[other.locus.kind]
    return alike and all(other.nearest(track.places[row], NOISIEST) for row in rows)


class PlaneSurvey:
    def __init__(
        self, system: System, bounds: Floats, shortened: Callable[[Track], Track] = lambda track: track
    ) -> None:
        self.shortened = shortened
        self.system, self.bounds, self.sheets = system, bounds, Sheets(system, bounds)
        self.courses: list[Course] = []
        self.ignored: list[Track] = []
        self.cut_short = False

    def covers(self, seed: Seed) -> bool:
        family = "hopf" if seed.family == "double-zero" else seed.family
        return any(
            FAMILIES[track.locus.kind] == family
            and _same_piece(track.locus, seed.sides)
            and track.nearest(seed.point, seed.radius)
            for track in (*(course.track for course in self.courses), *self.ignored)
        )

    def _starts(self, seed: Seed, sheet: Sheet, point: Floats) -> Iterator[Start]:
        if seed.family == "border":
            return border_starts(sheet, point)
        if seed.family == "flip":
            return flip_starts(sheet, point)
        if seed.family == "zero":
            return zero_starts(sheet, point)
        return hopf_starts(sheet, point, double_zero=seed.family == "double-zero")

    def _is_bifurcation(self, locus: Locus, place: Floats) -> bool:
        """A switch at which nothing changes is no border. Along one that matters, eigenvalues decide nothing."""
        at = self.system, self.bounds, place, locus.sheet.sides
        return is_border(*at) if locus.kind == "border" else not (touched_switches(*at).any() and has_other_pieces(*at))

    def add(self, seed: Seed) -> bool:
        """Trace the curves through a seed, and those that go on from them. False if there is none."""
        if self.covers(seed):
            return True
        point, found = snapped(self.bounds, seed.point, 1e-12), False
        for start in self._starts(seed, self.sheets.through(point, seed.sides), point):
            found = True
            if (inside := stepped_inside(start)) is None:
                continue
            locus, place = inside[0], inside[2].point[inside[1].hidden :]
            if self.covers(Seed(FAMILIES[locus.kind], place, seed.sides)) or not self._is_bifurcation(locus, place):
                continue
            if len(self.courses) >= MOST_CURVES:
                self.cut_short = True
            elif not self._keep(self.shortened(track_from(inside, Steps()))):
                found = False
        return found

    def _keep(self, track: Track) -> bool:
        if len(track.places) < 3 or track.arc[-1] < 1e-2 * EVENT_STEP:
            return False
        # An earlier track may have missed the seed through noise, or by stopping short of it.
        if any(_lies_on(track, known.track) for known in self.courses):
            return True
        if (np.ptp(track.places, axis=0) < 1e-9 * sizes_at(self.bounds, track.places[0]))[-2:].all():
            self.ignored.append(track)  # a continuum of equilibria at one point of the window
            return True
        course = Course(track, self.sheets)
        # Along an edge, a border has its other side outside the window; and a rate is often zero there.
        if course.kind in ("border-collision", "branch-point") and all(map(self.is_on_edge, track.places[1:-1:20])):
            self.ignored.append(track)
            return True
        self.courses = [known for known in self.courses if not _lies_on(known.track, track)] + [course]
        for offshoot in self._offshoots(course):
            self.add(offshoot)
        return True

    def _offshoots(self, course: Course) -> Iterator[Seed]:
        sides, visible = course.sheet.sides, course.track.visible
        for spot in course.points:
            families = {"bogdanov-takens": ["double-zero", "zero"], "zero-hopf": ["hopf", "zero"]}.get(spot.kind, [])
            yield from (Seed(family, visible(spot.point), sides, EVENT_STEP) for family in families)
        for end in course.ends:
            if end.kind == "switch":
                place = visible(end.point)
                yield Seed(FAMILIES[course.locus.kind], place, sides_beyond(self.system, self.bounds, place, sides))

    def junctions(self) -> Floats:
        """The places at which a curve that is not yet known may begin."""
        places = [place for course in self.courses for place in course.junctions]
        places += [c.track.visible(end.point) for c in self.courses for end in c.ends if end.kind != "window"]
        return np.reshape(places, (-1, len(self.system.unknowns)))

    def crossings(self, axis: int, value: float) -> list[float]:
        """Where the curves that can change the number of equilibria cross a line of the window."""
        courses = [course for course in self.courses if course.locus.kind not in ("hopf", "flip")]
        return [spot.point[-1 - axis] for c in courses for spot in marks(c.track, axis - 2, [value], c.ends)]

    def is_on_edge(self, point: Floats) -> bool:
        return bool((snapped(self.bounds, point, 1e-9) == self.bounds[:2])[:, -2:].any())

    def is_junction(self, point: Floats) -> bool:
        return any(distance(self.bounds, place, point) < 100 * EVENT_STEP for place in self.junctions())
