"""The test functions of a bifurcation curve, at many of its points at once. Points have their hidden unknowns."""

import numpy as np

from bifwork.arrays import Complexes, Flags, Floats
from bifwork.continuation.curve import sizes_at
from bifwork.continuation.locus import Locus, squared_frequency
from bifwork.continuation.track import Track
from bifwork.steady_states import codimension_two
from bifwork.steady_states.centre_manifold import bordered, jacobians


def _eigenvalues(matrices: Floats) -> Complexes:
    """By falling real part. A real part that rounding could account for is zero."""
    known = np.asarray(np.isfinite(matrices).all(axis=(1, 2)))
    values = -np.sort_complex(-np.linalg.eigvals(np.where(known[:, None, None], matrices, 0)))
    values.real[abs(values.real) <= 1e-15 * abs(values).max(axis=1, initial=0, keepdims=True)] = 0
    return np.where(known[:, None], values, np.nan)


def _scaled(locus: Locus, points: Floats, sides: Floats) -> tuple[Floats, Floats, Flags]:
    """The Jacobians in scaled states, those scales, and which of the states are in the critical block."""
    system, places = locus.sheet.system, points[:, locus.condition.hidden :]
    scales = sizes_at(locus.sheet.bounds, places)[:, system.independent]
    matrices = jacobians(system, codimension_two.with_constants(system, places), sides)
    return matrices * scales[:, None, :] / scales[:, :, None], scales, np.isin(system.independent, locus.block)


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
    across = np.linalg.qr(vectors.transpose(0, 2, 1), "complete")[0][:, :, count:]
    return _eigenvalues(across.transpose(0, 2, 1) @ own @ across), _eigenvalues(matrices[:, ~inside][:, :, ~inside])


def real_parts(locus: Locus, points: Floats) -> Floats:
    return np.hstack(other_eigenvalues(locus, points)).real


def squared_frequencies(locus: Locus, points: Floats) -> Floats:
    return squared_frequency(points, locus.sheet.system.size)[:, None]


def frequencies(locus: Locus, points: Floats) -> Floats:
    """NaN past a Bogdanov-Takens point."""
    square = squared_frequency(points, locus.sheet.system.size)
    return np.sqrt(np.where(square > 0, square, np.nan))


def first_lyapunov(locus: Locus, points: Floats) -> Floats:
    sheet, frequency = locus.sheet, frequencies(locus, points)
    at = codimension_two.expansions(sheet.system, points[:, locus.condition.hidden :], sheet.sides)
    return codimension_two.hopf(at, frequency)["l1"][:, None]


def leading_coefficient(locus: Locus, key: str, points: Floats) -> Floats:
    """a or c in w' = a w^2 + c w^3. The sign of a may jump with that of the eigenvector."""
    at = codimension_two.expansions(locus.sheet.system, points[:, locus.condition.hidden :], locus.sheet.sides)
    return codimension_two.zero_eigenvalue(at)[key][:, None]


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
