"""Names for the array types that annotations use."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.signedinteger[Any]]
Flags = Any  # arrays of booleans; NumPy types a reduction along an axis as possibly a scalar
