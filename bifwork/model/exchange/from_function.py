"""A model from a function that is written with NumPy."""

import inspect
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from bifwork.errors import InputError, unknown
from bifwork.model.exchange import terms
from bifwork.model.exchange.agreement import check_agreement
from bifwork.model.exchange.rebinding import rebound
from bifwork.model.exchange.tracing import Traced, Untraceable, as_traced, term_of
from bifwork.model.model import Model, right_sides
from bifwork.model.numbers import items_of
from bifwork.model.tables import pairs_of

M = TypeVar("M", bound=Model)


class Parameters:
    """Serves a function that was written for a dictionary, a namespace or a tuple."""

    def __init__(self, names: Iterable[str], values: np.ndarray) -> None:
        self._values, self._named = values, dict(zip(names, values))
        for method in ("keys", "values", "items", "get"):
            setattr(self, method, self._named.get(method, getattr(self._named, method)))

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str) and key not in self._named:
            raise KeyError(unknown("parameter", key, self._named).args[0])
        return self._named[key] if isinstance(key, str) else self._values[key]

    def __getattr__(self, name: str) -> Any:
        if name not in (named := vars(self).get("_named", {})):
            raise AttributeError(unknown("parameter", name, named).args[0])
        return named[name]

    def __contains__(self, name: str) -> bool:
        return name in self._named

    def __iter__(self) -> Iterator[Any]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)


def _check_signature(function: Any) -> None:
    wanted = "the function must take (state, parameters)"
    if not callable(function):
        raise InputError(f"{wanted}, but {function!r} is not a function")
    try:
        signature = inspect.signature(function)
    except ValueError:  # a compiled function need not have one
        return
    hint = "Wrap one that was written for SciPy: lambda state, p: f(0, state, *p)"
    try:
        taken = signature.bind(None, None).arguments
    except TypeError:
        raise InputError(f"{wanted}, but takes {signature}. {hint}") from None
    if not {"t", "time", "_t"}.isdisjoint(taken):
        raise InputError(f"{wanted}, but {signature} has the time in the place of one. {hint}")


def _sides(returned: Any, states: Sequence[str]) -> list[Any]:
    if (pairs := items_of(returned)) is not None:
        if set(named := dict(pairs)) != set(states):
            raise InputError(f"the function returns values for {list(named)}, but the states are {list(states)}")
        return [named[state] for state in states]
    if returned is None:
        raise InputError("the function returns nothing; it must return the right side of each state")
    listed = list(returned) if isinstance(returned, list | tuple | Iterator) else [returned]
    sides = [entry for part in listed for entry in np.asarray(part, dtype=object).flat]
    if len(sides) != len(states):
        raise InputError(f"the function returns {len(sides)} value(s) for the states {', '.join(states)}")
    return sides


def _place(error: BaseException) -> str:
    """The innermost line that is the user's own."""
    libraries = Path(__file__).parent, Path(np.__file__).parent
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if not any(Path(frame.filename).is_relative_to(library) for library in libraries):
            return f" at {Path(frame.filename).name}, line {frame.lineno}" + f" (`{frame.line}`)" * bool(frame.line)
    return ""


def _symbols(names: Iterable[str]) -> Any:
    return as_traced(np.array([Traced(terms.literal(name)) for name in names], dtype=object))


def _traced(function: Any, blank: Model) -> list[terms.Term]:
    try:
        returned = rebound(function)(_symbols(blank.states), Parameters(blank.parameters, _symbols(blank.parameters)))
        return [term_of(side) for side in _sides(returned, blank.states)]
    except InputError:
        raise
    except (Untraceable, Exception) as error:
        cause = error if isinstance(error, Untraceable) else f"{type(error).__name__}: {error}"
        raise InputError(f"the function cannot be traced{_place(error)}: {cause}") from error


def traced_model(make: Callable[..., M], function: Any, states: Any, parameters: Any, tables: Mapping[str, Any]) -> M:
    _check_signature(function)
    if isinstance(states, set | frozenset) or not isinstance(states, Iterable):
        raise InputError(f"states must list their names in the function's order, but is {states!r}")
    names = states.replace(",", " ").split() if isinstance(states, str) else list(states)
    if twice := [name for k, name in enumerate(names) if name in names[:k]]:
        raise InputError(f"states: '{twice[0]}' is given twice")
    blank = Model(dict.fromkeys(names, "0"), parameters)
    formulas = {"equations": dict(zip(blank.states, _traced(function, blank)))}
    define = dict(pairs_of(tables.get("define"), "define"))
    texts = terms.written_tables(formulas, [*blank.parameters, *define])
    model = make(**{**tables, **texts, "parameters": parameters, "define": define | texts["define"]})

    def evaluate(state: np.ndarray, values: np.ndarray) -> list[Any]:
        return _sides(function(state, Parameters(model.parameters, values)), model.states)

    check_agreement(model, evaluate)
    used = {name for side in right_sides(model) for name in side.names}
    if (idle := [name for name in model.parameters if name not in used]) and not tables.get("noise"):
        message = f"the function does not depend on {', '.join(idle)}. Does it read a global variable instead?"
        warnings.warn(message, stacklevel=3)
    return model
