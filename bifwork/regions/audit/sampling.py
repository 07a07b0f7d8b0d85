"""Choose points in each region, and test its claims there."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bifwork import progress
from bifwork.arrays import Ints
from bifwork.model.numbers import spell_values
from bifwork.regions.audit.claims import Outcome, Reference, outcome_at
from bifwork.regions.audit.pool import Probe
from bifwork.regions.audit.results import Finding, Tally
from bifwork.regions.catalogues.catalogue import Catalogue
from bifwork.regions.catalogues.conditions import UNDEFINED
from bifwork.regions.catalogues.entries import Region


def _is_edge(signs: Ints, others: Ints) -> bool:
    """Whether the region goes on beside a surface that these signs lie on, as `a <= b` does beside `a == b`."""
    beside = ((others == signs) | (signs == 0) | (signs == UNDEFINED)).all(axis=1)
    return bool((beside & (abs(others[:, signs == 0]) == 1).any(axis=1)).any())


def _varied(probes: Sequence[Probe], count: int) -> list[Probe]:
    """Each next one has the origin and the signs that have come up least."""
    groups: dict[tuple[str, bytes], list[Probe]] = {}
    for probe in reversed(probes):
        groups.setdefault((probe.origin, probe.signs.tobytes()), []).append(probe)
    used, chosen = Counter[str | bytes](), list[Probe]()
    keys = list(dict.fromkeys((probe.origin, probe.signs.tobytes()) for probe in probes))
    while len(chosen) < count and (keys := [key for key in keys if groups[key]]):
        key = min(keys, key=lambda key: used[key[0]] + used[key[1]])
        used.update(key)
        chosen.append(groups[key].pop())
    return chosen


@dataclass
class Sampling:
    """What the regions have shown so far."""

    catalogue: Catalogue
    count: int
    findings: list[Finding] = field(default_factory=list)
    edges: list[Finding] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    references: dict[str, Reference] = field(default_factory=dict)

    def _split(self, region: Region, probes: Sequence[Probe]) -> tuple[list[Probe], list[Probe]]:
        """The points for which the claims are made, and those on the region's edges."""
        patterns = np.unique([probe.signs for probe in probes], axis=0)
        edges = {signs.tobytes() for signs in patterns if _is_edge(signs, patterns)}
        own = [probe for probe in probes if probe.point == region.sample]
        edges -= {probe.signs.tobytes() for probe in own}
        rest = [probe for probe in probes if not probe.rounded and probe.point != region.sample]
        inner, outer = ([p for p in rest if (p.signs.tobytes() in edges) == wanted] for wanted in (False, True))
        return own + _varied(inner, self.count - len(own)), _varied(outer, self.count // 6)

    def _outcomes(self, region: Region, probes: Sequence[Probe], learn: bool) -> list[Outcome]:
        """The first sound portrait of a region is the one that its others must equal."""
        outcomes = []
        for probe in progress.each(probes, f"Sampling {region.name}"):
            found = outcome_at(self.catalogue, region, probe.point, self.references.get(region.name))
            if learn and region.portrait and found.identifier and not found.doubt and not found.differences:
                self.references.setdefault(region.name, Reference(region.name, found.point, found.identifier))
            outcomes.append(found)
        return outcomes

    def _mismatch(self, region: Region, outcomes: Sequence[Outcome], place: str) -> list[Finding]:
        wrong = [outcome for outcome in outcomes if outcome.differences and not outcome.doubt]
        if not wrong:
            return []
        best = min(wrong, key=lambda outcome: not outcome.of_equilibria)
        text = f"{place} {region.name}{' (a conjecture)' * region.conjecture}, {'; '.join(best.differences)}."
        return [Finding("mismatch", (region.name,), best.point, {}, "numerical", text)]

    def _suspect(self, region: Region, outcomes: Sequence[Outcome]) -> None:
        self.warnings += [
            f"In {region.name} at {spell_values(odd.point)}, {'; '.join(odd.differences)}. That is no finding, since "
            f"the computation is in doubt: {odd.doubt}"
            for odd in outcomes
            if odd.differences and odd.doubt
        ][:1]

    def check(self, region: Region, probes: Sequence[Probe]) -> Tally:
        """`probes` are the points of the pool that lie in it."""
        inner, outer = self._split(region, probes) if probes else ([], [])
        outcomes = self._outcomes(region, inner, True)
        self.findings += (found := self._mismatch(region, outcomes, "In"))
        doubtful = [outcome for outcome in outcomes if outcome.doubt]
        if not found:
            self.edges += self._mismatch(region, self._outcomes(region, outer, False), "On an edge of")
            self._suspect(region, outcomes)
        if len(doubtful) == len(outcomes):
            cause = f"each point was in doubt. The first: {doubtful[0].doubt}" if doubtful else ""
            cause = cause or "no rational point of it was found."
            self.warnings.append(f"The claims of {region.name} are not confirmed: {cause}")
        wrong = sum(bool(outcome.differences) for outcome in outcomes if not outcome.doubt)
        untested = tuple(dict.fromkeys(key for outcome in outcomes for key in outcome.untested))
        return Tally(region.name, len(outcomes) - len(doubtful) - wrong, wrong, len(doubtful), untested)

    def compare_regions(self) -> None:
        """Regions that name the same portrait must have the same."""
        first: dict[str | None, Reference] = {}
        for name, seen in self.references.items():
            region = self.catalogue.regions[name]
            if (other := first.setdefault(region.portrait, seen)).identifier != seen.identifier:
                outcomes = [outcome_at(self.catalogue, region, seen.point, other)]
                names = tuple(sorted((name, other.region)))
                self.findings += [replace(found, regions=names) for found in self._mismatch(region, outcomes, "In")]
                self._suspect(region, outcomes)
