"""Who survives, where no eigenvalue says: singular points, thresholds, lines of equilibria and loops."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import bifwork
from bifwork import Model


def populations(equations, parameters=None):
    return Model(equations, parameters or {}, domain=dict.fromkeys(equations, (0, "inf")))


def outcomes(portrait):
    return sorted((attractor.kind, "".join(attractor.extinct)) for attractor in portrait.attractors)


RATIO = populations({"R": "R*(1 - R/10) - a*R/(1 + a*R/(10*C))", "C": "a*R/(10 + a*R/C) - C/10"}, {"a": 1})
LESLIE = populations({"x": "x*((1 - x)*(x - 0.1) - Q*y)", "y": "S*y*(1 - y/x)"}, {"Q": 0.35, "S": 0.2})
ROOT = populations({"x": "x*(1 - x) - sqrt(x)*y", "y": "y*(sqrt(x) - s)"}, {"s": 0.7})


def ratio_in_logarithms(_, z, a):
    """Of R and of R/C."""
    prey, ratio = np.exp(z)
    growth = 1 - prey / 10 - a / (1 + a * ratio / 10)
    return growth, growth - a * ratio / (10 + a * ratio) + 0.1


def test_a_cycle_that_passes_close_to_a_singular_origin():
    def peak(t, z, a):
        return ratio_in_logarithms(t, z, a)[0]

    peak.direction = -1
    run = solve_ivp(
        ratio_in_logarithms, (0, 3e4), [-1, 0], "DOP853", args=(1.102,), events=peak, rtol=1e-11, atol=1e-11
    )
    period = np.diff(run.t_events[0])[-1]
    portrait = bifwork.portrait(RATIO, parameters={"a": 1.102})
    assert [cycle.period for cycle in portrait.cycles] == pytest.approx([period], rel=1e-6)
    assert outcomes(portrait) == [("cycle", ""), ("equilibrium", "RC")]
    diagram = bifwork.diagram(RATIO, {"a": (1.1019, 1.1025)}, marks={"a": [1.102]})
    assert [point.period for point in diagram.points if point.period] == pytest.approx([period], rel=1e-6)


def test_its_family_ends_at_a_loop_through_the_origin():
    diagram = bifwork.diagram(RATIO, {"a": (0.5, 3)})
    (value,) = (point.parameters["a"] for point in diagram.points if point.kind == "heteroclinic")
    # The orbit from beside (10, 0) recovers just below that value, and not just above.
    for shift, recovers in ((-1e-6, True), (1e-6, False)):
        run = solve_ivp(
            ratio_in_logarithms, (0, 3e4), [np.log(10), 25], "LSODA", args=(value + shift,), rtol=1e-11, atol=1e-11
        )
        assert (run.y[0, run.t > 1e4].max() > 0) == recovers


@pytest.mark.parametrize(("a", "attracts"), [(0.8, False), (1.09, False), (1.105, True), (2, True)])
def test_a_singular_origin_attracts_only_if_a_sector_does(a, attracts):
    # Where R/C tends to zero, (log R/C)' = 1.1 - a and (log R)' = 1 - a.
    portrait = bifwork.portrait(RATIO, parameters={"a": a})
    assert (("equilibrium", "RC") in outcomes(portrait)) == attracts
    assert "leave" not in portrait.sentence


def test_orbits_that_tend_to_the_end_of_a_pole_die_out():
    portrait = bifwork.portrait(LESLIE, basins=True)
    assert outcomes(portrait) == [("equilibrium", ""), ("equilibrium", "xy")]
    assert "leave" not in portrait.sentence
    assert {basin.kind for basin in portrait.basins} == {"equilibrium"}


def test_an_atlas_parts_the_window_where_a_singular_origin_begins_to_attract():
    # In u = y/x at the origin, u'/u = (2 + nu u)/(1 + u) - gamma - 1, which sends u to infinity if nu > gamma + 1.
    rates = {"x": "x*(1 - x) - nu*x*y/(x + y)", "y": "-gamma*y + 2*x*y/(x + y)"}
    atlas = bifwork.atlas(populations(rates, {"nu": 2, "gamma": 1.5}), {"nu": (2.2, 2.8), "gamma": (1.4, 1.6)})
    assert {boundary.kind for boundary in atlas.boundaries} == {"non-smooth", "hopf"}
    for region in atlas.regions:
        assert ("both die out" in region.sentence) == (region.sample["nu"] > region.sample["gamma"] + 1)


def test_a_point_that_attracts_a_sector_is_not_plainly_unstable():
    # With u = sqrt(x), u' = (u - u^3 - y)/2 reaches zero in a finite time from y > u.
    diagram = bifwork.diagram(ROOT, {"s": (0.3, 1.2)})
    (number,) = (k for k, branch in enumerate(diagram.branches) if not branch.state["x"].any())
    assert (diagram.branches[number].unstable == -1).all()
    assert any(f"Branch {number} " in text and "attracts some orbits" in text for text in diagram.warnings)


@pytest.mark.parametrize(("rate", "attracts"), [("-x^2", True), ("x^2", False), ("-x^4", True), ("x^4", False)])
def test_a_threshold_in_three_states(rate, attracts):
    portrait = bifwork.portrait(populations({"x": rate, "y": "-y", "z": "x - z"}))
    assert outcomes(portrait) == [("equilibrium", "xyz")] * attracts


def test_a_population_that_underflows_leaves_no_doubt():
    portrait = bifwork.portrait(populations({"x": "-x^2", "y": "-y", "z": "-z"}))
    assert not any("may be missing" in text for text in portrait.warnings)


@pytest.mark.parametrize(("nu", "attracts"), [(2.4, False), (2.8, True)])
def test_a_singular_origin_in_three_states(nu, attracts):
    # z only follows x, so as in the plane the origin attracts if nu > 2.5.
    rates = {"x": "x*(1 - x) - nu*x*y/(x + y)", "y": "-1.5*y + 2*x*y/(x + y)", "z": "x - z"}
    assert (("equilibrium", "xyz") in outcomes(bifwork.portrait(populations(rates, {"nu": nu})))) == attracts


@pytest.mark.parametrize(("reinfection", "cleared"), [(0, True), (5, False)])
def test_an_epidemic_at_its_threshold_is_cleared_unless_the_bifurcation_is_backward(reinfection, cleared):
    # On the centre manifold S = 1 - I and R = I/2, so I' = (k/2 - 1) I^2.
    model = populations({"S": "1 - S - S*I", "I": "(S + k*R - 1)*I", "R": "I/2 - R - k*R*I"}, {"k": reinfection})
    assert (("equilibrium", "IR") in outcomes(bifwork.portrait(model))) == cleared


def test_the_part_of_a_line_of_equilibria_that_attracts():
    # On i = 0 the eigenvalue across the line is 0.7 - s.
    equations = {"s": "-0.7*s*i", "i": "0.7*s*i + 1.7*(1 - s - i)*i - i"}
    whole = bifwork.portrait(Model(equations, {}, domain={"s": (0, 1), "i": (0, 1)}))
    assert outcomes(whole) == [("continuum", "i"), ("equilibrium", "s")]
    assert whole.sentence.startswith("bistable: either s dies out or i dies out")
    part = bifwork.portrait(Model(equations, {}, domain={"s": (0, 0.6), "i": (0, 1)}))
    assert outcomes(part) == [("equilibrium", "s")]


def test_a_plane_of_equilibria_in_three_states():
    portrait = bifwork.portrait(populations({"S": "-2*S*I", "E": "2*S*I - E", "I": "E - I"}))
    assert outcomes(portrait) == [("continuum", "EI")]


@pytest.mark.parametrize(("a", "b"), [(0.8, 1.3), (0.8, 1.21), (0.1, 5), (0.8, 1.19), (0.5, 1.2)])
def test_a_heteroclinic_loop_attracts_as_may_and_leonard_found(a, b):
    rates = {"x": "x*(1 - x - a*y - b*z)", "y": "y*(1 - b*x - y - a*z)", "z": "z*(1 - a*x - b*y - z)"}
    portrait = bifwork.portrait(populations(rates, {"a": a, "b": b}))
    assert outcomes(portrait) == [("loop" if a + b > 2 else "equilibrium", "")]


@pytest.mark.parametrize(
    ("equations", "box", "leaves"),
    [
        ({"x": "-x - 5*y", "y": "5*x - y"}, (-1, 1), True),  # at the corners
        ({"x": "-x - y/2", "y": "x/2 - y"}, (-1, 1), False),
        ({"x": "-x - 5*y", "y": "5*x - y", "z": "-z"}, (-1, 1), True),
        ({"x": "-x", "y": "-y", "z": "-z"}, (-1, 1), False),
        ({"x": "x*(x^2 + y^2 - 1) - y", "y": "y*(x^2 + y^2 - 1) + x"}, ("-inf", "inf"), True),  # beyond a cycle
        ({"x": "x^2 - x", "y": "-y", "z": "-z"}, ("-inf", "inf"), True),
    ],
)
def test_the_sentence_says_whether_orbits_leave(equations, box, leaves):
    portrait = bifwork.portrait(Model(equations, {}, domain=dict.fromkeys(equations, box)))
    assert portrait.attractors and ("some orbits leave" in portrait.sentence) == leaves
