"""Branch and prune: every root in a box is in one of the boxes that this search returns."""

import math

import numpy as np

from bifwork.arrays import Floats, Ints
from bifwork.native.intervals import INF
from bifwork.native.kernel import helper, kernel
from bifwork.native.krawczyk import (
    CONTRACTING,
    EMPTY,
    IMAGE_HIGH,
    IMAGE_LOW,
    MAPPED,
    NOISE,
    RADIUS,
    RootProblem,
    krawczyk,
    prove,
)
from bifwork.native.linear import copy
from bifwork.native.tape import backward, forward, narrow

# What became of a box: no root; exactly one; too small to split; not reached within the budget.
DROPPED, PROVED, STUCK, OPEN = range(4)
FLOOR = 1e-40  # sizes below this are not told apart from zero
HORIZON = 1e30  # boxes beyond this are not split
RESOLUTION = 1e-11


@helper
def _contract(problem: RootProblem, low: Floats, high: Floats) -> bool:
    """Shrink the box by constraint propagation. False if it holds no root."""
    tape = problem.tape
    for _ in range(6):
        forward(tape, low, high, problem.stop)
        for i in range(problem.stop):
            problem.narrowed[i] = False
        for i in range(problem.conditions):
            if not narrow(tape.value, problem.narrowed, tape.outputs[i], 0.0, 0.0 if i < problem.equations else INF):
                return False
        if not backward(tape, problem.narrowed, problem.stop):
            return False
        gained = False
        for j in range(len(low)):
            gained = gained or tape.value[j, 1] - tape.value[j, 0] < 0.7 * (high[j] - low[j])
            low[j], high[j] = tape.value[j, 0], tape.value[j, 1]
        if not gained:
            break
    return True


@helper
def cut(low: float, high: float) -> float:
    """Where to split: by orders of magnitude while the range spans many, and never at a round number."""
    if low < 0.0 < high and max(-low, high) > 1e3:
        return 0.0
    small, large = min(abs(low), abs(high)), max(abs(low), abs(high))
    if low < 0.0 < high or large < min(30.0 * small, HORIZON):
        return low + 0.4871 * (high - low)
    if small < 1e-3 and large > 30.0:
        size = 1.0371
    elif large > HORIZON:
        size = HORIZON
    else:
        size = math.sqrt(max(small, large * min(1e-2, max(large, 1e-12))) * large)
    return size if high > 0.0 else -size


@helper
def _side_to_split(problem: RootProblem, low: Floats, high: Floats) -> int:
    """The unknown that adds most to the equations' spread, or the relatively widest; -1 if none is worth it."""
    n, v = len(low), problem.vectors
    for j in range(n):
        if max(-low[j], high[j]) > HORIZON and low[j] < HORIZON and high[j] > -HORIZON:
            return j
    for j in range(n):
        if max(-low[j], high[j]) > HORIZON:
            return -1
    best, best_score = -1, 0.0
    for j in range(n):
        width, large = high[j] - low[j], max(abs(low[j]), abs(high[j]))
        if width <= RESOLUTION * large or large < FLOOR:
            continue
        score = width / large * (math.log(2.0 + large) if width > 0.9 * large else 1.0)
        if width > 0.9 * large and large < 1e-6:  # do not chase one unknown down to zero
            score /= -math.log(large)
        if problem.equations > 0:
            share, felt = 0.0, False
            for i in range(problem.equations):
                whole = 1e-300
                for k in range(n):
                    whole += (abs(problem.slope[i, k]) + problem.spread[i, k]) * v[RADIUS, k]
                part = (abs(problem.slope[i, j]) + problem.spread[i, j]) * v[RADIUS, j]
                share += part / whole
                felt = felt or not part <= v[NOISE, i] or not math.isfinite(part)
            if not felt and problem.equations == n:  # rounding drowns this unknown
                continue
            if math.isfinite(share):
                score = share + 0.2 * score
        if score > best_score:
            best, best_score = j, score
    return best


@helper
def _examine(problem: RootProblem, low: Floats, high: Floats) -> int:
    """DROPPED, PROVED, or OPEN with the box shrunk as far as it goes."""
    for _ in range(10):
        if not _contract(problem, low, high):
            return DROPPED
        outcome = krawczyk(problem, low, high)
        if outcome == EMPTY:
            return DROPPED
        if outcome < MAPPED:
            break
        gained = False
        for j in range(len(low)):
            a, b = max(low[j], problem.vectors[IMAGE_LOW, j]), min(high[j], problem.vectors[IMAGE_HIGH, j])
            gained = gained or b - a < 0.5 * (high[j] - low[j])
            low[j], high[j] = a, b
        if outcome == CONTRACTING:
            if prove(problem, low, high):
                return PROVED
            krawczyk(problem, low, high)  # the proof has overwritten the slopes of this box
        if not gained:
            break
    return OPEN


@kernel
def _search(problem: RootProblem, lows: Floats, highs: Floats, fates: Ints) -> int:
    """Work through a queue that starts with one box; breadth first, so that a short budget is spent evenly."""
    count = 1
    for k in range(len(fates)):
        if k == count or count + 2 > len(fates):
            break
        low, high = lows[k], highs[k]
        fates[k] = _examine(problem, low, high)
        if fates[k] != OPEN:
            continue
        side = _side_to_split(problem, low, high)
        if side < 0:
            fates[k] = STUCK
            continue
        for child in range(count, count + 2):
            copy(low, lows[child])
            copy(high, highs[child])
            fates[child] = OPEN
        highs[count, side] = lows[count + 1, side] = cut(low[side], high[side])
        fates[k] = DROPPED
        count += 2
    return count


def search(problem: RootProblem, low: Floats, high: Floats, budget: int) -> tuple[Floats, Floats, Ints]:
    """The boxes that may hold roots after about `budget` were examined: lower corners, upper corners, fates."""
    lows, highs = np.empty((budget + 3, len(low))), np.empty((budget + 3, len(low)))
    fates = np.empty(budget + 3, np.int64)
    lows[0], highs[0] = low, high
    kept = np.flatnonzero(fates[: _search(problem, lows, highs, fates)] != DROPPED)
    return lows[kept], highs[kept], fates[kept]
