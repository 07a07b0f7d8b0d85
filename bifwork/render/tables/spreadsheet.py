"""Results as CSV."""

import csv
import io
import re
from typing import Any

from bifwork.exploration.results import Diagram
from bifwork.phase_space.results import SUMMARY_KEYS, Portrait
from bifwork.regions.atlases.results import Atlas
from bifwork.regions.audit.results import Audit, settings_of
from bifwork.regions.classification.results import Classification
from bifwork.regions.lookup.results import Regime, Regimes, Verdict
from bifwork.regions.stack.results import Stack
from bifwork.render.tables.diagram_rows import branch_rows
from bifwork.render.tables.rows import Rows, around
from bifwork.render.tables.simulation_rows import simulation_rows
from bifwork.render.text.classification_table import ABSENT, type_table
from bifwork.result import Result
from bifwork.simulation.results import Simulation
from bifwork.steady_states.results import Equilibria

_VERDICT = ["region", "groups", "portrait", *SUMMARY_KEYS, "evidence", "sentence"]


class Guarded(str):
    """Text that was changed for the sake of spreadsheets."""

    plain: str


def _text(words: str | None) -> str | None:
    """A spreadsheet would run a cell that starts like a formula, and may start a cell at a semicolon or a tab."""
    if not words or (safe := re.sub(r"(^|[;\t])(?= *[-=+@\t])", r"\1'", re.sub(r"\r\n?", "\n", words))) == words:
        return words
    guarded = Guarded(safe)
    guarded.plain = words
    return guarded


def _verdict(verdict: Verdict) -> list[Any]:
    words = map(_text, (verdict.region, " ".join(verdict.groups), verdict.portrait))
    return [*words, *verdict.summary.values(), verdict.evidence, _text(verdict.sentence)]


def _finding_rows(audit: Audit) -> Rows:
    """`set` has the exact values, which a spreadsheet leaves as they are."""
    yield around(["kind", "regions"], audit.model.parameters, ["set", "irrational", "evidence", "description"])
    for found in audit.findings:
        yield [
            found.kind,
            " ".join(found.regions),
            *map(float, found.parameters.values()),
            " ".join(settings_of(found.parameters)),
            "; ".join(f"{key}: {meaning}" for key, meaning in found.irrational.items()),
            found.evidence,
            found.description,
        ]


def _stack_rows(stack: Stack) -> Rows:
    """A row for each region of each slice, with its sample. A slice without regions has one row."""
    yield around(["slice", "status", "region", "area", "portrait"], stack.model.parameters, SUMMARY_KEYS)
    for k, one in enumerate(stack.slices):
        regions = one.atlas.regions if one.atlas else ()
        for r in regions:
            yield [k, one.status, r.name, r.area, r.portrait, *r.sample.values(), *r.summary.values()]
        if not regions:
            values = [float(one.value) if key == stack.parameter else None for key in stack.model.parameters]
            yield [k, one.status, None, None, None, *values, *[None] * len(SUMMARY_KEYS)]


def _classification_rows(found: Classification) -> Rows:
    """A row for each region, with the type of each equilibrium."""
    regions = [region for region in (*found.regions, *found.boundary_regions) if region.sample is not None]
    names, types = type_table(found, regions)
    yield around(["region", "where", *names], found.free, [*SUMMARY_KEYS[:4], "sentence"])
    for region, (name, *cells) in zip(regions, types):
        texts = [name, region.where, *(None if cell == ABSENT else cell for cell in cells)]
        sample = map(float, (region.sample or {}).values())
        yield [*map(_text, texts), *sample, *region.summary.values(), _text(region.sentence)]


def rows_of(result: Result) -> Rows:
    match result:
        case Diagram():
            yield from branch_rows(result)
        case Audit() | Stack():
            rows = _finding_rows(result) if isinstance(result, Audit) else _stack_rows(result)
            yield from ([_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
        case Classification():
            yield from _classification_rows(result)
        case Simulation():
            yield from simulation_rows(result)
        case Equilibria() | Portrait():
            yield around(["name"], result.model.states, ["kind", "hyperbolic", "unstable"])
            yield from ([_text(e.name), *e.state.values(), e.kind, e.hyperbolic, e.unstable] for e in result.equilibria)
        case Regime():
            yield from (around([], result.parameters, _VERDICT), [*result.parameters.values(), *_verdict(result)])
        case Regimes():
            yield around([], result.parameters, _VERDICT)
            points = zip(*(column.tolist() for column in result.parameters.values()))
            yield from ([*point, *_verdict(verdict)] for point, verdict in zip(points, result))
        case Atlas():
            yield around(["region", "area", "portrait"], result.model.parameters, SUMMARY_KEYS)
            for r in result.regions:
                yield [_text(r.name), r.area, _text(r.portrait), *r.sample.values(), *r.summary.values()]


def as_csv(rows: Rows) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
