"""The directions from which orbits end at a singular point that others only pass.

Orbits can come closer to such a point than any fixed distance, and leave again. So it traps by direction too.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from bifwork.phase_space.frame import Frame
from bifwork.phase_space.skeleton.role import Wedge
from bifwork.steady_states.results import Ray

MARGIN = 1e-4  # radians from a separatrix's tangent; within the wedge's radius it bends by far less


def wedges_of(frame: Frame, rays: Sequence[Ray], within: Sequence[Ray]) -> Iterator[Wedge]:
    """`within` are the rays that begin the sectors in the domain."""
    sizes = frame.sizes[list(frame.plane)]

    def angle(ray: Ray) -> float:
        x, y = ray.tangent / sizes
        return float(np.arctan2(y, x))

    def heading(angle: float) -> tuple[float, float]:
        return np.cos(angle) * sizes[0], np.sin(angle) * sizes[1]

    passing = {k for k, ray in enumerate(rays) if ray in within and ray.sector == "hyperbolic"}
    for k, first in enumerate(rays):
        if first not in within or k in passing:
            continue
        last = rays[(k + 1) % len(rays)]
        start = angle(first)
        width = (angle(last) - start) % (2 * np.pi)
        if width <= 2 * MARGIN:
            continue
        middle = start + width / 2
        # An end is pushed out, so as to hold an orbit along it, unless those beyond it pass.
        before = MARGIN if (k - 1) % len(rays) in passing else -MARGIN
        after = -MARGIN if (k + 1) % len(rays) in passing else MARGIN
        # Each half goes with its own ray, which in an elliptic sector leads the other way from its partner.
        yield Wedge(-1 if first.outgoing else 1, heading(start + before), heading(middle))
        yield Wedge(-1 if last.outgoing else 1, heading(middle), heading(start + width + after))
