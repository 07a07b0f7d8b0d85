"""Hold an atlas against its equations, where a look-up relies on it."""

import numpy as np

from bifwork.arrays import Flags, Floats, Ints
from bifwork.errors import InputError
from bifwork.model.numbers import spell_values
from bifwork.phase_space.results import Summary
from bifwork.regions.atlases.results import Atlas, AtlasRegion
from bifwork.regions.atlases.window import Window
from bifwork.regions.computed.probes import SKIN
from bifwork.steady_states.find import equilibria_of
from bifwork.steady_states.results import Equilibrium
from bifwork.steady_states.system import System

CHECKS = 20  # portraits, for one group of points
SAME = 1e-5  # of the largest state, or the largest eigenvalue


def is_unexplored(window: Window, pairs: Floats) -> Flags:
    """No portrait is taken this near to the frame; and a range that is too wide squeezes its regions towards zero."""
    gaps = np.minimum(np.minimum(pairs - window.low, window.high - pairs), abs(pairs))
    return (gaps <= SKIN * (window.high - window.low)).any(axis=1)


def sample_of(rows: Ints) -> Ints:
    """At random, since even steps could keep to one line of a grid."""
    return rows if len(rows) <= CHECKS else np.random.default_rng(0).choice(rows, CHECKS, replace=False)


def contradicts(region: AtlasRegion, portrait: str | None, summary: Summary) -> bool:
    """A portrait that is not settled still has its equilibria."""
    if portrait:
        return portrait != region.portrait
    return any(summary[key] != region.summary[key] for key in ("sinks", "saddles", "sources", "other"))


def _is_same(stored: Equilibrium, found: Equilibrium, size: float) -> bool:
    if stored.state.keys() != found.state.keys() or len(stored.eigenvalues) != len(found.eigenvalues):
        return False
    shift = max(abs(value - found.state[key]) for key, value in stored.state.items())
    misses = abs(stored.eigenvalues[:, None] - found.eigenvalues).min(axis=1, initial=np.inf)
    return shift <= SAME * size and bool((misses <= SAME * abs(stored.eigenvalues).max(initial=0)).all())


def _has_its_equilibria(region: AtlasRegion) -> bool:
    try:
        found = equilibria_of(System(region.model)).equilibria
    except InputError:
        return False
    stored = [equilibrium for equilibrium in region.equilibria if equilibrium.hyperbolic]
    size = max((abs(value) for equilibrium in stored for value in equilibrium.state.values()), default=0) or 1
    return all(any(_is_same(one, other, size) for other in found) for one in stored)


def signs_of_editing(atlas: Atlas) -> list[str]:
    """A warning, if an atlas that was saved without a checksum has equilibria that its equations do not have."""
    for region in atlas.regions if atlas._seams is None else ():
        if not _has_its_equilibria(region):
            place = spell_values((key, region.sample[key]) for key in atlas.window)
            return [
                f"The equilibria that the atlas has at {place} are not those of its equations, which may have been "
                "edited. Its boundaries cannot be trusted; make the atlas again."
            ]
    return []
