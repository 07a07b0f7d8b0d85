"""The answer of `diagram` and of `branch`."""

from dataclasses import asdict, dataclass
from typing import Any

from bifwork.arrays import Flags, Floats, Ints
from bifwork.model.model import Model
from bifwork.result import Result


@dataclass(frozen=True)
class End:
    reason: str
    explanation: str


@dataclass(frozen=True, eq=False)
class Branch:
    """Arrays with an entry for each point along the branch.

    `unstable` counts eigenvalues with positive real part, and is -1 where the Jacobian does not exist.
    """

    kind: str
    parameters: dict[str, Floats]
    state: dict[str, Floats]
    stable: Flags
    unstable: Ints
    ends: tuple[End, End]

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "parameters": {key: values.tolist() for key, values in self.parameters.items()},
            "state": {key: values.tolist() for key, values in self.state.items()},
            "stable": self.stable.tolist(),
            "unstable": [None if count < 0 else count for count in self.unstable.tolist()],
            "ends": [asdict(end) for end in self.ends],
        }


@dataclass(frozen=True, kw_only=True)
class Point:
    """A special point. `branches` are the positions, in the diagram, of the branches through it."""

    kind: str
    label: str
    parameters: dict[str, float]
    state: dict[str, float]
    branches: tuple[int, ...]
    coefficient: float | None = None
    criticality: str | None = None
    frequency: float | None = None
    l1: float | None = None
    on: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value is not None} | {
            "branches": list(self.branches)
        }


@dataclass(frozen=True, eq=False, repr=False)
class Diagram(Result):
    """`plot` takes `states`, the name of the state or states to draw; on a given axes, one state."""

    model: Model
    window: dict[str, tuple[float, float]]
    branches: tuple[Branch, ...]
    points: tuple[Point, ...]
    warnings: tuple[str, ...]

    def _content(self) -> dict[str, Any]:
        return {
            "model": self.model.to_dict(),
            "window": {key: list(ends) for key, ends in self.window.items()},
            "branches": [branch.to_dict() for branch in self.branches],
            "points": [point.to_dict() for point in self.points],
        }
