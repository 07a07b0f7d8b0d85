"""Computed atlases, pictures aside, against a 200 x 200 scan with SciPy; and a million look-ups."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scan
from measure import clock_seconds

import bifwork

SAMPLE, GRID, ROUNDS = 150, 200 * 200, 3
QUADRANT = {"x": (0, "inf"), "y": (0, "inf")}


def _amensalism(alpha: float, delta: float) -> scan.Rates:
    return lambda s: [s[0] * (1 - s[0] - s[1]), s[1] * (delta - 1.2 * s[1] - alpha / (0.8 + s[1]))]


def _predation(b: float, delta: float) -> scan.Rates:
    return lambda s: [s[0] * (-(s[0] ** 2) + (1 - b) * s[0] - s[1] + b), s[1] * ((1 - delta) * s[0] - delta * b)]


def _amensalism_sinks(alpha: np.ndarray, delta: np.ndarray) -> np.ndarray:
    """One without y, if y cannot invade; and one at the larger root of (delta - 1.2 y)(0.8 + y) = alpha."""
    discriminant = (delta + 0.96) ** 2 - 4.8 * alpha
    return 1 * (alpha > 0.8 * delta) + ((discriminant > 0) & (delta - 0.96 + np.sqrt(abs(discriminant)) > 0))


def _predation_sinks(b: np.ndarray, delta: np.ndarray) -> np.ndarray:
    """One, unless the predator's nullcline is left of the top of the prey's."""
    return 1 * (delta * b / (1 - delta) > (1 - b) / 2)


CASES = {
    "amensalism": (
        {"x": "x*(1 - x - y)", "y": "y*(delta - 1.2*y) - alpha*y/(0.8 + y)"},
        {"alpha": (0.1, 8), "delta": (0.1, 5)},
        _amensalism,
        _amensalism_sinks,
        (1.2, 4.5),
    ),
    "predator-prey": (
        {"x": "x*(-x^2 + (1 - b)*x - y + b)", "y": "y*((1 - delta)*x - delta*b)"},
        {"b": (0.1, 2), "delta": (0.05, 0.95)},
        _predation,
        _predation_sinks,
        (1.2, 2.5),
    ),
}


def _scanned(rates: scan.Rates, corner: tuple[float, float]) -> int:
    """The number of sinks. Three orbits look for a cycle."""
    found = scan.equilibria(rates, np.array([(0, 0), corner]))
    for share in (0.1, 0.4, 0.9):
        scan.oscillates(rates, share * np.array(corner), 500)
    return sum(unstable == 0 for _, unstable in found)


def _compared(name: str) -> Iterator[str]:
    equations, window, rates, sinks, corner = CASES[name]
    model, random = bifwork.Model(equations, dict.fromkeys(window, 1), domain=QUADRANT), np.random.default_rng(0)
    atlas, points = bifwork.atlas(model, window), random.uniform(*np.transpose(list(window.values())), (10**6, 2))
    rounds = [
        (
            clock_seconds(lambda: bifwork.atlas(model, window)),
            clock_seconds(lambda: [_scanned(rates(*point), corner) for point in points[:SAMPLE]]) * GRID / SAMPLE,
        )
        for _ in range(ROUNDS)
    ]
    (ours, theirs), ratio = np.median(rounds, axis=0), np.median([b / a for a, b in rounds])
    yield f"{name}: {ours:.1f} s against {theirs:.0f} s, {ratio:.0f} times faster"
    checked, (low, high) = points[:GRID], np.transpose(list(window.values()))
    verdicts, exact = bifwork.regime(atlas, points=dict(zip(window, checked.T))), sinks(*checked.T)
    wrong = sum(verdict.summary["sinks"] != count for verdict, count in zip(verdicts, exact))
    missed = sum(_scanned(rates(*point), corner) != count for point, count in zip(points[:SAMPLE], exact))
    centres = low + (high - low) * (np.floor((checked - low) / (high - low) * 200) + 0.5) / 200
    yield (
        f"{name}: the number of sinks is wrong at {wrong} of {GRID} random points; the scan's at {missed} of {SAMPLE}, "
        f"and read off its grid it would be at {(sinks(*centres.T) != exact).sum()} of {GRID}"
    )
    seconds = clock_seconds(lambda: bifwork.regime(atlas, points=dict(zip(window, points.T))))
    yield f"{name}: a million look-ups in {seconds:.1f} s"


def report(folder: Path) -> Iterator[str]:
    for name in CASES:
        yield from _compared(name)
