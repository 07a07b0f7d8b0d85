"""What an audit is asked for, checked."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from bifwork.errors import InputError
from bifwork.model.model import Model, parameter_named
from bifwork.model.numbers import Number, exact, items_of
from bifwork.regions.catalogues.catalogue import Catalogue

SAMPLES, MOST_SAMPLES = 24, 10_000
TIME_LIMIT, MOST_TIME = 30, 86_400  # seconds


class Request(NamedTuple):
    catalogue: Catalogue
    fixed: dict[str, Fraction]
    samples: int
    seconds: float


def held_values(model: Model, held: Mapping[str, Number] | None) -> dict[str, Fraction]:
    """The model's values of these parameters, in its own order and spelling."""
    names = {parameter_named(model, key) for key, _ in items_of(held) or ()}
    return {key: value for key, value in model.parameters.items() if key in names}


def checked_request(model: Model, held: Mapping[str, Number] | None, samples: Number, time_limit: Number) -> Request:
    """`model` already has the `held` values."""
    if not isinstance(model, Catalogue):
        raise InputError(
            f"{model.name} names no regions; an audit needs a catalogue, a model with [regions.NAME] tables"
        )
    if (count := exact(samples, "samples")).denominator != 1 or not 1 <= count <= MOST_SAMPLES:
        raise InputError(f"samples must be a whole number from 1 to {MOST_SAMPLES}, but is {samples}")
    if not 0 <= (seconds := exact(time_limit, "the time limit")) <= MOST_TIME:
        raise InputError(f"the time limit must be from 0 to {MOST_TIME} seconds, but is {time_limit}")
    return Request(model, held_values(model, held), int(count), float(seconds))
