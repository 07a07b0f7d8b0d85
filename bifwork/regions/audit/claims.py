"""Hold what a region claims against what is computed at one point."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bifwork.errors import ComputationError, InputError
from bifwork.model.numbers import spell_values
from bifwork.phase_space.make_portrait import InvariantSets, invariant_sets
from bifwork.phase_space.results import Summary, count_equilibria
from bifwork.regions.atlases.window import Point
from bifwork.regions.catalogues.catalogue import Catalogue, conditions_of
from bifwork.regions.catalogues.entries import TYPES, Region
from bifwork.regions.catalogues.naming import named_places, with_names
from bifwork.steady_states.find import equilibria_of
from bifwork.steady_states.results import Equilibrium
from bifwork.steady_states.system import System

CYCLES = ("stable_cycles", "unstable_cycles")
WEAK = 1e-3  # the growth rate of a focus over its frequency
NEAR = 1e-5  # relative to a parameter


@dataclass(frozen=True)
class Reference:
    """Where a named portrait was seen first."""

    region: str
    point: Point
    identifier: str


@dataclass(frozen=True)
class Outcome:
    """The `differences` are contradictions only if there is no `doubt`."""

    point: Point
    differences: tuple[str, ...] = ()
    doubt: str = ""
    identifier: str | None = None
    untested: tuple[str, ...] = ()  # claimed counts that are not computed for this kind of model
    of_equilibria: bool = False  # whether they are in the equilibria, which is the firmer evidence


def _counts(region: Region, computed: Summary) -> list[str]:
    return [
        f"{key} = {claimed} is claimed, but {computed[key]} computed"
        for key, claimed in region.summary.items()
        if computed.get(key) not in (claimed, None)
    ]


def _types(region: Region, equilibria: tuple[Equilibrium, ...]) -> list[str]:
    found = []
    for point in (point for point in equilibria if point.name and point.name in region.equilibria):
        start, hyperbolic = TYPES[claimed := region.equilibria[str(point.name)]]
        if not point.kind.startswith(start) or point.hyperbolic != hyperbolic:
            kind = f"non-hyperbolic {point.kind}" if not point.hyperbolic and TYPES[point.kind][1] else point.kind
            found.append(f"{point.name} is claimed as '{claimed}', but computed as '{kind}'")
    return found


def _absences(model: Catalogue, region: Region, equilibria: tuple[Equilibrium, ...]) -> list[str]:
    states = np.reshape([[*equilibrium.state.values()] for equilibrium in equilibria], (-1, len(model.states)))
    return [
        f"{key} is claimed as '{region.equilibria[key]}', but no equilibrium of the domain is where its formula says"
        for key, place in named_places(model).items()
        if key in region.equilibria and not np.isclose(states, place, 1e-4, 1e-9 * abs(place).max()).all(axis=1).any()
    ]


def _weaknesses(model: Catalogue, region: Region, sets: InvariantSets) -> Iterator[str]:
    """Why a cycle that is absent, or a portrait that differs, may be an error that has no warning."""
    if any((sets.summary[key] or 0) > claimed for key in CYCLES if (claimed := region.summary.get(key)) is not None):
        return  # a cycle that was found is there
    if sets.identity.basis != "skeleton":
        yield "The search for attractors can miss one."
    if any(e.hyperbolic and (abs(e.eigenvalues.real) < WEAK * abs(e.eigenvalues.imag)).any() for e in sets.equilibria):
        yield "A focus is so weak that a small cycle round it can be missed."
    point = np.array([float(value) for value in model.parameters.values()])
    steps = NEAR * np.diag(np.where(point != 0, abs(point), 1))
    signs = conditions_of(model).blind.signs(np.vstack([point, point - steps, point + steps]))
    if (signs[0] * signs == -1).any():
        yield "The point is so near a boundary that cycles and separatrices can be too close to tell apart."


def _compare(model: Catalogue, region: Region, reference: Reference | None) -> Outcome:
    point, system = dict(model.parameters), System(model)
    # Beyond the plane the search for attractors is never complete, so the equilibria are judged without it.
    is_planar = len(system.independent) <= 2
    sets = invariant_sets(model) if is_planar else None
    found = sets.equilibria if sets else equilibria_of(system)
    doubts = [*(sets.warnings if sets else found.warnings)]
    doubts += ["The list of equilibria is not proved complete."] * (not found.complete)
    doubts += ["There is a continuum of equilibria."] * bool(found.continua)
    counts = count_equilibria([(equilibrium.kind, equilibrium.hyperbolic) for equilibrium in found])
    named = with_names(model, found.equilibria)
    if differences := _counts(region, counts) or _types(region, named) or _absences(model, region, named):
        return Outcome(point, tuple(differences), next(iter(doubts), ""), of_equilibria=True)
    if not region.portrait and region.summary.keys().isdisjoint(CYCLES):
        return Outcome(point, doubt=next(iter(doubts), ""))
    sets = sets or invariant_sets(model)
    differences, identifier = _counts(region, sets.summary), sets.identity.identifier
    if not differences and reference and identifier not in (None, reference.identifier):
        differences = [
            f"the portrait is not the '{region.portrait}' of {reference.region} at {spell_values(reference.point)}"
        ]
        if any(equilibrium.kind == "non-smooth" for equilibrium in found):
            doubts.append("The orbits round a non-smooth equilibrium are only probed.")
    doubts += [*sets.warnings, *["The portrait has no identifier."] * (identifier is None)]
    doubts += _weaknesses(model, region, sets) if differences else []
    untested = tuple(key for key in region.summary if sets.summary[key] is None)
    return Outcome(point, tuple(differences), next(iter(doubts), ""), identifier, untested)


def outcome_at(catalogue: Catalogue, region: Region, point: Point, reference: Reference | None) -> Outcome:
    try:
        with np.errstate(all="ignore"):  # extreme scales overflow here and there
            return _compare(catalogue.updated(point), region, reference)
    except (InputError, ComputationError) as error:  # the equations break down here
        return Outcome(point, doubt=str(error))
