"""Names for the array types that annotations use, and the few operations on arrays that several packages need."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.signedinteger[Any]]
Flags = Any  # arrays of booleans; NumPy types a reduction along an axis as possibly a scalar

TINY = 1e-300  # added to a divisor that may be zero


def finite_part(values: Floats) -> Floats:
    """With zero for what is infinite or NaN, which LAPACK would refuse."""
    return np.where(np.isfinite(values), values, 0.0)


def nearest_on_chords(corners: Floats) -> tuple[Floats, Floats]:
    """For the line from each row to the next: the share of it that is nearest to the origin, and how near."""
    chords = np.diff(corners, axis=0)
    shares = np.clip(-(corners[:-1] * chords).sum(axis=1) / (np.linalg.norm(chords, axis=1) ** 2 + TINY), 0, 1)
    return shares, np.linalg.norm(corners[:-1] + shares[:, None] * chords, axis=1)


def distance_to_line(point: Floats, corners: Floats) -> float:
    """From the line through these rows, in the coordinate that differs most."""
    chords, offsets = np.diff(corners, axis=0, append=corners[-1:]), point - corners
    shares = np.clip(np.vecdot(offsets, chords) / (np.vecdot(chords, chords) + TINY), 0, 1)
    return float(abs(offsets - shares[:, None] * chords).max(axis=1).min())
