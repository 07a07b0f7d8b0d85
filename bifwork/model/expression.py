"""A hash-consed expression graph: equal expressions are one object, and numbers are exact.

Every kink and jump is a `switch`, so that the rest of the package meets one non-smooth operation.
A `patch` chooses like a switch, but between two formulas for the same smooth function.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any
from weakref import WeakValueDictionary

from flint import fmpz

FUNCTIONS = (
    *("exp", "log", "sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
)
# Constants are folded up to this size; a tower such as 9^9^9 stays a formula.
MOST_BITS = 20_000
MOST_WHOLE = 2**53  # beyond it, a double cannot tell odd from even

_interned: WeakValueDictionary[tuple[Any, ...], Expr] = WeakValueDictionary()
_NO_NAMES: frozenset[str] = frozenset()


class Expr:
    """One node. Build nodes with the functions and operators of this module, and compare them with `is`."""

    __slots__ = ("__weakref__", "args", "is_number", "names", "op", "value", "whole")
    op: str
    args: tuple[Expr, ...]
    value: Any  # the Fraction of a number, the text of a name
    names: frozenset[str]
    is_number: bool
    whole: int | None  # the value, if this is a whole number small enough to be an exponent

    def __add__(self, other: Operand) -> Expr:
        return add(self, _lift(other))

    def __radd__(self, other: Operand) -> Expr:
        return add(_lift(other), self)

    def __sub__(self, other: Operand) -> Expr:
        return add(self, negate(_lift(other)))

    def __rsub__(self, other: Operand) -> Expr:
        return add(_lift(other), negate(self))

    def __mul__(self, other: Operand) -> Expr:
        return multiply(self, _lift(other))

    def __rmul__(self, other: Operand) -> Expr:
        return multiply(_lift(other), self)

    def __truediv__(self, other: Operand) -> Expr:
        return divide(self, _lift(other))

    def __rtruediv__(self, other: Operand) -> Expr:
        return divide(_lift(other), self)

    def __pow__(self, other: Operand) -> Expr:
        return power(self, _lift(other))

    def __neg__(self) -> Expr:
        return negate(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return _node, (self.op, self.args, self.value)

    def __repr__(self) -> str:
        return f"{self.op}({', '.join(map(repr, self.args))})" if self.args else str(self.value)


Operand = Expr | int | Fraction


def _node(op: str, args: tuple[Expr, ...] = (), value: Any = None) -> Expr:
    is_number = op == "number"
    key: tuple[Any, ...] = value.as_integer_ratio() if is_number else (op, args, value)  # a Fraction is slow to hash
    node = _interned.get(key)
    if node is None:
        names = frozenset([value]) if op == "name" else _NO_NAMES
        for arg in args:
            if not arg.names <= names:
                names = arg.names if names <= arg.names else names | arg.names
        node = Expr()
        node.op, node.args, node.value, node.names, node.is_number = op, args, value, names, is_number
        node.whole = key[0] if is_number and key[1] == 1 and abs(key[0]) <= 1000 else None
        _interned[key] = node
    return node


def number(value: int | float | Fraction) -> Expr:
    if type(value) is int and value in _SMALL:
        return _SMALL[value]
    return _node("number", (), value if type(value) is Fraction else Fraction(value))


def name(text: str) -> Expr:
    return _node("name", value=text)


def _lift(value: Operand) -> Expr:
    return value if isinstance(value, Expr) else number(value)


_SMALL = {k: _node("number", (), Fraction(k)) for k in range(-4, 5)}
ZERO, ONE = number(0), number(1)


def _bits(value: Fraction) -> int:
    return value.numerator.bit_length() + value.denominator.bit_length()


def _foldable(a: Expr, b: Expr) -> bool:
    return a.is_number and b.is_number and _bits(a.value) + _bits(b.value) < MOST_BITS


def negate(a: Expr) -> Expr:
    if a.is_number:
        return number(-a.value)
    return a.args[0] if a.op == "neg" else _node("neg", (a,))


def add(a: Expr, b: Expr) -> Expr:
    if a is ZERO or b is ZERO:
        return b if a is ZERO else a
    if _foldable(a, b):
        return number(a.value + b.value)
    if (b.op == "neg" and b.args[0] is a) or (a.op == "neg" and a.args[0] is b):
        return ZERO
    return _node("add", (a, b))


def multiply(a: Expr, b: Expr) -> Expr:
    if b.is_number:
        a, b = b, a
    if a is ZERO or b is ZERO:
        return ZERO
    if _foldable(a, b):
        return number(a.value * b.value)
    if a.whole in (1, -1):
        return b if a is ONE else negate(b)
    if b.op == "mul" and _foldable(a, b.args[0]):
        return multiply(number(a.value * b.args[0].value), b.args[1])
    # A square has a tighter enclosure than a product of two independent intervals.
    return _node("pow", (a, number(2))) if a is b else _node("mul", (a, b))


def divide(a: Expr, b: Expr) -> Expr:
    if b is not ZERO:
        if a is ZERO or b is ONE:
            return a
        if _foldable(a, b):
            return number(a.value / b.value)
    return _node("div", (a, b))


def _exact_root(value: Fraction, degree: int) -> Fraction | None:
    if value < 0 or degree > 64:
        return None
    root = Fraction(*(int(fmpz(part).root(degree)) for part in (value.numerator, value.denominator)))
    return root if root**degree == value else None


def is_whole(exponent: Expr) -> bool:
    """Whether a negative base has this power. Unlike `Expr.whole`, it may be too large to multiply out."""
    return exponent.is_number and exponent.value.denominator == 1 and abs(exponent.value) <= MOST_WHOLE


def power(base: Expr, exponent: Expr) -> Expr:
    if exponent is ZERO or base is ONE:
        return ONE
    if exponent is ONE:
        return base
    if base is ZERO and exponent.is_number:
        return ZERO if exponent.value > 0 else divide(ONE, ZERO)
    if base.is_number and exponent.is_number:
        top, bottom = exponent.value.numerator, exponent.value.denominator
        root = base.value if bottom == 1 else _exact_root(base.value, bottom)
        if root is not None and _bits(root) * abs(top) < MOST_BITS:
            return number(root**top)
    if is_whole(exponent) and exponent.value < 0:
        return divide(ONE, power(base, negate(exponent)))
    return _node("pow", (base, exponent))


def call(function: str, a: Expr) -> Expr:
    if function in ("log", "acos", "acosh"):
        if a is ONE:
            return ZERO
    elif a is ZERO:
        return ONE if function in ("exp", "cos", "cosh") else ZERO
    return _node(function, (a,))


def switch(guard: Expr, then: Expr, otherwise: Expr, op: str = "switch") -> Expr:
    """`then` where guard >= 0, and `otherwise` where guard < 0."""
    if guard.is_number:
        return then if guard.value >= 0 else otherwise
    return then if then is otherwise else _node(op, (guard, then, otherwise))


PI = call("acos", number(-1))

_BUILDERS: dict[str, Callable[..., Expr]] = {"neg": negate, "add": add, "mul": multiply, "div": divide, "pow": power}


def rebuild(node: Expr, args: Sequence[Expr]) -> Expr:
    """The operation of `node`, applied to other arguments."""
    if tuple(args) == node.args:
        return node
    if node.op in _BUILDERS:
        return _BUILDERS[node.op](*args)
    if node.op in ("switch", "patch"):
        return switch(args[0], args[1], args[2], node.op)
    return call(node.op, args[0])


def total(terms: Iterable[Expr]) -> Expr:
    return reduce(add, terms, ZERO)


def product(factors: Iterable[Expr]) -> Expr:
    return reduce(multiply, factors, ONE)


def walk(roots: Iterable[Expr], enter: Callable[[Expr], bool] | None = None) -> list[Expr]:
    """Every node once, arguments first. Nodes for which `enter` is false are left out, unopened."""
    order: list[Expr] = []
    seen: set[Expr] = set()
    stack: list[tuple[Expr, Iterator[Expr]]] = []  # each open node, and the siblings that follow it
    waiting = iter(roots)
    while True:
        for node in waiting:
            if node not in seen and (enter is None or enter(node)):
                seen.add(node)
                if node.args:
                    stack.append((node, waiting))
                    waiting = iter(node.args)
                    break
                order.append(node)
        else:
            if not stack:
                return order
            node, waiting = stack.pop()
            order.append(node)


def transform(roots: Sequence[Expr], change: Callable[[Expr], Expr]) -> tuple[Expr, ...]:
    """Apply `change` to every node, from the leaves up."""
    new: dict[Expr, Expr] = {}
    for node in walk(roots):
        new[node] = change(rebuild(node, [new[arg] for arg in node.args]))
    return tuple(new[root] for root in roots)


def substitute(roots: Sequence[Expr], values: Mapping[str, Operand]) -> tuple[Expr, ...]:
    """Put `values` in the place of names."""
    new: dict[Expr, Expr] = {}
    names = frozenset(values)
    for node in walk(roots, lambda node: not names.isdisjoint(node.names)):
        if node.op == "name":
            new[node] = _lift(values[node.value])
        else:
            new[node] = rebuild(node, [new.get(arg, arg) for arg in node.args])
    return tuple(new.get(root, root) for root in roots)


def guards(roots: Iterable[Expr]) -> list[Expr]:
    """The expressions whose signs decide the switches, inner ones first."""
    return list(dict.fromkeys(node.args[0] for node in walk(roots) if node.op == "switch"))


def reguard(roots: Sequence[Expr], replacements: Mapping[Expr, Expr]) -> tuple[Expr, ...]:
    """Let other expressions decide some of the switches."""
    new: dict[Expr, Expr] = {}
    for node in walk(roots):
        args = [new[arg] for arg in node.args]
        if node.op == "switch":
            args[0] = replacements.get(node.args[0], args[0])
        new[node] = rebuild(node, args)
    return tuple(new[root] for root in roots)
