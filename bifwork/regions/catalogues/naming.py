"""Hold what is computed at a point against what the catalogue says there."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from bifwork.arrays import Floats
from bifwork.model.expression import substitute
from bifwork.model.model import Model
from bifwork.model.numbers import ball, spell_values
from bifwork.phase_space.results import Summary
from bifwork.regions.catalogues.catalogue import Catalogue, conditions_of, positions_of
from bifwork.regions.catalogues.entries import Region
from bifwork.steady_states.results import Equilibrium


def no_region(catalogue: Catalogue) -> str:
    return "in no region" + ", or where a connection could not be computed" * bool(catalogue.connections)


def named_places(catalogue: Catalogue) -> dict[str, Floats]:
    """What the formulas of the named equilibria give at the catalogue's parameter values."""
    return {
        key: np.array([float(ball(formula, 200)) for formula in substitute(formulas, catalogue.parameters)])
        for key, formulas in positions_of(catalogue).items()
    }


def with_names(model: Model, equilibria: Sequence[Equilibrium]) -> tuple[Equilibrium, ...]:
    """The equilibria under the catalogue's names. Where formulas coincide, the region's own name is used."""
    if not isinstance(model, Catalogue) or not equilibria:
        return tuple(equilibria)
    label = conditions_of(model).exact_label(model.parameters)
    listed = list(model.regions.values())[label].equilibria if label >= 0 else {}
    states = np.array([list(equilibrium.state.values()) for equilibrium in equilibria])
    names: dict[int, str] = {}
    for key, position in sorted(named_places(model).items(), key=lambda item: item[0] not in listed):
        with np.errstate(invalid="ignore"):
            misses = (abs(states - position) / (abs(states) + 1e-6 * abs(states).max(axis=0) + 1e-300)).max(axis=1)
        if misses.min() < 1e-7:
            names.setdefault(int(misses.argmin()), key)
    return tuple(replace(equilibrium, name=names.get(index)) for index, equilibrium in enumerate(equilibria))


def contradictions(region: Region, computed: Summary, point: Mapping[str, Fraction]) -> list[str]:
    """A warning, if the computed summary differs from the region's claim."""
    keys = [key for key, count in region.summary.items() if computed[key] not in (count, None)]
    claimed, found = (spell_values({key: str(summary[key]) for key in keys}) for summary in (region.summary, computed))
    message = f"Region {region.name} claims {claimed}, but {found} was computed at {spell_values(point)}."
    return [message] if keys else []
