"""The connections of a planar flow over one parameter's range, whether or not a cycle leads to them.

The gap of each pair of separatrices is sampled between the special points of the equilibria, and its zeros are located.
"""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.scalar_roots import Bracket, narrow
from bifwork.exploration.lines import passes, rims
from bifwork.exploration.one_parameter.links import CLOSED, Link, sight_at
from bifwork.exploration.results import Diagram
from bifwork.phase_space.results import Place
from bifwork.phase_space.skeleton.sight import Sight
from bifwork.phase_space.skeleton.strands import ROUGH

MOST_SPLITS = 4  # of a step over which a separatrix changes its end
MOST_PAIRS = 400
HASTY, PATIENT = 4, 20  # trials, after which a gap that has not shrunk is taken to jump
NOISE = 1e-7  # a gap that stays below this is a connection that persists


class _Slice(NamedTuple):
    value: float
    sight: Sight


class ConnectionSearch:
    def __init__(self, diagram: Diagram, sizes: Floats) -> None:
        """`diagram` has the equilibria, and `sizes` are those that the states tend to have."""
        self.diagram, self.sizes = diagram, sizes
        ((self.varied, (self.low, self.high)),) = diagram.window.items()
        self.links: list[tuple[Link, int]] = []  # each with the branch of the equilibrium that it leaves
        self.warnings: list[str] = []

    def _guesses(self, value: float) -> list[tuple[int, Floats]]:
        return [
            (number, guess)
            for number, branch in enumerate(self.diagram.branches)
            for _, guess in passes(branch.parameters[self.varied] - value, np.array(list(branch.state.values())).T)
        ]

    def _slice(self, value: float) -> _Slice | None:
        model, guesses = self.diagram.model.updated({self.varied: Fraction(value)}), self._guesses(value)
        sight = sight_at(model, [guess for _, guess in guesses], self.sizes, ROUGH)
        return _Slice(value, sight) if sight else None

    def _value(self, link: Link) -> float:
        return float(link.model.parameters[self.varied])

    def _located(self, first: Link, last: Link, patience: int) -> Link | None:
        tried, usual = list[Link](), min(abs(first.gap), abs(last.gap))

        def trial(value: float, bracket: Bracket) -> tuple[float, float] | None:
            nearest = min([first, last, *tried], key=lambda link: abs(self._value(link) - value))
            if not (link := nearest.moved({self.varied: value}, [guess for _, guess in self._guesses(value)])):
                return None
            tried.append(link)
            is_jump = len(tried) >= patience and min(abs(link.gap) for link in tried) > 0.3 * usual
            is_settled = abs(bracket.newer - value) < 1e-12 * (self.high - self.low) or abs(link.gap) < 1e-12
            return None if is_jump or is_settled else (value, link.gap)

        narrow(trial, Bracket(self._value(first), first.gap, self._value(last), last.gap))
        best = min(tried, key=lambda link: abs(link.gap), default=None)
        return best if best and abs(best.gap) < CLOSED else None

    def _between(self, before: _Slice, after: _Slice, splits: int) -> Iterator[Link]:
        brackets, found = list[tuple[Link, Link]](), list[Link]()
        for pair in before.sight.pairs():
            if (same := after.sight.matched(before.sight, pair)) is not None:
                first, last = Link(before.sight, pair), Link(after.sight, same)
                if first.gap * last.gap < 0 and max(abs(first.gap), abs(last.gap)) > NOISE and first.kind == last.kind:
                    brackets.append((first, last))
        for first, last in sorted(brackets, key=lambda ends: abs(ends[0].gap - ends[1].gap)):
            # A steep zero looks like a jump at first. It is worth a long search if it would explain a new end.
            is_changed = all(
                before.sight.strand(a).trail.end != after.sight.strand(b).trail.end
                for a, b in zip(first.pair, last.pair)
            )
            found += filter(None, [self._located(first, last, PATIENT if is_changed and not found else HASTY)])
        yield from found
        if not found and splits and _ends(before.sight) != _ends(after.sight):
            for middle in filter(None, [self._slice((before.value + after.value) / 2)]):
                yield from self._between(before, middle, splits - 1)
                yield from self._between(middle, after, splits - 1)

    def _share_an_end(self, link: Link, other: Link) -> bool:
        if abs(self._value(link) - self._value(other)) > 1e-7 * (self.high - self.low):
            return False
        return any(link.sight.match(other.sight, theirs) == own for own, theirs in zip(link.pair, other.pair))

    def _add(self, link: Link) -> None:
        """Beyond a connection an orbit goes on along the next one, and seems to make a longer one."""
        rivals = [other for other, _ in self.links if self._share_an_end(link, other)]
        if all(link.orbit.time[-1] < other.orbit.time[-1] for other in rivals):
            guesses = self._guesses(self._value(link))
            branch, _ = min(guesses, key=lambda pair: abs((pair[1] - link.saddles[0]) / self.sizes).max())
            self.links = [*(entry for entry in self.links if entry[0] not in rivals), (link, branch)]

    def run(self, count: int) -> None:
        """With about so many slices."""
        special = [p.parameters[self.varied] for p in self.diagram.points if p.kind not in ("mark", "hopf")]
        ends = [branch.parameters[self.varied][row] for branch in self.diagram.branches for row in (0, -1)]
        cuts = np.unique([self.low, self.high, *special, *ends])
        for a, b in zip(cuts, cuts[1:]):
            if b - a < 1e-7 * (self.high - self.low) or not (middle := self._slice(a + 0.4371 * (b - a))):
                continue
            if len(middle.sight.pairs()) > MOST_PAIRS:
                self.warnings = ["There are too many saddles to search for connections. Narrow the domain."]
            elif middle.sight.pairs():
                pieces = int(np.ceil(count * (b - a) / (self.high - self.low))) + 1
                values = [*(a + (b - a) * (np.arange(pieces) + 0.3813) / pieces), *rims(a, b, 1e-5), *rims(a, b, 1e-2)]
                values += [*np.geomspace(a, b, count // 2)[1:-1]] if 0 < 20 * a < b else []
                slices = sorted([middle, *filter(None, map(self._slice, values))], key=lambda part: part.value)
                for before, after in zip(slices, slices[1:]):
                    for link in self._between(before, after, MOST_SPLITS):
                        self._add(link)


def _ends(sight: Sight) -> Counter[Place]:
    return Counter(sight.strand(k).trail.end for k in range(len(sight.starts)))
