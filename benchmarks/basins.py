"""Basins: a flow's against SciPy's LSODA at the same tolerance, and a map's against vectorised NumPy."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measure import clock_seconds, cpu_seconds, medians
from scipy.integrate import solve_ivp

import bifwork
from bifwork.phase_space.basins import SINGULAR, TOLERANCE, UNDECIDED, Judge, fate_grid
from bifwork.phase_space.frame import Frame
from bifwork.phase_space.maps.attractors import MapAttractors
from bifwork.phase_space.maps.make_portrait import judged
from bifwork.steady_states.system import System

COMPETITION = bifwork.Model(
    {"x": "x*(1 - x - 1.5*y)", "y": "0.8*y*(1 - y - 1.3*x)"}, domain={"x": (0, 1.5), "y": (0, 1.5)}
)


def _rates(_: float, state: np.ndarray) -> list[float]:
    x, y = state
    return [x * (1 - x - 1.5 * y), 0.8 * y * (1 - y - 1.3 * x)]


def _x_wins(starts: np.ndarray) -> np.ndarray:
    """Below the saddle's stable manifold, which is traced backwards to 1e-12."""
    saddle = np.linalg.solve([[1, 1.5], [1.3, 1]], [1, 1])
    values, vectors = np.linalg.eig(-saddle[:, None] * np.array([[1, 1.5], [0.8 * 1.3, 0.8]]))
    rising = 1e-8 * abs(vectors[:, values.argmin()])

    def slope(x: float, y: np.ndarray) -> float:
        rates = _rates(0, np.array([x, y[0]]))
        return rates[1] / rates[0]

    lower, upper = (
        solve_ivp(slope, (x, end), [y], "DOP853", dense_output=True, rtol=1e-12, atol=1e-15).sol
        for (x, y), end in ((saddle - rising, 1e-9), (saddle + rising, 1.5))
    )
    return np.array([y < (lower if x < saddle[0] else upper)(x)[0] for x, y in starts])


def _of_flow() -> str:
    portrait = bifwork.portrait(COMPETITION)
    judge = Judge(portrait, Frame.around(System(COMPETITION), portrait.equilibria))
    starts = np.random.default_rng(0).uniform(0, 1.5, (20_000, 2))
    *sinks, radius = *judge.course.targets[:, :2], 1.5 * judge.course.targets[0, 2]

    def arrives(_: float, state: np.ndarray) -> float:
        return min(max(abs(state[0] - x), abs(state[1] - y)) for x, y in sinks) - radius

    arrives.terminal = True

    def with_scipy() -> list[np.ndarray]:
        options = {"events": arrives, "rtol": TOLERANCE, "atol": 1e-12}
        return [solve_ivp(_rates, (0, 1e4), start, "LSODA", **options).y[:, -1] for start in starts[:40]]

    ours, theirs, ratio = medians(
        lambda _: cpu_seconds(lambda: judge(starts)) / len(starts), lambda _: cpu_seconds(with_scipy) / 40
    )
    exact = _x_wins(starts)
    wrong = ((judge.frame.places[judge(starts)][:, 0] > 0.5) != exact).sum()
    missed = ((np.array(with_scipy())[:, 0] > 0.5) != exact[:40]).sum()
    return (
        f"flow: {1e6 * ours:.0f} µs against {1e6 * theirs:.0f} µs: {1 / ratio:.0f} times faster; "
        f"wrong fates: {wrong} of {len(starts)} against {missed} of 40"
    )


def _with_numpy(starts: np.ndarray, sinks: dict[int, np.ndarray], reach: np.ndarray) -> np.ndarray:
    """Every tenth step, the orbits that have ended are dropped."""
    (x, y), rows, fates = starts.T, np.arange(len(starts)), np.full(len(starts), UNDECIDED)
    with np.errstate(all="ignore"):
        for _ in range(1000):
            for _ in range(10):
                xx, yy = x * x, y * y
                x, y = xx / (0.15 * xx + 0.03 * yy), yy / (3.02 + 0.002 * xx + 0.08 * yy)
            fates[rows[np.isnan(x)]] = SINGULAR
            for fate, (a, b) in sinks.items():
                fates[rows[(abs(x - a) < reach[0]) & (abs(y - b) < reach[1])]] = fate
            if not (going := fates[rows] == UNDECIDED).any():
                break
            x, y, rows = x[going], y[going], rows[going]
    return fates


def _cells(frame: Frame, side: int) -> np.ndarray:
    shares = np.stack(np.meshgrid(*[(np.arange(side) + 0.5) / side] * 2), axis=-1).reshape(-1, 2)
    return frame.low + frame.sizes * shares


def _of_map() -> Iterator[str]:
    equations = {"x": "x^2/(0.15*x^2 + 0.03*y^2)", "y": "y^2/(3.02 + 0.002*x^2 + 0.08*y^2)"}
    model = bifwork.Model(equations, domain={"x": (0, 7), "y": (0, 13)}, time="discrete")
    frame = Frame.around(System(model), bifwork.equilibria(model).equilibria)
    found = MapAttractors(frame).search()
    starts, sinks = _cells(frame, 1000), {k: frame.places[k] for k in found.sinks}

    def with_numpy() -> np.ndarray:
        return _with_numpy(starts, sinks, 1e-6 * frame.sizes)

    works = {
        "the picture, 1024 x 1024 refined along the boundaries": lambda: fate_grid(frame, lambda s: judged(found, s)),
        "an orbit from each of 1000 x 1000 cells": lambda: judged(found, starts),
    }
    for name, work in works.items():
        ours, theirs, ratio = medians(lambda _, work=work: clock_seconds(work), lambda _: clock_seconds(with_numpy))
        yield f"map, {name}: {ours:.3f} s against {theirs:.2f} s: {1 / ratio:.1f} times faster"
    picture = fate_grid(frame, lambda states: judged(found, states))
    starts = _cells(frame, len(picture))
    exact = _with_numpy(starts.astype(np.longdouble), sinks, 1e-6 * frame.sizes)
    wrong = [(fates != exact).sum() for fates in (picture.ravel(), judged(found, starts), with_numpy())]
    yield "map, cells that differ from extended precision: {} in the picture, {} by orbits, {} in NumPy".format(*wrong)


def report(folder: Path) -> Iterator[str]:
    yield _of_flow()
    yield from _of_map()
