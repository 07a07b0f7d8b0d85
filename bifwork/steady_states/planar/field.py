"""The two equations of a planar flow, with exact parameters, and their expansion about a point."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from flint import fmpq

from bifwork.algebra.work import TooHard
from bifwork.arrays import Floats
from bifwork.model.expression import Expr, name, substitute
from bifwork.model.numbers import ball
from bifwork.steady_states.cases import Case
from bifwork.steady_states.planar.bivariate import Terms, collected, combined, shifted
from bifwork.steady_states.planar.germ import Germ
from bifwork.steady_states.planar.reals import BITS, Real
from bifwork.steady_states.planar.taylor import taylor
from bifwork.steady_states.polynomials import Numerators, Polynomial
from bifwork.steady_states.system import System

Point = tuple[Real, Real]


class Cleared(NamedTuple):
    """The field is (p, q) times top/bottom, and p and q have no common factor."""

    p: Polynomial
    q: Polynomial
    top: Polynomial
    bottom: Polynomial
    constants: list[Expr]  # the variables after the two states, such as pi

    def terms(self, polynomial: Polynomial) -> Terms:
        values, found = [ball(constant, BITS) for constant in self.constants], []
        for (i, j, *powers), whole in polynomial.terms():
            weight = fmpq(whole)
            for value, power in zip(values, powers):
                weight = weight * value ** int(power) if power else weight
            found.append(((int(i), int(j)), weight))
        return collected(found)


class PlanarField:
    def __init__(self, rates: Sequence[Expr], states: Sequence[str]) -> None:
        self.rates, self.states = tuple(rates), tuple(states)

    @staticmethod
    def near(system: System, state: Floats) -> "PlanarField":
        """The smooth piece that holds at `state`, within the level set of the totals."""
        rates = system.piece([system.rates[i] for i in system.independent], system.inner_sides(state))
        dependent = {t.dependent: name(t.dependent) - t.sum + system.amount(t) for t in system.totals}
        # A dependent state cancels in its own formula, so any value will do for it.
        formulas = substitute(list(dependent.values()), dict.fromkeys(dependent, 0))
        rates = substitute(system.bound(rates), dict(zip(dependent, formulas)))
        return PlanarField(rates, [system.states[i] for i in system.independent])

    @cached_property
    def cleared(self) -> Cleared | None:
        """None unless the field is rational in the states, and of moderate size."""
        with suppress(TooHard):
            found = Numerators(Case.of(self.rates, dict.fromkeys(self.states, (-1.0, 1.0))))
            (a, c), (b, d), constants = found.polynomials, found.denominators, found.variables[2:]
            if not any(constant.names for constant in constants) and not (a.is_zero() and c.is_zero()):
                shared = b.gcd(d)
                p, q = a * (d / shared), c * (b / shared)
                top = p.gcd(q)
                return Cleared(p / top, q / top, top, b * (d / shared), constants)
        return None

    def whole_germ(self, point: Point) -> Germ | None:
        """A polynomial field with the same orbits near `point`, and the same Jacobian, if there is one."""
        if (cleared := self.cleared) is None:
            return None
        p, q, top, bottom = (shifted(cleared.terms(polynomial), *point) for polynomial in cleared[:4])
        if (0, 0) not in top or (0, 0) not in bottom:
            return None
        factor = top[0, 0] / bottom[0, 0]
        return Germ(combined((factor, p)), combined((factor, q)))

    def series(self, expressions: Sequence[Expr], point: Point, order: int) -> list[Terms]:
        return taylor(expressions, self.states, point, order)

    def germ(self, point: Point, order: int) -> Germ:
        p, q = self.series(self.rates, point, order)
        return Germ(p, q, order)
