"""Branch switching: where exactly two branches of equilibria cross, and the directions that leave that point.

See Kuznetsov, Elements of Applied Bifurcation Theory, section 10.2. With n states, F' has the shape (n, n + 1).
"""

from collections.abc import Iterator, Sequence

import numpy as np

from bifwork.arrays import TINY, Flags, Floats, Ints, finite_part
from bifwork.continuation.engine import EVENT_STEP
from bifwork.continuation.implicit_curve import ImplicitCurve, equilibrium_curve
from bifwork.continuation.scaling import CONVERGED, Scaling
from bifwork.continuation.stepping import advance
from bifwork.steady_states.system import System

A_LITTLE_OFF = 1e-2  # where the size of a row of F' is read, since it can vanish altogether at the point
MOST_ITERATIONS = 10
LONGEST_STEP = 1e-3  # of Newton's method; the guess is within an event step, so more means another point
LAST_STEP = 1e-12
NULL = 1e-5  # a singular value below this counts as zero, at a point that may be an event step off
SIMPLE = 1e-9  # the ratio of the branching equation's two eigenvalues, above which its roots are distinct
TRIES = 12  # directions, times the square of the corank, where the branching equation does not give them
FIRST_STEPS = (100 * EVENT_STEP, 3 * EVENT_STEP)  # onto the other branch: clear of the noise, or else short
ASTRAY = 10  # times a first step; a corrector that lands further off has found some other place


def places_around(scaling: Scaling, point: Floats, moving: Flags = True) -> Floats:
    """Three rows: the point, and one a little way off to either side, in the unknowns that are `moving`."""
    offset = A_LITTLE_OFF * scaling.scales(point) * np.linspace(0.5, 1, len(point)) * moving
    return np.array([point, point + offset, point - offset])


class _Scaled:
    """The equations near a point, with unknowns and rows scaled to size one."""

    def __init__(self, system: System, scaling: Scaling, point: Floats, sides: Floats) -> None:
        self.system = system
        self.sides = sides
        self.scales = scaling.scales(point)
        places = places_around(scaling, point)
        places[-1] = scaling.clipped(places[-1])
        jacobians = np.array([system.linearise(place, sides)[1][: system.size] * self.scales for place in places])
        self.rows = 1 / np.maximum(finite_part(abs(jacobians)).max(axis=(0, 2)), TINY)

    def linearise(self, point: Floats) -> tuple[Floats, Floats]:
        values, jacobian = (part[: self.system.size] for part in self.system.linearise(point, self.sides))
        return values * self.rows, jacobian * self.scales * self.rows[:, None]

    def hessian(self, point: Floats, weights: Floats) -> Floats:
        """Of w^T F, with the shape (n + 1, n + 1)."""
        entries = self.system.curvature(point, self.system.constants, self.sides, weights * self.rows)
        return entries.reshape(len(point), -1) * np.outer(self.scales, self.scales)


def locate_branch_point(system: System, scaling: Scaling, guess: Floats, sides: Floats) -> Floats | None:
    """Newton's method on F + mu w = 0, w^T F' = 0, |w| = 1, for the point, the left null vector w and the shift mu.

    This is regular at a simple branch point (Moore, Numer. Funct. Anal. Optim. 2, 1980).
    """
    scaled = _Scaled(system, scaling, guess, sides)
    n = system.size
    point = guess.copy()
    mu = 0.0
    try:
        w = np.linalg.svd(finite_part(scaled.linearise(point)[1]))[0][:, -1]
        for _ in range(MOST_ITERATIONS):
            values, jacobian = scaled.linearise(point)
            residual = np.concatenate([values + mu * w, w @ jacobian, [(w @ w - 1) / 2]])
            matrix = np.block(
                [
                    [jacobian, mu * np.eye(n), w[:, None]],
                    [scaled.hessian(point, w), jacobian.T, np.zeros((n + 1, 1))],
                    [np.zeros(n + 1), w, 0],
                ]
            )
            step = np.linalg.solve(matrix, -residual)
            length = abs(step[: n + 1]).max()
            if not length < LONGEST_STEP:
                return None
            point += step[: n + 1] * scaled.scales
            w = w + step[n + 1 : -1]
            mu += step[-1]
            if length < LAST_STEP:
                return point
    except np.linalg.LinAlgError:
        pass
    return None


def leaving_directions(system: System, scaling: Scaling, point: Floats, sides: Floats) -> list[Floats]:
    """Directions, one way only, along which branches may leave a singular point.

    At a simple branch point these are the two roots v, in the null space of F', of the algebraic branching equation
    w^T F''(v, v) = 0 (Keller 1977). Otherwise they are a spread over that null space, for the corrector to try.
    """
    scaled = _Scaled(system, scaling, point, sides)
    jacobian = scaled.linearise(point)[1]
    if not np.isfinite(jacobian).all():
        return []
    left, singular, right = np.linalg.svd(jacobian)
    corank = max(1, int((singular < NULL).sum()))
    null_space = right[-corank - 1 :]
    mixtures = None
    if corank == 1 and np.isfinite(hessian := scaled.hessian(point, left[:, -1])).all():
        (negative, positive), axes = np.linalg.eigh(null_space @ hessian @ null_space.T)
        if min(-negative, positive) > SIMPLE * max(-negative, positive):
            mixtures = np.array([[positive**0.5, sign * (-negative) ** 0.5] for sign in (1, -1)]) @ axes.T
    if mixtures is None:
        mixtures = np.random.default_rng(0).normal(size=(TRIES * corank**2, corank + 1))
    return list(mixtures @ null_space / np.linalg.norm(mixtures, axis=1, keepdims=True) * scaled.scales)


def step_off(curve: ImplicitCurve, point: Floats, direction: Floats, steps: Sequence[float]) -> Iterator[Floats]:
    """The point of a branch that each of these steps leads to from a singular point, where it leads to one."""
    for ds in steps:
        found = advance(curve, point, direction, ds)
        if found and curve.scaling.distance(point, found.point) < ASTRAY * abs(ds):
            yield found.point


def seeds_along(
    system: System, scaling: Scaling, point: Floats, directions: list[Floats], sides: Floats, free: Ints
) -> Iterator[Floats]:
    """For each direction and each way, a point of the branch that leaves so, within the limits and the piece."""
    curve = equilibrium_curve(system, scaling, sides, free)
    for direction in directions:
        for sign in (1, -1):
            for found in step_off(curve, point, direction, [sign * ds for ds in FIRST_STEPS]):
                seed = scaling.snapped(found, CONVERGED)
                if scaling.contains(seed) and (system.inner_sides(seed) == sides).all():
                    yield seed
                    break
