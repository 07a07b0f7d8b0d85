"""How a family of cycles is stored, with n coordinates and m parameters.

An *orbit* of `count` intervals has the shape (count + 1, m + 1, width). Its layers are the POINT, its TANGENT and, with
two parameters, a second tangent ACROSS. The last row holds the parameters. Each other row is an interval:

    n            its start
    DEGREE * n   its increments, stage after stage
    1            the logarithm of its length, in the column `length_at`
    1            the pin: 1 + the switch that its start lies on, or 0
    switches     its sides

The orbits lie one after another in `store`. A row of the engine's path says where its orbit is, and sums that up:

    hidden   START to CROWDED; the n - 1 multipliers' real parts, then their imaginary parts;
             the least value of each coordinate, then the greatest
    shown    the asinh of each coordinate's mean; the logarithms of the deviation and of the period; the parameters
"""

import math
from typing import NamedTuple

from bifwork.arrays import Floats, Ints
from bifwork.continuation.scaling import Scaling
from bifwork.native.kernel import helper, run
from bifwork.native.packs import WIDTH

POINT, TANGENT, ACROSS = range(3)
PIN, SIDES = 1, 2  # columns of an interval, counted from `length_at`
AT_START = -1  # in place of a stage

# The columns of an engine row.
START = 0  # the orbit's first row in the store
COUNT = 1
ERROR = 2  # relative, of the period
FINENESS = 3  # how much the velocity may change within an interval
UNCHECKED = 4  # steps since the error was measured
CROWDED = 5  # the largest need of an interval
MULTIPLIERS = 6

# The test functions: for a multiplier 1, a multiplier -1, and a pair whose product is 1.
FOLD, DOUBLING, TORUS = range(3)
FIRST_STOP = 3
# The stop conditions. The cycle has shrunk, or grown; the parameters have settled; the period is too long; the family
# has turned back on itself; a species has all but gone; the orbit leaves the domain; then both ends of each parameter.
SMALL, LARGE, FLAT, SLOW, RETRACED, FACE, DOMAIN, WINDOW = range(FIRST_STOP, FIRST_STOP + 8)

# The rows of `vectors`: two sets of scales, for steps and for errors; scratch space; and, first in its row, how far
# within the domain the orbit was when it was last linearised.
SCALES, FINE_SCALES, FIRST, SECOND, THIRD, FOURTH, ROOM = range(7)
# The rows of `mesh`: each interval's length, and its *need*, the number that it should be cut into; and the crossings
# of switches.
LENGTHS, NEEDS, CUT_TIMES, CUT_GUARDS = range(4)
# What a single step does to the mesh.
KEEP, ADAPT, HALVE = range(3)

STRETCH = 0.5  # the weight, beside a move of the orbit, of a relative change in an interval's length
MERGES = WIDTH.bit_length() - 1  # rounds in which the lanes are merged in pairs
NEUTRAL = 3e-7  # a growth or a test function below this has no sign: ten times the accuracy
UNFIT = 9.0  # as a need, for a mesh that must be renewed whatever its lengths


class Collocation(NamedTuple):
    """A family of cycles as the kernels take it. With b = n + 1, the arrays of packs have these shapes, lanes aside."""

    address: int  # of the chart's program, which the chart keeps alive
    inputs: Floats  # coordinates, parameters, sides
    outputs: Floats  # rates and guards; their Jacobian; the limits of the domain
    n: int
    m: int
    switches: int
    length_at: int
    logarithmic: Floats  # 1 for each coordinate that is a logarithm
    scaling: Scaling
    hidden: int
    first_stop: int
    store: Floats
    update: Floats  # one layer of an orbit
    transfers: Floats  # (intervals, n, n): the linear map from the start of each to its end, in the scales
    mesh: Floats
    samples: Floats  # packs (DEGREE, n (n + m + 2)): the increments, h f and h f' at each stage
    local: Floats  # packs (DEGREE n, DEGREE n + b + m + 1): the collocation equations of one interval
    stages: Floats  # packs (run, b + m + 1, DEGREE n): their solutions
    block: Floats  # packs (2 b + m, 3 b + m + 1): the rows of the cyclic system that are being reduced
    pivot_rows: Floats  # packs (run + MERGES, b, 3 b + m + 1): those that are done
    unknowns: Floats  # packs (3 b + m + 1): values for the columns of `block`
    squares: Floats  # five matrices of scratch space
    pivots: Ints
    vectors: Floats
    top: int = 0  # the store is free from here on
    smallest: float = 0.0  # the half-range at which a cycle has shrunk to a point
    flat_from: float = math.inf  # below this logarithm of the period, a flat stretch is not taken for an end
    slowest: float = math.inf  # the logarithm of the longest period
    accuracy: float = 3e-8  # of the period; a third of what is promised
    meshing: int = KEEP
    aside: float = 0.0  # how far a single step goes along the second tangent
    null_vector: bool = False  # a single step only finds the direction in which the equations are singular


@helper
def set_parameters(curve: Collocation, orbit: Floats, count: int) -> None:
    for k in range(curve.m):
        curve.inputs[curve.n + k] = orbit[count, POINT, k]


@helper
def set_lengths(curve: Collocation, orbit: Floats, count: int) -> None:
    for j in range(count):
        curve.mesh[LENGTHS, j] = math.exp(orbit[j, POINT, curve.length_at])


@helper
def evaluate(curve: Collocation, interval: Floats, stage: int) -> None:
    """Run the program on this interval's sides: at a stage, or AT_START."""
    n = curve.n
    for i in range(n):
        curve.inputs[i] = interval[i] + (interval[n + stage * n + i] if stage >= 0 else 0.0)
    for i in range(curve.switches):
        curve.inputs[n + curve.m + i] = interval[curve.length_at + SIDES + i]
    run(curve.address, curve.inputs, curve.outputs)


@helper
def jacobian_entry(curve: Collocation, row: int, column: int) -> float:
    """Where the program was last run. The rows of the guards follow those of the rates."""
    return curve.outputs[curve.n + curve.switches + row * (curve.n + curve.m) + column]


@helper
def least_limit(curve: Collocation, room: float) -> float:
    """The least of `room` and the domain's limits, where the program was last run."""
    for i in range((curve.n + curve.switches) * (curve.n + curve.m + 1), len(curve.outputs)):
        room = min(room, curve.outputs[i])
    return room
