"""Refuse parameter values that break what a model assumes."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import product

from bifwork.errors import InputError
from bifwork.model.model import Model
from bifwork.regions.catalogue import Catalogue, conditions_of
from bifwork.regions.conditions import OUTSIDE
from bifwork.regions.naming import spelled


def refuse_outside(model: Model, place: str = "") -> None:
    """Raise if the model is a catalogue, and its parameter values break what it assumes."""
    if isinstance(model, Catalogue):
        conditions = conditions_of(model)
        signs = conditions.blind.exact_signs(model.parameters)
        if conditions.labels(signs[None])[0] == OUTSIDE:
            broken = conditions.broken(signs)
            blamed = {k: v for k, v in model.parameters.items() if any(k in part.difference.names for part in broken)}
            raise InputError(
                f"{place + ': ' if place else ''}{spelled(blamed)} is outside the parameter space of "
                f"{model.name}, which assumes {model.assume}"
            )


def refuse_window_outside(model: Model, window: Mapping[str, tuple[Fraction, Fraction]]) -> None:
    """Like `refuse_outside`, if no part of the window is seen to be inside."""
    if isinstance(model, Catalogue):
        axes = [[low + (high - low) * Fraction(k, 64) for k in (32, *range(65))] for low, high in window.values()]
        points = (dict(zip(window, values)) for values in product(*axes))
        if all(conditions_of(model).blind.exact_label({**model.parameters, **point}) == OUTSIDE for point in points):
            refuse_outside(model.updated({key: axis[0] for key, axis in zip(window, axes)}))
