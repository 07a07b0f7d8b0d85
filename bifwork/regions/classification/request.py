"""What a classification is asked for, checked."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from bifwork.errors import InputError, unknown
from bifwork.model.model import Model
from bifwork.model.numbers import Number, exact
from bifwork.regions.audit.request import MOST_TIME, held_values
from bifwork.regions.classification.effort import FACTORS, Effort
from bifwork.regions.classification.space import Space, space_of


class Request(NamedTuple):
    model: Model
    space: Space
    effort: Effort


def checked_request(
    model: Model,
    held: Mapping[str, Number] | None,
    assume: str | Sequence[str] | None,
    time_limit: Number | None,
    effort: str,
) -> Request:
    """`model` already has the `held` values."""
    if not isinstance(effort, str) or effort not in FACTORS:
        raise unknown("effort", effort, FACTORS)
    seconds = math.inf if time_limit is None else exact(time_limit, "the time limit")
    if time_limit is not None and not 0 < seconds <= MOST_TIME:
        raise InputError(f"the time limit must be above 0 and at most {MOST_TIME} seconds, but is {time_limit}")
    texts = [assume] if isinstance(assume, str) else assume or []
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) for text in texts):
        raise InputError(f"assume must be a condition such as 'a > b', or a list of them, but is {assume!r}")
    return Request(model, space_of(model, held_values(model, held), texts), Effort(FACTORS[effort], float(seconds)))
