"""Two separatrices of a planar flow, tracked while the parameters change. Where their gap is zero they connect."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from bifwork.arrays import Floats
from bifwork.errors import InputError
from bifwork.exploration.results import Orbit, Point
from bifwork.model.model import Model
from bifwork.model.numbers import as_floats
from bifwork.phase_space.frame import Frame
from bifwork.phase_space.skeleton.sight import Pair, Sight
from bifwork.simulation.integrator import jacobians_at, rates_at
from bifwork.steady_states.classify import classify
from bifwork.steady_states.system import System

PRECISE = 1e-12  # the tolerance of integration where a connection is located
CLOSED = 1e-7  # a gap that cannot be brought below this has no zero, but a jump


def _at_rest(system: System, state: Floats, sizes: Floats) -> Floats | None:
    """By Newton's method. A state that is on a face stays on it, and a corner needs no derivative."""
    for _ in range(12):
        rates = rates_at(system, state[None])[0, system.independent]
        if not rates.any():
            return state
        try:
            with np.errstate(all="ignore"):
                step = system.link @ np.linalg.solve(np.nan_to_num(jacobians_at(system, state[None])[0]), rates)
        except np.linalg.LinAlgError:
            return None
        state = state - np.where((state == 0) & (abs(step) < 1e-12 * sizes), 0.0, step)
        if (abs(step) <= 1e-11 * sizes).all():
            return state
    return None


def sight_at(model: Model, guesses: Iterable[Floats], sizes: Floats, tolerance: float) -> Sight | None:
    """With the equilibria that are near the `guesses`. None where the equations break down."""
    try:
        system, states = System(model), list[Floats]()
    except InputError:
        return None
    for state in (_at_rest(system, system.with_totals(guess), sizes) for guess in guesses):
        if state is not None and ((system.low <= state) & (state <= system.high)).all():
            states += [state] * all((abs(state - other) > 1e-9 * sizes).any() for other in states)
    return Sight(Frame.around(system, [classify(system, state, 1e-12 * abs(state)) for state in states]), tolerance)


@dataclass(frozen=True, eq=False)
class Link:
    sight: Sight
    pair: Pair

    @cached_property
    def gap(self) -> float:
        return self.sight.gap(self.pair).size

    @property
    def model(self) -> Model:
        return self.sight.frame.system.model

    def values(self, names: Iterable[str]) -> Floats:
        return np.array([float(self.model.parameters[name]) for name in names])

    @property
    def saddles(self) -> Floats:
        return np.array([self.sight.saddle(index) for index in self.pair])

    @property
    def kind(self) -> str:
        return "heteroclinic" if np.ptp(self.saddles, axis=0).any() else "homoclinic"

    @cached_property
    def orbit(self) -> Orbit:
        times, states, _ = self.sight.connection(self.pair)
        return Orbit(times, dict(zip(self.model.states, states.T)))

    @cached_property
    def extent(self) -> Floats:
        """The least and the greatest value of each state on the orbit."""
        states = np.vstack([np.column_stack(list(self.orbit.state.values())), self.saddles])
        return np.array([states.min(axis=0), states.max(axis=0)])

    def moved(self, values: dict[str, float], guesses: Iterable[Floats] | None = None) -> "Link | None":
        """At other parameters, close enough for the equilibria to be found from these, or from `guesses`."""
        frame, model = self.sight.frame, self.model.updated({key: Fraction(value) for key, value in values.items()})
        sight = sight_at(model, frame.places if guesses is None else guesses, frame.sizes, PRECISE)
        pair = sight and sight.matched(self.sight, self.pair)
        found = Link(sight, pair) if sight and pair else None
        return found if found and found.kind == self.kind and np.isfinite(found.gap) else None

    def point(self, branches: tuple[int, ...], is_mark: bool = False) -> Point:
        source, target = map(self.sight.frame.system.named, self.saddles)
        return Point(
            kind="mark" if is_mark else self.kind,
            parameters=as_floats(self.model.parameters),
            state=source,
            branches=branches,
            on=self.kind if is_mark else None,
            orbit=self.orbit,
            target=target,
        )
