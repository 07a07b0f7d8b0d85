"""The answer of `diagram` and of `branch`."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from bifwork.arrays import Complexes, Flags, Floats, Ints
from bifwork.kinds import EndReason, Kind, Setting
from bifwork.model.model import Model
from bifwork.result import Result


class Omission(str):
    """A warning that whole branches or curves may never have been seen."""


def _plain(value: Any) -> Any:
    """`value` as JSON data. A complex number is a pair, and what is not finite is null."""
    if isinstance(value, np.ndarray):
        if np.iscomplexobj(value):
            value = np.stack([value.real, value.imag], axis=-1)
        known = value.dtype.kind != "f" or np.isfinite(value).all()
        return (value if known else np.where(np.isfinite(value), value, np.array(None))).tolist()
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    if isinstance(value, tuple):
        return [_plain(part) for part in value]
    return _plain(vars(value)) if isinstance(value, End | Orbit) else value


def _given(part: Any, without: str = "") -> dict[str, Any]:
    values = {field.name: getattr(part, field.name) for field in fields(part) if field.name != without}
    return {key: _plain(value) for key, value in values.items() if value is not None}


@dataclass(frozen=True)
class End:
    reason: str
    explanation: str


def ends_for(reasons: Iterable[EndReason], setting: Setting) -> tuple[End, End]:
    first, last = (End(reason.value, reason.explanation(setting)) for reason in reasons)
    return first, last


@dataclass(frozen=True, eq=False)
class Orbit:
    """One period of a cycle, from time 0. The samples crowd where the orbit changes quickly."""

    time: Floats
    state: dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Branch:
    """Arrays with an entry for each point along the branch.

    `unstable` counts eigenvalues with positive real part, and is -1 where the Jacobian does not exist.
    On cycles it counts the multipliers outside the unit circle, and `state` is the mean over a period.
    On a bifurcation curve the critical eigenvalues or multipliers are left aside.
    """

    kind: str
    parameters: dict[str, Floats]
    state: dict[str, Floats]
    stable: Flags
    unstable: Ints
    ends: tuple[End, End]
    frequency: Floats | None = None  # this and `l1` on a curve of Hopf points
    l1: Floats | None = None
    period: Floats | None = None  # this and the rest on cycles
    minimum: dict[str, Floats] | None = None
    maximum: dict[str, Floats] | None = None
    multipliers: Complexes | None = None  # a row for each cycle, without the trivial one
    orbits: tuple[Orbit, ...] | None = None
    iterates: dict[str, Floats] | None = None  # on periodic orbits of a map: a row with the points of each

    def __post_init__(self) -> None:
        object.__setattr__(self, "kind", str(self.kind))  # users get the plain value of a `Kind`

    def to_dict(self) -> dict[str, Any]:
        unstable = [None if count < 0 else count for count in self.unstable.tolist()]
        return _given(self, without="orbits") | {"unstable": unstable}


@dataclass(frozen=True, kw_only=True)
class Point:
    """A special point. `branches` are the positions, in the diagram, of the branches through it."""

    kind: str
    label: str = ""
    parameters: dict[str, float]
    state: dict[str, float]
    branches: tuple[int, ...]
    coefficient: float | None = None
    criticality: str | None = None
    frequency: float | None = None
    l1: float | None = None
    on: str | None = None
    coefficients: dict[str, float] | None = None  # of a normal form with several
    frequencies: tuple[float, float] | None = None  # at a double Hopf point
    period: float | None = None
    multipliers: tuple[complex, ...] | None = None
    orbit: Orbit | None = None
    target: dict[str, float] | None = None  # where a connection that no cycle leads to ends; `state` is where it starts

    def to_dict(self) -> dict[str, Any]:
        pairs = {} if self.multipliers is None else {"multipliers": _plain(np.array(self.multipliers, complex))}
        return _given(self) | pairs


def is_open_connection(point: Point) -> bool:
    """Whether it joins two saddles and closes no loop, so that no period grows without bound there."""
    return point.target is not None and point.target != point.state


def in_order(values: Iterable[float]) -> list[float]:
    """A key for sorting, in which values that differ only by rounding tie."""
    return [float(f"{value:.11g}") for value in values]


def labelled(points: Iterable[Point], varied: Iterable[str]) -> tuple[Point, ...]:
    """The points in the order of their parameters and states, numbered within each kind, and with plain kinds."""
    names = list(varied)
    counts = Counter[Kind]()
    result = []
    for point in sorted(points, key=lambda p: in_order([*(p.parameters[name] for name in names), *p.state.values()])):
        kind = Kind(point.kind)
        counts[kind] += 1
        result.append(
            replace(point, kind=kind.value, label=f"{kind.label}{counts[kind]}", on=point.on and str(point.on))
        )
    return tuple(result)


@dataclass(frozen=True, eq=False, repr=False)
class Diagram(Result):
    """Branches and special points over one parameter, or bifurcation curves in two.

    `plot` takes `log`, the names of the logarithmic axes, and with one parameter also `states` and `period`.
    """

    model: Model
    window: dict[str, tuple[float, float]]
    branches: tuple[Branch, ...]
    points: tuple[Point, ...]
    warnings: tuple[str, ...]
    orbit_diagram: dict[str, Floats] | None = None  # of a map: the parameter and the states of points on its attractors

    def _content(self) -> dict[str, Any]:
        return {
            "model": self.model.to_dict(),
            "window": {key: list(ends) for key, ends in self.window.items()},
            "branches": [branch.to_dict() for branch in self.branches],
            "points": [point.to_dict() for point in self.points],
            **({} if self.orbit_diagram is None else {"orbit_diagram": _plain(self.orbit_diagram)}),
        }
