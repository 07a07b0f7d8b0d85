"""A point on every branch, found with no guess.

Between two critical parameter values the number of equilibria is constant, so one slice in each gap
meets every branch. An isola is found this way however small it is.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from bifwork import progress
from bifwork.arrays import Floats
from bifwork.continuation.engine import EVENT_STEP
from bifwork.exploration.lines import are_gaps, grid_shares, in_gaps, spans_decades
from bifwork.exploration.one_parameter.critical import Critical, critical_values, edges_of_definition
from bifwork.model.expression import walk
from bifwork.steady_states.cases import Case, split
from bifwork.steady_states.find import centre, initial_state, solve_whole
from bifwork.steady_states.large import few_cases, reached_roots, scattered_roots
from bifwork.steady_states.roots import EFFORT, Family, Solutions, solve_each
from bifwork.steady_states.system import System

SPARE_SLICES = 3
BLIND_SLICES = 24  # where the critical values are not all known
ALWAYS_SEARCHED = 10  # states. A larger model is searched only if it reduces to few and short equations:
MOST_CASES, MOST_NODES = 64, 100
MOST_SCATTERED = 8  # seeds in a slice of a model that is too large
RIM = 1e-6  # of the range: how far inside it the outermost slices lie
LEAST_GAP = 1e-30  # of the range, for a gap at zero, where rounding sets no limit
MOST_UNSETTLED = 20  # ranges whose ends count as critical values
WIDE_DOUBT = 1e-4  # relative: a box that the search leaves so wide may hold a whole branch
HUGE = 1e30  # a box beyond this is judged as if it were here
LIGHTER = 5  # the search has so many times less effort where the critical values are given


@dataclass
class Seeds:
    points: list[Floats] = field(default_factory=list)
    landmarks: list[Floats] = field(default_factory=list)  # the critical points, which show the scales that matter
    unsettled: list[tuple[float, float]] = field(default_factory=list)  # ranges in which a branch may be missed
    continuum: bool = False
    too_large: bool = False  # for an exhaustive search


def _rims(low: float, high: float) -> list[float]:
    return [low + RIM * (high - low), high - RIM * (high - low)]


def _spread(low: float, high: float, count: int) -> list[float]:
    """Values over a range; if there are many, at its ends and by decades too."""
    shares = grid_shares(count)
    values = list(low + shares * (high - low))
    if count > SPARE_SLICES:
        values += _rims(low, high)
        if spans_decades(low, high):
            values += list(low * (high / low) ** shares)
    return values


def _slices(critical: Critical, low: float, high: float, spare: int) -> list[float]:
    cuts = np.unique(np.clip([low, high, *critical.values, *np.ravel(critical.unsettled[:MOST_UNSETTLED])], low, high))
    values = [*in_gaps(cuts)[are_gaps(cuts, LEAST_GAP * (high - low))], *_spread(low, high, spare)]
    if critical.unsettled and np.ptp(critical.unsettled) > EVENT_STEP * (high - low):
        values += _spread(np.min(critical.unsettled), np.max(critical.unsettled), BLIND_SLICES)
    return values


def _in_slice(whole: Case, varied: str, value: float) -> Case:
    case = whole.put(varied, Fraction(value))
    return replace(case, values=case.values[:-1])


def reduced(whole: Case, varied: frozenset[str]) -> list[Case] | None:
    """The cases of a large model, if they are few and short enough for an exhaustive search."""
    cases = few_cases(whole, varied)
    if cases is None or len(cases) > MOST_CASES or any(len(walk(case.equations)) > MOST_NODES for case in cases):
        return None
    return cases


def _from_initial_state(system: System, whole: Case, low: float, high: float, light: bool) -> Seeds:
    """The model's own parameter value goes first, since the initial state was chosen for it."""
    start = initial_state(system)
    varied = system.unknowns[-1]
    own = float(system.model.parameters[varied])
    spread = _spread(low, high, SPARE_SLICES)
    values = [*spread, *_rims(low, high)]
    if low <= own <= high:
        values.insert(0, own)
    reached, scattered = list[Floats](), list[Floats]()
    for value in progress.each(values, "Searching for branches"):
        case = _in_slice(whole, varied, value)
        others = scattered_roots(case) if value in spread[: 1 if light else None] else []
        for points, roots in ((reached, reached_roots(system, case, value)), (scattered, others)):
            distinct = solve_whole(case, Solutions(roots), start)[:MOST_SCATTERED]
            points += [np.append(centre(root, system.low, system.high), value) for root in distinct]
    return Seeds(reached + scattered, unsettled=[(low, high)], too_large=True)


def _is_in_continuum(system: System, point: Floats, continua: list[Family]) -> bool:
    """Where a continuum meets a face of the domain, the search within that face sees an isolated point."""
    if not any(family.holds(point[None], point[None], system.unknowns) for family in continua):
        return False
    matrix = system.within_totals(system.linearise(point, system.resting_sides(point))[1])
    return bool(np.isfinite(matrix).all() and np.linalg.matrix_rank(matrix) < len(matrix))


def find_seeds(system: System, low: Fraction, high: Fraction, cuts: Sequence[float] | None = None) -> Seeds:
    """With `cuts`, those stand for the critical values, which are not searched for, and the search is lighter."""
    varied = system.unknowns[-1]
    window = float(low), float(high)
    whole = Case.of(system.bound(system.equations), {**system.model.domain, varied: (low, high)})
    if system.size <= ALWAYS_SEARCHED:
        cases = split(whole, frozenset([varied]))
    elif (cases := reduced(whole, frozenset([varied]))) is None:
        return _from_initial_state(system, whole, *window, cuts is not None)
    seeds = Seeds()
    continua = list[Family]()
    effort = EFFORT // (4 + len(cases or []) // 2) // (1 if cuts is None else LIGHTER)  # the cases share it
    for case in progress.each([whole] if cases is None else cases, "Searching for branches"):
        if len(case.equations) < len(case.ranges) - 1:
            continua += solve_each([case], effort).families
            continue
        if cuts is not None:
            critical = Critical([], list(cuts) if case.equations else [], [])
        elif cases:
            critical = critical_values(case, varied, effort)
        else:
            critical = Critical([], [], [window])
        critical.values.extend(edges_of_definition(whole, case, varied, effort))
        seeds.landmarks += [centre(point, *whole.box) for point in critical.points]
        seeds.unsettled += critical.unsettled
        slices = _slices(critical, *window, SPARE_SLICES if case.equations else 0)
        for value in slices:
            found = solve_each([_in_slice(case, varied, value)], effort // (1 + len(slices) // 6), cuts is None)
            seeds.continuum = seeds.continuum or bool(found.families)
            if any(
                (box.high - box.low > WIDE_DOUBT * np.clip(abs(box.low), 1, HUGE)).any() for box in found.near_doubts
            ):
                ends = [*window, *critical.values, *np.ravel(critical.unsettled)]
                seeds.unsettled.append((max(c for c in ends if c <= value), min(c for c in ends if c >= value)))
            for root in solve_whole(_in_slice(whole, varied, value), found, initial_state(system)):
                seeds.points.append(np.append(centre(root, system.low, system.high), value))
    seeds.continuum |= bool(continua)
    seeds.points = [point for point in seeds.points if not _is_in_continuum(system, point, continua)]
    if seeds.unsettled:  # the work may be cut short, so moderate states go first
        seeds.points.sort(key=lambda point: abs(point[:-1]).max())
    return seeds
