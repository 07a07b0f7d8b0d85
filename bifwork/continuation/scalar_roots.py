"""The zero of a function between two places at which its signs differ."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Bracket(NamedTuple):
    older: float
    at_older: float  # halved each time that this end stays
    newer: float
    at_newer: float


def narrow(trial: Callable[[float, Bracket], tuple[float, float] | None], bracket: Bracket) -> None:
    """The Illinois method. `trial` gives the place that it has tried and the value there, or None to stop."""
    for _ in range(60):
        a, at_a, b, at_b = bracket
        if not np.sign(at_a) * np.sign(at_b) < 0 or (place := b - at_b * (b - a) / (at_b - at_a)) in (a, b):
            break
        if (found := trial(place, bracket)) is None:
            break
        bracket = Bracket(b, at_b, *found) if np.sign(found[1]) != np.sign(at_b) else Bracket(a, at_a / 2, *found)
