"""The normal form on a centre manifold, at many points at once, from the homological equation.

The method is that of Kuznetsov, Numerical normalization techniques for all codim 2 bifurcations of
equilibria in ODEs, SIAM J. Numer. Anal. 36 (1999). Eigenvectors are scaled as in `normal_forms`.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from bifwork.arrays import Complexes, Floats
from bifwork.steady_states.jets import Jets, Monomial, jets
from bifwork.steady_states.system import System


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


def jacobians(system: System, inputs: Floats, sides: Floats) -> Floats:
    """Within the level set of the totals, for each row of `inputs`."""
    rows = system.size + len(sides)
    outputs = np.array([system.linearised(row, sides) for row in inputs])
    return system.within_totals(outputs[:, rows:].reshape(len(inputs), rows, -1))


class Expansions:
    """The field around each row of `inputs`, within the level set of the totals."""

    def __init__(self, system: System, inputs: Floats, sides: Floats) -> None:
        self.system, self.inputs = system, inputs
        self.rates = system.piece([system.rates[i] for i in system.independent], sides)
        matrices = jacobians(system, inputs, sides)
        self.known = np.asarray(np.isfinite(matrices).all(axis=(1, 2)))
        self.matrices = np.where(self.known[:, None, None], matrices, 0)
        self.each = np.arange(len(inputs))

    def unit(self, vectors: Any) -> Any:
        """With length 1 and the largest component positive; ties go to the first."""
        full = vectors @ self.system.link.T
        largest = full[self.each, np.argmax(abs(full) > (1 - 1e-6) * abs(full).max(axis=1, keepdims=True), axis=1)]
        return vectors * (abs(largest) / largest / np.linalg.norm(full, axis=1))[:, None]

    def eigenvectors(self, near: Any) -> tuple[Complexes, Complexes, Complexes]:
        """The eigenvalue nearest to `near`, its q, and the row p for which p @ q = 1."""
        values, right = np.linalg.eig(self.matrices)
        left_values, left = np.linalg.eig(self.matrices.transpose(0, 2, 1))
        index = np.argmin(abs(values - np.reshape(near, (-1, 1))), axis=1)
        value, q = values[self.each, index], self.unit(right[self.each, :, index])
        p = left[self.each, :, np.argmin(abs(left_values - value[:, None]), axis=1)]
        return value + 0j, q + 0j, p / (p * q).sum(axis=1, keepdims=True) + 0j

    def field(self, algebra: Jets, offsets: Any) -> Any:
        """The series of the rates for a series of the states' offsets. Axes: monomial, point, state."""
        full = offsets @ self.system.link.T
        full[0] = self.inputs[:, : self.system.size]
        values = dict(zip(self.system.inputs, self.inputs.T))
        values |= {state: np.ascontiguousarray(full[..., j]) for j, state in enumerate(self.system.states)}
        return np.where(self.known[:, None], algebra.expand(self.rates, values, full[..., 0]), np.nan)

    def normal_form(self, zero: bool, frequencies: Sequence[Any], order: int) -> dict[tuple[int, Monomial], Complexes]:
        """The coefficient of each resonant monomial in the equation of each variable.

        The variables are the real one of a `zero` eigenvalue, then z and its conjugate for each frequency.
        """
        modes, turns = [self.eigenvectors(0)] * zero, [np.zeros(len(frequencies))] * zero
        for frequency, turn in zip(frequencies, np.eye(len(frequencies))):
            value, q, p = self.eigenvectors(1j * frequency)
            modes += [(value, q, p), (value.conj(), q.conj(), p.conj())]
            turns += [turn, -turn]
        values, right, left = (np.stack(part, axis=1) for part in zip(*modes))
        count, n = len(modes), self.matrices.shape[1]
        manifold = np.zeros((len(jets(count, order).monomials), len(self.inputs), n), complex)
        manifold[1 : count + 1] = right.transpose(1, 0, 2)
        flow, found = np.zeros((*manifold.shape[:2], count), complex), {}
        for degree in range(2, order + 1):
            algebra = jets(count, degree)
            size = len(algebra.monomials)
            forcing = self.field(algebra, manifold[:size])
            for k in range(count if flow.any() else 0):
                forcing -= algebra.times(algebra.slope(manifold[:size], k), flow[:size, :, k, None])
            for row, monomial in enumerate(algebra.monomials):
                if sum(monomial) < degree:
                    continue
                resonant = [k for k in range(count) if (np.dot(monomial, turns) == turns[k]).all()]
                for k in resonant:
                    found[k, monomial] = flow[row, :, k] = (left[:, k] * forcing[row]).sum(axis=1)
                if degree < order:
                    shifted = (values @ monomial)[:, None, None] * np.eye(n) - self.matrices
                    matrices = bordered(shifted, right[:, resonant].transpose(0, 2, 1), left[:, resonant])
                    manifold[row] = solve_each(matrices, np.pad(forcing[row], ((0, 0), (0, len(resonant)))))[:, :n]
        return found
