import json

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import bifwork
from bifwork import InputError, Model

TURNING = {"x": "x*g - y", "y": "y*g + x"}


def basins(equations, low, high, **options):
    model = Model(equations, domain=dict.fromkeys(list(equations)[:2], (low, high)), **options)
    return bifwork.portrait(model, basins=True)


@pytest.fixture
def few_inner_cells(monkeypatch):
    """For slow orbits. The boundaries stay as fine, but the grid starts coarser."""
    monkeypatch.setattr("bifwork.phase_space.basins.COARSEST", 32)


def shares(portrait):
    return {
        (basin.kind, *(round(value, 6) for value in (basin.state or {}).values())): basin.share
        for basin in portrait.basins
    }


def test_a_parabola_parts_two_basins():
    # w = y - x^2 obeys w' = w (1 - w^2), so the stable manifold of the origin is y = x^2.
    portrait = basins({"x": "-x", "y": "(y - x^2)*(1 - (y - x^2)^2) - 2*x^2"}, -1.2, 1.2)
    above = 4 / 3 * 1.2**1.5 / 2.4**2
    assert shares(portrait) == pytest.approx(
        {("equilibrium", 0, 1): above, ("equilibrium", 0, -1): 1 - above}, abs=5e-4
    )
    (curve,) = portrait.basins[0].boundary
    assert curve["y"] == pytest.approx(curve["x"] ** 2, abs=0.01)
    assert json.loads(json.dumps(portrait.to_dict(), allow_nan=False))["basins"][1]["state"] == {"x": 0, "y": 1}


def test_nested_cycles_that_attract_weakly(few_inner_cells):
    # The cycles have r^2 = 1, 1.2 and 3, and the middle one repels.
    portrait = basins(TURNING, -2, 2, define={"g": "-(s - 1)*(s - 1.2)*(s - 3)/20", "s": "x^2 + y^2"})
    found = {
        round(portrait.cycles[b.cycle].state["x"].max() ** 2): b.share for b in portrait.basins if b.kind == "cycle"
    }
    assert found[1] == pytest.approx(1.2 * np.pi / 16, abs=5e-4)
    assert {basin.kind for basin in portrait.basins} <= {"cycle", "outside"}


def test_a_focus_within_an_unstable_cycle_and_orbits_that_leave():
    portrait = basins(TURNING, -2, 2, define={"g": "(x^2 + y^2 - 1)/10"})
    expected = {("equilibrium", 0, 0): np.pi / 16, ("outside",): 1 - np.pi / 16}
    assert shares(portrait) == pytest.approx(expected, abs=5e-4)


def test_a_saddle_node_attracts_from_one_side(few_inner_cells):
    portrait = basins({"x": "x^2*(1 - x)", "y": "-y"}, -0.5, 1.5)
    assert shares(portrait) == pytest.approx({("equilibrium", 0, 0): 0.25, ("equilibrium", 1, 0): 0.75}, abs=1e-3)


def test_extinction_in_finite_time_agrees_with_scipy(few_inner_cells):
    equations = {"x": "0.6*x*(1 - x/9.5) - y*g", "y": "y*(2*g - 1)"}
    portrait = basins(equations, 0, 12, define={"g": "x^0.6/(2 + x^0.6)"})
    assert {basin.kind for basin in portrait.basins} == {"cycle", "equilibrium", "outside"}

    def rates(_, state):  # with u = x^0.4
        u, y = max(state[0], 0), state[1]
        return [0.4 * (0.6 * u * (1 - u**2.5 / 9.5) - y / (2 + u**1.5)), y * (2 * u**1.5 / (2 + u**1.5) - 1)]

    grid = portrait.scenery.basins
    for x, y in np.random.default_rng(0).uniform(0, [12, 6], (40, 2)):
        dies = solve_ivp(rates, (0, 40), [x**0.4, y], rtol=1e-8).y[0].min() < 0
        assert (portrait.basins[grid[int(y / 12 * len(grid)), int(x / 12 * len(grid))]].kind == "equilibrium") == dies


def test_shares_are_of_what_a_conserved_total_leaves():
    equations = {"a": "a*(a - m)", "b": "b*(b - m)", "c": "(m - a)*a + (m - b)*b"}
    model = Model(
        equations,
        define={"m": "a^2 + b^2 + c^2"},
        domain=dict.fromkeys("abc", (0, 1)),
        initial=dict.fromkeys("abc", "1/3"),
    )
    found = bifwork.portrait(model, basins=True).basins
    assert [basin.share for basin in found] == pytest.approx([1 / 3] * 3, abs=2e-3)


def test_closed_orbits_are_undecided_and_a_continuum_is_named(few_inner_cells, monkeypatch):
    monkeypatch.setattr("bifwork.phase_space.basins.FINEST", 128)
    portrait = basins({"x": "-y", "y": "x"}, -1, 1)
    assert shares(portrait) == pytest.approx({("undecided",): np.pi / 4, ("outside",): 1 - np.pi / 4}, abs=1e-2)
    assert any("reached no attractor" in warning for warning in portrait.warnings)
    assert shares(basins({"x": "y - x", "y": "2*(x - y)*(1 + x^2)"}, 0, 1)) == {("continuum",): 1}


@pytest.mark.parametrize("node", ["(2 - x)", "(2 - x)^3"])
def test_no_orbit_crosses_a_continuum_that_it_creeps_up_to(few_inner_cells, node):
    portrait = basins({"x": f"(1 - x)^2*{node}", "y": "(1 - x)^2*(1 - y)"}, 0, 3)
    assert shares(portrait) == pytest.approx({("continuum",): 1 / 3, ("equilibrium", 2, 1): 2 / 3}, abs=1e-3)


def test_basins_need_a_plane_and_are_drawn_with_their_shares():
    with pytest.raises(InputError, match="two independent states, but it has 1"):
        bifwork.portrait(Model({"x": "-x"}), basins=True)
    portrait = basins({"x": "x - x^3", "y": "-y"}, -2, 2)
    assert "to (1, 0)   50.0%" in str(portrait)
    ax = portrait.plot()
    legend = ax.get_legend() or ax.figure.legends[0]
    assert {"to (-1, 0): 50.0%", "to (1, 0): 50.0%"} <= {text.get_text() for text in legend.get_texts()}
