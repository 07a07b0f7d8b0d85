"""Results as tables for a person."""

import textwrap
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from bifwork.exploration.results import Branch, Diagram, Point
from bifwork.model.model import Model
from bifwork.phase_space.results import Portrait, Summary
from bifwork.regions.catalogue import Catalogue
from bifwork.regions.results import Atlas, Regime, Regimes
from bifwork.result import Printable, Result
from bifwork.steady_states.results import Continuum, Equilibria, Equilibrium

WIDTH = 100
MOST_ROWS = 200
MOST_STATES = 8


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Aligned columns; a column that is empty throughout is left out."""
    cells = [
        ["" if cell is None else f"{cell:.10g}" if isinstance(cell, float) else str(cell) for cell in row]
        for row in rows
    ]
    columns = [(title, *column) for title, *column in zip(header, *cells) if any(column)]
    widths = [max(map(len, column)) for column in columns]
    return "\n".join("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in zip(*columns))


def _wrapped(text: str, first: str = "", rest: str = "  ") -> str:
    return textwrap.fill(text, WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False)


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number or 'no'} {noun if number == 1 else plural or noun + 's'}"


def values_line(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {float(value):.10g}" for key, value in values.items())


def summary_line(summary: Summary) -> str:
    nouns = {"other": ("other equilibrium", "other equilibria")}
    parts = [count(n, *nouns.get(key, (key[:-1].replace("_", " "),))) for key, n in summary.items() if n]
    return (
        ", ".join(parts + ["cycles unknown"] * (summary["stable_cycles"] is None)) or "no isolated equilibria or cycles"
    )


def _heading(model: Model, varied: Iterable[str] = ()) -> str:
    fixed = {key: value for key, value in model.parameters.items() if key not in varied}
    return f"{model.name} at {values_line(fixed)}" if 0 < len(fixed) <= 12 else model.name


def _window(window: Mapping[str, tuple[float, float]]) -> str:
    return " and ".join(f"{key} from {low:.10g} to {high:.10g}" for key, (low, high) in window.items())


def kind_text(equilibrium: Equilibrium) -> str:
    weak = not equilibrium.hyperbolic and equilibrium.kind.endswith((" node", " focus", "saddle"))
    return "non-hyperbolic " * weak + equilibrium.kind


def _equilibria_table(model: Model, equilibria: Sequence[Equilibrium]) -> str:
    def spectrum(equilibrium: Equilibrium) -> str:
        upper = [value for value in equilibrium.eigenvalues.tolist() if value.imag >= 0]
        texts = [f"{z.real + 0:.4g} ± {z.imag:.4g}i" if z.imag else f"{z.real + 0:.4g}" for z in upper]
        return ", ".join(texts[:5] + ["..."] * (len(texts) > 5))

    states = model.states[:MOST_STATES]
    rows = [[e.name, *(e.state[s] for s in states), kind_text(e), spectrum(e)] for e in equilibria]
    return table(["name", *states, "kind", "eigenvalues"], rows)


def _model(model: Model) -> list[str]:
    facts = model.to_dict()
    arrow = "' =" if model.time == "continuous" else " ->"
    sections = {
        "Equations": [f"{state}{arrow} {text}" for state, text in facts["equations"].items()],
        "Definitions": [f"{key} = {text}" for key, text in facts["define"].items()],
        "Parameters": [f"{key} = {text}" for key, text in facts["parameters"].items()],
        "Domain": [f"{low} <= {state} <= {high}" for state, (low, high) in facts["domain"].items()],
        "Initial values": [f"{key} = {text}" for key, text in facts["initial"].items()],
        "Noise": [f"{key}: {text}" for key, text in facts["noise"].items()],
    }
    heading = model.name
    if isinstance(model, Catalogue):
        heading += f": {model.title}" * bool(model.title)
        sections["Assumed"] = [model.assume] if model.assume else []
        sections["Regions"] = [table(["name", "where"], [(r.name, r.where) for r in model.regions.values()])[2:]]
        sections["Source"] = [_wrapped(model.source)] if model.source else []
        sections["Departures from the source"] = [_wrapped(text, "- ", "    ") for text in model.corrections]
    return [heading, *("\n  ".join([title, *lines]) for title, lines in sections.items() if lines)]


def _continuum(continuum: Continuum) -> str:
    middle = values_line({key: row[len(row) // 2] for key, row in continuum.states.items()})
    return f"A continuum of equilibria of dimension {continuum.dimension} passes through {middle}."


def _equilibria(found: Equilibria) -> list[str]:
    verdict = "It is proved that there are no others." if found.complete else "The list is not proved complete."
    isolated = "isolated " * bool(found.continua)
    number = count(len(found), f"{isolated}equilibrium", f"{isolated}equilibria")
    lines = [f"{_heading(found.model)}: {number}. {verdict}", _equilibria_table(found.model, found.equilibria)]
    lines += map(_continuum, found.continua)
    return [*lines, "\n".join(f"Conserved: {total} = {amount:.10g}" for total, amount in found.totals.items())]


def _details(point: Point) -> str:
    # In words, because a letter would read as one of the model's parameters.
    term = {"hopf": "Lyapunov", "pitchfork": "cubic"}.get(point.kind, "quadratic")
    parts = [point.criticality, point.coefficient is not None and f"{term} coefficient {point.coefficient:.6g}"]
    return ", ".join(filter(None, [*parts, point.frequency and f"frequency {point.frequency:.6g}"]))  # type: ignore[list-item]


def _stability(branch: Branch) -> str:
    """Neutral points are named only where they make up a stretch, and not just a bifurcation."""
    moves = [
        abs(np.diff(row, append=row[-1])) / (np.ptp(row) or 1) for row in (branch.parameters | branch.state).values()
    ]
    neutral = ~branch.stable & (branch.unstable == 0)
    parts = {
        "stable": branch.stable.any(),
        "unstable": (branch.unstable > 0).any(),
        "neutral": np.max(moves, axis=0)[neutral].sum() > 0.01 or neutral.all(),
        "non-smooth": (branch.unstable < 0).sum() > min(3, len(neutral) - 1),
    }
    return " and ".join(word for word, present in parts.items() if present)


def _diagram(diagram: Diagram) -> list[str]:
    (varied,), states = diagram.window, diagram.model.states[:MOST_STATES]
    sizes = f"{count(len(diagram.branches), 'branch', 'branches')}, {count(len(diagram.points), 'special point')}"
    points = [
        [p.label, p.kind, p.parameters[varied], *(p.state[s] for s in states), _details(p)] for p in diagram.points
    ]

    def end(branch: Branch, row: int) -> str:
        place = ", ".join(
            f"{key} = {values[row]:.5g}" for key, values in list((branch.parameters | branch.state).items())[:3]
        )
        return f"{place} ({branch.ends[row].reason})"

    branches = [[str(k), _stability(b), end(b, 0), end(b, -1)] for k, b in enumerate(diagram.branches)]
    return [
        f"{_heading(diagram.model, diagram.window)}; {_window(diagram.window)}: {sizes}.",
        table(["point", "kind", varied, *states, ""], points),
        table(["branch", "stability", "from (why it ends)", "to (why it ends)"], branches),
    ]


def _portrait(portrait: Portrait) -> list[str]:
    cycles = [
        ["stable" if c.stable else "unstable", c.period, count(c.encloses, "equilibrium", "equilibria")]
        for c in portrait.cycles
    ]
    return [
        f"{_heading(portrait.model)}: {summary_line(portrait.summary)}.",
        _equilibria_table(portrait.model, portrait.equilibria),
        *map(_continuum, portrait.continua),
        table(["cycle", "period", "encloses"], cycles),
    ]


def _regime(regime: Regime) -> list[str]:
    groups = f" (part of {', '.join(regime.groups)})" * bool(regime.groups)
    head = [
        f"{_heading(regime.model)}: " + (f"region {regime.region}{groups}." if regime.region else "no named region.")
    ]
    head += [_wrapped(regime.description, rest="")] * bool(regime.description)
    head += [f"Summary: {summary_line(regime.summary)}." + " The portrait is a conjecture." * regime.conjecture]
    rows = [
        [f"{near.parameter} {near.direction}", near.value, "on it" if not near.change else f"{near.change:+.4g}"]
        + [near.relative_change and f"{100 * near.relative_change:+.3g}%" or None, near.kind, near.into]
        for near in regime.nearby
    ]
    outcomes = {near.into: near.outcome for near in regime.nearby if near.outcome}
    return [
        "\n".join(head),
        *_portrait(regime.phase_portrait)[1:],
        "Boundaries, nearest first:\n" * bool(rows) + table(["move", "to", "change", "", "boundary", "into"], rows),
        "\n".join(_wrapped(f"In {name}: {outcome}", "  ", "    ") for name, outcome in outcomes.items()),
    ]


def _regimes(regimes: Regimes) -> list[str]:
    shown = range(min(len(regimes), MOST_ROWS))
    rows = [
        [
            *(float(regimes.parameters[key][k]) for key in regimes.varied),
            regimes[k].region or "-",
            summary_line(regimes[k].summary),
            "sampled" * (regimes[k].evidence == "sampled"),
        ]
        for k in shown
    ]
    tally = Counter(verdict.region for verdict in regimes if verdict.region)
    return [
        f"{_heading(regimes.model, regimes.varied)}: {count(len(regimes), 'point')}.",
        table([*regimes.varied, "region", "summary", ""], rows),
        f"... and {len(regimes) - len(rows)} more; a .csv or .json file holds them all." * (len(regimes) > len(rows)),
        _wrapped("Points by region: " + ", ".join(f"{name}: {n}" for name, n in sorted(tally.items()))) * bool(tally),
    ]


def _atlas(atlas: Atlas) -> list[str]:
    regions = [
        [r.name, f"{100 * r.area:.2f}%", atlas.model.regions[r.name].portrait, summary_line(r.summary)]
        for r in atlas.regions
    ]
    boundaries = [[" | ".join(b.between), b.kind, ", ".join(b.through), b.label] for b in atlas.boundaries]
    return [
        f"{_heading(atlas.model, atlas.window)}; {_window(atlas.window)}: {count(len(atlas.regions), 'region')}.",
        table(["region", "area", "portrait", "summary"], regions),
        table(["between", "boundary", "on it", "where"], boundaries),
    ]


_WRITERS: dict[type, Any] = {
    Model: _model,
    Equilibria: _equilibria,
    Diagram: _diagram,
    Portrait: _portrait,
    Regime: _regime,
    Regimes: _regimes,
    Atlas: _atlas,
}


def as_text(thing: Printable, warnings: bool = True) -> str:
    paragraphs = next(write for kind, write in _WRITERS.items() if isinstance(thing, kind))(thing)
    if warnings and isinstance(thing, Result):
        paragraphs.append("\n".join(_wrapped(f"Warning: {warning}") for warning in thing.warnings))
    return "\n\n".join(filter(None, paragraphs))
