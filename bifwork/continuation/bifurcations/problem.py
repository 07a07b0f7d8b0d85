"""Follow a defining system, in a fresh chart after every few steps."""

from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.bifurcations.curve import BifurcationCurve
from bifwork.continuation.bifurcations.defining_systems import CurveStart
from bifwork.continuation.engine import FAR, FAR_WHEN_IDLE, IDLE_SLOPE, Path, StepControl
from bifwork.continuation.implicit_curve import ORIENTATION, ImplicitCurve
from bifwork.continuation.problem import Problem, end_reasons, follow_both_ways, joined, joined_path
from bifwork.continuation.scaling import Scaling
from bifwork.continuation.stepping import advance, follow_from
from bifwork.kinds import EndReason

CONTROL = StepControl(max_steps=60)  # in one chart
MOST_ROWS = 20_000
NEAR_HOME = 1e3  # times its size. The engine measures escape from the home, which is no use once that is far behind
LEAST_PROGRESS = 1e-9  # of a chart that has run out of steps
LEAST_BEFORE_FAILURE = 1e-3  # a chart that has failed after less progress is not followed by another
CAUTION = 8  # the first step in a new chart is so many times shorter than the last one
SHORTEST_FIRST_STEP = 1e-7


class _Half(NamedTuple):
    path: Path
    reason: EndReason
    charts: list[ImplicitCurve]


def _has_escaped(scaling: Scaling, home: Floats, place: Floats, tangent: Floats) -> bool:
    is_moving = (abs(tangent[-2:]) > IDLE_SLOPE * scaling.scales(place)[-2:]).any()
    is_far = abs(place) > (FAR if is_moving else FAR_WHEN_IDLE) * np.maximum(scaling.floor, abs(home))
    is_unlimited = np.isinf(np.where(place > 0, scaling.high, scaling.low))
    return bool((is_far & is_unlimited).any())


class BifurcationProblem(Problem[CurveStart, _Half]):
    def follow(self, start: CurveStart, sign: int) -> _Half:
        defining, curve, here = start
        scaling = defining.sheet.scaling
        visible = defining.visible
        point = home = here.point
        tangent = sign * here.tangent
        charts = [curve]
        stretches = [Path(point[None], tangent[None], here.tests[None])]
        control = CONTROL
        reason = EndReason.STEP_LIMIT
        while len(charts) < MOST_ROWS:
            if (first := advance(curve, point, tangent, 0.0, denoise=True)) is None:
                reason = EndReason.STALLED
                break
            is_near = (abs(visible(point)) < NEAR_HOME * np.maximum(scaling.floor, abs(visible(home)))).all()
            path, reason = follow_from(curve, first, control, home if is_near else first.point)

            # A loop cannot close in the first steps in a chart, so those go over old ground.
            rows = len(path.points)
            count = min(
                defining.rows_in_chart(curve, path.points, path.tangents), rows - (reason == EndReason.STEP_LIMIT)
            )
            if count < rows:
                reason = EndReason.STEP_LIMIT
            path.tests[:, ORIENTATION] *= path.tests[0, ORIENTATION] * stretches[-1].tests[-1, ORIENTATION]
            if count > 1:
                stretches.append(Path(*(part[1:count] for part in path)))
                charts += [curve] * (count - 1)
            point, tangent = path.points[count - 1], path.tangents[count - 1]

            if reason in (EndReason.STOPPED, EndReason.CLOSED):
                break
            if _has_escaped(scaling, visible(home), visible(point), tangent):
                reason = EndReason.UNBOUNDED
                break
            least = LEAST_PROGRESS if reason == EndReason.STEP_LIMIT else LEAST_BEFORE_FAILURE
            is_stuck = scaling.distance(visible(point), visible(path.points[0])) < least
            if is_stuck or (fresh := defining.settled(point, visible(tangent))) is None:
                if reason != EndReason.UNDEFINED:
                    reason = EndReason.STALLED
                break

            last_ds = curve.scaling.distance(point, path.points[min(count, rows - 1)])
            control = control._replace(ds=max(last_ds / CAUTION, SHORTEST_FIRST_STEP))
            curve = fresh.curve
            point = fresh.sample.point
            tangent = fresh.sample.tangent
            reason = EndReason.STEP_LIMIT
        return _Half(Path(*map(np.vstack, zip(*stretches))), reason, charts)


def curve_through(start: CurveStart) -> BifurcationCurve:
    halves = follow_both_ways(BifurcationProblem(), start)
    charts = joined(*(half.charts for half in halves))
    return BifurcationCurve(start.defining, charts, joined_path(*(half.path for half in halves)), end_reasons(halves))
