"""Follow a bifurcation of cycles through a plane of parameters, and say why its curve ends."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from bifwork.collocation import layout
from bifwork.continuation import engine
from bifwork.continuation.bifurcations import ends as track_ends
from bifwork.continuation.engine import Steps, follow_rows
from bifwork.periodic.chart import Chart, Flow
from bifwork.periodic.defining_system import CONNECTIONS, Locus
from bifwork.periodic.ends import REASONS, Landmark, Leg, end_at_landmark, end_at_wall, has_shrunk, nearest_landmark
from bifwork.periodic.family import Cycle
from bifwork.periodic.laps import split
from bifwork.periodic.matching import twin_of
from bifwork.periodic.rests import Lap, can_close, saddles_on
from bifwork.periodic.special_points import Event, marks
from bifwork.periodic.starts import in_chart

STEPS = Steps(first=0.03, most=0.2, limit=600, event=0.2, least=1e-5, closure=1e-4)
STRETCH = 100  # rows, after which a curve is checked for going over itself
SMALLEST = 3e-3
REACH = 3e-2  # relative: how far from the point to which it shrinks a curve may stop
LONGEST = 1e3  # times the first period
# The points of equilibria to which each kind of curve may shrink.
BIRTHS = {
    "cycle-fold": ("bautin", "zero-hopf", "bogdanov-takens"),
    "torus": ("zero-hopf", "double-hopf"),
    "homoclinic": ("bogdanov-takens", "zero-hopf"),
    "heteroclinic": ("bogdanov-takens", "zero-hopf"),
}
EXPLANATIONS = {
    "window": track_ends.EXPLANATIONS["window"],
    "bautin": "its cycles shrink to a Bautin point",
    "bogdanov-takens": "its orbits shrink to a Bogdanov-Takens point",
    "zero-hopf": "its orbits shrink to a zero-Hopf point",
    "double-hopf": "its cycles shrink to a double Hopf point",
    "saddle-node": "its saddle meets another equilibrium",
    "retraces": "it has slipped onto a part of itself that runs close by",
    "resonance": "its pair of multipliers turns real",
    "period-limit": "its period has grown a thousandfold, and no equilibrium was found that it tends to",
}


def start_curve(plane: Flow, leg: Leg, event: Event) -> tuple[Locus, Cycle] | None:
    """From a bifurcation of a family along a line in the plane."""
    family, kinds, tries = leg.family, leg.family.chart.kinds, [event.cycle]
    if all(not kind or kind in rates for kind, rates in zip(kinds, plane.per_head)):
        chart = Chart(plane, kinds, family.chart.scales)
    else:
        chart = plane.chart_for(family.course(event.cycle)[1])
    if event.kind in CONNECTIONS:  # the longest orbit may be too ill-conditioned to go on from
        periods = np.array([family.period(cycle) for cycle in leg.cycles])
        tries += [leg.cycles[np.argmax(periods > share * periods[-1])] for share in (0.8, 0.6)]
    for cycle in tries:
        other, sketch = in_chart(family, cycle, chart)
        locus = Locus(other, event.kind, [] if event.rests is None else [(other.parameters(sketch), event.rests)])
        if start := locus.start(sketch):
            return locus, start
    return None


def _weakest_rate(locus: Locus, cycle: Cycle) -> float:
    """How far the eigenvalues of a connection's saddles are from zero."""
    flow, parameters = locus.family.flow, locus.family.parameters(cycle)
    return float(
        np.nan_to_num(
            abs(np.array([flow.spectrum(state, parameters) for state in locus.saddles(cycle)])), nan=np.inf
        ).min()
    )


def _why_stopped(locus: Locus, leg: Leg, otherwise: str) -> str:
    """Most curves of cycles end where their equations turn singular."""
    family, last = leg.family, leg.cycles[-1]
    if locus.kind in CONNECTIONS:
        rates = [_weakest_rate(locus, cycle) for cycle in leg.cycles[:: -max(1, len(leg.cycles) // 8)]]
        return "saddle-node" if rates[0] < 0.1 * max(rates) else otherwise
    lap = Lap(family, last)
    if saddles := [rest for rest in saddles_on(lap) if rest.distance < 1e-4 and rest.dwell > 0.1 * family.period(last)]:
        return CONNECTIONS[len(saddles) > 1] if can_close(lap, saddles) else otherwise
    if locus.kind == "torus" and locus.rotation(last) < 0.05:
        return "resonance"
    return "period-doubling" if family.n > 2 and split(family, last) < 0.05 else otherwise


def _has_settled(leg: Leg) -> bool:
    """Whether a species is dying out on the cycle, while the parameters stand still."""
    family, last = leg.family, leg.cycles[-1]
    return bool(family.dying(last).any() and np.hypot(*family.heading(last)[-2:]) < 1e-5)


def _cut_repeats(locus: Locus, leg: Leg) -> None:
    def repeats(row: int) -> bool:
        start, period = (leg.family, leg.cycles[row]), locus.kind not in CONNECTIONS
        return row > 10 and twin_of(start, leg.family, leg.cycles[: row - 8], locus.move, period) is not None

    if repeats(len(leg.cycles) - 1):
        first = bisect_left(range(len(leg.cycles)), True, key=repeats)
        home = twin_of((leg.family, leg.cycles[0]), leg.family, leg.cycles[first - 2 : first + 1], locus.move, False)
        leg.cycles[first + bool(home) :], leg.reason = [], "closed" if home else "retraces"


def follow_curve(locus: Locus, start: Cycle, landmarks: Sequence[Landmark], marked: Sequence[Sequence[float]]) -> Leg:
    family, leg, period = locus.family, Leg(locus.family, [start.cleared()]), locus.kind not in CONNECTIONS
    births = [landmark for landmark in landmarks if landmark.kind in BIRTHS.get(locus.kind, ())]
    smallest, slowest = min(SMALLEST, 0.3 * family.spread(start)), start.point[-3] + np.log(LONGEST)
    family.set(smallest=smallest, slowest=slowest)
    while not leg.reason:
        path = family.new_path(leg.cycles[-1].cleared(), min(STRETCH, STEPS.limit + 2 - len(leg.cycles)))
        path.monitors[0, : layout.SMALL] = 0.0
        count, reason = follow_rows(locus, path, start.point, STEPS, False, 1.0)
        leg.cycles += map(Cycle, *(rows[1:count].copy() for rows in path))
        met = leg.cycles[-1].monitors < 0
        if (reason == engine.STALLED or met[layout.SLOW]) and (birth := nearest_landmark(leg, births, REACH)):
            end_at_landmark(leg, birth, marked)  # the orbit is too small or too slow to get any closer
        elif reason == engine.WALL:
            end_at_wall(leg, locus.move, period)
        elif reason == engine.STEP_LIMIT and len(leg.cycles) < STEPS.limit:
            _cut_repeats(locus, leg)
        else:
            leg.reason = _why_stopped(locus, leg, "stalled") if reason == engine.STALLED else REASONS[reason]
        if leg.reason:
            break
        if met[layout.SMALL]:
            has_shrunk(leg, births, marked, REACH)
        elif met[layout.LARGE] or _has_settled(leg):
            leg.reason = "unbounded" if met[layout.LARGE] else "branch-point"
        elif met[layout.SLOW]:
            leg.reason = _why_stopped(locus, leg, "period-limit")
        elif met[layout.RETRACED] and family.n > 2 and split(family, leg.cycles[-1]) < 0.1:
            leg.reason = "period-doubling"
            leg.cycles.pop()
    if leg.reason == "closed":
        leg.cycles[-1] = leg.cycles[0]
    leg.events += marks(family, leg.cycles, marked, locus.move, period)
    return leg
