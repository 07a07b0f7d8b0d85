"""How much work a classification may do. The bounds are counts; only a user's time limit brings in the clock."""

import math
from dataclasses import dataclass, field
from time import monotonic

from bifwork.algebra.work import Work

FACTORS = {"normal": 1, "high": 8}


@dataclass(frozen=True)
class Effort:
    """Each count is multiplied by the `factor`. A stage ends once its share of the `seconds` has passed."""

    factor: int = 1
    seconds: float = math.inf
    start: float = field(default_factory=monotonic)

    def deadline(self, share: float) -> float:
        return self.start + share * self.seconds

    def is_over(self, share: float) -> bool:
        return monotonic() > self.deadline(share)

    def work(self, amount: float, share: float) -> Work:
        return Work(self.factor * amount, self.deadline(share))

    def cause(self, share: float) -> str:
        """Why a stage was cut short."""
        return "the time ran out" if self.is_over(share) else "the polynomials grow too large"


# The shares of the time limit by which the stages end.
SOLVING, SURFACES, SAMPLING, PROVING, PORTRAITS = 0.3, 0.45, 0.7, 0.85, 0.95
