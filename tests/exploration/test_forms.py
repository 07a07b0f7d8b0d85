"""The answer does not depend on how a formula is written."""

import mpmath
import numpy as np
import pytest

import bifwork
from bifwork import Model
from bifwork.model.cancellation import without_cancellation
from bifwork.native.program import compiled
from bifwork.steady_states.system import System

SATURATING = ["1 - 1/(1 + x)", "x/(1 + x)", "1/(1 + 1/x)", "(1 + 2*x)/(1 + x) - 1", "((1 + x)^2 - 1 - x)/(1 + x)^2"]
IVLEV = ["1 - exp(-x)", "(exp(x) - 1)/exp(x)", "1 - 1/exp(x)", "1 - exp(-x/2)^2"]
INFECTION = ["1 - 0.5*P/(100 + P)", "(100 + 0.5*P)/(100 + P)", "0.5 + 50/(100 + P)"]


def populations(equations, parameters):
    return Model(equations, parameters, domain=dict.fromkeys(equations, (0, "inf")))


@pytest.mark.parametrize(
    "formula",
    [
        *SATURATING,
        *IVLEV,
        "log(1 + x)",
        "sqrt(1 + x) - 1",
        "(2 + x)^1.5 - 2^1.5",
        "y - y/(1 + x*y)",
        "1 - (1 + x^2)^-3",
    ],
)
def test_a_rate_keeps_its_digits_in_a_trough(formula):
    system = System(populations({"x": formula, "y": "-y"}, {}))
    program = compiled(without_cancellation(tuple(system.rates), frozenset("xy")), system.inputs)
    with mpmath.workdps(300):
        names = {"exp": mpmath.exp, "log": mpmath.log, "sqrt": mpmath.sqrt, "y": mpmath.mpf(3)}
        text = formula.replace("^", "**").replace("1.5", "(y/2)")
        for x in (1e-100, 1e-20, 1e-8, 0.2, 0.3, 7.0):
            exact = float(eval(text, names | {"x": mpmath.mpf(x)}))
            assert program(np.array([x, 3.0]))[0] == pytest.approx(exact, rel=1e-13, abs=0)


def answers(model, varied, window, value):
    diagram = bifwork.diagram(model, {varied: window}, marks={varied: [value]})
    (family,) = (branch for branch in diagram.branches if branch.kind == "cycle")
    assert [end.reason for end in family.ends] == ["hopf", "window"] and not diagram.warnings
    (by_collocation,) = (point.period for point in diagram.points if point.period)
    (cycle,) = bifwork.portrait(model, parameters={varied: value}).cycles
    assert cycle.period == pytest.approx(by_collocation, rel=1e-6)
    return by_collocation


@pytest.mark.parametrize("forms", [SATURATING, IVLEV])
def test_equal_functional_responses_have_the_same_deep_cycles(forms):
    models = (populations({"x": f"x*(1 - x/K) - y*({f})", "y": f"y*({f} - 0.2)"}, {"K": 2}) for f in forms)
    first, *others = (answers(model, "K", (0.5, 20), 19) for model in models)
    assert others == pytest.approx([first] * len(others), rel=1e-7)


@pytest.mark.parametrize("rate", INFECTION)
def test_a_state_that_others_replenish_passes_through_its_trough(rate):
    equations = {"M": f"M*(1 - M) - ({rate})*M*P", "I": f"({rate})*M*P - 2*I", "P": "b*I - 0.1*P"}
    # By shooting with SciPy's LSODA, in the logarithms of all states. The trough of I is 5e-30.
    assert answers(populations(equations, {"b": 10}), "b", (1, 30), 20) == pytest.approx(105.9096692, rel=1e-7)
