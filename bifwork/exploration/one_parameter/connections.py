"""The connections of a planar flow over one parameter's range, whether or not a cycle leads to them.

The splitting distance of each pair of separatrices is sampled between the special points of the equilibria, and its
zeros are located. Widths are shares of the range.
"""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.scalar_roots import ZeroSearch
from bifwork.exploration.lines import GRID_OFFSET, rims, spans_decades, states_at
from bifwork.exploration.one_parameter.separatrix_pairs import CLOSED, FINE_TOLERANCE, SeparatrixPair, sight_at
from bifwork.exploration.resolution import telling_sizes
from bifwork.exploration.results import Diagram
from bifwork.kinds import Kind
from bifwork.phase_space.frame import Frame
from bifwork.phase_space.results import Place
from bifwork.phase_space.skeleton.sight import Sight
from bifwork.phase_space.skeleton.strands import ROUGH

MOST_SPLITS = 4  # of a step over which a separatrix changes its end
WIDEST = 100  # times the parameter's size; a range counts as no wider
FLATTER = 0.1  # of another frame's size, in some state
MOST_PAIRS = 400
HASTY, PATIENT = 4, 20  # trials, after which a distance is taken to jump
UNSHRUNK = 0.3  # if it keeps this share
SAME_VALUE = 1e-7  # a width within which two connections, or two special points, are at one place
SLICE_OFFSET = 0.3813  # of each cell of the grid; the gap's first slice has another
RIMS = (1e-5, 1e-2)  # slices this far inside each gap, since connections crowd towards special points


class _Slice(NamedTuple):
    value: float
    sight: Sight

    @property
    def ends(self) -> Counter[Place]:
        return Counter(self.sight.strand(k).trail.end for k in range(len(self.sight.starts)))


def _ends_differ(first: SeparatrixPair, last: SeparatrixPair) -> bool:
    """Whether both separatrices go elsewhere after the step."""
    indices = zip(first.indices, last.indices)
    return all(first.sight.strand(a).trail.end != last.sight.strand(b).trail.end for a, b in indices)


class ConnectionSearch:
    def __init__(self, diagram: Diagram, sizes: Floats) -> None:
        """`diagram` has the equilibria, and `sizes` are those that the states tend to have."""
        self.diagram = diagram
        self.sizes = sizes
        ((self.varied, (self.low, self.high)),) = diagram.window.items()
        self.width = self.high - self.low
        (self.telling,) = telling_sizes(diagram)
        self.found: dict[SeparatrixPair, int] = {}  # each with the branch of the equilibrium that it leaves
        self.has_too_many = False  # saddles, in a part of the range

    def _width_at(self, value: float) -> float:
        """What tolerances are shares of, so that a range far wider than the values of interest does not blur them."""
        return min(self.width, WIDEST * max(abs(value), float(self.telling)))

    def _guesses(self, value: float) -> list[Floats]:
        return [guess for branch in self.diagram.branches for _, guess in states_at(branch, value)]

    def _slice(self, value: float) -> _Slice | None:
        model = self.diagram.model.updated({self.varied: Fraction(value)})
        sight = sight_at(model, self._guesses(value), self.sizes, ROUGH)
        return _Slice(value, sight) if sight else None

    def _value(self, pair: SeparatrixPair) -> float:
        return float(pair.model.parameters[self.varied])

    def _measured_in(self, frame: Frame, pair: SeparatrixPair) -> SeparatrixPair:
        """Distances are in frames, so those of a much flatter one cannot be compared."""
        if (pair.sight.frame.sizes > FLATTER * frame.sizes).all():
            return pair
        return pair.moved({self.varied: self._value(pair)}, like=frame) or pair

    def _located(self, first: SeparatrixPair, last: SeparatrixPair, patience: int) -> SeparatrixPair | None:
        widest = max(first.sight.frame, last.sight.frame, key=lambda frame: frame.sizes.prod())
        first, last = (self._measured_in(widest, pair) for pair in (first, last))
        trials = list[SeparatrixPair]()
        usual = min(abs(first.splitting_distance), abs(last.splitting_distance))
        least = np.inf
        search = ZeroSearch.between(
            self._value(first), first.splitting_distance, self._value(last), last.splitting_distance
        )
        for value in search.places():
            nearest = min([first, last, *trials], key=lambda pair: abs(self._value(pair) - value))
            # Just at a connection its line may be invariant, and so an axis, on which no distance is measured.
            places = value, value + FINE_TOLERANCE * self._width_at(value)
            tries = (nearest.moved({self.varied: place}, self._guesses(value), widest) for place in places)
            if not (pair := next(filter(None, tries), None)):
                break
            trials.append(pair)
            least = min(least, abs(pair.splitting_distance))
            is_jump = len(trials) >= patience and least > UNSHRUNK * usual
            if is_jump or abs(search.place - value) < FINE_TOLERANCE * self._width_at(value) or least < FINE_TOLERANCE:
                break
            search.record(value, pair.splitting_distance)
        return min(trials, key=lambda pair: abs(pair.splitting_distance)) if least < CLOSED else None

    def _brackets(self, before: _Slice, after: _Slice) -> Iterator[tuple[SeparatrixPair, SeparatrixPair]]:
        for indices in before.sight.pairs():
            if (same := after.sight.matched(before.sight, indices)) is not None:
                first, last = SeparatrixPair(before.sight, indices), SeparatrixPair(after.sight, same)
                a = first.splitting_distance
                b = last.splitting_distance
                persists = max(abs(a), abs(b)) <= CLOSED
                if a * b < 0 and not persists and first.kind == last.kind:
                    yield first, last

    def _between(self, before: _Slice, after: _Slice, splits: int) -> Iterator[SeparatrixPair]:
        found = list[SeparatrixPair]()
        brackets = self._brackets(before, after)
        for first, last in sorted(
            brackets, key=lambda ends: abs(ends[0].splitting_distance - ends[1].splitting_distance)
        ):
            # A steep zero looks like a jump at first. It is worth a long search if it would explain a new end.
            if pair := self._located(first, last, PATIENT if _ends_differ(first, last) and not found else HASTY):
                found.append(pair)
        yield from found
        is_unexplained = not found and splits and before.ends != after.ends
        if is_unexplained and (middle := self._slice((before.value + after.value) / 2)):
            yield from self._between(before, middle, splits - 1)
            yield from self._between(middle, after, splits - 1)

    def _share_an_end(self, pair: SeparatrixPair, other: SeparatrixPair) -> bool:
        if abs(self._value(pair) - self._value(other)) > SAME_VALUE * self._width_at(self._value(pair)):
            return False
        return any(pair.sight.match(other.sight, theirs) == own for own, theirs in zip(pair.indices, other.indices))

    def _branch_of(self, pair: SeparatrixPair) -> int:
        value = self._value(pair)
        saddle = pair.saddles[0]
        branches = enumerate(self.diagram.branches)
        misses = (
            (abs((guess - saddle) / self.sizes).max(), k) for k, own in branches for _, guess in states_at(own, value)
        )
        return min(misses)[1]

    def _add(self, pair: SeparatrixPair) -> None:
        """Beyond a connection an orbit goes on along the next one, and seems to make a longer one."""
        rivals = [other for other in self.found if self._share_an_end(pair, other)]
        if all(pair.orbit.time[-1] < other.orbit.time[-1] for other in rivals):
            for other in rivals:
                del self.found[other]
            self.found[pair] = self._branch_of(pair)

    def _values(self, a: float, b: float, count: int) -> Iterator[float]:
        pieces = int(np.ceil(count * (b - a) / self.width)) + 1
        yield from a + (b - a) * (np.arange(pieces) + SLICE_OFFSET) / pieces
        for inset in RIMS:
            yield from rims(a, b, inset)
        if spans_decades(a, b):
            yield from np.geomspace(a, b, count // 2)[1:-1]

    def run(self, count: int) -> None:
        """With about so many slices."""
        special = [p.parameters[self.varied] for p in self.diagram.points if p.kind not in (Kind.MARK, Kind.HOPF)]
        ends = [branch.parameters[self.varied][row] for branch in self.diagram.branches for row in (0, -1)]
        for a, b in pairwise(np.unique([self.low, self.high, *special, *ends])):
            if b - a < SAME_VALUE * self._width_at(a) or not (middle := self._slice(a + GRID_OFFSET * (b - a))):
                continue
            if len(middle.sight.pairs()) > MOST_PAIRS:
                self.has_too_many = True
            elif middle.sight.pairs():
                slices = [middle, *filter(None, map(self._slice, self._values(a, b, count)))]
                for before, after in pairwise(sorted(slices, key=lambda each: each.value)):
                    for pair in self._between(before, after, MOST_SPLITS):
                        self._add(pair)
