"""What is needed to give the regions of a computed atlas other names, as a stack does."""

from collections.abc import Sequence
from typing import Any, NamedTuple


class Mention(NamedTuple):
    """A sentence that lists some regions."""

    before: str
    regions: Sequence[str]
    joint: str
    after: str

    @property
    def text(self) -> str:
        return self.before + self.joint.join(self.regions) + self.after


class Naming(NamedTuple):
    published: dict[str, list[str]]  # for each region, those of the catalogue that it is named after
    mentions: list[Mention]  # the warnings that name regions


def naming_from(data: Any) -> Naming:
    """From its form in JSON."""
    published, mentions = data
    return Naming(published, [Mention(*mention) for mention in mentions])
