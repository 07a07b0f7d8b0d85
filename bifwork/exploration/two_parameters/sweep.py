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
from bifwork.exploration.lines import are_gaps, in_gaps
from bifwork.exploration.one_parameter.critical import FAR, NARROW, determinant, walls
from bifwork.exploration.one_parameter.seeds import HUGE, LEAST_GAP
from bifwork.model.derivatives import jacobian
from bifwork.model.expression import Expr, name, walk
from bifwork.model.identity import vanishes
from bifwork.steady_states.cases import Case, by_vanishing_slope, split
from bifwork.steady_states.polynomials import Numerators, expands_easily
from bifwork.steady_states.roots import EFFORT, Root, Solutions, solve_case

MOST_UNKNOWNS = 5
MOST_NODES = 2500  # of an equation; beyond this even preparing a search takes too long
MOST_DEPTH = 2  # of sweeps within the level parts of a sweep
MOST_FACTORINGS = 8  # one within another
MOST_FOR_ALGEBRA, MOST_FOR_SECOND_SWEEP = 4, 3  # unknowns
LEAST_SIZE = 1e-3  # of an unknown near zero, for the width of a doubt
REACH = 3  # times the furthest cut, up to which an unlimited unknown is swept
MODERATE = 9.53, 9.71  # how far down and up, relatively, a slice lies from the inner end of a gap that reaches far
# The shares of the effort.
FIRST_TRY = 10  # times less, before algebra is tried
LEAST_FOR_ALGEBRA = EFFORT // 100
IN_PASSING = EFFORT // 200  # for a cut that the answer does not rest on
WHEN_UNSETTLED = 30  # times less for each slice


@dataclass
class Sweep:
    points: list[Root] = field(default_factory=list)
    settled: bool = True


def pieces(whole: Case, depth: int = 0) -> Iterator[Case]:
    """Like `split`, and also by the factors that only multiplying out shows."""
    cases = split(whole)
    for case in [whole] if cases is None else cases:
        parts = None
        if case.ranges and depth < MOST_FACTORINGS and expands_easily(case):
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
    reach = REACH * max([1.0, *(abs(cut) for cut in (*cuts, low, high) if np.isfinite(cut))])
    ends = np.unique(np.clip([low, high, *cuts], max(low, -reach), min(high, reach)))
    values = in_gaps(ends)
    if not np.isfinite([low, high]).all():
        inner = np.clip(0, ends[:-1], ends[1:])
        down, up = MODERATE
        values = np.clip(values, inner - down * (1 + abs(inner)), inner + up * (1 + abs(inner)))
    return values[are_gaps(ends, LEAST_GAP)].tolist()


def _is_curve(case: Case) -> bool:
    return len(case.equations) < len(case.ranges)


def _solve(case: Case, effort: int) -> tuple[Solutions, list[Case]]:
    """The isolated solutions, and the cases that are whole curves."""
    if _is_curve(case):
        return Solutions(), [case]
    found = solve_case(case, effort // FIRST_TRY, thorough=False)
    if not found.near_doubts or effort < LEAST_FOR_ALGEBRA:
        return found, []
    # With one more unknown eliminated, a system is often small enough for exact algebra.
    if len(case.ranges) <= MOST_FOR_ALGEBRA and expands_easily(case) and (parts := by_vanishing_slope(case)):
        again = Solutions()
        smaller = list(chain.from_iterable(map(pieces, parts)))
        for piece in filterfalse(_is_curve, smaller):
            again.extend(solve_case(piece, effort // FIRST_TRY, thorough=False))
        if not again.near_doubts:
            return again, list(filter(_is_curve, smaller))
    return solve_case(case, effort, thorough=False), []


class _Sweeper:
    def __init__(self, case: Case, key: str, turn: Expr, effort: int) -> None:
        # Where this case meets another counts too, so nothing is left to be found elsewhere.
        limits = (*case.limits, *case.strict)
        self.base = replace(case, values=(*case.values, name(key)), limits=limits, strict=(), elsewhere=())
        self.key = key
        self.turn = turn
        self.effort = effort
        self.settled = True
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
            found, whole_curves = _solve(case, self.effort if essential and self.settled else IN_PASSING)
            curves += [replace(curve, values=curve.values[:-1]) for curve in whole_curves]
            self.cuts += [float(root.middle[-1]) for root in found.roots]
            for box in found.near_doubts if essential else []:
                narrow = box.high - box.low <= NARROW * np.clip(
                    np.minimum(abs(box.low), abs(box.high)), LEAST_SIZE, HUGE
                )
                if narrow[-1]:
                    self.cuts.append(float(box.low[-1] + box.high[-1]) / 2)
                # A whole piece may lie within a doubt about a turn; one that lies in a wall still meets a slice.
                self.settled &= bool(narrow.all() if condition is self.turn else narrow[-1])
        return curves

    def slices(self, case: Case) -> Iterator[Root]:
        values = _gap_values(self.cuts, *map(float, case.ranges[self.key]))
        for value in values:
            whole = case.put(self.key, Fraction(value))
            for part in split(whole) or []:
                if len(part.equations) >= len(part.ranges):
                    found = solve_case(
                        part, self.effort // (len(values) if self.settled else WHEN_UNSETTLED), thorough=False
                    )
                    self.settled &= not found.near_doubts
                    yield from (root for root in found.roots if root.proved)


def _together(parts: list[Sweep]) -> Sweep:
    return Sweep([point for part in parts for point in part.points], all(part.settled for part in parts))


def _sweep_by(case: Case, key: str, turn: Expr, effort: int, depth: int) -> Sweep:
    sweeper = _Sweeper(case, key, turn, effort)
    others = [other for other in case.ranges if other != key]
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
        if len(case.ranges) > MOST_FOR_SECOND_SWEEP or not expands_easily(case):
            break
    return Sweep(points, False)
