"""Parse formulas by XPPAUT's rules, with the file's own functions written out."""

import re
from collections.abc import Mapping
from fractions import Fraction

from bifwork.errors import InputError, unknown
from bifwork.model import expression
from bifwork.model.expression import PI, Expr, name, number
from bifwork.model.numbers import exact
from bifwork.model.parser import NAME, SIGNS, Comparison, Condition, Logic, as_value, choose
from bifwork.readers.xpp.functions import BUILT_IN, FLOOR_DIGITS, REFUSED
from bifwork.readers.xpp.lines import Line
from bifwork.readers.xpp.statements import NUMBER, Declarations, Declared

MOST_NESTING = 100  # of brackets and calls together
MOST_TERMS = 20_000  # numbers, names, operators and brackets in a formula, with its functions and sums written out
MOST_TERMS_IN_FILE = 300_000

_TOKEN = rf"{NUMBER}|i'|{NAME}|\*\*|[<>=!]=|\S"
_ARITHMETIC = {"+": Expr.__add__, "-": Expr.__sub__, "*": Expr.__mul__, "/": Expr.__truediv__}
_ARITHMETIC |= dict.fromkeys(["^", "**"], Expr.__pow__)
# All group to the left. A leading minus or `not` takes in the operators of the last level.
_LEVEL = {"+": 1, "-": 1, "|": 1, "*": 2, "/": 2, "&": 2} | dict.fromkeys(["^", "**", *SIGNS], 3)


class TooLarge(InputError):
    """A limit is passed, which refuses the file even where the formula could be left out."""


def _truth(found: Expr | Condition) -> Condition:
    return Comparison(found, SIGNS["!="]) if isinstance(found, Expr) else found


def _applied(op: str, left: Expr | Condition, right: Expr | Condition) -> Expr | Condition:
    if op in _ARITHMETIC:
        return _ARITHMETIC[op](as_value(left), as_value(right))
    if op in SIGNS:
        return Comparison(as_value(left) - as_value(right), SIGNS[op])
    word = "and" if op == "&" else "or"
    return Logic(
        word, (*(left.parts if isinstance(left, Logic) and left.op == word else [_truth(left)]), _truth(right))
    )


class Formulas:
    """The formulas of one file. Fixed and derived quantities stay names."""

    def __init__(self, found: Declarations) -> None:
        self.found = found
        rows = [list(found.of_kind(kind)) for kind in ("state", "fixed")]
        self.places = {word: (row, index) for row in rows for index, word in enumerate(row)}
        # As in XPPAUT, the longest declared name wins, even if it starts like a number.
        odd = sorted((word for word in found.names if not re.fullmatch(NAME, word)), key=len, reverse=True)
        self.token = re.compile("|".join([*(rf"{re.escape(word)}(?!\w)" for word in odd), _TOKEN]), re.IGNORECASE)
        self.refusals: dict[str, str] = {}  # names for what is not supported, each with its message
        self.terms = self.terms_before = self.depth = 0
        self.current = Line(0, "")
        self.calls: dict[tuple[str, tuple[Expr, ...]], Expr] = {}
        self.open: list[str] = []
        self.staircases: dict[Expr, tuple[Line, str]] = {}  # each flr, ceil and mod that is not a constant

    def parse(self, line: Line) -> Expr:
        self.current, self.terms_before, self.depth, self.open = line, self.terms, 0, []
        return _Parser(self, line, {}).everything()

    def unsupported(self, line: Line, feature: str) -> Expr:
        """A name that refuses the file, but only if the equations turn out to need it."""
        self.refusals[word := f"feature {len(self.refusals)}"] = str(line.unsupported(feature))
        return name(word)

    def count(self, terms: int) -> None:
        self.terms += terms
        if self.terms - self.terms_before > MOST_TERMS or self.terms > MOST_TERMS_IN_FILE:
            what, limit = ("file", MOST_TERMS_IN_FILE) if self.terms > MOST_TERMS_IN_FILE else ("formula", MOST_TERMS)
            cause = f"with its functions and sums written out, the {what} passes the limit of {limit} terms"
            raise TooLarge(str(self.current.error(cause)))

    def called(self, function: Declared, values: tuple[Expr, ...]) -> Expr:
        if (key := (function.name, values)) not in self.calls:
            if function.name in self.open:
                raise function.formula.unsupported(f"recursion, as in {' -> '.join([*self.open, function.name])},")
            self.open.append(function.name)
            self.calls[key] = _Parser(self, function.formula, dict(zip(function.arguments, values))).everything()
            self.open.pop()
        return self.calls[key]


class _Parser:
    def __init__(self, file: Formulas, line: Line, local: Mapping[str, Expr]) -> None:
        self.file, self.line, self.local = file, line, dict(local)
        self.tokens, self.at = [*file.token.findall(line.text), ""], 0
        file.count(len(self.tokens))
        self.seen: list[str] = []  # the operators since the last bracket, comma, & or |

    def unexpected(self, wanted: str) -> InputError:
        token = self.tokens[self.at][:40]
        cause = f"unexpected '{token}'" if token else "the formula ends"
        return self.line.error(f"{cause} where {wanted} should be")

    def take(self, *options: str) -> str | None:
        if (token := self.tokens[self.at].lower()) not in options:
            return None
        self.at += 1
        return str(token)

    def expect(self, *tokens: str) -> None:
        for token in tokens:
            if not self.take(token):
                raise self.unexpected(f"'{token}'")

    def everything(self) -> Expr:
        found = self.operation(1)
        if self.tokens[self.at]:
            raise self.unexpected("an operator")
        return as_value(found)

    def enclosed(self, end: str = ")") -> Expr | Condition:
        outer, self.seen = self.seen, []
        found = self.operation(1)
        self.seen = outer
        self.expect(*end)
        return found

    def note(self, op: str) -> None:
        """Warn where a comparison takes a smaller operand than it would in other languages."""
        before = self.seen[-1] if self.seen else ""
        if before in SIGNS and op not in "&|" or op in SIGNS and not {*self.seen} <= {"^", "**"}:
            self.file.found.warn(self.line, "comparisons bind as tightly as ^, so a*b>c is a*(b>c); add brackets")
        self.seen = [] if op in "&|" else [*(other for other in self.seen if other != op), op]

    def operation(self, level: int) -> Expr | Condition:
        found = self.operand(level)
        while _LEVEL.get(op := self.tokens[self.at], 0) >= level:
            self.at += 1
            self.note(op)
            found = _applied(op, found, self.operation(_LEVEL[op] + 1))
        return found

    def operand(self, level: int) -> Expr | Condition:
        self.file.depth += 1
        if self.file.depth > MOST_NESTING:
            raise TooLarge(str(self.line.error(f"brackets and calls are nested more than {MOST_NESTING} deep")))
        if op := self.take("-", "+", "not"):
            if op == "-" and level < 4:
                self.note(op)
            found = self.operation(max(level, 3))
            found = Logic("not", (_truth(found),)) if op == "not" else -as_value(found) if op == "-" else found
        else:
            found = self.atom()
        self.file.depth -= 1
        return found

    def atom(self) -> Expr | Condition:
        if self.take("("):
            return self.enclosed()
        token = self.tokens[self.at]
        entry = self.file.found.names.get(word := token.lower())
        if not entry and not re.fullmatch(f"{NUMBER}|{NAME}|[iI]'", token):
            raise self.unexpected("a value")
        self.at += 1
        if not entry and token[0] in ".0123456789":
            return number(Fraction(token) if token.isdigit() and len(token) < 99 else self.constant(token))
        if self.take("("):
            return self.application(token)
        if word in self.local or word in ("t", "pi"):
            return self.local.get(word, PI if word == "pi" else name("t"))
        if entry is None:
            known = (other.name for other in self.file.found.names.values())
            raise unknown("name", token[:40], known, f"line {self.line.number}")
        if entry.kind in ("function", "unread"):
            raise self.line.error(f"'{token}' is a function, and needs its arguments")
        return name(entry.name)

    def constant(self, token: str) -> Fraction:
        return exact(token, f"line {self.line.number}: a number")

    def application(self, token: str) -> Expr:
        entry = self.file.found.names.get(word := token.lower())
        own = entry if entry and entry.kind == "function" else None
        if not own and word in ("if", "sum", "shift"):
            return {"if": self.conditional, "sum": self.sum, "shift": self.shift}[word]()
        if not own and word in REFUSED:
            return self.passed_over(self.line, f"{word}(...), {REFUSED[word]},")
        if entry and entry.kind == "unread":
            return self.passed_over(entry.formula, entry.formula.text)
        if entry and not own and [part.lower() for part in self.tokens[self.at : self.at + 2]] == ["t", "-"]:
            return self.passed_over(self.line, f"{token}(t-...), a delay,")
        if not own and word not in BUILT_IN:
            if entry:
                raise self.line.error(f"'{token}' is not a function; write {token}*(...) for a product")
            known = [*self.file.found.of_kind("function"), *BUILT_IN]
            raise unknown("function", token[:40], known, f"line {self.line.number}")
        values = [as_value(self.enclosed(""))]
        while self.take(","):
            values.append(as_value(self.enclosed("")))
        self.expect(")")
        if len(values) != (wanted := len(own.arguments) if own else BUILT_IN[word][0]):
            raise self.line.error(f"{token} takes {wanted} argument{'s' * (wanted > 1)}, not {len(values)}")
        if own:
            return self.file.called(own, tuple(values))
        result = BUILT_IN[word][1](*values)
        if word in ("flr", "ceil", "mod") and not result.is_number:
            self.file.count(10 * FLOOR_DIGITS)
            self.file.staircases[result] = self.line, word
            self.file.found.warn(self.line, f"{word} is defined only within 2^{FLOOR_DIGITS} steps of zero")
        return result

    def passed_over(self, line: Line, feature: str) -> Expr:
        """A call that is not supported, up to its closing bracket."""
        depth = 1
        while depth:
            if not self.tokens[self.at]:
                raise self.unexpected("')'")
            depth += (self.tokens[self.at] == "(") - (self.tokens[self.at] == ")")
            self.at += 1
        return self.file.unsupported(line, feature)

    def conditional(self) -> Expr:
        test = _truth(self.enclosed())
        self.expect("then", "(")
        then = as_value(self.enclosed())
        self.expect("else", "(")
        return choose(test, then, as_value(self.enclosed()))

    def whole(self, end: str, what: str) -> int:
        found = as_value(self.enclosed(end))
        if not found.is_number or found.value.denominator != 1:
            raise self.line.unsupported(f"{what} that is not a fixed whole number")
        return int(found.value)

    def sum(self) -> Expr:
        low, high = self.whole(",", "a limit of sum"), self.whole(")", "a limit of sum")
        if high < low:
            raise self.line.error("the sum counts backwards")
        self.expect("of", "(")
        start, outer, terms = self.at, self.local, []
        for index in range(low, high + 1):
            self.at, self.local = start, outer | {"i'": number(index)}
            terms.append(as_value(self.enclosed()))
            self.file.count(self.at - start)
        self.local = outer
        return expression.total(terms)

    def shift(self) -> Expr:
        """The state or fixed quantity that is declared so many places after another."""
        if (first := as_value(self.enclosed(",")).value) not in self.file.places:
            raise self.line.unsupported("a shift from something other than a state or a fixed quantity")
        row, index = self.file.places[first]
        if not 0 <= (index := index + self.whole(")", "a shift")) < len(row):
            raise self.line.unsupported(f"a shift beyond the quantities of the kind of {first}")
        return name(row[index])
