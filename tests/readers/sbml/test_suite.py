"""Cases of the SBML Test Suite, against their expected time courses and within their own tolerances."""

from pathlib import Path

import numpy as np
import pytest

import bifwork
from bifwork.model.model import parse_formula
from bifwork.native.program import compiled

libsbml = pytest.importorskip("libsbml")

SUITE = Path(__file__).parents[4] / "shared" / "sbml" / "suite"
CASES = sorted(path.name[:5] for path in SUITE.glob("*-settings.txt"))
pytestmark = pytest.mark.skipif(not CASES, reason="../shared/sbml/suite is not there")


def formulas(path, settings):
    """For each column: a species stands for its concentration, unless it has only substance units."""
    document = libsbml.readSBML(str(path))
    for word in settings["variables"]:
        if species := document.getModel().getSpecies(word):
            size = document.getModel().getCompartment(species.getCompartment())
            is_amount = species.getHasOnlySubstanceUnits()
            if size.getSpatialDimensionsAsDouble() != 0 and is_amount != (word in settings["amount"]):
                word += ("/" if is_amount else "*") + size.getId()
        yield word


@pytest.mark.parametrize("case", CASES)
def test_the_time_course(case):
    lines = [line.split(":") for line in (SUITE / f"{case}-settings.txt").read_text().splitlines() if line.strip()]
    settings = {key: value.replace(",", " ").split() for key, value in lines}
    path, expected = (
        SUITE / f"{case}-sbml-l3v2.xml",
        np.loadtxt(SUITE / f"{case}-results.csv", delimiter=",", skiprows=1),
    )
    model = bifwork.load(path)
    orbit = bifwork.simulate(model, settings["duration"][0], samples=settings["steps"][0]).orbit
    assert orbit.end == "completed"
    np.testing.assert_allclose(orbit.time, expected[:, 0], atol=1e-12)
    columns = tuple(parse_formula(model, text, case) for text in formulas(path, settings))
    program, constants = compiled(columns, (*model.states, *model.parameters)), [*map(float, model.parameters.values())]
    found = [program(np.array([*state, *constants])).copy() for state in zip(*orbit.state.values())]
    tolerances = {"atol": float(settings["absolute"][0]), "rtol": float(settings["relative"][0])}
    np.testing.assert_allclose(found, expected[:, 1:], **tolerances)
