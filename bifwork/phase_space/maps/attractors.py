"""The attractors of a map, as the orbits from many starts find them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bifwork.arrays import Floats, Ints
from bifwork.phase_space.attractors import is_steady, mingles
from bifwork.phase_space.frame import Frame
from bifwork.simulation.integrator import jacobians_at
from bifwork.simulation.map_fates import CELLS, ESCAPED, RESTLESS, UNDEFINED, Traps, map_fates, orbits_from
from bifwork.steady_states.find import initial_state
from bifwork.steady_states.system import System

STARTS, STEPS, MORE_STEPS = 200, 2100, 66_000
LONGEST = 256  # period
MOST_ATTRACTORS = 16
HORIZON = 1e9  # frames


def closed_orbit(system: System, state: Floats, period: int, sizes: Floats) -> tuple[Floats, float] | None:
    """By Newton's method: the orbit near `state` with this period or a divisor of it, and its largest multiplier."""
    free, unit = system.independent, np.eye(len(system.independent))
    for _ in range(20):
        (orbit,), product = orbits_from(system, state[None], period + 1), unit
        with np.errstate(all="ignore"):
            for matrix in jacobians_at(system, orbit[:-1]):
                product = (matrix + unit) @ product
        if not (np.isfinite(product).all() and np.isfinite(orbit).all()):
            return None
        step = system.link @ np.linalg.lstsq(product - unit, (orbit[0] - orbit[-1])[free])[0]
        state = np.where(orbit.any(axis=0), state + step, 0.0)
        if (abs(step) < 1e-11 * sizes).all():
            returns = (abs(orbit[1:] - orbit[0]) < 1e-8 * sizes).all(axis=1)
            return (
                (orbit[: returns.argmax() + 1], float(abs(np.linalg.eigvals(product)).max())) if returns[-1] else None
            )
    return None


def _cover(grid: Ints, cells: Ints) -> None:
    """Mark the cells that an orbit visits. Where it fills an area, so many neighbours too that it stays among them."""
    earlier, later = (tuple(part.T) for part in np.split(cells, [len(cells) * 9 // 10]))
    grid[earlier] = 1
    for _ in range(4):
        if grid[later].mean() > 0.98:
            break
        for lines in (grid, grid.T):
            lines[1:] |= lines[:-1]
            lines[:-1] |= lines[1:]
    grid[later] = 1


def _keeps_volume(system: System, orbit: Floats) -> bool:
    """Whether volumes along an orbit neither shrink nor grow in the long run, as in a conservative map."""
    count = len(system.independent)
    with np.errstate(all="ignore"):
        growth = np.linalg.slogdet(jacobians_at(system, orbit) + np.eye(count))[1].cumsum()
        return bool(count > 1 and np.ptp(growth) < min(20, 1.5 * np.ptp(growth[: len(growth) // 2]) + 1e-6))


def _draws_in(frame: Frame, k: int) -> bool:
    """Whether the laps round a neutral fixed point shrink. On an ellipse the distance falls too, for a while."""
    system, place = frame.system, frame.places[k]
    nudge = system.link @ (0.01 * frame.spacings[k] * frame.sizes)[system.independent]
    (orbit,) = orbits_from(
        system, np.where(place + nudge > system.high, place - nudge, place + nudge)[None], MORE_STEPS
    )
    early, late = (np.ptp(half / frame.sizes, axis=0).max() for half in np.array_split(orbit, 2))
    return bool(late < 0.95 * early)


def _may_attract(frame: Frame, k: int) -> bool:
    point = frame.equilibria[k]
    if point.stable:
        return True
    if point.hyperbolic or point.unstable:
        return False
    return not point.eigenvalues.imag.any() or _draws_in(frame, k)


def trial_states(frame: Frame) -> Floats:
    """The initial state, states beside the fixed points, and others all over the frame."""
    system, random, free = frame.system, np.random.default_rng(0), frame.system.independent
    spread = system.whole_states(random.uniform(frame.low[free], frame.high[free], (STARTS, len(free))))
    nudges = 1e-3 * (random.uniform(-1, 1, (8, len(free))) * frame.sizes[free]) @ system.link.T
    states = np.vstack([initial_state(system), (frame.places[:20, None] + nudges).reshape(-1, system.size), spread])
    return states[((system.low <= states) & (states <= system.high)).all(axis=1)]


@dataclass
class MapAttractors:
    frame: Frame
    cycles: list[Floats] = field(default_factory=list)  # the points of each stable periodic orbit
    clouds: list[Floats] = field(default_factory=list)  # a long orbit on each attractor without a period
    fates: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # of the trial states

    @cached_property
    def sinks(self) -> list[int]:
        """The fixed points that may attract an open set."""
        return [k for k in range(len(self.frame.equilibria)) if _may_attract(self.frame, k)]

    @property
    def owners(self) -> Ints:
        """For each fate that is not negative: the position of a fixed point, or after those of a cycle or a cloud."""
        first = len(self.frame.equilibria)
        cycles = [first + k for k, cycle in enumerate(self.cycles) for _ in cycle]
        return np.array([*self.sinks, *cycles, *(first + len(self.cycles) + np.arange(len(self.clouds)))], np.int64)

    def traps(self) -> Traps:
        frame, system, plane = self.frame, self.frame.system, list(self.frame.plane)
        slack, reach = 1e-12 * frame.sizes, HORIZON * frame.sizes
        box = np.maximum(system.low - slack, frame.low - reach), np.minimum(system.high + slack, frame.high + reach)
        rows = [
            [
                *frame.places[k],
                min(1e-6, 1e-3 * frame.spacings[k]) * frame.equilibria[k].stable,
                0.02 * frame.spacings[k],
            ]
            for k in self.sinks
        ]
        rows += [[*state, 1e-7, 0.0] for cycle in self.cycles for state in cycle]
        grids, extents = np.zeros((len(self.clouds), CELLS, CELLS), np.int64), np.zeros((len(self.clouds), 4))
        for cloud, grid, extent in zip(self.clouds, grids, extents):
            spans = np.maximum(np.ptp(cloud, axis=0), 1e-6 * frame.sizes)[plane]
            extent[:] = *(cloud.min(axis=0)[plane] - 0.01 * spans), *(1.02 * spans / CELLS)
            _cover(grid, ((cloud[:, plane] - extent[:2]) / extent[2:]).astype(int))
        points = np.reshape(rows, (-1, system.size + 2)).astype(float)
        return Traps(np.array([*box, frame.sizes]), points, grids, extents, frame.plane)

    def _add(self, state: Floats) -> bool:
        """The attractor of an orbit that has not ended at a known one, if that can be told."""
        frame, system = self.frame, self.frame.system
        (orbit,) = orbits_from(system, state[None], MORE_STEPS, 2 * STEPS)
        if not ((system.low <= orbit) & (orbit <= system.high) & np.isfinite(orbit)).all():
            return False
        orbit = np.where(frame.positive & (abs(orbit[-LONGEST:]).max(axis=0) < 1e-14 * frame.sizes), 0.0, orbit)
        misses = (abs(orbit[-2 : -LONGEST - 2 : -1] - orbit[-1]) / frame.sizes).max(axis=1)
        for period in (np.flatnonzero(misses < 1e-4)[:4] + 1).tolist():
            if (found := closed_orbit(system, orbit[-1], period, frame.sizes)) and found[1] < 1 - 1e-9:
                points, known = found[0], np.vstack([frame.places, *self.cycles])
                is_new = len(points) > 1 and (abs(known - points[0]) / frame.sizes).max(axis=1).min(initial=1) > 1e-8
                self.cycles += [np.roll(points, -points[:, frame.plane[0]].argmin(), axis=0)] * bool(is_new)
                return bool(is_new)
        if not is_steady(frame, orbit[-9000:]) or any(mingles(frame, orbit, known) for known in self.clouds):
            return False
        self.clouds += [orbit] * (is_new := not _keeps_volume(system, orbit[-20_000:]))
        return is_new

    def search(self) -> "MapAttractors":
        system = self.frame.system
        states, self.fates = map_fates(system, trial_states(self.frame), self.traps(), STEPS)
        for _ in range(MOST_ATTRACTORS):
            if not len(rows := np.flatnonzero(self.fates == RESTLESS)):
                break
            is_new = any(self._add(states[row]) for row in rows[:: 1 + len(rows) // 3])
            if is_new:  # the fates are numbered anew
                rows = np.flatnonzero(self.fates >= RESTLESS)
                states[rows], self.fates[rows] = map_fates(system, states[rows], self.traps(), STEPS)
            else:
                states[rows], self.fates[rows] = map_fates(system, states[rows], self.traps(), MORE_STEPS)
                break
        return self

    @property
    def is_settled(self) -> bool:
        return RESTLESS not in self.fates

    def remarks(self) -> list[str]:
        texts = {
            ESCAPED: "leave the domain or grow without bound",
            UNDEFINED: "reach a point where the map is undefined",
        }
        return [
            f"{'some ' * bool((self.fates != fate).any())}orbits {text}"
            for fate, text in texts.items()
            if fate in self.fates
        ]

    def warnings(self) -> list[str]:
        texts = [f"Some orbits have no period up to {LONGEST}. They may be chaotic, or lie on an invariant curve."]
        slow = ["Some orbits reached no attractor. They may be neutral or very slow, or an attractor is missing."]
        return texts * bool(self.clouds) + slow * (not self.is_settled)
