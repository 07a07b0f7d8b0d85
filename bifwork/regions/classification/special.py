"""The equilibria at a point of the border, and what happens to them there.

The formulas of the families may fail at such a point, so the equations are solved afresh. The solutions are then
matched with the families' branches at two points that lie extremely near, one on each side.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import isclose
from typing import NamedTuple

from flint import fmpq

from bifwork.algebra.hurwitz import Inertia, cayley_transform, inertia_at
from bifwork.algebra.matrices import Matrix, characteristic, null_vectors
from bifwork.algebra.points import Point, solutions_at
from bifwork.algebra.polynomials import Orthant, rational
from bifwork.algebra.work import TooHard, Work
from bifwork.regions.classification.census import Branch, CensusTaker, NotGeneral, Outcome, Rest, Slot, Type
from bifwork.regions.classification.field import Field, Piece

OFFSET = fmpq(1, 10**80)  # relative; branches that meet in a fourfold root are then 1e-20 apart
ROUNDING_BITS = 450  # of the point, far below the offset
SAME_STATE = 1e-12  # relative
SAME_ZERO = 1e-16
HUGE = 1e15  # a branch that large is on its way through infinity
# The real branches that run into an equilibrium with a zero eigenvalue, from the two sides.
BY_BRANCHES = {(0, 2): "fold", (2, 2): "transcritical", (1, 3): "pitchfork"}


class Invasion(NamedTuple):
    """The states at the positions `invaders` can invade the `resident` on one `side`: 0 or 1."""

    resident: Slot
    invaders: tuple[int, ...]
    side: int
    is_backward: bool
    is_of_sink: bool


class Change(NamedTuple):
    kind: str
    slots: tuple[Slot, ...]
    invasion: Invasion | None = None


@dataclass(frozen=True, eq=False)
class Special:
    outcome: Outcome
    changes: tuple[Change, ...]
    sides: tuple[Point, Point]


def beside(point: Point, parameters: Sequence[int]) -> tuple[Point, Point]:
    """The direction has no simple ratios, so that it crosses any surface."""
    centre = point.rounded(ROUNDING_BITS)
    sides = [centre, centre]
    for k, variable in enumerate(parameters):
        size = rational(Fraction(abs(point.floats[variable]) or 1).limit_denominator(10**12)) or fmpq(1, 10**12)
        step = OFFSET * size * fmpq(1009 + 613 * k * k, 1013 + 389 * k)
        sides = [side.moved(variable, centre.values[variable] + way * step) for side, way in zip(sides, (-1, 1))]
    return sides[0], sides[1]


def _is_saddle_node(field: Field, piece: Piece, point: Point, adjugate: Matrix, work: Work) -> bool:
    """Whether the quadratic coefficient w.B(v, v) on the centre manifold is not zero."""
    right, left = null_vectors(adjugate)
    coefficient = sum(
        left[i] * right[j] * right[k] * point.value_of(entry.derivative(state, work))
        for i, row in enumerate(piece.jacobian)
        for j, entry in enumerate(row)
        for k, state in enumerate(field.variables.states)
        if left[i] != 0 and right[j] != 0 and right[k] != 0
    )
    return coefficient != 0 and point.root.sign_of(coefficient) != 0


def _type_at(field: Field, piece: Piece, point: Point, work: Work) -> Type | None:
    """None if this solution is outside its piece."""
    signs = [point.sign_of(wall.value.top) * point.sign_of(wall.value.bottom) for wall in piece.walls]
    if any(side < 0 or (side == 0 and wall.is_strict) for side, wall in zip(signs, piece.walls)):
        return None
    present = tuple(k for k, value in enumerate(field.coordinates) if point.sign_of(value.top))
    if any(side == 0 and wall.is_switch for side, wall in zip(signs, piece.walls)):
        return Type(present, Inertia(), "non-smooth")
    work.spend(len(piece.rates) ** 3 * point.cost)
    jacobian = [[point.value_of(entry) for entry in row] for row in piece.jacobian]
    parts, adjugate = characteristic(jacobian, point.root.polynomial)
    spectrum = inertia_at(point.root, cayley_transform(parts) if field.equations.is_map else parts)
    if spectrum.critical == spectrum.zero == 1 and _is_saddle_node(field, piece, point, adjugate, work):
        return Type(present, spectrum, "saddle-node")
    return Type(present, spectrum, "non-hyperbolic" if spectrum.critical else "")


def _inside(branches: Sequence[Branch]) -> dict[Slot, Type]:
    return {branch.slot: branch.type for branch in branches if branch.slot and branch.type}


def _invasion(sides: Sequence[Sequence[Branch]]) -> Invasion | None:
    """If a branch with more states comes in through an equilibrium that stays."""
    first, second = map(_inside, sides)
    staying, passing = sorted(first.keys() & second.keys()), sorted(first.keys() ^ second.keys())
    if len(staying) != 1 or len(passing) != 1:
        return None
    before, after = first[staying[0]], second[staying[0]]
    invaders = tuple(k for k in (first | second)[passing[0]].present if k not in before.present)
    if not invaders or before.spectrum.unstable == after.spectrum.unstable:
        return None
    side = int(after.spectrum.unstable > before.spectrum.unstable)
    is_backward = (passing[0] in second) != bool(side)
    return Invasion(staying[0], invaders, side, is_backward, 0 in (before.spectrum.unstable, after.spectrum.unstable))


def _changes_at(rest: Rest, sides: Sequence[Sequence[Branch]], is_map: bool) -> Iterator[Change]:
    """`sides` have the branches that run into it."""
    near = [kind for side in sides for kind in _inside(side).values()]
    usual = near[0] if near else Type((), Inertia())
    spectrum = rest.type.spectrum
    if rest.type.critical == "non-smooth" != usual.critical:
        yield Change("border-collision", rest.slots)
    if spectrum.zero > usual.spectrum.zero:
        fewer, more = sorted(map(len, sides))
        yield Change(BY_BRANCHES.get((fewer, more), "branch-point"), rest.slots, _invasion(sides))
    elif not rest.type.critical and len(_inside(sides[0])) != len(_inside(sides[1])):
        yield Change("leaves-domain", rest.slots)
    if spectrum.imaginary > usual.spectrum.imaginary:
        yield Change("neimark-sacker" if is_map else "hopf", rest.slots)
    if spectrum.infinite > usual.spectrum.infinite:
        yield Change("flip", rest.slots)


def _losses(unmatched: Sequence[Branch], on_jumps: Sequence[Sequence[float]], has_continuum: bool) -> Iterator[Change]:
    """Of the branches in the domain that run into no equilibrium."""
    slots: dict[str, set[Slot]] = {}
    for branch in unmatched:
        if branch.slot:
            is_huge = max(map(abs, branch.state)) > HUGE
            kind = "infinity" if is_huge else "continuum" if has_continuum else "singular"
            if any(_is_near(branch.state, state) for state in on_jumps):
                kind = "border-collision"
            slots.setdefault(kind, set()).add(branch.slot)
    yield from (Change(kind, tuple(sorted(found))) for kind, found in slots.items())


def _is_near(a: Sequence[float], b: Sequence[float]) -> bool:
    return all(isclose(x, y, rel_tol=SAME_STATE, abs_tol=SAME_ZERO) for x, y in zip(a, b))


def _aligned(sides: Sequence[list[Branch]], taker: CensusTaker) -> Sequence[list[Branch]]:
    """Roots that are numbered by their order get other numbers when some vanish. The fuller side's numbers hold."""
    for family in taker.numbered_by_order:
        own = [[k for k, one in enumerate(side) if one.slot and one.slot.family == family] for side in sides]
        fewer = int(len(own[1]) < len(own[0]))
        for k in own[fewer]:
            branch, others = sides[fewer][k], (sides[1 - fewer][j] for j in own[1 - fewer])
            near = [other.slot for other in others if _is_near(other.state, branch.state)]
            if len(near) == 1:
                sides[fewer][k] = replace(branch, slot=near[0])
    return sides


def special_at(field: Field, taker: CensusTaker, point: Point, work: Work) -> Special | None:
    """None if it is too hard."""
    variables = field.variables
    signs = {state: side for state, side in variables.orthant.signs.items() if state in variables.states}
    orthant = Orthant(signs, variables.orthant.closed)
    sides = beside(point, variables.parameters)
    found, has_continuum = [], False
    try:
        branches = _aligned([taker.branches(side) for side in sides], taker)
        for piece in field.pieces:
            equations = [rate.top for rate in piece.rates]
            solutions, is_open = solutions_at(point, equations, variables.states, piece.denominators, orthant, work)
            has_continuum |= is_open
            found += [(solution, _type_at(field, piece, solution, work)) for solution in solutions]
    except (TooHard, NotGeneral):
        return None
    rests, changes, unmatched = [], list[Change](), [*branches[0], *branches[1]]
    on_jumps = []
    for solution, kind in found:
        state = [float(solution.root.value_of(solution.value_of(value))) for value in field.coordinates]
        if kind is None:  # a branch in the domain can tend to it only if it is on a switch, where another piece holds
            on_jumps.append(state)
            continue
        near = [[branch for branch in side if _is_near(branch.state, state)] for side in branches]
        unmatched = [branch for branch in unmatched if not _is_near(branch.state, state)]
        # A state for which zero is nothing special does not count as absent where it passes through zero.
        passing = [set(other.present) for side in near for other in _inside(side).values()]
        kept = set.intersection(*passing) - field.equations.bounded_by_zero if passing else set()
        kind = kind._replace(present=tuple(sorted({*kind.present, *kept})))
        is_simple = len(near[0]) == len(near[1]) == 1  # then its name may change, but nothing meets it
        slots = _inside(near[1]) or _inside(near[0]) if is_simple else _inside([*near[0], *near[1]])
        rests.append(Rest(tuple(sorted(slots)), kind))
        changes += _changes_at(rests[-1], near, field.equations.is_map)
    changes += _losses(unmatched, on_jumps, has_continuum)
    return Special(Outcome(tuple(sorted(rests)), has_continuum), tuple(sorted(changes, key=lambda c: c[:2])), sides)
