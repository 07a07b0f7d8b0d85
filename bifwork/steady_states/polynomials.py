"""A case's equations as polynomials. Whatever is not rational, such as exp(y), counts as one more variable."""

import math
from dataclasses import replace
from itertools import combinations
from typing import Any

from flint import fmpq_mpoly_ctx, fmpz_mpoly_ctx

from bifwork.algebra.work import TooHard
from bifwork.model.expression import ZERO, Expr, name, number, walk
from bifwork.steady_states.cases import Case

Polynomial = Any  # flint.fmpz_mpoly

MOST_VARIABLES = 16
MOST_DEGREE = 160
MOST_TERMS = 1500


def checked(polynomial: Polynomial) -> Polynomial:
    if polynomial.total_degree() > MOST_DEGREE or len(polynomial) > MOST_TERMS:
        raise TooHard
    return polynomial


def factors_of(polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
    """Over the rationals, since python-flint overflows when it sorts integer factors with large weights."""
    ring = polynomial.context()
    rational = fmpq_mpoly_ctx.get(ring.names(), "lex").from_dict(polynomial.to_dict())
    found = []
    for factor, power in rational.factor()[1]:
        scale = math.lcm(*(int(weight.q) for weight in factor.coeffs()))
        found.append((ring.from_dict({key: (weight * scale).p for key, weight in factor.terms()}), power))
    return found


def _is_rational(node: Expr) -> bool:
    return node.op in ("number", "neg", "add", "mul", "div") or (node.op == "pow" and bool(node.args[1].whole))


def expands_easily(case: Case) -> bool:
    """A guess from the length of the equations, and from the number of variables that they would need."""
    nodes = walk(case.equations, _is_rational)
    variables = {arg for node in nodes for arg in node.args if not _is_rational(arg)}
    return len(nodes) * len(variables) ** 2 <= 5000


def _horner(terms: list[tuple[list[int], int]], variables: list[Expr]) -> Expr:
    """Nested form, which gives tighter enclosures than a sum of monomials."""
    uses = [sum(exponents[k] > 0 for exponents, _ in terms) for k in range(len(variables))]
    if not any(uses):
        return number(sum(weight for _, weight in terms))
    k = uses.index(max(uses))
    result, above = ZERO, None
    for degree in sorted({exponents[k] for exponents, _ in terms}, reverse=True):
        layer = [([*e[:k], 0, *e[k + 1 :]], weight) for e, weight in terms if e[k] == degree]
        result = result * variables[k] ** ((above or degree) - degree) + _horner(layer, variables)
        above = degree
    return result * variables[k] ** (above or 0)


class Numerators:
    """`polynomials` vanish at every solution of the case; the equations are undefined where `divisors` do."""

    def __init__(self, case: Case) -> None:
        self.case = case
        nodes = walk(case.equations, _is_rational)
        leaves = [arg for node in nodes for arg in node.args] + list(case.equations)
        self.variables = list(dict.fromkeys([*map(name, case.ranges), *(n for n in leaves if not _is_rational(n))]))
        if len(self.variables) > MOST_VARIABLES:
            raise TooHard
        ring = fmpz_mpoly_ctx.get(("x", len(self.variables)), "lex")
        one = ring.constant(1)
        fraction = {variable: (generator, one) for variable, generator in zip(self.variables, ring.gens())}
        self.divisors: list[Polynomial] = []
        for node in nodes:
            (a, b), (c, d) = [*(fraction[arg] for arg in node.args), (one, one), (one, one)][:2]
            if node.is_number:
                top, bottom = one * node.value.numerator, one * node.value.denominator
            elif node.op == "neg":
                top, bottom = -a, b
            elif node.op == "add":
                top, bottom = a * d + c * b, b * d
            elif node.op == "mul":
                top, bottom = a * c, b * d
            elif node.op == "pow":
                top, bottom = one, one
                for _ in range(int(node.args[1].value)):
                    top, bottom = checked(top * a), checked(bottom * b)
            elif c.is_zero():
                raise TooHard
            else:
                top, bottom = a * d, b * c
                self.divisors.append(c)
            shared = top.gcd(bottom)
            fraction[node] = checked(top / shared), checked(bottom / shared)
        self.polynomials: list[Polynomial] = [fraction[equation][0] for equation in case.equations]
        self.denominators: list[Polynomial] = [fraction[equation][1] for equation in case.equations]

    @property
    def rational(self) -> bool:
        return len(self.variables) == len(self.case.ranges)

    def square_free(self, polynomial: Polynomial) -> Polynomial:
        """Each factor once, less those on which the equations are undefined."""
        result = polynomial.context().constant(1)
        for factor, _ in polynomial.factor_squarefree()[1]:
            result *= factor
        for divisor in self.divisors:
            result /= result.gcd(divisor)
        return polynomial if polynomial.is_zero() else result

    def _expression(self, polynomial: Polynomial) -> Expr:
        terms = [([int(e) for e in exponents], int(weight)) for exponents, weight in polynomial.terms()]
        return _horner(terms, self.variables) / max((abs(weight) for _, weight in terms), default=1)

    def expanded(self) -> Case:
        """The case without fractions, and with everything cancelled that can be."""
        return replace(self.case, equations=tuple(self._expression(self.square_free(p)) for p in self.polynomials))

    def by_shared_factor(self) -> list[Case] | None:
        """Where two equations have a common factor: the case in which it vanishes, and the rest."""
        for (i, a), (j, b) in combinations(enumerate(self.polynomials), 2):
            if (shared := a.gcd(b)).total_degree() > 0:
                others = [equation for k, equation in enumerate(self.case.equations) if k not in (i, j)]
                groups = [shared], [a / shared, b / shared]
                return [replace(self.case, equations=(*map(self._expression, g), *others)) for g in groups]
        return None

    def by_factor(self) -> list[Case] | None:
        """Where an equation has several factors, a repeated one or none: a case for each."""
        for index, polynomial in enumerate(self.polynomials):
            factors = factors_of(polynomial)
            if sum(power for _, power in factors) != 1 and not polynomial.is_zero():
                before, after = self.case.equations[:index], self.case.equations[index + 1 :]
                kept = [factor for factor, _ in factors if self.square_free(factor).total_degree() > 0]
                return [replace(self.case, equations=(*before, self._expression(f), *after)) for f in kept]
        return None
