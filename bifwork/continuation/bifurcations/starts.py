"""The bifurcation curves through a given point, with the hidden unknowns that each needs."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats, Ints, finite_part
from bifwork.continuation.bifurcations.defining_systems import (
    BorderCollision,
    Branching,
    CurveStart,
    DefiningSystem,
    Degeneracy,
    Flip,
    Fold,
    Hopf,
    InvasionThreshold,
)
from bifwork.continuation.bifurcations.sheets import Sheet
from bifwork.continuation.scaling import CONVERGED
from bifwork.continuation.stepping import advance
from bifwork.continuation.switches import touched_switches
from bifwork.steady_states.spectrum import Spectrum

CRITICAL = 1e-6  # relative: an eigenvalue this close to the axis is worth a try
NEARLY = 1e-3  # the same for a double eigenvalue, which has half the digits, or a point that is located roughly
FURTHEST = 1e-3  # from the given point; a corrector that goes further has found another curve
SLANTS = (0.6, -1.7)  # two directions in the parameters, one of which lies well across any curve
PROBE_STEPS = (3e-3, 3e-4, 3e-5)  # the longest that converges shows whether a curve of branch points goes on
INWARD_STEPS = (1e-4, -1e-4, 1e-6, -1e-6)
TURNING = 1e3  # the imaginary part over the real one, from which on a pair is on the axis
LEAST_FREQUENCY = 1e-12  # of the largest eigenvalue


class _Plane(NamedTuple):
    """An invariant one, in the scaled states of a block."""

    damping: float
    block: Ints
    matrix: Floats
    back: Floats  # from those states to all
    vectors: Floats  # (states of the block, 2)


def _start(defining: DefiningSystem, hidden: Floats, point: Floats, heading: Floats | None = None) -> CurveStart | None:
    scaling = defining.sheet.scaling
    found = defining.settled(np.append(hidden, point), scaling.scales(point) if heading is None else heading)
    if found and scaling.distance(point, defining.visible(found.sample.point)) < FURTHEST:
        return found
    return None


def _branching(sheet: Sheet, point: Floats) -> CurveStart | None:
    """Where two sheets cross, the left null vector is also orthogonal to the parameters' columns."""
    n = sheet.system.size
    left, singular, _ = np.linalg.svd(np.nan_to_num(sheet.scaled_free(point)))
    if not singular[-1] < NEARLY:
        return None
    hidden = np.zeros(n + 1)
    hidden[sheet.free] = left[:, -1] / sheet.row_sizes(point)[sheet.free]
    for slant in SLANTS:
        heading = sheet.scaling.scales(point) * np.append(np.zeros(n), [1, slant])
        if start := _start(Branching(sheet, sheet.free), hidden, point, heading):
            defining, curve, here = start
            further = next(filter(None, (advance(curve, here.point, here.tangent, ds) for ds in PROBE_STEPS)), None)
            # Sheets that cross at just one point, or only come close, need a shift to cross further on.
            if further and max(abs(here.point[n]), abs(further.point[n])) < CONVERGED:
                return defining.settled(here.point, defining.visible(here.tangent))
    return None


def _zero_starts(sheet: Sheet, point: Floats) -> Iterator[CurveStart | None]:
    """One for the most nearly singular block, and for any other that is critical."""
    matrix = sheet.scaled(point)
    squares = [(block, matrix[np.ix_(block, block)]) for block in sheet.blocks]
    options = [(block, np.linalg.svd(square)) for block, square in squares if np.isfinite(square).all()]
    for block, svd in options:
        if svd.S[-1] <= max(CRITICAL, min(other.S[-1] for _, other in options)):
            vector = np.zeros(sheet.system.size)
            vector[block] = svd.Vh[-1] * sheet.scaling.scales(point)[block]
            if sheet.held[block[0]]:
                yield _start(InvasionThreshold(sheet, block), vector, point)
            else:
                yield _branching(sheet, point) or _start(Fold(sheet, block), vector, point)


def _flip_starts(sheet: Sheet, point: Floats) -> Iterator[CurveStart | None]:
    for block in sheet.blocks:
        matrix, back = sheet.motion(point, block)
        if len(matrix) and np.isfinite(matrix).all():
            values, vectors = np.linalg.eig(matrix)
            distances = Spectrum.of_rates(values, is_map=True).from_flip
            if distances.min() < NEARLY:
                yield _start(Flip(sheet, block), back @ vectors[:, distances.argmin()].real, point)


def _as_flow(sheet: Sheet, matrix: Floats) -> Floats:
    """For a map, Cayley's transform (A + 1)^-1 (A - 1), which takes the unit circle to the imaginary axis."""
    return np.linalg.pinv(matrix + 2 * np.eye(len(matrix))) @ matrix if sheet.system.is_map else matrix


def _planes(sheet: Sheet, point: Floats, double_zero: bool) -> Iterator[_Plane]:
    for block in sheet.blocks:
        matrix, back = sheet.motion(point, block)
        if len(matrix) < 2 or not np.isfinite(matrix).all():
            continue
        matrix = _as_flow(sheet, matrix)
        values, vectors = np.linalg.eig(matrix)
        if not double_zero:
            for value, q in zip(values, vectors.T):
                if value.imag > 0:
                    yield _Plane(abs(value.real / value), block, matrix, back, np.array([q.real, q.imag]).T)
        elif np.sort(abs(values))[1] < NEARLY * abs(matrix).max():
            yield _Plane(0.0, block, matrix, back, np.linalg.svd(matrix @ matrix).Vh[-2:].T)


def _hopf_starts(sheet: Sheet, point: Floats, double_zero: bool = False) -> Iterator[CurveStart | None]:
    """Those through a point; or the one that ends in it, at a `double_zero` eigenvalue."""
    planes = list(_planes(sheet, point, double_zero))
    for plane in planes:
        if plane.damping <= max(CRITICAL, min(other.damping for other in planes)):
            basis = np.linalg.qr(plane.vectors).Q
            entries = (basis.T @ plane.matrix @ basis).ravel()[:3]
            yield _start(Hopf(sheet, plane.block), np.append((plane.back @ basis).T, entries), point)


def _border_starts(sheet: Sheet, point: Floats) -> Iterator[CurveStart | None]:
    for switch in np.flatnonzero(touched_switches(sheet.system, sheet.scaling, point, sheet.sides)).tolist():
        yield _start(BorderCollision(sheet, sheet.free, switch), np.empty(0), point)


_STARTS: dict[Degeneracy, Callable[[Sheet, Floats], Iterator[CurveStart | None]]] = {
    Degeneracy.ZERO_EIGENVALUE: _zero_starts,
    Degeneracy.IMAGINARY_PAIR: _hopf_starts,
    Degeneracy.DOUBLE_ZERO: partial(_hopf_starts, double_zero=True),
    Degeneracy.FLIP: _flip_starts,
    Degeneracy.BORDER: _border_starts,
}


def starts_at(sheet: Sheet, point: Floats, degeneracy: Degeneracy) -> Iterator[CurveStart]:
    return filter(None, _STARTS[degeneracy](sheet, point))


def has_imaginary_pair(sheet: Sheet, point: Floats) -> bool:
    matrix = sheet.system.within_totals(sheet.system.linearise(point, sheet.sides)[1])
    values = np.linalg.eigvals(_as_flow(sheet, finite_part(matrix)))
    return bool((values.imag > TURNING * abs(values.real) + LEAST_FREQUENCY * abs(values).max()).any())


def stepped_inside(start: CurveStart) -> CurveStart | None:
    """A little way along the curve and short of its stops, since a seed is often a special point or an end."""
    _, curve, here = start
    for ds in INWARD_STEPS:
        found = advance(curve, here.point, here.tangent, ds, denoise=True)
        is_near = found and curve.scaling.distance(here.point, found.point) < 2 * abs(ds)
        if found and is_near and (found.tests[curve.first_stop :] >= 0).all():
            return start._replace(sample=found)
    return None
