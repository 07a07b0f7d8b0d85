"""The coefficients of `steady_states.normal_forms`, with the same scaling, for a sparse Jacobian."""

import numpy as np

from bifwork.arrays import Floats
from bifwork.steady_states.sparse.spectrum import mode_near, noise_of
from bifwork.steady_states.sparse.system import SparseSystem, factored

CANCELLED = 1e-7  # a sum below this share of its terms cannot be told from zero


def first_lyapunov(system: SparseSystem, point: Floats, entries: Floats, frequency: float) -> float | None:
    solvers = [factored(system.matrix(entries, shift)) for shift in (0j, 2j * frequency)]
    if not (all(solvers) and (mode := mode_near(system, entries, 1j * frequency))):
        return None
    _, q, p = mode
    mean, harmonic = (solver.solve(system.form(point, q, other)) for solver, other in zip(solvers, (q.conj(), q)))
    arguments = (q, q, q.conj()), (q, -2 * mean), (q.conj(), -harmonic)
    terms = [system.form(point, *directions) for directions in arguments]
    parts = np.array(terms) @ p / (2 * frequency)
    return float(parts.sum().real) if abs(parts.sum().real) > CANCELLED * abs(parts).sum() else 0.0


def zero_eigenvalue(system: SparseSystem, point: Floats) -> tuple[Floats, Floats] | None:
    """a and c in w' = a w^2 + c w^3, and their rounding errors. None unless the zero eigenvalue is simple."""
    entries = system.linearise(point)[1]
    solver = factored(system.matrix(entries, noise_of(entries)))
    if not (solver and (mode := mode_near(system, entries, 0))):
        return None
    q, p = mode[1].real, mode[2].real

    def inverse(vector: Floats) -> Floats:
        """Of the Jacobian, on all modes but the critical one."""
        solution = solver.solve(vector - q * (p @ vector))
        return solution - q * (p @ solution)

    probe = inverse(np.random.default_rng(0).normal(size=system.size))
    next_nearest = np.linalg.norm(probe) / np.linalg.norm(inverse(probe))
    if not next_nearest > 100 * (abs(mode[0]) + noise_of(entries)):
        return None
    with np.errstate(all="ignore"):
        square = system.form(point, q, q)
        bend = inverse(-square)
        bend += inverse(-square - system.matrix(entries) @ bend)  # makes up for the solver's shift
        terms = p * square / 2, np.append(p * system.form(point, q, q, q) / 6, p * system.form(point, q, bend) / 2)
        return np.array([part.sum() for part in terms]), CANCELLED * np.array([abs(part).sum() for part in terms])
