"""The state from which an orbit or a branch starts."""

from fractions import Fraction

from bifwork.errors import InputError
from bifwork.model.model import Model, initial_formulas_of, state_values
from bifwork.model.numbers import spell


def whole_start(model: Model, values: object) -> dict[str, Fraction]:
    """The states that are left out come from the model's initial values."""
    found = {**model.initial, **state_values(model, values, "start")}
    if missing := [state for state in model.states if state not in found]:
        if formula := initial_formulas_of(model).get(missing[0]):
            raise InputError(f"[initial] {missing[0]}: {formula.text[:100]} has no finite value at these parameters")
        raise InputError(
            f"the start has no value for {', '.join(missing)}; give one under [initial], or with --from "
            f"{missing[0]}=VALUE (in Python, `start`)"
        )
    return found


def started_at(model: Model, values: object) -> Model:
    """With these initial values, and one in the domain for every state."""
    model = model.updated(initial=state_values(model, values, "start"))
    for state, value in whole_start(model, None).items():
        if not model.domain[state][0] <= value <= model.domain[state][1]:
            raise InputError(f"start: {state} = {spell(value)} lies outside the domain")
    return model
