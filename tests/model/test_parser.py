import math
import re
from fractions import Fraction

import pytest

from bifwork import InputError, Model
from bifwork.model.numbers import exact, spell


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2^3^2", 512),
        ("-2^2", -4),
        ("2**-2", Fraction(1, 4)),
        ("1 - 2 - 3", -4),
        ("12/3/2", 2),
        ("0.1*3", Fraction(3, 10)),
        ("1e-3 + .5", Fraction(501, 1000)),
        ("sqrt(9/4)", Fraction(3, 2)),
        ("3 · 2² − 1", 11),
        ("max(1, 5, 3) + min(2, -1)", 4),
        ("sign(-3) + 10*sign(0) + 100*heaviside(0) + abs(-7)", 106),
        ("if(1 < 2 <= 2, 5, 6)", 5),
        ("5 if 1 == 2 or not 3 != 3 else 6", 5),
        ("5 if 2 > 2 and 1 < 2 else 6", 6),
        ("(2 >= 2) + (2 < 2)", 1),
    ],
)
def test_values_are_exact(text, value):
    assert exact(text, "here") == value


def test_irrational_values_are_rounded():
    assert float(exact("log10(1000) + 2*pi", "here")) == pytest.approx(3 + 2 * math.pi, rel=1e-15)


@pytest.mark.parametrize("value", [Fraction(1, 3), Fraction(1, 10), Fraction(10**30 + 1, 10**5), Fraction(-7)])
def test_spelling_reads_back(value):
    assert exact(spell(value), "here") == value


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("2x", "column 2: an operator is missing before 'x'"),
        ("x*(1 - x", "ends where ')' should follow"),
        ("x + * 2", "column 5: unexpected '*'"),
        ("rat*x", "unknown name 'rat'. Did you mean 'rate'?"),
        ("expp(x)", "Did you mean 'exp'?"),
        ("rate(1 - x)", "write rate*(...)"),
        ("max(x)", "takes 2 arguments"),
        ("sin(t)", "may not depend on time"),
        ("__import__('os')", "unknown function '__import__'"),
        ("1e99999999999*x", "out of range"),
        ("(" * 500 + "x" + ")" * 500, "nested more than"),
        ("", "a value should follow"),
    ],
)
def test_a_bad_formula_is_explained(formula, message):
    with pytest.raises(InputError, match=r"\[equations\] x.*" + re.escape(message)):
        Model({"x": formula}, {"rate": 1})


@pytest.mark.parametrize("text", ["x*(1 - x(t - tau))", "x[t-1]", "delay(x, tau)"])
def test_a_delay_is_refused_as_a_delay(text):
    with pytest.raises(InputError, match="delay equations are not supported"):
        Model({"x": text}, {"tau": 1})


def test_a_parameter_t_makes_no_delay():
    with pytest.raises(InputError, match="for a product"):
        Model({"x": "x(t - 1)"}, {"t": 2})
