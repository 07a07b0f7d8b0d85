"""The invariant axes of a planar flow, and the rim at which the rest of the plane is taken as one place."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.model.expression import Expr, substitute
from bifwork.model.identity import vanishes
from bifwork.phase_space.frame import Frame
from bifwork.phase_space.results import OUTSIDE, Place
from bifwork.simulation.integrator import rates_at
from bifwork.simulation.invariance import is_invariant
from bifwork.steady_states.system import System

SHARES = np.array([0.013, 0.11, 0.31, 0.52, 0.71, 0.89, 0.987])  # uneven, to miss special values
LOGARITHMIC = 1e-6


class Unsettled(Exception):
    """The skeleton cannot be told. The message says why, as a clause."""


class Axis(NamedTuple):
    state: int
    value: float
    side: int  # 1 for a lower wall of the domain, -1 for an upper one, 0 for an axis within it


class Stretch(NamedTuple):
    """The orbit on an axis between two places."""

    axis: Axis
    start: Place
    end: Place
    path: Floats  # its two ends
    beyond: int  # 1 if the domain ends on its left, -1 on its right, else 0


def segment(system: System, index: int, value: float, low: Floats, high: Floats) -> Floats | None:
    """The two ends of the line on which a state has this value, in a box. Greater values lie on its right."""
    normal, origin = system.link[index], system.whole_states(np.zeros(2))
    if not normal.any():
        return None
    base = system.whole_states(normal * (value - origin[index]) / (normal @ normal))
    direction = system.link @ np.array([-normal[1], normal[0]])
    base[index], direction[index], moving = value, 0.0, direction != 0
    moving[index] = False
    reaches = np.sort((np.array([low, high]) - base)[:, moving] / direction[moving], axis=0)
    first, last = reaches[0].max(), reaches[1].min()
    return base + np.outer([first, last], direction) if first < last else None


@lru_cache(maxsize=64)
def _always_invariant(rate: Expr, state: str) -> bool:
    return vanishes(substitute([rate], {state: 0})[0])


def _candidates(frame: Frame) -> list[Axis]:
    """Within the domain an axis counts only if no change of the parameters breaks it."""
    system, found = frame.system, []
    for j, state in enumerate(system.states):
        for end, side in zip(system.model.domain[state], (1, -1)):
            if frame.positive[j] if end == 0 else is_invariant(system, j, end):
                found.append(Axis(j, float(end), side))
        if frame.positive[j] and system.low[j] < 0 < system.high[j] and _always_invariant(system.rates[j], state):
            found.append(Axis(j, 0.0, 0))
    return found


def points_along(ends: Floats) -> Floats:
    return ends[0] + np.outer(SHARES, ends[1] - ends[0])


@dataclass(frozen=True)
class Ground:
    """The frame with its axes, and a box that holds a part of each of them and all equilibria."""

    frame: Frame
    axes: list[Axis]
    low: Floats
    high: Floats

    @staticmethod
    def of(frame: Frame) -> "Ground":
        system, axes, low, high = frame.system, _candidates(frame), frame.low.copy(), frame.high.copy()
        for j, value, _ in axes:
            low[j], high[j] = min(low[j], value - frame.sizes[j]), max(high[j], value + frame.sizes[j])
        low, high = np.maximum(low, system.low), np.minimum(high, system.high)
        lines = [(axis, segment(system, axis.state, axis.value, low, high)) for axis in axes]
        # Along a pole there is no flow, though the one rate vanishes.
        sound = [a for a, ends in lines if ends is not None and np.isfinite(rates_at(system, points_along(ends))).all()]
        return Ground(frame, sound, low, high)

    def middle(self) -> Floats:
        """A point well within the box, of which conserved totals may leave only a triangle."""
        system, box = self.frame.system, (self.low, self.high)
        sides = [segment(system, j, ends[j], *box) for j in range(system.size) for ends in box]
        return np.mean([side for side in sides if side is not None], axis=(0, 1))

    def axis_through(self, state: Floats) -> Axis | None:
        return next((axis for axis in self.axes if state[axis.state] == axis.value), None)

    def on_open_wall(self, state: Floats, slack: Floats | float = 0.0) -> bool:
        """Whether it lies on a wall of the domain that is not invariant."""
        system, closed = self.frame.system, {(axis.state, axis.side) for axis in self.axes}
        walls = [
            (j, side)
            for side, ends in ((1, system.low), (-1, system.high))
            for j in np.flatnonzero(abs(state - ends) <= slack)
        ]
        return any(wall not in closed and system.link[wall[0]].any() for wall in walls)

    def steepness(self, state: Floats, index: int) -> float:
        """q, if a population's growth per head has a term in its power -q, with the sign of that term; else 0.

        A term in its logarithm counts as the power LOGARITHMIC.
        """
        near = np.tile(state, (3, 1))
        near[:, index] = np.copysign([1e-80, 1e-160, 1e-240], state[index] or self.high[index])
        growths = rates_at(self.frame.system, near)[:, index] / near[:, index]
        first, second = np.diff(growths)
        if not abs(second) > max(1e-13 * abs(growths[0]), 0.5 * abs(first)):
            return 0.0
        return float(np.sign(second) * max(LOGARITHMIC, np.log10(abs(second) / max(abs(first), 1e-300)) / 80))

    def landing(self, state: Floats, sizes: Floats) -> int | None:
        """The population that is all but zero here, and falls too steeply to stay above it."""
        with np.errstate(all="ignore"):
            paces = np.nan_to_num(abs(rates_at(self.frame.system, state[None])[0] / state), posinf=1e300)
        for j in (j for j, value, _ in self.axes if value == 0 and 0 < abs(state[j]) < 1e-9 * sizes[j]):
            if (abs(state[j]) < 1e-290 or paces[j] > 1e6 * np.delete(paces, j).min()) and self.steepness(state, j):
                return j
        return None

    def stretches(self) -> list[Stretch]:
        frame, found = self.frame, []
        for axis in self.axes:
            ends = segment(frame.system, axis.state, axis.value, self.low, self.high)
            assert ends is not None
            along = (ends[1] - ends[0]) / frame.sizes**2
            on_it = sorted(
                np.flatnonzero(frame.places[:, axis.state] == axis.value), key=lambda k: frame.places[k] @ along
            )
            stops = [(OUTSIDE, ends[0]), *((Place("equilibrium", int(k)), frame.places[k]) for k in on_it)]
            for (start, a), (end, b) in zip(stops, [*stops[1:], (OUTSIDE, ends[1])]):
                if OUTSIDE in (start, end) and (abs(b - a) <= 1e-13 * frame.sizes).all():
                    continue  # the equilibrium is in a corner
                senses = set(np.sign(rates_at(frame.system, points_along(np.array([a, b]))) @ along)) - {0}
                if senses not in ({1}, {-1}):
                    name = frame.system.states[axis.state]
                    raise Unsettled(f"the flow along {name} = {axis.value:g} stops or turns where no equilibrium is")
                way = int(senses.pop())
                first, last = (start, end)[::way]
                found.append(Stretch(axis, first, last, np.array([a, b])[::way], axis.side * way))
        return found
