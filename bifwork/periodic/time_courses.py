"""Many stored cycles at once, in the model's own states."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bifwork.arrays import TINY, Floats, Ints
from bifwork.collocation.layout import COUNT, POINT, START
from bifwork.collocation.scheme import DEGREE, NODES, WEIGHTS, basis
from bifwork.continuation.scaling import CONVERGED
from bifwork.periodic.chart import LINEAR
from bifwork.periodic.family import Cycle, Family

EACH = 6  # samples in an interval
_SHARES = np.append(np.arange(EACH + 1) / EACH, NODES)  # those with the interval's end, and then the Gauss points
_BASIS = np.column_stack([np.ones(len(_SHARES)), basis(_SHARES)])


class TimeCourses(NamedTuple):
    """A row, or an entry, for each cycle."""

    means: Floats
    minima: Floats
    maxima: Floats
    times: list[Floats]
    states: list[Floats]


def _peaks(values: Floats) -> Floats:
    """The greatest value in each interval, from a parabola through the samples round the greatest of those."""
    middle = np.clip(values.argmax(axis=0), 1, EACH - 1)[None]
    a, b, c = (np.take_along_axis(values, middle + shift, 0)[0] for shift in (-1, 0, 1))
    slope = (c - a) / 2
    bend = np.minimum(a - 2 * b + c, -TINY)
    place = np.clip(slope, bend, -bend) / -bend
    return np.maximum(values.max(axis=0), b + place * (slope + 0.5 * (a - 2 * b + c) * place))


def _extremes(values: Floats, firsts: Ints) -> Floats:
    """From (samples, intervals, ...) to (2, cycles, ...). Each cycle begins at its entry of `firsts`."""
    return np.array([sign * np.maximum.reduceat(_peaks(sign * values[: EACH + 1]), firsts) for sign in (-1, 1)])


def time_courses(family: Family, cycles: Sequence[Cycle]) -> TimeCourses:
    chart = family.chart
    system = family.flow.system
    starts, counts = np.array([cycle.point[[START, COUNT]] for cycle in cycles], int).T
    firsts = np.cumsum(counts) - counts
    rows = family.curve.store[np.repeat(starts - firsts, counts) + np.arange(counts.sum()), POINT]
    lengths = np.exp(rows[:, family.length_at])
    coordinates = np.tensordot(_BASIS, rows[:, : family.length_at].reshape(-1, DEGREE + 1, family.n), (1, 1))
    parameters = np.repeat([family.parameters(cycle) for cycle in cycles], counts, axis=0)
    values = family.flow.with_totals(chart.states(coordinates), parameters)  # (samples, intervals, states)

    integrals = np.tensordot(WEIGHTS, values[EACH + 1 :], 1) * lengths[:, None]
    means = np.add.reduceat(integrals, firsts) / np.add.reduceat(lengths, firsts)[:, None]
    ends = chart.states(_extremes(coordinates, firsts))  # a trough of a population keeps its digits only as a logarithm
    minima, maxima = ends.min(axis=0), ends.max(axis=0)
    for total in system.totals:
        j = system.states.index(total.dependent)
        minima[:, j], maxima[:, j] = _extremes(values[..., j], firsts)

    # What stays within rounding of zero all the way round lies on a face.
    gone = np.maximum(-minima, maxima) < CONVERGED * family.flow.usual
    gone[:, system.independent[chart.kinds != LINEAR]] = False
    samples = values[:EACH].transpose(1, 0, 2)
    steps = np.repeat(lengths / EACH, EACH)
    times, states = [], []
    for first, count, absent in zip(firsts.tolist(), counts.tolist(), gone):
        lap = samples[first : first + count].reshape(-1, system.size) * ~absent
        times.append(np.append(0, np.cumsum(steps[EACH * first : EACH * (first + count)])))
        states.append(np.concatenate([lap, lap[:1]]))
    means, minima, maxima = (np.clip(part * ~gone, system.low, system.high) + 0.0 for part in (means, minima, maxima))
    return TimeCourses(means, minima, maxima, times, states)
