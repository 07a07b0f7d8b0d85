"""SBML files. Reactions and rules become equations, and conserved totals become parameters."""

import math
from fractions import Fraction
from pathlib import Path
from typing import Any

from bifwork.errors import InputError
from bifwork.model.expression import substitute
from bifwork.model.model import Model, initial_formulas_of, right_sides
from bifwork.model.numbers import ball
from bifwork.readers.needs import names_in
from bifwork.readers.sbml.conserved import named_totals
from bifwork.readers.sbml.document import read_document
from bifwork.readers.sbml.start import first_values
from bifwork.readers.sbml.steps import write_steps
from bifwork.readers.sbml.terms import Tables, listed
from bifwork.readers.sbml.unsupported import without_unsupported


def read(path: Path) -> Model:
    document = read_document(path)
    from bifwork.readers.sbml.network import Network  # only now is libSBML known to be there

    try:
        return _model(Network(document.getModel()).tables, path.stem)
    except InputError as error:
        raise InputError(f"{path}{', ' if str(error).startswith('line ') else ': '}{error}") from None


def _model(tables: Tables, name: str) -> Model:
    if not tables.equations:
        raise InputError("nothing changes in this model: it has no rate rule, and no reaction changes a species")
    write_steps(tables)
    values, formulas = first_values(tables)
    parameters = {key: value for key, value in values.items() if key not in tables.equations}
    parameters = without_unsupported(tables, parameters, formulas)
    for state in (state for state in formulas if state not in values):
        raise InputError(f"the initial value of '{state}', {formulas[state][:100]}, is not a finite number")
    arguments: dict[str, Any] = {
        "domain": {state: (0, math.inf) for state in tables.species if values.get(state, 0) >= 0},
        "define": tables.define,
        "initial": {state: values[state] for state in tables.equations if state in values} | formulas,
        "name": name,
    }
    plain = Model(tables.equations, parameters, **arguments)
    totals = named_totals(plain, tables)
    warnings = [*dict.fromkeys(tables.warnings), *_hidden(plain, tables), *_leaks(plain, values)]
    return Model(tables.equations, parameters, **arguments, totals=totals, warnings=warnings)


def _hidden(model: Model, tables: Tables) -> list[str]:
    """A diagram in such a parameter would be flat, and look like an answer."""
    used = names_in([*right_sides(model), *(formula.meaning for formula in initial_formulas_of(model).values())])
    idle = [key for key in tables.hidden if key in model.parameters and key not in used]
    pairs = [f"{key} ({listed(tables.hidden[key])})" for key in idle]
    return [f"These have no effect, as the reactions use local parameters instead: {listed(pairs)}."] * bool(idle)


def _leaks(model: Model, values: dict[str, Fraction]) -> list[str]:
    """Species that can become negative, by the rate at zero with the others at, below and above their start."""
    leaking = []
    for state, rate in zip(model.states, right_sides(model)):
        if model.domain[state][0] == 0:
            (on_face,) = substitute([rate], {state: 0})
            words = sorted(on_face.names)
            start = {word: values.get(word, Fraction(1)) for word in words}
            trials = [start, *(start | {w: start[w] * k for w in words if w in model.equations} for k in (0, 2))]
            if any(ball(substitute([on_face], trial)[0], 64) < 0 for trial in trials):
                leaking.append(state)
    return [
        f"The equations can take {listed(leaking)} below zero, where the domain of a species ends. "
        f"To look there too, set the domain, as in --domain {leaking[0]}=-inf:inf."
        for _ in leaking[:1]
    ]
