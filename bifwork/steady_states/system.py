"""A model at its parameter values, ready for numerical work."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from bifwork.arrays import Floats
from bifwork.errors import InputError
from bifwork.model.derivatives import along, jacobian
from bifwork.model.expression import ZERO, Expr, guards, name, number, reguard, substitute, walk
from bifwork.model.model import Model, named_totals_of, right_sides
from bifwork.model.numbers import ball, spell_values, to_float
from bifwork.model.totals import Total, find_totals
from bifwork.native.program import Program, compiled
from bifwork.native.tape import Tape, record
from bifwork.steady_states.exponents import with_whole_exponents

_RESTRICTED = ("log", "asin", "acos", "acosh", "atanh")


def placeholders(label: str, count: int) -> tuple[str, ...]:
    """Names that no model can have."""
    return tuple(f"{label} {index}" for index in range(count))


@lru_cache(maxsize=32)
def _on_sides(expressions: tuple[Expr, ...], switches: tuple[Expr, ...]) -> tuple[Expr, ...]:
    return reguard(expressions, dict(zip(switches, map(name, placeholders("side", len(switches))))))


@lru_cache(maxsize=32)
def _forms(rows: tuple[Expr, ...], states: tuple[str, ...], inputs: tuple[str, ...]) -> Program:
    orders, directions = [rows], list[str]()
    for label in "uvw":
        directions += (components := placeholders(label, len(states)))
        orders.append(along(orders[-1], dict(zip(states, map(name, components)))))
    return compiled((*orders[2], *orders[3]), (*inputs, *directions))


_jacobian = lru_cache(maxsize=32)(jacobian)


def domain_box(model: Model) -> Floats:
    """Two rows: the states' lower and upper bounds."""
    return np.array([[to_float(end) for end in model.domain[state]] for state in model.states]).T.copy()


def neighbours(low: Floats, high: Floats, state: Floats, radius: Floats, tiny: float = 1e-100) -> Floats:
    """Points of the domain very close to `state`, along each axis and each way, and along two diagonals."""
    directions = np.vstack([np.eye(len(state)), np.linspace(1, 1.7, len(state))])
    points = state + np.vstack([directions, -directions]) * (1e-10 * abs(state) + 2 * radius + tiny)
    return np.clip(points, low, high)


class System:
    """The unknowns are the states and, last, the `varied` parameter if there is one, and a `second`.

    Machine code takes the parameters as inputs, so it is shared between parameter points. It also
    takes a side, +1 or -1, for each switch: with the sides held, the equations are smooth.

    The `rates` of a map are the changes in one step, so its fixed points are equilibria, and each multiplier is one
    more than an eigenvalue. With a `period`, the system is that of so many steps in one.
    """

    def __init__(self, model: Model, varied: str | None = None, second: str | None = None, *, period: int = 1) -> None:
        self.model, self.varied, self.states, self.period = model, varied, model.states, period
        self.size = len(self.states)
        self.unknowns = (*self.states, *(key for key in (varied, second) if key))
        self.fixed = {key: value for key, value in model.parameters.items() if key not in self.unknowns}
        self.constants = np.array([float(value) for value in self.fixed.values()])
        self.inputs = (*self.unknowns, *self.fixed)
        self.low, self.high = domain_box(model)
        step = with_whole_exponents(right_sides(model), self.fixed)
        self.is_map, self.images = model.time == "discrete", step
        for _ in range(period - 1):
            self.images = substitute(step, dict(zip(self.states, self.images)))
        self.rates = tuple(f - name(s) for f, s in zip(self.images, self.states)) if self.is_map else self.images
        self.guards = tuple(guards(self.rates))
        self.side_names = placeholders("side", len(self.guards))
        bound = substitute(self.rates, self.fixed)
        self._refuse_undefined(bound)
        # The last states become the dependent ones, so this order gives the totals as the model names them.
        own = {total.own for total in named_totals_of(model)}
        order = sorted(range(self.size), key=lambda i: self.states[i] in own)
        found = find_totals([bound[i] for i in order], [self.states[i] for i in order])
        self.totals = [total for total in found if total.weights.keys() <= model.initial.keys()]
        self.loose_totals = [total for total in found if total not in self.totals]
        # At rest each total stands in for the equation of its dependent state. All states stay
        # unknowns, because a small one would lose its digits as a difference of large ones.
        laws = {total.dependent: total.sum - self.level(total) for total in self.totals}
        self.equations = tuple(laws.get(state, rate) for state, rate in zip(self.states, self.rates))
        self.independent = np.array([i for i, s in enumerate(self.states) if s not in laws], dtype=np.int64)
        self.link = self._link()

    def amount(self, total: Total) -> Fraction:
        return sum((weight * self.model.initial[state] for state, weight in total.weights.items()), Fraction())

    def shares(self, total: Total) -> dict[str, Fraction]:
        """How its amount changes with each parameter that is a total."""
        return {t.parameter: total.weights[t.own] for t in named_totals_of(self.model) if t.own in total.weights}

    def level(self, total: Total) -> Expr:
        """Its amount, as a formula in the parameters that are totals."""
        shares = self.shares(total).items()
        rest = self.amount(total) - sum(share * self.model.parameters[key] for key, share in shares)
        return sum((name(key) * share for key, share in shares), number(rest))

    def with_totals(self, state: Floats) -> Floats:
        """A state from other parameter values, with the totals that are parameters set to those of the model."""
        moved = [self.states.index(total.dependent) for total in self.totals if self.shares(total)]
        state = state.copy()
        if moved:
            state[moved] = self.whole_states(state[self.independent])[moved]
        return state

    def whole_states(self, coordinates: Floats) -> Floats:
        """From rows of the independent states' values."""
        offset = np.zeros(self.size)
        for total in self.totals:
            offset[self.states.index(total.dependent)] = float(self.amount(total))
        return coordinates @ self.link.T + offset

    def _link(self) -> Floats:
        """The change of all states for a change of the independent ones, within the totals' level set."""
        link = np.eye(self.size)[:, self.independent]
        for total in self.totals:
            weights = [float(total.weights.get(self.states[i], 0)) for i in self.independent]
            link[self.states.index(total.dependent)] = np.negative(weights)
        return np.ascontiguousarray(link)

    def _refuse_undefined(self, bound: Sequence[Expr]) -> None:
        for state, written, rate in zip(self.states, self.rates, bound):
            nodes = walk([rate], lambda node: node.op not in ("switch", "patch"))
            if any(node.op == "div" and node.args[1] is ZERO for node in nodes):
                zeros = [f"{key} = 0" for key, value in self.fixed.items() if value == 0 and key in written.names]
                raise InputError(f"[equations] {state}: division by zero at {', '.join(zeros) or 'these values'}")
            for node in walk([written], lambda node: node.op not in ("switch", "patch")):
                restricted = node.op in _RESTRICTED or (node.op == "pow" and node.args[1].whole is None)
                if restricted and node.names <= self.fixed.keys():
                    (constant,) = self.bound([node])
                    if constant in nodes and not ball(constant, 200).is_finite():
                        values = spell_values({key: self.fixed[key] for key in sorted(node.names)})
                        what = "a root or power" if node.op == "pow" else node.op
                        raise InputError(f"[equations] {state}: {what} is undefined{' at ' * bool(values)}{values}")

    def bound(self, expressions: Sequence[Expr]) -> tuple[Expr, ...]:
        """`expressions` with the exact values of the fixed parameters put in."""
        return substitute(expressions, self.fixed)

    def _held(self, expressions: Sequence[Expr]) -> tuple[Expr, ...]:
        return _on_sides(tuple(expressions), self.guards)

    def piece(self, expressions: Sequence[Expr], sides: Floats) -> tuple[Expr, ...]:
        """`expressions` on these sides of the switches."""
        return reguard(expressions, dict(zip(self.guards, map(number, sides))))

    @cached_property
    def field(self) -> Program:
        """From `inputs`: the rates, then the guards of the switches."""
        return compiled((*self.rates, *self.guards), self.inputs)

    @cached_property
    def mapping(self) -> Program:
        """From `inputs`: the next state of a map."""
        return compiled(self.images, self.inputs)

    @cached_property
    def linearised(self) -> Program:
        """From `inputs` and sides: the equations and guards, then their Jacobian by the unknowns."""
        rows = self._held([*self.equations, *self.guards])
        return compiled((*rows, *_jacobian(rows, self.unknowns)), (*self.inputs, *self.side_names))

    @cached_property
    def jacobian_tape(self) -> Tape:
        """For enclosures of the equations and their Jacobian by the states."""
        return record([*self.equations, *_jacobian(self.equations, self.states)], self.inputs)

    @cached_property
    def forms(self) -> Program:
        """From `inputs`, sides and three directions u, v, w: the derivatives B(u, v) and C(u, v, w)."""
        return _forms(self._held(self.equations), self.states, (*self.inputs, *self.side_names))

    @cached_property
    def curvature(self) -> Program:
        """From `inputs`, sides and weights: the Hessian, by the unknowns, of the weighted sum of the equations."""
        weights = placeholders("weight", self.size)
        weighted = sum((name(w) * row for w, row in zip(weights, self._held(self.equations))), ZERO)
        hessian = jacobian(jacobian([weighted], self.unknowns), self.unknowns)
        return compiled(hessian, (*self.inputs, *self.side_names, *weights))

    def sides(self, point: Floats) -> Floats:
        """The side of each switch that `point` is on."""
        if not self.guards:
            return np.empty(0)
        return np.where(self.field(point, self.constants)[self.size :] >= 0, 1.0, -1.0)

    def inner_sides(self, point: Floats) -> Floats:
        """Like `sides`, but a switch that lies along a face of the domain is seen from within."""
        nudged = point.copy()
        state = nudged[: self.size]
        state += (1e-14 * abs(state) + 1e-100) * ((state <= self.low) * 1.0 - (state >= self.high))
        return self.sides(nudged)

    def sides_around(self, point: Floats, radius: Floats) -> list[Floats]:
        """The different sides that states of the domain very close to `point` are on."""
        if not self.guards:
            return [np.empty(0)]
        n = self.size
        near = neighbours(self.low, self.high, point[:n], radius[:n])
        near = near[(near != point[:n]).any(axis=1)]
        return list(np.unique([self.inner_sides(np.append(state, point[n:])) for state in near], axis=0))

    def resting_sides(self, point: Floats) -> Floats:
        """The sides of the piece whose equilibrium `point` is. On a jump along a face, that is not the inner one."""
        own, inner = self.sides(point), self.inner_sides(point)
        if (own == inner).all():
            return own
        (here, _), (within, matrix) = (self.linearise(point, sides) for sides in (own, inner))
        slack = 1e-9 * abs(np.where(np.isfinite(matrix), matrix, 0)) @ abs(point)
        return own if (abs(within) > abs(here) + slack)[: self.size].any() else inner

    def linearise(self, point: Floats, sides: Floats) -> tuple[Floats, Floats]:
        """The values of the equations and guards, and their Jacobian by the unknowns."""
        rows = self.size + len(self.guards)
        outputs = self.linearised(point, self.constants, sides)
        return outputs[:rows], outputs[rows:].reshape(rows, -1)

    def within_totals(self, matrix: Floats) -> Floats:
        """A Jacobian of the equations, or a stack of them, restricted to the level set of the totals."""
        block = matrix[..., self.independent, : self.size]
        return block @ self.link if self.totals else block

    def place(self, point: Floats) -> str:
        """For a message: the varied parameters, and the first states."""
        order = [*range(self.size, len(self.unknowns)), *range(min(self.size, 5))]
        return spell_values({self.unknowns[j]: point[j] for j in order}, 7)

    def named(self, state: Floats) -> dict[str, float]:
        return {key: float(value) + 0.0 for key, value in zip(self.states, state)}
