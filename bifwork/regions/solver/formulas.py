"""A catalogue's conditions as polynomial formulas in SMT-LIB, the language of the solver.

Quotients are cleared, and a root is an unknown with its equation. Any other function, and the gap of a connection,
becomes an unknown of which little is known. The formulas are then `relaxed`: what they rule out is still impossible,
but what they allow may not happen.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from bifwork.model.expression import Expr, walk
from bifwork.model.parser import Comparison, Condition
from bifwork.regions.catalogues.conditions import Conditions

MOST_DEGREE = 12  # of a root that is written as an equation
_RELATIONS = {-1: "<", 0: "=", 1: ">"}
_EVERYWHERE = ("exp", "sin", "cos", "atan", "sinh", "cosh", "tanh", "asinh")


class Quotient(NamedTuple):
    top: str
    bottom: str = "1.0"
    defined: str = "true"


def _number(value: Fraction) -> str:
    size = f"(/ {abs(value.numerator)}.0 {value.denominator}.0)"
    return f"(- {size})" if value < 0 else size


def _has_sign(value: Quotient, sign: int) -> str:
    top, bottom, _ = value
    if bottom == "1.0" or not sign:
        return f"({_RELATIONS[sign]} {top} 0.0)"
    return f"(ite (> {bottom} 0.0) ({_RELATIONS[sign]} {top} 0.0) ({_RELATIONS[-sign]} {top} 0.0))"


class Script:
    """Builds one question. The parameters are p0, p1, ...

    With `signs_only` each compared difference is an unknown of its own. That settles at once what follows from
    logic alone, however high the degrees.
    """

    def __init__(self, conditions: Conditions, fixed: Mapping[str, Fraction], signs_only: bool = False) -> None:
        self.relaxed = self._signs_only = signs_only
        self.measured = False
        self._lines = [f"(declare-const p{k} Real)" for k in range(len(conditions.parameters))]
        self._symbols = {key: f"p{k}" for k, key in enumerate(conditions.parameters)}
        self._named: dict[str, str] = {}
        self._values: dict[Expr, Quotient] = {}
        for key, value in fixed.items():
            self.demand(f"(= {self._symbols[key]} {_number(value)})")
        if conditions.assume:
            self.demand(self.formula(conditions.assume))

    @property
    def text(self) -> str:
        return "\n".join(self._lines)

    def demand(self, formula: str) -> None:
        self._lines.append(f"(assert {formula})")

    def formula(self, condition: Condition) -> str:
        if not isinstance(condition, Comparison):
            return f"({condition.op} {' '.join(map(self.formula, condition.parts))})"
        value = self._value(condition.difference)
        return f"(and {value.defined} (or {' '.join(_has_sign(value, sign) for sign in condition.signs)}))"

    def _unknown(self, sort: str = "Real") -> str:
        self._lines.append(f"(declare-const {(symbol := f'u{len(self._lines)}')} {sort})")
        return symbol

    def _name(self, term: str, sort: str = "Real") -> str:
        """Shared terms are written once, or the text would grow exponentially."""
        if term not in self._named:
            self._named[term] = f"t{len(self._lines)}"
            self._lines.append(f"(define-fun {self._named[term]} () {sort} {term})")
        return self._named[term]

    def _product(self, *factors: str) -> str:
        kept = [factor for factor in factors if factor != "1.0"]
        return self._name(f"(* {' '.join(kept)})") if len(kept) > 1 else kept[0] if kept else "1.0"

    def _all(self, *formulas: str) -> str:
        kept = [formula for formula in formulas if formula != "true"]
        return self._name(f"(and {' '.join(kept)})", "Bool") if kept else "true"

    def _value(self, root: Expr) -> Quotient:
        if self._signs_only and root not in self._values:
            total = all(node.op in ("number", "name", "neg", "add", "mul") or _is_whole(node) for node in walk([root]))
            total = total and root.names <= self._symbols.keys()
            self._values[root] = Quotient(self._unknown(), defined="true" if total else self._unknown("Bool"))
        for node in walk([root], lambda node: node not in self._values):
            self._values[node] = self._step(node, [self._values[arg] for arg in node.args])
        return self._values[root]

    def _step(self, node: Expr, args: list[Quotient]) -> Quotient:
        if node.is_number:
            return Quotient(_number(node.value))
        if node.op == "name":
            if node.value in self._symbols:
                return Quotient(self._symbols[node.value])
            self.relaxed = self.measured = True  # a connection, which need not exist
            return Quotient(self._unknown(), defined=self._unknown("Bool"))
        if node.op in ("switch", "patch"):
            test = self._name(f"(not {_has_sign(args[0], -1)})", "Bool")
            top, bottom, defined = (
                a if a == b else self._name(f"(ite {test} {a} {b})", sort)
                for a, b, sort in zip(args[1], args[2], ("Real", "Real", "Bool"))
            )
            return Quotient(top, bottom, self._all(args[0].defined, defined))
        a, b, defined, times = args[0], args[-1], self._all(*(arg.defined for arg in args)), self._product
        match node.op:
            case "neg":
                return a._replace(top=self._name(f"(- {a.top})"))
            case "add" if a.bottom == b.bottom:
                return Quotient(self._name(f"(+ {a.top} {b.top})"), a.bottom, defined)
            case "add":
                top = self._name(f"(+ {times(a.top, b.bottom)} {times(b.top, a.bottom)})")
                return Quotient(top, times(a.bottom, b.bottom), defined)
            case "mul":
                return Quotient(times(a.top, b.top), times(a.bottom, b.bottom), defined)
            case "div":
                defined = self._all(defined, f"(not {_has_sign(b, 0)})")
                return Quotient(times(a.top, b.bottom), times(a.bottom, b.top), defined)
            case "pow":
                return self._power(a._replace(defined=defined), node.args[1])
        return self._function(node.op, a)

    def _power(self, base: Quotient, exponent: Expr) -> Quotient:
        value = exponent.value if exponent.is_number else None
        if value is None or value.denominator > MOST_DEGREE or abs(value.numerator) > 1000:
            self.relaxed, result, positive = True, self._unknown(), _has_sign(base, 1)
            self.demand(f"(=> {positive} (> {result} 0.0))")
            return Quotient(result, defined=self._all(base.defined, f"(or {positive} {self._unknown('Bool')})"))
        top, bottom, defined = base
        if value.denominator > 1:
            root, defined = self._unknown(), self._all(defined, f"(not {_has_sign(base, -1)})")
            equation = f"(= {self._product(bottom, *[root] * value.denominator)} {top})"
            self.demand(f"(=> {defined} (and (>= {root} 0.0) {equation}))")
            top, bottom = root, "1.0"
        if value < 0:
            top, bottom, defined = bottom, top, self._all(defined, f"(not (= {top} 0.0))")
        times = abs(value.numerator)
        return Quotient(self._product(*[top] * times), self._product(*[bottom] * times), defined)

    def _function(self, function: str, argument: Quotient) -> Quotient:
        self.relaxed, result = True, self._unknown()
        if function in ("exp", "cosh"):
            self.demand(f"(> {result} 0.0)")
        where = "true" if function in _EVERYWHERE else _has_sign(argument, 1) if function == "log" else None
        return Quotient(result, defined=self._all(argument.defined, where or self._unknown("Bool")))


def _is_whole(node: Expr) -> bool:
    return node.op == "pow" and node.args[1].whole is not None
