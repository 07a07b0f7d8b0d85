"""One-parameter diagrams across a window. Their special points lie on its bifurcation curves."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.curve import NOISIEST
from bifwork.continuation.events import UNEXPLAINED
from bifwork.errors import InputError
from bifwork.exploration.explore import survey_range
from bifwork.exploration.plane_survey import Seed
from bifwork.model.model import Model
from bifwork.steady_states.roots import EFFORT

_FAMILIES = {"hopf": "hopf", "border-collision": "border"}
RIM = 1e-5  # an edge itself is often degenerate, with a rate that is zero, so its slice lies this far inside


def spread(low: float, high: float, count: int) -> list[float]:
    """Values over a range, none of them round; every other one by decades, if the range spans several."""
    shares = (np.arange(count) + 0.4371) / count
    values = low + shares * (high - low)
    if low * high > 0 and not 0.05 < high / low < 20:
        values[::2] = (low * (high / low) ** shares)[::2]
    return values.tolist()


def rims(low: float, high: float) -> list[float]:
    return [end + way * RIM * min(high - low, abs(end) or np.inf) for end, way in ((low, 1), (high, -1))]


class Slices:
    """Axis 0 is the first parameter. A slice holds one of them at a value, and varies the other."""

    def __init__(self, model: Model, window: Mapping[str, tuple[Fraction, Fraction]]) -> None:
        self.model, self.window, self.names = model, window, list(window)
        self.taken: tuple[list[float], list[float]] = [], []
        self.equilibria: list[Floats] = []  # a few, which show the sizes of the states
        self.warnings: list[str] = []

    def take(self, axis: int, value: float) -> list[Seed]:
        held, varied = self.names[axis], self.names[1 - axis]
        self.taken[axis].append(value)

        def lifted(point: Floats) -> Floats:
            return np.insert(point, len(point) - 1 + axis, value)

        try:
            model = self.model.updated({held: Fraction(value)})
            survey, seeds = survey_range(model, varied, *self.window[varied], (), EFFORT // 10)
        except InputError as error:  # the equations may be undefined in a part of the window
            self.warnings.append(f"No curve was looked for along {held} = {value:.6g}: {error}")
            return []
        if seeds.continuum:
            self.warnings.append("There is a continuum of equilibria in this window; only isolated ones are followed.")
        self.equilibria += map(lifted, seeds.points)
        return [
            Seed(_FAMILIES.get(event.kind, "zero"), lifted(event.point), traced.trace.sides, radius)
            for traced in survey.traced
            for event in traced.events
            if event.kind != UNEXPLAINED and (radius := max(NOISIEST, 3 * event.radius))
        ]

    def gaps(self, axis: int, cuts: Floats, sizes: Floats) -> list[float]:
        """A value in each gap between the `cuts` that has no slice yet."""
        order = np.argsort(cuts)
        cuts, taken = cuts[order], np.sort(self.taken[axis])
        empty = (np.diff(np.searchsorted(taken, cuts)) == 0) & (np.diff(cuts) > 1e-5 * sizes[order][1:])
        return (cuts[:-1] + 0.4783 * np.diff(cuts))[empty].tolist()
