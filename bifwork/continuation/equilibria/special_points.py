"""The special points on a trace: found from its monitors, located, and named by their normal form."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.corrector import ORIENTATION, SPECTRUM, TURN, sizes_at
from bifwork.continuation.engine import EVENT_STEP
from bifwork.continuation.equilibria.branch import Trace
from bifwork.continuation.equilibria.branch_points import refine
from bifwork.continuation.equilibria.polish import polish_hopf
from bifwork.continuation.locate import PARAMETER
from bifwork.continuation.stepping import Sample
from bifwork.steady_states.expansions import Coefficient
from bifwork.steady_states.normal_forms import (
    circle_coefficient,
    first_lyapunov_coefficient,
    flip_coefficient,
    zero_eigenvalue_coefficients,
)

CROSSINGS = ("transcritical", "pitchfork", "branch-point")
PRECISE = 1e-11  # the uncertainty, relative to each unknown's size, of a point whose iteration converged
UNEXPLAINED = "unexplained"


@dataclass(frozen=True)
class Event:
    kind: str
    row: int  # the row of the trace that comes before it
    point: Floats
    radius: float = PRECISE
    details: dict[str, Any] = field(default_factory=dict)


def monitor(index: int, sample: Sample) -> float:
    return float(sample.monitors[index])


def snapped(bounds: Floats, point: Floats, radius: float) -> Floats:
    """`point` with what is within rounding of a bound or of zero put exactly there."""
    reach = radius * sizes_at(bounds, point)
    for target in (bounds[0], bounds[1], 0.0):
        point = np.where(abs(point - target) <= reach, target, point)
    return point


def _finite(coefficient: Coefficient) -> float | None:
    return coefficient.value if np.isfinite(coefficient.value) else None


def criticality_of(sign: int) -> str:
    return {-1: "supercritical", 1: "subcritical", 0: "degenerate"}[sign]


def _hopf(trace: Trace, row: int, sample: Sample, index: int, slope: float) -> Event:
    """`slope` is the change of the real part with the parameter."""
    system, bounds, frequency = trace.system, trace.curve.bounds, abs(float(sample.frequencies[index]))
    point, radius = snapped(bounds, sample.point, 1e-14), PRECISE
    noise = trace.noise(sample)[SPECTRUM + index] + abs(monitor(SPECTRUM + index, sample))
    size = sizes_at(bounds, point)[-1]
    if noise > 1e-11 * max(abs(point[-1]), 1e-3 * size) * abs(slope):
        reach = min(noise / max(abs(slope), 1e-300), 1e-3 * size)
        if (better := polish_hopf(system, point, trace.sides, frequency, reach)) is not None:
            point = better
        else:
            radius = max(PRECISE, reach / size)
    l1 = first_lyapunov_coefficient(system, point, 1e-2 * radius * sizes_at(bounds, point), frequency)
    details = {"frequency": frequency, "l1": _finite(l1), "criticality": criticality_of(l1.sign)}
    return Event("hopf", row, point, radius, details | {"coefficient": _finite(l1)})


def _on_circle(trace: Trace, row: int, sample: Sample, angle: float) -> Event:
    """Of a map: a multiplier crosses the unit circle, elsewhere than at 1."""
    point = snapped(trace.curve.bounds, sample.point, 1e-14)
    radius = 1e-2 * PRECISE * sizes_at(trace.curve.bounds, point)
    if angle == np.pi:
        cubic = flip_coefficient(trace.system, point, radius)
        return Event(
            "flip", row, point, details={"coefficient": _finite(cubic), "criticality": criticality_of(-cubic.sign)}
        )
    l1 = circle_coefficient(trace.system, point, radius, angle)
    details = {
        "frequency": angle,
        "l1": _finite(l1),
        "coefficient": _finite(l1),
        "criticality": criticality_of(l1.sign),
    }
    return Event("neimark-sacker", row, point, details=details)


def _fold(trace: Trace, row: int, point: Floats) -> Event:
    point = snapped(trace.curve.bounds, point, 1e-14)
    quadratic, _ = zero_eigenvalue_coefficients(trace.system, point, PRECISE * sizes_at(trace.curve.bounds, point))
    return Event("fold", row, point, details={"coefficient": _finite(quadratic)})


def _crossing(trace: Trace, row: int, guess: Floats, multiple: bool) -> Event:
    system, bounds = trace.system, trace.curve.bounds
    point = None if multiple else refine(system, bounds, guess, trace.sides)
    if point is None:
        return Event("branch-point", row, snapped(bounds, guess, 1e-9), radius=1e-9 if multiple else 3 * EVENT_STEP)
    point = snapped(bounds, point, 1e-13)
    quadratic, cubic = zero_eigenvalue_coefficients(system, point, PRECISE * sizes_at(bounds, point))
    if quadratic.sign:
        return Event("transcritical", row, point, details={"coefficient": quadratic.value})
    if cubic.sign:
        return Event(
            "pitchfork", row, point, details={"coefficient": cubic.value, "criticality": criticality_of(cubic.sign)}
        )
    return Event("branch-point", row, point, radius=1e-9)


def _overlap(a: tuple[int, int], b: tuple[int, int]) -> bool:
    return a[0] < b[1] and b[0] < a[1]


def _adjoin(trace: Trace, a: tuple[int, int], b: tuple[int, int]) -> bool:
    points = trace.path.points
    shared = set(a) & set(b)
    return bool(shared) and trace.distance(points[min(*a, *b)], points[max(*a, *b)]) < 2.5 * EVENT_STEP


def _turns_at(event: Event, frequency: float) -> bool:
    return math.isclose(event.details.get("frequency", 0), frequency, rel_tol=1e-5)


def _eigenvalue_crossings(
    trace: Trace, changes: list[list[tuple[int, int]]]
) -> tuple[list[Event], list[tuple[tuple[int, int], int, Sample]]]:
    """Hopf points, and the places where a real eigenvalue passes through zero.

    Only real parts are watched, so a neutral saddle, whose eigenvalues merely sum to zero, is no event.
    """
    events, zeros = [], []
    for index in range(len(trace.curve.independent)):
        for rows in changes[SPECTRUM + index]:
            before, after = (float(trace.path.monitors[row, SPECTRUM + index]) for row in rows)
            found = trace.zero_of(SPECTRUM + index, *rows)
            # An eigenvalue can also change sign through infinity.
            if found is None or not abs(monitor(SPECTRUM + index, found[1])) <= min(abs(before), abs(after)) * 1.01:
                events.append(Event(UNEXPLAINED, rows[0], trace.path.points[rows[0]], EVENT_STEP))
                continue
            row, sample = found
            frequency = abs(float(sample.frequencies[index]))
            beside = [abs(near.frequencies[index]) for near in map(trace.sample, rows) if near]
            # A frequency that collapses towards the point marks a double zero eigenvalue, not a Hopf point.
            collapsing = frequency < 0.02 * max(beside, default=0) or not any(beside)
            if (collapsing and frequency != np.pi) or frequency <= 10 * abs(monitor(SPECTRUM + index, sample)):
                zeros.append((rows, row, sample))
            elif not any(e.row == row and _turns_at(e, frequency) for e in events):
                if trace.system.is_map:
                    events.append(_on_circle(trace, row, sample, frequency))
                    continue
                run = abs(float(trace.path.points[rows[1], -1] - trace.path.points[rows[0], -1])) + 1e-300
                events.append(_hopf(trace, row, sample, index, (after - before) / run))
    return events, zeros


def bifurcations(trace: Trace) -> list[Event]:
    """At a fold the curve turns and keeps its orientation; any other zero eigenvalue marks a crossing."""
    changes, points = trace.clear_changes(), trace.path.points
    (events, zeros), flips = _eigenvalue_crossings(trace, changes), changes[ORIENTATION]
    vertical = np.ptp(points[:, -1]) <= 1e-12 * sizes_at(trace.curve.bounds, points[0])[-1]
    if vertical:  # every point has a zero eigenvalue, and its sign is noise
        zeros = []
    for rows in [] if vertical else changes[TURN]:
        if not any(_overlap(rows, flip) or _adjoin(trace, rows, flip) for flip in flips):
            row, sample = trace.zero_of(TURN, *rows) or (rows[0], None)
            events.append(_fold(trace, row, points[row] if sample is None else sample.point))
            own = next((zero for zero in zeros if _overlap(zero[0], rows)), None)
            zeros = [zero for zero in zeros if zero is not own]
    while zeros:
        rows, row, sample = zeros[0]
        together = [zero for zero in zeros if _overlap(zero[0], rows) and _same_place(trace, zero[2], sample)]
        events.append(_crossing(trace, row, sample.point, multiple=len(together) > 1))
        zeros = [zero for zero in zeros if not any(zero is other for other in together)]
        flips = [flip for flip in flips if not _overlap(flip, rows)]
    for first, last in flips:  # the side branch of a pitchfork, where the eigenvalue only touches zero
        events.append(_crossing(trace, first, (points[first] + points[last]) / 2, multiple=False))
    return events


def _same_place(trace: Trace, a: Sample, b: Sample) -> bool:
    return trace.distance(a.point, b.point) < 1e-7


def marks(trace: Trace, values: Sequence[float], events: Sequence[Event]) -> Iterator[Event]:
    """Where the parameter takes each of the `values`."""
    bounds, parameter = trace.curve.bounds, trace.path.points[:, -1]
    for value in values:
        reach = 1e-13 * max(abs(value), bounds[2, -1])
        if np.ptp(parameter) <= reach:
            continue
        # At a special point the curve may only touch the value, and the corrector may be singular.
        special = [event for event in events if abs(event.point[-1] - value) <= reach]
        places = [(event.row, event.point) for event in special]
        offsets = np.where(abs(parameter - value) <= reach, 0, parameter - value)
        crossed = [(row, trace.path.points[row]) for row in (0, len(offsets) - 1) if offsets[row] == 0]
        for rows in trace.sign_changes(offsets[:, None])[0]:
            if found := trace.zero_of(PARAMETER, *rows, value):
                crossed.append((found[0], found[1].point))
        places += [p for p in crossed if not any(trace.distance(p[1], e.point) < 3 * EVENT_STEP for e in special)]
        for row, point in places:
            yield Event(
                "mark",
                row,
                np.append(point[:-1], value),
                details={"on": "cycle" if trace.system.period > 1 else "equilibrium"},
            )
