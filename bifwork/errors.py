"""The two ways in which a request fails."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The model, a file or an argument is wrong. The message names the cause and the place."""


class ComputationError(RuntimeError):
    """The input is sound, but no answer could be computed from it."""


def near_miss(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` is most likely a slip for."""
    by_lower = {candidate.lower(): candidate for candidate in known}
    matches = get_close_matches(name.lower(), by_lower, n=1, cutoff=0.7)
    return by_lower[matches[0]] if matches else None


def unknown(what: str, name: object, known: Iterable[str], place: str = "") -> InputError:
    """An error for a name that is not among the known ones, with a suggestion."""
    known = list(known)
    if match := near_miss(str(name), known):
        hint = f"Did you mean '{match}'?"
    elif known:
        hint = f"Known: {', '.join(known[:24])}{', ...' if len(known) > 24 else ''}."
    else:
        hint = "There are none."
    return InputError(f"{place + ': ' if place else ''}unknown {what} '{name}'. {hint}")
