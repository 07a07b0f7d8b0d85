"""Where a branch of equilibria ends, and why."""

import numpy as np

from bifwork.continuation.corrector import NOISIEST
from bifwork.continuation.equilibria.branch import EquilibriumBranch
from bifwork.continuation.points import ROUGH, UNLOCATED, EndPoint, SpecialPoint
from bifwork.continuation.scaling import NEARLY_CONVERGED, ROUNDING
from bifwork.continuation.stepping import limit_met
from bifwork.kinds import BRANCH_POINTS, EndReason

# Of stops that are met together, the first of these is the reason. A switch along a limit has no other side.
PRECEDENCE = (EndReason.WINDOW, EndReason.DOMAIN, EndReason.SWITCH)


def _at_stop(branch: EquilibriumBranch, stop: int, last: int, inside: int, known: list[SpecialPoint]) -> EndPoint:
    scaling = branch.scaling
    located = branch.zero_of(branch.curve.first_stop + stop, *sorted((inside, last)))
    point = located[1].point if located else branch.path.points[inside]
    if (met := limit_met(branch.curve, stop)) is None:
        return EndPoint(inside, scaling.snapped(point, ROUNDING), EndReason.SWITCH)
    unknown, limit = met
    reason = EndReason.WINDOW if unknown == branch.system.size else EndReason.DOMAIN
    if reason == EndReason.DOMAIN:  # an invariant face is met at a branch point, which is located far better
        on_face = (p.point for p in known if p.kind in BRANCH_POINTS and scaling.on_limits(p.point)[unknown])
        point = next((other for other in on_face if scaling.distance(other, point) < UNLOCATED), point)
    point = point.copy()
    point[unknown] = limit
    return EndPoint(inside, scaling.snapped(point, ROUNDING), reason)


def end_point(branch: EquilibriumBranch, side: int, known: list[SpecialPoint]) -> EndPoint:
    """The first end for `side` 0, the last for 1. Its row is the last one that lies before it."""
    scaling = branch.scaling
    path = branch.path
    last = side * (len(path.points) - 1)
    point = path.points[last]
    reason = branch.reasons[side]
    if reason == EndReason.STOPPED:
        inside = last + 1 - 2 * side
        stops = np.flatnonzero(path.tests[last, branch.curve.first_stop :] < 0).tolist()
        return min(
            (_at_stop(branch, stop, last, inside, known) for stop in stops),
            key=lambda end: scaling.distance(path.points[inside], end.point) + ROUGH * PRECEDENCE.index(end.reason),
        )
    if reason in (EndReason.UNDEFINED, EndReason.STALLED):
        # A root or a pole on a limit itself lets the branch come close, but not step across.
        on_limits = scaling.on_limits(scaling.snapped(point, NOISIEST))[branch.curve.free]
        if on_limits.any():
            reason = EndReason.WINDOW if on_limits[-1] else EndReason.DOMAIN
            point = scaling.snapped(point, NEARLY_CONVERGED)
    return EndPoint(last, point, reason)
