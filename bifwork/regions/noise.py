"""Say so where an answer is about the deterministic part of a model with noise."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar, cast

from bifwork.model.expression import ZERO, substitute
from bifwork.model.model import Model, noise_terms, right_sides
from bifwork.regions.atlases.results import Atlas
from bifwork.regions.catalogues.catalogue import Catalogue, conditions_of
from bifwork.regions.lookup.results import Regime, Regimes
from bifwork.regions.stack.results import Stack

F = TypeVar("F", bound=Callable[..., Any])


def has_regions_of_noise(model: Model) -> bool:
    """Whether a region depends on a parameter that stands in the noise alone."""
    if not isinstance(model, Catalogue):
        return False
    own = {key for term in noise_terms(model).values() for key in term.names}
    own -= {key for rate in right_sides(model) for key in rate.names}
    return any(atom.names & own for atom in conditions_of(model).atoms)


def noise_warnings(result: Any) -> tuple[str, ...]:
    if isinstance(result, Stack):  # it has those of its slices
        return ()
    model = result.model
    varied = result.varied if isinstance(result, Regimes) else getattr(result, "window", ())
    fixed = {key: value for key, value in model.parameters.items() if key not in varied}
    is_stated = isinstance(result, Regime | Regimes) or (isinstance(result, Atlas) and not result.computed)
    if is_stated and has_regions_of_noise(model):
        return (
            "The regions say what happens under noise, as the catalogue states it. The equilibria, summaries and "
            "portraits are those of the equations without noise, and do not show it; `simulate` does.",
        )
    if all(term is ZERO for term in substitute(list(noise_terms(model).values()), fixed)):
        return ()
    return ("This describes the equations without their noise; `simulate` includes it.",)


def with_model_warnings(analysis: F) -> F:
    """Put the model's own warnings, and that one, first in what `analysis` returns."""

    @wraps(analysis)
    def call(*arguments: Any, **options: Any) -> Any:
        result = analysis(*arguments, **options)
        added = (*result.model.warnings, *noise_warnings(result))
        return replace(result, warnings=(*added, *result.warnings)) if added else result

    return cast(F, call)
