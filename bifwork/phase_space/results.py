"""The answer of `portrait`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bifwork.arrays import Floats, Ints
from bifwork.errors import InputError
from bifwork.model.model import Model
from bifwork.result import Result
from bifwork.steady_states.results import Continuum, Equilibrium, Ray, singular_entry

if TYPE_CHECKING:
    import networkx

Summary = dict[str, int | None]
SUMMARY_KEYS = ("sinks", "saddles", "sources", "other", "stable_cycles", "unstable_cycles")


def count_equilibria(kinds: Sequence[tuple[str, bool]]) -> Summary:
    """The first four counts of a summary, from each equilibrium's kind and whether it is hyperbolic."""
    words = [kind.split()[0] if hyperbolic else "other" for kind, hyperbolic in kinds]
    return dict(zip(SUMMARY_KEYS, map(words.count, ("stable", "saddle", "unstable", "other"))))


def _lists(state: dict[str, Floats]) -> dict[str, list[float]]:
    return {key: values.tolist() for key, values in state.items()}


def as_rows(state: dict[str, Floats]) -> Floats:
    return np.column_stack(list(state.values()))


class Place(NamedTuple):
    """Where an orbit starts or ends.

    `kind` is "equilibrium", "cycle" or "infinity", with a `position` in that list of the portrait; "outside", which
    is all beyond the domain and infinity too; for a map, "irregular" or "singular"; "continuum"; or "unknown".
    """

    kind: str
    position: int | None = None

    def to_dict(self) -> dict[str, Any]:
        return self._asdict()


OUTSIDE, CONTINUUM, UNKNOWN = Place("outside"), Place("continuum"), Place("unknown")


@dataclass(frozen=True, eq=False)
class Cycle:
    """A limit cycle, or a periodic orbit of a map. For a planar flow `encloses` counts the equilibria inside it."""

    period: float
    stable: bool
    encloses: int | None
    state: dict[str, Floats]

    def to_dict(self) -> dict[str, Any]:
        return {"period": self.period, "stable": self.stable, "encloses": self.encloses, "state": _lists(self.state)}


@dataclass(frozen=True, eq=False)
class Separatrix:
    """An orbit that enters (`stable`) or leaves an equilibrium, in the order of time."""

    equilibrium: int | None  # its position in the portrait's list
    stable: bool
    state: dict[str, Floats]
    start: Place
    end: Place
    infinity: int | None = None  # instead, the position of an equilibrium at infinity

    def to_dict(self) -> dict[str, Any]:
        far = {} if self.infinity is None else {"infinity": self.infinity}
        ends = {"start": self.start.to_dict(), "end": self.end.to_dict()}
        return {"equilibrium": self.equilibrium, **far, "stable": self.stable, **ends, "state": _lists(self.state)}


@dataclass(frozen=True)
class Attractor:
    """What an open set of orbits tends to.

    `kind` is "equilibrium" or "cycle", with a `position` in that list of the portrait; "loop", of connections;
    "continuum", for the part of one that attracts; or "irregular". `extinct` has the populations that are zero on it.
    """

    kind: str
    position: int | None
    extinct: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"kind": self.kind, "position": self.position, "extinct": list(self.extinct)}


@dataclass(frozen=True, eq=False)
class Trajectory:
    """The orbit from the initial state. If a population reaches zero, it is `extinct` at `extinction_time`."""

    state: dict[str, Floats]
    end: Place
    extinct: str | None = None
    extinction_time: float | None = None

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"state": _lists(self.state), "end": self.end.to_dict()}


class Identity(NamedTuple):
    """What a portrait is, apart from where things lie. `basis` is "skeleton" or "invariant sets"."""

    identifier: str | None
    basis: str
    sentence: str
    attractors: tuple[Attractor, ...]


@dataclass(frozen=True, eq=False)
class InfiniteEquilibrium:
    """An equilibrium on the equator of Poincaré's sphere, classified with its whole neighbourhood there."""

    direction: Floats  # a unit vector
    kind: str
    hyperbolic: bool = False
    index: int | None = None
    sectors: dict[str, int] | None = None
    _rays: tuple[Ray, ...] = field(default=(), repr=False)

    @property
    def decided(self) -> bool:
        return self.index is not None

    def to_dict(self) -> dict[str, Any]:
        facts = {key: getattr(self, key) for key in ("hyperbolic", "kind", "decided", "index", "sectors")}
        return {"direction": self.direction.tolist(), **facts}


def infinite_rays(point: InfiniteEquilibrium) -> tuple[Ray, ...]:
    """Anticlockwise. A path holds states, from far to near; it is empty for a ray on the equator or beyond it.

    A tangent is in the chart, whose first coordinate points into the disc.
    """
    return point._rays


@dataclass(frozen=True, eq=False, kw_only=True)
class Basin:
    """The part of the view whose orbits have one fate.

    `kind` is "equilibrium" or "cycle", with its position in the portrait's list; "continuum"; "outside", for
    orbits that leave the domain or grow without bound; for a map, "irregular" or "singular"; or "undecided".
    """

    kind: str
    share: float
    equilibrium: int | None = None
    cycle: int | None = None
    state: dict[str, float] | None = None
    boundary: tuple[dict[str, Floats], ...] = ()  # the curves that part it from other basins

    def to_dict(self) -> dict[str, Any]:
        given = {key: value for key, value in vars(self).items() if value is not None}
        return given | {"boundary": [_lists(curve) for curve in self.boundary]}


@dataclass(frozen=True, eq=False)
class Scenery:
    """What a picture shows behind the invariant sets. `view` has one or two states, and their ranges."""

    view: dict[str, tuple[float, float]]
    grid: tuple[Floats, ...] = ()  # the coordinates along each axis
    flow: tuple[Floats, ...] = ()  # the rate of each state of the view, on that grid
    nullclines: tuple[list[Floats], ...] = ()  # for each state of the view, its polylines
    orbits: tuple[Floats, ...] = ()  # in three or more dimensions, projected on the view
    irregular: tuple[Floats, ...] = ()  # likewise, an orbit on each attractor that is neither a point nor a cycle
    basins: Ints | None = None  # for each cell of a grid over the view, its basin's position, or -1 beyond the domain
    disc: Disc | None = None  # if the picture is to show this instead


@dataclass(frozen=True, eq=False)
class Disc:
    """The Poincaré disc, on which a state s lies at w/sqrt(1 + |w|^2) for w = s/scales.

    All but `scales` is in the coordinates of the disc.
    """

    scales: Floats
    outline: Floats = field(default_factory=lambda: np.empty((0, 2)))  # of the domain
    arcs: tuple[Floats, ...] = ()  # of the rim, each in the order of time
    scenery: Scenery = field(default_factory=lambda: Scenery({}))

    def place(self, states: Floats) -> Floats:
        scaled = states / self.scales
        return scaled / np.hypot(1, np.hypot(*scaled.T))[:, None]

    def on_rim(self, direction: Floats) -> Floats:
        return direction / self.scales / np.hypot(*direction / self.scales)

    def ticks(self, axis: int) -> list[tuple[float, float]]:
        """Places on this axis, with the values of its state there."""
        # Across the whole disc there is no room for 2 beside infinity.
        multiples = [-np.inf, -1, -0.5, 0, 0.5, 1, np.inf] + [-2, 2] * int(np.ptp(self.outline, axis=0).max() < 1.5)
        return [(float(np.sin(np.arctan(k))), float(k * self.scales[axis])) for k in sorted(multiples)]


class SkeletonGraph(NamedTuple):
    nodes: dict[str, dict[str, Any]]
    edges: list[tuple[str, str, int, dict[str, Any]]]


@dataclass(frozen=True, eq=False, repr=False)
class Portrait(Result):
    """`portrait` is the identifier, or None if it could not be told; `portrait_basis` says what it stands for.

    For a map, and in more than two dimensions, only stable cycles are searched for; `summary` has None for others.
    """

    model: Model
    equilibria: tuple[Equilibrium, ...]
    continua: tuple[Continuum, ...]
    complete: bool
    cycles: tuple[Cycle, ...]
    separatrices: tuple[Separatrix, ...]
    summary: Summary
    portrait: str | None
    portrait_basis: str
    sentence: str
    attractors: tuple[Attractor, ...]
    scenery: Scenery
    warnings: tuple[str, ...]
    trajectory: Trajectory | None = None  # in the plane, if the model has an initial state
    basins: tuple[Basin, ...] | None = None  # the largest first, if they were asked for
    infinity: tuple[InfiniteEquilibrium, ...] | None = None  # if the disc was asked for
    infinity_at_rest: bool = False  # every point at infinity is an equilibrium, and none is listed
    singular: tuple[dict[str, float], ...] | None = None  # for a map, the states at which it is undefined
    _graph: SkeletonGraph | None = None

    @property
    def view(self) -> dict[str, tuple[float, float]]:
        """The one or two states that the figure shows, and their ranges."""
        return self.scenery.view

    def graph(self) -> networkx.MultiDiGraph:
        """The skeleton of a planar flow: equilibria, cycles and the outside, joined by separatrices and axes."""
        import networkx

        if self._graph is None:
            raise InputError(f"{self.model.name}: only a flow with two independent states has a skeleton")
        graph = networkx.MultiDiGraph(portrait=self.portrait or "")
        graph.add_nodes_from(self._graph.nodes.items())
        graph.add_edges_from(self._graph.edges)
        return graph

    def _content(self) -> dict[str, Any]:
        basins = {} if self.basins is None else {"basins": [basin.to_dict() for basin in self.basins]}
        far = [point.to_dict() for point in self.infinity or ()]
        infinity = {} if self.infinity is None else {"infinity": far, "infinity_at_rest": self.infinity_at_rest}
        return {
            "model": self.model.to_dict(),
            "view": {key: list(ends) for key, ends in self.view.items()},
            "equilibria": [equilibrium.to_dict() for equilibrium in self.equilibria],
            "continua": [continuum.to_dict() for continuum in self.continua],
            "complete": self.complete,
            **singular_entry(self.singular),
            "cycles": [cycle.to_dict() for cycle in self.cycles],
            "separatrices": [separatrix.to_dict() for separatrix in self.separatrices],
            "summary": self.summary,
            **{key: getattr(self, key) for key in ("portrait", "portrait_basis", "sentence")},
            "attractors": [attractor.to_dict() for attractor in self.attractors],
            **({"trajectory": self.trajectory.to_dict()} if self.trajectory else {}),
            **infinity,
            **basins,
        }
