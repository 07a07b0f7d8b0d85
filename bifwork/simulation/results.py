"""The answer of a simulation. In the arrays NaN stands where no path is left; JSON has null there."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.model.model import Model
from bifwork.model.numbers import as_floats
from bifwork.result import Result

# Why an orbit or a path ends.
REASONS = COMPLETED, LEFT_DOMAIN, UNBOUNDED, UNDEFINED, STALLED = (
    "completed",
    "left-domain",
    "unbounded",
    "undefined",
    "stalled",
)
HUGE = 1e100  # a state beyond this counts as unbounded
LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)  # of the quantiles


def _plain(value: Any) -> Any:
    """As strict JSON data."""
    if isinstance(value, np.ndarray):
        return np.where(np.isfinite(value), value.astype(object), np.array(None)).tolist()
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    return None if isinstance(value, float) and not np.isfinite(value) else value


class Estimate(NamedTuple):
    """With its standard error, which one path does not give."""

    value: float
    error: float | None


class Orbit(NamedTuple):
    """Without noise. `lowest` and `highest` are over all steps since the time before. `end` is one of REASONS."""

    time: Floats
    state: dict[str, Floats]
    lowest: dict[str, Floats]
    highest: dict[str, Floats]
    end: str


class Moments(NamedTuple):
    """Of one state at each time, over the paths that have not ended. The quantiles have a column for each level."""

    mean: Floats
    mean_error: Floats
    std: Floats
    std_error: Floats
    quantiles: Floats
    quantile_errors: Floats


class Density(NamedTuple):
    """A stationary law: its histogram, with standard errors, and its moments."""

    edges: Floats
    values: Floats
    errors: Floats
    mean: Estimate
    std: Estimate


class Extinction(NamedTuple):
    """The probability that a state has been at or below the threshold at some time."""

    threshold: float
    probability: float
    error: float | None


class Ensemble(NamedTuple):
    """`growth`, `stationary` and `density` are of the time from `late` on. None means that it cannot be told."""

    size: int  # the number of paths
    seed: int
    step: float
    strong_order: float
    time: Floats
    running: Floats  # how many paths have not ended, at each time
    ended: dict[str, int]
    moments: dict[str, Moments]
    late: float
    growth: dict[str, Estimate | None]
    stationary: dict[str, bool | None]
    density: dict[str, Density | None]
    extinction: dict[str, Extinction]
    bias: dict[str, Estimate | None]  # what the step adds to the final mean
    paths: dict[str, Floats]  # those that are kept, a row each
    levels: Floats  # of the quantiles


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result):
    """The `orbit` from the model's initial values, and under noise the `ensemble` of paths from there."""

    model: Model
    time: float
    orbit: Orbit
    ensemble: Ensemble | None
    warnings: tuple[str, ...]

    @property
    def parameters(self) -> dict[str, float]:
        return as_floats(self.model.parameters)

    @property
    def final(self) -> dict[str, dict[str, float | None]]:
        """The `mean` and `std` of each state at the time asked for, and their errors; None if nothing got there."""
        keys = "mean", "std", "mean_error", "std_error"
        if self.ensemble:
            moments = self.ensemble.moments.items()
            return {key: {s: _plain(float(getattr(m, key)[-1])) for s, m in moments} for key in keys}
        arrived, states = self.orbit.end == COMPLETED, self.orbit.state.items()
        return {
            key: {s: (float(row[-1]) if key == "mean" else 0.0) if arrived else None for s, row in states}
            for key in keys
        }

    def _content(self) -> dict[str, Any]:
        return {
            "model": self.model.to_dict(),
            "parameters": self.parameters,
            "time": self.time,
            "final": self.final,
            "orbit": _plain(self.orbit),
            "ensemble": self.ensemble and _plain(self.ensemble),
        }
