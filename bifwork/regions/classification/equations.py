"""A model's equations as they are classified: with the values that are set, and without dependent states."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

from bifwork.errors import InputError
from bifwork.model.expression import ZERO, Expr, name, number, product, substitute, total
from bifwork.model.model import Model, initial_formulas_of, named_totals_of, parse_formula
from bifwork.model.totals import find_totals


@dataclass(frozen=True)
class Equations:
    """`rates` has that of each independent state; for a map it is the change in one step.

    `coordinates` gives every state of the model in the independent ones. The domain is where no `limit` is negative.
    """

    model: Model
    rates: dict[str, Expr]
    coordinates: dict[str, Expr]
    limits: list[Expr]

    @property
    def is_map(self) -> bool:
        return self.model.time == "discrete"

    @property
    def bounded_by_zero(self) -> set[int]:
        """The positions of those states."""
        return {k for k, ends in enumerate(self.model.domain.values()) if 0 in ends}

    @property
    def populations(self) -> list[str]:
        return [state for state, (low, _) in self.model.domain.items() if low == 0]


def _factors(node: Expr) -> Iterator[Expr]:
    if node.op == "mul":
        for arg in node.args:
            yield from _factors(arg)
    else:
        yield node


def _step(state: str, image: Expr) -> Expr:
    """The change of a state in one step, or for Ricker's x exp(g) a rational stand-in.

    g/(1 + g^2) has the zeros of exp(g) - 1, its slope at them and its sign, and it stays above -1. So the fixed
    points and their stability are the same.
    """
    factors = list(_factors(image))
    exponent = total(factor.args[0] for factor in factors if factor.op == "exp")
    if exponent is not ZERO and product(factor for factor in factors if factor.op != "exp") is name(state):
        return name(state) * exponent / (1 + exponent**2)
    return image - name(state)


def _dependent_states(model: Model, rates: Mapping[str, Expr], fixed: Mapping[str, Fraction]) -> dict[str, Expr]:
    """Each conserved total gives one state in terms of the others."""
    found = {}
    for named in named_totals_of(model):
        others = total(weight * name(state) for state, weight in named.weights.items() if state != named.own)
        (found[named.own],) = substitute([name(named.parameter) - others], fixed)
    rest = [state for state in rates if state not in found]
    unnamed = {}
    for kept in find_totals(substitute([rates[state] for state in rest], found), rest):
        if missing := [state for state in kept.weights if state not in model.initial]:
            raise InputError(
                f"{model.name}: the total {kept} is conserved, but [initial] has no value for {', '.join(missing)}. "
                "Give the initial values; to make the total a free parameter, name it in [totals] too"
            )
        formulas = [formula for state, formula in initial_formulas_of(model).items() if state in kept.weights]
        if any(formula.meaning.names - fixed.keys() for formula in formulas):
            raise InputError(f"{model.name}: the total {kept} follows a free parameter; name it in [totals]")
        amount = sum(weight * model.initial[state] for state, weight in kept.weights.items())
        others = total(weight * name(state) for state, weight in kept.weights.items() if state != kept.dependent)
        unnamed[kept.dependent] = amount - others
    return dict(zip(found, substitute(list(found.values()), unnamed))) | unnamed


def equations_of(model: Model, fixed: Mapping[str, Fraction]) -> Equations:
    written = [parse_formula(model, text, f"[equations] {state}") for state, text in model.equations.items()]
    rates = dict(zip(model.states, substitute(written, fixed)))
    if model.time == "discrete":
        rates = {state: _step(state, image) for state, image in rates.items()}
    dependent = _dependent_states(model, rates, fixed)
    independent = [state for state in model.states if state not in dependent]
    if not independent:
        raise InputError(f"{model.name}: every state is constant, so there is nothing to classify")
    coordinates = {state: dependent.get(state, name(state)) for state in model.states}
    limits = [
        side * (coordinates[state] - number(end))
        for state, ends in model.domain.items()
        for side, end in zip((1, -1), ends)
        if isinstance(end, Fraction)
    ]
    reduced = substitute([rates[state] for state in independent], dependent)
    return Equations(model, dict(zip(independent, reduced)), coordinates, limits)
