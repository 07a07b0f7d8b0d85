"""Truncated power series in a few variables, at many points at once: high derivatives without their formulas.

A series is an array with a row for each monomial and a column for each point. A constant has only the columns.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from bifwork.model.derivatives import derivative
from bifwork.model.expression import Expr, call, name, walk
from bifwork.model.numbers import to_float

Monomial = tuple[int, ...]


@cache
def _derivatives(function: str, order: int) -> list[Expr]:
    found = [call(function, name("u"))]
    for _ in range(order):
        found.append(derivative(found[-1], "u"))
    return found


def _plain(function: str, value: Any) -> Any:
    inverse = function.startswith("a")
    return getattr(np, "arc" + function[1:] if inverse else function)(value)


class Jets:
    """The arithmetic of series up to an `order`. Lower degrees come first, so a lower order is a leading part."""

    def __init__(self, variables: int, order: int) -> None:
        powers = (m for m in product(range(order, -1, -1), repeat=variables) if sum(m) <= order)
        self.order, self.monomials = order, sorted(powers, key=sum)
        self.index = {monomial: row for row, monomial in enumerate(self.monomials)}
        triples = sorted(
            (self.index[both], i, j)
            for (i, a), (j, b) in product(enumerate(self.monomials), repeat=2)
            if (both := tuple(map(sum, zip(a, b)))) in self.index
        )
        targets, self._left, self._right = np.array(triples).T
        self._starts = np.searchsorted(targets, np.arange(len(self.monomials)))

    def times(self, a: Any, b: Any) -> Any:
        if np.ndim(a) < 2 or np.ndim(b) < 2:
            return a * b
        return np.add.reduceat(a[self._left] * b[self._right], self._starts)

    def slope(self, series: Any, variable: int) -> Any:
        result = np.zeros_like(series)
        for row, monomial in enumerate(self.monomials):
            if monomial[variable]:
                lower = tuple(power - (k == variable) for k, power in enumerate(monomial))
                result[self.index[lower]] = monomial[variable] * series[row]
        return result

    def _series(self, a: Any, like: Any) -> Any:
        if np.ndim(a) == 2:
            return a
        result = np.zeros_like(like)
        result[0] = a
        return result

    def _composed(self, coefficients: Sequence[Any], a: Any) -> Any:
        """The Taylor series with these coefficients, about the constant term of `a`."""
        rest = a.copy()
        rest[0] = 0
        result, power = self._series(coefficients[0], a), rest
        for k, coefficient in enumerate(coefficients[1:]):
            power = self.times(power, rest) if k else rest
            # On an invariant face a root has infinite derivatives, but the series does not leave the face.
            result += coefficient * power if np.isfinite(coefficient).all() else np.where(power, coefficient * power, 0)
        return result

    def _power(self, a: Any, exponent: Any) -> Any:
        if np.ndim(exponent) == 2:
            return self._call("exp", self.times(exponent, self._call("log", a)))
        if np.ndim(a) < 2:
            return a**exponent
        coefficients, binomial = [], 1.0
        for k in range(self.order + 1):
            coefficients.append(np.where(binomial == 0, 0, binomial * a[0].real ** (exponent - k)))
            binomial = binomial * (exponent - k) / (k + 1)
            if not np.any(binomial):
                break
        return self._composed(coefficients, a)

    def _call(self, function: str, a: Any) -> Any:
        if np.ndim(a) < 2:
            return _plain(function, a)
        slopes = self.evaluate(_derivatives(function, self.order), {"u": a[0].real})
        return self._composed([slope / math.factorial(k) for k, slope in enumerate(slopes)], a)

    def _apply(self, op: str, args: list[Any]) -> Any:
        if op in ("add", "switch", "patch") and (like := [a for a in args if np.ndim(a) == 2]):
            args = [self._series(a, like[0]) for a in args]
        match op:
            case "neg":
                return -args[0]
            case "add":
                return args[0] + args[1]
            case "mul":
                return self.times(*args)
            case "div":
                return self.times(args[0], self._power(args[1], -1.0))
            case "pow":
                return self._power(*args)
            case "switch" | "patch":
                return np.where((args[0][0].real if np.ndim(args[0]) == 2 else args[0]) >= 0, args[1], args[2])
        return self._call(op, args[0])

    def evaluate(self, roots: Sequence[Expr], values: Mapping[str, Any]) -> list[Any]:
        known: dict[Expr, Any] = {}
        for node in walk(roots):
            if node.args:
                known[node] = self._apply(node.op, [known[arg] for arg in node.args])
            else:
                known[node] = np.float64(to_float(node.value)) if node.is_number else values[node.value]
        return [known[root] for root in roots]

    def expand(self, roots: Sequence[Expr], values: Mapping[str, Any], like: Any) -> Any:
        """The series of the `roots`, stacked along a last axis."""
        return np.stack([self._series(value, like) for value in self.evaluate(roots, values)], axis=-1)


jets = cache(Jets)
