"""What the tables for spreadsheets share."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

Rows = Iterator[list[Any]]  # the headings first


def apart_from(names: Collection[str], *own: str) -> list[str]:
    """A table's own headings, with an underscore after any that is also one of the model's `names`."""
    headings = []
    for heading in own:
        while heading in names:
            heading += "_"
        headings.append(heading)
    return headings


def around(before: Sequence[str], names: Collection[str], after: Sequence[str]) -> list[str]:
    """The headings of a table that has a column for each of the model's `names`."""
    return [*apart_from(names, *before), *names, *apart_from(names, *after)]
