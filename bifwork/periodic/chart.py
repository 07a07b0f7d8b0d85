"""The coordinates in which a cycle is computed.

Conserved totals are removed. A state that cannot cross zero is carried as its logarithm, or as its logit if
it cannot cross an upper bound either, so that a cycle may pass as near to such a face as it likes.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from bifwork.arrays import Complexes, Floats, Ints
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

LINEAR, LOGARITHM, LOGIT = range(3)


class Flow:
    """A model with one or two parameters varied, and the rates of its independent states."""

    def __init__(self, model: Model, window: Ranges, usual: Floats) -> None:
        """`usual` is the size that each state tends to have."""
        self.model, self.window, self.usual = model, dict(window), usual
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
        self.rates = substitute(rates, self.values)

    def with_totals(self, states: Floats, parameters: Floats) -> Floats:
        """`states` with the totals that the varied parameters ask for, if any of those is a total."""
        system = self.system
        for kept in system.totals:
            shares = system.shares(kept)
            if not shares.keys().isdisjoint(self.varied):
                rest = substitute([system.level(kept)], self.fixed | dict.fromkeys(self.varied, 0))[0].value
                level = float(rest) + parameters @ np.array([float(shares.get(key, 0)) for key in self.varied])
                j, states = system.states.index(kept.dependent), states.copy()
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

    @cached_property
    def per_head(self) -> list[dict[int, Expr]]:
        """For each state, the rate of its logarithm and of its logit, where these exist."""
        found: list[dict[int, Expr]] = []
        for state, rate in zip(self.names, self.rates):
            powers, x = factorise(rate, self.whole.least), name(state)
            found.append({})
            if powers.get(x, 0) >= 1:
                found[-1][LOGARITHM] = assemble(powers := merge(powers, {x: Fraction(1)}, -1))
                top = self.top(state)
                for base, sign in ((b, s) for b, power in powers.items() if power >= 1 for s in (1, -1)):
                    if vanishes(base - sign * (top - x)):
                        found[-1][LOGIT] = sign * top * assemble(merge(powers, {base: Fraction(1)}, -1))
            elif self._keeps_positive(state):
                shares = (term / x for term in terms(rate))
                found[-1][LOGARITHM] = total(without_removable_zeros([*shares], self.names))
        return found

    def _keeps_positive(self, state: str) -> bool:
        """Whether the domain ends where this state is zero, and no orbit leaves it there."""
        if self.model.domain[state][0] != 0:
            return False
        own = self.system.rates[self.model.states.index(state)]
        on_face = substitute([own], {**self.fixed, state: 0})
        return vanishes(on_face[0]) or enclose(record(on_face, self.whole.unknowns), *self.whole.box)[0][0] >= 0

    def top(self, state: str) -> Fraction:
        high = self.model.domain[state][1]
        return high if isinstance(high, Fraction) and high > 0 else Fraction(1)

    @cached_property
    def _linearised(self) -> Program:
        return compiled((*self.rates, *jacobian(self.rates, self.names)), (*self.names, *self.varied))

    def linearise(self, state: Floats, parameters: Floats) -> tuple[Floats, Floats]:
        """The rates of the independent states and their Jacobian, at a whole state."""
        n, outputs = len(self.names), self._linearised(state[self.system.independent], parameters)
        return outputs[:n], outputs[n:].reshape(n, n)

    def spectrum(self, state: Floats, parameters: Floats) -> Complexes:
        """The Jacobian's eigenvalues; NaN where the field has none."""
        matrix = self.linearise(state, parameters)[1]
        return np.linalg.eigvals(matrix) + 0j if np.isfinite(matrix).all() else np.full(len(matrix), np.nan + 0j)

    def equilibrium_near(self, state: Floats, parameters: Floats, sizes: Floats) -> Floats | None:
        """By Newton's method."""
        state = self.with_totals(state, parameters)
        for _ in range(12):
            rates, matrix = self.linearise(state, parameters)
            try:
                with np.errstate(all="ignore"):
                    step = self.system.link @ np.linalg.solve(matrix, rates)
                    state = state - step
            except np.linalg.LinAlgError:
                return None
            if (abs(step) <= 1e-9 * sizes + 1e-15 * abs(state)).all():
                return state
        return None

    def chart_for(self, states: Floats) -> Chart:
        """Coordinates that suit a cycle through these rows of states."""
        kinds, scales = [], []
        for i, state, rates in zip(self.system.independent, self.names, self.per_head):
            values, top = states[:, i], float(self.top(state))
            if LOGIT in rates and values.min() > 0 and values.max() < top:
                kind, scale = LOGIT, top
            elif LOGARITHM in rates and (values.min() > 0 or values.max() < 0):
                kind, scale = (
                    LOGARITHM,
                    np.sign(values[0]) * 2 ** np.round(np.log2(max(abs(values).max(), self.usual[i]))),
                )
            else:
                kind, scale = LINEAR, 2 ** np.round(np.log2(max(abs(values).max(), 0.1 * self.usual[i])))
            kinds.append(kind)
            scales.append(float(scale))
        return Chart(self, np.array(kinds), np.array(scales))


@dataclass(frozen=True, eq=False)
class Chart:
    flow: Flow
    kinds: Ints
    scales: Floats

    @cached_property
    def _formulas(self) -> tuple[tuple[Expr, ...], tuple[Expr, ...]]:
        """The rates, and what is positive within the domain. The coordinates keep the names of their states."""
        flow, places, rates, limits = self.flow, {}, [], []
        for k, (state, kind, size) in enumerate(zip(flow.names, self.kinds, self.scales)):
            u, scale = name(state), number(flow.top(state) if kind == LOGIT else size)
            places[state] = (scale * u, scale * call("exp", u), scale / (1 + call("exp", -u)))[int(kind)]
            rates.append(flow.rates[k] / scale if kind == LINEAR else flow.per_head[k][int(kind)])
        for (state, value), usual in zip(flow.values.items(), flow.usual):
            kind, size = dict(zip(flow.names, zip(self.kinds, self.scales))).get(state, (LINEAR, 1.0))
            for sign, end in zip((1, -1), flow.model.domain[state]):
                out_of_reach = kind != LINEAR and end == 0 and sign * size > 0
                if isinstance(end, Fraction) and not (out_of_reach or (kind == LOGIT and end == flow.top(state))):
                    limits.append(sign * (value - end) / number(2 ** np.round(np.log2(usual))))
        return substitute(rates, places), substitute(limits, places)

    @cached_property
    def switches(self) -> int:
        return len(guards(self._formulas[0]))

    @cached_property
    def program(self) -> Program:
        """From coordinates, parameters and sides: the rates and guards, their Jacobian, and the limits."""
        (rates, limits), unknowns = self._formulas, (*self.flow.names, *self.flow.varied)
        sides = {guard: f"side {index}" for index, guard in enumerate(guards(rates))}
        rows = reguard([*rates, *sides], {guard: name(side) for guard, side in sides.items()})
        return compiled((*rows, *jacobian(rows, unknowns), *limits), (*unknowns, *sides.values()))

    def coordinates(self, states: Floats) -> Floats:
        values = states[..., self.flow.system.independent] / self.scales
        for i in np.flatnonzero(self.kinds):
            values[..., i] = np.log(values[..., i]) - (np.log1p(-values[..., i]) if self.kinds[i] == LOGIT else 0)
        return values

    def slopes(self, state: Floats) -> Floats:
        """The change of each independent state with its coordinate."""
        values = state[self.flow.system.independent]
        return np.choose(self.kinds, [self.scales, values, values * (1 - values / self.scales)])

    def states(self, coordinates: Floats) -> Floats:
        values, system = coordinates.copy(), self.flow.system
        with np.errstate(over="ignore"):
            for i in np.flatnonzero(self.kinds):
                values[..., i] = 1 / (1 + np.exp(-values[..., i])) if self.kinds[i] == LOGIT else np.exp(values[..., i])
        values *= self.scales
        return system.whole_states(values) if system.totals else values
