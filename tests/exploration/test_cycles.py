"""Families of cycles, against closed forms and against SciPy's integrators."""

import json

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq, fsolve

import bifwork
from bifwork import InputError, Model

POSITIVE = (0, "inf")
TURNING = {"x": "x*g - y", "y": "y*g + x"}  # r' = r g, and the period is 2 pi
CIRCLE = {"x": "x*(1 - x^2 - y^2) - y", "y": "y*(1 - x^2 - y^2) + x"}


def radial(g, window, **options):
    model = Model(TURNING, {"a": window[0]}, define={"g": g, "s": "x^2 + y^2"})
    return bifwork.diagram(model, {"a": window}, **options)


def cycles(diagram):
    return [branch for branch in diagram.branches if branch.kind == "cycle"]


def reasons(diagram):
    return sorted(sorted(end.reason for end in branch.ends) for branch in cycles(diagram))


def of_kind(diagram, kind):
    return [point for point in diagram.points if point.kind == kind and point.on != "equilibrium"]


def values(diagram, kind):
    (name,) = diagram.window
    return [point.parameters[name] for point in of_kind(diagram, kind)]


def settled_period(rates, start, level, span, method="DOP853"):
    """The time between the last two upward crossings of `level` by the first state."""

    def crossing(_, state):
        return state[0] - level

    crossing.direction = 1
    solution = solve_ivp(lambda _, u: rates(*u), (0, span), start, method, events=crossing, rtol=1e-11, atol=1e-12)
    return np.diff(solution.t_events[0])[-1]


def test_radius_multiplier_stability_and_fold_of_the_bautin_form():
    diagram = radial("a + s - s^2", (-1, 1))
    (branch,) = cycles(diagram)
    a, s = branch.parameters["a"], branch.maximum["x"] ** 2
    assert a + s - s**2 == pytest.approx(0, abs=1e-3)
    assert branch.minimum["y"] == pytest.approx(-branch.maximum["x"], abs=2e-4)
    assert branch.period == pytest.approx(2 * np.pi, rel=1e-7)
    s = np.array([orbit.state["x"][0] ** 2 + orbit.state["y"][0] ** 2 for orbit in branch.orbits])
    assert np.log(branch.multipliers[:, 0].real) == pytest.approx(4 * np.pi * s * (1 - 2 * s), rel=1e-5, abs=1e-5)
    clear = (s > 1e-3) & (abs(s - 0.5) > 1e-6)
    assert (branch.stable[clear] == (s[clear] > 0.5)).all()
    assert (branch.unstable[clear] == (s[clear] < 0.5)).all()
    assert values(diagram, "cycle-fold") == pytest.approx([-0.25], rel=1e-9)
    assert reasons(diagram) == [["hopf", "window"]]
    assert not diagram.warnings


def test_a_family_between_two_hopf_points_is_traced_once():
    diagram = radial("1 - a^2 - s", (-2, 2), marks={"a": [0.6, 1 - 1e-7]})
    assert reasons(diagram) == [["hopf", "hopf"]]
    assert all(len(point.branches) == 2 for point in of_kind(diagram, "hopf"))
    radii = [np.hypot(*(row[0] for row in mark.orbit.state.values())) for mark in of_kind(diagram, "mark")]
    assert radii == pytest.approx([0.8, np.sqrt(2e-7)], rel=1e-4)


def test_an_isola_of_cycles_is_found_by_simulation():
    diagram = radial("1 - a^2 - (s - 2)^2", (-2, 2))
    assert reasons(diagram) == [["closed", "closed"]]
    assert values(diagram, "cycle-fold") == pytest.approx([-1, 1], rel=1e-9)


def test_a_family_ends_at_the_wall_of_the_domain():
    diagram = radial("a - s", (-1, 9), domain={"x": (-2, 2)})
    assert reasons(diagram) == [["domain", "hopf"]]
    assert cycles(diagram)[0].parameters["a"].max() == pytest.approx(4, rel=1e-2)


def test_a_family_in_space_ends_at_the_wall_of_the_domain():
    model = Model(TURNING | {"z": "s - z"}, {"a": 0}, define={"g": "a - s", "s": "x^2 + y^2"})  # z = a on the cycle
    diagram = bifwork.diagram(model, {"a": (-1, 9)}, domain={"z": (-1, 3)})
    assert reasons(diagram) == [["domain", "hopf"]]
    assert cycles(diagram)[0].parameters["a"].max() == pytest.approx(3, rel=1e-5)


def test_the_cycles_of_a_linear_centre_grow_without_bound_and_do_not_fold():
    diagram = radial("a", (-1, 1))
    assert reasons(diagram) == [["hopf", "unbounded"]]
    assert [point.kind for point in diagram.points] == ["hopf"]


@pytest.mark.parametrize("response", ["x/(1 + x)", "(1 - exp(-x))"])
def test_a_population_cycle_far_closer_to_the_axis_than_rounding(response):
    equations = {"x": f"x*(1 - x/K) - y*{response}", "y": f"y*({response}/2 - 1/5)"}
    model = Model(equations, {"K": 1}, domain={"x": POSITIVE, "y": POSITIVE})
    diagram = bifwork.diagram(model, {"K": (1, 50)}, marks={"K": 45})
    (mark,) = of_kind(diagram, "mark")

    def rates(u, v):  # of the logarithms
        x = np.exp(u)
        share = 1 / (1 + x) if "exp" not in response else -np.expm1(-x) / x
        return [1 - x / 45 - np.exp(v) * share, x * share / 2 - 0.2]

    assert 0 < mark.orbit.state["x"].min() < 1e-30
    assert mark.period == pytest.approx(settled_period(rates, [0, 0], 0, 1500), rel=1e-7)


def test_a_stiff_relaxation_cycle_with_no_hopf_point():
    model = Model({"x": "y", "y": "mu*(1 - x^2)*y - x"}, {"mu": 500})
    diagram = bifwork.diagram(model, {"mu": (500, 1500)}, marks={"mu": 1000})
    expected = settled_period(lambda x, y: [y, 1000 * (1 - x * x) * y - x], [2, 0], 0, 3500, "LSODA")
    assert [mark.period for mark in of_kind(diagram, "mark")] == pytest.approx([expected], rel=1e-7)
    assert not diagram.warnings


def test_through_two_canard_explosions():
    model = Model({"x": "1000*(y - x^3/3 + x)", "y": "a - x"}, {"a": 0})
    diagram = bifwork.diagram(model, {"a": (-1.2, 1.2)}, marks={"a": 0.5})
    assert reasons(diagram) == [["hopf", "hopf"]]
    assert {point.kind for point in diagram.points} == {"hopf", "mark"}
    expected = settled_period(lambda x, y: [1000 * (y - x**3 / 3 + x), 0.5 - x], [2, 0], 0, 6, "LSODA")
    assert of_kind(diagram, "mark")[0].period == pytest.approx(expected, rel=1e-7)
    # The explosion's asymptotic place: a = 1 - e/8 - 3 e^2/32 - 173 e^3/1024.
    (branch,) = cycles(diagram)
    halfway = np.abs(branch.maximum["x"] - branch.minimum["x"] - 2.5) < 0.7
    assert halfway.any()
    assert abs(branch.parameters["a"][halfway]) == pytest.approx(1 - 1e-3 / 8 - 3e-6 / 32 - 173e-9 / 1024, rel=1e-8)


def test_a_canard_that_lingers_at_a_saddle_on_an_axis_is_no_homoclinic_orbit():
    equations = {"x": "x - x*y/(1 + 0.9319*x) - x^2/100", "y": "-y + x*y/(1 + 0.9319*x) - d*y^2"}
    diagram = bifwork.diagram(Model(equations, {"d": 1}, domain={"x": POSITIVE, "y": POSITIVE}), {"d": (0.0005, 3)})
    assert reasons(diagram) == [["hopf", "window"]]


def test_a_homoclinic_loop_in_closed_form():
    # The level a of H = y^2/2 - x^2/2 + x^3/3 attracts. It is a loop through the saddle at a = 0.
    model = Model({"x": "y", "y": "x - x^2 - y*(y^2/2 - x^2/2 + x^3/3 - a)"}, {"a": 0})
    diagram = bifwork.diagram(model, {"a": (-0.3, 0.05)}, marks={"a": -0.01}, domain={"x": (-0.5, 2), "y": (-1, 1)})
    assert reasons(diagram) == [["homoclinic", "hopf"]]
    (loop,) = of_kind(diagram, "homoclinic")
    assert loop.parameters["a"] == pytest.approx(0, abs=1e-9)
    assert loop.state == pytest.approx({"x": 0, "y": 0}, abs=1e-12)
    assert loop.period is None
    assert loop.orbit.state["x"].max() == pytest.approx(1.5, abs=1e-3)
    assert not of_kind(diagram, "cycle-fold")
    far, low, high = np.sort(np.roots([1 / 3, -1 / 2, 0, 0.01]))
    period = 2 * quad(lambda x: (2 * (x - far) / 3) ** -0.5, low, high, weight="alg", wvar=(-0.5, -0.5))[0]
    assert of_kind(diagram, "mark")[0].period == pytest.approx(period, rel=1e-7)


def test_a_heteroclinic_loop_in_closed_form():
    # As above, with H = y^2/2 + x^2/2 - x^4/4 and saddles at x = 1 and -1.
    model = Model({"x": "y", "y": "x^3 - x - y*(y^2/2 + x^2/2 - x^4/4 - a)"}, {"a": 0})
    diagram = bifwork.diagram(model, {"a": (-0.1, 0.4)})
    assert reasons(diagram) == [["heteroclinic", "hopf"]]
    assert values(diagram, "heteroclinic") == pytest.approx([0.25], rel=1e-8)


def test_a_loop_through_a_corner_where_the_field_has_no_derivative():
    equations = {"x": "r*x*(1 - x/9.5) - y*g", "y": "y*(2*g - 1)"}
    model = Model(equations, {"r": 1}, define={"g": "x^0.6/(2 + x^0.6)"}, domain={"x": POSITIVE, "y": POSITIVE})
    diagram = bifwork.diagram(model, {"r": (0.3, 3)})
    assert reasons(diagram) == [["heteroclinic", "window"]]

    def fate(r):
        """Of the orbit that leaves the saddle: u = x^0.4 reaches zero, or turns back up."""

        def rates(_, state):
            u, y = max(state[0], 0), state[1]
            return [0.4 * (r * u * (1 - u**2.5 / 9.5) - y / (2 + u**1.5)), y * (2 * u**1.5 / (2 + u**1.5) - 1)]

        events = [lambda _, state: state[0], lambda t, state: rates(t, state)[0] if state[0] < 1 else -1]
        events[0].terminal, events[1].terminal, events[1].direction = True, True, 1
        end = solve_ivp(rates, (0, 500), [9.5**0.4, 1e-9], "DOP853", events=events, rtol=1e-12, atol=1e-15)
        return 1 - 2 * len(end.t_events[0])

    (value,) = values(diagram, "heteroclinic")
    assert (fate(value * (1 - 1e-7)), fate(value * (1 + 1e-7))) == (1, -1)


def test_a_saddle_node_on_the_cycle():
    # On the unit circle the angle obeys t' = a - cos t.
    model = Model({"x": "x*(1 - x^2 - y^2) - y*(a - x)", "y": "y*(1 - x^2 - y^2) + x*(a - x)"}, {"a": 2})
    diagram = bifwork.diagram(model, {"a": (0.5, 2)}, marks={"a": [1.0001, 1.5]})
    assert reasons(diagram) == [["snic", "window"]]
    assert values(diagram, "snic") == values(diagram, "fold") == pytest.approx([1], rel=1e-9)
    expected = 2 * np.pi / np.sqrt(np.array([1.0001, 1.5]) ** 2 - 1)
    assert [mark.period for mark in of_kind(diagram, "mark")] == pytest.approx(expected, rel=1e-7)


def test_a_torus_point_and_its_multipliers():
    growth = "(a - 1 + x^2 + y^2 - u^2 - v^2)"
    model = Model(CIRCLE | {"u": f"u*{growth} - v/pi", "v": f"v*{growth} + u/pi"}, {"a": 0})
    (torus,) = of_kind(bifwork.diagram(model, {"a": (-0.5, 0.1)}), "torus")
    assert torus.parameters["a"] == pytest.approx(0, abs=1e-9)
    assert np.sort_complex(torus.multipliers) == pytest.approx([np.exp(-2j), np.exp(2j), np.exp(-4 * np.pi)], abs=1e-7)


def test_a_doubled_family_between_two_period_doublings_is_traced_once():
    # A Moebius band round the circle: with w = u + iv, w' = (i/2 + c - |w|^2) w + (x + iy) conj(w) / 2.
    # In a frame that turns at half the speed, one direction grows at the rate c + 1/2 = (1 - a^2) / 10.
    c = "((1 - a^2)/10 - 1/2 - u^2 - v^2)"
    band = {"u": f"{c}*u - v/2 + (x*u + y*v)/2", "v": f"{c}*v + u/2 + (y*u - x*v)/2"}
    diagram = bifwork.diagram(Model(CIRCLE | band, {"a": 0}), {"a": (-2, 2)}, marks={"a": 0.6})
    assert reasons(diagram) == [["period-doubling", "period-doubling"], ["window", "window"]]
    assert values(diagram, "period-doubling") == pytest.approx([-1, 1], rel=1e-8)
    assert all(len(point.branches) == 2 for point in of_kind(diagram, "period-doubling"))
    single, double = sorted(of_kind(diagram, "mark"), key=lambda mark: mark.period)
    assert [single.period, double.period] == pytest.approx([2 * np.pi, 4 * np.pi], rel=1e-7)
    assert single.multipliers[0] == pytest.approx(-np.exp(2 * np.pi * 0.064), rel=1e-7)
    assert np.hypot(double.orbit.state["u"], double.orbit.state["v"]) == pytest.approx(np.sqrt(0.064), rel=1e-5)


ROESSLER = Model({"x": "-y - z", "y": "x + y/5", "z": "1/5 + z*(x - c)"}, {"c": 2})


def test_the_cascade_of_roessler_s_system_agrees_with_shooting():
    diagram = bifwork.diagram(ROESSLER, {"c": (2, 4.15)})
    points = of_kind(diagram, "period-doubling")
    assert np.array([point.period for point in points]) / points[0].period == pytest.approx([1, 2, 4], rel=0.01)

    def lap(y, z, period, c):
        def rates(_, u):
            jacobian = np.array([[0, -1, -1], [1, 0.2, 0], [u[2], 0, u[0] - c]])
            return [-u[1] - u[2], u[0] + u[1] / 5, 0.2 + u[2] * (u[0] - c), *(jacobian @ u[3:].reshape(3, 3)).ravel()]

        start = np.array([x, y, z, *np.eye(3).ravel()])
        end = solve_ivp(rates, (0, period), start, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
        return [*(end - start)[:3], np.linalg.det(end[3:].reshape(3, 3) + np.eye(3))]

    for point in points[:2]:
        row = point.orbit.state["y"].argmin()
        x, y, z = (column[row] for column in point.orbit.state.values())
        expected = fsolve(lambda unknowns: lap(*unknowns), [y, z, point.period * 1.0001, point.parameters["c"] + 1e-3])
        assert [point.period, point.parameters["c"]] == pytest.approx(expected[2:], rel=1e-7)


def test_the_depth_of_doubling_is_kept_and_stated():
    diagram = bifwork.diagram(ROESSLER, {"c": (2, 3.7)}, doublings=1)
    assert len(cycles(diagram)) == 2
    assert not diagram.warnings
    with pytest.raises(InputError, match="doublings must be a whole number"):
        bifwork.diagram(ROESSLER, {"c": (2, 3)}, doublings=1.5)
    # Here the doubled cycles repel, so simulation does not find them either.
    c = "(a - 1/2 + u^2 + v^2)"
    band = {"u": f"{c}*u - v/2 + (x*u + y*v)/2", "v": f"{c}*v + u/2 + (y*u - x*v)/2"}
    diagram = bifwork.diagram(Model(CIRCLE | band, {"a": 0}), {"a": (-0.2, 0.1)}, doublings=0)
    assert len(cycles(diagram)) == 1
    assert any("followed to depth 0" in warning for warning in diagram.warnings)


def test_mirror_images_leave_a_pitchfork_of_cycles():
    diagram = bifwork.diagram(Model(CIRCLE | {"z": "z*(a + x^2 - 1/2) - z^3"}, {"a": 0}), {"a": (-0.4, 0.4)})
    assert reasons(diagram) == [["branch-point", "window"]] * 2 + [["window", "window"]]
    (point,) = of_kind(diagram, "branch-point")
    assert point.parameters["a"] == pytest.approx(0, abs=1e-9)
    assert len(point.branches) == 3
    assert sorted(np.sign(branch.state["z"][10]) for branch in cycles(diagram)) == [-1, 0, 1]


def test_a_species_invades_a_cycle_where_its_mean_growth_turns_positive():
    model = Model(CIRCLE | {"z": "z*(x^2 - d - z)"}, {"d": 0}, domain={"z": POSITIVE})
    diagram = bifwork.diagram(model, {"d": (0.1, 1)})
    assert reasons(diagram) == [["branch-point", "window"], ["window", "window"]]
    assert values(diagram, "branch-point") == pytest.approx([0.5], rel=1e-8)
    (invaded,) = (branch for branch in cycles(diagram) if branch.maximum["z"].any())
    assert invaded.state["z"] == pytest.approx(0.5 - invaded.parameters["d"], abs=1e-6)


def test_a_cycle_with_a_conserved_total():
    equations = {"S": "-b*S*I^2 + R/50", "I": "b*S*I^2 - 0.3*I", "R": "0.3*I - R/50"}
    model = Model(equations, {"b": 75}, domain=dict.fromkeys("SIR", POSITIVE), initial={"S": 0.8, "I": 0.1, "R": 0.1})
    (mark,) = of_kind(bifwork.diagram(model, {"b": (60, 100)}, marks={"b": 78}), "mark")
    assert sum(mark.orbit.state.values()) == pytest.approx(1, abs=1e-12)
    assert len(mark.multipliers) == 1
    start, way = [mark.orbit.state[state][0] for state in "IS"], 1 if abs(mark.multipliers[0]) < 1 else -1

    def rates(i, s):
        return [way * (78 * s * i * i - 0.3 * i), way * (-78 * s * i * i + (1 - s - i) / 50)]

    assert mark.period == pytest.approx(settled_period(rates, start, mark.state["I"], 200), rel=1e-6)


def test_a_cycle_across_a_jump_in_closed_form():
    # Each half turn is a damped oscillation about x = 1 or -1, and shrinks distances by the same factor.
    model = Model({"x": "y", "y": "-x - d*y + sign(y)"}, {"d": 0.5})
    (mark,) = of_kind(bifwork.diagram(model, {"d": (0.4, 0.6)}, marks={"d": 0.5}), "mark")
    period = 2 * np.pi / np.sqrt(1 - 0.25**2)
    assert mark.period == pytest.approx(period, rel=1e-7)
    assert mark.multipliers[0] == pytest.approx(np.exp(-0.25 * period), rel=1e-6)


def test_a_cycle_across_a_kink_of_a_refuge():
    equations = {"x": "x*(1 - x) - y*free/(0.16 + 2*free)", "y": "b*y*(1 - y/(0.2 + free))"}
    model = Model(equations, {"b": 0.1}, define={"free": "max(0, x - 0.03)"}, domain={"x": POSITIVE, "y": POSITIVE})
    (mark,) = of_kind(bifwork.diagram(model, {"b": (0.01, 0.3)}, marks={"b": 0.02}), "mark")

    def rates(x, y):
        free = max(0, x - 0.03)
        return [x * (1 - x) - y * free / (0.16 + 2 * free), 0.02 * y * (1 - y / (0.2 + free))]

    assert mark.period == pytest.approx(settled_period(rates, [0.5, 0.5], 0.4, 1000), rel=1e-7)


def test_lorenz_s_homoclinic_orbits_agree_with_the_unstable_manifold():
    model = Model({"x": "10*(y - x)", "y": "r*x - y - x*z", "z": "x*y - 8*z/3"}, {"r": 1})
    diagram = bifwork.diagram(model, {"r": (2, 26)})

    def side(r):
        """Which way the orbit that leaves the origin goes after its first loop."""
        rate = (np.sqrt(81 + 40 * r) - 11) / 2

        def rates(_, u):
            return [10 * (u[1] - u[0]), r * u[0] - u[1] - u[0] * u[2], u[0] * u[1] - 8 * u[2] / 3]

        start = 1e-6 * np.array([10, 10 + rate, 0])
        return solve_ivp(rates, (0, 4), start, "DOP853", rtol=1e-12, atol=1e-18).y[0, -1]

    assert values(diagram, "homoclinic") == pytest.approx([brentq(side, 13.92, 13.93, xtol=1e-9)] * 2, rel=1e-7)
    assert not any(branch.stable.any() for branch in cycles(diagram))


def test_an_unfinished_family_stays_with_its_reason_and_leaves_the_others_alone():
    # The equations end at s = 2. The second pair of states has a family of its own, from a = -1 down.
    other = {"u": "u*(-1 - a - u^2 - v^2) - 2*v", "v": "v*(-1 - a - u^2 - v^2) + 2*u"}
    model = Model(TURNING | other, {"a": 0}, define={"g": "a - sqrt(2) + sqrt(2 - x^2 - y^2)"})
    diagram = bifwork.diagram(model, {"a": (-2, 2)}, domain=dict.fromkeys("xyuv", (-3, 3)))
    broken, whole = sorted(cycles(diagram), key=lambda branch: -branch.period[0])
    assert [end.reason for end in whole.ends] == ["hopf", "window"]
    assert broken.ends[1].reason in ("undefined", "stalled")
    assert broken.parameters["a"][-1] == pytest.approx(np.sqrt(2), abs=0.02)


def test_cycles_can_be_left_out_and_their_json_is_strict():
    assert not cycles(radial("a - s", (-1, 1), cycles=False))
    answer = json.loads(json.dumps(radial("a + s - s^2", (-1, 1)).to_dict(), allow_nan=False))
    (branch,) = (branch for branch in answer["branches"] if branch["kind"] == "cycle")
    assert len(branch["period"]) == len(branch["maximum"]["x"]) == len(branch["multipliers"]) == len(branch["stable"])
    (fold,) = (point for point in answer["points"] if point["kind"] == "cycle-fold")
    assert fold["multipliers"] == [pytest.approx([1, 0], abs=1e-7)]
    assert fold["orbit"]["time"][-1] == pytest.approx(2 * np.pi)


def test_cycles_start_where_velocities_swing_far_more_than_positions():
    # Jansen and Rit's column, whose rates are 100 a second.
    def firing(drive):
        return f"5/(1 + exp(0.56*(6 - ({drive}))))"

    equations = {
        **{f"y{k}": f"v{k}" for k in range(3)},
        "v0": f"325*{firing('y1 - y2')} - 200*v0 - 1e4*y0",
        "v1": f"325*(p + 108*{firing('135*y0')}) - 200*v1 - 1e4*y1",
        "v2": f"1100*33.75*{firing('33.75*y0')} - 100*v2 - 2500*y2",
    }
    diagram = bifwork.diagram(Model(equations, {"p": 0}), {"p": (-50, 400)})
    assert reasons(diagram) == [["hopf", "hopf"], ["hopf", "snic"]]
    assert not diagram.warnings


def test_the_cycle_of_two_oscillators_in_phase_is_found_and_traced_once():
    def cell(own, other):
        x, y = f"x{own}", f"y{own}"
        return {x: f"2 - 6.9*{x} + {x}^2*{y} + D*(x{other} - {x})", y: f"5.9*{x} - {x}^2*{y} + 10*D*(y{other} - {y})"}

    equations = cell(1, 2) | cell(2, 1)
    model = Model(equations, {"D": 1}, domain=dict.fromkeys(equations, POSITIVE))
    marks = of_kind(bifwork.diagram(model, {"D": (0.9, 1.15)}, marks={"D": 1}), "mark")
    (in_phase,) = (mark for mark in marks if mark.state["x1"] == pytest.approx(mark.state["x2"]))
    alone = settled_period(lambda x, y: [2 - 6.9 * x + x * x * y, 5.9 * x - x * x * y], [1, 1], 2, 80)
    assert in_phase.period == pytest.approx(alone, rel=1e-7)


def test_multipliers_that_rounding_decides_are_unknown_and_not_wrong():
    # S + I + R tends to 1, more slowly than anything else; in that plane the cycles near the loop are stable.
    equations = {"S": "0.02*(1 - S) - b*I^2*S + R/20", "I": "b*I^2*S - 1.02*I", "R": "I - 0.07*R"}
    diagram = bifwork.diagram(Model(equations, {"b": 1}, domain=dict.fromkeys("SIR", POSITIVE)), {"b": (1, 500)})
    (branch,) = cycles(diagram)
    assert (branch.unstable[branch.period < 100] <= 0).all()
    assert not of_kind(diagram, "cycle-fold")


def test_a_family_in_a_sliver_at_the_end_of_a_wide_range():
    model = Model({"x": "x*g - y", "y": "y*g + x"}, {"a": 1}, define={"g": "0.01 - a - (x^2 + y^2 - 1)^2"})
    assert values(bifwork.diagram(model, {"a": (0.009, 100)}), "cycle-fold") == pytest.approx([0.01], rel=1e-8)
