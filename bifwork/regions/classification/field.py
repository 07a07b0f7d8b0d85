"""The equations as rational functions, in one ring with the parameters. Switches part them into smooth pieces."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from bifwork.algebra.points import SPARE, Point
from bifwork.algebra.polynomials import Orthant, Polynomial, distinct, ring_of, sign
from bifwork.algebra.quotients import Quotient, leaves_of, quotients_of
from bifwork.algebra.work import TooHard, Work
from bifwork.model.expression import ONE, Expr, guards, name, reguard, walk
from bifwork.model.parser import Comparison, Condition
from bifwork.regions.catalogues.conditions import comparisons
from bifwork.regions.classification.equations import Equations
from bifwork.regions.classification.space import Space

MOST_PIECES = 16


class NotRational(Exception):
    """Its argument is a part of the equations that is to blame."""


class Variables:
    """The variables of the ring: two spare ones, the independent states, the free parameters, and `others`.

    Those are formulas in the parameters, such as exp(-m), that are taken as unknown numbers.
    """

    def __init__(self, equations: Equations, space: Space, others: Sequence[Expr] = ()) -> None:
        leaves = [*map(name, (*equations.rates, *space.free)), *others]
        self.meanings = dict(enumerate(leaves, SPARE + 1))
        self.count = len(leaves) + SPARE + 1
        self.ring = ring_of(self.count)
        self.states = list(self.meanings)[: len(equations.rates)]
        self.parameters = list(self.meanings)[len(self.states) :][: len(space.free)]
        self.names: dict[int, str] = {v: self.meanings[v].value for v in (*self.parameters, *self.states)}
        signs = {v: space.signs[self.names[v]] for v in self.parameters if self.names[v] in space.signs}
        self.of_parameters = Orthant(dict(signs))
        closed = set()
        for variable in self.states:
            low, high = equations.model.domain[self.names[variable]]
            if low >= 0 or high <= 0:
                signs[variable] = sign(low) or sign(high)
                closed |= {variable} if 0 in (low, high) else set()
        signs |= {variable: 1 for variable, leaf in self.meanings.items() if leaf.op in ("exp", "pow")}
        self.orthant = Orthant(signs, frozenset(closed))

    def quotients(self, roots: Sequence[Expr], work: Work) -> list[Quotient]:
        generators = {leaf: self.ring.gen(variable) for variable, leaf in self.meanings.items()}
        if strange := [leaf for leaf in leaves_of(roots) if leaf not in generators]:
            raise NotRational(strange[0])
        return quotients_of(roots, generators, self.ring.constant(1), work)


@dataclass(frozen=True, eq=False)
class Wall:
    """A piece lies where its `value` is not negative. On a switch, the piece with the `strict` wall does not hold."""

    value: Quotient
    is_switch: bool = False
    is_strict: bool = False


@dataclass(frozen=True, eq=False)
class Piece:
    rates: list[Quotient]
    walls: list[Wall]
    jacobian: list[list[Quotient]]
    denominators: list[Polynomial]
    divisors: list[Polynomial]  # those of their factors whose terms do not show them to keep one sign


class Field:
    def __init__(self, equations: Equations, space: Space, work: Work) -> None:
        self.equations = equations
        self.space = space
        self.variables = Variables(equations, space)
        self.coordinates = self.variables.quotients(list(equations.coordinates.values()), work)
        differences = [comparison.difference for comparison in comparisons(space.condition)]
        self.assumed = dict(zip(differences, self.variables.quotients(differences, work)))
        sides = (side for value in self.assumed.values() for side in (value.top, value.bottom))
        orthant = self.variables.of_parameters
        self.edges = {str(f): f for side in sides for f, _ in orthant.changing_factors(side, work)}  # of the space
        limits = [Wall(value) for value in self.variables.quotients(equations.limits, work)]
        self.pieces: list[Piece] = []
        for rates, walls in self._smooth_pieces(list(equations.rates.values()), limits, work):
            if len(self.pieces) == MOST_PIECES:
                raise TooHard
            jacobian = [[rate.derivative(state, work) for state in self.variables.states] for rate in rates]
            bottoms = distinct(value.bottom for value in (*rates, *(wall.value for wall in walls)))
            divisors = distinct(f for one in bottoms for f, _ in self.variables.orthant.changing_factors(one, work))
            self.pieces.append(Piece(rates, walls, jacobian, bottoms, divisors))

    def _smooth_pieces(
        self, rates: Sequence[Expr], walls: list[Wall], work: Work
    ) -> Iterator[tuple[list[Quotient], list[Wall]]]:
        switches = guards(rates)
        if not switches:
            yield self.variables.quotients(rates, work), walls
            return
        (value,) = self.variables.quotients(switches[:1], work)
        orthant = self.variables.orthant
        throughout = 1 if value.top.is_zero() else orthant.weak_sign(value.top) * orthant.weak_sign(value.bottom)
        if throughout:
            yield from self._smooth_pieces(reguard(rates, {switches[0]: throughout * ONE}), walls, work)
            return
        for side, wall in ((ONE, Wall(value, True)), (-ONE, Wall(-value, True, True))):
            yield from self._smooth_pieces(reguard(rates, {switches[0]: side}), [*walls, wall], work)

    @cached_property
    def has_jump(self) -> bool:
        """Whether there is a switch that is not that of abs, min or max."""
        switches = [node.args for node in walk(self.equations.rates.values()) if node.op == "switch"]
        return not all(guard in (a - b, b - a) or (a is guard and b is -guard) for guard, a, b in switches)

    def allows(self, point: Point, condition: Condition | None = None) -> bool:
        """Whether the point is in the parameter space."""
        condition = condition or self.space.condition
        if isinstance(condition, Comparison):
            value = self.assumed[condition.difference]
            below = point.sign_of(value.bottom)
            return bool(below) and below * point.sign_of(value.top) in condition.signs
        verdicts = (self.allows(point, part) for part in condition.parts)
        return all(verdicts) if condition.op == "and" else any(verdicts) != (condition.op == "not")
