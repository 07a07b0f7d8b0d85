import itertools
import math

import numpy as np
import pytest
import sympy
from scipy.optimize import brentq

import bifwork
from bifwork import InputError, Model


def solve(equations, positive=False, **arguments):
    if positive:
        arguments["domain"] = dict.fromkeys(equations, (0, math.inf))
    return bifwork.equilibria(Model(equations, **arguments))


def states(found):
    return np.array([list(equilibrium.state.values()) for equilibrium in found])


@pytest.mark.parametrize(
    ("formula", "positive", "expected"),
    [
        ("x^2 - 2*x + 1 - 1e-20", False, {1 - 1e-10: "stable node", 1 + 1e-10: "unstable node"}),
        ("x^2 - 2*x + 1 + 1e-20", False, {}),
        ("x^2 - 2*x + 1", False, {1: "saddle-node"}),
        ("1 - 3*x + 3*x^2 - x^3", False, {1: "stable node"}),
        ("x^4", False, {0: "degenerate"}),
        ("(x - 1e-15)*(x - 2e-15)", False, {1e-15: "stable node", 2e-15: "unstable node"}),
        ("x*(1 - x/1e40)", False, {0: "unstable node", 1e40: "stable node"}),
        ("5*x*exp(-x) - x", False, {0: "unstable node", math.log(5): "stable node"}),
        ("1/(x - 1) + x", False, {}),
        ("(x^2 - 1)/(x - 1) - 2", False, {1: "unstable node"}),
        ("x*log(3/x)", True, {0: "non-smooth", 3: "stable node"}),
        ("sqrt(x) - x", False, {0: "non-smooth", 1: "stable node"}),
        ("x*sqrt(x) - x", True, {0: "stable node", 1: "unstable node"}),
        ("abs(x) - x^2", False, {-1: "unstable node", 0: "non-smooth", 1: "stable node"}),
        ("abs(x) - x^2", True, {0: "unstable node", 1: "stable node"}),
        ("-x*abs(x)", False, {0: "non-smooth"}),
        ("-sign(x)", False, {0: "non-smooth"}),
        ("1 - 2*heaviside(x)", False, {}),
        ("1 - x + 5*heaviside(x - 1)", False, {6: "stable node"}),
    ],
)
def test_one_state(formula, positive, expected):
    found = solve({"x": formula}, positive)
    assert found.complete
    assert [e.state["x"] for e in found] == pytest.approx(list(expected), rel=1e-14, abs=0)
    assert [e.kind for e in found] == list(expected.values())


@pytest.mark.parametrize("seed", range(12))
def test_random_cubic_systems_match_sympy(seed):
    x, y = sympy.symbols("x y")
    monomials = [x**i * y**j for i in range(4) for j in range(4 - i)]
    f, g = (np.random.default_rng([seed, k]).integers(-5, 6, 10).tolist() for k in range(2))
    f, g = (sum(c * m for c, m in zip(weights, monomials)) for weights in (f, g))
    expected = [root.evalf(20) for root in sympy.Poly(sympy.resultant(f, g, y), x).sqf_part().real_roots()]
    found = solve({"x": str(f), "y": str(g)})
    assert found.complete
    assert sorted({round(e.state["x"], 9) for e in found}) == pytest.approx([float(v) for v in expected], abs=1e-8)
    for equilibrium in found:
        matrix = np.array(sympy.Matrix([f, g]).jacobian([x, y]).subs(equilibrium.state), float)
        assert np.sort_complex(equilibrium.eigenvalues) == pytest.approx(np.sort_complex(np.linalg.eigvals(matrix)))


def test_every_face_of_five_competitors():
    matrix = np.eye(5) + np.random.default_rng(0).uniform(0, 0.9, (5, 5)).round(2) * (1 - np.eye(5))
    terms = [" - ".join(f"{a}*x{j}" for j, a in enumerate(row)) for row in matrix]
    found = solve({f"x{i}": f"x{i}*(1 - {terms[i]})" for i in range(5)}, positive=True)
    expected = []
    for present in map(np.array, itertools.product([False, True], repeat=5)):
        state = np.zeros(5)
        state[present] = np.linalg.solve(matrix[np.ix_(present, present)], np.ones(present.sum()))
        expected += [state.tolist()] * bool((state >= 0).all())
    assert found.complete
    assert states(found) == pytest.approx(np.array(sorted(expected)))


def test_all_81_states_of_four_bistable_cells():
    found = solve({f"x{i}": f"2*tanh(x{i}) - x{i} + 0.1*tanh(x{(i + 1) % 4})" for i in range(4)})
    assert found.complete
    assert [sum(e.unstable == k for e in found) for k in range(5)] == [math.comb(4, k) * 2 ** (4 - k) for k in range(5)]


def test_states_and_rates_twenty_orders_apart():
    found = solve({"x": "1e-6*x*(1 - x/1e12) - 1e4*x*y", "y": "1e-8*x*y - 1e3*y"}, positive=True)
    assert states(found) == pytest.approx(np.array([[0, 0], [1e11, 9e-11], [1e12, 0]]), rel=1e-13, abs=0)
    assert [e.kind for e in found] == ["saddle", "stable focus", "saddle"]


def test_a_total_is_removed_and_a_small_state_keeps_its_digits():
    flux = "1e10*a*b - c"
    (found,) = solve({"a": f"-({flux})", "b": f"-({flux})", "c": flux}, True, initial={"a": 1, "b": 3, "c": 0})
    free = brentq(lambda a: 1e10 * a * (2 + a) - (1 - a), 0, 1, xtol=1e-30)
    assert found.state["a"] == pytest.approx(free, rel=1e-13, abs=0)
    assert found.eigenvalues == pytest.approx([-1e10 * (2 + 2 * free) - 1])
    assert found.hyperbolic


def test_an_undefined_corner_counts_only_if_the_field_tends_to_zero_there():
    ratio = solve({"x": "x*(1 - x) - 1.2*x*y/(x + y)", "y": "0.8*x*y/(x + y) - y/2"}, positive=True)
    assert states(ratio) == pytest.approx(np.array([[0, 0], [0.55, 0.33], [1, 0]]))
    assert ratio[0].kind == "non-smooth"
    leslie = solve({"x": "x*(1 - x - y)", "y": "y*(1 - y/x)"}, positive=True)
    assert states(leslie) == pytest.approx(np.array([[0.5, 0.5], [1, 0]]))


def test_an_infinite_slope_off_the_axis_is_not_smooth():
    found = solve({"x": "x*(1 - x) - y*x^0.9", "y": "y*(x^0.9 - 2)"}, positive=True)
    assert [e.kind for e in found] == ["non-smooth", "stable node"]


def test_irrational_ends_of_the_domain_are_included():
    found = solve({"x": "sin(x)"}, domain={"x": ("-pi", "pi")})
    assert states(found).ravel() == pytest.approx([-math.pi, 0, math.pi])


@pytest.mark.parametrize(("sign", "kind"), [("-", "stable focus"), ("+", "unstable focus"), ("+ 0*", "center")])
def test_a_weak_focus_is_told_by_its_cubic_terms(sign, kind):
    (found,) = solve({"x": f"-y {sign} x^3", "y": "x"})
    assert (found.kind, found.hyperbolic) == (kind, False)


@pytest.mark.parametrize(
    ("equations", "isolated", "residual"),
    [
        ({"x": "x*(1 - x - y)", "y": "2*y*(1 - x - y)"}, 1, lambda x, y: x + y - 1),
        ({"x": "x - x^3 - x*y^2", "y": "y - y*x^2 - y^3"}, 1, lambda x, y: x**2 + y**2 - 1),
        ({"x": "sin(x - y)", "y": "tanh(y - x)"}, 0, lambda x, y: x - y),
        ({"x": "y - x", "y": "x - y"}, 0, lambda x, y: x - y),
    ],
)
def test_a_continuum_is_reported_as_one(equations, isolated, residual):
    found = solve(equations, domain={"x": (0, 2), "y": (0, 2)})
    (continuum,) = found.continua
    assert (len(found), found.complete, continuum.dimension) == (isolated, False, 1)
    assert abs(residual(**continuum.state)).max() < 1e-12
    assert np.ptp(continuum.state["x"]) > 0.5


@pytest.mark.parametrize("formula", ["sin(x)", "exp(x - 1) - x"])
def test_what_is_not_proved_is_not_called_complete(formula):
    found = solve({"x": formula})
    assert len(found) and not found.complete
    assert "could not be ruled out" in found.warnings[0]


def test_a_large_system_still_gets_its_roots():
    """Bratu's problem has two solutions, whose maxima are 2 log cosh(t/4) with t = 2 cosh(t/4)."""
    cells = ["0", *(f"u{i}" for i in range(29)), "0"]
    found = solve({u: f"900*({a} - 2*{u} + {b}) + 2*exp({u})" for a, u, b in zip(cells, cells[1:], cells[2:])})
    roots = [brentq(lambda t: t - 2 * math.cosh(t / 4), *ends) for ends in ((0, 4), (4, 20))]
    assert states(found).max(axis=1) == pytest.approx([2 * math.log(math.cosh(t / 4)) for t in roots], rel=2e-3)


def test_division_by_a_parameter_at_zero_is_bad_input():
    with pytest.raises(InputError, match="division by zero at K = 0"):
        solve({"x": "1 - x/K"}, parameters={"K": 0})


def test_rounding_noise_is_no_continuum():
    found = solve({"x": "-x + 0.1*(1 - x)*exp(y)", "y": "-y + 1.4*(1 - x)*exp(y) - 2*y"})
    roots = [
        brentq(lambda y: 1.4 * (1 - 3 * y / 14) * math.exp(y) - 3 * y, *ends) for ends in ((0, 1.5), (1.5, 3), (3, 4.6))
    ]
    assert (states(found)[:, 1], found.continua) == (pytest.approx(roots), ())


def test_a_resting_place_on_a_jump_is_told():
    (warning,) = solve({"x": "x*(1 - x) - 0.3*heaviside(x - 0.3)"}, positive=True).warnings
    assert "jump at x = 0.3" in warning
    assert solve({"x": "x*(1 - x) - 0.1*heaviside(x - 0.3)"}, positive=True).warnings == ()


@pytest.mark.parametrize("formula", ["log(a) - x", "sqrt(a) - x", "asin(2*a) - x"])
def test_an_undefined_constant_is_bad_input(formula):
    with pytest.raises(InputError, match="undefined at a = -1"):
        solve({"x": formula}, parameters={"a": -1})


def test_a_total_from_outside_the_domain_is_told():
    found = solve({"x": "y - x", "y": "x - y"}, positive=True, initial={"x": -3, "y": 1})
    assert len(found) == 0
    assert "outside the domain" in found.warnings[0]
