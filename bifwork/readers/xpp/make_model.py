"""Make a model of a file's declarations."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from itertools import count
from typing import Any

from bifwork.errors import InputError, unknown
from bifwork.model.expression import Expr, substitute, walk
from bifwork.model.model import Model
from bifwork.model.numbers import interval
from bifwork.readers.xpp.formula import Formulas, TooLarge
from bifwork.readers.xpp.lines import Line
from bifwork.readers.xpp.spelling import OWN, Speller
from bifwork.readers.xpp.statements import Declarations
from bifwork.readers.xpp.wiener import split_noise

MOST_WARNINGS = 20
MOST_LEFT_OUT = 100


def _in_order(found: Declarations, parsed: Mapping[str, Expr]) -> list[str]:
    """The fixed and derived quantities, each after those that it uses."""
    entries = found.of_kind("fixed", "derived")
    place = {key: index for index, key in enumerate(entries)}
    needs = {key: sorted(word for word in node.names if word in entries) for key, node in parsed.items()}
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = error.args[1]
        raise entries[circle[0]].formula.error(f"the definitions go in a circle: {' -> '.join(circle[:20])}") from None
    for key, used in needs.items():
        if late := [word for word in used if place[word] > place[key] and entries[word].kind == entries[key].kind]:
            cause = f"{key} uses {late[0]}, which is defined below it; XPPAUT would take an outdated value of it"
            found.warn(entries[key].formula, cause + ", and bifwork takes the current one")
    return order


class _Quantities:
    """The fixed and derived quantities. Those that cannot be definitions are put in where they are used."""

    def __init__(self, found: Declarations, formulas: Formulas, varying: set[str]) -> None:
        self.formulas, self.entries = formulas, found.of_kind("fixed", "derived")
        self.defined: dict[str, Expr] = {}
        self.inlined: dict[str, Expr] = {}
        # An unreadable formula refuses the file only if an equation needs it.
        self.failed: dict[str, InputError] = {}
        self.errors = 0
        parsed, constants = {}, {*found.of_kind("parameter", "derived")}
        for key, entry in self.entries.items():
            try:
                parsed[key] = formulas.parse(entry.formula)
            except TooLarge:
                raise
            except InputError as error:
                self.failed[key] = self.tolerated(error)
        for key in filter(parsed.__contains__, _in_order(found, parsed)):
            entry = self.entries[key]
            try:
                if entry.kind == "derived" and (others := parsed[key].names - constants):
                    raise entry.formula.unsupported(f"a derived parameter that depends on {min(others)}")
                node = self.resolved(parsed[key])
            except InputError as error:
                self.failed[key] = error
            else:
                (self.defined if varying.isdisjoint(node.names) else self.inlined)[key] = node

    def tolerated(self, error: InputError) -> InputError:
        self.errors += 1
        if self.errors > MOST_LEFT_OUT:
            raise error
        return error

    def resolved(self, node: Expr) -> Expr:
        if broken := [word for word in node.names if word in self.failed]:
            raise self.failed[min(broken)]
        return substitute([node], {word: self.inlined[word] for word in node.names if word in self.inlined})[0]

    def parse(self, line: Line) -> Expr:
        return self.resolved(self.formulas.parse(line))


def _refuse_staircases(found: Declarations, quantities: _Quantities, rates: Iterable[Expr]) -> None:
    """The search for equilibria would take every step of a staircase in a state as a case of its own."""
    staircases, moving, used = quantities.formulas.staircases, set(found.of_kind("state")), set[str]()
    for key, node in quantities.defined.items():
        moving |= set() if moving.isdisjoint(node.names) else {key}
    roots = list(rates)
    for root in roots:
        roots += [quantities.defined[word] for word in sorted(root.names - used) if word in quantities.defined]
        used |= root.names
    for node in walk(roots):
        if node in staircases and not moving.isdisjoint(node.names):
            line, word = staircases[node]
            raise line.unsupported(f"{word}(...), a staircase in a state,")


def _by_state(found: Declarations, entries: Iterable[tuple[Line, str, Any]]) -> dict[str, Any]:
    table = {}
    for line, word, value in entries:
        if (entry := found.names.get(word.lower())) is None or entry.kind != "state":
            raise unknown("state", word[:40], found.of_kind("state"), f"line {line.number}")
        table[entry.name] = value
    return table


def _spelt(spell: Speller, node: Expr, line: Line) -> str:
    try:
        return spell(node)
    except InputError as error:
        raise line.error(str(error)) from None


def _aux(found: Declarations, quantities: _Quantities, spell: Speller) -> dict[str, str]:
    """Fixed quantities that depend on time count as aux. One that cannot be read leaves a warning."""
    wieners, table = found.of_kind("wiener"), {}
    leftover = {key: entry.formula for key, entry in quantities.entries.items() if key not in quantities.defined}
    for label, line in (leftover | found.aux).items():
        try:
            if label not in found.aux and label in quantities.failed:
                raise quantities.failed[label]
            node = quantities.parse(line) if label in found.aux else quantities.inlined[label]
            if not any(word in wieners for word in node.names):
                table[label] = _spelt(spell, node, line)
            elif label in found.aux:
                raise line.error("it holds a wiener term")
        except TooLarge:
            raise
        except InputError as error:
            cause = str(quantities.tolerated(error)).removeprefix(f"line {line.number}: ").split("\n")[0].rstrip(".")
            found.warn(line, f"{label[:40]}, which no equation uses, is left out: {cause}")
    return table


def _summary(warnings: list[Line]) -> list[str]:
    ordered = [f"line {number}: {text}." for number, text in sorted(dict.fromkeys(warnings), key=lambda w: w.number)]
    rest = len(ordered) - MOST_WARNINGS
    return ordered[:MOST_WARNINGS] + [f"Later lines of the file give {rest} more warnings."] * (rest > 0)


def model_of(found: Declarations, title: str, freeze_time: bool) -> Model:
    states = found.of_kind("state")
    quantities = _Quantities(found, Formulas(found), {*found.of_kind("wiener"), *([] if freeze_time else ["t"])})
    rates = {state: quantities.parse(entry.formula) for state, entry in states.items()}
    for state, rate in rates.items():
        if "t" in rate.names and not freeze_time:
            raise states[state].formula.error(
                f"the equation of {state} depends on the time t, which is not supported; "
                "--set t=VALUE freezes it as a parameter"
            )
    _refuse_staircases(found, quantities, rates.values())
    rates, noise = split_noise(found, rates)
    unused = (word for index in count(1) if (word := f"part{index}") not in found.names)
    spell = Speller(OWN, unused.__next__, "" if freeze_time else "t")
    entries = states | quantities.entries
    defined = {key: quantities.defined[key] for key in quantities.entries if key in quantities.defined}
    equations, define, diffusion = (
        {key: _spelt(spell, node, entries[key].formula) for key, node in table.items()}
        for table in (rates, defined, noise)
    )
    aux = _aux(found, quantities, spell)
    for line, state, ends in found.domain:
        interval(ends, f"line {line.number}: domain {state}")
    frozen = ["The time t is frozen: it is a parameter, and does not advance."] * freeze_time
    return Model(
        equations,
        found.parameters | ({"t": Fraction(0)} if freeze_time else {}),
        domain=_by_state(found, found.domain),
        define=define | spell.parts,
        initial=dict.fromkeys(states, Fraction(0)) | _by_state(found, found.initial),
        noise=diffusion,
        time="discrete" if found.is_map else "continuous",
        name=title,
        aux=aux,
        ignore_case=True,
        warnings=frozen + _summary(found.warnings),
    )
