"""The identifier, the attractors and the sentence of a portrait, in each dimension."""

from collections.abc import Sequence

import numpy as np

from bifwork.arrays import Floats
from bifwork.model.model import has_noise
from bifwork.phase_space.escape import crosses_a_wall, escapes_from_a_cycle
from bifwork.phase_space.frame import Frame
from bifwork.phase_space.marginal import attracting_parts
from bifwork.phase_space.results import OUTSIDE, Attractor, Cycle, Identity, as_rows
from bifwork.phase_space.sentence import sentence_of
from bifwork.phase_space.skeleton.axes import points_along
from bifwork.phase_space.skeleton.build import Skeleton
from bifwork.phase_space.skeleton.shape import digest
from bifwork.simulation.integrator import rates_at
from bifwork.steady_states.results import Equilibria

LEAVING = "orbits leave the domain or grow without bound"


def _absent(frame: Frame, states: Floats) -> list[int]:
    """The populations that are zero on all these rows."""
    return np.flatnonzero((frame.system.low == 0) & (states == 0).all(axis=0)).tolist()


def _attractor(frame: Frame, kind: str, position: int | None, states: Floats) -> Attractor:
    return Attractor(kind, position, tuple(frame.system.states[j] for j in _absent(frame, states)))


def _identity(
    frame: Frame, code: str | None, basis: str, attractors: Sequence[Attractor], remarks: list[str]
) -> Identity:
    system = frame.system
    populations = [state for state, low in zip(system.states, system.low) if low == 0]
    remarks = remarks + ["not all of the portrait is known"] * (code is None)
    sentence = sentence_of(attractors, system.states, populations, remarks)
    sentence = "without noise, " * has_noise(system.model) + sentence
    # With a letter first, or a spreadsheet would read some as numbers.
    return Identity(code and "p" + digest(code), basis, sentence, tuple(attractors))


def _attractors(frame: Frame, sinks: Sequence[int], cycles: Sequence[Cycle]) -> list[Attractor]:
    return [
        *(_attractor(frame, "equilibrium", k, frame.places[[k]]) for k in sinks),
        *(_attractor(frame, "cycle", k, as_rows(cycle.state)) for k, cycle in enumerate(cycles) if cycle.stable),
    ]


def of_skeleton(skeleton: Skeleton) -> Identity:
    frame, roles, shape = skeleton.follower.frame, skeleton.follower.roles, skeleton.shape
    attractors = _attractors(frame, [k for k, role in enumerate(roles) if role.attracts], skeleton.cycles)
    attractors += [Attractor("loop", None, ()) for _ in (shape.attracting_loops() if shape else ())]
    centres = ["closed orbits surround a centre"] * any(role.sense for role in roles)
    escapes = any(edge.kind == "separatrix" and edge.end == OUTSIDE for edge in skeleton.edges)
    if (attractors or centres) and (escapes or crosses_a_wall(frame) or escapes_from_a_cycle(skeleton)):
        remarks = [*centres, f"some {LEAVING}"]
    else:
        remarks = centres or [LEAVING] * bool(shape and not attractors)
    return _identity(frame, shape.code() if shape else None, "skeleton", attractors, remarks)


def of_line(frame: Frame) -> tuple[Identity, list[str]]:
    """With one independent state: the equilibria in their order, and which way the flow runs between them."""
    system, j = frame.system, frame.plane[0]
    order = np.argsort(frame.places[:, j]).tolist()
    stops, ways = [frame.low[j], *frame.places[order, j], frame.high[j]], list[int | None]()
    for a, b in zip(stops, stops[1:]):
        states = system.whole_states(points_along(np.array([[a], [b]])))
        signs = set(np.sign(rates_at(system, states)[:, j])) - {0}
        ways.append(0 if b - a <= 1e-13 * frame.sizes[j] else int(signs.pop()) if signs in ({1}, {-1}) else None)
    sinks = [k for k, below, above in zip(order, ways, ways[1:]) if below == 1 or above == -1]
    remarks = [f"{'some ' * bool(sinks)}{LEAVING}"] * (ways[0] == -1 or ways[-1] == 1)
    identity = _identity(
        frame, None if None in ways else f"line {ways}", "skeleton", _attractors(frame, sinks, ()), remarks
    )
    return identity, ["The portrait has no identifier: the flow stops or turns where no equilibrium is."] * (
        None in ways
    )


def of_sets(
    frame: Frame,
    found: Equilibria,
    cycles: Sequence[Cycle],
    irregular: Sequence[Floats] = (),
    remarks: Sequence[str] = (),
    sinks: Sequence[int] = (),
    loops: Sequence[Sequence[int]] = (),
    escapes: bool = False,
) -> Identity:
    """From the invariant sets alone: the stability of each, and which populations it lacks.

    `sinks` are equilibria that were seen to attract, though their kind does not say so. Each of the `loops` is a
    list of saddles. `escapes` says that an orbit was seen to grow without bound.
    """
    attractors = _attractors(frame, [k for k, e in enumerate(found) if e.stable or k in sinks], cycles)
    attractors += [_attractor(frame, "irregular", None, states) for states in irregular]
    attractors += [_attractor(frame, "loop", None, frame.places[list(saddles)]) for saddles in loops]
    parts = attracting_parts(frame, found.continua)
    attractors += dict.fromkeys(_attractor(frame, "continuum", None, states) for states in parts)
    entries = [
        *(
            f"point {e.unstable} {e.hyperbolic or e.kind} {_absent(frame, frame.places[[k]])}"
            for k, e in enumerate(found)
        ),
        *(
            f"cycle {cycle.period if frame.system.is_map else cycle.stable} {_absent(frame, as_rows(cycle.state))}"
            for cycle in cycles
        ),
        *(f"irregular {_absent(frame, states)}" for states in irregular),
        *(f"loop {len(saddles)}" for saddles in loops),
        *(f"continuum {c.dimension} {_absent(frame, as_rows(c.state))}" for c in found.continua),
    ]
    remarks = [*remarks, *["there is a continuum of equilibria"] * bool(found.continua)]
    if escapes or (not frame.system.is_map and crosses_a_wall(frame)):
        remarks.append(f"{'some ' * bool(attractors)}{LEAVING}")
    return _identity(
        frame,
        f"{frame.system.model.time} {len(frame.system.independent)} {sorted(entries)}",
        "invariant sets",
        attractors,
        remarks,
    )
