"""Which of the tables' formulas use which."""

from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter

from bifwork.errors import InputError
from bifwork.model.expression import PI, Expr, name
from bifwork.model.parser import parse_value
from bifwork.readers.sbml.terms import Tables


def parsed(tables: Tables, texts: Mapping[str, str]) -> dict[str, Expr]:
    """Definitions stay names."""

    def resolve(word: str) -> Expr:
        return name(word) if word in tables.taken else PI

    return {key: parse_value(text, key, resolve) for key, text in texts.items()}


def in_order(formulas: Mapping[str, Expr]) -> list[str]:
    """Each after those that it uses."""
    needs = {key: sorted(word for word in node.names if word in formulas) for key, node in formulas.items()}
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        raise InputError(f"the rules and assignments go in a circle: {' -> '.join(error.args[1][:20])}") from None


def used_by(formulas: Mapping[str, Expr], words: Iterable[str]) -> set[str]:
    """The `words`, and all that their formulas use, directly or not."""
    found, waiting = set(), list(words)
    while waiting:
        if (word := waiting.pop()) not in found:
            found.add(word)
            waiting += formulas[word].names if word in formulas else ()
    return found


def users_of(formulas: Mapping[str, Expr], words: Iterable[str]) -> set[str]:
    """The `words`, and all whose formulas use them, directly or not."""
    found = set(words)
    for key in in_order(formulas):
        if not found.isdisjoint(formulas[key].names):
            found.add(key)
    return found
