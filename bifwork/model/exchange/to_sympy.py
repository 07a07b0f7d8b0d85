"""A model's equations as SymPy expressions."""

from typing import Any

from bifwork.errors import InputError
from bifwork.model.exchange.extras import optional
from bifwork.model.expression import Expr, walk
from bifwork.model.model import Model, parse_formula

sympy = optional("sympy")


def _converted(node: Expr, a: list[Any]) -> Any:
    match node.op:
        case "number":
            return sympy.Rational(node.value.numerator, node.value.denominator)
        case "name":
            return sympy.Symbol(node.value)
        case "neg":
            return -a[0]
        case "add":
            return a[0] + a[1]
        case "mul":
            return a[0] * a[1]
        case "div":
            return a[0] / a[1]
        case "pow":
            if a[1].is_Rational and abs(a[1]) > 100_000 and abs(a[0].as_coeff_Mul()[0]) != 1:
                raise ValueError("it would write out a power that is too large")
            return a[0] ** a[1]
        case "switch":
            # Not Abs or Max: SymPy takes a plain symbol for complex, and their derivatives would show it.
            return sympy.Piecewise((a[1], a[0] >= 0), (a[2], True))
    return getattr(sympy, node.op)(a[0])


def as_expression(root: Expr, done: dict[Expr, Any]) -> Any:
    """`done` keeps what has been converted, since formulas share their definitions."""
    for node in walk([root], lambda node: node not in done):
        done[node] = _converted(node, [done[arg] for arg in node.args])
    return done[root]


def symbolic(model: Model) -> dict[Any, Any]:
    """The formulas as they were given, and not as they are rewritten near a removable 0/0."""
    result = {}
    done: dict[Expr, Any] = {}
    for state, text in model.equations.items():
        root = parse_formula(model, text, place := f"[equations] {state}")
        try:
            result[sympy.Symbol(state)] = as_expression(root, done)
        except (TypeError, ValueError, RecursionError) as error:
            raise InputError(f"{place}: SymPy cannot hold this formula: {error}") from error
    return result
