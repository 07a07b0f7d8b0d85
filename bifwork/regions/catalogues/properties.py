"""What a catalogue guarantees wherever a condition holds, whichever region that is in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from bifwork.arrays import Floats
from bifwork.model.expression import substitute
from bifwork.model.model import parse_formula
from bifwork.model.numbers import ball
from bifwork.regions.catalogues.catalogue import Catalogue, properties_of


@dataclass(frozen=True)
class Guarantee:
    """A property that holds at a point. `box` has a range for some states, if the catalogue gives them."""

    name: str
    description: str
    box: dict[str, tuple[float, float]]

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"box": {state: list(ends) for state, ends in self.box.items()}}


def names_holding(
    catalogue: Catalogue, values: Floats, exact: Callable[[int], Mapping[str, Fraction]]
) -> tuple[list[tuple[str, ...]], np.ndarray]:
    """The different sets of properties at rows of parameters, and which of them each row has."""
    stated, conditions = properties_of(catalogue)
    if not stated:
        return [()], np.zeros(len(values), np.int64)
    sets, choice = np.unique(conditions.members(conditions.decided_signs(values, exact)), axis=0, return_inverse=True)
    return [tuple(name for name, holds in zip(stated, row) if holds) for row in sets], choice.ravel()


def guarantees(catalogue: Catalogue) -> tuple[Guarantee, ...]:
    """At the catalogue's own parameter values."""

    def value(text: str) -> float:
        return float(ball(substitute([parse_formula(catalogue, text, "box")], catalogue.parameters)[0], 200))

    stated, point = properties_of(catalogue)[0], np.array([list(catalogue.parameters.values())], float)
    (names,), _ = names_holding(catalogue, point, lambda row: catalogue.parameters)
    return tuple(
        Guarantee(name, entry.description, {state: (value(a), value(b)) for state, (a, b) in entry.box.items()})
        for name, entry in stated.items()
        if name in names
    )
