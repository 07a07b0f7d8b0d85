"""One-parameter diagrams across a window. Their special points lie on its bifurcation curves."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.corrector import NOISIEST, SPECTRUM, sizes_at
from bifwork.continuation.equilibria.branch import Trace
from bifwork.continuation.equilibria.special_points import UNEXPLAINED
from bifwork.errors import InputError
from bifwork.exploration.lines import Line
from bifwork.exploration.one_parameter.explore import jump_warnings, large_warning, survey_range
from bifwork.exploration.two_parameters.plane_survey import Seed
from bifwork.model.model import Model
from bifwork.model.numbers import Ranges

FAMILIES = {"hopf": "hopf", "neimark-sacker": "hopf", "flip": "flip", "border-collision": "border"}


def _dips(trace: Trace) -> Iterator[tuple[float, float]]:
    """Where a real part comes nearest to zero and turns back: how near, relative to its size elsewhere."""
    parameter, spectrum = trace.path.points[:, -1], trace.path.monitors[:, SPECTRUM : trace.curve.walls]
    lengths = np.append(0, np.cumsum(abs(np.diff(parameter))))
    for values in spectrum.T:
        sizes = abs(values)
        alike = (values[:-2] * values[1:-1] > 0) & (values[2:] * values[1:-1] > 0)
        for row in np.flatnonzero(alike & (sizes[1:-1] < sizes[:-2]) & (sizes[1:-1] < sizes[2:])) + 1:
            near = slice(row - 1, row + 2)
            steps = np.diff(lengths[near])
            if steps.all() and (depth := sizes[row] / np.nanmax(sizes)) < 0.9:
                left, right = np.diff(sizes[near]) / steps
                lowest = lengths[row] - steps[0] / 2 + steps.mean() * left / (left - right)  # of the parabola
                yield float(depth), float(np.interp(lowest, lengths[near], parameter[near]))


class Slices:
    """Axis 0 is the first parameter. A slice holds one of them at a value, and varies the other."""

    def __init__(self, model: Model, window: Ranges) -> None:
        self.model, self.window, self.names = model, window, list(window)
        self.taken: tuple[list[float], list[float]] = [], []
        self.equilibria: list[Floats] = []  # a few, which show the sizes of the states
        self.dips: list[tuple[float, int, float]] = []  # how near the axis, and the slice that would cross there
        self.warnings: list[str] = []
        self.endless = False  # whether a branch ran out of steps, as with infinitely many equilibria

    def take(self, axis: int, value: float, cuts: Sequence[float] | None) -> list[Seed]:
        """The `cuts` are the values at which the number of equilibria is known to change; None searches for them."""
        if self.endless:
            return []
        held, varied = self.names[axis], self.names[1 - axis]
        self.taken[axis].append(value)

        def lifted(point: Floats) -> Floats:
            return np.insert(point, len(point) - 1 + axis, value)

        try:
            model = self.model.updated({held: Fraction(value)})
            survey, seeds = survey_range(model, varied, *self.window[varied], (), cuts)
        except InputError as error:  # the equations may be undefined in a part of the window
            self.warnings.append(f"No curve was looked for along {held} = {value:.6g}: {error}")
            return []
        self.endless = any(end.reason == "step-limit" for traced in survey.traced for end in traced.ends)
        if seeds.continuum and not self.endless:
            self.warnings.append("There is a continuum of equilibria in this window; only isolated ones are followed.")
        if seeds.too_large:
            self.warnings.insert(0, large_warning(survey.system))
        if not self.warnings:
            self.warnings += [
                f"With {held} = {value:.6g}: {text}" for text in jump_warnings(survey, *self.window[varied])
            ]
        self.dips += [(depth, 1 - axis, at) for traced in survey.traced for depth, at in _dips(traced.trace)]
        self.equilibria += map(lifted, seeds.points)
        return [
            Seed(FAMILIES.get(event.kind, "zero"), lifted(event.point), traced.trace.sides, NOISIEST + 3 * event.radius)
            for traced in survey.traced
            for event in traced.events
            if event.kind != UNEXPLAINED
        ]

    def gaps(self, axis: int, places: Floats, bounds: Floats) -> list[float]:
        """A value in each gap between the `places` that has no slice yet."""
        places = places[np.argsort(places[:, axis - 2])]
        cuts, sizes, taken = places[:, axis - 2], sizes_at(bounds, places)[:, axis - 2], np.sort(self.taken[axis])
        empty = (np.diff(np.searchsorted(taken, cuts)) == 0) & (np.diff(cuts) > 1e-5 * sizes[1:])
        return (cuts[:-1] + 0.4783 * np.diff(cuts))[empty].tolist()

    def deepest_dip(self) -> Line | None:
        """A small loop surrounds an extreme of a real part, which slices through the dips approach by turns."""
        for _, axis, value in sorted(self.dips):
            low, high = map(float, self.window[self.names[axis]])
            reach = 1e-4 * min(high - low, abs(value))
            if low < value < high and all(abs(value - other) > reach for other in self.taken[axis]):
                return axis, value
        return None
