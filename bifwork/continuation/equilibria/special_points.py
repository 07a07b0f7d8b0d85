"""The special points on a branch of equilibria: detected by its test functions, located, and named.

    zero of the growth   TURN     ORIENTATION   point
    angle 0              changes  stays         fold
    angle 0              either   changes       branch point; by its normal form transcritical or a pitchfork
    another angle        stays    stays         Hopf; of a map, flip or Neimark-Sacker

The normal forms are those of Kuznetsov, Elements of Applied Bifurcation Theory, chapter 5.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from bifwork.arrays import TINY, Floats
from bifwork.continuation.corrector import NOISIEST
from bifwork.continuation.engine import EVENT_STEP
from bifwork.continuation.equilibria.branch import EquilibriumBranch, Rows
from bifwork.continuation.equilibria.branch_switching import locate_branch_point
from bifwork.continuation.equilibria.polish import polish_hopf
from bifwork.continuation.implicit_curve import GROWTH, ORIENTATION, TURN
from bifwork.continuation.locate import PARAMETER
from bifwork.continuation.points import PRECISE, ROUGH, UNLOCATED, USUAL_ERROR, SpecialPoint, criticality_of
from bifwork.continuation.scaling import CONVERGED, ROUNDING
from bifwork.continuation.stepping import Sample
from bifwork.kinds import Kind
from bifwork.steady_states.expansions import Coefficient
from bifwork.steady_states.normal_forms import (
    circle_coefficient,
    first_lyapunov_coefficient,
    flip_coefficient,
    zero_eigenvalue_coefficients,
)

SAME_FREQUENCY = 1e-5  # relative; the two members of a pair give the same Hopf point
COLLAPSED = 0.02  # of the frequency at the rows beside; less at the point marks a double zero, not a Hopf point
TURNING = 10  # times the growth that is left at a located zero, which a frequency must exceed to count
NO_POLE = 1.01  # at a true zero the growth is at most so many times that at the rows beside
ADJOINING = 2.5 * EVENT_STEP  # two neighbouring event steps, and some room
VERTICAL = 1e-12  # the parameter's relative range on a branch along which it is constant
SMALL_SHARE = 1e-3  # of the parameter's scale: the least size that it is given, and the most that polishing expects


class _Zero(NamedTuple):
    """Of the growth of a mode with the angle 0."""

    rows: Rows
    row: int
    sample: Sample


def _finite(coefficient: Coefficient) -> float | None:
    return coefficient.value if np.isfinite(coefficient.value) else None


def _oscillation(frequency: float, l1: Coefficient) -> dict[str, Any]:
    return {
        "frequency": frequency,
        "l1": _finite(l1),
        "coefficient": _finite(l1),
        "criticality": criticality_of(l1.sign),
    }


def _hopf(branch: EquilibriumBranch, row: int, sample: Sample, mode: int, slope: float) -> SpecialPoint:
    """`slope` is the change of the growth with the parameter, which turns its noise into an error of the place."""
    frequency = abs(float(sample.angles[mode]))
    point = branch.scaling.snapped(sample.point, ROUNDING)
    radius = PRECISE
    noise = branch.noise(sample)[GROWTH + mode] + abs(sample.tests[GROWTH + mode])
    scale = branch.scaling.scales(point)[-1]
    if noise > PRECISE * max(abs(point[-1]), SMALL_SHARE * scale) * abs(slope):
        reach = min(noise / max(abs(slope), TINY), SMALL_SHARE * scale)
        if (better := polish_hopf(branch.system, point, branch.sides, frequency, float(reach))) is not None:
            point = better
        else:
            radius = max(PRECISE, reach / scale)
    l1 = first_lyapunov_coefficient(
        branch.system, point, USUAL_ERROR * radius * branch.scaling.scales(point), frequency
    )
    return SpecialPoint(row, point, Kind.HOPF, radius, _oscillation(frequency, l1))


def _on_circle(branch: EquilibriumBranch, row: int, sample: Sample, angle: float) -> SpecialPoint:
    """Of a map: a multiplier crosses the unit circle, elsewhere than at 1."""
    point = branch.scaling.snapped(sample.point, ROUNDING)
    errors = USUAL_ERROR * PRECISE * branch.scaling.scales(point)
    if angle == np.pi:
        cubic = flip_coefficient(branch.system, point, errors)
        details = {"coefficient": _finite(cubic), "criticality": criticality_of(-cubic.sign)}
        return SpecialPoint(row, point, Kind.FLIP, details=details)
    l1 = circle_coefficient(branch.system, point, errors, angle)
    return SpecialPoint(row, point, Kind.NEIMARK_SACKER, details=_oscillation(angle, l1))


def _fold(branch: EquilibriumBranch, rows: Rows) -> SpecialPoint:
    found = branch.zero_of(TURN, *rows)
    row, point = (found[0], found[1].point) if found else (rows[0], branch.path.points[rows[0]])
    point = branch.scaling.snapped(point, ROUNDING)
    quadratic, _ = zero_eigenvalue_coefficients(branch.system, point, PRECISE * branch.scaling.scales(point))
    return SpecialPoint(row, point, Kind.FOLD, details={"coefficient": _finite(quadratic)})


def _branch_point(branch: EquilibriumBranch, row: int, guess: Floats, is_multiple: bool = False) -> SpecialPoint:
    """Named by the first term of w' = a w^2 + c w^3 that does not vanish."""
    scaling = branch.scaling
    point = None if is_multiple else locate_branch_point(branch.system, scaling, guess, branch.sides)
    if point is None:
        return SpecialPoint(row, scaling.snapped(guess, ROUGH), Kind.BRANCH_POINT, ROUGH if is_multiple else UNLOCATED)
    point = scaling.snapped(point, CONVERGED)
    quadratic, cubic = zero_eigenvalue_coefficients(branch.system, point, PRECISE * scaling.scales(point))
    if quadratic.sign:
        return SpecialPoint(row, point, Kind.TRANSCRITICAL, details={"coefficient": quadratic.value})
    if cubic.sign:
        details = {"coefficient": cubic.value, "criticality": criticality_of(cubic.sign)}
        return SpecialPoint(row, point, Kind.PITCHFORK, details=details)
    return SpecialPoint(row, point, Kind.BRANCH_POINT, ROUGH)


def _overlap(a: Rows, b: Rows) -> bool:
    return a[0] < b[1] and b[0] < a[1]


def _adjoin(branch: EquilibriumBranch, a: Rows, b: Rows) -> bool:
    if not set(a) & set(b):
        return False
    return branch.scaling.distance(*branch.path.points[[min(*a, *b), max(*a, *b)]]) < ADJOINING


def _is_real(branch: EquilibriumBranch, rows: Rows, sample: Sample, mode: int) -> bool:
    """Whether the mode whose growth vanishes at `sample` has the angle 0 there."""
    angle = abs(sample.angles[mode])
    beside = [abs(near.angles[mode]) for near in map(branch.sample, rows) if near]
    is_collapsing = angle < COLLAPSED * max(beside, default=0) or not any(beside)
    return bool((is_collapsing and angle != np.pi) or angle <= TURNING * abs(sample.tests[GROWTH + mode]))


def has_frequency(point: SpecialPoint, frequency: float, tolerance: float = SAME_FREQUENCY) -> bool:
    return math.isclose(point.details.get("frequency", 0), frequency, rel_tol=tolerance)


def _changes_of_stability(
    branch: EquilibriumBranch, changes: list[list[Rows]]
) -> tuple[list[SpecialPoint], list[_Zero]]:
    """The points at which an oscillating mode starts to grow, and the zeros of the real modes."""
    points, zeros = list[SpecialPoint](), list[_Zero]()
    for mode, column in enumerate(range(GROWTH, branch.curve.first_stop)):
        for rows in changes[column]:
            before, after = (float(branch.path.tests[row, column]) for row in rows)
            found = branch.zero_of(column, *rows)
            # An eigenvalue can also change sign through infinity.
            if found is None or not abs(found[1].tests[column]) <= min(abs(before), abs(after)) * NO_POLE:
                points.append(SpecialPoint(rows[0], branch.path.points[rows[0]], Kind.UNEXPLAINED, EVENT_STEP))
                continue
            row, sample = found
            angle = abs(float(sample.angles[mode]))
            if _is_real(branch, rows, sample, mode):
                zeros.append(_Zero(rows, row, sample))
            elif any(known.row == row and has_frequency(known, angle) for known in points):
                continue
            elif branch.system.is_map:
                points.append(_on_circle(branch, row, sample, angle))
            else:
                run = abs(float(branch.path.points[rows[1], -1] - branch.path.points[rows[0], -1]))
                points.append(_hopf(branch, row, sample, mode, (after - before) / (run + TINY)))
    return points, zeros


def bifurcations(branch: EquilibriumBranch) -> list[SpecialPoint]:
    changes = branch.clear_changes()
    found, zeros = _changes_of_stability(branch, changes)
    turns, reorientations = changes[TURN], changes[ORIENTATION]
    points = branch.path.points
    if np.ptp(points[:, -1]) <= VERTICAL * branch.scaling.scales(points[0])[-1]:
        turns, zeros = [], []  # every point has a zero eigenvalue, and its sign is noise

    for rows in turns:
        if not any(_overlap(rows, other) or _adjoin(branch, rows, other) for other in reorientations):
            found.append(_fold(branch, rows))
            own = next((zero for zero in zeros if _overlap(zero.rows, rows)), None)
            zeros = [zero for zero in zeros if zero is not own]

    while zeros:  # a zero eigenvalue that belongs to no fold marks a branch point
        first = zeros[0]
        apart = [
            zero
            for zero in zeros[1:]
            if not _overlap(zero.rows, first.rows)
            or not branch.scaling.distance(zero.sample.point, first.sample.point) < NOISIEST
        ]
        found.append(_branch_point(branch, first.row, first.sample.point, is_multiple=len(apart) < len(zeros) - 1))
        zeros = apart
        reorientations = [rows for rows in reorientations if not _overlap(rows, first.rows)]

    for before, after in reorientations:  # the side branch of a pitchfork, where the eigenvalue only touches zero
        found.append(_branch_point(branch, before, (points[before] + points[after]) / 2))
    return found


def marks(branch: EquilibriumBranch, values: Sequence[float], known: Sequence[SpecialPoint]) -> Iterator[SpecialPoint]:
    """Where the parameter takes each of the `values`."""
    parameter = branch.path.points[:, -1]
    details = {"on": Kind.CYCLE if branch.system.period > 1 else Kind.EQUILIBRIUM}
    for value in values:
        reach = CONVERGED * max(abs(value), branch.scaling.floor[-1])
        if np.ptp(parameter) <= reach:
            continue
        offsets = np.where(abs(parameter - value) <= reach, 0, parameter - value)
        crossed = [(row, branch.path.points[row]) for row in (0, len(offsets) - 1) if offsets[row] == 0]
        for rows in branch.sign_changes(offsets[:, None])[0]:
            if found := branch.zero_of(PARAMETER, *rows, value):
                crossed.append((found[0], found[1].point))
        # At a special point the branch may only touch the value, and the corrector may be singular.
        special = [(other.row, other.point) for other in known if abs(other.point[-1] - value) <= reach]
        regular = [
            (row, point)
            for row, point in crossed
            if not any(branch.scaling.distance(point, other) < UNLOCATED for _, other in special)
        ]
        for row, point in special + regular:
            yield SpecialPoint(row, np.append(point[:-1], value), Kind.MARK, details=details)
