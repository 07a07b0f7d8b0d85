"""Basins in words, for tables and legends."""

from collections.abc import Callable

from bifwork.phase_space.results import Basin, Place, Portrait
from bifwork.render.text.layout import table, wrapped
from bifwork.render.text.orbits import place_text

_FATES = {"continuum": "to a continuum", "outside": "outside", "undecided": "undecided"}


def percent(share: float) -> str:
    return "under 0.1%" if share < 5e-4 else f"{100 * share:.1f}%"


def fate_of(basin: Basin, portrait: Portrait, spell: Callable[[str], str] = str) -> str:
    place = Place(basin.kind, basin.equilibrium if basin.cycle is None else basin.cycle)
    return _FATES.get(basin.kind) or f"to {place_text(portrait, place, spell)}"


def basin_table(portrait: Portrait) -> str:
    view = " and ".join(f"{state} from {low:.4g} to {high:.4g}" for state, (low, high) in portrait.scenery.view.items())
    rows = [[fate_of(basin, portrait), percent(basin.share)] for basin in portrait.basins or ()]
    return wrapped(f"Basins, as shares of {view}:", rest="") + "\n" + table(["orbits go", "share"], rows)
