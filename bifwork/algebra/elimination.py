"""Solve polynomial equations whose coefficients hold parameters, for parameters in general position.

The system is split wherever an equation factors, and an unknown is eliminated wherever it enters linearly.
Failing both, Euclid's algorithm lowers its degree. Every division by a polynomial in the unknowns opens a second
case, in which that polynomial is zero, so the cases are disjoint and no solution is lost. This is a triangular
decomposition in the manner of Wu and Wang.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from bifwork.algebra.polynomials import Orthant, Polynomial, coefficients, degree_in, distinct, variables_of
from bifwork.algebra.quotients import Quotient, cleared, substituted
from bifwork.algebra.resultants import pseudo_remainder
from bifwork.algebra.work import Work

CASE = 20_000  # the work of opening one


@dataclass(frozen=True, eq=False)
class Solution:
    """The unknowns have these `values`, at each root of the irreducible `polynomial` if there is one.

    The values hold the parameters and the variable of the root. Those of a continuum hold its `free` unknowns.
    """

    values: dict[int, Quotient]
    polynomial: Polynomial | None
    free: frozenset[int] = frozenset()


@dataclass(frozen=True, eq=False)
class _Case:
    equations: tuple[Polynomial, ...]
    nonzero: tuple[Polynomial, ...]  # irreducible
    unknowns: frozenset[int]
    orthant: Orthant
    steps: tuple[tuple[int, Quotient], ...] = ()  # the substitutions that led here
    eliminating: int | None = None  # the unknown on which Euclid's algorithm is at work


def _size(polynomial: Polynomial) -> tuple[int, int]:
    return int(polynomial.total_degree()), len(polynomial)


class Elimination:
    """`root` is a spare variable. Solutions outside the `orthant` may be left out.

    `assumed` gathers the factors in the parameters alone that were taken not to be zero.
    """

    def __init__(self, root: int, orthant: Orthant, work: Work) -> None:
        self.root = root
        self.orthant = orthant
        self.work = work
        self.assumed: list[Polynomial] = []

    def solutions(
        self, equations: Sequence[Polynomial], unknowns: Sequence[int], nonzero: Sequence[Polynomial] = ()
    ) -> Iterator[Solution]:
        """Those at which none of `nonzero` vanishes."""
        case = _Case(tuple(equations), (), frozenset(unknowns), self.orthant)
        waiting = [self._excluding(case, nonzero)]
        while waiting:
            self.work.spend(CASE)
            outcome = self._step(waiting.pop())
            if isinstance(outcome, Solution):
                yield outcome
            else:
                waiting += reversed(outcome)

    def _open_factors(self, case: _Case, polynomial: Polynomial) -> list[Polynomial]:
        """The factors that may be zero in this case."""
        found = []
        for factor, _ in case.orthant.changing_factors(polynomial, self.work):
            if variables_of(factor).isdisjoint(case.unknowns):
                self.assumed.append(factor)
            elif factor not in case.nonzero:
                found.append(factor)
        return sorted(found, key=_size)

    def _excluding(self, case: _Case, polynomials: Sequence[Polynomial]) -> _Case:
        """The part of the case in which none of these is zero."""
        factors = distinct(factor for polynomial in polynomials for factor in self._open_factors(case, polynomial))
        alone = [variable for factor in factors if len(factor) == 1 for variable in variables_of(factor)]
        return replace(case, nonzero=(*case.nonzero, *factors), orthant=case.orthant.without_zero(alone))

    def _step(self, case: _Case) -> Solution | list[_Case]:
        factored = [self._open_factors(case, equation) for equation in case.equations if not equation.is_zero()]
        equations = distinct(factors[0] for factors in factored if len(factors) == 1)
        held = [variables_of(equation) & case.unknowns for equation in equations]
        alone = [min(unknowns) for unknowns in held if len(unknowns) == 1]
        # Distinct irreducible polynomials in one unknown share no root.
        if not all(factored) or len(set(alone)) < len(alone):
            return []
        if products := [factors for factors in factored if len(factors) > 1]:
            return self._by_factor(case, equations, products)
        case = replace(case, equations=tuple(equations))
        if pivot := self._linear_pivot(case):
            return self._by_substitution(case, *pivot)
        if len(equations) <= 1:
            return self._solution(case)
        return self._by_remainder(case, frozenset().union(*held))

    def _by_factor(self, case: _Case, equations: list[Polynomial], products: list[list[Polynomial]]) -> list[_Case]:
        first, *others = sorted(products, key=lambda factors: _size(factors[0]))
        for factors in others:
            equations.append(factors[0])
            for factor in factors[1:]:
                equations[-1] = self.work.product(equations[-1], factor)
        return [
            self._excluding(replace(case, equations=(factor, *equations)), first[:k]) for k, factor in enumerate(first)
        ]

    def _linear_pivot(self, case: _Case) -> tuple[Polynomial, int] | None:
        """An equation and an unknown that is linear in it. The best leaves the other unknowns in short formulas."""
        ranked = []
        for position, equation in enumerate(case.equations):
            for unknown in sorted(case.unknowns):
                if degree_in(equation, unknown) == 1:
                    slope = equation.derivative(unknown)
                    is_constant = variables_of(slope).isdisjoint(case.unknowns)
                    may_vanish = not case.orthant.sign_of(slope)
                    others = len(variables_of(equation) & case.unknowns)
                    # One that is zero in another case is kept for last, as authors keep the infected or the predator.
                    is_kept = case.orthant.is_off_zero(unknown)
                    rank = others > 1, may_vanish and not is_constant, is_kept, may_vanish, not is_constant
                    ranked.append((rank, len(equation), position, unknown))
        if not ranked:
            return None
        *_, position, unknown = min(ranked)
        return case.equations[position], unknown

    def _changed(self, case: _Case, unknown: int, value: Quotient) -> list[_Case]:
        """With `value` in the place of `unknown`. There is no such case if that makes something zero that is not."""
        excluded = [*case.nonzero, *[value.top.context().gen(unknown)] * case.orthant.is_off_zero(unknown)]
        nonzero = [cleared(polynomial, unknown, value, self.work) for polynomial in excluded]
        if any(polynomial.is_zero() for polynomial in nonzero):
            return []
        equations = tuple(cleared(equation, unknown, value, self.work) for equation in case.equations)
        steps = (*case.steps, (unknown, value))
        case = replace(case, orthant=case.orthant.forgetting(unknown))
        return [self._excluding(replace(case, equations=equations, nonzero=(), steps=steps), nonzero)]

    def _without_leading_term(self, case: _Case, equation: Polynomial, unknown: int) -> list[_Case]:
        """The case in which the coefficient of the unknown's highest power in this equation is zero."""
        parts = coefficients(equation, unknown)
        if not self._open_factors(case, parts[-1]):
            return []
        rest = equation - parts[-1] * equation.context().gen(unknown) ** (len(parts) - 1)
        others = (other for other in case.equations if other is not equation)
        return [replace(case, equations=(parts[-1], rest, *others), eliminating=None)]

    def _by_substitution(self, case: _Case, equation: Polynomial, unknown: int) -> list[_Case]:
        constant, slope = coefficients(equation, unknown)
        solved = replace(self._excluding(case, [slope]), unknowns=case.unknowns - {unknown}, eliminating=None)
        regular = self._changed(solved, unknown, Quotient.reduced(-constant, slope, self.work))
        return regular + self._without_leading_term(case, equation, unknown)

    def _by_remainder(self, case: _Case, involved: frozenset[int]) -> list[_Case]:
        def holders(unknown: int) -> list[Polynomial]:
            having = [equation for equation in case.equations if degree_in(equation, unknown) > 0]
            return sorted(having, key=lambda equation: (degree_in(equation, unknown), len(equation)))

        def effort(unknown: int) -> tuple[bool, int]:
            return len(holders(unknown)) < 2, sum(degree_in(equation, unknown) for equation in holders(unknown))

        unknown = case.eliminating if case.eliminating in involved else min(sorted(involved), key=effort)
        divisor, *others = holders(unknown)
        case = replace(case, eliminating=unknown)
        if not others:
            return self._sheared(case, divisor, unknown)
        equations = [equation for equation in case.equations if degree_in(equation, unknown) <= 0]
        equations += [divisor, *(pseudo_remainder(other, divisor, unknown, self.work) for other in others)]
        regular = self._excluding(replace(case, equations=tuple(equations)), [coefficients(divisor, unknown)[-1]])
        return [regular, *self._without_leading_term(case, divisor, unknown)]

    def _sheared(self, case: _Case, equation: Polynomial, unknown: int) -> list[_Case]:
        """Several solutions differ in this unknown alone. A sum of it and another one tells them apart."""
        rest = set().union(*(variables_of(other) for other in case.equations if other is not equation))
        other = min(rest & case.unknowns)
        ring = equation.context()
        weight = 1 + sum(variable == other for variable, _ in case.steps)  # a new one, if the last did not serve
        value = Quotient.of(ring.gen(other) - weight * ring.gen(unknown))
        return self._changed(case, other, value)

    def _solution(self, case: _Case) -> Solution | list[_Case]:
        """There is none if a divisor is zero on it. That was taken to have one sign, as it has in the orthant."""
        polynomial = case.equations[0] if case.equations else None
        is_isolated = len(case.unknowns) == len(case.equations)
        steps = list(case.steps)
        if polynomial is not None and is_isolated:
            (last,) = case.unknowns
            steps.append((last, Quotient.of(polynomial.context().gen(self.root))))
            polynomial = cleared(polynomial, *steps[-1], self.work)
        values: dict[int, Quotient] = {}
        for unknown, value in reversed(steps):
            bottom = substituted(value.bottom, values, self.work).top
            if bottom.is_zero() or (polynomial is not None and self.work.gcd(bottom, polynomial).total_degree() > 0):
                return []
            values[unknown] = value.at(values, self.work)
        return Solution(values, polynomial, frozenset() if is_isolated else case.unknowns)
