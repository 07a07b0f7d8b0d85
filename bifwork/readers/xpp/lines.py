"""The statements of a file, with continued lines joined, comments removed and arrays written out."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from bifwork.errors import InputError
from bifwork.model.parser import plain
from bifwork.readers.text import NOT_UTF8, UNREADABLE, printable

MOST_STATEMENTS = 20_000
MOST_CHARACTERS = 1_000_000
# What XPPAUT has no place for is kept in comments that start like this.
OWN_COMMENT = "#bifwork"

_RANGE = re.compile(r"\[ *([0-9]+) *\.\.+ *([0-9]+) *\]")
_INTEGRAL = re.compile(r"\bint ?[\[{]", re.IGNORECASE)
_INDEX = re.compile(r"([0-9]{1,9})|j(?:([-+*])([0-9]{1,9}))?")


class Line(NamedTuple):
    number: int
    text: str

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")

    def unsupported(self, feature: str) -> InputError:
        return self.error(f"{feature} is not supported")


class Member(Line):
    """One of the statements that a line with a range such as x[1..9] stands for."""


def _joined(text: str) -> Iterator[Line]:
    """As in XPPAUT, the rest of a line after a backslash is lost, and a comment can be continued too."""
    pieces: list[str] = []
    for number, line in enumerate([*text.split("\n"), ""], 1):
        piece, continued, _ = line.partition("\\")
        pieces.append(piece)
        if not continued:
            yield Line(number + 1 - len(pieces), "".join(pieces).strip())
            pieces = []


def _indices(line: Line, found: re.Match[str]) -> range:
    if max(len(found[1]), len(found[2])) > 9 or int(found[2]) - int(found[1]) >= MOST_STATEMENTS:
        raise line.error(f"the array {found[0][:40]} is too large; the limit is {MOST_STATEMENTS} statements")
    if int(found[2]) < int(found[1]):
        raise line.error(f"the array {found[0]} counts backwards")
    return range(int(found[1]), int(found[2]) + 1)


def _indexed(line: Line, j: int | None) -> Line:
    def value(bracket: re.Match[str]) -> str:
        index = _INDEX.fullmatch(bracket[1].replace(" ", ""))
        if index is None and re.search("[%;]", line.text[: bracket.start()]):  # in a remark, such as a unit
            return bracket[0]
        if index is None:
            raise line.error(f"the index {bracket[0][:40]} is none of [j], [j+N], [j-N], [j*N] and [N]")
        if index[1]:
            return str(int(index[1]))
        if j is None:
            raise line.error(f"the index {bracket[0]} stands outside an array such as x[1..9]")
        n = int(index[3] or 0)
        return str(j * n if index[2] == "*" else j - n if index[2] == "-" else j + n)

    text = re.sub(r"\[([^][]*)\]", value, line.text)
    if re.match(r"[^%;]*\[", text):
        raise line.error("unexpected '[' that is not closed")
    return Line(line.number, text)


def _expanded(text: str, warnings: list[Line]) -> Iterator[Line]:
    block: tuple[Line, range, list[Line]] | None = None
    for number, raw in _joined(text):
        if raw.startswith(OWN_COMMENT + " "):
            yield Line(number, printable(raw))
        line = Line(number, " ".join(plain(raw.partition("#")[0]).split()))
        if re.match(r"#include\s", raw):
            raise line.unsupported("#include")
        if line.text.startswith("%"):
            if block and block[2]:
                yield from (_indexed(member, j) for j in block[1] for member in block[2])
            found = _RANGE.match(line.text[1:].lstrip())
            block = (line, _indices(line, found), []) if found else None
        elif not line.text or line.text.startswith('"'):
            continue
        elif UNREADABLE.search(line.text):
            raise line.error(NOT_UTF8)
        elif _INTEGRAL.search(line.text):
            if not re.match(r"(?i)(a\w* )?[\w.]+ ?=", line.text):  # an aux or a fixed quantity may not be needed
                raise line.unsupported("a volterra integral, int{...},")
            yield Line(number, line.text.partition("=")[0] + "=int(0)")
        elif re.fullmatch(r"[dD]\w*( [^=]*)?", line.text):
            if not "done".startswith(line.text.split()[0].lower()):
                warnings.append(Line(number, f"'{line.text[:40]}' ends the file, as any word with a d first does"))
            break
        elif block:
            block[2].append(line)
        elif found := _RANGE.search(line.text):
            member = Line(number, f"{line.text[: found.start()]}[j]{line.text[found.end() :]}")
            yield from (Member(*_indexed(member, j)) for j in _indices(line, found))
        else:
            yield _indexed(line, None)
    if block:
        raise block[0].error("this block of arrays is not closed by a line with %")


def statements(text: str, warnings: list[Line]) -> Iterator[Line]:
    size = 0
    for count, line in enumerate(_expanded(text, warnings), 1):
        size += len(line.text)
        if count > MOST_STATEMENTS or size > MOST_CHARACTERS:
            limit = f"{MOST_STATEMENTS} statements" if count > MOST_STATEMENTS else f"{MOST_CHARACTERS} characters"
            raise line.error(f"with its arrays written out, the file passes the limit of {limit}")
        yield line
