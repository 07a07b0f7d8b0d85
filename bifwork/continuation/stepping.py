"""Move along a `Curve`: by one step of a given length, or as far as it goes."""

from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.corrector import IMAGINARY, MOST_TURN, Curve, find_tangent, monitor_count, sizes_at
from bifwork.continuation.engine import EVENT_STEP, STALLED, STEP_LIMIT, Path, Steps, follow_compiled

MOST_LEAPS = 20
USUAL_ROWS = 1500
EXACTLY = Steps(tolerance=1e-13)  # for single steps


class Sample(NamedTuple):
    """One point on a curve."""

    point: Floats
    tangent: Floats
    monitors: Floats
    frequencies: Floats  # the imaginary parts that go with the monitored real parts


def last_sample(curve: Curve, point: Floats, tangent: Floats, monitors: Floats) -> Sample:
    """At the place that the corrector has just reached."""
    return Sample(point, tangent, monitors, curve.vectors[IMAGINARY, : len(curve.independent)].copy())


def tangent_at(curve: Curve, point: Floats) -> Floats | None:
    """The curve's direction at a regular point, with the parameter not falling."""
    tangent = np.empty(len(point))
    return tangent if find_tangent(curve, np.array(point, float), tangent) else None


def _new_path(curve: Curve, rows: int, point: Floats, tangent: Floats) -> Path:
    path = Path(np.empty((rows, len(point))), np.empty((rows, len(point))), np.empty((rows, monitor_count(curve))))
    path.points[0], path.tangents[0] = point, tangent
    return path


def advance(curve: Curve, point: Floats, direction: Floats, length: float, raw: bool = True) -> Sample | None:
    """The point of the curve in the plane across `direction` through point + length * direction."""
    path = _new_path(curve, 2, point, direction)
    count, _ = follow_compiled(
        curve, path, path.points[0], Steps(float(length), *EXACTLY[1:]), True, 0.0 if raw else 1.0
    )
    return last_sample(curve, path.points[1], path.tangents[1], path.monitors[1]) if count == 2 else None


def _leap(curve: Curve, path: Path) -> tuple[int, Sample] | None:
    """A step right across the place where `path` stalled, and the row that it starts from.

    Very close to a crossing the corrector sees only noise, though the curve is smooth on both sides.
    """
    sizes = sizes_at(curve.bounds, path.points[-1])
    away = np.linalg.norm((path.points - path.points[-1]) / sizes, axis=1)
    for reach in (EVENT_STEP, 10 * EVENT_STEP, 100 * EVENT_STEP):
        for row in np.flatnonzero(away > reach)[-1:].tolist():
            point, tangent, length = path.points[row], path.tangents[row], 2 * away[row]
            if beyond := advance(curve, point, tangent, length, raw=False):
                miss = np.linalg.norm((beyond.point - point - length * tangent) / sizes) / length
                if max(miss, np.linalg.norm((beyond.tangent - tangent) / sizes)) < MOST_TURN:
                    return row, beyond
    return None


def _run(curve: Curve, start: Sample, steps: Steps, home: Floats) -> tuple[Path, int]:
    # Most curves are short, and room for a long one costs more than following a short one does.
    for room in sorted({min(USUAL_ROWS, steps.limit), steps.limit}):
        path = _new_path(curve, room + 1, start.point, start.tangent)
        path.monitors[0] = start.monitors
        count, reason = follow_compiled(curve, path, home, steps, False, 1.0)
        if reason != STEP_LIMIT:
            break
    return Path(*(rows[:count].copy() for rows in path)), reason


def follow(
    curve: Curve, point: Floats, direction: Floats, steps: Steps, home: Floats | None = None
) -> tuple[Path, int] | None:
    """The curve from `point` on, and why it stopped. After WALL the last row lies just beyond the wall.

    A loop closes at `home`, which is the start unless it is given.
    """
    if (start := advance(curve, point, direction, 0.0, raw=False)) is None:
        return None
    home = start.point if home is None else home
    path, reason = _run(curve, start, steps, home)
    for _ in range(MOST_LEAPS):
        if reason != STALLED or (leap := _leap(curve, path)) is None:
            break
        row, beyond = leap
        if (beyond.monitors[curve.walls :] < 0).any():
            break
        rest, reason = _run(curve, beyond, steps._replace(limit=max(1, steps.limit - row)), home)
        path = Path(*(np.vstack([before[: row + 1], after]) for before, after in zip(path, rest)))
    return path, reason
