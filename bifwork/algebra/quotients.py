"""Rational functions in lowest terms, and their conversion from and to a model's expressions."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from bifwork.algebra.polynomials import Polynomial, coefficients, degree_in, fraction, rational
from bifwork.algebra.work import Work
from bifwork.model.expression import ZERO, Expr, number, product, walk


@dataclass(frozen=True, eq=False)
class Quotient:
    top: Polynomial
    bottom: Polynomial

    @staticmethod
    def of(polynomial: Polynomial) -> Quotient:
        return Quotient(polynomial, polynomial.context().constant(1))

    @staticmethod
    def reduced(top: Polynomial, bottom: Polynomial, work: Work) -> Quotient:
        shared = work.gcd(top, bottom) * bottom.leading_coefficient()
        return Quotient(top / shared, bottom / shared)

    def __neg__(self) -> Quotient:
        return Quotient(-self.top, self.bottom)

    def plus(self, other: Quotient, work: Work) -> Quotient:
        top = work.product(self.top, other.bottom) + work.product(other.top, self.bottom)
        return Quotient.reduced(top, work.product(self.bottom, other.bottom), work)

    def times(self, other: Quotient, work: Work) -> Quotient:
        return Quotient.reduced(work.product(self.top, other.top), work.product(self.bottom, other.bottom), work)

    def over(self, other: Quotient, work: Work) -> Quotient:
        if other.top.is_zero():
            raise ZeroDivisionError
        return self.times(Quotient(other.bottom, other.top), work)

    def derivative(self, variable: int, work: Work) -> Quotient:
        top = work.product(self.top.derivative(variable), self.bottom)
        top -= work.product(self.top, self.bottom.derivative(variable))
        return Quotient.reduced(top, work.product(self.bottom, self.bottom), work)

    def at(self, values: Mapping[int, Quotient], work: Work) -> Quotient:
        """With `values` in the place of variables, one after the other."""
        return substituted(self.top, values, work).over(substituted(self.bottom, values, work), work)


def cleared(polynomial: Polynomial, variable: int, value: Quotient, work: Work) -> Polynomial:
    """The polynomial at `variable` = `value`, times the power of the value's denominator that makes it one again."""
    if degree_in(polynomial, variable) <= 0:
        return polynomial
    *lower, result = coefficients(polynomial, variable)
    scale = polynomial.context().constant(1)
    for part in reversed(lower):
        scale = work.product(scale, value.bottom)
        result = work.product(result, value.top) + work.product(part, scale)
    return result


def substituted(polynomial: Polynomial, values: Mapping[int, Quotient], work: Work) -> Quotient:
    result = Quotient.of(polynomial)
    for variable, value in values.items():
        if (degree := degree_in(result.top, variable)) > 0:
            bottom = work.product(result.bottom, work.power(value.bottom, degree))
            result = Quotient.reduced(cleared(result.top, variable, value, work), bottom, work)
    return result


def over_one_denominator(quotients: Sequence[Quotient], work: Work) -> tuple[list[Polynomial], Polynomial]:
    """Their numerators over their least common denominator, and that denominator."""
    common = quotients[0].bottom
    for quotient in quotients[1:]:
        common = work.product(common, quotient.bottom / work.gcd(common, quotient.bottom))
    return [work.product(quotient.top, common / quotient.bottom) for quotient in quotients], common


def is_arithmetic(node: Expr) -> bool:
    return node.op in ("number", "neg", "add", "mul", "div") or (node.op == "pow" and bool(node.args[1].whole))


def leaves_of(roots: Sequence[Expr]) -> list[Expr]:
    """The names, and the parts that are not rational, of which these formulas are rational functions."""
    parts = [*roots, *(arg for node in walk(roots, is_arithmetic) for arg in node.args)]
    return list(dict.fromkeys(part for part in parts if not is_arithmetic(part)))


def quotients_of(
    roots: Sequence[Expr], variables: Mapping[Expr, Polynomial], one: Polynomial, work: Work
) -> list[Quotient]:
    """`variables` has a polynomial for each of their leaves. A division by zero raises ZeroDivisionError."""
    value = {leaf: Quotient.of(polynomial) for leaf, polynomial in variables.items()}
    for node in walk(roots, is_arithmetic):
        a = [value[arg] for arg in node.args]
        match node.op:
            case "number":
                value[node] = Quotient.of(one * rational(node.value))
            case "neg":
                value[node] = -a[0]
            case "add":
                value[node] = a[0].plus(a[1], work)
            case "mul":
                value[node] = a[0].times(a[1], work)
            case "div":
                value[node] = a[0].over(a[1], work)
            case "pow":
                exponent = int(node.args[1].value)
                value[node] = Quotient(work.power(a[0].top, exponent), work.power(a[0].bottom, exponent))
    return [value[root] for root in roots]


def _balanced_sum(terms: Sequence[Expr]) -> Expr:
    """A chain of thousands of terms would be as deep."""
    if len(terms) <= 1:
        return terms[0] if terms else ZERO
    middle = len(terms) // 2
    return _balanced_sum(terms[:middle]) + _balanced_sum(terms[middle:])


def expression_of(formula: Polynomial | Quotient, meaning: Callable[[int], Expr]) -> Expr:
    """`meaning` gives what each variable stands for."""
    if isinstance(formula, Quotient):
        return expression_of(formula.top, meaning) / expression_of(formula.bottom, meaning)
    terms = []
    for exponents, weight in formula.terms():
        powers = (meaning(variable) ** int(exponent) for variable, exponent in enumerate(exponents) if exponent)
        terms.append(number(fraction(weight)) * product(powers))
    return _balanced_sum(terms)
