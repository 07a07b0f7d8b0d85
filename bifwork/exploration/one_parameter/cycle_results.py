"""Cycles as the branches and points of a diagram."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import numpy as np

from bifwork.arrays import Complexes, Floats
from bifwork.collocation.layout import NEUTRAL
from bifwork.continuation.problem import end_reasons
from bifwork.continuation.scaling import NEARLY_CONVERGED
from bifwork.exploration.results import Branch, Diagram, Orbit, Point, ends_for
from bifwork.kinds import EndReason, Kind, Setting
from bifwork.model.numbers import as_floats, spell_values
from bifwork.periodic.chart import Flow
from bifwork.periodic.defining_systems import Connection, CycleSystem
from bifwork.periodic.ends import CycleBranch, Landmark
from bifwork.periodic.family import Cycle, Family
from bifwork.periodic.special_points import SpecialCycle
from bifwork.periodic.time_courses import time_courses
from bifwork.steady_states.spectrum import Spectrum, count_unstable, is_stable

UPPER_VALUES = 0.75  # the quantile by which a branch is judged, since steps crowd where a state is small
LEAST_SIZE = 1e-30  # a smaller state is zero, whatever its unit


@dataclass(eq=False)
class WholeBranch:
    """One half from where it is born, or two that lead apart from a seed."""

    halves: list[CycleBranch]
    doublings: int = 0
    origin: EndReason = EndReason.CLOSED  # why it ends where its only half starts
    landmark: Landmark | None = None  # the point there
    defining: CycleSystem | None = None  # of a curve in two parameters

    @property
    def kind(self) -> Kind:
        return self.defining.kind if self.defining else Kind.CYCLE

    @property
    def setting(self) -> Setting:
        return Setting.CURVE_OF_CYCLES if self.defining else Setting.RANGE

    @property
    def landmarks(self) -> tuple[Landmark | None, Landmark | None]:
        """Those at its first and at its last row."""
        ahead, *behind = self.halves
        return behind[0].landmark if behind else self.landmark, ahead.landmark


def usual_sizes(diagram: Diagram) -> Floats:
    """The size that each state tends to have, judged from the equilibria."""
    sizes = []
    for state, (low, high) in diagram.model.domain.items():
        values = np.array([np.quantile(abs(branch.state[state]), UPPER_VALUES) for branch in diagram.branches])
        values = values[values > max(NEARLY_CONVERGED * values.max(initial=0), LEAST_SIZE)]
        sizes.append(min(np.median(values) if len(values) else 1.0, float(high - low)))
    return np.array(sizes)


def landmark_of(point: Point, varied: Sequence[str]) -> Landmark:
    period = 2 * np.pi / point.frequency if point.frequency and point.kind in (Kind.HOPF, Kind.BAUTIN) else np.nan
    parameters = np.array([point.parameters[key] for key in varied])
    return Landmark(Kind(point.kind), parameters, np.array(list(point.state.values())), period)


def join_to_ends(points: list[Point], landmarks: Sequence[Landmark], whole: WholeBranch, number: int) -> None:
    """List a branch among those through the points at which it ends. Each landmark goes with its entry of `points`."""
    for k, landmark in enumerate(landmarks):
        if any(landmark is end for end in whole.landmarks):
            points[k] = replace(points[k], branches=(*points[k].branches, number))


def place(family: Family, cycle: Cycle) -> str:
    return f"{spell_values(zip(family.flow.varied, family.parameters(cycle)), 7)}, period {family.period(cycle):.5g}"


class _Columns(NamedTuple):
    """A row for each cycle."""

    parameters: Floats
    means: Floats
    minima: Floats
    maxima: Floats
    period: Floats
    multipliers: Complexes
    orbits: np.ndarray  # of `Orbit`


def _orbits(flow: Flow, times: Sequence[Floats], states: Sequence[Floats]) -> np.ndarray:
    return np.array([Orbit(own, dict(zip(flow.model.states, rows.T))) for own, rows in zip(times, states)], object)


def _columns(family: Family, cycles: Sequence[Cycle], defining: CycleSystem | None = None) -> _Columns:
    """The state of a connection is its first saddle."""
    points = np.array([cycle.point for cycle in cycles])
    found = time_courses(family, cycles)
    return _Columns(
        points[:, -family.m :],
        np.array([defining.saddles(cycle)[0] for cycle in cycles]) if isinstance(defining, Connection) else found.means,
        found.minima,
        found.maxima,
        np.exp(points[:, family.period_at]),
        family.multipliers(points),
        _orbits(family.flow, found.times, found.states),
    )


def _at_landmark(flow: Flow, landmark: Landmark, beside: _Columns, row: int) -> _Columns:
    """The row of a cycle that has shrunk to a point. The multipliers are those of the cycle beside it."""
    period = beside.period[row] if np.isnan(landmark.period) else landmark.period
    state = landmark.state[None]
    orbit = _orbits(flow, [np.array([0, period])], [np.vstack([state, state])])
    return _Columns(
        landmark.parameters[None], state, state, state, np.array([period]), beside.multipliers[[row]], orbit
    )


def branch_of(whole: WholeBranch) -> Branch:
    ahead, *behind = whole.halves
    flow = ahead.family.flow
    runs = [*(half.cycles[:0:-1] for half in behind), ahead.cycles]
    parts = [_columns(ahead.family, cycles, whole.defining) for cycles in runs if cycles]
    first, last = whole.landmarks
    if first:
        parts.insert(0, _at_landmark(flow, first, parts[0], 0))
    if last:
        parts.append(_at_landmark(flow, last, parts[-1], -1))
    columns = _Columns(*map(np.concatenate, zip(*parts)))

    growth = Spectrum.of_multipliers(columns.multipliers).growth
    if whole.defining and whole.defining.critical:  # those nearest to the unit circle are left aside
        with np.errstate(divide="ignore"):
            order = np.argsort(abs(np.log(abs(columns.multipliers))), axis=1)
        growth = np.take_along_axis(growth, order[:, whole.defining.critical :], 1)
    has_period = not isinstance(whole.defining, Connection)
    return Branch(
        whole.kind,
        dict(zip(flow.varied, columns.parameters.T + 0.0)),
        dict(zip(flow.model.states, columns.means.T)),
        is_stable(growth, NEUTRAL),
        count_unstable(growth, NEUTRAL),
        ends_for(end_reasons(whole.halves, whole.origin), whole.setting),
        period=columns.period if has_period else None,
        minimum=dict(zip(flow.model.states, columns.minima.T)),
        maximum=dict(zip(flow.model.states, columns.maxima.T)),
        multipliers=columns.multipliers if has_period else None,
        orbits=tuple(columns.orbits),
    )


def point_of(family: Family, special: SpecialCycle, branches: Iterable[int], on: Kind = Kind.CYCLE) -> Point:
    flow = family.flow
    row = _Columns(*(column[0] for column in _columns(family, [special.cycle])))
    has_period = special.rests is None
    return Point(
        kind=special.kind,
        parameters=as_floats(flow.model.parameters) | dict(zip(flow.varied, (row.parameters + 0.0).tolist())),
        state=flow.system.named(row.means if special.rests is None else special.rests[0]),
        branches=tuple(sorted(set(branches))),
        on=on if special.kind == Kind.MARK else None,
        period=float(row.period) if has_period else None,
        multipliers=tuple(row.multipliers.tolist()) if has_period else None,
        orbit=cast(Orbit, row.orbits),
    )
