"""The exact signs of polynomials at a growing list of points. Doubles settle nearly all of them."""

import math
from collections.abc import Collection

import numpy as np

from bifwork.algebra.points import Point
from bifwork.algebra.polynomials import Polynomial, cost_of_value
from bifwork.arrays import Floats, Ints

# A term is the exponential of a sum of logarithms, and that sum may be some thousands with an error of a few ulps.
ROUNDING = 1e-10
LOG_OF_ZERO = -1e30
BLOCK = 1_000_000  # terms times points at once


class _Terms:
    """A polynomial's, in doubles."""

    def __init__(self, polynomial: Polynomial) -> None:
        weights = polynomial.coeffs()
        self.exponents = np.array([[int(power) for power in monomial] for monomial in polynomial.monoms()], float)
        self.log_weights = np.array([math.log(int(abs(w.p))) - math.log(int(w.q)) for w in weights])
        self.is_negative = np.array([weight < 0 for weight in weights])
        self.cost = cost_of_value(polynomial)

    def signs(self, points: Floats) -> Ints:
        """0 where rounding leaves the sign open."""
        found = []
        for block in np.array_split(points, 1 + len(points) * len(self.exponents) // BLOCK):
            logs = np.log(abs(block), out=np.full(block.shape, LOG_OF_ZERO), where=block != 0)
            log_terms = logs @ self.exponents.T + self.log_weights
            largest = log_terms.max(axis=1, keepdims=True)
            sizes = np.exp(log_terms - largest)
            flips = (block < 0) @ self.exponents.T + self.is_negative
            values = (sizes * (1 - 2 * (flips % 2))).sum(axis=1)
            is_sure = (abs(values) > ROUNDING * sizes.sum(axis=1)) & (largest[:, 0] > LOG_OF_ZERO / 2)
            found.append((np.sign(values) * is_sure).astype(np.int8))
        return np.concatenate(found)


class SignTable:
    """The polynomials are not zero."""

    def __init__(self) -> None:
        self.points: list[Point] = []
        self.cost = 0  # the work of the signs that doubles left open
        self._zeros: list[Collection[str]] = []
        self._columns: dict[str, Ints] = {}
        self._terms: dict[str, _Terms] = {}
        self._floats: Floats = np.empty((0, 0))

    def of(self, point: Point) -> "SignTable":
        """A table of one other point, which shares what is known of the polynomials."""
        table = SignTable()
        table.add(point)
        table._terms = self._terms
        return table

    def add(self, point: Point, zeros: Collection[str] = ()) -> None:
        """`zeros` are the texts of some polynomials that are known to vanish there."""
        self.points.append(point)
        self._zeros.append(zeros)

    def column(self, polynomial: Polynomial, key: str) -> Ints:
        """Its sign at each point. `key` is its text."""
        known = self._columns.get(key, np.empty(0, np.int8))
        if len(known) < len(self.points):
            if key not in self._terms:
                self._terms[key] = _Terms(polynomial)
            new = self._terms[key].signs(self.floats[len(known) :])
            for k in np.flatnonzero(new == 0).tolist():
                row = len(known) + k
                if key not in self._zeros[row]:
                    new[k] = self.points[row].sign_of(polynomial)
                    self.cost += self._terms[key].cost
            known = self._columns[key] = np.concatenate([known, new])
        return known

    @property
    def floats(self) -> Floats:
        if len(self._floats) < len(self.points):
            self._floats = np.array([point.floats for point in self.points])
        return self._floats
