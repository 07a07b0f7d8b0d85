"""The collocation on given meshes, against an orbit that is known in closed form."""

from fractions import Fraction

import numpy as np
import pytest

from bifwork import Model
from bifwork.collocation.layout import ERROR, HALVE, TANGENT
from bifwork.collocation.scheme import DEGREE
from bifwork.periodic.chart import Flow
from bifwork.periodic.family import Family

# On the unit circle the angle obeys t' = 1 + a cos t, so the period is 2 pi / sqrt(1 - a^2). Distances from the
# circle decay at the rates 1 and 1/2, which gives the multipliers.
A = 0.8
PERIOD = 2 * np.pi / np.sqrt(1 - A**2)
EQUATIONS = {
    "x": "x*(1 - x^2 - y^2)/2 - y*(1 + a*x)",
    "y": "y*(1 - x^2 - y^2)/2 + x*(1 + a*x)",
    "z": "-z/2 + x*y",
}


def exact(times):
    half = np.pi * times / PERIOD
    angles = 2 * np.arctan2(np.sqrt(1 + A) * np.sin(half), np.sqrt(1 - A) * np.cos(half))
    return np.column_stack([np.cos(angles), np.sin(angles), np.zeros(len(times))])


def sketched(intervals):
    flow = Flow(Model(EQUATIONS, {"a": A}), {"a": (Fraction(0), Fraction(9, 10))}, np.ones(3))
    family = Family(flow.chart_for(np.eye(3)))
    orbit = family.sketch(np.linspace(0, PERIOD, intervals + 1), exact, np.array([A]))
    orbit[-1, TANGENT, 0] = 1.0  # holds the parameter
    return family, orbit


def errors(intervals):
    family, orbit = sketched(intervals)
    cycle = family.step(family.add(orbit))
    assert len(family.orbit(cycle)) == intervals + 1
    assert family.parameters(cycle) == pytest.approx([A], abs=1e-15)
    at_mesh, between = (np.hypot(*family.time_course(cycle, each)[1].T[:2]) for each in (1, 16))
    return {
        "period": abs(family.period(cycle) / PERIOD - 1),
        "mesh points": abs(at_mesh - 1).max(),
        "between": abs(between - 1).max(),
        "multiplier": abs(family.multipliers(cycle.point)[1] / np.exp(-PERIOD) - 1),
    }


@pytest.mark.parametrize(
    ("what", "order"),
    [("period", 2 * DEGREE), ("mesh points", 2 * DEGREE), ("multiplier", 2 * DEGREE), ("between", DEGREE + 1)],
)
def test_order_of_convergence(what, order):
    meshes = np.array([24, 32, 48, 64])
    slope = np.polyfit(np.log(meshes), np.log([errors(count)[what] for count in meshes]), 1)[0]
    assert -slope == pytest.approx(order, abs=0.5)


@pytest.mark.parametrize("intervals", [5, 400])
def test_the_mesh_adapts_in_size_and_its_error_estimate_is_fair(intervals):
    family, orbit = sketched(intervals)
    cycle = family.settle(orbit)
    assert 10 < len(family.orbit(cycle)) < 60

    def error_of(cycle):  # on a new mesh the corrector may slide along the family
        return abs(family.period(cycle) * np.sqrt(1 - family.parameters(cycle)[0] ** 2) / (2 * np.pi) - 1)

    error = error_of(cycle)
    assert error < 1e-7
    assert cycle.point[ERROR] == pytest.approx(error, rel=0.2, abs=1e-13)
    assert error_of(family.step(cycle, meshing=HALVE)) < 1e-9
