"""Ensembles against closed forms. An estimate may miss by four of its own standard errors."""

import math
import os
import tracemalloc

import numpy as np
import pytest
from scipy import stats

from bifwork import Model, simulate
from bifwork.native.kernel import run
from bifwork.native.lanes import LANES
from bifwork.simulation.normals import new_streams, normal_pairs
from bifwork.simulation.results import LEVELS

POSITIVE = {"x": (0, "inf")}


def noisy(drift, noise, start, **options):
    return Model({"x": drift}, noise={"x": noise}, initial={"x": start}, **options)


def assert_near(value, error, expected):
    assert np.all(abs(np.subtract(value, expected)) <= 4 * np.asarray(error)), (value, error, expected)


WIENER, LOGISTIC = noisy("0", "1", 0), noisy("x*(1 - x)", "0.6*x", 0.5)


def test_the_normal_numbers_are_box_and_muller_s_of_xoshiro():
    def uniform(s):
        def rotated(x, k):
            return (x << k | x >> 64 - k) % 2**64

        result, t = (rotated((s[0] + s[3]) % 2**64, 23) + s[0]) % 2**64, (s[1] << 17) % 2**64
        for into, other in ((2, 0), (3, 1), (1, 2), (0, 3)):
            s[into] ^= s[other]
        s[2:] = s[2] ^ t, rotated(s[3], 45)
        return (result >> 12) / 2**52

    (streams,), pair = new_streams(7, 1), np.empty((2, LANES))
    words = streams.view(np.uint64).T.tolist()
    for _ in range(200):
        run(normal_pairs().address, streams, pair)
        u, v = np.transpose([(uniform(s), uniform(s)) for s in words])
        expected = np.sqrt(-2 * np.log1p(-u)) * np.exp(2j * np.pi * (v - 0.5))
        assert abs(pair[0] + 1j * pair[1] - expected).max() < 1e-10


def test_each_state_has_its_own_wiener_process():
    model = Model({"x": "0", "y": "0"}, noise={"x": "1", "y": "1"}, initial={"x": 0, "y": 0})
    paths = simulate(model, 8, paths=20_000, keep=20_000, step=0.5, seed=1).ensemble.paths
    steps = np.hstack([np.diff(paths["x"]), np.diff(paths["y"])])
    assert stats.kstest(steps.ravel(), "norm").pvalue > 1e-3
    assert_near(np.corrcoef(steps.T), 20_000**-0.5, np.eye(16))


def with_immigration(t, w):
    growth = np.exp(w - t / 2)
    return growth[:, -1] * (1 + np.trapezoid(1 / growth, t))


@pytest.mark.parametrize(
    ("model", "solution"),
    [
        (noisy("x/2", "sqrt(1 + x^2)", 0), lambda t, w: np.sinh(w[:, -1])),
        (noisy("x*(1 - x)*(1/2 - x)", "x*(1 - x)", 0.5), lambda t, w: 1 / (1 + np.exp(-w[:, -1]))),
        (noisy("1", "x", 1), with_immigration),
    ],
    ids=["as it is", "in logarithms", "by a factor"],
)
def test_the_strong_order_is_one(model, solution):
    steps, errors = 2.0 ** -np.arange(6, 11), []
    for step in steps:
        options = {"paths": 1000, "keep": 1000, "step": step, "samples": round(0.5 / step), "seed": 2}
        own, wiener = (simulate(m, 1, **options).ensemble for m in (model, WIENER))
        errors.append(abs(own.paths["x"][:, -1] - solution(wiener.time, wiener.paths["x"])).mean())
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(1, abs=0.07)
    assert own.strong_order == 1


def test_noise_that_does_not_commute_is_declared_and_has_the_right_variance():
    model = Model({"x": "0", "y": "0"}, noise={"x": "1", "y": "x"}, initial={"x": 0, "y": 0})
    found = simulate(model, 1, paths=20_000, step=0.002, seed=3)
    assert found.ensemble.strong_order == 0.5 and "order 1/2" in found.warnings[0]
    assert_near(found.final["std"]["y"], found.final["std_error"]["y"], math.sqrt(0.5))


def test_the_logistic_equation_reaches_its_gamma_law():
    found = simulate(LOGISTIC, 40, paths=4000, seed=4)
    law, final, density = (
        stats.gamma(2 / 0.36 - 1, scale=0.18),
        found.ensemble.moments["x"],
        found.ensemble.density["x"],
    )
    assert_near(final.mean[-1], final.mean_error[-1], law.mean())
    assert_near(final.std[-1], final.std_error[-1], law.std())
    assert_near(final.quantiles[-1], final.quantile_errors[-1], law.ppf(LEVELS))
    assert_near(density.values, density.errors, np.diff(law.cdf(density.edges)) / np.diff(density.edges))
    assert_near(*density.mean, law.mean())
    assert_near(*found.ensemble.growth["x"], 0)
    assert found.warnings == ()


def test_the_standard_errors_are_the_scatter_between_seeds():
    def estimates(seed):
        found = simulate(LOGISTIC, 30, paths=320, step=0.1, samples=20, seed=seed, thresholds={"x": 0.2}).ensemble
        m, law = found.moments["x"], found.density["x"]
        final = (m.mean[-1], m.mean_error[-1]), (m.std[-1], m.std_error[-1])
        median = m.quantiles[-1, 2], m.quantile_errors[-1, 2]
        return *final, median, law.mean, law.std, found.growth["x"], found.extinction["x"][1:]

    values, errors = np.array([estimates(seed) for seed in range(100)]).T
    assert errors.mean(axis=1) / values.std(axis=1) == pytest.approx(1, abs=0.25)


def test_a_dwindling_population_has_its_growth_rate_and_no_stationary_law():
    found = simulate(noisy("x*(1 - x)", "2*x", 1), 1000, step=0.05, paths=200, seed=5)
    assert_near(*found.ensemble.growth["x"], 1 - 2**2 / 2)  # far below the doubles
    assert (found.ensemble.stationary, found.ensemble.density) == ({"x": False}, {"x": None})
    assert "still changes" in found.warnings[0]


def test_a_law_that_only_widens_is_not_stationary():
    assert simulate(WIENER, 10, seed=6).ensemble.stationary == {"x": False}


def test_extinction_counts_the_crossings_between_long_steps():
    found = simulate(noisy("0.3*x", "x", 1), 4, paths=50_000, step=0.5, seed=7, thresholds={"x": 0.2}).ensemble
    drift, level = 0.3 - 0.5, math.log(0.2)
    below = stats.norm(scale=2).cdf
    assert_near(*found.extinction["x"][1:], below(level - 4 * drift) + 0.2 ** (2 * drift) * below(level + 4 * drift))


def test_demographic_noise_is_absorbed_at_zero_as_feller_found():
    found = simulate(noisy("0", "sqrt(x)", 1, domain=POSITIVE), 2, paths=10_000, seed=8, thresholds={"x": 0})
    assert_near(*found.ensemble.extinction["x"][1:], math.exp(-1))
    assert_near(found.final["mean"]["x"], found.final["mean_error"]["x"], 1)
    assert found.ensemble.ended == {}


@pytest.mark.parametrize("drift", ["x*(1 - x)", "0.1 - x"])
def test_strong_noise_and_a_long_step_leave_a_state_positive(drift):
    assert simulate(noisy(drift, "3*x", 1), 5, step=0.1, keep=1000, seed=9).ensemble.paths["x"].min() > 0


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (noisy("-2", "0.1", 1, domain=POSITIVE), "left-domain"),
        (noisy("x^2", "0.01*x", 2), "unbounded"),
        (noisy("-2", "0.1*sqrt(x)", 1), "undefined"),
    ],
)
def test_paths_that_end_are_counted_with_their_reason(model, reason):
    found = simulate(model, 1, paths=50, seed=10)
    assert found.ensemble.ended == {reason: 50} and found.final["mean"] == {"x": None}
    assert any("Of the 50 paths" in warning for warning in found.warnings)


def test_the_bias_of_a_long_step_is_measured_and_warned_of():
    found = simulate(noisy("-x", "0.01", 1), 1, step=0.05, seed=11)
    assert found.ensemble.bias["x"].value == pytest.approx(0.95**20 - math.exp(-1), rel=0.1)
    assert "biases" in found.warnings[0]


def test_the_default_step_shrinks_until_an_oscillation_keeps_its_size():
    # The first step that is tried, 0.02, would swell this one by half.
    model = Model({"x": "y", "y": "-x"}, noise={"y": "0.01"}, initial={"x": 1, "y": 0})
    found = simulate(model, "12*pi", paths=200, seed=12)
    assert found.final["mean"]["x"] == pytest.approx(1, abs=0.015)


def test_rates_that_hang_on_populations_below_the_floor_are_flagged():
    model = Model({"x": "-5*x", "y": "y*(x/(x + y) - 6)"}, noise={"x": "x"}, initial={"x": 1, "y": 1})
    assert any("1e-100" in warning for warning in simulate(model, 100, paths=16, step=0.05, seed=13).warnings)


def test_a_seed_fixes_the_answer_whatever_the_threads(monkeypatch):
    first = simulate(LOGISTIC, 2, paths=999)
    for threads in (1, 5):
        monkeypatch.setattr(os, "cpu_count", lambda threads=threads: threads)
        assert simulate(LOGISTIC, 2, paths=999, seed=first.ensemble.seed).to_dict() == first.to_dict()
    fewer, more = (simulate(LOGISTIC, 2, paths=n, step=0.01, seed=1).ensemble.paths["x"] for n in (5, 100))
    assert (fewer == more).all() and len(np.unique(more[:, -1])) == 5


def test_memory_does_not_grow_with_the_steps():
    def peak(step):
        tracemalloc.start()
        simulate(LOGISTIC, 10, paths=64, step=step, seed=1)
        return tracemalloc.get_traced_memory()[1], tracemalloc.stop()

    _, few, many = (peak(step)[0] for step in (0.025, 0.025, 0.00005))
    assert many < 1.2 * few
