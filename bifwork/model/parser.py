"""Read equations and conditions. The text is parsed, never run."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial, reduce

from bifwork.errors import InputError, unknown
from bifwork.model import expression
from bifwork.model.expression import ONE, ZERO, Expr, call, number, switch
from bifwork.model.limits import MOST_NESTING

RUN = 32  # operands that are joined from left to right
NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(
    rf"(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>{NAME})"
    r"|(?P<symbol>\*\*|<=|>=|==|!=|[-+*/^(),<>])|(?P<other>\S))"
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_TYPOGRAPHY = {"−": "-", "–": "-", "·": "*", "⋅": "*", "×": "*", "∗": "*", "÷": "/"}
_TYPOGRAPHY |= {"≤": "<=", "≥": ">=", "≠": "!=", "⩽": "<=", "⩾": ">=", "≦": "<=", "≧": ">=", "∙": "*", "•": "*"}
_TYPOGRAPHY |= dict.fromkeys("‐‑‒—", "-") | {"∕": "/", "⁄": "/", "∧": " and ", "∨": " or ", "¬": " not "}
_TYPOGRAPHY |= {"\u2062": "*"} | dict.fromkeys("\u00ad\u200b\u200e\u200f\u2060\u2061\ufeff", "")  # invisible
_TYPOGRAPHY |= {part: f"({unicodedata.normalize('NFKC', part).replace('⁄', '/')})" for part in "½⅓⅔¼¾⅕⅙⅛"}
_PLAIN = str.maketrans(_TYPOGRAPHY)
SIGNS = {"<": (-1,), "<=": (-1, 0), "==": (0,), "!=": (-1, 1), ">=": (0, 1), ">": (1,)}
NO_DELAYS = "this is a delay, and delay equations are not supported"
_DELAYS = ("delay", "lag", "lagvalue", "past")  # as other programs write one
_SLIPS = {"=": "write == to compare", "&": "write 'and'", "|": "write 'or', or abs(...)"}
_SLIPS |= dict.fromkeys("[]{}", "use round brackets") | {"√": "write sqrt(...)", "%": "write a share as a decimal"}


@dataclass(frozen=True)
class Comparison:
    """True where the sign of `difference` is among `signs`."""

    difference: Expr
    signs: tuple[int, ...]


@dataclass(frozen=True)
class Logic:
    op: str  # and, or, not
    parts: tuple[Condition, ...]


Condition = Comparison | Logic


def choose(condition: Condition, then: Expr, otherwise: Expr) -> Expr:
    """A conditional expression, made of switches."""
    if isinstance(condition, Comparison):
        below, on, above = (then if sign in condition.signs else otherwise for sign in (-1, 0, 1))
        if on is below:
            return switch(-condition.difference, below, above)
        return switch(condition.difference, switch(-condition.difference, on, above), below)
    if condition.op == "not":
        return choose(condition.parts[0], otherwise, then)
    result = then if condition.op == "and" else otherwise
    for part in reversed(condition.parts):
        result = choose(part, result, otherwise) if condition.op == "and" else choose(part, then, result)
    return result


def as_value(found: Expr | Condition) -> Expr:
    """In arithmetic a condition counts as 1 or 0."""
    return found if isinstance(found, Expr) else choose(found, ONE, ZERO)


UNARY: dict[str, Callable[[Expr], Expr]] = {
    **{function: partial(call, function) for function in expression.FUNCTIONS},
    **{"arc" + f[1:]: partial(call, f) for f in expression.FUNCTIONS if f.startswith("a")},
    "ln": partial(call, "log"),
    "log10": lambda u: call("log", u) / call("log", number(10)),
    "log2": lambda u: call("log", u) / call("log", number(2)),
    "sqrt": lambda u: u ** Fraction(1, 2),
    "sec": lambda u: 1 / call("cos", u),
    "csc": lambda u: 1 / call("sin", u),
    "cot": lambda u: call("cos", u) / call("sin", u),
    "sech": lambda u: 1 / call("cosh", u),
    "csch": lambda u: 1 / call("sinh", u),
    "coth": lambda u: 1 / call("tanh", u),
    "abs": lambda u: switch(u, u, -u),
    "sign": lambda u: switch(u, switch(-u, ZERO, ONE), -ONE),
    "heaviside": lambda u: switch(u, ONE, ZERO),
}
BINARY: dict[str, Callable[[Expr, Expr], Expr]] = {
    "max": lambda a, b: switch(a - b, a, b),
    "min": lambda a, b: switch(a - b, b, a),
    "pow": expression.power,
}


def plain(text: str) -> str:
    """`text` with typographic operators and look-alike letters replaced by their plain forms."""
    if text.isascii():
        return text
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda raised: f"^({raised[0].translate(_SUPERSCRIPTS)})", text)
    return unicodedata.normalize("NFKC", text.translate(_PLAIN).replace("√(", " sqrt("))


def _in_runs(join: Callable[[Expr, Expr], Expr], parts: list[Expr]) -> Expr:
    """Every node holds the names below it, so one chain of thousands of terms would take quadratic memory."""
    while len(parts) > 1:
        parts = [reduce(join, parts[start : start + RUN]) for start in range(0, len(parts), RUN)]
    return parts[0]


class _Parser:
    """Recursive descent; one method for each level of precedence, loosest first."""

    def __init__(self, text: str, place: str, resolve: Callable[[str], Expr]) -> None:
        self.text, self.place, self.resolve = plain(text), place, resolve
        self.tokens = [(m.lastgroup, m[0], m.end()) for m in _TOKEN.finditer(self.text)]
        self.tokens.append(("end", "", len(self.text)))
        self.at = self.depth = 0

    def fail(self, cause: str, at: int | None = None) -> InputError:
        _, token, end = self.tokens[self.at if at is None else at]
        column = end - len(token)
        start = max(0, column - 50)
        excerpt = re.sub(r"\s", " ", self.text[start : column + 40])
        pointer = " " * (column - start) + "^"
        return InputError(f"{self.place}, column {column + 1}: {cause}\n    {excerpt}\n    {pointer}")

    def unexpected(self, wanted: str) -> InputError:
        kind, token, _ = self.tokens[self.at]
        if kind == "end":
            return self.fail(f"the text ends where {wanted} should follow")
        if token in _SLIPS:
            return self.fail(f"unexpected '{token}'; {_SLIPS[token]}")
        if token == "," and self.at and self.tokens[self.at - 1][0] == self.tokens[self.at + 1][0] == "number":
            return self.fail("unexpected ','; write decimals with a point, and thousands without a mark")
        if wanted != "a value" and (kind in ("name", "number") or token == "("):
            return self.fail(f"an operator is missing before '{token}'; write * for a product")
        return self.fail(f"unexpected '{token}' where {wanted} should be")

    def take(self, *options: str) -> str | None:
        token = self.tokens[self.at][1]
        if token not in options:
            return None
        self.at += 1
        return token

    def expect(self, token: str) -> None:
        if not self.take(token):
            raise self.unexpected(f"'{token}'")

    def condition(self, found: Expr | Condition) -> Condition:
        if isinstance(found, Expr):
            raise self.fail("a comparison such as 'a < b' is needed before this point")
        return found

    def nested(self, rule: Callable[[], Expr | Condition]) -> Expr | Condition:
        self.depth += 1
        if self.depth > MOST_NESTING:
            raise self.fail(f"nested more than {MOST_NESTING} deep; name some parts under [define]")
        found = rule()
        self.depth -= 1
        return found

    def everything(self) -> Expr | Condition:
        found = self.conditional()
        if self.tokens[self.at][0] != "end":
            raise self.unexpected("an operator")
        return found

    def conditional(self) -> Expr | Condition:
        found = self.joined("or")
        if not self.take("if"):
            return found
        test = self.condition(self.joined("or"))
        self.expect("else")
        return choose(test, as_value(found), as_value(self.nested(self.conditional)))

    def joined(self, op: str) -> Expr | Condition:
        rule = self.comparison if op == "and" else partial(self.joined, "and")
        found = rule()
        if self.tokens[self.at][1] != op:
            return found
        parts = [self.condition(found)]
        while self.take(op):
            parts.append(self.condition(rule()))
        return Logic(op, tuple(parts))

    def comparison(self) -> Expr | Condition:
        if self.take("not"):
            return Logic("not", (self.condition(self.nested(self.comparison)),))
        left = self.sum()
        links: list[Condition] = []
        while op := self.take(*SIGNS):
            right = self.sum()
            links.append(Comparison(as_value(left) - as_value(right), SIGNS[op]))
            left = right
        return left if not links else links[0] if len(links) == 1 else Logic("and", tuple(links))

    def sum(self) -> Expr | Condition:
        found = self.term()
        if self.tokens[self.at][1] not in ("+", "-"):
            return found
        parts = [as_value(found)]
        while op := self.take("+", "-"):
            part = as_value(self.term())
            parts.append(part if op == "+" else -part)
        return _in_runs(expression.add, parts)

    def term(self) -> Expr | Condition:
        found, runs, count = self.signed(), [], 0
        while op := self.take("*", "/"):
            left, right, count = as_value(found), as_value(self.signed()), count + 1
            if count % RUN == 0:
                runs.append(left)
                left = ONE
            found = left * right if op == "*" else left / right
        return _in_runs(expression.multiply, [*runs, as_value(found)]) if runs else found

    def signed(self) -> Expr | Condition:
        if op := self.take("+", "-"):
            operand = as_value(self.nested(self.signed))
            return operand if op == "+" else -operand
        found = self.atom()
        if self.take("^", "**"):
            return as_value(found) ** as_value(self.nested(self.signed))
        return found

    def atom(self) -> Expr | Condition:
        kind, token, _ = self.tokens[self.at]
        if self.take("("):
            found = self.nested(self.conditional)
            self.expect(")")
            return found
        if kind not in ("number", "name"):
            raise self.unexpected("a value")
        self.at += 1
        if kind == "name":
            if self.tokens[self.at][1] == "[":
                self.refuse_delay(self.at - 1)
            return self.application(token) if self.take("(") else self.resolve(token)
        if len(token) > 400 or len(token.lower().partition("e")[2].lstrip("+-0")) > 3 or float(token) > 1e308:
            raise self.fail(f"the number {token[:30]} is out of range", self.at - 1)
        return number(Fraction(token))

    def is_known(self, word: str) -> bool:
        try:
            self.resolve(word)
        except InputError:
            return False
        return True

    def refuse_delay(self, start: int) -> None:
        """If the name at `start` is taken at an earlier time, as in x(t - tau) or x[t - 1]."""
        if [token for _, token, _ in self.tokens[start + 2 : start + 4]] == ["t", "-"] and not self.is_known("t"):
            raise self.fail(NO_DELAYS, start)

    def application(self, function: str) -> Expr:
        start = self.at - 2
        if function not in (known := [*UNARY, *BINARY, "if"]):
            if not self.is_known(function):
                is_delay = function.lower() in _DELAYS
                raise self.fail(NO_DELAYS if is_delay else str(unknown("function", function, known)), start)
            self.refuse_delay(start)
            raise self.fail(f"'{function}' is not a function; write {function}*(...) for a product", start)
        args = [self.nested(self.conditional)]
        while self.take(","):
            args.append(self.nested(self.conditional))
        self.expect(")")
        wanted = 1 if function in UNARY else 3 if function == "if" else 2
        if len(args) != wanted and not (function in ("min", "max") and len(args) > 2):
            raise self.fail(f"{function} takes {wanted} argument{'s' * (wanted > 1)}, not {len(args)}", start)
        if function == "if":
            return choose(self.condition(args[0]), as_value(args[1]), as_value(args[2]))
        values = [as_value(arg) for arg in args]
        return UNARY[function](values[0]) if wanted == 1 else _in_runs(BINARY[function], values)


def parse_value(text: str, place: str, resolve: Callable[[str], Expr]) -> Expr:
    """The expression that `text` spells. `resolve` gives the meaning of a name, or raises."""
    parser = _Parser(text, place, resolve)
    return as_value(parser.everything())


def parse_condition(text: str, place: str, resolve: Callable[[str], Expr]) -> Condition:
    parser = _Parser(text, place, resolve)
    return parser.condition(parser.everything())
