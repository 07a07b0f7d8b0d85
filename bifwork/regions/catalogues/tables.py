"""Check the tables of a catalogue, and make its entries from them."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeVar

from bifwork.errors import InputError, unknown
from bifwork.model.expression import Expr, name
from bifwork.model.limits import MOST_ENTRIES, refuse_above
from bifwork.model.model import Model, parameter_named, parse_formula, resolver
from bifwork.model.numbers import exact
from bifwork.model.parser import Comparison, Condition, parse_condition
from bifwork.phase_space.results import SUMMARY_KEYS, Summary, count_equilibria
from bifwork.readers.toml import checked_table
from bifwork.regions.catalogues.conditions import comparisons
from bifwork.regions.catalogues.entries import BOUNDARY_KINDS, TYPES, Property, Region, Surface

T = TypeVar("T")

_REGION_KEYS = ("where", "groups", "description", "equilibria", "summary", "portrait", "sample", "conjecture")


def checked_text(value: object, place: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{place} must be text in quotes, but is {value!r}")
    return value


def checked_texts(value: object, place: str) -> tuple[str, ...]:
    if isinstance(value, str) or not isinstance(value, Sequence):
        raise InputError(f'{place} must be a list such as ["A", "B"], but is {value!r}')
    return tuple(checked_text(item, place) for item in value)


def _mapping(table: object, place: str) -> Mapping[str, Any]:
    entries = checked_table(table or {}, table if isinstance(table, Mapping) else (), place)
    refuse_above(MOST_ENTRIES, len(entries), "entries", place)
    return entries


def each(read: Callable[[str, Any], T], table: object, place: str) -> dict[str, T]:
    return {key: read(key, entry) for key, entry in _mapping(table, place).items()}


def _required(table: Mapping[str, Any], key: str, place: str) -> str:
    if key not in table:
        raise InputError(f"{place}: '{key}' is missing")
    return checked_text(table[key], f"{place} {key}")


def _claims(table: Mapping[str, Any], equilibria: Mapping[str, str], place: str) -> Summary:
    derived = count_equilibria([TYPES[kind] for kind in equilibria.values()]) if equilibria else {}
    claimed = checked_table(table.get("summary", {}), SUMMARY_KEYS, f"{place} summary")
    for key, count in claimed.items():
        if type(count) is not int or count < 0:
            raise InputError(f"{place} summary: {key} must be a count, but is {count}")
        if derived.get(key, count) != count:
            raise InputError(f"{place}: the summary has {key} = {count}, but the listed equilibria make {derived[key]}")
    return {key: {**derived, **claimed}[key] for key in SUMMARY_KEYS if key in derived or key in claimed}


class Reader:
    """It starts with the tables that the other entries refer to."""

    def __init__(self, model: Model, portraits: object, equilibria: object, connections: object) -> None:
        self.model, self._states = model, frozenset(model.states)
        self.portraits = each(lambda key, text: checked_text(text, f"[portraits] {key}"), portraits, "[portraits]")
        self.equilibria = each(self._position, equilibria, "[equilibria]")
        self.connections = each(self._ends, connections, "[connections]")

    def _refuse_states(self, node: Expr, place: str) -> None:
        if states := sorted(node.names & self._states):
            raise InputError(f"{place}: only parameters may stand here, but it depends on the state '{states[0]}'")

    def condition(self, text: str, place: str, with_gaps: bool = False) -> Condition:
        def resolve(word: str) -> Expr:
            if word in self.connections and not with_gaps:
                raise InputError(f"{place}: the connection '{word}' may stand only in a region or a boundary")
            return name(word) if word in self.connections else resolver(self.model, place)(word)

        condition = parse_condition(text, place, resolve)
        for comparison in comparisons(condition):
            self._refuse_states(comparison.difference, place)
        return condition

    def _position(self, key: str, table: object) -> dict[str, str]:
        place = f"[equilibria] {key}"
        given = {state: str(text) for state, text in checked_table(table, self.model.equations, place).items()}
        formulas = {state: _required(given, state, place) for state in self.model.states}
        for text in formulas.values():
            self._refuse_states(parse_formula(self.model, text, place), place)
        return formulas

    def _ends(self, key: str, table: object) -> tuple[str, str]:
        place = f"[connections.{key}]"
        if len(self.model.states) != 2 or self.model.time != "continuous":
            raise InputError(f"{place}: connections are computed for flows with two states")
        if key in (*self.model.states, *self.model.parameters, *Model.to_dict(self.model)["define"]):
            raise InputError(f"{place}: the name '{key}' is already in use")
        first, last = (_required(checked_table(table, ("from", "to"), place), end, place) for end in ("from", "to"))
        for label in {first, last} - self.equilibria.keys():
            raise unknown("equilibrium", label, self.equilibria, place)
        return first, last

    def stated_property(self, key: str, table: object) -> Property:
        place, box = f"[properties.{key}]", {}
        entries = checked_table(table, ("where", "description", "box"), place)
        for state, ends in checked_table(entries.get("box", {}), self.model.equations, f"{place} box").items():
            if isinstance(ends, str) or not isinstance(ends, Sequence) or len(ends) != 2:
                raise InputError(f'{place} box, {state}: two formulas are needed, such as ["0", "K"]')
            box[state] = str(ends[0]), str(ends[1])
            for text in box[state]:
                self._refuse_states(parse_formula(self.model, text, f"{place} box"), f"{place} box")
        return Property(_required(entries, "where", place), _required(entries, "description", place), box)

    def surface(self, key: str, table: object) -> Surface:
        place = f"[boundaries.{key}]"
        entries = checked_table(table, ("on", "kind", "label", "effect"), place)
        on, kind = _required(entries, "on", place), _required(entries, "kind", place)
        condition = self.condition(on, f"{place} on", True)
        if not isinstance(condition, Comparison) or condition.signs != (0,):
            raise InputError(f"{place} on: one equality is needed, such as 'a == b'")
        if kind not in BOUNDARY_KINDS:
            raise unknown("kind", kind, BOUNDARY_KINDS, place)
        label, effect = (
            checked_text(entries.get("label", key), f"{place} label"),
            checked_text(entries.get("effect", ""), f"{place} effect"),
        )
        return Surface(on, kind, label, effect, condition.difference)

    def _sample(self, table: object, place: str) -> dict[str, Fraction]:
        try:
            given = {parameter_named(self.model, k): exact(v, k) for k, v in _mapping(table, "the sample").items()}
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        return {**self.model.parameters, **given}

    def region(self, key: str, table: object) -> Region:
        place = f"[regions.{key}]"
        entries = checked_table(table, _REGION_KEYS, place)
        equilibria = dict(_mapping(entries.get("equilibria"), f"{place} equilibria"))
        for label, kind in equilibria.items():
            if self.equilibria and label not in self.equilibria:
                raise unknown("equilibrium", label, self.equilibria, place)
            if checked_text(kind, f"{place} equilibria") not in TYPES:
                raise unknown("type", kind, TYPES, f"{place} equilibria, {label}")
        portrait = checked_text(entries["portrait"], f"{place} portrait") if "portrait" in entries else None
        if portrait and self.portraits and portrait not in self.portraits:
            raise unknown("portrait", portrait, self.portraits, place)
        if not isinstance(conjecture := entries.get("conjecture", False), bool):
            raise InputError(f"{place} conjecture must be true or false")
        return Region(
            key,
            _required(entries, "where", place),
            checked_texts(entries.get("groups", ()), f"{place} groups"),
            checked_text(entries.get("description", ""), f"{place} description"),
            equilibria,
            _claims(entries, equilibria, place),
            portrait,
            self._sample(entries["sample"], f"{place} sample") if "sample" in entries else None,
            conjecture,
        )
