"""Portraits in three or more dimensions."""

import numpy as np
import pytest

import bifwork
from bifwork import Model

OCTANT = dict.fromkeys("xyz", (0, "inf"))
LORENZ = Model({"x": "10*(y - x)", "y": "r*x - y - x*z", "z": "x*y - 8*z/3"}, {"r": 28})


def test_the_lorenz_attractor_is_irregular():
    portrait = bifwork.portrait(LORENZ)
    assert [attractor.kind for attractor in portrait.attractors] == ["irregular"]
    assert list(portrait.summary.values()) == [0, 3, 0, 0, 0, None]
    assert portrait.portrait_basis == "invariant sets" and any("chaotic" in warning for warning in portrait.warnings)


def test_the_regimes_of_the_lorenz_system():
    """Sparrow's values: one sink below 1, two up to 24.06, and one symmetric cycle above 313."""
    one, two, again, cycle = bifwork.regime(LORENZ, points={"r": [0.5, 5, 12, 350]})
    assert two.portrait == again.portrait and len({one.portrait, two.portrait, cycle.portrait}) == 3
    assert cycle.summary["stable_cycles"] == 1 and two.sentence.startswith("bistable")


def test_a_circle_has_its_period_and_its_radius():
    growth = "(4 - x^2 - y^2)"
    model = Model({"x": f"x*{growth} - 3*y", "y": f"y*{growth} + 3*x", "z": "x*y - z"})
    (cycle,) = bifwork.portrait(model).cycles
    assert cycle.period == pytest.approx(2 * np.pi / 3, rel=1e-8) and cycle.encloses is None
    assert np.hypot(cycle.state["x"], cycle.state["y"]) == pytest.approx(2, rel=1e-7)


def test_a_weak_focus_is_not_taken_for_a_cycle():
    portrait = bifwork.portrait(Model({"x": "-1e-5*x - y", "y": "x - 1e-5*y", "z": "x^2 - z"}))
    assert [attractor.kind for attractor in portrait.attractors] == ["equilibrium"]


def test_it_matters_who_is_lost():
    equations = {"x": "x*(a - x - y - z)", "y": "y*(b - x - y - z)", "z": "z*(1 - x - y - z)"}
    first, second = bifwork.regime(Model(equations, {"a": 3, "b": 2}, domain=OCTANT), points={"a": [3, 2], "b": [2, 3]})
    assert (first.sentence, second.sentence) == ("y and z die out", "x and z die out")
    assert first.summary == second.summary and first.portrait != second.portrait


def test_a_cycle_on_a_face():
    equations = {"x": "x*(1 - x)*(x + 0.3) - x*y", "y": "y*(x - 0.2 - z)", "z": "z*(y/10 - 1)"}
    portrait = bifwork.portrait(Model(equations, domain=OCTANT))
    (planar,) = bifwork.portrait(Model({"x": equations["x"], "y": "y*(x - 0.2)"})).cycles
    assert portrait.sentence == "z dies out while x and y oscillate"
    assert [cycle.period for cycle in portrait.cycles] == pytest.approx([planar.period], rel=1e-7)


@pytest.mark.parametrize("half_saturation", [2.15, 2.2, 2.25])
def test_the_thin_cycle_of_a_food_chain_is_counted_once(half_saturation):
    """Hastings and Powell's chain has one attractor here, as SciPy's orbits from scattered starts show."""
    grazing, hunting = f"5*x*y/(1 + {half_saturation}*x)", "y*z/(10 + 20*y)"
    rates = {"x": f"x*(1 - x) - {grazing}", "y": f"{grazing} - {hunting} - 0.4*y", "z": f"{hunting} - z/100"}
    portrait = bifwork.portrait(Model(rates, domain=OCTANT))
    assert len(portrait.attractors) == len(portrait.cycles) == 1


def test_a_cycle_that_is_about_to_double_has_its_own_period():
    """Round the unit circle the offset makes half a turn, and shrinks by the factor exp(-0.002 pi) in a lap."""
    u, radius = "(sqrt(x^2 + y^2) - 1)", "sqrt(x^2 + y^2)"
    c, s = f"x/{radius}", f"y/{radius}"
    outward, upward = f"(-0.501*{u} + ({c}*{u} + {s}*z)/2 - z/2)", f"-0.501*z + ({s}*{u} - {c}*z)/2 + {u}/2"
    rates = {"x": f"{c}*{outward} - y", "y": f"{s}*{outward} + x", "z": upward}
    model = Model(rates, domain=dict.fromkeys("xyz", (-2, 2)), initial={"x": 1.2, "y": 0, "z": 0})
    (cycle,) = bifwork.portrait(model).cycles
    assert cycle.period == pytest.approx(2 * np.pi, rel=1e-7)


def test_an_attractor_of_many_dimensions_is_counted_once():
    """Lorenz's model of 1996. A shift of the states leads from one orbit on the attractor to another."""
    equations = {f"x{i}": f"(x{(i + 1) % 6} - x{(i - 2) % 6})*x{(i - 1) % 6} - x{i} + 10" for i in range(6)}
    assert [attractor.kind for attractor in bifwork.portrait(Model(equations)).attractors] == ["irregular"]
