"""Gaps and overlaps, from the solver's answers and the points of the pool."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from bifwork.model.numbers import spell
from bifwork.regions.atlases.window import Point
from bifwork.regions.audit.pool import Probe, membership
from bifwork.regions.audit.results import Finding, Undecided
from bifwork.regions.audit.solver import Answer, Question
from bifwork.regions.catalogues.catalogue import Catalogue, conditions_of


def rounded(point: Point, irrational: Mapping[str, str], digits: int = 15) -> Point:
    return {k: Fraction(f"{float(value):.{digits}g}") if k in irrational else value for k, value in point.items()}


def _plainness(probe: Probe) -> tuple[bool, int, int]:
    """The best witness is exact, lies on few surfaces, and is short to type."""
    return bool(probe.rounded), int((probe.signs == 0).sum()), sum(len(spell(v)) for v in probe.point.values())


def _finding(catalogue: Catalogue, names: tuple[str, ...], probes: Sequence[Probe], answer: Answer) -> Finding | None:
    kind, text = ("overlap", f"Both {' and '.join(names)} hold") if names else ("gap", "No region holds")
    best = min(probes, key=_plainness, default=None)
    if (best is None or best.rounded) and answer.irrational and not answer.relaxed:
        point, irrational, evidence = answer.point, answer.irrational, "exact"
    elif best:
        point = best.point
        irrational = {best.rounded: "found numerically"} if best.rounded else {}
        # Like the sign of a connection's gap, a zero of anything but a polynomial is only seen to many digits.
        computed = (abs(best.signs[conditions_of(catalogue).slow]) <= 1).any()
        evidence = "numerical" if best.rounded or computed else "exact"
    else:
        return None
    on_surface = irrational or (best and (best.signs == 0).any())
    text += " at this point" + ", where the two sides of a comparison are equal" * bool(on_surface)
    return Finding(kind, names, rounded(point, irrational), irrational, evidence, text + ".")


def check_cover(
    catalogue: Catalogue, answers: Mapping[Question, Answer], probes: Sequence[Probe]
) -> tuple[list[Finding], list[Undecided]]:
    """One witness for all gaps, and one for each two regions that overlap.

    A rational point of the solver's is among the probes, so it counts only if the catalogue's own look-up confirms it.
    """
    conditions, regions = conditions_of(catalogue), list(catalogue.regions)
    signs = np.array([probe.signs for probe in probes], np.int8).reshape(len(probes), len(conditions.atoms))
    surely, possibly = membership(conditions, signs)
    findings, undecided = [], []
    for question, answer in answers.items():
        names = tuple(sorted(regions[k] for k in question))
        rows = np.flatnonzero(surely[:, question].all(axis=1) if question else ~possibly.any(axis=1))
        if finding := _finding(catalogue, names, [probes[row] for row in rows.tolist()], answer):
            findings.append(finding)
        elif answer.verdict == "unknown":
            undecided.append(Undecided("overlap" if question else "gap", names, answer.obstacle))
        elif answer.verdict == "sat":
            reason = "connection" if answer.measured else "not polynomial"
            undecided.append(Undecided("overlap" if question else "gap", names, reason))
    return findings, undecided


def status_of(kind: str, findings: Sequence[Finding], undecided: Sequence[Undecided]) -> str:
    if any(finding.kind == kind for finding in findings):
        return "found"
    reasons = {entry.reason for entry in undecided if entry.kind == kind}
    return "undecided" if reasons - {"connection", "not polynomial"} else "sampled" if reasons else "none"
