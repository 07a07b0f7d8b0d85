"""A point on every branch, found with no guess.

The number of equilibria changes only at critical parameter values: where a branch turns or crosses
another, or meets a wall. These values are solved for, and one slice is then searched in each gap
between them. So an isola is found however small it is.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache

import numpy as np

from bifwork import progress
from bifwork.arrays import Floats
from bifwork.model.derivatives import jacobian
from bifwork.model.expression import ONE, ZERO, Expr, name, total, walk
from bifwork.model.identity import vanishes
from bifwork.native.search import HORIZON
from bifwork.steady_states.cases import Case, split
from bifwork.steady_states.find import centre, initial_state, solve_whole
from bifwork.steady_states.roots import EFFORT, Root, Solutions, solve_each
from bifwork.steady_states.system import System

MOST_FOR_DETERMINANT = 6
FAR = Fraction(10**12)  # a branch that comes from infinity and returns there crosses this
SPARE_SLICES = 3
BLIND_SLICES = 24


@dataclass
class Seeds:
    points: list[Floats] = field(default_factory=list)
    landmarks: list[Floats] = field(
        default_factory=list
    )  # the critical points, which show the scales that matter
    exhaustive: bool = True
    continuum: bool = False


def _determinant(entries: tuple[Expr, ...], size: int) -> Expr:
    @cache
    def minor(columns: tuple[int, ...]) -> Expr:
        if not columns:
            return ONE
        row = entries[(size - len(columns)) * size :]
        return total(
            (-1) ** k * row[column] * minor(columns[:k] + columns[k + 1 :])
            for k, column in enumerate(columns)
            if row[column] is not ZERO
        )

    return minor(tuple(range(size)))


def _walls(case: Case, states: list[str]) -> Iterator[Expr]:
    """Expressions that vanish where a branch of this case can end."""
    yield from (*case.limits, *case.strict)
    for state in states:
        yield from (name(state) - end for end in case.ranges[state] if isinstance(end, Fraction))
    for node in walk([*case.equations, *case.values]):
        if node.op == "pow" and node.args[1].whole is None:
            yield node.args[0]
        elif node.op in ("asin", "acos", "acosh"):
            yield node.args[0] ** 2 - 1


def _near(boxes: list[Root]) -> list[Root]:
    """Those that are not wholly beyond the horizon, where no branch is followed anyway."""
    return [box for box in boxes if not (np.maximum(box.low, -box.high) >= 0.99 * HORIZON).any()]


def _critical_values(
    case: Case, varied: str, effort: int, seeds: Seeds, walls: tuple[Floats, Floats]
) -> tuple[list[float], bool]:
    """The parameter values at which the number of this case's solutions may change, and whether that is all."""
    states = [key for key in case.ranges if key != varied]
    low, high = (float(end) for end in case.ranges[varied])
    if len(states) > MOST_FOR_DETERMINANT:
        return [], False
    conditions = [_determinant(jacobian(case.equations, states), len(states)), *_walls(case, states)]
    horizons = [
        name(state) - (FAR if end > 0 else -FAR)
        for state in states
        for end in case.ranges[state]
        if isinstance(end, float)
    ]

    def solved(extra: list[Expr], effort: int) -> Solutions:
        wanted = [c for c in dict.fromkeys(extra) if c.names and not vanishes(c)]
        # Where this case meets another counts too, so nothing is left to be found elsewhere.
        base = replace(case, limits=(*case.limits, *case.strict), strict=(), elsewhere=())
        return solve_each([replace(base, equations=(*case.equations, c)) for c in wanted], effort)

    found, distant = solved(conditions, effort), solved(horizons, effort // 50)
    seeds.landmarks += [centre(root, *walls) for root in found.roots if root.proved]
    spans = [(max(low, box.low[-1]), min(high, box.high[-1])) for box in (*found.roots, *_near(found.doubts))]
    narrow = [span for span in spans if span[1] - span[0] <= 1e-7 * (high - low)]
    values = [float(np.mean(span)) for span in narrow] + [root.middle[-1] for root in distant.roots]
    return values, len(narrow) == len(spans)


def _slices(critical: list[float], low: float, high: float, spare: int) -> list[float]:
    """One value in each gap, and `spare` more over the window; none of them is a round number."""
    cuts = np.unique(np.clip([low, high, *critical], low, high))
    real = np.diff(cuts) > 1e-11 * np.maximum(abs(cuts[1:]), abs(cuts[:-1])) + 1e-30 * (high - low)
    shares = (np.arange(spare) + 0.4371) / spare
    values = [*(cuts[:-1] + 0.4783 * np.diff(cuts))[real], *(low + shares * (high - low))]
    if spare > SPARE_SLICES:
        values += [low + 1e-6 * (high - low), high - 1e-6 * (high - low)]
        if low > 0 and high > 20 * low:
            values += list(low * (high / low) ** shares)
    return values


def _in_slice(whole: Case, varied: str, value: float) -> Case:
    case = whole.put(varied, Fraction(value))
    return replace(case, values=case.values[:-1])


def find_seeds(system: System, low: Fraction, high: Fraction) -> Seeds:
    varied = system.unknowns[-1]
    whole = Case.of(system.bound(system.equations), {**system.model.domain, varied: (low, high)})
    cases = split(whole, frozenset([varied]))
    seeds = Seeds(exhaustive=cases is not None)
    effort = EFFORT // (4 + len(cases or []) // 2)
    for case in progress.each([whole] if cases is None else cases, "Searching for branches"):
        if len(case.equations) < len(case.ranges) - 1:
            seeds.continuum = seeds.continuum or bool(solve_each([case], effort).families)
            continue
        critical, settled = _critical_values(case, varied, effort, seeds, whole.box) if cases else ([], False)
        spare = BLIND_SLICES if not settled else SPARE_SLICES if case.equations else 0
        for value in _slices(critical, float(low), float(high), spare):
            found = solve_each([_in_slice(case, varied, value)], effort // (1 + spare // 6))
            seeds.continuum = seeds.continuum or bool(found.families)
            settled = settled and not any((box.high - box.low > 1e-6).any() for box in _near(found.doubts))
            for root in solve_whole(_in_slice(whole, varied, value), found, initial_state(system)):
                seeds.points.append(np.append(centre(root, system.low, system.high), value))
        seeds.exhaustive = seeds.exhaustive and settled
    if not seeds.exhaustive:  # the work may be cut short, so moderate states go first
        seeds.points.sort(key=lambda point: abs(point[:-1]).max())
    return seeds
