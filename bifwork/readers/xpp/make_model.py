"""Make a model of a file's declarations."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import count
from typing import Any

from bifwork.errors import InputError, unknown
from bifwork.model import numbers
from bifwork.model.expression import ZERO, Expr, name, substitute, walk
from bifwork.model.initial import is_finite, rounded
from bifwork.model.model import Model
from bifwork.readers.needs import held_parameters, held_warning, names_in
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


def _put_in(node: Expr, values: Mapping[str, Expr | Fraction]) -> Expr:
    return substitute([node], {word: values[word] for word in node.names if word in values})[0]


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
                if entry.kind == "derived" and (others := parsed[key].names - constants - {*formulas.refusals}):
                    raise entry.formula.unsupported(f"a derived parameter that depends on {min(others)}")
                node = self.resolved(parsed[key])
            except InputError as error:
                self.failed[key] = error
            else:
                is_plain = varying.isdisjoint(node.names) and formulas.refusals.keys().isdisjoint(node.names)
                (self.defined if is_plain else self.inlined)[key] = node

    def tolerated(self, error: InputError) -> InputError:
        self.errors += 1
        if self.errors > MOST_LEFT_OUT:
            raise error
        return error

    def resolved(self, node: Expr) -> Expr:
        if broken := [word for word in node.names if word in self.failed]:
            raise self.failed[min(broken)]
        return _put_in(node, self.inlined)

    def parse(self, line: Line) -> Expr:
        return self.resolved(self.formulas.parse(line))

    @cached_property
    def meanings(self) -> dict[str, Expr]:
        found: dict[str, Expr] = {}
        for key, node in self.defined.items():
            found[key] = _put_in(node, found)
        return found

    def written_out(self, node: Expr) -> Expr:
        """Without definitions."""
        return _put_in(node, self.meanings)

    def supported(self, node: Expr) -> Expr:
        for word in sorted(word for word in node.names if word in self.formulas.refusals):
            raise InputError(self.formulas.refusals[word])
        return node


def _without_unsupported(
    found: Declarations, quantities: _Quantities, rates: dict[str, Expr], freeze_time: bool
) -> tuple[dict[str, Expr], dict[str, Fraction]]:
    """The rates without the pieces that are not supported and not taken, and the parameters that this holds."""
    refusals, states = dict(quantities.formulas.refusals), found.of_kind("state")
    used = names_in(list(rates.values()))
    if used.isdisjoint(refusals) and (freeze_time or "t" not in used):
        return rates, {}
    whole = []
    for state, rate in zip(rates, map(quantities.written_out, rates.values())):
        if "t" in rate.names and not freeze_time:  # by a name for each equation, whose line the message gives
            cause = f"the equation of {state} depends on the time t, which is not supported; "
            refusals[f"t {state}"] = str(states[state].formula.error(cause + "--set t=VALUE freezes it as a parameter"))
            rate = _put_in(rate, {"t": name(f"t {state}")})
        whole.append(rate)
    held = held_parameters(whole, found.parameters, refusals)
    if held:
        place, _, cause = refusals[next(filter(names_in(whole).__contains__, refusals))].partition(": ")
        found.warn(Line(int(place.removeprefix("line ")), ""), held_warning(held, cause.partition(";")[0]))
    # With the held values these drop out, so any number will do for them.
    idle = dict.fromkeys([*refusals, *([] if freeze_time else ["t"])], ZERO)
    return dict(zip(rates, substitute(list(rates.values()), idle))), held


def _initial(found: Declarations, quantities: _Quantities, spell: Speller) -> dict[str, Fraction | str]:
    """An array's formulas go before other initial values, and see the states as those left them."""
    plain = dict.fromkeys(found.of_kind("state"), Fraction(0)) | _by_state(found, found.initial)
    initial: dict[str, Fraction | str] = dict(plain)
    at_start = plain | dict.fromkeys(["t", *found.of_kind("wiener")], Fraction(0))
    for state, line in _by_state(found, ((line, word, line) for line, word in found.initial_formulas)).items():
        try:
            node = _put_in(quantities.written_out(quantities.supported(quantities.parse(line))), at_start)
            if not is_finite(rounded(_put_in(node, found.parameters))):
                raise line.error("it has no finite value")
            initial[state] = _spelt(spell, node, line)
        except TooLarge:
            raise
        except InputError as error:
            del initial[state]
            found.warn(line, f"the array's initial values are left out: {_cause(error, line)}")
    return initial


def _cause(error: InputError, line: Line) -> str:
    return str(error).removeprefix(f"line {line.number}: ").split("\n")[0].rstrip(".")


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
            node = quantities.supported(quantities.parse(line) if label in found.aux else quantities.inlined[label])
            if not any(word in wieners for word in node.names):
                table[label] = _spelt(spell, node, line)
            elif label in found.aux:
                raise line.error("it holds a wiener term")
        except TooLarge:
            raise
        except InputError as error:
            cause = _cause(quantities.tolerated(error), line)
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
    rates, held = _without_unsupported(found, quantities, rates, freeze_time)
    _refuse_staircases(found, quantities, rates.values())
    rates, noise = split_noise(found, rates)
    unused = (word for index in count(1) if (word := f"part{index}") not in found.words)
    spell = Speller(OWN, unused.__next__, "" if freeze_time else "t")
    entries = states | quantities.entries
    defined = {key: quantities.defined[key] for key in quantities.entries if key in quantities.defined}
    equations, define, diffusion = (
        {key: _spelt(spell, node, entries[key].formula) for key, node in table.items()}
        for table in (rates, defined, noise)
    )
    aux, initial = _aux(found, quantities, spell), _initial(found, quantities, spell)
    parameters = {key: value for key, value in found.parameters.items() if key not in held}
    for line, state, ends in found.domain:
        numbers.interval(ends, f"line {line.number}: domain {state}")
    frozen = ["The time t is frozen: it is a parameter, and does not advance."] * freeze_time
    return Model(
        equations,
        parameters | ({"t": Fraction(0)} if freeze_time else {}),
        domain=_by_state(found, found.domain),
        define={key: numbers.spell(value) for key, value in held.items()} | define | spell.parts,
        initial=initial,
        noise=diffusion,
        time="discrete" if found.is_map else "continuous",
        name=title,
        aux=aux,
        ignore_case=True,
        warnings=frozen + _summary(found.warnings),
    )
