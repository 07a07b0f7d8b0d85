"""Formulas as text, with no more brackets than they need, and the tables that collect them."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from math import factorial, floor
from typing import NamedTuple

from bifwork.model.numbers import spell
from bifwork.model.parser import NAME

# How tightly a term holds together.
LOGIC, COMPARISON, SUM, PRODUCT, POWER, ATOM = range(6)
KEYWORDS = ("if", "else", "and", "or", "not")
MOST_FACTORIAL = 20
IDENTIFIER = re.compile(rf"\b{NAME}\b(?!\()")  # in a term's text; not a function


class Term(NamedTuple):
    text: str
    level: int = ATOM
    depth: int = 0  # no less than the nesting that the parser will count

    def at(self, level: int) -> "Term":
        """Fit to stand where that level is needed."""
        return self if self.level >= level else Term(f"({self.text})", ATOM, self.depth + 1)

    @property
    def truth(self) -> "Term":
        """A number is true unless it is zero."""
        return self if self.level <= COMPARISON else Term(f"{self.text} != 0", COMPARISON, self.depth)


UNDEFINED = Term("0/0", PRODUCT)


def numeral(value: Fraction) -> Term:
    text = spell(value)
    return Term(text, SUM if value < 0 else PRODUCT if "/" in text else ATOM, int(value < 0))


def joined(sign: str, level: int, terms: Sequence[Term]) -> Term:
    """An operation that groups to the left."""
    parts = [terms[0].at(level), *(term.at(level + (sign != "*")) for term in terms[1:])]
    return Term(sign.join(part.text for part in parts), level, max(part.depth for part in parts))


def filled(pattern: str, *terms: Term, level: int = ATOM, needs: int = LOGIC) -> Term:
    parts = [term.at(needs) for term in terms]
    depth = max(part.depth for part in parts) + 1 + pattern.count("(")
    return Term(pattern.format(*(part.text for part in parts)), level, depth)


@dataclass
class Tables:
    """What becomes the model. `start` has the first value of each state and parameter, as a formula."""

    taken: set[str]
    equations: dict[str, str] = field(default_factory=dict)
    define: dict[str, str] = field(default_factory=dict)
    start: dict[str, str] = field(default_factory=dict)
    assigned: set[str] = field(default_factory=set)  # those that start by an initial assignment
    volumes: dict[str, str] = field(default_factory=dict)  # of the states that are concentrations
    species: list[str] = field(default_factory=list)  # the states that are amounts or concentrations
    missing: dict[str, int] = field(default_factory=dict)  # those without a first value, and their lines
    hidden: dict[str, list[str]] = field(default_factory=dict)  # names, and the local parameters that hide them
    own: set[str] = field(default_factory=set)  # the names that stand for the file's identifiers
    refusals: dict[str, str] = field(default_factory=dict)  # names for what is not supported, each with its message
    times: set[str] = field(default_factory=set)  # those of them that stand for the time
    undefined: set[str] = field(default_factory=set)  # and those that stand for NaN
    floors: list[str] = field(default_factory=list)  # definitions that are yet to be rounded down
    factorials: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)

    def begin(self, word: str, value: Term | None, line: int) -> None:
        if value:
            self.start[word] = value.text
        else:
            self.missing[word] = line

    def fresh(self, wanted: str) -> str:
        """A name that nothing else has."""
        word = wanted
        while word in self.taken or word in KEYWORDS:
            self.counts[wanted] = self.counts.get(wanted, 1) + 1
            word = f"{wanted}_{self.counts[wanted]}"
        self.taken.add(word)
        return word

    def named(self, term: Term, wanted: str = "part") -> Term:
        """A name for `term`, which keeps the formulas that use it short and shallow."""
        if term.text.isidentifier():
            return term
        self.define[word := self.fresh(wanted)] = term.text
        return Term(word)

    def unsupported(self, wanted: str, refusal: str) -> Term:
        """A name that refuses the file, but only if the equations turn out to need it."""
        self.refusals[word := self.fresh(wanted)] = refusal
        return Term(word)

    def floor(self, term: Term) -> Term:
        with suppress(ValueError, ZeroDivisionError):  # unless it is a plain number
            return numeral(Fraction(floor(Fraction(term.text))))
        self.define[word := self.fresh("floor")] = term.text
        self.floors.append(word)
        return Term(word)

    def factorial(self, term: Term) -> Term:
        n = self.named(term).text
        cases = "".join(f"{factorial(k)} if {n} == {k} else " for k in range(MOST_FACTORIAL + 1))
        self.factorials.append(self.named(Term(cases + UNDEFINED.text), "factorial").text)
        return Term(self.factorials[-1])


def listed(words: Iterable[str]) -> str:
    """For a message."""
    words = list(words)
    return ", ".join(words[:8]) + f" and {len(words) - 8} more" * (len(words) > 8)
