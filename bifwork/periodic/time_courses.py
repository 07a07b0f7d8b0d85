"""Many stored cycles at once, in the model's own states."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.collocation.layout import COUNT, POINT, START
from bifwork.collocation.scheme import DEGREE, NODES, WEIGHTS, basis
from bifwork.periodic.family import Cycle, Family

EACH = 6  # samples in an interval
_SHARES = np.append(np.arange(EACH + 1) / EACH, NODES)
_BASIS = np.column_stack([np.ones(len(_SHARES)), basis(_SHARES)])


class Courses(NamedTuple):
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
    slope, bend = (c - a) / 2, np.minimum(a - 2 * b + c, -1e-300)
    place = np.clip(slope, bend, -bend) / -bend
    return np.maximum(values.max(axis=0), b + place * (slope + 0.5 * (a - 2 * b + c) * place))


def courses(family: Family, cycles: Sequence[Cycle]) -> Courses:
    chart, system, n = family.chart, family.flow.system, family.n
    starts, counts = np.array([cycle.point[[START, COUNT]] for cycle in cycles], int).T
    firsts = np.cumsum(counts) - counts
    rows = family.curve.store[np.repeat(starts - firsts, counts) + np.arange(counts.sum()), POINT]
    lengths = np.exp(rows[:, family.length_at])
    coordinates = np.tensordot(_BASIS, rows[:, : family.length_at].reshape(-1, DEGREE + 1, n), (1, 1))
    parameters = np.repeat([family.parameters(cycle) for cycle in cycles], counts, axis=0)
    values = family.flow.with_totals(chart.states(coordinates), parameters)
    integrals = np.tensordot(WEIGHTS, values[EACH + 1 :], 1) * lengths[:, None]
    means = np.add.reduceat(integrals, firsts) / np.add.reduceat(lengths, firsts)[:, None]
    # A trough of a population keeps its digits only as a logarithm.
    own = coordinates[: EACH + 1]
    ends = chart.states(
        np.array([-np.maximum.reduceat(_peaks(-own), firsts), np.maximum.reduceat(_peaks(own), firsts)])
    )
    minima, maxima = ends.min(axis=0), ends.max(axis=0)
    for total in system.totals:
        j = system.states.index(total.dependent)
        minima[:, j] = -np.maximum.reduceat(_peaks(-values[: EACH + 1, :, j]), firsts)
        maxima[:, j] = np.maximum.reduceat(_peaks(values[: EACH + 1, :, j]), firsts)
    # What stays within rounding of zero all the way round lies on a face.
    gone = np.maximum(-minima, maxima) < 1e-13 * family.flow.usual
    gone[:, system.independent[chart.kinds > 0]] = False
    samples, steps = values[:EACH].transpose(1, 0, 2), np.repeat(lengths / EACH, EACH)
    times, states = [], []
    for first, count, absent in zip(firsts.tolist(), counts.tolist(), gone):
        lap = samples[first : first + count].reshape(-1, system.size) * ~absent
        times.append(np.append(0, np.cumsum(steps[EACH * first : EACH * (first + count)])))
        states.append(np.concatenate([lap, lap[:1]]))
    means, minima, maxima = (np.clip(part * ~gone, system.low, system.high) + 0.0 for part in (means, minima, maxima))
    return Courses(means, minima, maxima, times, states)
