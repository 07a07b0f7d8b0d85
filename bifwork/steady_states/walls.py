"""Whether the flow can cross a wall of the domain."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from bifwork.arrays import Floats
from bifwork.model.expression import Expr, substitute
from bifwork.model.identity import vanishes
from bifwork.model.numbers import Bound
from bifwork.native.tape import enclose, enclose_each, outward, record

SAMPLES = 400
DECADES = 6  # each side of one, over which an unlimited range is sampled


def _scattered(low: Floats, high: Floats) -> Floats:
    """Rows within a box: evenly in a finite range, and by decades in an unlimited one."""
    random = np.random.default_rng(0)
    shares = random.random((SAMPLES, len(low)))
    far = 10 ** (DECADES * (2 * shares - 1))
    with np.errstate(invalid="ignore"):
        options = [low + shares * (high - low), low + far, high - far]
    finite = [np.isfinite(high - low), np.isfinite(low), np.isfinite(high)]
    return np.select(finite, options, far * random.choice([-1, 1], far.shape))


@lru_cache(maxsize=256)
def _is_never_negative(formula: Expr, ranges: tuple[tuple[str, tuple[Bound, Bound]], ...]) -> bool:
    if vanishes(formula):
        return True
    tape = record([formula], tuple(key for key, _ in ranges))
    low, high = np.array([outward(*ends) for _, ends in ranges]).reshape(-1, 2).T.copy()
    if enclose(tape, low, high)[0][0] >= 0:
        return True
    # Whether one interval proves it depends on how the formula is written. Its values at points do not.
    points = _scattered(low, high)
    return not (enclose_each(tape, points, points)[1] < 0).any()


def keeps_positive(rate: Expr, state: str, ranges: Mapping[str, tuple[Bound, Bound]]) -> bool:
    """Whether the domain ends where this state is zero, and its `rate` leads no orbit out there.

    `ranges` has the state, and every name in the rate. This is a judgement from samples, and no proof.
    """
    if ranges[state][0] != 0:
        return False
    (on_wall,) = substitute([rate], {state: 0})
    return _is_never_negative(on_wall, tuple(item for item in ranges.items() if item[0] in on_wall.names))
