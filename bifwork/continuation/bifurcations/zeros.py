"""Where a test function vanishes along a bifurcation curve. It is evaluated once the curve has been followed."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.bifurcations.curve import BifurcationCurve
from bifwork.continuation.points import PRECISE, ROUGH
from bifwork.continuation.scalar_roots import ZeroSearch
from bifwork.continuation.scaling import CONVERGED, ROUNDING
from bifwork.continuation.stepping import Sample

TestFunctions = Callable[[Floats], Floats]  # from (points, unknowns), hidden ones included, to (points, tests)
Gauge = Callable[[Sample], float]  # one of them, or any other measure, at one point

RETREAT = 0.01  # towards the bracket's older end, from a place at which the corrector fails
FALLEN = 1e-6  # of the value at that end; with less, a search that no longer moves is at a zero and not at a pole
ABOVE_NOISE = 10  # a value counts if it is so many times its measured noise
NOISY_NEIGHBOURS = 2  # rows to either side that share a row's noise, which is measured by chance
RADII = (PRECISE, 1e-10, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4)  # the uncertainties that a zero may be given
STEADY = 0.05  # of the last of six values round a zero, by which each must exceed the one before
# The search of a dip for two zeros.
MOST_DESCENTS = 15
DEEP = 0.5  # of the least value, by which the parabola must bend for a zero to be in reach
TOO_NEAR, SIDESTEP = 0.02, 0.1  # of the wider side: a trial that would tell nothing new, and the one made instead


class Trial(NamedTuple):
    position: float
    point: Floats
    value: float


class Zero(NamedTuple):
    position: float
    point: Floats
    column: int  # of the test functions
    radius: float  # infinite where the sign changes in some other way: at a pole, or in noise
    bracket: tuple[float, float] = (0.0, 0.0)


def trial_at(curve: BifurcationCurve, gauge: Gauge, position: float) -> Trial | None:
    sample = curve.at(position)
    if sample is None or not np.isfinite(value := gauge(sample)):
        return None
    return Trial(position, sample.point, value)


def locate(curve: BifurcationCurve, gauge: Gauge, first: Trial, last: Trial) -> Trial:
    """The zero between two trials, by length along the curve."""
    trials = [first, last]
    search = ZeroSearch.between(curve.length(first.position), first.value, curve.length(last.position), last.value)
    for length in search.places():
        older, at_older = search.far_end
        found = trial_at(curve, gauge, curve.position(length))
        if found is None:  # the corrector may be singular at the zero itself, and still work a little way from it
            length = (1 - RETREAT) * length + RETREAT * older
            found = trial_at(curve, gauge, curve.position(length))
        if found is None:
            break
        trials.append(found)
        if abs(length - search.place) < ROUNDING and abs(found.value) < FALLEN * abs(at_older):
            break
        search.record(length, found.value)
    return min(trials, key=lambda trial: abs(trial.value))


def locate_between(curve: BifurcationCurve, gauge: Gauge, first: float, last: float) -> Trial | None:
    """The same between two positions."""
    a, b = trial_at(curve, gauge, first), trial_at(curve, gauge, last)
    return locate(curve, gauge, a, b) if a and b else None


def readings(curve: BifurcationCurve, tests: TestFunctions, points: Floats) -> tuple[Floats, Floats]:
    """The values, and their noise: a multiple of what a shift by the corrector's error does, here or close by."""
    chart = curve.charts[0]
    reach = np.zeros(points.shape)
    reach[:, chart.free] = CONVERGED * abs(points[:, chart.free])
    shown = chart.free[chart.free >= chart.hidden]
    reach[:, shown] += CONVERGED * chart.scaling.scales(points)[:, shown]
    moved = points + reach * np.random.default_rng(0).uniform(-2, 2, (2, *points.shape))
    with np.errstate(all="ignore"):
        values, *others = np.split(tests(np.vstack([points, *moved])), 3)
        noise = np.nan_to_num(abs(np.array(others) - values), nan=0.0, posinf=np.inf).max(axis=0)
    for _ in range(NOISY_NEIGHBOURS):
        noise[1:] = np.maximum(noise[1:], noise[:-1])
        noise[:-1] = np.maximum(noise[:-1], noise[1:])
    return values, ABOVE_NOISE * noise


def _dip(curve: BifurcationCurve, gauge: Gauge, three: list[Trial]) -> Trial | None:
    """Parabolic descent from the middle one of three values of like sign, to a value of the other sign."""
    sign = np.sign(three[1].value)
    for _ in range(MOST_DESCENTS):
        x0, x1, x2 = (curve.length(trial.position) for trial in three)
        y0, y1, y2 = (sign * trial.value for trial in three)
        if not x0 + ROUGH < x1 < x2 - ROUGH:
            return None
        left = (y1 - y0) / (x1 - x0)
        right = (y2 - y1) / (x2 - x1)
        bend = (right - left) / (x2 - x0)
        wider = max(x0 - x1, x2 - x1, key=abs)
        if not bend * wider**2 > DEEP * y1:
            return None
        lowest = (x0 + x1) / 2 - left / (2 * bend)
        if abs(lowest - x1) < TOO_NEAR * abs(wider):
            lowest = x1 + SIDESTEP * wider
        found = trial_at(curve, gauge, curve.position(lowest))
        if found is None or sign * found.value < 0:
            return found
        four = sorted([*three, found], key=lambda trial: trial.position)
        three = four[:3] if abs(four[1].value) < abs(four[2].value) else four[1:]
    return None


def _brackets(
    curve: BifurcationCurve, gauge: Gauge, positions: Floats, points: Floats, values: Floats, noise: Floats
) -> Iterator[tuple[Trial, Trial]]:
    """Pairs of places with opposite signs; two zeros may hide in a dip between those that are given."""

    def given(k: int) -> Trial:
        return Trial(float(positions[k]), points[k], float(values[k]))

    signs, sizes = np.sign(values), abs(values)
    for k in np.flatnonzero(signs[1:] != signs[:-1]).tolist():
        yield given(k), given(k + 1)
    are_alike = (signs[:-2] == signs[1:-1]) & (signs[2:] == signs[1:-1])
    for k in np.flatnonzero(are_alike & (sizes[1:-1] <= sizes[:-2]) & (sizes[1:-1] < sizes[2:])).tolist():
        lowest = _dip(curve, gauge, [given(k), given(k + 1), given(k + 2)])
        if lowest and abs(lowest.value) > noise[k + 1]:
            yield given(k), lowest
            yield lowest, given(k + 2)


def certain_radius(curve: BifurcationCurve, tests: TestFunctions, column: int, position: float) -> float:
    """The least distance from a position at which the values are seen to pass steadily through zero."""
    if (here := curve.at(position)) is None:
        return np.inf
    for radius in RADII:
        beside = [found for k in (-3, -2, -1, 1, 2, 3) if (found := curve.beside(position, here, k * radius))]
        if len(beside) == 6:
            with np.errstate(all="ignore"):
                values = tests(np.array([sample.point for sample in beside]))[:, column]
                rising = values * np.sign(values[-1])
                if rising[2] < 0 < rising[3] and (np.diff(rising) > STEADY * rising[-1]).all():
                    return radius
    return np.inf


def _read(tests: TestFunctions, column: int, sample: Sample) -> float:
    with np.errstate(all="ignore"):
        return float(tests(sample.point[None])[0, column])


def zeros(
    curve: BifurcationCurve, tests: TestFunctions, positions: Floats, points: Floats
) -> tuple[Floats, list[Zero]]:
    """The values at these places, with noise set to zero; and the changes of sign between them."""
    values, noise = readings(curve, tests, points)
    found = []
    for column in range(values.shape[1]):
        gauge = partial(_read, tests, column)
        clear = np.isfinite(values[:, column]) & (abs(values[:, column]) > noise[:, column])
        given = positions[clear], points[clear], values[clear, column], noise[clear, column]
        for first, last in _brackets(curve, gauge, *given):
            zero = locate(curve, gauge, first, last)
            radius = certain_radius(curve, tests, column, zero.position)
            found.append(Zero(zero.position, zero.point, column, radius, (first.position, last.position)))
    return np.where(abs(values) <= noise, 0.0, values), found
