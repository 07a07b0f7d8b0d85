"""Where a branch on an invariant face leaves the equations' range of definition.

The corrector does not read the rates of the states that it holds, so it would go on.
"""

import numpy as np

from bifwork.arrays import Flags, Floats
from bifwork.continuation.engine import Path
from bifwork.continuation.implicit_curve import ImplicitCurve
from bifwork.continuation.problem import HalfPath
from bifwork.continuation.scaling import Scaling
from bifwork.continuation.stepping import advance
from bifwork.kinds import EndReason
from bifwork.steady_states.system import System

BESIDE = 1e-9  # far enough off a face for a 0/0 on it to have a value
HALVINGS = 45  # of a step, which bring it down to rounding


def are_undefined(system: System, scaling: Scaling, points: Floats, sides: Floats) -> Flags:
    """Whether a rate has no value at each point, and none beside it. A 0/0 on a face has."""
    n = system.size
    slant = np.append(np.linspace(1, 1.7, n), 0)  # off the diagonal, on which the states may cancel
    offsets = BESIDE * scaling.scales(points) * slant
    inward = np.where(points >= scaling.high, -offsets, offsets)
    undefined = np.ones(len(points), bool)
    for places in (points, points + inward, scaling.clipped(points - inward)):
        if undefined.any():
            undefined &= np.isnan(system.linearised.each(places, system.constants, sides)[:, :n]).any(axis=1)
    return undefined


def defined_part(system: System, curve: ImplicitCurve, sides: Floats, half: HalfPath) -> HalfPath:
    """Up to where it is first undefined, which is found by bisection."""
    path = half.path
    if len(curve.free) > system.size or len(path.points) < 2:
        return half
    lost = are_undefined(system, curve.scaling, path.points, sides)
    if not lost.any():
        return half
    row = max(0, int(lost.argmax()) - 1)
    point = path.points[row]
    near = 0.0
    far = float(np.linalg.norm((path.points[row + 1] - point) / curve.scaling.scales(point)))
    kept = Path(*(rows[: row + 1] for rows in path))
    longest = kept
    for _ in range(HALVINGS):
        middle = (near + far) / 2
        found = advance(curve, point, path.tangents[row], middle, denoise=True)
        if found is None or are_undefined(system, curve.scaling, found.point[None], sides)[0]:
            far = middle
        else:
            near = middle
            longest = Path(*map(np.vstack, zip(kept, found)))
    return HalfPath(longest, EndReason.UNDEFINED)
