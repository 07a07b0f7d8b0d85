"""The part that an equilibrium plays in a portrait."""

from typing import NamedTuple

from bifwork.arrays import Floats

JOINED = 1e-9  # a gap between separatrices of saddles that cannot be told from zero


class Departure(NamedTuple):
    """The first points of a separatrix, from the equilibrium on, and the direction of time that leads away."""

    points: Floats
    direction: int
    error: float = JOINED  # a gap to another that cannot be told from zero


class Wedge(NamedTuple):
    """An orbit that is close to the point, and anticlockwise from the first heading to the last, ends there."""

    direction: int  # of time
    first: tuple[float, float]
    last: tuple[float, float]


class Role(NamedTuple):
    """Only the orbits in the domain count, so a saddle-node on a wall can be a sink."""

    attracts: bool = False  # an open set of orbits
    repels: bool = False
    passing: bool = False  # whether it has a hyperbolic sector
    loops: int = 0  # elliptic sectors
    sense: int = 0  # of the closed orbits round a centre: 1 is anticlockwise
    departures: tuple[Departure, ...] = ()
    trap: float = 0.0  # in frames; an orbit that comes so close, and may end here, does
    wedges: tuple[Wedge, ...] = ()

    def holds(self, direction: int) -> bool:
        """Whether orbits other than separatrices end here, in this direction of time."""
        return self.attracts if direction > 0 else self.repels

    @property
    def mixed(self) -> bool:
        return self.attracts and self.repels

    @property
    def name(self) -> str:
        if self.sense:
            return "center"
        if self.attracts == self.repels:
            return "mixed" if self.attracts else "saddle"
        return ("half-" * self.passing) + ("sink" if self.attracts else "source")
