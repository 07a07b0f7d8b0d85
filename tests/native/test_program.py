"""Compiled values and derivatives, against SymPy and mpmath."""

import mpmath
import numpy as np
import pytest
import sympy

from bifwork import Model
from bifwork.model.derivatives import derivative
from bifwork.model.expression import FUNCTIONS
from bifwork.model.model import right_sides
from bifwork.native.program import Program


def first_four(formula, x):
    orders = list(right_sides(Model({"x": formula})))
    for _ in range(3):
        orders.append(derivative(orders[-1], "x"))
    return Program(orders, ["x"])(np.array([x], float))


@pytest.mark.parametrize(
    "formula",
    [
        *(f"{function}(x^2/2 + x/3{' + 1' * (function == 'acosh')})" for function in FUNCTIONS),
        "x^x + 2^x - x^-3",
        "x^2.5/(1 + x^2.5) + sqrt(x)",
        "sec(x) + csc(x) + cot(x) + sech(x) + csch(x) + coth(x)",
    ],
)
def test_derivatives_match_sympy(formula):
    x, exact = sympy.Symbol("x"), sympy.sympify(formula, rational=True)
    expected = [float(exact.diff(x, order).evalf(30, subs={x: 0.7})) for order in range(4)]
    assert first_four(formula, 0.7) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("offset", [0, 1e-13, -1e-7, 1e-3, 0.249, -0.251, 0.9])
@pytest.mark.parametrize(
    ("formula", "point"),
    [
        ("x/(1 - exp(-x))", 0),
        ("0.1*(x + 40)/(1 - exp(-(x + 40)/10))", -40),
        ("(25 - x)/(exp(2.5 - 0.1*x) - 1)", 25),
        ("x*(3 - 2*exp(-x))/(1 - exp(-x))", 0),
        ("(exp(x) - exp(-x))/x", 0),
        ("sin(3*x)/x", 0),
        ("tanh(x)/x + atan(x)/x + x/tan(x)", 0),
        ("log(1 + x)/x", 0),
        ("(x - 1)/log(x)", 1),
        ("(1 - cos(x))/x^2", 0),
        ("sin(x)/(exp(x) - 1)", 0),
        ("(x^3 - 1)/(x - 1)", 1),
        ("x^2/x", 0),
        ("1/(1 + (2/x)^2)", 0),
    ],
)
def test_removable_zeros_are_right_at_the_point_and_near_it(formula, point, offset):
    x, symbol = point + offset, sympy.Symbol("x")
    exact = sympy.sympify(formula, rational=True)
    with mpmath.workdps(300):
        beside = mpmath.mpf(x) + mpmath.mpf(10) ** -40
        expected = [float(sympy.lambdify(symbol, exact.diff(symbol, k), "mpmath")(beside)) for k in range(4)]
    assert first_four(formula, x) == pytest.approx(expected, rel=1e-10, abs=1e-12)


@pytest.mark.parametrize(
    ("formula", "x", "value", "slope"),
    [
        ("x^2.5", 0, 0, 0),
        ("x*sqrt(x)", 0, 0, 0),
        ("sqrt(x)", 0, 0, np.inf),
        ("1/(1 + (2/x)^2.5)", 0, 0, 0),
        ("abs(x)", -2, 2, -1),
        ("max(0, x - 1)", 1, 0, 0),
        ("max(0, x - 1)/x", 2, 0.5, 0.25),
        ("if(x > 0, sqrt(x), -x)", -4, 4, -1),
    ],
)
def test_powers_at_zero_and_kinks_are_not_nan(formula, x, value, slope):
    assert first_four(formula, x)[:2].tolist() == [value, slope]


@pytest.mark.parametrize(("formula", "sign"), [("exp(x) - 1", 1), ("1 - exp(x)", -1), ("-1 + exp(x)", 1)])
def test_an_exponential_less_one_keeps_its_digits(formula, sign):
    x = np.outer([1, -1], [0, 1e-300, 0.0999, 0.1001, *np.geomspace(1e-20, 700, 200)]).ravel()
    values = Program(right_sides(Model({"x": formula})), ["x"]).each(x[:, None])[:, 0]
    np.testing.assert_allclose(values, sign * np.expm1(x), rtol=2e-15)
