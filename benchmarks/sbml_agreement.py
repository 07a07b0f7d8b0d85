"""Compare a folder of SBML files with libRoadRunner: pip install libroadrunner; python sbml_agreement.py FOLDER."""

import re
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import libsbml
import numpy as np
import roadrunner

import bifwork
from bifwork.model.derivatives import along
from bifwork.model.model import parse_formula, right_sides
from bifwork.native.program import compiled
from bifwork.readers.sbml.terms import KEYWORDS

TOLERANCE = 1e-9
PERTURBED = 5  # states, besides the initial one
CHANGE = 1.25  # the factor by which a parameter is set
REASONS = ("events", "explicit time", "delays", "fast reactions", "algebraic rules", "package", "nothing changes")


def amount(sbml: Any, word: str) -> str:
    """The formula of what libRoadRunner integrates under this name."""
    species, name = sbml.getSpecies(word), word + "_" * (word in KEYWORDS)
    if species is None or species.getHasOnlySubstanceUnits():
        return name
    has_extent = sbml.getCompartment(species.getCompartment()).getSpatialDimensionsAsDouble() != 0
    return f"{name}*{species.getCompartment()}" if has_extent else name


def worst_error(model: bifwork.Model, document: Any) -> float:
    """Of the initial values, and of the rates. A rate's is relative to its size and its change with the states."""
    runner = roadrunner.RoadRunner(libsbml.writeSBMLToString(document))
    sbml = document.getModel()
    words = [runner.model.getStateVectorId(index) for index in range(len(runner.getRatesOfChange()))]
    start = np.array([runner[word] for word in words])
    amounts = [parse_formula(model, amount(sbml, word), word) for word in words]
    if not set(model.states) <= {name for formula in amounts for name in formula.names}:
        return np.inf
    rates = along(amounts, dict(zip(model.states, right_sides(model))))
    program = compiled((*amounts, *rates), (*model.states, *model.parameters))
    constants = np.array([float(value) for value in model.parameters.values()])
    initial = np.array([float(model.initial[state]) for state in model.states])
    random, errors = np.random.default_rng(0), []
    usual = np.where(initial != 0, initial, np.median(abs(initial[initial != 0])) if initial.any() else 1)

    def compare(ours: Any, theirs: Any, size: Any) -> None:
        alike = (ours == theirs) | (np.isnan(ours) & np.isnan(theirs))
        with np.errstate(all="ignore"):
            errors.extend(np.nan_to_num(abs(ours - theirs) / size, nan=np.inf)[~alike])

    compare(program(initial, constants)[: len(words)], start, abs(start))
    for state in [initial, *(usual * random.uniform(0.5, 1.5, (PERTURBED, len(usual))))]:
        values, ours = np.split(program(state, constants), 2)
        # A size is set before what it holds.
        for word, value in sorted(zip(words, values.tolist()), key=lambda pair: not sbml.getCompartment(pair[0])):
            runner[word] = value
        theirs = runner.getRatesOfChange()
        moved = program.each(state * (1 + 1e-3 * np.eye(len(state))), constants)[:, len(words) :]
        compare(ours, theirs, abs(theirs) + 1e3 * np.nansum(abs(moved - ours), axis=0))
    return max(errors, default=0.0)


def assignment_inputs(sbml: Any) -> set[str]:
    """The names that initial assignments use, directly or through assignment rules."""
    found, waiting = set(), list(sbml.getListOfInitialAssignments())
    for owner in waiting:
        words = set(re.findall(r"\w+", libsbml.formulaToL3String(owner.getMath()) or "")) - found
        found |= words
        waiting += filter(None, map(sbml.getAssignmentRuleByVariable, words))
    return found


def edited(document: Any, model: bifwork.Model, word: str, value: float) -> Any:
    """The file as it would be with this value. A compartment that is set keeps its concentrations."""
    document = document.clone()
    sbml = document.getModel()
    sbml.removeInitialAssignment(word)
    if species := sbml.getSpecies(word):
        (species.setInitialAmount if amount(sbml, word) == word else species.setInitialConcentration)(value)
    elif compartment := sbml.getCompartment(word):
        compartment.setSize(value)
        for inside in sbml.getListOfSpecies():
            if inside.isSetInitialAmount() and amount(sbml, inside.getId()).endswith(f"*{word}"):
                inside.setInitialConcentration(inside.getInitialAmount() / float(model.parameters[word]))
    else:
        sbml.getParameter(word).setValue(value)
    return document


def outcome(path: Path) -> tuple[str, float, int]:
    """What became of the file, the worst error, and how many parameters were set."""
    try:
        model = bifwork.load(path)
    except bifwork.InputError as error:
        return "refused: " + next((reason for reason in REASONS if reason in str(error)), str(error)), 0, 0
    document = libsbml.readSBML(str(path))
    errors = [worst_error(model, document)]
    for word in sorted(assignment_inputs(document.getModel()) & model.parameters.keys()):
        value = CHANGE * float(model.parameters[word]) or CHANGE
        errors.append(worst_error(model.updated({word: value}), edited(document, model, word, value)))
    return "agrees" if max(errors) < TOLERANCE else "DISAGREES", max(errors), len(errors) - 1


def main(folder: str) -> int:
    roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)
    rows = []
    for path in sorted(Path(folder).glob("*.xml")):
        rows.append(outcome(path))
        print("{}  {}, error {:.1e}, {} parameters set".format(path.name, *rows[-1]), flush=True)
    for text, count in Counter(text for text, _, _ in rows).most_common():
        print(f"{count:5}  {text}")
    settings = [count for _, _, count in rows if count]
    print(f"{sum(settings)} parameters were set, in {len(settings)} models.")
    print(f"The worst error is {max((error for _, error, _ in rows), default=0):.1e}.")
    return int(not rows or any(text == "DISAGREES" for text, _, _ in rows))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
