"""The corrector for cycles: Newton's method on the collocation equations, at a cost linear in the number of intervals.

The length of every interval is an unknown. In place of one phase condition, each mesh point slides along the
orbit just so far that the update is shortest. So a step follows the orbit's shape and not its timing, and
stays long through canards and towards a saddle. A mesh point on a switch stays on it.

The increments are eliminated within each interval (`condense`), which leaves a cyclic system (`cyclic`). That is the
condensation of parameters of AUTO (Doedel, Keller and Kernévez, Int. J. Bifurcation Chaos 1, 1991).
"""

import math

from bifwork.arrays import Floats
from bifwork.collocation.cyclic import linearise, substitute
from bifwork.collocation.layout import POINT, SCALES, TANGENT, Collocation
from bifwork.continuation.corrector import NOISIEST, STAGNATION
from bifwork.continuation.engine import DIVERGED
from bifwork.native.kernel import helper

MOST_ITERATIONS = 10
LONGEST_UPDATE = 1.0  # one as large as the cycle itself leads elsewhere
CONTRACTION = 0.8  # each update must be shorter than this share of the last,
WOBBLE = 0.02  # but for the second, if it is below this, since a rough start may wobble once
CURVATURE = 30.0  # until the rate is seen, the second update is taken to be this times the square of the first
# Updates are relative to the cycle, and rounding is not: its error in a coordinate, and the most that is forgiven.
COORDINATE_NOISE, MOST_NOISE = 1e-9, 1e-5


@helper
def _apply_update(curve: Collocation, orbit: Floats, count: int, layer: int) -> None:
    """It is added to a point, and replaces a tangent."""
    keep = 1.0 if layer == POINT else 0.0
    for j in range(count + 1):
        for k in range(curve.length_at + 1 if j < count else curve.m):
            orbit[j, layer, k] = keep * orbit[j, layer, k] + curve.update[j, k]


@helper
def correct(curve: Collocation, orbit: Floats, count: int, tolerance: float, last: float) -> tuple[int, float, float]:
    """Iterate until the error is below `tolerance` and the last update below `last`; then renew the tangents.

    Returns 0 or a reason for failure, and the lengths of the first and of the last update.
    """
    widest = 0.0
    for i in range(curve.n):
        widest = max(widest, curve.vectors[SCALES, i])
    noise = max(NOISIEST, min(MOST_NOISE, COORDINATE_NOISE / widest))
    first = previous = length = math.inf
    for iteration in range(MOST_ITERATIONS):
        outcome = linearise(curve, orbit, count)
        if outcome < 0:
            return outcome, first, length
        converged = False
        for layer in range(curve.m + 1):  # one call of `substitute` serves all, which keeps the kernel small
            size = substitute(curve, count, layer)
            if not size < (LONGEST_UPDATE if layer == POINT and not curve.null_vector else math.inf):
                return DIVERGED, first, length
            _apply_update(curve, orbit, count, TANGENT if curve.null_vector else layer)
            if curve.null_vector:
                return 0, 0.0, 0.0
            if layer == POINT:
                length = size
                if iteration == 0:
                    first = length
                rate = min(1.0, length / previous if iteration else math.sqrt(CURVATURE * length))
                is_accurate = length * rate * rate <= tolerance and length <= last
                converged = is_accurate or STAGNATION * previous < length < noise
                if not converged:
                    break
        if converged:
            return 0, first, length
        if length > CONTRACTION * previous and (iteration > 1 or length > WOBBLE):
            break
        previous = length
    return DIVERGED, first, length
