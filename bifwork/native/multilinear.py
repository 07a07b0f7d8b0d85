"""A program that is linear in each of some real directions, applied to complex ones."""

from collections.abc import Sequence

import numpy as np

from bifwork.arrays import Complexes, Floats
from bifwork.native.kernel import kernel, run
from bifwork.native.linear import copy
from bifwork.native.program import Program


@kernel
def _combine(
    address: int, points: Floats, parts: Floats, first: int, inputs: Floats, out: Floats, sums: Floats
) -> None:
    """The last axis of `parts` and of `sums` has real and imaginary parts by turns."""
    order, n, lead = len(parts), parts.shape[2] // 2, points.shape[1]
    for k in range(len(points)):
        copy(points[k], inputs)
        for choice in range(1 << order):
            turns, vanishes = 0, False
            for d in range(order):
                part, empty = choice >> d & 1, True
                for j in range(n):
                    value = inputs[lead + d * n + j] = parts[d, k, 2 * j + part]
                    empty = empty and value == 0.0
                turns, vanishes = turns + part, vanishes or empty
            if not vanishes:
                run(address, inputs, out)
                for i in range(n):
                    sums[k, 2 * i + (turns & 1)] += -out[first + i] if turns & 2 else out[first + i]


def apply_form(program: Program, first: int, points: Floats, directions: Sequence[Complexes]) -> Complexes:
    """The outputs from `first` on, as many as a direction has entries. Each array has a row for each point.

    The program takes a point and then the directions; any further ones are zero.
    """
    parts = np.array(directions, complex, order="C").view(float)
    sums, scratch = np.zeros(parts.shape[1:]), (np.zeros(program.input_count), np.empty(program.output_count))
    _combine(program.address, points, parts, first, *scratch, sums)
    return sums.view(complex)
