"""Bifurcation curves of cycles in two parameters, against closed forms and against shooting."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import bifwork
from bifwork import Model

TURNING = {"x": "x*g - y", "y": "y*g + x"}
CIRCLE = {"x": "x*(1 - x^2 - y^2) - y", "y": "y*(1 - x^2 - y^2) + x"}


def plane(equations, a, b, marks=None, define=None, **options):
    model = Model(equations, {"a": a[0], "b": b[0]}, define=define)
    return bifwork.diagram(model, {"a": a, "b": b}, marks=marks, **options)


def only(diagram, kind):
    """The one curve of this kind: its parameters, and why it ends."""
    (curve,) = (branch for branch in diagram.branches if branch.kind == kind)
    return curve.parameters["a"], curve.parameters["b"], sorted(end.reason for end in curve.ends)


def marks_on(diagram, kind):
    return np.array([[point.parameters[key] for key in "ab"] for point in diagram.points if point.on == kind])


def test_the_curve_of_cycle_folds_leaves_the_bautin_point():
    g = {"g": "a + b*(x^2 + y^2) - (x^2 + y^2)^2"}
    diagram = plane(TURNING, (-1, 1), (-1, 1.5), {"b": 1, "a": -0.01}, g)
    a, b, ends = only(diagram, "cycle-fold")
    assert a == pytest.approx(-(b**2) / 4, abs=1e-8)
    assert ends == ["bautin", "window"]
    assert (b.min(), b.max()) == pytest.approx((0, 1.5), abs=1e-12)
    assert marks_on(diagram, "cycle-fold") == pytest.approx(np.array([[-0.25, 1], [-0.01, 0.2]]), rel=1e-8)
    assert len(next(point for point in diagram.points if point.kind == "bautin").branches) == 2
    assert not diagram.warnings
    assert {branch.kind for branch in plane(TURNING, (-1, 1), (-1, 1.5), define=g, cycles=False).branches} == {"hopf"}


def test_a_closed_curve_of_cycle_folds_with_no_hopf_point():
    diagram = plane(TURNING, (-2, 2), (-2, 3), {"a": 0.6}, {"g": "1 - a^2 - b^2 - (x^2 + y^2 - 2)^2"})
    a, b, ends = only(diagram, "cycle-fold")
    assert np.hypot(a, b) == pytest.approx(1, abs=1e-7)
    assert ends == ["closed", "closed"]
    assert np.ptp(np.unwrap(np.arctan2(b, a))) == pytest.approx(2 * np.pi)
    assert marks_on(diagram, "cycle-fold") == pytest.approx(np.array([[0.6, -0.8], [0.6, 0.8]]), rel=1e-8)


def test_a_curve_of_cycle_folds_goes_round_its_cusp_in_space():
    # With w = r^2 - 2, the cycles are the roots of a + b w - w^3.
    equations = TURNING | {"z": "x - z"}
    diagram = plane(equations, (-1, 1), (-0.5, 1), define={"g": "(a + b*w - w^3)/4", "w": "x^2 + y^2 - 2"})
    a, b, ends = only(diagram, "cycle-fold")
    assert 27 * a**2 == pytest.approx(4 * b**3, abs=1e-6)
    assert ends == ["window", "window"]
    assert a[0] == pytest.approx(-a[-1])


def test_the_homoclinic_curve_leaves_the_bogdanov_takens_point():
    diagram = plane({"x": "y", "y": "a + b*x + x^2 - x*y"}, (-0.2, 0.2), (-0.6, 0.6), {"b": -0.3})
    a, b, ends = only(diagram, "homoclinic")
    assert ends == ["bogdanov-takens", "window"]
    near = (b < -1e-3) & (b > -0.01)
    assert near.any()
    assert a[near] / b[near] ** 2 == pytest.approx(-6 / 25, rel=1e-2)

    def split(a):
        """Between the saddle's separatrices, where they meet y = 0 on the far side."""
        saddle, ends = 0.15 + np.sqrt(0.0225 - a), []
        for rate in np.roots([1, saddle, 0.3 - 2 * saddle]):

            def crossing(_, u):
                return u[1]

            crossing.terminal = True
            start, span = np.array([saddle, 0]) - 1e-7 * np.array([1, rate]), (0, np.sign(rate) * 500)
            ends.append(
                solve_ivp(
                    lambda _, u: [u[1], a - 0.3 * u[0] + u[0] ** 2 - u[0] * u[1]],
                    *(span, start, "DOP853"),
                    events=crossing,
                    rtol=1e-12,
                    atol=1e-14,
                ).y[0, -1]
            )
        return ends[0] - ends[1]

    assert marks_on(diagram, "homoclinic") == pytest.approx(np.array([[brentq(split, -0.025, -0.015), -0.3]]), rel=1e-7)
    assert not diagram.warnings


def test_a_homoclinic_curve_in_closed_form_over_several_decades():
    # The level a - log(b)/100 of H = y^2/2 - x^2/2 + x^3/3 attracts, and its level 0 is a loop through the origin.
    equations = {"x": "y", "y": "x - x^2 - y*(y^2/2 - x^2/2 + x^3/3 - a + log(b)/100)"}
    diagram = plane(equations, (-0.4, 0.1), (1e-3, 10), domain={"x": (-0.5, 2), "y": (-1, 1)})
    a, b, ends = only(diagram, "homoclinic")
    assert a == pytest.approx(np.log(b) / 100, abs=1e-8)
    assert ends == ["window", "window"]
    assert abs(np.diff(np.log(b))).max() < 0.3
    (curve,) = (branch for branch in diagram.branches if branch.kind == "homoclinic")
    assert curve.period is None
    assert curve.state["x"] == pytest.approx(0, abs=1e-12)


def test_a_heteroclinic_curve_in_closed_form():
    # With H = y^2/2 + b x^2/2 - x^4/4, the saddles lie on the level b^2/4.
    diagram = plane({"x": "y", "y": "x^3 - b*x - y*(y^2/2 + b*x^2/2 - x^4/4 - a)"}, (-0.1, 0.7), (0.5, 1.5))
    a, b, ends = only(diagram, "heteroclinic")
    assert a == pytest.approx(b**2 / 4, rel=1e-7)
    assert ends == ["window", "window"]


def test_a_homoclinic_curve_ends_where_its_saddle_meets_a_fold():
    # The damped pendulum, wrapped round the origin so that a whole turn is a cycle: the angle's speed is log r.
    pull = "(a - y/r - b*w)"
    equations = {"x": f"x*{pull} - y*w", "y": f"y*{pull} + x*w"}
    define = {"r": "sqrt(x^2 + y^2)", "w": "log(r)"}
    model = Model(equations, {"a": 1, "b": 1}, define=define, domain={"x": (-40, 40), "y": (-40, 40)})
    diagram = bifwork.diagram(model, {"a": (0.7, 1.3), "b": (0.6, 1.6)})
    a, b, ends = only(diagram, "homoclinic")
    assert ends == ["saddle-node", "window"]
    assert a.max() == pytest.approx(1, abs=1e-4)
    assert b.max() == pytest.approx(1.193, abs=2e-3)  # the critical damping of Tricomi's problem


def test_a_curve_of_period_doublings_in_closed_form():
    c = "((b - a^2)/10 - 1/2 - u^2 - v^2)"  # see the Moebius band in test_cycles.py
    band = {"u": f"{c}*u - v/2 + (x*u + y*v)/2", "v": f"{c}*v + u/2 + (y*u - x*v)/2"}
    diagram = plane(CIRCLE | band, (-2, 2), (-1, 1), {"b": 0.25}, doublings=0)
    a, b, ends = only(diagram, "period-doubling")
    assert b == pytest.approx(a**2, abs=1e-6)
    assert ends == ["window", "window"]
    assert marks_on(diagram, "period-doubling") == pytest.approx(np.array([[-0.5, 0.25], [0.5, 0.25]]), rel=1e-7)


def test_the_torus_curve_leaves_the_zero_hopf_point():
    # In cylinder coordinates the cycle is z = b, r^2 = a + b - b^3/3 over 1 + b/4, and its trace is 1 - b^2 - r^2/4.
    equations = TURNING | {"z": "a + z - z^3/3 - (x^2 + y^2)*(1 + z/4)"}
    diagram = plane(equations, (-1, 0), (0.8, 1.2), define={"g": "(z - b)/3.5"}, doublings=0)
    a, b, ends = only(diagram, "torus")
    assert a == pytest.approx(4 * (1 - b**2) * (1 + b / 4) - b + b**3 / 3, abs=1e-6)
    assert ends == ["window", "zero-hopf"]


def test_a_heteroclinic_curve_whose_saddle_nears_another_is_listed_once():
    equations = {"x": "x*(x - b)*(1 - x) - x*y", "y": "y*(x - a)"}
    diagram = plane(equations, (0.1, 1.1), (-0.5, 0.9), domain={"x": (0, "inf"), "y": (0, "inf")})
    a, b, _ = only(diagram, "heteroclinic")
    assert (b > 0).all()  # without the threshold there is no second saddle on the axis
    assert (a < (1 + b) / 2).all()  # the cycles lie below the Hopf line
