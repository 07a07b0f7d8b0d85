"""The answers of `regime`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any, overload

from bifwork.arrays import Floats, Ints
from bifwork.model.model import Model
from bifwork.model.numbers import as_floats
from bifwork.phase_space.results import Portrait, Summary
from bifwork.regions.catalogues.properties import Guarantee
from bifwork.result import Result
from bifwork.steady_states.results import Equilibrium


@dataclass(frozen=True)
class Verdict:
    """What holds at a point.

    `evidence` is the source of its summary and portrait: catalogue, computed, sampled or atlas; or it is unresolved.
    """

    region: str | None
    groups: tuple[str, ...]
    summary: Summary
    portrait: str | None
    portrait_basis: str
    sentence: str
    evidence: str
    conjecture: bool
    description: str
    properties: tuple[str, ...]  # the names of those of the catalogue that hold

    def _entry(self) -> dict[str, Any]:
        return {
            "region": self.region,
            "groups": list(self.groups),
            "summary": self.summary,
            "portrait": self.portrait,
            "portrait_basis": self.portrait_basis,
            "sentence": self.sentence,
            "evidence": self.evidence,
            "conjecture": self.conjecture,
            "properties": list(self.properties),
        }


@dataclass(frozen=True)
class Nearby:
    """The first boundary met when one parameter is raised or lowered. `change` is that to its `value`."""

    parameter: str
    direction: str
    value: float
    change: float
    relative_change: float | None
    kind: str
    label: str
    effect: str
    into: str
    outcome: str


@dataclass(frozen=True)
class Tipping:
    """The nearest place in an atlas at which the attractors change. For `distance`, the window is a unit square."""

    parameters: dict[str, float]
    distance: float
    kind: str
    between: tuple[str, ...]  # empty if the kind is "unresolved"


@dataclass(frozen=True, eq=False, repr=False)
class Regime(Verdict, Result):
    """The regime of one point. It plots as its phase portrait."""

    model: Model
    nearby: tuple[Nearby, ...]
    guarantees: tuple[Guarantee, ...]  # its properties in full
    phase_portrait: Portrait
    warnings: tuple[str, ...]
    tipping: Tipping | None = None  # from an atlas

    __repr__, __eq__, __hash__ = Result.__repr__, object.__eq__, object.__hash__

    @property
    def parameters(self) -> dict[str, float]:
        return as_floats(self.model.parameters)

    @property
    def equilibria(self) -> tuple[Equilibrium, ...]:
        return self.phase_portrait.equilibria

    def _content(self) -> dict[str, Any]:
        details = {
            "description": self.description,
            "equilibria": [equilibrium.to_dict() for equilibrium in self.equilibria],
            "guarantees": [guarantee.to_dict() for guarantee in self.guarantees],
            "nearby": [asdict(boundary) for boundary in self.nearby],
            "tipping": self.tipping and asdict(self.tipping) | {"between": list(self.tipping.between)},
        }
        return {"model": self.model.to_dict(), "results": [{"parameters": self.parameters} | self._entry() | details]}


@dataclass(frozen=True, eq=False, repr=False)
class Regimes(Result):
    """A sequence with the `Verdict` of each point. `parameters` has an array for each parameter."""

    model: Model
    parameters: dict[str, Floats]
    varied: tuple[str, ...]
    warnings: tuple[str, ...]
    _verdicts: tuple[Verdict, ...]
    _choice: Ints

    def __len__(self) -> int:
        return len(self._choice)

    @overload
    def __getitem__(self, index: int) -> Verdict: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Verdict, ...]: ...
    def __getitem__(self, index: int | slice) -> Verdict | tuple[Verdict, ...]:
        if isinstance(index, slice):
            return tuple(self._verdicts[choice] for choice in self._choice[index].tolist())
        return self._verdicts[self._choice[index]]

    def __iter__(self) -> Iterator[Verdict]:
        return (self._verdicts[choice] for choice in self._choice.tolist())

    def _content(self) -> dict[str, Any]:
        entries = [verdict._entry() for verdict in self._verdicts]
        rows = zip(*(column.tolist() for column in self.parameters.values()))
        results = [
            {"parameters": dict(zip(self.parameters, row)), **entries[choice]}
            for row, choice in zip(rows, self._choice.tolist())
        ]
        return {"format": "bifwork-regime", "model": self.model.to_dict(), "results": results}
