"""Numbers as users give them, kept exact, and constant expressions evaluated to any precision."""

import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np

from bifwork.errors import InputError
from bifwork.model.expression import PI, Expr, walk
from bifwork.model.parser import parse_value, plain

Number = int | float | str | Fraction | Decimal
Bound = Fraction | float  # a float only where it is infinite
Ranges = Mapping[str, tuple[Fraction, Fraction]]  # of the varied parameters


def ball(constant: Expr, bits: int) -> Any:
    """An Arb ball around an expression without names; not finite where that is undefined."""
    from flint import arb, ctx, fmpq

    value: dict[Expr, Any] = {}
    with ctx.workprec(bits):
        for node in walk([constant]):
            a = [value[arg] for arg in node.args]
            match node.op:
                case "number":
                    result = arb(fmpq(node.value.numerator, node.value.denominator))
                case "neg":
                    result = -a[0]
                case "add":
                    result = a[0] + a[1]
                case "mul":
                    result = a[0] * a[1]
                case "div":
                    result = a[0] / a[1]
                case "pow":
                    result = math.prod([a[0]] * whole) if (whole := node.args[1].whole) else a[0] ** a[1]
                case "switch" | "patch":
                    result = a[1] if a[0] >= 0 else a[2] if a[0] < 0 else a[1].union(a[2])
                case function:
                    result = getattr(a[0], function)()
            value[node] = result
    return value[constant]


def to_float(value: Bound) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def as_floats(values: Mapping[str, Fraction]) -> dict[str, float]:
    return {key: float(value) for key, value in values.items()}


def items_of(table: Any) -> list[tuple[Any, Any]] | None:
    """The pairs of a mapping, a pandas Series or the like; None for anything else."""
    if not callable(getattr(table, "items", None)):
        return None
    pairs = list(table.items())
    if hasattr(table, "dtype"):  # a Series hands out its float32 widened, with other digits
        return [(key, value) for (key, _), value in zip(pairs, np.asarray(table))]
    return pairs


def scalar(value: object) -> object:
    """The content of an array without dimensions; anything else as it is."""
    return np.asanyarray(value)[()] if getattr(value, "shape", None) == () else value


def exact(value: object, place: str, towards: float | None = None) -> Fraction:
    """A finite number. A float counts as the decimal that it prints as, so 0.1 is one tenth.

    An irrational one, such as pi, becomes the nearest double, or the next one `towards` something.
    """
    value = scalar(value)
    if isinstance(value, bool) or not isinstance(value, str | Real | Decimal):
        raise InputError(f"{place}: a number is needed, not {value!r}")

    def resolve(name: str) -> Expr:
        if name not in ("pi", "π"):
            raise InputError(f"{place}: '{value}' is not a finite number")
        return PI

    if isinstance(value, Fraction | Integral):
        result = value if isinstance(value, Fraction) else Fraction(int(value))
    elif isinstance(value, float) and math.isfinite(value):
        result = Fraction(str(value))
    elif (constant := parse_value(str(value), place, resolve)).is_number:
        result = constant.value
    elif math.isfinite(rounded := float(ball(constant, 200))):
        result = Fraction(repr(rounded if towards is None else math.nextafter(rounded, towards)))
    else:
        raise InputError(f"{place}: '{value}' is not a finite number")
    if math.isinf(to_float(result)):
        raise InputError(f"{place}: the number is too large")
    return result


def _bound(value: object, place: str, outward: float) -> Bound:
    text = plain(str(value)).strip().lower()
    if text.lstrip("+-") in ("inf", "infinity", "∞"):
        return -math.inf if text.startswith("-") else math.inf
    return exact(value, place, outward)


def interval(ends: Any, place: str) -> tuple[Bound, Bound]:
    """A range that is not empty; its ends may be infinite."""
    ends = scalar(ends)
    if isinstance(ends, str | dict) or not hasattr(ends, "__len__") or len(ends) != 2:
        raise InputError(f"{place}: a range is two numbers, low and high, not {ends!r}")
    low, high = (_bound(end, place, outward) for end, outward in zip(ends, (-math.inf, math.inf)))
    if not to_float(low) < to_float(high):
        raise InputError(f"{place}: the range {spell(low)}:{spell(high)} is empty; low must lie below high")
    return low, high


def spell(value: Bound) -> str:
    """Text that reads back as exactly `value`: a decimal where there is a short one, else a fraction."""
    if isinstance(value, float):
        return repr(value)
    decimal = repr(float(value)).removesuffix(".0")
    return decimal if Fraction(decimal) == value else str(value)


def spell_values(values: Mapping[str, Any] | Iterable[tuple[str, Any]], digits: int | None = None) -> str:
    """Such as "a = 0.5, b = 1/3". Numbers have so many significant `digits`, or are exact; a text stays as it is."""

    def text(value: Any) -> str:
        if isinstance(value, str):
            return value
        return spell(value) if digits is None else f"{float(value):.{digits}g}"

    return ", ".join(f"{name} = {text(value)}" for name, value in dict(values).items())
