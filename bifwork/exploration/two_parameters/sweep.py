"""A point on every piece of a curve that is given by equations.

One unknown sweeps over its range. The number of the curve's points at a value changes only where the curve
turns or meets a wall, so one slice in each gap between those values meets every piece, however small.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import chain, filterfalse

import numpy as np

from bifwork.algebra.work import TooHard
from bifwork.exploration.one_parameter.critical import FAR, determinant, walls
from bifwork.model.derivatives import jacobian
from bifwork.model.expression import Expr, name, walk
from bifwork.model.identity import vanishes
from bifwork.steady_states.cases import Case, by_vanishing_slope, split
from bifwork.steady_states.polynomials import Numerators, expands_easily
from bifwork.steady_states.roots import EFFORT, Root, Solutions, solve_case

MOST_UNKNOWNS = 5
MOST_NODES = 2500  # of an equation; beyond this even preparing a search takes too long
MOST_DEPTH = 2
NARROW = 1e-7  # relative: a doubt that is no wider stands for one value


@dataclass
class Sweep:
    points: list[Root] = field(default_factory=list)
    settled: bool = True


def pieces(whole: Case, depth: int = 0) -> Iterator[Case]:
    """Like `split`, and also by the factors that only multiplying out shows."""
    cases = split(whole)
    for case in [whole] if cases is None else cases:
        parts = None
        if case.ranges and depth < 8 and expands_easily(case):
            with suppress(TooHard):
                numerators = Numerators(case)
                if (parts := numerators.by_factor()) is None:
                    parts = numerators.by_shared_factor()
        for part in parts or []:
            yield from pieces(part, depth + 1)
        if parts is None:
            yield case


def _is_large(equations: tuple[Expr, ...]) -> bool:
    return len(walk(equations)) > MOST_NODES


def _turns(case: Case) -> list[tuple[str, Expr]]:
    """The unknowns that move along the curve, each with what vanishes where it turns; the simplest first."""
    options = []
    for key in case.ranges:
        others = [other for other in case.ranges if other != key]
        if not vanishes(turn := determinant(jacobian(case.equations, others), len(others))):
            options.append((key, turn))
    return sorted(options, key=lambda option: len(walk([option[1]])))


def _gap_values(cuts: list[float], low: float, high: float) -> list[float]:
    reach = 3 * max([1.0, *(abs(cut) for cut in (*cuts, low, high) if np.isfinite(cut))])
    ends = np.unique(np.clip([low, high, *cuts], max(low, -reach), min(high, reach)))
    real = np.diff(ends) > 1e-11 * np.maximum(abs(ends[1:]), abs(ends[:-1])) + 1e-30
    values = ends[:-1] + 0.4783 * np.diff(ends)
    if np.isfinite([low, high]).all():
        return values[real].tolist()
    # A gap that reaches very far is cut near its inner end, where the states are moderate.
    inner = np.clip(0, ends[:-1], ends[1:])
    return np.clip(values, inner - 9.53 * (1 + abs(inner)), inner + 9.71 * (1 + abs(inner)))[real].tolist()


def _is_curve(case: Case) -> bool:
    return len(case.equations) < len(case.ranges)


def _solve(case: Case, effort: int) -> tuple[Solutions, list[Case]]:
    """The isolated solutions, and the cases that are whole curves."""
    if _is_curve(case):
        return Solutions(), [case]
    found = solve_case(case, effort // 10, thorough=False)
    if not found.near_doubts or effort < EFFORT // 100:
        return found, []
    # With one more unknown eliminated, a system is often small enough for exact algebra.
    if len(case.ranges) <= 4 and expands_easily(case) and (parts := by_vanishing_slope(case)):
        again, smaller = Solutions(), list(chain.from_iterable(map(pieces, parts)))
        for piece in filterfalse(_is_curve, smaller):
            again.extend(solve_case(piece, effort // 10, thorough=False))
        if not again.near_doubts:
            return again, list(filter(_is_curve, smaller))
    return solve_case(case, effort, thorough=False), []


class _Sweeper:
    def __init__(self, case: Case, key: str, turn: Expr, effort: int) -> None:
        # Where this case meets another counts too, so nothing is left to be found elsewhere.
        limits, values = (*case.limits, *case.strict), (*case.values, name(key))
        self.base = replace(case, values=values, limits=limits, strict=(), elsewhere=())
        self.key, self.turn, self.effort, self.settled = key, turn, effort, True
        self.cuts: list[float] = []

    def cut(self, condition: Expr, essential: bool = True) -> list[Case]:
        """Note where the condition holds. Returns the parts of the curve along which it holds throughout."""
        if not condition.names or vanishes(condition):
            return []
        whole = replace(self.base, equations=(*self.base.equations, condition))
        if _is_large(whole.equations):
            self.settled = False
            return []
        curves = []
        for case in pieces(whole):
            found, whole_curves = _solve(case, self.effort if essential and self.settled else EFFORT // 200)
            curves += [replace(curve, values=curve.values[:-1]) for curve in whole_curves]
            self.cuts += [float(root.middle[-1]) for root in found.roots]
            for box in found.near_doubts if essential else []:
                narrow = box.high - box.low <= NARROW * np.clip(np.minimum(abs(box.low), abs(box.high)), 1e-3, 1e30)
                self.cuts += [float(box.low[-1] + box.high[-1]) / 2] if narrow[-1] else []
                # A whole piece may lie within a doubt about a turn; one that lies in a wall still meets a slice.
                self.settled &= bool(narrow.all() if condition is self.turn else narrow[-1])
        return curves

    def slices(self, case: Case) -> Iterator[Root]:
        values = _gap_values(self.cuts, *map(float, case.ranges[self.key]))
        for value in values:
            whole = case.put(self.key, Fraction(value))
            for part in split(whole) or []:
                if len(part.equations) >= len(part.ranges):
                    found = solve_case(part, self.effort // (len(values) if self.settled else 30), thorough=False)
                    self.settled &= not found.near_doubts
                    yield from (root for root in found.roots if root.proved)


def _together(parts: list[Sweep]) -> Sweep:
    return Sweep([point for part in parts for point in part.points], all(part.settled for part in parts))


def _sweep_by(case: Case, key: str, turn: Expr, effort: int, depth: int) -> Sweep:
    sweeper, others = _Sweeper(case, key, turn, effort), [other for other in case.ranges if other != key]
    level = sweeper.cut(turn)
    for wall in dict.fromkeys(walls(case, others)):
        sweeper.cut(wall)
    for other in others if sweeper.settled else []:
        for end in (end for end in case.ranges[other] if isinstance(end, float)):
            sweeper.cut(name(other) - (FAR if end > 0 else -FAR), essential=False)
    found = Sweep(list(sweeper.slices(case)), sweeper.settled)
    # No slice meets the level parts, since the sweeping unknown is constant on them.
    return _together([found, *(sweep(part, effort, depth + 1) for part in level)])


def sweep(case: Case, effort: int, depth: int = 0) -> Sweep:
    """For one of the `pieces`, with one equation fewer than unknowns."""
    if case.ranges and case.rules_out(case.equations):
        return Sweep()
    if len(case.equations) != len(case.ranges) - 1:
        # With more equations, those that are spare must hold by chance; with fewer, it is no curve.
        return Sweep(settled=_is_curve(case) or not solve_case(case, effort, thorough=False).near_doubts)
    if depth > MOST_DEPTH or len(case.ranges) > MOST_UNKNOWNS or _is_large(case.equations):
        return Sweep(settled=False)
    points: list[Root] = []
    turns = _turns(case)
    if not turns and (parts := by_vanishing_slope(case)):  # the equations depend on each other, or contradict
        return _together([sweep(piece, effort, depth + 1) for part in parts for piece in pieces(part)])
    # A state may be constant along the curve without the equations showing it; the last unknown is a parameter.
    for key, turn in dict(turns[:1] + [option for option in turns if option[0] == case.unknowns[-1]]).items():
        found = _sweep_by(case, key, turn, effort, depth)
        if found.settled:
            return found
        points += found.points
        if len(case.ranges) > 3 or not expands_easily(case):
            break
    return Sweep(points, False)
