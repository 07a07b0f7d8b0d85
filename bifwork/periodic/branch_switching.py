"""Branch switching for cycles: onto the family that leaves a period doubling or a branch point, and back.

A period doubling is a branch point of the same orbit gone round twice (Kuznetsov, Elements of Applied Bifurcation
Theory, section 10.2). At either, the collocation equations have a null vector, which is the predictor's direction.
"""

import numpy as np

from bifwork.collocation.layout import ADAPT, FINENESS, TANGENT
from bifwork.continuation.scaling import NEARLY_CONVERGED
from bifwork.periodic.chart import LINEAR
from bifwork.periodic.family import PARAMETER, Cycle, Family
from bifwork.periodic.starts import Start, from_time_course, in_chart

FIRST_STEPS = (2e-3, 2e-4, 2e-5)  # ever shorter, until the parameter stays within its room
LONG_STEP = 2e-2  # where all of those are within the blur of the mesh
ASIDE = 1e-3  # of the parameter's scale: clear of a branch point, at which the equations are singular
SAMPLES = 8  # in each interval, of a lap that becomes a sketch
ALL_BUT = 0.9999  # of a lap; a later sample would all but coincide with its end


def branching_off(family: Family, cycle: Cycle, laps: int) -> Start | None:
    """The orbit of a period doubling (two laps) or of a branch point (one), headed along the other family."""
    if laps == 2:  # it was located on a finer mesh than it needs
        cycle = family.step(cycle, meshing=ADAPT) or cycle
    other = Family(family.chart)
    lap = family.orbit(cycle)
    start = other.add(np.vstack([lap[:-1]] * laps + [lap[-1:]]), cycle.point[FINENESS])
    if 2 * len(other.orbit(start)) >= other.most or (singular := other.step(start, null_vector=True)) is None:
        return None
    direction = other.orbit(singular)[:, TANGENT]
    size = abs(direction[:-1, : other.n]).max()
    if not 0 < size < np.inf:
        return None
    other.orbit(start)[:, TANGENT] = direction * other.spread(start) / size
    return Start(other, start)


def step_off(start: Start, sign: int, room: float) -> Start | None:
    """The first cycle of the other family, on one side of the start, and within `room` of it if that can be."""
    family, cycle = start
    found = None
    for ds in FIRST_STEPS:
        found = family.step(family.copy(cycle, sign), ds, ADAPT) or found
        if found and abs(found.point[PARAMETER] - cycle.point[PARAMETER]) < room:
            break
    found = found or family.step(family.copy(cycle, sign), LONG_STEP, ADAPT)
    return found and _off_faces(family, found)


def _off_faces(family: Family, cycle: Cycle) -> Start:
    """A species that has just come in is carried as a logarithm from here on."""
    _, states = family.time_course(cycle)
    is_noise = abs(states).max(axis=0) < NEARLY_CONVERGED * family.flow.usual
    better = family.flow.chart_for(np.where(is_noise, 0, states))
    if ((family.chart.kinds == LINEAR) & (better.kinds != LINEAR)).any():
        other, sketch = in_chart(family, cycle, better)
        if moved := other.step(sketch, meshing=ADAPT):
            return Start(other, moved)
    return Start(family, cycle)


def on_face(family: Family, cycle: Cycle) -> Start | None:
    """The cycle without the species that have all but died out on it."""
    times, states = family.time_course(cycle)
    states[:, family.flow.system.independent[family.dying(cycle)]] = 0.0
    value = cycle.point[PARAMETER]
    middle = (family.curve.scaling.low[PARAMETER] + family.curve.scaling.high[PARAMETER]) / 2
    aside = np.copysign(ASIDE * family.scales(cycle)[0], middle - value)
    return from_time_course(family.flow, times, states, value + aside)


def one_lap(family: Family, cycle: Cycle, laps: int = 2) -> Start | None:
    """The cycle that this one goes round so many times, or nearly so."""
    times, _ = family.time_course(cycle, SAMPLES)
    times = np.append(times[times < ALL_BUT * times[-1] / laps], times[-1] / laps)
    states = family.flow.with_totals(family.chart.states(family.coordinates_at(cycle, times)), family.parameters(cycle))
    return from_time_course(family.flow, times, states, cycle.point[PARAMETER])
