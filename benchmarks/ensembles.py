"""Ensembles: the time of a whole `simulate`, against the bare steps of Milstein's scheme in vectorised NumPy."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measure import BIFWORK, clock_seconds, cpu_seconds, medians, peak_megabytes

import bifwork

PATHS, TIME, STEP = 10_000, 200, 0.02
MODEL = "leslie-gower-noise"


def with_numpy(model: bifwork.Model, seed: int) -> np.ndarray:
    a, b, k1, k2, m, s1, s2 = (float(model.parameters[key]) for key in ("a", "b", "k1", "k2", "m", "sigma1", "sigma2"))
    x, y = (np.full(PATHS, float(model.initial[state])) for state in "xy")
    random = np.random.default_rng(seed)
    for _ in range(round(TIME / STEP)):
        u, v = STEP**0.5 * random.standard_normal((2, PATHS))
        exposed = np.maximum(0, x - m)
        x, y = (
            x + STEP * (x * (1 - x) - a * y * exposed / (k1 + exposed)) + x * (s1 * u + s1**2 / 2 * (u * u - STEP)),
            y + STEP * b * y * (1 - y / (k2 + exposed)) + y * (s2 * v + s2**2 / 2 * (v * v - STEP)),
        )
    return x


def report(folder: Path) -> Iterator[str]:
    model = bifwork.load(MODEL)

    def simulated(seed: int) -> dict[str, dict[str, float]]:
        return bifwork.simulate(model, TIME, paths=PATHS, step=STEP, seed=seed).final

    for label, gauge in (("on the clock", clock_seconds), ("of CPU time", cpu_seconds)):
        ours, theirs, ratio = medians(
            lambda turn, gauge=gauge: gauge(lambda: simulated(turn)),
            lambda turn, gauge=gauge: gauge(lambda: with_numpy(model, turn)),
        )
        yield f"{PATHS} paths: {ours:.2f} s {label} against {theirs:.2f} s: {1 / ratio:.1f} times faster"
    # Without predation the prey tends to a gamma distribution, whose mean is 1 - sigma^2/2.
    alone = model.updated({"a": 1e-12})
    exact = 1 - model.parameters["sigma1"] ** 2 / 2
    final = bifwork.simulate(alone, TIME, paths=PATHS, step=STEP, seed=0).final
    errors = [abs(mean - exact) for mean in (final["mean"]["x"], with_numpy(alone, 0).mean())]
    yield f"a known mean is off by {errors[0]:.1e} against {errors[1]:.1e}; std. error {final['mean_error']['x']:.1e}"
    for duration in (TIME, 50 * TIME):
        command = [*BIFWORK, "simulate", MODEL, "--time", str(duration), "--step", str(STEP), "--seed", "0"]
        yield f"1000 paths of {duration / STEP:.0f} steps: {peak_megabytes(command, folder)[1]:.0f} MB at the peak"
