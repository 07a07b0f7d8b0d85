import mpmath
import numpy as np
import pytest

from bifwork import Model
from bifwork.model.model import right_sides
from bifwork.native.kernel import run
from bifwork.native.lanes import LANES, LaneProgram, LaneWriter
from bifwork.native.program import compiled


def in_lanes(formulas, x):
    outputs = right_sides(Model(dict(zip("xyzuvw", formulas))))
    program = LaneProgram(LaneWriter(["x"]).module(outputs))
    values = np.empty((len(x) // LANES, len(outputs), LANES))
    for row, into in zip(x.reshape(-1, LANES), values):
        run(program.address, row, into)
    return values.transpose(0, 2, 1).reshape(len(x), -1), compiled(outputs, ("x",))


def test_the_exponential_is_that_of_the_c_library_over_all_doubles():
    special = [0, 1e-300, -1e-17, 709.78, 709.79, -745, -746, 1e308, -1e308, np.inf, -np.inf, np.nan, 1, -1, 2, -720]
    x = np.concatenate([special, np.linspace(-708, 709, 200 * LANES)])
    with np.errstate(over="ignore"):
        np.testing.assert_allclose(in_lanes(["exp(x)"], x)[0][:, 0], np.exp(x), rtol=7e-16, atol=5e-324)


def test_every_other_operation_is_that_of_a_program():
    x = np.linspace(-2, 2, 3 * LANES + 1)[1:]
    values, program = in_lanes(["x*log(x)", "max(0, x)/(1 + x^3)", "sqrt(x) - x^1.3", "atan(x)*sin(-x)", "3"], x)
    np.testing.assert_array_equal(values, [program(np.array([one])) for one in x])


@pytest.mark.parametrize("function", ["sinh", "cosh", "tanh"])
def test_hyperbolic_functions_are_right_to_a_few_ulps_at_every_size(function):
    sizes = np.concatenate([[0, 1e-300, 19.9, 20.1, 709], np.geomspace(1e-9, 700, 155), np.linspace(0.5, 1.2, 96)])
    x = np.concatenate([sizes, -sizes])
    values, program = in_lanes([f"{function}(x)"], x)
    with mpmath.workdps(40):
        expected = [float(getattr(mpmath, function)(mpmath.mpf(one))) for one in x]
    for found in (values, program.each(x[:, None])):
        np.testing.assert_allclose(found[:, 0], expected, rtol=4 * 2.0**-52)
    beyond = np.array([800, -800, np.inf, -np.inf, np.nan])
    with np.errstate(over="ignore"):
        np.testing.assert_array_equal(program.each(beyond[:, None])[:, 0], getattr(np, function)(beyond))
