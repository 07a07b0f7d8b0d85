"""A fractional (K/x)^n is defined where K and x have the same sign, but is rewritten for K >= 0."""

import pytest
from scipy.optimize import brentq

import bifwork
from bifwork import InputError, Model

MIRRORED = Model({"x": "1/(1 + (K/x)^n) + b*x"}, {"K": 1, "n": 2.5, "b": 0.5}, domain={"x": (-5, 5)})


@pytest.mark.parametrize(
    "analysis",
    [
        lambda: bifwork.equilibria(MIRRORED, parameters={"K": -0.5}),
        lambda: bifwork.diagram(MIRRORED, {"K": (-0.05, 2)}),
        lambda: bifwork.diagram(MIRRORED, {"n": (2, 3)}, parameters={"K": -0.5}),
        lambda: bifwork.branch(MIRRORED, {"K": (-0.05, 2)}, {"x": 0}),
        lambda: bifwork.atlas(MIRRORED, {"K": (-0.05, 2), "b": (0.4, 0.6)}),
    ],
)
def test_a_negative_constant_is_refused_where_it_would_lose_equilibria(analysis):
    with pytest.raises(InputError, match=r"K = -0.0?5 makes the constant K of a term \(K/x\)\^n negative"):
        analysis()


def test_the_constant_may_be_varied_from_zero():
    (fold,) = bifwork.diagram(MIRRORED, {"K": (0, 2)}, parameters={"b": -0.5, "K": -1}).points
    assert fold.parameters["K"] == pytest.approx(1.2 * (2 / 3) ** 0.4, rel=1e-9)


def test_a_whole_exponent_takes_a_negative_constant():
    found = bifwork.equilibria(MIRRORED, parameters={"K": -0.5, "n": 2})
    assert [e.state["x"] for e in found] == pytest.approx([-1 - 0.75**0.5, -1 + 0.75**0.5, 0])


def test_a_term_that_is_not_rewritten_takes_a_negative_constant():
    model = Model({"x": "(K/x)^2.5 - 1"}, {"K": -2}, domain={"x": (-5, -1)})
    assert [e.state["x"] for e in bifwork.equilibria(model)] == pytest.approx([-2])


def test_a_ratio_of_two_negative_parameters_beside_a_hill_term():
    model = Model({"x": "1/((a/b)^1.5 + (K/x)^2.5) - 0.1"}, {"a": -1, "b": -2, "K": 1}, domain={"x": (0, 5)})
    root = brentq(lambda x: 1 / (0.5**1.5 + x**-2.5) - 0.1, 0.01, 5)
    assert [e.state["x"] for e in bifwork.equilibria(model)] == pytest.approx([root])
