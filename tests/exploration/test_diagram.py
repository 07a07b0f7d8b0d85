import math

import mpmath
import numpy as np
import pytest
import sympy

import bifwork
from bifwork import ComputationError, InputError, Model

POSITIVE = (0, math.inf)


def draw(equations, low, high, marks=(), **arguments):
    return bifwork.diagram(
        Model(equations, {"p": 1}, **arguments), {"p": (low, high)}, marks={"p": marks}, cycles=False
    )


def assert_points(diagram, expected, varied="p"):
    assert [point.kind for point in diagram.points] == [kind for kind, _ in expected]
    values = [point.parameters[varied] for point in diagram.points]
    assert values == pytest.approx([value for _, value in expected], rel=1e-9, abs=1e-16)


def reasons(diagram):
    return sorted(end.reason for branch in diagram.branches for end in branch.ends)


CUSP = 2 * (1e-4 / 3) ** 1.5


@pytest.mark.parametrize(
    ("formula", "low", "high", "branches", "expected"),
    [
        ("p - x^2", -1, 1, 1, [("fold", 0)]),
        ("p - x^2", 0, 1, 1, [("fold", 0)]),
        ("p - x^2", -1, 0, 1, [("fold", 0)]),
        ("p - x^3", -1, 1, 1, []),
        ("p - x^4", -1, 1, 1, [("fold", 0)]),
        ("p + 1e-4*x - x^3", -1, 1, 1, [("fold", -CUSP), ("fold", CUSP)]),
        ("p - (x - 1e6)^3 + (x - 1e6)", -1, 1, 1, [("fold", -2 / 27**0.5), ("fold", 2 / 27**0.5)]),
        ("x^2 - x*p^3 - x/8 + p^3/8", 0, 1, 2, [("transcritical", 0.5)]),
        ("tanh(p*x) - x", 0, 3, 2, [("pitchfork", 1)]),
        ("p*x + x^3 - x^5", -1, 1, 2, [("fold", -0.25), ("fold", -0.25), ("pitchfork", 0)]),
        ("p*x - x^5", -1, 1, 2, [("branch-point", 0)]),
        ("p*x*(1 - x)", -1, 1, 3, [("branch-point", 0), ("branch-point", 0)]),
        ("p*x - x^2 + 1e-12", -1, 1, 2, []),
        ("p*x - x^2 - 1e-10", -1, 1, 2, [("fold", -2e-5), ("fold", 2e-5)]),
        ("1e-12 - (x - 3)^2 - (p - 0.7)^2", 0, 1, 1, [("fold", 0.699999), ("fold", 0.700001)]),
        ("p^2*(1 - p^2) - x^2", -2, 2, 1, [("fold", -1), ("transcritical", 0), ("fold", 1)]),
        ("1 - (1e-4 - (p - 0.3)^2)*x^2", -1, 1, 2, []),
        ("p - x + 2*max(0, min(x, 1))", -2, 2, 3, [("border-collision", -1), ("border-collision", 0)]),
    ],
)
def test_one_state(formula, low, high, branches, expected):
    diagram = draw({"x": formula}, low, high)
    assert_points(diagram, expected)
    assert (len(diagram.branches), diagram.warnings) == (branches, ())


@pytest.mark.parametrize(
    ("formula", "domain", "expected"),
    [
        ("1 - p*x", {}, ["unbounded", "unbounded", "window", "window"]),
        ("p - sqrt(x)", {}, ["undefined", "window"]),
        ("p - sqrt(x)", {"x": POSITIVE}, ["domain", "window"]),
        ("0.1 - x^2 - p^2", {}, ["closed", "closed"]),
        ("p - x + heaviside(x)/2", {}, ["switch", "switch", "window", "window"]),
        ("1.00001 - (p - 0.3)^2 - x", {"x": (1, 2)}, ["domain", "domain"]),
    ],
)
def test_each_end_says_why(formula, domain, expected):
    assert reasons(draw({"x": formula}, -1, 1, domain=domain)) == expected


def test_the_coefficients_of_normal_forms_come_back():
    assert draw({"x": "p - 3*x^2", "y": "-y"}, -1, 1).points[0].coefficient == pytest.approx(-3)
    assert draw({"x": "p*x + 5*x^2", "y": "-y"}, -1, 1).points[0].coefficient == pytest.approx(5)
    # On the centre manifold y = x^2/2, so x' = -x^3 + 6 x^3/2.
    (pitchfork,) = draw({"x": "p*x - x^3 + 6*x*y", "y": "x^2 - 2*y"}, -1, 1).points
    assert (pitchfork.coefficient, pitchfork.criticality) == (pytest.approx(2), "subcritical")
    # With |q| = 1, z = (x + iy)/sqrt(2), so r' = s r^3 gives l1 = 2 s/omega.
    (hopf,) = draw({"x": "p*x - 3*y - 5*x*(x^2 + y^2)", "y": "3*x + p*y - 5*y*(x^2 + y^2)"}, -1, 1).points
    assert (hopf.frequency, hopf.l1, hopf.criticality) == (pytest.approx(3), pytest.approx(-10 / 3), "supercritical")


def test_quadratic_terms_enter_l1():
    """Guckenheimer and Holmes (3.4.11): a = (f_xy f_xx - g_xy g_yy + f_yy g_yy)/16 here, and l1 = 2a."""
    diagram = draw({"x": "p*x - y + x^2 + 3*x*y + y^2", "y": "x + p*y + 2*y^2 - x*y"}, -0.01, 0.01)
    (hopf,) = (point for point in diagram.points if point.kind == "hopf")
    assert hopf.l1 == pytest.approx(2 * (3 * (2 + 2) + 1 * 4 + 2 * 4) / 16)


def test_a_neutral_saddle_and_a_centre_are_no_hopf_points():
    assert draw({"x": "y", "y": "x + p*y"}, -1, 1).points == ()
    assert draw({"x": "x*(p - y)", "y": "y*(x - 1)"}, 0.1, 3).points == ()


def test_a_double_zero_on_a_face_is_no_hopf_point():
    equations = {
        "x": "x*(1 - x/p) - 2.81*x*y/(2.4 + x)",
        "y": "1.29*x*y/(2 + x) - 0.54*y - y*z/(2.3 + y)",
        "z": "z*(2.5*y/(0.5 + y) + 0.11*x - 0.9)",
    }
    diagram = draw(equations, 7, 9, domain=dict.fromkeys("xyz", POSITIVE))
    assert_points(diagram, [("branch-point", 90 / 11)] * 2)


def test_two_hopf_points_in_what_would_be_one_step():
    diagram = draw({"x": "(1e-8 - (p - 0.4)^2)*x - y - x^3", "y": "x"}, 0, 1)
    assert_points(diagram, [("hopf", 0.3999), ("hopf", 0.4001)])


def test_lorenz():
    diagram = draw({"x": "10*(y - x)", "y": "p*x - y - x*z", "z": "x*y - 8*z/3"}, 0, 30)
    assert_points(diagram, [("pitchfork", 1), ("hopf", 470 / 19), ("hopf", 470 / 19)])
    assert diagram.points[1].frequency == pytest.approx(math.sqrt(8 / 3 * (10 + 470 / 19)), rel=1e-9)
    for branch in diagram.branches:
        p, x = branch.parameters["p"], branch.state["x"]
        clear = (abs(p - 1) > 1e-3) & (abs(p - 470 / 19) > 1e-3)
        assert (branch.stable == np.where(x == 0, p < 1, p < 470 / 19))[clear].all()
        assert x * (x**2 - 8 * (p - 1) / 3) == pytest.approx(0, abs=1e-9)


def test_hodgkin_huxley_matches_mpmath(hodgkin_huxley):
    diagram = bifwork.diagram(hodgkin_huxley, {"I": (0, 400)}, cycles=False)
    names = {name: sympy.Symbol(name) for name in "VmhnI"}
    field = sympy.Matrix([sympy.sympify(f, names, rational=True) for f in hodgkin_huxley.equations.values()])
    both = sympy.lambdify(list(names.values()), [field, field.jacobian(list(names.values())[:4])], "mpmath")

    def conditions(*values):
        rates, matrix = both(*values[:5])
        determinant = mpmath.det(matrix - 1j * values[5] * mpmath.eye(4))
        return [*rates, determinant.real, determinant.imag]

    assert [point.criticality for point in diagram.points] == ["subcritical", "supercritical"]
    for point in diagram.points:
        found = [*point.state.values(), point.parameters["I"], point.frequency]
        with mpmath.workdps(30):
            assert found == pytest.approx([float(v) for v in mpmath.findroot(conditions, found)], rel=1e-11)
    assert diagram.warnings == ()


@pytest.mark.parametrize(("x", "y", "rate"), [(1, 1, 1), (1e10, 1e-5, 1e-6), (1e-8, 1e3, 1e5)])
def test_units_do_not_matter(x, y, rate):
    define = {"u": f"x/{x}", "v": f"y/{y}", "k": f"p/{x}"}
    equations = {"x": f"{rate}*x*(1 - u/k - v/(1 + u))", "y": f"{rate}*y*(2*u/(1 + u) - 1)"}
    diagram = draw(equations, 0.2 * x, 5 * x, define=define, domain=dict.fromkeys("xy", POSITIVE))
    assert_points(diagram, [("transcritical", x), ("hopf", 3 * x)])


def test_a_hopf_point_under_rates_nine_orders_apart():
    equations = {"x": "1e-6*x*(1 - x/p) - 1e4*x*y/(1 + x/3e11)", "y": "1e-8*x*y/(1 + x/3e11) - 1e3*y"}
    diagram = draw(equations, 1e9, 1e13, domain=dict.fromkeys("xy", POSITIVE))
    assert_points(diagram, [("transcritical", 1.5e11), ("hopf", 6e11)])


def test_a_threshold_ten_orders_below_the_window_with_a_total():
    equations = {"S": "0.1*R - p*S*I", "I": "p*S*I - 0.3*I", "R": "0.3*I - 0.1*R"}
    arguments = {"domain": dict.fromkeys("SIR", POSITIVE)}
    diagram = draw(equations, 0, 1, initial={"S": 1e9, "I": 0, "R": 0}, **arguments)
    assert [(p.kind, p.parameters["p"]) for p in diagram.points] == [("transcritical", pytest.approx(3e-10, 1e-9, 0))]
    with pytest.raises(InputError, match=r"S \+ I \+ R is conserved"):
        draw(equations, 0, 1, **arguments)


@pytest.mark.parametrize("n", [1.76, 2, 2.5])
def test_a_symmetric_switch_has_one_pitchfork_and_no_false_fold(n):
    equations = {"u": f"p/(1 + v^{n}) - u", "v": f"p/(1 + u^{n}) - v"}
    diagram = draw(equations, 0, 8, domain=dict.fromkeys("uv", POSITIVE))
    assert_points(diagram, [("pitchfork", n * (n - 1) ** (-1 - 1 / n))])
    assert reasons(diagram) == ["window"] * 4


def test_four_branches_leave_a_double_eigenvalue():
    diagram = draw({"x": "p*x - x^3 - 2*x*y^2", "y": "p*y - y^3 - 2*y*x^2"}, -1, 1, marks=[0.5])
    assert [point.kind for point in diagram.points] == ["branch-point"] + ["mark"] * 9


def test_branches_that_touch_are_kept_and_the_doubt_is_told():
    diagram = draw({"x": "x*(x - p^2)"}, -1, 1, marks=[-0.5, 0.5])
    assert sorted(p.state["x"] for p in diagram.points if p.kind == "mark") == pytest.approx([0, 0, 0.25, 0.25])
    assert "degenerate" in diagram.warnings[0]


def test_a_branch_that_goes_to_infinity_is_traced_once():
    diagram = draw({"x": "2.25*p - 0.2*p^2*x - 3*y - 1.85*p*y^2", "y": "y*(4.77 - 0.17*x)"}, -3, 3, marks=[-2])
    assert sum(point.kind == "mark" for point in diagram.points) == 3
    assert reasons(diagram).count("window") == 4  # x = 11.25/p at both ends, and two roots of a quadratic at p = -3


@pytest.mark.parametrize("seed", range(10))
def test_no_branch_of_a_random_polynomial_is_missed_or_doubled(seed):
    """Marks against NumPy's roots, and folds against SymPy's discriminant."""
    x, p = sympy.symbols("x p")
    weights = np.random.default_rng(seed).integers(-9, 10, (5, 3)).tolist()
    curve = x**5 + sum(weights[i][j] * x**i * p**j for i in range(5) for j in range(3))
    values = [-2.71, -0.93, 0.37, 1.41]
    diagram = draw({"x": str(curve)}, -3, 3, marks=values)
    for value in values:
        roots = np.roots([float(c) for c in sympy.Poly(curve.subs(p, value), x).all_coeffs()])
        marked = [point.state["x"] for point in diagram.points if point.parameters["p"] == value]
        assert marked == pytest.approx(sorted(roots[roots.imag == 0].real))
    turns = [float(r) for r in sympy.Poly(sympy.discriminant(curve, x), p).real_roots() if abs(r) <= 3]
    assert [q.parameters["p"] for q in diagram.points if q.kind == "fold"] == pytest.approx(turns, rel=1e-9)


def test_what_cannot_be_finished_is_said():
    diagram = draw({"x": "p - sin(x)"}, -2, 2)
    assert "step-limit" in reasons(diagram)
    assert any("unfinished" in warning for warning in diagram.warnings)
    assert "continuum" in draw({"x": "x*(p - x - y)", "y": "2*y*(p - x - y)"}, 1, 2).warnings[0]


def test_a_state_that_has_grown_many_fold_at_a_fold_has_not_escaped():
    diagram = draw({"x": "p - x^2", "y": "exp(-40*x^2) - y"}, -1, 1)
    assert_points(diagram, [("fold", 0)])
    assert reasons(diagram) == ["window", "window"]


def test_a_hopf_point_just_beside_a_double_zero_is_a_hopf_point():
    # On y = 0, x^2 = p, the trace x + 1e-7 vanishes on the side of the fold that is no saddle.
    diagram = draw({"x": "y", "y": "x^2 - p + (x + 1e-7)*y"}, -1, 1)
    assert sorted(point.kind for point in diagram.points) == ["fold", "hopf"]
    (hopf,) = (point for point in diagram.points if point.kind == "hopf")
    assert hopf.frequency == pytest.approx(math.sqrt(2e-7), rel=1e-6)


class TestOneBranch:
    model = Model({"x": "x*(p - (x - 1)^2)"}, {"p": 0.25})

    def follow(self, x=1.4, **control):
        return bifwork.branch(self.model, {"p": (-1, 0.5)}, {"x": x}, **control)

    def test_only_the_chosen_branch_is_followed(self):
        diagram = self.follow()
        assert_points(diagram, [("fold", 0)])
        (branch,) = diagram.branches
        assert (branch.state["x"] - 1) ** 2 == pytest.approx(branch.parameters["p"], abs=1e-12)
        assert not self.follow(x=0.01).branches[0].state["x"].any()

    def test_direction(self):
        (branch,) = self.follow(direction="up").branches
        assert [end.reason for end in branch.ends] == ["start", "window"]
        assert (np.diff(branch.parameters["p"]) > 0).all()

    def test_step_control(self):
        coarse, fine = (len(self.follow(direction="up", max_step=h).branches[0].stable) for h in (4e-3, 1e-3))
        assert fine == pytest.approx(4 * coarse, rel=0.2)
        assert "step-limit" in reasons(self.follow(max_steps=5))

    def test_a_loose_tolerance_still_locates_the_fold(self):
        assert_points(self.follow(tolerance=1e-4), [("fold", 0)])

    def test_a_start_that_leads_nowhere(self):
        with pytest.raises(ComputationError, match="no equilibrium"):
            bifwork.branch(Model({"x": "p + x^2"}, {"p": 1}), {"p": (0, 2)}, {"x": 1})


@pytest.mark.parametrize("harvest", ["if(x > 0, p, 0)", "p*sign(x)"])
def test_a_branch_along_a_jump_is_kept_without_a_stability(harvest):
    diagram = draw({"x": f"x*(1 - x) - {harvest}"}, 0.05, 0.5, domain={"x": POSITIVE})
    assert_points(diagram, [("fold", 0.25)])
    (extinct,) = [branch for branch in diagram.branches if not branch.state["x"].any()]
    assert (extinct.unstable == -1).all()


def test_a_crossing_on_a_kink_has_no_normal_form():
    assert_points(draw({"x": "p*x - x*abs(x)"}, -1, 1), [("branch-point", 0)])


def test_a_resting_place_on_a_jump_is_told():
    (warning,) = draw({"x": "x*(1 - x) - p*heaviside(x - 0.3)"}, 0.1, 0.4, domain={"x": POSITIVE}).warnings
    assert "jump" in warning


def test_slow_eigenvalues_are_seen_beside_very_fast_ones():
    diagram = draw({"y": "1e-5*(p*x - z - y^3)", "x": "1e9*(y - x)", "z": "1e-5*y"}, -1, 1)
    ((hopf,), (branch,)) = diagram.points, diagram.branches
    assert (hopf.kind, hopf.parameters["p"], hopf.frequency) == ("hopf", pytest.approx(0), pytest.approx(1e-5))
    assert branch.stable[branch.parameters["p"] < -1e-3].all()


def test_a_varied_exponent_does_not_end_the_branch_at_zero():
    diagram = draw({"x": "3*x^p/(1 + x^p) - x"}, 0.5, 4, marks=[0.7], domain={"x": POSITIVE})
    assert min(point.state["x"] for point in diagram.points) == 0


def test_a_total_over_nine_orders_of_magnitude_has_one_branch():
    rates = {"A": "-p*A*B + 1e-3*C", "B": "-p*A*B + 1e-3*C", "C": "p*A*B - 1e-3*C"}
    diagram = draw(rates, 1e3, 1e12, domain=dict.fromkeys("ABC", POSITIVE), initial={"A": 1e-6, "B": 1e-9, "C": 0})
    assert (len(diagram.branches), diagram.warnings) == (1, ())


def test_rounding_noise_far_out_is_no_continuum():
    diagram = draw({"x": "-x + p*(1 - x)*exp(y)", "y": "-3*y + 14*p*(1 - x)*exp(y)"}, 0.01, 0.3)
    assert [point.kind for point in diagram.points] == ["fold", "fold", "hopf"]
    assert not any("continuum" in warning for warning in diagram.warnings)


@pytest.mark.parametrize(
    ("equations", "spans"),
    [
        ({"x": "x*(sqrt(K) - x)"}, [(0, 2)]),
        ({"x": "x*(sqrt(K^2 - 1) - x)"}, [(-2, -1), (1, 2)]),
        ({"x": "x*(log(K + y) - x)", "y": "1 - y"}, [(-1, 2)]),
        ({"x": "2/(1 + (K/x)^2.5) - x"}, [(0, 2)]),
    ],
)
def test_a_branch_on_a_face_goes_just_as_far_as_the_equations_are_defined(equations, spans):
    found = bifwork.diagram(Model(equations, {"K": 2}, domain={"x": (0, 5)}), {"K": (-2, 2)}, cycles=False)
    on_face = sorted((b for b in found.branches if not b.state["x"].any()), key=lambda b: b.parameters["K"][0])
    np.testing.assert_allclose([branch.parameters["K"][[0, -1]] for branch in on_face], spans, atol=1e-12)
    for branch, span in zip(on_face, spans):
        assert [end.reason for end in branch.ends] == ["window" if abs(end) == 2 else "undefined" for end in span]
    assert not found.warnings


def test_a_window_in_which_the_equations_are_nowhere_defined_is_refused():
    with pytest.raises(bifwork.InputError, match="undefined at K = -"):
        bifwork.diagram(Model({"x": "x*(sqrt(K) - x)"}, {"K": 1}), {"K": (-2, -1)})


def test_the_end_of_a_line_of_equilibria_is_no_branch():
    equations, start = {"S": "-b*S*I", "I": "b*S*I - I/5", "R": "I/5"}, {"S": 0.99, "I": 0.01, "R": 0}
    found = bifwork.diagram(
        Model(equations, {"b": 1}, domain=dict.fromkeys("SIR", (0, 1)), initial=start), {"b": (1, 3)}
    )
    assert not found.branches and "continuum" in found.warnings[0]


def test_one_less_an_exponential_keeps_its_digits_beside_a_face():
    equations = {"H": "H*exp(1 - H - a*P)", "P": "H*(1 - exp(-a*P))"}
    model = Model(equations, {"a": 2}, domain=dict.fromkeys("HP", (0, "inf")), time="discrete")
    (branch,) = bifwork.branch(model, {"a": (0.5, 2.5)}, {"H": 0.63, "P": 0.18}).branches
    assert [end.reason for end in branch.ends] == ["domain", "window"]
    assert (branch.parameters["a"][0], branch.state["P"][0]) == (pytest.approx(1, abs=1e-11), 0)
