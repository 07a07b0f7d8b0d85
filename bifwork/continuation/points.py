"""The special points and the ends of a curve F(u) = 0.

A *position* on a curve is the number of a row, plus a share of the way to the next.
"""

from dataclasses import dataclass, field
from typing import Any

from bifwork.arrays import Floats
from bifwork.continuation.engine import EVENT_STEP
from bifwork.kinds import EndReason, Kind

PRECISE = 1e-11  # the uncertainty, relative to each unknown's scale, of a point whose iteration converged
ROUGH = 1e-9  # of one at which the corrector is singular; a point that is less certain still is warned of
UNLOCATED = 3 * EVENT_STEP  # of one that is known only by the rows beside it
SINGULAR_REACH = 100 * EVENT_STEP  # how far from a degenerate point a search may put it
USUAL_ERROR = 1e-2  # the share of its uncertainty by which a point is taken to be off, for its coefficients' errors


@dataclass(frozen=True)
class PlaceOnCurve:
    position: float
    point: Floats  # with the hidden unknowns

    @property
    def row(self) -> int:
        """The one that comes before it."""
        return int(self.position)


@dataclass(frozen=True)
class SpecialPoint(PlaceOnCurve):
    kind: Kind
    radius: float = PRECISE
    details: dict[str, Any] = field(default_factory=dict)  # further fields of the result's `Point`
    degenerate: bool = False


@dataclass(frozen=True)
class EndPoint(PlaceOnCurve):
    reason: EndReason


def criticality_of(sign: int) -> str:
    """From the sign of the first Lyapunov coefficient, or of the cubic one of a pitchfork."""
    return {-1: "supercritical", 1: "subcritical", 0: "degenerate"}[sign]
