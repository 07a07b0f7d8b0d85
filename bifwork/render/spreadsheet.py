"""Results as CSV."""

import csv
import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from bifwork.exploration.results import Diagram, Point
from bifwork.phase_space.results import SUMMARY_KEYS, Portrait
from bifwork.regions.results import Atlas, Regime, Regimes, Verdict
from bifwork.result import Result
from bifwork.steady_states.results import Equilibria

Rows = Iterator[list[Any]]
_VERDICT = ["region", "groups", "portrait", *SUMMARY_KEYS, "evidence"]


def _text(words: str | None) -> str | None:
    """A spreadsheet would run a cell that starts like a formula."""
    return "'" + words if words and words[0] in "=+-@\t\r" else words


def _verdict(verdict: Verdict) -> list[Any]:
    words = map(_text, (verdict.region, " ".join(verdict.groups), verdict.portrait))
    return [*words, *verdict.summary.values(), verdict.evidence]


def _diagram(diagram: Diagram) -> Rows:
    (varied,) = diagram.window
    yield ["branch", varied, *diagram.model.states, "stable", "unstable", "point", "kind"]
    for number, branch in enumerate(diagram.branches):
        columns = [branch.parameters[varied], *branch.state.values()]
        special: dict[int, list[Point]] = {}
        for point in (point for point in diagram.points if number in point.branches):
            place = point.parameters[varied], *point.state.values()
            misses = sum(abs(column - x) / (abs(column).max() or 1) for column, x in zip(columns, place))
            special.setdefault(int(np.argmin(misses)), []).append(point)
        for row, values in enumerate(zip(*(column.tolist() for column in columns))):
            points, unstable = special.get(row, []), int(branch.unstable[row])
            names = " ".join(p.label for p in points), " ".join(p.kind for p in points)
            yield [number, *values, bool(branch.stable[row]), None if unstable < 0 else unstable, *names]


def _rows(result: Result) -> Rows:
    match result:
        case Diagram():
            yield from _diagram(result)
        case Equilibria() | Portrait():
            yield ["name", *result.model.states, "kind", "hyperbolic", "unstable"]
            yield from ([_text(e.name), *e.state.values(), e.kind, e.hyperbolic, e.unstable] for e in result.equilibria)
        case Regime():
            yield from ([*result.parameters, *_VERDICT], [*result.parameters.values(), *_verdict(result)])
        case Regimes():
            yield [*result.parameters, *_VERDICT]
            points = zip(*(column.tolist() for column in result.parameters.values()))
            yield from ([*point, *_verdict(verdict)] for point, verdict in zip(points, result))
        case Atlas():
            yield ["region", "area", "portrait", *result.model.parameters, *SUMMARY_KEYS]
            for r in result.regions:
                yield [_text(r.name), r.area, _text(r.portrait), *r.sample.values(), *r.summary.values()]


def as_csv(result: Result) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(_rows(result))
    return text.getvalue()
