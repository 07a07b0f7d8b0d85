"""One-parameter diagrams across a window. Their special points lie on its bifurcation curves."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.engine import EVENT_STEP
from bifwork.continuation.equilibria.branch import EquilibriumBranch
from bifwork.continuation.scaling import Scaling
from bifwork.errors import InputError
from bifwork.exploration.lines import Line, in_gaps, lifted
from bifwork.exploration.one_parameter.explore import jump_warnings, large_warning, survey_range
from bifwork.exploration.two_parameters.plane_survey import Seed, seed_at
from bifwork.kinds import EndReason
from bifwork.model.model import Model
from bifwork.model.numbers import Ranges, spell_values

SHALLOWEST = 0.9  # of a growth's largest size; a minimum above this is no dip
SAME_SLICE = 1e-4  # relative: a slice this near to another would show nothing new


def _dips(branch: EquilibriumBranch) -> Iterator[tuple[float, float]]:
    """Where a growth comes nearest to zero and turns back: how near, relative to its size elsewhere; and where."""
    parameter = branch.path.points[:, -1]
    lengths = np.append(0, np.cumsum(abs(np.diff(parameter))))
    for values in branch.growth.T:
        sizes = abs(values)
        are_alike = (values[:-2] * values[1:-1] > 0) & (values[2:] * values[1:-1] > 0)
        for row in np.flatnonzero(are_alike & (sizes[1:-1] < sizes[:-2]) & (sizes[1:-1] < sizes[2:])) + 1:
            near = slice(row - 1, row + 2)
            steps = np.diff(lengths[near])
            depth = sizes[row] / np.nanmax(sizes)
            if steps.all() and depth < SHALLOWEST:
                left, right = np.diff(sizes[near]) / steps
                lowest = lengths[row] - steps[0] / 2 + steps.mean() * left / (left - right)  # of the parabola
                yield float(depth), float(np.interp(lowest, lengths[near], parameter[near]))


class Slices:
    """Axis 0 is the first parameter. A slice holds one of them at a value, and varies the other."""

    def __init__(self, model: Model, window: Ranges) -> None:
        self.model = model
        self.window = window
        self.names = list(window)
        self.taken: tuple[list[float], list[float]] = [], []
        self.equilibria: list[Floats] = []  # a few, which show the sizes of the states
        self.dips: list[tuple[float, int, float]] = []  # how near the axis, and the slice that would cross there
        self.warnings: list[str] = []
        self.endless = False  # whether a branch ran out of steps, as with infinitely many equilibria

    def take(self, line: Line, cuts: Sequence[float] | None) -> list[Seed]:
        """The `cuts` are the values at which the number of equilibria is known to change; None searches for them."""
        if self.endless:
            return []
        axis, value = line
        held, varied = self.names[axis], self.names[1 - axis]
        where = spell_values({held: value}, 6)
        self.taken[axis].append(value)
        try:
            model = self.model.updated({held: Fraction(value)})
            survey, seeds = survey_range(model, varied, *self.window[varied], (), cuts)
        except InputError as error:  # the equations may be undefined in a part of the window
            self.warnings.append(f"No curve was looked for along {where}: {error}")
            return []

        self.endless = any(known.ends_with(EndReason.STEP_LIMIT) for known in survey.branches)
        if seeds.continuum and not self.endless:
            self.warnings.append("There is a continuum of equilibria in this window; only isolated ones are followed.")
        if seeds.too_large:
            self.warnings.insert(0, large_warning(survey.system))
        if not self.warnings:
            self.warnings += [f"With {where}: {text}" for text in jump_warnings(survey, *self.window[varied])]
        self.dips += [(depth, 1 - axis, at) for known in survey.branches for depth, at in _dips(known.branch)]
        self.equilibria += [lifted(point, line) for point in seeds.points]
        return [
            seed_at(special, lifted(special.point, line), known.branch.sides)
            for known in survey.branches
            for special in known.points
            if special.kind.codimension == 1
        ]

    def gaps(self, axis: int, places: Floats, scaling: Scaling) -> list[float]:
        """A value in each gap between the `places` that has no slice yet."""
        column = axis - 2
        places = places[np.argsort(places[:, column])]
        cuts = places[:, column]
        is_empty = np.diff(np.searchsorted(np.sort(self.taken[axis]), cuts)) == 0
        is_wide = np.diff(cuts) > EVENT_STEP * scaling.scales(places)[1:, column]
        return in_gaps(cuts)[is_empty & is_wide].tolist()

    def deepest_dip(self) -> Line | None:
        """A small loop surrounds an extreme of a growth, which slices through the dips approach by turns."""
        for _, axis, value in sorted(self.dips):
            low, high = map(float, self.window[self.names[axis]])
            reach = SAME_SLICE * min(high - low, abs(value))
            if low < value < high and all(abs(value - other) > reach for other in self.taken[axis]):
                return axis, value
        return None
