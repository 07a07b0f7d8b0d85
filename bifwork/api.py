"""The public functions. Each checks its arguments and makes one call, which it imports only then.

`model` is a `Model`, the path of a file, or the name of a built-in catalogue. `parameters` and
`domain` replace the model's own values for this call.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from bifwork.errors import InputError
from bifwork.model.model import Model, Range, window_of
from bifwork.model.numbers import Number, items_of
from bifwork.model.start import started_at, whole_start
from bifwork.regions.audit.request import SAMPLES, TIME_LIMIT
from bifwork.regions.catalogues.assumptions import refuse_outside, refuse_window_outside
from bifwork.regions.catalogues.library import atlas_file, built_in, open_model
from bifwork.regions.catalogues.naming import with_names
from bifwork.regions.noise import with_model_warnings

if TYPE_CHECKING:
    from bifwork.exploration.results import Diagram
    from bifwork.phase_space.results import Portrait
    from bifwork.regions.atlases.results import Atlas
    from bifwork.regions.audit.results import Audit
    from bifwork.regions.classification.results import Classification
    from bifwork.regions.lookup.results import Regime, Regimes
    from bifwork.regions.stack.results import Stack
    from bifwork.simulation.results import Simulation
    from bifwork.steady_states.results import Equilibria, Equilibrium

Source = Model | str | os.PathLike[str]
Values = Mapping[str, Number] | None
Ranges = Mapping[str, Range] | None
Marks = Mapping[str, Number | Iterable[Number]] | None


def load(source: str | os.PathLike[str], *, parameters: Values = None) -> Model:
    """Read a model file, or a built-in catalogue by name. A file with regions gives a `Catalogue`.

    `parameters` replace the file's values. An .ode file that depends on time needs a value for `t` among them.
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a path or a catalogue's name is needed, not {type(source).__name__}")
    freeze_time = any(str(key).strip().lower() == "t" for key, _ in items_of(parameters) or ())
    return open_model(os.fspath(source), freeze_time).updated(parameters)


def catalogue_names() -> list[str]:
    """The names of the built-in catalogues."""
    return list(built_in())


def _prepared(model: Source, parameters: Values, domain: Ranges) -> Model:
    if not isinstance(model, Model | str | os.PathLike):
        raise InputError(f"a Model, a path or a catalogue's name is needed, not {type(model).__name__}")
    found = model.updated(parameters) if isinstance(model, Model) else load(model, parameters=parameters)
    return found.updated(domain=domain)


@with_model_warnings
def equilibria(model: Source, *, parameters: Values = None, domain: Ranges = None) -> Equilibria:
    """Every equilibrium in the domain, classified."""
    from bifwork.steady_states.all_equilibria import find_equilibria

    refuse_outside(model := _prepared(model, parameters, domain))
    found = find_equilibria(model)
    return replace(found, equilibria=with_names(model, found.equilibria))


@with_model_warnings
def diagram(
    model: Source,
    vary: Mapping[str, Range],
    *,
    parameters: Values = None,
    domain: Ranges = None,
    marks: Marks = None,
    cycles: bool = True,
    doublings: int = 2,
    orbit_diagram: bool = False,
) -> Diagram:
    """Every branch of equilibria and of cycles over one parameter's range, or the bifurcation curves in two.

    `marks` adds a point wherever a branch takes one of the given values. `cycles` false leaves out periodic
    orbits and connections. A doubled family is followed after at most so many `doublings`. For a map in one
    parameter, `orbit_diagram` adds the states that its orbits visit in the long run.
    """
    from bifwork.exploration.make_diagram import diagram_of
    from bifwork.exploration.request import checked_doublings, checked_marks

    model = _prepared(model, parameters, domain)
    window = window_of(model, vary, 1, 2)
    refuse_window_outside(model, window)
    depth = checked_doublings(doublings)
    if orbit_diagram and (model.time != "discrete" or len(window) > 1):
        raise InputError('an orbit diagram needs a map (time = "discrete") and one varied parameter')
    return diagram_of(model, window, checked_marks(model, marks, window), depth if cycles else None, orbit_diagram)


@with_model_warnings
def branch(
    model: Source,
    vary: Mapping[str, Range],
    start: Values | Equilibrium = None,
    *,
    parameters: Values = None,
    domain: Ranges = None,
    marks: Marks = None,
    direction: str = "both",
    step: float = 0.005,
    max_step: float = 0.02,
    tolerance: float = 1e-10,
    max_steps: int = 20_000,
) -> Diagram:
    """One branch, through the equilibrium near `start` at the model's parameter values.

    `start` is an equilibrium, or maps states to values; those left out come from the model's initial values.
    `direction` is "both", or "up" or "down" for the way the parameter first moves. `step` (the first),
    `max_step` and the corrector's `tolerance` are relative to the size of each unknown. `max_steps` holds
    for each direction.
    """
    from bifwork.exploration.one_parameter.explore import follow_one
    from bifwork.exploration.request import checked_directions, checked_marks, checked_steps
    from bifwork.steady_states.results import Equilibrium

    model = _prepared(model, parameters, domain)
    (varied,) = window = window_of(model, vary, 1)
    refuse_window_outside(model, window)
    guess = whole_start(model, start.state if isinstance(start, Equilibrium) else start)
    directions, steps = checked_directions(direction), checked_steps(step, max_step, tolerance, max_steps)
    return follow_one(
        model, varied, *window[varied], guess, checked_marks(model, marks, window)[varied], steps, directions
    )


@with_model_warnings
def portrait(
    model: Source,
    *,
    parameters: Values = None,
    domain: Ranges = None,
    disc: bool = False,
    basins: bool = False,
    start: Values = None,
) -> Portrait:
    """The phase portrait: equilibria, nullclines, flow, separatrices and limit cycles, and its identifier.

    `disc` adds the equilibria at infinity of a polynomial or rational planar field, and draws the Poincaré disc.
    `basins` adds where the orbits from each part of the view end up. `start` replaces the model's initial
    state, whose orbit is followed to its end for a planar flow or a map.
    """
    from bifwork.regions.atlases.canonical import named_portrait

    refuse_outside(model := _prepared(model, parameters, domain))
    found = named_portrait(started_at(model, start) if start else model, basins, disc)
    if start and not found.trajectory:
        remark = "The orbit from the start is shown only for a planar flow or a map; simulate follows it for any model."
        return replace(found, warnings=(*found.warnings, remark))
    return found


def load_atlas(path: str | os.PathLike[str]) -> Atlas | Stack:
    """Open a saved atlas or stack of atlases, from its folder or its .json file."""
    from bifwork.regions.atlases.stored import read_atlas

    if not isinstance(path, str | os.PathLike):
        raise InputError(f"the path of an atlas is needed, not {type(path).__name__}")
    return read_atlas(Path(path).expanduser())


@overload
def regime(
    model: Source | Atlas | Stack, *, parameters: Values = None, domain: Ranges = None, points: None = None
) -> Regime: ...
@overload
def regime(
    model: Source | Atlas | Stack,
    *,
    parameters: Values = None,
    domain: Ranges = None,
    points: Any,
    scheduler: str | None = None,
) -> Regimes: ...
@with_model_warnings
def regime(
    model: Source | Atlas | Stack,
    *,
    parameters: Values = None,
    domain: Ranges = None,
    points: Any = None,
    scheduler: str | None = None,
) -> Regime | Regimes:
    """The region that a parameter point is in, and the boundaries near it.

    A catalogue decides that exactly. An atlas, or the path of a saved one, answers within its window, and a stack
    at its slices. With `points` (a CSV file, a mapping of columns, or a sequence of mappings), the region of each.
    Their portraits are computed on all local cores, or by the Dask `scheduler` at that address.
    """
    from bifwork.parallel import using
    from bifwork.readers.points import points_from, read_points
    from bifwork.regions.atlases.results import Atlas
    from bifwork.regions.lookup.in_atlas import regime_in, regimes_in
    from bifwork.regions.lookup.in_catalogue import regime_at, regimes_at
    from bifwork.regions.stack.lookup import regimes_in_stack
    from bifwork.regions.stack.results import Stack

    source = load_atlas(model) if isinstance(model, str | os.PathLike) and atlas_file(model) else model
    at = _prepared(source.model if isinstance(source, Atlas | Stack) else source, parameters, domain)
    if points is None:
        if scheduler is not None:
            raise InputError("a scheduler shares out a batch of points; give the points, or leave it out")
        source = source.at(at.parameters[source.parameter]) if isinstance(source, Stack) else source
        return regime_in(source, at) if isinstance(source, Atlas) else regime_at(at)
    is_file = isinstance(points, str | os.PathLike)
    rows = read_points(Path(points).expanduser(), at.parameters) if is_file else points_from(points, at.parameters)
    with using(scheduler):
        if isinstance(source, Stack):
            return regimes_in_stack(source, at, rows)
        return regimes_in(source, at, rows) if isinstance(source, Atlas) else regimes_at(at, rows)


@overload
def atlas(
    model: Source,
    vary: Mapping[str, Range],
    *,
    parameters: Values = None,
    domain: Ranges = None,
    computed: bool = False,
    slices: None = None,
) -> Atlas: ...
@overload
def atlas(
    model: Source,
    vary: Mapping[str, Range],
    *,
    parameters: Values = None,
    domain: Ranges = None,
    computed: bool = False,
    slices: Mapping[str, Range],
    resume: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
) -> Stack: ...
@with_model_warnings
def atlas(
    model: Source,
    vary: Mapping[str, Range],
    *,
    parameters: Values = None,
    domain: Ranges = None,
    computed: bool = False,
    slices: Ranges = None,
    resume: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
) -> Atlas | Stack:
    """The regions of constant portrait in a window of two parameters, with their boundaries.

    A catalogue gives its own regions, unless they are to be `computed` from the equations.

    `slices` maps a third parameter to (low, high, count), for a stack of so many atlases. They are computed on all
    local cores, or by the Dask `scheduler` at that address. With `resume`, the folder in which the stack is to be
    saved, finished slices are kept there until it is, and are not computed again after an interruption.
    """
    from bifwork.regions.atlases.make_atlas import atlas_of

    model = _prepared(model, parameters, domain)
    window = window_of(model, vary, 2)
    if slices is None:
        if resume is not None or scheduler is not None:
            raise InputError(f"{'resume' if scheduler is None else 'a scheduler'} is for an atlas with slices only")
        return atlas_of(model, window, computed)
    from bifwork.parallel import using
    from bifwork.regions.stack.make_stack import stack_of
    from bifwork.regions.stack.request import slice_values
    from bifwork.render.page.stack_folder import kept_in

    parameter, values = slice_values(model, slices, window)
    kept = None if resume is None else kept_in(resume, len(values))
    with using(scheduler):
        return stack_of(model, window, parameter, values, computed, kept)


def simulate(
    model: Source,
    time: Number,
    *,
    start: Values = None,
    parameters: Values = None,
    domain: Ranges = None,
    samples: int | None = None,
    noise: bool = True,
    paths: int | None = None,
    seed: int | None = None,
    step: Number | None = None,
    thresholds: Values = None,
    keep: int | None = None,
) -> Simulation:
    """The orbit from `start` over so much `time`, or so many steps of a map; with noise, also an ensemble of paths.

    States left out of `start` come from the model's initial values. The time is recorded in so many `samples`.
    The rest is for a model with noise, unless `noise` is false: the number of `paths`, their `seed`, the longest
    `step`, the `thresholds` at which states count as extinct, and how many paths to `keep` whole.
    """
    from bifwork.simulation.request import checked_request
    from bifwork.simulation.simulate import simulation_of

    refuse_outside(model := _prepared(model, parameters, domain))
    model = started_at(model, start)
    found = simulation_of(model, checked_request(model, time, samples, noise, paths, seed, step, thresholds, keep))
    return replace(found, warnings=(*model.warnings, *found.warnings))


def audit(
    model: Source,
    *,
    parameters: Values = None,
    domain: Ranges = None,
    samples: int = SAMPLES,
    time_limit: Number = TIME_LIMIT,
) -> Audit:
    """A catalogue's gaps, its overlaps, and the claims that its equations contradict, each with a witness.

    `parameters` are held at their values, and all others range over the parameter space. Each region's claims are
    tested at so many `samples`. Deciding gaps and overlaps exactly takes at most `time_limit` seconds.
    """
    from bifwork.regions.audit.request import checked_request
    from bifwork.regions.audit.run_audit import audit_of

    return audit_of(*checked_request(_prepared(model, parameters, domain), parameters, samples, time_limit))


@with_model_warnings
def classify(
    model: Source,
    *,
    parameters: Values = None,
    domain: Ranges = None,
    assume: str | Sequence[str] | None = None,
    time_limit: Number | None = None,
    effort: str = "normal",
) -> Classification:
    """The equilibria, the surfaces on which they change and the regions between these, in formulas.

    `parameters` are held at their values. All others are free, with the sign of their default unless the conditions
    in `assume` say otherwise. The work is bounded by a count, which `effort="high"` raises, and by `time_limit`
    seconds.
    """
    from bifwork.regions.classification.derive import classification_of
    from bifwork.regions.classification.request import checked_request

    prepared = _prepared(model, parameters, domain)
    return classification_of(checked_request(prepared, parameters, assume, time_limit, effort))
