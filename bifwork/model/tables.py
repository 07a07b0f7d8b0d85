"""Check the tables that a model is made from."""

import re
from collections.abc import Container, Iterable, Mapping
from fractions import Fraction
from typing import Any

from bifwork.errors import InputError
from bifwork.model.limits import MOST_ENTRIES, refuse_above
from bifwork.model.numbers import exact, items_of, spell
from bifwork.model.parser import NAME, plain


def pairs_of(table: Any, place: str) -> list[tuple[Any, Any]]:
    if (pairs := [] if table is None else items_of(table)) is None:
        raise InputError(f"{place} must map names to values, but is {table!r}")
    return pairs


def named_entries(table: object, place: str) -> dict[str, Any]:
    pairs = pairs_of(table, place)
    refuse_above(MOST_ENTRIES, len(pairs), "entries", place)
    entries = {}
    for key, value in pairs:
        if not re.fullmatch(NAME, word := plain(str(key)).strip()):
            hint = "use letters, digits and _, and start with a letter"
            if place == "[equations]":
                hint = 'the key is the bare state, as in x = "..." for dx/dt'
            raise InputError(f"{place}: '{key}' is not a name; {hint}")
        if word in entries:
            raise InputError(f"{place}: '{word}' is given twice")
        entries[word] = value
    return entries


def parameter_value(value: object, place: str, names: Container[str]) -> Fraction:
    """It may not use the model's `names`."""
    try:
        return exact(value, place)
    except InputError:
        words = re.finditer(NAME, plain(value)) if isinstance(value, str) else ()
        if used := next((word[0] for word in words if word[0] in names), None):
            raise InputError(
                f"{place}: '{value}' depends on {used}, but a parameter is a number. "
                "A formula of other names goes under [define]."
            ) from None
        raise


def formula_texts(table: object, title: str) -> dict[str, str]:
    return {
        key: value if isinstance(value, str) else spell(exact(value, f"[{title}] {key}"))
        for key, value in named_entries(table, f"[{title}]").items()
    }


def refuse_double_names(tables: Mapping[str, Iterable[str]]) -> None:
    seen: dict[str, str] = {}
    for title, keys in tables.items():
        for key in keys:
            if seen.setdefault(key, title) != title:
                raise InputError(f"'{key}' stands under both [{seen[key]}] and [{title}]; rename one")
