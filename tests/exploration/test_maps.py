"""Diagrams of maps, against formulas."""

import math

import numpy as np
import pytest

import bifwork
from bifwork import InputError, Model

QUADRANT = {"x": (0, "inf"), "y": (0, "inf")}
LOGISTIC = Model({"x": "r*x*(1 - x)"}, {"r": 2}, domain={"x": (0, 1)}, time="discrete")
HENON = Model({"x": "1 - a*x^2 + y", "y": "b*x"}, {"a": 1, "b": 0.3}, time="discrete")
PREDATION = Model({"x": "a*x*(1 - x) - x*y", "y": "x*y/b"}, {"a": 2, "b": 0.31}, domain=QUADRANT, time="discrete")


def located(diagram):
    return [(point.kind, point.period, *map(point.parameters.get, diagram.window)) for point in diagram.points]


def near(*rows):
    return [(kind, period, pytest.approx(value, abs=1e-9)) for kind, period, value in rows]


def test_the_logistic_cascade_is_followed_to_the_depth_asked_for():
    flips = [3, 1 + 6**0.5, 3.544090359552, 3.564407266095]
    for depth in (0, 1, 3):
        found = bifwork.diagram(LOGISTIC, {"r": (0.5, 3.567)}, doublings=depth)
        expected = [("flip", 2**k, value) for k, value in enumerate(flips[: depth + 1])]
        assert located(found) == near(("transcritical", 1, 1), *expected)
        assert any(f"depth {depth}" in warning for warning in found.warnings)


def test_the_orbit_of_period_two_has_its_closed_form():
    (branch,) = (b for b in bifwork.diagram(LOGISTIC, {"r": (2.5, 3.4)}).branches if b.kind == "cycle")
    r = branch.parameters["r"]
    spread = np.sqrt(np.maximum((r - 3) * (r + 1), 0))
    assert branch.maximum["x"] == pytest.approx((r + 1 + spread) / (2 * r), abs=1e-7)
    assert branch.minimum["x"] == pytest.approx((r + 1 - spread) / (2 * r), abs=1e-7)
    assert branch.stable[r > 3.001].all()


def test_the_window_of_period_three_is_found_without_a_flip_leading_to_it():
    folds = [row for row in located(bifwork.diagram(LOGISTIC, {"r": (3.82, 3.84)})) if row[0] == "fold"]
    assert folds == near(("fold", 3, 1 + 8**0.5))


def test_each_doubled_orbit_of_the_henon_map_starts_at_its_flip():
    found, b = bifwork.diagram(HENON, {"a": (-0.3, 1.0)}), 0.3
    second = (5 - 6 * b + 5 * b**2) / 4
    assert located(found) == near(
        ("fold", 1, -((1 - b) ** 2) / 4), ("flip", 1, 0.75 * (1 - b) ** 2), ("flip", 2, second)
    )
    starts = [branch.parameters["a"].min() for branch in found.branches if branch.kind == "cycle"]
    assert starts == pytest.approx([0.75 * (1 - b) ** 2, second], abs=1e-9)


@pytest.mark.parametrize(("cubic", "criticality"), [(1, "supercritical"), (-1, "subcritical")])
def test_the_criticality_of_a_flip(cubic, criticality):
    model = Model({"x": f"-(1 + p)*x + {cubic}*x^3"}, {"p": 0}, domain={"x": (-0.5, 0.5)}, time="discrete")
    found = bifwork.diagram(model, {"p": (-0.1, 0.1)})
    ((point,), (cycle,)) = found.points, [branch for branch in found.branches if branch.kind == "cycle"]
    assert (point.kind, point.criticality, point.coefficient) == ("flip", criticality, pytest.approx(cubic))
    assert cycle.maximum["x"] ** 2 * cubic == pytest.approx(cycle.parameters["p"], abs=1e-8)


@pytest.mark.parametrize(("cubic", "criticality"), [(-1, "supercritical"), (1, "subcritical")])
def test_the_criticality_of_a_neimark_sacker_point(cubic, criticality):
    equations = {"x": "g*(cos(1)*x - sin(1)*y)", "y": "g*(sin(1)*x + cos(1)*y)"}
    model = Model(equations, {"p": 0}, define={"g": f"1 + p + {cubic}*(x^2 + y^2)"}, time="discrete")
    (point,) = bifwork.diagram(model, {"p": (-0.1, 0.2)}, cycles=False).points
    assert (point.kind, point.criticality) == ("neimark-sacker", criticality)
    assert (point.parameters["p"], point.frequency) == pytest.approx((0, 1), abs=1e-10)


def test_two_real_multipliers_whose_product_is_one_are_no_bifurcation():
    model = Model({"x": "2*x", "y": "p*y"}, {"p": 0.4}, time="discrete")
    assert bifwork.diagram(model, {"p": (0.2, 0.9)}).points == ()


def test_a_pitchfork_and_a_fold():
    cubic = Model({"x": "a*x - x^3"}, {"a": 1}, domain={"x": (-1, 1)}, time="discrete")
    assert located(bifwork.diagram(cubic, {"a": (0.3, 1.8)})) == near(("pitchfork", 1, 1))
    sigmoid = Model({"x": "a*x^2/(1 + x^2)"}, {"a": 1}, time="discrete")
    (point,) = bifwork.diagram(sigmoid, {"a": (1, 3)}).points
    assert (point.kind, point.parameters["a"], point.state["x"]) == ("fold", pytest.approx(2), pytest.approx(1))


def test_the_curves_of_a_predator_prey_map():
    found = bifwork.diagram(PREDATION, {"a": (1.2, 3.3), "b": (0.2, 0.9)}, cycles=False)
    formulas = {
        "transcritical": [lambda a, b: a * (1 - b) - 1],
        "neimark-sacker": [lambda a, b: a * (1 - 2 * b) - 1],
        "flip": [lambda a, b: a - 3, lambda a, b: a * (3 * b - 1) - 3],
    }
    matches = [
        (branch.kind, k)
        for branch in found.branches
        for k, formula in enumerate(formulas[branch.kind])
        if abs(formula(*branch.parameters.values())).max() < 1e-8
    ]
    assert sorted(matches) == [("flip", 0), ("flip", 1), ("neimark-sacker", 0), ("transcritical", 0)]
    assert len(found.branches) == 4


def test_the_flip_of_a_doubled_orbit_is_continued_in_two_parameters():
    found = bifwork.diagram(HENON, {"a": (0.2, 1.2), "b": (0.1, 0.4)}, doublings=1)
    (curve,) = (branch for branch in found.branches if branch.kind == "flip" and np.any(branch.period == 2))
    a, b = curve.parameters.values()
    assert a == pytest.approx((5 - 6 * b + 5 * b**2) / 4, abs=1e-8)
    assert (b.min(), b.max()) == pytest.approx((0.1, 0.4))
    assert "period 2" in [text.get_text() for text in found.plot().texts]


def test_the_orbit_diagram_lies_on_the_attractors():
    found = bifwork.diagram(LOGISTIC, {"r": (1.5, 4)}, orbit_diagram=True, doublings=0)
    r, x = found.orbit_diagram["r"], found.orbit_diagram["x"]
    assert x[r < 2.95] == pytest.approx(1 - 1 / r[r < 2.95], abs=1e-9)
    assert (x <= r / 4 + 1e-12).all()
    assert np.ptp(x[r > 3.99]) > 0.95
    assert all(math.isfinite(value) for value in found.to_dict()["orbit_diagram"]["x"])


def test_an_orbit_diagram_needs_a_map_and_one_parameter():
    with pytest.raises(InputError, match="needs a map"):
        bifwork.diagram(Model({"x": "p - x"}, {"p": 1}), {"p": (0, 1)}, orbit_diagram=True)
    with pytest.raises(InputError, match="one varied parameter"):
        bifwork.diagram(HENON, {"a": (0, 1), "b": (0, 1)}, orbit_diagram=True)


PARASITISM = Model(
    {"x": "x*exp(r*(1 - x) - a*y)", "y": "x*(1 - exp(-a*y))"}, {"r": 2, "a": 3}, domain=QUADRANT, time="discrete"
)


def test_a_curve_of_doubled_orbits_ends_at_the_flip():
    """The parasitoid invades the host's orbit 1 - d, 1 + d where a^2 (1 - d^2) = 1; and r d = 2 artanh(d)."""
    found = bifwork.diagram(PARASITISM, {"r": (1.8, 2.4), "a": (0.8, 1.6)}, doublings=1)
    (curve,) = (b for b in found.branches if b.kind == "transcritical" and np.any(b.period == 2))
    (r, a), d = curve.parameters.values(), abs(curve.state["x"] - 1)
    assert a**2 * (1 - d**2) == pytest.approx(1, abs=1e-8) and r * d == pytest.approx(2 * np.arctanh(d), abs=1e-8)
    assert abs(np.sign(np.diff(r)).sum()) == len(r) - 1 and r.min() == pytest.approx(2, abs=1e-7)
    assert sorted(end.reason for end in curve.ends) == ["flip", "window"]


def test_a_resonance_tongue_has_two_sides_that_meet_where_the_multipliers_are_roots_of_unity():
    """A curve may pass through the tip, or end there."""
    found = bifwork.diagram(PARASITISM, {"r": (1.9, 2.2), "a": (3, 3.7)}, marks={"a": 3.5}, doublings=0)
    first, second = (point.parameters["r"] for point in found.points if point.period == 5 and point.on == "fold")
    assert not found.warnings
    for r, is_locked in (first - 2e-3, False), (first + 2e-3, True), (second - 2e-3, True), (second + 2e-3, False):
        orbit = [(0.5, 0.3)]
        for _ in range(5000):
            x, y = orbit[-1]
            orbit.append((x * math.exp(r * (1 - x) - 3.5 * y), x * (1 - math.exp(-3.5 * y))))
        assert (math.dist(orbit[-1], orbit[-6]) < 1e-7) == is_locked
    for side in (branch for branch in found.branches if branch.kind == "fold"):
        r, a, x, y = (column[side.parameters["a"].argmin()] for column in (side.parameters | side.state).values())
        multipliers = np.linalg.eigvals([[1 - r * x, -a * x], [1 - np.exp(-a * y), a * x * np.exp(-a * y)]])
        assert multipliers**5 == pytest.approx(1, abs=0.05)
