import math
import re

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import bifwork
from bifwork import Model


def test_two_close_nested_cycles():
    """r' = r (a + r^2 - r^4) has cycles at r^2 = 0.5 +- sqrt(0.25 + a)."""
    model = Model({"x": "x*g - y", "y": "y*g + x"}, define={"g": "-0.2498 + (x^2 + y^2) - (x^2 + y^2)^2"})
    cycles = bifwork.portrait(model).cycles
    assert [(cycle.stable, cycle.encloses) for cycle in cycles] == [(True, 1), (False, 1)]
    for cycle, square in zip(cycles, (0.5 + 0.0002**0.5, 0.5 - 0.0002**0.5)):
        assert cycle.period == pytest.approx(2 * math.pi)
        assert cycle.state["x"] ** 2 + cycle.state["y"] ** 2 == pytest.approx(square, rel=1e-7)


@pytest.mark.parametrize("b", [0.5, 0.1])
def test_the_period_matches_scipy_even_within_1e_16_of_an_axis(predator_prey, b):
    def in_logarithms(_, logs):
        x, y = np.exp(logs)
        return [-x * x + (1 - b) * x - y + b, 0.75 * x - 0.25 * b]

    def section(_, logs):
        return logs[0] - math.log(b / 3)

    section.direction = -1
    laps = solve_ivp(in_logarithms, (0, 2500), [-1, -1], "DOP853", events=section, rtol=1e-11, atol=1e-11, max_step=2)
    (cycle,) = bifwork.portrait(predator_prey, parameters={"b": b}).cycles
    assert cycle.period == pytest.approx(np.diff(laps.t_events[0])[-1], rel=1e-7)


def test_a_centre_has_no_limit_cycles_and_its_separatrices_keep_their_energy():
    portrait = bifwork.portrait(Model({"x": "y", "y": "x - x^2"}))
    assert portrait.cycles == ()
    assert sorted(separatrix.stable for separatrix in portrait.separatrices) == [False, False, True, True]
    for separatrix in portrait.separatrices:
        x, y = separatrix.state.values()
        assert y**2 / 2 - x**2 / 2 + x**3 / 3 == pytest.approx(0, abs=1e-6)
        assert x[-1 if separatrix.stable else 0] == 0


@pytest.mark.parametrize("sign", [1, -1])
def test_a_saddle_node_has_three_separatrices(sign):
    portrait = bifwork.portrait(Model({"x": f"{sign}*x^2", "y": "-y"}))
    (leaving,) = (separatrix for separatrix in portrait.separatrices if not separatrix.stable)
    assert len(portrait.separatrices) == 3
    assert np.sign(leaving.state["x"][-1]) == sign


def test_nullclines_are_zeros_and_not_poles():
    scenery = bifwork.portrait(
        Model({"x": "1/(x - 0.5) - y", "y": "x + y"}, domain=dict.fromkeys("xy", (-3, 3)))
    ).scenery
    x, y = np.vstack(scenery.nullclines[0]).T
    assert np.isfinite(x).sum() > 100
    assert np.nanmax(abs(1 - y * (x - 0.5))) < 0.01


def test_a_total_leaves_a_plane_within_its_walls():
    equations = {"S": "0.1*R - S*I", "I": "S*I - 0.3*I", "R": "0.3*I - 0.1*R"}
    model = Model(equations, domain=dict.fromkeys("SIR", (0, "inf")), initial={"S": 2, "I": 0, "R": 0})
    portrait = bifwork.portrait(model)
    assert all(0 <= low < high <= 2 for low, high in portrait.scenery.view.values())
    assert list(portrait.summary.values()) == [1, 1, 0, 0, 0, 0]


def test_the_view_closes_in_on_what_happens_within_a_total():
    """The endemic state is S = 900, I = 100/11; without immunity loss, I would peak at 100 + 900 ln 0.9 = 5.2."""
    equations = {"S": "0.09*R - S*I/1000", "I": "S*I/1000 - 0.9*I", "R": "0.9*I - 0.09*R"}
    model = Model(equations, domain=dict.fromkeys("SIR", (0, "inf")), initial={"S": 500, "I": 500, "R": 0})
    view = bifwork.portrait(model).scenery.view
    assert view["I"][0] == 0 and 100 / 11 < view["I"][1] < 30
    assert 800 < view["S"][0] < 900 and view["S"][1] == 1000
    assert bifwork.portrait(model, domain={"I": (0, 600)}).scenery.view["I"] == (0, 600)


def bautin(a, b):
    model = Model({"x": "x*g - y", "y": "y*g + x"}, define={"g": f"{a} + {b}*(x^2 + y^2) - (x^2 + y^2)^2"})
    return bifwork.portrait(model, domain=dict.fromkeys("xy", (-4, 4)))


@pytest.mark.parametrize(("a", "b"), [(-0.25, 1), (-0.0025, 0.1), (-1, 2)])
def test_a_semi_stable_cycle_gets_a_warning(a, b):
    """With b^2 = -4a, r' = -r (r^2 - b/2)^2."""
    portrait = bautin(a, b)
    warning, consequence = portrait.warnings
    assert portrait.portrait is None and "no identifier" in consequence
    x, y = map(float, re.search(r"x = (\S+), y = (\S+)", warning).groups())
    assert "semi-stable" in warning and portrait.cycles == ()
    assert x * x + y * y == pytest.approx(b / 2, rel=1e-3)


@pytest.mark.parametrize(("a", "count"), [(-0.25001, 0), (-0.24999, 2)])
def test_beside_a_fold_of_cycles_there_is_no_warning(a, count):
    portrait = bautin(a, 1)
    assert (len(portrait.cycles), portrait.warnings) == (count, ())


@pytest.mark.parametrize(("current", "cycles"), [(0, 0), (45, 1)])
def test_stiffness_far_from_everything_is_no_cause_for_a_warning(current, cycles):
    """Morris and Lecar's neuron, which starts to fire near I = 40. Its rate grows as cosh V."""
    equations = {
        "V": "(I - 2*(1 + tanh((V + 1.2)/18))*(V - 120) - 8*w*(V + 84) - 2*(V + 60))/20",
        "w": "0.067*((1 + tanh((V - 12)/17.4))/2 - w)*cosh((V - 12)/34.8)",
    }
    portrait = bifwork.portrait(Model(equations, {"I": current}))
    assert (len(portrait.cycles), portrait.warnings) == (cycles, ())


def test_a_stiff_cycle_far_larger_than_the_view():
    """The period of van der Pol's oscillator is (3 - 2 log 2) mu + 3 a mu^(-1/3) + ..., where Ai(-a) = 0."""
    (cycle,) = bifwork.portrait(Model({"x": "y", "y": "3000*(1 - x^2)*y - x"})).cycles
    assert cycle.period == pytest.approx((3 - 2 * np.log(2)) * 3000 + 3 * 2.338107 / 3000 ** (1 / 3), rel=1e-6)


def test_an_epidemic_ends_on_the_line_without_infection():
    model = bifwork.Model({"S": "-2*S*I", "I": "2*S*I - I"}, domain={"S": (0, "inf"), "I": (0, "inf")})
    portrait = bifwork.portrait(model, start={"S": 0.99, "I": 0.01})
    assert portrait.trajectory.end.kind == "continuum"
    assert portrait.scenery.view["I"][1] > 0.5 + np.log(0.5 / 0.99) / 2  # the peak


def test_an_orbit_does_not_pass_a_continuum_that_it_creeps_up_to():
    """Both sides of x = 1 flow to the right, but no orbit crosses it."""
    model = Model({"x": "x*(1 - x)^2*(2 - x)", "y": "-y*(1 - x)^2"}, domain=dict.fromkeys("xy", (0, "inf")))
    portrait = bifwork.portrait(model, start={"x": 0.3, "y": 0.2})
    assert [s.end.kind for s in portrait.separatrices if not s.stable] == ["continuum"]
    assert portrait.trajectory.end.kind == "continuum"
    assert list(portrait.graph().successors("equilibrium 0")) == ["continuum"]


def test_a_continuum_leaves_the_orbits_beside_it_as_they_are():
    """A factor that is a square changes only the pace. The line x + y = 9 lies beyond the cycle and the saddle."""
    rates, quadrant = {"x": "x*(1 - x/4) - x*y/(1 + x)", "y": "y*(2*x/(1 + x) - 1)"}, dict.fromkeys("xy", (0, "inf"))
    plain = bifwork.portrait(Model(rates, domain=quadrant))
    paced = bifwork.portrait(Model({s: f"({f})*(x + y - 9)^2" for s, f in rates.items()}, domain=quadrant))
    ends = [[(s.start, s.end) for s in portrait.separatrices] for portrait in (plain, paced)]
    assert ends[1] == [(("continuum", None) if start.kind == "outside" else start, end) for start, end in ends[0]]
    assert paced.cycles[0].state["x"].max() == pytest.approx(plain.cycles[0].state["x"].max(), rel=1e-3)
    assert not any("stiff" in warning for warning in paced.warnings)


def test_an_epidemic_in_space_whose_trial_orbits_start_at_rest():
    model = Model({"S": "-2*S*I", "I": "2*S*I - I", "R": "I"}, domain=dict.fromkeys("SIR", (0, "inf")))
    portrait = bifwork.portrait(model)
    assert portrait.continua and portrait.cycles == ()
    assert [(attractor.kind, attractor.extinct) for attractor in portrait.attractors] == [("continuum", ("I",))]


def test_separatrices_that_end_on_a_continuum_do_not_go_outside():
    equations = {"x": "x*(1 - x - y)", "y": "-y*(1 - x - y)/2"}
    portrait = bifwork.portrait(bifwork.Model(equations, domain={"x": (0, "inf"), "y": (0, "inf")}))
    ends = {(separatrix.start.kind, separatrix.end.kind) for separatrix in portrait.separatrices}
    assert ends == {("equilibrium", "continuum"), ("continuum", "equilibrium")}


def test_a_start_whose_orbit_is_not_shown_is_not_passed_over():
    model = Model({"x": "x*(1 - x)"})
    assert not bifwork.portrait(model).warnings
    assert "simulate follows it" in bifwork.portrait(model, start={"x": 0.5}).warnings[0]


@pytest.mark.parametrize(("a", "b"), [(1, 30), (1, 300), (0.1, 10)])
def test_a_relaxation_cycle_that_dwarfs_its_equilibrium(a, b):
    """The Brusselator's orbits are bounded, so a cycle surrounds its source."""
    model = Model({"x": "a - (b + 1)*x + x^2*y", "y": "b*x - x^2*y"}, {"a": a, "b": b})
    found = bifwork.portrait(model, domain=dict.fromkeys("xy", (0, "inf")))
    assert found.sentence == "both oscillate" and not found.warnings

    def rates(_, u):
        return a - (b + 1) * u[0] + u[0] ** 2 * u[1], b * u[0] - u[0] ** 2 * u[1]

    def spike(_, u):
        return u[0] - b

    def rest(_, u):
        return u[0] - a

    spike.terminal, spike.direction, rest.terminal, rest.direction = True, 1, True, -1
    state, times = [a, 0.0], []
    for event in (spike, rest, spike, rest):  # the time starts afresh, to keep its digits for the spike
        part = solve_ivp(rates, (0, 1e6), state, "LSODA", events=event, rtol=1e-10, atol=1e-13)
        state, times = part.y[:, -1], [*times, part.t[-1]]
    assert [cycle.period for cycle in found.cycles] == pytest.approx([sum(times[2:])], rel=1e-6)
