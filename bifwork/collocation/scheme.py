"""Collocation at Gauss points (de Boor and Swartz, SIAM J. Numer. Anal. 10, 1973).

On an interval of length h the orbit is a polynomial, given by its start x and by its increments z at the DEGREE Gauss
points, the *stages*. It solves x' = f(x) at those: SLOPES z = h f(x + z). The next interval starts at x + END z.
The order is 2 DEGREE at the mesh points, and so for the period; between them it is DEGREE + 1.
"""

import numpy as np
from numpy.polynomial import legendre

from bifwork.arrays import Floats
from bifwork.native.kernel import helper

DEGREE = 4  # even: an odd one turns the sign of stiff modes, which would pass for period doubling

_ROOTS, _WEIGHTS = legendre.leggauss(DEGREE)
_POWERS = np.arange(1, DEGREE + 1)
NODES = (_ROOTS + 1) / 2  # as shares of an interval
WEIGHTS = _WEIGHTS / 2
# Each of these is a linear map from the increments.
MONOMIALS = np.linalg.inv(NODES[:, None] ** _POWERS)  # to the coefficients of t, t^2, ...
SLOPES = (_POWERS * NODES[:, None] ** (_POWERS - 1)) @ MONOMIALS  # to the slopes at the Gauss points
LEGENDRE = np.linalg.solve(legendre.legvander(_ROOTS, DEGREE - 1), SLOPES)  # to the slope's Legendre coefficients
END = MONOMIALS.sum(axis=0)  # to the increment at the interval's end
END_SLOPE = _POWERS @ MONOMIALS  # to the slope there


def basis(shares: Floats) -> Floats:
    """The weights of the increments at these shares of an interval: (shares, DEGREE)."""
    return shares[:, None] ** _POWERS @ MONOMIALS


@helper
def interpolate(interval: Floats, n: int, share: float, state: Floats) -> None:
    """Fill `state` with the polynomial's value at this share of the interval."""
    for i in range(n):
        state[i] = interval[i]
    for stage in range(DEGREE):
        weight = 0.0
        for power in range(DEGREE - 1, -1, -1):
            weight = (weight + MONOMIALS[power, stage]) * share
        for i in range(n):
            state[i] += weight * interval[n + stage * n + i]
