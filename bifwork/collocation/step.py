"""One step along a family of cycles: predict, correct, and mend the mesh until the error is small."""

import math

from bifwork.arrays import Floats
from bifwork.collocation.layout import (
    ACROSS,
    ADAPT,
    COUNT,
    CROWDED,
    ERROR,
    FINENESS,
    FOLD,
    HALVE,
    NEEDS,
    NEUTRAL,
    POINT,
    SIZES,
    SMALL,
    START,
    TANGENT,
    UNCHECKED,
    Cycles,
)
from bifwork.collocation.mesh import assess, remesh
from bifwork.collocation.newton import correct
from bifwork.collocation.scheme import DEGREE
from bifwork.collocation.summary import inner, period_of, set_sizes, watch
from bifwork.continuation.engine import FULL, Path, Steps, take_step
from bifwork.native.kernel import helper

MOST_MISS = 0.2  # the corrector's move, as a share of the step
SPARE_TURN, REMESHED_TURN = 0.1, 0.6  # radians; on a new mesh the points slide differently
CHECK_EVERY = 4  # steps
COARSEST, FINEST = 1.5, 0.1
CROWDED_FROM, UNFIT_FROM = 1.15, 1.4  # an interval's need at which the mesh is renewed: with the next step, or now
SLACK = 0.1  # where the period changes faster than the parameter by more than its inverse, the parameter may give


@helper
def _move(curve: Cycles, source: Floats, count: int, target: Floats, along: float, aside: float) -> None:
    for j in range(count + 1):
        for layer in range(curve.m + 1):
            for k in range(source.shape[2]):
                target[j, layer, k] = source[j, layer, k]
        for k in range((DEGREE + 1) * curve.n + 1 if j < count else curve.m):
            target[j, POINT, k] += along * source[j, TANGENT, k] + aside * source[j, curve.m, k]


@helper
def _error(curve: Cycles, orbit: Floats, count: int, fine: Floats) -> float:
    """The period's relative change on the halved mesh, at the same parameters.

    The corrector also slides along the family, which the tangents take out again.
    """
    n, sizes = curve.n, curve.vectors[SIZES]
    change = period_of(curve, fine, 2 * count, POINT) - period_of(curve, orbit, count, POINT)
    p = (fine[2 * count, POINT, 0] - orbit[count, POINT, 0]) / sizes[n]
    a, a_p = period_of(curve, fine, 2 * count, TANGENT), fine[2 * count, TANGENT, 0] / sizes[n]
    if curve.m == 1:
        return abs(change * a_p - p * a) / (abs(a_p) + SLACK * abs(a) + 1e-300)
    q, a_q = (
        (fine[2 * count, POINT, 1] - orbit[count, POINT, 1]) / sizes[n + 1],
        fine[2 * count, TANGENT, 1] / sizes[n + 1],
    )
    b = period_of(curve, fine, 2 * count, ACROSS)
    b_p, b_q = fine[2 * count, ACROSS, 0] / sizes[n], fine[2 * count, ACROSS, 1] / sizes[n + 1]
    x, y, z = a_p * b_q - a_q * b_p, a_q * b - a * b_q, a * b_p - a_p * b
    return abs(change * x + p * y + q * z) / (abs(x) + SLACK * math.hypot(y, z) + 1e-300)


@take_step.register(Cycles)
@helper
def _step(curve: Cycles, path: Path, k: int, length: float, steps: Steps, single: bool, noise: float) -> float:
    before, row = path.points[k], path.points[k + 1]
    start, count, fineness, error = int(before[START]), int(before[COUNT]), before[FINENESS], before[ERROR]
    at, most = max(curve.top, start + count + 1), curve.mesh.shape[1]
    if at + 2 * most > len(curve.store):
        return float(FULL)
    old, orbit, spare = curve.store[start:], curve.store[at:], curve.store[at + most :]
    set_sizes(curve, before)
    _move(curve, old, count, orbit, length, curve.aside)
    halve, adapt = single and curve.meshing == HALVE, not single or curve.meshing == ADAPT
    renew, due = halve or (adapt and before[CROWDED] > CROWDED_FROM), single or before[UNCHECKED] + 1 >= CHECK_EVERY
    if renew and not halve:  # the prediction is no solution, so it cannot say what it needs
        assess(curve, old, count, fineness)
        for j in range(count):
            curve.mesh[NEEDS, j] *= math.exp(
                orbit[j, POINT, (DEGREE + 1) * curve.n] - old[j, POINT, (DEGREE + 1) * curve.n]
            )
    strain = crowded = blur = 0.0
    may_cross = curve.n > 2 and not single and abs(path.monitors[k, FOLD]) < 0.5
    for attempt in range(8):
        if renew:
            count = remesh(curve, orbit, count, spare, halve)
            if not count:
                return float(FULL)
            _move(curve, spare, count, orbit, 0.0, 0.0)
        old_square = inner(curve, orbit, count, TANGENT, TANGENT) if may_cross else 0.0
        # Multipliers in space come from the last Jacobian, which must then be taken close to the solution.
        outcome, first, blur = correct(
            curve, orbit, count, steps.tolerance, 1e-9 if single else 1e-6 if curve.n > 2 else 1e-3
        )
        if outcome < 0:
            return float(outcome)
        if not (single or attempt):
            strain = max(0.0, first - 1e-4) / (MOST_MISS * length)
            # On a smooth arc the turn goes with the miss. Where two families cross, the mesh bends one into the
            # other, and only the turn shows it; a step must not land there.
            turn = math.sqrt(max(0.0, old_square * inner(curve, orbit, count, TANGENT, TANGENT) - 1.0))
            if strain > 1.0 or turn > (REMESHED_TURN if renew else SPARE_TURN) + 4.0 * first / length:
                return strain if strain > 1.0 else 1.5
        crowded = assess(curve, orbit, count, fineness) if adapt else before[CROWDED]
        renew = adapt and crowded > UNFIT_FROM and attempt < 7
        if renew and attempt < 4:
            continue
        if not curve.kick:
            watch(curve, orbit, count, path, k, noise)
        for i in range(FOLD, SMALL if length > steps.event and not single else FOLD):
            if path.monitors[k, i] * path.monitors[k + 1, i] < 0.0 and abs(path.monitors[k + 1, i]) > 1e-3:
                due = renew = False  # the engine takes this step back, so it is not worth a check
        if not (adapt and (due or renew)):
            break
        due = True
        if not remesh(curve, orbit, count, spare, True) or correct(curve, spare, 2 * count, 1e-10, 1.0)[0] < 0:
            error = 1.0
        else:
            error = _error(curve, orbit, count, spare)
        change = math.pow(0.3 * curve.accuracy / (error + 1e-300), 0.5 / DEGREE)
        renew = error > curve.accuracy and fineness > FINEST
        fineness = max(FINEST, min(COARSEST, fineness * max(0.6, min(1.05, change))))
        if not renew:
            break
        assess(curve, orbit, count, fineness)
        if attempt == 7:
            break
    row[START], row[COUNT], row[ERROR], row[FINENESS], row[CROWDED] = at, count, error, fineness, crowded
    row[UNCHECKED] = 0.0 if due else before[UNCHECKED] + 1.0
    for i in range(FOLD, SMALL):
        if abs(path.monitors[k + 1, i]) <= noise * (NEUTRAL + (3.0 * blur if curve.n > 2 else 0.0)):
            path.monitors[k + 1, i] = 0.0
    # A multiplier that leaps to or from the unit circle may hide two crossings, or a slip onto a family beside this.
    if curve.n > 2 and not single and length > steps.event:
        for i in range(FOLD, SMALL):
            was, now = abs(path.monitors[k, i]), abs(path.monitors[k + 1, i])
            strain = max(strain, 1.5) if min(was, now) < 0.3 and abs(was - now) > 0.5 else strain
    return strain
