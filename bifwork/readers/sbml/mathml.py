"""libSBML's trees of MathML to formulas. Function definitions are written out where they are called."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any

import libsbml

from bifwork.errors import InputError
from bifwork.readers.sbml.terms import (
    ATOM,
    COMPARISON,
    LOGIC,
    POWER,
    PRODUCT,
    SUM,
    UNDEFINED,
    Tables,
    Term,
    filled,
    joined,
    numeral,
)

MOST_NODES = 200_000  # in all formulas, with the functions written out
MOST_DEPTH = 200
_LONG, _DEEP = 2000, 30  # a part beyond either gets a name

_KINDS = {getattr(libsbml, key): key[4:].removeprefix("FUNCTION_").lower() for key in dir(libsbml) if key[:4] == "AST_"}
_TRUE, _FALSE = Term("0 == 0", COMPARISON), Term("0 != 0", COMPARISON)
_CONSTANTS = {"constant_e": Term("exp(1)", ATOM, 1), "constant_true": _TRUE, "constant_false": _FALSE}
_CONSTANTS |= {"name_avogadro": Term("6.02214179e23")}  # the value that SBML prescribes
_TRIGONOMETRY = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_PLAIN = ("abs", "exp", "ln", "sec", "csc", "cot", "sech", "csch", "coth", *_TRIGONOMETRY)
_UNARY = {key: key + "({})" for key in (*_PLAIN, *("arc" + key for key in _TRIGONOMETRY))}
_UNARY |= {f"arc{a}": f"a{b}(1/({{}}))" for a, b in zip(("csc", "sec", "cot", "csch", "sech", "coth"), _TRIGONOMETRY)}
# By such annotations, tools mark a function whose formula only stands in for it, as a mean does for a random number.
_STAND_INS = {
    "sbml.org/annotations/distribution": "a random number",
    "sbml.org/annotations/symbols": "a special symbol",
}
_DERIVATIVE = "wikipedia.org/wiki/Derivative"  # the symbol that is rateOf
_SIGNS = {"eq": "==", "neq": "!=", "lt": "<", "leq": "<=", "gt": ">", "geq": ">="}


class Translator:
    """`meaning` gives the term for an identifier of the model, and `rate` that for its rate of change, if known."""

    def __init__(
        self,
        tables: Tables,
        functions: Mapping[str, Any],
        meaning: Callable[[str], Term],
        rate: Callable[[str], Term | None],
    ) -> None:
        self.tables, self.functions, self.meaning, self.rate = tables, functions, meaning, rate
        self.constants = _CONSTANTS | {"constant_pi": Term("acos(-1)", ATOM, 2) if "pi" in tables.taken else Term("pi")}
        self.declared = frozenset(tables.taken)
        self.nodes = self.depth = 0
        self.calls: list[str] = []
        self.annotations: dict[str, str] = {}
        self.place = ""

    def formula(self, owner: Any, place: str, local: Mapping[str, Term] | None = None) -> Term:
        """Of an element that has <math>."""
        self.place = place = f"line {owner.getLine()}: {place}"
        try:
            if not owner.isSetMath():
                return self.unsupported("formula", "there is no formula")
            return self.term(owner.getMath(), local or {})
        except InputError as error:
            raise InputError(f"{place}: {error}") from None

    def unsupported(self, wanted: str, cause: str, among: set[str] | None = None) -> Term:
        term = self.tables.unsupported(wanted, f"{self.place}: {cause}")
        if among is not None:
            among.add(term.text)
        return term

    def term(self, node: Any, scope: Mapping[str, Term]) -> Term:
        self.nodes, self.depth = self.nodes + 1, self.depth + 1
        if self.nodes > MOST_NODES:
            raise InputError(f"with functions written out, the formulas have more than {MOST_NODES:,} parts")
        if self.depth > MOST_DEPTH:
            raise InputError(f"with functions written out, the formula is nested more than {MOST_DEPTH} deep")
        kind = _KINDS.get(node.getType(), "unknown")
        if kind == "name_time":
            cause = "explicit time is not supported; the equations must be autonomous"
            found = self.unsupported("time", cause, self.tables.times)
        elif kind == "delay":
            found = self.delayed(node, scope)
        elif node.isNumber() and not math.isfinite(value := node.getValue()):
            cause = f"the number {value} is not supported; numbers must be finite"
            found = self.unsupported("undefined", cause, self.tables.undefined if math.isnan(value) else None)
        elif node.isNumber():
            found = _number(node, kind)
        elif kind in self.constants:
            found = self.constants[kind]
        elif kind == "name":
            found = scope.get(node.getName()) or self.named(node.getName())
        elif kind == "rate_of" or (kind == "function" and _DERIVATIVE in self.annotation(node.getName())):
            found = self.rate_of(node, scope)
        else:
            args = [self.term(child, scope) for child in _operands(node, kind)]
            found = self.call(node.getName(), args) if kind == "function" else self.operation(kind, args)
        self.depth -= 1
        return self.small(found)

    def small(self, term: Term) -> Term:
        return self.tables.named(term) if term.depth > _DEEP or len(term.text) > _LONG else term

    def named(self, word: str) -> Term:
        if word.lower() in ("t", "time") and word not in self.declared:
            return self.unsupported("time", f"'{word}' is not declared, and explicit time is not supported")
        return self.meaning(word)

    def annotation(self, word: str) -> str:
        """Of a function definition."""
        if word not in self.annotations:
            self.annotations[word] = self.functions[word].getAnnotationString() if word in self.functions else ""
        return self.annotations[word]

    def delayed(self, node: Any, scope: Mapping[str, Term]) -> Term:
        found = self.unsupported("delay", "delays are not supported")
        if node.getNumChildren() != 2:
            return found
        now, lag = (self.term(node.getChild(index), scope) for index in range(2))
        return filled("if({} == 0, {}, {})", lag.at(SUM), now, found)

    def rate_of(self, node: Any, scope: Mapping[str, Term]) -> Term:
        if node.getNumChildren() != 1 or node.getChild(0).getType() != libsbml.AST_NAME or self.calls:
            cause = "rateOf takes one identifier, and is not supported within a function definition"
            return self.unsupported("rate", cause)
        word = node.getChild(0).getName()
        found = Term("0") if word in scope else self.rate(word)
        return found or self.unsupported("rate", f"rateOf is not supported for '{word}', which is given by a formula")

    def call(self, word: str, args: list[Term]) -> Term:
        function = self.functions.get(word)
        if function is None or function.getBody() is None:
            return self.unsupported("call", f"the function '{word}' is not defined")
        if word in self.calls:
            raise InputError(f"the functions go in a circle: {' -> '.join([*self.calls, word])}")
        for mark, what in _STAND_INS.items():
            if mark in self.annotation(word):
                return self.unsupported("call", f"'{word}' stands for {what}, which is not supported")
        names = [function.getArgument(index).getName() for index in range(function.getNumArguments())]
        if len(names) != len(args):
            raise InputError(f"the function '{word}' takes {len(names)} arguments, not {len(args)}")
        self.calls.append(word)
        found = self.term(function.getBody(), dict(zip(names, args)))
        self.calls.pop()
        return found

    def operation(self, kind: str, args: list[Term]) -> Term:
        word = kind.removeprefix("logical_").removeprefix("relational_")
        match word, args:
            case "plus" | "times", []:
                return Term("0" if word == "plus" else "1")
            case "plus" | "times" | "min" | "max", [only]:
                return only
            case "plus", _:
                return joined(" + ", SUM, args)
            case "times", _:
                return joined("*", PRODUCT, args)
            case "minus", [only]:
                return filled("-{}", only, level=SUM, needs=PRODUCT)
            case "minus", [_, _]:
                return joined(" - ", SUM, args)
            case "divide", [_, _]:
                return joined("/", PRODUCT, args)
            case "power", [_, _]:
                return filled("{}^{}", *args, level=POWER, needs=ATOM)
            case "root", [degree, base]:
                return filled("{}^(1/{})", base, degree, level=POWER, needs=ATOM)
            case "log", [base, value]:
                return filled("ln({})/ln({})", value, base, level=PRODUCT)
            case "min" | "max", [_, _, *_]:
                return filled(f"{word}({', '.join(['{}'] * len(args))})", *args)
            case _, [only] if word in _UNARY:
                return filled(_UNARY[word], only)
            case _, [_, _, *_] if word in _SIGNS:
                links = [filled(f"{{}} {_SIGNS[word]} {{}}", *p, level=COMPARISON, needs=SUM) for p in pairwise(args)]
                return joined(" and ", LOGIC, links)
            case "piecewise", [_, *_]:
                found = args[-1] if len(args) % 2 else UNDEFINED
                for value, test in reversed(list(zip(args[::2], args[1::2]))):
                    found = self.small(filled("if({}, {}, {})", test.truth, value, found))
                return found
        if found_step := self.logic(word, [arg.truth for arg in args]) or self.stepped(word, args):
            return found_step
        return self.unsupported("operation", f"the operation '{word}' with {len(args)} operands is not supported")

    def logic(self, word: str, tests: list[Term]) -> Term | None:
        match word, tests:
            case "and" | "or" | "xor", []:
                return _TRUE if word == "and" else _FALSE
            case "and" | "or", _:
                return joined(f" {word} ", LOGIC, [test.at(COMPARISON) for test in tests])
            case "xor", [found, *others]:
                for test in others:
                    found = self.small(filled("{} != {}", found, test, level=COMPARISON, needs=SUM)).truth
                return found
            case "not", [_]:
                return filled("not {}", *tests, level=LOGIC, needs=ATOM)
            case "implies", [_, _]:
                return filled("not {} or {}", *tests, level=LOGIC, needs=ATOM)
        return None

    def stepped(self, word: str, args: list[Term]) -> Term | None:
        tables = self.tables
        match word, args:
            case "floor", [only]:
                return tables.floor(only)
            case "ceiling", [only]:
                return filled("-{}", tables.floor(self.operation("minus", [only])), level=SUM)
            case "factorial", [only]:
                return tables.factorial(only)
            case "quotient" | "rem", [top, bottom]:  # towards zero
                ratio = tables.named(joined("/", PRODUCT, args))
                whole = filled("sign({})*{}", ratio, tables.floor(filled("abs({})", ratio)), level=PRODUCT)
                return whole if word == "quotient" else joined(" - ", SUM, [top, joined("*", PRODUCT, [whole, bottom])])
        return None


def _number(node: Any, kind: str) -> Term:
    value = node.getValue()
    if kind == "rational":
        return numeral(Fraction(node.getNumerator(), node.getDenominator()))
    if kind == "real_e" and value:  # libSBML's own product is off in the last digit
        return numeral(Fraction(repr(node.getMantissa())) * Fraction(10) ** node.getExponent())
    return numeral(Fraction(repr(value)))


def _operands(node: Any, kind: str) -> list[Any]:
    """With a chain of pairs read as the one sum or product that it was in the file."""
    later: list[Any] = []
    while kind in ("plus", "times") and node.getNumChildren() == 2 and node.getChild(0).getType() == node.getType():
        later.append(node.getChild(1))
        node = node.getChild(0)
    return [*map(node.getChild, range(node.getNumChildren())), *reversed(later)]
