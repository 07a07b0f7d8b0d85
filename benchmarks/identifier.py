"""The identifier: the CPU time for one parameter point, against three trajectories in SciPy's solve_ivp."""

import statistics
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from measure import MODELS, cpu_seconds
from scipy.integrate import solve_ivp

import bifwork
from bifwork.phase_space.make_portrait import invariant_sets

POINTS, DURATION, TOLERANCE = 60, 200, 1e-6
METHODS = ("RK45", "LSODA")  # its default, and its fastest


class Case(NamedTuple):
    source: str | Path
    window: dict[str, tuple[float, float]]
    rates: Callable[..., list[float]]  # of the time, the state, and the parameters of the window
    starts: tuple[tuple[float, float], ...] = ((0.2, 0.1), (0.5, 1.0), (1.2, 0.4))


def _harvest(_: float, s: np.ndarray, alpha: float, delta: float) -> list[float]:
    return [s[0] * (1 - s[0] - s[1]), s[1] * (delta - 2.5 * s[1]) - alpha * s[1] / (0.4 + s[1])]


def _predation(_: float, s: np.ndarray, b: float, delta: float) -> list[float]:
    return [s[0] * (-(s[0] ** 2) + (1 - b) * s[0] - s[1] + b), s[1] * ((1 - delta) * s[0] - delta * b)]


def _bazykin(_: float, s: np.ndarray, a: float, d: float) -> list[float]:
    eaten = s[0] * s[1] / (1 + a * s[0])
    return [s[0] - eaten - 0.01 * s[0] ** 2, eaten - s[1] - d * s[1] ** 2]


def _refuge(_: float, s: np.ndarray, a: float, b: float) -> list[float]:
    exposed = max(0, s[0] - 0.0025)
    return [s[0] * (1 - s[0]) - a * s[1] * exposed / (0.08 + exposed), b * s[1] * (1 - s[1] / (0.2 + exposed))]


def _power(_: float, s: np.ndarray, r: float, death: float) -> list[float]:
    prey = max(s[0], 0)
    response = 1 - 2 / (2 + prey**0.6)
    return [r * prey * (1 - prey / 9.5) - s[1] * response, s[1] * (2 * response - death)]


CASES = {
    "amensalism": Case("amensalism-harvest", {"alpha": (0.1, 3), "delta": (0.5, 5)}, _harvest),
    "predator-prey": Case("rosenzweig-macarthur", {"b": (0.1, 2), "delta": (0.05, 0.95)}, _predation),
    "Bazykin": Case(MODELS / "bazykin.toml", {"a": (0.1, 0.6), "d": (0.05, 0.6)}, _bazykin),
    "refuge": Case("leslie-gower-refuge", {"a": (0.3, 0.8), "b": (0.05, 0.3)}, _refuge),
    "power law": Case("holling-power", {"r": (0.3, 3), "D": (0.8, 1.5)}, _power, ((8, 1), (4, 2), (2, 3))),
}


def _times(case: Case, model: bifwork.Model, values: list[float]) -> list[float]:
    def with_scipy(method: str) -> None:
        for start in case.starts:
            solve_ivp(case.rates, (0, DURATION), start, method, args=values, rtol=TOLERANCE, atol=1e-9)

    point = dict(zip(case.window, values))
    ours = cpu_seconds(lambda: invariant_sets(model.updated(point)))
    return [ours, *(cpu_seconds(partial(with_scipy, method)) for method in METHODS)]


def report(folder: Path) -> Iterator[str]:
    for name, case in CASES.items():
        model, (low, high) = bifwork.load(case.source), np.array(list(case.window.values())).T
        points = np.random.default_rng(0).uniform(low, high, (POINTS + 1, 2)).round(4).tolist()
        rows = [_times(case, model, values) for values in points][1:]  # the first one compiles
        ours, *others = map(statistics.median, zip(*rows))
        ratios = (
            f"{method} {1e3 * theirs:.1f} ms, ratio {ours / theirs:.2f}" for method, theirs in zip(METHODS, others)
        )
        yield f"{name}: {1e3 * ours:.1f} ms; {'; '.join(ratios)}"
