"""Where a trace ends, and why."""

from dataclasses import dataclass

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation import engine
from bifwork.continuation.engine import EVENT_STEP
from bifwork.continuation.equilibria.branch import NOT_TRACED, Trace
from bifwork.continuation.equilibria.special_points import CROSSINGS, Event, snapped

EXPLANATIONS = {
    "window": "it reaches the end of the parameter range",
    "domain": "it leaves the domain",
    "closed": "it is a closed loop",
    "switch": "it meets a kink or a jump of the equations",
    "joins": "it runs into another branch",
    "unbounded": "a state grows without bound",
    "flip": "it meets the orbit of half its period",
    "start": "it was started here, in one direction only",
    "undefined": "the equations are undefined beyond this point",
    "stalled": "no step, however short, converges; the equations may be singular here",
    "step-limit": "the number of steps ran out; narrow the range or the domain, or allow longer or more steps",
}
FAILURES = ("stalled", "step-limit")
_WALLS = ("window", "domain", "switch")
HALVED, SHRUNK = -2, -3  # beside the engine's reasons: a map's orbit has become one of a shorter period
REASONS = {
    engine.CLOSED: "closed",
    engine.UNBOUNDED: "unbounded",
    engine.STEP_LIMIT: "step-limit",
    engine.LEFT_DEFINITION: "undefined",
    engine.STALLED: "stalled",
    NOT_TRACED: "start",
    HALVED: "flip",
    SHRUNK: "shrinks",
}


@dataclass(frozen=True)
class Ending:
    reason: str
    point: Floats
    row: int  # the last row of the trace that lies before it


def _at_wall(trace: Trace, last: int, inward: int, events: list[Event]) -> Ending:
    bounds, size, wall = trace.curve.bounds, trace.path.points.shape[1], trace.curve.walls
    inside, found = last + inward, []
    for index in np.flatnonzero(trace.path.monitors[last, wall:] < 0).tolist():
        reason = "switch" if index >= 2 * size else "window" if index % size == size - 1 else "domain"
        located = trace.zero_of(wall + index, *sorted((inside, last)))
        point = trace.path.points[inside] if located is None else located[1].point
        if reason == "domain":  # an invariant face is met at a crossing, which is located far better
            crossings = (e.point for e in events if e.kind in CROSSINGS and e.point[index % size] in bounds[:2])
            point = next((p for p in crossings if trace.distance(p, point) < 3 * EVENT_STEP), point)
        point = point.copy()
        if reason != "switch":
            point[index % size] = bounds[index // size, index % size]
        found.append(Ending(reason, snapped(bounds, point, 1e-14), inside))
    # A switch that lies along a wall of the domain has no other side; at a corner, the window comes first.
    start = trace.path.points[inside]
    return min(found, key=lambda end: trace.distance(start, end.point) + 1e-9 * _WALLS.index(end.reason))


def ending(trace: Trace, side: int, events: list[Event]) -> Ending:
    """The first end for `side` 0, the last for 1."""
    last, bounds = side * (len(trace.path.points) - 1), trace.curve.bounds
    if trace.reasons[side] == engine.WALL:
        return _at_wall(trace, last, 1 - 2 * side, events)
    reason, point = REASONS[trace.reasons[side]], trace.path.points[last]
    if reason in ("undefined", "stalled"):
        # A root or a pole on the wall itself lets the curve come close, but not step across.
        near = snapped(bounds, point, 1e-7)
        walled = [j for j in trace.curve.free if near[j] in bounds[:2, j]]
        if walled:
            return Ending("window" if len(point) - 1 in walled else "domain", snapped(bounds, point, 1e-12), last)
    return Ending(reason, point, last)
