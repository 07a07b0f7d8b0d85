"""The rightmost eigenvalues of a sparse Jacobian, by Arnoldi's method on its shifted inverse."""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import eigvals, orth
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from bifwork.arrays import Complexes, Floats
from bifwork.steady_states.sparse.system import SparseSystem, factored

MOST = 64  # eigenvalues
MOST_WHOLE = 1000  # states, up to which `eigenvalues` gives them all


class UnstableModes(NamedTuple):
    eigenvalues: Complexes  # by rising real part
    is_whole: bool  # whether there is no room for another
    needed: int  # so many eigenvalues would have shown that


def _nearest(solver: Any, count: int, dtype: type, tolerance: float, way: str = "N") -> tuple[Complexes, Complexes]:
    """Those of the shifted matrix that are nearest to zero, and their vectors."""
    size = solver.shape[0]
    inverse = LinearOperator(solver.shape, lambda vector: solver.solve(vector, way), dtype=dtype)
    start = np.random.default_rng(0).normal(size=size).astype(dtype)
    values, vectors = eigs(inverse, count, v0=start, ncv=min(size, 2 * count + 8), tol=tolerance, maxiter=200)
    return 1 / values, vectors


def _field_of_values(matrix: Any) -> tuple[float, float]:
    """Bounds on the real and on the imaginary parts, by Bendixson's theorem and Gershgorin's."""
    mirror = matrix.T.tocsc()
    diagonal, ones = matrix.diagonal(), np.ones(matrix.shape[0])
    reach = (abs(matrix + mirror) @ ones / 2 - abs(diagonal) + diagonal).max()
    return float(reach), float((abs(matrix - mirror) @ ones).max() / 2)


def noise_of(entries: Floats) -> float:
    """An eigenvalue below this cannot be told from zero, and a shift by it makes a singular Jacobian regular."""
    return 1e-13 * float(abs(entries).max())


def _shift(reach: float, height: float, entries: Floats) -> float:
    return 0.5137 * reach + 1e-3 * height + 10 * noise_of(entries)


def _nearest_with_radius(solver: Any, count: int) -> tuple[Complexes, float]:
    """Eigenvalues of the shifted matrix, and a radius within which there is no other.

    From one start Arnoldi's method may miss copies of a multiple eigenvalue, so a second run looks for what is left.
    """
    vectors = _nearest(solver, count, float, 1e-12)[1]
    basis = orth(np.hstack([vectors.real, vectors.imag]), 1e-8)

    def deflated(vector: Floats) -> Floats:
        image = solver.solve(vector - basis @ (basis.T @ vector))
        return image - basis @ (basis.T @ image)

    start = np.random.default_rng(1).normal(size=solver.shape[0])
    (largest,), _ = eigs(LinearOperator(solver.shape, deflated, dtype=float), 1, v0=start, tol=1e-6, maxiter=200)
    return 1 / eigvals(basis.T @ solver.solve(basis)), (1 - 1e-4) / abs(largest)


def _rightmost(system: SparseSystem, entries: Floats) -> Complexes | None:
    """All that lie to the right of a line, which is beyond a stable one. None if that takes too many."""
    reach, height = _field_of_values(system.matrix(entries))
    shift = _shift(max(reach, 0), height, entries) + min(reach, 0)
    solver = factored(system.matrix(entries, shift))
    for count in (MOST // 8, MOST // 4, MOST // 2, MOST) if solver else ():
        try:
            values, radius = _nearest_with_radius(solver, count)
        except ArpackError:
            break
        width = np.sqrt(max(radius**2 - height**2, 0))
        known = values[abs(values.real) < width] + shift
        if shift + width > reach and (known.real < -noise_of(entries)).any():
            return known
    return None


def eigenvalues(system: SparseSystem, entries: Floats) -> Complexes:
    """By falling real part: all of them, or with very many states the rightmost, down to some that are stable."""
    values = _rightmost(system, entries) if system.size > MOST_WHOLE else None
    if values is None:
        values = eigvals(system.matrix(entries).toarray("F"), overwrite_a=True, check_finite=False)
    return np.sort_complex(values)[::-1]


def unstable_modes(system: SparseSystem, entries: Floats, count: int = 2) -> UnstableModes | None:
    """The unstable eigenvalues lie in a rectangle. Those nearest its middle are taken, up to one beyond its corners."""
    reach, height = _field_of_values(system.matrix(entries))
    if reach < 0:
        return UnstableModes(np.empty(0, complex), True, 2)
    shift = _shift(reach, height, entries)
    radius, solver = np.hypot(shift, height), factored(system.matrix(entries, shift))
    while solver:
        try:
            values = _nearest(solver, count := min(count, MOST, system.size - 3), float, 1e-7)[0]
        except ArpackError:
            break
        outside = int((abs(values) > radius).sum())
        if outside or count >= min(MOST, system.size - 3):
            unstable = values[values.real + shift > 1e-14 * abs(entries).max()] + shift
            upper = unstable[unstable.imag > 0]  # the last pair may have been cut in two
            lower = unstable[unstable.imag < 0].conj()
            pairs = max(upper, lower, key=len)
            whole = np.concatenate([unstable[unstable.imag == 0], pairs, pairs.conj()])
            return UnstableModes(np.sort(whole), outside > 0, count - outside + 1)
        count *= 2
    return None


def mode_near(system: SparseSystem, entries: Floats, guess: complex) -> tuple[complex, Complexes, Complexes] | None:
    """The nearest eigenvalue, its q of length 1 with a positive largest component, and the p for which p @ q = 1."""
    shift = complex(guess) + noise_of(entries)
    if not (solver := factored(system.matrix(entries, shift))):
        return None
    try:
        (values, right), (_, left) = (_nearest(solver, 1, complex, 1e-12, way) for way in "NT")
    except ArpackError:
        return None
    q, p = right[:, 0], left[:, 0]
    largest = q[np.argmax(abs(q) > (1 - 1e-6) * abs(q).max())]  # a tie goes to the first, whichever way rounding falls
    q = q * abs(largest) / largest / np.linalg.norm(q)
    return complex(values[0] + shift), q, p / (p @ q)
