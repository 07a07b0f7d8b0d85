"""A track as a bifurcation curve: its kind, its ends, and its points of codimension two."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.bifurcations import spectra
from bifwork.continuation.bifurcations.curve import Track
from bifwork.continuation.bifurcations.ends import Spot, ending, tidied
from bifwork.continuation.bifurcations.sheets import Sheets
from bifwork.continuation.bifurcations.zeros import Measure, Zero, certain_radius, zeros
from bifwork.continuation.corrector import ORIENTATION, sizes_at
from bifwork.continuation.equilibria.special_points import PRECISE, snapped
from bifwork.steady_states import codimension_two as forms
from bifwork.steady_states.expansions import Expansions, Values, with_errors
from bifwork.steady_states.normal_forms import zero_eigenvalue

_KINDS = {"fold": "fold", "hopf": "hopf", "flip": "flip", "border": "border-collision"}
# A point is degenerate if one of these coefficients vanishes.
_ESSENTIAL = {"cusp": ["c"], "bogdanov-takens": ["a", "b"], "bautin": ["l2"]}


class Course:
    """`unstable` and `l1` have an entry for each row of the track; `junctions` are where other curves may begin."""

    def __init__(self, track: Track, sheets: Sheets) -> None:
        self.track, self.locus, self.sheet, self.sheets = track, track.locus, track.locus.sheet, sheets
        self.ends = [ending(track, 0), ending(track, 1)]
        self.points: list[Spot] = []
        self.junctions: list[Floats] = []
        self.doubts: list[tuple[str, Zero]] = []  # what changes sign with no point to show for it
        self.kind = _KINDS.get(self.locus.kind) or self._crossing_kind()
        self.unstable = np.full(len(track.places), -1)
        self.stable = np.zeros(len(track.places), bool)
        self.l1: Floats | None = None
        if self.locus.kind == "border":
            self._watch_both_sides()
            return
        poles = self._watch_multipliers() if self.sheet.system.is_map else self._watch_spectrum()
        if self.sheet.system.is_map and self.kind in ("hopf", "flip"):
            self.kind = "flip" if self.kind == "flip" else "neimark-sacker"
            self.l1 = spectra.map_coefficient(self.locus, track.path.points)
            self.ends = [replace(end, kind="resonance") if end.kind == "zero-frequency" else end for end in self.ends]
        elif self.kind == "hopf":
            self._watch_lyapunov(poles)
            self.ends = [self._at_rest(end) if end.kind == "zero-frequency" else end for end in self.ends]
        elif self.kind == "fold":
            for zero in self._zeros(partial(spectra.fold_bend, track), "the quadratic coefficient")[1]:
                if self._is_regular(zero.point):
                    self._add("cusp", zero, lambda at: {"c": zero_eigenvalue(at)["c"]})
        else:
            self._zeros(partial(spectra.leading_coefficient, self.locus, "c" if self.kind == "pitchfork" else "a"))
        self._settle_doubts([*poles, *(end.position for end in self.ends)])

    def _coefficients(self, point: Floats, radius: float, formula: Callable[[Expansions], Values]) -> dict[str, float]:
        """The coefficients that exist; those that cannot be told from zero are zero."""
        place = self.track.visible(point)
        radii = np.where(np.append(self.sheet.held, [False] * 2), 0, 1e-2 * radius * sizes_at(self.track.bounds, place))
        found = with_errors(self.sheet.system, place, radii, self.sheet.sides, formula)
        return {key: c.value if c.sign else 0.0 for key, c in found.items() if np.isfinite(c.value)}

    def _crossing_kind(self) -> str:
        rows = (np.array([0.23, 0.52, 0.79]) * len(self.track.places)).astype(int)
        found = [self._coefficients(self.track.path.points[row], PRECISE, zero_eigenvalue) for row in rows]
        for key, kind in (("a", "transcritical"), ("c", "pitchfork")):
            if sum(bool(values.get(key)) for values in found) > 1:
                return kind
        return "branch-point"

    def _zeros(self, measure: Measure, subject: str = "", extra: Sequence[float] = ()) -> tuple[Floats, list[Zero]]:
        """The values at the rows, and the zeros between the ends. The `extra` positions are examined too."""
        track, count = self.track, len(self.track.places)
        more = [(at, sample.point) for at in extra if (sample := track.at(at))]
        positions = np.append(np.arange(count, dtype=float), [at for at, _ in more])
        order = np.argsort(positions)
        points = np.vstack([track.path.points, *(point for _, point in more)])
        values, found = zeros(track, measure, positions[order], points[order])
        first, last = (track.length(end.position) for end in self.ends)
        found = [zero for zero in found if first - 1e-10 <= track.length(zero.position) <= last + 1e-10]
        if subject:
            self.doubts += [(subject, zero) for zero in found if np.isinf(zero.radius)]
        found = [zero for zero in found if np.isfinite(zero.radius)]
        self.junctions += [track.visible(zero.point) for zero in found]
        return values[np.argsort(order)[:count]], found

    def _settle_doubts(self, explained: list[float]) -> None:
        """Beside a pole of l1, or where the curve crosses another of its kind, signs mean nothing."""
        track = self.track
        flips = np.flatnonzero(np.diff(track.path.monitors[:, ORIENTATION]))
        self.junctions += list(track.places[flips])
        lengths, doubts, self.doubts = [*track.arc[flips], *map(track.length, explained)], self.doubts, []
        for subject, zero in doubts:
            first, last = zero.bracket
            beside = any(track.length(first) - 1e-3 < length < track.length(last) + 1e-3 for length in lengths)
            if not beside and (self.kind != "fold" or self._is_regular(zero.point, 1e-3)):
                self.doubts.append((subject, zero))
            if self.l1 is not None and subject == "l1":
                self.l1[math.ceil(first) : math.floor(last) + 1] = np.nan

    def _watch_both_sides(self) -> None:
        for side in (1, -1):
            sides = np.where(np.arange(len(self.sheet.sides)) == self.locus.switch, side, self.sheet.sides)
            self._zeros(partial(spectra.whole_real_parts, self.locus, sides))

    def _watch_multipliers(self) -> list[float]:
        """Returns the positions at which further multipliers of a map cross the unit circle."""
        values, found = self._zeros(partial(spectra.further_moduli, self.locus))
        self.unstable = np.where(np.isnan(values).any(axis=1), -1, (values > 0).sum(axis=1))
        self.stable[:] = (values < 0).all(axis=1)
        return [zero.position for zero in found]

    def _watch_spectrum(self) -> list[float]:
        """Returns the positions at which further eigenvalues cross the axis."""
        values, found = self._zeros(partial(spectra.real_parts, self.locus), "a further real part")
        self.unstable = np.where(np.isnan(values).any(axis=1), -1, (values > 0).sum(axis=1))
        self.stable[:] = (values < 0).all(axis=1)
        for zero in found:
            own, others = spectra.other_eigenvalues(self.locus, zero.point[None])
            value = np.hstack([own, others])[0, zero.column]
            turning = abs(value.imag) > 1e4 * abs(value.real) and self._keeps_turning(zero, abs(value.imag))
            if turning and value.imag < 0:
                continue
            rates = [float(abs(value.imag))] * bool(turning)
            if self.kind == "hopf":
                rates += spectra.frequencies(self.locus, zero.point[None]).tolist()
            if not np.isfinite(rates).all() or (self.kind == "hopf" and not self._keeps_frequency(zero)):
                continue
            if len(rates) == 2:
                fast, slow = sorted(rates, reverse=True)
                self._add("double-hopf", zero, partial(forms.double_hopf, first=fast, second=slow), (fast, slow))
            elif rates:
                self._add("zero-hopf", zero, partial(forms.zero_hopf, frequency=rates[0]), (rates[0],))
            elif zero.column < own.shape[1]:
                self._add_double_zero(zero)
        return [zero.position for zero in found]

    def _near(self, position: float, length: float) -> Floats:
        """The points of the track a little before and after a position."""
        middle = self.track.length(position)
        positions = [self.track.position(middle + way * length) for way in (-1, 1)]
        return np.array([found.point if (found := self.track.at(at)) else self.track.guess(at) for at in positions])

    def _keeps_turning(self, zero: Zero, frequency: float) -> bool:
        """A frequency that collapses towards the point belongs to a double zero."""
        beside = np.hstack(spectra.other_eigenvalues(self.locus, self._near(zero.position, 1e-6)))
        return bool((abs(beside - 1j * frequency).min(axis=1) < 0.5 * frequency).all())

    def _keeps_frequency(self, zero: Zero) -> bool:
        here, *beside = spectra.frequencies(self.locus, np.vstack([zero.point, self._near(zero.position, 1e-6)]))
        return all(abs(other - here) < 0.5 * here for other in beside)

    def _is_nilpotent(self, position: float, point: Floats) -> bool:
        """Whether a double zero eigenvalue has only one eigenvector."""
        blocks = spectra.critical_block(self.locus, np.vstack([point, self._near(position, 1e-3)]))
        here, *beside = np.linalg.svd(np.nan_to_num(blocks, posinf=0, neginf=0), compute_uv=False)[:, -2]
        return bool(here > 1e-3 * max(beside))

    def _is_regular(self, point: Floats, margin: float = 1e-7) -> bool:
        """False where two sheets cross. A fold's coefficient may vanish there, but that makes no cusp."""
        matrix = self.sheet.scaled_free(self.track.visible(point))
        return bool(np.isfinite(matrix).all() and np.linalg.svd(matrix, compute_uv=False)[-1] > margin)

    def _watch_lyapunov(self, poles: list[float]) -> None:
        # A zero may lie so close to a pole that the two changes of sign cancel between rows.
        lengths = [self.track.length(pole) + way * 10.0**-k for pole in poles for way in (-1, 1) for k in range(3, 8)]
        extra = [self.track.position(length) for length in lengths]
        values, found = self._zeros(partial(spectra.first_lyapunov, self.locus), "l1", extra)
        self.l1 = values[:, 0]
        for zero in found:
            frequency = float(spectra.frequencies(self.locus, zero.point[None])[0])
            if self._keeps_frequency(zero):
                self._add("bautin", zero, partial(forms.bautin, frequency=frequency), (frequency,))

    def _at_rest(self, end: Spot) -> Spot:
        radius = certain_radius(self.track, partial(spectra.squared_frequencies, self.locus), 0, end.position)
        zero = Zero(end.position, end.point, 0, min(max(radius, 2 * PRECISE), 1e-4))  # the fold's sighting comes first
        return replace(end, kind="bogdanov-takens") if self._add_double_zero(zero) else end

    def _add_double_zero(self, zero: Zero) -> bool:
        formula = partial(forms.bogdanov_takens, sizes=sizes_at(self.track.bounds, self.track.visible(zero.point)))
        return self._is_nilpotent(zero.position, zero.point) and self._add("bogdanov-takens", zero, formula)

    def _add(
        self, kind: str, zero: Zero, formula: Callable[[Expansions], Values], rates: tuple[float, ...] = ()
    ) -> bool:
        bounds, point = self.track.bounds, tidied(self.track, zero.point, 1e-13)
        near = snapped(bounds, self.track.visible(point), 100 * zero.radius)
        if len(self.sheets.through(near, self.sheet.sides).free) < len(self.sheet.free):
            return False  # on a face that the curve only touches; the curves within that face will judge
        values = self._coefficients(point, zero.radius, formula)
        if kind == "zero-hopf" and not (values.get("b") and values.get("c")):
            values.pop("e", None)  # it is a quotient by these
        if len(rates) == 2 and min(abs(rates[0] / rates[1] - ratio) for ratio in (1, 2)) < 1e-6:
            values = {}  # at a strong resonance the normal form is another
        degenerate = not (values and all(values.get(key) for key in _ESSENTIAL.get(kind, [])))
        if degenerate and (near == bounds[:2])[:, -2:].any():
            return False  # a window often ends where a rate is zero, and everything degenerates
        details: dict[str, object] = {"coefficients": values}
        if kind in ("cusp", "bautin"):
            details = {"coefficient": values.get(_ESSENTIAL[kind][0])}
        if rates:
            details |= {"frequency": rates[0]} if len(rates) == 1 else {"frequencies": rates}
        self.points.append(Spot(kind, zero.position, point, zero.radius, details, degenerate))
        return True
