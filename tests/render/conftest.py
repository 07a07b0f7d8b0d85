"""Diagrams whose cycles are known from formulas."""

import numpy as np
import pytest
from matplotlib import pyplot

import bifwork
from bifwork.exploration.results import Branch, Diagram, End, Point, labelled

CURVES = "fold transcritical pitchfork branch-point border-collision hopf cycle-fold period-doubling torus"
CURVES += " homoclinic heteroclinic snic"


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="session")
def bautin():
    """The cycles are circles of period 2 pi, on which a + b r^2 - r^4 = 0."""
    define, box = {"g": "a + b*(x^2 + y^2) - (x^2 + y^2)^2"}, {"x": (-4, 4), "y": (-4, 4)}
    return bifwork.Model({"x": "x*g - y", "y": "y*g + x"}, {"a": 0, "b": 1}, define=define, domain=box)


@pytest.fixture(scope="session")
def folded(bautin):
    """A subcritical Hopf point at a = 0, and a cycle fold at a = -1/4 with r^2 = 1/2."""
    return bifwork.diagram(bautin, {"a": (-1, 1)}, marks={"a": 0.75})


@pytest.fixture(scope="session")
def looped():
    """A stable family from a Hopf point at a = 0 to a homoclinic loop near a = -0.0566."""
    model = bifwork.Model({"x": "y", "y": "a - x/2 + x^2 - x*y"}, {"a": 0})
    return bifwork.diagram(model, {"a": (-0.1, 0.1)})


@pytest.fixture(scope="session")
def plane(bautin):
    """A Hopf curve along a = 0, supercritical below the Bautin point at b = 0."""
    return bifwork.diagram(bautin, {"a": (-1, 1), "b": (-1, 1.5)}, marks={"b": 1})


@pytest.fixture(scope="session")
def every_kind(bautin):
    """No model's diagram, but a wave for each kind of curve and a point of each kind."""
    a, zeros, edge = np.linspace(0, 1, 101), np.zeros(101), End("window", "it reaches the edge of the window")
    branches = [
        Branch(
            kind,
            {"a": a, "b": 1 + row + 0.3 * np.sin(6 * a)},
            {"x": zeros, "y": zeros},
            zeros == 0,
            zeros.astype(int),
            (edge, edge),
            l1=np.where(a < 0.8, a - 0.405, np.nan) if kind == "hopf" else None,
        )
        for row, kind in enumerate(CURVES.split())
    ]
    details = {
        "cusp": {"coefficient": 2.0},
        "bogdanov-takens": {"coefficients": {"a": 1.0, "b": -1.0}},
        "bautin": {"coefficient": -3.0, "frequency": 1.0},
        "zero-hopf": {"coefficients": {"b": 1.0, "c": 2.0}, "frequency": 4.0},
        "double-hopf": {"coefficients": {"p11": 5.0}, "frequencies": (2.0, 3.0)},
        "mark": {"on": "torus"},
    }
    points = [
        Point(kind=kind, parameters={"a": 0.1 + 0.15 * k, "b": 0.3}, state={"x": 0.0, "y": 0.0}, branches=(), **more)
        for k, (kind, more) in enumerate(details.items())
    ]
    return Diagram(bautin, {"a": (0, 1), "b": (0, 13)}, tuple(branches), labelled(points, "ab"), ())
