"""The points of codimension two on the bifurcation curves of equilibria: a test function and a normal form for each.

    curve          test function             point
    any            a further mode's growth   Bogdanov-Takens, zero-Hopf, double Hopf
    fold           w B(v, v)                 cusp
    Hopf           l1                        Bautin
    Hopf           the squared frequency     Bogdanov-Takens

See Kuznetsov, Elements of Applied Bifurcation Theory, chapter 8 and section 10.3.

A test function takes rows of points, hidden unknowns first, and gives one column; `expansions` has the field's
derivatives there. A detector passes it to `found.scan`, and each zero to `found.add` with a normal form, which maps
expansions to named coefficients, as those in `steady_states` do. Give `scan` a subject only if the sign cannot jump,
since each jump is then warned of. Some detectors scan already and name nothing. `DETECTORS` lists them by curve.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from bifwork.arrays import TINY, Floats, finite_part
from bifwork.continuation.bifurcations import spectra
from bifwork.continuation.bifurcations.analysis import L1, AnalysedCurve, NormalForm
from bifwork.continuation.bifurcations.curve import BifurcationCurve
from bifwork.continuation.bifurcations.defining_systems import DefiningSystem, Flip
from bifwork.continuation.bifurcations.sheets import Sheets
from bifwork.continuation.bifurcations.zeros import RADII, Zero, certain_radius
from bifwork.continuation.corrector import NOISIEST
from bifwork.continuation.points import PRECISE
from bifwork.continuation.scaling import CONVERGED
from bifwork.kinds import EndReason, Kind
from bifwork.steady_states import codimension_two as forms
from bifwork.steady_states.expansions import Expansions, bordered, with_constants
from bifwork.steady_states.normal_forms import circle_coefficient, flip_coefficient, hopf, zero_eigenvalue

TURNING = 1e4  # the imaginary part over the real one, from which on a located zero belongs to a pair
JUST_BESIDE, WELL_BESIDE = 1e-6, 1e-3  # lengths along the curve, at which a point is compared with its neighbours
KEPT = 0.5  # a frequency that changes by less than this share just beside a point is not collapsing there
NILPOTENT = 1e-3  # of its value well beside, above which the second least singular value has not vanished
RESONANT = 1e-6  # how near two frequencies are to 1:1 or 2:1, where the normal form is another
BESIDE_POLES = [way * 10.0**-k for way in (-1, 1) for k in range(3, 8)]  # lengths at which l1 is read too


def expansions(defining: DefiningSystem, points: Floats) -> Expansions:
    """The Taylor expansions of the field at these points of the curve, which the normal forms take."""
    sheet = defining.sheet
    return Expansions(sheet.system, with_constants(sheet.system, defining.visible(points), sheet.sides))


# The test functions. Each gives one column.


def first_lyapunov(defining: DefiningSystem, points: Floats) -> Floats:
    return hopf(expansions(defining, points), spectra.frequencies(defining, points))["l1"][:, None]


def _leading_coefficient(defining: DefiningSystem, key: str, points: Floats) -> Floats:
    """a or c in w' = a w^2 + c w^3. The sign of a may jump with that of the eigenvector."""
    return zero_eigenvalue(expansions(defining, points))[key][:, None]


def _fold_bend(curve: BifurcationCurve, points: Floats) -> Floats:
    """w B(v, v) for unit null vectors. Unlike the fold's coefficient it has no pole at a Bogdanov-Takens point."""
    block = curve.defining.block
    n = curve.defining.n
    scales = curve.scaling.scales(curve.visible(points))
    # The rows of J v, whose derivative is B(v, .), and then those of f; by the states and the parameters.
    jacobians = curve.defining.jacobians(curve.charts[0], points)[:, :, n:] * scales[:, None, :]
    v = points[:, block] / scales[:, block]
    lengths = np.linalg.norm(v, axis=1, keepdims=True)
    v = v / lengths
    bends = (jacobians[:, block][:, :, block] @ v[:, :, None])[:, :, 0] / lengths
    row_sizes = np.hypot(np.linalg.norm(jacobians[:, n + block], axis=2), bends) + TINY
    matrices = finite_part(jacobians[:, n + block][:, :, block] / row_sizes[:, :, None])
    w = np.linalg.svd(matrices).U[:, :, -1:]
    # This determinant vanishes nowhere on the curve, so it gives w a sign that changes smoothly.
    signs = np.sign(np.linalg.det(bordered(matrices, w, v[:, None, :])))
    return (signs * (w[:, :, 0] * bends / row_sizes).sum(axis=1))[:, None]


def map_coefficient(defining: DefiningSystem, points: Floats) -> Floats:
    """Along a curve of flips or Neimark-Sacker points; negative where they are supercritical, and 0 if unknown."""
    system = defining.sheet.system
    places = defining.visible(points)
    errors = CONVERGED * defining.sheet.scaling.scales(places)
    if isinstance(defining, Flip):
        return np.array([-c.value if c.sign else 0.0 for c in map(partial(flip_coefficient, system), places, errors)])
    angles = np.nan_to_num(spectra.frequencies(defining, points))
    return np.array(
        [c.value if c.sign else 0.0 for c in map(partial(circle_coefficient, system), places, errors, angles)]
    )


# What tells the points from their look-alikes.


def _frequency(found: AnalysedCurve, zero: Zero) -> float | None:
    """That of a Hopf curve at a zero; None if it collapses there, as at a double zero eigenvalue."""
    points = np.vstack([zero.point, found.around(zero.position, JUST_BESIDE)])
    here, *beside = spectra.frequencies(found.defining, points).tolist()
    return here if all(abs(other - here) < KEPT * here for other in beside) else None


def _is_pair(found: AnalysedCurve, zero: Zero, value: complex) -> bool:
    """Whether the further eigenvalue on the axis is one of a pair, with a frequency that does not collapse."""
    frequency = abs(value.imag)
    if not frequency > TURNING * abs(value.real):
        return False
    beside = np.hstack(spectra.other_eigenvalues(found.defining, found.around(zero.position, JUST_BESIDE)))
    return bool((abs(beside - 1j * frequency).min(axis=1) < KEPT * frequency).all())


def _add_bogdanov_takens(found: AnalysedCurve, zero: Zero) -> bool:
    """At a double zero eigenvalue, if that has only one eigenvector."""
    points = np.vstack([zero.point, found.around(zero.position, WELL_BESIDE)])
    here, *beside = np.linalg.svd(finite_part(spectra.critical_block(found.defining, points)), compute_uv=False)[:, -2]
    if not here > NILPOTENT * max(beside):
        return False
    scales = found.curve.scaling.scales(found.curve.visible(zero.point))
    return found.add(Kind.BOGDANOV_TAKENS, zero, partial(forms.bogdanov_takens, sizes=scales), ["a", "b"])


def _add_zero_hopf(found: AnalysedCurve, zero: Zero, frequency: float) -> None:
    if found.add(Kind.ZERO_HOPF, zero, partial(forms.zero_hopf, frequency=frequency), frequency=frequency):
        values = found.points[-1].details["coefficients"]
        if not (values.get("b") and values.get("c")):
            values.pop("e", None)  # it is a quotient by these


def _add_double_hopf(found: AnalysedCurve, zero: Zero, fast: float, slow: float) -> None:
    is_resonant = min(abs(fast / slow - ratio) for ratio in (1, 2)) < RESONANT
    normal_form: NormalForm = (lambda _: {}) if is_resonant else partial(forms.double_hopf, first=fast, second=slow)
    found.add(Kind.DOUBLE_HOPF, zero, normal_form, frequencies=(fast, slow))


def _add_further_mode(found: AnalysedCurve, zero: Zero) -> None:
    """Name the point by how many of the two critical modes oscillate."""
    own, others = spectra.other_eigenvalues(found.defining, zero.point[None])
    value = np.hstack([own, others])[0, zero.column]
    frequencies = []
    if _is_pair(found, zero, value):
        if value.imag < 0:  # its partner has the same zero
            return
        frequencies.append(float(value.imag))
    if found.kind == Kind.HOPF:
        if (frequency := _frequency(found, zero)) is None:
            return
        frequencies.append(frequency)
    if len(frequencies) == 2:
        _add_double_hopf(found, zero, max(frequencies), min(frequencies))
    elif frequencies:
        _add_zero_hopf(found, zero, frequencies[0])
    elif zero.column < own.shape[1]:  # two zeros in different blocks do not interact
        _add_bogdanov_takens(found, zero)


# The detectors. Each scans one test function, and adds its points.


def _further_modes(found: AnalysedCurve) -> None:
    """Those of a map are not named yet."""
    is_map = found.sheet.system.is_map
    found.growth, zeros = found.scan(
        partial(spectra.other_growth, found.defining), "" if is_map else "a further real part"
    )
    found.poles = [zero.position for zero in zeros]
    if not is_map:
        for zero in zeros:
            _add_further_mode(found, zero)


def _cusps(found: AnalysedCurve) -> None:
    _, zeros = found.scan(partial(_fold_bend, found.curve), "the quadratic coefficient")
    for zero in zeros:
        if found.is_regular(zero.point, NOISIEST):  # a fold's coefficient also vanishes where two sheets cross
            found.add(Kind.CUSP, zero, lambda at: {"c": zero_eigenvalue(at)["c"]}, ["c"])


def _bautin_points(found: AnalysedCurve) -> None:
    # A zero may lie so close to a pole that the two changes of sign cancel between rows.
    extra = [found.curve.position(found.curve.length(pole) + offset) for pole in found.poles for offset in BESIDE_POLES]
    values, zeros = found.scan(partial(first_lyapunov, found.defining), L1, extra)
    found.l1 = values[:, 0]
    for zero in zeros:
        if frequency := _frequency(found, zero):
            found.add(Kind.BAUTIN, zero, partial(forms.bautin, frequency=frequency), ["l2"], frequency=frequency)


def _bogdanov_takens_ends(found: AnalysedCurve) -> None:
    for side, end in enumerate(found.ends):
        if end.reason == EndReason.ZERO_FREQUENCY:
            radius = certain_radius(found.curve, partial(spectra.squared_frequencies, found.defining), 0, end.position)
            radius = min(max(radius, 2 * PRECISE), RADII[-1])  # the fold curve's sighting comes first
            if _add_bogdanov_takens(found, Zero(end.position, end.point, 0, radius)):
                found.ends[side] = replace(end, reason=EndReason.BOGDANOV_TAKENS)


def _criticality_of_map(found: AnalysedCurve) -> None:
    found.l1 = map_coefficient(found.defining, found.curve.path.points)


def _resonant_ends(found: AnalysedCurve) -> None:
    for side, end in enumerate(found.ends):
        if end.reason == EndReason.ZERO_FREQUENCY:
            found.ends[side] = replace(end, reason=EndReason.RESONANCE)


def _degenerate_branch_points(found: AnalysedCurve) -> None:
    """They are not named, but a fold curve may begin at each."""
    found.scan(partial(_leading_coefficient, found.defining, "c" if found.kind == Kind.PITCHFORK else "a"))


def _critical_borders(found: AnalysedCurve) -> None:
    """The same for where an eigenvalue on either side of the switch crosses the axis."""
    for side in (1, -1):
        sides = found.sheet.sides.copy()
        sides[found.defining.switch] = side
        found.scan(partial(spectra.whole_real_parts, found.defining, sides))


DETECTORS: dict[Kind, list[Callable[[AnalysedCurve], None]]] = {
    Kind.FOLD: [_further_modes, _cusps],
    Kind.HOPF: [_further_modes, _bautin_points, _bogdanov_takens_ends],
    Kind.TRANSCRITICAL: [_further_modes, _degenerate_branch_points],
    Kind.PITCHFORK: [_further_modes, _degenerate_branch_points],
    Kind.BRANCH_POINT: [_further_modes, _degenerate_branch_points],
    Kind.FLIP: [_further_modes, _criticality_of_map],
    Kind.NEIMARK_SACKER: [_further_modes, _criticality_of_map, _resonant_ends],
    Kind.BORDER_COLLISION: [_critical_borders],
}


def analysed(curve: BifurcationCurve, sheets: Sheets) -> AnalysedCurve:
    found = AnalysedCurve(curve, sheets)
    for detect in DETECTORS[found.kind]:
        detect(found)
    if found.kind != Kind.BORDER_COLLISION:
        found.settle_doubts()
    return found
