"""Where a bifurcation curve ends, and why; and where it takes a marked value."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from bifwork.continuation.bifurcations.curve import BifurcationCurve
from bifwork.continuation.bifurcations.zeros import Trial, locate, locate_between
from bifwork.continuation.corrector import NOISIEST
from bifwork.continuation.points import PRECISE, EndPoint, PlaceOnCurve, SpecialPoint
from bifwork.continuation.scaling import CONVERGED
from bifwork.continuation.stepping import Sample, limit_met
from bifwork.continuation.test_functions import TURN_NOISE
from bifwork.kinds import EndReason, Kind

# Of stops that are met together, the plainest is the reason.
PRECEDENCE = (EndReason.WINDOW, EndReason.DOMAIN, EndReason.SWITCH, EndReason.ZERO_FREQUENCY)
AT_LIMIT = 1e-6  # how near a defining system comes to a limit on which the equations are singular


def _at_stop(curve: BifurcationCurve, stop: int, last: int, inside: int) -> EndPoint:
    chart = curve.charts[last]
    column = chart.first_stop + stop
    size = curve.path.points.shape[1]
    # Rows on which the engine read the condition as zero may be beyond it.
    clear = np.flatnonzero(curve.path.tests[:, column] > 0)
    before = int(clear[np.argmin(abs(clear - last))]) if len(clear) else inside
    zero = locate_between(curve, lambda sample: float(sample.tests[column]), *sorted((before, last)))
    position, point = zero[:2] if zero else (inside, curve.path.points[inside].copy())
    if met := limit_met(chart, stop):
        unknown, limit = met
        point[unknown] = limit
        reason = EndReason.WINDOW if unknown >= size - 2 else EndReason.DOMAIN
    elif stop < 2 * size + len(curve.defining.sheet.sides):
        reason = EndReason.SWITCH
    else:
        reason = EndReason.ZERO_FREQUENCY
    return EndPoint(position, curve.snapped(point, CONVERGED), reason)


def end_point(curve: BifurcationCurve, side: int) -> EndPoint:
    """The first end for `side` 0, the last for 1."""
    last = side * (len(curve.places) - 1)
    reason = curve.reasons[side]
    if reason == EndReason.STOPPED:
        outward = 2 * side - 1
        stops = np.flatnonzero(curve.path.tests[last, curve.charts[last].first_stop :] < 0).tolist()
        return min(
            (_at_stop(curve, stop, last, last - outward) for stop in stops),
            key=lambda end: outward * curve.length(end.position) + NOISIEST * PRECEDENCE.index(end.reason),
        )
    if reason in (EndReason.UNDEFINED, EndReason.STALLED):
        # Where the equations are singular on a limit itself, the curve comes close but cannot step across.
        near = curve.scaling.snapped(curve.places[last], AT_LIMIT)
        on_limits = curve.scaling.on_limits(near) & curve.defining.sheet.moving
        if on_limits.any():
            reason = EndReason.WINDOW if on_limits[-2:].any() else EndReason.DOMAIN
    return EndPoint(last, curve.snapped(curve.path.points[last], CONVERGED), reason)


def _offset(column: int, value: float, sample: Sample) -> float:
    return float(sample.point[column] - value)


def marks(
    curve: BifurcationCurve, column: int, values: Sequence[float], known: Sequence[PlaceOnCurve]
) -> Iterator[SpecialPoint]:
    """Where a parameter, the `column` -2 or -1, takes each value. The `known` places include both ends."""
    headings = curve.path.tangents[:, column] / curve.scaling.scales(curve.places)[:, column]
    rows = np.flatnonzero(abs(headings) > TURN_NOISE)
    if not (len(rows) and values):
        return
    # Between two turns the parameter takes each value once; at a turn it may just touch one.
    turns = [
        locate_between(curve, lambda sample: float(sample.tangent[column]), rows[k], rows[k + 1])
        for k in np.flatnonzero(np.diff(np.sign(headings[rows])))
    ]
    posts = [(place.position, place.point) for place in known]  # the best located come first
    first, last = min(place.position for place in known), max(place.position for place in known)
    others = [*(turn[:2] for turn in turns if turn), *enumerate(curve.path.points)]
    posts += [(position, point) for position, point in others if first < position < last]
    order = np.argsort([position for position, _ in posts], kind="stable")

    for value in values:
        gauge = partial(_offset, column, value)
        reach = CONVERGED * max(abs(value), curve.scaling.floor[column])
        trials = [Trial(position, point, float(point[column] - value)) for position, point in (posts[k] for k in order)]
        signs = np.array([0 if abs(trial.value) <= reach else np.sign(trial.value) for trial in trials])
        found = [locate(curve, gauge, *trials[k : k + 2]) for k in np.flatnonzero(signs[1:] * signs[:-1] < 0)]
        for run in np.split(np.arange(len(signs)), np.flatnonzero(np.diff(signs)) + 1):
            if signs[run[0]] == 0 and len(run) < len(signs):
                found.append(trials[min(run, key=lambda k: order[k])])
        for zero in found:
            point = zero.point.copy()
            point[column] = value
            miss = abs(zero.value) / curve.scaling.scales(curve.visible(point))[column]
            yield SpecialPoint(zero.position, curve.snapped(point, CONVERGED), Kind.MARK, max(PRECISE, miss))
