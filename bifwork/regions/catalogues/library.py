"""Open a model: a file, or a built-in catalogue."""

import json
import os
from collections.abc import Mapping
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any

from bifwork.errors import InputError, near_miss
from bifwork.model.model import Model
from bifwork.readers.toml import MODEL_KEYS, checked_table, read_toml
from bifwork.regions.catalogues.catalogue import CATALOGUE_KEYS, Catalogue

# Each has `read(path)`, which gives a Model. Any other file is read as TOML.
FORMATS = {".ode": "bifwork.readers.xpp", ".xml": "bifwork.readers.sbml", ".sbml": "bifwork.readers.sbml"}


def built_in() -> dict[str, Path]:
    package = Path(__file__).parents[2]
    # A wheel has the catalogues inside the package; a checkout has them beside it.
    folder = package / "catalogues" if (package / "catalogues").is_dir() else package.parent / "catalogues"
    return dict(sorted((path.stem, path) for path in folder.glob("*.toml")))


def model_from(tables: Mapping[str, Any]) -> Model:
    """The inverse of `to_dict`."""
    return (Catalogue if "regions" in tables else Model)(**tables)


def packed(model: Model) -> str:
    """For a worker: text alone, with nothing that this process has cached or compiled."""
    return json.dumps(model.to_dict())


@lru_cache(maxsize=8)
def unpacked(text: str) -> Model:
    return model_from(json.loads(text))


def _holds_model(path: Path) -> bool:
    """A model file may have any name."""
    try:
        with path.open("rb") as file:
            start = file.read(65536)
    except (OSError, ValueError):
        return False
    return b"[equations]" in start and not start.lstrip().startswith(b"{")


def atlas_file(source: str | os.PathLike[str]) -> Path | None:
    """The data file, if `source` names a saved atlas. A built-in catalogue goes before a folder of its name."""
    path = Path(source).expanduser()
    if os.fspath(source) not in built_in() and os.path.isfile(path / "atlas.json"):  # noqa: PTH113 (it never raises)
        return path / "atlas.json"
    return path if path.suffix.lower() == ".json" and not _holds_model(path) else None


def model_file(source: str) -> Path:
    path, shipped = Path(source).expanduser(), built_in()
    try:
        if path.exists() and not path.is_dir():
            return path
        if source in shipped:
            return shipped[source]
        if path.is_dir():
            raise InputError(f"{source}: this is a folder, not a model file")
        beside = [str(other) for other in path.parent.glob("*.toml")]
    except OSError as error:
        raise InputError(f"{source[:200]}: cannot be read: {error.strerror}") from None
    match = near_miss(source, [*shipped, *beside])
    hint = f"Did you mean '{match}'?" if match else f"The built-in catalogues are {', '.join(shipped)}."
    raise InputError(f"{source}: no such file or built-in catalogue. {hint}")


def open_model(source: str, freeze_time: bool = False) -> Model:
    if (saved := atlas_file(source)) and os.path.isfile(saved):  # noqa: PTH113
        raise InputError(f"{source}: this is a saved result, not a model file. Only `regime` takes an atlas")
    path = model_file(source)
    if freeze_time and path.suffix.lower() == ".ode":
        return import_module(FORMATS[".ode"]).read(path, freeze_time)
    if module := FORMATS.get(path.suffix.lower()):
        return import_module(module).read(path)
    tables = checked_table(read_toml(path), (*MODEL_KEYS, *CATALOGUE_KEYS), str(path))
    arguments = {"name": path.stem, "equations": {}, **tables}
    try:
        if tables.keys().isdisjoint(CATALOGUE_KEYS):
            return Model(**arguments)
        if "regions" not in tables:
            raise InputError(f"'{next(key for key in tables if key in CATALOGUE_KEYS)}' needs [regions.NAME] tables")
        return Catalogue(**arguments)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
