"""A point on every bifurcation curve, by algebra.

An equilibrium and one more equation make a curve: the determinant for a zero eigenvalue, the last but one
Hurwitz determinant for a Hopf point, a guard for a border collision.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from bifwork import progress
from bifwork.arrays import Floats
from bifwork.continuation.bifurcations.defining_systems import Degeneracy
from bifwork.continuation.bifurcations.sheets import coupled_blocks
from bifwork.exploration.one_parameter.critical import MOST_FOR_DETERMINANT, determinant
from bifwork.exploration.one_parameter.seeds import ALWAYS_SEARCHED, MOST_CASES, reduced
from bifwork.exploration.two_parameters.sweep import Sweep, pieces, sweep
from bifwork.model.derivatives import jacobian
from bifwork.model.expression import ONE, ZERO, Expr, total
from bifwork.model.identity import vanishes
from bifwork.model.numbers import Ranges
from bifwork.steady_states.cases import Case, split
from bifwork.steady_states.find import centre
from bifwork.steady_states.roots import EFFORT
from bifwork.steady_states.system import System

Matrix = Sequence[Sequence[Expr]]


@dataclass
class CurveSeeds:
    points: list[tuple[Degeneracy, Floats]] = field(default_factory=list)
    unsettled: set[Degeneracy] = field(default_factory=set)  # those of which a curve may be missed


class _Condition(NamedTuple):
    degeneracy: Degeneracy
    equation: Expr | None  # None if it is too large to write
    positive: tuple[Expr, ...] = ()  # what tells the bifurcation from other zeros of that


def _motion(system: System) -> list[Expr]:
    """The Jacobian within the totals, row after row."""
    n = system.size
    entries = jacobian(system.bound(system.rates), system.states)
    weights = {t.dependent: t.weights for t in system.totals}
    return [
        entries[i * n + j]
        - total(entries[i * n + system.states.index(d)] * w.get(system.states[j], 0) for d, w in weights.items())
        for i in system.independent
        for j in system.independent
    ]


def _minors(matrix: Matrix, block: Sequence[int], order: int) -> Expr:
    """The sum of the principal minors of this order: a coefficient of the characteristic polynomial."""
    subsets = combinations(block, order)
    return total(determinant(tuple(matrix[i][j] for i in rows for j in rows), order) for rows in subsets)


def _coefficients(matrix: Matrix, block: Sequence[int]) -> list[Expr]:
    return [ONE, *(_minors(matrix, block, order) for order in range(1, len(block) + 1))]


def _on_axis(c: list[Expr]) -> _Condition:
    """Two eigenvalues sum to zero, by Orlando's formula. With few states a sign says that they are imaginary."""
    size = len(c) - 2
    padded = dict(enumerate(c))
    hurwitz = determinant(tuple(padded.get(2 * j - i + 1, ZERO) for i in range(size) for j in range(size)), size)
    if size > 3:
        return _Condition(Degeneracy.IMAGINARY_PAIR, hurwitz)
    return _Condition(Degeneracy.IMAGINARY_PAIR, hurwitz, (c[1] * c[3] if size == 3 else c[2],))


def _on_circle(c: list[Expr]) -> Iterator[_Condition]:
    """For a map, whose Jacobian is one more than the matrix: a multiplier -1, and a pair whose product is 1."""
    size = len(c) - 1
    yield _Condition(Degeneracy.FLIP, total(minor * 2 ** (size - order) for order, minor in enumerate(c)))
    if size == 2:
        yield _Condition(Degeneracy.IMAGINARY_PAIR, c[1] + c[2], (c[2], 4 - c[2]))
    elif size > 2:
        yield _Condition(Degeneracy.IMAGINARY_PAIR, None)


def _of_spectrum(system: System) -> list[Degeneracy]:
    both = [Degeneracy.ZERO_EIGENVALUE, Degeneracy.IMAGINARY_PAIR]
    return [*both, Degeneracy.FLIP] if system.is_map else both


def _conditions(system: System, sheet: Case) -> Iterator[_Condition]:
    size = len(system.independent)
    carried = sheet.values[len(system.unknowns) :]
    matrix = [carried[i * size : (i + 1) * size] for i in range(size)]
    for block in coupled_blocks(np.array([[not vanishes(entry) for entry in row] for row in matrix], dtype=bool)):
        if len(block) > MOST_FOR_DETERMINANT:
            yield from (_Condition(degeneracy, None) for degeneracy in _of_spectrum(system))
            continue
        c = _coefficients(matrix, block.tolist())
        yield _Condition(Degeneracy.ZERO_EIGENVALUE, c[-1])
        if system.is_map:
            yield from _on_circle(c)
        elif len(block) > 1:
            yield _on_axis(c)
    for guard in carried[size * size :]:
        yield _Condition(Degeneracy.BORDER, guard)


def _curves(system: System, sheet: Case) -> Iterator[tuple[Degeneracy, Case | None]]:
    base = replace(sheet, values=sheet.values[: len(system.unknowns)], elsewhere=())
    for degeneracy, equation, positive in _conditions(system, sheet):
        if equation is None:
            yield degeneracy, None
        elif equation.names and not vanishes(equation):
            curve = replace(base, equations=(*base.equations, equation), limits=(*base.limits, *positive))
            if degeneracy == Degeneracy.BORDER:  # it belongs to both of its sides
                curve = replace(curve, limits=(*base.limits, *base.strict), strict=())
            yield from ((degeneracy, case) for case in pieces(curve))


def find_curve_seeds(system: System, window: Ranges) -> CurveSeeds:
    whole = Case.of(system.bound(system.equations), {**system.model.domain, **window})
    blind = CurveSeeds(unsettled=set(_of_spectrum(system)))
    if system.guards:
        blind.unsettled.add(Degeneracy.BORDER)
    if system.size > ALWAYS_SEARCHED and reduced(whole, frozenset(window)) is None:
        return blind
    # The Jacobian and the guards go along as values, so that each case has them in its own terms.
    carried = replace(whole, values=(*whole.values, *_motion(system), *system.bound(system.guards)))
    sheets = split(carried, frozenset(window))
    if sheets is None or len(sheets) > MOST_CASES:
        return blind
    isolated = [sheet for sheet in sheets if len(sheet.equations) >= len(sheet.ranges) - 2]
    curves = [curve for sheet in isolated for curve in _curves(system, sheet)]
    seeds = CurveSeeds()
    for degeneracy, case in progress.each(curves, "Searching for curves"):
        found = Sweep(settled=False) if case is None else sweep(case, EFFORT // (4 + len(curves) // 4))
        seeds.points += [(degeneracy, centre(root, *whole.box)) for root in found.points]
        if not found.settled:
            seeds.unsettled.add(degeneracy)
    return seeds
