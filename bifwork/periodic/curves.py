"""Follow a bifurcation of cycles through a plane of parameters, and say why its curve ends."""

from collections.abc import Sequence

import numpy as np

from bifwork.collocation import layout
from bifwork.continuation import engine
from bifwork.continuation.engine import Steps, follow_rows
from bifwork.periodic.chart import Chart, Flow
from bifwork.periodic.events import Event, marks
from bifwork.periodic.family import Cycle, Family
from bifwork.periodic.laps import split
from bifwork.periodic.legs import REASONS, Landmark, Leg, end_at_wall, has_shrunk
from bifwork.periodic.locus import CONNECTIONS, Locus
from bifwork.periodic.rests import saddles_on
from bifwork.periodic.starts import in_chart

STEPS = Steps(first=0.03, most=0.2, limit=600, event=0.2, least=1e-5, closure=1e-4)
SMALLEST = 3e-3
LONGEST = 1e3  # times the first period
# The points of equilibria to which each kind of curve may shrink.
BIRTHS = {
    "cycle-fold": ("bautin", "zero-hopf", "bogdanov-takens"),
    "torus": ("zero-hopf", "double-hopf"),
    "homoclinic": ("bogdanov-takens", "zero-hopf"),
    "heteroclinic": ("bogdanov-takens", "zero-hopf"),
}
EXPLANATIONS = {
    "bautin": "its cycles shrink to a Bautin point",
    "bogdanov-takens": "its orbits shrink to a Bogdanov-Takens point",
    "zero-hopf": "its orbits shrink to a zero-Hopf point",
    "double-hopf": "its cycles shrink to a double Hopf point",
    "saddle-node": "its saddle meets another equilibrium",
    "resonance": "its pair of multipliers turns real",
    "period-limit": "its period has grown a thousandfold, and no equilibrium was found that it tends to",
}


def start_curve(plane: Flow, family: Family, event: Event) -> tuple[Locus, Cycle] | None:
    """From a bifurcation of a family along a line in the plane."""
    kinds, cycle = family.chart.kinds, event.cycle
    if all(not kind or kind in rates for kind, rates in zip(kinds, plane.per_head)):
        chart = Chart(plane, kinds, family.chart.scales)
    else:
        chart = plane.chart_for(family.course(cycle)[1])
    other, sketch = in_chart(family, cycle, chart)
    locus = Locus(other, event.kind, [] if event.rests is None else [(other.parameters(sketch), event.rests)])
    return (locus, start) if (start := locus.start(sketch)) else None


def _weakest_rate(locus: Locus, cycle: Cycle) -> float:
    """How far the eigenvalues of a connection's saddles are from zero."""
    flow, parameters = locus.family.flow, locus.family.parameters(cycle)
    return min(abs(np.linalg.eigvals(flow.linearise(state, parameters)[1])).min() for state in locus.saddles(cycle))


def _why_stopped(locus: Locus, leg: Leg, otherwise: str) -> str:
    """Most curves of cycles end where their equations turn singular."""
    family, last = leg.family, leg.cycles[-1]
    if locus.kind in CONNECTIONS:
        rates = [_weakest_rate(locus, cycle) for cycle in leg.cycles[:: -max(1, len(leg.cycles) // 8)]]
        return "saddle-node" if rates[0] < 0.1 * max(rates) else otherwise
    if saddles := [rest for rest in saddles_on(family, last) if rest.distance < 1e-4 and rest.dwell > 0.1 * family.period(last)]:
        return CONNECTIONS[len(saddles) > 1]
    if locus.kind == "torus" and locus.rotation(last) < 0.05:
        return "resonance"
    return "period-doubling" if family.n > 2 and split(family, last) < 0.05 else otherwise


def _has_settled(leg: Leg) -> bool:
    """Whether a species is dying out on the cycle, while the parameters stand still."""
    family, last = leg.family, leg.cycles[-1]
    highest = family.orbit(last)[:-1, layout.POINT, : family.n].max(axis=0)
    return bool((family.curve.logarithmic * highest < -10).any() and np.hypot(*family.heading(last)[-2:]) < 1e-5)


def follow_curve(locus: Locus, start: Cycle, landmarks: Sequence[Landmark], marked: Sequence[Sequence[float]]) -> Leg:
    family, leg, period = locus.family, Leg(locus.family, [start.cleared()]), locus.kind not in CONNECTIONS
    births = [landmark for landmark in landmarks if landmark.kind in BIRTHS.get(locus.kind, ())]
    smallest, slowest = min(SMALLEST, 0.3 * family.spread(start)), start.point[-3] + np.log(LONGEST)
    family.set(smallest=smallest, slowest=slowest)
    while not leg.reason:
        path = family.new_path(leg.cycles[-1].cleared(), STEPS.limit + 2 - len(leg.cycles))
        path.monitors[0, : layout.SMALL] = 0.0
        count, reason = follow_rows(locus, path, start.point, STEPS, False, 1.0)
        leg.cycles += map(Cycle, *(rows[1:count].copy() for rows in path))
        met, shrinking = leg.cycles[-1].monitors < 0, family.spread(leg.cycles[-1]) < 10 * smallest
        if reason == engine.WALL:
            end_at_wall(leg, locus.move, period)
        elif reason == engine.STALLED and shrinking:  # the test of a small cycle drowns in rounding error
            family.set(smallest=0.0)
            has_shrunk(leg, births, marked, 3e-2)
        else:
            leg.reason = _why_stopped(locus, leg, "stalled") if reason == engine.STALLED else REASONS[reason]
        if leg.reason:
            break
        if met[layout.SMALL]:
            has_shrunk(leg, births, marked, 3e-2)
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
