"""What a diagram's figure is asked to show. It can be checked before the diagram is computed."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from bifwork.errors import InputError, unknown
from bifwork.model.model import Model, own_spelling
from bifwork.model.parser import plain

Names = str | Iterable[str] | None
KEYWORDS = ("states", "log", "period")


class Panels(NamedTuple):
    """With no `states`, the figure chooses."""

    states: list[str]
    log: list[str]
    period: bool


def _names(model: Model, given: Names, known: Iterable[str], option: str) -> list[str]:
    listed = [] if given is None else [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
    names = list(dict.fromkeys(own_spelling(model, plain(str(name)).strip()) for name in listed))
    for name in names:
        if name not in known:
            raise unknown("name", name, known, option)
    return names


def _check_positive(model: Model, window: Mapping[str, tuple[Any, Any]], name: str, option: str) -> None:
    """A state may be zero, as a population that has died out is. One without a lower bound may yet be positive."""
    low, high = map(float, window[name] if name in window else model.domain[name])
    if name in window and low <= 0:
        raise InputError(f"{option} {name}: a logarithmic axis needs a range above zero, but it is {low:g}:{high:g}")
    if -math.inf < low < 0 or high <= 0:
        raise InputError(
            f"{option} {name}: a logarithmic axis cannot show negative values, but the domain is {low:g}:{high:g}"
        )


def choose_panels(
    model: Model,
    window: Mapping[str, tuple[Any, Any]],
    options: tuple[str, str, str] = KEYWORDS,
    /,
    states: Names = None,
    log: Names = None,
    period: bool = False,
) -> Panels:
    """`options` are the names under which the user knows the three choices."""
    shown = _names(model, states, model.states, options[0])
    panels = Panels(shown, _names(model, log, [*model.states, *window], options[1]), period)
    if len(window) == 2:
        beyond = panels.states, set(panels.log) - set(window), period
        for option in (option for option, asked in zip(options, beyond) if asked):
            raise InputError(
                f"{option}: with two varied parameters the figure is the plane of {' and '.join(window)}, "
                "and has no axis for a state or for the period"
            )
    for name in panels.log:
        _check_positive(model, window, name, options[1])
    return panels
