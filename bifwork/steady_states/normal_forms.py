"""The normal forms of codimension one, by the formulas of Kuznetsov, Elements of Applied Bifurcation Theory, chapter 5.

The critical eigenvector q has length 1 and its largest component positive; <p, q> = 1 for the adjoint p.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from bifwork.arrays import Complexes, Floats
from bifwork.steady_states.expansions import Coefficient, Expansions, Values, bordered, dot, solve_each, with_errors
from bifwork.steady_states.system import System


def zero_eigenvalue(at: Expansions) -> Values:
    """w' = a w^2 + c w^3."""
    _, q, p = (part.real for part in at.eigenvectors(0))
    square = at.form(q, q).real
    quadratic = dot(p, square) / 2
    forcing = np.concatenate([2 * quadratic[:, None] * q - square, 0 * q[:, :1]], axis=1)
    bend = solve_each(bordered(at.matrices, q[:, :, None], p[:, None]), forcing)[:, :-1]
    return {"a": quadratic, "c": dot(p, at.form(q, q, q) + 3 * at.form(q, bend)).real / 6}


def _resonant(at: Expansions, q: Complexes, p: Complexes, doubled: Any) -> Complexes:
    """Twice the coefficient of z |z|^2. `doubled` is the eigenvalue that z^2 would have."""
    shifted = doubled[:, None, None] * np.eye(q.shape[1]) - at.matrices
    mean, harmonic = solve_each(at.matrices, at.form(q, q.conj()).real), solve_each(shifted, at.form(q, q))
    return dot(p, at.form(q, q, q.conj()) - 2 * at.form(q, mean) + at.form(q.conj(), harmonic))


def hopf(at: Expansions, frequency: Any) -> Values:
    """z' = i omega z + c1 z |z|^2, and l1 = Re c1 / omega. NaN where the `frequency`, near omega, is."""
    value, q, p = at.eigenvectors(1j * frequency)
    return {"l1": _resonant(at, q, p, 2j * value.imag).real / (2 * value.imag + 0 * frequency)}


def flip(at: Expansions) -> Values:
    """w -> -w + c w^3, for a map, whose Jacobian is one more than the matrix."""
    _, q, p = (part.real for part in at.eigenvectors(-2))
    return {"c": dot(p, at.form(q, q, q) - 3 * at.form(q, solve_each(at.matrices, at.form(q, q).real))).real / 6}


def neimark_sacker(at: Expansions, angle: float) -> Values:
    """r -> r + d r^3."""
    value, q, p = at.eigenvectors(np.exp(1j * angle) - 1)
    return {"d": (_resonant(at, q, p, (value + 1) ** 2 - 1) / (value + 1)).real / 2}


def _at_point(
    system: System, point: Floats, radius: Floats, formula: Callable[[Expansions], Values], count: int = 1
) -> list[Coefficient]:
    reach = 1e-13 * abs(point)
    reach[: len(radius)] += radius
    if len(system.sides_around(point, reach)) > 1:  # each side of a switch has a normal form of its own
        return [Coefficient(np.nan, np.nan)] * count
    return list(with_errors(system, point, radius, system.inner_sides(point), formula).values())


def zero_eigenvalue_coefficients(system: System, point: Floats, radius: Floats) -> list[Coefficient]:
    """a and c, for the flow on the centre manifold of a simple zero eigenvalue."""
    return _at_point(system, point, radius, zero_eigenvalue, 2)


def first_lyapunov_coefficient(system: System, point: Floats, radius: Floats, frequency: float) -> Coefficient:
    return _at_point(system, point, radius, partial(hopf, frequency=frequency))[0]


def flip_coefficient(system: System, point: Floats, radius: Floats) -> Coefficient:
    """If it is positive, the fixed point attracts and so does the doubled orbit."""
    return _at_point(system, point, radius, flip)[0]


def circle_coefficient(system: System, point: Floats, radius: Floats, angle: float) -> Coefficient:
    """At a Neimark-Sacker point. NaN at a strong resonance, whose normal form is another."""
    if abs(angle - 2 * np.pi / np.array([3, 4])).min() < 1e-7:
        return Coefficient(np.nan, np.nan)
    return _at_point(system, point, radius, partial(neimark_sacker, angle=angle))[0]
