"""Polynomials and quotients as text in the language of model files, as short as a search for common factors gets."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from bifwork.algebra.polynomials import Polynomial, coefficients, fraction, variables_of
from bifwork.algebra.quotients import Quotient
from bifwork.algebra.work import MOST_FACTORED

SEARCHED = 24  # terms; up to so many, every variable is tried for collecting them
THOROUGH = 60_000  # terms that are collected, over all polynomials; after that one variable is tried
COLLECTED = 400  # terms; a longer polynomial is written out


class Term(NamedTuple):
    """One of a sum, without its sign."""

    is_negative: bool
    text: str


def joined(terms: Sequence[Term]) -> str:
    """A positive term leads, if there is one."""
    ordered = sorted(terms, key=lambda term: term.is_negative)
    text = " ".join(f"{'-' if term.is_negative else '+'} {term.text}" for term in ordered)
    return text.removeprefix("+ ") if text.startswith("+") else "-" + text[2:]


def _raised(text: str, power: int) -> str:
    return text if power == 1 else f"{text}^{power}"


def _name_raised(name: str, power: int) -> str:
    """A name may itself be a power, such as k^p."""
    return _raised(f"({name})" if "^" in name and power > 1 else name, power)


class Speller:
    """`names` has the name of each variable, in the order in which they stand in a product."""

    def __init__(self, names: Mapping[int, str]) -> None:
        self.names = dict(names)
        self._rank = {variable: rank for rank, variable in enumerate(names)}
        self._sums: dict[str, list[Term]] = {}
        self._collected_terms = 0

    def renamed(self, names: Mapping[int, str]) -> "Speller":
        return Speller(self.names | dict(names))

    def text(self, formula: Polynomial | Quotient) -> str:
        quotient = formula if isinstance(formula, Quotient) else Quotient.of(formula)
        if quotient.top.is_zero():
            return "0"
        scale, above = self._factors(quotient.top)
        divisor, below = self._factors(quotient.bottom)
        scale /= divisor
        if abs(scale) == 1 and not below and len(above) == 1 and above[0][1] == 1:
            return joined(self._sum(above[0][0] * int(scale)))
        term = self._product(scale.numerator, above)
        # A minus sign that no difference above takes up may go into one below.
        under = self._product(-scale.denominator if term.is_negative else scale.denominator, below)
        text, bottom = "-" * under.is_negative + term.text, under.text
        count = len(below) + (scale.denominator > 1)
        if not count:
            return text
        return f"{text}/({bottom})" if count > 1 else f"{text}/{bottom}"

    def sides(self, polynomial: Polynomial) -> tuple[str, str]:
        """Two sums without a minus sign before them, of which the polynomial is the difference."""
        terms = self._sum(polynomial)
        left = [term for term in terms if not term.is_negative]
        right = [Term(False, term.text) for term in terms if term.is_negative]
        return joined(left) if left else "0", joined(right) if right else "0"

    def product(self, weight: int, polynomials: Sequence[Polynomial]) -> Term:
        """Of polynomials that are not multiplied out."""
        whole = polynomials[0] * weight
        for polynomial in polynomials[1:]:
            whole *= polynomial
        return self._term(whole)

    @staticmethod
    def _length(terms: Sequence[Term]) -> int:
        return sum(len(term.text) + 3 for term in terms)

    def _factors(self, polynomial: Polynomial) -> tuple[Fraction, list[tuple[Polynomial, int]]]:
        """Single variables come first."""
        if len(polynomial) > MOST_FACTORED:
            return Fraction(1), [(polynomial, 1)]
        scale, factors = polynomial.factor()

        def place(entry: tuple[Polynomial, int]) -> tuple[int, int]:
            return len(entry[0]), min(self._rank[variable] for variable in variables_of(entry[0]))

        return fraction(scale), sorted(((factor, int(power)) for factor, power in factors), key=place)

    def _product(self, weight: int | Fraction, factors: Sequence[tuple[Polynomial, int]]) -> Term:
        words = []
        for factor, power in factors:
            if len(factor) == 1:
                (variable,) = variables_of(factor)
                words.append(_name_raised(self.names[variable], power))
                continue
            if weight < 0 and power % 2 and any(term.is_negative for term in self._sum(factor)):
                weight, factor = -weight, -factor  # a difference takes up the minus sign
            words.append(_raised(f"({joined(self._sum(factor))})", power))
        if abs(weight) != 1 or not words:
            words.insert(0, str(abs(weight)))
        return Term(weight < 0, "*".join(words))

    def _term(self, polynomial: Polynomial) -> Term:
        scale, factors = self._factors(polynomial)
        term = self._product(abs(scale), factors)
        return Term(scale < 0, term.text)

    def written_out(self, polynomial: Polynomial) -> list[Term]:
        terms = []
        for exponents, weight in polynomial.terms():
            words = [_name_raised(name, int(exponents[v])) for v, name in self.names.items() if exponents[v]]
            if abs(weight) != 1 or not words:
                words.insert(0, str(abs(weight)))
            terms.append(Term(weight < 0, "*".join(words)))
        return terms

    def _collected(self, polynomial: Polynomial, variable: int) -> list[Term]:
        """By the falling powers of one variable."""
        self._collected_terms += len(polynomial) * len(variables_of(polynomial))
        constant, *parts = coefficients(polynomial, variable)
        generator = polynomial.context().gen(variable)
        terms = [self._term(part * generator**power) for power, part in enumerate(parts, 1) if not part.is_zero()]
        if constant.is_zero():
            return terms[::-1]
        return terms[::-1] + min(self._sum(constant), [self._term(constant)], key=self._length)

    def _sum(self, polynomial: Polynomial) -> list[Term]:
        key = str(polynomial)
        if key not in self._sums:
            ways = self._sums[key] = self.written_out(polynomial)
            if 2 < len(polynomial) <= COLLECTED:
                degrees = polynomial.degrees()
                variables = sorted(variables_of(polynomial), key=lambda v: (degrees[v], self._rank[v]))
                is_thorough = len(polynomial) <= SEARCHED and self._collected_terms < THOROUGH
                tried = variables if is_thorough else variables[:1]
                self._sums[key] = min(ways, *(self._collected(polynomial, v) for v in tried), key=self._length)
        return self._sums[key]

    def in_powers_of(self, polynomial: Polynomial, variable: int) -> str:
        terms = self._collected(polynomial, variable)
        text = " ".join(f"{'-' if term.is_negative else '+'} {term.text}" for term in terms)
        return text.removeprefix("+ ") if text.startswith("+") else "-" + text[2:]
