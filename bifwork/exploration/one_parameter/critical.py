"""The parameter values at which the number of equilibria can change.

There a branch turns, crosses another, or meets a wall. Each such condition makes a square system in
the states and the parameter, which is solved like any other.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

import numpy as np

from bifwork.arrays import Floats
from bifwork.model.derivatives import jacobian
from bifwork.model.expression import ONE, ZERO, Expr, name, substitute, total, walk
from bifwork.model.identity import vanishes
from bifwork.steady_states.cases import Case
from bifwork.steady_states.roots import Root, Solutions, solve_case, solve_each

MOST_FOR_DETERMINANT = 6
FAR = Fraction(10**12)  # a branch that comes from infinity and returns there crosses this
NARROW = 1e-7  # as a share of the window: a doubt that is no wider stands for one value
BLUR = 1e-9  # of the window: values so near to such a doubt are the same
MOST_BOXES = 12  # that are left in doubt, and each get a search of their own
HORIZON_EFFORT = 50  # times less, for the branches from infinity, which are rare


@dataclass(frozen=True)
class Critical:
    points: list[Root]
    values: list[float]
    unsettled: list[tuple[float, float]]  # ranges that may hold further values


def determinant(entries: tuple[Expr, ...], size: int) -> Expr:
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


def _radicands(nodes: list[Expr]) -> Iterator[Expr]:
    """What vanishes where one of these ceases to be defined, though it stays finite."""
    for node in nodes:
        if node.op == "pow" and node.args[1].whole is None:
            yield node.args[0]
        elif node.op in ("asin", "acos", "acosh"):
            yield node.args[0] ** 2 - 1


def walls(case: Case, states: list[str]) -> Iterator[Expr]:
    """Expressions that vanish where a branch of this case can end."""
    yield from (*case.limits, *case.strict)
    for state in states:
        yield from (name(state) - end for end in case.ranges[state] if isinstance(end, Fraction))
    yield from _radicands(walk([*case.equations, *case.values]))


def edges_of_definition(whole: Case, case: Case, varied: str, effort: int) -> list[float]:
    """The values at which the equations may cease to be defined all along a case, which need not show them itself."""
    nodes = walk(whole.equations)
    edges = [*_radicands(nodes), *(node.args[0] for node in nodes if node.op == "log")]
    edges = [e for e in dict.fromkeys(substitute(edges, dict(zip(whole.unknowns, case.values)))) if e.names == {varied}]
    found = solve_each([Case.of([edge], {varied: case.ranges[varied]}) for edge in edges], effort)
    return [float(root.middle[0]) for root in found.roots]


def _conditions(case: Case, varied: str) -> tuple[list[Expr], list[Expr]]:
    """What vanishes at the critical points; and what vanishes where a branch is very far away."""
    states = [key for key in case.ranges if key != varied]
    critical = [determinant(jacobian(case.equations, states), len(states)), *walls(case, states)]
    ends = [(state, end) for state in states for end in case.ranges[state] if isinstance(end, float)]
    return (
        [condition for condition in dict.fromkeys(critical) if condition.names and not vanishes(condition)],
        [name(state) - (FAR if end > 0 else -FAR) for state, end in ends],
    )


def _spans(found: Solutions, case: Case, varied: str) -> tuple[Floats, Floats]:
    """The parameter's ranges over the doubts: the narrow ones, and the wide."""
    low, high = (float(end) for end in case.ranges[varied])
    spans = np.clip([(box.low[-1], box.high[-1]) for box in found.near_doubts], low, high).reshape(-1, 2)
    narrow = spans[:, 1] - spans[:, 0] <= NARROW * (high - low)
    return spans[narrow], spans[~narrow]


def _within(case: Case, box: Root) -> Case:
    ranges = dict(case.ranges)
    for key, (low, high) in case.ranges.items():
        ends = box.low[case.values.index(name(key))], box.high[case.values.index(name(key))]
        a, b = (Fraction(end) if np.isfinite(end) else float(end) for end in ends)
        ranges[key] = max(low, a), min(high, b)
    return replace(case, ranges=ranges)


def _solve(system: Case, varied: str, effort: int) -> Solutions:
    found = solve_each([system], effort)
    if not len(_spans(found, system, varied)[1]):
        return found
    # Solving for the parameter hides the window from the search, which may need it to cut the states
    # down. So search with the parameter left in, and eliminate only within what then remains.
    direct = solve_case(system, effort)
    if 0 < len(doubts := direct.near_doubts) <= MOST_BOXES:
        direct = Solutions(direct.roots)
        direct.extend(solve_each([_within(system, box) for box in doubts], effort // 2))
    return min(found, direct, key=lambda option: np.diff(_spans(option, system, varied)[1]).sum())


def critical_values(case: Case, varied: str, effort: int) -> Critical:
    low, high = (float(end) for end in case.ranges[varied])
    if len(case.ranges) > MOST_FOR_DETERMINANT + 1:
        return Critical([], [], [(low, high)])
    # Where this case meets another counts too, so nothing is left to be found elsewhere.
    base = replace(case, limits=(*case.limits, *case.strict), strict=(), elsewhere=())
    conditions, horizons = _conditions(case, varied)
    found = Solutions()
    for condition in conditions:
        found.extend(_solve(replace(base, equations=(*case.equations, condition)), varied, effort))
    distant = solve_each(
        [replace(base, equations=(*case.equations, far)) for far in horizons], effort // HORIZON_EFFORT
    )
    values = [float(root.middle[-1]) for root in found.roots]
    for value in (float(root.middle[-1]) for root in distant.roots):
        # A slice between two values that all but coincide would give seeds near infinity.
        if all(abs(value - other) > NARROW * (high - low) for other in (low, high, *values)):
            values.append(value)
    narrow, wide = _spans(found, case, varied)
    for first, last in narrow:  # rounding blurs a degenerate point into many boxes; one value stands for them
        reach = last - first + BLUR * (high - low)
        values = [(first + last) / 2, *(value for value in values if not first - reach <= value <= last + reach)]
    return Critical([root for root in found.roots if root.proved], values, [(a, b) for a, b in wide])
