"""Initial values that are formulas of the parameters, and follow them."""

import math
import re
from collections.abc import Collection, Container, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from bifwork.errors import InputError
from bifwork.model.derivatives import derivative
from bifwork.model.expression import Expr, guards, number, substitute, total
from bifwork.model.identity import vanishes
from bifwork.model.numbers import ball, to_float
from bifwork.model.parser import NAME, plain

MOST_EXACT_BITS = 600  # a longer fraction is rounded


class InitialFormula(NamedTuple):
    text: str
    meaning: Expr


def is_formula(value: object, names: Container[str]) -> bool:
    """Whether it is a text that uses one of the model's `names`."""
    return isinstance(value, str) and any(word in names for word in re.findall(rf"\b{NAME}", plain(value)))


def rounded(constant: Expr) -> Expr:
    """Exact where that is short, or else the nearest double; as it is where it has no finite value."""
    if constant.names:
        return constant
    if constant.is_number and sum(n.bit_length() for n in constant.value.as_integer_ratio()) < MOST_EXACT_BITS:
        return constant
    value = float(ball(constant, 200))
    return number(Fraction(repr(value))) if math.isfinite(value) else constant


def is_finite(constant: Expr) -> bool:
    return constant.is_number and math.isfinite(to_float(constant.value))


def values_of(formulas: Mapping[str, InitialFormula], parameters: Mapping[str, Fraction]) -> dict[str, Fraction]:
    """A state whose formula is undefined at these parameters is left out: most analyses can do without it."""
    constants = map(rounded, substitute([formula.meaning for formula in formulas.values()], parameters))
    return {state: constant.value for state, constant in zip(formulas, constants) if is_finite(constant)}


def refuse_moving_totals(
    formulas: Mapping[str, InitialFormula],
    totals: Sequence[tuple[str, Mapping[str, Expr | Fraction], str]],
    varied: Collection[str],
) -> None:
    """A branch keeps its totals. Each comes with its label, its weights, and advice for the message."""
    for label, weights, advice in totals:
        for key in varied:
            slopes = (derivative(formulas[s].meaning, key) * weight for s, weight in weights.items() if s in formulas)
            jumps = (guard for s in weights if s in formulas for guard in guards([formulas[s].meaning]))
            if not vanishes(total(slopes)) or any(key in guard.names for guard in jumps):
                raise InputError(
                    f"{key} cannot be varied: through the initial values it sets the conserved total {label}. {advice}"
                )
