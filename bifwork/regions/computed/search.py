"""Check each face by its portraits, and where they disagree find the boundary that is missing."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from bifwork import progress
from bifwork.arrays import Floats, Ints
from bifwork.errors import InputError
from bifwork.model.numbers import Ranges
from bifwork.phase_space.make_portrait import invariant_sets
from bifwork.regions.atlases.window import Window
from bifwork.regions.computed.curves import Curve, bands_of
from bifwork.regions.computed.departures import singular_point_changes, something_leaves
from bifwork.regions.computed.network import Network
from bifwork.regions.computed.probes import SKIN, UNKNOWN, Probes, checking_places, model_at
from bifwork.regions.computed.sources import Sources
from bifwork.regions.computed.tracing import traced
from bifwork.steady_states.system import System

ROUNDS, TRIES = 12, 6  # the second for one face in one round
MOST_FAILURES = 12, 5  # the second where attractors are found by simulation
STRETCH = 0.08  # to either side of a doubt about a curve


class Search:
    def __init__(self, window: Window, ranges: Ranges) -> None:
        system = System(window.model, *ranges)
        # Where attractors are found by simulation, that is slower, and not sure close to a bifurcation.
        self.is_simulated = system.is_map or len(system.independent) > 2
        self.skin, self.tolerance, budget = (1e-3, 5e-5, 2000) if self.is_simulated else (SKIN, 2e-6, 6000)
        self.beside = 4 * self.skin + 2e-4  # within this of a curve, portraits may be undecided or off
        self.window, self.probes, self.sources = window, Probes(window, budget), Sources(window, ranges)
        self.continued, self.traced = self.sources.curves(), list[Curve]()
        self.doubts: list[tuple[Floats, float]] = []  # a place near a curve, and how far the curve is off there
        self.failures: list[Floats] = []
        self.done: set[bytes] = set()  # pairs of probes
        self.network = self._network()

    def _doubted(self, curve: Curve) -> Curve:
        errors, line = curve.errors, shapely.LineString(curve.points)
        for place, gap in self.doubts:
            if line.distance(shapely.Point(place)) <= 1.01 * gap:
                errors = np.maximum(errors, 1.5 * gap * (np.hypot(*(curve.points - place).T) < STRETCH))
        return replace(curve, errors=errors)

    def _network(self) -> Network:
        return Network([self._doubted(curve) for curve in (*self.continued, *self.traced)])

    def _pairs(self, face: Any, rows: Ints) -> list[Floats]:
        """Of probes that differ and see each other within the face. Those far from its rim and close together first."""
        places, found = self.probes.places[rows], self.probes.found[rows]
        pairs = places[
            np.argwhere(np.triu((found[:, None] != found) & (found[:, None] != UNKNOWN) & (found != UNKNOWN)))
        ]
        pairs = pairs[np.argsort(np.hypot(*(pairs[:, 0] - pairs[:, 1]).T), kind="stable")[:300]]
        shapely.prepare(face)
        pairs = pairs[shapely.contains(face, shapely.linestrings(pairs))]
        depths = shapely.distance(face.boundary, shapely.points(pairs.mean(axis=1)))
        return list(pairs[np.argsort(np.hypot(*(pairs[:, 0] - pairs[:, 1]).T) / (depths + 1e-3), kind="stable")])

    def _narrowed(self, pair: Floats, own: int) -> Floats:
        pair = pair.copy()
        while np.hypot(*(pair[1] - pair[0])) > self.tolerance:
            pair[int(self.probes.at(pair.mean(axis=0)) != own)] = pair.mean(axis=0)
        return pair

    def _continue_through(self, pair: Floats) -> bool:
        """Whether continuation finds a new curve there."""
        place = pair.mean(axis=0)
        before = self.network.bands.nearest(place[None])[1][0]
        for is_wide in (False, True):
            if self.sources.search(place, pair[1] - pair[0], is_wide):
                self.continued = self.sources.curves()
                if bands_of(self.continued).nearest(place[None])[1][0] < min(0.7 * before, 1e-3 + 2 * self.skin):
                    return True
        return False

    def _cause(self, pair: Floats) -> str:
        """The kind of a boundary that no curve explains."""
        places = pair[0] + np.outer([-1000, 0, 1, 1000], pair[1] - pair[0])
        try:
            sides = [invariant_sets(model_at(self.window, place)) for place in places.clip(0, 1)]
        except InputError:  # the equations end here, so no bifurcation is to be looked for
            return "leaves-domain"
        if something_leaves(*sides):
            return "leaves-domain"
        return "non-smooth" if singular_point_changes(sides[0], sides[-1]) else "unknown"

    def _settle(self, face: Any, pair: Floats) -> bool:
        """Find a boundary between two probes."""
        pair = self._narrowed(pair, own := self.probes.at(pair[0]))
        place = pair.mean(axis=0)
        gap = float(self.network.bands.nearest(place[None])[1][0])
        kind = self._cause(pair)
        is_departure = kind == "leaves-domain"
        is_tried = any(np.hypot(*(place - other)) < 0.05 for other in self.failures)
        is_doubted = any(gap < 3 * earlier for _, earlier in self.doubts)
        if not (is_departure or is_tried or is_doubted) and self._continue_through(pair):
            return True
        if gap < self.beside:
            self.doubts.append((place, gap))
            return True
        # Where simulation decides, an edge without a cause may be that of chaos, which is no curve.
        if is_tried or (self.is_simulated and not is_departure):
            self.failures.append(place)
            return False
        with progress.task("Tracing a boundary"):
            curve = traced(kind, lambda p: self.probes.at(p) == own, face, pair, self.tolerance)
        if curve is None or shapely.LineString(curve.points).length < 0.01:
            self.failures.append(place)
        self.traced += [curve] if curve else []
        return curve is not None

    def _settle_face(self, face: Any, rows: Ints) -> bool:
        """False if nothing new came of it."""
        tried, is_changed = list[Floats](), False
        for pair in self._pairs(face, rows):
            if len(tried) >= TRIES or self.probes.left <= 0 or len(self.failures) >= MOST_FAILURES[self.is_simulated]:
                break
            bands = self.network.bands
            is_open = not (pair.tobytes() in self.done or bands.cross(*pair) or bands.hold(pair).any())
            if is_open and all(np.hypot(*(pair.mean(axis=0) - other)) > 0.03 for other in tried):
                tried.append(pair.mean(axis=0))
                self.done.add(pair.tobytes())
                is_changed |= self._settle(face, pair)
                self.network = self._network()
        return is_changed

    def run(self) -> "Search":
        """At the end every face has been checked."""
        for turn in range(ROUNDS + 1):
            network = self.network
            self.probes.add(checking_places(network, self.skin))
            homes = network.faces_of(self.probes.places)
            faces = enumerate(network.faces if turn < ROUNDS else ())
            changes = [self._settle_face(face, np.flatnonzero(homes == k)) for k, face in faces]
            if not any(changes) and len(network.curves) == len(self.network.curves):
                break
        return self
