"""The equilibria that a large model's initial state leads to, whether its Jacobian is dense or sparse."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from bifwork.arrays import Floats
from bifwork.model.model import Model

FLOW_STEPS, NEWTON_STEPS = 300, 20


class Flow(Protocol):
    """A point is the states, and then any varied parameter. The `slopes` are the Jacobian in the flow's own form."""

    model: Model
    low: Floats
    high: Floats

    def linearise(self, point: Floats) -> tuple[Floats, Floats]:
        """The rates and the slopes."""

    def euler_step(self, rates: Floats, slopes: Floats, pace: float) -> Floats | None:
        """The implicit one of length 1/pace, which for no pace is Newton's. None if its matrix is singular."""


def starting_states(flow: Flow) -> list[Floats]:
    """The states without an initial value are 0 in one and 1 in another, or as near as the domain allows.

    Zero is often an equilibrium from which the others branch off, but no population grows from there.
    """
    model = flow.model
    fills = (0,) if len(model.initial) == len(model.states) else (0, 1)
    rows = [[float(model.initial.get(state, fill)) for state in model.states] for fill in fills]
    return list(np.clip(rows, flow.low, flow.high))


def _by_newton(flow: Flow, point: Floats) -> Floats | None:
    point = point.copy()
    state = point[: len(flow.low)]
    for _ in range(NEWTON_STEPS):
        rates, slopes = flow.linearise(point)
        if not abs(rates).max() < 1e100 or (step := flow.euler_step(rates, slopes, 0.0)) is None:
            break
        state += step
        if abs(step).max() <= 1e-7 * abs(state).max() + 1e-14:
            return point if ((flow.low - 1e-12 <= state) & (state <= flow.high + 1e-12)).all() else None
    return None


def settled(flow: Flow, point: Floats) -> Floats:
    """After implicit Euler steps that grow as the rates fall, and so turn into Newton's method.

    They follow the flow to a stable state from where Newton's method alone would leave the domain.
    """
    point, pace, before = point.copy(), 0.0, np.inf
    state = point[: len(flow.low)]
    floor = 1e-14 * abs(state).max()
    with np.errstate(all="ignore"):
        for _ in range(FLOW_STEPS):
            rates, slopes = flow.linearise(point)
            slopes = np.nan_to_num(slopes, posinf=0, neginf=0)
            if not 0 < (size := float(np.linalg.norm(rates))) < 1e100:
                break
            pace = pace / np.clip(1.2 * before / size, 0.8, 10) if pace else 10 * (abs(slopes).max() or 1)
            if (step := flow.euler_step(rates, slopes, pace)) is None or not np.isfinite(moved := state + step).all():
                break
            # Stop short of a face: on it, a population could not grow back.
            moved = np.where(moved < flow.low, 0.9 * flow.low + 0.1 * state, moved)
            moved = np.where(moved > flow.high, 0.9 * flow.high + 0.1 * state, moved)
            is_still = (abs(moved - state) <= 1e-9 * abs(state) + floor).all()
            state[:], before = moved, size
            if is_still and pace * abs(step).max() < 0.1 * abs(rates).max():  # and not just because the step is short
                break
    return point


def reached_from(flow: Flow, point: Floats) -> Iterator[Floats]:
    """The equilibrium in the domain that Newton's method leads to, and then the one that the flow does."""
    if (direct := _by_newton(flow, point)) is not None:
        yield direct
    if (later := _by_newton(flow, settled(flow, point))) is not None:
        yield later
