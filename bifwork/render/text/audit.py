"""An audit as text for a person."""

from typing import Any

from bifwork.model.numbers import spell_values
from bifwork.regions.audit.results import Audit, Finding, Tally, settings_of
from bifwork.render.text.layout import count, table, wrapped

_STATUS = {
    "found": "found",
    "none": "none; that is proved",
    "sampled": "none seen, by sampling; that is no proof",
    "undecided": "undecided by the solver; none seen by sampling",
}


def _finding(finding: Finding, title: str) -> str:
    # The options stay on one line, to be copied.
    lines = [wrapped(f"{title}: {finding.description}", "  ", "    ")]
    lines += ["    " + " ".join(f"--set {setting}" for setting in settings_of(finding.parameters))]
    lines += [
        wrapped(f"{key} is rounded; it stands for an irrational value, {meaning}.", "    ", "    ")
        for key, meaning in finding.irrational.items()
    ]
    return "\n".join(filter(str.strip, lines))


def _row(audit: Audit, tally: Tally) -> list[Any]:
    region = audit.model.regions[tally.name]
    remarks = ["conjecture"] * region.conjecture + [f"{key} not tested" for key in tally.untested]
    remark = "empty" if tally.empty else ", ".join(remarks) if region.summary or region.portrait else "claims nothing"
    return [tally.name, tally.agreed or None, tally.contradicted or None, tally.doubtful or None, remark]


def audit_text(audit: Audit) -> list[str]:
    place = f" at {spell_values(audit.fixed)}" * bool(audit.fixed)
    points = sum(tally.agreed + tally.contradicted + tally.doubtful for tally in audit.regions)
    head = [
        wrapped(f"{audit.model.name}{place}: {count(len(audit.findings), 'finding')}."),
        f"Gaps: {_STATUS[audit.gaps]}.",
        f"Overlaps: {_STATUS[audit.overlaps]}.",
        f"Claims: sampled at {count(points, 'point')}; that is no proof." if points else "Claims: none tested.",
    ]
    edges = [_finding(edge, "edge") for edge in audit.edges]
    return [
        "\n".join(head),
        *(_finding(finding, f"{finding.kind} ({finding.evidence})") for finding in audit.findings),
        table(["region", "agreed", "contradicted", "doubtful", ""], [_row(audit, tally) for tally in audit.regions]),
        "\n".join(["These are no findings, since `regime` computes the portrait there:"] * bool(edges) + edges),
    ]
