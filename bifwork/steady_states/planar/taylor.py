"""Taylor series of expressions in two states, with coefficients as exact as the point and the functions allow."""

from collections.abc import Sequence

from flint import arb, fmpq

from bifwork.algebra.polynomials import fraction
from bifwork.model.expression import Expr, call, number, walk
from bifwork.steady_states.planar.bivariate import Terms, X, Y, collected, combined, times
from bifwork.steady_states.planar.reals import NIL, UNIT, Real, Undecided, as_ball, is_zero, rational, sign

PATCH_ORDER = 15  # the shortest series that stands in for a removable 0/0 has this many terms


class NotAnalytic(Undecided):
    def __init__(self) -> None:
        super().__init__("the equations have no Taylor series there")


def _value(function: str, argument: Real) -> Real:
    if isinstance(argument, fmpq):
        folded = call(function, number(fraction(argument)))
        if folded.is_number:
            return rational(folded.value)
    if not (value := getattr(as_ball(argument), function)()).is_finite():
        raise NotAnalytic
    return value


def _binomial(base: Real, exponent: Real, order: int) -> list[Real]:
    """The coefficients of (base + u)^exponent."""
    if sign(base) == 0 or (sign(base) < 0 and not (isinstance(exponent, fmpq) and exponent.q == 1)):
        raise NotAnalytic
    if isinstance(exponent, fmpq) and exponent == -1:
        weights = [1 / base]
    else:
        weights = [UNIT if is_zero(base - 1) else as_ball(base) ** arb(exponent)]
    for k in range(1, order):
        weights.append(weights[-1] * (exponent - k + 1) / (k * base))
    return weights


def _into(weights: Sequence[Real], series: Terms, order: int) -> Terms:
    """The power series with these coefficients, in `series` less its constant term."""
    rest, result = {key: weight for key, weight in series.items() if key != (0, 0)}, Terms()
    for k in reversed(range(order if rest else 1)):
        result = collected([*times(result, rest, order - k).items(), ((0, 0), weights[k])])
    return result


def _power(series: Terms, exponent: Real, order: int) -> Terms:
    return _into(_binomial(series.get((0, 0), NIL), exponent, order), series, order)


def _weights(function: str, at: Real, order: int) -> list[Real]:
    """The Taylor coefficients of a function of one variable."""
    if function in ("exp", "sin", "cos", "sinh", "cosh"):
        partner = {"sin": "cos", "cos": "sin", "sinh": "cosh", "cosh": "sinh"}.get(function, function)
        weights = [_value(function, at), _value(partner, at) * (-1 if function == "cos" else 1)]
        for k in range(2, order):
            weights.append(weights[-2] / (k * (k - 1) * (-1 if function in ("sin", "cos") else 1)))
        return weights
    # Each of the others has the derivative factor * (constant + square * u^2)^exponent, or 1/u.
    u, half = collected([((0, 0), at), *X.items()]), fmpq(-1, 2)
    factor, constant, square, exponent = {
        "log": (1, 0, 0, -UNIT),
        "asin": (1, 1, -1, half),
        "acos": (-1, 1, -1, half),
        "atan": (1, 1, 1, -UNIT),
        "asinh": (1, 1, 1, half),
        "acosh": (1, -1, 1, half),
        "atanh": (1, 1, -1, -UNIT),
    }[function]
    slope = _power(combined((constant, {(0, 0): UNIT}), (square, times(u, u))) if square else u, exponent, order)
    return [_value(function, at), *(factor * slope.get((k, 0), NIL) / (k + 1) for k in range(order))]


def _call(function: str, series: Terms, order: int) -> Terms:
    if function in ("tan", "tanh"):
        sine, cosine = (_call(function.replace("tan", part), series, order) for part in ("sin", "cos"))
        return times(sine, _power(cosine, -UNIT, order), order)
    at = series.get((0, 0), NIL)
    if series.keys() <= {(0, 0)}:
        return collected([((0, 0), _value(function, at))])
    return _into(_weights(function, at, order), series, order)


def _apply(node: Expr, args: list[Terms], order: int) -> Terms:
    match node.op:
        case "number":
            return collected([((0, 0), rational(node.value))])
        case "neg":
            return combined((-1, args[0]))
        case "add":
            return combined((1, args[0]), (1, args[1]))
        case "mul":
            return times(args[0], args[1], order)
        case "div":
            return times(args[0], _power(args[1], -UNIT, order), order)
        case "pow" if whole := node.args[1].whole:
            result = args[0]
            for _ in range(whole - 1):
                result = times(result, args[0], order)
            return result
        case "pow" if not node.args[1].names:
            return _power(args[0], args[1].get((0, 0), NIL), order)
        case "pow":
            return _call("exp", times(args[1], _call("log", args[0], order), order), order)
    return _call(node.op, args[0], order)


def taylor(expressions: Sequence[Expr], states: Sequence[str], point: Sequence[Real], order: int) -> list[Terms]:
    """The terms of degree below `order`. The expressions have no switches, and no names but the two states."""
    known: dict[Expr, Terms] = {}
    for node in walk(expressions):
        if node.op == "name":
            axis = states.index(node.value)
            known[node] = collected([((0, 0), point[axis]), *((X, Y)[axis].items() if order > 1 else ())])
        elif node.op == "patch":  # its closed form is the exact one, but has no series at the 0/0 itself
            usable = [arg for arg in (node.args[2], *node.args[1:2] * (order <= PATCH_ORDER)) if arg in known]
            if usable:
                known[node] = known[usable[0]]
        elif all(arg in known for arg in node.args):
            try:
                known[node] = _apply(node, [known[arg] for arg in node.args], order)
            except NotAnalytic:
                continue
    if not all(expression in known for expression in expressions):
        raise NotAnalytic
    return [known[expression] for expression in expressions]
