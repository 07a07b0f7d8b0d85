"""Exact derivatives of expressions. At a switch they are those of the piece that is chosen."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

from bifwork.model.expression import ONE, ZERO, Expr, add, call, multiply, negate, rebuild, walk

_ROOT = Fraction(-1, 2)

# The derivative of each function, from its argument u and its value f.
_OUTER: dict[str, Callable[[Expr, Expr], Expr]] = {
    "exp": lambda u, f: f,
    "log": lambda u, f: 1 / u,
    "sin": lambda u, f: call("cos", u),
    "cos": lambda u, f: -call("sin", u),
    "tan": lambda u, f: 1 + f**2,
    "asin": lambda u, f: (1 - u**2) ** _ROOT,
    "acos": lambda u, f: -((1 - u**2) ** _ROOT),
    "atan": lambda u, f: 1 / (1 + u**2),
    "sinh": lambda u, f: call("cosh", u),
    "cosh": lambda u, f: call("sinh", u),
    "tanh": lambda u, f: (1 / call("cosh", u)) ** 2,
    "asinh": lambda u, f: (1 + u**2) ** _ROOT,
    "acosh": lambda u, f: (u**2 - 1) ** _ROOT,
    "atanh": lambda u, f: 1 / (1 - u**2),
}


def _chain(node: Expr, d: list[Expr]) -> Expr:
    a = node.args
    match node.op:
        case "neg":
            return negate(d[0])
        case "add":
            return add(d[0], d[1])
        case "mul":
            return add(multiply(d[0], a[1]), multiply(a[0], d[1]))
        case "div":
            return (d[0] - node * d[1]) / a[1]
        case "pow":
            by_base = a[1] * a[0] ** (a[1] - 1) * d[0]
            return by_base if d[1] is ZERO else by_base + node * call("log", a[0]) * d[1]
        case "switch" | "patch":
            return rebuild(node, [a[0], d[1], d[2]])
    return _OUTER[node.op](a[0], node) * d[0]


def along(roots: Sequence[Expr], direction: Mapping[str, Expr]) -> tuple[Expr, ...]:
    """The derivatives of `roots` along a vector, given by its component for each name."""
    names = frozenset(direction)
    slope: dict[Expr, Expr] = {}
    for node in walk(roots, lambda node: not names.isdisjoint(node.names)):
        if node.op == "name":
            slope[node] = direction[node.value]
        else:
            slope[node] = _chain(node, [slope.get(arg, ZERO) for arg in node.args])
    return tuple(slope.get(root, ZERO) for root in roots)


def derivative(root: Expr, by: str) -> Expr:
    return along([root], {by: ONE})[0]


def jacobian(roots: Sequence[Expr], names: Sequence[str]) -> tuple[Expr, ...]:
    """The partial derivatives, row after row."""
    columns = [along(roots, {by: ONE}) for by in names]
    return tuple(column[row] for row in range(len(roots)) for column in columns)
