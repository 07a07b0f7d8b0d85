"""The field around many points at once, within the level set of the totals; and how sure a formula of it is."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from bifwork.arrays import Complexes, Floats
from bifwork.native.multilinear import apply_form
from bifwork.steady_states.system import System

Values = dict[str, Floats]  # coefficients by name, with an entry for each point


@dataclass(frozen=True)
class Coefficient:
    value: float
    error: float  # how much it changes when the point moves within its uncertainty

    @property
    def sign(self) -> int:
        """0 where the value cannot be told from zero."""
        return (1 if self.value > 0 else -1) if abs(self.value) > 10 * self.error else 0


def solve_each(matrices: Any, vectors: Any) -> Any:
    """NaN where a matrix is singular."""
    try:
        return np.linalg.solve(matrices, vectors[..., None])[..., 0]
    except np.linalg.LinAlgError:
        result = np.full(vectors.shape, np.nan, np.result_type(matrices, vectors))
        for k, (matrix, vector) in enumerate(zip(matrices, vectors)):
            with suppress(np.linalg.LinAlgError):
                result[k] = np.linalg.solve(matrix, vector)
        return result


def bordered(matrices: Any, columns: Any, rows: Any) -> Any:
    """[[matrix, columns], [rows, 0]] for each point."""
    corner = np.zeros((len(matrices), rows.shape[1], columns.shape[2]))
    return np.concatenate([np.concatenate([matrices, columns], 2), np.concatenate([rows, corner], 2)], 1)


def with_constants(system: System, points: Floats, sides: Floats) -> Floats:
    """For each point, the inputs of the system's programs."""
    inputs = np.empty((len(points), len(system.inputs) + len(sides)))
    inputs[:, : points.shape[1]], inputs[:, points.shape[1] :] = points, np.concatenate([system.constants, sides])
    return inputs


def jacobians(system: System, inputs: Floats) -> Floats:
    rows = system.size + len(system.guards)
    return system.within_totals(system.linearised.each(inputs)[:, rows:].reshape(len(inputs), rows, -1))


class Expansions:
    """Around each row of `inputs`, which end in the sides. Where the Jacobian is not `known`, all is NaN."""

    def __init__(self, system: System, inputs: Floats) -> None:
        self.system, self.inputs, self.each = system, inputs, np.arange(len(inputs))
        self.matrices = jacobians(system, inputs)
        self.known = np.asarray(np.isfinite(self.matrices).all(axis=(1, 2)))
        self.matrices[~self.known] = 0

    def whole(self, vectors: Any) -> Any:
        """With the dependent states' components."""
        return vectors @ self.system.link.T if self.system.totals else vectors

    def unit(self, vectors: Any) -> Any:
        """With length 1 and the largest component positive; ties go to the first, whichever way rounding falls."""
        sizes = abs(full := self.whole(vectors))
        largest = full[self.each, (sizes > (1 - 1e-6) * sizes.max(axis=1, keepdims=True)).argmax(axis=1)]
        return vectors * (abs(largest) / largest / np.sqrt(np.vecdot(sizes, sizes)))[:, None]

    def eigenvectors(self, near: Any) -> tuple[Complexes, Complexes, Complexes]:
        """The eigenvalue nearest to `near`, its unit q, and the row p for which p @ q = 1."""
        (values, left_values), (right, left) = np.linalg.eig(np.array([self.matrices, self.matrices.mT]))
        index = abs(values.T - near).argmin(axis=0)
        value, q = values[self.each, index], self.unit(right[self.each, :, index])
        p = left[self.each, :, abs(left_values.T - value).argmin(axis=0)]
        return value + 0j, q + 0j, p / np.where(self.known, dot(p, q), np.nan)[:, None] + 0j

    def form(self, *directions: Any) -> Complexes:
        """The second derivative B for two directions, and the third, C, for three."""
        system = self.system
        first, whole = (len(directions) - 2) * system.size, [*map(self.whole, directions)]
        values = apply_form(system.forms, first, self.inputs, whole)
        return values[:, system.independent] if system.totals else values


def dot(a: Any, b: Any) -> Any:
    """Row by row, and without conjugation."""
    return np.vecdot(a.conj(), b)


@lru_cache(maxsize=16)
def _shakes(size: int) -> Floats:
    """A row of zeros, and random ones with entries between a half and 1 in size."""
    random = np.random.default_rng(0)
    return np.vstack([np.zeros(size), random.choice([-1, 1], (5, size)) * random.uniform(0.5, 1, (5, size))])


def with_errors(
    system: System, point: Floats, radius: Floats, sides: Floats, formula: Callable[[Expansions], Values]
) -> dict[str, Coefficient]:
    """Evaluate at the point, and at a few others within its uncertainty."""
    inputs, n, count = with_constants(system, point[None], sides)[0], system.size, len(system.inputs)
    reach = 1e-13 * abs(inputs)
    reach[: len(radius)] += radius
    reach[count:] = 0
    moved = inputs + reach * _shakes(len(inputs))
    moved[1:, :n] = np.minimum(np.maximum(moved[1:, :n], system.low), system.high)
    with np.errstate(all="ignore"):
        found = formula(Expansions(system, moved))
        return {key: Coefficient(float(v[0]) + 0.0, float(abs(v - v[0]).max())) for key, v in found.items()}
