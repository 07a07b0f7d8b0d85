import pickle
import sys
from fractions import Fraction

import pytest
import sympy as sp

import bifwork
from bifwork import InputError, Model

x, y, a, t = sp.symbols("x y a t")
u, v = sp.Function("u"), sp.Function("v")
POINTS = [(0.3, 1.9), (-1.25, 0.5), (0, 0.75), (2, 2)]


def value(expression, point):
    return complex(expression.subs({x: sp.Rational(point[0]), y: sp.Rational(point[1]), a: sp.Rational(3, 4)}))


@pytest.mark.parametrize(
    "expression",
    [
        -x * y / (3 * (a + y) ** 2) - 2 * x / 7 + 1 / y - 0.25 * x - (x - y) * (-a),
        y**-a + y ** sp.Rational(-2, 3) + (y**x) ** a + y ** (x**2) + sp.sqrt(y) + (-x) ** 3 + 2**-x,
        sp.E * sp.pi * sp.exp(-x) + sp.log(y, 10) + sp.GoldenRatio + sp.sech(x) * sp.cot(y) + sp.Float("1e-30", 40),
        sp.Heaviside(x) + 2 * sp.Heaviside(x, 0) + 4 * sp.Heaviside(x, 1) + 8 * sp.sign(x),
        sp.Max(x, y, a) - sp.Min(x, 0) * sp.Abs(x - y),
        sp.Piecewise((1, (x > 0) & ~((y < 1) | (x >= 2))), (y, sp.Eq(x, y)), (a, sp.Ne(x, 0)), (x - 5, True)),
        sp.Piecewise((1, sp.Piecewise((x, y > 1), (-x, True)) > 0), (y, True)),
        sp.Mul(-1, x + y, evaluate=False) + sp.Mul(2, 3, -x, evaluate=False),
    ],
)
def test_values_agree_with_sympy_there_and_back(expression, rates):
    model = Model.from_sympy({x: expression, "y": 0}, {a: sp.Rational(3, 4)})
    for point in POINTS:
        assert rates(model, *point)[0] == pytest.approx(value(expression, point), rel=1e-13)
        assert value(model.to_sympy()[x], point) == pytest.approx(value(expression, point), rel=1e-13)
    assert pickle.loads(pickle.dumps(model)) == model


def test_differential_equations_with_symbols_in_every_table():
    alpha, g = sp.symbols(r"\alpha_{1} g")
    model = Model.from_sympy(
        [sp.Eq(u(t).diff(t), v(t)), sp.Eq(v(t).diff(t), -g)],
        {alpha: sp.Rational(1, 3)},
        define={g: alpha * sp.sin(u(t))},
        domain={u(t): sp.Interval(-sp.pi, sp.pi), "v": (-sp.oo, sp.oo)},
        initial={v(t): sp.Float(0.1)},
        noise={v(t): alpha},
    )
    assert (model.parameters, model.initial) == ({"alpha_1": Fraction(1, 3)}, {"v": Fraction(1, 10)})
    assert model.to_dict()["noise"] == {"v": "alpha_1"}
    assert [e.state["u"] for e in bifwork.equilibria(model)] == pytest.approx([-float(sp.pi), 0, float(sp.pi)])


def test_names_that_sympy_takes_for_constants(rates):
    i, e, pi = sp.symbols("I E pi")
    model = Model.from_sympy({i: e * i + pi * sp.pi}, {e: 2, pi: 10})
    assert rates(model, 1) == pytest.approx([2 + 10 * float(sp.pi)])
    assert model.to_sympy() == {i: e * i + pi * sp.pi}


def test_a_removable_zero_is_mended_inside_and_exported_as_it_was_given(rates):
    model = Model.from_sympy({x: (expression := (x + 40) / 10 / (1 - sp.exp(-(x + 40) / 10)))})
    assert rates(model, -40) == pytest.approx([1])
    assert sp.simplify(model.to_sympy()[x] - expression) == 0


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        ({x: sp.sympify("x*I")}, "imaginary unit"),
        ({"E": sp.sympify("-E")}, "Euler's number"),
        ({x: sp.gamma(x)}, r"\[equations\] x: gamma is not among"),
        ({x: sp.Piecewise((x, x > 0))}, "must end with"),
        ({x: x * y}, "unknown name 'y'"),
        ({x: sp.oo * x}, "not a finite real"),
        ({x: 1, "x": 2}, "given twice"),
        ({x: sp.Dummy("x")}, "two different symbols"),
        ({x: sp.Symbol("x+1")}, "not a name"),
        ({u(t): u(t - 1)}, "delays"),
        ({u(t): sp.sin(t)}, "time"),
        ([sp.Eq(u(t).diff(t, 2), -u(t))], "first derivatives"),
        ([sp.Eq(x, 1)], "must map states"),
        (sp.Matrix([x, y]), "must map states"),
    ],
)
def test_what_cannot_be_read_is_refused(equations, message):
    with pytest.raises(InputError, match=message):
        Model.from_sympy(equations)


def test_a_tower_of_powers_is_not_written_out():
    with pytest.raises(InputError, match="too large"):
        Model({"x": "x*9^9^9"}).to_sympy()


def test_without_sympy(monkeypatch):
    monkeypatch.setitem(sys.modules, "sympy", None)
    monkeypatch.delitem(sys.modules, "bifwork.model.exchange.to_sympy", raising=False)
    with pytest.raises(InputError, match="pip install sympy"):
        Model({"x": "x"}).to_sympy()
