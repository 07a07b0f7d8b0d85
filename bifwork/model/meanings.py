"""What the names in a model's formulas stand for."""

from collections.abc import Iterable, Mapping
from functools import partial
from graphlib import CycleError, TopologicalSorter

from bifwork.errors import InputError, unknown
from bifwork.model.expression import PI, Expr, name, substitute
from bifwork.model.limits import Expansion
from bifwork.model.parser import parse_value


def meaning_in(meanings: Mapping[str, Expr], place: str, word: str) -> Expr:
    if word in meanings:
        return meanings[word]
    if word in ("pi", "π"):
        return PI
    hint = "Equations may not depend on time." if word == "t" else "A new parameter goes under [parameters]."
    if word == "e":
        hint = f"The exponential is written exp(x). {hint}"
    for key in (key for key in (f"d{word}", f"d{word}dt", f"{word}dot") if key in meanings):
        hint = f"If '{key}' is its rate of change, write {word} = \"...\" under [equations] instead."
    raise InputError(f"{unknown('name', word, meanings, place)} {hint}")


def meanings_of(inputs: Iterable[str], define: Mapping[str, str], expansion: Expansion) -> dict[str, Expr]:
    """Each of the `inputs` stands for itself, and each definition for a formula of them."""
    meanings, parsed = {key: name(key) for key in (*inputs, *define)}, {}
    for key, text in define.items():
        parsed[key] = parse_value(text, place := f"[define] {key}", partial(meaning_in, meanings, place))
    needs = {key: sorted(node.names & parsed.keys()) for key, node in parsed.items()}
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        raise InputError(f"[define]: the definitions go in a circle: {' -> '.join(error.args[1])}") from None
    for key in order:
        (meaning,) = substitute([parsed[key]], {word: meanings[word] for word in needs[key]})
        meanings[key] = expansion.counted(meaning, f"[define] {key}")
    return meanings
