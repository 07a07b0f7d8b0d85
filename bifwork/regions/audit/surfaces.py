"""Points exactly on a surface where a compared difference is zero."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from bifwork.arrays import Ints
from bifwork.model.expression import Expr, substitute
from bifwork.model.numbers import ball
from bifwork.regions.atlases.window import Point
from bifwork.regions.catalogues.conditions import Conditions

BITS = 600
CLOSE = Fraction(1, 10**100)  # relative; how well a zero is located
MOST_DENOMINATOR = 10**30


def _value(atom: Expr, point: Mapping[str, Fraction]) -> Fraction | None:
    (constant,) = substitute([atom], point)
    if constant.is_number:
        return Fraction(constant.value)
    if constant.names or not (value := ball(constant, BITS)).is_finite():
        return None
    mantissa, exponent = map(int, value.mid().man_exp())
    return mantissa * Fraction(2) ** exponent if abs(exponent) < 10 * BITS else None


def _zero(atom: Expr, key: str, guess: Fraction) -> Fraction | None:
    """By the secant method, from a guess that is as good as a double. A pole or a jump gives None."""
    size = abs(guess) or Fraction(1)
    a, b, grid = guess, guess + size / 10**9, size / 2**BITS
    at_a = _value(atom, {key: a})
    for _ in range(14):
        if at_a is None or (at_b := _value(atom, {key: b})) is None or at_a == at_b:
            return None
        a, at_a, b = b, at_b, round((b - at_b * (b - a) / (at_b - at_a)) / grid) * grid
        if abs(b - guess) > size / 10**6:
            return None
        if abs(b - a) < CLOSE * size:
            return b
    return None


def onto_surface(
    conditions: Conditions, point: Point, key: str, atom: int, irrational: bool
) -> tuple[Point, Ints, bool] | None:
    """Move one parameter to the zero of an atom that it is next to. With the signs there, and whether it is rational.

    If an `irrational` point will do, atoms count as zero there that shrink with the distance from it.
    """
    others = {name: value for name, value in point.items() if name != key}
    atoms = substitute(conditions.atoms, others)
    if (zero := _zero(atoms[atom], key, point[key])) is None:
        return None
    simple = zero.limit_denominator(MOST_DENOMINATOR)
    if abs(simple - zero) <= CLOSE * (abs(point[key]) or 1):
        signs = conditions.blind.exact_signs(point | {key: simple})
        return (point | {key: simple}, signs, True) if signs[atom] == 0 else None
    if not irrational:
        return None
    signs = conditions.blind.exact_signs(point | {key: zero})
    for k in np.flatnonzero(abs(signs) == 1):
        on, beside = (_value(atoms[k], {key: zero * (1 + step)}) for step in (0, Fraction(1, 10**50)))
        if on is None or beside is None or abs(beside) < abs(on) / 2:  # a pole, or the end of a root
            return None
        signs[k] *= abs(on) > abs(beside) / 10**20
    return (point | {key: zero}, signs, False) if signs[atom] == 0 else None
