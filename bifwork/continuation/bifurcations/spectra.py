"""The test functions of a bifurcation curve, at many of its points at once. Points have their hidden unknowns."""

from functools import partial

import numpy as np

from bifwork.arrays import Complexes, Flags, Floats
from bifwork.continuation.bifurcations.curve import Track
from bifwork.continuation.bifurcations.defining_systems import Locus, squared_frequency
from bifwork.continuation.corrector import sizes_at
from bifwork.steady_states.expansions import Expansions, bordered, jacobians, with_constants
from bifwork.steady_states.normal_forms import circle_coefficient, flip_coefficient, hopf, zero_eigenvalue


def _eigenvalues(matrices: Floats) -> Complexes:
    """By falling real part. One that is lost in the rounding of its own imaginary part is zero."""
    known = np.asarray(np.isfinite(matrices).all(axis=(1, 2)))
    values = -np.sort_complex(-np.linalg.eigvals(np.where(known[:, None, None], matrices, 0)))
    values.real[abs(values.real) <= 1e-14 * abs(values.imag)] = 0
    return np.where(known[:, None], values, np.nan)


def _scaled(locus: Locus, points: Floats, sides: Floats) -> tuple[Floats, Floats, Flags]:
    """The Jacobians in scaled states, those scales, and which of the states are in the critical block."""
    system, places = locus.sheet.system, points[:, locus.condition.hidden :]
    scales = sizes_at(locus.sheet.bounds, places)[:, system.independent]
    matrices = jacobians(system, with_constants(system, places, sides))
    return matrices * scales[:, None, :] / scales[:, :, None], scales, np.isin(system.independent, locus.block)


def _deflated(matrices: Floats, vectors: Floats) -> Floats:
    """The action on what is left when the invariant span of the `vectors` is divided out.

    Each vector removes the slowest state that it moves, so that a fast row is never mixed into a slow one.
    """
    each = np.arange(len(matrices))
    while vectors.shape[1]:
        v, size = vectors[:, 0], matrices.shape[1]
        rates = abs(matrices).max(axis=2)
        rates += 1e-12 * rates.max(axis=1, keepdims=True) + 1e-300
        large = abs(v) >= 1e-2 * abs(v).max(axis=1, keepdims=True)
        pivot = np.argmax(large * abs(v) / rates, axis=1)
        v, kept = v / v[each, pivot, None], np.arange(size - 1) + (np.arange(size - 1) >= pivot[:, None])
        matrices = matrices - v[:, :, None] * matrices[each, pivot][:, None, :]
        matrices = matrices[each[:, None, None], kept[:, :, None], kept[:, None, :]]
        rest = vectors[:, 1:] - vectors[each, 1:, pivot][:, :, None] * v[:, None, :]
        vectors = np.take_along_axis(rest, kept[:, None, :], axis=2)
    return matrices


def whole_real_parts(locus: Locus, sides: Floats, points: Floats) -> Floats:
    return _eigenvalues(_scaled(locus, points, sides)[0]).real


def critical_block(locus: Locus, points: Floats) -> Floats:
    matrices, _, inside = _scaled(locus, points, locus.sheet.sides)
    return matrices[:, inside][:, :, inside]


def other_eigenvalues(locus: Locus, points: Floats) -> tuple[Complexes, Complexes]:
    """All but the critical ones: those of the critical block, and those of the other blocks.

    The critical ones are deflated, not picked out: beside a double zero each alone has only half its digits.
    """
    system, count = locus.sheet.system, 2 if locus.kind == "hopf" else 1
    matrices, scales, inside = _scaled(locus, points, locus.sheet.sides)
    own = matrices[:, inside][:, :, inside]
    if locus.kind == "crossing":
        vectors = np.linalg.svd(np.nan_to_num(own, posinf=0, neginf=0))[2][:, -1:]
    else:
        vectors = points[:, : count * system.size].reshape(len(points), count, -1)[:, :, system.independent]
        vectors = (vectors / scales[:, None, :])[:, :, inside]
    return _eigenvalues(_deflated(own, vectors)), _eigenvalues(matrices[:, ~inside][:, :, ~inside])


def real_parts(locus: Locus, points: Floats) -> Floats:
    return np.hstack(other_eigenvalues(locus, points)).real


def further_moduli(locus: Locus, points: Floats) -> Floats:
    """Of a map's multipliers but the critical ones, less one and falling."""
    moduli: Floats = np.hypot((values := np.hstack(other_eigenvalues(locus, points))).real + 1, values.imag)
    return -np.sort(1 - moduli, axis=1)


def map_coefficient(locus: Locus, points: Floats) -> Floats:
    """Along a curve of flips or Neimark-Sacker points; negative where they are supercritical, and 0 if unknown."""
    system, places = locus.sheet.system, points[:, locus.condition.hidden :]
    radii = 1e-13 * sizes_at(locus.sheet.bounds, places)
    if locus.kind == "flip":
        return np.array([-c.value if c.sign else 0.0 for c in map(partial(flip_coefficient, system), places, radii)])
    found = map(partial(circle_coefficient, system), places, radii, np.nan_to_num(frequencies(locus, points)))
    return np.array([c.value if c.sign else 0.0 for c in found])


def squared_frequencies(locus: Locus, points: Floats) -> Floats:
    return squared_frequency(points, locus.sheet.system.size)[:, None]


def frequencies(locus: Locus, points: Floats) -> Floats:
    """NaN past a Bogdanov-Takens point. For a map, the angle of the multipliers."""
    square = squared_frequency(points, locus.sheet.system.size)
    root = np.sqrt(np.where(square > 0, square, np.nan))
    return 2 * np.arctan(root) if locus.sheet.system.is_map else root


def _expansions(locus: Locus, points: Floats) -> Expansions:
    sheet = locus.sheet
    return Expansions(sheet.system, with_constants(sheet.system, points[:, locus.condition.hidden :], sheet.sides))


def first_lyapunov(locus: Locus, points: Floats) -> Floats:
    return hopf(_expansions(locus, points), frequencies(locus, points))["l1"][:, None]


def leading_coefficient(locus: Locus, key: str, points: Floats) -> Floats:
    """a or c in w' = a w^2 + c w^3. The sign of a may jump with that of the eigenvector."""
    return zero_eigenvalue(_expansions(locus, points))[key][:, None]


def fold_bend(track: Track, points: Floats) -> Floats:
    """w B(v, v) for unit null vectors. Unlike the fold's coefficient it has no pole at a Bogdanov-Takens point."""
    locus, block, n = track.locus, track.locus.block, track.locus.sheet.system.size
    sizes = sizes_at(track.bounds, track.visible(points))
    slopes = locus.slopes(track.curves[0], points)[:, :, n:] * sizes[:, None, :]  # rows: J v, then the equations
    lengths = np.linalg.norm(points[:, block] / sizes[:, block], axis=1, keepdims=True)
    units = points[:, block] / sizes[:, block] / lengths
    bends = (slopes[:, block][:, :, block] @ units[:, :, None])[:, :, 0] / lengths
    rows = np.hypot(np.linalg.norm(slopes[:, n + block], axis=2), bends) + 1e-300
    matrices = np.nan_to_num(slopes[:, n + block][:, :, block] / rows[:, :, None], posinf=0, neginf=0)
    left = np.linalg.svd(matrices)[0][:, :, -1:]
    # This determinant vanishes nowhere on the curve, so it gives w a sign that changes smoothly.
    signs = np.sign(np.linalg.det(bordered(matrices, left, units[:, None, :])))
    return (signs * (left[:, :, 0] * bends / rows).sum(axis=1))[:, None]
