"""The zero of a function of one variable, for code outside the kernels.

Each value here costs a corrector or an integration, which may fail, and each caller knows best when to stop. So the
search proposes places, and does not call the function as SciPy's would.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Generic, NamedTuple, TypeVar

import numpy as np

MOST_TRIALS = 60  # as many as bisection would take to exhaust a double

Place = TypeVar("Place")


class Bracket(NamedTuple, Generic[Place]):
    """Two places at which the signs differ."""

    older: Place
    at_older: float
    newer: Place
    at_newer: float

    @property
    def has_zero(self) -> bool:
        return bool(np.sign(self.at_older) * np.sign(self.at_newer) < 0)

    def narrowed(self, place: Place, value: float) -> Bracket[Place]:
        """The Illinois rule (Dowell and Jarratt, BIT 11, 1971): the value at an end that stays is halved."""
        if np.sign(value) != np.sign(self.at_newer):
            return Bracket(self.newer, self.at_newer, place, value)
        return Bracket(self.older, self.at_older / 2, place, value)


class ZeroSearch:
    """The secant method; within a bracket, the Illinois method, which never leaves that.

    search = ZeroSearch.between(a, f(a), b, f(b))
    for x in search.places():
        search.record(x, f(x))
    """

    def __init__(
        self, place: float, value: float, slope: float = np.nan, bracket: Bracket[float] | None = None
    ) -> None:
        """From one trial and the slope there."""
        self.place = place
        self.value = value
        self.slope = slope
        self.bracket = bracket

    @classmethod
    def between(cls, a: float, at_a: float, b: float, at_b: float) -> ZeroSearch:
        return cls(b, at_b, bracket=Bracket(a, at_a, b, at_b))

    @property
    def far_end(self) -> tuple[float, float]:
        """The place and the value at the end of the bracket that is not the last trial."""
        return self.bracket[:2] if self.bracket else (np.nan, np.nan)

    @property
    def step(self) -> float:
        """From the last trial to the secant's zero; NaN if there is none to go to."""
        if self.bracket is None:
            return -self.value / self.slope if self.slope else np.nan
        a, at_a, b, at_b = self.bracket
        return -at_b * (b - a) / (at_b - at_a) if self.bracket.has_zero else np.nan

    def places(self, most: int = MOST_TRIALS) -> Iterator[float]:
        """Where to try next, until a bracket is down to rounding. A search without one is ended by its caller."""
        for _ in range(most):
            place = self.place + self.step
            if np.isnan(place) or (self.bracket and place in (self.bracket.older, self.bracket.newer)):
                return
            yield place

    def record(self, place: float, value: float) -> None:
        if self.bracket:
            self.bracket = self.bracket.narrowed(place, value)
        elif place != self.place:
            self.slope = (value - self.value) / (place - self.place)
        self.place = place
        self.value = value

    def record_step(self, value: float, keep_slope: bool) -> None:
        """The value after `step`. With `keep_slope` this is the chord method, for where the noise hides the slope."""
        step = self.step
        if not keep_slope:
            self.slope = (value - self.value) / step
        self.place += step
        self.value = value
