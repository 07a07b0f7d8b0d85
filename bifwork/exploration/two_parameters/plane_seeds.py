"""A point on every bifurcation curve, by algebra.

An equilibrium and one more equation make a curve: the determinant for a zero eigenvalue, the last but one
Hurwitz determinant for a Hopf point, a guard for a border collision.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from bifwork import progress
from bifwork.arrays import Floats
from bifwork.continuation.bifurcations.sheets import coupled_blocks
from bifwork.exploration.one_parameter.critical import MOST_FOR_DETERMINANT, determinant
from bifwork.exploration.one_parameter.seeds import ALWAYS_SEARCHED, reduced
from bifwork.exploration.two_parameters.sweep import Sweep, pieces, sweep
from bifwork.model.derivatives import jacobian
from bifwork.model.expression import ONE, ZERO, Expr, total
from bifwork.model.identity import vanishes
from bifwork.model.numbers import Ranges
from bifwork.steady_states.cases import Case, split
from bifwork.steady_states.find import centre
from bifwork.steady_states.roots import EFFORT
from bifwork.steady_states.system import System

MOST_CASES = 64


@dataclass
class CurveSeeds:
    points: list[tuple[str, Floats]] = field(default_factory=list)  # each with its family: zero, hopf or border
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


def _hurwitz(matrix: Sequence[Sequence[Expr]], block: Sequence[int]) -> tuple[Expr, tuple[Expr, ...]]:
    """What vanishes where two eigenvalues sum to zero, and for few states what is positive if they are imaginary."""
    c = [_minors(matrix, block, order) for order in range(1, len(block) + 1)]
    size, padded = len(c) - 1, dict(enumerate([ONE, *c]))
    entries = tuple(padded.get(2 * j - i + 1, ZERO) for i in range(size) for j in range(size))
    return determinant(entries, size), (c[1],) if size < 3 else (c[0] * c[2],) if size == 3 else ()


def _on_circle(
    matrix: Sequence[Sequence[Expr]], block: Sequence[int]
) -> Iterator[tuple[str, Expr | None, tuple[Expr, ...]]]:
    """For a map, whose Jacobian is one more than the matrix: a multiplier -1, and a pair whose product is 1."""
    c = [ONE, *(_minors(matrix, block, order) for order in range(1, len(block) + 1))]
    yield "flip", total(minor * 2 ** (len(block) - order) for order, minor in enumerate(c)), ()
    if len(block) == 2:
        yield "hopf", c[1] + c[2], (c[2], 4 - c[2])
    elif len(block) > 2:
        yield "hopf", None, ()


def _families(system: System) -> list[str]:
    return ["zero", "hopf", *["flip"] * system.is_map]


def _conditions(system: System, sheet: Case) -> Iterator[tuple[str, Expr | None, tuple[Expr, ...]]]:
    """The family, the equation and the limits of each kind of curve on a sheet. None if it is too large to write."""
    size, rest = len(system.independent), sheet.values[len(system.unknowns) :]
    matrix = [rest[i * size : (i + 1) * size] for i in range(size)]
    for block in coupled_blocks(np.array([[not vanishes(entry) for entry in row] for row in matrix], dtype=bool)):
        rows = block.tolist()
        if len(rows) > MOST_FOR_DETERMINANT:
            yield from ((family, None, ()) for family in _families(system))
            continue
        yield "zero", _minors(matrix, rows, len(rows)), ()
        if system.is_map:
            yield from _on_circle(matrix, rows)
        elif len(rows) > 1:
            yield "hopf", *_hurwitz(matrix, rows)
    for guard in rest[size * size :]:
        yield "border", guard, ()


def _curves(system: System, sheet: Case) -> Iterator[tuple[str, Case | None]]:
    base = replace(sheet, values=sheet.values[: len(system.unknowns)], elsewhere=())
    for family, equation, limits in _conditions(system, sheet):
        if equation is None:
            yield family, None
        elif equation.names and not vanishes(equation):
            # A border belongs to both of its sides.
            closed, strict = (base.strict, ()) if family == "border" else (limits, base.strict)
            curve = replace(base, equations=(*base.equations, equation), limits=(*base.limits, *closed), strict=strict)
            yield from ((family, case) for case in pieces(curve))


def find_curve_seeds(system: System, window: Ranges) -> CurveSeeds:
    whole, seeds = Case.of(system.bound(system.equations), {**system.model.domain, **window}), CurveSeeds()
    blind = CurveSeeds(unsettled={*_families(system), *["border"] * bool(system.guards)})
    if system.size > ALWAYS_SEARCHED and reduced(whole, frozenset(window)) is None:
        return blind
    # The Jacobian and the guards go along as values, so that each case has them in its own terms.
    carried = replace(whole, values=(*whole.values, *_motion(system), *system.bound(system.guards)))
    sheets = split(carried, frozenset(window))
    if sheets is None or len(sheets) > MOST_CASES:
        return blind
    isolated = [sheet for sheet in sheets if len(sheet.equations) >= len(sheet.ranges) - 2]
    curves = [curve for sheet in isolated for curve in _curves(system, sheet)]
    for family, case in progress.each(curves, "Searching for curves"):
        found = Sweep(settled=False) if case is None else sweep(case, EFFORT // (4 + len(curves) // 4))
        seeds.points += [(family, centre(root, *whole.box)) for root in found.points]
        if not found.settled:
            seeds.unsettled.add(family)
    return seeds
