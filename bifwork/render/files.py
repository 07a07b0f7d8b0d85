"""Save a result, in the format that the file's ending names."""

import json
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bifwork import progress
from bifwork.errors import InputError, near_miss
from bifwork.exploration.results import Diagram
from bifwork.regions.atlases.results import Atlas
from bifwork.regions.classification.results import Classification
from bifwork.regions.stack.results import Stack
from bifwork.render.figures.options import check_options
from bifwork.render.tables.diagram_rows import orbit_rows
from bifwork.render.tables.spreadsheet import as_csv, rows_of
from bifwork.render.writing import check_writable, write_file
from bifwork.result import Result

ENDINGS = (".png", ".svg", ".pdf", ".csv", ".json")
CLASSIFICATION_ENDINGS = (".toml", ".tex", ".csv", ".json")
# Endings such as .jpg, as against those of folders such as run-1.5 and run.v2.
_FILE_TYPE = re.compile(
    r"\.([a-z]{2,4}|graphml|ipynb|parquet|pickle|jsonl|xhtml|h5|hdf5|mp4|jp2|bz2|7z)", re.IGNORECASE
)


def as_json(data: dict[str, Any]) -> str:
    return json.dumps(data, allow_nan=False, check_circular=False) + "\n"


def is_folder(path: Path, atlas: bool) -> bool:
    if not atlas or path.suffix.lower() in ENDINGS:
        return False
    return not _FILE_TYPE.fullmatch(path.suffix) or os.path.isdir(path)  # noqa: PTH112 (it never raises)


def check_output(path: Path, atlas: bool = False, endings: Sequence[str] = ENDINGS) -> None:
    if not is_folder(path, atlas) and path.suffix.lower() not in endings:
        match = near_miss(path.suffix, endings)
        hint = f" Did you mean {match}?" if match else ""
        hint += " For the whole atlas, name a folder without such an ending, or one that exists." * atlas
        raise InputError(f"{path}: the name must end in one of {', '.join(endings)}.{hint}")
    check_writable(path, is_folder(path, atlas))


def check_orbits_output(path: Path) -> None:
    if path.suffix.lower() != ".csv":
        raise InputError(f"{path}: orbits are written as CSV, so the name must end in .csv")
    check_writable(path)


def save_orbits(result: Result, where: str | os.PathLike[str]) -> None:
    if not isinstance(result, Diagram):
        raise InputError("orbits: only a diagram has orbits to write")
    check_orbits_output(path := Path(where).expanduser())
    with progress.task("Writing orbits"):
        write_file(path, as_csv(orbit_rows(result)).encode())


def save(result: Result, where: str | os.PathLike[str], **options: Any) -> None:
    path = Path(where).expanduser()
    endings = CLASSIFICATION_ENDINGS if isinstance(result, Classification) else ENDINGS
    check_output(path, isinstance(result, Atlas | Stack), endings)
    check_options(result, options)
    ending = path.suffix.lower()[1:]
    if isinstance(result, Stack) and is_folder(path, True):
        from bifwork.render.page.stack_folder import write_stack

        write_stack(result, path)
    elif isinstance(result, Atlas) and is_folder(path, True):
        from bifwork.render.page.atlas_folder import write_atlas

        write_atlas(result, path)
    elif isinstance(result, Classification) and ending == "toml":
        result.catalogue().save(path)
    elif isinstance(result, Classification) and ending == "tex":
        write_file(path, result.to_latex().encode())
    elif ending in ("json", "csv"):
        write_file(path, (as_json(result.to_dict()) if ending == "json" else as_csv(rows_of(result))).encode())
    else:
        with progress.task("Drawing"):
            from bifwork.render.figures.draw import picture

            write_file(path, picture(result, [ending], **options)[0])
