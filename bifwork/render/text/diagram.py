"""A diagram as tables for a person."""

from collections.abc import Iterator

import numpy as np

from bifwork.exploration.results import Branch, Diagram, Point, is_open_connection
from bifwork.kinds import Kind
from bifwork.model.numbers import spell_values
from bifwork.render.stretches import ENDLESS, UNDECIDED, qualities, stretches
from bifwork.render.text.layout import MOST_STATES, WIDTH, count, headline, table, wrapped


def _details(point: Point) -> Iterator[str]:
    if point.on not in (None, Kind.EQUILIBRIUM):
        yield f"on a {point.on}" + " curve" * (point.on != Kind.CYCLE)
    if point.criticality:
        yield point.criticality
    if point.coefficient is not None:
        # In words, because a letter would read as one of the model's parameters.
        yield f"{Kind(point.kind).coefficient} coefficient {point.coefficient:.6g}"
    elif point.coefficients:
        yield f"normal form ({', '.join(f'{key}: {value:.6g}' for key, value in point.coefficients.items())})"
    if point.frequency:
        yield f"{'angle' if point.kind == Kind.NEIMARK_SACKER else 'frequency'} {point.frequency:.6g}"
    if point.frequencies:
        yield "frequencies {:.6g} and {:.6g}".format(*point.frequencies)
    if point.period and (point.orbit or point.period != 1):
        yield f"period {point.period:.8g}"
    elif point.target and is_open_connection(point):
        yield f"from this saddle to {spell_values(point.target, 6)}"
    elif point.orbit:
        yield "unbounded period"


def _points(diagram: Diagram) -> str:
    states, is_flow = diagram.model.states[:MOST_STATES], diagram.model.time == "continuous"
    rows = [
        [p.label, p.kind, *(p.parameters[key] for key in diagram.window)]
        + [f"{p.state[state]:.6g}" if p.period and is_flow else p.state[state] for state in states]
        + [", ".join(_details(p))]
        for p in diagram.points
    ]
    notes = {
        "On a cycle, a state is its mean over the period.": is_flow and any(p.period for p in diagram.points),
        "On a periodic orbit, the states are those of one of its points.": not is_flow
        and any(p.period != 1 for p in diagram.points),
        "Where the period is unbounded, the states are those of an equilibrium on the orbit.": any(
            p.orbit and not p.period and not is_open_connection(p) for p in diagram.points
        ),
    }
    lines = [table(["point", "kind", *diagram.window, *states, ""], rows)]
    return "\n".join(lines + [wrapped(note, "  ") for note, needed in notes.items() if needed])


def _quality(diagram: Diagram, number: int) -> str:
    """Neutral points are named only where they make up a stretch, and not just a bifurcation."""
    branch = diagram.branches[number]
    found = {stretch.quality for stretch in stretches(diagram, number)} or set(qualities(branch))
    words: list[str] = [word for word in ("stable", "unstable", "supercritical", "subcritical") if word in found]
    if UNDECIDED in found and branch.l1 is not None:
        words.append("degenerate")
    elif UNDECIDED in found:
        unknown, neutral = branch.unstable < 0, ~branch.stable & (branch.unstable == 0)
        words += ["neutral"] * bool(neutral.sum() > 3 or neutral.sum() >= unknown.sum())
        words += ["unknown" if branch.orbits else "non-smooth"] * bool(
            unknown.sum() > 3 or unknown.sum() > neutral.sum()
        )
    return " and ".join(words)


def _periods(branch: Branch) -> str:
    if branch.period is None:
        return ""
    endless = any(end.reason in ENDLESS for end in branch.ends)
    ends = [f"{np.min(branch.period):.5g}", "inf" if endless else f"{np.max(branch.period):.5g}"]
    return "period " + " to ".join(dict.fromkeys(ends))


def _end(branch: Branch, row: int) -> str:
    if len(branch.parameters) == 2:
        columns = branch.parameters
    else:
        columns = branch.parameters | (branch.state if branch.period is None else {})
    place = spell_values({key: columns[key][row] for key in list(columns)[:3]}, 5)
    return f"{place} ({branch.ends[row].reason})"


def _branch(diagram: Diagram, number: int) -> str:
    branch, label = diagram.branches[number], f"  {number:<{len(str(len(diagram.branches) - 1))}}  "
    facts = [branch.kind, _quality(diagram, number), _periods(branch)]
    indent, first, last = " " * (len(label) + 2), f"from {_end(branch, 0)}", f"to {_end(branch, -1)}"
    ends = [f"{first} {last}"] if len(f"{indent}{first} {last}") <= WIDTH else [first, last]
    return "\n".join([label + ", ".join(filter(None, facts)), *(wrapped(end, indent, indent + "  ") for end in ends)])


def diagram_text(diagram: Diagram) -> list[str]:
    nouns = ("branch", "branches") if len(diagram.window) == 1 else ("bifurcation curve", "")
    sizes = f"{count(len(diagram.branches), *nouns)}, {count(len(diagram.points), 'special point')}"
    meanings: dict[str, list[str]] = {}
    for end in dict.fromkeys(end for branch in diagram.branches for end in branch.ends):
        meanings.setdefault(end.reason, []).append(end.explanation)
    reasons = [wrapped(f"{reason}: {', or '.join(texts)}", "  ", "    ") for reason, texts in meanings.items()]
    branches = [_branch(diagram, number) for number in range(len(diagram.branches))]
    return [
        headline(diagram.model, sizes, diagram.window),
        _points(diagram),
        "\n".join(["Branches:", *branches] if branches else []),
        "\n".join(["Why a branch ends:", *reasons] if reasons else []),
    ]
