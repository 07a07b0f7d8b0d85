"""How a family of cycles is stored.

The orbits lie one after another in `store`. Each has a row for every interval and then one for the
parameters, in layers: the point, its tangent and, with two parameters, a second tangent. An interval holds
its start, its increments, the logarithm of its length, the switch that its start lies on, and its sides.
The engine's own rows say where an orbit is stored, and sum it up.
"""

from typing import NamedTuple

from bifwork.arrays import Floats, Ints
from bifwork.collocation.scheme import DEGREE
from bifwork.native.kernel import helper, run
from bifwork.native.packs import WIDTH

POINT, TANGENT, ACROSS = range(3)
# An engine row: these; the multipliers' real and imaginary parts; each coordinate's least value, and its greatest;
# then, not hidden, the asinh of each mean, the logarithms of the deviation and of the period, and the parameters.
START, COUNT, ERROR, FINENESS, UNCHECKED, CROWDED, MULTIPLIERS = range(7)
# The monitors: three tests, then the walls, of which the lower and upper end of each parameter come last.
FOLD, DOUBLING, TORUS, SMALL, LARGE, FLAT, SLOW, RETRACED, FACE, DOMAIN, WINDOW = range(11)
# Rows of `vectors`: two sets of sizes, for lengths and for errors; scratch space; and, first in its row, how far
# within the domain the orbit was when it was last linearised.
SIZES, FINE_SIZES, FIRST, SECOND, THIRD, FOURTH, ROOM = range(7)
# Rows of `mesh`: each interval's length, and how many it should be cut into; and the crossings of switches.
LENGTHS, NEEDS, CUT_TIMES, CUT_GUARDS = range(4)
# What a single step does to the mesh.
KEEP, ADAPT, HALVE = range(3)
# The weight, beside a move of the orbit, of a relative change in an interval's length.
STRETCH = 0.5
MERGES = WIDTH.bit_length() - 1  # rounds in which the lanes are merged in pairs
NEUTRAL = 3e-7  # a multiplier this close to the unit circle is on neither side of it


class Cycles(NamedTuple):
    address: int  # of the chart's program, which the chart keeps alive
    inputs: Floats  # coordinates, parameters, sides
    outputs: Floats  # rates and guards; their Jacobian; the limits of the domain
    n: int
    m: int
    switches: int
    logarithmic: Floats
    bounds: Floats
    hidden: int
    walls: int
    store: Floats
    update: Floats
    stages: Floats  # for each pack of intervals, how the increments depend on the start, the length and the parameters
    pivot_rows: Floats
    transfers: Floats  # for each interval, the linear map from its start to its end
    mesh: Floats
    samples: Floats
    unknowns: Floats
    local: Floats
    block: Floats
    squares: Floats
    pivots: Ints
    vectors: Floats
    top: int = 0  # the store is free from here on
    smallest: float = 0.0  # the half-range at which a cycle has shrunk to a point
    gate: float = 0.0  # below this logarithm of the period, a flat stretch is not taken for an end
    slowest: float = 0.0  # the logarithm of the longest period
    accuracy: float = 3e-8
    meshing: int = KEEP
    aside: float = 0.0  # how far a single step goes along the second tangent
    kick: float = 0.0  # with 1, a single step only finds the direction in which the equations are singular


@helper
def evaluate(curve: Cycles, interval: Floats, stage: int) -> None:
    """The field, on this interval's sides: at a Gauss point, or for stage -1 at the start."""
    n = curve.n
    for i in range(n):
        curve.inputs[i] = interval[i] + (interval[n + stage * n + i] if stage >= 0 else 0.0)
    for i in range(curve.switches):
        curve.inputs[n + curve.m + i] = interval[(DEGREE + 1) * n + 2 + i]
    run(curve.address, curve.inputs, curve.outputs)


@helper
def least_limit(curve: Cycles, room: float) -> float:
    """The least of `room` and the domain's limits, after `evaluate`."""
    for i in range((curve.n + curve.switches) * (curve.n + curve.m + 1), len(curve.outputs)):
        room = min(room, curve.outputs[i])
    return room
