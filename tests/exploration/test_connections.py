"""Connections that no cycle leads to."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import bifwork
from bifwork import Model

NAGUMO = Model({"x": "y", "y": "c*y - x*(1 - x)*(x - a)"}, {"c": 0.1, "a": 0.25})


def of_kind(items, kind="heteroclinic"):
    return [item for item in items if item.kind == kind]


def test_the_fronts_of_nagumos_equation():
    """They have the speed (1 - 2a)/sqrt(2) either way, and the shape y = x(1 - x)/sqrt(2)."""
    diagram = bifwork.diagram(NAGUMO, {"c": (-1, 1)})
    back, front = of_kind(diagram.points)
    assert [back.parameters["c"], front.parameters["c"]] == pytest.approx([-(8**-0.5), 8**-0.5], rel=1e-9)
    assert (front.state, front.target) == (back.target, back.state) == ({"x": 0, "y": 0}, {"x": 1, "y": 0})
    x, y = front.orbit.state.values()
    assert y == pytest.approx(x * (1 - x) / 2**0.5, abs=1e-8) and (np.diff(front.orbit.time) > 0).all()
    assert diagram.branches[front.branches[0]].state["x"] == pytest.approx(0)
    assert not of_kind(bifwork.diagram(NAGUMO, {"c": (-1, 1)}, cycles=False).points)


def test_the_curve_of_nagumos_fronts(tmp_path):
    diagram = bifwork.diagram(NAGUMO, {"c": (0.05, 1), "a": (0.05, 0.4)}, marks={"a": 0.3})
    (curve,), (mark,) = of_kind(diagram.branches), of_kind(diagram.points, "mark")
    c, a = curve.parameters.values()
    assert c == pytest.approx((1 - 2 * a) / 2**0.5, abs=1e-7) and sorted(a[[0, -1]]) == [0.05, 0.4]
    assert [end.reason for end in curve.ends] == ["window"] * 2 and not diagram.warnings
    assert (mark.on, mark.parameters["c"]) == ("heteroclinic", pytest.approx(0.4 / 2**0.5, rel=1e-7))
    for name in ("d.png", "d.csv", "d.json"):
        diagram.save(tmp_path / name)
        assert (tmp_path / name).stat().st_size


def test_a_driven_pendulum_against_shooting():
    def miss(g):
        def rates(_, s):
            return [s[1], g - np.sin(s[0]) - 0.3 * s[1]]

        def passes(_, s):
            return s[0] - 6

        passes.terminal = True
        saddle, heights = np.pi - np.arcsin(g), []
        for way, offset in ((1, 0), (-1, 2 * np.pi)):
            rate = -0.15 + way * np.sqrt(0.0225 - np.cos(saddle))
            start = [saddle + offset + way * 1e-7, way * 1e-7 * rate]
            heights.append(solve_ivp(rates, (0, way * 99), start, events=passes, rtol=1e-11, atol=1e-14).y[1, -1])
        return heights[0] - heights[1]

    model = Model({"x": "y", "y": "g - sin(x) - 0.3*y"}, {"g": 0.5}, domain={"x": (0, 10)})
    (point,) = of_kind(bifwork.diagram(model, {"g": (0, 1.2)}).points)
    assert point.parameters["g"] == pytest.approx(brentq(miss, 0.3, 0.5, xtol=1e-12), rel=1e-8)


def test_a_loop_that_cycles_lead_to_is_listed_once():
    points = of_kind(bifwork.diagram("holling-power", {"r": (0.3, 3)}).points)
    assert [point.parameters["r"] for point in points] == pytest.approx([1.4034119397], rel=1e-8)


def test_each_change_of_the_identifier_has_its_point():
    """In the refuge model two of them are connections from a saddle on an axis."""
    diagram = bifwork.diagram("leslie-gower-refuge", {"b": (0.11, 0.3)})
    values = [point.parameters["b"] for point in diagram.points]
    grid = np.linspace(0.11, 0.3, 39).round(4)
    found = [verdict.portrait for verdict in bifwork.regime("leslie-gower-refuge", points={"b": grid})]
    assert len(of_kind(diagram.points)) == 2 and None not in found
    for k in range(len(grid) - 1):
        assert (found[k] != found[k + 1]) == any(grid[k] < value < grid[k + 1] for value in values), grid[k]


def test_a_connection_that_persists_is_no_bifurcation():
    model = Model({"x": "y", "y": "-a*x + x^3"}, {"a": 1})
    assert bifwork.diagram(model, {"a": (0.5, 2)}).points == ()


def test_a_slow_state_is_no_saddle_node():
    equations = {"x": "x*((1 - x)*(x - 0.1) - Q*y)", "y": "S*y*(1 - y/x)"}
    model = Model(equations, {"Q": 0.35, "S": 0.2}, domain=dict.fromkeys("xy", (0, "inf")))
    diagram = bifwork.diagram(model, {"Q": (0.2, 0.55), "S": (0.01, 0.3)})
    (curve,) = (branch for branch in diagram.branches if branch.kind == "heteroclinic")
    # Equilibria meet only where (1 - x)(x - 0.1) = Q x has a double root.
    met = [curve.parameters["Q"][row] for end, row in zip(curve.ends, (0, -1)) if end.reason == "saddle-node"]
    assert met == pytest.approx([1.1 - 2 * 0.1**0.5], abs=1e-5)


def test_a_connection_that_closes_no_loop_names_both_saddles_and_no_period():
    text = " ".join(str(bifwork.diagram(NAGUMO, {"c": (0.1, 1)})).split())
    assert "from this saddle to x = 1, y = 0" in text and "unbounded" not in text


@pytest.mark.parametrize("window", [(-1, 1), (-1, 1.3), (-0.01, 0.02)])
def test_a_connection_along_a_line_that_turns_invariant(window):
    # With y = a u the equations do not depend on a, so all of the flow flattens onto y = 0 as a tends to zero.
    diagram = bifwork.diagram(Model({"x": "1 - x^2", "y": "x*y + a*(1 - x^2)"}, {"a": 0.1}), {"a": window})
    assert [point.parameters["a"] for point in of_kind(diagram.points)] == pytest.approx([0], abs=1e-9)
