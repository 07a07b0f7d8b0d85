"""Open a saved atlas."""

import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bifwork.arrays import Floats
from bifwork.errors import InputError
from bifwork.model.limits import MOST_DATA_BYTES
from bifwork.model.model import Model
from bifwork.model.numbers import exact
from bifwork.phase_space.results import SUMMARY_KEYS, Attractor
from bifwork.readers.text import read_text
from bifwork.regions.atlases.boundaries import Boundary
from bifwork.regions.atlases.canonical import region_at
from bifwork.regions.atlases.checksum import checksum
from bifwork.regions.atlases.results import Atlas, AtlasRegion, Outline
from bifwork.regions.atlases.seams import Seam
from bifwork.regions.atlases.window import Window
from bifwork.regions.catalogues.library import model_from
from bifwork.regions.stack.results import Slice, Stack, with_palette
from bifwork.result import FORMAT_VERSION
from bifwork.steady_states.results import Equilibrium, equilibrium_from

EDITED = "its model or window, or the order of its states or axes, was changed after it was made. Make a new atlas"
LARGEST_ERROR = 1e9  # of the window; the geometry would overflow with endless ones
OVERHANG = 0.5  # of the window: no vertex that bifwork saves lies further outside it


def _vertices(window: Window, pairs: list[Any], least: int, what: str) -> Floats:
    vertices = np.array(pairs, float).reshape(len(pairs), 2)
    if len(vertices) < least:
        raise ValueError(f"{what} has fewer than {least} points")
    if not np.isfinite(vertices).all():
        raise ValueError("a corner of a region or a boundary is not a number")
    with np.errstate(over="ignore"):
        if (abs(window.shares(vertices) - 0.5) > 0.5 + OVERHANG).any():
            raise ValueError(f"{what} lies outside the window")
    return vertices


def _outline(window: Window, polygons: list[Any]) -> Outline:
    if not isinstance(polygons, list) or not all(polygons):
        raise ValueError("an outline is not a list of polygons")
    return [[_vertices(window, ring, 4, "an outline") for ring in polygon] for polygon in polygons]


def _errors(values: list[Any], curve: Floats) -> Floats:
    errors = np.array(values, float)
    if errors.shape != (len(curve),) or not ((errors >= 0) & (errors < LARGEST_ERROR)).all():
        raise ValueError("a curve does not have an error for each of its points")
    return errors


def _window(model: Model, data: dict[str, Any]) -> dict[str, tuple[float, float]]:
    ranges = {key: (float(low), float(high)) for key, (low, high) in data.items()}
    if len(ranges) != 2 or not ranges.keys() <= model.parameters.keys():
        raise ValueError("its window is not in two of the model's parameters")
    if not all(0 < high - low < math.inf for low, high in ranges.values()):
        raise ValueError("a range of its window is empty or endless")
    return ranges


def _texts(*values: Any) -> tuple[str, ...]:
    for value in values:
        if not isinstance(value, str):
            raise ValueError(f"{repr(value)[:40]} stands where text should")
    return values


def _count(value: Any) -> int | None:
    """Another program may write 1 as 1.0."""
    if value is not None and not (isinstance(value, int | float) and value == int(value) >= 0):
        raise ValueError(f"{repr(value)[:40]} stands where a count should")
    return None if value is None else int(value)


def _equilibrium(data: dict[str, Any]) -> Equilibrium:
    _texts(data["kind"], data.get("name") or "")
    return equilibrium_from(data | {"state": {key: float(value) for key, value in data["state"].items()}})


def _region(window: Window, data: dict[str, Any]) -> AtlasRegion:
    model = window.model.updated(data.get("exact_sample", data["sample"]))
    outline = _outline(window, data["outline"])
    if "attractors" not in data:  # the first atlases did not store these, nor an identifier
        return replace(region_at(data["name"], model, window, None)[0], area=data["area"], outline=outline)
    _texts(data["portrait_basis"], data["sentence"], "" if data["portrait"] is None else data["portrait"])
    return AtlasRegion(
        str(data["name"]),
        float(data["area"]),
        model,
        {key: _count(data["summary"][key]) for key in SUMMARY_KEYS},
        data["portrait"],
        data["portrait_basis"],
        data["sentence"],
        tuple(map(_equilibrium, data["equilibria"])),
        tuple(
            Attractor(_texts(a["kind"])[0], _count(a["position"]), _texts(*a["extinct"])) for a in data["attractors"]
        ),
        outline,
    )


def _boundary(window: Window, data: dict[str, Any], is_computed: bool) -> Boundary:
    first, second = _texts(*data["between"])
    curves = tuple(_vertices(window, curve, 2, "a curve") for curve in data["curves"])
    if is_computed and len(data["errors"]) != len(curves):
        raise ValueError(f"the boundary between {first} and {second} does not have errors for each of its curves")
    errors = tuple(map(_errors, data.get("errors", ()), curves))
    kind, label, effect = _texts(data["kind"], data["label"], data["effect"])
    return Boundary((first, second), kind, label, effect, _texts(*data["through"]), curves, errors)


def _seam(window: Window, data: dict[str, Any]) -> Seam:
    (kind,), curve = _texts(data["kind"]), _vertices(window, data["curve"], 2, "a curve")
    return Seam(kind, curve, _errors(data["errors"], curve))


def atlas_from(data: dict[str, Any]) -> Atlas:
    """The inverse of `to_dict`."""
    model, is_computed = model_from(data["model"]), bool(data.get("computed"))
    window = Window.of(model, ranges := _window(model, data["window"]))
    if "checksum" in data and data["checksum"] != checksum(data["model"], data["window"]):
        raise ValueError(EDITED)
    return Atlas(
        model,
        ranges,
        tuple(_region(window, region) for region in data["regions"]),
        tuple(_region(window, region) for region in data["boundary_regions"]),
        tuple(_boundary(window, boundary, is_computed) for boundary in data["boundaries"]),
        float(data["unresolved"]),
        _outline(window, data["unresolved_outline"]),
        _outline(window, data["gap_outline"]),
        _outline(window, data["overlap_outline"]),
        float(data["outside"]),
        _texts(*data["warnings"]),
        is_computed,
        _seams=tuple(_seam(window, seam) for seam in data["seams"]) if "checksum" in data else None,
    )


def _slice(data: dict[str, Any], parameter: str) -> Slice:
    value, status = exact(data["exact_value"], "a slice"), data["status"]
    if status in ("outside", "failed"):
        return Slice(value, status, None, str(data["reason"]))
    if (atlas := atlas_from(data["atlas"])).model.parameters[parameter] != value:
        raise ValueError(f"the slice at {parameter} = {data['exact_value']} holds the atlas of another value")
    return Slice(value, "done", atlas)


def _common_part(whole: Atlas | Stack) -> str:
    """What a stack shares with each of its slices. A conserved total among the parameters moves the initial values."""
    return checksum(whole.model.to_dict() | dict.fromkeys(("parameters", "initial", "warnings")), whole.window)


def stack_from(data: dict[str, Any]) -> Stack:
    """The inverse of `to_dict`."""
    slices = with_palette(tuple(_slice(one, data["parameter"]) for one in data["slices"]))
    model = model_from(data["model"])
    window = _window(model, data["window"])
    stack = Stack(model, window, data["parameter"], slices, bool(data["computed"]), _texts(*data["warnings"]))
    if not stack.atlases:
        raise ValueError("no slice has an atlas")
    if any(_common_part(atlas) != _common_part(stack) for atlas in stack.atlases):
        raise ValueError(EDITED)
    return stack


def _refuse_constant(word: str) -> None:
    raise ValueError(word)


def read_atlas(path: Path) -> Atlas | Stack:
    """From its folder, or its JSON file."""
    path = path / "atlas.json" if path.is_dir() else path
    text = read_text(path, MOST_DATA_BYTES)
    try:
        data = json.loads(text, parse_constant=_refuse_constant)
    except (ValueError, RecursionError):
        raise InputError(f"{path}: this is not JSON, or the file is damaged") from None
    if not isinstance(data, dict) or data.get("format") not in ("bifwork-atlas", "bifwork-stack"):
        raise InputError(f"{path}: this is not an atlas that bifwork has saved")
    if not isinstance(data.get("format_version"), int | float):
        raise InputError(f"{path}: the atlas is damaged: its format version is not a number")
    if data["format_version"] != FORMAT_VERSION:
        raise InputError(f"{path}: its format version is {data.get('format_version')}; open it with a later bifwork")
    try:
        return atlas_from(data) if data["format"] == "bifwork-atlas" else stack_from(data)
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{path}: the atlas is damaged: {cause}") from None
