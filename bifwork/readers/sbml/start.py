"""The values at time zero, where initial assignments and rules may depend on each other in any order."""

from collections.abc import Mapping
from fractions import Fraction

from bifwork.errors import InputError
from bifwork.model.expression import ZERO, Expr, substitute
from bifwork.model.initial import is_finite, rounded
from bifwork.readers.needs import names_in
from bifwork.readers.sbml.terms import ATOM, IDENTIFIER, Tables, numeral
from bifwork.readers.sbml.uses import in_order, parsed, used_by, users_of


def _values(tables: Tables, formulas: Mapping[str, Expr]) -> tuple[dict[str, Expr], set[str]]:
    """Each formula's value at time zero, and the names whose values follow a parameter or lack something."""
    values, following = dict.fromkeys(tables.times, ZERO), set[str]()
    inputs = {*tables.missing, *tables.refusals} - tables.times
    for key in in_order(formulas):
        needs = formulas[key].names
        values[key] = rounded(*substitute([formulas[key]], {word: values[word] for word in needs if word in values}))
        # A concentration is kept when its compartment is set, but not when a formula gives that size.
        is_formula = any(word in tables.define or word in tables.assigned for word in (key, *needs))
        if is_formula and not inputs.isdisjoint(needs):
            following.add(key)
        if key in following or (key in tables.start and key not in tables.equations):
            inputs.add(key)
    return values, following


def _at_time_zero(
    tables: Tables, formulas: Mapping[str, Expr], values: Mapping[str, Expr], following: set[str]
) -> dict[str, str]:
    """The `following` first values as formulas of constants. What they use that moves gets a name for its start."""
    texts = tables.define | tables.start
    wanted = [key for key in tables.start if key in following]
    moving = users_of({key: formulas[key] for key in tables.define}, [*tables.equations, *tables.times])
    opened = {key: formulas[key] for key in moving if key in following or key in tables.define}
    starts = {}
    for word in sorted(moving & used_by(opened, names_in([formulas[key] for key in wanted]))):
        if word in tables.missing:
            refusal = f"line {tables.missing[word]}: '{word}' has no value, but an initial assignment needs it"
            starts[word] = tables.unsupported(f"{word}_start", refusal).text
        elif word not in following and is_finite(values[word]):
            starts[word] = numeral(values[word].value).at(ATOM).text
        else:
            tables.define[starts.setdefault(word, tables.fresh(f"{word}_start"))] = texts[word]

    def frozen(text: str) -> str:
        return IDENTIFIER.sub(lambda found: starts.get(found[0], found[0]), text)

    tables.define |= {word: frozen(tables.define[word]) for word in starts.values() if word in tables.define}
    return {key: frozen(texts[key]) for key in wanted}


def first_values(tables: Tables) -> tuple[dict[str, Fraction], dict[str, str]]:
    """The values of the states and parameters, and the initial formulas of the states that follow parameters.

    A constant that follows parameters becomes a definition.
    """
    for key, line in tables.missing.items():
        if key not in tables.equations:  # a state can do without an initial value
            tables.refusals[key] = f"line {line}: '{key}' is used, but has no finite value"
    formulas = parsed(tables, tables.define | tables.start)
    values, following = _values(tables, formulas)
    texts = _at_time_zero(tables, formulas, values, following)
    numbers = {}
    for key, text in tables.start.items():
        refusal = f"the initial value of '{key}', {text[:100]}, is not a finite number"
        if key in texts and key not in tables.equations:
            tables.define[key] = texts.pop(key)
        elif is_finite(values[key]):
            numbers[key] = values[key].value
        elif key not in tables.equations:
            tables.refusals[key] = refusal
        elif not values[key].names:  # otherwise what it lacks has a refusal of its own
            raise InputError(refusal)
    return numbers, texts
