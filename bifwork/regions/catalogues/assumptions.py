"""Refuse parameter values that break what a model assumes."""

from fractions import Fraction
from itertools import product

import numpy as np

from bifwork.errors import InputError
from bifwork.model.expression import substitute, walk
from bifwork.model.model import Model, hill_powers_of, right_sides
from bifwork.model.numbers import Ranges, ball, spell_values
from bifwork.regions.catalogues.catalogue import Catalogue, conditions_of
from bifwork.regions.catalogues.conditions import OUTSIDE

SPACE_STEPS, HILL_STEPS = 64, 16  # along each side of a window


def _grid(window: Ranges, steps: int) -> list[dict[str, Fraction]]:
    axes = [[low + (high - low) * Fraction(k, steps) for k in range(steps + 1)] for low, high in window.values()]
    return [dict(zip(window, values)) for values in product(*axes)]


def _refuse_negative_hill_constants(model: Model, window: Ranges) -> None:
    """The model holds (K/x)^n as K^n/x^n, which would lose the equilibria at which K and x are both negative."""
    for power in hill_powers_of(model):
        (constant, state), exponent = power.args[0].args, power.args[1]
        if model.domain[state.value][0] >= 0:  # then the formula as written is undefined too
            continue
        for varied in _grid({key: ends for key, ends in window.items() if key in power.names}, HILL_STEPS):
            point = {**model.parameters, **varied}
            base, degree = substitute([constant, exponent], point)
            if degree.whole is not None or not ball(base, 200) < 0:
                continue
            # It may not have been rewritten, or stand on a side of a switch that these values do not choose.
            fixed = {key: value for key, value in point.items() if key in varied or key not in window}
            if base**degree in walk(substitute(right_sides(model), fixed)):
                blamed = spell_values({key: point[key] for key in point if key in constant.names})
                raise InputError(
                    f"{blamed} makes the constant K of a term (K/{state.value})^n negative. With a fractional n that "
                    f"is not supported: keep K from being negative, or give {state.value} the domain 0:inf"
                )


def refuse_outside(model: Model, place: str = "") -> None:
    """Raise if the model's parameter values break what it assumes."""
    _refuse_broken_assume(model, place)
    _refuse_negative_hill_constants(model, {})


def _refuse_broken_assume(model: Model, place: str = "") -> None:
    if isinstance(model, Catalogue):
        conditions = conditions_of(model)
        signs = conditions.blind.exact_signs(model.parameters)
        if conditions.labels(signs[None])[0] == OUTSIDE:
            broken = conditions.broken(signs)
            blamed = {k: v for k, v in model.parameters.items() if any(k in part.difference.names for part in broken)}
            raise InputError(
                f"{place + ': ' if place else ''}{spell_values(blamed)} is outside the parameter space of "
                f"{model.name}, which assumes {model.assume}"
            )


def _meets_parameter_space(catalogue: Catalogue, window: Ranges) -> bool:
    conditions = conditions_of(catalogue).blind
    points = [{**catalogue.parameters, **point} for point in _grid(window, SPACE_STEPS)]
    values = np.array([list(point.values()) for point in points], float)
    return bool((conditions.labels(conditions.decided_signs(values, points.__getitem__)) != OUTSIDE).any())


def refuse_window_outside(model: Model, window: Ranges) -> None:
    """Like `refuse_outside`. A catalogue's `assume` need hold only in a part of the window."""
    if isinstance(model, Catalogue):
        middle = {key: (low + high) / 2 for key, (low, high) in window.items()}
        is_outside = conditions_of(model).blind.exact_label({**model.parameters, **middle}) == OUTSIDE
        if is_outside and not _meets_parameter_space(model, window):
            _refuse_broken_assume(model.updated(middle))
    _refuse_negative_hill_constants(model, window)
