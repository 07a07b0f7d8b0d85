"""A classification as text for a person."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, repeat

from bifwork.model.numbers import spell_values
from bifwork.regions.classification.results import (
    ALWAYS,
    NEVER,
    UNKNOWN,
    Classification,
    DerivedRegion,
    NamedEquilibrium,
    Scaling,
    SeenPortrait,
    Surface,
)
from bifwork.render.text.classification_table import (
    kinds_of,
    new_variables,
    not_done,
    regions_on,
    scope,
    status,
    table_notes,
    type_table,
    which_root,
)
from bifwork.render.text.layout import GLUE, WIDTH, count, headline, table, values_line, wrapped

MOST_LENGTH = 600  # characters of a formula; the files have the rest


def _short(formula: str) -> str:
    if len(formula) <= MOST_LENGTH:
        return formula
    return f"{formula[: MOST_LENGTH // 10]} ... ({len(formula)} characters; -o writes it whole)"


def _held_together(line: str) -> str:
    """A line does not break within a comparison."""
    return re.sub(r" (<|<=|==|!=|>=|>) ", rf"{GLUE}\1{GLUE}", line)


def _entry(name: str, lines: Iterable[str], width: int) -> str:
    indent = " " * (width + 4)
    starts = chain([f"  {name:{width}}  "], repeat(indent))
    return "\n".join(
        wrapped(_held_together(line), start, indent + "  ") for line, start in zip(filter(None, lines), starts)
    )


def _section(title: str, entries: Mapping[str, Iterable[str]]) -> str:
    width = max(map(len, entries), default=0)
    return "\n".join([title, *(_entry(name, lines, width) for name, lines in entries.items())]) if entries else ""


def _where(verb: str, condition: str | None) -> str:
    words = {None: f"{verb}: not determined", ALWAYS: f"always {verb}", NEVER: f"never {verb}"}
    return words.get(condition, f"{verb} where {condition}")


def _equilibrium(one: NamedEquilibrium, is_classified: bool) -> Iterator[str]:
    formulas = [f"{state} = {_short(text)}" for state, text in one.state.items() if text != state]
    if one.root:
        formulas.insert(0, f"{one.root} is {which_root(one.order)} of {_short(one.polynomial or '')}")
    yield ", ".join(formulas)
    if one.exists != ALWAYS and (is_classified or one.exists):
        yield _where("exists", one.exists)
    if is_classified:
        yield (
            "stable wherever it exists"
            if one.stable == one.exists not in (None, ALWAYS)
            else _where("stable", one.stable)
        )


def _surface(found: Classification, surface: Surface) -> Iterator[str]:
    equation = _short(surface.equation.replace("==", "="))
    ratio = f", or {surface.ratio} = 1" if surface.ratio and not equation.startswith(surface.ratio) else ""
    yield f"{kinds_of(surface)}: {equation}{ratio}{regions_on(found, surface)}"
    for change in surface.changes:
        backward = {None: "", UNKNOWN: "", ALWAYS: "; backward"}.get(
            change.backward, f"; backward where {change.backward}"
        )
        yield change.sentence + backward


def _seen(portrait: SeenPortrait) -> str:
    counts = ((portrait.summary[f"{kind}_cycles"], kind) for kind in ("stable", "unstable"))
    cycles = ", ".join(count(number, f"{kind} cycle") for number, kind in counts if number)
    return portrait.sentence + f" ({cycles})" * bool(cycles)


def _region(region: DerivedRegion) -> Iterator[str]:
    if region.sample is None:
        yield region.sentence
        return
    yield "everywhere" if region.where == ALWAYS else region.where
    if len(region.portraits) > 1:
        yield f"it holds at least {len(region.portraits)} portraits:"
        yield from (f"- {_seen(portrait)}, at {spell_values(portrait.sample)}" for portrait in region.portraits)
        return
    yield _seen(region.portraits[0]) if region.portraits else region.sentence
    if region.sample:
        yield f"for example at {spell_values(region.sample)}" if region.exact else f"near {values_line(region.sample)}"


def _scaling(scaling: Scaling | None) -> str:
    if not scaling or not scaling.removable:
        return ""
    new = ", ".join(new_variables(scaling))
    text = f"{', '.join(scaling.removable)} can be scaled away" + f", with {new} as the variables" * bool(new)
    rest = f"What matters is {', '.join(scaling.combinations)}" if scaling.combinations else "No parameter is left"
    return wrapped(f"{text}. {rest}.")


def _types(found: Classification, regions: Sequence[DerivedRegion]) -> Iterator[str]:
    """A table that is too wide is cut into several."""
    names, rows = type_table(found, regions)
    widths = [2 + max(map(len, column)) for column in zip(["", *names], *rows)]
    start = 1
    while rows and start < len(widths):
        end = max(
            [start + 1, *(k for k in range(start + 1, len(widths) + 1) if widths[0] + sum(widths[start:k]) <= WIDTH)]
        )
        yield table(["", *names[start - 1 : end - 1]], [[row[0], *row[start:end]] for row in rows])
        start = end


def classification_text(found: Classification) -> list[str]:
    listed = [region for region in found.boundary_regions if region.sample is not None]
    answer = count(len(found.regions), "open region") + f", and {len(listed)} on surfaces" * bool(listed)
    head = [headline(found.model, answer if found.regions else "only in part", varied=found.free)]
    head += [wrapped(f"Assumed: {found.assume}.")] * (found.assume != ALWAYS)
    head += [wrapped(f"Conserved: {state} = {text}.") for state, text in found.dependent.items()]
    head += [wrapped(" ".join([status(found), scope(found) * bool(found.regions)]), rest=""), _scaling(found.scaling)]
    meetings = [[" | ".join(one.between), one.surface, one.through] for one in found.boundaries]
    return [
        "\n".join(filter(None, head)),
        _section("Definitions", {name: [f"= {_short(text)}"] for name, text in found.define.items()}),
        _section("Equilibria", {one.name: _equilibrium(one, bool(found.regions)) for one in found.equilibria}),
        _section("Surfaces", {one.name: _surface(found, one) for one in found.surfaces}),
        _section("Regions", {one.name: _region(one) for one in found.regions}),
        *_types(found, found.regions),
        _section("On the surfaces", {one.name: _region(one) for one in found.boundary_regions}),
        *_types(found, listed),
        "\n".join(map(wrapped, table_notes(found))),
        table(["between", "surface", "through"], meetings),
        "\n".join(map(wrapped, not_done(found))),
    ]
