"""Aligned tables, and the phrases that the texts of all results share."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from bifwork.model.model import Model
from bifwork.model.numbers import spell_values

WIDTH = 80
NARROW = 32  # a last column with less room than this is no place for words
GLUE = "\xa0"  # a space at which no line breaks
MOST_STATES = 8


def _line(start: str, last: str) -> str:
    """A last cell that is too long goes on in its column, or beneath the row if its phrases do not fit there."""
    room, phrases = WIDTH - len(start), re.split("(?<=,) ", last)
    if len(last) <= room or " " not in last:  # a lone number is understood only in its column
        return (start + last).rstrip()
    if room >= NARROW:
        return wrapped(last, start, " " * len(start))
    whole = " ".join(phrase.replace(" ", GLUE) if len(phrase) < 2 * NARROW else phrase for phrase in phrases)
    if max(map(len, phrases)) <= room:
        return wrapped(whole, start, " " * len(start))
    return f"{start.rstrip()}\n{wrapped(whole, 6 * ' ', 6 * ' ')}"


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Aligned columns; a column that is empty throughout is left out."""
    cells = [
        ["" if cell is None else f"{cell:.10g}" if isinstance(cell, float) else str(cell) for cell in row]
        for row in rows
    ]
    columns = [(title, *column) for title, *column in zip(header, *cells) if any(column)]
    widths = [max(map(len, column)) for column in columns]
    padded = [("  ".join(["", *map(str.ljust, row[:-1], widths), ""]), row[-1]) for row in zip(*columns)]
    return "\n".join(_line(start, last) for start, last in padded)


def legible(text: str) -> str:
    """Without the control characters that XML cannot hold. In TOML, "\\beta" starts with one."""
    return re.sub("[\0-\b\v-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def wrapped(text: str, first: str = "", rest: str = "  ") -> str:
    """Lines break neither within a word nor within `name = value`."""
    wrapper = textwrap.TextWrapper(WIDTH, first, rest, break_on_hyphens=False, break_long_words=False)
    return wrapper.fill(text.replace(" = ", f"{GLUE}={GLUE}")).replace(GLUE, " ")


def area_text(share: float) -> str:
    """Of a part of an atlas's window."""
    if 0 < share < 1e-4:
        return f"{100 * share:.1g}%" if share >= 1e-6 else "under 0.0001%"
    return f"{100 * share:.2f}%"


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number or 'no'} {noun if number == 1 else plural or noun + 's'}"


def values_line(values: Mapping[str, Any]) -> str:
    return spell_values(values, 10)


def heading_of(model: Model, varied: Iterable[str] = ()) -> str:
    fixed = {key: value for key, value in model.parameters.items() if key not in varied}
    return f"{model.name} at {values_line(fixed)}" if 0 < len(fixed) <= 12 else model.name


def window_text(window: Mapping[str, tuple[float, float]]) -> str:
    return " and ".join(f"{key} from {low:.10g} to {high:.10g}" for key, (low, high) in window.items())


def headline(model: Model, answer: str, window: Mapping[str, Any] | None = None, varied: Iterable[str] = ()) -> str:
    """The model, its parameters and the answer in brief. `varied` are further parameters without one value."""
    ranges = " and ".join(window_text({key: ends}).replace(" ", GLUE) for key, ends in (window or {}).items())
    heading = "; ".join(filter(None, [heading_of(model, [*(window or ()), *varied]), ranges]))
    return wrapped(f"{heading}: {answer.replace(' ', GLUE) if len(answer) < WIDTH - 3 else answer}.")
