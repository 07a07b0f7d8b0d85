"""Model and catalogue files."""

import re
import tomllib
from collections.abc import Collection, Mapping
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from bifwork.errors import InputError, unknown
from bifwork.model.limits import MOST_NESTING
from bifwork.readers.text import NOT_UTF8, UNREADABLE, printable, read_text

MODEL_KEYS = (
    *("equations", "parameters", "domain", "define", "initial", "noise", "time", "name"),
    *("aux", "ignore_case", "totals", "initial_formulas"),
)
# Comments and strings, closed or not, so that a search for them never goes back.
_COMMENT_OR_STRING = (
    r"#.*"
    r'|"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}|"(?:[^"\\\n]|\\.)*+"?'
    r"|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?"
)
_PIECE = re.compile(rf"{_COMMENT_OR_STRING}|[“„”‘](?P<curly>[^“„”‘’\"\n]*+)[“”’\"]|(?P<word>\w++)|(?P<sign>[^\0-~])")
_SIGNS = {"−": "-", "–": "-", "∞": "inf", "\u200b": "", "\ufeff": ""}


def _hint(line: str) -> str:
    key, _, value = (part.strip() for part in line.partition("="))
    if re.search("[“”‘’]", line):
        return "Use straight quotes."
    if re.fullmatch(r"\w+'|d\w+/dt", key):
        return 'The key is the bare state, as in x = "...".'
    if re.fullmatch(r"-?\d*,\d+|-?\.\d+|-?\d+\.", value):
        return "Write a decimal with a point and digits on both sides, as in 0.5."
    if value and not value.startswith(('"', "'", "[", "{")):
        return f'Formulas and fractions need quotes: {key} = "{value}".'
    return ""


def _as_toml(piece: re.Match[str]) -> str:
    """What was pasted from a paper, outside strings, as TOML wants it."""
    if piece["curly"] is not None:
        return f'"{piece["curly"]}"'
    if piece["word"]:
        is_name = not piece[0].isascii() and not piece[0][0].isdigit()
        return f'"{piece[0]}"' if is_name else piece[0]
    return _SIGNS.get(piece[0], " " if piece[0].isspace() else piece[0])


def _refuse_excess(text: str, path: Path) -> None:
    """Deep nesting and long numbers cost the TOML parser quadratic time, or its stack."""
    bare = re.sub(_COMMENT_OR_STRING, lambda found: "\n" * found[0].count("\n"), text)
    depth = dots = 0
    for found in re.finditer(r"[][{}.,=\n]|(?<!\w)[0-9]\w{400}", bare):
        depth += (found[0] in "[{") - (found[0] in "]}")
        dots = dots + 1 if found[0] == "." else 0
        if len(found[0]) > 1 or max(depth, dots) > MOST_NESTING:
            cause = "a number is too long" if len(found[0]) > 1 else f"nested more than {MOST_NESTING} deep"
            line = bare.count("\n", 0, found.start()) + 1
            raise InputError(f"{path}, line {line}: {cause}")


def _decimal(text: str) -> Decimal:
    try:
        return Decimal(text)
    except InvalidOperation:
        raise ValueError(f"the number {text[:30]} is out of range") from None


def _tables(text: str, path: Path) -> dict[str, Any]:
    _refuse_excess(text, path)
    try:
        return tomllib.loads(text, parse_float=_decimal)
    except (ValueError, RecursionError) as error:
        message = f"{path}: not valid TOML: {error}"
        if place := re.search(r"\(at (?:line (\d+), column \d+|end of document)\)$", str(error)):
            line = printable(text.split("\n")[int(place[1] or 0) - 1])[:120]
            hint = "It is given twice." if re.search("overwrite|twice", str(error)) else _hint(line)
            message += f". {hint}\n    {line}"
        raise InputError(message) from None


def read_toml(path: Path) -> dict[str, Any]:
    """The file's tables, with decimals kept exact. Comments may be in any code page."""
    text = read_text(path, any_code_page=True)
    if not text.isascii():
        text = _PIECE.sub(_as_toml, text)
        for piece in _PIECE.finditer(text):
            if not piece[0].startswith("#") and (byte := UNREADABLE.search(piece[0])):
                line = text.count("\n", 0, piece.start() + byte.start()) + 1
                raise InputError(f"{path}, line {line}: {NOT_UTF8}")
    tables: dict[str, Any] = {}
    for key, value in _tables(text, path).items():
        if (title := key.lower() if isinstance(value, dict) else key) in tables:
            raise InputError(f"{path}: [{title}] is given twice, in different letter case")
        if isinstance(value, dict) and value.get("time") in ("discrete", "continuous"):
            raise InputError(f'{path}: time = "{value["time"]}" stands under [{title}]; move it above the first table')
        tables[title] = value
    return tables


def checked_table(table: object, known: Collection[str], place: str) -> Mapping[str, Any]:
    """`table`, if it is one and has no other keys than the known."""
    if not isinstance(table, Mapping):
        raise InputError(f"{place} must be a table, but is {table!r}")
    for key in table:
        if key not in known:
            raise unknown("key", key, known, place)
    return table
