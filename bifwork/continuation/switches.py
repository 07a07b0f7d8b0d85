"""How a point lies to the kinks and jumps of the equations. `sides` has +1 or -1 for each, and picks a smooth piece."""

import numpy as np

from bifwork.arrays import Flags, Floats
from bifwork.continuation.scaling import Scaling
from bifwork.steady_states.system import System

ON_SWITCH = 1e-9  # the relative distance within which a located point is on a switch
SAME_FIELD = 1e-8  # the relative difference that such a distance may make between two pieces that agree there
JUST_BESIDE = 1e-12  # far enough from a point to be off a switch through it


def seen_sides(system: System, scaling: Scaling, point: Floats, sides: Floats) -> Floats:
    """The side of each switch by the formulas of one piece; 0 where the point is on it, as far as can be told."""
    if not len(sides):
        return sides
    guards, jacobian = (part[system.size :] for part in system.linearise(point, sides))
    reach = ON_SWITCH * abs(np.nan_to_num(jacobian)) @ scaling.scales(point)
    return np.where(abs(guards) <= reach, 0.0, np.sign(guards))


def touched_switches(system: System, scaling: Scaling, point: Floats, sides: Floats) -> Flags:
    return np.asarray(seen_sides(system, scaling, point, sides) == 0)


def sides_beyond(system: System, scaling: Scaling, point: Floats, sides: Floats) -> Floats:
    """Those just past a point on a switch."""
    return np.where(touched_switches(system, scaling, point, sides), -sides, sides)


def field_changes(system: System, scaling: Scaling, point: Floats, sides: Floats, other: Floats) -> bool:
    """Whether the field or its Jacobian differs between two pieces at a point."""
    scales = scaling.scales(point)
    rates, jacobian = (part[: system.size] for part in system.linearise(point, sides))
    other_rates, other_jacobian = (part[: system.size] for part in system.linearise(point, other))
    with np.errstate(invalid="ignore"):
        change = abs(rates - other_rates) + abs(jacobian - other_jacobian) @ scales
        return not (change <= SAME_FIELD * abs(jacobian) @ scales).all()


def is_border(system: System, scaling: Scaling, point: Floats, sides: Floats) -> bool:
    """Whether something changes at the switches that the point is on."""
    return field_changes(system, scaling, point, sides, sides_beyond(system, scaling, point, sides))


def has_other_pieces(system: System, scaling: Scaling, point: Floats, sides: Floats) -> bool:
    """Whether states beside the point have another field, so that one piece's eigenvalues do not decide stability."""
    around = system.sides_around(point, JUST_BESIDE * scaling.scales(point))
    return any((other != sides).any() and field_changes(system, scaling, point, sides, other) for other in around)
