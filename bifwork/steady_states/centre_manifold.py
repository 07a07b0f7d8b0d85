"""The normal form on a centre manifold, at many points at once, from the homological equation.

The method is that of Kuznetsov, Numerical normalization techniques for all codim 2 bifurcations of
equilibria in ODEs, SIAM J. Numer. Anal. 36 (1999). Eigenvectors are scaled as in `normal_forms`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bifwork.arrays import Complexes
from bifwork.steady_states.expansions import Expansions, bordered, solve_each
from bifwork.steady_states.jets import Jets, Monomial, jets


def field(at: Expansions, algebra: Jets, offsets: Any) -> Any:
    """The series of the rates for a series of the states' offsets. Axes: monomial, point, state."""
    full = offsets @ at.system.link.T
    rates = at.system.piece([at.system.rates[i] for i in at.system.independent], at.inputs[0, len(at.system.inputs) :])
    full[0] = at.inputs[:, : at.system.size]
    values = dict(zip(at.system.inputs, at.inputs.T))
    values |= {state: np.ascontiguousarray(full[..., j]) for j, state in enumerate(at.system.states)}
    return np.where(at.known[:, None], algebra.expand(rates, values, full[..., 0]), np.nan)


def normal_form(
    at: Expansions, zero: bool, frequencies: Sequence[Any], order: int
) -> dict[tuple[int, Monomial], Complexes]:
    """The coefficient of each resonant monomial in the equation of each variable.

    The variables are the real one of a `zero` eigenvalue, then z and its conjugate for each frequency.
    """
    modes, turns = [at.eigenvectors(0)] * zero, [np.zeros(len(frequencies))] * zero
    for frequency, turn in zip(frequencies, np.eye(len(frequencies))):
        value, q, p = at.eigenvectors(1j * frequency)
        modes += [(value, q, p), (value.conj(), q.conj(), p.conj())]
        turns += [turn, -turn]
    values, right, left = (np.stack(part, axis=1) for part in zip(*modes))
    count, n = len(modes), at.matrices.shape[1]
    manifold = np.zeros((len(jets(count, order).monomials), len(at.inputs), n), complex)
    manifold[1 : count + 1] = right.transpose(1, 0, 2)
    flow, found = np.zeros((*manifold.shape[:2], count), complex), {}
    for degree in range(2, order + 1):
        algebra = jets(count, degree)
        size = len(algebra.monomials)
        forcing = field(at, algebra, manifold[:size])
        for k in range(count if flow.any() else 0):
            forcing -= algebra.times(algebra.slope(manifold[:size], k), flow[:size, :, k, None])
        for row, monomial in enumerate(algebra.monomials):
            if sum(monomial) < degree:
                continue
            resonant = [k for k in range(count) if (np.dot(monomial, turns) == turns[k]).all()]
            for k in resonant:
                found[k, monomial] = flow[row, :, k] = (left[:, k] * forcing[row]).sum(axis=1)
            if degree < order:
                shifted = (values @ monomial)[:, None, None] * np.eye(n) - at.matrices
                matrices = bordered(shifted, right[:, resonant].transpose(0, 2, 1), left[:, resonant])
                manifold[row] = solve_each(matrices, np.pad(forcing[row], ((0, 0), (0, len(resonant)))))[:, :n]
    return found
