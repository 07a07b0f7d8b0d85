"""The equilibria at a rational point in general position, from the formulas of their families. All is exact."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bifwork.algebra.hurwitz import Inertia, inertia_at
from bifwork.algebra.lines import ROOT_ISOLATION
from bifwork.algebra.points import ROOT, Point
from bifwork.algebra.polynomials import Polynomial, coefficients, cost_of_value, univariate_at
from bifwork.algebra.quotients import Quotient
from bifwork.algebra.real_roots import RealRoot, real_roots
from bifwork.regions.classification.families import Family


class Slot(NamedTuple):
    """Which equilibrium it is: the position of its family, and of its `root` there.

    The roots of a quadratic are told apart by the sign before the square root; those of a higher degree by their order
    within the domain.
    """

    family: int
    root: int


class Type(NamedTuple):
    """What tells equilibria apart. `critical` is empty for a hyperbolic one, and else what a catalogue calls it."""

    present: tuple[int, ...]
    spectrum: Inertia
    critical: str = ""


Census = tuple[tuple[Slot, Type], ...]  # the equilibria in the domain


class Rest(NamedTuple):
    """An equilibrium at any point, with the `slots` of those that meet in it."""

    slots: tuple[Slot, ...]
    type: Type


class Label(NamedTuple):
    """What the points of one region share."""

    types: tuple[Type, ...]
    has_continuum: bool


class Outcome(NamedTuple):
    """The equilibria at any point."""

    rests: tuple[Rest, ...]
    has_continuum: bool = False

    @property
    def label(self) -> Label:
        return Label(tuple(sorted(rest.type for rest in self.rests)), self.has_continuum)


@dataclass(frozen=True)
class Branch:
    """A real root of a family. One outside the domain has neither `slot` nor `type`."""

    state: list[float]
    slot: Slot | None
    type: Type | None


class NotGeneral(Exception):
    """The point is on the border."""


def _in_root(value: Quotient) -> tuple[list[Polynomial], list[Polynomial]]:
    return coefficients(value.top, ROOT), coefficients(value.bottom, ROOT)


class _Reader:
    def __init__(self, family: Family, position: int) -> None:
        self.family = family
        self.position = position
        self.walls = [_in_root(wall) for wall in family.walls]
        self.blocks = [[coefficients(part, ROOT) for part in parts] for parts in family.blocks]
        self.coordinates = [_in_root(value) for value in family.coordinates]
        polynomials = [family.polynomial, *(part for parts in family.blocks for part in parts)]
        polynomials += [side for wall in family.walls for side in (wall.top, wall.bottom)]
        self.cost = sum(map(cost_of_value, polynomials)) + ROOT_ISOLATION * family.degree**2

    def roots(self, point: Point) -> Iterator[tuple[RealRoot, Slot | None]]:
        polynomial = univariate_at(self.family.parts, point.values)
        slope = polynomial.derivative()
        if polynomial.degree() < self.family.degree or not polynomial.gcd(slope).is_constant():
            raise NotGeneral
        roots = real_roots(polynomial)
        walls = [[univariate_at(side, point.values) for side in wall] for wall in self.walls] if roots else []
        inside = 0
        for root in roots:
            signs = [root.sign_of(top) * root.sign_of(bottom) for top, bottom in walls]
            if 0 in signs:
                raise NotGeneral
            if -1 in signs:
                yield root, None
                continue
            yield root, Slot(self.position, int(root.sign_of(slope) > 0) if self.family.degree == 2 else inside)
            inside += 1

    def type_at(self, root: RealRoot, point: Point) -> Type:
        if not self.family.is_smooth:
            return Type(self.family.present, Inertia(), "non-smooth")
        counts = []
        for block in self.blocks:
            parts = [univariate_at(part, point.values) for part in block]
            if not any(map(root.sign_of, reversed(parts))):
                raise NotGeneral
            counts.append(inertia_at(root, parts))
        spectrum = Inertia(*map(sum, zip(*counts)))
        if spectrum.critical and not self.family.is_critical:
            raise NotGeneral
        return Type(self.family.present, spectrum, "non-hyperbolic" if spectrum.critical else "")

    def state_at(self, root: RealRoot, point: Point) -> list[float]:
        sides = [[root.value_of(univariate_at(side, point.values)) for side in value] for value in self.coordinates]
        return [float(top / bottom) for top, bottom in sides]


class CensusTaker:
    def __init__(self, families: Sequence[Family]) -> None:
        self._readers = [_Reader(family, position) for position, family in enumerate(families)]
        self.cost = sum(reader.cost for reader in self._readers)
        self.numbered_by_order = [position for position, family in enumerate(families) if family.degree > 2]

    def census(self, point: Point) -> Census | None:
        """None if the point is seen not to be in general position."""
        try:
            return tuple(
                (slot, reader.type_at(root, point))
                for reader in self._readers
                for root, slot in reader.roots(point)
                if slot
            )
        except NotGeneral:
            return None

    def branches(self, point: Point) -> list[Branch]:
        """Raises NotGeneral."""
        return [
            Branch(reader.state_at(root, point), slot, slot and reader.type_at(root, point))
            for reader in self._readers
            for root, slot in reader.roots(point)
        ]
