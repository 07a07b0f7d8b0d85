"""Find the place on a family where some measure vanishes, and say how well it is known."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bifwork.arrays import TINY, Floats
from bifwork.collocation.layout import ERROR, HALVE, KEEP
from bifwork.continuation.scalar_roots import Bracket
from bifwork.periodic.chart import GRAIN
from bifwork.periodic.family import LOG_PERIOD, Cycle, Family

Measure = Callable[[Cycle], float]
Move = Callable[[Cycle, float, int], Cycle | None]  # from a cycle, by a length, with a kind of meshing

PROMISED = 1e-7  # the relative accuracy of periods and parameters; a larger error is warned of
PROBE = 1e-5  # the step over which a slope is taken
GAIN = 30  # halving the mesh divides the error by 256, once it is small; this much is counted on
MOST_HALVINGS = 3  # of the mesh

# The Illinois method.
MOST_TRIALS = 40
SHORTEST = 1e-8  # a shorter step is lost in the corrector's error
SAFE_STEP, SAFE_FALL = 1e-4, 0.05  # after so short a step with such a fall of the measure, Newton's method is safe
FLAT = 0.9  # a measure that keeps this share has not fallen
# Newton's method.
TANGENT_STEPS, CHORD_STEPS = 5, 8
STRAIGHT, FAIRLY_STRAIGHT = 2, 4  # the factor by which a slope may differ from the chord's: at its ends, and within
NEGLIGIBLE = 1e-7  # so short a step needs no corrector,
LEFT_AFTER = 1e-2  # and leaves at most this share of itself
LONGEST_STEP = 0.1
CONTRACTION = 0.8
ARRIVED = 1e-6  # with a longer step left, the zero has not been reached
LEAST_PACE = 1e-5  # of the period and the parameters along the family, for their errors
UNCHECKED_ERROR = 10  # times that of a cycle, for a zero that could not be checked on the halved mesh
# Interpolation.
SPACINGS = (8e-3, 4e-3)  # of the cycles beside a branch point, beyond its blur: on the mesh, and on the halved mesh
INTERPOLATION_GAIN = 10  # the second is so much better
NEAR_ZERO = 1e-3  # a measure above this has leapt, and is not interpolated
REACHES = (3e-8, 3e-7, 1e-5, 1e-3, 3e-2)  # within which a change of sign is looked for


class Walk(NamedTuple):
    """How to get along a family, or along a curve within it."""

    family: Family
    move: Move
    has_period: bool = True  # a connection has none that means anything

    @classmethod
    def along(cls, family: Family) -> "Walk":
        return cls(family, family.step)

    def gaps(self, a: Cycle, b: Cycle) -> Floats:
        return gaps(self.family, a, b, self.has_period)


class Located(NamedTuple):
    cycle: Cycle
    errors: Floats  # relative: of the period, then of the parameters


def sign_changes(values: Sequence[float]) -> Iterator[tuple[int, int]]:
    """Pairs of rows with opposite signs and only zeros between them."""
    rows = [row for row, value in enumerate(values) if value > 0 or value < 0]
    return ((first, last) for first, last in pairwise(rows) if (values[first] > 0) != (values[last] > 0))


def gaps(family: Family, a: Cycle, b: Cycle, period: bool = True) -> Floats:
    """The relative differences in the period and the parameters."""
    return abs(a.point - b.point)[family.period_at :] / np.array(
        [1.0 if period else np.inf, *family.magnitudes(a).tolist()]
    )


def difference(family: Family, a: Cycle, b: Cycle, period: bool = True) -> float:
    return float(gaps(family, a, b, period).max())


def _narrow(walk: Walk, measure: Measure, first: Cycle, last: Cycle) -> Cycle:
    """The Illinois method, each time from the better end, until Newton's steps are safe."""
    bracket = Bracket(first, measure(first), last, measure(last))
    for _ in range(MOST_TRIALS if bracket.has_zero else 0):
        a, at_a, b, at_b = bracket
        near, at_near, far, at_far = bracket if abs(at_a) < abs(at_b) else (b, at_b, a, at_a)
        ds = at_near / (at_near - at_far) * walk.family.ahead(near, far)
        if abs(ds) < SHORTEST or (found := walk.move(near, ds, KEEP)) is None or np.isnan(value := measure(found)):
            break
        if abs(ds) < SAFE_STEP and abs(value) < SAFE_FALL * abs(measure(near)):
            return found
        bracket = bracket.narrowed(found, value)
        if abs(value) > FLAT * abs(measure(b if value * at_b > 0 else a)):  # flat on this side, so best halved
            bracket = bracket._replace(at_older=-value)
    return min(bracket.newer, bracket.older, key=lambda cycle: abs(measure(cycle)))


def _by_tangents(family: Family, measure: Measure, rate: Measure, a: Cycle, b: Cycle) -> Cycle | None:
    """For a measure whose `rate` along the tangent is known. None unless it is all but straight from a to b."""
    near, far = (a, b) if abs(measure(a)) < abs(measure(b)) else (b, a)
    span = family.ahead(near, far)
    change = measure(far) - measure(near)

    def is_straight(cycle: Cycle, factor: float) -> bool:
        return 1 / factor < rate(cycle) * span / change < factor

    if not (is_straight(a, STRAIGHT) and is_straight(b, STRAIGHT)):
        return None
    # Hermite's cubic for the length as a function of the measure, and from there Newton's method.
    t = -measure(near) / change
    ds = t * t * (3 - 2 * t) * span + t * (1 - t) * change * ((1 - t) / rate(near) - t / rate(far))
    for _ in range(TANGENT_STEPS):
        if (found := family.step(near, ds)) is None or not is_straight(found, FAIRLY_STRAIGHT):
            break
        near = found
        last_ds = ds
        ds = -measure(found) / rate(found)
        if abs(ds) < NEGLIGIBLE:
            return near
        if not abs(ds) < abs(last_ds) / 2:
            break
    return None


def _polish(walk: Walk, measure: Measure, cycle: Cycle, slope: float) -> tuple[Cycle, float]:
    """Newton's method with a slope that is known. Also returns about how long a step is left to the zero."""
    for _ in range(CHORD_STEPS):
        ds = -measure(cycle) / slope
        if abs(ds) < NEGLIGIBLE:  # the orbit itself need not move
            return cycle._replace(point=cycle.point + ds * cycle.tangent), LEFT_AFTER * abs(ds)
        if not abs(ds) < LONGEST_STEP or (found := walk.move(cycle, ds, KEEP)) is None:
            break
        if not abs(measure(found)) < CONTRACTION * abs(measure(cycle)):
            break
        cycle = found
    return cycle, abs(measure(cycle) / slope)


def _by_slope(walk: Walk, measure: Measure, best: Cycle, beside: Cycle | None) -> Located | None:
    """For a measure that is smooth at the scale of the error. That is judged by halving the mesh.

    `beside` is a PROBE further on.
    """
    if beside is None or not 0 < abs(measure(beside) - measure(best)) < np.inf:
        return None
    slope = (measure(beside) - measure(best)) / PROBE
    pace = walk.gaps(best, beside) / PROBE + LEAST_PACE
    best, left = _polish(walk, measure, best, slope)
    errors = np.maximum(left * pace, UNCHECKED_ERROR * best.error)
    for _ in range(MOST_HALVINGS):
        if left > ARRIVED or (finer := walk.move(best, 0.0, HALVE)) is None:
            break
        finer, left = _polish(walk, measure, finer, slope)
        errors = np.maximum(walk.gaps(best, finer) / GAIN, left * pace)
        best = finer
        if errors.max() < PROMISED / 10 or left * pace.max() >= errors.max():  # a finer mesh would not help
            break
    return Located(best, errors) if left <= ARRIVED else None


def _by_interpolation(walk: Walk, measure: Measure, best: Cycle, base: Cycle) -> Located | None:
    """For a branch point. The mesh blurs it, so it is found from three cycles on each side, by steps from `base`."""
    family = walk.family
    estimates = []
    for start, spacing in zip((base, walk.move(base, 0.0, HALVE)), SPACINGS):
        steps = family.ahead(base, best) + spacing * np.array([-3, -2, -1, 1, 2, 3])
        nodes = [node for ds in steps if start and (node := walk.move(start, ds, KEEP))]
        values = np.array([measure(node) for node in nodes])
        degree = len(steps) - 1
        if len(nodes) < len(steps) or abs(np.sign(np.diff(values)).sum()) < degree or values[0] * values[-1] > 0:
            return None
        at_zero = np.polyfit(values / abs(values).max(), [node.point[family.period_at :] for node in nodes], degree)[-1]
        estimates.append(best._replace(point=np.append(best.point[: family.period_at], at_zero)))
    rough, fine = estimates
    return Located(fine, gaps(family, rough, fine) / INTERPOLATION_GAIN)


def _by_sign(walk: Walk, measure: Measure, best: Cycle) -> Located | None:
    """For a measure that leaps through zero, or is noisy: how far off its change of sign is on the halved mesh."""
    if (finer := walk.move(best, 0.0, HALVE)) is None:
        return None
    for reach in REACHES:
        a, b = (walk.move(finer, sign * reach, KEEP) for sign in (-1, 1))
        if a and b and measure(a) * measure(b) < 0:
            return Located(
                finer, np.max([walk.gaps(finer, a), walk.gaps(finer, b), walk.gaps(best, finer) / GAIN], axis=0)
            )
    return None


def _locate(walk: Walk, measure: Measure, cycles: Sequence[Cycle], rate: Measure | None) -> Located:
    family = walk.family
    bracket = next(((a, b) for a, b in pairwise(cycles) if measure(a) * measure(b) < 0), None)
    if rate and bracket and (near := _by_tangents(family, measure, rate, *bracket)):
        best = near
        beside: Cycle | None = best._replace(point=best.point + PROBE * best.tangent)
    else:
        best = _narrow(walk, measure, *(bracket or (cycles[0], cycles[-1])))
        beside = walk.move(best, PROBE, KEEP)
    found = _by_slope(walk, measure, best, beside)
    if not (found and found.errors.max() < PROMISED) and family.m == 1 and 0 < abs(measure(best)) < NEAR_ZERO:
        base = max(cycles[0], cycles[-1], key=lambda cycle: abs(family.ahead(best, cycle)))
        other = _by_interpolation(walk, measure, best, base)
        found = min(filter(None, (found, other)), key=lambda located: located.errors.max(), default=None)
    found = found or _by_sign(walk, measure, best)
    return found or Located(best, np.max([walk.gaps(best, cycle) for cycle in cycles], axis=0))


def locate(walk: Walk, measure: Measure, cycles: Sequence[Cycle], rate: Measure | None = None) -> Located:
    """The zero between the first and the last of these cycles. Its largest error is also put in its row."""
    with walk.family.passing_orbits():
        best, errors = _locate(walk, measure, cycles, rate)
    best = walk.family.copy(best)
    best.point[ERROR] = errors.max()
    return Located(best, errors)


def where_parameter(walk: Walk, index: int, value: float, cycles: Sequence[Cycle]) -> Cycle:
    """The cycle at which a parameter has this value; its error is in its row."""
    family = walk.family
    column = index - family.m
    rate = (lambda cycle: cycle.tangent[column]) if family.m == 1 else None
    cycle = locate(walk, lambda cycle: cycle.point[column] - value, cycles, rate).cycle
    if family.m == 1:  # where the family is all but vertical, rounding alone leaves the period open
        rounding = GRAIN * max(abs(value), family.scales(cycle)[index])
        blur = rounding * abs(cycle.tangent[LOG_PERIOD]) / (abs(cycle.tangent[column]) + TINY)
        cycle.point[ERROR] = min(1.0, max(cycle.error, blur))
    cycle.point[column] = value
    return cycle
