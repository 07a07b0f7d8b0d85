"""Each normal form is hidden by a change of coordinates, and its coefficients must come back."""

from functools import partial

import mpmath
import numpy as np
import pytest
import sympy

from bifwork import Model
from bifwork.model.expression import FUNCTIONS, call, name
from bifwork.steady_states import codimension_two as forms
from bifwork.steady_states.expansions import with_errors
from bifwork.steady_states.jets import jets
from bifwork.steady_states.normal_forms import hopf, zero_eigenvalue
from bifwork.steady_states.system import System


def disguised(equations):
    """The system with one more, stable, state, after a change of coordinates whose linear part is the identity."""
    old = sympy.symbols([*equations, "s"])
    rates = sympy.Matrix([*(sympy.sympify(text, rational=True) for text in equations.values()), -2 * old[-1]])
    # Each new state is bent by the later ones, then the last by all others; both steps have polynomial inverses.
    for bends in ([old[k + 1] ** 2 / 2 + old[k + 1] * old[-1] for k in range(len(old) - 1)], []):
        last = 0 if bends else old[0] ** 2 + old[0] * old[-2] ** 2
        image = sympy.Matrix(old) + sympy.Matrix([*(bends or [0] * (len(old) - 1)), last])
        rates = image.jacobian(old).inv() * rates.subs(dict(zip(old, image)), simultaneous=True)
    return System(Model({str(state): str(rate) for state, rate in zip(old, rates)}))


def coefficients(system, formula):
    origin = np.zeros(system.size)
    return {key: found.value for key, found in with_errors(system, origin, origin, np.empty(0), formula).items()}


def turning(x, y, frequency, growth):
    return {x: f"{x}*({growth}) - {frequency}*{y}", y: f"{y}*({growth}) + {frequency}*{x}"}


def test_cusp():
    assert coefficients(disguised({"w": "-0.7*w**3"}), zero_eigenvalue) == pytest.approx({"a": 0, "c": -0.7})


def test_bogdanov_takens():
    system = disguised({"u": "v", "v": "1.5*u**2 - 0.4*u*v"})
    formula = partial(forms.bogdanov_takens, sizes=np.array([3, 0.01, 20]))
    assert coefficients(system, formula) == pytest.approx({"a": 1.5, "b": -0.4})


def test_bautin():
    # With <q, q> = 1, |z|^2 is half of x^2 + y^2.
    system = disguised(turning("x", "y", 3, "0.6*((x**2 + y**2)/2)**2"))
    assert coefficients(system, partial(hopf, frequency=3.0)) == pytest.approx({"l1": 0}, abs=1e-12)
    assert coefficients(system, partial(forms.bautin, frequency=3.0)) == pytest.approx({"l2": 0.2})


@pytest.mark.parametrize("pace", ["1", "(1 + 0.3*w + 0.2*(x**2 + y**2))"])
def test_zero_hopf_whatever_the_pace_of_time(pace):
    plain = {"w": "0.5*w**2 - 0.8*(x**2 + y**2)/2"} | turning("x", "y", 2, "1.3*w + 0.9*w**2")
    system = disguised({state: f"({rate})*{pace}" for state, rate in plain.items()})
    found = coefficients(system, partial(forms.zero_hopf, frequency=2.0))
    assert found == pytest.approx({"b": 0.5, "c": -0.8, "d": 1.3, "e": 0.9})


def test_double_hopf():
    first, second = "(x**2 + y**2)/2", "(u**2 + v**2)/2"
    plain = turning("x", "y", 1.7, f"-{first} + 2*{second}") | turning("u", "v", 1, f"3*{first} - 4*{second}")
    found = coefficients(disguised(plain), partial(forms.double_hopf, first=1.7, second=1.0))
    assert found == pytest.approx({"p11": -1, "p12": 2, "p21": 3, "p22": -4})


@pytest.mark.parametrize("function", FUNCTIONS)
def test_series_agree_with_mpmath(function):
    at, series = 1.4 if function == "acosh" else 0.4, np.zeros((6, 1))
    series[:2, 0] = at, 1
    x = name("x")
    (found,) = jets(1, 5).evaluate([call(function, x) * x**x / (1 + x**2)], {"x": series})
    expected = mpmath.taylor(lambda t: getattr(mpmath, function)(t) * t**t / (1 + t**2), at, 5)
    assert found[:, 0] == pytest.approx([float(value) for value in expected], rel=1e-10)
