"""The part of the state space that a portrait looks at."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bifwork.arrays import Flags, Floats, Ints
from bifwork.model.numbers import spell_values
from bifwork.phase_space.scales import natural_sizes
from bifwork.simulation.integrator import IN_LOGARITHMS, Course
from bifwork.simulation.invariance import is_invariant
from bifwork.steady_states.results import Equilibrium
from bifwork.steady_states.system import System
from bifwork.steady_states.walls import keeps_positive

RELATIVE = 1e-300  # as the size below which a state's error is absolute, this makes it relative throughout
SLOW_ZONE = 1e-2  # of its spacing; so near an isolated equilibrium, a slow orbit is no sign of a continuum


def state_of(equilibrium: Equilibrium) -> Floats:
    return np.array(list(equilibrium.state.values()))


def singular_trap(state: Floats) -> float:
    """In frames, how near an orbit must come to a point without a Jacobian to end there, from whatever direction.

    Cycles do pass the origin at 1e-13. Elsewhere doubles cannot tell so much.
    """
    return 1e-9 if state.any() else 1e-100


def _trap(equilibrium: Equilibrium) -> float:
    if equilibrium.kind == "non-smooth":
        return singular_trap(state_of(equilibrium))
    return 1e-6 if equilibrium.hyperbolic or "focus" in equilibrium.kind else 1e-3


def thinned(states: Floats, sizes: Floats) -> Floats:
    """`states` without the points that a picture could not tell apart."""
    length = np.append(0, np.cumsum(np.linalg.norm(np.diff(states, axis=0) / sizes, axis=1)))
    keep = np.unique(np.floor(length / 1e-3), return_index=True)[1]
    return states[np.union1d(keep, len(states) - 1)]


def _walls(system: System) -> tuple[Floats, Floats]:
    """The domain, cut down to what the conserved totals allow."""
    low, high = system.low.copy(), system.high.copy()
    for total in system.totals * 2:
        weights = {system.states.index(state): float(weight) for state, weight in total.weights.items()}
        for index, weight in weights.items():
            others = [np.sort([w * low[j], w * high[j]]) for j, w in weights.items() if j != index]
            least, most = np.sort((float(system.amount(total)) - sum(others, np.zeros(2))) / weight)
            if max(low[index], least) < min(high[index], most):
                low[index], high[index] = max(low[index], least), min(high[index], most)
    return low, high


def _extent(system: System, points: Floats, natural: Floats) -> tuple[Floats, Floats]:
    """A bounded domain as it is; otherwise room round the points, starting at a wall that is near."""
    low, high = _walls(system)
    if not len(points):
        points = np.clip(np.zeros((1, system.size)), low, high)
    least, most = points.min(axis=0), points.max(axis=0)
    least = np.where(least - low <= 20 * np.maximum(most - least, abs(least)), low, least)
    most = np.where(high - most <= 20 * np.maximum(most - least, abs(most)), high, most)
    size = np.maximum(abs(least), abs(most))
    flat = most - least <= 1e-9 * size
    margin = np.where(flat, np.where(size > 0, size, 1.0), 0.3 * (most - least))
    astray = (natural > 30 * margin) | ((size == 0) & (natural > 0) & (natural < margin / 30))
    # A lone equilibrium beside a wall sits best near the middle.
    margin = np.where(~flat & (np.ptp(points, axis=0) == 0), most - least, margin)
    margin = np.where(astray & (np.ptp(points, axis=0) <= 1e-9 * size), natural, margin)
    bounded = np.isfinite(low) & np.isfinite(high)
    return (
        np.where(bounded, low, np.maximum(low, least - margin)),
        np.where(bounded, high, np.minimum(high, most + margin)),
    )


@dataclass(frozen=True)
class Frame:
    system: System
    equilibria: Sequence[Equilibrium]
    low: Floats
    high: Floats
    positive: Flags  # the states that cannot cross zero
    room: float = 1.0  # in frames, the distance over which the flow stays about linear, if that is more than one

    @staticmethod
    def around(system: System, equilibria: Sequence[Equilibrium], others: Sequence[Floats] = ()) -> "Frame":
        points = np.vstack([np.empty((0, system.size)), *map(state_of, equilibria), *others])
        positive = np.array([is_invariant(system, index, 0.0) for index in range(system.size)])
        natural = np.zeros(system.size)
        if len(system.independent) == 2 and not system.is_map:
            natural = abs(system.link) @ natural_sizes(
                system, points[[k for k, e in enumerate(equilibria) if e.kind != "non-smooth"]]
            )
        low, high = _extent(system, points, natural)
        return Frame(system, equilibria, low, high, positive, float((natural / (high - low)).max(initial=1.0)))

    def zoomed(self, others: Sequence[Floats]) -> "Frame":
        """Closer round the equilibria and `others`, in the states that only the conserved totals bound."""
        system = self.system
        points = np.vstack([self.places, *others])
        if not len(points):
            return self
        least, most = (np.clip(end, self.low, self.high) for end in (points.min(axis=0), points.max(axis=0)))
        # A lone point sits best in the middle, with the nearer wall in view.
        flat = most - least <= 1e-9 * self.sizes
        margin = np.where(flat, np.minimum(least - self.low, self.high - most), 0.3 * (most - least))
        zoom = np.isfinite(_walls(system)).all(axis=0) & np.isinf(system.high - system.low)
        zoom &= margin > 1e-9 * self.sizes
        return replace(
            self,
            low=np.where(zoom, np.maximum(self.low, least - margin), self.low),
            high=np.where(zoom, np.minimum(self.high, most + margin), self.high),
        )

    @property
    def sizes(self) -> Floats:
        return self.high - self.low

    @property
    def plane(self) -> tuple[int, int]:
        """The two states that are drawn."""
        independent = self.system.independent
        return int(independent[0]), int(independent[min(1, len(independent) - 1)])

    @cached_property
    def places(self) -> Floats:
        """Of the equilibria, a row each."""
        return np.reshape([state_of(e) for e in self.equilibria], (-1, self.system.size))

    @cached_property
    def populations(self) -> Flags:
        """The states that cannot cross zero, or that the others replenish there, such as the infected."""
        system = self.system
        rates = zip(system.states, system.bound(system.rates))
        return self.positive | [keeps_positive(rate, state, system.model.domain) for state, rate in rates]

    def distances(self, state: Floats) -> Floats:
        """To each equilibrium, in frames."""
        return (abs(self.places - state) / self.sizes).max(axis=1)

    @cached_property
    def spacings(self) -> Floats:
        """From each equilibrium to the next, and at most one frame."""
        return np.array([np.delete(self.distances(place), k).min(initial=1.0) for k, place in enumerate(self.places)])

    def spelled(self, state: Floats) -> str:
        return spell_values({self.system.states[j]: state[j] + 0.0 for j in self.system.independent[:6]}, 6)

    def eigendirections(self, state: Floats) -> Iterator[tuple[complex, Floats]]:
        """Each eigenvalue, rising, with its direction both ways; the directions are one frame long."""
        system = self.system
        matrix = system.within_totals(system.linearise(state, system.inner_sides(state))[1])
        if np.isfinite(matrix).all():
            values, vectors = np.linalg.eig(matrix)
            for index in np.argsort(values.real):
                scaled = system.link @ vectors[:, index].real / self.sizes
                scaled = np.where(abs(scaled) > 1e-12 * abs(scaled).max(), scaled / abs(scaled).max(), 0)
                yield from ((complex(values[index]), sign * scaled * self.sizes) for sign in (1, -1))

    def area(self, loop: Floats) -> float:
        """Within a closed orbit, in frames."""
        x, y = ((loop - loop[0]) / self.sizes)[:, list(self.plane)].T
        return float(abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2)

    def windings(self, loop: Floats, points: Floats) -> Ints:
        """How often a closed orbit goes round each of these rows of states."""
        offsets = ((np.vstack([loop, loop[:1]]) - points[:, None]) / self.sizes)[..., list(self.plane)]
        angles = np.unwrap(np.arctan2(offsets[..., 1], offsets[..., 0]))
        return np.rint((angles[:, -1] - angles[:, 0]) / (2 * np.pi)).astype(int)

    def course(self, direction: int, reach: float) -> Course:
        """For orbits that go at most `reach` frames outside this one, and end at what attracts them."""
        system, sizes = self.system, self.sizes
        slack = 1e-9 * sizes
        low = np.maximum(system.low - slack, self.low - reach * sizes)
        high = np.minimum(system.high + slack, self.high + reach * sizes)
        # A population's error stays relative however small it gets, or it could never recover.
        box = np.array([low, high, sizes, np.where(self.positive, RELATIVE, 1e-3 * sizes)])
        attracting = "stable" if direction > 0 else "unstable"
        targets = [
            [*state_of(e), _trap(e)] for e in self.equilibria if e.kind.startswith(attracting) or not e.hyperbolic
        ]
        return Course(box, np.reshape(targets, (-1, system.size + 1)).astype(float), self.plane)

    def course_in_logarithms(self, reach: float) -> Course:
        """Forwards, for orbits in space: each population keeps its relative accuracy, and winding ends nothing."""
        course = self.course(1, reach)
        course.box[3, self.populations] = RELATIVE
        return course._replace(turns=np.inf, rare=IN_LOGARITHMS)
