"""Residuals without rounding error, for where doubles cannot tell a root from noise."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from bifwork.arrays import Floats
from bifwork.model.derivatives import jacobian
from bifwork.model.expression import Expr, substitute
from bifwork.model.numbers import ball


def values_at(expressions: Sequence[Expr], at: Mapping[str, Fraction], bits: int = 200) -> Floats:
    return np.array([float(ball(constant, bits)) for constant in substitute(expressions, at)])


def is_near_root(equations: Sequence[Expr], unknowns: Sequence[str], point: Floats) -> bool:
    """False if Gauss-Newton steps with exact residuals stall or run off: then huge terms only drown the small ones."""
    entries, at = jacobian(equations, unknowns), dict(zip(unknowns, map(Fraction, point.tolist())))
    sizes, previous = np.maximum(abs(point), 1e-3), np.inf
    for _ in range(30):
        residual, matrix = (
            values_at(equations, at, 1500),
            values_at(entries, at, 1500).reshape(len(equations), -1) * sizes,
        )
        if not (np.isfinite(residual).all() and np.isfinite(matrix).all()):
            return bool((abs(residual) < 1e-12).all())
        rows = np.maximum(abs(matrix).max(axis=1), 1e-100)
        if (abs(residual) <= 1e-25 * np.minimum(rows, 1)).all():
            return True
        if (misfit := abs(residual / rows).max()) > 0.7 * previous:
            return False
        previous, step = misfit, np.linalg.lstsq(matrix / rows[:, None], residual / rows, rcond=1e-10)[0] * sizes
        if (abs(step) > 1e-3 * sizes).any():
            return False
        at = {key: value - Fraction(change) for (key, value), change in zip(at.items(), step.tolist())}
    return True
