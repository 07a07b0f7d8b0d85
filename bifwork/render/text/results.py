"""Results as tables for a person."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from bifwork.exploration.results import Diagram
from bifwork.model.model import Model
from bifwork.phase_space.results import InfiniteEquilibrium, Portrait, Summary
from bifwork.regions.atlases.results import Atlas
from bifwork.regions.audit.results import Audit
from bifwork.regions.catalogues.catalogue import Catalogue
from bifwork.regions.catalogues.properties import Guarantee
from bifwork.regions.classification.results import Classification
from bifwork.regions.lookup.results import Regime, Regimes, Tipping, Verdict
from bifwork.regions.stack.results import Stack
from bifwork.render.text.audit import audit_text
from bifwork.render.text.basins import basin_table
from bifwork.render.text.classification import classification_text
from bifwork.render.text.diagram import diagram_text
from bifwork.render.text.layout import MOST_STATES, area_text, count, headline, table, values_line, window_text, wrapped
from bifwork.render.text.orbits import separatrix_table, trajectory_line
from bifwork.render.text.simulation import simulation_text
from bifwork.render.text.stack import stack_text
from bifwork.result import Printable, Result
from bifwork.simulation.results import Simulation
from bifwork.steady_states.results import Continuum, Equilibria, Equilibrium

MOST_ROWS = 200


def summary_line(summary: Summary) -> str:
    nouns = {"other": ("other equilibrium", "other equilibria")}
    parts = [count(n, *nouns.get(key, (key[:-1].replace("_", " "),))) for key, n in summary.items() if n]
    return ", ".join(parts) or "no isolated equilibria or cycles"


def kind_text(equilibrium: Equilibrium | InfiniteEquilibrium) -> str:
    if equilibrium.kind == "degenerate":
        sectors = ", ".join(f"{n} {sector}" for sector, n in (equilibrium.sectors or {}).items() if n)
        return f"degenerate (sectors: {sectors})" if sectors else "degenerate (undecided)"
    weak = not equilibrium.hyperbolic and equilibrium.kind.endswith((" node", " focus", "saddle"))
    return "non-hyperbolic " * weak + equilibrium.kind


def _equilibria_table(model: Model, equilibria: Sequence[Equilibrium]) -> str:
    def spectrum(equilibrium: Equilibrium) -> str:
        upper = [value for value in equilibrium.eigenvalues.tolist() if value.imag >= 0]
        texts = [f"{z.real + 0:.4g} ± {z.imag:.4g}i" if z.imag else f"{z.real + 0:.4g}" for z in upper]
        return ", ".join(texts[:5] + ["..."] * (len(texts) > 5))

    states = model.states[:MOST_STATES]
    rows = [[e.name, *(e.state[s] for s in states), kind_text(e), spectrum(e)] for e in equilibria]
    return table(["name", *states, "kind", "multipliers" if model.time == "discrete" else "eigenvalues"], rows)


def _singular(found: Equilibria | Portrait) -> str:
    return "\n".join(f"Singular: the map is undefined at {values_line(state)}." for state in found.singular or ())


def _model(model: Model) -> list[str]:
    facts = model.to_dict()
    arrow = "' =" if model.time == "continuous" else " ->"
    sections = {
        "Equations": [f"{state}{arrow} {text}" for state, text in facts["equations"].items()],
        "Definitions": [f"{key} = {text}" for key, text in facts["define"].items()],
        "Auxiliary quantities": [f"{key} = {text}" for key, text in facts.get("aux", {}).items()],
        "Parameters": [f"{key} = {text}" for key, text in facts["parameters"].items()],
        "Conserved totals": [f"{key} = {text}" for key, text in facts.get("totals", {}).items()],
        "Domain": [f"{low} <= {state} <= {high}" for state, (low, high) in facts["domain"].items()],
        "Initial values": [
            f"{key} = {text}" for key, text in (facts["initial"] | facts.get("initial_formulas", {})).items()
        ],
        "Noise": [f"{key}: {text}" for key, text in facts["noise"].items()],
    }
    heading = model.name
    if isinstance(model, Catalogue):
        heading = wrapped(heading + f": {model.title}" * bool(model.title))
        sections["Assumed"] = [model.assume] if model.assume else []
        sections["Connections"] = [f"{key}: from {a} to {b}" for key, (a, b) in model.connections.items()]
        sections["Regions"] = [table(["name", "where"], [(r.name, r.where) for r in model.regions.values()])[2:]]
        sections["Properties"] = [
            wrapped(f"{key}: {entry['where']}", "  ", "    ")[2:] for key, entry in facts["properties"].items()
        ]
        sections["Source"] = [wrapped(model.source, "  ")[2:]] if model.source else []
        sections["Departures from the source"] = [wrapped(text, "  - ", "    ")[2:] for text in model.corrections]
    return [heading, *("\n  ".join([title, *lines]) for title, lines in sections.items() if lines)]


def _continuum(continuum: Continuum) -> str:
    middle = values_line({key: row[len(row) // 2] for key, row in continuum.state.items()})
    return wrapped(f"A continuum of equilibria of dimension {continuum.dimension} passes through {middle}.")


def _equilibria(found: Equilibria) -> list[str]:
    verdict = "It is proved that there are no others." if found.complete else "The list is not proved complete."
    isolated = "isolated " * bool(found.continua)
    nouns = ("fixed point", "fixed points") if found.model.time == "discrete" else ("equilibrium", "equilibria")
    number = count(len(found), *(isolated + noun for noun in nouns))
    lines = [f"{headline(found.model, number)}\n{verdict}", _equilibria_table(found.model, found.equilibria)]
    lines += [*map(_continuum, found.continua), _singular(found)]
    return [*lines, "\n".join(f"Conserved: {total} = {amount:.10g}" for total, amount in found.totals.items())]


def _infinity(portrait: Portrait) -> list[str]:
    if portrait.infinity is None:
        return []
    if portrait.infinity_at_rest:
        return ["Every point at infinity is an equilibrium."]
    rows = [["({:.6g}, {:.6g})".format(*point.direction), kind_text(point)] for point in portrait.infinity]
    return [table(["at infinity, towards", "kind"], rows) if rows else "No equilibrium at infinity was found."]


def _identity(found: Portrait | Verdict) -> str:
    name = f"Portrait {found.portrait}" if found.portrait else "Portrait without an identifier"
    basis = ", by its invariant sets alone" * (found.portrait_basis != "skeleton")
    return wrapped(f"{name}{basis}: {found.sentence}.", rest="")


def _portrait(portrait: Portrait) -> list[str]:
    cycles = [
        ["stable" if c.stable else "unstable", c.period, c.encloses and count(c.encloses, "equilibrium", "equilibria")]
        for c in portrait.cycles
    ]
    return [
        f"{headline(portrait.model, summary_line(portrait.summary))}\n{_identity(portrait)}",
        _equilibria_table(portrait.model, portrait.equilibria),
        *map(_continuum, portrait.continua),
        _singular(portrait),
        *_infinity(portrait),
        table(["cycle", "period", "encloses"], cycles),
        separatrix_table(portrait),
        trajectory_line(portrait),
        *([basin_table(portrait)] if portrait.basins else []),
    ]


def _guarantee(held: Guarantee) -> str:
    box = f" That is {window_text(held.box)}." * bool(held.box)
    return wrapped(f"{held.name}: {held.description}{box}", "  ", "    ")


def _tipping(tipping: Tipping) -> str:
    place = f"{values_line(tipping.parameters)}, {100 * tipping.distance:.3g}% of the window away"
    if not tipping.between:
        return wrapped(f"The attractors may change as near as {place}, where the atlas is unresolved.", rest="")
    regions = " and ".join(tipping.between)
    return wrapped(f"The attractors change nearest at {place}: {tipping.kind}, between {regions}.", rest="")


def _regime(regime: Regime) -> list[str]:
    groups = f" (part of {', '.join(regime.groups)})" * bool(regime.groups)
    head = [headline(regime.model, f"region {regime.region}{groups}" if regime.region else "no named region")]
    head += [wrapped(regime.description, rest="")] * bool(regime.description)
    head += [wrapped(f"Summary: {summary_line(regime.summary)}.")]
    head += ["The portrait is a conjecture."] * regime.conjecture
    head += [_identity(regime)]
    rows = [
        [f"{near.parameter} {near.direction}", near.value, "on it" if not near.change else f"{near.change:+.4g}"]
        + [near.relative_change and f"{100 * near.relative_change:+.3g}%" or None, near.kind, near.into]
        for near in regime.nearby
    ]
    outcomes = {near.into: near.outcome for near in regime.nearby if near.outcome}
    return [
        "\n".join(head),
        "\n".join(["Guaranteed here:"] * bool(regime.guarantees) + [_guarantee(held) for held in regime.guarantees]),
        *_portrait(regime.phase_portrait)[1:],
        "Boundaries, nearest first:\n" * bool(rows) + table(["move", "to", "change", "", "boundary", "into"], rows),
        "\n".join(wrapped(f"In {name}: {outcome}", "  ", "    ") for name, outcome in outcomes.items()),
        _tipping(regime.tipping) if regime.tipping else "",
    ]


def _regimes(regimes: Regimes) -> list[str]:
    shown, tally = range(min(len(regimes), MOST_ROWS)), Counter(verdict.region for verdict in regimes if verdict.region)
    rows = [
        [
            *(float(regimes.parameters[key][k]) for key in regimes.varied),
            (regimes[k].region or "-") if tally or isinstance(regimes.model, Catalogue) else None,
            regimes[k].portrait or "-",
            summary_line(regimes[k].summary) * (regimes[k].evidence != "unresolved"),
            regimes[k].evidence * (regimes[k].evidence in ("sampled", "unresolved")),
        ]
        for k in shown
    ]
    sentences = {regimes[k].portrait: regimes[k].sentence for k in shown if regimes[k].portrait}
    return [
        headline(regimes.model, count(len(regimes), "point"), varied=regimes.varied),
        table([*regimes.varied, "region", "portrait", "summary", ""], rows),
        f"... and {len(regimes) - len(rows)} more; a .csv or .json file holds them all." * (len(regimes) > len(rows)),
        "\n".join(wrapped(f"{identifier}: {sentence}", "  ", "    ") for identifier, sentence in sentences.items()),
        wrapped("Points by region: " + ", ".join(f"{name}: {n}" for name, n in sorted(tally.items()))) * bool(tally),
    ]


def _atlas(atlas: Atlas) -> list[str]:
    names = {name: region.portrait for name, region in atlas.stated.items()}
    regions = [
        [r.name, area_text(r.area), names.get(r.name, r.portrait), summary_line(r.summary)] for r in atlas.regions
    ]
    boundaries = [[" | ".join(b.between), b.kind, ", ".join(b.through), b.label] for b in atlas.boundaries]
    return [
        headline(atlas.model, count(len(atlas.regions), "region"), atlas.window),
        table(["region", "area", "portrait", "summary"], regions),
        "\n".join(wrapped(f"{r.name}: {r.sentence}", "  ", "    ") for r in atlas.regions if atlas.computed),
        table(["between", "boundary", "on it", "where"], boundaries),
    ]


_WRITERS: dict[type, Any] = {
    Model: _model,
    Equilibria: _equilibria,
    Diagram: diagram_text,
    Portrait: _portrait,
    Regime: _regime,
    Regimes: _regimes,
    Atlas: _atlas,
    Stack: stack_text,
    Audit: audit_text,
    Classification: classification_text,
    Simulation: simulation_text,
}


def as_text(thing: Printable, warnings: bool = True) -> str:
    paragraphs = next(write for kind, write in _WRITERS.items() if isinstance(thing, kind))(thing)
    if warnings and isinstance(thing, Result | Model):
        paragraphs.append("\n".join(wrapped(f"Warning: {warning}") for warning in thing.warnings))
    return "\n\n".join(filter(None, paragraphs))
