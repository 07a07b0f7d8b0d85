"""Sort a file's statements into what they declare. Formulas stay text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain, count
from typing import NamedTuple

from bifwork.errors import InputError
from bifwork.model.numbers import exact, spell
from bifwork.model.parser import NAME
from bifwork.readers.xpp.lines import MOST_STATEMENTS, OWN_COMMENT, Line, Member, statements

NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
# The first letter, or the first two, decide what a directive is.
_REFUSED = {
    "g": "global (an event)",
    "m": "markov (a Markov chain)",
    "v": "volterra (an integral equation)",
    "e": "export (a call of compiled code)",
    "so": "solve (an algebraic equation)",
    "op": "options (a file of options)",
}
# These only declare a function, and refuse the file where an equation needs it.
_UNREAD = {"t": "table", "sp": "special (a network operation)"}
# A %, or a word that starts with a mark and is neither a number nor given a value.
_REMARK = re.compile(r"(?:%|(?<![^ ,])(?![-+.]+[0-9])[^\w ,])(?![^ ,]*=)")
_SKIPPED = {"b": "boundary conditions are left out", "se": "named sets are not applied; use --set"}


class Declared(NamedTuple):
    kind: str  # state, parameter, fixed, derived, function, wiener, or unread: then its formula is the refusal
    name: str  # as it is spelt there, if a model can have that name
    formula: Line
    arguments: tuple[str, ...] = ()


@dataclass
class Declarations:
    words: set[str] = field(default_factory=set)  # all in the file, in lower case, and the names that were made up
    names: dict[str, Declared] = field(default_factory=dict)  # by the file's spelling in lower case
    parameters: dict[str, Fraction] = field(default_factory=dict)
    initial: list[tuple[Line, str, Fraction]] = field(default_factory=list)
    initial_formulas: list[tuple[Line, str]] = field(default_factory=list)  # of arrays, each with its state
    domain: list[tuple[Line, str, list[str]]] = field(default_factory=list)
    aux: dict[str, Line] = field(default_factory=dict)
    warnings: list[Line] = field(default_factory=list)  # each text with the number of the line that it is about
    has_steps: bool = False  # x(t+1) = ...
    method: str = ""

    @property
    def is_map(self) -> bool:
        return self.has_steps or self.method.startswith("d")

    def of_kind(self, *kinds: str) -> dict[str, Declared]:
        return {entry.name: entry for entry in self.names.values() if entry.kind in kinds}

    def warn(self, line: Line, text: str) -> None:
        self.warnings.append(Line(line.number, text))

    def fresh(self, wanted: str) -> str:
        """A name that the file does not use."""
        word = next(
            word for word in chain([wanted], (f"{wanted}_{k}" for k in count(2))) if word.lower() not in self.words
        )
        self.words.add(word.lower())
        return word

    def declare(self, kind: str, name: str, formula: Line, arguments: tuple[str, ...] = ()) -> str:
        """Returns its name in the model. To XPPAUT, 2b and g.Na are names too, and almost any word of a par line."""
        is_name = kind == "parameter" or re.fullmatch(r"[\w.$]+", name)
        if not is_name or not re.search(r"[^\W\d]", name) or re.fullmatch(NUMBER, name):
            raise formula.error(f"'{name[:40]}' is not a name; use letters, digits and _, and start with a letter")
        if name.lower() in ("t", "pi", "if", "then", "else", "not"):
            raise formula.error(f"'{name}' is reserved")
        if earlier := self.names.get(name.lower()):
            case = " (letter case does not count)" * (earlier.name != name)
            raise formula.error(f"'{name}' is already declared on line {earlier.formula.number}{case}")
        if len(self.names) >= MOST_STATEMENTS:
            raise formula.error(f"the file passes the limit of {MOST_STATEMENTS} names")
        word = name
        if not re.fullmatch(NAME, name):
            word = self.fresh("_" * name[0].isdigit() + re.sub(r"\W+", "_", name).removesuffix("_"))
            caution = "; to XPPAUT it is a parameter, not an initial value" * name.endswith("(0)")
            self.warn(formula, f"{name[:40]} is called {word[:40]} here{caution}")
        self.names[name.lower()] = Declared(kind, word, formula, arguments)
        return word


def _leading_number(found: Declarations, line: Line, name: str, text: str) -> Fraction:
    start = re.match(rf"[-+]?{NUMBER}", text)
    if re.match(r"[-+]?(0x|inf|nan)", text, re.IGNORECASE):
        raise line.error(f"the value of {name}, '{text[:40]}', is not a finite decimal number")
    value = exact(start[0], f"line {line.number}: {name}") if start else Fraction(0)
    if text.rstrip(";") != (start[0] if start else ""):
        found.warn(line, f"{name}={text[:40]} is read as {spell(value)}, since XPPAUT takes only the leading number")
    return value


def _pairs(text: str) -> Iterator[tuple[str, str]]:
    for item in re.sub(" ?= ?", "=", text).replace(",", " ").split():
        name, _, value = item.partition("=")
        yield name, value


def _entries(found: Declarations, line: Line, text: str) -> Iterator[tuple[str, str]]:
    """Of a list of values. XPPAUT knows no remark there: it takes each word of one as a name, mostly without harm."""
    text = re.sub(" ?= ?", "=", text)
    remark = _REMARK.search(text)
    yield from _pairs(text[: remark.start()] if remark else text)
    for name, value in _pairs(text[remark.start() :] if remark else ""):
        if value and re.fullmatch(NAME, name):
            found.warn(line, f"{name}={value[:40]} seems to be in a remark, but is read, as XPPAUT reads it")
            yield name, value
        elif re.fullmatch(NUMBER, name):
            found.warn(line, f"XPPAUT would take {name[:40]} in this remark as a name, and read that number as 0")


def _options(found: Declarations, line: Line) -> None:
    for key, value in _pairs(line.text[1:]):
        if key.lower().startswith("meth"):
            found.method = value.lower()
            if found.method.startswith("d") and not "discrete".startswith(found.method):
                found.warn(line, f"{key}={value} makes a map, since XPPAUT reads only the method's first letter")
            elif found.method.startswith("d") and (f"{key}={value}" not in line.text or line.text[1] != " "):
                found.warn(line, "this makes a map, though XPPAUT 6 needs it spaced as '@ meth=discrete'")
        elif key.lower() == "fold":
            found.warn(line, f"{value} is not folded onto a circle; give it one period with --domain")


def _new_label(found: Declarations, label: str) -> str:
    """XPPAUT allows two columns of its output to have one label."""
    return next(word for word in chain([label], (f"{label}_{k}" for k in count(2))) if word not in found.aux)


def _directive(found: Declarations, line: Line, word: str, rest: str) -> None:
    letter = word[:2] if word[0] in "so" else word[0]
    if feature := _REFUSED.get(letter) or _UNREAD.get(letter):
        feature += "" if feature.startswith(word) else f", as which XPPAUT reads '{word[:40]}',"
        if letter in _REFUSED or not (function := re.match(NAME, rest)):
            raise line.unsupported(feature)
        found.declare("unread", function[0], Line(line.number, feature))
    elif letter in _SKIPPED:
        if not any(_SKIPPED[letter] == warning.text for warning in found.warnings[-50:]):
            found.warn(line, _SKIPPED[letter])
    elif letter == "a":
        label, equals, formula = (part.strip() for part in rest.partition("="))
        if not label or not equals:
            raise line.error("aux needs a label and a formula, as in aux total=x+y")
        found.aux[_new_label(found, label)] = Line(line.number, formula)
    elif letter == "i":
        for name, value in _entries(found, line, rest):
            found.initial.append((line, name, _leading_number(found, line, name, value)))
    elif letter in ("p", "n", "w"):
        for name, value in _entries(found, line, rest):
            key = found.declare("wiener" if letter == "w" else "parameter", name, line)
            if letter != "w":
                found.parameters[key] = _leading_number(found, line, name, value)
    elif letter != "on":  # `only` chooses the columns of XPPAUT's output
        found.warn(line, f"'{line.text[:40]}' is no statement, and is left out, as XPPAUT leaves it out")


def _assignment(found: Declarations, line: Line, left: str, formula: Line) -> None:
    call = re.fullmatch(r"([^()]+)\(([^()]*)\)", left)
    if left == "0":
        raise line.unsupported("an algebraic equation, 0=...,")
    if rate := re.fullmatch(r"(.+)'|[dD](.+)/[dD][tT]", left):
        found.declare("state", rate[1] or rate[2], formula)
    elif left.startswith("!"):
        found.declare("derived", left[1:], formula)
    elif call is None:
        found.declare("fixed", left, formula)
    elif call[2] == "0" and isinstance(line, Member):
        found.initial_formulas.append((formula, call[1]))
    elif call[2] == "0":
        found.initial.append((line, call[1], _leading_number(found, line, left, formula.text)))
    elif call[2].lower() == "t+1":
        found.has_steps = True
        found.declare("state", call[1], formula)
    else:
        arguments = tuple(call[2].lower().split(","))
        if len(set(arguments)) < len(arguments) or not all(re.fullmatch(NAME, word) for word in arguments):
            raise line.error(f"the arguments of {left[:40]} must be different names")
        found.declare("function", call[1], formula, arguments)


def declarations(text: str) -> Declarations:
    found = Declarations()
    lines = list(statements(text, found.warnings))
    found.words = {word for line in lines for word in re.findall(r"\w+", line.text.lower())}
    for line in lines:
        left, equals, right = line.text.partition("=")
        if line.text.startswith(OWN_COMMENT):
            if box := re.fullmatch(rf"{OWN_COMMENT} domain ({NAME})=([^:]+):([^:]+)", line.text):
                found.domain.append((line, box[1], [box[2], box[3]]))
            else:
                raise line.error(f"write it as {OWN_COMMENT} domain STATE=LOW:HIGH")
        elif line.text.startswith("@"):
            _options(found, line)
        elif (start := re.match(r"([A-Za-z]\w*) (?![='/])", line.text)) and not _is_spaced_call(line.text):
            _directive(found, line, start[1].lower(), line.text[start.end() :])
        elif equals:
            _assignment(found, line, left.replace(" ", ""), Line(line.number, right.strip()))
        elif line.text.startswith("{") or re.fullmatch(r"[\w ]+|\W+", line.text):
            found.warn(line, f"'{line.text[:40]}' is no statement, and is left out, as XPPAUT leaves it out")
        else:
            raise line.error(f"'{line.text[:40]}' is neither a directive nor has it an '='")
    if not found.of_kind("state"):
        raise InputError(f"line {line.number if found.names else 1}: the file ends without an equation such as x'=-x")
    return found


def _is_spaced_call(text: str) -> bool:
    """`f (u) = ...` defines a function, and `b (u-1)` is a boundary condition."""
    return bool(re.match(r"\w+ \([^()]*\) ?=", text))
