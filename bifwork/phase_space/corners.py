"""Corners of the domain at which a planar field has no value, and yet orbits end, as in a Leslie-Gower model."""

from dataclasses import replace
from itertools import product

import numpy as np

from bifwork.phase_space.frame import Frame
from bifwork.phase_space.skeleton.axes import Ground
from bifwork.phase_space.skeleton.surroundings import role_of
from bifwork.simulation.integrator import rates_at
from bifwork.steady_states.planar.rescaled import rescaled_rays
from bifwork.steady_states.results import Equilibria, Equilibrium
from bifwork.steady_states.system import System


def with_attracting_corners(system: System, found: Equilibria) -> Equilibria:
    """They come last. The field does not tend to zero there from all sides, so `equilibria` does not list them."""
    if system.size != 2:
        return found
    corners = np.array(list(product(*zip(system.low, system.high))))
    corners = corners[np.isfinite(corners).all(axis=1)]
    for corner in corners[~np.isfinite(rates_at(system, corners)).all(axis=1)]:
        state = system.named(corner)
        if any(equilibrium.state == state for equilibrium in found) or not rescaled_rays(system, corner):
            continue
        equilibria = (*found, Equilibrium(state, np.empty(0, complex), None, False, "non-smooth"))
        if role_of(Ground.of(Frame.around(system, equilibria)), len(found)).attracts:
            found = replace(found, equilibria=equilibria)
    return found
