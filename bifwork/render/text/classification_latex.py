"""A classification as a paper has it: the model, definitions, a theorem with its cases, and a table."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import product

from bifwork.model.numbers import spell
from bifwork.model.parser import NAME
from bifwork.phase_space.sentence import listed
from bifwork.regions.classification.results import (
    ALWAYS,
    NEVER,
    UNKNOWN,
    Classification,
    DerivedRegion,
    NamedEquilibrium,
    Surface,
)
from bifwork.render.text.classification_table import (
    ABSENT,
    kinds_of,
    new_variables,
    not_done,
    regions_on,
    scope,
    status,
    table_notes,
    telling_count,
    type_table,
    which_root,
)
from bifwork.render.text.latex_conditions import condition, formula, label
from bifwork.render.text.layout import count

COLUMNS, ROWS = 6, 40  # of equilibria and of regions, in one table
LONGEST = 20_000  # characters of a formula; a longer one is left to the catalogue
PREAMBLE = r"""\documentclass{article}
\usepackage[margin=25mm]{geometry}
\usepackage{amsmath,amsthm}
\newtheorem*{theorem}{Theorem}
\newtheorem*{conjecture}{Conjecture}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6ex}
\begin{document}
\raggedright"""
_ESCAPES = {c: "\\" + c for c in "&%$#_{}"} | {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "†": r"$\dagger$"}


def _escaped(text: str) -> str:
    return "".join(_ESCAPES.get(c, c if c.isascii() and c.isprintable() else "?") for c in text.replace("`", ""))


def _list(items: Iterable[tuple[str, str]]) -> list[str]:
    lines = [rf"\item[{{{mark}}}] {text}" for mark, text in items]
    return [r"\begin{description}\setlength{\itemsep}{0.3ex}", *lines, r"\end{description}"] if lines else []


def _equation(name: str, text: str) -> str:
    return (
        f"${formula(name)}$, which is too long to print"
        if len(text) > LONGEST
        else rf"$\displaystyle {formula(name)} = {formula(text)}$"
    )


class _Paper:
    def __init__(self, found: Classification) -> None:
        self.found = found
        regions = (*found.regions, *found.boundary_regions)
        self.labels = {one.name for one in found.equilibria}
        self.labels |= {name for region in regions for name in region.equilibria}
        self.symbols = {*found.model.states, *found.model.parameters} - {"a"}  # that is the article

    def prose(self, text: str) -> str:
        """With the names of the model and of its equilibria as mathematics."""
        words = re.split(rf"(E\*\w*|{NAME})", text)
        return "".join(
            f"${label(word)}$"
            if word in self.labels
            else f"${formula(word)}$"
            if word in self.symbols
            else _escaped(word)
            for word in words
        )

    def model(self) -> Iterator[str]:
        found = self.found
        yield rf"\section*{{The equilibria of {_escaped(found.model.name)}}}"
        yield f"Consider the {'map' if found.model.time == 'discrete' else 'system'}"
        yield f"\\[\n{found.model.to_latex()}\n\\]"
        bounds = [
            f"{state} {relation} {spell(end)}"
            for state, ends in found.model.domain.items()
            for relation, end in zip((">=", "<="), ends)
            if not isinstance(end, float)
        ]
        settings = [f"{key} == {spell(value)}" for key, value in found.fixed.items()]
        settings += [f"{state} == {text}" for state, text in found.dependent.items()]
        clauses = [f"in the domain {', '.join(map(condition, bounds))}"] * bool(bounds)
        clauses += [f"with {', '.join(map(condition, settings))}"] * bool(settings)
        clauses += [f"for {condition(found.assume)}"] * (found.assume != ALWAYS)
        yield ", ".join(clauses) + "." * bool(clauses)
        if (scaling := found.scaling) and scaling.removable:
            lists = scaling.removable, new_variables(scaling), scaling.combinations
            removable, new, rest = (", ".join(f"${formula(text)}$" for text in texts) for texts in lists)
            start = f"With {new} as the variables, " if new else "Here "
            yield f"{start}{removable} can be taken to be 1{f', and what matters is {rest}' * bool(rest)}."
        if found.define:
            yield "\nDefine"
            yield from _list(
                ("", _equation(name, text) + ",.."[k == len(found.define)])
                for k, (name, text) in enumerate(found.define.items(), 1)
            )

    def equilibrium(self, one: NamedEquilibrium) -> str:
        point = r",\ ".join(map(formula, one.state.values()))
        text = f"$= ({point})$" if len(one.state) > 1 else f"$= {point}$"
        if one.root:
            text += f", where ${formula(one.root)}$ is {which_root(one.order)} of ${formula(one.polynomial or '0')}$"
        facts = []
        if one.exists is not None:
            facts.append("always exists" if one.exists == ALWAYS else f"exists if and only if {condition(one.exists)}")
        if one.stable is not None:
            words = {one.exists: "is then stable", ALWAYS: "is always stable", NEVER: "is never stable"}
            facts.append(words.get(one.stable) or f"is stable if and only if {condition(one.stable)}")
        return f"{text}. It {', and '.join(facts)}." if facts else f"{text}."

    def surface(self, one: Surface) -> str:
        text = condition(one.equation) if len(one.equation) <= LONGEST else "Its equation is too long to print"
        if one.ratio and not one.equation.startswith(one.ratio):
            text += f", or {condition(f'{one.ratio} == 1')}"
        changes = []
        for change in one.changes:
            before, _, after = change.sentence.partition(change.side or "\0")
            said = self.prose(before) + (condition(change.side) if change.side else "") + self.prose(after)
            if change.backward not in (None, UNKNOWN):
                said += ", backward" + f" if {condition(change.backward)}" * (change.backward != ALWAYS)
            changes.append(said)
        return f"{text} ({kinds_of(one)}{regions_on(self.found, one)}): {'; '.join(changes)}."

    def case(self, region: DerivedRegion) -> tuple[str, str]:
        if region.sample is None:
            return "", "The rest of the space is not classified."
        by_type: dict[tuple[str, int], list[str]] = {}
        for name, kind in region.equilibria.items():
            names = next((names for names in region.meeting if name in names), [name])
            if name not in region.varying:
                directions = telling_count(self.found, region, name)
                by_type.setdefault((kind, directions), []).append(f"${' = '.join(map(label, names))}$")
        parts = [_types_clause(kind, names) + _directions(number) for (kind, number), names in by_type.items()]
        if region.varying:
            among = listed([f"${label(name)}$" for name in region.varying])
            kinds = [
                f"one {kind}{_directions(telling_count(self.found, region, name))}"
                for name, kind in region.equilibria.items()
                if name in region.varying
            ]
            parts.append(f"the part of {among} is not determined" if region.mixed else f"{among} give {listed(kinds)}")
        start = "For all parameters," if region.where == ALWAYS else f"If {condition(region.where)}, then"
        return f"({region.name})", f"{start} {'; '.join(parts) or 'there is no isolated equilibrium'}."

    def theorem(self) -> Iterator[str]:
        found, environment = self.found, "theorem" if self.found.proved else "conjecture"
        yield rf"\begin{{{environment}}}"
        yield "Off a set of measure zero, just one of these cases holds, and the equilibria that it names are all."
        yield from _list(map(self.case, found.regions))
        yield rf"\end{{{environment}}}"
        yield status(found)
        if found.boundary_regions:
            yield "\nOn the surfaces, exact samples show these further cases."
            yield from _list(map(self.case, found.boundary_regions))

    def tables(self, regions: Sequence[DerivedRegion]) -> Iterator[str]:
        """As many as it takes for each to fit a page."""
        names, rows = type_table(self.found, regions)
        for first, start in product(range(0, len(rows), ROWS), range(0, len(names), COLUMNS)):
            heads = [f"${label(name)}$" for name in names[start : start + COLUMNS]]
            yield rf"\begin{{center}}\small\begin{{tabular}}{{l{'c' * len(heads)}}}"
            yield rf"\hline region & {' & '.join(heads)} \\ \hline"
            for name, *cells in rows[first : first + ROWS]:
                own = ["--" if cell == ABSENT else self.prose(cell) for cell in cells[start : start + COLUMNS]]
                yield rf"{name} & {' & '.join(own)} \\"
            yield r"\hline \end{tabular}\end{center}"

    def outcomes(self) -> Iterator[str]:
        yield scope(self.found)
        yield from _list((f"({one.name})", self.prose(one.sentence) + ".") for one in self.found.regions)

    def lines(self) -> Iterator[str]:
        found = self.found
        yield from self.model()
        if found.equilibria:
            yield r"\subsection*{Equilibria}"
            yield "The conditions are for hyperbolic equilibria, off the surfaces below." * bool(found.regions)
            yield from _list((f"${label(one.name)}$", self.equilibrium(one)) for one in found.equilibria)
        if found.surfaces:
            yield r"\subsection*{Surfaces}"
            yield from _list((f"({one.name})", self.surface(one)) for one in found.surfaces)
        if found.regions:
            yield r"\subsection*{Regions}"
            yield from self.theorem()
            yield from self.tables((*found.regions, *found.boundary_regions))
            yield from map(_escaped, table_notes(found))
            yield r"\subsection*{Outcomes}"
            yield from self.outcomes()
        if found.unfinished or found.warnings:
            yield r"\subsection*{Limits}"
            yield from (f"{self.prose(warning)}\n" for warning in found.warnings)
            yield from (f"{self.prose(line)}\n" for line in not_done(found))


def _directions(number: int) -> str:
    return f" with {count(number, 'unstable direction')}" * bool(number)


def _types_clause(kind: str, names: Sequence[str]) -> str:
    is_noun = not kind.startswith("non-")
    if len(names) == 1:
        return f"{names[0]} is {'a ' * is_noun}{kind}"
    return f"{listed(names)} are {kind}{'s' * is_noun}"


def document(found: Classification) -> str:
    return "\n".join([PREAMBLE, *filter(None, _Paper(found).lines()), r"\end{document}"]) + "\n"
