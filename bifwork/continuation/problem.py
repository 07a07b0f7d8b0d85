"""A kind of curve as Python sees it, and the one driver above the engine."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from bifwork.continuation.engine import Path
from bifwork.continuation.scaling import Scaling
from bifwork.kinds import EndReason

BOTH_WAYS = (1, -1)


class Ended(Protocol):
    @property
    def reason(self) -> EndReason: ...


Start = TypeVar("Start")
Half = TypeVar("Half", bound=Ended)
Row = TypeVar("Row")


class Problem(ABC, Generic[Start, Half]):
    """One kind of curve. If its step is compiled, it holds the named tuple that the engine takes."""

    @abstractmethod
    def follow(self, start: Start, sign: int) -> Half:
        """Run the engine from `start`, along its tangent or for `sign` -1 against it, and say why the curve ends."""


class InterpretedProblem(Problem[Start, Half]):
    """One whose step is several calls of kernels, or of SciPy. The engine takes the problem itself, uncompiled."""

    scaling: Scaling
    hidden = 0
    first_stop = 0

    @abstractmethod
    def take_step(self, path: Path, k: int, ds: float) -> float:
        """As `engine.take_step`."""


def follow_both_ways(problem: Problem[Start, Half], start: Start, signs: Sequence[int] = BOTH_WAYS) -> list[Half]:
    """The half ahead; and the half behind, unless the first has closed into a loop. Both begin with the start."""
    halves = [problem.follow(start, signs[0])]
    if len(signs) > 1 and halves[0].reason != EndReason.CLOSED:
        halves.append(problem.follow(start, signs[1]))
    return halves


def end_reasons(halves: Sequence[Ended], origin: EndReason = EndReason.START) -> tuple[EndReason, EndReason]:
    """Those at the first and at the last row. A single half that is no loop begins for the reason `origin`."""
    ahead = halves[0].reason
    if len(halves) > 1:
        return halves[1].reason, ahead
    return (ahead if ahead == EndReason.CLOSED else origin), ahead


def joined(ahead: Sequence[Row], behind: Sequence[Row] = ()) -> list[Row]:
    """The rows of two halves from end to end, with their start once."""
    return [*behind[:0:-1], *ahead]


def joined_path(ahead: Path, behind: Path | None = None) -> Path:
    """The same for paths. All tangents point from the first row to the last."""
    if behind is None:
        return ahead
    turned = behind._replace(tangents=-behind.tangents)
    return Path(*(np.vstack([before[:0:-1], after]) for before, after in zip(turned, ahead)))


class HalfPath(NamedTuple):
    path: Path
    reason: EndReason
