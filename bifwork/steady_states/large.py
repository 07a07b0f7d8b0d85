"""Models that are too large for an exhaustive search: telling them, and their equilibria near the initial state."""

import numpy as np

from bifwork.arrays import Floats
from bifwork.native.newton import SIMPLE, descend
from bifwork.steady_states.cases import Case, split
from bifwork.steady_states.roots import Root, guess, pose_case
from bifwork.steady_states.settling import Flow, settled, starting_states
from bifwork.steady_states.system import System

MOST_SEARCHED = 100  # states; above this, not even many starts of Newton's method are tried
MOST_WORK = 400_000  # of breaking the equations into cases: a second or two


def few_cases(whole: Case, kept: frozenset[str] = frozenset()) -> list[Case] | None:
    """The cases of `whole`, if they are quickly found."""
    return split(whole, kept, MOST_WORK) if len(whole.equations) <= MOST_SEARCHED else None


def start_name(system: System | Flow) -> str:
    if len(system.model.initial) == len(system.model.states):
        return "the initial state"
    return "the initial state (with 0, and with 1, for the states that are not under [initial])"


class _DenseFlow:
    def __init__(self, system: System) -> None:
        self.system, self.model, self.low, self.high = system, system.model, system.low, system.high

    def linearise(self, point: Floats) -> tuple[Floats, Floats]:
        n, (values, matrix) = self.system.size, self.system.linearise(point, self.system.inner_sides(point))
        return values[:n], matrix[:n, :n]

    def euler_step(self, rates: Floats, slopes: Floats, pace: float) -> Floats | None:
        inertia = np.zeros(len(rates))
        inertia[self.system.independent] = pace  # a conserved total holds at once
        try:
            return np.asarray(np.linalg.solve(np.diag(inertia) - slopes, rates), float)
        except np.linalg.LinAlgError:
            return None


def reached_roots(system: System, whole: Case, *varied: float) -> list[Root]:
    """Those that the flow and Newton's method reach from the initial state. `whole` is `system` at `varied`."""
    flow = _DenseFlow(system)
    firsts = starting_states(flow)
    starts = np.array([*(settled(flow, np.append(first, varied))[: system.size] for first in firsts), *firsts])
    lows, highs, fates = descend(pose_case(whole), starts, *whole.box)
    return [Root(low, high, True) for low, high in zip(lows[fates == SIMPLE], highs[fates == SIMPLE])]


def scattered_roots(whole: Case) -> list[Root]:
    """Those that Newton's method reaches from starts all over the domain."""
    if len(whole.ranges) > MOST_SEARCHED:
        return []
    low, high = whole.box
    found = guess(whole, pose_case(whole), low[None], high[None], np.empty((0, len(low))), thorough=False)
    return [root for root in found.roots if root.proved]
