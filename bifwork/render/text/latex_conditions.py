"""Formulas and conditions in LaTeX, to stand within a line of text and break with it."""

import re

from bifwork.model.exchange.latex import formula_as_latex
from bifwork.model.parser import plain

UNBROKEN = 60  # characters of a numerator or a denominator; a fraction cannot break across lines
_RELATIONS = {"<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne", "<": "<", ">": ">"}


def _split(text: str, separator: str) -> list[str]:
    """At the matches that are outside all brackets, which are kept between the parts."""
    parts, start = [], 0
    for match in re.finditer(separator, text):
        before = text[: match.start()]
        if before.count("(") == before.count(")"):
            parts += [text[start : match.start()].strip(), match[0]]
            start = match.end()
    return [*parts, text[start:].strip()]


def formula(text: str) -> str:
    """Without dollar signs."""
    parts = _split(text, "/")
    is_quotient = len(parts) == 3 and len(_split(text, r"(?<=.)[-+]")) == 1 and len(_split(parts[2], r"\*")) == 1
    if is_quotient and max(map(len, parts)) > UNBROKEN:
        return r"\big/".join(rf"\big[{formula(part)}\big]" for part in parts[::2])
    written = formula_as_latex(text).replace(r"_{\mathrm{star}}", "_{*}")
    if len(text) > UNBROKEN:  # brackets that grow cannot break either
        return written.replace(r"\left(", "(").replace(r"\right)", ")")
    return written


def condition(text: str, marks: tuple[str, str] = ("$", "$")) -> str:
    """Text, with its formulas between the `marks`."""
    text = plain(text).strip()
    for word in ("or", "and"):
        if len(parts := _split(text, rf"\b{word}\b")) > 1:
            return f" {word} ".join(condition(part, marks) for part in parts[::2])
    if re.match(r"not\b", text):
        return f"not {condition(text[3:], marks)}"
    if len(parts := _split(text, "|".join(_RELATIONS))) == 1:
        return f"({condition(text[1:-1], marks)})"
    written = (_RELATIONS[part] if position % 2 else formula(part) for position, part in enumerate(parts))
    return marks[0] + " ".join(written) + marks[1]


def label(name: str) -> str:
    """Of an equilibrium, without dollar signs."""
    parts = re.fullmatch(r"([A-Z])(\*?)(\w*)", name)
    if not parts:
        return rf"\text{{{name}}}"
    return parts[1] + "^{*}" * bool(parts[2]) + f"_{{{parts[3]}}}" * bool(parts[3])
