"""A smooth surface of equilibria over two parameters: on given sides of the switches, and on given faces."""

from __future__ import annotations

import numpy as np

from bifwork.arrays import Flags, Floats, Ints
from bifwork.continuation.bifurcations.pieces import Conditions
from bifwork.continuation.corrector import sizes_at
from bifwork.continuation.equilibria.branch import free_unknowns
from bifwork.steady_states.system import System


def coupled_blocks(pattern: Flags) -> list[Ints]:
    """The groups of states that act on each other both ways. Each eigenvalue belongs to one of them."""
    reach = pattern | np.eye(len(pattern), dtype=bool)
    for _ in range(len(pattern).bit_length()):
        reach = reach @ reach
    return [np.flatnonzero(row) for row in np.unique(reach & reach.T, axis=0)]


class Sheet:
    def __init__(self, conditions: Conditions, bounds: Floats, sides: Floats, free: Ints, point: Floats) -> None:
        self.system, self.conditions, self.bounds, self.sides = conditions.system, conditions, bounds, sides
        n = self.system.size
        self.free = free[free < n]
        self.held = ~np.isin(np.arange(n), free)
        pattern = np.any([self.system.linearise(place, sides)[1][:n, :n] != 0 for place in self._around(point)], axis=0)
        pattern[np.ix_(self.held, ~self.held)] = False
        self.blocks = coupled_blocks(pattern)

    def _around(self, point: Floats) -> Floats:
        """The point, and two a little way off."""
        offset = 1e-2 * sizes_at(self.bounds, point) * np.linspace(0.5, 1, len(point))
        offset[: len(self.held)][self.held] = 0
        return np.clip([point, point + offset, point - offset], self.bounds[0], self.bounds[1])

    def slopes(self, point: Floats) -> Floats:
        """The Jacobian by all unknowns: of the rates of the held states, and without the faces for the others."""
        n, system = self.system.size, self.system
        plain = system.linearise(point, self.sides)[1][:n]
        if self.conditions.rest == self.conditions.rates:
            return plain
        outputs = self.conditions["equilibrium"].program(point, system.constants, self.sides)
        return np.where(self.held[:, None], plain, outputs[n + 1 + len(self.sides) :].reshape(-1, n + 2)[:n])

    def row_sizes(self, point: Floats) -> Floats:
        """A row can vanish altogether at the point, so its size is also read a little way off."""
        slopes = abs(np.array([self.slopes(place) for place in self._around(point)])) * sizes_at(self.bounds, point)
        return np.maximum(np.where(np.isfinite(slopes), slopes, 0).max(axis=(0, 2)), 1e-100)

    def scaled(self, point: Floats) -> Floats:
        return self.slopes(point) * sizes_at(self.bounds, point) / self.row_sizes(point)[:, None]

    def scaled_free(self, point: Floats) -> Floats:
        """Without the held states. This loses rank where two sheets cross."""
        return self.scaled(point)[self.free][:, np.append(~self.held, [True, True])]

    def motion(self, point: Floats, block: Ints) -> tuple[Floats, Floats]:
        """The Jacobian on a block, in scaled states and within the totals; and the map back to all states."""
        system, sizes = self.system, sizes_at(self.bounds, point)
        inside = np.isin(system.independent, block)
        scale = sizes[system.independent][inside]
        matrix = system.within_totals(system.linearise(point, self.sides)[1])[np.ix_(inside, inside)]
        back = system.link[:, inside] * scale * np.isin(np.arange(system.size), block)[:, None]
        return matrix * scale / scale[:, None], back


class Sheets:
    """The sheets of one system, each made once."""

    def __init__(self, system: System, bounds: Floats) -> None:
        self.system, self.bounds = system, bounds
        self._conditions: dict[bytes, Conditions] = {}
        self._sheets: dict[tuple[bytes, bytes], Sheet] = {}

    def through(self, point: Floats, sides: Floats) -> Sheet:
        system, state = self.system, point[: self.system.size]
        on_face = (state == 0) | (state == system.low) | (state == system.high)
        key = sides.tobytes(), np.where(on_face, state + 0.0, np.inf).tobytes()
        if key[0] not in self._conditions:
            self._conditions[key[0]] = Conditions(system, sides)
        if key not in self._sheets:
            free = free_unknowns(system, self.bounds, point, sides)
            self._sheets[key] = Sheet(self._conditions[key[0]], self.bounds, sides, free, point)
        return self._sheets[key]
