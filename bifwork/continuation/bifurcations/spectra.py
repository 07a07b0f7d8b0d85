"""The eigenvalues along a bifurcation curve, at many of its points at once. Points have their hidden unknowns."""

import numpy as np

from bifwork.arrays import TINY, Complexes, Flags, Floats, finite_part
from bifwork.continuation.bifurcations.defining_systems import Branching, DefiningSystem
from bifwork.continuation.scaling import ROUNDING
from bifwork.steady_states.expansions import jacobians, with_constants
from bifwork.steady_states.spectrum import Spectrum

LEAST_PIVOT = 1e-2  # of a vector's largest entry; dividing by a smaller one would cost digits
LEAST_RATE = 1e-12  # of the fastest, for a row that is zero


def _eigenvalues(matrices: Floats) -> Complexes:
    """By falling real part. One that is lost in the rounding of its own imaginary part is zero."""
    known = np.asarray(np.isfinite(matrices).all(axis=(1, 2)))
    values = -np.sort_complex(-np.linalg.eigvals(np.where(known[:, None, None], matrices, 0)))
    values.real[abs(values.real) <= ROUNDING * abs(values.imag)] = 0
    return np.where(known[:, None], values, np.nan)


def _scaled(defining: DefiningSystem, points: Floats, sides: Floats) -> tuple[Floats, Floats, Flags]:
    """The Jacobians in scaled states, those scales, and which of the states are in the critical block."""
    system = defining.sheet.system
    places = defining.visible(points)
    scales = defining.sheet.scaling.scales(places)[:, system.independent]
    matrices = jacobians(system, with_constants(system, places, sides))
    return matrices * scales[:, None, :] / scales[:, :, None], scales, np.isin(system.independent, defining.block)


def _deflated(matrices: Floats, vectors: Floats) -> Floats:
    """Wielandt's deflation: the action on what is left when the invariant span of the `vectors` is divided out.

    The shapes are (points, n, n) and (points, vectors, n). Each vector removes the slowest state that it moves, so
    that a fast row is never mixed into a slow one.
    """
    each = np.arange(len(matrices))
    while vectors.shape[1]:
        v = vectors[:, 0]
        rates = abs(matrices).max(axis=2)
        rates += LEAST_RATE * rates.max(axis=1, keepdims=True) + TINY
        is_large = abs(v) >= LEAST_PIVOT * abs(v).max(axis=1, keepdims=True)
        pivot = np.argmax(is_large * abs(v) / rates, axis=1)
        v = v / v[each, pivot, None]
        kept = np.arange(matrices.shape[1] - 1)
        kept = kept + (kept >= pivot[:, None])
        matrices = matrices - v[:, :, None] * matrices[each, pivot][:, None, :]
        matrices = matrices[each[:, None, None], kept[:, :, None], kept[:, None, :]]
        rest = vectors[:, 1:] - vectors[each, 1:, pivot][:, :, None] * v[:, None, :]
        vectors = np.take_along_axis(rest, kept[:, None, :], axis=2)
    return matrices


def whole_real_parts(defining: DefiningSystem, sides: Floats, points: Floats) -> Floats:
    return _eigenvalues(_scaled(defining, points, sides)[0]).real


def critical_block(defining: DefiningSystem, points: Floats) -> Floats:
    matrices, _, inside = _scaled(defining, points, defining.sheet.sides)
    return matrices[:, inside][:, :, inside]


def other_eigenvalues(defining: DefiningSystem, points: Floats) -> tuple[Complexes, Complexes]:
    """All but the critical ones: those of the critical block, and those of the other blocks.

    The critical ones are deflated, not picked out: beside a double zero each alone has only half its digits.
    """
    system = defining.sheet.system
    matrices, scales, inside = _scaled(defining, points, defining.sheet.sides)
    own = matrices[:, inside][:, :, inside]
    if isinstance(defining, Branching):  # its hidden vector is a left one
        vectors = np.linalg.svd(finite_part(own)).Vh[:, -1:]
    else:
        vectors = points[:, : defining.vectors * system.size].reshape(len(points), defining.vectors, -1)
        vectors = (vectors[:, :, system.independent] / scales[:, None, :])[:, :, inside]
    return _eigenvalues(_deflated(own, vectors)), _eigenvalues(matrices[:, ~inside][:, :, ~inside])


def other_growth(defining: DefiningSystem, points: Floats) -> Floats:
    """Of the modes that are not critical, each of which is a test function."""
    is_map = defining.sheet.system.is_map
    growth = Spectrum.of_rates(np.hstack(other_eigenvalues(defining, points)), is_map).growth
    return -np.sort(-growth, axis=1) if is_map else growth  # they come in the order of their real parts


def squared_frequencies(defining: DefiningSystem, points: Floats) -> Floats:
    """det M of the system `Hopf`, as one column."""
    a, b, c = points.T[2 * defining.n : 2 * defining.n + 3]
    return (-a * a - b * c)[:, None]


def frequencies(defining: DefiningSystem, points: Floats) -> Floats:
    """NaN past a Bogdanov-Takens point. For a map, the angle of the multipliers."""
    square = squared_frequencies(defining, points)[:, 0]
    root = np.sqrt(np.where(square > 0, square, np.nan))
    return 2 * np.arctan(root) if defining.sheet.system.is_map else root
