"""A large flow and its sparse Jacobian. A point is the states, and then the varied parameter if there is one."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from bifwork.arrays import Floats
from bifwork.model.derivatives import along, derivative
from bifwork.model.expression import guards, name
from bifwork.model.model import Model, right_sides
from bifwork.steady_states.sparse.layers import Layers
from bifwork.steady_states.system import domain_box, placeholders


def factored(matrix: Any) -> Any:
    """None if it is singular."""
    try:
        return splu(matrix, relax=1, panel_size=1) if np.isfinite(matrix.data).all() else None
    except RuntimeError:
        return None


class SparseSystem:
    def __init__(self, model: Model, *varied: str) -> None:
        self.model, self.size, self.rates = model, len(model.states), right_sides(model)
        self.unknowns = (*model.states, *varied)
        fixed = {key: float(value) for key, value in model.parameters.items() if key not in varied}
        self.inputs, self.constants = (*self.unknowns, *fixed), np.array(list(fixed.values()), float)
        self.low, self.high = domain_box(model)
        column = {key: k for k, key in enumerate(self.unknowns)}
        # By columns, and with the whole diagonal, so that a shift leaves the pattern as it is.
        entries = sorted(
            (column[key], row)
            for row, (state, rate) in enumerate(zip(model.states, self.rates))
            for key in {state, *rate.names}
            if key in column
        )
        columns, self._rows = np.array(entries, np.int32).T.copy()
        self._starts = np.searchsorted(columns, np.arange(len(self.unknowns) + 1)).astype(np.int32)
        self._diagonal = np.flatnonzero(columns == self._rows)
        slopes = [derivative(self.rates[row], self.unknowns[j]) for j, row in entries]
        self._linearised = Layers((*self.rates, *slopes), self.inputs)

    def linearise(self, point: Floats) -> tuple[Floats, Floats]:
        """The rates, and the entries of their Jacobian."""
        outputs = self._linearised(point, self.constants)
        return outputs[: self.size], outputs[self.size :]

    def _square(self, values: Any, rows: Any, starts: Any) -> Any:
        return sparse.csc_array((values, rows, starts), shape=(self.size, self.size))

    def matrix(self, entries: Floats, shift: complex = 0.0) -> Any:
        """The Jacobian by the states, less a multiple of the identity."""
        values = entries[: self._starts[self.size]].astype(type(shift + 0.0))
        values[self._diagonal] -= shift
        return self._square(values, self._rows[: len(values)], self._starts[: self.size + 1])

    def euler_step(self, rates: Floats, slopes: Floats, pace: float) -> Floats | None:
        solver = factored(self.matrix(slopes, pace))
        return solver.solve(-rates) if solver else None

    def split(self, entries: Floats, held: int) -> tuple[Any, Floats]:
        """The Jacobian without one unknown's column, and that column."""
        first, last = self._starts[held : held + 2]
        column = np.zeros(self.size)
        column[self._rows[first:last]] = entries[first:last]
        values, rows = (np.concatenate([part[:first], part[last:]]) for part in (entries, self._rows))
        starts = np.concatenate([self._starts[:held], self._starts[held + 1 :] - (last - first)])
        return self._square(values, rows, starts), column

    @cached_property
    def _guards(self) -> Layers:
        return Layers(guards(self.rates), self.inputs)

    def meets_switch(self, point: Floats, radius: Floats) -> bool:
        """Whether the states of the domain within `radius` of `point` lie on both sides of a kink or a jump."""
        state, rest = point[: self.size], point[self.size :]
        # Uneven, or the difference of two states would stay as it is.
        move = (radius + 1e-12 * abs(state) + 1e-100) * np.random.default_rng(0).uniform(1, 2, self.size)
        near = np.clip([state - move, state + move], self.low + 1e-150, self.high - 1e-150)
        below, above = (self._guards(row, rest, self.constants) >= 0 for row in near)
        return bool((below != above).any())

    @cached_property
    def _forms(self) -> Layers:
        orders, directions = [self.rates], list[str]()
        for label in "uvw":
            directions += (components := placeholders(label, self.size))
            orders.append(along(orders[-1], dict(zip(self.model.states, map(name, components)))))
        return Layers((*orders[2], *orders[3]), (*self.inputs, *directions))

    def form(self, point: Floats, *directions: Any) -> Any:
        """The second derivative for two directions, and the third for three."""
        values = self._forms(point, self.constants, *directions, *directions[:1] * (3 - len(directions)))
        return values.reshape(2, -1)[len(directions) - 2]
