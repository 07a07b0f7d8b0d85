"""How a point lies to the kinks and jumps of the equations."""

import numpy as np

from bifwork.arrays import Flags, Floats
from bifwork.continuation.corrector import sizes_at
from bifwork.steady_states.system import System


def seen_sides(system: System, bounds: Floats, point: Floats, sides: Floats) -> Floats:
    """The side of each switch by the formulas of one piece; 0 where the point is on it, as far as can be told."""
    if not len(sides):
        return sides
    values, matrix = (part[system.size :] for part in system.linearise(point, sides))
    reach = 1e-9 * abs(np.nan_to_num(matrix)) @ sizes_at(bounds, point)
    return np.where(abs(values) <= reach, 0.0, np.sign(values))


def touched_switches(system: System, bounds: Floats, point: Floats, sides: Floats) -> Flags:
    return np.asarray(seen_sides(system, bounds, point, sides) == 0)


def sides_beyond(system: System, bounds: Floats, point: Floats, sides: Floats) -> Floats:
    """Those just past a point on a switch."""
    return np.where(touched_switches(system, bounds, point, sides), -sides, sides)


def field_changes(system: System, bounds: Floats, point: Floats, sides: Floats, other: Floats) -> bool:
    """Whether the field or its slopes differ between two pieces at a point."""
    n, sizes = system.size, sizes_at(bounds, point)
    here, there = system.linearise(point, sides), system.linearise(point, other)
    with np.errstate(invalid="ignore"):
        change = abs(here[0] - there[0])[:n] + abs(here[1] - there[1])[:n] @ sizes
        return not (change <= 1e-8 * abs(here[1][:n]) @ sizes).all()


def is_border(system: System, bounds: Floats, point: Floats, sides: Floats) -> bool:
    """Whether something changes at the switches that the point is on."""
    return field_changes(system, bounds, point, sides, sides_beyond(system, bounds, point, sides))


def has_other_pieces(system: System, bounds: Floats, point: Floats, sides: Floats) -> bool:
    """Whether states beside the point have another field, so that one piece's eigenvalues do not decide stability."""
    around = system.sides_around(point, 1e-12 * sizes_at(bounds, point))
    return any((other != sides).any() and field_changes(system, bounds, point, sides, other) for other in around)
