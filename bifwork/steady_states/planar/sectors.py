"""The sectors round an equilibrium, from the walk round its blow-up."""

from collections.abc import Iterable, Sequence

from bifwork.steady_states.planar.blow_up import Sight
from bifwork.steady_states.planar.orbits import Approach
from bifwork.steady_states.results import Ray

SECTORS = ("elliptic", "hyperbolic", "parabolic")
_NAMES = {(0, 4, 0): "saddle", (0, 2, 1): "saddle-node"}


def _sector(first: Approach, sense: int, second: Approach) -> str:
    if first.outgoing == second.outgoing:
        return "parabolic"
    upstream = first if sense > 0 else second
    return "elliptic" if upstream.outgoing else "hyperbolic"


def rays_from(walk: Iterable[Sight], fewest: bool = True) -> tuple[Ray, ...]:
    """The `fewest` rays that part the sectors, anticlockwise. There are none if the orbits wind round the point."""
    sights = list(walk)
    orbits = [(k, sight) for k, sight in enumerate(sights) if isinstance(sight, Approach)]
    parts = []
    for (k, orbit), (_, following) in zip(orbits, orbits[1:] + orbits[:1]):
        sense = sights[(k + 1) % len(sights)]
        parts.append((orbit, _sector(orbit, sense if isinstance(sense, int) else 0, following)))
    # A parabolic sector is told from an elliptic one beside it only by the size of the neighbourhood.
    for pair in (("parabolic", "parabolic"), ("elliptic", "parabolic"), ("parabolic", "elliptic")) if fewest else ():
        for k in reversed(range(len(parts))):
            if len(parts) > 1 and (parts[k - 1][1], parts[k][1]) == pair:
                parts[k - 1] = parts[k - 1][0], "elliptic" if "elliptic" in pair else "parabolic"
                del parts[k]
    return tuple(
        Ray(orbit.outgoing, "hyperbolic" in (sector, parts[k - 1][1]), sector, orbit.tangent, orbit.path)
        for k, (orbit, sector) in enumerate(parts)
    )


def count_sectors(rays: Sequence[Ray]) -> dict[str, int]:
    return {sector: sum(ray.sector == sector for ray in rays) for sector in SECTORS}


def bendixson_index(rays: Sequence[Ray]) -> int:
    counts = count_sectors(rays)
    return 1 + (counts["elliptic"] - counts["hyperbolic"]) // 2


def kind_of(rays: Sequence[Ray]) -> str:
    elliptic, hyperbolic, parabolic = count_sectors(rays).values()
    if not elliptic and not hyperbolic:
        return "unstable node" if rays[0].outgoing else "stable node"
    if (elliptic, hyperbolic, parabolic) == (0, 2, 0) and rays[0].tangent == rays[1].tangent:
        return "cusp"  # the same sectors also lie on the two sides of a smooth curve
    return _NAMES.get((elliptic, hyperbolic, parabolic), "degenerate")
