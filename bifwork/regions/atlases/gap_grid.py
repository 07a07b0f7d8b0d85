"""The gaps of a catalogue's connections over a window, on a grid that is refined only along their zeros."""

import numpy as np

from bifwork import progress
from bifwork.arrays import Flags, Floats
from bifwork.regions.atlases.window import Window
from bifwork.regions.catalogues.conditions import Conditions

CELLS = (16, 32, 64)  # along each side
UNDEFINED = np.inf  # as a value; NaN is one that has not been computed


def _neighbours(values: np.ndarray) -> np.ndarray:
    """The values at each node and at the eight round it."""
    size, padded = len(values), np.pad(values, [(1, 1), (1, 1), *[(0, 0)] * (values.ndim - 2)], "edge")
    return np.array([padded[i : i + size, j : j + size] for i, j in np.ndindex(3, 3)])


def _between(values: Floats, unit: Floats) -> Floats:
    """Bilinear, at rows of the unit square. A node without weight does not count, whatever it holds."""
    cells = len(values) - 1
    corner = np.clip(np.floor(unit * cells).astype(int), 0, cells - 1)
    share, found = np.clip(unit * cells - corner, 0, 1), np.zeros((len(unit), values.shape[2]))
    for offset in np.ndindex(2, 2):
        weights = np.where(offset, share, 1 - share).prod(axis=1)[:, None]
        found += weights * np.where(weights > 0, values[corner[:, 0] + offset[0], corner[:, 1] + offset[1]], 0)
    return found


def _is_open(values: Floats) -> Flags:
    """The nodes that have no value yet, or have a neighbour of another sign."""
    kinds = np.where(np.isinf(values), 2, np.sign(values))
    return (np.isnan(values) | (abs(_neighbours(kinds) - kinds) > 0).any(axis=0)).any(axis=2)


def _grid(conditions: Conditions, window: Window) -> Floats:
    values, known = np.full((2, 2, len(conditions.measured)), np.nan), np.zeros((CELLS[0] // 2 + 1,) * 2, bool)
    for cells in progress.each(CELLS, "Computing connections"):
        unit, shape = np.indices((cells + 1, cells + 1)).reshape(2, -1).T / cells, (cells + 1, cells + 1)
        points, values = window.points(unit), _between(values, unit).reshape(*shape, -1)
        needed, earlier, known = conditions.needs_measures(points).reshape(shape), known, np.zeros(shape, bool)
        known[::2, ::2] = earlier
        while (chosen := _neighbours(needed).any(axis=0) & _is_open(values) & ~known).any():
            found = np.tanh([conditions.measure(point) for point in points[chosen.ravel()]])
            values[chosen], known[chosen] = np.where(np.isnan(found) & needed[chosen][:, None], UNDEFINED, found), True
    for _ in range(2):  # beside what is needed the equations may give no value, and then the nearest stands in
        around = _neighbours(values)
        nearest = np.take_along_axis(around, np.isnan(around).argmin(axis=0)[None], axis=0)[0]
        values = np.where(np.isnan(values), nearest, values)
    return np.where(np.isinf(values), np.nan, values)


def interpolated(conditions: Conditions, window: Window) -> Conditions:
    """The conditions in this window, quick enough to be asked at every pixel."""
    if not conditions.measured:
        return conditions
    values = _grid(conditions, window)
    return conditions.given(lambda points: _between(values, window.unit(points)))
