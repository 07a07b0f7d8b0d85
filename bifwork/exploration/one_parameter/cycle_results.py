"""Cycles as the branches and points of a diagram."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Complexes, Floats
from bifwork.collocation.layout import NEUTRAL
from bifwork.continuation.equilibria.ends import EXPLANATIONS
from bifwork.exploration.results import Branch, Diagram, End, Orbit, Point
from bifwork.model.numbers import as_floats
from bifwork.periodic import bifurcation_curves as curves
from bifwork.periodic import ends
from bifwork.periodic.chart import Flow
from bifwork.periodic.defining_system import CONNECTIONS, Locus
from bifwork.periodic.ends import Landmark, Leg
from bifwork.periodic.family import Cycle, Family
from bifwork.periodic.special_points import Event
from bifwork.periodic.stability import count_unstable
from bifwork.periodic.time_courses import courses


@dataclass(eq=False)
class Traced:
    """One branch: a leg from where it is born, or two that lead apart from a seed."""

    legs: list[Leg]
    doublings: int = 0
    origin: str = ""  # why it ends where its only leg starts
    landmark: Landmark | None = None

    @property
    def stretches(self) -> list[tuple[Family, Sequence[Cycle]]]:
        back = [(leg.family, leg.cycles[:0:-1]) for leg in self.legs[1:]]
        return [*back, (self.legs[0].family, self.legs[0].cycles)]

    @property
    def reasons(self) -> tuple[str, str]:
        return self.legs[1].reason if self.legs[1:] else self.origin, self.legs[0].reason

    @property
    def landmarks(self) -> tuple[Landmark | None, Landmark | None]:
        return self.legs[1].landmark if self.legs[1:] else self.landmark, self.legs[0].landmark


def explanation(reason: str, flow: Flow) -> str:
    return (EXPLANATIONS | ends.EXPLANATIONS | (curves.EXPLANATIONS if flow.varied[1:] else {}))[reason]


def usual_sizes(diagram: Diagram) -> Floats:
    """The size that each state tends to have, judged from the equilibria."""
    sizes = []
    for state, (low, high) in diagram.model.domain.items():
        rows = [branch.state[state] for branch in diagram.branches]
        # Steps crowd where a state is small, so each branch is judged by its upper values.
        values = np.array([np.quantile(abs(row), 0.75) for row in rows])
        values = values[(values > 1e-12 * values.max(initial=0)) & (values > 1e-30)]
        sizes.append(min(np.median(values) if len(values) else 1.0, float(high - low)))
    return np.array(sizes)


def landmark_of(point: Point, varied: Sequence[str]) -> Landmark:
    period = 2 * np.pi / point.frequency if point.frequency and point.kind in ("hopf", "bautin") else np.nan
    parameters = np.array([point.parameters[key] for key in varied])
    return Landmark(point.kind, parameters, np.array(list(point.state.values())), period)


def join_to_ends(points: list[Point], landmarks: Sequence[Landmark], traced: Traced, number: int) -> None:
    """List a branch among those through the points at which it ends. Each landmark goes with its entry of `points`."""
    for k, landmark in enumerate(landmarks):
        if any(landmark is end for end in traced.landmarks):
            points[k] = replace(points[k], branches=(*points[k].branches, number))


def place(family: Family, cycle: Cycle) -> str:
    values = [f"{key} = {value:.7g}" for key, value in zip(family.flow.varied, family.parameters(cycle))]
    return ", ".join([*values, f"period {family.period(cycle):.5g}"])


class _Columns(NamedTuple):
    """A row for each cycle."""

    parameters: Floats
    means: Floats
    minima: Floats
    maxima: Floats
    period: Floats
    multipliers: Complexes
    orbits: np.ndarray  # of `Orbit`


def _columns(family: Family, cycles: Sequence[Cycle], locus: Locus | None = None) -> _Columns:
    points, found = np.array([cycle.point for cycle in cycles]), courses(family, cycles)
    states = family.flow.model.states
    orbits = np.empty(len(cycles), object)
    orbits[:] = [Orbit(times, dict(zip(states, rows.T))) for times, rows in zip(found.times, found.states)]
    period, parameters = np.exp(points[:, -family.m - 1]), points[:, -family.m :]
    means = np.array([locus.saddles(cycle)[0] for cycle in cycles]) if locus else found.means
    return _Columns(parameters, means, found.minima, found.maxima, period, family.multipliers(points), orbits)


def _at_landmark(flow: Flow, landmark: Landmark, beside: _Columns, row: int) -> _Columns:
    """The row of a cycle that has shrunk to a point. The multipliers are those of the cycle beside it."""
    period = beside.period[row] if np.isnan(landmark.period) else landmark.period
    orbit = np.empty(1, object)
    orbit[0] = Orbit(np.array([0, period]), dict(zip(flow.model.states, np.array([landmark.state] * 2).T)))
    state = landmark.state[None]
    return _Columns(
        landmark.parameters[None], state, state, state, np.array([period]), beside.multipliers[[row]], orbit
    )


def branch_of(traced: Traced, locus: Locus | None = None) -> Branch:
    """A family of cycles, or with a `locus` a curve of their bifurcations."""
    kind = locus.kind if locus else "cycle"
    flow, bounded = traced.legs[0].family.flow, kind not in CONNECTIONS
    parts = [_columns(*stretch, None if bounded else locus) for stretch in traced.stretches if stretch[1]]
    first, last = (
        [_at_landmark(flow, landmark, parts[row], row)] if landmark else []
        for row, landmark in zip((0, -1), traced.landmarks)
    )
    parameters, means, minima, maxima, period, multipliers, orbits = map(np.concatenate, zip(*first, *parts, *last))
    deciding = multipliers
    if critical := {"cycle-fold": 1, "period-doubling": 1, "torus": 2}.get(kind):
        with np.errstate(divide="ignore"):
            order = np.argsort(abs(np.log(abs(multipliers))), axis=1)
        deciding = np.take_along_axis(multipliers, order[:, critical:], 1)
    states, (back, ahead) = flow.model.states, (End(why, explanation(why, flow)) for why in traced.reasons)
    return Branch(
        kind,
        dict(zip(flow.varied, parameters.T + 0.0)),
        dict(zip(states, means.T)),
        (abs(deciding) < 1 - NEUTRAL).all(axis=1),
        count_unstable(deciding),
        (back, ahead),
        period=period if bounded else None,
        minimum=dict(zip(states, minima.T)),
        maximum=dict(zip(states, maxima.T)),
        multipliers=multipliers if bounded else None,
        orbits=tuple(orbits),
    )


def point_of(family: Family, event: Event, branches: Sequence[int], on: str = "cycle") -> Point:
    flow, cycle = family.flow, event.cycle
    parameters, means, _, _, period, multipliers, orbits = _columns(family, [cycle])
    values = as_floats(flow.model.parameters)
    bounded = event.rests is None
    return Point(
        kind=event.kind,
        parameters=values | dict(zip(flow.varied, (parameters[0] + 0.0).tolist())),
        state=flow.system.named(means[0] if event.rests is None else event.rests[0]),
        branches=tuple(sorted(set(branches))),
        on=on if event.kind == "mark" else None,
        period=float(period[0]) if bounded else None,
        multipliers=tuple(multipliers[0].tolist()) if bounded else None,
        orbit=orbits[0],
    )
