"""Points all over a parameter space: across scales, next to the boundaries, between close ones, and on them.

They are short decimals wherever that is possible, since any of them may become a witness.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import numpy as np

from bifwork import progress
from bifwork.arrays import Flags, Floats, Ints
from bifwork.regions.atlases.window import Point
from bifwork.regions.audit.surfaces import onto_surface
from bifwork.regions.catalogues.conditions import OUTSIDE, UNDEFINED, Conditions
from bifwork.regions.catalogues.crossings import Crossing, along_lines, locate

SPREADS = (0.03, 0.3, 1.0, 2.0)  # of the logarithm of a parameter
FAR = 100.0
OFFSETS = (0.03, 0.001)  # from a boundary, relative to the parameter that crosses it
SCATTERED, LINES = 100, 12  # for each point that a region is to get


@dataclass(frozen=True, eq=False)
class Probe:
    """`origin` says how the point was come by. If it stands for an irrational one, that parameter is `rounded`."""

    point: Point
    signs: Ints
    origin: str
    rounded: str = ""


def _decimal(value: float, digits: int) -> Fraction:
    return Fraction(f"{min(max(value, -1e300), 1e300):.{digits}g}")


def _floats(points: Sequence[Point], names: Sequence[str]) -> Floats:
    return np.array([[float(point[key]) for key in names] for point in points]).reshape(len(points), len(names))


def membership(conditions: Conditions, signs: Ints) -> tuple[Flags, Flags]:
    """The regions that each row is surely in, and possibly in, whatever the connections that were not measured."""
    members = []
    for choice in product((-1, 0, 1), repeat=len(conditions.slow)):
        chosen, slow = signs.copy(), signs[:, conditions.slow]
        chosen[:, conditions.slow] = np.where(slow == UNDEFINED, choice, slow)
        members.append(conditions.members(chosen))
    return np.logical_and.reduce(members), np.logical_or.reduce(members)


class Pool:
    """`probes` lie in the parameter space, and their regions are known. At the `unmeasured` points they are not.

    `size` is how many a region is to get. `irrational` ones serve only to find gaps and overlaps.
    """

    def __init__(
        self,
        conditions: Conditions,
        centres: Sequence[Point],
        fixed: Mapping[str, Fraction],
        size: int,
        irrational: bool,
    ) -> None:
        self._conditions, self._fixed, self._size, self._irrational = conditions, fixed, size, irrational
        self._names, self._random = conditions.parameters, np.random.default_rng(0)
        self._free = [k for k, key in enumerate(self._names) if key not in fixed]
        self.unmeasured: list[Point] = []
        probes = self._probes([(centre | dict(fixed), "given") for centre in centres])
        if self._free:
            size = max(size // 3, min(2 * size, 24))
            probes += self._probes([*self._scattered(centres, SCATTERED * size), *self._far(centres)])
            probes += self._at_boundaries(self._bases(probes, LINES * size))
        unique = {tuple(probe.point.values()): probe for probe in reversed(probes)}
        probes = [probe for probe in probes if unique[tuple(probe.point.values())] is probe]
        self.probes = self._measured(probes) if conditions.slow and probes else probes

    def _inside(self, signs: Ints) -> Flags:
        return self._conditions.labels(signs) != OUTSIDE

    def _probes(self, found: Sequence[tuple[Point, str]]) -> list[Probe]:
        points, conditions = [point for point, _ in found], self._conditions
        signs = conditions.blind.decided_signs(_floats(points, self._names), points.__getitem__)
        return [Probe(point, row, origin) for (point, origin), row, ok in zip(found, signs, self._inside(signs)) if ok]

    def _scattered(self, centres: Sequence[Point], count: int) -> Iterator[tuple[Point, str]]:
        """Some parameters keep their values, which keeps a point on a surface that depends on no others."""
        random = self._random
        for _ in range(count):
            point = centres[int(random.integers(len(centres)))] | dict(self._fixed)
            spread, share = SPREADS[random.integers(len(SPREADS))], (0.5, 1)[random.integers(2)]
            for key in (self._names[k] for k in self._free if random.random() < share):
                flip = random.random() < (0.5 if not point[key] else 0.15 * (spread >= 1))
                value = (float(point[key]) or 1.0) * (-1 if flip else 1) * random.lognormal(0, spread)
                point[key] = _decimal(value, 2 + (spread < 0.1))
            yield point, f"spread {spread}"

    def _far(self, centres: Sequence[Point]) -> Iterator[tuple[Point, str]]:
        """Each parameter alone, at a much larger and a much smaller scale."""
        moves = list(product(centres, (self._names[k] for k in self._free), (FAR, 1 / FAR)))
        for centre, key, factor in (moves[k] for k in self._random.permutation(len(moves)).tolist()):
            yield centre | dict(self._fixed) | {key: _decimal((float(centre[key]) or 1.0) * factor, 2)}, "far"

    def _bases(self, probes: Sequence[Probe], count: int) -> list[Point]:
        """As many from each combination of signs, however rare it is."""
        seen, ranks = Counter[bytes](), []
        for probe in probes:
            seen[probe.signs.tobytes()] += 1
            ranks.append(seen[probe.signs.tobytes()])
        order = np.argsort(ranks, kind="stable")
        return [probes[order[k % len(order)]].point for k in range(count if probes else 0)]

    def _crossings(self, bases: Sequence[Point]) -> Iterator[tuple[Point, list[Crossing]]]:
        factors = np.geomspace(1e-2, 1e2, 40) * 1.0137  # off the round values, where boundaries like to be
        factors = np.concatenate([-factors[::-1], factors])
        lines = np.repeat(_floats(bases, self._names)[:, None], len(factors), axis=1)
        for line, axis in zip(lines, self._random.choice(self._free, len(bases))):
            line[:, axis] = (abs(line[0, axis]) or 1.0) * factors
        found: dict[tuple[int, bytes], dict[float, Crossing]] = {}
        for crossing in along_lines(self._conditions.blind, lines) if bases else ():
            line_of = found.setdefault((crossing.axis, np.delete(crossing.point, crossing.axis).tobytes()), {})
            line_of[crossing.point[crossing.axis]] = crossing
        for base, axis in product(bases, self._free):
            if on_line := found.pop((axis, np.delete(_floats([base], self._names)[0], axis).tobytes()), None):
                yield base, [on_line[value] for value in sorted(on_line)]

    def _at_boundaries(self, bases: Sequence[Point]) -> list[Probe]:
        near, on, tries = list[tuple[Point, str]](), list[Probe](), Counter[object]()
        for base, crossings in progress.each(list(self._crossings(bases)), "Finding boundaries"):
            key = self._names[axis := crossings[0].axis]
            values = [float(c.point[axis]) * (abs(c.point[axis]) > 1e-12 * (abs(base[key]) or 1)) for c in crossings]
            for a, b in zip(values, values[1:]):
                if b - a > 1e-6 * (size := max(abs(a), abs(b))):
                    near.append((base | {key: _decimal((a + b) / 2, 2 + int(np.log10(2 * size / (b - a))))}, "between"))
            for value, crossing in zip(values, crossings):
                for offset, side in product(OFFSETS, (-1, 1)):
                    beside = value + side * offset * (abs(value) or abs(float(base[key])) or 1)
                    near.append((base | {key: _decimal(beside, 2 - int(np.log10(offset)))}, f"offset {offset}"))
                tries[kind := (crossing.atoms, crossing.before, crossing.after, axis)] += 1
                if crossing.atoms and tries[kind] <= max(self._size, 12) and crossing.on != OUTSIDE:
                    on += self._on(base | {key: Fraction(value)}, key, crossing.atoms[0])
        return self._probes(near) + on

    def _on(self, point: Point, key: str, atom: int) -> Iterator[Probe]:
        found = onto_surface(self._conditions, point, key, atom, self._irrational)
        if found and self._inside(found[1][None])[0]:
            yield Probe(found[0], found[1], "on", "" if found[2] else key)

    def _measured(self, probes: list[Probe]) -> list[Probe]:
        """Of the points whose region hangs on a connection a few are measured, which is slow. The rest are dropped."""
        conditions = self._conditions
        hangs = np.not_equal(*membership(conditions, np.array([probe.signs for probe in probes]))).any(axis=1)
        open_ = [probe for probe, hang in zip(probes, hangs) if hang and not probe.rounded]
        open_ = [probe for probe in open_ if probe.origin == "given" or probe.origin.startswith("spread")]
        known = []
        for probe in progress.each(open_[: 4 * self._size], "Measuring connections"):
            signs = conditions.exact_signs(probe.point)
            if np.array_equal(*membership(conditions, signs[None])):
                known.append(Probe(probe.point, signs, probe.origin))
            else:
                self.unmeasured.append(probe.point)
        return [probe for probe, hang in zip(probes, hangs) if not hang] + known + list(self._connected(known))

    def _connected(self, known: Sequence[Probe]) -> Iterator[Probe]:
        """A point on each connection and points beside it, from the closest two probes that it parts."""
        conditions, values = self._conditions, _floats([probe.point for probe in known], self._names)
        for atom in conditions.slow:
            below, above = ([k for k, probe in enumerate(known) if probe.signs[atom] == sign] for sign in (-1, 1))
            pairs = [(values[a], values[b]) for a, b in product(below, above)]
            if not pairs:
                continue
            start, end = min(pairs, key=lambda p: (abs(p[0] - p[1]) / (abs(p[0]) + abs(p[1]) + 1e-300)).sum())
            (crossing,) = locate(conditions, start[None], end[None], np.array([atom]), np.array([1]))
            for target, digits in ((crossing.point, 17), (start, 6), (end, 6)):
                place = crossing.point + 0.1 * (target - crossing.point)
                point = {key: _decimal(value, digits) for key, value in zip(self._names, place)} | dict(self._fixed)
                signs = conditions.exact_signs(point)
                is_known = np.array_equal(*membership(conditions, signs[None])) and self._inside(signs[None])[0]
                if is_known and (signs[atom] == 0) == (target is crossing.point):
                    yield Probe(point, signs, "connection")
