"""Where a curve on an invariant face leaves the equations' range of definition.

The corrector does not read the rates of the states that it holds, so it would go on.
"""

import numpy as np

from bifwork.arrays import Flags, Floats
from bifwork.continuation.corrector import Curve, sizes_at
from bifwork.continuation.engine import LEFT_DEFINITION, Path
from bifwork.continuation.stepping import advance
from bifwork.steady_states.system import System


def are_undefined(system: System, bounds: Floats, points: Floats, sides: Floats) -> Flags:
    """Whether a rate has no value at each point, and none beside it. A 0/0 on a face has."""
    n, undefined = system.size, np.ones(len(points), bool)
    offsets = 1e-9 * sizes_at(bounds, points) * np.append(np.linspace(1, 1.7, n), 0)
    inward = np.where(points >= bounds[1], -offsets, offsets)
    for places in (points, points + inward, np.clip(points - inward, bounds[0], bounds[1])):
        if undefined.any():
            undefined &= np.isnan(system.linearised.each(places, system.constants, sides)[:, :n]).any(axis=1)
    return undefined


def defined_part(system: System, curve: Curve, sides: Floats, path: Path, reason: int) -> tuple[Path, int]:
    """The path up to where it is first undefined, and why it ends."""
    if len(curve.free) > system.size or len(path.points) < 2:
        return path, reason
    if not (lost := are_undefined(system, curve.bounds, path.points, sides)).any():
        return path, reason
    row = max(0, int(lost.argmax()) - 1)
    point, tangent, last = path.points[row], path.tangents[row], None
    near, far = 0.0, float(np.linalg.norm((path.points[row + 1] - point) / sizes_at(curve.bounds, point)))
    for _ in range(45):
        found = advance(curve, point, tangent, middle := (near + far) / 2, raw=False)
        if found is None or are_undefined(system, curve.bounds, found.point[None], sides)[0]:
            far = middle
        else:
            near, last = middle, found
    parts = [rows[: row + 1] for rows in path]
    return Path(*(parts if last is None else map(np.vstack, zip(parts, last)))), LEFT_DEFINITION
