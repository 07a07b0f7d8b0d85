"""Open a saved atlas."""

import json
from dataclasses import replace
from operator import index
from pathlib import Path
from typing import Any

import numpy as np

from bifwork.errors import InputError
from bifwork.model.limits import MOST_DATA_BYTES
from bifwork.model.numbers import exact
from bifwork.phase_space.results import SUMMARY_KEYS, Attractor
from bifwork.readers.text import read_text
from bifwork.regions.atlases.boundaries import Boundary
from bifwork.regions.atlases.canonical import region_at
from bifwork.regions.atlases.results import Atlas, AtlasRegion, Outline
from bifwork.regions.atlases.window import Window
from bifwork.regions.catalogues.library import model_from
from bifwork.regions.stack.results import Slice, Stack, with_palette
from bifwork.result import FORMAT_VERSION
from bifwork.steady_states.results import equilibrium_from


def _outline(polygons: list[Any]) -> Outline:
    outline = [[np.array(ring, float).reshape(len(ring), 2) for ring in polygon] for polygon in polygons]
    if not all(np.isfinite(ring).all() for polygon in outline for ring in polygon):
        raise ValueError("a corner of a region or a boundary is not a number")
    return outline


def _texts(*values: Any) -> tuple[str, ...]:
    for value in values:
        if not isinstance(value, str):
            raise ValueError(f"{repr(value)[:40]} stands where text should")
    return values


def _region(window: Window, data: dict[str, Any]) -> AtlasRegion:
    model, outline = window.model.updated(data.get("exact_sample", data["sample"])), _outline(data["outline"])
    if "attractors" not in data:  # the first atlases did not store these, nor an identifier
        return replace(region_at(data["name"], model, window, None)[0], area=data["area"], outline=outline)
    _texts(data["portrait_basis"], data["sentence"], "" if data["portrait"] is None else data["portrait"])
    return AtlasRegion(
        str(data["name"]),
        float(data["area"]),
        model,
        {key: None if (count := data["summary"][key]) is None else index(count) for key in SUMMARY_KEYS},
        data["portrait"],
        data["portrait_basis"],
        data["sentence"],
        tuple(map(equilibrium_from, data["equilibria"])),
        tuple(Attractor(a["kind"], a["position"], tuple(a["extinct"])) for a in data["attractors"]),
        outline,
    )


def _boundary(data: dict[str, Any]) -> Boundary:
    (first, second), (curves,) = _texts(*data["between"]), _outline([data["curves"]])
    errors = tuple(np.array(own, float).reshape(len(curve)) for own, curve in zip(data.get("errors", ()), curves))
    kind, label, effect = _texts(data["kind"], data["label"], data["effect"])
    return Boundary((first, second), kind, label, effect, _texts(*data["through"]), tuple(curves), errors)


def atlas_from(data: dict[str, Any]) -> Atlas:
    """The inverse of `to_dict`."""
    model = model_from(data["model"])
    ranges = {key: (float(low), float(high)) for key, (low, high) in data["window"].items()}
    window = Window.of(model, ranges)
    return Atlas(
        model,
        ranges,
        tuple(_region(window, region) for region in data["regions"]),
        tuple(_region(window, region) for region in data["boundary_regions"]),
        tuple(map(_boundary, data["boundaries"])),
        float(data["unresolved"]),
        _outline(data["unresolved_outline"]),
        _outline(data["gap_outline"]),
        _outline(data["overlap_outline"]),
        float(data["outside"]),
        _texts(*data["warnings"]),
        bool(data.get("computed")),
    )


def _slice(data: dict[str, Any], parameter: str) -> Slice:
    value, status = exact(data["exact_value"], "a slice"), data["status"]
    if status in ("outside", "failed"):
        return Slice(value, status, None, str(data["reason"]))
    if (atlas := atlas_from(data["atlas"])).model.parameters[parameter] != value:
        raise ValueError(f"the slice at {parameter} = {data['exact_value']} holds the atlas of another value")
    return Slice(value, "done", atlas)


def stack_from(data: dict[str, Any]) -> Stack:
    """The inverse of `to_dict`."""
    slices = with_palette(tuple(_slice(one, data["parameter"]) for one in data["slices"]))
    window = {key: (float(low), float(high)) for key, (low, high) in data["window"].items()}
    return Stack(
        model_from(data["model"]), window, data["parameter"], slices, bool(data["computed"]), _texts(*data["warnings"])
    )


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
    if data.get("format_version") != FORMAT_VERSION:
        raise InputError(f"{path}: its format version is {data.get('format_version')}; open it with a later bifwork")
    try:
        return atlas_from(data) if data["format"] == "bifwork-atlas" else stack_from(data)
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{path}: the atlas is damaged: {cause}") from None
