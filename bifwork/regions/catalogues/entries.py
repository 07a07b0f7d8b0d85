"""What a catalogue states: its regions, boundaries and properties."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from bifwork.kinds import Kind
from bifwork.model.expression import Expr
from bifwork.model.numbers import spell
from bifwork.phase_space.results import SUMMARY_KEYS, Summary

_PLAIN_KINDS = ("stable node", "stable focus", "unstable node", "unstable focus", "saddle")
_CRITICAL_KINDS = ("saddle-node", "cusp", "center", "degenerate", "non-smooth")
# What a region may call an equilibrium: the start of its kind, and whether it is hyperbolic.
TYPES = {
    **{kind: (kind, True) for kind in _PLAIN_KINDS},
    **{f"non-hyperbolic {kind}": (kind, False) for kind in _PLAIN_KINDS},
    **{kind: (kind, False) for kind in _CRITICAL_KINDS},
    "non-hyperbolic": ("", False),
    "sink": ("stable", True),
    "source": ("unstable", True),
}
BOUNDARY_KINDS = (
    *(kind.value for kind in Kind if kind.codimension == 1),
    "non-smooth",
    "none",
    "leaves-domain",
    "stochastic",  # the behaviour under noise changes, and the portrait without it does not
)


@dataclass(frozen=True)
class Region:
    """A region as its catalogue states it. `summary` has the counts that are claimed or follow from `equilibria`."""

    name: str
    where: str
    groups: tuple[str, ...]
    description: str
    equilibria: dict[str, str]
    summary: Summary
    portrait: str | None
    sample: dict[str, Fraction] | None
    conjecture: bool

    @property
    def fully_described(self) -> bool:
        return bool(self.equilibria) and len(self.summary) == len(SUMMARY_KEYS)

    def to_dict(self) -> dict[str, Any]:
        entries = {
            "where": self.where,
            "groups": list(self.groups),
            "description": self.description,
            "equilibria": dict(self.equilibria),
            "summary": dict(self.summary),
            "portrait": self.portrait,
            "sample": {key: spell(value) for key, value in self.sample.items()} if self.sample else None,
            "conjecture": self.conjecture,
        }
        return {key: value for key, value in entries.items() if value is not None}


@dataclass(frozen=True)
class Surface:
    """A boundary that the catalogue names."""

    on: str
    kind: str
    label: str
    effect: str
    difference: Expr

    def to_dict(self) -> dict[str, Any]:
        return {"on": self.on, "kind": self.kind, "label": self.label, "effect": self.effect}


@dataclass(frozen=True)
class Property:
    """What the catalogue guarantees where a condition holds. `box` has two formulas for some states."""

    where: str
    description: str
    box: dict[str, tuple[str, str]]

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"box": {state: list(ends) for state, ends in self.box.items()}}
