"""Where two curves of equilibria cross: the exact place, and the directions that leave it."""

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.corrector import sizes_at
from bifwork.steady_states.system import System


class _Scaled:
    """The equations near a point, with unknowns and rows scaled to size one."""

    def __init__(self, system: System, bounds: Floats, point: Floats, sides: Floats) -> None:
        self.system, self.sides, self.sizes = system, sides, sizes_at(bounds, point)
        n = system.size
        # A row can vanish altogether at the point, so its scale is read a little way off.
        offset = 1e-2 * self.sizes * np.linspace(0.5, 1, n + 1)
        places = point, point + offset, np.clip(point - offset, bounds[0], bounds[1])
        slopes = abs(np.array([system.linearise(place, sides)[1][:n] * self.sizes for place in places]))
        self.rows = 1 / np.maximum(np.where(np.isfinite(slopes), slopes, 0).max(axis=(0, 2)), 1e-300)

    def linearise(self, point: Floats) -> tuple[Floats, Floats]:
        values, matrix = self.system.linearise(point, self.sides)
        n = self.system.size
        return values[:n] * self.rows, matrix[:n] * self.sizes * self.rows[:, None]

    def hessian(self, point: Floats, weights: Floats) -> Floats:
        entries = self.system.curvature(point, self.system.constants, self.sides, weights * self.rows)
        return entries.reshape(len(point), -1) * np.outer(self.sizes, self.sizes)


def refine(system: System, bounds: Floats, guess: Floats, sides: Floats) -> Floats | None:
    """Newton's method on Moore's system F + mu w = 0, w F' = 0, |w| = 1, which is regular at a simple crossing."""
    scaled, n = _Scaled(system, bounds, guess, sides), system.size
    point, shift = guess.copy(), 0.0
    try:
        weights = np.linalg.svd(np.nan_to_num(scaled.linearise(point)[1], posinf=0, neginf=0))[0][:, -1]
        for _ in range(10):
            values, matrix = scaled.linearise(point)
            residual = np.concatenate([values + shift * weights, weights @ matrix, [(weights @ weights - 1) / 2]])
            jacobian = np.block(
                [
                    [matrix, shift * np.eye(n), weights[:, None]],
                    [scaled.hessian(point, weights), matrix.T, np.zeros((n + 1, 1))],
                    [np.zeros(n + 1), weights, 0],
                ]
            )
            step = np.linalg.solve(jacobian, -residual)
            if not abs(step[: n + 1]).max() < 1e-3:
                return None
            point += step[: n + 1] * scaled.sizes
            weights, shift = weights + step[n + 1 : -1], shift + step[-1]
            if abs(step[: n + 1]).max() < 1e-12:
                return point
    except np.linalg.LinAlgError:
        pass
    return None


def leaving_directions(system: System, bounds: Floats, point: Floats, sides: Floats) -> list[Floats]:
    """Directions, one way only, along which curves may leave a singular point.

    At a simple crossing these are the two roots of the algebraic branching equation. Otherwise they
    are a spread of directions in the null space, for the corrector to try.
    """
    scaled = _Scaled(system, bounds, point, sides)
    matrix = scaled.linearise(point)[1]
    if not np.isfinite(matrix).all():
        return []
    left, singular, right = np.linalg.svd(matrix)
    corank = max(1, int((singular < 1e-5).sum()))
    null = right[-corank - 1 :]
    hessian = scaled.hessian(point, left[:, -1]) if corank == 1 else np.array(np.nan)
    if np.isfinite(hessian).all():
        (negative, positive), axes = np.linalg.eigh(null @ hessian @ null.T)
        if min(-negative, positive) > 1e-9 * max(-negative, positive):
            roots = np.array([[positive**0.5, sign * (-negative) ** 0.5] for sign in (1, -1)]) @ axes.T
            return list(roots @ null / np.linalg.norm(roots, axis=1, keepdims=True) * scaled.sizes)
    mixtures = np.random.default_rng(0).normal(size=(12 * corank**2, corank + 1))
    return list(mixtures @ null / np.linalg.norm(mixtures, axis=1, keepdims=True) * scaled.sizes)
