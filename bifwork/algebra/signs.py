"""The exact signs of polynomials at a growing list of points. Doubles settle nearly all of them."""

import math
from collections.abc import Collection

import numpy as np

from bifwork.algebra.points import Point
from bifwork.algebra.polynomials import Polynomial
from bifwork.arrays import Floats, Ints

# A term is the exponential of a sum of logarithms, and that sum may be some thousands with an error of a few ulps.
ROUNDING = 1e-10
LOG_OF_ZERO = -1e30
BLOCK = 1_000_000  # terms times points at once


class SignTable:
    def __init__(self) -> None:
        self.points: list[Point] = []
        self._zeros: list[Collection[str]] = []
        self._columns: dict[str, Ints] = {}
        self._floats: Floats = np.empty((0, 0))

    def add(self, point: Point, zeros: Collection[str] = ()) -> None:
        """`zeros` are the texts of some polynomials that are known to vanish there."""
        self.points.append(point)
        self._zeros.append(zeros)

    def column(self, polynomial: Polynomial, key: str = "") -> Ints:
        """Its sign at each point. `key` is its text, if that is at hand."""
        key = key or str(polynomial)
        known = self._columns.get(key, np.empty(0, np.int8))
        if len(known) < len(self.points):
            new = self._estimates(polynomial, self.floats[len(known) :])
            for k in np.flatnonzero(new == 0).tolist():
                row = len(known) + k
                new[k] = 0 if key in self._zeros[row] else self.points[row].sign_of(polynomial)
            known = self._columns[key] = np.concatenate([known, new])
        return known

    @property
    def floats(self) -> Floats:
        if len(self._floats) < len(self.points):
            self._floats = np.array([point.floats for point in self.points])
        return self._floats

    @staticmethod
    def _estimates(polynomial: Polynomial, points: Floats) -> Ints:
        """0 where rounding leaves the sign open."""
        if polynomial.is_zero():
            return np.zeros(len(points), np.int8)
        exponents = np.array([[int(power) for power in monomial] for monomial in polynomial.monoms()], float)
        weights = polynomial.coeffs()
        log_weights = np.array([math.log(int(abs(w.p))) - math.log(int(w.q)) for w in weights])
        is_negative = np.array([w < 0 for w in weights])
        found = []
        for block in np.array_split(points, 1 + len(points) * len(weights) // BLOCK):
            logs = np.log(abs(block), out=np.full(block.shape, LOG_OF_ZERO), where=block != 0)
            log_terms = logs @ exponents.T + log_weights
            largest = log_terms.max(axis=1, keepdims=True)
            sizes = np.exp(log_terms - largest)
            flips = (block < 0) @ exponents.T + is_negative
            values = (sizes * (1 - 2 * (flips % 2))).sum(axis=1)
            is_sure = (abs(values) > ROUNDING * sizes.sum(axis=1)) & (largest[:, 0] > LOG_OF_ZERO / 2)
            found.append((np.sign(values) * is_sure).astype(np.int8))
        return np.concatenate(found)
