"""The bifurcation curves through a given point, with the hidden unknowns that each needs."""

from collections.abc import Iterator

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.bifurcations.defining_systems import Locus, Start
from bifwork.continuation.bifurcations.sheets import Sheet
from bifwork.continuation.corrector import sizes_at
from bifwork.continuation.equilibria.branch import distance
from bifwork.continuation.stepping import advance
from bifwork.continuation.switches import touched_switches

CRITICAL = 1e-6  # relative: an eigenvalue this close to the axis is worth a try


def _start(locus: Locus, hidden: Floats, point: Floats, heading: Floats) -> Start | None:
    found = locus.settled(np.append(hidden, point), heading)
    if found is None or not distance(locus.sheet.bounds, point, found[1].point[len(hidden) :]) < 1e-3:
        return None
    return locus, *found


def _crossing(sheet: Sheet, point: Floats) -> Start | None:
    """Where two sheets cross, the left null vector is also orthogonal to the parameters' columns."""
    n = sheet.system.size
    left, singular, _ = np.linalg.svd(np.nan_to_num(sheet.scaled_free(point)))
    hidden = np.zeros(n + 1)
    hidden[sheet.free] = left[:, -1] / sheet.row_sizes(point)[sheet.free]
    for slant in (0.6, -1.7) if singular[-1] < 1e-3 else ():
        heading = sizes_at(sheet.bounds, point) * np.append(np.zeros(n), [1, slant])
        if start := _start(Locus("crossing", sheet, sheet.free), hidden, point, heading):
            locus, curve, here = start
            steps = (advance(curve, here.point, here.tangent, length) for length in (3e-3, 3e-4, 3e-5))
            further = next(filter(None, steps), None)
            # Sheets that cross at just one point, or only come close, need a shift to cross further on.
            if further and max(abs(here.point[n]), abs(further.point[n])) < 1e-13:
                again = locus.settled(here.point, here.tangent[n + 1 :])
                return again and (locus, *again)
    return None


def zero_starts(sheet: Sheet, point: Floats) -> Iterator[Start]:
    """The curves of a zero eigenvalue through a point."""
    matrix, sizes, n = sheet.scaled(point), sizes_at(sheet.bounds, point), sheet.system.size
    squares = [(block, matrix[np.ix_(block, block)]) for block in sheet.blocks]
    options = [(block, *np.linalg.svd(square)[1:]) for block, square in squares if np.isfinite(square).all()]
    for block, singular, right in options:
        if singular[-1] <= max(CRITICAL, min(option[1][-1] for option in options)):
            vector = np.zeros(n)
            vector[block] = right[-1] * sizes[block]
            if sheet.held[block[0]]:
                start = _start(Locus("face", sheet, block), vector, point, sizes)
            else:
                start = _crossing(sheet, point) or _start(Locus("fold", sheet, block), vector, point, sizes)
            if start:
                yield start


def flip_starts(sheet: Sheet, point: Floats) -> Iterator[Start]:
    """The curves of a map's multiplier -1 through a point."""
    for block in sheet.blocks:
        matrix, back = sheet.motion(point, block)
        if len(matrix) and np.isfinite(matrix).all():
            values, vectors = np.linalg.eig(matrix)
            if abs(values + 2).min() < 1e3 * CRITICAL:
                vector = back @ vectors[:, abs(values + 2).argmin()].real
                yield from filter(
                    None, [_start(Locus("flip", sheet, block), vector, point, sizes_at(sheet.bounds, point))]
                )


def _as_flow(sheet: Sheet, matrix: Floats) -> Floats:
    """For a map, Cayley's transform, which takes the unit circle to the imaginary axis."""
    return np.linalg.pinv(matrix + 2 * np.eye(len(matrix))) @ matrix if sheet.system.is_map else matrix


def hopf_starts(sheet: Sheet, point: Floats, double_zero: bool = False) -> Iterator[Start]:
    """The Hopf curves through a point; or the one that ends in it, at a `double_zero` eigenvalue."""
    planes = []
    for block in sheet.blocks:
        matrix, back = sheet.motion(point, block)
        if len(matrix) < 2 or not np.isfinite(matrix).all():
            continue
        values, vectors = np.linalg.eig(matrix := _as_flow(sheet, matrix))
        if not double_zero:
            pairs = [(value, q) for value, q in zip(values, vectors.T) if value.imag > 0]
            planes += [(abs(z.real / z), block, matrix, back, np.array([q.real, q.imag]).T) for z, q in pairs]
        elif np.sort(abs(values))[1] < 1e-3 * abs(matrix).max():
            planes.append((0.0, block, matrix, back, np.linalg.svd(matrix @ matrix)[2][-2:].T))
    for damping, block, matrix, back, plane in planes:
        if damping <= max(CRITICAL, min(option[0] for option in planes)):
            basis = np.linalg.qr(plane)[0]
            hidden = np.append((back @ basis).T, (basis.T @ matrix @ basis).ravel()[:3])
            if start := _start(Locus("hopf", sheet, block), hidden, point, sizes_at(sheet.bounds, point)):
                yield start


def has_imaginary_pair(sheet: Sheet, point: Floats) -> bool:
    matrix = sheet.system.within_totals(sheet.system.linearise(point, sheet.sides)[1])
    values = np.linalg.eigvals(_as_flow(sheet, np.nan_to_num(matrix, posinf=0, neginf=0)))
    return bool((values.imag > 1e3 * abs(values.real) + 1e-12 * abs(values).max()).any())


def border_starts(sheet: Sheet, point: Floats) -> Iterator[Start]:
    for switch in np.flatnonzero(touched_switches(sheet.system, sheet.bounds, point, sheet.sides)).tolist():
        locus = Locus("border", sheet, sheet.free, switch)
        if start := _start(locus, np.empty(0), point, sizes_at(sheet.bounds, point)):
            yield start


def stepped_inside(start: Start) -> Start | None:
    """A little way along the curve and within its walls, since a seed is often a special point or an end."""
    locus, curve, here = start
    for length in (1e-4, -1e-4, 1e-6, -1e-6):
        found = advance(curve, here.point, here.tangent, length, raw=False)
        near = found and distance(curve.bounds, here.point, found.point) < 2 * abs(length)
        if found and near and (found.monitors[curve.walls :] >= 0).all():
            return locus, curve, found
    return None
