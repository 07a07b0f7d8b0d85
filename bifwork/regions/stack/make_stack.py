"""Compute the slices of a stack, each on a worker of its own."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from bifwork.errors import ComputationError, InputError
from bifwork.model.model import Model, window_of
from bifwork.model.numbers import Ranges, spell
from bifwork.parallel import each_when_done
from bifwork.regions.atlases.make_atlas import atlas_of
from bifwork.regions.atlases.mentions import naming_from
from bifwork.regions.atlases.stored import atlas_from
from bifwork.regions.catalogues.assumptions import refuse_window_outside
from bifwork.regions.catalogues.catalogue import Catalogue
from bifwork.regions.catalogues.library import model_from
from bifwork.regions.noise import noise_warnings
from bifwork.regions.stack.kept import Kept
from bifwork.regions.stack.matching import matched
from bifwork.regions.stack.results import Slice, Stack, with_palette

Outcome = tuple[str, Any]  # a status, with the atlas as JSON data or with the reason that there is none


def _is_outside(model: Model, window: Ranges) -> bool:
    try:
        refuse_window_outside(model, window)
    except InputError:
        return True
    return False


def _compute(request: dict[str, Any]) -> Outcome:
    """Only JSON data go in and out, so it makes no difference where, or in which run, a slice was computed."""
    model = model_from(request["model"])
    window = window_of(model, request["window"], 2)
    try:
        atlas = atlas_of(model, window, request["computed"])
        data = replace(atlas, warnings=(*noise_warnings(atlas), *atlas.warnings)).to_dict()
        return "done", data | {"naming": atlas._naming}
    except (InputError, ComputationError) as error:
        return "outside" if _is_outside(model, window) else "failed", str(error)
    except Exception as error:  # even a fault of the program must not cost the other slices
        return "failed", f"{type(error).__name__}: {error}"


def _slice(value: Fraction, status: str, content: Any) -> Slice:
    if status != "done":
        return Slice(value, status, reason=content)
    return Slice(value, status, replace(atlas_from(content), _naming=naming_from(content["naming"])))


def _slices(requests: Mapping[Fraction, dict[str, Any]], kept: Kept | None) -> list[Slice]:
    found = {v: _slice(v, "done", data) for v, request in requests.items() if kept and (data := kept.read(request))}
    missing = [value for value in requests if value not in found]

    def take(position: int, outcome: Outcome) -> None:
        value, (status, content) = missing[position], outcome
        if kept and status == "done":
            kept.write(requests[value], content)
        found[value] = _slice(value, status, content)

    died = each_when_done(_compute, [requests[value] for value in missing], "Computing slices", take)
    for position, error in died.items():
        take(position, ("failed", str(error)))
    return [found[value] for value in requests]


def _warnings(parameter: str, slices: Sequence[Slice]) -> Iterator[str]:
    """Each text once, with the slices that it is about."""
    places: dict[str, list[str]] = defaultdict(list)
    portraits: dict[str, dict[str, Fraction]] = defaultdict(dict)
    for one in slices:
        for text in one.atlas.warnings if one.atlas else [f"There is no atlas: {one.reason.rstrip('.')}."]:
            places[text].append(spell(one.value))
        for region in one.atlas.regions if one.atlas else ():
            if region.portrait:
                portraits[region.name].setdefault(region.portrait, one.value)
    for text, values in places.items():
        yield text if len(values) == len(slices) else f"At {parameter} = {', '.join(values)}: {text}"
    for name, firsts in portraits.items():
        if len(firsts) > 1:
            at = " and ".join(map(spell, firsts.values()))
            yield f"Region {name} holds more than one portrait: those shown at {parameter} = {at} differ."


def stack_of(
    model: Model, window: Ranges, parameter: str, values: Sequence[Fraction], computed: bool, kept: Kept | None
) -> Stack:
    computed = computed or not isinstance(model, Catalogue)
    common = {"window": {key: [spell(end) for end in ends] for key, ends in window.items()}, "computed": computed}
    slices = _slices(
        {value: {"model": model.updated({parameter: value}).to_dict(), **common} for value in values}, kept
    )
    atlases = [one.atlas for one in slices if one.atlas]
    if not atlases:
        first = min(slices, key=lambda one: one.status == "outside")
        error = InputError if first.status == "outside" else ComputationError
        raise error(f"no slice has an atlas. At {parameter} = {spell(first.value)}: {first.reason}")
    if computed:
        renamed = iter(matched(atlases))
        slices = [replace(one, atlas=next(renamed)) if one.atlas else one for one in slices]
    warnings = tuple(_warnings(parameter, slices))
    return Stack(model, atlases[0].window, parameter, with_palette(tuple(slices)), computed, warnings)
