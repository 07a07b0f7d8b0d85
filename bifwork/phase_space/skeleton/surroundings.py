"""What the orbits of the domain do round one equilibrium, and where its separatrices start."""

from collections.abc import Iterator, Sequence

import numpy as np

from bifwork.arrays import Floats
from bifwork.phase_space.frame import Frame, singular_trap
from bifwork.phase_space.skeleton.axes import Ground, Unsettled
from bifwork.phase_space.skeleton.probing import probed
from bifwork.phase_space.skeleton.role import Departure, Role
from bifwork.phase_space.skeleton.wedges import wedges_of
from bifwork.simulation.integrator import rates_at
from bifwork.steady_states.planar.rescaled import rescaled_rays
from bifwork.steady_states.results import Ray, rays_of

SERIES_ERROR = 1e-6  # of a separatrix that starts from its series


def _of_saddle(frame: Frame, index: int) -> Iterator[Departure]:
    state = frame.places[index]
    # A start must not lie beyond an axis that the saddle is close to.
    clearance = (abs(state) / frame.sizes)[frame.positive & (state != 0)].min(initial=1.0)
    offset = min(1e-6, 1e-3 * frame.spacings[index], 1e-3 * clearance)
    rates = np.repeat(np.sort(frame.equilibria[index].eigenvalues.real), 2)
    for rate, (_, direction) in zip(rates, frame.eigendirections(state)):
        yield Departure(np.array([state, state + offset * direction]), int(np.sign(rate)))


def _along_ray(frame: Frame, index: int, ray: Ray) -> Floats:
    """The first stretch of a ray. The flow there can be too slow to integrate, so its series goes as far as it may."""
    offsets = ray.path @ frame.system.link.T
    near = np.logical_and.accumulate((abs(offsets) / frame.sizes).max(axis=1) <= min(0.05, frame.spacings[index] / 5))
    return offsets[: max(1, near.sum())]


def _depth(frame: Frame, state: Floats, offset: Floats) -> int:
    """1 if the offset leads into the domain, 0 along a wall, and -1 out of it."""
    inwards = (state == frame.system.low) * 1.0 - (state == frame.system.high)
    shares = (inwards * offset / frame.sizes)[inwards != 0] / abs(offset / frame.sizes).max()
    return int(np.sign(np.where(abs(shares) > 1e-14, shares, 0)).min(initial=1))


def _sectors_within(ground: Ground, index: int, rays: Sequence[Ray]) -> list[Ray]:
    """The rays that begin the sectors of which the domain has a part."""
    frame = ground.frame
    state, plane = frame.places[index], list(frame.plane)
    offsets = [_along_ray(frame, index, ray)[-1] for ray in rays]
    inner = [_depth(frame, state, offset) > 0 for offset in offsets]
    if any(inner):
        return [ray for k, ray in enumerate(rays) if inner[k] or inner[(k + 1) % len(rays)]]
    x, y = (np.array([ground.middle() - state, *offsets]) / frame.sizes)[:, plane].T
    angles = np.arctan2(y, x)
    return [rays[int(((angles[0] - angles[1:]) % (2 * np.pi)).argmin())]]


def _blur(frame: Frame, index: int) -> float:
    """Within this distance of a multiple root, rounding hides which way the flow runs."""
    system, state = frame.system, frame.places[index]
    slopes = system.linearise(state, system.inner_sides(state))[1][: system.size]
    noise = 1e-13 * (abs(np.nan_to_num(slopes)) @ abs(state) / frame.sizes)[system.independent].max()
    offsets = np.vstack([_along_ray(frame, index, ray) for ray in rays_of(frame.equilibria[index])])
    still = abs(rates_at(system, state + offsets) / frame.sizes).max(axis=1) < noise
    return float((abs(offsets[still]) / frame.sizes).max(initial=0))


def _sense(frame: Frame, index: int) -> int:
    """1 if the orbits go round it anticlockwise, else -1."""
    beside = frame.places[index] + 1e-3 * frame.spacings[index] * frame.system.link[:, 0] * frame.sizes[frame.plane[0]]
    return int(np.sign(rates_at(frame.system, beside[None])[0, frame.plane[1]]))


def _within_domain(frame: Frame, departures: list[Departure]) -> tuple[Departure, ...]:
    """Rounding can put a separatrix that runs along a wall just outside it, or just inside."""
    system, kept = frame.system, []
    for points, direction, error in departures:
        if _depth(frame, points[0], points[-1] - points[0]) >= 0:
            offsets = abs(points[-1] - points[0]) / frame.sizes
            along = (offsets <= 1e-14 * offsets.max()) & (frame.positive | (points[0] == system.high))
            kept.append(
                Departure(np.clip(np.where(along, points[0], points), system.low, system.high), direction, error)
            )
    return tuple(kept)


def _by_sectors(ground: Ground, index: int, rays: Sequence[Ray], within: Sequence[Ray]) -> Role:
    frame = ground.frame
    state = frame.places[index]
    sectors = [ray.sector for ray in within]
    ways = {True, False} if "elliptic" in sectors else {ray.outgoing for ray in within if ray.sector == "parabolic"}
    starts = [
        Departure(np.vstack([state, state + _along_ray(frame, index, ray)]), 1 if ray.outgoing else -1, SERIES_ERROR)
        for ray in rays
        if ray.separatrix
    ]
    facts = False in ways, True in ways, "hyperbolic" in sectors, sectors.count("elliptic")
    return Role(*facts, departures=_within_domain(frame, starts))


def _of_singular_point(ground: Ground, index: int, rays: Sequence[Ray], trap: float) -> Role:
    frame = ground.frame
    state = frame.places[index]
    within = _sectors_within(ground, index, rays)
    role = _by_sectors(ground, index, rays, within)
    # Along a pole there is no orbit.
    departures = [d for d in role.departures if np.isfinite(rates_at(frame.system, d.points[-1:])).all()]
    if role.passing or role.mixed:
        return role._replace(
            departures=tuple(departures), trap=singular_trap(state), wedges=tuple(wedges_of(frame, rays, within))
        )
    return role._replace(departures=tuple(departures), trap=trap)


def role_of(ground: Ground, index: int) -> Role:
    """Raises Unsettled for a point of no known kind."""
    frame, equilibrium = ground.frame, ground.frame.equilibria[index]
    state, kind, rays = frame.places[index], equilibrium.kind, rays_of(equilibrium)
    trap = min(1e-6, 1e-3 * frame.spacings[index])
    if kind == "non-smooth" and (rescaled := rescaled_rays(frame.system, state)):
        return _of_singular_point(ground, index, rescaled, trap)
    if rays:
        role = _by_sectors(ground, index, rays, _sectors_within(ground, index, rays))
        # A wall may pass through an elliptic sector, and leave none of its loops in the domain.
        if not role.loops or not ((state == frame.system.low) | (state == frame.system.high)).any():
            return role._replace(trap=max(trap, _blur(frame, index)))
    elif kind == "center":
        return Role(sense=_sense(frame, index))
    elif kind.endswith(("stable node", "stable focus")):
        return Role(equilibrium.stable, not equilibrium.stable, trap=trap)
    elif equilibrium.hyperbolic:
        return Role(passing=True, departures=_within_domain(frame, list(_of_saddle(frame, index))))
    elif kind == "degenerate" and (equilibrium.index == 1 or equilibrium.eigenvalues.imag.any()):
        raise Unsettled(f"the equilibrium at {frame.spelled(state)} may be a centre or a very weak focus")
    return probed(ground, index)
