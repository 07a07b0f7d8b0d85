"""Rewrite removable 0/0, so that values and derivatives are right at the point and close to it.

A factor such as exp(u) - 1 is written as u times a smooth function. If u then cancels against the
other side of the fraction, the new form is kept.
"""

from collections.abc import Collection, Sequence
from fractions import Fraction
from functools import lru_cache, partial, reduce
from math import factorial
from weakref import WeakKeyDictionary

from bifwork.model.derivatives import derivative
from bifwork.model.expression import ONE, ZERO, Expr, call, guards, name, substitute, switch, total, transform, walk
from bifwork.model.factors import Powers, assemble, flatten, merge, terms
from bifwork.model.identity import vanishes

# Inside this radius the series is used; the lengths below keep its third derivative exact to rounding.
RADIUS = Fraction(1, 4)
ONCE = Fraction(1)
# Larger factors cancel only against their equals. To divide them would make a chain of definitions quadratic.
MOST_OPERATIONS = 1000
_sizes: WeakKeyDictionary[Expr, int] = WeakKeyDictionary()


def is_small(*roots: Expr) -> bool:
    for node in walk(roots, lambda node: node not in _sizes):
        parts = node.args[2:] if node.op == "patch" else node.args  # the formula as it was written
        _sizes[node] = min(MOST_OPERATIONS, 1 + sum(_sizes[part] for part in parts))
    return all(_sizes[root] < MOST_OPERATIONS for root in roots)


def _series(u: Expr, coefficients: Sequence[Fraction]) -> Expr:
    result = ZERO
    for coefficient in reversed(coefficients):
        result = result * u + coefficient
    return result


def over_argument(function: str, u: Expr) -> Expr:
    """f(u)/u, where f is exp(u) - 1, log(1 + u) or an odd function."""
    if function == "exp":
        closed, near = call("exp", u) - 1, _series(u, [Fraction(1, factorial(k + 1)) for k in range(15)])
    elif function == "log":
        closed, near = call("log", 1 + u), _series(-u, [Fraction(1, k + 1) for k in range(34)])
    elif function == "atan":
        closed, near = call("atan", u), _series(-(u**2), [Fraction(1, 2 * k + 1) for k in range(17)])
    else:
        square = u**2 if function.endswith("h") else -(u**2)
        closed, near = (call(function, u), _series(square, [Fraction(1, factorial(2 * k + 1)) for k in range(9)]))
        if function.startswith("tan"):
            near = near / call(function.replace("tan", "cos"), u)
    return switch(RADIUS**2 - u**2, near, closed / u, "patch")


def _split_exponential(term: Expr) -> tuple[Expr, Expr]:
    """c and u, such that term = c exp(u)."""
    powers = flatten(term)
    rate = total(base.args[0] * exponent for base, exponent in powers.items() if base.op == "exp")
    return assemble({base: exponent for base, exponent in powers.items() if base.op != "exp"}), rate


@lru_cache(maxsize=4096)
def _expose_zero(factor: Expr) -> Powers | None:
    """`factor` as a product of its argument and something that does not vanish with it."""
    if factor.op in ("sin", "sinh", "tan", "tanh", "atan", "log"):
        u = factor.args[0] - 1 if factor.op == "log" else factor.args[0]
        return merge(flatten(u), {over_argument(factor.op, u): ONCE})
    if factor.op != "add" or len(pair := terms(factor)) != 2:
        return None
    (c, u), (d, v) = map(_split_exponential, pair)
    if u is not v and is_small(c, d) and vanishes(c + d):
        return merge(flatten(c * call("exp", v) * (u - v)), {over_argument("exp", u - v): ONCE})
    for constant, other in (pair, pair[::-1]):
        for wave in flatten(other):
            if wave.op in ("cos", "cosh") and is_small(constant, other) and vanishes(constant * wave + other):
                half = wave.args[0] / 2
                sine = over_argument(wave.op.replace("cos", "sin"), half)
                return flatten(constant * (2 if wave.op == "cos" else -2) * half**2 * sine**2)
    return None


@lru_cache(maxsize=4096)
def _quotient(top: Expr, bottom: Expr) -> Expr | None:
    """top/bottom without the division, if `bottom` is linear in a name and divides the polynomial `top`."""
    if top.names.isdisjoint(bottom.names) or not is_small(top, bottom):
        return None
    # A series says nothing of the other side of a switch.
    piecewise = {by for guard in guards([top, bottom]) for by in guard.names}
    for by in sorted((top.names & bottom.names) - piecewise):
        slope = derivative(bottom, by)
        if by in slope.names or vanishes(slope):
            continue
        slopes = [derivative(top, by)]
        if by not in slopes[0].names:
            if vanishes(top * slope - bottom * slopes[0]):
                return slopes[0] / slope
        elif slope.is_number:
            root = -substitute([bottom], {by: 0})[0] / slope
            if not vanishes(substitute([top], {by: root})[0]):
                continue
            while by in slopes[-1].names and len(slopes) < 8:
                slopes.append(derivative(slopes[-1], by))
            if by not in slopes[-1].names:
                taylor = enumerate(substitute(slopes, {by: root}))
                return total(c / factorial(k + 1) * (name(by) - root) ** k for k, c in taylor) / slope
    return None


def _cancel_once(powers: Powers) -> Powers | None:
    bottoms = [base for base, exponent in powers.items() if exponent < 0]
    for top in (base for base, exponent in powers.items() if exponent > 0):
        for bottom in bottoms:
            if "patch" not in (top.op, bottom.op) and (ratio := _quotient(top, bottom)) is not None:
                return merge(merge(powers, {top: -ONCE, bottom: ONCE}), flatten(ratio))
    return None


def _cancel(powers: Powers) -> Powers:
    for _ in range(16):
        if (fewer := _cancel_once(powers)) is None:
            break
        powers = fewer
    return powers


def _poles(powers: Powers) -> Fraction:
    return -sum((e for base, e in powers.items() if e < 0 and base.names and base.op != "patch"), Fraction())


@lru_cache(maxsize=4096)
def _summands(node: Expr, states: frozenset[str]) -> tuple[list[Powers], list[tuple[Expr, Fraction]]]:
    """The factors of each term, and those among them that stand below the line."""
    split = partial(_split_power, states)
    parts = [flatten(transform([term], split)[0] if is_small(term) else term) for term in terms(node)]
    return parts, [(factor, exponent) for part in parts for factor, exponent in part.items() if exponent < 0]


def _clear_inner_fraction(powers: Powers, states: frozenset[str]) -> Powers:
    """1/(1 + (K/x)^n) as x^n/(x^n + K^n), which has a derivative at x = 0."""
    for base, exponent in powers.items():
        if exponent < 0 and base.op == "add":
            parts, below = _summands(base, states)
            for inner, depth in below:
                core = inner.args[0] if inner.op == "pow" else inner
                if core.op == "name" and core.value in states:
                    cleared = total(assemble(merge(part, {inner: -depth})) for part in parts)
                    return merge(powers, {base: -ONCE, cleared: ONCE, inner: depth}, int(exponent))
    return powers


def _is_power_of_ratio(node: Expr, states: frozenset[str]) -> bool:
    """Such as (K/x)^n or (x/K)^n."""
    if node.op != "pow" or (ratio := node.args[0]).op != "div":
        return False
    return ratio.args[1].op == "name" and not ratio.names.isdisjoint(states)


def _is_of_parameters(node: Expr, states: frozenset[str]) -> bool:
    return bool(node.names) and node.names.isdisjoint(states)


def _split_power(states: frozenset[str], node: Expr) -> Expr:
    if _is_power_of_ratio(node, states):
        (top, bottom), exponent = node.args[0].args, node.args[1]
        return top**exponent / bottom**exponent
    return node


def _mend(node: Expr, states: frozenset[str]) -> Expr:
    if node.op not in ("mul", "div"):
        return node
    if node.op == "mul" and not any(e.numerator < 0 for arg in node.args for e in flatten(arg).values()):
        return node
    original = flatten(node)
    if not _poles(original):
        return assemble(original) if _cancelled_by_flattening(node, original) else node
    powers = _cancel(cleared := _clear_inner_fraction(original, states))
    exposed = {base: form for base in powers if base.names and (form := _expose_zero(base))}
    # Each factor alone, then all at once, as for sin(x)/(exp(x) - 1).
    for chosen in [*([base] for base in exposed), list(exposed)]:
        if chosen and all(base in powers for base in chosen):
            trial = {base: exponent for base, exponent in powers.items() if base not in chosen}
            for base in chosen:
                trial = merge(trial, exposed[base], int(powers[base]))
            before = sum(_poles(merge({}, exposed[base], int(powers[base]))) for base in chosen)
            before += _poles({base: e for base, e in powers.items() if base not in chosen})
            if _poles(trial := _cancel(trial)) < min(before, _poles(powers) + 1):
                powers = trial
    if powers == original and not _cancelled_by_flattening(node, original):
        return node
    mended = assemble({base: exponent for base, exponent in powers.items() if base is not ONE})
    split = walk(base for base in original if base not in cleared)
    ratios = [part.args[0] for part in split if _is_power_of_ratio(part, states) and part.args[1].whole is None]
    ratios = [ratio for ratio in ratios if not _is_of_parameters(ratio.args[0], states)]  # see `hill_powers`
    return _for_either_sign(mended, node, ratios) if ratios else mended


def _for_either_sign(mended: Expr, original: Expr, ratios: Sequence[Expr]) -> Expr:
    """Where K and x are both negative, a fractional (K/x)^n is defined, but K^n and x^n are not."""
    least = reduce(lambda a, b: switch(a - b, b, a, "patch"), (ratio.args[0] for ratio in ratios))
    # Where the original is not chosen, its pole at x = 0 must not make the field count as not smooth.
    (tamed,) = transform([original], lambda part: switch(least, ONE, part, "patch") if part in ratios else part)
    return switch(least, mended, tamed, "patch")


def _cancelled_by_flattening(node: Expr, powers: Powers) -> bool:
    """Whether a factor stands both above and below the line, as in x^2/x."""
    left, right = (flatten(arg) for arg in node.args)
    below = merge({}, right, -1) if node.op == "div" else right
    return _poles(powers) < _poles(left) + _poles(below)


def without_removable_zeros(roots: Sequence[Expr], states: Collection[str]) -> tuple[Expr, ...]:
    names = frozenset(states)
    return transform(roots, lambda node: _mend(node, names))


def hill_powers(written: Sequence[Expr], states: Collection[str]) -> tuple[Expr, ...]:
    """Each (K/x)^n whose rewriting holds only for K >= 0, unless n is whole. K is a formula of parameters.

    A second case for the other sign would keep the search along K from being exhaustive.
    """
    names = frozenset(states)
    powers = (node for node in walk(written) if _is_power_of_ratio(node, names) and node.args[1].whole is None)
    return tuple(node for node in powers if _is_of_parameters(node.args[0].args[0], names))
