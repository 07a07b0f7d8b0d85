"""Find the place on a family where some measure vanishes, and say how well it is known."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bifwork.collocation.layout import ERROR, HALVE, KEEP
from bifwork.periodic.family import Cycle, Family

Measure = Callable[[Cycle], float]
Move = Callable[[Cycle, float, int], Cycle | None]  # from a cycle, by a length, with a kind of meshing

PROMISED = 1e-7
GAIN = 30  # halving the mesh divides the error by 256, once it is small; this much is counted on


class Located(NamedTuple):
    cycle: Cycle
    error: float  # relative, of the period and the parameters


def sign_changes(values: Sequence[float]) -> Iterator[tuple[int, int]]:
    """Pairs of rows with opposite signs and only zeros between them."""
    signs = np.sign(values)
    rows = np.flatnonzero(signs)
    for k in np.flatnonzero(signs[rows[1:]] * signs[rows[:-1]] < 0):
        yield int(rows[k]), int(rows[k + 1])


def difference(family: Family, a: Cycle, b: Cycle, period: bool = True) -> float:
    """The largest relative difference in the parameters and the period."""
    scales = np.maximum(abs(family.parameters(a)), 0.1 * family.sizes(a))
    gaps = abs(family.parameters(a) - family.parameters(b)) / scales
    return float(max(*gaps, period * abs(a.point[-family.m - 1] - b.point[-family.m - 1])))


def _narrow(family: Family, move: Move, measure: Measure, a: Cycle, b: Cycle) -> Cycle:
    """The Illinois method, each time from the better end, until secant steps are safe."""
    at_a, at_b = measure(a), measure(b)
    for _ in range(40):
        near, far, share = (a, b, at_a / (at_a - at_b)) if abs(at_a) < abs(at_b) else (b, a, at_b / (at_b - at_a))
        span = family.ahead(near, far)
        if abs(share * span) < 1e-7 or (found := move(near, share * span, KEEP)) is None:
            break
        value = measure(found)
        if abs(share * span) < 1e-4 and abs(value) < 0.05 * abs(measure(near)):
            return found
        a, at_a = (b, at_b) if value * at_b < 0 else (a, at_a / 2)
        b, at_b = found, value
    return min(a, b, key=lambda cycle: abs(measure(cycle)))


def _polish(move: Move, measure: Measure, cycle: Cycle, slope: float) -> tuple[Cycle, float]:
    """Newton's method with a slope that is known. Also returns the step that would come next."""
    for _ in range(8):
        length = -measure(cycle) / slope
        if not 1e-11 < abs(length) < 0.1 or (found := move(cycle, length, KEEP)) is None:
            break
        if not abs(measure(found)) < 0.8 * abs(measure(cycle)):
            break
        cycle = found
    return cycle, abs(measure(cycle) / slope)


def locate(
    family: Family, measure: Measure, cycles: Sequence[Cycle], move: Move | None = None, period: bool = True
) -> Located:
    """The zero between the first and the last of these cycles. Its error is judged by halving the mesh."""
    move, top = move or family.step, family.curve.top
    a, b = next((pair for pair in zip(cycles, cycles[1:]) if measure(pair[0]) * measure(pair[1]) < 0), (None, None))
    best = _narrow(family, move, measure, a or cycles[0], b or cycles[-1])
    beside = move(best, 1e-5, KEEP)
    slope = (measure(beside) - measure(best)) / 1e-5 if beside else 0.0
    error = difference(family, cycles[0], cycles[-1], period)
    if beside and 0 < abs(slope) < np.inf:
        pace = difference(family, best, beside, period) / 1e-5 + 1e-5
        best, left = _polish(move, measure, best, slope)
        error = min(error, max(left * pace, 10 * best.point[ERROR]))
        for _ in range(3):
            if (finer := move(best, 0.0, HALVE)) is None:
                break
            finer, left = _polish(move, measure, finer, slope)
            best, error = finer, max(difference(family, best, finer, period) / GAIN, left * pace)
            if error < 0.1 * PROMISED or left * pace >= error:
                break
    kept = family.only(best, top)
    assert kept is not None
    kept.point[ERROR] = error
    return Located(kept, error)


def where_parameter(
    family: Family, index: int, value: float, cycles: Sequence[Cycle], move: Move | None = None, period: bool = True
) -> Cycle:
    """The cycle at which a parameter has this value; its error is in its row."""
    column = index - family.m
    cycle = locate(family, lambda cycle: cycle.point[column] - value, cycles, move, period).cycle
    if period:  # rounding in the parameter alone leaves the period open where the family is all but vertical
        rounding = 1e-15 * max(abs(value), family.sizes(cycle)[index])
        blur = rounding * abs(cycle.tangent[-family.m - 1]) / (abs(cycle.tangent[column]) + 1e-300)
        cycle.point[ERROR] = min(1.0, max(cycle.point[ERROR], blur))
    cycle.point[column] = value
    return cycle
