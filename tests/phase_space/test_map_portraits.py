"""Fixed points, manifolds and basins of maps, against formulas and plain iteration."""

import json

import numpy as np
import pytest

import bifwork
from bifwork import InputError, Model

COMPETITION = Model(
    {"x": "x^2/(B1*x^2 + C1*y^2)", "y": "y^2/(A2 + 0.002*x^2 + 0.08*y^2)"},
    {"B1": 0.15, "C1": 0.03, "A2": 3.02},
    domain={"x": (0, 7), "y": (0, 13)},
    time="discrete",
)


def a_map(equations, **options):
    return Model(equations, time="discrete", **options)


@pytest.mark.parametrize(
    ("formula", "multiplier", "kind", "hyperbolic"),
    [
        ("-x/2", -0.5, "stable node", True),
        ("-2*x", -2, "unstable node", True),
        ("x + x^2", 1, "saddle-node", False),
        ("x - x^3", 1, "stable node", False),
        ("-x + x^3", -1, "stable node", False),
        ("-x - x^3", -1, "unstable node", False),
    ],
)
def test_a_fixed_point_is_judged_by_the_unit_circle(formula, multiplier, kind, hyperbolic):
    (point,) = bifwork.equilibria(a_map({"x": formula}, domain={"x": (-0.5, 0.5)}))
    assert (*point.eigenvalues, point.kind, point.hyperbolic) == (pytest.approx(multiplier), kind, hyperbolic)


def test_an_exactly_double_fixed_point_is_listed_once_and_the_origin_is_singular():
    found = bifwork.equilibria(COMPETITION, parameters={"B1": "116/723", "C1": "15/241", "A2": "1491/500"})
    (double,) = (point for point in found if not point.hyperbolic)
    assert (len(found), found.complete, double.state) == (4, True, pytest.approx({"x": 3, "y": 5}))
    assert found.singular == ({"x": 0, "y": 0},)
    assert "undefined at x = 0, y = 0" in repr(found)


def test_the_manifolds_have_their_closed_forms():
    """A diagonal map in the coordinates u = x - y^2 and v = y - u^2."""
    define = {"u": "x - y^2", "v": "y - u^2", "U": "u/2", "V": "2*v", "Y": "V + U^2"}
    model = a_map({"x": "U + Y^2", "y": "Y"}, define=define, domain={"x": (-0.5, 0.5), "y": (-0.5, 0.5)})
    manifolds = bifwork.portrait(model).separatrices
    assert sorted(manifold.stable for manifold in manifolds) == [False, False, True, True]
    for manifold in manifolds:
        x, y = manifold.state.values()
        assert abs(y - (x - y**2) ** 2 if manifold.stable else x - y**2).max() < 1e-4
        assert max(abs(x).max(), abs(y).max()) > 0.48


def test_a_stable_manifold_of_a_map_without_an_inverse_parts_two_basins():
    portrait = bifwork.portrait(COMPETITION)
    inner = [m for m in portrait.separatrices if m.stable and portrait.equilibria[m.equilibrium].state["x"] > 0]
    assert len(inner) == 4
    for manifold in inner:
        x, y = (values[manifold.state["x"] > 1.2] for values in manifold.state.values())
        x, y = np.array([x, x]), np.array([y - 0.005, y + 0.005])
        for _ in range(400):
            x, y = x**2 / (0.15 * x**2 + 0.03 * y**2), y**2 / (3.02 + 0.002 * x**2 + 0.08 * y**2)
        assert (abs(x[0] - x[1]) > 1).all()


def test_the_shares_of_the_basins_are_those_of_plain_iteration():
    portrait = bifwork.portrait(COMPETITION, basins=True)
    x, y = np.meshgrid((np.arange(300) + 0.5) * 7 / 300, (np.arange(300) + 0.5) * 13 / 300)
    with np.errstate(all="ignore"):
        for _ in range(300):
            x, y = x**2 / (0.15 * x**2 + 0.03 * y**2), y**2 / (3.02 + 0.002 * x**2 + 0.08 * y**2)
    assert sorted(basin.kind for basin in portrait.basins) == ["equilibrium"] * 3 + ["singular"]
    for basin in portrait.basins:
        own = np.isnan(x) if basin.kind == "singular" else abs(x - basin.state["x"]) < 1e-3
        assert basin.share == pytest.approx(own.mean(), abs=1e-3)
    json.dumps(portrait.to_dict(), allow_nan=False)


def test_orbits_that_escape_have_a_basin():
    """The square of a complex number keeps just the unit disc."""
    model = a_map({"x": "x^2 - y^2", "y": "2*x*y"}, domain={"x": (-2, 2), "y": (-2, 2)})
    shares = {basin.kind: basin.share for basin in bifwork.portrait(model, basins=True).basins}
    assert shares == pytest.approx({"equilibrium": np.pi / 16, "outside": 1 - np.pi / 16}, abs=2e-4)


def test_periodic_and_irregular_attractors():
    logistic = Model({"x": "r*x*(1 - x)"}, {"r": 3.2}, domain={"x": (0, 1)}, time="discrete")
    portrait = bifwork.portrait(logistic)
    (cycle,) = portrait.cycles
    assert sorted(cycle.state["x"]) == pytest.approx((4.2 + np.array([-1, 1]) * 0.84**0.5) / 6.4)
    assert "the map" in [text.get_text() for text in portrait.plot().get_legend().texts]
    chaos = bifwork.portrait(logistic, parameters={"r": 3.9})
    assert [attractor.kind for attractor in chaos.attractors] == ["irregular"]
    assert len({portrait.portrait, chaos.portrait, bifwork.portrait(logistic, parameters={"r": 3.5}).portrait}) == 3


def test_a_map_has_no_poincare_disc():
    with pytest.raises(InputError, match="this is a map"):
        bifwork.portrait(COMPETITION, disc=True)


@pytest.mark.parametrize("factor", [2, 0.5])
def test_a_saddle_node_has_one_separatrix_on_its_centre_manifold(factor):
    """The curve y = x^2 is invariant, and orbits on it move to the right."""
    model = a_map(
        {"x": "X", "y": f"X^2 + {factor}*(y - x^2)"}, define={"X": "x + x^2/2"}, domain={"x": (-0.5, 0.5), "y": (-1, 1)}
    )
    (curve,) = (m for m in bifwork.portrait(model).separatrices if m.stable == (factor > 1))
    x, y = curve.state.values()
    assert abs(y - x**2).max() < 1e-3
    assert (x.min(), x.max()) == pytest.approx((-0.5, 0) if factor > 1 else (0, 0.5), abs=0.01)


QUADRANT = dict.fromkeys("xy", (0, "inf"))


@pytest.mark.parametrize(
    ("equations", "domain", "count"),
    [
        # Each logistic map has one attractor, on which it is mixing, so their product has one.
        ({"x": "3.9*x*(1 - x)", "y": "3.95*y*(1 - y)", "z": "3.8*z*(1 - z)"}, dict.fromkeys("xyz", (0, 1)), 1),
        # Each cubic map has two, which are mirror images.
        ({"x": "2.45*x - x^3", "y": "2.55*y - y^3"}, {}, 4),
        ({"x": "2.001*x*(1 - y)", "y": "x"}, dict.fromkeys("xy", (0, 1)), 1),  # the circle born at 2
    ],
)
def test_an_irregular_attractor_is_counted_once(equations, domain, count):
    found = bifwork.portrait(a_map(equations, domain=domain))
    assert [attractor.kind for attractor in found.attractors] == ["irregular"] * count
    assert "undefined" not in found.sentence and not any("missing" in text for text in found.warnings)


@pytest.mark.parametrize(
    "equations",
    [{"x": "y", "y": "(2 + y)/x"}, {"x": "x*exp((1 - y)/2)", "y": "y*exp((x*exp((1 - y)/2) - 1)/2)"}],
)
def test_a_conservative_map_has_no_attractor(equations):
    """Both keep the area dx dy/(x y)."""
    found = bifwork.portrait(a_map(equations, domain=QUADRANT))
    assert not found.attractors and any("neutral" in text for text in found.warnings)


def test_a_neutral_focus_that_attracts_is_an_attractor():
    turned = {"x": "(0.6*x - 0.8*y)*(1 - x^2 - y^2)", "y": "(0.8*x + 0.6*y)*(1 - x^2 - y^2)"}
    found = bifwork.portrait(a_map(turned, domain=dict.fromkeys("xy", (-0.7, 0.7))))
    assert [attractor.kind for attractor in found.attractors] == ["equilibrium"]
