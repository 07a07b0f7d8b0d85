"""A curve F(u) = 0 as the kernels take it: a branch of equilibria, or a defining system in one chart.

With m unknowns there are m - 1 equations. The program gives their values and those of the switches' guards, and
then the Jacobian of both, row after row.
"""

from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats, Ints
from bifwork.continuation.scaling import Scaling, scale_of
from bifwork.native.kernel import helper
from bifwork.native.program import Program
from bifwork.steady_states.system import System

# The columns of `Path.tests`: the tangent's parameter component; the sign of the bordered determinant; the growth of
# each mode, falling; then the stop conditions: each lower limit, each upper limit, each switch.
TURN, ORIENTATION, GROWTH = range(3)
# The rows of `vectors`.
SCALES, STEP, ROW_SCALES, REAL, IMAGINARY, SPARE, SLOW_REAL, SLOW_IMAGINARY = range(8)


class ImplicitCurve(NamedTuple):
    address: int  # of the program, which its owner keeps alive
    inputs: Floats  # the unknowns, the constants, and last a side for each switch
    outputs: Floats
    switches: int
    free: Ints  # the unknowns that move; the others stay on their invariant face
    scaling: Scaling
    hidden: int
    first_stop: int
    # For the spectrum, as in `System`. They are empty where it is not watched.
    independent: Ints
    link: Floats
    is_map: bool
    # Scratch space.
    matrix: Floats  # (m, m)
    copies: Floats  # two more matrices
    pivots: Ints
    vectors: Floats

    @property
    def test_count(self) -> int:
        return self.first_stop + 2 * len(self.pivots) + self.switches


def implicit_curve(
    program: Program,
    constants: Floats,
    sides: Floats,
    free: Ints,
    scaling: Scaling,
    hidden: int = 0,
    watched: System | None = None,
) -> ImplicitCurve:
    """The stability of the `watched` system is tested along it."""
    size = len(scaling.low)
    independent = watched.independent if watched else np.zeros(0, np.int64)
    return ImplicitCurve(
        address=program.address,
        inputs=np.concatenate([np.zeros(size), constants, sides]),
        outputs=np.zeros(program.output_count),
        switches=len(sides),
        free=free,
        scaling=scaling,
        hidden=hidden,
        first_stop=GROWTH + len(independent),
        independent=independent,
        link=watched.link if watched else np.zeros((0, 0)),
        is_map=bool(watched and watched.is_map),
        matrix=np.zeros((size, size)),
        copies=np.zeros((2, size, size)),
        pivots=np.zeros(size, np.int64),
        vectors=np.zeros((SLOW_IMAGINARY + 1, size + 2)),
    )


def equilibrium_curve(system: System, scaling: Scaling, sides: Floats, free: Ints) -> ImplicitCurve:
    return implicit_curve(system.linearised, system.constants, sides, free, scaling, watched=system)


@helper
def set_scales(curve: ImplicitCurve, point: Floats) -> None:
    for j in range(len(point)):
        curve.vectors[SCALES, j] = scale_of(curve.scaling, j, point[j])


@helper
def inner(curve: ImplicitCurve, a: Floats, b: Floats) -> float:
    """The inner product in the scales that are set."""
    result = 0.0
    for j in range(len(a)):
        scale = curve.vectors[SCALES, j]
        result += (a[j] / scale) * (b[j] / scale)
    return result


@helper
def jacobian_entry(curve: ImplicitCurve, row: int, column: int) -> float:
    """Where the program was last run."""
    size = len(curve.pivots)
    return curve.outputs[size - 1 + curve.switches + row * size + column]
