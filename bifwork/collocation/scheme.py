"""Collocation at Gauss points. Its order is 2 DEGREE at the mesh points, and so for the period.

On an interval the orbit is a polynomial, given by its start and by its increments at the Gauss points.
"""

import numpy as np
from numpy.polynomial import legendre

from bifwork.arrays import Floats
from bifwork.native.kernel import helper

DEGREE = 4  # even: an odd one turns the sign of stiff modes, which would pass for period doubling

_ROOTS, _WEIGHTS = legendre.leggauss(DEGREE)
_POWERS = np.arange(1, DEGREE + 1)
NODES, WEIGHTS = (_ROOTS + 1) / 2, _WEIGHTS / 2
# Each of these maps the increments: to the coefficients of t, t^2, ...; to the slopes at the Gauss points;
# to the Legendre coefficients of the slope; and to the increment and the slope at the interval's end.
MONOMIALS = np.linalg.inv(NODES[:, None] ** _POWERS)
SLOPES = (_POWERS * NODES[:, None] ** (_POWERS - 1)) @ MONOMIALS
LEGENDRE = np.linalg.solve(legendre.legvander(_ROOTS, DEGREE - 1), SLOPES)
END, END_SLOPE = MONOMIALS.sum(axis=0), _POWERS @ MONOMIALS


def basis(shares: Floats) -> Floats:
    """The weights of the increments, a row for each of these shares of an interval."""
    return shares[:, None] ** _POWERS @ MONOMIALS


@helper
def interpolate(interval: Floats, n: int, share: float, state: Floats) -> None:
    for i in range(n):
        state[i] = interval[i]
    for stage in range(DEGREE):
        weight = 0.0
        for power in range(DEGREE - 1, -1, -1):
            weight = (weight + MONOMIALS[power, stage]) * share
        for i in range(n):
            state[i] += weight * interval[n + stage * n + i]
