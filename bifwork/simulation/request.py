"""What a simulation is asked for, checked against the kind of model."""

import secrets
from typing import NamedTuple

from bifwork.errors import InputError
from bifwork.model.model import Model, noise_terms, state_values
from bifwork.model.numbers import exact, spell

PATHS, KEPT = 1000, 5
MOST_VALUES = 10**8  # in any one array


class Sampling(NamedTuple):
    """Of an ensemble. With no `step`, one is chosen."""

    paths: int
    seed: int
    step: float | None
    thresholds: dict[str, float]
    keep: int


class Request(NamedTuple):
    duration: float
    samples: int
    sampling: Sampling | None


def _whole(value: object, place: str, least: int, most: int) -> int:
    number = exact(value, place)
    if number.denominator != 1 or not least <= number <= most:
        raise InputError(f"{place} must be a whole number from {least} to {most}, but is {value}")
    return int(number)


def _positive(value: object, place: str) -> float:
    if not 1e-100 <= (number := float(exact(value, place))) <= 1e100:
        raise InputError(f"{place} must be positive, from 1e-100 to 1e100, but is {value}")
    return number


def _thresholds(model: Model, given: object) -> dict[str, float]:
    levels = state_values(model, given, "threshold")
    for state, level in levels.items():
        if not model.domain[state][0] <= level < model.initial[state]:
            raise InputError(
                f"threshold {state}: {spell(level)} must lie in the domain, below the start at "
                f"{spell(model.initial[state])}"
            )
    return {state: float(level) for state, level in levels.items()}


def checked_request(
    model: Model,
    time: object,
    samples: object,
    noise: bool,
    paths: object,
    seed: object,
    step: object,
    thresholds: object,
    keep: object,
) -> Request:
    """The model's initial values are the start."""
    is_map, is_noisy, n = model.time == "discrete", bool(noise and noise_terms(model)), len(model.states)
    if is_map and is_noisy:
        raise InputError("[noise] holds Ito terms, which a map cannot have; --no-noise iterates the map without them")
    duration = _whole(time, "time, the number of steps of a map,", 1, 10**11) if is_map else _positive(time, "time")
    asked = {"paths": paths, "seed": seed, "step": step, "threshold": thresholds, "keep": keep}
    if not is_noisy and (given := [key for key, value in asked.items() if value is not None]):
        cause = "the noise is left out" if noise_terms(model) else f"{model.name} has no [noise]"
        raise InputError(f"{given[0]} is an option for ensembles under noise, but {cause}")
    count = None if samples is None else _whole(samples, "samples", 1, min(10**7, MOST_VALUES // n))
    if not is_noisy:
        return Request(duration, min(count or 10_000, int(duration)) if is_map else count or 1000, None)
    longest = None if step is None else _positive(step, "step")
    if longest and longest > duration / 2:
        raise InputError(f"step must be at most half of the time, but is {step}")
    count = count or (max(1, min(200, int(duration / (2 * longest) + 1e-9))) if longest else 200)
    number = PATHS if paths is None else _whole(paths, "paths", 1, MOST_VALUES // (10 * n))
    kept = min(KEPT, number) if keep is None else _whole(keep, "keep, a number of the paths,", 0, number)
    if kept * count * n > MOST_VALUES:
        raise InputError(f"keep: {kept} paths of {count} samples are too many to hold; ask for fewer of either")
    chosen = secrets.randbelow(2**32) if seed is None else _whole(seed, "seed", 0, 2**64 - 1)
    return Request(duration, count, Sampling(number, chosen, longest, _thresholds(model, thresholds), kept))
