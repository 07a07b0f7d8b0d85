"""The model: equations, parameter values and a domain."""

from __future__ import annotations

import copy
import json
import math
from collections.abc import Callable, Collection, Container, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from os import PathLike
from types import MappingProxyType
from typing import Any, Self

from bifwork.errors import InputError, unknown
from bifwork.model import expression
from bifwork.model.expression import PI, Expr, substitute
from bifwork.model.initial import InitialFormula, is_formula, refuse_moving_totals, values_of
from bifwork.model.limits import MOST_STATES, Expansion, refuse_above
from bifwork.model.meanings import meaning_in, meanings_of
from bifwork.model.named_totals import NamedTotal, checked_totals, moved_start
from bifwork.model.numbers import Bound, Number, exact, interval, items_of, spell
from bifwork.model.parser import parse_value, plain
from bifwork.model.removable import hill_powers, without_removable_zeros
from bifwork.model.tables import formula_texts, named_entries, parameter_value, refuse_double_names
from bifwork.model.totals import find_totals
from bifwork.result import Printable, save_model

Range = Sequence[Number]


class Model(Printable):
    """A system of autonomous equations. It never changes; `updated` gives a changed copy.

    The arguments are the tables of a model file. `equations` maps each state to its rate of change,
    `domain` a state to (low, high), and `define` a name to a sub-expression. `initial` fixes the
    conserved totals, by numbers or by formulas of the parameters; `to_dict` gives numbers there, and the formulas
    as `initial_formulas`, which take their place.
    `noise` holds Ito diffusion terms, which equilibria and diagrams leave aside.
    `aux` maps labels to formulas that are only reported, and may use the time `t`. With `ignore_case`,
    options may name a state or parameter in any letter case. `warnings` come first in every answer.
    `totals` maps the name of a parameter to a conserved sum of states, whose amount it is.

    >>> Model({"x": "r*x*(1 - x) - h"}, {"r": 1, "h": 0.1}, domain={"x": (0, "inf")}).states
    ('x',)
    """

    def __init__(
        self,
        equations: Mapping[str, str],
        parameters: Mapping[str, Number] | None = None,
        *,
        domain: Mapping[str, Range] | None = None,
        define: Mapping[str, str] | None = None,
        initial: Mapping[str, Number] | None = None,
        noise: Mapping[str, str] | None = None,
        time: str = "continuous",
        name: str = "model",
        aux: Mapping[str, str] | None = None,
        ignore_case: bool = False,
        warnings: Sequence[str] = (),
        totals: Mapping[str, str] | None = None,
        initial_formulas: Mapping[str, str] | None = None,
    ) -> None:
        if time not in ("continuous", "discrete"):
            raise unknown("kind of time", time, ["continuous", "discrete"], "time")
        if not isinstance(name, str):
            raise InputError(f"name must be text in quotes, but is {name}")
        if not isinstance(ignore_case, bool):
            raise InputError(f"ignore_case must be true or false, but is {ignore_case!r}")
        if not isinstance(warnings, list | tuple) or not all(isinstance(text, str) for text in warnings):
            raise InputError(f"warnings must be a list of texts, but is {warnings!r}")
        self.name, self.time, self.warnings, self._ignore_case = name, time, tuple(warnings), ignore_case
        self._equations = formula_texts(equations, "equations")
        self._define = formula_texts(define, "define")
        self._noise = formula_texts(noise, "noise")
        if not self._equations:
            raise InputError('[equations]: a model needs at least one equation, such as x = "x*(1 - x)"')
        self.states = tuple(self._equations)
        refuse_above(MOST_STATES, len(self.states), "states", "[equations]")
        given = named_entries(parameters, "[parameters]")
        names = {*given, *self.states, *self._define}
        self._parameters = {key: parameter_value(value, f"[parameters] {key}", names) for key, value in given.items()}
        self._sums = formula_texts(totals, "totals")
        derived = [key for key in self._sums if key not in given]
        self._parameters |= dict.fromkeys(derived, Fraction())
        refuse_double_names({"equations": self.states, "parameters": self._parameters, "define": self._define})
        self._domain: dict[str, tuple[Bound, Bound]] = dict.fromkeys(self.states, (-math.inf, math.inf))
        self._domain |= self._ranges(domain)
        self._meanings = meanings_of((*self.states, *self._parameters), self._define, expansion := Expansion())
        self._initial, self._initial_formulas = _checked_initial(self, initial, initial_formulas)
        for state, text in _of_states(self, self._noise, "[noise]"):
            parse_formula(self, text, f"[noise] {state}")
        places = {f"[equations] {state}": text for state, text in self._equations.items()}
        parsed = [expansion.counted(parse_formula(self, text, place), place) for place, text in places.items()]
        self._aux = _checked_aux(self, aux)
        self._rates = without_removable_zeros(parsed, self.states)
        self._hill_powers = hill_powers(parsed, self.states)
        sums = {key: parse_formula(self, text, f"[totals] {key}") for key, text in self._sums.items()}
        changes = {s: f - expression.name(s) if time == "discrete" else f for s, f in zip(self.states, parsed)}
        self._totals = checked_totals(sums, changes, self._initial)
        for kept in self._following_totals():
            amount = kept.amount(self._parameters, self._initial)
            if kept.parameter in given and amount != self._parameters[kept.parameter]:
                raise InputError(
                    f"[parameters] {kept.parameter}: the formulas under [initial] make this total {spell(amount)}; "
                    "leave it out here, or give numbers there"
                )
        self._settle_totals(derived)

    @classmethod
    def from_sympy(cls, equations: Any, parameters: Mapping[Any, Any] | None = None, **tables: Any) -> Self:
        """From a mapping of states to SymPy expressions, or a list of `Eq(x(t).diff(t), ...)`.

        The other arguments are those of the class, in which symbols may stand for names and expressions for text.
        """
        from bifwork.model.exchange.from_sympy import arguments

        return cls(**arguments(equations, parameters, tables))

    @classmethod
    def from_function(
        cls,
        function: Callable[[Any, Any], Any],
        states: Sequence[str],
        parameters: Mapping[str, Number] | None = None,
        **tables: Any,
    ) -> Self:
        """From `function(state, parameters)`, written with NumPy, which returns the right sides of the `states`.

        It is called with symbols to find its formulas, then with numbers to check them, and is not kept.
        """
        from bifwork.model.exchange.from_function import traced_model

        return traced_model(cls, function, states, parameters, tables)

    @classmethod
    def from_pydstool(
        cls,
        varspecs: Any,
        pars: Mapping[str, Number] | None = None,
        fnspecs: Mapping[str, tuple[Sequence[str], str]] | None = None,
        **tables: Any,
    ) -> Self:
        """From PyDSTool's dictionaries, or one `args` object that holds them. `ics` and `xdomain` are read too."""
        from bifwork.model.exchange.from_pydstool import arguments

        return cls(**arguments(varspecs, pars, fnspecs, tables))

    def to_sympy(self) -> dict[Any, Any]:
        """Each state's SymPy symbol with its right side. Definitions are written out; parameters stay symbols."""
        from bifwork.model.exchange.to_sympy import symbolic

        return symbolic(self)

    def to_latex(self) -> str:
        """The equations, with their noise and definitions, as an `aligned` environment."""
        from bifwork.model.exchange.latex import latex

        return latex(self)

    @property
    def equations(self) -> Mapping[str, str]:
        return MappingProxyType(self._equations)

    @property
    def parameters(self) -> Mapping[str, Fraction]:
        return MappingProxyType(self._parameters)

    @property
    def domain(self) -> Mapping[str, tuple[Bound, Bound]]:
        return MappingProxyType(self._domain)

    @property
    def initial(self) -> Mapping[str, Fraction]:
        return MappingProxyType(self._initial)

    def updated(
        self,
        parameters: Mapping[str, Number] | None = None,
        *,
        domain: Mapping[str, Range] | None = None,
        initial: Mapping[str, Number] | None = None,
    ) -> Self:
        """A copy with some parameter values, ranges or initial values replaced."""
        model = copy.copy(self)
        model._parameters = dict(self._parameters)
        given = {
            parameter_named(self, key): parameter_value(value, f"parameter {key}", self._meanings)
            for key, value in _respelt(self, parameters, "parameters").items()
        }
        model._parameters |= given
        model._domain = self._domain | self._ranges(domain)
        model._follow_parameters(given)
        if start := state_values(model, initial, "[initial]"):
            model._initial |= start
            model._drop_formulas(start)
            model._settle_totals(self._sums)
        return model

    def save(self, path: str | PathLike[str]) -> None:
        """Write a .toml file, or an .ode file for XPPAUT, whose first comments say what had to change."""
        save_model(self, path)

    def to_dict(self) -> dict[str, Any]:
        """The arguments with which its class makes it again. Numbers are text, so that they stay exact."""
        rare = {"aux": dict(self._aux), "ignore_case": self._ignore_case, "warnings": list(self.warnings)}
        rare |= {"totals": dict(self._sums)}
        rare |= {"initial_formulas": {state: formula.text for state, formula in self._initial_formulas.items()}}
        return {
            "name": self.name,
            "time": self.time,
            "equations": dict(self._equations),
            "parameters": {key: spell(value) for key, value in self._parameters.items()},
            "domain": {state: [spell(end) for end in ends] for state, ends in self._domain.items()},
            "define": dict(self._define),
            "initial": {state: spell(value) for state, value in self._initial.items()},
            "noise": dict(self._noise),
        } | {key: value for key, value in rare.items() if value}

    def _content(self) -> tuple[tuple[str, ...], str]:
        # The order of the states shows in every answer; that of the other entries means nothing.
        return self.states, json.dumps(self.to_dict(), sort_keys=True)

    def __eq__(self, other: object) -> bool:
        return self._content() == other._content() if isinstance(other, Model) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._content())

    def _ranges(self, domain: object) -> dict[str, tuple[Bound, Bound]]:
        return {state: interval(ends, f"[domain] {state}") for state, ends in _of_states(self, domain, "[domain]")}

    def _following_totals(self) -> list[NamedTotal]:
        return [kept for kept in self._totals if not self._initial_formulas.keys().isdisjoint(kept.weights)]

    def _drop_formulas(self, states: Container[str]) -> None:
        self._initial_formulas = {s: formula for s, formula in self._initial_formulas.items() if s not in states}

    def _follow_parameters(self, given: Collection[str]) -> None:
        """Initial formulas and their totals follow the `given` parameters. A total that is given replaces them."""
        due = {
            s: formula for s, formula in self._initial_formulas.items() if not formula.meaning.names.isdisjoint(given)
        }
        values, following = values_of(due, self._parameters), self._following_totals()
        for kept in following:
            for state in (state for state in kept.weights if state in due and state not in values):
                raise InputError(
                    f"[initial] {state} has no finite value at these parameters; {kept.parameter} needs it"
                )
        self._initial = before = {s: v for s, v in (self._initial | values).items() if s in values or s not in due}
        self._settle_totals([kept.parameter for kept in following if kept.parameter not in given])
        replaced = {state for kept in following if kept.parameter in given for state in kept.weights}
        self._drop_formulas(replaced | {s for s in self._initial_formulas if self._initial.get(s) != before.get(s)})

    def _settle_totals(self, derived: Container[str]) -> None:
        """The `derived` totals follow the initial values, and these follow the other totals."""
        for total in self._totals:
            if total.parameter in derived:
                self._parameters[total.parameter] = total.amount(self._parameters, self._initial)
        self._initial = moved_start(self._totals, self._parameters, self._initial, self._domain)


def _respelt(model: Model, table: object, place: str) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in named_entries(table, place).items():
        if (word := own_spelling(model, key)) in entries:
            raise InputError(f"{place}: '{word}' is given twice; this model ignores letter case")
        entries[word] = value
    return entries


def _of_states(model: Model, table: object, place: str) -> Iterable[tuple[str, Any]]:
    entries = _respelt(model, table, place)
    for key in entries:
        if key not in model._equations:
            raise unknown("state", key, model.states, place)
    return entries.items()


def _checked_initial(
    model: Model, table: object, over: object
) -> tuple[dict[str, Fraction], dict[str, InitialFormula]]:
    entries, formulas = dict(_of_states(model, table, "[initial]")), {}
    entries |= _of_states(model, over, "[initial_formulas]")
    for state, text in entries.items():
        if is_formula(text, model._meanings):
            formulas[state] = InitialFormula(text, parse_formula(model, text, f"[initial] {state}"))
            if others := [
                word for word in formulas[state].meaning.names if word in model.states or word in model._sums
            ]:
                raise InputError(
                    f"[initial] {state}: a formula may use parameters, but no state or total, as {min(others)} is"
                )
    values = {state: exact(value, f"[initial] {state}") for state, value in entries.items() if state not in formulas}
    values |= values_of(formulas, model._parameters)
    return {state: values[state] for state in entries if state in values}, formulas


def _checked_aux(model: Model, table: object) -> dict[str, str]:
    pairs = [] if table is None else items_of(table)
    if pairs is None or not all(isinstance(text, str) for pair in pairs for text in pair):
        raise InputError(f"[aux] must map labels to formulas in quotes, but is {table!r}")
    for label, text in pairs:
        resolve = resolver(model, place := f"[aux] {label}")
        parse_value(text, place, lambda word: PI if word == "t" else resolve(word))  # noqa: B023 (called at once)
    return dict(pairs)


# The functions below serve the other packages, and are not part of the public interface.


def own_spelling(model: Model, word: str) -> str:
    """The name as the model spells it, if the model ignores letter case."""
    tables = model._equations, model._parameters, model._define
    if not model._ignore_case or any(word in table for table in tables):
        return word
    alike = [key for table in tables for key in table if key.lower() == word.lower()]
    return alike[0] if len(alike) == 1 else word


def resolver(model: Model, place: str) -> Callable[[str], Expr]:
    """What the names in a formula of this model mean."""
    return partial(meaning_in, model._meanings, place)


def parse_formula(model: Model, text: str, place: str) -> Expr:
    return parse_value(text, place, resolver(model, place))


def right_sides(model: Model) -> tuple[Expr, ...]:
    """With the parameters as names."""
    return model._rates


def hill_powers_of(model: Model) -> tuple[Expr, ...]:
    return model._hill_powers


def named_totals_of(model: Model) -> tuple[NamedTotal, ...]:
    return model._totals


def initial_formulas_of(model: Model) -> Mapping[str, InitialFormula]:
    return model._initial_formulas


def _check_totals_stay(model: Model, varied: Collection[str]) -> None:
    """Refuses to vary a parameter that an initial formula passes on to a conserved total."""
    formulas = model._initial_formulas
    if all(formula.meaning.names.isdisjoint(varied) for formula in formulas.values()):
        return
    advice = "Vary {0} instead, or hold it with --set {0}=VALUE."
    refuse_moving_totals(
        formulas, [(t.parameter, t.weights, advice.format(t.parameter)) for t in model._totals], varied
    )
    rates = substitute(model._rates, {key: value for key, value in model.parameters.items() if key not in varied})
    changes = [f - expression.name(s) if model.time == "discrete" else f for s, f in zip(model.states, rates)]
    advice = "Name that sum under [totals] and vary it, or give numbers under [initial]."
    refuse_moving_totals(formulas, [(str(t), t.weights, advice) for t in find_totals(changes, model.states)], varied)


def has_noise(model: Model) -> bool:
    return bool(model._noise)


def noise_terms(model: Model) -> dict[str, Expr]:
    """The diffusion term of each state that has one, in the order of the states."""
    return {s: parse_formula(model, model._noise[s], f"[noise] {s}") for s in model.states if s in model._noise}


def state_values(model: Model, table: object, place: str) -> dict[str, Fraction]:
    """The checked values of some states."""
    return {state: exact(value, f"{place} {state}") for state, value in _of_states(model, table, place)}


def parameter_named(model: Model, key: str) -> str:
    word = own_spelling(model, plain(str(key)).strip())
    if word in model._equations or word in model._define:
        what = "a state" if word in model.states else "defined by a formula"
        raise InputError(f"'{key}' is {what}, not a parameter. Known: {', '.join(model.parameters) or 'none'}.")
    if word not in model.parameters:
        raise unknown("parameter", key, model.parameters)
    return word


# Squares of a range's ends must be doubles, and a step along it must change the parameter by more than rounding.
WIDEST_RANGE, NARROWEST_RANGE = Fraction(10**150), Fraction(1, 10**10)


def window_of(model: Model, vary: object, *counts: int) -> dict[str, tuple[Fraction, Fraction]]:
    """The checked ranges of the varied parameters, whose number must be among `counts`."""
    if (ranges := items_of(vary)) is None:
        raise InputError(f"vary must map a parameter to (low, high), but is {vary!r}")
    window = {}
    for key, ends in ranges:
        word = parameter_named(model, key)
        low, high = interval(ends, f"vary {key}")
        if isinstance(low, float) or isinstance(high, float):
            raise InputError(f"vary {key}: the range must be finite")
        if max(-low, high) > WIDEST_RANGE or high - low < 1 / WIDEST_RANGE:
            raise InputError(f"vary {key}: the range must lie within ±1e150 and be wider than 1e-150. Rescale {key}")
        if high - low < NARROWEST_RANGE * max(-low, high):
            raise InputError(
                f"vary {key}: the ends agree to ten digits, which is too narrow to resolve. "
                "Widen the range, or write the model in the offset from this value"
            )
        window[word] = low, high
    if len(window) not in counts:
        wanted = " or ".join("one parameter" if count == 1 else f"{count} different parameters" for count in counts)
        raise InputError(f"vary {'exactly ' * (len(counts) == 1)}{wanted} here, not {len(window)}")
    _check_totals_stay(model, window)
    return window
