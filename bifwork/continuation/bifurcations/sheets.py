"""A smooth surface of equilibria over two parameters: on given sides of the switches, and on given faces."""

import numpy as np

from bifwork.arrays import Flags, Floats, Ints, finite_part
from bifwork.continuation.bifurcations.pieces import SmoothPiece
from bifwork.continuation.equilibria.branch_switching import places_around
from bifwork.continuation.equilibria.faces import free_unknowns
from bifwork.continuation.scaling import Scaling
from bifwork.steady_states.system import System

LEAST_SIZE = 1e-100  # for what is zero; its square is still a double


def coupled_blocks(pattern: Flags) -> list[Ints]:
    """The groups of states that act on each other both ways. Each eigenvalue belongs to one of them."""
    reach = pattern | np.eye(len(pattern), dtype=bool)
    for _ in range(len(pattern).bit_length()):
        reach = reach @ reach
    return [np.flatnonzero(row) for row in np.unique(reach & reach.T, axis=0)]


class Sheet:
    """`free` are the numbers of the states that move on it, and `held` flags the others."""

    def __init__(self, piece: SmoothPiece, scaling: Scaling, sides: Floats, point: Floats) -> None:
        self.system = system = piece.system
        self.piece = piece
        self.scaling = scaling
        self.sides = sides
        n = system.size
        self.free = free_unknowns(system, scaling, point, sides)[:-2]
        self.held = ~np.isin(np.arange(n), self.free)
        self.moving = np.append(~self.held, [True, True])  # of all unknowns
        pattern = np.any([system.linearise(place, sides)[1][:n, :n] != 0 for place in self._around(point)], axis=0)
        pattern[np.ix_(self.held, ~self.held)] = False
        self.blocks = coupled_blocks(pattern)

    def _around(self, point: Floats) -> Floats:
        return self.scaling.clipped(places_around(self.scaling, point, self.moving))

    def jacobian(self, point: Floats) -> Floats:
        """(n, n + 2): of the rates of the held states, and without the faces for the others."""
        n = self.system.size
        plain = self.system.linearise(point, self.sides)[1][:n]
        if self.piece.at_rest == self.piece.rates:
            return plain
        outputs = self.piece.linearised(point, self.system.constants, self.sides)
        return np.where(self.held[:, None], plain, outputs[n + 1 + len(self.sides) :].reshape(-1, n + 2)[:n])

    def row_sizes(self, point: Floats) -> Floats:
        """A row can vanish altogether at the point, so its size is also read a little way off."""
        entries = abs(np.array([self.jacobian(place) for place in self._around(point)])) * self.scaling.scales(point)
        return np.maximum(finite_part(entries).max(axis=(0, 2)), LEAST_SIZE)

    def scaled(self, point: Floats) -> Floats:
        """The Jacobian with rows and columns of size one."""
        return self.jacobian(point) * self.scaling.scales(point) / self.row_sizes(point)[:, None]

    def scaled_free(self, point: Floats) -> Floats:
        """Without the held states. This loses rank where two sheets cross."""
        return self.scaled(point)[self.free][:, self.moving]

    def motion(self, point: Floats, block: Ints) -> tuple[Floats, Floats]:
        """The Jacobian on a block, in scaled states and within the totals; and the map back to all states."""
        system = self.system
        inside = np.isin(system.independent, block)
        scales = self.scaling.scales(point)[system.independent][inside]
        matrix = system.within_totals(system.linearise(point, self.sides)[1])[np.ix_(inside, inside)]
        back = system.link[:, inside] * scales * np.isin(np.arange(system.size), block)[:, None]
        return matrix * scales / scales[:, None], back


class Sheets:
    """The sheets of one system, each made once."""

    def __init__(self, system: System, scaling: Scaling) -> None:
        self.system = system
        self.scaling = scaling
        self._pieces: dict[bytes, SmoothPiece] = {}
        self._sheets: dict[tuple[bytes, bytes], Sheet] = {}

    def through(self, point: Floats, sides: Floats) -> Sheet:
        system = self.system
        state = point[: system.size]
        on_face = (state == 0) | (state == system.low) | (state == system.high)
        piece = sides.tobytes()
        face = np.where(on_face, state + 0.0, np.inf).tobytes()
        if piece not in self._pieces:
            self._pieces[piece] = SmoothPiece(system, sides)
        if (piece, face) not in self._sheets:
            self._sheets[piece, face] = Sheet(self._pieces[piece], self.scaling, sides, point)
        return self._sheets[piece, face]
