"""Bifurcation curves in two parameters, against their formulas."""

import json
import math

import numpy as np
import pytest

import bifwork
from bifwork import Model

POSITIVE = (0, math.inf)
SQUARE = {"a": (-1, 1), "b": (-1, 1)}


def draw(equations, window=SQUARE, marks=None, **arguments):
    return bifwork.diagram(Model(equations, {"a": 1, "b": 1}, **arguments), window, marks=marks, cycles=False)


def turning(growth):
    return {"x": f"x*({growth}) - y", "y": f"y*({growth}) + x"}


def curves(diagram):
    return sorted((branch.kind, *sorted(end.reason for end in branch.ends)) for branch in diagram.branches)


def assert_on(diagram, kind, residual, tolerance=1e-10):
    branches = [branch for branch in diagram.branches if branch.kind == kind]
    assert branches
    for branch in branches:
        assert abs(residual(branch.parameters["a"], branch.parameters["b"])).max() < tolerance


def assert_points(diagram, expected):
    assert [point.kind for point in diagram.points] == [kind for kind, *_ in expected]
    found = [[point.parameters[key] for key in diagram.window] for point in diagram.points]
    assert np.ravel(found) == pytest.approx(np.ravel([place for _, *place in expected]), rel=1e-9, abs=1e-14)


def test_a_cusp_and_the_marks_round_it():
    diagram = draw({"x": "a + b*x - x^3"}, marks={"b": [0.75, 1], "a": 0})
    edge = 2 / 27**0.5
    assert curves(diagram) == [("fold", "window", "window")]
    assert_on(diagram, "fold", lambda a, b: 27 * a**2 - 4 * b**3)
    marks = [("mark", -edge, 1), ("mark", -0.25, 0.75), ("mark", 0, 0), ("mark", 0.25, 0.75), ("mark", edge, 1)]
    assert_points(diagram, [*marks[:2], ("cusp", 0, 0), *marks[2:]])
    assert {point.on for point in diagram.points} == {"fold", None}
    assert diagram.points[2].coefficient == pytest.approx(-1)
    assert not diagram.warnings


def test_a_cusp_where_a_row_of_the_jacobian_vanishes():
    assert_points(draw({"x": "(a + b*x - x^3)*exp(y)", "y": "x - y"}), [("cusp", 0, 0)])


def test_a_hopf_curve_ends_at_its_bogdanov_takens_point():
    diagram = draw({"x": "y", "y": "a + b*x + x^2 - x*y"})
    assert curves(diagram) == [("fold", "window", "window"), ("hopf", "bogdanov-takens", "window")]
    assert_points(diagram, [("bogdanov-takens", 0, 0)])
    assert diagram.points[0].coefficients == pytest.approx({"a": 1, "b": -1})
    assert diagram.points[0].branches == (0, 1)
    (hopf,) = (branch for branch in diagram.branches if branch.kind == "hopf")
    assert hopf.frequency**2 == pytest.approx(-hopf.parameters["b"], abs=1e-12)  # so no neutral saddle is on it
    assert (hopf.l1[hopf.frequency > 0] < 0).all()
    json.dumps(diagram.to_dict(), allow_nan=False)


def test_l1_changes_sign_at_the_rows_of_two_close_bautin_points():
    diagram = draw(turning("a + ((b - 0.3)^2 - 1e-8)*(x^2 + y^2) - (x^2 + y^2)^2"))
    assert_points(diagram, [("bautin", 0, 0.2999), ("bautin", 0, 0.3001)])
    assert [(point.frequency, point.coefficient) for point in diagram.points] == [pytest.approx((1, -4))] * 2
    (hopf,) = diagram.branches
    assert hopf.l1 == pytest.approx(2 * ((hopf.parameters["b"] - 0.3) ** 2 - 1e-8), abs=1e-14)
    assert not (hopf.l1[1:] * hopf.l1[:-1] < 0).any()


@pytest.mark.parametrize(("cubic", "expected"), [(0, []), (1, [("bautin", -1e-8, -2e-4)])])
def test_a_pole_of_l1_is_no_bautin_point_and_hides_none(cubic, expected):
    diagram = draw({"w": "a + w^2 + 1e-4*(x^2 + y^2)"} | turning(f"b - 2*w + {cubic}*(x^2 + y^2)"))
    assert_points(diagram, [*expected, ("zero-hopf", 0, 0)])
    assert not diagram.warnings


def test_a_centre_has_no_bautin_points():
    diagram = draw({"x": "y", "y": "-x + a*y + b*x^2"})
    assert curves(diagram) == [("hopf", "window", "window")]
    assert not diagram.points
    assert ["degenerate" in text for text in diagram.warnings] == [True]


@pytest.mark.parametrize(
    ("equations", "kind"),
    [
        ({"x": "1e-8 - (a - 0.3)^2 - (b - 0.2)^2 - (x - 1)^2"}, "fold"),
        (turning("1e-8 - (a - 0.3)^2 - (b - 0.2)^2 - x^2 - y^2"), "hopf"),
        ({"x": "x*(1e-8 - (a - 0.3)^2 - (b - 0.2)^2 - x)"}, "transcritical"),
    ],
)
def test_a_tiny_loop_and_a_mark_that_touches_it(equations, kind):
    diagram = draw(equations, marks={"a": 0.3001})
    assert curves(diagram) == [(kind, "closed", "closed")]
    assert_on(diagram, kind, lambda a, b: np.hypot(a - 0.3, b - 0.2) - 1e-4, 1e-13)
    assert_points(diagram, [("mark", 0.3001, 0.2)])
    assert not diagram.warnings


def test_a_small_loop_among_many_states_is_found_with_a_warning():
    chain = {"u0": "x - u0"} | {f"u{k}": f"0.1*u{k - 1} - u{k}" for k in range(1, 6)}
    equations = turning("1e-4 - (a - 0.3)^2 - (b - 0.2)^2 - x^2 - y^2") | chain
    diagram = draw(equations | {"x": equations["x"] + " + 1e-3*u5"})
    assert curves(diagram) == [("hopf", "closed", "closed")]
    assert "not exhaustive" in diagram.warnings[0]


def test_a_curve_in_the_lowest_decade_is_smooth_on_logarithmic_axes():
    diagram = draw({"x": "1e-7 - a*b - x^2"}, {"a": (1e-4, 10), "b": (1e-4, 10)})
    assert curves(diagram) == [("fold", "window", "window")]
    assert_on(diagram, "fold", lambda a, b: a * b / 1e-7 - 1)
    assert abs(np.diff(np.log(list(diagram.branches[0].parameters.values())))).max() < 0.05


def test_curves_parallel_to_the_axes():
    diagram = draw({"x": "a - 0.3 - x^2", "y": "y*(b - 0.25 - y)"}, domain={"y": POSITIVE})
    assert curves(diagram) == [
        ("fold", "domain", "window"),
        ("fold", "window", "window"),
        ("transcritical", "window", "window"),
    ]
    assert_on(diagram, "fold", lambda a, b: a - 0.3)
    assert_on(diagram, "transcritical", lambda a, b: b - 0.25)
    assert not diagram.points  # two zero eigenvalues in separate blocks make no Bogdanov-Takens point


@pytest.mark.parametrize(
    ("equations", "kind", "residual"),
    [
        ({"x": "x*(a + b*x - x^2)"}, "transcritical", lambda a, b: a),
        ({"x": "a*x - a + b*(x - 1)^2 - (x - 1)^3"}, "transcritical", lambda a, b: a),
        ({"x": "x*(a + b*x^2 - x^4)"}, "pitchfork", lambda a, b: a),
    ],
)
def test_a_fold_that_touches_a_crossing_makes_no_cusp(equations, kind, residual):
    diagram = draw(equations)
    assert curves(diagram) == [("fold", "window", "window"), (kind, "window", "window")]
    assert_on(diagram, kind, residual)
    assert_on(diagram, "fold", lambda a, b: 4 * a + b**2)
    assert not diagram.points
    assert not diagram.warnings


def test_a_pitchfork_off_every_face():
    diagram = draw({"x": "(x - y)*(a + b*(x + y)) - (x - y)^3", "y": "1 - x - y"})
    assert curves(diagram) == [("pitchfork", "window", "window")]
    assert_on(diagram, "pitchfork", lambda a, b: a + b)


def test_folds_end_on_a_kink():
    diagram = draw({"x": "a + b*x + abs(x) - x^2"}, {"a": (-1, 1), "b": (-2, 2)})
    assert curves(diagram) == [("border-collision", "window", "window"), *[("fold", "switch", "window")] * 2]
    assert_on(diagram, "border-collision", lambda a, b: a)
    assert_on(diagram, "fold", lambda a, b: (4 * a + (b + 1) ** 2) * (4 * a + (b - 1) ** 2))


def test_a_conserved_total():
    diagram = draw(
        {"S": "R - a*S*I", "I": "a*S*I - b*I", "R": "b*I - R"},
        {"a": (0.1, 3), "b": (0.1, 3)},
        domain=dict.fromkeys("SIR", POSITIVE),
        initial={"S": 1.5, "I": 0.5, "R": 0},
    )
    assert curves(diagram) == [("transcritical", "window", "window")]
    assert_on(diagram, "transcritical", lambda a, b: 2 * a - b)


def test_a_continuum_at_one_point_is_no_curve():
    equations = {"x": "x*(1 - x - a*y)", "y": "y*(1 - y - b*x)"}
    diagram = draw(equations, {"a": (0, 2), "b": (0, 2)}, domain=dict.fromkeys("xy", POSITIVE))
    assert curves(diagram) == [("transcritical", "window", "window")] * 2


def test_an_edge_on_which_a_rate_is_zero_makes_no_points():
    diagram = draw({"x": "x - x^3/3 - y + a", "y": "b*(x - 2*y)"}, {"a": (-1, 1), "b": (0, 1)})
    place = 0.5**0.5 / 3
    assert_points(diagram, [("bogdanov-takens", -place, 0.25), ("bogdanov-takens", place, 0.25)])


def test_a_curve_that_cannot_be_followed_is_named():
    assert any("no curve could be followed" in text for text in draw({"x": "a + b - x^4"}).warnings)


@pytest.mark.parametrize(
    ("equations", "width"),
    [
        ({"x": "y", "y": "a + b*x + z^2 - x*y", "z": "1e8*(x - z)"}, 1),
        ({"x": "1e-9*y", "y": "1e3*(a + b*1e6*x + 1e12*x^2 - 1e3*x*y)"}, 1),
        ({"x": "1e-5*y", "y": "1e-5*(a/1e14 + b/1e7*x + x^2 - x*y)"}, 1e7),
    ],
)
def test_units_and_a_fast_state_do_not_move_a_bogdanov_takens_point(equations, width):
    diagram = draw(equations, {"a": (-(width**2), width**2), "b": (-width, width)})
    assert curves(diagram) == [("fold", "window", "window"), ("hopf", "bogdanov-takens", "window")]
    assert_points(diagram, [("bogdanov-takens", 0, 0)])
    assert ["range of a is so wide" in text for text in diagram.warnings] == [True] * (width > 1)
