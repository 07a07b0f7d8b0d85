"""Names for the array types that annotations use, and the one measure on rows of points that several packages need."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.signedinteger[Any]]
Flags = Any  # arrays of booleans; NumPy types a reduction along an axis as possibly a scalar


def distance_to_line(point: Floats, corners: Floats) -> float:
    """From the line through these rows, in the coordinate that differs most."""
    chords, offsets = np.diff(corners, axis=0, append=corners[-1:]), point - corners
    shares = np.clip(np.vecdot(offsets, chords) / (np.vecdot(chords, chords) + 1e-300), 0, 1)
    return float(abs(offsets - shares[:, None] * chords).max(axis=1).min())
