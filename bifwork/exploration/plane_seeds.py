"""A point on every bifurcation curve, by algebra.

An equilibrium and one more equation make a curve: the determinant for a zero eigenvalue, the last but one
Hurwitz determinant for a Hopf point, a guard for a border collision. With one parameter counted among the
states, such a curve is searched like a branch of equilibria: so a closed loop is found however small it is.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import combinations

import numpy as np

from bifwork import progress
from bifwork.arrays import Floats
from bifwork.continuation.sheets import coupled_blocks
from bifwork.exploration.critical import MOST_FOR_DETERMINANT, critical_values, determinant
from bifwork.exploration.seeds import gap_values
from bifwork.model.derivatives import jacobian
from bifwork.model.expression import Expr, total
from bifwork.model.identity import vanishes
from bifwork.steady_states.cases import Case, split
from bifwork.steady_states.find import centre
from bifwork.steady_states.roots import EFFORT, solve_each
from bifwork.steady_states.system import System

MOST_FOR_HURWITZ = 4
MOST_CASES = 64


@dataclass
class CurveSeeds:
    points: list[tuple[str, Floats]] = field(default_factory=list)  # each with its family: zero, hopf or border
    landmarks: list[Floats] = field(default_factory=list)
    unsettled: set[str] = field(default_factory=set)  # the families in which a curve may be missed


def _motion(system: System) -> list[Expr]:
    """The Jacobian within the totals, row after row."""
    n, entries = system.size, jacobian(system.bound(system.rates), system.states)
    weights = {t.dependent: t.weights for t in system.totals}
    return [
        entries[i * n + j]
        - total(entries[i * n + system.states.index(d)] * w.get(system.states[j], 0) for d, w in weights.items())
        for i in system.independent
        for j in system.independent
    ]


def _minors(matrix: Sequence[Sequence[Expr]], block: Sequence[int], order: int) -> Expr:
    """The sum of the principal minors of this order: a coefficient of the characteristic polynomial."""
    subsets = combinations(block, order)
    return total(determinant(tuple(matrix[i][j] for i in rows for j in rows), order) for rows in subsets)


def _hurwitz(matrix: Sequence[Sequence[Expr]], block: Sequence[int]) -> tuple[Expr, Expr]:
    """What vanishes where two eigenvalues sum to zero, and what is positive if they are then imaginary."""
    c = [_minors(matrix, block, order) for order in range(1, len(block) + 1)]
    if len(c) == 2:
        return c[0], c[1]
    if len(c) == 3:
        return c[0] * c[1] - c[2], c[1]
    return c[2] * (c[0] * c[1] - c[2]) - c[0] ** 2 * c[3], c[0] * c[2]


def _conditions(system: System, sheet: Case) -> Iterator[tuple[str, Expr | None, tuple[Expr, ...]]]:
    """The family, the equation and the limits of each kind of curve on a sheet. None if it is too large to write."""
    size, rest = len(system.independent), sheet.values[len(system.unknowns) :]
    matrix = [rest[i * size : (i + 1) * size] for i in range(size)]
    for block in coupled_blocks(np.array([[not vanishes(entry) for entry in row] for row in matrix], dtype=bool)):
        rows = block.tolist()
        yield "zero", _minors(matrix, rows, len(rows)) if len(rows) <= MOST_FOR_DETERMINANT else None, ()
        if len(rows) > MOST_FOR_HURWITZ:
            yield "hopf", None, ()
        elif len(rows) > 1:
            equation, limit = _hurwitz(matrix, rows)
            yield "hopf", equation, (limit,)
    for guard in rest[size * size :]:
        yield "border", guard, ()


def _curves(whole: Case, first: str, second: str) -> list[tuple[Case, str]] | None:
    """The cases, each with the parameter that moves along it: the second, unless that is constant."""
    moving, others = split(whole, frozenset([second])), split(whole, frozenset([first]))
    if moving is None or others is None:
        return None
    level = [c for c in others if not c.values[-1].names or any(e.names == {second} for e in c.equations)]
    return [(c, second) for c in moving] + [(replace(c, values=(*c.values, c.values[-2])), first) for c in level]


def _search(
    case: Case, varied: str, box: tuple[Floats, Floats], effort: int
) -> tuple[list[Floats], list[Floats], bool]:
    """Points on the curves of a case, their critical points, and whether that was all."""
    if len(case.equations) < len(case.ranges) - 1:
        return [], [], True  # the condition holds on a whole sheet, and so marks no change
    size, (low, high) = len(box[0]), map(float, case.ranges[varied])
    critical = critical_values(case, varied, effort)
    values, settled, roots = gap_values(critical, low, high), not critical.unsettled, []
    for value in values:
        found = solve_each([case.put(varied, Fraction(value))], effort // (1 + len(values) // 4))
        settled = settled and not (found.families or found.near_doubts)
        roots += [root for root in found.roots if root.proved]
    points, landmarks = (
        [centre(replace(root, low=root.low[:size], high=root.high[:size]), *box) for root in group]
        for group in (roots, critical.points)
    )
    return points, landmarks, settled


def find_curve_seeds(system: System, window: Mapping[str, tuple[Fraction, Fraction]]) -> CurveSeeds:
    whole, seeds = Case.of(system.bound(system.equations), {**system.model.domain, **window}), CurveSeeds()
    # The Jacobian and the guards go along as values, so that each case has them in its own terms.
    carried = replace(whole, values=(*whole.values, *_motion(system), *system.bound(system.guards)))
    sheets = split(carried, frozenset(window))
    if sheets is None or len(sheets) > MOST_CASES:
        return CurveSeeds(unsettled={"zero", "hopf", *["border"] * bool(system.guards)})
    tasks = []
    for sheet in sheets:
        if len(sheet.equations) < len(sheet.ranges) - 2:
            continue
        base = replace(sheet, values=sheet.values[: len(whole.values)], elsewhere=())
        for family, equation, limits in _conditions(system, sheet):
            if equation is not None and (not equation.names or vanishes(equation)):
                continue
            closed = (*base.limits, *limits, *(base.strict if family == "border" else ()))
            curve = replace(base, limits=closed, strict=() if family == "border" else base.strict)
            cases = equation and _curves(replace(curve, equations=(*base.equations, equation)), *window)
            if cases is None:
                seeds.unsettled.add(family)
            tasks += [(family, *case) for case in cases or []]
    for family, case, varied in progress.each(tasks, "Searching for curves"):
        points, landmarks, settled = _search(case, varied, whole.box, EFFORT // (20 + 2 * len(tasks)))
        seeds.points += [(family, point) for point in points]
        seeds.landmarks += landmarks
        if not settled:
            seeds.unsettled.add(family)
    return seeds
