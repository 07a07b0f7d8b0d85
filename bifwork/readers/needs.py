"""Judge a feature that is not supported by whether the equations need it.

A reader puts a name in the place of each such feature, and asks here what became of those names.
"""

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction

from bifwork.errors import InputError
from bifwork.model.expression import Expr, guards, substitute
from bifwork.model.numbers import spell_values


def names_in(formulas: Sequence[Expr]) -> set[str]:
    return {word for formula in formulas for word in formula.names}


def held_parameters(
    formulas: Sequence[Expr], parameters: Mapping[str, Fraction], refusals: Mapping[str, str]
) -> dict[str, Fraction]:
    """Those whose values keep the features out of the pieces that are taken. Raises the first refusal that stays.

    They must become constants, since other values would give wrong equations.
    """
    formulas = [formula for formula in formulas if not formula.names.isdisjoint(refusals)]

    def needed(held: Collection[str]) -> list[str]:
        left = names_in(substitute(formulas, {key: parameters[key] for key in held}))
        return [word for word in refusals if word in left]

    held = names_in([guard for guard in guards(formulas) if guard.names <= parameters.keys()])
    for word in needed(held):
        raise InputError(refusals[word])
    for key in sorted(held):
        if not needed(held - {key}):
            held.remove(key)
    return {key: parameters[key] for key in sorted(held)}


def held_warning(held: Mapping[str, Fraction], refusal: str) -> str:
    """Without its full stop."""
    return f"{refusal}, but that piece is not taken at {spell_values(held)}, which therefore cannot be changed"
