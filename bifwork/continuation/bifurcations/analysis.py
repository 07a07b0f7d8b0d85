"""What is known about a bifurcation curve: its kind, its ends, its stability, and the zeros of its test functions."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.bifurcations.curve import BifurcationCurve
from bifwork.continuation.bifurcations.ends import end_point
from bifwork.continuation.bifurcations.sheets import Sheets
from bifwork.continuation.bifurcations.zeros import TestFunctions, Zero, zeros
from bifwork.continuation.implicit_curve import ORIENTATION
from bifwork.continuation.points import PRECISE, USUAL_ERROR, SpecialPoint
from bifwork.continuation.scaling import CONVERGED
from bifwork.kinds import Kind
from bifwork.steady_states.expansions import Expansions, Values, with_errors
from bifwork.steady_states.normal_forms import zero_eigenvalue

NormalForm = Callable[[Expansions], Values]

PROBED_SHARES = np.array([0.23, 0.52, 0.79])  # of the rows; two of three decide the kind of a curve of branch points
SAME_LENGTH = 1e-10  # along the curve: one place
BESIDE = 1e-3  # along the curve: near enough to a pole or a crossing for that to explain a change of sign
WELL_WITHIN = 100  # times a point's uncertainty, within which it may be on a face or on the window's edge
L1 = "l1"


class AnalysedCurve:
    """`codimension_two.analysed` fills it in. The arrays have an entry for each row."""

    def __init__(self, curve: BifurcationCurve, sheets: Sheets) -> None:
        self.curve = curve
        self.defining = curve.defining
        self.sheet = curve.defining.sheet
        self.sheets = sheets
        self.ends = [end_point(curve, 0), end_point(curve, 1)]
        self.kind = self._kind()
        self.points: list[SpecialPoint] = []
        self.junctions: list[Floats] = []  # where other curves may begin
        self.doubts: list[tuple[str, Zero]] = []  # what changes sign with no point to show for it
        self.poles: list[float] = []  # the positions at which further modes are critical, and coefficients infinite
        self.growth = np.full((len(curve.places), 1), np.nan)  # of the modes that are not critical
        self.l1: Floats | None = None

    def _kind(self) -> Kind:
        kind = self.defining.kind
        if kind == Kind.HOPF and self.sheet.system.is_map:
            return Kind.NEIMARK_SACKER
        if kind == Kind.BRANCH_POINT:
            points = self.curve.path.points[(PROBED_SHARES * len(self.curve.places)).astype(int)]
            found = [self._coefficients(point, PRECISE, zero_eigenvalue) for point in points]
            for key, named in (("a", Kind.TRANSCRITICAL), ("c", Kind.PITCHFORK)):
                if sum(bool(values.get(key)) for values in found) > 1:
                    return named
        return kind

    def _coefficients(self, point: Floats, radius: float, normal_form: NormalForm) -> dict[str, float]:
        """The coefficients that exist; those that cannot be told from zero are zero."""
        place = self.curve.visible(point)
        errors = np.where(self.sheet.moving, USUAL_ERROR * radius * self.curve.scaling.scales(place), 0)
        found = with_errors(self.sheet.system, place, errors, self.sheet.sides, normal_form)
        return {key: c.value if c.sign else 0.0 for key, c in found.items() if np.isfinite(c.value)}

    def scan(self, tests: TestFunctions, subject: str = "", extra: Sequence[float] = ()) -> tuple[Floats, list[Zero]]:
        """The values at the rows, and the zeros between the ends. The `extra` positions are examined too.

        A change of sign that is no zero is warned of, under the name `subject` if that is given.
        """
        curve = self.curve
        count = len(curve.places)
        more = [(position, sample.point) for position in extra if (sample := curve.at(position))]
        positions = np.append(np.arange(count, dtype=float), [position for position, _ in more])
        points = np.vstack([curve.path.points, *(point for _, point in more)])
        order = np.argsort(positions)
        values, found = zeros(curve, tests, positions[order], points[order])

        first, last = (curve.length(end.position) for end in self.ends)
        found = [zero for zero in found if first - SAME_LENGTH <= curve.length(zero.position) <= last + SAME_LENGTH]
        if subject:
            self.doubts += [(subject, zero) for zero in found if np.isinf(zero.radius)]
        found = [zero for zero in found if np.isfinite(zero.radius)]
        self.junctions += [curve.visible(zero.point) for zero in found]
        return values[np.argsort(order)[:count]], found

    def around(self, position: float, length: float) -> Floats:
        """Two rows: the points of the curve so far before and after a position."""
        curve = self.curve
        positions = [curve.position(curve.length(position) + way * length) for way in (-1, 1)]
        return np.array([found.point if (found := curve.at(at)) else curve.guess(at) for at in positions])

    def is_regular(self, point: Floats, margin: float) -> bool:
        """False where two sheets cross, so that the least singular value of F' is below the `margin`."""
        matrix = self.sheet.scaled_free(self.curve.visible(point))
        return bool(matrix.size and np.isfinite(matrix).all() and np.linalg.svd(matrix, compute_uv=False)[-1] > margin)

    def add(
        self, kind: Kind, zero: Zero, normal_form: NormalForm, essential: Sequence[str] = (), **details: Any
    ) -> bool:
        """List a point, unless it belongs to other curves. `details` are further fields of the result's `Point`.

        It is degenerate if its normal form has no coefficients, or an `essential` one vanishes. A kind that names its
        coefficient in the table reports the first essential one; any other reports all.
        """
        scaling = self.curve.scaling
        point = self.curve.snapped(zero.point, CONVERGED)
        near = scaling.snapped(self.curve.visible(point), WELL_WITHIN * zero.radius)
        if len(self.sheets.through(near, self.sheet.sides).free) < len(self.sheet.free):
            return False  # on a face that the curve only touches; the curves within that face will judge
        values = self._coefficients(point, zero.radius, normal_form)
        degenerate = not (values and all(values.get(key) for key in essential))
        if degenerate and scaling.on_limits(near)[-2:].any():
            return False  # a window often ends where a rate is zero, and everything degenerates
        details |= {"coefficient": values.get(essential[0])} if kind.coefficient else {"coefficients": values}
        self.points.append(SpecialPoint(zero.position, point, kind, zero.radius, details, degenerate))
        return True

    def settle_doubts(self) -> None:
        """Beside a pole or an end, or where the curve crosses another of its kind, signs mean nothing."""
        curve = self.curve
        crossings = np.flatnonzero(np.diff(curve.path.tests[:, ORIENTATION]))
        self.junctions += list(curve.places[crossings])
        positions = [*self.poles, *(end.position for end in self.ends)]
        explaining = [*curve.arc[crossings], *map(curve.length, positions)]

        def is_explained(zero: Zero) -> bool:
            first, last = map(curve.length, zero.bracket)
            if any(first - BESIDE < length < last + BESIDE for length in explaining):
                return True
            return self.kind == Kind.FOLD and not self.is_regular(zero.point, BESIDE)

        for subject, zero in self.doubts:
            if self.l1 is not None and subject == L1:
                self.l1[math.ceil(zero.bracket[0]) : math.floor(zero.bracket[1]) + 1] = np.nan
        self.doubts = [(subject, zero) for subject, zero in self.doubts if not is_explained(zero)]
