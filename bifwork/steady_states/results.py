"""The answer of `equilibria`."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bifwork.arrays import Complexes, Floats
from bifwork.model.model import Model
from bifwork.result import Result


@dataclass(frozen=True, eq=False)
class Ray:
    """An orbit that parts two sectors of an equilibrium in the plane. It is not part of the public interface."""

    outgoing: bool
    separatrix: bool  # whether it bounds a hyperbolic sector; if not, the orbits beside it would serve as well
    sector: str  # the one that follows, anticlockwise
    tangent: tuple[float, float]  # the characteristic direction in which it lies, as a unit vector
    path: Floats  # offsets of the two independent states, outwards as far as its series holds


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """`unstable` counts the eigenvalues with positive real part. Without a Jacobian it is None.

    For a map the `eigenvalues` are the multipliers, and `unstable` counts those outside the unit circle.

    In the plane it has an `index`, and if it is not hyperbolic and orbits do not wind round it, `sectors`.
    """

    state: dict[str, float]
    eigenvalues: Complexes
    unstable: int | None
    hyperbolic: bool
    kind: str
    name: str | None = None  # what a catalogue calls it
    index: int | None = None
    sectors: dict[str, int] | None = None
    _rays: tuple[Ray, ...] = field(default=(), repr=False)

    @property
    def decided(self) -> bool:
        """Whether `kind` and `sectors` tell what the orbits nearby do."""
        return self.kind not in ("degenerate", "non-smooth") or self.sectors is not None

    @property
    def stable(self) -> bool:
        return self.kind.startswith("stable")

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "state": self.state,
            "eigenvalues": [[value.real + 0.0, value.imag + 0.0] for value in self.eigenvalues.tolist()],
            "unstable": self.unstable,
            "hyperbolic": self.hyperbolic,
            "kind": self.kind,
            "decided": self.decided,
            "index": self.index,
            "sectors": self.sectors,
        }


def equilibrium_from(data: dict[str, Any]) -> Equilibrium:
    """The inverse of `to_dict`."""
    values = np.array([complex(*pair) for pair in data["eigenvalues"]], complex)
    extras: dict[str, Any] = {key: data.get(key) for key in ("name", "index", "sectors")}
    return Equilibrium(dict(data["state"]), values, data["unstable"], data["hyperbolic"], data["kind"], **extras)


def singular_entry(states: tuple[dict[str, float], ...] | None) -> dict[str, Any]:
    return {} if states is None else {"singular": [{"state": state} for state in states]}


def rays_of(equilibrium: Equilibrium) -> tuple[Ray, ...]:
    """Anticlockwise. Only an equilibrium with `sectors` has any."""
    return equilibrium._rays


@dataclass(frozen=True, eq=False)
class Continuum:
    """A curve or surface of equilibria. `state` holds points on it, an array for each state."""

    dimension: int
    state: dict[str, Floats]

    def to_dict(self) -> dict[str, Any]:
        return {"dimension": self.dimension, "state": {key: row.tolist() for key, row in self.state.items()}}


@dataclass(frozen=True, eq=False, repr=False)
class Equilibria(Result):
    """A sequence of the isolated equilibria. `complete` is true only where it is proved that there are no others."""

    model: Model
    equilibria: tuple[Equilibrium, ...]
    continua: tuple[Continuum, ...]
    totals: dict[str, float]  # each conserved sum, as text, and its amount
    complete: bool
    warnings: tuple[str, ...]
    singular: tuple[dict[str, float], ...] | None = None  # for a map, the states at which it is undefined

    def __iter__(self) -> Iterator[Equilibrium]:
        return iter(self.equilibria)

    def __len__(self) -> int:
        return len(self.equilibria)

    def __getitem__(self, index: int) -> Equilibrium:
        return self.equilibria[index]

    def _content(self) -> dict[str, Any]:
        return {
            "model": self.model.to_dict(),
            "equilibria": [equilibrium.to_dict() for equilibrium in self.equilibria],
            "continua": [continuum.to_dict() for continuum in self.continua],
            "totals": self.totals,
            "complete": self.complete,
            **singular_entry(self.singular),
        }
