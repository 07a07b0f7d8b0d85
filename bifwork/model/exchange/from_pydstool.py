"""PyDSTool's dictionaries as the arguments of a model."""

from collections.abc import Mapping
from typing import Any

from bifwork.errors import InputError, unknown
from bifwork.model.exchange.pydstool_formulas import Formulas
from bifwork.model.exchange.terms import written_tables
from bifwork.model.numbers import items_of
from bifwork.model.tables import pairs_of

_READ = ("varspecs", "pars", "fnspecs", "ics", "xdomain", "vars", "auxvars", "ttype", "name", "time", "noise")
# These steer PyDSTool's solvers and code generator, and do not change the equations.
_SETTINGS = ("tdata", "tdomain", "pdomain", "algparams", "checklevel", "abseps", "reuseterms", "nobuild")
_REFUSED = {
    "inputs": "equations may not depend on time",
    "events": "leave them out if they only record crossings",
    "vfcodeinsert_start": "inserted code is never run",
    "vfcodeinsert_end": "inserted code is never run",
}
_OUR_NAMES = {"domain": "xdomain", "initial": "ics"}


def _gathered(first: Any, others: Mapping[str, Any]) -> dict[str, Any]:
    pairs = items_of(first)
    whole = dict(getattr(first, "__dict__", {}) if pairs is None else pairs)
    given = whole if "varspecs" in whole else {"varspecs": first}
    for key, value in others.items():
        if value is not None:
            if (key := _OUR_NAMES.get(key, key)) in given:
                raise InputError(f"{key} is given twice")
            given[key] = value
    for key, value in given.items():
        if key in _REFUSED and value:
            raise InputError(f"PyDSTool's {key} cannot be read: {_REFUSED[key]}")
        if key not in (*_READ, *_SETTINGS, *_REFUSED):
            raise unknown("key", key, (*_READ, *_SETTINGS))
    return given


def _listed(given: Mapping[str, Any], key: str, specified: Mapping[str, Any]) -> set[str]:
    value = given.get(key) or ()
    names = {value} if isinstance(value, str) else set(map(str, value))
    if missing := sorted(names - specified.keys()):
        raise unknown("variable", missing[0], specified, key)
    return names


def arguments(varspecs: Any, pars: Any, fnspecs: Any, others: Mapping[str, Any]) -> dict[str, Any]:
    given = _gathered(varspecs, {"pars": pars, "fnspecs": fnspecs, **others})
    parameters = {str(key): value for key, value in pairs_of(given.get("pars"), "pars")}
    functions = dict(pairs_of(given.get("fnspecs"), "fnspecs"))
    if "massMatrix" in functions:
        raise InputError("fnspecs: a massMatrix cannot be read; solve the equations for the derivatives")
    specified = Formulas(parameters, functions).read(pairs_of(given["varspecs"], "varspecs"))
    auxiliary = _listed(given, "auxvars", specified)
    if states := _listed(given, "vars", specified):
        auxiliary |= specified.keys() - states
    formulas = {
        "equations": {key: term for key, term in specified.items() if key not in auxiliary},
        "define": {key: term for key, term in specified.items() if key in auxiliary},
    }
    result: dict[str, Any] = {
        "parameters": parameters,
        "time": "discrete" if given.get("ttype") is int else "continuous",
    }
    for ours, theirs in _OUR_NAMES.items():
        result[ours] = {key: value for key, value in pairs_of(given.get(theirs), theirs) if key not in auxiliary}
    result |= {key: given[key] for key in ("name", "time", "noise") if key in given}
    return result | written_tables(formulas, parameters)
