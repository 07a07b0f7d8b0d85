"""Two separatrices of a planar flow, tracked while the parameters change.

They connect where their splitting distance is zero: the split function of Kuznetsov, Elements of Applied Bifurcation
Theory, section 6.1, measured on a section between their saddles.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.points import PRECISE, ROUGH
from bifwork.continuation.scaling import NEARLY_CONVERGED
from bifwork.errors import InputError
from bifwork.exploration.frames import frame_of
from bifwork.exploration.results import Orbit, Point
from bifwork.kinds import Kind
from bifwork.model.model import Model
from bifwork.model.numbers import as_floats
from bifwork.periodic.chart import MOST_ITERATIONS
from bifwork.phase_space.frame import Frame
from bifwork.phase_space.skeleton.sight import Pair, Sight
from bifwork.simulation.integrator import jacobians_at, rates_at
from bifwork.steady_states.results import Equilibrium
from bifwork.steady_states.system import System

FINE_TOLERANCE = 1e-12  # of the integration where a connection is located
CLOSED = 1e-7  # a splitting distance that cannot be brought below this has no zero, but a jump
MARGIN = 0.1  # of its size, by which an orbit may stick out of one that is the same, but computed nearby


def _at_rest(system: System, state: Floats, sizes: Floats) -> Floats | None:
    """By Newton's method. A state that is on a face stays on it, a corner needs no derivative, and a 0/0 no value."""
    for _ in range(MOST_ITERATIONS):
        rates = rates_at(system, state[None])[0, system.independent]
        if not rates.any() or (np.isnan(rates).any() and not state.any()):
            return state
        try:
            with np.errstate(all="ignore"):
                step = system.link @ np.linalg.solve(np.nan_to_num(jacobians_at(system, state[None])[0]), rates)
        except np.linalg.LinAlgError:
            return None
        state = state - np.where((state == 0) & (abs(step) < NEARLY_CONVERGED * sizes), 0.0, step)
        if (abs(step) <= PRECISE * sizes).all():
            return state
    return None


def _no_flatter(frame: Frame, like: Frame) -> Frame:
    """A state that is zero at every equilibrium takes its size from the flow, which may shrink with the gap itself."""
    is_flatter = ~frame.places.any(axis=0) & ~like.places.any(axis=0) & (frame.sizes < like.sizes)
    low, high = np.where(is_flatter, [like.low, like.high], [frame.low, frame.high])
    return replace(frame, low=low, high=high)


def sight_at(
    model: Model, guesses: Iterable[Floats], sizes: Floats, tolerance: float, like: Frame | None = None
) -> Sight | None:
    """With the equilibria that are near the `guesses`. None where the equations break down."""
    try:
        system = System(model)
    except InputError:
        return None
    states = list[Floats]()
    for guess in guesses:
        state = _at_rest(system, system.with_totals(guess), sizes)
        if state is None or not ((system.low <= state) & (state <= system.high)).all():
            continue
        if all((abs(state - other) > ROUGH * sizes).any() for other in states):
            states.append(state)
    frame = frame_of(system, states)
    return Sight(_no_flatter(frame, like) if like else frame, tolerance)


@dataclass(frozen=True, eq=False)
class SeparatrixPair:
    sight: Sight
    indices: Pair  # the unstable one, then the stable one

    @cached_property
    def splitting_distance(self) -> float:
        return self.sight.gap(self.indices).size

    @property
    def model(self) -> Model:
        return self.sight.frame.system.model

    def values(self, names: Iterable[str]) -> Floats:
        return np.array([float(self.model.parameters[name]) for name in names])

    @property
    def saddles(self) -> Floats:
        return np.array([self.sight.saddle(index) for index in self.indices])

    @property
    def saddle_numbers(self) -> list[int]:
        """Among the equilibria of the frame."""
        return [self.sight.starts[index][0] for index in self.indices]

    @property
    def equilibria(self) -> list[Equilibrium]:
        return [self.sight.frame.equilibria[number] for number in self.saddle_numbers]

    @property
    def kind(self) -> Kind:
        return Kind.HETEROCLINIC if np.ptp(self.saddles, axis=0).any() else Kind.HOMOCLINIC

    @cached_property
    def orbit(self) -> Orbit:
        times, states, _ = self.sight.connection(self.indices)
        return Orbit(times, dict(zip(self.model.states, states.T)))

    @property
    def states(self) -> Floats:
        """The rows of that orbit."""
        return np.column_stack(list(self.orbit.state.values()))

    @cached_property
    def extent(self) -> Floats:
        """The least and the greatest value of each state on the orbit."""
        states = np.vstack([self.states, self.saddles])
        return np.array([states.min(axis=0), states.max(axis=0)])

    def lies_within(self, least: Floats, greatest: Floats, sizes: Floats) -> bool:
        """Whether another orbit with these extremes may hold this one."""
        return bool(((least - MARGIN * sizes <= self.extent) & (self.extent <= greatest + MARGIN * sizes)).all())

    def moved(
        self, values: dict[str, float], guesses: Iterable[Floats] | None = None, like: Frame | None = None
    ) -> SeparatrixPair | None:
        """At other parameters, close enough for the equilibria to be found from these, or from `guesses`."""
        frame = self.sight.frame
        model = self.model.updated({key: Fraction(value) for key, value in values.items()})
        sight = sight_at(model, frame.places if guesses is None else guesses, frame.sizes, FINE_TOLERANCE, like)
        if not (sight and (indices := sight.matched(self.sight, self.indices))):
            return None
        found = SeparatrixPair(sight, indices)
        return found if found.kind == self.kind and np.isfinite(found.splitting_distance) else None

    def point(self, branch: int, is_mark: bool = False) -> Point:
        source, target = map(self.sight.frame.system.named, self.saddles)
        return Point(
            kind=Kind.MARK if is_mark else self.kind,
            parameters=as_floats(self.model.parameters),
            state=source,
            branches=(branch,),
            on=self.kind if is_mark else None,
            orbit=self.orbit,
            target=target,
        )
