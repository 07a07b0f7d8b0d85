"""The answer of `audit`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Any, NoReturn

from bifwork.errors import InputError
from bifwork.model.numbers import as_floats, spell
from bifwork.regions.catalogues.catalogue import Catalogue
from bifwork.result import Result


@dataclass(frozen=True)
class Finding:
    """A `gap`, an `overlap` or a `mismatch`, with a witness. Its `evidence` is "exact" or "numerical".

    `parameters` are the witness itself, except that those in `irrational` are rounded; it says what each stands for.
    """

    kind: str
    regions: tuple[str, ...]
    parameters: dict[str, Fraction]
    irrational: dict[str, str]
    evidence: str
    description: str

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "regions": list(self.regions),
            "parameters": as_floats(self.parameters),
            "set": settings_of(self.parameters),
            "irrational": dict(self.irrational),
            "evidence": self.evidence,
            "description": self.description,
        }


@dataclass(frozen=True)
class Undecided:
    """A gap, or an overlap of two regions, that was neither found nor ruled out.

    `reason` is "time limit", "solver failed", "out of range", "not polynomial" or "connection".
    """

    kind: str
    regions: tuple[str, ...]
    reason: str


@dataclass(frozen=True)
class Tally:
    """At how many points a region's claims `agreed` with the computation, were `contradicted`, or stayed `doubtful`.

    `untested` are claimed counts that this kind of model does not get. An `empty` region is proved to have no point.
    """

    name: str
    agreed: int = 0
    contradicted: int = 0
    doubtful: int = 0
    untested: tuple[str, ...] = ()
    empty: bool = False


def settings_of(point: Mapping[str, Fraction]) -> list[str]:
    return [f"{key}={spell(value)}" for key, value in point.items()]


def check_audit_output(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".json"):
        raise InputError(f"{path}: an audit has no figure, so the name must end in .csv or .json")


@dataclass(frozen=True, eq=False, repr=False)
class Audit(Result):
    """`gaps` and `overlaps` are each "found", "none" (proved), "sampled" (none seen) or "undecided" (no answer).

    `edges` are mismatches on a further surface within a region, where its claims are not taken at their word.
    """

    model: Catalogue
    fixed: dict[str, Fraction]
    findings: tuple[Finding, ...]
    gaps: str
    overlaps: str
    undecided: tuple[Undecided, ...]
    regions: tuple[Tally, ...]
    edges: tuple[Finding, ...]
    warnings: tuple[str, ...]

    def _content(self) -> dict[str, Any]:
        return {
            "model": self.model.to_dict(),
            "fixed": as_floats(self.fixed),
            "findings": [finding.to_dict() for finding in self.findings],
            "gaps": self.gaps,
            "overlaps": self.overlaps,
            "undecided": [asdict(entry) | {"regions": list(entry.regions)} for entry in self.undecided],
            "regions": [asdict(tally) | {"untested": list(tally.untested)} for tally in self.regions],
            "edges": [finding.to_dict() for finding in self.edges],
        }

    def plot(self, ax: Any = None, **options: Any) -> NoReturn:
        raise InputError("an audit has no figure; draw the portrait at a finding's parameters instead")

    def save(self, path: str | PathLike[str], *, orbits: bool = False, **options: Any) -> None:
        """Write the findings to a .csv file, or everything to a .json file."""
        check_audit_output(Path(path))
        super().save(path, orbits=orbits, **options)
