"""The keywords that `plot` and `save` take for each kind of result."""

from collections.abc import Mapping
from typing import Any

from bifwork.exploration.results import Diagram
from bifwork.phase_space.results import Portrait
from bifwork.regions.atlases.results import Atlas
from bifwork.regions.lookup.results import Regime
from bifwork.render.figures.panels import KEYWORDS, choose_panels
from bifwork.result import Result
from bifwork.simulation.results import Simulation

_TAKEN = {Diagram: KEYWORDS, Simulation: ("states", "log"), Atlas: ("graph",), Portrait: ("title",), Regime: ("title",)}


def check_options(result: Result, options: Mapping[str, Any]) -> None:
    """A misspelt option is an error even where no figure is drawn."""
    taken = next((keywords for kind, keywords in _TAKEN.items() if isinstance(result, kind)), ())
    for keyword in (keyword for keyword in options if keyword not in taken):
        known = f"only {', '.join(taken)}" if taken else "none"
        raise TypeError(f"{keyword!r} is no option of this result's figure, which takes {known}")
    if isinstance(result, Diagram):
        choose_panels(result.model, result.window, **options)
