"""Names for equilibria and surfaces, as papers give them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import count, product
from string import ascii_lowercase
from typing import TypeVar

K = TypeVar("K")

# The letter of each kind of surface, in the order in which they are listed.
LETTERS = {"transcritical": "T", "pitchfork": "P", "fold": "F", "hopf": "H", "neimark-sacker": "N", "flip": "D"}
OTHER_LETTER = "S"


def _suffixes() -> Iterable[str]:
    return ("".join(letters) for length in count(1) for letters in product(ascii_lowercase, repeat=length))


def equilibrium_names(present: Mapping[K, tuple[int, ...]], states: int) -> dict[K, str]:
    """E0, E1, ... by the states that are present, and E* with all of them. Several alike get a, b, c."""
    names: dict[K, str] = {}
    for number, group in enumerate(sorted(set(present.values()), key=lambda own: (len(own), own))):
        stem = "E*" if len(group) == states else f"E{number}"
        members = [key for key, own in present.items() if own == group]
        names |= {key: stem + suffix * (len(members) > 1) for key, suffix in zip(members, _suffixes())}
    return names


def tag_of(name: str) -> str:
    """The subscript of what belongs to an equilibrium."""
    return name.removeprefix("E").removeprefix("*") or "star"


def rank_of(kinds: Sequence[str]) -> int:
    return min((list(LETTERS).index(kind) for kind in kinds if kind in LETTERS), default=len(LETTERS))


def surface_names(kinds: Mapping[K, Sequence[str]]) -> dict[K, str]:
    """T1, T2, F1, H1 and so on. Those of one kind keep their order."""
    counts, names = Counter[str](), {}
    for key in sorted(kinds, key=lambda one: rank_of(kinds[one])):
        letter = [*LETTERS.values(), OTHER_LETTER][rank_of(kinds[key])]
        counts[letter] += 1
        names[key] = f"{letter}{counts[letter]}"
    return names


def ratio_names(invasions: Mapping[K, tuple[str, str]], is_only: bool) -> dict[K, str]:
    """From the invader and the resident: R_0 if it is the only one, and else by as much as tells them apart."""
    if is_only:
        return dict.fromkeys(invasions, "R_0")
    counts = Counter(invader for invader, _ in invasions.values())
    return {
        key: f"R_{invader}" + tag_of(resident) * (counts[invader] > 1) for key, (invader, resident) in invasions.items()
    }
