"""The coordinates in which a cycle is computed.

Conserved totals are removed. A state that cannot cross zero is carried as its logarithm, or as its logit if
it cannot cross an upper bound either, so that a cycle may pass as near to such a face as it likes.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import product

import numpy as np

from bifwork.arrays import Complexes, Floats, Ints
from bifwork.model.cancellation import without_cancellation
from bifwork.model.derivatives import jacobian
from bifwork.model.expression import ONE, Expr, call, guards, name, number, reguard, substitute, total
from bifwork.model.factors import assemble, factorise, merge, terms
from bifwork.model.identity import vanishes
from bifwork.model.model import Model
from bifwork.model.numbers import Ranges
from bifwork.model.removable import without_removable_zeros
from bifwork.native.program import Program, compiled
from bifwork.native.tape import enclose, record
from bifwork.steady_states.cases import Case
from bifwork.steady_states.system import System
from bifwork.steady_states.walls import keeps_positive

LINEAR, LOGARITHM, LOGIT = range(3)
LEAST_SCALE = 0.1  # of a state's usual size, for a linear coordinate that is small on the first cycle
MOST_ITERATIONS = 12  # of Newton's method for an equilibrium,
LAST_STEP, GRAIN = 1e-9, 1e-15  # which ends at this share of the given sizes, or of the state itself


def _power_of_two(size: float) -> float:
    """The nearest. Scaling by it is exact, and few programs need to be compiled."""
    return float(2 ** np.round(np.log2(size)))


class Flow:
    """A model with one or two parameters varied, and the rates of its independent states."""

    def __init__(self, model: Model, window: Ranges, usual: Floats, telling: Floats | None = None) -> None:
        """`usual` is the size that each state tends to have, and `telling` that of each parameter at special points."""
        self.telling = np.full(len(window), np.inf) if telling is None else telling
        self.model = model
        self.window = dict(window)
        self.usual = usual
        self.varied = tuple(window)
        self.scratch: dict[int, dict[str, Floats]] = {}  # shared by its families, which are followed in turn
        self.system = system = System(model, self.varied[0])
        self.fixed = {key: value for key, value in model.parameters.items() if key not in window}
        self.names = [system.states[i] for i in system.independent]
        self.whole = Case.of([], {**model.domain, **window})
        self.values = {state: name(state) for state in model.states}
        for kept in system.totals:
            others = (name(s) * w for s, w in kept.weights.items() if s != kept.dependent)
            self.values[kept.dependent] = substitute([system.level(kept)], self.fixed)[0] - total(others)
        rates = self._resolved(substitute([system.rates[i] for i in system.independent], self.fixed))
        self.rates = without_cancellation(substitute(rates, self.values), frozenset(self.names))

    def with_totals(self, states: Floats, parameters: Floats) -> Floats:
        """`states` with the totals that the varied parameters ask for, if any of those is a total."""
        system = self.system
        for kept in system.totals:
            shares = system.shares(kept)
            if not shares.keys().isdisjoint(self.varied):
                rest = substitute([system.level(kept)], self.fixed | dict.fromkeys(self.varied, 0))[0].value
                level = float(rest) + parameters @ np.array([float(shares.get(key, 0)) for key in self.varied])
                j = system.states.index(kept.dependent)
                states = states.copy()
                states[..., j] = level + states[..., system.independent] @ system.link[j]
        return states

    def _resolved(self, rates: tuple[Expr, ...]) -> tuple[Expr, ...]:
        """Without the switches that keep their side all over the domain, which would hide a factor."""
        sides = {}
        for guard in guards(rates):
            (low,), (high,) = enclose(record([guard], self.whole.unknowns), *self.whole.box)
            if low >= 0 or high <= 0:
                sides[guard] = ONE if low >= 0 else -ONE
        return reguard(rates, sides)

    def _per_head(self, state: str, rate: Expr) -> dict[int, Expr]:
        """For x' = x g, (log x)' = g. For x' = x (top - x) g, (logit x)' = top g."""
        x = name(state)
        powers = factorise(rate, self.whole.least)
        if powers.get(x, 0) < 1:
            if not self._keeps_positive(state):
                return {}
            return {LOGARITHM: total(without_removable_zeros([term / x for term in terms(rate)], self.names))}
        powers = merge(powers, {x: Fraction(1)}, -1)
        rates = {LOGARITHM: assemble(powers)}
        top = self.top(state)
        for (base, power), sign in product(powers.items(), (1, -1)):
            if power >= 1 and vanishes(base - sign * (top - x)):
                rates[LOGIT] = sign * top * assemble(merge(powers, {base: Fraction(1)}, -1))
        return rates

    @cached_property
    def per_head(self) -> list[dict[int, Expr]]:
        """For each state, the rate of its logarithm and of its logit, where these exist."""
        return list(map(self._per_head, self.names, self.rates))

    def _keeps_positive(self, state: str) -> bool:
        (own,) = substitute([self.system.rates[self.model.states.index(state)]], self.fixed)
        return keeps_positive(own, state, self.whole.ranges)

    def top(self, state: str) -> Fraction:
        high = self.model.domain[state][1]
        return high if isinstance(high, Fraction) and high > 0 else Fraction(1)

    @cached_property
    def _linearised(self) -> Program:
        return compiled((*self.rates, *jacobian(self.rates, self.names)), (*self.names, *self.varied))

    def linearise(self, state: Floats, parameters: Floats) -> tuple[Floats, Floats]:
        """The rates of the independent states and their Jacobian, at a whole state."""
        n = len(self.names)
        outputs = self._linearised(state[self.system.independent], parameters)
        return outputs[:n], outputs[n:].reshape(n, n)

    def eigenvalues(self, state: Floats, parameters: Floats) -> Complexes:
        """Of the Jacobian; NaN where the field has none."""
        matrix = self.linearise(state, parameters)[1]
        return np.linalg.eigvals(matrix) + 0j if np.isfinite(matrix).all() else np.full(len(matrix), np.nan + 0j)

    def equilibrium_near(self, state: Floats, parameters: Floats, sizes: Floats) -> Floats | None:
        """By Newton's method."""
        state = self.with_totals(state, parameters)
        for _ in range(MOST_ITERATIONS):
            rates, matrix = self.linearise(state, parameters)
            try:
                with np.errstate(all="ignore"):
                    step = self.system.link @ np.linalg.solve(matrix, rates)
                    state = state - step
            except np.linalg.LinAlgError:
                return None
            if (abs(step) <= LAST_STEP * sizes + GRAIN * abs(state)).all():
                return state
        return None

    def chart_for(self, states: Floats) -> Chart:
        """Coordinates that suit a cycle through these rows of states."""
        kinds, scales = [], []
        for i, state, rates in zip(self.system.independent, self.names, self.per_head):
            values = states[:, i]
            top = float(self.top(state))
            largest = abs(values).max()
            if LOGIT in rates and values.min() > 0 and values.max() < top:
                kinds.append(LOGIT)
                scales.append(top)
            elif LOGARITHM in rates and (values.min() > 0 or values.max() < 0):
                kinds.append(LOGARITHM)
                scales.append(np.sign(values[0]) * _power_of_two(max(largest, self.usual[i])))
            else:
                kinds.append(LINEAR)
                scales.append(_power_of_two(max(largest, LEAST_SCALE * self.usual[i])))
        return Chart(self, np.array(kinds), np.array(scales))


@dataclass(frozen=True, eq=False)
class Chart:
    """For each independent state x: its kind of coordinate u, and s in x = s u, s exp(u) or s / (1 + exp(-u))."""

    flow: Flow
    kinds: Ints
    scales: Floats

    @cached_property
    def _formulas(self) -> tuple[tuple[Expr, ...], tuple[Expr, ...]]:
        """The rates, and what is positive within the domain. The coordinates keep the names of their states."""
        flow = self.flow
        places = {}
        rates = []
        limits = []
        for k, (state, kind, size) in enumerate(zip(flow.names, self.kinds, self.scales)):
            u = name(state)
            scale = number(flow.top(state) if kind == LOGIT else size)
            places[state] = (scale * u, scale * call("exp", u), scale / (1 + call("exp", -u)))[int(kind)]
            rates.append(flow.rates[k] / scale if kind == LINEAR else flow.per_head[k][int(kind)])
        for (state, value), usual in zip(flow.values.items(), flow.usual):
            kind, size = dict(zip(flow.names, zip(self.kinds, self.scales))).get(state, (LINEAR, 1.0))
            for sign, end in zip((1, -1), flow.model.domain[state]):
                is_at_infinity = kind != LINEAR and end == 0 and sign * size > 0
                is_at_infinity |= kind == LOGIT and end == flow.top(state)
                if isinstance(end, Fraction) and not is_at_infinity:
                    limits.append(sign * (value - end) / number(_power_of_two(usual)))
        return substitute(rates, places), substitute(limits, places)

    @cached_property
    def switches(self) -> int:
        return len(guards(self._formulas[0]))

    @cached_property
    def program(self) -> Program:
        """From coordinates, parameters and sides: the rates and guards, their Jacobian, and the limits."""
        rates, limits = self._formulas
        unknowns = (*self.flow.names, *self.flow.varied)
        sides = {guard: f"side {index}" for index, guard in enumerate(guards(rates))}
        rows = reguard([*rates, *sides], {guard: name(side) for guard, side in sides.items()})
        return compiled((*rows, *jacobian(rows, unknowns), *limits), (*unknowns, *sides.values()))

    def coordinates(self, states: Floats) -> Floats:
        values = states[..., self.flow.system.independent] / self.scales
        for i in np.flatnonzero(self.kinds):
            values[..., i] = np.log(values[..., i]) - (np.log1p(-values[..., i]) if self.kinds[i] == LOGIT else 0)
        return values

    def derivatives(self, state: Floats) -> Floats:
        """The change of each independent state with its coordinate."""
        values = state[self.flow.system.independent]
        return np.choose(self.kinds, [self.scales, values, values * (1 - values / self.scales)])

    def states(self, coordinates: Floats) -> Floats:
        system = self.flow.system
        values = coordinates.copy()
        with np.errstate(over="ignore"):
            for i in np.flatnonzero(self.kinds):
                values[..., i] = 1 / (1 + np.exp(-values[..., i])) if self.kinds[i] == LOGIT else np.exp(values[..., i])
        values *= self.scales
        return system.whole_states(values) if system.totals else values
