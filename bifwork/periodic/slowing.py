"""Tell whether a family whose parameter has stopped is ending at unbounded period. A canard is not.

Towards a homoclinic orbit the parameter settles exponentially in the period, and towards a saddle-node on the cycle as
its inverse square (Kuznetsov, Elements of Applied Bifurcation Theory, chapters 6 and 7).
"""

from collections.abc import Sequence

import numpy as np

from bifwork.collocation.layout import ERROR
from bifwork.continuation.points import ROUGH
from bifwork.kinds import EndReason, Kind
from bifwork.periodic.ends import CycleBranch, Landmark
from bifwork.periodic.family import LOG_PERIOD, PARAMETER
from bifwork.periodic.locate import difference
from bifwork.periodic.rests import NEAR, Lap, Rest, can_close, saddles_on
from bifwork.periodic.special_points import SpecialCycle
from bifwork.periodic.stability import STILL

LATELY = 0.2  # in the period's logarithm: the last cycle is compared with one so much shorter
SAMPLES = 4  # in each interval, for the extents
SAME_EXTENT = 1e-2  # relative; a canard's changes by more
NEARER, LONGER = 0.8, 1.05  # by these factors the distance from a saddle must have fallen, and the stay there grown
SETTLING = 3  # the parameter has yet to move by less than its recent change over this
FORCED_DOUBT = 30  # times as much, if the family could not go on
VAGUEST = 1e-3  # an end that is less certain than this is not named


def _fold_on(lap: Lap, branch: CycleBranch, landmarks: Sequence[Landmark]) -> Landmark | None:
    cycle = branch.cycles[-1]
    reach = STILL * branch.family.scales(cycle)[0]
    for landmark in landmarks:
        is_here = landmark.kind == Kind.FOLD and abs(landmark.parameters[0] - cycle.point[PARAMETER]) < reach
        if is_here and lap.distances(landmark.state).min() < NEAR:
            return landmark
    return None


def _drift(branch: CycleBranch, row: int) -> float:
    """How far the parameter may still move, relatively, judged from this row on."""
    family = branch.family
    cycle = branch.cycles[-1]
    if family.n == 2 and cycle.tangent[LOG_PERIOD] > 0:  # this holds even if it settles only as 1/period does
        return abs(cycle.tangent[PARAMETER]) / cycle.tangent[LOG_PERIOD] / family.magnitudes(cycle)[0] / SETTLING
    return max(difference(family, cycle, other, period=False) for other in branch.cycles[row:]) / SETTLING


def _approached(lap: Lap, older: Lap) -> list[Rest]:
    """The saddles at which the orbit lingers nearer and longer than it did."""
    latest = saddles_on(lap)
    earlier = saddles_on(older, reach=1.0) if latest else []
    return [
        rest
        for rest in latest
        for before in earlier
        if (abs(rest.state - before.state) < NEAR * lap.sizes).all()
        and rest.distance < max(NEARER * before.distance, ROUGH)
        and rest.dwell > LONGER * before.dwell
    ]


def end_if_slowed(branch: CycleBranch, landmarks: Sequence[Landmark], forced: bool = False) -> bool:
    """End it if the orbit has lately kept its extent, and lingers ever nearer to its saddles. True if so.

    If it is `forced` to stop before its parameter has, the end is less certain.
    """
    family = branch.family
    cycles = branch.cycles
    shorter = cycles[-1].point[LOG_PERIOD] - LATELY
    row = max((k for k, other in enumerate(cycles) if other.point[LOG_PERIOD] < shorter), default=0)
    lap, older = Lap(family, cycles[-1], SAMPLES), Lap(family, cycles[row], SAMPLES)
    if not (row and (abs(older.sizes - lap.sizes) <= SAME_EXTENT * lap.sizes).all()):
        return False
    rests = _approached(lap, older)
    if rests and can_close(lap, rests):
        drift = _drift(branch, max(row, len(cycles) - 2)) * (FORCED_DOUBT if forced else 1)
        if drift > VAGUEST:
            return False
        kind = Kind.HOMOCLINIC if len(rests) == 1 else Kind.HETEROCLINIC
        special = SpecialCycle(kind, family.copy(cycles[-1]), np.array([rest.state for rest in rests]))
        special.cycle.point[ERROR] = max(drift, cycles[-1].error)
    elif fold := _fold_on(lap, branch, landmarks):
        special = SpecialCycle(Kind.SNIC, family.copy(cycles[-1]), fold.state[None])
        special.cycle.point[PARAMETER] = fold.parameters[0]
        special.cycle.point[ERROR] = 0.0
    else:
        return False
    branch.specials.append(special)
    branch.reason = EndReason(special.kind)
    return True
