"""The roots of a family's polynomial in writing: its coefficients, its discriminant, and the quadratic formula."""

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property, partial
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from bifwork.algebra.hurwitz import hurwitz_determinant
from bifwork.algebra.points import ROOT
from bifwork.algebra.polynomials import Orthant, Polynomial, from_coefficients, ring_of, sign
from bifwork.algebra.resultants import discriminant, subresultants
from bifwork.algebra.spelling import Speller, joined
from bifwork.algebra.work import TooHard, Work
from bifwork.model.parser import NAME
from bifwork.regions.classification.atoms import Factored
from bifwork.regions.classification.families import Family
from bifwork.regions.classification.glossary import Glossary

WRITTEN_OUT = (
    12  # characters of a discriminant, over the square of the degree; for a longer one the coefficients get names
)
INLINE = 16  # characters under a square root
MOST_DEGREE = 4  # of a polynomial whose discriminant is still shorter in its coefficients
ALIASING = 1e8  # work


class Alias(NamedTuple):
    """A shorter text for a polynomial, whose sign it has times the `orientation`. Writing it may define names."""

    write: Callable[[], str]
    orientation: int


def _factor(text: str) -> str:
    return text if re.fullmatch(rf"{NAME}|\d+", text) else f"({text})"


class RootFormulas:
    """`tag` is the subscript of its named coefficients."""

    def __init__(self, family: Family, tag: str, orthant: Orthant, speller: Speller, glossary: Glossary) -> None:
        self.family = family
        self.tag = tag
        self.orthant = orthant
        self.speller = speller
        self.glossary = glossary
        self.work = Work(ALIASING)
        # The same polynomial in a ring of its own, with a variable for each coefficient that is no number.
        self._ring = ring_of(family.degree + 2)
        self._parts = [
            self._ring.constant(part.coeffs()[0] if part != 0 else 0) if part.is_constant() else self._ring.gen(k + 1)
            for k, part in enumerate(family.parts)
        ]
        self._general = from_coefficients(self._parts, self._ring.gen(ROOT))

    def _expanded(self, general: Polynomial) -> Polynomial:
        ring = self.family.polynomial.context()
        self.work.spend(
            len(general) * max(map(len, self.family.parts)) ** min(MOST_DEGREE, int(general.total_degree()))
        )
        return general.compose(ring.gen(ROOT), *self.family.parts, ctx=ring)

    @cached_property
    def _discriminant(self) -> Polynomial:
        """With the sign that is positive where all roots are real."""
        degree = self.family.degree
        ring = self._ring
        whole = discriminant(from_coefficients(ring.gens()[1:], ring.gen(ROOT)), ROOT, self.work)
        with_real_roots = math.prod((fmpq_poly([k, 1]) for k in range(degree)), start=fmpq_poly([1]))
        return whole.compose(ring.gen(ROOT), *self._parts) * sign(whole(fmpq(0), *with_real_roots.coeffs()))

    def _written_out(self, general: Polynomial) -> str:
        text = self.speller.text(self._expanded(general))
        if self.family.degree == 2 and general == self._discriminant and self.family.parts[1] != 0:
            constant, linear, leading = self.family.parts
            terms = [self.speller.product(1, [linear, linear]), self.speller.product(-4, [leading, constant])]
            return min(text, joined(terms), key=len)
        return text

    @cached_property
    def has_names(self) -> bool:
        try:
            degree = self.family.degree
            return degree <= MOST_DEGREE and len(self._written_out(self._discriminant)) > WRITTEN_OUT * degree**2
        except TooHard:
            return True

    def _coefficient(self, power: int) -> str:
        text = self.speller.text(self.family.parts[power])
        return text if re.fullmatch(NAME, text) else self.glossary.name(f"c_{power}{self.tag}", text)

    def _named(self) -> Speller:
        variable = [k for k, part in enumerate(self._parts) if not part.is_constant()]
        return Speller({k + 1: self._coefficient(k) for k in reversed(variable)})

    def text(self, general: Polynomial) -> str:
        return joined(self._named().written_out(general)) if self.has_names else self._written_out(general)

    def polynomial(self, root: str) -> str:
        if self.has_names:
            return self._named().renamed({ROOT: root}).in_powers_of(self._general, ROOT)
        return self.speller.renamed({ROOT: root}).in_powers_of(self.family.polynomial, ROOT)

    @cached_property
    def aliases(self) -> dict[str, Alias]:
        """For the factors that have the sign of the discriminant, a coefficient or a subresultant."""
        found: dict[str, Alias] = {}
        if self.family.degree > MOST_DEGREE:
            return found
        with suppress(TooHard):
            generals = [self._discriminant]
            if self.has_names:
                generals += self._parts
                generals += [hurwitz_determinant(self._parts, k, self.work) for k in range(2, self.family.degree)]
                chain = subresultants(self._general, self._general.derivative(ROOT), ROOT, self.work)
                generals += [factor for entry in chain for factor, _ in self.work.factors(entry)]
            for general in generals:
                whole = Factored.of(self._expanded(general), self.orthant, self.work)
                if [power for _, power in whole.factors.values()] == [1]:
                    found.setdefault(min(whole.factors), Alias(partial(self.text, general), whole.side))
        return found

    def root(self, branch: int, surfaces: Mapping[str, str]) -> str:
        """Of a quadratic. Branch 1 has the plus sign. A discriminant that is one of the `surfaces` gets its name."""
        _, linear, leading = self._parts
        is_even = not self.has_names and all((weight / 2).q == 1 for weight in self.family.parts[1].coeffs())
        scale = fmpq(1, 2) if is_even else fmpq(1)
        radicand = self.text(self._discriminant * scale**2)
        if len(radicand) > INLINE:
            same = (
                name for key, name in surfaces.items() if key in self.aliases and self.aliases[key].write() == radicand
            )
            radicand = self.glossary.name(next(same, f"Delta{self.tag}"), radicand)
        if linear == 0:
            top = f"{'' if branch else '-'}sqrt({radicand})"
        else:
            top = f"{self.text(-linear * scale)} {'+' if branch else '-'} sqrt({radicand})"
        bottom = self.text(2 * scale * leading)
        return top if bottom == "1" else f"{top if linear == 0 else f'({top})'}/{_factor(bottom)}"
