"""One step along a family of cycles: the predictor, the corrector, and a better mesh until the error is small."""

import math

from bifwork.arrays import TINY, Floats
from bifwork.collocation.layout import (
    ACROSS,
    ADAPT,
    COUNT,
    CROWDED,
    ERROR,
    FINENESS,
    FIRST_STOP,
    FOLD,
    HALVE,
    NEEDS,
    NEUTRAL,
    POINT,
    SCALES,
    START,
    TANGENT,
    UNCHECKED,
    Collocation,
)
from bifwork.collocation.mesh import assess
from bifwork.collocation.newton import LONGEST_UPDATE, correct
from bifwork.collocation.remesh import remesh
from bifwork.collocation.scheme import DEGREE
from bifwork.collocation.summary import fill_row, inner, log_period, set_scales
from bifwork.continuation.engine import FULL, SUSPECT_RATIO, Path, StepControl, take_step
from bifwork.native.kernel import helper

# The length of the step.
MOST_MISS = 0.2  # the corrector's move, as a share of the step
FORGIVEN_MISS = 1e-4  # a new mesh alone moves the orbit by so much
SPARE_TURN, REMESHED_TURN = 0.1, 0.6  # radians; on a new mesh the points slide differently
TURN_PER_MISS = 4.0  # on a circle the turn is twice the miss over the step; twice that is allowed
NEAR_BRANCH_POINT = 0.5  # of the fold's test function; further from a multiplier 1, no family crosses
NEAR_CIRCLE, LEAP = 0.3, 0.5  # of any test function: a small value, and a large change in one step
CLEAR_SIGN = 1e-3  # a test function beyond this keeps its sign on a better mesh

# The corrector's last update. Multipliers in space come from the last Jacobian, which must be close to the solution.
LAST_IN_PLANE, LAST_IN_SPACE, LAST_WHEN_LOCATING = 1e-3, 1e-6, 1e-9
BLUR = 3.0  # times that update, by which such a test function may be off

# The mesh.
MOST_ATTEMPTS = 8  # meshes in one step
UNCHECKED_ATTEMPTS = 4  # after so many, the error is measured even on a mesh that looks unfit
CROWDED_FROM, UNFIT_FROM = 1.15, 1.4  # an interval's need at which the mesh is renewed: with the next step, or now
CHECK_EVERY = 4  # steps, after which the error is measured
CHECK_TOLERANCE = 1e-10  # of the corrector on the halved mesh: well below the accuracy
AIM = 0.3  # of the accuracy, so that a few steps can pass unchecked
COARSEST, FINEST = 1.5, 0.1  # the fineness
MOST_REFINING, MOST_COARSENING = 0.6, 1.05  # its change at one time
SLACK = 0.1  # an error of the parameters counts for 1 / SLACK times one of the period


@helper
def _predict(curve: Collocation, source: Floats, count: int, target: Floats, ds: float, aside: float) -> None:
    """Copy an orbit, and move it along its first tangent by `ds`, and along its last by `aside`."""
    for j in range(count + 1):
        for layer in range(curve.m + 1):
            for k in range(source.shape[2]):
                target[j, layer, k] = source[j, layer, k]
        for k in range(curve.length_at + 1 if j < count else curve.m):
            target[j, POINT, k] += ds * source[j, TANGENT, k] + aside * source[j, curve.m, k]


@helper
def _mesh_error(curve: Collocation, orbit: Floats, count: int, fine: Floats) -> float:
    """The period's relative change on the halved mesh, at the same parameters. `fine` is scratch space.

    The corrector also slides along the family. In the space of the period's logarithm and the parameters p and q, the
    tangents are (a, a_p, a_q) and (b, b_p, b_q). The change along their normal is what no slide explains; over the
    normal's first component it is the error of the period. SLACK keeps that finite where the family is vertical.
    """
    halved = 2 * count
    if (
        not remesh(curve, orbit, count, fine, True)
        or correct(curve, fine, halved, CHECK_TOLERANCE, LONGEST_UPDATE)[0] < 0
    ):
        return 1.0
    p_scale = curve.vectors[SCALES, curve.n]
    change = log_period(curve, fine, halved, POINT) - log_period(curve, orbit, count, POINT)
    p = (fine[halved, POINT, 0] - orbit[count, POINT, 0]) / p_scale
    a = log_period(curve, fine, halved, TANGENT)
    a_p = fine[halved, TANGENT, 0] / p_scale
    if curve.m == 1:
        return abs(change * a_p - p * a) / (abs(a_p) + SLACK * abs(a) + TINY)
    q_scale = curve.vectors[SCALES, curve.n + 1]
    q = (fine[halved, POINT, 1] - orbit[count, POINT, 1]) / q_scale
    a_q = fine[halved, TANGENT, 1] / q_scale
    b = log_period(curve, fine, halved, ACROSS)
    b_p = fine[halved, ACROSS, 0] / p_scale
    b_q = fine[halved, ACROSS, 1] / q_scale
    normal = a_p * b_q - a_q * b_p
    normal_p = a_q * b - a * b_q
    normal_q = a * b_p - a_p * b
    size = abs(normal) + SLACK * math.hypot(normal_p, normal_q) + TINY
    return abs(change * normal + p * normal_p + q * normal_q) / size


@helper
def _next_fineness(curve: Collocation, fineness: float, error: float) -> float:
    """The error goes as the power 2 DEGREE of the fineness."""
    change = math.pow(AIM * curve.accuracy / (error + TINY), 0.5 / DEGREE)
    return max(FINEST, min(COARSEST, fineness * max(MOST_REFINING, min(MOST_COARSENING, change))))


@helper
def _changes_sign(tests: Floats, k: int) -> bool:
    for i in range(FIRST_STOP):  # noqa: SIM110 (a kernel takes no generator)
        if tests[k, i] * tests[k + 1, i] < 0.0 and abs(tests[k + 1, i]) > CLEAR_SIGN:
            return True
    return False


@helper
def _leaps(tests: Floats, k: int) -> bool:
    """A multiplier that leaps to or from the unit circle may hide two crossings, or a slip onto another family."""
    for i in range(FIRST_STOP):
        was = abs(tests[k, i])
        now = abs(tests[k + 1, i])
        if min(was, now) < NEAR_CIRCLE and abs(was - now) > LEAP:
            return True
    return False


@take_step.register(Collocation)
@helper
def _step(curve: Collocation, path: Path, k: int, ds: float, control: StepControl) -> float:
    """Each attempt corrects on one mesh. That is renewed while it looks unfit, or a check finds too large an error."""
    before = path.points[k]
    count = int(before[COUNT])
    fineness = before[FINENESS]
    error = before[ERROR]
    most = curve.mesh.shape[1]
    start = max(curve.top, int(before[START]) + count + 1)
    if start + 2 * most > len(curve.store):
        return float(FULL)
    old = curve.store[int(before[START]) :]
    orbit = curve.store[start:]
    spare = curve.store[start + most :]

    in_space = curve.n > 2
    is_judged = not control.single
    is_long = is_judged and ds > control.ds_event
    halve = not is_judged and curve.meshing == HALVE
    adapt = is_judged or curve.meshing == ADAPT
    renew = halve or (adapt and before[CROWDED] > CROWDED_FROM)
    check = not is_judged or before[UNCHECKED] + 1 >= CHECK_EVERY
    may_cross = is_judged and in_space and abs(path.tests[k, FOLD]) < NEAR_BRANCH_POINT
    last_update = LAST_IN_SPACE if in_space else LAST_IN_PLANE
    if not is_judged:
        last_update = LAST_WHEN_LOCATING

    set_scales(curve, before)
    _predict(curve, old, count, orbit, ds, curve.aside)
    if renew and not halve:  # the prediction is no solution, so it cannot say what it needs
        assess(curve, old, count, fineness)
        for j in range(count):
            curve.mesh[NEEDS, j] *= math.exp(orbit[j, POINT, curve.length_at] - old[j, POINT, curve.length_at])

    error_ratio = crowded = blur = 0.0
    for attempt in range(MOST_ATTEMPTS):
        if renew:
            count = remesh(curve, orbit, count, spare, halve)
            if not count:
                return float(FULL)
            _predict(curve, spare, count, orbit, 0.0, 0.0)
        old_square = inner(curve, orbit, count, TANGENT, TANGENT) if may_cross else 0.0  # 0 gives no turn
        outcome, miss, blur = correct(curve, orbit, count, control.tolerance, last_update)
        if outcome < 0:
            return float(outcome)

        if is_judged and attempt == 0:
            error_ratio = max(0.0, miss - FORGIVEN_MISS) / (MOST_MISS * ds)
            if error_ratio > 1.0:
                return error_ratio
            # On a smooth arc the turn goes with the miss. Where two families cross, the mesh bends one into the
            # other, and only the turn shows it; a step must not land there.
            # The new tangent has the product 1 with the old, so this is the tangent of the angle between them.
            turn = math.sqrt(max(0.0, old_square * inner(curve, orbit, count, TANGENT, TANGENT) - 1.0))
            if turn > (REMESHED_TURN if renew else SPARE_TURN) + TURN_PER_MISS * miss / ds:
                return SUSPECT_RATIO

        is_last = attempt == MOST_ATTEMPTS - 1
        crowded = assess(curve, orbit, count, fineness) if adapt else before[CROWDED]
        renew = adapt and crowded > UNFIT_FROM and not is_last
        if renew and attempt < UNCHECKED_ATTEMPTS:
            continue
        if not curve.null_vector:
            fill_row(curve, orbit, count, path, k, control.denoise)
        if is_long and _changes_sign(path.tests, k):
            check = renew = False  # the engine takes this step back, so it is not worth a check
        if not (adapt and (check or renew)):
            break

        check = True
        error = _mesh_error(curve, orbit, count, spare)
        renew = error > curve.accuracy and fineness > FINEST
        fineness = _next_fineness(curve, fineness, error)
        if not renew:
            break
        assess(curve, orbit, count, fineness)

    row = path.points[k + 1]
    row[START] = start
    row[COUNT] = count
    row[ERROR] = error
    row[FINENESS] = fineness
    row[CROWDED] = crowded
    row[UNCHECKED] = 0.0 if check else before[UNCHECKED] + 1.0
    if control.denoise:
        for i in range(FIRST_STOP):
            if abs(path.tests[k + 1, i]) <= NEUTRAL + (BLUR * blur if in_space else 0.0):
                path.tests[k + 1, i] = 0.0
    if in_space and is_long and _leaps(path.tests, k):
        return max(error_ratio, SUSPECT_RATIO)
    return error_ratio
