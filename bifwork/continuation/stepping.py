"""Move along an `ImplicitCurve`: by one step of a given length, or as far as it goes."""

from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.corrector import MOST_TURN, find_tangent
from bifwork.continuation.engine import EVENT_STEP, Path, StepControl, run_engine
from bifwork.continuation.implicit_curve import IMAGINARY, ImplicitCurve
from bifwork.continuation.problem import HalfPath
from bifwork.continuation.scaling import CONVERGED
from bifwork.kinds import EndReason

SINGLE_STEP = StepControl(tolerance=CONVERGED, single=True, denoise=False)
USUAL_ROWS = 1500  # most curves are shorter, and room for a long one costs more than following a short one does
MOST_LEAPS = 20
LEAP_REACHES = (EVENT_STEP, 10 * EVENT_STEP, 100 * EVENT_STEP)  # from how far back a leap is tried


class Sample(NamedTuple):
    """One point on a curve: a row of a `Path`, and the angles of the modes whose growth is tested."""

    point: Floats
    tangent: Floats
    tests: Floats
    angles: Floats


def last_sample(curve: ImplicitCurve, point: Floats, tangent: Floats, tests: Floats) -> Sample:
    """At the place that the corrector has just reached."""
    return Sample(point, tangent, tests, curve.vectors[IMAGINARY, : len(curve.independent)].copy())


def tangent_at(curve: ImplicitCurve, point: Floats) -> Floats | None:
    """The curve's direction at a regular point, with the parameter not falling."""
    tangent = np.empty(len(point))
    return tangent if find_tangent(curve, np.array(point, float), tangent) else None


def _new_path(curve: ImplicitCurve, rows: int, point: Floats, tangent: Floats) -> Path:
    path = Path(np.empty((rows, len(point))), np.empty((rows, len(point))), np.empty((rows, curve.test_count)))
    path.points[0] = point
    path.tangents[0] = tangent
    return path


def advance(curve: ImplicitCurve, point: Floats, direction: Floats, ds: float, denoise: bool = False) -> Sample | None:
    """The point of the curve in the plane across `direction` through point + ds * direction."""
    path = _new_path(curve, 2, point, direction)
    control = StepControl(float(ds), tolerance=CONVERGED, single=True, denoise=denoise)
    count, _ = run_engine(curve, path, path.points[0], control)
    return last_sample(curve, path.points[1], path.tangents[1], path.tests[1]) if count == 2 else None


def _leap(curve: ImplicitCurve, path: Path) -> tuple[int, Sample] | None:
    """A step right across the place where `path` stalled, and the row that it starts from.

    Very close to a branch point the corrector sees only noise, though the curve is smooth on both sides.
    """
    scales = curve.scaling.scales(path.points[-1])
    away = np.linalg.norm((path.points - path.points[-1]) / scales, axis=1)
    for reach in LEAP_REACHES:
        if not (away > reach).any():
            break
        row = int(np.flatnonzero(away > reach)[-1])
        point, tangent = path.points[row], path.tangents[row]
        ds = 2 * away[row]
        if beyond := advance(curve, point, tangent, ds, denoise=True):
            miss = np.linalg.norm((beyond.point - point - ds * tangent) / scales) / ds
            turn = np.linalg.norm((beyond.tangent - tangent) / scales)
            if max(miss, turn) < MOST_TURN:
                return row, beyond
    return None


def _run(curve: ImplicitCurve, start: Sample, control: StepControl, home: Floats) -> HalfPath:
    for room in sorted({min(USUAL_ROWS, control.max_steps), control.max_steps}):
        path = _new_path(curve, room + 1, start.point, start.tangent)
        path.tests[0] = start.tests
        count, reason = run_engine(curve, path, home, control)
        if reason != EndReason.STEP_LIMIT:
            break
    return HalfPath(Path(*(rows[:count].copy() for rows in path)), reason)


def follow_from(curve: ImplicitCurve, start: Sample, control: StepControl, home: Floats) -> HalfPath:
    """The curve from `start` on. At `home` a loop closes."""
    path, reason = _run(curve, start, control, home)
    for _ in range(MOST_LEAPS):
        if reason != EndReason.STALLED or (leap := _leap(curve, path)) is None:
            break
        row, beyond = leap
        if (beyond.tests[curve.first_stop :] < 0).any():
            break
        rest, reason = _run(curve, beyond, control._replace(max_steps=max(1, control.max_steps - row)), home)
        path = Path(*(np.vstack([before[: row + 1], after]) for before, after in zip(path, rest)))
    return HalfPath(path, reason)


def limit_met(curve: ImplicitCurve, stop: int) -> tuple[int, float] | None:
    """The unknown that a stop condition is about, and its limit; None for a switch."""
    side, unknown = divmod(stop, len(curve.scaling.low))
    return (unknown, (curve.scaling.low, curve.scaling.high)[side][unknown]) if side < 2 else None
