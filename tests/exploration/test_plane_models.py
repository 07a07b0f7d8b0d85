"""Models from the literature, against their defining systems solved by SymPy and mpmath."""

import math

import mpmath
import numpy as np
import pytest
import sympy

import bifwork
from bifwork import Model

POSITIVE = (0, math.inf)
BAZYKIN = {"x": "x - x*y/(1 + a*x) - x**2/100", "y": "-y + x*y/(1 + a*x) - b*y**2"}
LORENZ = {
    "x": "-y**2 - z**2 - x/4 + a/4 - 0.987*u**2",
    "y": "x*y - x*z - y + 1/4",
    "z": "x*y + x*z - z",
    "u": "-1.04*u + 0.987*u*x + b",
}


def draw(equations, a, b, **arguments):
    return bifwork.diagram(Model(equations, {"a": 1, "b": 1}, **arguments), {"a": a, "b": b}, cycles=False)


def of_kind(diagram, kind):
    return [point for point in diagram.points if point.kind == kind]


def assert_solves(equations, point, conditions):
    """`conditions` takes the rates, the unknowns and the coefficients of the characteristic polynomial."""
    rates = sympy.Matrix([sympy.sympify(text, rational=True) for text in equations.values()])
    unknowns = sympy.symbols([*equations, "a", "b"])
    entries = sympy.Matrix(len(rates), len(rates), sympy.symbols(f"j:{len(rates) ** 2}"))
    slopes = dict(zip(entries, rates.jacobian(unknowns[:-2])))
    c = [term.xreplace(slopes) for term in entries.charpoly().all_coeffs()]
    system = sympy.lambdify(unknowns, [*rates, *conditions(rates, unknowns, c)], "mpmath", cse=True)
    found = [*point.state.values(), point.parameters["a"], point.parameters["b"]]
    with mpmath.workdps(40):
        exact = [float(value) for value in mpmath.findroot(system, found)]
    assert found == pytest.approx(exact, rel=1e-9)


def double_zero(rates, unknowns, c):
    return c[-1], c[-2]


def planar_cusp(rates, unknowns, c):
    """The determinant vanishes, and does not change along the null vector."""
    x, y = unknowns[:2]
    return c[2], c[2].diff(x) * rates[0].diff(y) - c[2].diff(y) * rates[0].diff(x)


@pytest.fixture(scope="module")
def bazykin():
    return draw(BAZYKIN, (0.01, 0.98), (0.0005, 3), domain={"x": POSITIVE, "y": POSITIVE})


def test_bazykin(bazykin):
    assert sorted(point.kind for point in bazykin.points) == ["bautin", *["bogdanov-takens"] * 2, *["cusp"] * 2]
    assert sorted(branch.kind for branch in bazykin.branches) == ["fold", "hopf", "hopf"]
    assert not bazykin.warnings
    for kind, conditions in (("bogdanov-takens", double_zero), ("cusp", planar_cusp)):
        for point in of_kind(bazykin, kind):
            assert_solves(BAZYKIN, point, conditions)


@pytest.mark.parametrize("b", [0.0007, 0.004, 0.1, 1.3])
def test_each_line_meets_the_curves_at_its_own_special_points(bazykin, b):
    crossings = []
    for branch in bazykin.branches:
        a, offsets = branch.parameters["a"], branch.parameters["b"] - b
        for k in np.flatnonzero(offsets[1:] * offsets[:-1] < 0):
            place = a[k] + (a[k + 1] - a[k]) * offsets[k] / (offsets[k] - offsets[k + 1])
            crossings.append((pytest.approx(place, rel=1e-3), branch.kind, branch.l1 is not None and branch.l1[k] > 0))
    line = bifwork.diagram(bazykin.model, {"a": (0.01, 0.98)}, parameters={"b": b}, cycles=False)
    assert len(line.points) == len(crossings)
    assert all((p.parameters["a"], p.kind, p.criticality == "subcritical") in crossings for p in line.points)


def test_gray_scott():
    equations = {"x": "a*(1 - x) - x*y^2", "y": "x*y^2 - (a + b)*y"}
    diagram = draw(equations, (0, 0.3), (0, 0.08), domain={"x": POSITIVE, "y": POSITIVE})
    assert [(point.kind, point.parameters) for point in diagram.points] == [
        ("bautin", pytest.approx({"a": 3 / 256, "b": 9 / 256}, rel=1e-9)),
        ("bogdanov-takens", pytest.approx({"a": 1 / 16, "b": 1 / 16}, rel=1e-9)),
    ]


def test_lorenz_has_two_mirror_hopf_curves():
    diagram = draw({"x": "a*(y - x)", "y": "b*x - y - x*z", "z": "x*y - 8/3*z"}, (0, 30), (0, 60))
    assert sorted(branch.kind for branch in diagram.branches) == ["hopf", "hopf", "pitchfork"]
    for branch in diagram.branches:
        a, b = branch.parameters.values()
        assert b == pytest.approx(a * (a + 17 / 3) / (a - 11 / 3) if branch.kind == "hopf" else np.ones(len(b)))


def test_the_extended_lorenz_84_model_has_every_kind_of_point():
    diagram = draw(LORENZ, (1, 3), (-0.05, 0.1))
    conditions = {
        "bogdanov-takens": double_zero,
        "zero-hopf": lambda rates, unknowns, c: (c[4], c[1] * c[2] - c[3]),
        "double-hopf": lambda rates, unknowns, c: (c[1], c[3]),
    }
    for kind, condition in conditions.items():
        first, second = of_kind(diagram, kind)  # mirror images
        assert first.parameters["b"] == pytest.approx(-second.parameters["b"], rel=1e-9)
        assert len(first.branches) == 2
        assert_solves(LORENZ, first, condition)
    assert len(of_kind(diagram, "bautin")) == len(of_kind(diagram, "cusp")) == 1


def test_the_curves_of_a_food_chain_meet_on_a_face():
    equations = {
        "x": "x*(1 - x) - 5*x*y/(1 + 3*x)",
        "y": "5*x*y/(1 + 3*x) - a*y - 0.1*y*z/(1 + 2*y)",
        "z": "0.1*y*z/(1 + 2*y) - b*z",
    }
    diagram = draw(equations, (0.1, 1.4), (0.001, 0.03), domain=dict.fromkeys("xyz", POSITIVE))
    (point,) = of_kind(diagram, "zero-hopf")
    # The prey is at the top of its nullcline, x = 1/3 and y = 4/15, where z can just invade.
    assert point.parameters == pytest.approx({"a": 5 / 6, "b": 2 / 115}, rel=1e-9)
    assert sorted(diagram.branches[k].kind for k in point.branches) == ["fold", "hopf", "hopf", "transcritical"]
    assert "e" not in point.coefficients
