"""Rewrite a formula that loses its digits where a state is rare, such as 1 - 1/(1 + x), 1 - exp(-x) or log(1 + x).

At x = 1e-20 each of these rounds to zero, so an orbit through a deep trough would depend on how a rate is written.
Such an f has f(0) = 0, and equals its increment f(x) - f(0), which rules like those for a derivative give without a
subtraction (Kahan and Fateman 1999, Symbolic computation of divided differences).
"""

from collections.abc import Sequence
from functools import lru_cache

from bifwork.model.expression import ZERO, Expr, call, substitute, total, transform, walk
from bifwork.model.factors import assemble, flatten, terms
from bifwork.model.identity import vanishes
from bifwork.model.removable import is_small, over_argument

HIGHEST_POWER = 8  # whose increment is written out as a sum


def _expm1(u: Expr) -> Expr:
    return u * over_argument("exp", u)


def _log1p(u: Expr) -> Expr:
    return u * over_argument("log", u)


def _has_pole(node: Expr, states: frozenset[str]) -> bool:
    """Whether a quotient in it may have no value, at some values of the states."""
    bottoms = (part.args[1] for part in walk([node]) if part.op == "div")
    return any(vanishes(substitute([bottom], dict.fromkeys(states, 0))[0]) for bottom in bottoms)


def _increment_of(node: Expr, starts: Sequence[Expr], changes: Sequence[Expr], states: frozenset[str]) -> Expr | None:
    """From the values of its arguments at zero, and their increments. None if there is no rule."""
    a0, da = starts[0], changes[0]
    match node.op:
        case "add":
            return total(changes)
        case "neg":
            return -da
        case "mul":
            return da * node.args[1] + a0 * changes[1]
        case "div":
            ratio = assemble(flatten(a0 / starts[1]))
            return None if _has_pole(ratio, states) else (da - ratio * changes[1]) / node.args[1]
        case "exp":
            return call("exp", a0) * _expm1(da)
        case "pow" if changes[1] is ZERO and a0 is ZERO:
            return da ** node.args[1]
        case "pow" if (whole := node.args[1].whole) and whole <= HIGHEST_POWER:
            return da * total(node.args[0] ** k * a0 ** (whole - 1 - k) for k in range(whole))
    if _has_pole(share := da / a0, states):
        return None
    if node.op == "log":
        return _log1p(share)
    if node.op == "pow" and changes[1] is ZERO:
        return a0 ** node.args[1] * _expm1(node.args[1] * _log1p(share))
    return None


def _increment(root: Expr, state: str, states: frozenset[str]) -> Expr | None:
    nodes = walk([root], lambda node: state in node.names)
    starts = dict(zip(nodes, substitute(nodes, {state: 0})))
    changes = dict[Expr, Expr]()
    for node in nodes:
        change: Expr | None = node
        if node.op != "name" and not (starts[node] is ZERO and not _cancels(node, state)):
            before = [starts.get(arg, arg) for arg in node.args]
            change = _increment_of(node, before, [changes.get(arg, ZERO) for arg in node.args], states)
        if change is None:
            return None
        changes[node] = change
    return changes[root]


def _cancels(node: Expr, state: str) -> bool:
    """Whether it is zero with this state, though its parts are not."""
    if node.op not in ("add", "log") or not vanishes(substitute([node], {state: 0})[0]):
        return False
    return node.op == "log" or not all(map(vanishes, substitute(terms(node), {state: 0})))


@lru_cache(maxsize=4096)
def _mended(node: Expr, states: frozenset[str]) -> Expr:
    for state in sorted(node.names & states):
        if is_small(node) and _cancels(node, state) and (increment := _increment(node, state, states)) is not None:
            return increment
    return node


@lru_cache(maxsize=32)
def without_cancellation(rates: tuple[Expr, ...], states: frozenset[str]) -> tuple[Expr, ...]:
    """The same functions, in a form that keeps its relative accuracy as each of the `states` tends to zero."""
    return transform(rates, lambda node: _mended(node, states) if node.op in ("add", "log") else node)
