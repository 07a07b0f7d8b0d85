"""Values of a state that the flow keeps, such as zero for a population."""

import math
from fractions import Fraction

from bifwork.model.expression import substitute
from bifwork.model.identity import vanishes
from bifwork.steady_states.system import System


def is_invariant(system: System, index: int, value: float | Fraction) -> bool:
    """Whether orbits that start with this value of a state keep it."""
    if abs(value) == math.inf:
        return False
    return vanishes(substitute(system.bound([system.rates[index]]), {system.states[index]: Fraction(value)})[0])
