"""Solve a case: by interval search, then by exact algebra, and only then by Newton's method from many starts."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from bifwork.algebra.work import TooHard
from bifwork.arrays import Floats
from bifwork.model.expression import name
from bifwork.native.krawczyk import RootProblem, pose
from bifwork.native.newton import SIMPLE, SINGULAR, descend
from bifwork.native.search import HORIZON, OPEN, PROVED, search
from bifwork.native.tape import enclose_each, record
from bifwork.steady_states.cases import Case, split
from bifwork.steady_states.exact import exact_roots
from bifwork.steady_states.polynomials import Numerators, expands_easily
from bifwork.steady_states.precise import is_near_root
from bifwork.steady_states.tails import is_tail, tail_is_empty

FIRST_BUDGET = 2000
EFFORT = 60_000_000  # boxes times operations per box: about a second
MOST_BOXES = 200_000
MOST_EXACT_TESTS = 16
STARTS = 200


@dataclass(frozen=True)
class Root:
    """A box of the original unknowns. If not `proved`, the equations only vanish to rounding error in it."""

    low: Floats
    high: Floats
    proved: bool

    @property
    def middle(self) -> Floats:
        return 0.5 * self.low + 0.5 * self.high

    def overlaps(self, other: Root) -> bool:
        return bool((self.low <= other.high).all() and (other.low <= self.high).all())


@dataclass(frozen=True)
class Family:
    """A continuum of solutions, and points on it."""

    case: Case
    samples: Floats

    @property
    def dimension(self) -> int:
        return max(1, len(self.case.ranges) - len(self.case.equations))

    def holds(self, low: Floats, high: Floats, unknowns: tuple[str, ...]) -> bool:
        """Whether every one of these boxes of the original `unknowns` may meet the family."""
        case, slack = self.case, 1e-13 * np.maximum(abs(low), abs(high)).max(axis=0)
        zeros = [*case.equations, *(value - name(key) for key, value in zip(unknowns, case.values))]
        below, above, _ = enclose_each(record([*zeros, *case.limits], unknowns), low - slack, high + slack)
        return bool((below[:, : len(zeros)] <= 0).all() and (above >= 0).all())


@dataclass
class Solutions:
    roots: list[Root] = field(default_factory=list)
    families: list[Family] = field(default_factory=list)
    doubts: list[Root] = field(default_factory=list)  # boxes that may hold further solutions

    @property
    def near_doubts(self) -> list[Root]:
        """Those that are not wholly beyond the horizon."""
        return [box for box in self.doubts if not (np.maximum(box.low, -box.high) >= 0.99 * HORIZON).any()]

    def extend(self, other: Solutions) -> None:
        self.roots += other.roots
        self.families += other.families
        self.doubts += other.doubts


def _admitted(case: Case, lows: Floats, highs: Floats, proved: bool) -> list[Root]:
    below, above, allowed = case.admit(lows, highs)
    allowed &= np.isfinite(below).all(axis=1) & np.isfinite(above).all(axis=1)
    return [Root(low, high, proved) for low, high in zip(below[allowed], above[allowed])]


def _doubt(case: Case, lows: Floats, highs: Floats) -> list[Root]:
    below, above, _ = case.admit(lows, highs)
    below, above = np.where(np.isnan(below), -np.inf, below), np.where(np.isnan(above), np.inf, above)
    return [Root(low, high, False) for low, high in zip(below, above)]


def _groups(lows: Floats, highs: Floats) -> tuple[Floats, Floats]:
    """Hulls of the groups of boxes that lie close together in every coordinate."""
    groups = [np.arange(len(lows))] if len(lows) else []
    for axis in range(lows.shape[1]):
        parted = []
        for group in groups:
            order = group[np.argsort(lows[group, axis])]
            reach = np.maximum.accumulate(highs[order, axis])[:-1]
            with np.errstate(invalid="ignore"):
                gaps = lows[order[1:], axis] - reach > 1e-7 * abs(reach) + 1e-38
            parted += np.split(order, np.flatnonzero(gaps) + 1)
        groups = parted if len(parted) <= 200 else groups
    shape = -1, lows.shape[1]
    return (
        np.array([lows[group].min(axis=0) for group in groups]).reshape(shape),
        np.array([highs[group].max(axis=0) for group in groups]).reshape(shape),
    )


def _starts(low: Floats, high: Floats, lows: Floats, highs: Floats) -> Floats:
    """Points in the unfinished boxes, and points of every moderate size all over the ranges."""
    random = np.random.default_rng(0)
    chosen = random.permutation(len(lows))[:STARTS]
    middles = 0.5 * np.clip(lows[chosen], -HORIZON, HORIZON) + 0.5 * np.clip(highs[chosen], -HORIZON, HORIZON)
    shape = STARTS, len(low)
    sizes = 10.0 ** random.normal(0, 1.5, (STARTS, 1)) * random.lognormal(0, 0.7, shape)
    spread = sizes * random.choice([-1, 1], shape)
    bounded = np.isfinite(low) & np.isfinite(high)
    spread = np.where(np.isfinite(low), low + sizes, np.where(np.isfinite(high), high - sizes, spread))
    spread[:, bounded] = random.uniform(low[bounded], high[bounded], (STARTS, bounded.sum()))
    return np.vstack([spread, middles[(abs(middles) < 1e15).all(axis=1)], np.zeros(len(low))])


def _genuine(case: Case, points: Floats) -> Floats:
    """Those of the `points` at which the equations vanish, and are not merely lost in their rounding error."""
    test = partial(is_near_root, case.equations, case.unknowns)
    # Many starts reach one root, so a spot check has to be spread over the distinct places.
    _, firsts, place_of = np.unique(np.arcsinh(1e3 * points).round(3), axis=0, return_index=True, return_inverse=True)
    places = points[firsts]
    if len(case.equations) < len(case.ranges) or all(map(test, [*places[:: 1 + len(places) // 6], *places[-1:]])):
        return points
    # The test is slow. The places that it does not reach stay among the doubts.
    moderate = np.argsort(abs(np.log(abs(places) + 1e-3)).sum(axis=1))[:MOST_EXACT_TESTS]
    return points[np.isin(place_of.ravel(), [k for k in moderate if test(places[k])])]


def guess(
    case: Case, problem: RootProblem, lows: Floats, highs: Floats, starts: Floats, thorough: bool = True
) -> Solutions:
    """What Newton's method finds, given the boxes that are not settled."""
    low, high = case.box
    hull_lows, hull_highs = _groups(lows, highs)
    found = Solutions(doubts=_doubt(case, hull_lows, hull_highs))
    below, above, fates = descend(problem, np.vstack([starts, _starts(low, high, lows, highs)]), low, high)
    found.roots += _admitted(case, below[fates == SIMPLE], above[fates == SIMPLE], proved=True)
    if not thorough and len(case.equations) >= len(case.ranges):
        return found
    singular = below[(fates == SINGULAR) & (abs(below) < 1e15).all(axis=1)]
    # The widest hull comes first, since those at its fringe are splinters of the same blur.
    for hull_low, hull_high in sorted(zip(hull_lows, hull_highs), key=lambda hull: -(hull[1] - hull[0]).max()):
        size = np.maximum(abs(hull_low), abs(hull_high))
        if np.isfinite(size).all() and (hull_high - hull_low <= 1e-3 * np.maximum(size, 1)).all():
            # Rounding blurs a multiple root over a small hull, and Newton's method stops anywhere near it.
            width = hull_high - hull_low
            inside = ((hull_low - 9 * width <= singular) & (singular <= hull_high + 9 * width)).all(axis=1)
            if inside.any():
                found.roots += _admitted(case, hull_low[None], hull_high[None], proved=False)
            singular = singular[~inside]
    settled = ~((hull_lows[:, None] <= singular) & (singular <= hull_highs[:, None])).all(axis=2).any(axis=0)
    blur = 1e-14 * abs(singular := _genuine(case, singular[~settled]))
    points = _admitted(case, singular - blur, singular + blur, proved=False)
    if points:
        middles = np.array([point.middle for point in points])
        blur = 1e-5 * abs(middles) + 1e-7 * min(1.0, abs(middles).max() * 1e6)
        distinct = _groups(middles - blur, middles + blur)
        extent = distinct[1] - distinct[0] > 1e-3 * np.maximum(abs(distinct[0]), 1e-3)
        if len(distinct[0]) >= 8 or extent.any():
            found.families.append(Family(case, np.unique(middles, axis=0)))
        else:
            found.roots += [Root(low, high, False) for low, high in zip(*distinct)]
    return found


def pose_case(case: Case) -> RootProblem:
    return pose(case.equations, [*case.limits, *case.strict], case.unknowns)


class _Search:
    """The interval search on one form of a case. `lows` and `highs` are the corners of what is not settled."""

    def __init__(self, case: Case, effort: int) -> None:
        self.case, self.problem = case, pose_case(case)
        self.most = min(MOST_BOXES, effort // (4 * len(self.problem.tape.code) + len(case.ranges) ** 3))
        self.run(min(FIRST_BUDGET, self.most))

    def run(self, budget: int) -> None:
        case = self.case
        lows, highs, fates = search(self.problem, *case.box, budget)
        left = fates != PROVED
        self.worth_more = bool((fates == OPEN).any()) and budget < self.most
        if not (fates == OPEN).any():
            for k in [k for k in np.flatnonzero(left) if is_tail(lows[k], highs[k])][:64]:
                left[k] = not tail_is_empty(case.equations, case.limits, case.unknowns, lows[k], highs[k])
        self.roots = _admitted(case, lows[fates == PROVED], highs[fates == PROVED], proved=True)
        self.lows, self.highs = lows[left], highs[left]


def solve_case(case: Case, effort: int = EFFORT, thorough: bool = True) -> Solutions:
    """The solutions of a case that `split` has left.

    Unless `thorough`, it spares the costly steps: confirming multiple roots, and multiplying out long equations.
    """
    size = len(case.ranges)
    if not size:
        return Solutions(_admitted(case, np.empty((1, 0)), np.empty((1, 0)), proved=True))
    searches = [_Search(case, effort)]
    if len(searches[0].lows) and len(case.equations) >= size and (thorough or expands_easily(case)):
        with suppress(TooHard):
            numerators = Numerators(case)
            if (parts := numerators.by_shared_factor()) is not None:
                return solve_each(parts, effort, thorough)
            if (boxes := exact_roots(numerators)) is not None:
                return Solutions(_admitted(case, *boxes, proved=True))
            # Elimination leaves terms that cancel, which intervals cannot see. Expanding can also do harm.
            searches.append(_Search(numerators.expanded(), effort))
        for attempt in sorted(searches, key=lambda attempt: len(attempt.lows)):
            if attempt.worth_more and all(len(other.lows) for other in searches):
                attempt.run(attempt.most)
    best = min(searches, key=lambda attempt: len(attempt.lows))
    found = Solutions(best.roots)
    if len(best.lows):
        found.extend(guess(best.case, best.problem, best.lows, best.highs, np.empty((0, size)), thorough))
    return found


def solve_each(wholes: list[Case], effort: int = EFFORT, thorough: bool = True) -> Solutions:
    """The solutions of all these systems. A root may be listed more than once."""
    found = Solutions()
    for whole in wholes:
        cases = split(whole)
        for case in [whole] if cases is None else cases:
            found.extend(solve_case(case, effort // (1 + len(cases or []) // 8), thorough))
    return found
