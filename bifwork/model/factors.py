"""Write an expression as a product, as far as its structure shows one."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from weakref import WeakKeyDictionary

from bifwork.model.expression import ONE, Expr, number, product, walk

Powers = dict[Expr, Fraction]
MOST_FACTORS = 64
_ONCE = Fraction(1)
_flattened: WeakKeyDictionary[Expr, Powers | None] = WeakKeyDictionary()  # None for a product that is left whole


def terms(root: Expr) -> list[Expr]:
    """The summands of `root`, each with its sign."""
    found, stack = [], [(root, False)]
    while stack:
        node, negative = stack.pop()
        if node.op == "add":
            stack.extend((arg, negative) for arg in reversed(node.args))
        elif node.op == "neg":
            stack.append((node.args[0], not negative))
        else:
            found.append(-node if negative else node)
        if len(found) > 1000:  # shared sums can unfold to exponential length
            return [root]
    return found


def merge(first: Mapping[Expr, Fraction], second: Mapping[Expr, Fraction], times: int = 1) -> Powers:
    """The powers of first * second^times."""
    merged = dict(first)
    for base, exponent in second.items():
        change = exponent if times == 1 else times * exponent  # Fractions are slow, so no needless sum is made
        merged[base] = merged[base] + change if base in merged else change
    return {base: exponent for base, exponent in merged.items() if exponent}


def assemble(powers: Mapping[Expr, Fraction]) -> Expr:
    above = product(base**exponent for base, exponent in powers.items() if exponent > 0)
    return above / product(base**-exponent for base, exponent in powers.items() if exponent < 0)


def _is_product(node: Expr) -> bool:
    return node.op in ("mul", "div", "neg") or (node.op == "pow" and node.args[1].whole is not None)


def _multiply_out(node: Expr, parts: list[Powers]) -> Powers:
    if node.op == "neg":
        return merge(parts[0], {number(-1): _ONCE})
    if node.op == "pow":
        return merge({}, parts[0], int(node.args[1].value))
    return merge(parts[0], parts[1], 1 if node.op == "mul" else -1)


def _known_factors(node: Expr) -> Powers:
    return {node: _ONCE} if (powers := _flattened.get(node)) is None else powers


def flatten(root: Expr) -> Powers:
    """The factors that products, quotients and whole powers join, with their exponents.

    A product of very many factors counts as one, and so does one whose exponents would no longer be `whole`.
    """
    for node in walk([root], lambda node: _is_product(node) and node not in _flattened):
        powers = _multiply_out(node, [_known_factors(arg) for arg in node.args])
        modest = len(powers) <= MOST_FACTORS and all(abs(e.numerator) <= 1000 for b, e in powers.items() if b.names)
        _flattened[node] = powers if modest and all(abs(e.numerator) < 10**9 for e in powers.values()) else None
    return dict(_known_factors(root))


def factorise(root: Expr, least: Callable[[Expr], Fraction]) -> Powers:
    """Like `flatten`, and also draws out of sums what all their terms share.

    `least` gives a lower bound on an exponent, so that x is seen as a factor of x^n. The product
    equals `root` wherever `root` is defined, but may be defined in more places.
    """
    known: dict[Expr, Powers] = {}

    def of(node: Expr) -> Powers:
        return known.get(node, {node: _ONCE})

    for node in walk([root], lambda node: bool(node.names) and (_is_product(node) or node.op in ("add", "pow"))):
        if _is_product(node):
            known[node] = _multiply_out(node, [of(arg) for arg in node.args])
        elif node.op == "add":
            left, right = of(node.args[0]), of(node.args[1])
            shared = {
                base: min(exponent, right[base])
                for base, exponent in left.items()
                if base.names and exponent > 0 and right.get(base, 0) > 0
            }
            if shared:
                rest = assemble(merge(left, shared, -1)) + assemble(merge(right, shared, -1))
                known[node] = merge(shared, {rest: _ONCE})
        elif node.args[0].names and (drawn := least(node.args[1])) > 0:
            known[node] = _draw_from_power(node.args[0], node.args[1], drawn)
    return {base: exponent for base, exponent in of(root).items() if base is not ONE}


def _draw_from_power(base: Expr, exponent: Expr, drawn: Fraction) -> Powers:
    """base^exponent as base^drawn times the rest; a positive constant is first moved out of the base."""
    scale = ONE
    if base.op == "div" and base.args[1].is_number and base.args[1].value > 0:
        scale, base = 1 / base.args[1], base.args[0]
    elif base.op == "mul" and base.args[0].is_number and base.args[0].value > 0:
        scale, base = base.args
    return merge({base: drawn}, {scale**exponent * base ** (exponent - drawn): _ONCE})
