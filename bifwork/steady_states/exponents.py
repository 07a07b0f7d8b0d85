"""A power of a negative number is defined only at a whole exponent, so rounding must not touch such an exponent."""

from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache

from bifwork.model.expression import Expr, substitute, transform, walk


@lru_cache(maxsize=32)
def _named_exponents(formulas: tuple[Expr, ...]) -> tuple[Expr, ...]:
    return tuple(dict.fromkeys(node.args[1] for node in walk(formulas) if node.op == "pow" and node.args[1].names))


@lru_cache(maxsize=32)
def _replaced(formulas: tuple[Expr, ...], exponents: tuple[tuple[Expr, Expr], ...]) -> tuple[Expr, ...]:
    values = dict(exponents)

    def change(node: Expr) -> Expr:
        return node.args[0] ** values[node.args[1]] if node.op == "pow" and node.args[1] in values else node

    return transform(formulas, change)


def with_whole_exponents(formulas: tuple[Expr, ...], fixed: Mapping[str, Fraction]) -> tuple[Expr, ...]:
    """Each exponent that the `fixed` parameters make a whole number is written as that number."""
    named = _named_exponents(formulas)
    pairs = zip(named, substitute(named, fixed))
    whole = tuple((exponent, value) for exponent, value in pairs if value.is_number and value.value.denominator == 1)
    return _replaced(formulas, whole) if whole else formulas
