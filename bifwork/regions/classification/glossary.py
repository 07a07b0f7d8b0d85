"""The named quantities of a classification, and the forms in which an author writes that a polynomial is zero."""

from collections.abc import Iterable
from typing import NamedTuple

from bifwork.algebra.polynomials import Orthant, Polynomial, coefficients, degree_in
from bifwork.algebra.quotients import Quotient
from bifwork.algebra.spelling import Speller
from bifwork.model.model import Model

SIMPLE = 64  # characters of a formula that is still worth solving for


class Glossary:
    """`define` has the definitions, each after those that it uses. No name is one that the model has."""

    def __init__(self, model: Model) -> None:
        self.define: dict[str, str] = {}
        self._taken = {*model.states, *model.parameters, *Model.to_dict(model)["define"]}
        self._names: dict[tuple[str, str], str] = {}

    def unused(self, name: str) -> str:
        while name in self._taken:
            name += "x" if "_" in name else "_x"
        return name

    def name(self, wish: str, text: str) -> str:
        if (wish, text) not in self._names:
            name = self.unused(wish)
            self._taken.add(name)
            self._names[wish, text] = name
            self.define[name] = text
        return self._names[wish, text]


class Sides(NamedTuple):
    """A quantity has the sign of `left` minus `right`, times the `orientation`."""

    left: str
    right: str
    orientation: int = 1


def plain_sides(polynomial: Polynomial, speller: Speller) -> Sides:
    """The shorter side is on the left, unless it is a number."""
    left, right = speller.sides(polynomial)
    is_turned = (left.isdigit(), len(left)) > (right.isdigit(), len(right))
    return Sides(right, left, -1) if is_turned else Sides(left, right)


def solved_for(polynomial: Polynomial, variable: int, orthant: Orthant, speller: Speller) -> Sides | None:
    """If it is linear in that variable, with a slope that keeps its sign."""
    if degree_in(polynomial, variable) != 1:
        return None
    constant, slope = coefficients(polynomial, variable)
    side = orthant.sign_of(slope)
    return Sides(speller.names[variable], speller.text(Quotient(-constant, slope)), side) if side else None


def simplest_solved(polynomial: Polynomial, among: Iterable[int], orthant: Orthant, speller: Speller) -> Sides | None:
    solutions = filter(None, (solved_for(polynomial, variable, orthant, speller) for variable in among))
    best = min(solutions, key=lambda sides: len(sides.right), default=None)
    return best if best and len(best.right) <= SIMPLE else None


def ratio_of(polynomial: Polynomial, orthant: Orthant, speller: Speller) -> str | None:
    """Its positive terms over its negative ones, which is above 1 just where the polynomial is positive.

    None if there is no such ratio, or if it is just a parameter.
    """
    ring = polynomial.context()
    terms = [ring.term(weight, exponents) for exponents, weight in polynomial.terms()]
    gains = sum((term for term in terms if orthant.sign_of(term) > 0), 0 * polynomial)
    losses = gains - polynomial
    if gains.is_zero() or losses.is_zero() or orthant.sign_of(losses) <= 0:
        return None
    text = speller.text(Quotient(gains, losses))
    return None if text.isidentifier() else text
