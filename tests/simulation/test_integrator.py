import numpy as np
import pytest
from scipy.integrate import solve_ivp

from bifwork import Model
from bifwork.simulation.integrator import EXHAUSTED, Course, integrate
from bifwork.steady_states.system import System


def orbit_of(equations, start, steps, direction=1, tolerance=1e-9, reach=1e9):
    n = len(start)
    box = np.array([[-reach] * n, [reach] * n, [1.0] * n, [1e-6] * n])
    course = Course(box, np.empty((0, n + 1)), (0, 1), tolerance=tolerance, turns=np.inf, steps=steps)
    return integrate(System(Model(equations)), np.array(start, float), direction, course)


def test_a_stiff_orbit_takes_long_steps_and_keeps_to_its_closed_form():
    # z = x solves the last equation, and attracts at the rate 10^7.
    orbit = orbit_of({"x": "y", "y": "-x", "z": "y - 1e7*(z - x)"}, [0, 1, 1], 4000)
    assert orbit.reason == EXHAUSTED
    assert orbit.times[-1] > 10
    late = orbit.times > 1e-4
    assert orbit.states[late, 2] == pytest.approx(np.sin(orbit.times[late]), abs=1e-7)


def test_robertson_s_reactions_agree_with_radau():
    equations = {"a": "-0.04*a + 1e4*b*c", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"}
    orbit = orbit_of(equations, [1, 0, 0], 6000)
    row = np.searchsorted(orbit.times, 1000)

    def rates(_, state):
        a, b, c = state
        return [-0.04 * a + 1e4 * b * c, 0.04 * a - 1e4 * b * c - 3e7 * b**2, 3e7 * b**2]

    expected = solve_ivp(rates, (0, orbit.times[row]), [1, 0, 0], "Radau", rtol=1e-11, atol=1e-16).y[:, -1]
    assert orbit.states[row] == pytest.approx(expected, rel=1e-7)


def test_implicit_steps_do_not_ride_along_a_repelling_curve():
    # Past x = 0 the line y = 0 repels, and log y = 1e4 x^2 / 2 + const leaves it where that says.
    orbit = orbit_of({"x": "1", "y": "1e4*x*y + 1e-3"}, [-0.5, 0], 20_000, reach=1)
    assert orbit.states[-1, 1] > 1
    assert orbit.states[-1, 0] == pytest.approx(np.sqrt(2e-4 * np.log(1e3 / np.sqrt(2e-4 * np.pi))), rel=1e-2)
