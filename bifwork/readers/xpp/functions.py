"""XPPAUT's built-in functions, as expressions."""

import math
from collections.abc import Callable

from bifwork.model.expression import ONE, PI, ZERO, Expr, call, number, switch
from bifwork.model.parser import BINARY, UNARY

# The floor of a formula is a staircase of switches, one for each binary digit, and undefined beyond them.
FLOOR_DIGITS = 20

REFUSED = {
    **dict.fromkeys(["delay", "del_shft"], "a delay"),
    "int": "a volterra integral",
    **dict.fromkeys(["ran", "normal", "poisson"], "a random number"),
    **dict.fromkeys(["besselj", "bessely", "besseli", "erf", "erfc", "lgamma"], "a special function"),
    **dict.fromkeys(["ishift", "set", "hom_bcs"], "an internal function"),
}


_abs = UNARY["abs"]


def _floor(u: Expr) -> Expr:
    if u.is_number:
        return number(math.floor(u.value))
    below = number(-(2**FLOOR_DIGITS))
    for digit in range(FLOOR_DIGITS, -1, -1):
        below = below + 2**digit * switch(u - (below + 2**digit), ONE, ZERO)
    return switch(_abs(u) - 2**FLOOR_DIGITS, call("log", -_abs(u)), below)


def _mod(a: Expr, b: Expr) -> Expr:
    """C's remainder, with b added once where that is negative."""
    rest = a - _abs(b) * _floor(a / _abs(b))
    return switch(b, rest, switch(a, rest, switch(-rest, rest, rest + 2 * b)))


def _atan2(y: Expr, x: Expr) -> Expr:
    """Each quotient is used only where it is at most 1, so that its pole is never near."""
    flat, steep = call("atan", y / x), call("atan", x / y)
    sideways = switch(x, switch(-x, ZERO, flat), flat + switch(y, PI, -PI))
    return switch(_abs(x) - _abs(y), sideways, switch(y, PI, -PI) / 2 - steep)


_SAME = ("exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
# Each with the number of its arguments.
BUILT_IN: dict[str, tuple[int, Callable[..., Expr]]] = {
    **{function: (1, UNARY[function]) for function in (*_SAME, "ln", "log10", "sqrt", "abs", "sign")},
    "heav": (1, UNARY["heaviside"]),
    "flr": (1, _floor),
    "ceil": (1, lambda u: -_floor(-u)),
    **{function: (2, BINARY[function]) for function in ("max", "min")},
    "mod": (2, _mod),
    "atan2": (2, _atan2),
}
