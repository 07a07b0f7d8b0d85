"""SymPy expressions as the arguments of a model."""

import re
from collections.abc import Iterable, Mapping
from functools import partial, reduce
from typing import Any

from bifwork.errors import InputError
from bifwork.model.exchange import terms
from bifwork.model.exchange.extras import optional
from bifwork.model.exchange.terms import ONE, ZERO, Term, call, infix, literal
from bifwork.model.expression import FUNCTIONS
from bifwork.model.numbers import exact, items_of, spell
from bifwork.model.tables import pairs_of

sympy = optional("sympy")

_FUNCTIONS = {name: name for name in (*FUNCTIONS, "sec", "csc", "cot", "sech", "csch", "coth", "sign")}
_FUNCTIONS |= {"Abs": "abs", "Max": "max", "Min": "min"}


def _is_unknown_function(value: Any) -> bool:
    return isinstance(value, sympy.core.function.AppliedUndef)


class _Reader:
    def __init__(self) -> None:
        self.spellings: dict[str, Any] = {}
        self.courses: dict[Any, str] = {}  # the states that are written as x(t)
        self.known: dict[Any, Term] = {}
        self.declared: set[str] = set()
        self.place = "[equations]"

    def name(self, key: Any) -> str:
        """Without the marks of LaTeX, so that \\alpha_{1} is alpha_1."""
        if not (isinstance(key, str | sympy.Symbol) or _is_unknown_function(key)):
            raise InputError(f"{self.place}: {key} is not a symbol")
        text = key if isinstance(key, str) else key.name
        name, spelling = re.sub(r"[\\{}]", "", text), key if isinstance(key, sympy.Dummy) else text
        if not name.isidentifier():
            raise InputError(f"{self.place}: '{text}' is not a name; use letters, digits and _")
        if not isinstance(key, str) and self.spellings.setdefault(name, spelling) != spelling:
            raise InputError(f"{self.place}: two different symbols are both named {name}; rename one")
        return name

    def keyed(self, pairs: Iterable[tuple[Any, Any]], title: str) -> dict[str, Any]:
        self.place, table = f"[{title}]", {}
        for key, value in pairs:
            if (name := self.name(key)) in table:
                raise InputError(f"[{title}]: '{name}' is given twice")
            table[name] = value
        return table

    def state(self, left: Any, discrete: bool) -> Any:
        if isinstance(left, sympy.Derivative):
            if discrete:
                raise InputError(f"{left}: a map has no derivatives; map each state to its next value")
            if left.derivative_count != 1:
                raise InputError(f"{left}: only first derivatives are read; make the lower ones states of their own")
            left = left.expr
        if _is_unknown_function(left):
            if len(left.args) != 1 or not left.args[0].is_Symbol or any(left.args != x.args for x in self.courses):
                raise InputError(f"{left}: every state must be a function of the same one symbol, the time")
            self.courses[left] = self.name(left)
        return left

    def formula(self, value: Any, place: str) -> Term | str:
        self.place = place
        if isinstance(value, str):
            return value
        return self.term(value) if isinstance(value, sympy.Basic) else spell(exact(value, place))

    def constant(self, value: Any, place: str) -> Any:
        """A number or the two ends of a range. What is not SymPy's is left to the model."""
        if isinstance(value, sympy.Interval):
            value = value.start, value.end
        if isinstance(value, tuple | list | sympy.Tuple):
            return [self.constant(end, place) for end in value]
        if not isinstance(value, sympy.Basic):
            return value
        if value in (sympy.oo, -sympy.oo):
            return float(value)
        self.place = place
        return terms.written([self.term(value)], ())[0][0]

    def term(self, node: Any) -> Term:
        if node not in self.known:
            self.known[node] = self.converted(node)
        return self.known[node]

    def joined(self, sign: str, nodes: Iterable[Any]) -> Term:
        parts = [self.term(node) for node in nodes]
        return reduce(partial(infix, sign), parts) if parts else ONE

    def atom(self, node: Any) -> Term:
        if node.is_Symbol:
            if any(node in course.args for course in self.courses):
                raise InputError(f"{self.place}: equations may not depend on the time {node}")
            return literal(self.name(node))
        if node.is_Rational:
            return literal(str(node))
        if node.is_Float:
            return literal(repr(float(node)) if node == sympy.Float(float(node)) else str(node))
        if node in (sympy.true, sympy.false):
            return ONE if node else ZERO
        if node is sympy.pi:
            return terms.pi(self.declared)
        if node is sympy.E and "E" not in self.declared:
            return call("exp", ONE)
        if node in (sympy.E, sympy.I):
            meaning = "Euler's number" if node is sympy.E else "the imaginary unit"
            raise InputError(f"{self.place}: {node} is {meaning} here; for a name, use Symbol('{node}')")
        if node.is_NumberSymbol:
            return literal(repr(float(node)))
        raise InputError(f"{self.place}: {node} is not a finite real number")

    def product(self, node: Any) -> Term:
        factor, rest = node.as_coeff_mul()
        below = [f for f in rest if f.is_Pow and f.exp.could_extract_minus_sign()]
        above = [self.term(f) for f in (sympy.Integer(abs(factor.p)), *rest) if f != 1 and f not in below] or [ONE]
        top = reduce(partial(infix, "*"), above[1:], terms.negative(above[0]) if factor < 0 else above[0])
        bottom = [sympy.Integer(factor.q)] * (factor.q != 1) + [f.base**-f.exp for f in below]
        return infix("/", top, self.joined("*", bottom)) if bottom else top

    def converted(self, node: Any) -> Term:
        if node.is_Atom:
            return self.atom(node)
        if node.is_Add:
            first, *others = sorted(node.args, key=lambda part: part.could_extract_minus_sign())
            total = self.term(first)
            for part in others:
                minus = part.could_extract_minus_sign()
                total = infix("-" if minus else "+", total, self.term(-part if minus else part))
            return total
        if node.is_Mul or (node.is_Pow and node.exp.could_extract_minus_sign()):
            return self.product(node)
        if node.is_Pow:
            return call("sqrt", self.term(node.base)) if node.exp is sympy.S.Half else self.joined("^", node.args)
        if node.is_Relational:
            return self.joined(node.rel_op, node.args)
        if _is_unknown_function(node):
            if node in self.courses:
                return literal(self.courses[node])
            raise InputError(f"{self.place}: {node} is no state at the present time; delays and inputs are not read")
        return self.application(node)

    def application(self, node: Any) -> Term:
        kind = type(node).__name__
        if kind == "log" and len(node.args) == 2:
            return infix("/", *(call("log", self.term(part)) for part in node.args))
        if kind in _FUNCTIONS:
            return call(_FUNCTIONS[kind], *map(self.term, node.args))
        if kind in ("And", "Or"):
            return self.joined(kind.lower(), node.args)
        if kind == "Not":
            return terms.negation(self.term(node.args[0]))
        if kind in ("ITE", "Xor", "Implies", "Equivalent"):
            return self.term(node.to_nnf())
        if kind == "Heaviside":
            return terms.step(*map(self.term, node.args))
        if kind == "Piecewise":
            *cases, (last, rest) = node.args
            if rest is not sympy.true:
                raise InputError(f"{self.place}: a Piecewise must end with (value, True), to be defined everywhere")
            result = self.term(last)
            for value, test in reversed(cases):
                result = terms.choice(self.term(test), self.term(value), result)
            return result
        hint = "; .doit() may remove it" * (kind in ("Sum", "Product", "Derivative", "Integral", "Subs"))
        raise InputError(f"{self.place}: {kind} is not among the functions of a model, in {node}{hint}")


def _sides(equations: Any) -> list[tuple[Any, Any]]:
    if (pairs := items_of(equations)) is not None:
        return pairs
    listed = list(equations) if isinstance(equations, Iterable) else [equations]
    for one in listed:
        if not (isinstance(one, sympy.Eq) and isinstance(one.lhs, sympy.Derivative)):
            raise InputError(f"equations must map states to expressions, or be Eq(x(t).diff(t), ...), not {one}")
    return [one.args for one in listed]


def arguments(equations: Any, parameters: Any, tables: Mapping[str, Any]) -> dict[str, Any]:
    reader = _Reader()
    sides = [(reader.state(left, tables.get("time") == "discrete"), right) for left, right in _sides(equations)]
    given = {"equations": reader.keyed(sides, "equations")}
    for title in ("parameters", "define", "noise", "domain", "initial"):
        given[title] = reader.keyed(pairs_of(parameters if title == "parameters" else tables.get(title), title), title)
    numbers = {
        title: {key: reader.constant(value, f"[{title}] {key}") for key, value in given[title].items()}
        for title in ("parameters", "domain", "initial")
    }
    reader.declared, reader.known = {*given["equations"], *given["parameters"], *given["define"]}, {}
    formulas = {
        title: {key: reader.formula(value, f"[{title}] {key}") for key, value in given[title].items()}
        for title in ("equations", "define", "noise")
    }
    return {**tables, **numbers, **terms.written_tables(formulas, reader.declared)}
