"""The classification theorems are those of Dumortier, Llibre and Artés, chapters 2 to 4."""

import math

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

import bifwork
from bifwork import Model
from bifwork.steady_states.results import rays_of

SADDLE, SADDLE_NODE, CUSP = ("saddle", -1, (0, 4, 0)), ("saddle-node", 0, (0, 2, 1)), ("cusp", 0, (0, 2, 0))
SINK, SOURCE = ("stable node", 1, (0, 0, 1)), ("unstable node", 1, (0, 0, 1))
INWARDS, OUTWARDS, CENTRE = ("stable focus", 1, None), ("unstable focus", 1, None), ("center", 1, None)
TEXTBOOK = [
    ("x^2", "-y", SADDLE_NODE),
    ("x^5", "-y", SADDLE),
    ("-x^7", "-y", SINK),
    ("x*y", "-y + x^4", SADDLE),  # y = x^4 + ... on the centre manifold
    ("x*y - x^3 - x^6", "-y + x^2", SADDLE_NODE),  # the terms of third order cancel
    ("y", "x^2", CUSP),
    ("y", "x^4 + x^2*y", CUSP),
    ("y", "x^4 + x*y", SADDLE_NODE),
    ("y", "x^3 + x*y", SADDLE),
    ("y", "-x^3 + 3*x*y", ("degenerate", 1, (1, 1, 0))),
    ("y", "-2*x^3 + 4*x*y", ("degenerate", 1, (1, 1, 0))),  # b^2 + 4a(n + 1) is just zero
    ("y", "-x^5 + 4*x^2*y", SOURCE),
    ("y", "-x^5 - 3*x^2*y", INWARDS),
    ("y", "-x^3 + x^2*y", OUTWARDS),
    ("y", "-x^3", CENTRE),
    ("x^2 - y^2", "2*x*y", ("degenerate", 2, (2, 0, 0))),
    ("x^2 - y^2", "-2*x*y", ("degenerate", -2, (0, 6, 0))),
    ("x^3 - 3*x*y^2", "3*x^2*y - y^3", ("degenerate", 3, (4, 0, 0))),
    ("x^2", "y^2", ("degenerate", 0, (0, 2, 2))),
    ("x*y", "y^2 - x^4", ("degenerate", 2, (2, 0, 0))),  # the orbits are y^2 = x^2 (c - x^2)
    ("x*y", "y^2 + x^4", ("degenerate", 0, (0, 2, 2))),  # y^2 = x^2 (c + x^2)
    ("x^2 + y^2", "x^3", ("degenerate", 0, (0, 2, 0))),  # one smooth orbit seems to pass through it
    ("-x^3", "-y^5", SINK),
    ("-y^3 - x^5", "x^3", INWARDS),  # x^4 + y^4 falls
    ("-y + x^7", "x", OUTWARDS),  # x^2 + y^2 grows
    ("-y - x*y^4", "x", INWARDS),
]


def at_origin(f, g, **options):
    found = bifwork.equilibria(Model({"x": f, "y": g}, domain=dict.fromkeys("xy", (-0.05, 0.05)), **options))
    (origin,) = (e for e in found if not any(e.state.values()))
    return origin, [warning for warning in found.warnings if "ruled out" not in warning]


def verdict(equilibrium):
    return equilibrium.kind, equilibrium.index, equilibrium.sectors and tuple(equilibrium.sectors.values())


def disguised(f, g, old_x, old_y, pace="1"):
    """The field in new coordinates, of which the old ones are these functions; and with time rescaled."""
    x, y = sympy.symbols("x y")
    old = sympy.Matrix(sympy.sympify([old_x, old_y]))
    field = sympy.Matrix(sympy.sympify([f, g])).subs({x: old[0], y: old[1]}, simultaneous=True)
    return [f"({pace})*({rate})" for rate in old.jacobian([x, y]).inv() * field]


@pytest.mark.parametrize(
    "disguise",
    [("x", "y"), ("2*x - y", "x + 3*y"), ("y + x^2", "x", "1/(2 + y)"), ("x + y", "y - x^2", "exp(x)")],
    ids=["plain", "linear", "mirrored and bent", "transcendental time"],
)
@pytest.mark.parametrize(("f", "g", "expected"), TEXTBOOK)
def test_the_textbook_kinds_in_any_coordinates(f, g, expected, disguise):
    origin, warnings = at_origin(*disguised(f, g, *disguise))
    assert (verdict(origin), origin.hyperbolic, origin.decided, warnings) == (expected, False, True, [])


@pytest.mark.parametrize(
    ("f", "g", "places", "expected"),
    [
        ("(x^2 - 2)^2", "x - y", [(-(2**0.5),) * 2, (2**0.5,) * 2], SADDLE_NODE),
        ("y^3 - 3", "(x^3 - 2)^2", [(2 ** (1 / 3), 3 ** (1 / 3))], CUSP),
        ("(x - pi)^2 - y^2", "2*(x - pi)*y", [(math.pi, 0)], ("degenerate", 2, (2, 0, 0))),
        ("y", "1 + cos(x)", [(math.pi, 0)], CUSP),
        ("(exp(x) - 2)^3", "x - y", [(math.log(2),) * 2], SADDLE),
        ("exp(x) - 1 - x - x^2/2", "-y", [(0, 0)], SADDLE),
        ("log(x + 3) - x - 2", "-y", [(-2, 0)], SADDLE_NODE),
        ("x/(exp(x) - 1) - 1 + x/2", "y", [(0, 0)], SADDLE_NODE),
        ("exp(y) - 2", "3 - exp(x)", [(math.log(3), math.log(2))], CENTRE),
    ],
)
def test_irrational_places_and_functions(f, g, places, expected):
    found = bifwork.equilibria(Model({"x": f, "y": g}, domain=dict.fromkeys("xy", (-2.5, 4))))
    assert np.array([list(e.state.values()) for e in found]) == pytest.approx(np.array(places), rel=1e-13)
    assert {verdict(equilibrium) for equilibrium in found} == {expected}


@pytest.mark.parametrize(("f", "g", "expected"), TEXTBOOK)
def test_the_kind_does_not_depend_on_the_units(f, g, expected):
    origin, warnings = at_origin(*disguised(f, g, "x*10^9", "y/10^6"))
    assert (verdict(origin), warnings) == (expected, [])


@pytest.mark.parametrize("function", ["tan", "asin", "sinh", "atanh", "-sin", "-atan", "-tanh", "-asinh"])
def test_the_series_of_the_odd_functions(function):
    """The cubic terms of the first four are positive, and those of the others negative."""
    linear = "+ x" if function.startswith("-") else "- x"
    assert verdict(at_origin(f"{function}(x) {linear}", "-y")[0]) == SADDLE


@pytest.mark.parametrize(
    ("f", "g"),
    [
        disguised("(1 + x)*(-y)", "(1 + y)*x", "x + 2*y", "y - x"),  # Lotka and Volterra, by Bautin's theorem
        disguised("y + y^4", "-x - x^2*(1 + x)", "x + y^2", "y + x^2"),  # Hamiltonian
        disguised("-y + x^2*y + y^3", "x + y^2 + x^4", "x + y", "3*y - x"),  # reversible
        ("y - (x^2 + x^3)^2", "-2*x - 3*x^2"),  # Liénard's, with both potentials functions of x^2 + x^3
        ("y", "-sin(x) + y^2*cos(x)"),
        ("-y*(1 + x)/(2 + x)", "(1 + y)*tanh(x)"),  # separable
        ("-y*(x^2 + y^2)", "x*(x^2 + y^2)"),
    ],
)
def test_centres_are_proved(f, g):
    origin, warnings = at_origin(f, g)
    assert (verdict(origin), warnings) == (CENTRE, [])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_quadratic_focus_of_third_order(sign):
    """In Bautin's normal form the first two constants vanish with l5 and l4 + 5 (l3 - l6)."""
    values = {"l2": sign, "l3": 1, "l4": -5, "l5": 0, "l6": 0}
    f, g = "-y - l3*x^2 + (2*l2 + l5)*x*y + l6*y^2", "x + l2*x^2 + (2*l3 + l4)*x*y - l2*y^2"
    rates = sympy.lambdify(["x", "y"], [sympy.sympify(rate).subs(values) for rate in (f, g)])

    def by_angle(angle, r):
        u, v = rates(r * math.cos(angle), r * math.sin(angle))
        return r * (u * math.cos(angle) + v * math.sin(angle)) / (v * math.cos(angle) - u * math.sin(angle))

    after = solve_ivp(by_angle, (0, 2 * math.pi), [0.03], "DOP853", rtol=1e-13, atol=1e-16).y[0, -1]
    assert abs(after - 0.03) > 1e-11
    assert verdict(at_origin(f, g, parameters=values)[0]) == (OUTWARDS if after > 0.03 else INWARDS)


def test_vanishing_constants_do_not_make_a_centre():
    origin, (warning,) = at_origin("-y + x^31", "x + y^31")
    assert (origin.kind, origin.decided, origin.index) == ("degenerate", False, 1)
    assert "not decided" in warning


def test_a_field_without_a_series_is_undecided():
    found = bifwork.equilibria(Model({"x": "x^2.5", "y": "-y^1.5"}, domain=dict.fromkeys("xy", (0, 1))))
    assert (found[0].kind, found[0].decided, found[0].sectors) == ("degenerate", False, None)
    assert "not decided" in found.warnings[-1]


def test_parameters_are_exact_beyond_a_double():
    model = Model({"x": "(a - 1)*x - y - x^3", "y": "x"}, {"a": "1 + 10^-30"})
    found = bifwork.equilibria(model)
    assert (found[0].kind, found[0].hyperbolic) == ("unstable focus", True)
    assert found[0].eigenvalues == pytest.approx([5e-31 + 1j, 5e-31 - 1j])
    assert "last digits" in found.warnings[0]


def test_the_plane_that_a_total_leaves():
    """At the epidemic threshold the endemic state has just met the healthy one."""
    equations = {"S": "R - S*I", "I": "S*I - 2*I", "R": "2*I - R"}
    model = Model(equations, domain=dict.fromkeys("SIR", (0, "inf")), initial={"S": 2, "I": 0, "R": 0})
    assert [verdict(equilibrium) for equilibrium in bifwork.equilibria(model)] == [SADDLE_NODE]


def test_the_rays_go_round_anticlockwise():
    """z' = conj(z)^2 leaves along the cube roots of 1, and arrives along those of -1."""
    rays = rays_of(at_origin("x^2 - y^2", "-2*x*y")[0])
    sixths = np.array([np.angle(complex(*ray.tangent)) * 3 / math.pi for ray in rays])
    assert [ray.path[-1] / np.hypot(*ray.path[-1]) for ray in rays] == [pytest.approx(ray.tangent) for ray in rays]
    assert np.diff(sixths) % 6 == pytest.approx(1)
    assert [ray.outgoing for ray in rays] == [round(sixth) % 2 == 0 for sixth in sixths]


@pytest.mark.parametrize(
    ("f", "g", "count", "curve"),
    [
        ("y", "x^2", 2, lambda x, y: y**2 / 2 - x**3 / 3),
        ("x*y", "y^2 + x^4", 4, lambda x, y: abs(y) - x**2),
        ("y", "-x^3 + 3*x*y", 2, lambda x, y: y - x**2),
        ("x^9", "-y", 4, lambda x, y: x * y),
    ],
)
def test_the_separatrices_of_degenerate_points(f, g, count, curve):
    separatrices = bifwork.portrait(Model({"x": f, "y": g})).separatrices
    assert (len(separatrices), 2 * sum(s.stable for s in separatrices)) == (count, count)
    for separatrix in separatrices:
        assert curve(**separatrix.state) == pytest.approx(0, abs=1e-6)
        assert np.hypot(*separatrix.state.values()).max() > 1


@pytest.mark.parametrize(
    ("f", "g"),
    [
        ("x*(1 - y)", "y*(x - 1)/100"),
        ("y", "x - x^3"),
        ("y", "x^2 - x^3"),
        ("-y + x*y", "x + 2*x^2 - y^2"),
        ("-x^3 + 4*y^3 + 2*y", "-4*x^3 + 3*x^2*y - 6*x^2 - 2*x"),  # its closed orbits cross a ray several times
        ("x^2*y + 2*y^3 - y", "-2*x^3 + x + y^2/2"),  # reversible, with closed orbits round four foci
    ],
)
def test_a_centre_has_no_limit_cycles_and_no_warning(f, g):
    portrait = bifwork.portrait(Model({"x": f, "y": g}))
    assert "center" in [equilibrium.kind for equilibrium in portrait.equilibria]
    assert (portrait.cycles, portrait.warnings) == ((), ())


def test_a_limit_cycle_beyond_the_closed_orbits_of_a_centre():
    """The energy is constant within the unit circle, and tends to that of the circle of radius 2 outside it."""
    portrait = bifwork.portrait(Model({"x": "y", "y": "-x - y*max(0, x^2 + y^2 - 1)*(x^2 + y^2 - 4)"}))
    (cycle,) = (cycle for cycle in portrait.cycles if cycle.stable)
    assert np.hypot(*cycle.state.values()) == pytest.approx(2)
