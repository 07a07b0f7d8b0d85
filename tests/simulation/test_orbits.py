import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from bifwork import InputError, Model, simulate


def scalar(formula, start, **options):
    return Model({"x": formula}, initial={"x": start}, **options)


def test_logistic_growth_keeps_to_its_closed_form():
    found = simulate(scalar("x*(1 - x)", 1e-9), 30, samples=60)
    assert found.orbit.time == pytest.approx(np.arange(61) / 2)
    assert found.orbit.state["x"] == pytest.approx(1 / (1 + (1e9 - 1) * np.exp(-found.orbit.time)), rel=1e-9, abs=0)
    assert (found.final["std"], found.warnings) == ({"x": 0.0}, ())


def test_robertson_s_stiff_reactions_reach_the_published_values():
    equations = {"a": "-0.04*a + 1e4*b*c", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"}
    final = simulate(Model(equations), 1e11, start={"a": 1, "b": 0, "c": 0}).final["mean"]
    assert final == pytest.approx({"a": 2.0833401e-8, "b": 8.3333608e-14, "c": 0.99999998}, rel=1e-6, abs=0)


def test_the_range_between_samples_has_the_peaks_that_they_miss():
    orbit = simulate(Model({"x": "y", "y": "-x"}), "20*pi", start={"x": 0, "y": 1}, samples=10).orbit
    assert orbit.state["x"] == pytest.approx(0, abs=1e-8)
    assert orbit.highest["x"][1:] == pytest.approx(1, abs=1e-3)


def test_a_population_comes_back_from_below_the_doubles():
    assert simulate(Model({"x": "x*y", "y": "1"}), 100, start={"x": 1, "y": -50}).final["mean"]["x"] == pytest.approx(1)


def test_one_that_is_given_up_on_the_way_down_is_named():
    found = simulate(Model({"x": "1e7*x*y", "y": "1"}), 100, start={"x": 1, "y": -50})
    assert found.orbit.end == "completed" and "x fell below" in found.warnings[0]
    assert simulate(scalar("-1e9*x", 1), 1000).warnings == ()


def test_two_states_that_are_rare_together_keep_their_digits():
    model = Model({"e": "s*i - e", "i": "e - i", "s": "0.005"}, domain=dict.fromkeys("eis", (0, "inf")))

    def rates(t, u):  # in log i, and the ratio e/i
        return [u[1] - 1, 0.005 * t - u[1] ** 2]

    expected = math.exp(solve_ivp(rates, (0, 440), [0, 1], "DOP853", rtol=1e-12, atol=1e-12).y[0, -1])
    found = simulate(model, 440, start={"e": 1, "i": 1, "s": 0})
    assert found.orbit.lowest["i"].min() < 1e-25
    assert found.final["mean"]["i"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("formula", "start", "end", "time"),
    [
        ("x^2", 1, "unbounded", 1),
        ("exp(x)", 0, "unbounded", 1),
        ("-0.5", 1, "left-domain", 2),
        ("log(x)", 0.5, "undefined", 0.378671043),  # -li(1/2)
        ("1/(1 - x)", 0, "stalled", 0.5),
    ],
)
def test_an_early_end_has_its_reason_and_its_time(formula, start, end, time):
    found = simulate(scalar(formula, start, domain={"x": (0, "inf")}), 3)
    assert (found.orbit.end, found.orbit.time[-1]) == (end, pytest.approx(time, abs=1e-8))
    assert found.final["mean"] == {"x": None} and "ends early" in found.warnings[0]
    assert np.isfinite(found.orbit.state["x"]).all()


def test_extinction_in_finite_time_is_no_failure():
    orbit = simulate(scalar("-sqrt(x)", 1), 3).orbit
    assert orbit.state["x"] == pytest.approx(np.maximum(0, 1 - orbit.time / 2) ** 2, abs=1e-9)
    assert orbit.end == "completed"


def test_chaos_is_not_passed_off_as_exact():
    lorenz = Model({"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"}, initial=dict.fromkeys("xyz", 1))
    assert simulate(lorenz, 10).warnings == ()
    for model in (lorenz, scalar("4*x*(1 - x)", 0.2, time="discrete")):
        assert "sensitive" in simulate(model, 100).warnings[0]


def test_a_long_map_orbit_is_sampled_at_the_right_steps():
    orbit = simulate(scalar("x + 1", 0, time="discrete"), 100_001, samples=7).orbit
    assert orbit.time[-1] == 100_001
    assert orbit.state["x"].tolist() == orbit.highest["x"].tolist() == orbit.time.tolist()
    assert orbit.lowest["x"][1:].tolist() == (orbit.time[:-1] + 1).tolist()


@pytest.mark.parametrize(
    ("formula", "end", "states"),
    [
        ("1/(x - 1)", "undefined", [2, 1]),
        ("sqrt(x - 1) - 1", "undefined", [2, 0]),
        ("x - 1", "left-domain", [2, 1, 0]),
        ("x^20", "unbounded", [2, 2**20]),
    ],
)
def test_a_map_orbit_ends_at_its_last_state(formula, end, states):
    orbit = simulate(scalar(formula, 2, time="discrete", domain={"x": (0, "inf")}), 50).orbit
    assert (orbit.end, orbit.state["x"].tolist()) == (end, states)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ({}, {"time": 0}, "time must be positive"),
        ({}, {"paths": 10}, "has no .noise."),
        ({"domain": {"x": (2, 3)}}, {}, "outside the domain"),
        ({"time": "discrete"}, {"time": 2.5}, "whole number"),
        ({"time": "discrete", "noise": {"x": "x"}}, {}, "a map cannot have"),
        ({"noise": {"x": "x"}}, {"noise": False, "seed": 0}, "noise is left out"),
        ({"noise": {"x": "x"}}, {"paths": 0}, "paths must be"),
        ({"noise": {"x": "x"}}, {"paths": 2, "keep": 3}, "keep"),
        ({"noise": {"x": "x"}}, {"step": 0.9}, "at most half"),
        ({"noise": {"x": "x"}}, {"step": 1e-20}, "steps"),
        ({"noise": {"x": "x"}}, {"thresholds": {"x": 1}}, "below the start"),
        ({"noise": {"x": "sqrt(-x)"}}, {}, "undefined or infinite at the start"),
    ],
)
def test_bad_requests(model, options, message):
    with pytest.raises(InputError, match=message):
        simulate(scalar("-x", 1, **model), **{"time": 1} | options)


def test_a_start_is_needed():
    with pytest.raises(InputError, match="no value for y"):
        simulate(Model({"x": "y", "y": "-x"}), 1, start={"x": 1})
